"""The profile likelihood of the delay rate, and the bounds that follow from it.

Failures alone often give a profile that is flat or has several humps, so the whole range is scanned
before the peak is refined.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.inspection.model.likelihood import Likelihood, Slice

SHORTEST_DAYS, LONGEST_DAYS = 0.25, 10_000.0
"""The mean delays that are searched. A bound beyond them is open."""
_SCAN = np.linspace(-math.log(LONGEST_DAYS), -math.log(SHORTEST_DAYS), 23)


@dataclass(frozen=True, eq=False)
class Profile:
    delay_rate: Estimate
    best: Slice
    log_rates: np.ndarray
    """Delay rates as logarithms: the whole range, and closely around the peak."""
    log_likelihood: np.ndarray
    events: np.ndarray
    exposure_days: np.ndarray

    def between(self, log_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log-likelihood, events and exposure at other delay rates."""
        from scipy.interpolate import CubicSpline, PchipInterpolator

        return (
            CubicSpline(self.log_rates, self.log_likelihood)(log_rates),
            np.maximum(PchipInterpolator(self.log_rates, self.events.round(9))(log_rates), 0),
            np.exp(CubicSpline(self.log_rates, np.log(self.exposure_days))(log_rates)),
        )

    @property
    def log_span(self) -> tuple[float, float]:
        """The delay rate's bounds, with the end of the search in place of an open one."""
        lower, upper = self.delay_rate.lower, self.delay_rate.upper
        return math.log(lower) if lower else _SCAN[0], math.log(upper) if upper else _SCAN[-1]


def profile(likelihood: Likelihood, deviate: float, tick: Callable[[], None]) -> Profile:
    from scipy.optimize import brentq, minimize_scalar

    @cache
    def at(log_rate: float) -> Slice:
        tick()
        return likelihood.at(math.exp(log_rate))

    def height(log_rate: float) -> float:
        return at(float(log_rate)).log_likelihood

    top = int(np.argmax([height(x) for x in _SCAN]))
    around = _SCAN[max(top - 1, 0)], _SCAN[min(top + 1, len(_SCAN) - 1)]
    refined = minimize_scalar(lambda x: -height(x), bounds=around, method="bounded", options={"xatol": 1e-6})
    peak = float(max(_SCAN[top], refined.x, key=height))
    floor = height(peak) - deviate**2 / 2

    def crossing(points: np.ndarray) -> float | None:
        """The outermost one, among points that run inwards to the peak."""
        first = next(index for index, x in enumerate(points) if height(x) >= floor)
        if first == 0:
            return None

        def excess(x: float) -> float:
            # The root of the drop is nearly linear, which saves most of the steps.
            return math.sqrt(2 * max(height(peak) - height(x), 0)) - deviate

        return float(brentq(excess, points[first - 1], points[first], xtol=1e-6))

    low, high = (
        crossing(np.append(_SCAN[peak > _SCAN], peak)),
        crossing(np.append(_SCAN[peak < _SCAN][::-1], peak)),
    )
    start, end = _SCAN[0] if low is None else low, _SCAN[-1] if high is None else high
    close = np.linspace(max(1.5 * start - end / 2, _SCAN[0]), min(1.5 * end - start / 2, _SCAN[-1]), 13)
    margin = min(close[1] - close[0], 0.2) / 4
    points = np.union1d(close, _SCAN[np.abs(_SCAN[:, None] - close).min(axis=1) > margin])
    slices = [at(float(x)) for x in points]
    return Profile(
        Estimate(math.exp(peak), *(None if x is None else math.exp(x) for x in (low, high))),
        at(peak),
        points,
        np.array([one.log_likelihood for one in slices]),
        np.array([one.events for one in slices]),
        np.array([one.exposure_days for one in slices]),
    )


def defect_rate(fitted: Profile, deviate: float) -> Estimate:
    """Defects a day on one circuit: the extremes of the rate over the likelihood region."""
    heights, events, exposure = fitted.between(np.linspace(*fitted.log_span, 401))
    spare = heights - fitted.best.log_likelihood + deviate**2 / 2
    inside = spare >= 0
    lower, upper = (total_bound(events[inside], exposure[inside], spare[inside], side) for side in (-1, 1))
    value = float(fitted.best.rates.sum())
    # With no finds on record, ever more defects with an ever longer delay explain the same failures.
    runs_away = (
        fitted.delay_rate.lower is None and inside[0] and upper[0] > 1.01 * upper[min(10, len(upper) - 1)]
    )
    return Estimate(
        value, min(float(lower.min()), value), None if runs_away else max(float(upper.max()), value)
    )


def total_bound(events: np.ndarray, exposure: np.ndarray, spare: np.ndarray, side: int) -> np.ndarray:
    """For each row, the extreme sum of Poisson rates whose log-likelihood is `spare` below the best.

    The rates that are most likely for their sum are events / (exposure + shift), with one shift for all.
    """
    exposure = np.where(events > 1e-6, exposure, exposure.max())
    least = exposure.min(axis=1, keepdims=True)
    near, far = np.zeros_like(least), np.full_like(least, -30.0 * side)
    for _ in range(45):
        middle = (near + far) / 2
        ratio = exposure / (exposure - least + least * np.exp(middle))
        inside = (events * (ratio - 1 - np.log(ratio))).sum(axis=1, keepdims=True) < spare[:, None]
        near, far = np.where(inside, middle, near), np.where(inside, far, middle)
    return np.asarray((events * ratio / exposure).sum(axis=1))
