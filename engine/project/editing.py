"""This module edits a table. Each edit returns a new table, or the same one if nothing changes.

Rows and columns are given by their positions, from 0.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.columns.conversion import typed_value
from cablelife.engine.tables.columns.numeric import NumberSurvey
from cablelife.engine.tables.options import ReadingLog, ReadOptions
from cablelife.engine.tables.spec import FAILED, Column, Kind, TableSpec
from cablelife.engine.tables.table import Table, TableColumn, column_title
from cablelife.engine.units import UNITS, alike


def blank_table(spec: TableSpec) -> Table:
    """Return a table with the usual columns, and one empty row to type into."""
    return Table.of(
        spec, {column.name: [None] for column in spec.columns if column.common or column.required}
    )


def expected_column(column: TableColumn, spec: TableSpec) -> Column:
    """Return what is expected of a column's cells, also where no analysis asks for the column."""
    return spec.column(column.name) or Column(
        column.name, column.header or column.name, column.kind, column.unit
    )


def shown_text(cell: Cell, kind: Kind) -> str:
    """Return a cell as the editor shows it, and as it may be typed."""
    if kind == "flag" and cell in (0.0, 1.0):
        return "yes" if cell else "no"
    return cell_text(cell)


def is_blank(table: Table, row: int) -> bool:
    """Return whether every cell of a row is empty."""
    return all(column.cells[row] is None for column in table.columns)


def set_cells(table: Table, spec: TableSpec, row: int, column: int, texts: Sequence[Sequence[str]]) -> Table:
    """Write rows of text with their top left corner at this cell. The table grows downwards to hold them."""
    width = max((place + 1 for line in texts for place, text in enumerate(line) if text.strip()), default=0)
    room = len(table.columns) - column
    if width > room:
        raise InputError(
            f"Nothing was pasted: the text has {width} columns, and the table has {room} from "
            f"“{column_title(table.columns[column], spec)}” on.",
            advice="Start further left, or add columns first.",
        )
    entries: dict[int, dict[int, str]] = {}
    for index, line in enumerate(texts, start=row):
        for position, text in enumerate(line[:room], start=column):
            entries.setdefault(position, {})[index] = text
    return enter_texts(insert_rows(table, len(table), row + len(texts) - len(table)), spec, entries)


def enter_texts(table: Table, spec: TableSpec, entries: Mapping[int, Mapping[int, str]]) -> Table:
    """Write the texts `entries[column][row]`. Text that is not understood, or is ambiguous, stays as a bad cell."""
    survivors: list[int] = []
    for position, texts in entries.items():
        column = table.columns[position]
        rows = list(texts)
        cells, more_than = _typed_cells([text.strip() for text in texts.values()], column, spec)
        table = _with_cells(table, column, zip(rows, cells, strict=True))
        survivors += [rows[index] for index in more_than]
    if survivors:
        table = add_column(table, FAILED)
        table = _with_cells(table, table.named(FAILED.name), ((row, 0.0) for row in survivors))
    return table


def _typed_cells(texts: list[str], column: TableColumn, spec: TableSpec) -> tuple[list[Cell], list[int]]:
    """Return the cells for typed texts, and the indices of the survivors among them."""
    expected = expected_column(column, spec)
    texts = list(map(expected.rewritten, texts)) if expected.rewritten else texts
    if expected.kind != "number":
        meanings = {text: typed_value(text, expected) for text in set(texts)}
        return [meanings[text] for text in texts], []
    numbers, log = NumberSurvey(column_title(column, spec), texts), ReadingLog()
    mark = numbers.typed_mark(expected, log)
    # With nowhere to note a survivor, "48+" must not pass for 48.
    censorable = expected.censorable and spec.column(FAILED.name) is not None
    # An import says so when it takes a mark for thousands. Here nothing would, so the cell stays bad.
    return numbers.cells(None if log.notes else mark, column.unit, ReadOptions(), log, censorable=censorable)


def insert_rows(table: Table, before: int, count: int = 1) -> Table:
    """Insert empty rows with new numbers. The others keep theirs, so they can still be found in the source file."""
    if count <= 0:
        return table
    first = max(table.row_numbers, default=0) + 1
    numbers = (*table.row_numbers[:before], *range(first, first + count), *table.row_numbers[before:])
    columns = [
        replace(column, cells=column.cells[:before] + (None,) * count + column.cells[before:])
        for column in table.columns
    ]
    return replace(table, row_numbers=numbers).with_columns(columns).with_source(edited=True)


