"""This module holds a table as the user sees it: in the user's units, with bad cells kept until they are corrected."""

from __future__ import annotations

import struct
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.names import joined_names, similar_names
from cablelife.engine.notes import Note
from cablelife.engine.phrases import sentences
from cablelife.engine.tables.cell import Cell, cell_note, cell_problem, cell_text
from cablelife.engine.tables.headers import bare_name, header_with_unit, readable_header
from cablelife.engine.tables.spec import ORIGIN, VALUE, Column, Kind, TableSpec
from cablelife.engine.tables.words import has_clue, key_of
from cablelife.engine.units import ELECTRIC, UNITS, convert, implied_unit, quantity_of

_SAMPLED_CELLS = 200
Merge = Literal["add", "update", "replace"]
UNGROUPED = "all"
NAME_JOINER = " + "
"""It stands between the names of the files in the source of a table that several files have filled."""
_QUANTITY_NAMES = {"time": "Time", "voltage": "Voltage", "field": "Field strength"}


def reading_doubt(text: str, column: str = "", advice: str = "") -> Note:
    """Return a doubt that a file means what it was taken for. `column` names the unused column that it is about."""
    return Note("doubt", "reading", text, advice, column=column)


class RowError(InputError):
    """One row of a table cannot be used. The message names the row, and the attributes hold its parts."""

    problem = ""
    """What is wrong and what to do about it, without the place."""
    column: str | None = None
    """The name of the column, where the fault lies in one cell."""


@dataclass(frozen=True)
class KeptFile:
    """A table keeps each file that filled it, with how the file was read and merged, so that this can be changed."""

    name: str
    content: bytes = field(repr=False)
    options: Mapping[str, Any]
    """Its `ReadOptions`, as plain JSON values."""
    way: Merge = "replace"
    new_group: str = ""
    """This and the next two are the fields of `Grouping`."""
    old_group: str = ""
    value: str | None = None


@dataclass(frozen=True)
class Source:
    """A source says where a table came from and how it was read, for the report."""

    name: str
    sha256: str = ""
    credit: str = ""
    simulated: bool = False
    edited: bool = False
    """The cells have changed since the checksum was taken."""
    notes: tuple[str, ...] = ()
    """What the import set aside or assumed. Reports print these sentences, so they hold no advice."""
    doubts: tuple[Note, ...] = ()
    """Why the file may have been misread. A project file keeps the facts, and not the advice."""
    description: tuple[str, ...] = ()
    """The lines above the table in its file, which describe the test."""
    files: tuple[KeptFile, ...] = ()

    @property
    def file_names(self) -> list[str]:
        """Return the name of each file whose rows the table holds."""
        return self.name.split(NAME_JOINER)


