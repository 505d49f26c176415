"""This module detects how one sheet is laid out, and calls the modules that turn that layout into records."""

import re
from collections.abc import Sequence

from cablelife.engine.errors import InputError
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.dates import looks_like_date
from cablelife.engine.tables.layout.conditions import condition_header
from cablelife.engine.tables.layout.interval_cells import split_ranges
from cablelife.engine.tables.layout.lines import Line, find_header
from cablelife.engine.tables.layout.long import long_layout
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.layout.sample_columns import stack_samples
from cablelife.engine.tables.layout.sample_rows import numbered_header, rows_as_samples
from cablelife.engine.tables.layout.voltage_steps import with_steps_in_rows, with_values_from_titles
from cablelife.engine.tables.layout.wide import is_wide, wide_layout
from cablelife.engine.tables.options import ReadingLog, ReadOptions
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.words import key_of, keys_for


def lay_out(
    grid: Grid, lines: Sequence[Line], spec: TableSpec, options: ReadOptions, log: ReadingLog
) -> Layout:
    """Return a sheet's records, one in each row, in any of the known layouts. `lines` are its `head_lines`."""
    if not lines:
        return Layout({}, [])
    row = options.header_row
    if row is None:
        header = (numbered_header(lines) or condition_header(lines, spec)) if spec.of_lives else None
        if header is None and is_wide(grid, lines, header := find_header(lines, spec), spec):
            return wide_layout(grid, spec)
    elif row and (not 0 < row <= len(grid) or not any(grid.row(row - 1))):
        raise InputError(f"Row {row} is empty, so it cannot hold the headers.")
    else:
        header = Line.of(grid, row - 1) if row else None
    in_blocks = spec.of_lives and options.stack != "no" and not (options.columns or options.samples)
    layout = long_layout(grid, lines, header, in_blocks=in_blocks or bool(spec.steps))
    _join_date_and_time(layout, spec)
    if spec.steps:
        given = {*options.fills, *options.columns.values()}
        return with_values_from_titles(with_steps_in_rows(layout, spec), spec, given)
    if not (spec.of_lives and layout.row_numbers):
        return layout
    if in_blocks and options.stack is None and (by_rows := rows_as_samples(layout, spec)):
        return by_rows
    split_ranges(layout, options)
    return stack_samples(layout, spec, options, log)


def _join_date_and_time(layout: Layout, spec: TableSpec) -> None:
    """Join the two halves of a timestamp, which loggers write in two columns."""
    stamp = next((column for column in spec.columns if column.kind == "timestamp"), None)
    day, clock = (
        next((header for header in layout.columns if key_of(header) in keys_for("header", half)), None)
        for half in ("date half", "time half")
    )
    if stamp is None or day is None or clock is None or not layout.row_numbers:
        return
    if looks_like_date(layout.columns[day][0]) and re.match(r"\d\d?:\d\d", layout.columns[clock][0]):
        pairs = zip(layout.columns.pop(day), layout.columns[clock], strict=True)
        layout.replace_column(clock, {stamp.label: [f"{date} {time or '?'}" for date, time in pairs]})
        layout.notes.append(f"Columns “{day}” and “{clock}” were joined.")
