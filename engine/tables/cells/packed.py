"""This module keeps a long column of texts in no more memory than the file took."""

from bisect import bisect_right
from collections import UserList
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain
from typing import Any

_LONG_SLICE = 50_000


class Packed(UserList[str]):
    """A packed column keeps its cells joined in pieces, and splits one to read it. Any change unpacks it for good."""

    def __init__(self, cells: Iterable[str] | None = None, pieces: Iterable[tuple[str, int]] = ()) -> None:
        """Take either cells or pieces. A piece is its cells joined by line ends, and their number."""
        self._cells = None if cells is None else list(cells)
        self._pieces = list(pieces)
        self._starts = list(accumulate((size for _, size in self._pieces), initial=0))
        self._open: tuple[int, list[str]] = -1, []
        self._splits = 0

    @property
    def data(self) -> list[str]:  # type: ignore[override]
        """Return the cells as the plain list on which `UserList` works, which unpacks them."""
        if self._cells is None:
            self._cells = list(iter(self))
        return self._cells

    def __len__(self) -> int:
        return self._starts[-1] if self._cells is None else len(self._cells)

    def __iter__(self) -> Iterator[str]:
        if self._cells is not None:
            return iter(self._cells)
        return chain.from_iterable(text.split("\n") for text, _ in self._pieces)

    @property
    def pieces(self) -> list[tuple[str, int]]:
        """Return the pieces, of which none are left once the column is unpacked."""
        return self._pieces if self._cells is None else []

    def _piece(self, place: int) -> list[str]:
        if (opened := self._open)[0] != place:
            self._splits += 1
            opened = self._open = place, self._pieces[place][0].split("\n")
        return opened[1]

    def __getitem__(self, index: Any) -> Any:
        # Jumping about would split the pieces without end.
        if self._cells is not None or self._splits > 10 * len(self._pieces):
            return self.data[index]
        wanted = range(len(self))[index]
        if isinstance(wanted, int):
            place = bisect_right(self._starts, wanted) - 1
            return self._piece(place)[wanted - self._starts[place]]
        if wanted.step != 1 or not wanted:
            return [self[row] for row in wanted]
        first, last = (bisect_right(self._starts, row) - 1 for row in (wanted.start, wanted[-1]))

        def part(place: int) -> list[str]:
            return self._piece(place)[
                max(wanted.start - self._starts[place], 0) : wanted.stop - self._starts[place]
            ]

        if len(wanted) < _LONG_SLICE or first == last:
            return list(chain.from_iterable(map(part, range(first, last + 1))))
        return Packed(pieces=[piece_of(part(first)), *self._pieces[first + 1 : last], piece_of(part(last))])


def piece_of(cells: list[str]) -> tuple[str, int]:
    """Return cells as one piece of a `Packed` column."""
    return "\n".join(cells), len(cells)


def joined_cells(column: Sequence[str]) -> list[str]:
    """Return a column as a few long texts with a line for each cell, for searching it at once."""
    pieces = column.pieces if isinstance(column, Packed) else []
    return [text for text, _ in pieces] or ["\n".join(column)]
