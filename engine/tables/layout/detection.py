"""This module detects how one sheet is laid out, and calls the modules that turn that layout into records."""

import re
from collections.abc import Sequence
from dataclasses import replace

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
from cablelife.engine.tables.layout.two_lists import stack_two_lists
from cablelife.engine.tables.layout.voltage_steps import with_steps_in_rows, with_values_from_titles
from cablelife.engine.tables.layout.wide import is_wide, wide_layout
from cablelife.engine.tables.options import Question, ReadingLog, ReadOptions, quoted
from cablelife.engine.tables.profile import Profile
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.words import key_of, keys_for


def lay_out(
    grid: Grid, lines: Sequence[Line], spec: TableSpec, options: ReadOptions, log: ReadingLog
) -> Layout:
    """Return a sheet's records, one in each row, in any of the known layouts. `lines` are its `head_lines`."""
    if not lines:
        return Layout({}, [])
    row = options.header_row
    if options.layout and spec.of_lives:
        options = replace(options, stack="yes" if options.layout == "columns" else "no")
    if row is None:
        header = (numbered_header(lines) or condition_header(lines, spec)) if spec.of_lives else None
        if header is None:
            header = find_header(lines, spec)
            if not options.layout and is_wide(grid, lines, header, spec):
                return wide_layout(grid, spec)
        if header is None and spec.of_lives:
            header = _numbers_as_header(lines, options, log)
    elif row and (not 0 < row <= len(grid) or not any(grid.row(row - 1))):
        raise InputError(f"Row {row} is empty, so it cannot hold the headers.")
    else:
        header = Line.of(grid, row - 1) if row else None
    in_blocks = spec.of_lives and options.stack != "no" and not (options.columns or options.samples)
    layout = long_layout(grid, lines, header, in_blocks=in_blocks or bool(spec.steps))
    _join_date_and_time(layout, spec)
    if spec.steps:
        given = {*options.fills, *options.columns.values()}
        layout = with_values_from_titles(with_steps_in_rows(layout, spec), spec, given)
    if not layout.row_numbers:
        return layout
    by_rows = rows_as_samples(layout, spec) if in_blocks and options.stack is None else None
    return by_rows or _records(layout, spec, options, log)


def _records(layout: Layout, spec: TableSpec, options: ReadOptions, log: ReadingLog) -> Layout:
    """Return the records with the columns that the spec derives. Life data get a row for each specimen."""
    if spec.derived:
        spec.derived(layout, options, log)
    if not spec.of_lives:
        return layout
    if lists := stack_two_lists(layout, spec, options, log):
        return lists
    if options.layout != "rows":
        split_ranges(layout, options)
    return stack_samples(layout, spec, options, log)


def _numbers_as_header(lines: Sequence[Line], options: ReadOptions, log: ReadingLog) -> Line | None:
    """Ask about a first row of numbers that may be no results. Return it if it is set apart from all the others."""
    first, *rest = lines
    if len(rest) < 3:
        return None
    apart = rest[0].index > first.index + 1 and rest[-1].index - rest[0].index < len(rest)
    top, others = (
        Profile.of_texts([cell for line in part for cell in line.filled]) for part in ([first], rest)
    )
    odd = options.layout == "columns"
    if (
        all(len(line.filled) == 1 for line in lines)
        and top.numeric
        and others.numeric
        and others.smallest > 0
    ):
        # A lone number may be the count of the values, or of quite another size.
        reach = max(10.0, others.largest / others.smallest) ** 1.5
        odd = not others.largest / reach < top.largest < others.smallest * reach
        odd |= top.largest == len(rest) and not others.smallest <= len(rest) <= others.largest
    if apart or odd:
        text = f"Row {first.index + 1}, {quoted(' '.join(first.filled))}, may be a heading and no result."
        doubt = reading_doubt(f"{text} It was taken for a {'heading' if apart else 'result'}.")
        choices = {str(first.index + 1): "It is a heading", "0": "It is a result"}
        log.ask(Question("header_row", f"{text} Which is it?", choices, doubt=doubt))
    return first if apart else None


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
