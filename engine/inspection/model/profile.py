"""This module finds the most likely delay rate, and the defect rates that the likelihood allows with it.

Failures alone often give a profile that is flat or has several humps, so the whole range is scanned
before the peak is refined.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import outermost_bounds, poisson_sum_bound
from cablelife.engine.inspection.model.likelihood import Likelihood, Slice

SHORTEST_DAYS, LONGEST_DAYS = 0.25, 10_000.0
"""The mean delays that are searched. A bound beyond them is open."""
_SCAN = np.linspace(-math.log(LONGEST_DAYS), -math.log(SHORTEST_DAYS), 23)


@dataclass(frozen=True, eq=False)
class Profile:
    """A profile holds the best fit at each of many delay rates, and the delay rate's estimate, per day."""

    delay_rate: Estimate
    best: Slice
    log_rates: np.ndarray
    """Delay rates as logarithms: the whole range, and closely around the peak."""
    slices: list[Slice]
    """The best fit at each of them."""

    def between(self, log_rates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the log-likelihood, the events and the exposure at other delay rates, by interpolation."""
        heights, events, log_exposure = (spline(log_rates) for spline in self._splines)
        return heights, np.maximum(events, 0), np.exp(log_exposure)

    @cached_property
    def _splines(self) -> tuple[Callable[[np.ndarray], np.ndarray], ...]:
        from scipy.interpolate import CubicSpline, PchipInterpolator

        return (
            CubicSpline(self.log_rates, [fit.log_likelihood for fit in self.slices]),
            PchipInterpolator(self.log_rates, np.round([fit.events for fit in self.slices], 9)),
            CubicSpline(self.log_rates, np.log([fit.exposure_days for fit in self.slices])),
        )

    @property
    def log_span(self) -> tuple[float, float]:
        """Return the logarithms of the delay rate's bounds, with the end of the search in place of an open one."""
        lower, upper = self.delay_rate.lower, self.delay_rate.upper
        return math.log(lower) if lower else _SCAN[0], math.log(upper) if upper else _SCAN[-1]


def fit_delay(likelihood: Likelihood, deviate: float, tick: Callable[[], None]) -> Profile:
    """Return the profile likelihood of the delay rate. `tick` is called before each evaluation, and may cancel."""
    from scipy.optimize import minimize_scalar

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
    low, high = outermost_bounds(height, peak, _SCAN, deviate)
    start, end = _SCAN[0] if low is None else low, _SCAN[-1] if high is None else high
    close = np.linspace(max(1.5 * start - end / 2, _SCAN[0]), min(1.5 * end - start / 2, _SCAN[-1]), 13)
    margin = min(close[1] - close[0], 0.2) / 4
    points = np.union1d(close, _SCAN[np.abs(_SCAN[:, None] - close).min(axis=1) > margin])
    delay_rate = Estimate(math.exp(peak), *(None if x is None else math.exp(x) for x in (low, high)))
    return Profile(delay_rate, at(peak), points, [at(float(x)) for x in points])


def defect_rate(fitted: Profile, deviate: float) -> Estimate:
    """Return the defects a day on one circuit, bounded by their extremes over the likelihood region."""
    heights, events, exposure = fitted.between(np.linspace(*fitted.log_span, 401))
    spare = heights - fitted.best.log_likelihood + deviate**2 / 2
    inside = spare >= 0
    region = events[inside], exposure[inside], spare[inside]
    lower, upper = poisson_sum_bound(*region, -1), poisson_sum_bound(*region, 1)
    value = float(fitted.best.rates.sum())
    # With no finds on record, ever more defects with an ever longer delay explain the same failures.
    runs_away = (
        fitted.delay_rate.lower is None and inside[0] and upper[0] > 1.01 * upper[min(10, len(upper) - 1)]
    )
    highest = None if runs_away else max(float(upper.max()), value)
    return Estimate(value, min(float(lower.min()), value), highest)
