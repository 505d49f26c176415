"""A table as the user sees it: values in the user's units, with bad cells kept until they are corrected."""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.tables.headers import bare_name
from cablelife.engine.tables.names import joined_names, similar_names
from cablelife.engine.tables.spec import ORIGIN, VALUE, Column, Kind, TableSpec
from cablelife.engine.tables.words import key_of
from cablelife.engine.units import ELECTRIC, UNITS, convert, quantity_of

_FEW = 200
UNGROUPED = "all"
_QUANTITY_NAMES = {"time": "Time", "voltage": "Voltage", "field": "Field strength"}

Cell = float | str | None
"""None is empty. Numbers and flags (1.0, 0.0) are floats; dates and timestamps are ISO 8601 text.
Any other text in such a column is a bad cell, as it was found."""


def reading_doubt(text: str, column: str = "") -> Note:
    """Return a doubt that a file means what it was taken for. `column` names the unused column that it is about."""
    return Note("doubt", "reading", text, column=column)


@dataclass(frozen=True)
class Source:
    """Where a table came from, for the report."""

    name: str
    sha256: str = ""
    credit: str = ""
    simulated: bool = False
    edited: bool = False
    """The cells have changed since the checksum was taken."""
    notes: tuple[str, ...] = ()
    """What the import set aside or assumed, in sentences."""
    doubts: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class TableColumn:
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
        """Whether the header says that these voltages are peak values."""
        electric = quantity_of(self.unit) in ELECTRIC
        return electric and bool(re.search(r"peak|v\W?pk|scheitel|crête|cresta", self.header, re.IGNORECASE))

    @property
    def called(self) -> str:
        """Its header or else its name, in quotation marks."""
        return f"“{self.header or self.name}”"

    def share_arrays(self, other: TableColumn) -> None:
        """Takes over what has been worked out about the very same cells."""
        if self.cells is other.cells:
            vars(self).update(
                {name: vars(other)[name] for name in ("floats", "filled", "coded") if name in vars(other)}
            )

    @cached_property
    def floats(self) -> np.ndarray | None:
        """The cells as an array that cannot be changed, if every one is a number."""
        try:
            return np.frombuffer(struct.pack(f"{len(self.cells)}d", *self.cells))
        except struct.error:
            return None

    @cached_property
    def values(self) -> np.ndarray:
        """The cells as an array that cannot be changed, with NaN for each that is empty or text."""
        if self.floats is not None:
            return self.floats
        numbers = np.array([None if isinstance(cell, str) else cell for cell in self.cells], float)
        numbers.flags.writeable = False
        return numbers

    @cached_property
    def filled(self) -> int:
        """The number of cells that are not empty."""
        full = all(self.cells) if self.kind == "text" else self.floats is not None
        return len(self.cells) - (0 if full else self.cells.count(None))

    @cached_property
    def coded(self) -> tuple[list[Cell], np.ndarray]:
        """The distinct cells in order of first appearance, and the place of each cell among them."""
        if self.floats is not None and len(first := dict.fromkeys(self.cells[:_FEW])) < _FEW // 10:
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
        return similar_names(cell for cell in self.cells if isinstance(cell, str))


