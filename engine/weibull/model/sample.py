"""One sample, with any mix of censoring."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError

MOST_EXPANDED = 2_000_000


class EntryError(InputError):
    """A fault in one entry of a sample. A caller that has a table can name the row by `index`."""

    def __init__(self, index: int, fault: str) -> None:
        super().__init__(f"Value {index + 1}: {fault}")
        self.index, self.fault = index, fault


@dataclass(frozen=True, eq=False)
class Sample:
    """Each failure lies above `low` and at or below `high`, or exactly at both where they are equal.
    A survivor's `high` is infinite. `entry` is the value from which the unit was watched."""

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
        _require(high > 0, high, ZERO_FAULT)
        weights, watched = np.ones(len(low)), np.zeros(len(low))
        if after is not None:
            earlier = _numbers(after, "after", len(low))
            _require(
                ~(earlier < 0) & ~(earlier > low),
                earlier,
                "it was last sound at {:g}, which is not before it.",
            )
            low = np.where(np.isnan(earlier) | np.isinf(high), low, earlier)
        if counts is not None:
            weights = _numbers(counts, "counts", len(low))
            _require((weights >= 1) & (weights <= 1e9) & (weights == np.round(weights)), weights, COUNT_FAULT)
        if entry is not None:
            watched = _numbers(entry, "entry", len(low))
            # A unit found failed at its first inspection was sound when it entered.
            low = np.where((low == 0) & (watched < high) & np.isfinite(high), watched, low)
            fits = (watched >= 0) & (watched <= low) & (watched < high)
            _require(fits, watched, "its entry at {:g} must lie between zero and its value.")
        return cls(low, high, weights, watched)

    @cached_property
    def failed(self) -> np.ndarray:
        return np.asarray(self.high < np.inf)

    @cached_property
    def exact(self) -> np.ndarray:
        return np.asarray(self.low == self.high)

    @property
    def values(self) -> np.ndarray:
        return np.where(self.failed, self.high, self.low)

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    @property
    def failures(self) -> int:
        return int(self.counts @ self.failed)

    @cached_property
    def plain(self) -> bool:
        """Exact failures and survivors only, all watched from zero."""
        return bool((self.exact == self.failed).all() and not self.entry.any())

    @property
    def complete(self) -> bool:
        return self.plain and bool(self.failed.all())

    def take(self, chosen: np.ndarray | list[int]) -> "Sample":
        chosen = np.asarray(chosen, None if len(chosen) else int)
        return Sample(self.low[chosen], self.high[chosen], self.counts[chosen], self.entry[chosen])

    def failing(self, chosen: np.ndarray) -> "Sample":
        """The other failures become survivors. One inside an interval leaves the test in the middle of it."""
        spared = self.failed & ~chosen
        low = np.where(spared, (self.low + self.high) / 2, self.low)
        return replace(self, low=low, high=np.where(spared, np.inf, self.high))

    def merged(self) -> "Sample":
        """The same sample, with equal entries counted as one."""
        rows, place = np.unique(
            np.column_stack([self.low, self.high, self.entry]), axis=0, return_inverse=True
        )
        return Sample(rows[:, 0], rows[:, 1], np.bincount(place.ravel(), self.counts), rows[:, 2])

    def shifted(self, threshold: float) -> "Sample":
        low, entry = (np.maximum(values - threshold, 0) for values in (self.low, self.entry))
        return Sample(low, self.high - threshold, self.counts, entry)

    def ordered(self) -> "Sample":
        """One entry for each unit, smallest first, and a failure ahead of a survivor with its value."""
        if self.size > MOST_EXPANDED:
            raise InputError(
                f"This needs every unit ranked, which is done for up to {MOST_EXPANDED:,} units."
            )
        # The bits of positive floats sort as their values do, and leave the last place free for the status.
        order = np.argsort(np.abs(self.values).view(np.uint64) << np.uint64(1) | ~self.failed)
        each = self.take(np.repeat(order, self.counts[order].astype(int)))
        return replace(each, counts=np.ones(len(each.low)))


ZERO_FAULT = (
    "a failure at {:g} cannot be fitted. If it failed below the smallest value that can be read, "
    "treat it as left-censored there."
)
COUNT_FAULT = "the count is {:g}, and must be a whole number from 1."


def pooled(samples: list[Sample]) -> Sample:
    parts = zip(*((one.low, one.high, one.counts, one.entry) for one in samples), strict=True)
    return Sample(*(np.concatenate(part) for part in parts))


def _numbers(given: ArrayLike, name: str, length: int | None = None) -> np.ndarray:
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"“{name}” must hold numbers only.") from None
    if values.ndim != 1 or length not in (None, len(values)):
        raise InputError(f"“{name}” must be a flat list with one entry for each value.")
    return values


def _require(good: np.ndarray, values: np.ndarray, fault: str) -> None:
    if not good.all():
        index = int(good.argmin())
        raise EntryError(index, fault.format(values[index]))
