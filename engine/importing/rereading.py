"""A table keeps the files that it was read from, so that they can be read another way and the user's edits stay.

The edits are never recorded. They are whatever differs between the table and its files as they were last read.
"""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cablelife.engine.importing.merging import Grouping, compare, merged
from cablelife.engine.importing.saved_reading import options_as_json, options_from_json
from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.columns.conversion import typed_value
from cablelife.engine.tables.editing import expected_column, shown_text
from cablelife.engine.tables.joining import cells_in_unit
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import DataFile, draft_table
from cablelife.engine.tables.spec import ORIGIN, TableSpec
from cablelife.engine.tables.table import KeptFile, Merge, Table, TableColumn
from cablelife.engine.units import quantity_of

MOST_KEPT_BYTES = 10_000_000
"""A project keeps no larger files. Their columns and units can still be changed, from the table itself."""

_RowId = tuple[str, int]


def with_file_kept(
    table: Table, old: Table | None, file: DataFile, options: ReadOptions, way: Merge, grouping: Grouping
) -> Table:
    """Return a table that has just been read or merged into `old`, with its file and how that was read."""
    kept = KeptFile(file.name, file.data, options_as_json(options), way, **vars(grouping))
    earlier = old.source.files if old and way != "replace" else ()
    files = (*earlier, kept) if earlier or way == "replace" else ()
    small = sum(len(each.content) for each in files) <= MOST_KEPT_BYTES
    return replace(table, source=replace(table.source, files=files if small else ()))


def files_of(table: Table, spec: TableSpec) -> Sequence[KeptFile]:
    """Return the files that a table was read from. One that kept none is written out to stand for its file."""
    if table.source.files:
        return table.source.files
    columns = [column for column in table.columns if column.name != ORIGIN]
    headers = [column.header or expected_column(column, spec).label for column in columns]
    headers = [
        header if headers.count(header) == 1 else column.name
        for header, column in zip(headers, columns, strict=True)
    ]
    stream = io.StringIO()
    texts = ([shown_text(cell, column.kind) for cell in column.cells] for column in columns)
    csv.writer(stream).writerows([headers, *zip(*texts, strict=True)])
    by_header = dict(zip(headers, columns, strict=True))
    options = ReadOptions(
        encoding="utf-8",
        delimiter="comma",
        decimal="point",
        header_row=1,
        columns={
            header: column.name if spec.column(column.name) else "" for header, column in by_header.items()
        },
        units={header: column.unit for header, column in by_header.items() if column.unit},
    )
    return [
        KeptFile(table.source.name, stream.getvalue().encode("utf-8", "replace"), options_as_json(options))
    ]


@dataclass(frozen=True, eq=False)
class Reread:
    """This is a table after one of its files was read another way."""

    table: Table
    edits_lost: int
    """How many of the user's changed cells and rows left out have no place in the new reading."""


def reread(table: Table, spec: TableSpec, index: int, options: ReadOptions) -> Reread:
    """Return the table with the file at this index of `files_of` read with other options, and the edits kept."""
    files = list(files_of(table, spec))
    before = _read_all(files, spec)
    files[index] = replace(files[index], options=options_as_json(options))
    after = _read_all(files, spec)
    if table.source.files:
        return _with_edits(
            table, before, replace(after, source=replace(after.source, files=tuple(files))), spec
        )
    # The rows were written in order under one row of headers. The source is still the file that they once came from.
    before, after = (_numbered_as(table, each) for each in (before, after))
    source = replace(table.source, edited=True, doubts=(*table.source.doubts, *after.source.doubts))
    return _with_edits(table, replace(before, source=table.source), replace(after, source=source), spec)


def _read_all(files: Sequence[KeptFile], spec: TableSpec) -> Table:
    tables = [
        draft_table(DataFile(file.content, file.name), spec, options_from_json(file.options)).table
        for file in files
    ]
    whole = tables[0]
    for file, table in zip(files[1:], tables[1:], strict=True):
        whole = merged(
            compare(whole, table, spec, Grouping(file.new_group, file.old_group, file.value)), file.way
        )
    return whole


def _numbered_as(table: Table, written: Table) -> Table:
    if written.find(ORIGIN):
        return written
    rows = [number - 2 for number in written.row_numbers]
    origin = [column for column in table.take(rows).columns if column.name == ORIGIN]
    return replace(
        written,
        row_numbers=tuple(table.row_numbers[row] for row in rows),
        columns=(*written.columns, *origin),
    )


def _row_ids(table: Table) -> dict[_RowId, int]:
    """Return each row's index by its place in its file, which stays the same however the file is read."""
    origin, seen = table.find(ORIGIN), Counter[str]()
    ids = {}
    for index, number in enumerate(table.row_numbers):
        place = cell_text(origin.cells[index]) if origin else ""
        seen[place] += 1
        ids[(place, seen[place]) if place else ("", number)] = index
    return ids


