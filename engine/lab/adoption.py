"""This module turns a Weibull sample into the breakdown test that its files hold, so that one table serves both."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from cablelife.engine.errors import InputError
from cablelife.engine.importing.merging import Grouping, compare, merged
from cablelife.engine.importing.rereading import files_of
from cablelife.engine.importing.saved_reading import options_as_json, options_from_json
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.tables.cell import Cell
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import DataFile, draft_table
from cablelife.engine.tables.spec import ORIGIN, TableSpec
from cablelife.engine.tables.table import KeptFile, Table, TableColumn


def options_as_test(file: KeptFile) -> ReadOptions:
    """Return the answers that were given about a sample's file, as far as they hold for a breakdown test too."""
    options = ReadOptions()
    with suppress(InputError):
        options = options_from_json(file.options)
    known = {column.name for column in BREAKDOWNS.meanings}
    return replace(
        options,
        columns={header: name for header, name in options.columns.items() if name in known},
        fills={name: value for name, value in options.fills.items() if name in known},
        samples=(),
        grouping=None,
    )


def as_breakdown_test(sample: Table, spec: TableSpec, first: Table) -> Table:
    """Return a sample of this spec as a breakdown test, with the user's edits and the rows that are left out.

    `first` is the first of `files_of` as the user has had it read. Its values for all rows serve the later files
    too. `InputError` is raised if the edits have no place in the test.
    """
    files = files_of(sample, spec)
    confirmed = first.source.files[:1] or [files[0]]
    fills = options_from_json(confirmed[0].options).fills
    test_files = (*confirmed, *(_later_file(file, fills) for file in files[1:]))
    test = _joined(first, test_files[1:], BREAKDOWNS)
    if not sample.source.files:
        # The sample itself was written out and read, so the test has its edits already.
        return _numbered_like(sample, test)
    as_read = _joined(_read(files[0], spec), files[1:], spec)
    source = replace(test.source, files=test_files, edited=sample.source.edited or test.source.edited)
    test = replace(test, source=source, apart=sample.apart)
    return test if _is_unedited(sample, as_read) else _with_edits(sample, as_read, test)


def _later_file(file: KeptFile, fills: Mapping[str, Cell]) -> KeptFile:
    options = options_as_test(file)
    return replace(
        file, value=None, options=options_as_json(replace(options, fills={**fills, **options.fills}))
    )


def _read(file: KeptFile, spec: TableSpec) -> Table:
    return draft_table(DataFile(file.content, file.name), spec, options_from_json(file.options)).table


def _joined(table: Table, files: Sequence[KeptFile], spec: TableSpec) -> Table:
    for file in files:
        grouping = Grouping(file.new_group, file.old_group, file.value)
        table = merged(compare(table, _read(file, spec), spec, grouping), file.way)
    return table


def _refusal() -> InputError:
    return InputError(
        "A breakdown test takes these rows in another way than the Weibull sample does, so the edits to the sample "
        "cannot be carried over.",
        advice="Open the file in the Life curve, and make the edits there.",
    )


def _numbered_like(sample: Table, test: Table) -> Table:
    if len(test) != len(sample):
        raise _refusal()
    left_out = dict(zip(sample.row_numbers, map(test.left_out.get, test.row_numbers), strict=True))
    reasons = {row: reason for row, reason in left_out.items() if reason} | dict(sample.left_out)
    notes = tuple(dict.fromkeys((*sample.source.notes, *test.source.notes)))
    source = replace(sample.source, notes=notes, doubts=test.source.doubts)
    origin = [column for column in sample.columns if column.name == ORIGIN and not test.find(ORIGIN)]
    return Table(test.key, (*test.columns, *origin), sample.row_numbers, source, reasons, sample.apart)


def _is_unedited(sample: Table, as_read: Table) -> bool:
    def content(table: Table) -> object:
        columns = [(column.name, column.unit, column.cells) for column in table.columns]
        return columns, table.row_numbers, dict(table.left_out)

    return content(sample) == content(as_read)


def _with_edits(sample: Table, as_read: Table, test: Table) -> Table:
    """Return the test with the sample's rows, and with each cell that the user has changed in the sample."""
    if as_read.row_numbers != test.row_numbers:
        raise _refusal()

    columns: dict[str, tuple[TableColumn, dict[int, Cell]]] = {}
    for column in test.columns:
        # A value that was given for all rows holds for a row that the user has added too.
        given = column.cells[0] if not column.header and len(set(column.cells)) == 1 else None
        columns[column.name] = column, dict.fromkeys(sample.row_numbers, given) | test.cells_by_row(column)
    for column in sample.columns:
        before = as_read.find(column.name)
        twin = _twin(before, test) if before else test.find(column.name)
        old = as_read.cells_by_row(before) if before else {}
        changes = {row: cell for row, cell in sample.cells_by_row(column).items() if cell != old.get(row)}
        if twin is None and before and changes:
            raise _refusal()
        if twin and (before is None or column.unit == before.unit):
            columns[twin.name][1].update(changes)
        elif twin or before is None:
            new = replace(twin, unit=column.unit) if twin else column
            columns[new.name] = new, sample.cells_by_row(column)
    rows = sample.row_numbers
    edited = tuple(replace(column, cells=tuple(map(cells.get, rows))) for column, cells in columns.values())
    put_back = as_read.left_out.keys() - sample.left_out.keys()
    left_out = {row: reason for row, reason in test.left_out.items() if row in rows and row not in put_back}
    return replace(test, columns=edited, row_numbers=rows, left_out=left_out | dict(sample.left_out))


def _twin(column: TableColumn, test: Table) -> TableColumn | None:
    """Return the test's column that the same part of the file has become, in the same unit."""
    alike = [other for other in test.columns if (other.kind, other.unit) == (column.kind, column.unit)]
    named = (other for other in alike if other.name == column.name or other.header == column.header != "")
    return next(named, None) or next((other for other in alike if other.cells == column.cells), None)
