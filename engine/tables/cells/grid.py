"""This module holds a file's cells as text, before anything is understood, and the limits on their number."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.progress import CHUNK, Progress

MOST_BYTES = 250_000_000
MOST_UNPACKED_BYTES = 1_000_000_000
MOST_ROWS = 2_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 40_000_000
CACHED_ROWS = 2000
"""So many cells stay in the processor's cache, so that several passes over them cost little more than one."""


@dataclass(eq=False)
class Grid:
    """A grid holds one sheet's texts by column, because a million short lists cost more than the text in them."""

    columns: list[list[str]] = field(default_factory=list)
    widths: list[int] = field(default_factory=list)
    """How many cells each row was written with."""
    delimiter: str | None = None
    """What separated the cells, or None for a workbook."""
    notes: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    """The indices of the rows that the workbook hides."""
    hidden_columns: set[int] = field(default_factory=set)
    """The indices of the columns that the workbook hides."""
    doubts: list[Note] = field(default_factory=list)
    """Why the cells may not be what a person sees."""

    def __len__(self) -> int:
        return len(self.widths)

    def row(self, index: int) -> list[str]:
        """Return the texts of the row at this index, one for each column."""
        return [column[index] for column in self.columns]

    def extend(self, rows: Iterable[Sequence[str]], expected: int, progress: Progress) -> None:
        """Append rows of any width. `expected` is the number of rows in all, for the progress."""
        rest = iter(rows)
        while chunk := list(islice(rest, CHUNK // 10)):
            before = len(self)
            self.widths.extend(map(len, chunk))
            width = max(len(self.columns), *self.widths[before:])
            check_size(len(self), width)
            self.columns.extend([""] * before for _ in range(width - len(self.columns)))
            blank = ("",) * len(chunk)
            for column, cells in zip_longest(self.columns, zip_longest(*chunk, fillvalue="")):
                # A workbook's cells come trimmed, and trimming again would lose the mark of `StoredNumber`.
                column.extend(cells or blank if self.delimiter is None else map(str.strip, cells or blank))
            progress(min(1.0, len(self) / max(expected, 1)), "Reading the rows")


def check_size(rows: int, columns: int) -> None:
    """Raise `InputError` if a table of this size is beyond the limits."""
    for amount, most, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if amount > most:
            raise too_large(f"The table spans more than {most:,} {what}")


def too_large(excess: str) -> InputError:
    """Return the refusal of a file that is beyond a limit. `excess` says which, in a clause with no full stop."""
    return InputError(f"{excess}, which is the most that can be read.")
