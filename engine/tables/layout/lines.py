"""This module surveys the first rows of a sheet, and finds the one that holds the headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from statistics import median_high

from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.headers import clock_format, matches_for, unit_key
from cablelife.engine.tables.options import quoted, row_list
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.values import MISSING, is_value
from cablelife.engine.tables.words import any_of

SUMMARY = re.compile(
    rf"({any_of('row', 'summary')}|{any_of('row', 'standard')}[. ]*{any_of('row', 'deviation')}"
    rf"|{any_of('row', 'fitted law')} \w+)( {any_of('row', 'after summary')})?[.:]?( ?[(\[][^()\[\]]*[)\]])?",
    re.IGNORECASE,
)
"""The label of a row that sums up the data, such as "Mean value", "St. dev. (kV)" or "Weibull beta"."""
FOOTNOTE = re.compile(
    rf"[*†#]+\s*[^\W\d]|//|{any_of('row', 'footnote')}\b.*[: ]|[^\d]+:(\s|$)", re.IGNORECASE
)
RULE = re.compile(r"[-=_:+ ]{3,}|```\w*")
"""A line that is drawn with dashes or the like, or the fence of a block of code."""
_STARTS_AS_NUMBER = re.compile(r"[<≤~]?\s*\d")
"""Under a header, such a row is data with a slip in it, and no better header."""
HEAD_ROWS = 200
_MOST_QUOTED = 5


@dataclass(frozen=True)
class Line:
    """A line is one row of a grid, with its index and a count of its values."""

    index: int
    cells: list[str]
    filled: list[str]
    """The cells that are not empty."""
    values: int
    """How many cells hold a number, a time or a date."""

    @classmethod
    def of(cls, grid: Grid, index: int) -> "Line":
        """Return the line at this index of the grid."""
        cells = grid.row(index)
        filled = [cell for cell in cells if cell]
        return cls(index, cells, filled, sum(map(is_value, filled)))

    @property
    def start(self) -> int:
        """Return the index of the first cell that is not empty."""
        return self.cells.index(self.filled[0])

    @property
    def is_filler(self) -> bool:
        """Return whether the row holds only rules, and marks such as "n/a"."""
        return all(cell.casefold() in MISSING or RULE.fullmatch(cell) for cell in self.filled)

    @property
    def is_unit_row(self) -> bool:
        """Return whether the row holds mainly units, as the row under the headers may."""
        units = [
            cell
            for cell in self.filled
            if unit_key(cell) or clock_format(cell) or cell[0] + cell[-1] in "()[]"
        ]
        others = [cell for cell in self.filled if cell not in units and cell.casefold() not in MISSING]
        return bool(units) and not self.values and len(others) <= len(units)

    def count_known(self, spec: TableSpec) -> int:
        """Return how many of the spec's columns this row names."""
        words = (cell for cell in self.filled[:100] if len(cell) < 200 and not is_value(cell))
        return len({candidates[0].column.name for cell in words if (candidates := matches_for(cell, spec))})


def head_lines(grid: Grid) -> list[Line]:
    """Return the first rows that are not blank, as many as show what kind of table this is: fewer if it is wide."""
    filled = (index for index in range(len(grid)) if any(column[index] for column in grid.columns))
    most = max(10, min(HEAD_ROWS, 20_000 // max(1, len(grid.columns))))
    return [Line.of(grid, index) for index in islice(filled, most)]


def find_header(lines: Sequence[Line], spec: TableSpec) -> Line | None:
    """Return the row that most likely holds the headers, or None if the table has none."""
    width = median_high([len(line.filled) for line in lines if line.values] or [1])
    best, best_score = None, (0, 0, 0)
    data_rows = 0
    for line in lines:
        full = 2 * len(line.filled) > width
        is_data = 2 * line.values > len(line.filled) or (line.values and data_rows)
        known = 0 if is_data else line.count_known(spec)
        if line.values and (known < 2 or data_rows):
            data_rows += full and not FOOTNOTE.match(line.filled[0])
            continue
        if (data_rows > 2 and known < 2) or (best and line.is_unit_row) or line.is_filler:
            continue
        if best and not known and _STARTS_AS_NUMBER.match(line.filled[0]):
            continue
        if not (full or known > 1) or (best and data_rows and not known):
            continue
        # Among equals, the last before the data is the header, and the others are titles.
        score = known, len(line.filled), -line.index if known > 1 or data_rows else 0
        if best is None or score >= best_score:
            best, best_score = line, score
    return best if best and (best_score[0] or any(line.index > best.index for line in lines)) else None


def set_aside_notes(lines: Sequence[Line], why: str) -> list[str]:
    """Return the notes that say that these rows were set aside, and why."""
    notes = [
        f"Row {line.index + 1} was set aside ({why}): {quoted(', '.join(line.filled), 90)}."
        for line in lines[:_MOST_QUOTED]
    ]
    if rest := [line.index + 1 for line in lines[_MOST_QUOTED:]]:
        notes.append(f"Also set aside ({why}): {row_list(rest)}.")
    return notes
