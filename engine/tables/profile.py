"""This module says what a column's header and values suggest about it, before it has a meaning."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cablelife.engine.tables.headers import bare_name, header_means, stated_unit
from cablelife.engine.tables.table import TableColumn
from cablelife.engine.tables.values import NO_NUMBER, parse_number
from cablelife.engine.tables.words import key_of, keys_for, spaced, without_words, words_for

SURVEYED_ROWS = 300
STATUSES = ("failed", "failed?", "survived", "survived?")
"""The meanings in words.csv of a status's header. One that ends in "?" counts only if the values agree."""
_ROLES = (*STATUSES, "count", "count?", "inspected", "at risk", "entry", "mode")


def role_of(header: str, *meanings: str) -> str | None:
    """Return the first of these meanings that a header has, even with a filler such as the "is" of "is_censored".

    >>> role_of("Number of failures", *STATUSES), role_of("censor_flag", *STATUSES), role_of("Oven", *STATUSES)
    ('failed', 'survived?', None)
    """
    name = bare_name(header)
    short = without_words(spaced(name), "header", "filler")
    forms = [key_of(name), key_of(short)]
    # "No. failed" counts failures, where "no failure" marks survivors.
    if name.lower().startswith(words_for("hint", "number of")):
        forms.insert(0, key_of(short.partition(" ")[2]))
    return next(
        (meaning for form in forms for meaning in meanings if form and form in keys_for("header", meaning)),
        None,
    )


def names_a_role(header: str) -> bool:
    """Return whether a header names a status, a count, an entry age or a failure mode, and states no unit."""
    return role_of(header, *_ROLES) is not None and stated_unit(header) is None


def is_row_number_header(header: str) -> bool:
    """Return whether a header, such as "No." or "Specimen", may stand over the rows' numbers."""
    return header_means(header, "row", "specimen") and stated_unit(header) is None


@dataclass(frozen=True, eq=False)
class Profile:
    """A profile sums up the numbers in a column, to tell results from settings, counts and row numbers."""

    values: np.ndarray
    """Each row's number, and NaN where the cell holds none."""
    filled: int
    """The number of cells that are not empty."""
    unit: str | None = None

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> Profile:
        """Return a rough profile of a column's first texts, for which the decimal mark need not be known."""
        cells = ["" if text.casefold() in NO_NUMBER else text for text in texts[:SURVEYED_ROWS]]
        parsed_cells = [parse_number(text.lstrip("<")) if text else None for text in cells]
        values = [parsed.rough if parsed else math.nan for parsed in parsed_cells]
        units = {parsed.unit for parsed in parsed_cells if parsed}
        return cls(np.array(values, float), sum(map(bool, cells)), units.pop() if len(units) == 1 else None)

    @classmethod
    def of(cls, column: TableColumn) -> Profile:
        """Return the profile of a whole column whose values have been read."""
        return cls(column.values, column.filled, column.unit)

    @cached_property
    def numbers(self) -> np.ndarray:
        """Return the values without the cells that hold no number."""
        return np.asarray(self.values[~np.isnan(self.values)])

    @cached_property
    def levels(self) -> np.ndarray:
        """Return the distinct numbers in rising order."""
        ordered = np.sort(self.numbers)
        return np.asarray(ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]])

    @property
    def numeric(self) -> bool:
        """Return whether most filled cells are numbers."""
        return 2 * len(self.numbers) > self.filled

    @property
    def smallest(self) -> float:
        """Return the smallest number. The column must have one."""
        return float(self.levels[0])

    @property
    def largest(self) -> float:
        """Return the largest number. The column must have one."""
        return float(self.levels[-1])

    @property
    def median(self) -> float:
        """Return the median size of the numbers, without their signs."""
        return float(np.median(np.abs(self.numbers)))

    @property
    def whole(self) -> bool:
        """Return whether every filled cell is a whole number from zero up."""
        return 0 < len(self.numbers) == self.filled and self.smallest >= 0 and not (self.levels % 1).any()

    @property
    def is_yes_or_no(self) -> bool:
        """Return whether every filled cell is 0 or 1."""
        return self.whole and self.largest <= 1

    @property
    def counts_rows(self) -> bool:
        """Return whether the column numbers the rows from 0 or 1: in any order, with a few gaps, or anew by group."""
        if not self.whole or self.unit or self.smallest > 1 or len(self.levels) < 3:
            return False
        if len(self.levels) == len(self.numbers):
            return self.largest <= 1.25 * len(self.numbers)
        steps = np.diff(self.numbers)
        restarts = self.numbers[1:] == self.numbers[0]
        return bool(((steps == 1) | restarts).all()) and 3 * (1 + restarts.sum()) <= len(self.numbers)

    @property
    def has_few_levels(self) -> bool:
        """Return whether the values repeat as the settings of a test do: three times each, on average."""
        return 3 * len(self.levels) <= len(self.numbers)

    def exceeds(self, other: Profile) -> int:
        """Return the number of rows in which this column is larger than the other."""
        return int((self.values > other.values).sum())
