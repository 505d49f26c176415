"""This module detects how one sheet is laid out, and calls the modules that turn that layout into records."""

import re
from dataclasses import replace

from cablelife.engine.errors import InputError
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.dates import looks_like_date
from cablelife.engine.tables.layout.conditions import condition_header
from cablelife.engine.tables.layout.interval_cells import with_ranges_split
from cablelife.engine.tables.layout.lines import Line, find_header, head_lines
from cablelife.engine.tables.layout.long import long_layout
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.layout.sample_columns import stack_samples
from cablelife.engine.tables.layout.sample_rows import numbered_header, rows_as_samples
from cablelife.engine.tables.layout.voltage_steps import with_steps_in_rows, with_values_from_titles
from cablelife.engine.tables.layout.wide import is_wide, wide_layout
from cablelife.engine.tables.options import ReadingLog, ReadOptions
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.words import key_of, keys_for


def lay_out(grid: Grid, spec: TableSpec, options: ReadOptions, log: ReadingLog) -> Layout:
    """Return a sheet's records, one in each row, whichever of the known layouts it has."""
    lines = head_lines(grid)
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
    return by_rows or stack_samples(with_ranges_split(layout, options), spec, options, log)


def _join_date_and_time(layout: Layout, spec: TableSpec) -> None:
    """Join the two halves of a timestamp, which loggers write in two columns."""
    stamp = next((column for column in spec.columns if column.kind == "timestamp"), None)
    header_keys = [key_of(header) for header in layout.headers]
    day, clock = (
        next((place for place, key in enumerate(header_keys) if key in keys_for("header", half)), None)
        for half in ("date half", "time half")
    )
    if stamp is None or day is None or clock is None:
        return
    if looks_like_date(layout.columns[day][0]) and re.match(r"\d\d?:\d\d", layout.columns[clock][0]):
        pairs = zip(layout.columns[day], layout.columns[clock], strict=True)
        layout.notes.append(f"Columns “{layout.headers[day]}” and “{layout.headers[clock]}” were joined.")
        layout.columns[clock] = [f"{date} {time or '?'}" for date, time in pairs]
        layout.headers[clock] = stamp.label
        del layout.columns[day], layout.headers[day]
