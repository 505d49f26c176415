"""This module defines what the second stage of reading hands on: columns of text, with one row for each record."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain

from cablelife.engine.tables.headers import bare_name
from cablelife.engine.tables.words import key_of

IN_BLOCK = " › "
"""Joins the label of a block of columns to a header in it."""
UNNAMED = "Column"
"""The header, before its number, of a column that the file gives none."""


@dataclass(eq=False)
class Layout:
    """A layout holds a table's records as columns of text under their headers, with each row's number."""

    columns: dict[str, list[str]]
    """The texts under each header, in the file's order. No header is empty."""
    row_numbers: Sequence[int]
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None
    """What separated the cells; None for a workbook."""
    above: Sequence[Sequence[str]] = ()
    """The filled cells of each line above the table."""
    hidden_rows: set[int] = field(default_factory=set)
    """The numbers of the rows that the workbook hides."""
    hidden_headers: list[str] = field(default_factory=list)
    renamed: dict[str, str] = field(default_factory=dict)
    """For a header of the file, the header of the column that now holds its cells."""
    kind: str | None = "rows"
    """The key in `LAYOUTS` of how the file had its records, or None if it is none of those."""
    spent: Sequence[str] = ()
    """The headers that the user gave a meaning which the records now hold in another form."""

    @property
    def titles(self) -> list[str]:
        """Return the cells above the table."""
        return [cell for line in self.above for cell in line]

    @property
    def headers(self) -> list[str]:
        """Return the headers in the file's order."""
        return list(self.columns)

    def replace_column(self, header: str, new: dict[str, list[str]]) -> None:
        """Put new columns in the place of the one under this header."""
        old, place = list(self.columns.items()), self.headers.index(header)
        self.columns = unique_columns([*old[:place], *new.items(), *old[place + 1 :]])

    def reshaped(
        self, columns: dict[str, list[str]], rows: Sequence[int], note: str, renamed: dict[str, str]
    ) -> "Layout":
        """Return a layout of new records, numbered from 1. `rows` holds the index of the row that each comes from."""
        hidden = {new for new, row in enumerate(rows, 1) if self.row_numbers[row] in self.hidden_rows}
        numbers, notes = range(1, len(rows) + 1), [*self.notes, note]
        return replace(
            self, columns=columns, row_numbers=numbers, notes=notes, hidden_rows=hidden, renamed=renamed
        )

    def header_called(self, name: str) -> str | None:
        """Return the header that a user means by this name, or None. Case, punctuation and the unit may differ."""
        known = {**self.renamed, **{header: header for header in self.columns}}
        spellings = chain(known.items(), ((bare_name(header), now) for header, now in known.items()))
        similar = (now for header, now in spellings if key_of(name) and key_of(header) == key_of(name))
        return known.get(name) or next(similar, None)


def unique_names(names: Sequence[str]) -> list[str]:
    """Return the names with " (2)", " (3)" and so on after those that repeat."""
    seen: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for name in names:
        free = name
        while free in seen:
            repeats[name] = repeats.get(name, 1) + 1
            free = f"{name} ({repeats[name]})"
        seen[free] = None
    return list(seen)


def unique_columns(columns: Sequence[tuple[str, list[str]]]) -> dict[str, list[str]]:
    """Return these columns by their headers, with a number after each header that repeats."""
    headers = unique_names([header for header, _ in columns])
    return {header: texts for header, (_, texts) in zip(headers, columns, strict=True)}


def filled_down(texts: Sequence[str]) -> list[str]:
    """Return the texts with each empty one replaced by the text before it, as under a merged cell."""
    return list(accumulate(texts, lambda before, text: text or before, initial=""))[1:]
