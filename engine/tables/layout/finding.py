"""Finds how one sheet is laid out, and gives its records."""

import re
from dataclasses import replace

from cablelife.engine.errors import InputError
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.dates import looks_like_date
from cablelife.engine.tables.layout.conditions import condition_header
from cablelife.engine.tables.layout.lines import Line, find_header, head
from cablelife.engine.tables.layout.long import long_layout
from cablelife.engine.tables.layout.ranges import with_ranges_split
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.layout.repeats import numbered_header, rows_as_samples
from cablelife.engine.tables.layout.stacking import stacked
from cablelife.engine.tables.layout.steps import with_steps_in_rows, with_values_from_titles
from cablelife.engine.tables.layout.wide import is_wide, wide_layout
from cablelife.engine.tables.options import ReadOptions, Remarks
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.words import key_of


def lay_out(grid: Grid, spec: TableSpec, options: ReadOptions, remarks: Remarks) -> Layout:
    lines = head(grid)
    if not lines:
        return Layout([], [], [])
    row = options.header_row
    if row is None:
        header = (numbered_header(lines) or condition_header(lines, spec)) if spec.of_lives else None
        if header is None and is_wide(grid, lines, header := find_header(lines, spec), spec):
            return replace(wide_layout(grid, spec), delimiter=grid.delimiter)
    elif row and (not 0 < row <= len(grid) or not any(grid.row(row - 1))):
        raise InputError(f"Row {row} is empty, so it cannot hold the headers.")
    else:
        header = Line.of(grid, row - 1) if row else None
    in_blocks = spec.of_lives and options.stack != "no" and not (options.columns or options.samples)
    layout = long_layout(grid, lines, header, in_blocks=in_blocks or bool(spec.steps))
    layout.delimiter = grid.delimiter
    _join_date_and_time(layout, spec)
    if spec.steps:
        given = {*options.fills, *options.columns.values()}
        return with_values_from_titles(with_steps_in_rows(layout, spec), spec, given)
    if not (spec.of_lives and layout.row_numbers):
        return layout
    by_rows = rows_as_samples(layout, spec) if in_blocks and options.stack is None else None
    return by_rows or stacked(with_ranges_split(layout, options), spec, options, remarks)


def _join_date_and_time(layout: Layout, spec: TableSpec) -> None:
    """Loggers write the two halves of a timestamp in two columns."""
    stamp = next((column for column in spec.columns if column.kind == "timestamp"), None)
    keys = [key_of(header) for header in layout.headers]
    if stamp is None or "date" not in keys or "time" not in keys:
        return
    day, clock = keys.index("date"), keys.index("time")
    if looks_like_date(layout.columns[day][0]) and re.match(r"\d\d?:\d\d", layout.columns[clock][0]):
        pairs = zip(layout.columns[day], layout.columns[clock], strict=True)
        layout.notes.append(f"Columns “{layout.headers[day]}” and “{layout.headers[clock]}” were joined.")
        layout.columns[clock] = [f"{date} {time or '?'}" for date, time in pairs]
        layout.headers[clock] = stamp.label
        del layout.columns[day], layout.headers[day]
