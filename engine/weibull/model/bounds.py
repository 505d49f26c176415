"""This module bounds the logarithms of a two-parameter fit's quantiles and shape."""

import math
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fitting.bounds import METHOD_NAMES, Parameters, TiedQuantities, estimates_from_logs
from cablelife.engine.fitting.laws import LOGNORMAL, WEIBULL
from cablelife.engine.weibull.model.ranks import regress
from cablelife.engine.weibull.model.simulation import can_simulate
from cablelife.engine.weibull.model.two_parameter import TwoParameterFit

Bounds = Literal["calibrated", "likelihood", "fisher", "pivotal"]
BOUNDS_NAMES: dict[str, str] = {**METHOD_NAMES, "pivotal": "pivotal"}  # type: ignore[dict-item]
Limits = tuple[np.ndarray, np.ndarray]
Sides = Literal["two", "lower", "upper"]


class BoundsRequest(NamedTuple):
    """A request says which bounds are wanted: their confidence, their kind and their sides."""

    confidence: float
    bounds: Bounds
    sides: Sides

    @property
    def deviate(self) -> float:
        """Return the standard normal deviate of each bound, and refuse sides or a confidence that make no sense."""
        if self.sides not in ("two", "lower", "upper"):
            raise InputError(f"Sides are two, lower or upper; not “{self.sides}”.")
        if self.sides != "two" and not 0.5 < self.confidence < 1:
            raise InputError("A one-sided confidence must lie between 50 % and 100 %.")
        return normal_deviate(self.confidence if self.sides == "two" else 2 * self.confidence - 1)

    def on_sides(self, estimate: Estimate) -> Estimate:
        """Return an estimate with only its bounds on the wanted sides."""
        lower = None if self.sides == "upper" else estimate.lower
        return Estimate(estimate.value, lower, None if self.sides == "lower" else estimate.upper)

    def estimates(self, logs: np.ndarray, limits: Limits) -> list[Estimate]:
        """Return the estimates with these logarithms of their values and bounds, bounded on the wanted sides."""
        return list(map(self.on_sides, estimates_from_logs(logs, *limits)))


def available_bounds(model: TwoParameterFit, wanted: Bounds) -> Bounds:
    """Return the kind of bounds that this fit can have. Likelihood bounds would not belong to a regression line."""
    if model.is_regression:
        return "pivotal"
    if wanted == "pivotal":
        return "pivotal" if _has_pivots(model) else "likelihood"
    if wanted == "calibrated" and has_exact_pivots(model):
        return wanted
    return model.most_likely.fitted.method(wanted)


def _has_pivots(model: TwoParameterFit) -> bool:
    return can_simulate(model.sample) and (model.law is WEIBULL or not model.fixed_shape)


def has_exact_pivots(model: TwoParameterFit) -> bool:
    """Return whether pivotal bounds are exact. They are then the calibrated ones too."""
    return _has_pivots(model) and model.pattern.exact


def _pivotal_if_exact(model: TwoParameterFit, bounds: Bounds) -> Bounds:
    return "pivotal" if bounds == "calibrated" and has_exact_pivots(model) else bounds


def quantile_limits(
    model: TwoParameterFit, heights: np.ndarray, deviate: float, bounds: Bounds, sketch: bool = False
) -> Limits:
    """Return the lower and upper bounds on the logarithms of the quantiles at these heights on the paper."""
    bounds = _pivotal_if_exact(model, bounds)
    if bounds == "pivotal":
        return _pivotal_quantiles(model, heights, deviate)
    model = model.most_likely
    likelihood, offsets = model.likelihood, heights / math.exp(model.parameters[1])
    if model.fixed_shape:
        location = Parameters(np.array([0]), model.parameters[:1])
        low, high = (limit[0] + offsets for limit in model.fitted.bounds(location, deviate, bounds))
    else:
        places = model.parameters[0] + offsets
        tied = TiedQuantities(places, lambda value, sets, which: value - heights[which] / np.exp(sets[:, 1]))
        low, high = model.fitted.bounds(tied, deviate, bounds, sketch)
    return likelihood.centre + likelihood.spread * low, likelihood.centre + likelihood.spread * high


def _pivotal_quantiles(model: TwoParameterFit, heights: np.ndarray, deviate: float) -> Limits:
    if _is_normal_sample(model):
        from scipy.special import nctdtrit

        size, centre = model.sample.size, model.most_likely
        noncentral_t = nctdtrit(size - 1, heights * math.sqrt(size), np.c_[_tail_shares(deviate)])
        low, high = noncentral_t / math.sqrt(size - 1)
    else:
        centre, shapes, ln_scales = _pivots(model)
        low, high = np.quantile((heights[:, None] - ln_scales) * shapes, _tail_shares(deviate), axis=1)
    return centre.ln_quantiles(low), centre.ln_quantiles(high)


def _is_normal_sample(model: TwoParameterFit) -> bool:
    """Return whether the pivots have closed forms: the noncentral t and the chi-square distributions."""
    return model.law is LOGNORMAL and model.sample.complete and model.estimator in ("likelihood", "unbiased")


def shape_limits(model: TwoParameterFit, deviate: float, bounds: Bounds) -> Limits:
    """Return the lower and upper bound on the logarithm of the shape, each as an array of one."""
    if model.fixed_shape:
        return np.log([model.shape]), np.log([model.shape])
    bounds = _pivotal_if_exact(model, bounds)
    if bounds == "pivotal":
        if _is_normal_sample(model):
            from scipy.special import chdtri

            size, centre = model.sample.size, model.most_likely
            ratios = np.sqrt(size / chdtri(size - 1, _tail_shares(deviate)))
        else:
            centre, shapes, _ = _pivots(model)
            ratios = np.quantile(shapes, _tail_shares(deviate))
        low, high = np.log(centre.shape / ratios[::-1, None])
        return low, high
    model = model.most_likely
    low, high = model.fitted.bounds(Parameters(np.array([1]), model.parameters[1:]), deviate, bounds)
    return low - math.log(model.likelihood.spread), high - math.log(model.likelihood.spread)


def standard_errors(model: TwoParameterFit) -> tuple[float | None, float]:
    """Return the errors of shape and scale: from the observed information, or by simulation for a regression line."""
    if model.is_regression:
        _, shapes, ln_scales = _pivots(model)
        return model.shape * float(np.log(shapes).std()), model.scale * float(ln_scales.std()) / model.shape
    best = model.most_likely
    unit = model.scale * best.likelihood.spread
    if model.fixed_shape:
        return None, unit / math.sqrt(best.peak.information[0, 0])
    location, ln_slope = np.sqrt(np.diag(np.linalg.inv(best.peak.information))).tolist()
    return model.shape * ln_slope, unit * location


def _tail_shares(deviate: float) -> list[float]:
    return [NormalDist().cdf(-deviate), NormalDist().cdf(deviate)]


def _pivots(model: TwoParameterFit) -> tuple[TwoParameterFit, np.ndarray, np.ndarray]:
    """Return the fit that the pivots belong to, and its estimator's shapes and log scales on standard samples."""
    pattern = model.pattern
    if model.fixed_shape:
        ln_scales = np.log(np.exp(pattern.drawn) @ pattern.leaving / len(pattern.leaving))
        return model, np.ones(len(ln_scales)), ln_scales
    if model.is_regression:
        shapes, ln_scales, _ = regress(pattern.drawn, pattern.heights, model.estimator == "rank_x")
        return model, shapes, ln_scales
    return model.most_likely, pattern.refits.shape, pattern.refits.ln_scales[0]
