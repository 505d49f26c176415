"""This module predicts lives and risks from a fitted life curve, which has one failure mode or several."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.estimate import Estimate, checked_shares, normal_deviate
from cablelife.engine.fitting.bounds import METHOD_NAMES, Method, Parameters, Quantities, estimates_from_logs
from cablelife.engine.fitting.competing_modes import Case, CompetingRisks
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SHAPE
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.fitting.search import Peak
from cablelife.engine.life.model.stress import Service, StressTerms

LARGEST_LOG = 700.0
WIDE_COEFFICIENT = 4.0
"""A coefficient counts as undetermined where its upper bound is so many times its lower: a rule of thumb."""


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
    group_terms: tuple[float, ...] = field(default=(), kw_only=True)
    """In a fit of several groups, this group's terms for the parameters that follow θ."""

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

    @cached_property
    def _exponent_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the likelihood-ratio bounds on each failure mode's exponent, or none if it is not fitted."""
        fitted = self.risks.fitted
        if "voltage" not in self.stress.terms or fitted.box.fixed[FIRST_TERM]:
            return np.empty(0), np.empty(0)
        indices = np.arange(FIRST_TERM, len(fitted.box.low), len(fitted.box.low) // self.risks.modes)
        exponents = Parameters(indices, self.peak.parameters[indices])
        return fitted.bounds(exponents, normal_deviate(self.confidence), "likelihood")

    @property
    def exponent_is_open(self) -> bool:
        """Return whether the data allow a fitted exponent to be zero, or to be as high as one likes."""
        lower, upper = self._exponent_bounds
        return bool(((lower <= 0) | np.isinf(upper)).any())

    @property
    def exponent_is_undetermined(self) -> bool:
        """Return whether the bounds on a fitted exponent are open or very wide."""
        lower, upper = self._exponent_bounds
        return bool((upper > WIDE_COEFFICIENT * lower).any())

    def size_ratio(self, service: Service) -> float:
        """Return `Service.size_ratio` for this fit. It hardly depends on the fit, so it has no bounds."""
        if not service.enlargement:
            return service.length_ratio
        if self.law is not WEIBULL or "voltage" not in self.stress.terms:
            raise InputError("Scaling by the radii needs the Weibull distribution and a life exponent.")
        return service.size_ratio(self.peak.parameters[FIRST_TERM] * math.exp(self.peak.parameters[LN_SHAPE]))

    def life_h(self, service: Service, shares: ArrayLike, sketch: bool = False) -> list[Estimate]:
        """Return the times by which these shares have failed in service."""
        return self.life_at_h(self.stress.terms_in(service), shares, self.size_ratio(service), sketch)

    def life_at_h(
        self, terms: np.ndarray, shares: ArrayLike, length_ratio: float, sketch: bool = False
    ) -> list[Estimate]:
        """Return the lives at given values of the stress terms: one share at several stresses, or several at one."""
        ln_hazard, _ = np.broadcast_arrays(_ln_hazard(shares, length_ratio), terms[..., 0])
        terms = self._with_group(np.broadcast_to(terms, (len(ln_hazard), terms.shape[-1])))
        return self._estimates(self.risks.lives(terms, ln_hazard), sketch)

    def life_left_h(self, service: Service, shares: ArrayLike, served_h: float) -> list[Estimate]:
        """Return the further times by which these shares fail, of the cables that survive `served_h` in service."""
        ln_hazard = _ln_hazard(shares, self.size_ratio(service))
        terms = np.tile(self._with_group(self.stress.terms_in(service)), (len(ln_hazard), 1))
        return self._estimates(self.risks.lives(terms, ln_hazard, math.log(served_h) if served_h else None))

    def failure_probabilities(
        self, service: Service, times_h: ArrayLike, sketch: bool = False
    ) -> list[Estimate]:
        """Return the share that has failed by each time. Where the data set no bound, that bound is 0 or 1."""
        ln_hazards = self.ln_hazards(service, times_h, sketch)
        return [Estimate(*row) for row in WEIBULL.shares(ln_hazards).tolist()]

    def ln_hazards(self, service: Service, times_h: ArrayLike, sketch: bool = False) -> np.ndarray:
        """Return a row for each time, with the logarithms of the cumulative hazard and of its two bounds."""
        ln_time = np.log(np.array(times_h, float, ndmin=1))
        terms = self._with_group(self.stress.terms_in(service))
        sets = np.tile(self.peak.parameters, (len(ln_time), 1))
        z = self.law.z_at(self.risks.ln_hazard(sets, Case(terms, ln_time, 0.0)))
        tied = self.risks.tied(lambda value, i: Case(terms, ln_time[i], self.law.ln_hazard(value)), z)
        ln_hazard = self.law.ln_hazard(np.column_stack([z, *self.bounds(tied, sketch)]))
        return np.asarray(ln_hazard + math.log(self.size_ratio(service)))

    def highest_kv(self, service: Service, share: float, life_h: float) -> Estimate:
        """Return the voltage at which `share` has failed after `life_h`."""
        if "voltage" not in self.stress.terms:
            raise NoEstimateError("The test's voltage does not vary, so it gives no voltage for a life.")
        ln_hazard, ln_life = _ln_hazard(share, self.size_ratio(service)), math.log(life_h)
        at_1_kv = self._with_group(self.stress.terms_in(service, 1.0))
        per_ln_kv = self._with_group(self.stress.terms_in(service, math.e)) - at_1_kv
        exponents = self.risks.each(self.peak.parameters[None])[0, :, FIRST_TERM:] @ per_ln_kv
        if (exponents <= 0).any():
            raise NoEstimateError("At this temperature the fitted life does not fall as the voltage rises.")
        tied = self.risks.solved(
            lambda ln_kv, i: Case(at_1_kv + ln_kv[:, None] * per_ln_kv, ln_life, ln_hazard[i]), np.zeros(1)
        )
        return self._estimates(tied)[0]

    def bounds(
        self, quantities: Quantities, sketch: bool = False, *, only_wider: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the quantities' lower and upper bounds. With an undetermined exponent, calibration only widens."""
        only_wider = self.method == "calibrated" and (only_wider or self.exponent_is_undetermined)
        deviate = normal_deviate(self.confidence)
        return self.risks.fitted.bounds(quantities, deviate, self.method, sketch, only_wider=only_wider)

    def _with_group(self, terms: np.ndarray) -> np.ndarray:
        of_group = np.broadcast_to(self.group_terms, (*terms.shape[:-1], len(self.group_terms)))
        return np.concatenate([terms, of_group], axis=-1)

    def _estimates(self, logs: Quantities, sketch: bool = False) -> list[Estimate]:
        if not (np.abs(logs.values) < LARGEST_LOG).all():
            raise NoEstimateError(
                "These conditions are so far from the test that the answer is not a finite number."
            )
        return estimates_from_logs(logs.values, *self.bounds(logs, sketch))


def _ln_hazard(shares: ArrayLike, length_ratio: float) -> np.ndarray:
    """Return the logarithm of a specimen's cumulative hazard when these shares of the circuits have failed."""
    return WEIBULL.heights(checked_shares(shares), length_ratio)
