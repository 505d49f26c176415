"""This module finds a table with one row for each record among titles, units, summaries and footnotes."""

import math
import re
from collections.abc import Sequence
from itertools import islice, takewhile
from statistics import fmean, median_high

from cablelife.engine.errors import InputError
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.cells.packed import joined_cells
from cablelife.engine.tables.layout.lines import FOOTNOTE, HEAD_ROWS, RULE, SUMMARY, Line, set_aside_notes
from cablelife.engine.tables.layout.records import IN_BLOCK, UNNAMED, Layout, filled_down, unique_names
from cablelife.engine.tables.options import quoted, row_list
from cablelife.engine.tables.values import MISSING, is_value, parse_number
from cablelife.engine.tables.words import any_of

_SUMMARY_ROWS = 12
_MAY_INTERRUPT = re.compile(
    rf"\n(?![^\n#=/(\[]?[0-9])((?:#|--|==|//|(?i:{any_of('row', 'fitted law')} ))[^\n]*"
    r"|[^\n\d(\[]++(?:[(\[][^\n]*)?)(?=\n)"
)
"""Among cells that are joined by line ends: comments, rules, and words with no digit outside brackets."""


def _holds_units(line: Line, lines: Sequence[Line]) -> bool:
    """Return whether a row holds units. Unknown ones show by standing over the numbers alone."""
    below = next((other for other in lines if other.index > line.index), None)
    if line.is_unit_row or below is None:
        return line.is_unit_row
    over_numbers = all(is_value(under) for cell, under in zip(line.cells, below.cells, strict=True) if cell)
    sparse = len(line.filled) < len(below.filled) and not line.cells[below.start]
    return over_numbers and sparse and not line.values


def long_layout(grid: Grid, lines: Sequence[Line], header: Line | None, *, in_blocks: bool) -> Layout:
    """Return the rows of data under this header. With `in_blocks`, a row of labels may stand over the header."""
    above = [line for line in lines if header and line.index < header.index]
    names = list(header.cells) if header else [""] * len(grid.columns)
    if in_blocks and (labelled := _with_block_labels(above, names)):
        names = labelled
        above.pop()
    if header is None and any(len(line.filled) > 1 for line in lines):
        above = list(takewhile(lambda line: len(line.filled) == 1 and not line.values, lines))
    # The other lines above the table are its description.
    notes = set_aside_notes([line for line in above if 2 * line.values > len(line.filled)], "above the table")
    start = header.index + 1 if header else above[-1].index + 1 if above else 0
    following = next((line for line in lines if line.index >= start), None)
    units = following if header and following and _holds_units(following, lines) else None
    if units:
        names = [_with_unit(name, unit) for name, unit in zip(names, units.cells, strict=True)]
        start = units.index + 1
        if not units.is_unit_row:
            notes.append(f"Row {start} was read as a row of units: {quoted(', '.join(units.filled))}.")
    if header is None:
        notes.append("No row of headers was found, so the columns are numbered.")
    kept = _body(grid, start, [line for line in (header, units) if line], notes)
    if header:
        _check_widths(grid, header, kept, notes)
    columns = [
        column[kept.start : kept.stop] if isinstance(kept, range) else [column[index] for index in kept]
        for column in grid.columns
    ]
    used = [index for index, column in enumerate(columns) if names[index] or any(column)]
    # Where any column could be the one to analyse, those in sight come first.
    used.sort(key=grid.hidden_columns.__contains__)
    headers = unique_names([" ".join(names[index].split()) or f"{UNNAMED} {index + 1}" for index in used])
    return Layout(
        {header: columns[index] for header, index in zip(headers, used, strict=True)},
        range(kept.start + 1, kept.stop + 1) if isinstance(kept, range) else [index + 1 for index in kept],
        notes,
        grid.delimiter,
        above=[line.filled for line in above],
        hidden_rows={index + 1 for index in grid.hidden_rows if index >= start},
        hidden_headers=[
            name for name, index in zip(headers, used, strict=True) if index in grid.hidden_columns
        ],
    )


def _with_block_labels(above: Sequence[Line], names: Sequence[str]) -> list[str]:
    """Return the headers with a label from the row above before each that repeats in blocks, or else nothing."""
    if not above or len(above[-1].filled) < 2 or len(names) >= 2000:
        return []
    repeated = [name for name in names if name and names.count(name) > 1]
    pairs = list(zip(filled_down(above[-1].cells), names, strict=True))
    if not repeated or any(name and pairs.count((label, name)) > 1 for label, name in pairs):
        return []
    return [f"{label}{IN_BLOCK}{name}" if label and name in repeated else name for label, name in pairs]


def _with_unit(name: str, unit: str) -> str:
    if not unit or unit == name or unit.strip("()[]").casefold() in MISSING:
        return name
    return f"{name} [{unit.strip('()[]')}]"


def _body(grid: Grid, start: int, headers: Sequence[Line], notes: list[str]) -> Sequence[int]:
    """Return the indices of the rows that hold data, and add notes on the others."""
    blank: Sequence[int] = () if any(map(_is_full, grid.columns)) else range(start, len(grid))
    for column in grid.columns:
        blank = [index for index in blank if not column[index]]
    dropped = set(blank)
    sample = [Line.of(grid, i) for i in islice((i for i in range(start, len(grid)) if i not in dropped), 21)]
    if not sample:
        return range(0)
    end, footer = _footer(grid, sample, dropped)
    inner = _interruptions(grid, range(start, end), headers, sample)
    notes += set_aside_notes(inner, "not a row of data") + set_aside_notes(footer, "below the table")
    dropped = {index for index in dropped if index < end} | {line.index for line in inner}
    return [index for index in range(start, end) if index not in dropped] if dropped else range(start, end)


