"""This module fits a shape and a scale, by any estimator."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.fitting.calibration import FittedLikelihood, SimulatedTests
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.fitting.search import Box, Objective, Peak, Surface, peak_at
from cablelife.engine.phrases import in_digits
from cablelife.engine.weibull.model.censored_trials import simulate_sample
from cablelife.engine.weibull.model.likelihood import BOX, Likelihood
from cablelife.engine.weibull.model.quick_fits import solve_weibull
from cablelife.engine.weibull.model.ranks import regress
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.simulation import MOST_FAILURES, CensoringPattern, can_simulate

Estimator = Literal["likelihood", "unbiased", "rank_x", "rank_y"]
ESTIMATOR_NAMES: dict[Estimator, str] = {
    "likelihood": "Maximum likelihood",
    "unbiased": "Maximum likelihood, bias corrected",
    "rank_x": "Rank regression on X",
    "rank_y": "Rank regression on Y",
}


@dataclass(frozen=True, eq=False)
class TwoParameterFit:
    """A two-parameter fit holds a sample's shape and scale. For the lognormal they are 1/σ and the median."""

    sample: Sample = field(repr=False)
    shape: float
    scale: float
    log_likelihood: float
    """The log-likelihood at this shape and scale."""
    estimator: Estimator = "likelihood"
    fixed_shape: bool = False
    law: Law = WEIBULL

    @property
    def is_regression(self) -> bool:
        """Return whether it is the least-squares line on the plot, and so no maximum of the likelihood."""
        return self.estimator in ("rank_x", "rank_y")

    @cached_property
    def likelihood(self) -> Likelihood:
        """Return the sample's likelihood under this law, on standardised values."""
        return Likelihood(self.sample, self.law)

    @cached_property
    def pattern(self) -> CensoringPattern:
        """Return the order of failures and survivors, for a sample of which `can_simulate` is true."""
        return CensoringPattern.of(self.sample, self.law)

    @property
    def parameters(self) -> np.ndarray:
        """Return this shape and scale as a parameter set of `likelihood`: the location and the ln slope."""
        centre, spread = self.likelihood.centre, self.likelihood.spread
        return np.array([(math.log(self.scale) - centre) / spread, math.log(self.shape * spread)])

    @cached_property
    def peak(self) -> Peak:
        """Return the likelihood and its curvature at these parameters, which should be its maximum."""
        return peak_at(self.likelihood.objective, self.parameters)

    @cached_property
    def most_likely(self) -> "TwoParameterFit":
        """Return the maximum-likelihood fit of the same sample, whatever this fit's estimator."""
        return self if self.estimator == "likelihood" else fit_likelihood(self.sample, self.law)

    @cached_property
    def fitted(self) -> FittedLikelihood:
        """Return what bounds a maximum-likelihood fit. With a fixed shape, the location is its one parameter."""
        whole = self._fitted(self.likelihood, self.peak)
        if not self.fixed_shape:
            return whole

        def location_only(objective: Objective) -> Objective:
            def evaluate(sets: np.ndarray, which: np.ndarray) -> Surface:
                both = objective(np.column_stack([sets, np.full(len(sets), self.parameters[1])]), which)
                return Surface(both.value, both.gradient[:, :1], both.hessian[:, :1, :1])

            return evaluate

        def simulate(seed: int) -> SimulatedTests | None:
            simulated = whole.simulate(seed)
            return simulated and SimulatedTests(location_only(simulated.objective), simulated.runs)

        peak = Peak(self.parameters[:1], self.peak.log_likelihood, self.peak.information[:1, :1])
        box = Box(BOX.low[:1], BOX.high[:1], BOX.stride[:1])
        return FittedLikelihood(location_only(whole.objective), peak, box, simulate)

    def as_mode(self) -> FittedLikelihood:
        """Return the fit in the parameters (ln scale, ln shape), which it can share with other failure modes."""
        likelihood = Likelihood(self.sample, self.law, standardised=False)
        return self._fitted(likelihood, peak_at(likelihood.objective, np.log([self.scale, self.shape])))

    def _fitted(self, likelihood: Likelihood, peak: Peak) -> FittedLikelihood:
        simulate = partial(simulate_sample, self.sample, likelihood, peak.parameters)
        return FittedLikelihood(likelihood.objective, peak, BOX, simulate)

    def ln_quantiles(self, heights: np.ndarray) -> np.ndarray:
        """Return the logarithms of the fitted line's values at these heights on the probability paper."""
        return math.log(self.scale) + heights / self.shape