@dataclass(frozen=True, eq=False)
class TableColumn:
    """A table's column holds one cell for each row, in the unit that the user gave."""

    name: str
    """The canonical name, or the file's own header for a column that no analysis asked for."""
    kind: Kind
    cells: tuple[Cell, ...]
    unit: str | None = None
    """The unit of `cells`, which may differ from the one in the canonical name."""
    header: str = ""
    """The header in the source file."""

    @property
    def is_peak(self) -> bool:
        """Return whether the header says that these voltages are peak values."""
        return quantity_of(self.unit) in ELECTRIC and has_clue(self.header, "peak voltage")

    @property
    def quoted_header(self) -> str:
        """Return the column's header, or else its name, in quotation marks."""
        return f"“{self.header or self.name}”"

    def cells_in(self, unit: str | None) -> tuple[Cell, ...]:
        """Return the cells converted to a unit of their quantity, or as they are where either unit is unknown."""
        old, new = self.unit or implied_unit(unit), unit or implied_unit(self.unit)
        if not (old and new) or old == new:
            return self.cells
        return tuple(convert(cell, old, new) if isinstance(cell, float) else cell for cell in self.cells)

    def share_arrays(self, other: TableColumn) -> None:
        """Take over the arrays that another column has worked out for the very same cells."""
        if self.cells is other.cells:
            vars(self).update(
                {name: vars(other)[name] for name in ("floats", "filled", "coded") if name in vars(other)}
            )

    @cached_property
    def floats(self) -> np.ndarray | None:
        """Return the cells as a read-only array if every one is a number, or else None."""
        try:
            return np.frombuffer(struct.pack(f"{len(self.cells)}d", *self.cells))
        except struct.error:
            return None

    @cached_property
    def values(self) -> np.ndarray:
        """Return the cells as a read-only array, with NaN for each that is empty or text."""
        if self.floats is not None:
            return self.floats
        numbers = np.array([None if isinstance(cell, str) else cell for cell in self.cells], float)
        numbers.flags.writeable = False
        return numbers

    @cached_property
    def filled(self) -> int:
        """Return the number of cells that are not empty."""
        full = all(self.cells) if self.kind == "text" else self.floats is not None
        return len(self.cells) - (0 if full else self.cells.count(None))

    @cached_property
    def coded(self) -> tuple[list[Cell], np.ndarray]:
        """Return the distinct cells in order of first appearance, and the index of each row's cell among them."""
        if (
            self.floats is not None
            and len(first := dict.fromkeys(self.cells[:_SAMPLED_CELLS])) < _SAMPLED_CELLS // 10
        ):
            # A status or a test voltage shows all its levels early, as a rule.
            codes, left = np.zeros(len(self.cells), np.int8), len(self.cells)
            for code, level in enumerate(first):
                codes += (same := self.floats == level) * np.int8(code)
                left -= int(np.count_nonzero(same))
            if not left:
                return list(first), codes.astype(int)
        places = {cell: place for place, cell in enumerate(dict.fromkeys(self.cells))}
        return list(places), np.fromiter(map(places.__getitem__, self.cells), int, len(self.cells))

    @cached_property
    def similar_names(self) -> list[list[str]]:
        """Return each set of this column's texts that are spellings of one name."""
        return similar_names(cell for cell in self.cells if isinstance(cell, str))


