"""A table of lives while its columns are being given their meanings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from cablelife.engine.tables.lives.outcome import likely_values
from cablelife.engine.tables.options import Question, ReadOptions, Remarks
from cablelife.engine.tables.spec import ORIGIN, VALUE, Column, TableSpec
from cablelife.engine.tables.table import Cell, Table, TableColumn
from cablelife.engine.units import ELECTRIC, quantity_of

NOT_USED = {"": "It has no bearing on the answer"}


@dataclass(eq=False)
class Work:
    table: Table
    spec: TableSpec
    options: ReadOptions
    remarks: Remarks
    told: Mapping[str, str] = field(default_factory=dict)
    """By header, the meaning that the user gave. Empty for a column that is to stay unused."""
    samples: Sequence[str] = ()
    """The headers of the columns that the user wants analysed."""
    titles: Sequence[str] = ()
    saved: bool = False
    """The table is from a saved project, so its columns are judged but stay as they are."""
    meanings: dict[str, str] = field(default_factory=dict)
    """By header, the meaning that a column was given here."""
    outlasted: Sequence[int] = ()
    """The indices of the rows whose interval has no upper end."""

    def free(self) -> list[TableColumn]:
        """The columns with cells whose meaning is still open."""
        settled = {*self.told, *self.samples, *self.meanings, ORIGIN}
        return [
            one
            for one in self.table.columns
            if not self.spec.column(one.name) and one.header not in settled and one.filled
        ]

    def told_to_be(self, role: Column) -> TableColumn | None:
        wanted = [
            header for header, name in self.told.items() if name == role.name and header not in self.meanings
        ]
        return next((one for one in self.table.columns if one.header in wanted), None)

    def value(self, besides: TableColumn | None = None) -> TableColumn | None:
        """The column that says when, or at what voltage, each specimen's test ended."""
        columns = [one for one in self.table.columns if one is not besides]
        if not self.spec.any_columns:
            outcomes = filter(
                None, (self.table.find(one.name) for one in self.spec.columns if one.censorable)
            )
            return min(outcomes, key=lambda one: quantity_of(one.unit) in ELECTRIC, default=None)
        if named := [one for one in columns if one.header in self.samples]:
            return named[0]
        roles = [header for header, name in self.told.items() if name != VALUE.name]
        ranked = likely_values(
            replace(self.table, columns=tuple(one for one in columns if one.header not in roles))
        )
        return ranked[0][1] if ranked else None

    def stresses(self) -> list[TableColumn]:
        """The columns that say under what conditions each specimen was tested."""
        known = (self.table.find(one.name) for one in self.spec.conditions)
        value = self.value()
        own = (
            one
            for one in self.free()
            if one is not value and quantity_of(one.unit) in (*ELECTRIC, "temperature")
        )
        return list(own if self.spec.any_columns else filter(None, known))

    def take(
        self,
        column: TableColumn,
        role: Column,
        cells: Sequence[Cell] | None = None,
        meaning: Column | None = None,
    ) -> None:
        """Makes a column of the file the one for this role."""
        unit = column.unit if role.unit or role.any_unit else None
        new = TableColumn(
            role.name, role.kind, column.cells if cells is None else tuple(cells), unit, column.header
        )
        new.share_arrays(column)
        self.table = replace(
            self.table, columns=tuple(new if one is column else one for one in self.table.columns)
        )
        self.meanings[column.header] = (meaning or role).name

    def put(self, role: Column, cells: Sequence[Cell]) -> None:
        """Sets the cells of a role's column, and adds the column if the file had none."""
        if old := self.table.find(role.name):
            self.set_cells(old, cells)
        else:
            self.table = replace(
                self.table, columns=(*self.table.columns, TableColumn(role.name, role.kind, tuple(cells)))
            )

    def set_cells(self, column: TableColumn, cells: Sequence[Cell]) -> None:
        new = replace(column, cells=tuple(cells))
        self.table = replace(
            self.table, columns=tuple(new if one is column else one for one in self.table.columns)
        )

    def cells(self, role: Column, default: Cell = None) -> list[Cell]:
        found = self.table.find(role.name)
        return list(found.cells) if found else [default] * len(self.table)

    def rows(self, indices: Sequence[int]) -> list[int]:
        return [self.table.row_numbers[index] for index in indices]

    def leave_out(self, index: int, reason: str) -> None:
        self.table = replace(
            self.table, left_out={**self.table.left_out, self.table.row_numbers[index]: reason}
        )

    def note(self, text: str) -> None:
        self.remarks.notes.append(text)

    def ask_meaning(
        self, column: TableColumn, text: str, choices: Mapping[str, str], assumed: str = ""
    ) -> None:
        """With what is `assumed` meanwhile, the reading goes on, and carries this as a doubt."""
        doubt = f"{text} {assumed}" if assumed else ""
        self.remarks.ask(Question("meaning", f"{text} Which is right?", choices, column.header, doubt))
