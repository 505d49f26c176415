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
from cablelife.engine.project.editing import expected_column, shown_text
from cablelife.engine.project.joining import cells_in_unit
from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.columns.conversion import typed_value
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import DataFile, draft_table
from cablelife.engine.tables.spec import ORIGIN, TableSpec
from cablelife.engine.tables.table import KeptFile, Merge, Source, Table, TableColumn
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
    # The cells of a yes-or-no column may be the reverse of what its header says, as under "Censored".
    headers = [
        (column.header if column.kind != "flag" else "") or expected_column(column, spec).label
        for column in columns
    ]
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


@dataclass(frozen=True, eq=False)
class _Version:
    """This is a table whose rows are known by their place in their file, however that file is read."""

    table: Table
    rows: dict[_RowId, int]
    """Each row's index."""

    @classmethod
    def of(cls, table: Table) -> "_Version":
        origin, seen, rows = table.find(ORIGIN), Counter[str](), {}
        for index, number in enumerate(table.row_numbers):
            place = cell_text(origin.cells[index]) if origin else ""
            seen[place] += 1
            rows[(place, seen[place]) if place else ("", number)] = index
        return cls(table, rows)

    def cells(self, column: TableColumn) -> dict[_RowId, Cell]:
        return {row: column.cells[index] for row, index in self.rows.items()}

    def reason_left_out(self, row: _RowId) -> str | None:
        return self.table.left_out.get(self.table.row_numbers[self.rows[row]]) if row in self.rows else None


def _with_edits(table: Table, as_read: Table, read_anew: Table, spec: TableSpec) -> Reread:
    """Return `read_anew` with whatever makes the user's table differ from `as_read`."""
    edited, before, after = map(_Version.of, (table, as_read, read_anew))
    # The user's rows keep their order. Rows that only the new reading finds follow them.
    rows = [row for row in edited.rows if row in after.rows or row not in before.rows]
    rows += [row for row in after.rows if row not in before.rows and row not in edited.rows]
    removed = {column.name for column in as_read.columns if not table.find(column.name)}
    columns = {
        column.name: (column, after.cells(column))
        for column in read_anew.columns
        if column.name not in removed
    }
    gone = edited.rows.keys() - rows
    lost = sum(edited.reason_left_out(row) != before.reason_left_out(row) for row in gone)
    for column in table.columns:
        original = as_read.find(column.name)
        changes = _changed_cells(edited, column, before, original)
        target = _successor(original, read_anew) if original else None
        lost += len(changes) if original and not target else len(gone & changes.keys())
        untouched = original and target and _same_column(original, target) and after.rows == before.rows
        if untouched or (original is None and column.name not in columns):
            columns[column.name] = column, edited.cells(column)
        elif target := target or (None if original else read_anew.find(column.name)):
            corrected = (
                original
                and original.unit == target.unit
                and not _was_converted(edited, column, before, original)
            )
            expected = expected_column(target, spec)
            for row, cell in changes.items():
                changes[row] = (
                    cell
                    if target.kind == column.kind
                    else typed_value(shown_text(cell, column.kind), expected)
                )
            columns[target.name] = (
                replace(target, unit=column.unit) if corrected else target,
                after.cells(target) | changes,
            )
    numbers = _row_numbers(rows, edited, after)
    left_out = {
        number: reason
        for row, number in zip(rows, numbers, strict=True)
        if (
            reason := (
                after if edited.reason_left_out(row) == before.reason_left_out(row) else edited
            ).reason_left_out(row)
        )
    }
    order = {column.header or column.name: place for place, column in enumerate(table.columns)}
    in_order = sorted(
        columns.values(), key=lambda pair: order.get(pair[0].header or pair[0].name, len(order))
    )
    whole = tuple(replace(column, cells=tuple(map(cells.get, rows))) for column, cells in in_order)
    apart = (read_anew.apart | (table.apart - as_read.apart)) - (as_read.apart - table.apart)
    source = _source_with_edits(table.source, as_read.source, read_anew.source)
    return Reread(Table(table.key, whole, numbers, source, left_out, apart), lost)


def _source_with_edits(edited: Source, before: Source, after: Source) -> Source:
    """Return the new reading's source, without the doubts that the user has dismissed and with the notes on that."""
    dismissed = {doubt.fact for doubt in before.doubts} - {doubt.fact for doubt in edited.doubts}
    return replace(
        after,
        edited=edited.edited or after.edited,
        notes=(*after.notes, *(note for note in edited.notes if note not in before.notes)),
        doubts=tuple(doubt for doubt in after.doubts if doubt.fact not in dismissed),
    )


def _same_column(first: TableColumn, second: TableColumn) -> bool:
    return all(getattr(first, part) == getattr(second, part) for part in ("name", "kind", "unit", "cells"))


def _successor(column: TableColumn, after: Table) -> TableColumn | None:
    """Return the column that the same part of the file has become."""
    same_header = (other for other in after.columns if column.header and other.header == column.header)
    return next(same_header, None) or after.find(column.name)


def _changed_cells(
    edited: _Version, column: TableColumn, before: _Version, original: TableColumn | None
) -> dict[_RowId, Cell]:
    """Return the cells that the user typed or cleared, in the unit in which the file gave them."""
    if original and _was_converted(edited, column, before, original):
        column = replace(column, cells=cells_in_unit(column, original.unit, len(column.cells)))
    as_read = before.cells(original) if original else {}
    return {
        row: cell
        for row, cell in edited.cells(column).items()
        if cell_text(cell) != cell_text(as_read.get(row))
    }


def _was_converted(edited: _Version, column: TableColumn, before: _Version, original: TableColumn) -> bool:
    """Return whether the user converted a column's numbers to another unit, and did not just correct the unit."""
    if column.unit == original.unit or quantity_of(column.unit) != quantity_of(original.unit):
        return False
    as_read = before.cells(original)
    unchanged = [cell == as_read[row] for row, cell in edited.cells(column).items() if as_read.get(row)]
    return 2 * sum(unchanged) < len(unchanged)


def _row_numbers(rows: Sequence[_RowId], edited: _Version, after: _Version) -> tuple[int, ...]:
    """Return the number that each row has had. A row that is new keeps its own number if that is free."""
    numbers = {row: edited.table.row_numbers[edited.rows[row]] for row in rows if row in edited.rows}
    taken, spare = (
        set(numbers.values()),
        max((*edited.table.row_numbers, *after.table.row_numbers), default=0),
    )
    for row in rows:
        if row not in numbers:
            number = after.table.row_numbers[after.rows[row]]
            spare += number in taken
            numbers[row] = spare if number in taken else number
    return tuple(numbers[row] for row in rows)
