"""This module fits the life model to a set of specimens by maximum likelihood."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import Parameters, estimates_from_logs
from cablelife.engine.fitting.calibration import FittedLikelihood
from cablelife.engine.fitting.competing_modes import CompetingRisks
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE, Likelihood
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.fitting.search import Box, Peak, climb, maximise
from cablelife.engine.life.model.assumed import NOTHING_ASSUMED, Assumed
from cablelife.engine.life.model.design import simulate_design
from cablelife.engine.life.model.predictor import LARGEST_LOG, Predictor
from cablelife.engine.life.model.refusals import ASSUME_EXPONENT, NoCurveError
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import ACTIVATION_UNIT_K, StressTerms
from cablelife.engine.phrases import count, plain_number

_RAMP_LOWEST_EXPONENT = -0.5
"""The exposure of a ramp from zero is infinite at r = −1."""
_LARGEST_TERM = 100.0
"""The search limit for the life exponent, and for the activation temperature in thousands of kelvin.
A limit is needed: a breakdown at the very start of a step makes the likelihood grow without end in r."""
_SHAPE_LIMITS = (0.002, 1000.0)
_SAME_PACE = 1.5
"""Steps of one dwell time whose heights lie within this factor count as one pace: a rule of thumb."""
_SCAN = np.array([-100, -30, -10, -3, -1, 0, 0.5, 1, 2, 3, 4.5, 6.5, 9, 13, 18, 25, 35, 50, 70, 100])


@dataclass(frozen=True, eq=False)
class LifeModel(Predictor):
    """A life model is one fit of a set of specimens, with one scale, one shape and a coefficient for each stress."""

    specimens: Sequence[Specimen] = field(repr=False)
    likelihood: Likelihood = field(repr=False)

    @property
    def box(self) -> Box:
        """Return the limits within which the parameters are searched for."""
        return self.risks.fitted.box

    @property
    def theta(self) -> np.ndarray:
        """Return θ, the fitted coefficient of each stress term. The temperature's is in `ACTIVATION_UNIT_K`."""
        return self.peak.parameters[FIRST_TERM : self.likelihood.size]

    @property
    def free_parameters(self) -> int:
        """Return how many of this group's parameters were fitted, and not assumed."""
        return int((~self.box.fixed[: self.likelihood.size]).sum())

    @property
    def assumed(self) -> Assumed:
        """Return the parameters that were assumed, and not fitted."""
        fixed = self.box.fixed
        return Assumed(
            float(self.theta[0]) if fixed[FIRST_TERM] else None, self.beta if fixed[LN_SHAPE] else None
        )

    @property
    def failures(self) -> int:
        """Return how many of the specimens broke down."""
        return sum(specimen.failed for specimen in self.specimens)

    @property
    def beta(self) -> float:
        """Return the Weibull shape, or 1/σ for the lognormal."""
        return math.exp(self.peak.parameters[LN_SHAPE])

    @cached_property
    def coefficients(self) -> dict[str, Estimate]:
        """Return each stress term's coefficient, then `shape` or `sigma`, with bounds. Temperatures are in kelvin.

        An assumed value is its own lower and upper bound.
        """
        indices = np.arange(LN_SHAPE, self.likelihood.size)
        values, free = self.peak.parameters[indices], ~self.box.fixed[indices]
        lower, upper = values.copy(), values.copy()
        if free.any():
            lower[free], upper[free] = self.bounds(Parameters(indices[free], values[free]))
        (beta,) = estimates_from_logs(values[:1], lower[:1], upper[:1])
        estimates: dict[str, Estimate] = {}
        for place, term in enumerate(self.stress.terms, start=1):
            bounds = (float(end) if math.isfinite(end) else None for end in (lower[place], upper[place]))
            unit = 1 if term == "voltage" else ACTIVATION_UNIT_K
            estimates[term] = Estimate(float(values[place]), *bounds).scaled(unit)
        return {**estimates, self.law.scatter: self.law.reported_bounds(beta)}

    def ln_scale_h(self, terms: np.ndarray) -> np.ndarray:
        """Return ln η, the logarithm of the scale of life in hours, at these values of the stress terms."""
        return np.asarray(
            self.peak.parameters[LN_SCALE] - self._with_group(terms) @ self.peak.parameters[FIRST_TERM:]
        )

    @cached_property
    def scale_h(self) -> Estimate:
        """Return η₀, the life at the reference stress: to 63.2 % failures under Weibull, and 50 % under lognormal."""
        if any(self.group_terms):
            return self.life_at_h(np.zeros(len(self.theta)), self.law.scale_share, 1.0)[0]
        ln_scale = Parameters(np.array([LN_SCALE]), self.peak.parameters[:1])
        return estimates_from_logs(ln_scale.values, *self.bounds(ln_scale))[0]

    def equivalent_h(self, terms: np.ndarray, theta: np.ndarray | None = None) -> np.ndarray:
        """Return each specimen's exposure as a time at this constant stress, under the fitted or another `theta`.

        A breakdown within an interval gets the mean of the exposures at the interval's two ends.
        """
        theta = (self.theta if theta is None else theta)[None]
        ln_exposure = self.likelihood.exposure.moments(theta).ln_exposure[0]
        if self.likelihood.sound is not None:
            in_interval = self.likelihood.stepped
            ln_sound = self.likelihood.sound.moments(theta).ln_exposure[0]
            ln_exposure[in_interval] = np.logaddexp(ln_exposure[in_interval], ln_sound) - math.log(2)
        return np.asarray(np.exp(np.minimum(ln_exposure - terms @ theta[0], LARGEST_LOG)))


