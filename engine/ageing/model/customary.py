"""This module holds the customary route: each oven's own time to the end point, and a line of log time on 1/T."""

import math
from dataclasses import dataclass

import numpy as np

from cablelife.engine.ageing.model.decline import Decline, EndPoint, exponential
from cablelife.engine.ageing.model.specimens import ACTIVATION_UNIT_K, Specimens
from cablelife.engine.estimate import Estimate

_DEGREE = 3
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Customary:
    """This result holds the time of each oven that has reached the end point, and what a line through them gives."""

    times_h: dict[float, Estimate]
    activation_k: Estimate | None = None
    index_c: Estimate | None = None
    halving_k: Estimate | None = None


def oven_by_oven(decline: Decline, end: EndPoint, index_h: float, confidence: float) -> Customary:
    """Return the customary route for the specimens of a decline, which lends it the scatter for its bounds.

    A few ovens' times say little about their own scatter. So the bounds carry that of the withdrawals through the
    cubics and the line, to first order.
    """
    specimens = decline.specimens
    batch = specimens.withdrawals[1]
    means = np.bincount(batch, specimens.value) / np.bincount(batch)
    crossings = {
        oven_c: crossing
        for oven_c in specimens.ovens_c
        if (crossing := _ln_time_h(specimens, means, oven_c, decline.initial, end))
    }
    if not crossings:
        return Customary({})
    ln_h, influence = map(np.array, zip(*crossings.values(), strict=True))

    def bounded(value: float, by_ln_time: np.ndarray) -> Estimate:
        (margin,) = decline.regression.margins_of_means((by_ln_time @ influence)[None], confidence).tolist()
        return Estimate(value, value - margin, value + margin)

    times_h = dict(
        zip(crossings, map(exponential, map(bounded, ln_h.tolist(), np.eye(len(ln_h)))), strict=True)
    )
    if len(crossings) < 2:
        return Customary(times_h)
    to_line = np.linalg.pinv(np.vander(specimens.coolness(list(crossings)), 2, increasing=True))

    def derived(ln_times_h: np.ndarray) -> np.ndarray:
        """Return B in its unit, the index, and the inverse of the halving interval, which is nearly linear."""
        middle, slope = to_line @ ln_times_h
        coolness = [(math.log(h) - middle) / slope if slope > 0 else math.nan for h in (index_h, index_h / 2)]
        index_c, half_c = np.array(list(map(specimens.temperature_c, coolness)), float)
        return np.array([slope, index_c, 1 / (half_c - index_c)])

    values = derived(ln_h)
    gradients = np.array([derived(ln_h + step) - values for step in _STEP * np.eye(len(ln_h))]).T / _STEP
    if not np.isfinite(gradients).all():
        return Customary(times_h)
    slope, index_c, inverse = map(bounded, values.tolist(), gradients)
    ends = (1 / x if x and 0 < x < math.inf else None for x in (inverse.upper, inverse.lower))
    return Customary(times_h, slope.scaled(ACTIVATION_UNIT_K), index_c, Estimate(1 / inverse.value, *ends))


def _ln_time_h(
    specimens: Specimens, means: np.ndarray, oven_c: float, initial: float, end: EndPoint
) -> tuple[float, np.ndarray] | None:
    """Return the logarithm of one oven's time, and its derivative by the logarithm of each withdrawal's mean."""
    first = specimens.withdrawals[0]
    has_unaged = specimens.time_h[first[0]] == 0
    aged = np.flatnonzero(specimens.oven_c[first] == oven_c)
    time_h = np.append(0, specimens.time_h[first[aged]])
    values = np.append(means[0] if has_unaged else initial, means[aged])
    if (crossing_h := time_to_level_h(time_h, values, end.level(values[0]))) is None:
        return None
    influence = np.zeros(len(means))
    for point, withdrawal in list(enumerate([0, *aged]))[0 if has_unaged else 1 :]:
        # A mean that is lowered a little keeps its oven below the end point. The unaged one must be raised for that.
        step = -_STEP if point else _STEP
        moved = values * np.exp(step * (np.arange(len(values)) == point))
        moved_h = time_to_level_h(time_h, moved, end.level(moved[0])) or crossing_h
        influence[withdrawal] = math.log(moved_h / crossing_h) / step
    return math.log(crossing_h), influence


def time_to_level_h(time_h: np.ndarray, means: np.ndarray, level: float) -> float | None:
    """Return the time at which a cubic through one oven's means falls to `level`. The first mean is the unaged one.

    An oven whose means stay above that level has none. Where the cubic misses it, the means are joined by lines.
    """
    excess = means - level
    if excess[0] <= 0 or excess.min() > 0:
        return None
    after, longest_h = int(np.argmax(excess <= 0)), time_h[-1]
    powers = np.vander(time_h / longest_h, min(_DEGREE + 1, len(time_h)))
    roots = longest_h * np.roots(np.linalg.lstsq(powers, excess, rcond=None)[0])
    # A cubic can swing far from the means, so only a crossing near theirs counts.
    earliest_h, latest_h = time_h[max(after - 2, 0)], time_h[min(after + 1, len(time_h) - 1)]
    near_h = [float(root.real) for root in roots if not root.imag and earliest_h < root.real <= latest_h]
    return min(near_h, default=float(np.interp(0, excess[[after, after - 1]], time_h[[after, after - 1]])))
