"""This module predicts lives and risks from a fitted life curve, which has one failure mode or several."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.estimate import Estimate, checked_shares, normal_deviate
from cablelife.engine.fitting.bounds import METHOD_NAMES, Method, Quantities, estimates_from_logs
from cablelife.engine.fitting.competing_modes import Case, CompetingRisks
from cablelife.engine.fitting.exposure import FIRST_TERM
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.fitting.search import Peak
from cablelife.engine.life.model.stress import Service, StressTerms

LARGEST_LOG = 700.0


@dataclass(frozen=True, eq=False)
class Predictor:
    """A predictor gives lives and risks with bounds, at its `confidence` and by its `method`.

    Its methods work out many estimates at once. `sketch` says that they are a curve to be drawn, so that only a
    few of them need be calibrated.
    """

    stress: StressTerms
    risks: CompetingRisks = field(repr=False)
    confidence: float = field(default=0.95, kw_only=True)
    method: Method = field(default="likelihood", kw_only=True)

    def __post_init__(self) -> None:
        normal_deviate(self.confidence)
        if self.method not in METHOD_NAMES:
            raise InputError(
                f"Bounds on a life curve are one of {', '.join(METHOD_NAMES)}; not “{self.method}”."
            )

    @property
    def law(self) -> Law:
        """Return the distribution of life at constant stress, Weibull or lognormal."""
        return self.risks.law

    @property
    def peak(self) -> Peak:
        """Return the likelihood's maximum, whose parameters are ln η₀, ln β and then θ, for each mode in turn."""
        return self.risks.fitted.peak

    @property
    def log_likelihood(self) -> float:
        """Return the maximised log-likelihood, with times in hours."""
        return self.peak.log_likelihood

    @property
    def method_used(self) -> Method:
        """Return the kind of bounds that is given. It is not `method` where the test is too large to calibrate."""
        return self.risks.fitted.method(self.method)

    def life_h(self, service: Service, shares: ArrayLike, sketch: bool = False) -> list[Estimate]:
        """Return the times by which these shares have failed in service."""
        return self.life_at_h(self.stress.terms_in(service), shares, service.length_ratio, sketch)

    def life_at_h(
        self, terms: np.ndarray, shares: ArrayLike, length_ratio: float, sketch: bool = False
    ) -> list[Estimate]:
        """Return the lives at given values of the stress terms: one share at several stresses, or several at one."""
        ln_hazard, _ = np.broadcast_arrays(_ln_hazard(shares, length_ratio), terms[..., 0])
        terms = np.broadcast_to(terms, (len(ln_hazard), terms.shape[-1]))
        return self._estimates(self.risks.lives(terms, ln_hazard), sketch)

    def life_left_h(self, service: Service, shares: ArrayLike, served_h: float) -> list[Estimate]:
        """Return the further times by which these shares fail, of the cables that survive `served_h` in service."""
        ln_hazard = _ln_hazard(shares, service.length_ratio)
        terms = np.tile(self.stress.terms_in(service), (len(ln_hazard), 1))
        return self._estimates(self.risks.lives(terms, ln_hazard, math.log(served_h) if served_h else None))

    def failure_probabilities(
        self, service: Service, times_h: ArrayLike, sketch: bool = False
    ) -> list[Estimate]:
        """Return the share that has failed by each time. Where the data set no bound, that bound is 0 or 1."""
        ln_time, terms = np.log(np.array(times_h, float, ndmin=1)), self.stress.terms_in(service)
        sets = np.tile(self.peak.parameters, (len(ln_time), 1))
        z = self.law.z_at(self.risks.ln_hazard(sets, Case(terms, ln_time, 0.0)))
        tied = self.risks.tied(lambda value, i: Case(terms, ln_time[i], self.law.ln_hazard(value)), z)
        ln_hazard = self.law.ln_hazard(np.column_stack([z, *self._bounds(tied, sketch)]))
        return [Estimate(*row) for row in WEIBULL.shares(ln_hazard + math.log(service.length_ratio)).tolist()]

    def highest_kv(self, service: Service, share: float, life_h: float) -> Estimate:
        """Return the voltage at which `share` has failed after `life_h`."""
        if "voltage" not in self.stress.terms:
            raise NoEstimateError("The test's voltage does not vary, so it gives no voltage for a life.")
        ln_hazard, ln_life = _ln_hazard(share, service.length_ratio), math.log(life_h)
        at_1_kv = self.stress.terms_in(service, 1.0)
        per_ln_kv = self.stress.terms_in(service, math.e) - at_1_kv
        exponents = self.risks.each(self.peak.parameters[None])[0, :, FIRST_TERM:] @ per_ln_kv
        if (exponents <= 0).any():
            raise NoEstimateError("At this temperature the fitted life does not fall as the voltage rises.")
        tied = self.risks.solved(
            lambda ln_kv, i: Case(at_1_kv + ln_kv[:, None] * per_ln_kv, ln_life, ln_hazard[i]), np.zeros(1)
        )
        return self._estimates(tied)[0]

    def _bounds(self, quantities: Quantities, sketch: bool = False) -> tuple[np.ndarray, np.ndarray]:
        return self.risks.fitted.bounds(quantities, normal_deviate(self.confidence), self.method, sketch)

    def _estimates(self, logs: Quantities, sketch: bool = False) -> list[Estimate]:
        if not (np.abs(logs.values) < LARGEST_LOG).all():
            raise NoEstimateError(
                "These conditions are so far from the test that the answer is not a finite number."
            )
        return estimates_from_logs(logs.values, *self._bounds(logs, sketch))


def _ln_hazard(shares: ArrayLike, length_ratio: float) -> np.ndarray:
    """Return the logarithm of a specimen's cumulative hazard when these shares of the circuits have failed."""
    return WEIBULL.heights(checked_shares(shares), length_ratio)
