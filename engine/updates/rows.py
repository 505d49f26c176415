"""This module rebuilds a table row by row, and tells the user's own edits from what an export gave."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from cablelife.engine.project.edit_record import EditRecord, filled_rows
from cablelife.engine.project.editing import shown_text
from cablelife.engine.project.joining import cells_in_unit
from cablelife.engine.project.model import Project
from cablelife.engine.tables.cell import Cell, read_alike
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Table, TableColumn, column_title
from cablelife.engine.units import quantity_of
from cablelife.engine.updates.changes import CellChange


class Rows:
    """These are a table's rows while they are being changed, with the record of the user's edits. Rows go by number."""

    def __init__(self, table: Table, record: EditRecord | None = None) -> None:
        self._table, self._record = table, record or EditRecord()
        self.columns = {column.name: column for column in table.columns}
        self._cells = {column.name: list(column.cells) for column in table.columns}
        self.index = {row: index for index, row in enumerate(table.row_numbers)}
        self.left_out = dict(table.left_out)
        self.originals = {name: dict(cells) for name, cells in self._record.originals.items()}
        self._size = len(table)
        # A deleted row keeps its number in the record of the edits.
        self._last = max([0, *self.index, *(row for cells in self.originals.values() for row in cells)])

    def get(self, row: int, name: str) -> Cell:
        """Return a cell, which is None where the table has no such column."""
        return self._cells[name][self.index[row]] if name in self._cells else None

    def cells_of(self, row: int) -> dict[str, Cell]:
        """Return the cells of a row that are not empty, by their column."""
        return {name: cell for name in self._cells if (cell := self.get(row, name)) is not None}

    def require(self, like: Column | TableColumn) -> None:
        """Add an empty column like this one, unless the table has it."""
        if like.name not in self.columns:
            header = like.header if isinstance(like, TableColumn) else ""
            self.columns[like.name] = TableColumn(like.name, like.kind, (), like.unit, header)
            self._cells[like.name] = [None for _ in range(self._size)]

    def put(self, row: int, name: str, cell: Cell) -> None:
        """Write a cell of a column that the table has."""
        self._cells[name][self.index[row]] = cell

    def edit(self, row: int, name: str, cell: Cell) -> None:
        """Write a cell as the user's own edit."""
        if not read_alike(cell, self.get(row, name)):
            self.originals.setdefault(name, {}).setdefault(row, self.get(row, name))
            self.put(row, name, cell)

    def append(self, cells: Mapping[str, Cell], row: int | None = None) -> int:
        """Add a row, under a number that no row has had unless one is given, and return its number."""
        row = self._last + 1 if row is None else row
        self._last, self.index[row] = max(self._last, row), self._size
        self._size += 1
        for name, column in self._cells.items():
            column.append(cells.get(name))
        return row

    def remove(self, row: int, *, as_edit: bool = False) -> None:
        """Take a row out of the table, as the user's own edit or without a trace."""
        for name in self._cells:
            if as_edit:
                self.edit(row, name, None)
            else:
                self.originals.get(name, {}).pop(row, None)
        del self.index[row]
        self.left_out.pop(row, None)

    def table(self, unless_empty: Collection[str] = ()) -> Table:
        """Return the table, without those of the named columns that are empty and did not come from a file."""
        places = list(self.index.values())
        columns = (
            replace(column, cells=tuple(map(self._cells[name].__getitem__, places)))
            for name, column in self.columns.items()
        )
        kept = (each for each in columns if each.name not in unless_empty or each.header or each.filled)
        return replace(
            self._table, columns=tuple(kept), row_numbers=tuple(self.index), left_out=self.left_out
        )

    def record(self) -> EditRecord:
        """Return the record of the user's edits."""
        return replace(self._record, originals={name: rows for name, rows in self.originals.items() if rows})

    def cell_change(self, name: str, spec: TableSpec, old: Cell, new: Cell) -> CellChange:
        """Return two values of a column as the editor shows them."""
        column = self.columns[name]
        return CellChange(
            column_title(column, spec), shown_text(old, column.kind), shown_text(new, column.kind)
        )


def with_table(project: Project, table: Table, record: EditRecord) -> Project:
    """Return the project with a table and the record of its edits, neither of which counts as a further edit."""
    edits = {key: other for key, other in project.edits.items() if key != table.key}
    edits |= {table.key: record} if record else {}
    return replace(project, tables={**project.tables, table.key: table}, edits=edits)


@dataclass(frozen=True, eq=False)
class Exported:
    """This is a table as its export gave it, with what the user has done to it since. Rows go by number."""

    table: Table
    edited: Mapping[int, Mapping[str, Cell]]
    """The user's own cells."""
    deleted: Collection[int]
    added: Collection[int]


def as_exported(table: Table, record: EditRecord | None) -> Exported:
    """Return a table with the user's edits taken back."""
    rows, originals = Rows(table), record.originals if record else {}
    touched = {row for cells in originals.values() for row in cells}
    deleted, edited = touched - filled_rows(table, touched), dict[int, dict[str, Cell]]()
    for row in sorted(touched - rows.index.keys()):
        rows.append({}, row)
    for name in (name for name in originals if name in rows.columns):
        for row, cell in originals[name].items():
            if row not in deleted:
                edited.setdefault(row, {})[name] = rows.get(row, name)
            rows.put(row, name, cell)
    added = [row for row in sorted(edited) if not rows.cells_of(row)]
    for row in added:
        rows.remove(row)
        del edited[row]
    rows.left_out.clear()
    return Exported(rows.table(), edited, deleted, added)


def aligned(new: Table, old: Table, record: EditRecord | None) -> Table:
    """Return an export in the project's units, without the columns that the user has removed."""
    named = {edit.what for edit in (record.others if record else ()) if not edit.row}
    columns = []
    for column in new.columns:
        known = old.find(column.name)
        if known is None:
            columns += [] if (column.header or column.name) in named else [column]
        elif known.unit == column.unit or known.unit is None:
            columns.append(column)
        elif column.unit is None or 2 * len(set(column.cells) & set(known.cells)) > len(set(column.cells)):
            # The same numbers under another unit show that the user has corrected the unit.
            columns.append(replace(column, unit=known.unit))
        elif quantity_of(known.unit) == quantity_of(column.unit):
            columns.append(
                replace(column, cells=cells_in_unit(column, known.unit, len(new)), unit=known.unit)
            )
        else:
            columns.append(replace(column, name=f"{column.name} (new file)"))
    return replace(new, columns=tuple(columns), apart=new.apart | old.apart)
