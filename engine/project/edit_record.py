"""A project remembers what each edited cell held when its table was imported.

No editor has to report its work: the record follows from each table and the one that takes its place.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import compress, count
from operator import ne
from typing import NamedTuple

from cablelife.engine.project.editing import shown_text
from cablelife.engine.tables.cell import Cell, read_alike
from cablelife.engine.tables.table import Table, TableColumn
from cablelife.engine.units import UNITS, quantity_of

Originals = dict[str, dict[int, Cell]]
ROW_DELETED = "Row deleted"


class Edit(NamedTuple):
    """An edit is one change to a table, in the words in which it is listed. Row 0 stands for a whole column."""

    row: int
    what: str
    old: str
    new: str


@dataclass(frozen=True)
class EditRecord:
    """This record says how a table differs from its import."""

    originals: Mapping[str, Mapping[int, Cell]] = field(default_factory=dict)
    """The imported value of each cell that differs from it, by column name and row number.

    It is None in a row that was added. A deleted row counts as one whose cells were emptied.
    """
    others: tuple[Edit, ...] = ()
    """The edits that have no cell in the table, such as a removed column or a corrected unit."""
    incomplete: bool = False
    """Whether the table had been edited before this record began."""

    def __bool__(self) -> bool:
        return bool(self.originals or self.others or self.incomplete)


def record_after(record: EditRecord | None, old: Table, new: Table) -> EditRecord | None:
    """Return the record for the table that follows `old`, or None where nothing is known of any edits.

    The record is empty if every edit has been put back.
    """
    before, after = old.source, new.source
    if not (after.edited and after.sha256) or after.sha256 != before.sha256:
        return None
    if new.columns is old.columns:
        return record
    if (after.name, after.files) != (before.name, before.files):
        return (record and _after_import(record, old, new)) or None
    return _after_edit(record or EditRecord(incomplete=before.edited), old, new)


def _after_edit(record: EditRecord, old: Table, new: Table) -> EditRecord:
    originals: Originals = {}
    others = list(record.others)
    successors = {column.name: _successor(column, new) for column in old.columns}
    for column in old.columns:
        kept = record.originals.get(column.name, {})
        if (successor := successors[column.name]) is None:
            if any(cell is not None for cell in {**old.cells_by_row(column), **kept}.values()):
                others.append(Edit(0, _name(column), "the whole column", "removed"))
            continue
        if _was_converted(old, column, new, successor):
            originals[successor.name] = _converted(kept, column, successor)
            continue
        if column.unit != successor.unit:
            others = _with_unit_corrected(others, column, successor)
        originals[successor.name] = _with_changes(kept, _changes(old, column, new, successor))
    for column in new.columns:
        if column not in successors.values():
            originals[column.name] = {
                row: None for row, cell in new.cells_by_row(column).items() if cell is not None
            }
    return EditRecord(
        {name: rows for name, rows in originals.items() if rows}, tuple(others), record.incomplete
    )


def _after_import(record: EditRecord, old: Table, new: Table) -> EditRecord:
    """Return the edits that outlive a changed reading or a further file. What those change is no edit."""
    touched = {row for rows in record.originals.values() for row in rows}
    # A further file numbers its rows from the last one on, and so may take the number of a deleted row.
    filled_before = filled_rows(old, touched)
    taken = filled_rows(new, touched) - filled_before
    lost = filled_before - filled_rows(new, touched)
    reading_changed = 0 < len(new.source.files) == len(old.source.files)
    originals: Originals = {}
    for column in old.columns:
        if not (kept := record.originals.get(column.name)) or not (successor := _successor(column, new)):
            continue
        if _was_converted(old, column, new, successor):
            kept = _converted(kept, column, successor)
        cells = new.cells_by_row(successor)
        overwritten = () if reading_changed else [row for row, *_ in _changes(old, column, new, successor)]
        void = {*taken, *lost, *overwritten}
        originals[successor.name] = {
            row: cell
            for row, cell in kept.items()
            if row not in void and not read_alike(cell, cells.get(row))
        }
    displaced = [
        Edit(row, ROW_DELETED, original_row(record, old, row), "")
        for row in sorted(taken)
        if not reading_changed
    ]
    return EditRecord(
        {name: rows for name, rows in originals.items() if rows},
        (*record.others, *displaced),
        record.incomplete,
    )


def filled_rows(table: Table, numbers: set[int]) -> set[int]:
    """Return those of these row numbers that the table has, with a value in any cell."""
    return {
        row
        for index, row in enumerate(table.row_numbers)
        if row in numbers and any(column.cells[index] is not None for column in table.columns)
    }


def original_row(record: EditRecord, table: Table, row: int) -> str:
    """Return the imported values of a row's edited cells, which for a deleted row are all of them."""
    cells = ((record.originals.get(column.name, {}).get(row), column.kind) for column in table.columns)
    return "; ".join(shown_text(cell, kind) for cell, kind in cells if cell is not None)