def _is_full(column: Sequence[str]) -> bool:
    return all(text and "\n\n" not in f"\n{text}\n" for text in joined_cells(column))


def _footer(grid: Grid, sample: Sequence[Line], blank: set[int]) -> tuple[int, list[Line]]:
    """Return the index at which the data end, and the footnotes and summaries after them."""
    first = sample[0]
    last, footer = _summary_block(grid, sample, blank)
    for index in range(last - 1, first.index, -1):
        if index in blank:
            continue
        line = Line.of(grid, index)
        label = line.filled[0]
        column = grid.columns[line.start]
        summary = SUMMARY.fullmatch(label) and column.count(label) == 1
        worded = label[0].isalpha() and (" " in label or index - 1 in blank)
        # A few words straight under the numbers, such as "no breakdown", are a cell to correct.
        slip = is_value(column[index - 1]) and label.count(" ") < 2
        prose = worded and not slip and not line.values and first.values
        sparse = len(line.filled) == 1 or 2 * len(line.filled) <= len(first.filled) or label.count(" ") > 2
        marked = FOOTNOTE.match(label) and not FOOTNOTE.match(first.filled[0])
        rule = all(map(RULE.fullmatch, line.filled))
        if not (rule or summary or (prose and sparse) or (marked and line.values < max(2, first.values))):
            return index + 1, footer[::-1]
        if len(footer) > HEAD_ROWS:
            return len(grid), []
        footer.append(line)
    return first.index + 1, footer[::-1]


def _summary_block(grid: Grid, sample: Sequence[Line], blank: set[int]) -> tuple[int, list[Line]]:
    """Return where a closing block of summaries starts, and its rows from the last backwards.

    Under named or numbered rows, a last few that open with a summary are all summaries, whatever they are called.
    """
    position = sample[0].start
    labels = grid.columns[position]
    filled = (index for index in range(len(grid) - 1, sample[0].index + 1, -1) if index not in blank)
    block: list[Line] = []
    summaries: tuple[int, list[Line]] = (len(grid), [])
    for index in islice(filled, _SUMMARY_ROWS):
        if is_value(labels[index]) or (labels[index] and not is_value(labels[sample[0].index])):
            break
        block.append(line := Line.of(grid, index))
        if SUMMARY.fullmatch(labels[index]) or (not labels[index] and _holds_a_mean(line, sample, position)):
            summaries = index, list(block)
    return summaries


def _holds_a_mean(line: Line, sample: Sequence[Line], position: int) -> bool:
    """Return whether a row without a name holds the mean of the named rows above it."""
    above = [other for other in sample if other.index < line.index]
    if not 2 < len(above) < len(sample) or not all(other.cells[position] for other in above):
        return False
    for column, text in enumerate(line.cells):
        parsed_cells = [parse_number(cell) for cell in (text, *(other.cells[column] for other in above))]
        values = [parsed.rough for parsed in parsed_cells if parsed]
        is_new = len(values) == len(parsed_cells) and values[0] not in values[1:]
        if is_new and math.isclose(values[0], fmean(values[1:]), rel_tol=2e-3):
            return True
    return False


def _interruptions(grid: Grid, span: range, headers: Sequence[Line], sample: Sequence[Line]) -> list[Line]:
    """Return the rows among the data that are repeated headers, rules, comments or summaries of groups."""
    position = min(line.start for line in sample)
    column = grid.columns[position]
    marked = set()
    for joined in (f"\n{text}\n" for text in joined_cells(column[span.start :])):
        marked |= {
            text
            for text in set(_MAY_INTERRUPT.findall(joined))
            if text.startswith(("#", "--", "==", "//")) or (text > "9" and SUMMARY.fullmatch(text))
        }
        marked |= {text for line in headers if (text := line.cells[position]) and f"\n{text}\n" in joined}
    numbered = 2 * sum(is_value(line.cells[position]) for line in sample) > len(sample)
    width = median_high(len(line.filled) for line in sample)
    lines = []
    for index in (index for index in span if column[index] in marked) if marked else ():
        line = Line.of(grid, index)
        if SUMMARY.fullmatch(column[index]):
            aside = numbered or width - len(line.filled) > 1
        else:
            comment = FOOTNOTE.match(column[index]) and not line.values and not column[index].isupper()
            aside = bool(comment) or all(map(RULE.fullmatch, line.filled))
        if aside or any(line.cells == header.cells for header in headers):
            lines.append(line)
    return lines


def _check_widths(grid: Grid, header: Line, kept: Sequence[int], notes: list[str]) -> None:
    """Refuse or note rows with a separator too many or too few, which puts values under the wrong header."""
    expected = grid.widths[header.index]
    if grid.delimiter is None or grid.widths.count(expected) == len(grid):
        return
    uneven = [index for index in kept if grid.widths[index] != expected]
    spaced = grid.delimiter.startswith(" ")
    for index in uneven:
        if spaced or any(column[index] for column in grid.columns[expected:]):
            cause = " Spaces do not show which cell is which." if spaced else ""
            written = (grid.delimiter or " ").join(grid.row(index)[: grid.widths[index]])
            raise InputError(
                f"Row {index + 1} has {grid.widths[index]} cells, but the header in row {header.index + 1} "
                f"has {expected}: {quoted(written)}.{cause}",
                advice="" if spaced else "Look for a separator inside a value.",
            )
    named = max(position for position, cell in enumerate(header.cells) if cell) + 1
    if short := [index + 1 for index in uneven if grid.widths[index] < named]:
        notes.append(
            f"There are fewer cells than headers in {row_list(short)}. The last were taken as empty."
        )