@dataclass(frozen=True, eq=False)
class Table:
    """A table is immutable and compared by identity, so that an unchanged one is recognised at no cost."""

    key: str
    columns: tuple[TableColumn, ...]
    row_numbers: tuple[int, ...]
    """A unique number for each row: its row in the source file where it has one of its own."""
    source: Source = Source("typed in")
    left_out: Mapping[int, str] = field(default_factory=dict)
    """The reason for each row number that is left out of the analysis."""
    apart: frozenset[str] = frozenset()
    """Spellings that are names of their own, though they are similar to others."""

    @classmethod
    def of(cls, spec: TableSpec, values: Mapping[str, Iterable[Cell]], source: Source | None = None) -> Table:
        """Return a table from values in canonical units, by canonical name, for examples and programs."""
        columns = []
        for name, cells in values.items():
            plain = tuple(cell if cell is None or isinstance(cell, str) else float(cell) for cell in cells)
            kind: Kind = "text" if any(isinstance(cell, str) for cell in plain) else "number"
            known = spec.column(name) or Column(name, name, kind)
            columns.append(TableColumn(name, known.kind, plain, known.unit))
        rows = len(columns[0].cells) if columns else 0
        return cls(spec.key, tuple(columns), tuple(range(1, rows + 1)), source or Source("typed in"))

    def __len__(self) -> int:
        return len(self.row_numbers)

    def find(self, name: str) -> TableColumn | None:
        """Return the column with exactly this name, or None."""
        return next((column for column in self.columns if column.name == name), None)

    def cells_by_row(self, column: TableColumn) -> dict[int, Cell]:
        """Return the cells of one of the table's columns, by row number."""
        return dict(zip(self.row_numbers, column.cells, strict=True))

    def has(self, column: Column) -> bool:
        """Return whether any row has a value in this column."""
        stored = self.find(column.name)
        return stored is not None and any(cell is not None for cell in stored.cells)

    def with_columns(self, columns: Iterable[TableColumn]) -> Table:
        """Return a table of the same rows with these columns."""
        return replace(self, columns=tuple(columns))

    def with_column(self, new: TableColumn, old: TableColumn | None = None) -> Table:
        """Return the table with a new column in the place of `old`, or else at the end."""
        columns = [new if column is old else column for column in self.columns]
        return self.with_columns(columns if old else [*columns, new])

    def with_source(self, **changes: Any) -> Table:
        """Return the table with these fields of its `Source` changed."""
        return replace(self, source=replace(self.source, **changes))

    def doubts(self, used: Collection[str] = ()) -> list[Note]:
        """Return the doubts that still stand, where an analysis uses the columns with these names."""
        standing = {
            doubt.fact: doubt
            for doubt in self.source.doubts
            if not doubt.column or (self.find(doubt.column) and doubt.column not in used)
        }
        return list(standing.values())

    def take(self, indices: Sequence[int]) -> Table:
        """Return a table of the rows at these indices, which keep their row numbers."""
        columns = (replace(column, cells=tuple(column.cells[i] for i in indices)) for column in self.columns)
        numbers = tuple(self.row_numbers[i] for i in indices)
        left_out = {number: self.left_out[number] for number in numbers if number in self.left_out}
        return replace(self, columns=tuple(columns), row_numbers=numbers, left_out=left_out)

    def included(self) -> Table:
        """Return a table of the rows that an analysis uses: those that are neither left out nor wholly empty."""
        empty = set() if any(column.filled == len(self) for column in self.columns) else set(range(len(self)))
        for column in self.columns:
            empty = {index for index in empty if column.cells[index] is None}
        if not empty and not self.left_out:
            return self
        return self.take(
            [i for i, n in enumerate(self.row_numbers) if i not in empty and n not in self.left_out]
        )

    def error(self, index: int, message: str, column: Column | None = None, *, advice: str = "") -> RowError:
        """Return an error that names the row at `index`, and the column if one is given, before the message."""
        place = f"Row {self.row_numbers[index]}"
        if (origin := self.find(ORIGIN)) and origin.cells[index]:
            place += f" (in the file: {origin.cells[index]})"
        if column is not None:
            stored = self.find(column.name)
            place += f", column “{(stored and stored.header) or column.label}”"
        error = RowError(f"{place}: {message}", advice=advice, table=self.key, row=self.row_numbers[index])
        error.problem, error.column = sentences(message, advice), column.name if column else None
        return error

    def checked(self, column: Column) -> tuple[Cell, ...]:
        """Return a column's cells, all empty if it is absent. The first bad cell raises `InputError`."""
        stored = self.find(column.name)
        if stored is None:
            if column.required:
                raise InputError(f"The table has no column “{column.label}” ({column.name}).", table=self.key)
            return (None,) * len(self)
        # Each distinct value is judged once, in order of first appearance.
        for cell in () if all_usable(stored, column) else dict.fromkeys(stored.cells):
            if note := cell_note(cell, column, stored.unit):
                raise self.error(stored.cells.index(cell), note.fact, column, advice=note.advice)
        return self.in_one_spelling(stored) if column.names else stored.cells

    def in_one_spelling(self, column: TableColumn) -> tuple[Cell, ...]:
        """Return a column's cells with similar names in their commonest spelling, unless they are kept apart."""
        joined = joined_names(column.similar_names, self.apart) if column.kind == "text" else []
        usual: dict[Cell, Cell] = {name: names[0] for names in joined for name in names[1:]}
        return tuple(usual.get(cell, cell) for cell in column.cells) if usual else column.cells

    def numbers(self, column: Column, default: float = np.nan) -> np.ndarray:
        """Return a checked number or flag column in the unit of `column`, with `default` in empty cells."""
        stored = self.find(column.name)
        if stored is None and not column.required:
            return np.full(len(self), default, float)
        cells = self.checked(column)
        values = np.array(cells, float) if stored is None or stored.floats is None else stored.floats
        if stored and stored.unit and column.unit:
            values = convert(values, stored.unit, column.unit)
        return np.where(np.isnan(values), default, values)

    def texts(self, column: Column) -> list[str]:
        """Return a checked column as texts, with "" for an empty cell."""
        return [cell_text(cell) for cell in self.checked(column)]

    def dates(self, column: Column) -> list[date | None]:
        """Return a checked column of dates, with None for an empty cell."""
        return [None if cell is None else date.fromisoformat(str(cell)) for cell in self.checked(column)]

    def groups(self, names: Sequence[str]) -> dict[str, list[int]]:
        """Return the row indices for each combination of these columns, by its label, in order of first appearance."""
        return {label: rows.tolist() for label, rows in self.group_rows(names).items()}

    def group_rows(self, names: Sequence[str]) -> dict[str, np.ndarray]:
        """Return the same row indices as `groups`, as arrays."""
        labels, group = [""], np.zeros(len(self), int)
        for column in map(self.named, names):
            cells = self.in_one_spelling(column)
            levels, codes = (column if cells is column.cells else replace(column, cells=cells)).coded
            texts = [_group_label(column, level) for level in levels]
            if labels == [""]:
                labels, group = texts, codes
                continue
            pairs, first, group = np.unique(
                group * len(levels) + codes, return_index=True, return_inverse=True
            )
            order = np.argsort(first)
            labels = [
                f"{labels[pair // len(levels)]}, {texts[pair % len(levels)]}"
                for pair in pairs[order].tolist()
            ]
            group = np.argsort(order)[group]
        # Two cells may read alike, and are then one group.
        places = {label: place for place, label in enumerate(dict.fromkeys(labels))}
        group = np.array([places[label] for label in labels], np.min_scalar_type(len(places)))[group]
        parts = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
        return (
            {label or UNGROUPED: rows for label, rows in zip(places, parts, strict=True)} if len(self) else {}
        )

    def named(self, name: str) -> TableColumn:
        """Return the column with this name or header, or raise `InputError`. The header's unit may be left off."""
        spellings = [(column, text) for column in self.columns for text in (column.name, column.header)]
        spellings += [(column, bare_name(column.header)) for column in self.columns]
        similar = (column for column, text in spellings if key_of(name) and key_of(text) == key_of(name))
        if named := self.find(name) or next(similar, None):
            return named
        known = ", ".join(column.name for column in self.columns)
        raise InputError(f"The table has no column “{name}”. Its columns are: {known}.", table=self.key)