@dataclass(frozen=True, eq=False)
class Table:
    """Immutable, and compared by identity, so that an unchanged table is recognised at no cost."""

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
        """A table from values in canonical units, for examples and programs."""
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
        return next((column for column in self.columns if column.name == name), None)

    def has(self, column: Column) -> bool:
        """Whether any row has a value in this column."""
        found = self.find(column.name)
        return found is not None and any(cell is not None for cell in found.cells)

    def doubts(self, used: Collection[str] = ()) -> list[Note]:
        """Return the doubts that still stand, where an analysis uses the columns with these names."""
        return list(
            dict.fromkeys(
                doubt
                for doubt in self.source.doubts
                if not doubt.column or (self.find(doubt.column) and doubt.column not in used)
            )
        )

    def take(self, indices: Sequence[int]) -> Table:
        columns = tuple(replace(c, cells=tuple(c.cells[i] for i in indices)) for c in self.columns)
        numbers = tuple(self.row_numbers[i] for i in indices)
        left_out = {number: self.left_out[number] for number in numbers if number in self.left_out}
        return replace(self, columns=columns, row_numbers=numbers, left_out=left_out)

    def included(self) -> Table:
        """The rows that an analysis uses: neither left out nor wholly empty."""
        empty = set() if any(one.filled == len(self) for one in self.columns) else set(range(len(self)))
        for column in self.columns:
            empty = {index for index in empty if column.cells[index] is None}
        if not empty and not self.left_out:
            return self
        return self.take(
            [i for i, n in enumerate(self.row_numbers) if i not in empty and n not in self.left_out]
        )

    def error(self, index: int, message: str, column: Column | None = None) -> InputError:
        """An error that names the row at `index`, and the column if one is given."""
        place = f"Row {self.row_numbers[index]}"
        if (origin := self.find(ORIGIN)) and origin.cells[index]:
            place += f" (in the file: {origin.cells[index]})"
        if column is not None:
            found = self.find(column.name)
            place += f", column “{(found and found.header) or column.label}”"
        return InputError(f"{place}: {message}", table=self.key, row=self.row_numbers[index])

    def checked(self, column: Column) -> tuple[Cell, ...]:
        """The cells of a column, all empty if it is absent. The first bad cell raises `InputError`."""
        found = self.find(column.name)
        if found is None:
            if column.required:
                raise InputError(f"The table has no column “{column.label}” ({column.name}).", table=self.key)
            return (None,) * len(self)
        # Each distinct value is judged once, in order of first appearance.
        for cell in () if all_usable(found, column) else dict.fromkeys(found.cells):
            if problem := cell_problem(cell, column, found.unit):
                raise self.error(found.cells.index(cell), problem, column)
        return self.in_one_spelling(found) if column.names else found.cells

    def in_one_spelling(self, column: TableColumn) -> tuple[Cell, ...]:
        joined = joined_names(column.similar_names, self.apart) if column.kind == "text" else []
        usual: dict[Cell, Cell] = {name: names[0] for names in joined for name in names[1:]}
        return tuple(usual.get(cell, cell) for cell in column.cells) if usual else column.cells

    def numbers(self, column: Column, default: float = np.nan) -> np.ndarray:
        """A number or flag column in the unit of `column`, with `default` in empty cells."""
        found = self.find(column.name)
        if found is None and not column.required:
            return np.full(len(self), default, float)
        cells = self.checked(column)
        values = np.array(cells, float) if found is None or found.floats is None else found.floats
        if found and found.unit and column.unit:
            values = convert(values, found.unit, column.unit)
        return np.where(np.isnan(values), default, values)

    def texts(self, column: Column) -> list[str]:
        return [cell_text(cell) for cell in self.checked(column)]

    def dates(self, column: Column) -> list[date | None]:
        return [None if cell is None else date.fromisoformat(str(cell)) for cell in self.checked(column)]

    def groups(self, names: Sequence[str]) -> dict[str, list[int]]:
        """The row indices of each distinct combination of these columns, in order of first appearance."""
        return {label: rows.tolist() for label, rows in self.group_rows(names).items()}

    def group_rows(self, names: Sequence[str]) -> dict[str, np.ndarray]:
        """The same as `groups`, as arrays."""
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
        """The column with this name or header. The header's unit may be left off."""
        spellings = [(one, text) for one in self.columns for text in (one.name, one.header)]
        spellings += [(one, bare_name(one.header)) for one in self.columns]
        similar = (one for one, text in spellings if key_of(name) and key_of(text) == key_of(name))
        if found := self.find(name) or next(similar, None):
            return found
        known = ", ".join(column.name for column in self.columns)
        raise InputError(f"The table has no column “{name}”. Its columns are: {known}.", table=self.key)