def fit_sample(sample: Sample, estimator: Estimator, shape: float | None, law: Law) -> TwoParameterFit:
    """Return a sample's fit by the chosen estimator, or with a fixed `shape`."""
    if estimator not in ESTIMATOR_NAMES:
        raise InputError(f"The estimator “{estimator}” is not one of {', '.join(ESTIMATOR_NAMES)}.")
    if shape is not None:
        if estimator != "likelihood":
            raise InputError(
                "A fixed shape is fitted by plain maximum likelihood.", advice="Choose that estimator."
            )
        return fit_scale(sample, shape, law)
    model = fit_likelihood(sample, law)
    if estimator == "likelihood":
        return model
    if not can_simulate(sample) or sample.failures < 3 or np.ptp(model.pattern.logs) == 0:
        raise NoEstimateError(
            f"{ESTIMATOR_NAMES[estimator]} needs 3 to {MOST_FAILURES:,} failures at known values that are not all "
            "tied, and no late entry.",
            advice="Use plain maximum likelihood.",
        )
    if estimator == "unbiased":
        bias = float(np.mean([law.reported(refit) for refit in model.pattern.refits.shape.tolist()]))
        corrected = fit_scale(sample, law.reported(law.reported(model.shape) / bias), law)
        return replace(corrected, estimator=estimator, fixed_shape=False)
    slope, ln_scale, _ = regress(model.pattern.logs, model.pattern.heights, estimator == "rank_x")
    line = TwoParameterFit(sample, float(slope), math.exp(ln_scale), math.nan, estimator, law=law)
    return replace(line, log_likelihood=line.peak.log_likelihood)


def fit_likelihood(sample: Sample, law: Law = WEIBULL) -> TwoParameterFit:
    """Return a sample's maximum-likelihood fit, or raise `NoEstimateError` with the reason why there is none."""
    _require_failure(sample)
    if sample.high.min() >= sample.low.max():
        raise NoEstimateError(
            f"No finite estimate: every failure may lie at the one value {in_digits(sample.high.min())}, with no "
            "survivor beyond it, so the data show no scatter and the shape would be infinite.",
            advice="Test more specimens, or fix the shape.",
        )
    if sample.right_censored and law is WEIBULL:
        seen = sample if sample.low.min() > 0 else sample.take(sample.low > 0)
        shape, ln_scale, log_likelihood = solve_weibull(seen.low, seen.failed, seen.counts)
        return TwoParameterFit(sample, shape, _checked_scale(ln_scale), log_likelihood)
    likelihood = Likelihood(sample, law)
    peak = likelihood.peak()
    if peak is None:
        raise NoEstimateError(
            "No finite estimate: the likelihood has no peak, as these intervals or entries do not show how the "
            "risk changes with the value.",
            advice="Add data, or fix the shape.",
        )
    return _fit_at_peak(sample, likelihood, peak)


def fit_scale(sample: Sample, shape: float, law: Law = WEIBULL) -> TwoParameterFit:
    """Return the fit with the most likely scale for a fixed shape."""
    if not 0 < shape < math.inf:
        raise InputError(f"The shape must be a positive number; it is {shape:g}.")
    _require_failure(sample)
    likelihood = Likelihood(sample, law)
    ln_slope = math.log(shape * likelihood.spread)
    peak = likelihood.at_slope(ln_slope) if BOX.low[1] < ln_slope < BOX.high[1] else None
    if peak is None:
        raise NoEstimateError(
            f"No finite estimate: with a shape of {in_digits(shape)} the data do not fix the scale."
        )
    return replace(_fit_at_peak(sample, likelihood, peak), shape=shape, fixed_shape=True)


def _require_failure(sample: Sample) -> None:
    if not sample.failed.any():
        raise NoEstimateError(
            "No finite estimate: nothing failed, so the data set no upper limit on the scale."
        )


def _fit_at_peak(sample: Sample, likelihood: Likelihood, peak: Peak) -> TwoParameterFit:
    location, ln_slope = peak.parameters
    ln_scale, shape = likelihood.centre + likelihood.spread * location, math.exp(ln_slope) / likelihood.spread
    return TwoParameterFit(sample, shape, _checked_scale(ln_scale), peak.log_likelihood, law=likelihood.law)


def _checked_scale(ln_scale: float) -> float:
    if abs(ln_scale) > 600:
        raise NoEstimateError(
            "No finite estimate: the scale lies beyond any number, as too few units failed."
        )
    return math.exp(ln_scale)
