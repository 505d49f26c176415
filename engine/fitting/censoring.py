"""This module infers from a test's results when it would have stopped, and when it inspected its specimens."""

from dataclasses import dataclass

import numpy as np

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class CensoringScheme:
    """A censoring scheme holds each specimen's time limit and the inspection times.

    They are inferred from the results, so that simulated tests are censored like the real one.
    """

    limit: np.ndarray
    """For each specimen, the value at which it would have left the test unbroken; infinite for none."""
    inspections: np.ndarray
    """The values at which specimens were inspected, from zero to infinity."""
    interval_only: np.ndarray
    """For each gap between two inspections, whether a failure there is known only to lie in the gap."""

    @classmethod
    def of(
        cls, low: np.ndarray, high: np.ndarray, counts: np.ndarray, entry: np.ndarray
    ) -> "CensoringScheme":
        """Return the scheme that these results suggest. A row stands for `counts` specimens, seen from `entry` on.

        A failure lies above `low` and up to `high`, or exactly at both. A survivor's `high` is infinite.
        """
        failed, exact = np.isfinite(high), low == high
        in_interval = failed & ~exact
        ends = np.where(failed, high, low)
        if not exact.any() and (low[in_interval] <= entry[in_interval]).all():
            # Each specimen was inspected once.
            return cls(ends, np.array([0, np.inf]), np.array([True]))
        inspections = np.unique([0, np.inf, *low[in_interval], *high[in_interval]])
        covered = np.bincount(inspections.searchsorted(low[in_interval]), minlength=len(inspections))
        covered -= np.bincount(inspections.searchsorted(high[in_interval]), minlength=len(inspections))
        timed = np.bincount(inspections.searchsorted(low[exact]) - 1, minlength=len(inspections) - 1) > 0
        interval_only = ((np.cumsum(covered)[:-1] > 0) & ~timed) | ~exact.any()
        return cls(_limits(ends, failed, counts, entry), inspections, interval_only)

    def censor(self, life: np.ndarray, limit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the `low` and `high` that would be recorded of specimens with these lives and limits."""
        gap = np.clip(self.inspections.searchsorted(life) - 1, 0, len(self.interval_only) - 1)
        low = np.where(self.interval_only[gap], self.inspections[gap], life)
        high = np.where(self.interval_only[gap], np.minimum(self.inspections[gap + 1], limit), life)
        return np.where(life > limit, limit, low), np.where(life > limit, np.inf, high)


def _limits(ends: np.ndarray, failed: np.ndarray, counts: np.ndarray, entry: np.ndarray) -> np.ndarray:
    """Return the value at which each specimen would have left the test unbroken.

    A survivor's limit is known. A failure gets a later one, from the Kaplan-Meier curve of the survivors' ends.
    With one time limit for all, that is the time limit.
    """
    stops, stop = np.unique(ends[~failed], return_inverse=True)
    if not len(stops):
        return np.full(len(ends), np.inf)

    def total(values: np.ndarray, side: str) -> np.ndarray:
        order = np.argsort(values)
        return np.asarray(np.append(0, np.cumsum(counts[order]))[values[order].searchsorted(stops, side)])  # type: ignore[call-overload]

    leaving = np.bincount(stop, counts[~failed])
    staying = np.maximum(total(entry, "left") - total(ends, "right"), 0)
    # The floor lets a failure that entered after everyone else had left still find its place on the curve.
    hazard = np.append(0, np.cumsum(-np.log(np.maximum(staying / (staying + leaving), 1e-12))))
    # Evenly spread shares, in the order of the values, so that the order of the rows makes no difference.
    spread = (0.5 + _GOLDEN * np.argsort(np.argsort(ends[failed], kind="stable"))) % 1
    reached = hazard[stops.searchsorted(ends[failed])] - np.log1p(-spread)
    limits = ends.copy()
    limits[failed] = np.append(stops, np.inf)[hazard.searchsorted(reached) - 1]
    return limits
