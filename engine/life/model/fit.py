"""The fitted life model and its constants."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import (
    Method,
    Parameters,
    from_logs,
)
from cablelife.engine.fitting.calibration import Fitted
from cablelife.engine.fitting.competing_modes import Risks
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE, Likelihood
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.fitting.search import Box, Peak
from cablelife.engine.life.model.design import simulate_design
from cablelife.engine.life.model.peak import LARGEST_TERM, find_peak, search_box
from cablelife.engine.life.model.predictor import LARGEST_LOG, Predictor
from cablelife.engine.life.model.stress import ACTIVATION_UNIT_K, Stress
from cablelife.engine.life.specimens import Specimen
from cablelife.engine.phrases import count, number

_RAMP_LOWEST_EXPONENT = -0.5
"""The exposure of a ramp from zero is infinite at r = −1."""


@dataclass(frozen=True, eq=False)
class Model(Predictor):
    """One fit of a set of specimens."""

    specimens: Sequence[Specimen] = field(repr=False)
    likelihood: Likelihood = field(repr=False)

    @property
    def peak(self) -> Peak:
        return self.risks.fitted.peak

    @property
    def box(self) -> Box:
        return self.risks.fitted.box

    @property
    def failures(self) -> int:
        return sum(one.failed for one in self.specimens)

    @property
    def beta(self) -> float:
        """The Weibull shape, or 1/σ."""
        return math.exp(self.peak.parameters[LN_SHAPE])

    @cached_property
    def coefficients(self) -> dict[str, Estimate]:
        """`shape` or `sigma`, and the coefficient of each stress term; the temperature's is in kelvin."""
        indices = np.arange(LN_SHAPE, self.likelihood.size)
        values = self.peak.parameters[indices]
        lower, upper = self._bounds(Parameters(indices, values))
        found = {self.law.scatter: self.law.reported_bounds(from_logs(values[:1], lower[:1], upper[:1])[0])}
        for place, term in enumerate(self.stress.terms, start=1):
            bounds = (
                float(bound) if math.isfinite(bound) else None for bound in (lower[place], upper[place])
            )
            unit = 1 if term == "voltage" else ACTIVATION_UNIT_K
            found[term] = Estimate(float(values[place]), *bounds).scaled(unit)
        return found

    def ln_scale_h(self, terms: np.ndarray) -> np.ndarray:
        return np.asarray(self.peak.parameters[LN_SCALE] - terms @ self.peak.parameters[FIRST_TERM:])

    @cached_property
    def scale_h(self) -> Estimate:
        """η₀: the life at the reference stress, to 63.2 % failures under Weibull and to 50 % under lognormal."""
        wanted = Parameters(np.array([LN_SCALE]), self.peak.parameters[:1])
        return from_logs(wanted.values, *self._bounds(wanted))[0]

    def equivalent_h(self, terms: np.ndarray, theta: np.ndarray | None = None) -> np.ndarray:
        """Each specimen's exposure as a time at constant stress; mid-step where only the step is known."""
        theta = (self.peak.parameters[FIRST_TERM:] if theta is None else theta)[None]
        ln_exposure = self.likelihood.exposure.moments(theta).ln_exposure[0]
        if self.likelihood.sound is not None:
            at = self.likelihood.stepped
            before = self.likelihood.sound.moments(theta).ln_exposure[0]
            ln_exposure[at] = np.logaddexp(ln_exposure[at], before) - math.log(2)
        return np.asarray(np.exp(np.minimum(ln_exposure - terms @ theta[0], LARGEST_LOG)))


def fit_specimens(
    specimens: Sequence[Specimen],
    confidence: float = 0.95,
    method: Method = "likelihood",
    interaction: bool = False,
    law: Law = WEIBULL,
    stress: Stress | None = None,
) -> Model:
    """Fits that are to be combined share one `stress`."""
    failures = sum(one.failed for one in specimens)
    if failures < 2:
        raise NoEstimateError(
            f"No finite estimate: {count(failures, 'breakdown')} among {count(len(specimens), 'specimen')} "
            "cannot fix a life curve. Test for longer or at higher stress."
        )
    stress = stress or Stress.of(specimens, interaction)
    likelihood = stress.likelihood(specimens, law)
    box = _box(stress, likelihood)
    peak = find_peak(likelihood, box)
    if peak is None:
        raise NoEstimateError(_why_no_peak(specimens, likelihood))
    if peak.parameters[FIRST_TERM] <= 0 and stress.terms[0] == "voltage":
        raise NoEstimateError(
            "No life curve: in these data life does not fall as the voltage rises (the best exponent is "
            f"{number(peak.parameters[FIRST_TERM])}). If this was a step test, give its start voltage, "
            "steps and dwell time. Otherwise add specimens at a clearly different pace or voltage."
        )
    fitted = Fitted(
        likelihood.objective, peak, box, partial(simulate_design, specimens, stress, peak.parameters, law)
    )
    return Model(stress, Risks.of(law, [fitted]), confidence, method, specimens, likelihood)


def _box(stress: Stress, likelihood: Likelihood) -> Box:
    from_zero = stress.terms[0] == "voltage" and likelihood.exposure.levels[:, 0].min() < -20
    return search_box(likelihood.size, _RAMP_LOWEST_EXPONENT if from_zero else -LARGEST_TERM)


def _why_no_peak(specimens: Sequence[Specimen], likelihood: Likelihood) -> str:
    failed = [one for one in specimens if one.failed]
    if len({one.regime for one in failed}) == 1:
        cause = (
            f"all the breakdowns come from one test regime ({failed[0].regime}). Add breakdowns from another"
        )
    elif len(failed) <= likelihood.size:
        cause = f"{count(len(failed), 'breakdown')} are too few for {likelihood.size} parameters. Test more specimens"
    else:
        cause = (
            "the likelihood has no single peak with an exponent below "
            f"{LARGEST_TERM:g}. The breakdowns may be tied, or the regimes too alike or changed together"
        )
    return f"No finite estimate: {cause}."
