"""This module estimates the ratio of two samples' scales, with a shared shape or with a shape for each.

The parameters are the logarithm of the ratio, the first sample's location, and one or two ln slopes. Each sample's
own parameters are linear in these, so the joint likelihood and its simulation are sums of the samples' own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import Method, Parameters
from cablelife.engine.fitting.calibration import FittedLikelihood, SimulatedTests
from cablelife.engine.fitting.search import Box, Objective, Surface, climb
from cablelife.engine.weibull.model.bounds import BoundsRequest
from cablelife.engine.weibull.model.censored_trials import simulate_sample
from cablelife.engine.weibull.model.compare import compare_fits
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE
from cablelife.engine.weibull.model.likelihood import BOX
from cablelife.engine.weibull.model.two_parameter import TwoParameterFit

_MOST_RUNS, _FEW_FAILURES = 4000, 10
_Map = tuple[np.ndarray, np.ndarray]
"""The matrix and the offset that give one sample's parameters from the joint ones."""


@dataclass(frozen=True)
class ScaleRatio:
    """A scale ratio is one sample's scale over another's. With a shared shape, it is that of every quantile."""

    estimate: Estimate
    shared_shape: float | None
    """It is None where the shapes differ, and each sample keeps its own."""
    shape_p: float
    """The p-value of the likelihood-ratio test that the shapes are equal."""
    method: Method


def scale_ratio(model: TwoParameterFit, against: TwoParameterFit, request: BoundsRequest) -> ScaleRatio:
    """Return the ratio of two maximum-likelihood fits' scales. They share a shape unless its test rejects that."""
    fits = (against, model)
    shape_p = compare_fits(fits).common_shape.p
    ratio = _fitted_ratio(fits, request, shape_p, shared=shape_p >= SIGNIFICANCE)
    weak = any(not fit.sample.complete and fit.sample.failures < _FEW_FAILURES for fit in fits)
    if ratio.shared_shape is not None or ratio.method != "calibrated" or not weak:
        return ratio
    # A few close failures among survivors can reject a shape that is shared, and then misplace their scale too.
    apart, together = ratio.estimate, _fitted_ratio(fits, request, shape_p, shared=True).estimate
    lower = apart.lower and together.lower and min(apart.lower, together.lower)
    upper = apart.upper and together.upper and max(apart.upper, together.upper)
    return replace(ratio, estimate=Estimate(apart.value, lower, upper))


def _fitted_ratio(
    fits: Sequence[TwoParameterFit], request: BoundsRequest, shape_p: float, *, shared: bool
) -> ScaleRatio:
    against, model = fits
    # In units of the typical scatter, every parameter is of the order of one.
    scatter = 1 / math.sqrt(model.shape * against.shape)
    maps = [
        _map(fit, place, math.log(against.scale), scatter, shared=shared) for place, fit in enumerate(fits)
    ]
    slopes = [0.0] if shared else [math.log(fit.shape * scatter) for fit in fits]
    start = np.array([math.log(model.scale / against.scale) / scatter, 0, *slopes])
    kinds = [0, 0, *[1] * len(slopes)]
    box = Box(BOX.low[kinds], BOX.high[kinds], BOX.stride[kinds])
    objective = _summed([fit.likelihood.objective for fit in fits], maps)
    peak = climb(objective, start, box)
    if peak is None:
        raise NoEstimateError("The two samples' joint likelihood has no peak.")

    def simulate(seed: int) -> SimulatedTests | None:
        parts = [
            simulate_sample(fit.sample, fit.likelihood, matrix @ peak.parameters + offset, 2 * seed + place)
            for place, (fit, (matrix, offset)) in enumerate(zip(fits, maps, strict=True))
        ]
        drawn = [part for part in parts if part and part.runs]
        if len(drawn) < len(parts):
            return None
        runs = min(_MOST_RUNS, *(part.runs for part in drawn))
        return SimulatedTests(_summed([part.objective for part in drawn], maps), runs)

    fitted = FittedLikelihood(objective, peak, box, simulate)
    method = fitted.method("calibrated" if request.bounds == "pivotal" else request.bounds)
    low, high = fitted.bounds(Parameters(np.array([0]), peak.parameters[:1]), request.deviate, method)
    (estimate,) = request.estimates(scatter * peak.parameters[:1], (scatter * low, scatter * high))
    return ScaleRatio(estimate, math.exp(peak.parameters[2]) / scatter if shared else None, shape_p, method)


def _map(fit: TwoParameterFit, place: int, ln_first: float, scatter: float, *, shared: bool) -> _Map:
    centre, spread = fit.likelihood.centre, fit.likelihood.spread
    matrix = np.zeros((2, 3 if shared else 4))
    matrix[0, :2] = place * scatter / spread, scatter / spread
    matrix[1, 2 if shared else 2 + place] = 1
    return matrix, np.array([(ln_first - centre) / spread, math.log(spread / scatter)])


def _summed(objectives: Sequence[Objective], maps: Sequence[_Map]) -> Objective:
    def evaluate(parameters: np.ndarray, sets: np.ndarray) -> Surface:
        parts = []
        for objective, (matrix, offset) in zip(objectives, maps, strict=True):
            value, gradient, hessian = objective(parameters @ matrix.T + offset, sets)
            parts.append((value, gradient @ matrix, matrix.T @ hessian @ matrix))
        return Surface(*(first + second for first, second in zip(*parts, strict=True)))

    return evaluate
