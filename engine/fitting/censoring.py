"""How a test watched its specimens, inferred from its results: when it would have stopped, and when it looked."""

from dataclasses import dataclass

import numpy as np

_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Watch:
    limit: np.ndarray
    """For each specimen, the value at which it would have left the test unbroken; infinite for none."""
    looks: np.ndarray
    """The values at which specimens were inspected, from zero to infinity."""
    blind: np.ndarray
    """For each gap between two looks, whether a failure there is known only to lie in the gap."""

    @classmethod
    def of(cls, low: np.ndarray, high: np.ndarray, counts: np.ndarray, entry: np.ndarray) -> "Watch":
        """A failure lies above `low` and up to `high`, or exactly at both. A survivor's `high` is infinite."""
        failed, exact = np.isfinite(high), low == high
        found = failed & ~exact
        ends = np.where(failed, high, low)
        if not exact.any() and (low[found] <= entry[found]).all():
            # Each specimen was inspected once.
            return cls(ends, np.array([0, np.inf]), np.array([True]))
        looks = np.unique([0, np.inf, *low[found], *high[found]])
        covered = np.bincount(looks.searchsorted(low[found]), minlength=len(looks))
        covered -= np.bincount(looks.searchsorted(high[found]), minlength=len(looks))
        timed = np.bincount(looks.searchsorted(low[exact]) - 1, minlength=len(looks) - 1) > 0
        blind = ((np.cumsum(covered)[:-1] > 0) & ~timed) | ~exact.any()
        return cls(_limits(ends, failed, counts, entry), looks, blind)

    def seen(self, life: np.ndarray, limit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The `low` and `high` that would be recorded of specimens with these lives and limits."""
        gap = np.clip(self.looks.searchsorted(life) - 1, 0, len(self.blind) - 1)
        low = np.where(self.blind[gap], self.looks[gap], life)
        high = np.where(self.blind[gap], np.minimum(self.looks[gap + 1], limit), life)
        return np.where(life > limit, limit, low), np.where(life > limit, np.inf, high)


def _limits(ends: np.ndarray, failed: np.ndarray, counts: np.ndarray, entry: np.ndarray) -> np.ndarray:
    """A survivor's limit is known. A failure gets a later one, from the Kaplan-Meier curve of the survivors' ends.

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