def all_usable(found: TableColumn, column: Column) -> bool:
    """A quick yes for a column that is all numbers. Its limits hold if they hold for its extremes."""
    if column.kind not in ("number", "flag") or found.floats is None or not found.cells:
        return False
    judged = (
        found.coded[0] if column.kind == "flag" else [float(found.floats.min()), float(found.floats.max())]
    )
    return not any(cell_problem(cell, column, found.unit) for cell in judged)


def cell_text(cell: Cell) -> str:
    if cell is None:
        return ""
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def cell_problem(cell: Cell, column: Column, unit: str | None) -> str | None:
    """Why a cell, given in `unit`, cannot be used in this column; None if it can."""
    if cell is None:
        return "it is empty, and a value is needed." if column.required else None
    shown = f"“{cell_text(cell)}”"
    if column.kind == "text":
        allowed = not column.choices or cell in column.choices
        return None if allowed else f"{shown} is not one of {', '.join(column.choices)}."
    if column.kind == "flag":
        return None if cell in (0.0, 1.0) else f"{shown} is neither yes (1) nor no (0). Write one of those."
    if column.kind in ("date", "timestamp"):
        return None if _is_iso(cell, column.kind) else f"{shown} is not a date such as 2025-04-03."
    if isinstance(cell, str) or not math.isfinite(cell):
        if re.fullmatch(r"-?\d{1,3}[.,]\d{3}", str(cell)):
            return f"{shown} could mean thousands or decimals. Write it like 1500, or like 1.5 or 1.5000."
        return f"{shown} is not a number."
    limit = _broken_limit(convert(cell, unit, column.unit) if unit and column.unit else cell, column)
    symbol = f" {UNITS[column.unit].symbol}" if column.unit else ""
    return f"{shown} must be {limit}{symbol}." if limit else None


def _broken_limit(value: float, column: Column) -> str | None:
    if column.above is not None and value <= column.above:
        return f"above {column.above:g}"
    if column.at_least is not None and value < column.at_least:
        return f"at least {column.at_least:g}"
    if column.at_most is not None and value > column.at_most:
        return f"at most {column.at_most:g}"
    return None


def _is_iso(cell: Cell, kind: Kind) -> bool:
    try:
        (date if kind == "date" else datetime).fromisoformat(str(cell))
    except ValueError:
        return False
    return True


def _group_label(column: TableColumn, cell: Cell) -> str:
    text = cell_text(cell)
    if not text:
        return "(blank)"
    return f"{text} {UNITS[column.unit].symbol}" if column.unit else text


def column_title(column: TableColumn, spec: TableSpec) -> str:
    """The header to show: the plain label with the unit of the cells."""
    known = spec.column(column.name)
    if known is None:
        return own_title(column.header or column.name, column.unit)
    label = known.label
    if known is VALUE and column.unit:
        label = _QUANTITY_NAMES.get(UNITS[column.unit].quantity, label)
    return f"{label} [{UNITS[column.unit].symbol}]" if column.unit else label


def own_title(header: str, unit: str | None) -> str:
    """A header such as `breakdown_kv` reads better as "Breakdown [kV]"; any other stays as the user wrote it."""
    if unit and header.endswith(f"_{unit}"):
        return f"{header.removesuffix(f'_{unit}').replace('_', ' ').capitalize()} [{UNITS[unit].symbol}]"
    return header


def coded(cells: Sequence[Cell]) -> tuple[list[str], np.ndarray]:
    """The distinct texts in order of first appearance, and the place of each cell among them."""
    texts: dict[str, int] = {}
    places = {cell: texts.setdefault(cell_text(cell), len(texts)) for cell in dict.fromkeys(cells)}
    return list(texts), np.fromiter(map(places.__getitem__, cells), int, len(cells))
