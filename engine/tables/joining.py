"""This module puts one table below another: more measurements, or a second test as a new group."""

from collections.abc import Callable, Collection
from dataclasses import replace

from cablelife.engine.errors import InputError
from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.editing import is_blank, remove_rows
from cablelife.engine.tables.lives.outcome import likely_values
from cablelife.engine.tables.names import NameList, name_key
from cablelife.engine.tables.spec import AFTER, ENTRY, GROUP, ORIGIN, TableSpec
from cablelife.engine.tables.table import NAME_JOINER, Source, Table, TableColumn
from cablelife.engine.units import UNITS, quantity_of


def append_table(old: Table | None, new: Table) -> Table:
    """Return a table with the new rows below the old, in the old columns' units."""
    if old is None or not len(old := remove_rows(old, [i for i in range(len(old)) if is_blank(old, i)])):
        return new
    # The old columns come twice: first for their order, and last to stand for a name that both tables have.
    by_name = {column.name: column for column in (*old.columns, *new.columns, *old.columns)}
    columns = []
    for column in by_name.values():
        above, below = old.find(column.name), new.find(column.name)
        cells = (above.cells if above else (None,) * len(old)) + cells_in_unit(below, column.unit, len(new))
        columns.append(replace(column, cells=cells))
    last = max(old.row_numbers)
    numbers = {row: last + place for place, row in enumerate(new.row_numbers, start=1)}
    if new.source.sha256:
        added = f"“{new.source.name}” (SHA-256 {new.source.sha256}) was added from row {last + 1} on."
        name = old.source.name + NAME_JOINER + new.source.name
        old = old.with_source(name=name, notes=(*old.source.notes, added))
    source = replace(
        old.source,
        edited=True,
        simulated=old.source.simulated or new.source.simulated,
        notes=(*old.source.notes, *new.source.notes),
        doubts=(*old.source.doubts, *new.source.doubts),
    )
    left_out = {**old.left_out, **{numbers[row]: reason for row, reason in new.left_out.items()}}
    row_numbers = (*old.row_numbers, *numbers.values())
    return Table(old.key, tuple(columns), row_numbers, source, left_out, old.apart | new.apart)


def cells_in_unit(column: TableColumn | None, unit: str | None, rows: int) -> tuple[Cell, ...]:
    """Return a column's cells in another unit, or `rows` empty cells where there is no such column."""
    if column is None:
        return (None,) * rows
    if (cells := column.cells_in(unit)) is column.cells:
        return cells
    return tuple(float(f"{cell:.14g}") if isinstance(cell, float) else cell for cell in cells)


def append_test(
    old: Table, new: Table, spec: TableSpec, names: tuple[str, str], value: str | None = None
) -> Table:
    """Return both tests in one table. `names` are the groups for the rows of each that have none.

    In a table that may have any columns, `value` names the old one that is analysed, if the user has chosen it.
    """
    if not all(name.strip() for name in names) or name_key(names[0]) == name_key(names[1]):
        raise InputError("Each of the two tests needs a name of its own.")
    old = _grouped(old, names[0].strip())
    new = _grouped(new, names[1].strip(), {name_key(cell_text(cell)) for cell in old.named(GROUP.name).cells})
    if spec.any_columns:
        new = _aligned(old, new, value)
    old, new = (_with_own_units(table, value if spec.any_columns else "time_h") for table in (old, new))
    new = new.with_columns(_apart_if_unlike(column, old) for column in new.columns)
    whole = append_table(old, _with_origins(new))
    credits = [f"{table.source.name}: {table.source.credit}" for table in (old, new) if table.source.credit]
    # With the user's own test in it, the table is no longer an example that may be replaced unasked.
    return whole.with_source(credit="", notes=(*whole.source.notes, *credits))


