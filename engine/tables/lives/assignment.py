"""This module holds a table of lives while its columns are being given their roles."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from cablelife.engine.tables.cell import Cell
from cablelife.engine.tables.headers import unit_fits
from cablelife.engine.tables.lives.outcome import likely_values
from cablelife.engine.tables.options import Question, ReadingLog, ReadOptions, row_list
from cablelife.engine.tables.spec import FAILED, GROUP, ORIGIN, VALUE, Column, TableSpec
from cablelife.engine.tables.table import Table, TableColumn, reading_doubt
from cablelife.engine.units import ELECTRIC, quantity_of

STRESSES = (*ELECTRIC, "temperature")
"""The quantities that age a specimen."""


@dataclass(eq=False)
class RoleAssignment:
    """A role assignment is the state that the steps of `lives` share: the table so far, and what each column means."""

    table: Table
    spec: TableSpec
    options: ReadOptions
    log: ReadingLog
    given_meanings: Mapping[str, str] = field(default_factory=dict)
    """By header, the meaning that the user gave. Empty for a column that is to stay unused."""
    samples: Sequence[str] = ()
    """The headers of the columns that the user wants analysed."""
    grouping: Sequence[str] = ()
    """The headers of the columns that the user wants to group by."""
    titles: Sequence[str] = ()
    """The cells above the table, which may hold a legend of its codes."""
    saved: bool = False
    """The table is from a saved project, so its columns are judged but stay as they are."""
    meanings: dict[str, str] = field(default_factory=dict)
    """By header, the meaning that a column was given here."""
    outlasted: Sequence[int] = ()
    """The indices of the rows whose interval has no upper end."""
    layout: str | None = None
    """The key in `LAYOUTS` that the file has shown so far."""
    codes: dict[str, str] = field(default_factory=dict)
    """The key in `MEANS` that each text of the status column was taken for."""

    def free_columns(self) -> list[TableColumn]:
        """Return the columns with cells whose meaning is still open."""
        settled = {*self.given_meanings, *self.samples, *self.meanings, ORIGIN}
        unknown = (column for column in self.table.columns if not self.spec.column(column.name))
        return [column for column in unknown if column.header not in settled and column.filled]

    def ungrouped_columns(self) -> list[TableColumn]:
        """Return the free columns, less those that the user groups by."""
        return [column for column in self.free_columns() if column.header not in self.grouping]

    def column_for(self, role: Column, *likely: Iterable[TableColumn]) -> TableColumn | None:
        """Return the column that the user gave this role, unless it is taken already, or else the first likely one."""
        untaken = (column for column in self.table.columns if column.header not in self.meanings)
        told = (column for column in untaken if self.given_meanings.get(column.header) == role.name)
        return next(chain(told, *likely), None)

    def _present(self, columns: Iterable[Column]) -> list[TableColumn]:
        return [stored for column in columns if (stored := self.table.find(column.name))]

    def value_column(self, besides: TableColumn | None = None) -> TableColumn | None:
        """Return the column that says when, or at what voltage, each specimen's test ended, ignoring `besides`."""
        columns = [column for column in self.table.columns if column is not besides]
        if not self.spec.any_columns:
            outcomes = self._present(self.spec.outcomes)
            return min(outcomes, key=lambda column: quantity_of(column.unit) in ELECTRIC, default=None)
        if named := [column for column in columns if column.header in self.samples]:
            return named[0]
        taken = [header for header, name in self.given_meanings.items() if name != VALUE.name]
        untaken = (column for column in columns if column.header not in taken)
        ranked = likely_values(self.table.with_columns(untaken))
        return ranked[0][1] if ranked else None

    def stress_columns(self) -> list[TableColumn]:
        """Return the columns that say under what conditions each specimen was tested."""
        if not self.spec.any_columns:
            return self._present(self.spec.conditions)
        value = self.value_column()
        measured = (column for column in self.free_columns() if quantity_of(column.unit) in STRESSES)
        return [column for column in measured if column is not value]

    def test_columns(self) -> list[TableColumn]:
        """Return the columns that tell one test from another: the group and the conditions."""
        return [*self._present([GROUP]), *self.stress_columns()]

    def rows_by_test(self, value: TableColumn) -> Iterable[np.ndarray]:
        """Return the row indices of each test. A condition that differs in most rows is a reading, and parts none."""
        keys = (key for key in self.test_columns() if 2 * len(key.coded[0]) <= len(key.cells))
        return self.table.group_rows([key.name for key in keys if key is not value]).values()

    def give_role(
        self,
        column: TableColumn,
        role: Column,
        cells: Sequence[Cell] | None = None,
        meaning: Column | None = None,
    ) -> None:
        """Give a column of the file this role, and new cells if any. `meaning` is what it meant in the file."""
        unit = column.unit if role.unit or role.any_unit else None
        cells = column.cells if cells is None else tuple(cells)
        new = TableColumn(role.name, role.kind, cells, unit, column.header)
        new.share_arrays(column)
        self.table = self.table.with_column(new, column)
        self.meanings[column.header] = (meaning or role).name

    def put(self, role: Column, cells: Sequence[Cell]) -> None:
        """Set the cells of a role's column, and add the column if the file had none."""
        if old := self.table.find(role.name):
            self.set_cells(old, cells)
        else:
            self.table = self.table.with_column(TableColumn(role.name, role.kind, tuple(cells)))

    def mark_survivors(self, indices: Sequence[int]) -> None:
        """Mark the rows at these indices as not failed. In a table that has no status yet, the others have failed."""
        if survivors := set(indices):
            failed = self.cells(FAILED, 1.0)
            self.put(FAILED, [0.0 if row in survivors else cell for row, cell in enumerate(failed)])

    def set_cells(self, column: TableColumn, cells: Sequence[Cell]) -> None:
        """Replace the cells of one of the table's columns."""
        self.table = self.table.with_column(replace(column, cells=tuple(cells)), column)

    def cells(self, role: Column, default: Cell = None) -> list[Cell]:
        """Return a copy of the cells of a role's column, or `default` for each row if there is none."""
        column = self.table.find(role.name)
        return list(column.cells) if column else [default] * len(self.table)

    def row_list(self, indices: Iterable[int], most: int = 6) -> str:
        """Return the numbers of the rows at these indices for a sentence, as in "rows 3, 4 and 1 more"."""
        return row_list([self.table.row_numbers[index] for index in indices], most)

    def leave_out(self, index: int, reason: str) -> None:
        """Leave the row at this index out of the analysis."""
        left_out = {**self.table.left_out, self.table.row_numbers[index]: reason}
        self.table = replace(self.table, left_out=left_out)

    def note(self, text: str) -> None:
        """Add a fact to the notes on how the file was read."""
        self.log.notes.append(text)

    def caution(self, subject: str, fact: str) -> None:
        """Raise a doubt about this subject that no answer can settle."""
        self.log.caution(subject, reading_doubt(fact))

    def choices_by_unit(self, column: TableColumn, likeliest: Column) -> dict[str, str]:
        """Return the meanings, with their labels, that a column's unit allows. The likeliest comes first."""
        fitting = (role for role in self.spec.columns if role.unit and unit_fits(column.unit, role))
        return {role.name: role.label for role in (likeliest, *fitting)}

    def ask_column(self, role: Column, text: str, columns: Sequence[TableColumn]) -> None:
        """Ask which of these columns has a role that the stated layout needs."""
        choices = {column.header: column.header for column in columns}
        self.log.ask(Question("column", text, choices, role.name))

    def ask_meaning(
        self, column: TableColumn, claim: str, choices: Mapping[str, str], assumed: str = "", advice: str = ""
    ) -> None:
        """Ask what a column means. If something is `assumed` meanwhile, the reading goes on with that as a doubt.

        `claim` goes on from "Column “X”". The last choice is to leave it unused, which `choices` may word under "".
        """
        text = f"Column “{column.header}” {claim}."
        choices = {**choices, "": choices.get("", "It has no bearing on the answer")}
        doubt = reading_doubt(f"{text} {assumed}", advice=advice) if assumed else None
        self.log.ask(Question("meaning", f"{text} Which is right?", choices, column.header, doubt))