def all_usable(stored: TableColumn, column: Column) -> bool:
    """Return True if a column is all numbers within its limits. False means that each cell must be checked."""
    if column.kind not in ("number", "flag") or stored.floats is None or not stored.cells:
        return False
    judged = (
        stored.coded[0] if column.kind == "flag" else [float(stored.floats.min()), float(stored.floats.max())]
    )
    return not any(cell_problem(cell, column, stored.unit) for cell in judged)


def _group_label(column: TableColumn, cell: Cell) -> str:
    text = cell_text(cell)
    if not text:
        return "(blank)"
    return f"{text} {UNITS[column.unit].symbol}" if column.unit else text


def column_title(column: TableColumn, spec: TableSpec) -> str:
    """Return the header to show for a column: its plain label, with the unit of its cells."""
    known = spec.column(column.name)
    if known is None:
        return readable_header(column.header or column.name, column.unit)
    label = known.label
    if known is VALUE and column.unit:
        label = _QUANTITY_NAMES.get(UNITS[column.unit].quantity, label)
    return header_with_unit(label, column.unit)


def coded_texts(cells: Sequence[Cell]) -> tuple[list[str], np.ndarray]:
    """Return the cells' distinct texts in order of first appearance, and the index of each cell among them."""
    texts: dict[str, int] = {}
    places = {cell: texts.setdefault(cell_text(cell), len(texts)) for cell in dict.fromkeys(cells)}
    return list(texts), np.fromiter(map(places.__getitem__, cells), int, len(cells))