def fit_specimens(
    specimens: Sequence[Specimen],
    interaction: bool = False,
    law: Law = WEIBULL,
    stress: StressTerms | None = None,
    assumed: Assumed = NOTHING_ASSUMED,
) -> LifeModel:
    """Fit the life model, or raise `NoCurveError`. Fits that are to be combined must share one `stress`."""
    failures = sum(specimen.failed for specimen in specimens)
    if failures < (1 if assumed.exponent and assumed.shape else 2):
        raise too_few_breakdowns(failures, len(specimens), law)
    stress = stress or StressTerms.from_specimens(
        specimens, interaction, exponent_assumed=bool(assumed.exponent)
    )
    if not assumed.exponent:
        require_two_paces([specimens])
    likelihood = stress.likelihood(specimens, law)
    box = model_box(stress, [likelihood], assumed)
    peak = _find_peak(likelihood, box)
    if peak is None:
        raise _no_peak_error(specimens, stress, box)
    require_falling_life(stress, peak)
    simulate = partial(simulate_design, specimens, stress, peak.parameters, law)
    risks = CompetingRisks.of(law, [FittedLikelihood(likelihood.objective, peak, box, simulate)])
    model = LifeModel(stress, risks, specimens, likelihood)
    if len({specimen.stress_key for specimen in specimens}) == 1 and model.exponent_is_open:
        raise _one_pace_error(specimens[0])
    return model


def too_few_breakdowns(failures: int, specimens: int, law: Law) -> NoCurveError:
    """Return the refusal of a group with no breakdown, or with only one."""
    return NoCurveError(
        "one_breakdown" if failures else "no_breakdown",
        f"{'Only one' if failures else 'None'} of {count(specimens, 'specimen')} broke down, "
        "so no life curve can be fitted.",
        "Assume both the life exponent and the shape, and the test still shows a life."
        if failures or law is WEIBULL
        else "A test with no breakdown shows a life only under the Weibull distribution.",
    )


def require_two_paces(groups: Sequence[Sequence[Specimen]]) -> None:
    """Raise `NoCurveError` if each group had its voltage raised at one pace, which cannot give an exponent.

    Such a test fixes only the product of the exponent and the shape. A peak of its likelihood is mere chance.
    """

    def has_one_pace(specimens: Sequence[Specimen]) -> bool:
        programmes = [specimen.programme for specimen in specimens]
        settings = {(programme.kind, programme.setting, programme.step_ratio > 1) for programme in programmes}
        rises = [programme.step_kv or programme.step_ratio - 1 for programme in programmes]
        return programmes[0].rises_evenly and len(settings) == 1 and max(rises) <= _SAME_PACE * min(rises)

    if all(map(has_one_pace, groups)):
        raise _one_pace_error(groups[0][0])


def _one_pace_error(specimen: Specimen) -> NoCurveError:
    programme = specimen.programme
    what = {
        "steps": f"one dwell time ({programme.setting})",
        "ramp": f"one rate of rise ({programme.setting})",
    }
    return NoCurveError(
        "one_pace",
        f"A test with {what.get(programme.kind, 'this one schedule')} does not determine the life exponent, "
        "so it gives no life unless an exponent is assumed.",
        ASSUME_EXPONENT,
    )