def _with_edits(edited: Table, before: Table, after: Table, spec: TableSpec) -> Reread:
    """Return `after` with whatever makes `edited` differ from `before`."""
    edited_ids, before_ids, after_ids = map(_row_ids, (edited, before, after))
    # The user's rows keep their order. Rows that only the new reading finds follow them.
    ids = [row for row in edited_ids if row in after_ids or row not in before_ids]
    ids += [row for row in after_ids if row not in before_ids and row not in edited_ids]
    places = {row: place for place, row in enumerate(ids)}
    removed = {column.name for column in before.columns if not edited.find(column.name)}
    columns = {column.name: column for column in after.columns if column.name not in removed}
    cells = {
        name: [column.cells[after_ids[row]] if row in after_ids else None for row in ids]
        for name, column in columns.items()
    }
    lost = 0
    for column in edited.columns:
        original = before.find(column.name)
        target = _successor(original, after) if original else columns.setdefault(column.name, column)
        changes = _changed_cells(column, original, edited_ids, before_ids)
        placed = {places[row]: cell for row, cell in changes.items() if row in places} if target else {}
        lost += len(changes) - len(placed) if column.name != ORIGIN else 0
        if target is None:
            continue
        if (
            original
            and column.unit != original.unit == target.unit
            and not _was_converted(column, original, edited_ids, before_ids)
        ):
            columns[target.name] = replace(target, unit=column.unit)
        for place, cell in placed.items():
            retyped = cell is not None and target.kind != column.kind
            value = (
                typed_value(shown_text(cell, column.kind), expected_column(target, spec)) if retyped else cell
            )
            cells.setdefault(target.name, [None] * len(ids))[place] = value
    numbers = _row_numbers(ids, edited, edited_ids, after, after_ids)
    left_out = {}
    for row, number in zip(ids, numbers, strict=True):
        now, was, will_be = (
            table.left_out.get(table.row_numbers[rows[row]]) if row in rows else None
            for table, rows in ((edited, edited_ids), (before, before_ids), (after, after_ids))
        )
        if reason := (will_be if now == was else now):
            left_out[number] = reason
    lost += sum(
        row not in places and edited.row_numbers[index] in edited.left_out.keys() - before.left_out.keys()
        for row, index in edited_ids.items()
    )
    dismissed = {doubt.fact for doubt in before.source.doubts} - {
        doubt.fact for doubt in edited.source.doubts
    }
    source = replace(
        after.source,
        edited=edited.source.edited or after.source.edited,
        notes=(
            *after.source.notes,
            *(note for note in edited.source.notes if note not in before.source.notes),
        ),
        doubts=tuple(doubt for doubt in after.source.doubts if doubt.fact not in dismissed),
    )
    whole = tuple(
        replace(column, cells=tuple(cells.get(name, [None] * len(ids)))) for name, column in columns.items()
    )
    apart = (after.apart | (edited.apart - before.apart)) - (before.apart - edited.apart)
    return Reread(Table(edited.key, whole, numbers, source, left_out, apart), lost)


def _successor(column: TableColumn, after: Table) -> TableColumn | None:
    """Return the column that the same part of the file has become."""
    same_header = (other for other in after.columns if column.header and other.header == column.header)
    return next(same_header, None) or after.find(column.name)


def _changed_cells(
    column: TableColumn, original: TableColumn | None, ids: dict[_RowId, int], original_ids: dict[_RowId, int]
) -> dict[_RowId, Cell]:
    """Return the cells that the user typed or cleared, in the unit in which the file gave them."""
    cells = column.cells
    if original and _was_converted(column, original, ids, original_ids):
        cells = cells_in_unit(column, original.unit, len(cells))
    return {
        row: cells[index]
        for row, index in ids.items()
        if cell_text(cells[index])
        != (cell_text(original.cells[original_ids[row]]) if original and row in original_ids else "")
    }


def _was_converted(
    column: TableColumn, original: TableColumn, ids: dict[_RowId, int], original_ids: dict[_RowId, int]
) -> bool:
    """Return whether the user converted a column's numbers to another unit, and did not just correct the unit."""
    if column.unit == original.unit or quantity_of(column.unit) != quantity_of(original.unit):
        return False
    shared = [(index, original_ids[row]) for row, index in ids.items() if row in original_ids]
    return 2 * sum(column.cells[index] == original.cells[other] for index, other in shared) < len(shared)


def _row_numbers(
    ids: Sequence[_RowId],
    edited: Table,
    edited_ids: dict[_RowId, int],
    after: Table,
    after_ids: dict[_RowId, int],
) -> tuple[int, ...]:
    """Return the number that each row has had. A row that is new keeps its own number if that is free."""
    numbers = {row: edited.row_numbers[edited_ids[row]] for row in ids if row in edited_ids}
    taken, spare = set(numbers.values()), max((*edited.row_numbers, *after.row_numbers), default=0)
    for row in ids:
        if row not in numbers:
            number = after.row_numbers[after_ids[row]]
            spare += number in taken
            numbers[row] = spare if number in taken else number
    return tuple(numbers[row] for row in ids)
