"""This module puts the rows of one table below another, and fills empty cells from another by name."""

from collections.abc import Callable
from dataclasses import replace

from cablelife.engine.names import NameList
from cablelife.engine.project.editing import is_blank, remove_rows
from cablelife.engine.tables.cell import Cell, cell_text
from cablelife.engine.tables.table import NAME_JOINER, Source, Table, TableColumn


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