def require_falling_life(stress: StressTerms, peak: Peak) -> None:
    """Raise `NoCurveError` if the fitted life does not fall as the voltage rises."""
    if stress.terms[0] == "voltage" and peak.parameters[FIRST_TERM] <= 0:
        raise NoCurveError(
            "life_rises",
            "No life curve: in these data life does not fall as the voltage rises (the best exponent is "
            f"{plain_number(peak.parameters[FIRST_TERM])}).",
            "If this was a step test, give its start voltage, steps and dwell time. "
            "Otherwise assume an exponent, or add specimens at a clearly different pace or voltage.",
        )


def model_box(stress: StressTerms, likelihoods: Sequence[Likelihood], assumed: Assumed) -> Box:
    """Return the limits of the search for ln η₀, ln β and θ, in which the assumed parameters are fixed."""
    by_voltage = stress.terms[0] == "voltage"
    from_zero = by_voltage and min(part.exposure.levels[:, 0].min() for part in likelihoods) < -20
    box = search_box(likelihoods[0].size, _RAMP_LOWEST_EXPONENT if from_zero else -_LARGEST_TERM)
    return (assumed if by_voltage else replace(assumed, exponent=None)).fixed_in(box)


def competing_modes(models: Sequence[LifeModel]) -> Predictor:
    """Return the life curve of a cable that may fail in any of these modes, which share their law and stress."""
    first = models[0]
    risks = CompetingRisks.of(first.law, [model.risks.fitted for model in models])
    return Predictor(first.stress, risks)


def _no_peak_error(specimens: Sequence[Specimen], stress: StressTerms, box: Box) -> NoCurveError:
    failed, parameter_count = [specimen for specimen in specimens if specimen.failed], int((~box.fixed).sum())
    if box.fixed[FIRST_TERM] and len(stress.terms) == 1:
        return NoCurveError(
            "no_peak",
            "No finite estimate: the breakdowns are tied, or no specimen outlasted them, so they show no scatter.",
            "Assume the shape too.",
        )
    advice = ASSUME_EXPONENT if stress.terms[0] == "voltage" and not box.fixed[FIRST_TERM] else ""
    if len({specimen.regime for specimen in failed}) == 1:
        return NoCurveError(
            "one_regime",
            f"No finite estimate: all the breakdowns come from one test regime ({failed[0].regime}).",
            advice or "Add breakdowns from another.",
        )
    if len(failed) <= parameter_count:
        return NoCurveError(
            "few_breakdowns",
            f"No finite estimate: {count(len(failed), 'breakdown')} are too few for {parameter_count} parameters. "
            "Test more specimens.",
            advice,
        )
    return NoCurveError(
        "no_peak",
        f"No finite estimate: the likelihood has no single peak with an exponent below {_LARGEST_TERM:g}. "
        "The breakdowns may be tied, or the regimes too alike or changed together.",
        advice,
    )


def search_box(size: int, lowest_first_term: float = -_LARGEST_TERM) -> Box:
    """Return the limits and the longest strides of a search over `size` parameters: ln η₀, ln β and θ."""
    low, high, stride = np.full(size, -_LARGEST_TERM), np.full(size, _LARGEST_TERM), np.full(size, 25.0)
    low[LN_SCALE], high[LN_SCALE], stride[LN_SCALE] = -np.inf, np.inf, np.inf
    low[LN_SHAPE], high[LN_SHAPE], stride[LN_SHAPE] = *np.log(_SHAPE_LIMITS), 0.7
    low[FIRST_TERM] = lowest_first_term
    return Box(low, high, stride)


def _find_peak(likelihood: Likelihood, box: Box) -> Peak | None:
    """Return the maximum, or None if the likelihood is highest at the edge of the box.

    For fixed θ the likelihood has a single maximum, so a scan along the first term finds the right hill.
    """
    objective = likelihood.objective
    nodes = np.unique(np.clip(_SCAN, box.low[FIRST_TERM], box.high[FIRST_TERM]))
    theta = np.zeros((len(nodes), likelihood.size - FIRST_TERM))
    theta[:, 0] = nodes
    free = np.arange(likelihood.size) != FIRST_TERM
    scan, surface, _ = maximise(objective, likelihood.start(theta), free, box, tolerance=1e-4)
    values = np.nan_to_num(surface.value, nan=-np.inf)
    peak = climb(objective, scan[values.argmax()], box)
    if peak is None or box.fixed[FIRST_TERM]:
        return peak
    on_plateau = max(values[0], values[-1]) > peak.log_likelihood - 1e-3
    return None if on_plateau else peak