def _grouped(table: Table, name: str, taken: Collection[str] = ()) -> Table:
    """Give every row a group. One that the other test has too gets this test's name in front."""
    old = table.find(GROUP.name)
    groups = [cell_text(cell) for cell in old.cells] if old else [""] * len(table)
    clash = any(name_key(text or name) in taken for text in set(groups))
    if name_key(name) in taken and not all(groups):
        raise InputError(f"There is already a group “{name}”.", advice="Give the new test another name.")
    cells = tuple(
        None if is_blank(table, row) else f"{name}, {text}" if text and clash else text or name
        for row, text in enumerate(groups)
    )
    new = TableColumn(GROUP.name, "text", cells, None, old.header if old else "")
    return table.with_columns([new, *(column for column in table.columns if column is not old)])


def _aligned(old: Table, new: Table, value: str | None) -> Table:
    """Return the new test with its values under the name of the old one's."""
    old_values, new_values = ([column for _, column in likely_values(table)] for table in (old, new))
    if not old_values or not new_values:
        return new
    first = (value and old.find(value)) or old_values[0]
    alike = [column for column in new_values if quantity_of(column.unit) == quantity_of(first.unit)]
    second = min(alike, key=lambda column: column.name != first.name, default=None)
    if second is None:
        units = [
            f"in {UNITS[column.unit].symbol}" if column.unit else "without a unit"
            for column in (first, new_values[0])
        ]
        raise InputError(
            f"The project's values are {units[0]}, and the new ones {units[1]}. One analysis holds one quantity.",
            advice="Correct a unit, or replace the table.",
        )
    renamed = {first.name: f"{first.name} (2)", second.name: first.name}
    return new.with_columns(
        replace(column, name=renamed.get(column.name, column.name)) for column in new.columns
    )


def _with_own_units(table: Table, value: str | None) -> Table:
    """Give entry ages with no unit that of their own test's values, which may differ from the joined table's."""
    outcome = table.find(value or "") or next((column for _, column in likely_values(table)), None)
    unit = outcome.unit if outcome else None
    return table.with_columns(
        replace(column, unit=column.unit or unit) if column.name in (ENTRY.name, AFTER.name) else column
        for column in table.columns
    )


def _apart_if_unlike(column: TableColumn, old: Table) -> TableColumn:
    """Rename an extra column that shares its header with an old one, but holds something else."""
    other = old.find(column.name)
    unlike = other and (other.kind != column.kind or quantity_of(other.unit) != quantity_of(column.unit))
    return replace(column, name=f"{column.name} (new test)") if unlike else column


def _with_origins(table: Table) -> Table:
    """Give each row its place in the file as a column, since the rows are about to get new numbers."""
    old = table.find(ORIGIN)
    places = old.cells if old else [f"row {number}" for number in table.row_numbers]
    cells = tuple(f"{table.source.name}, {place}" for place in places)
    others = (column for column in table.columns if column is not old)
    return table.with_columns([*others, TableColumn(ORIGIN, "text", cells, None, ORIGIN)])


def fill_empty_cells(
    table: Table | None, other: Table, key: str, adding: Callable[[str], bool] = lambda _: True
) -> Table:
    """Return the table with its empty cells filled from the other's rows of the same name. No value is overwritten.

    A name that the table lacks gets a new row if `adding` says so.
    """
    if table is None or (names := table.find(key)) is None:
        return other
    listed = NameList(map(cell_text, names.cells), table.apart)
    wanted = [cell_text(cell) for cell in other.named(key).cells]
    places = [listed.places(name) for name in wanted]
    columns, changed = {column.name: column for column in table.columns}, False
    for given in other.columns:
        old = columns.get(given.name) or replace(given, cells=(None,) * len(table))
        cells = list(old.cells)
        for rows, cell in zip(places, cells_in_unit(given, old.unit, len(other)), strict=True):
            if rows and cells[rows[0]] is None:
                cells[rows[0]] = cell
        if tuple(cells) != old.cells:
            columns[given.name], changed = replace(old, cells=tuple(cells)), True
    new = other.take([i for i, rows in enumerate(places) if not rows and adding(wanted[i])])
    if changed or len(new):
        notes = (*table.source.notes, f"Particulars that it lacked were filled in from {other.source.name}.")
        table = table.with_columns(columns.values()).with_source(edited=True, notes=notes)
    return append_table(table, replace(new, source=Source(""))) if len(new) else table
