"""This module holds one sample, with any mix of censoring and late entry."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError

MOST_RANKED_UNITS = 2_000_000
_ZERO_ADVICE = "If it failed below the smallest value that can be read, treat it as left-censored there."


class EntryError(InputError):
    """One entry of a sample cannot be used. A caller that has a table can name the row by `index`."""

    def __init__(self, index: int, problem: str, advice: str = "") -> None:
        super().__init__(f"Value {index + 1}: {problem}", advice=advice)
        self.index, self.problem = index, problem


@dataclass(frozen=True, eq=False)
class Sample:
    """A sample holds, for each entry, the interval in which its `counts` units failed.

    A failure lies above `low` and at or below `high`, or exactly at both where they are equal. A survivor's `high` is
    infinite. `entry` is the value from which the unit was watched.
    """

    low: np.ndarray
    high: np.ndarray
    counts: np.ndarray
    entry: np.ndarray

    @classmethod
    def of(
        cls,
        values: ArrayLike,
        failed: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        after: ArrayLike | None = None,
    ) -> "Sample":
        """Return the checked sample for arguments like those of `weibull.fit`. A bad entry raises `EntryError`."""
        low = high = _numbers(values, "values")
        if not len(low):
            raise InputError("There are no values to fit.")
        if not (low.min() > 0 and low.max() < np.inf):
            _require(
                np.isfinite(low) & (low >= 0), low, "{:g} cannot be fitted: values must be positive numbers."
            )
        if failed is not None:
            flags = _numbers(failed, "failed", len(low))
            _require((flags == 0) | (flags == 1), flags, "failed is {:g}, and must be 1 or 0.")
            high = np.where(flags == 1, low, np.inf)
        _require(high > 0, high, "a failure at {:g} cannot be fitted.", _ZERO_ADVICE)
        weights, watched = np.ones(len(low)), np.zeros(len(low))
        if after is not None:
            earlier = _numbers(after, "after", len(low))
            possible = ~(earlier < 0) & ~(earlier > low)
            _require(possible, earlier, "it was last sound at {:g}, which is not before it.")
            low = np.where(np.isnan(earlier) | np.isinf(high), low, earlier)
        if counts is not None:
            weights = _numbers(counts, "counts", len(low))
            whole = (weights >= 1) & (weights <= 1e9) & (weights == np.round(weights))
            _require(whole, weights, "the count is {:g}, and must be a whole number from 1.")
        if entry is not None:
            watched = _numbers(entry, "entry", len(low))
            # A unit found failed at its first inspection was sound when it entered.
            low = np.where((low == 0) & (watched < high) & np.isfinite(high), watched, low)
            fits = (watched >= 0) & (watched <= low) & (watched < high)
            _require(fits, watched, "its entry at {:g} must lie between zero and its value.")
        return cls(low, high, weights, watched)

    @cached_property
    def failed(self) -> np.ndarray:
        """Return whether each entry is a failure."""
        return np.asarray(self.high < np.inf)

    @cached_property
    def exact(self) -> np.ndarray:
        """Return whether each entry failed at a known value, and not just within an interval."""
        return np.asarray(self.low == self.high)

    @property
    def in_interval(self) -> np.ndarray:
        """Return whether each entry failed at a value that is known only to lie within an interval."""
        return np.asarray(self.failed & ~self.exact)

    @property
    def values(self) -> np.ndarray:
        """Return the value by which each entry had failed, or up to which it survived."""
        return np.where(self.failed, self.high, self.low)

    @property
    def size(self) -> int:
        """Return the number of units, which is the sum of the counts."""
        return int(self.counts.sum())

    @property
    def failures(self) -> int:
        """Return the number of units that failed."""
        return int(self.counts @ self.failed)

    @cached_property
    def right_censored(self) -> bool:
        """Return whether it has only exact failures and survivors, all watched from zero."""
        return not (self.in_interval.any() or self.entry.any())

    @property
    def complete(self) -> bool:
        """Return whether every unit was watched from zero and failed at a known value."""
        return self.right_censored and bool(self.failed.all())

    def take(self, chosen: np.ndarray | list[int]) -> "Sample":
        """Return the sample of the entries that a mask or a list of indices chooses."""
        chosen = np.asarray(chosen, None if len(chosen) else int)
        return Sample(self.low[chosen], self.high[chosen], self.counts[chosen], self.entry[chosen])

    def with_failures(self, chosen: np.ndarray) -> "Sample":
        """Return the sample with its other failures as survivors. One in an interval survives to its middle."""
        spared = self.failed & ~chosen
        low = np.where(spared, (self.low + self.high) / 2, self.low)
        return replace(self, low=low, high=np.where(spared, np.inf, self.high))

    def merged(self) -> "Sample":
        """Return the same sample, with equal entries counted as one."""
        rows, place = np.unique(np.c_[self.low, self.high, self.entry], axis=0, return_inverse=True)
        return Sample(rows[:, 0], rows[:, 1], np.bincount(place.ravel(), self.counts), rows[:, 2])

    def scaled(self, factor: float) -> "Sample":
        """Return the sample of the values times a positive factor."""
        if factor == 1:
            return self
        return Sample(self.low * factor, self.high * factor, self.counts, self.entry * factor)

    def untied(self) -> "Sample":
        """Return a right-censored sample with equal failures spread evenly over the finest step between its values."""
        units = self.ordered()
        values = units.values.copy()
        levels, first, ties = np.unique(values[units.failed], return_index=True, return_counts=True)
        places = (np.arange(ties.sum()) - np.repeat(first, ties) + 0.5) / np.repeat(ties, ties) - 0.5
        values[units.failed] += places * np.diff(levels, prepend=0).min()
        return Sample.of(values, units.failed)

    def shifted(self, threshold: float) -> "Sample":
        """Return the sample of the values less a threshold."""
        low, entry = (np.maximum(values - threshold, 0) for values in (self.low, self.entry))
        return Sample(low, self.high - threshold, self.counts, entry)

    def ordered(self) -> "Sample":
        """Return one entry for each unit, smallest first, and a failure ahead of a survivor with its value."""
        if self.size > MOST_RANKED_UNITS:
            raise InputError(
                f"This needs every unit ranked, which is done for up to {MOST_RANKED_UNITS:,} units."
            )
        # The bits of positive floats sort as their values do, and leave the last place free for the status.
        order = np.argsort(np.abs(self.values).view(np.uint64) << np.uint64(1) | ~self.failed)
        each = self.take(np.repeat(order, self.counts[order].astype(int)))
        return replace(each, counts=np.ones(len(each.low)))


def pooled(samples: list[Sample]) -> Sample:
    """Return the entries of several samples as one sample."""
    parts = zip(*((sample.low, sample.high, sample.counts, sample.entry) for sample in samples), strict=True)
    return Sample(*(np.concatenate(part) for part in parts))


def _numbers(given: ArrayLike, name: str, length: int | None = None) -> np.ndarray:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"“{name}” must hold numbers only.") from None
    if values.ndim != 1 or length not in (None, len(values)):
        raise InputError(f"“{name}” must be a flat list with one entry for each value.")
    return values


def _require(good: np.ndarray, values: np.ndarray, problem: str, advice: str = "") -> None:
    if not good.all():
        index = int(good.argmin())
        raise EntryError(index, problem.format(values[index]), advice)