def remove_rows(table: Table, rows: Collection[int]) -> Table:
    """Remove the rows at these positions. The others keep their numbers."""
    if not rows:
        return table
    gone = set(rows)
    return table.take([row for row in range(len(table)) if row not in gone]).with_source(edited=True)


def add_column(table: Table, column: Column) -> Table:
    """Add an empty column of the spec, unless the table has it already."""
    if table.find(column.name):
        return table
    empty = TableColumn(column.name, column.kind, (None,) * len(table), column.unit)
    return table.with_column(empty).with_source(edited=True)


def add_free_column(table: Table, spec: TableSpec, name: str, kind: Kind = "text") -> Table:
    """Add an empty column of the user's own. A name that the analysis knows gives that column instead."""
    name = " ".join(name.split())
    if not name:
        raise InputError("A column needs a name.")
    known = (
        expected
        for expected in spec.columns
        if name.casefold() in (expected.name.casefold(), expected.label.casefold())
    )
    column = next(known, Column(name, name, kind))
    if any(
        column.name.casefold() in (other.name.casefold(), other.header.casefold()) for other in table.columns
    ):
        raise InputError(f"The table already has a column “{name}”.")
    return add_column(table, column)


def remove_column(table: Table, position: int) -> Table:
    """Remove the column at this position. The last one left cannot be removed."""
    if len(table.columns) == 1:
        raise InputError("A table needs at least one column.")
    return table.with_columns(table.columns[:position] + table.columns[position + 1 :]).with_source(
        edited=True
    )


def set_unit(table: Table, position: int, unit: str, *, converting: bool) -> Table:
    """Give a column another unit. With `converting` its numbers are converted; without, their unit was wrong."""
    column = table.columns[position]
    old = column.unit
    allowed = [other.key for other in alike(old)] if old else [] if converting else list(UNITS)
    if unit not in allowed:
        raise InputError(f"The column {column.quoted_header} cannot be given in {unit}.")
    if unit == old:
        return table
    cells = column.cells_in(unit) if converting else column.cells
    return table.with_column(replace(column, cells=cells, unit=unit), column).with_source(edited=True)


def leave_out(table: Table, rows: Iterable[int], reason: str) -> Table:
    """Leave rows out of the analysis, for a reason that the report prints. The table does not count as edited."""
    reason = " ".join(reason.split())
    if not reason:
        raise InputError("A row can be left out only with a reason, which the report prints.")
    return _with_left_out(table, {**table.left_out, **{table.row_numbers[row]: reason for row in rows}})


def put_back(table: Table, rows: Iterable[int]) -> Table:
    """Take rows that were left out into the analysis again."""
    numbers = {table.row_numbers[row] for row in rows}
    return _with_left_out(table, {row: why for row, why in table.left_out.items() if row not in numbers})


def _with_left_out(table: Table, left_out: dict[int, str]) -> Table:
    return table if left_out == table.left_out else replace(table, left_out=dict(sorted(left_out.items())))


def _with_cells(table: Table, column: TableColumn, changes: Iterable[tuple[int, Cell]]) -> Table:
    cells = list(column.cells)
    for row, cell in changes:
        cells[row] = cell
    if tuple(cells) == column.cells:
        return table
    return table.with_column(replace(column, cells=tuple(cells)), column).with_source(edited=True)


def keep_apart(table: Table, names: Collection[str], *, apart: bool) -> Table:
    """Let similar spellings be names of their own, or count as one again. The cells stay as they are."""
    spellings = table.apart.union(names) if apart else table.apart.difference(names)
    return table if spellings == table.apart else replace(table, apart=spellings)


def dismiss_doubt(table: Table, doubt: Note) -> Table:
    """Drop a doubt that the user has checked. The report still notes what was doubted."""
    doubts = tuple(other for other in table.source.doubts if other.fact != doubt.fact)
    notes = (*table.source.notes, f"Checked and accepted: {doubt.fact}")
    return table.with_source(doubts=doubts, notes=notes)
