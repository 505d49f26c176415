"""What a column's header and values suggest about it, before it has a meaning."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cablelife.engine.tables.headers import bare_name, own_unit, says
from cablelife.engine.tables.table import TableColumn
from cablelife.engine.tables.values import MISSING, OPEN_ENDS, shape_of
from cablelife.engine.tables.words import key_of, keys, without

SURVEYED_ROWS = 300
STATUSES = ("failed", "failed?", "survived", "survived?")
_ROLES = (*STATUSES, "count", "count?", "inspected", "at risk", "entry", "mode")


def role_of(header: str, *meanings: str) -> str | None:
    """The first of these meanings that a header has, with or without words such as the "is" of "is_censored".

    >>> role_of("Number of failures", *STATUSES), role_of("censor_flag", *STATUSES), role_of("Oven", *STATUSES)
    ('failed', 'survived?', None)
    """
    name = bare_name(header)
    spaced = "".join(
        f" {c}" if c.isupper() and b.islower() else c for b, c in zip(f" {name}", name, strict=False)
    )
    short = without(spaced, "header", "filler")
    forms = [key_of(name), key_of(short)]
    # "No. failed" counts failures, where "no failure" marks survivors.
    if name.lower().startswith(("no.", "no of")):
        forms.insert(0, key_of(short.removeprefix("no ")))
    return next(
        (meaning for form in forms for meaning in meanings if form and form in keys("header", meaning)), None
    )


def names_a_role(header: str) -> bool:
    return role_of(header, *_ROLES) is not None and own_unit(header) is None


def is_row_number_header(header: str) -> bool:
    return says(header, "row", "specimen") and own_unit(header) is None


@dataclass(frozen=True, eq=False)
class Profile:
    values: np.ndarray
    """One for each row, and NaN where the cell is no number."""
    filled: int
    unit: str | None = None

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> Profile:
        """A rough view of the first rows, for which the decimal mark need not be known."""
        cells = ["" if text.casefold() in MISSING | OPEN_ENDS else text for text in texts[:SURVEYED_ROWS]]
        shapes = [shape_of(text.lstrip("<")) if text else None for text in cells]
        values = [(one.comma if one.point is None else one.point) if one else math.nan for one in shapes]
        units = {one.unit for one in shapes if one}
        return cls(np.array(values, float), sum(map(bool, cells)), units.pop() if len(units) == 1 else None)

    @classmethod
    def of(cls, column: TableColumn) -> Profile:
        return cls(column.values, column.filled, column.unit)

    @cached_property
    def numbers(self) -> np.ndarray:
        return np.asarray(self.values[~np.isnan(self.values)])

    @cached_property
    def levels(self) -> np.ndarray:
        ordered = np.sort(self.numbers)
        return np.asarray(ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]])

    @property
    def numeric(self) -> bool:
        return 2 * len(self.numbers) > self.filled

    @property
    def smallest(self) -> float:
        return float(self.levels[0])

    @property
    def largest(self) -> float:
        return float(self.levels[-1])

    @property
    def median(self) -> float:
        return float(np.median(np.abs(self.numbers)))

    @property
    def whole(self) -> bool:
        """Whether every filled cell is a whole number from zero."""
        return 0 < len(self.numbers) == self.filled and self.smallest >= 0 and not (self.levels % 1).any()

    @property
    def is_yes_or_no(self) -> bool:
        return self.whole and self.largest <= 1

    @property
    def counts_rows(self) -> bool:
        """Whether it numbers the rows from 0 or 1: in any order, with a few gaps, or anew for each group."""
        if not self.whole or self.unit or self.smallest > 1 or len(self.levels) < 3:
            return False
        if len(self.levels) == len(self.numbers):
            return self.largest <= 1.25 * len(self.numbers)
        steps = np.diff(self.numbers)
        restarts = self.numbers[1:] == self.numbers[0]
        return bool(((steps == 1) | restarts).all()) and 3 * (1 + restarts.sum()) <= len(self.numbers)

    @property
    def has_few_levels(self) -> bool:
        """Whether its values repeat as the settings of a test do."""
        return 3 * len(self.levels) <= len(self.numbers)

    def exceeds(self, other: Profile) -> int:
        """In how many rows it is larger than the other."""
        return int((self.values > other.values).sum())