def _name(column: TableColumn) -> str:
    return column.header or column.name


def _successor(column: TableColumn, table: Table) -> TableColumn | None:
    """Return the column of another table that stands for the same part of the file."""
    alike = [other for other in table.columns if column.header and other.header == column.header]
    return alike[0] if len(alike) == 1 else table.find(column.name)


def _was_converted(old: Table, column: TableColumn, new: Table, successor: TableColumn) -> bool:
    """Return whether a column has another unit and the same quantities, and not just the same numbers."""
    if column.unit == successor.unit or quantity_of(column.unit) != quantity_of(successor.unit):
        return False
    converted = replace(column, cells=column.cells_in(successor.unit))
    return converted.cells != column.cells and not any(_changes(old, converted, new, successor))


def _converted(cells: Mapping[int, Cell], column: TableColumn, successor: TableColumn) -> dict[int, Cell]:
    return dict(
        zip(cells, replace(column, cells=tuple(cells.values())).cells_in(successor.unit), strict=True)
    )


def _with_unit_corrected(edits: list[Edit], column: TableColumn, successor: TableColumn) -> list[Edit]:
    old, new = (f"in {UNITS[each.unit].symbol}" if each.unit else "no unit" for each in (column, successor))
    what = f"{_name(column)}: the unit of its numbers"
    last = next((edit for edit in reversed(edits) if edit.what == what), None)
    if last and last.new == old:
        edits, old = [edit for edit in edits if edit is not last], last.old
    return edits if old == new else [*edits, Edit(0, what, old, new)]


def _changes(
    old: Table, column: TableColumn, new: Table, successor: TableColumn
) -> Iterator[tuple[int, Cell, Cell]]:
    """Yield the row number, the old value and the new one of each cell that differs. An absent cell is empty."""
    start, old_end, new_end = _moved_rows(old.row_numbers, new.row_numbers)
    for in_old, in_new in ((slice(start), slice(start)), (slice(old_end, None), slice(new_end, None))):
        if column.cells[in_old] != successor.cells[in_new]:
            cells = zip(old.row_numbers[in_old], column.cells[in_old], successor.cells[in_new], strict=True)
            yield from (
                (row, was, cell) for row, was, cell in cells if was != cell and not read_alike(was, cell)
            )
    before = dict(zip(old.row_numbers[start:old_end], column.cells[start:old_end], strict=True))
    for row, cell in zip(new.row_numbers[start:new_end], successor.cells[start:new_end], strict=True):
        if (was := before.pop(row, None)) != cell and not read_alike(was, cell):
            yield row, was, cell
    yield from ((row, cell, None) for row, cell in before.items() if cell is not None)


@lru_cache(maxsize=1)
def _moved_rows(old: tuple[int, ...], new: tuple[int, ...]) -> tuple[int, int, int]:
    """Return where two lists of row numbers begin to differ, and the index in each from which they agree again.

    The rows outside that part are compared in bulk, so that an edit of a long table stays quick.
    """
    shorter = min(len(old), len(new))
    start = shorter if old == new else next(compress(count(), map(ne, old, new)), shorter)
    same_end = min(next(compress(count(), map(ne, reversed(old), reversed(new))), shorter), shorter - start)
    return start, len(old) - same_end, len(new) - same_end


def _with_changes(kept: Mapping[int, Cell], changes: Iterator[tuple[int, Cell, Cell]]) -> dict[int, Cell]:
    originals = dict(kept)
    for row, old, new in changes:
        if read_alike(originals.setdefault(row, old), new):
            del originals[row]
    return originals
