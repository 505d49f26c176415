"""This module fits three parameters: two above a threshold that lies between zero and the first failure.

The likelihood is infinite where the threshold meets the first failure with a shape below 1, so the estimate
is the local maximum before that, if there is one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.fitting.bounds import outermost_bounds
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.weibull.model.bounds import Limits, standard_errors
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import TwoParameterFit, fit_likelihood

_GAPS = np.unique(np.concatenate([np.linspace(0.1, 1, 19), np.geomspace(1e-7, 0.1, 37)]))[::-1]
"""The distances to try from the threshold to the first failure, as shares of that failure's value."""
_SLICES = 21


def _profile(sample: Sample, threshold: float, law: Law) -> float:
    try:
        return fit_likelihood(sample.shifted(threshold), law).log_likelihood
    except NoEstimateError:
        return -math.inf


@dataclass(frozen=True, eq=False)
class ThresholdFit:
    """A threshold fit holds the most likely threshold, and the two-parameter fit of the values above it."""

    sample: Sample
    value: float
    model: TwoParameterFit
    """The two-parameter model of the values above the threshold."""
    valley: float
    """The threshold beyond which the likelihood climbs to its singularity."""

    @property
    def irregular(self) -> bool:
        """Return whether the usual theory of likelihood fails, as it does for a Weibull shape of 2 or less."""
        return self.model.law is WEIBULL and self.model.shape <= 2

    def span(self, deviate: float) -> tuple[float, float]:
        """Return the lowest and highest threshold inside the likelihood-ratio region, up to the valley."""

        def profile(threshold: float) -> float:
            # The search needs finite values, even where the fit fails.
            return max(_profile(self.sample, threshold, self.model.law), -1e12)

        low, high = outermost_bounds(profile, self.value, np.array([0, self.valley]), deviate, 2e-12)
        return low or 0.0, self.valley if high is None else high

    def bounds(self, deviate: float) -> tuple[float, float]:
        """Return the threshold's bounds. Where the region reaches the valley, the upper one is the first failure."""
        low, high = self.span(deviate)
        return low, float(self.sample.high.min()) if high == self.valley else high

    def envelope(self, deviate: float, limits: Callable[[TwoParameterFit, float, float], Limits]) -> Limits:
        """Return the widest of the limits in slices across the region, each with what is left of the deviate."""
        low, high = self.span(deviate)
        first = float(self.sample.high.min())
        # Slices crowd towards the ends and towards the first failure, where the limits change fastest.
        shares = (1 - np.cos(np.linspace(0, math.pi, _SLICES))) / 2
        gaps = (first - low) * ((first - high) / (first - low)) ** shares
        slices = []
        for threshold in (self.value, *np.maximum(first - gaps, 0)):
            model = fit_likelihood(self.sample.shifted(threshold), self.model.law)
            left = deviate**2 - 2 * (self.model.log_likelihood - model.log_likelihood)
            slices.append(limits(model, math.sqrt(max(left, 1e-3)), threshold))
        lows, highs = np.array(slices).transpose(1, 0, 2)
        return np.minimum(lows[0], -_summit(-lows[1:])), np.maximum(highs[0], _summit(highs[1:]))

    def standard_errors(self) -> tuple[float | None, ...]:
        """Return the standard errors of shape, scale and threshold. Up to a shape of 2 they are None."""
        step = 1e-2 * min(self.value, float(self.sample.high.min()) - self.value)
        below, above = (
            fit_likelihood(self.sample.shifted(self.value + sign * step), self.model.law) for sign in (-1, 1)
        )
        drop = 2 * self.model.log_likelihood - below.log_likelihood - above.log_likelihood
        if self.irregular or drop <= 0:
            return None, None, None
        error = step / math.sqrt(drop)
        # Each has its error at a known threshold, and a part that it takes over from the threshold.
        shifts = np.array([above.shape - below.shape, above.scale - below.scale]) * error / (2 * step)
        return (*np.hypot(np.array(standard_errors(self.model)), shifts).tolist(), error)


def _summit(slices: np.ndarray) -> np.ndarray:
    """Return the highest value of each column, which a parabola finds between the rows."""
    at = np.clip(slices.argmax(axis=0), 1, len(slices) - 2)
    before, middle, after = (np.take_along_axis(slices, at[None] + shift, 0)[0] for shift in (-1, 0, 1))
    with np.errstate(all="ignore"):
        top = middle + (after - before) ** 2 / (8 * (2 * middle - before - after))
    return np.where(np.isfinite(top) & (middle == slices.max(axis=0)), top, slices.max(axis=0))


def fit_threshold(sample: Sample, law: Law) -> ThresholdFit | None:
    """Return the fit at the likelihood's best local maximum below the first failure, or None if there is none."""
    from scipy.optimize import minimize_scalar

    thresholds = sample.high.min() * (1 - _GAPS)
    profile = np.array([_profile(sample, threshold, law) for threshold in thresholds])
    middle = profile[1:-1]
    hills = 1 + np.flatnonzero((middle > profile[:-2] + 1e-9) & (middle > profile[2:] + 1e-9))
    if not len(hills):
        return None
    top = hills[profile[hills].argmax()]
    low, high = thresholds[top - 1], thresholds[top + 1]
    options = {"xatol": 1e-9 * (high - low)}
    best = minimize_scalar(
        lambda x: -_profile(sample, x, law), bounds=(low, high), method="bounded", options=options
    )
    valley = thresholds[top + profile[top:].argmin()]
    return ThresholdFit(sample, float(best.x), fit_likelihood(sample.shifted(best.x), law), float(valley))
