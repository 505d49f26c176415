"""This module gives the life that is left, and the rate of faults, while ageing in service goes on.

Let τ be a life if ageing stopped today. As the cable weakens, exposure adds up ever faster, and the life left is the
time in which τ is reached. On the steady course that is ln(1 + kτ) / k.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, checked_shares
from cablelife.engine.fitting.bounds import Held, TiedQuantities, estimates_from_logs
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE
from cablelife.engine.fitting.search import Box, Objective, Surface, find_roots
from cablelife.engine.life.model.courses import Age
from cablelife.engine.life.model.joint import JointFit, rate_surface, ratio_from
from cablelife.engine.life.model.stress import Service

_MOST_CALIBRATED = 5
"""Of more lives than these only a few are calibrated, and the others follow them."""
_LONGEST_LOG = 80.0
"""A life of more than e⁸⁰ times the oldest group's age is not worked out."""


@dataclass(frozen=True, eq=False)
class _Lives(TiedQuantities):
    """These are the logarithms of lives left. Where ageing is slight, a tiny change of the rate moves them far.

    So each search starts from the rate that gives the wanted life, and not from a scale that is far off.
    """

    matched: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray] | None = None

    def held(
        self,
        objective: Objective,
        start: np.ndarray,
        values: np.ndarray,
        which: np.ndarray,
        box: Box,
        tolerance: float,
    ) -> Held:
        if self.matched and not np.array_equal(values, self.values[which]):
            start = self.matched(values, np.clip(start, box.low, box.high), which)
        return super().held(objective, start, values, which, box, tolerance)


@dataclass(frozen=True, eq=False)
class AgeingFit:
    """An ageing fit is a joint fit of groups of known ages. `oldest_years` is the unit of its layout's ages."""

    joint: JointFit
    oldest_years: float

    def years_of(self, group: int) -> float:
        """Return a group's years in service."""
        return self.joint.layout.ages[group] * self.oldest_years

    def rate_per_year(self, group: int = 0) -> Estimate:
        """Return k on the steady course: life at any voltage falls by the factor exp(−k) a year."""
        value, lower, upper = (self._ln_losses(group, of_strength=False) / self.oldest_years).tolist()
        return Estimate(value, lower, upper if math.isfinite(upper) else None)

    def ageing_is_shown(self, group: int = 0) -> bool:
        """Return whether the bounds on the group's rate exclude zero."""
        return bool(self._ln_losses(group, of_strength=False)[1] > 0)

    def life_ratio(self, group: int) -> Estimate:
        """Return a group's life at any one voltage over a new cable's, on the steady course."""
        return ratio_from(self._ln_losses(group, of_strength=False), self.joint.layout.ages[group])

    def strength_ratio(self, group: int, years: float | None = None) -> Estimate:
        """Return a group's strength over a new cable's on the steady course, today or after so many years in all."""
        age = self.joint.layout.ages[group] if years is None else years / self.oldest_years
        return ratio_from(self._ln_losses(group, of_strength=True), age)

    def strengths(self, group: int, years: np.ndarray) -> np.ndarray:
        """Return the fitted strength over a new cable's after these years in service, on any course."""
        rate, exponent = self.joint.peak.parameters[[self._rate_index(group), FIRST_TERM]]
        with np.errstate(all="ignore"):
            return np.exp(
                -self.joint.layout.course.loss(rate, exponent, years / self.oldest_years) / exponent
            )

    def lives_left_h(self, groups: Sequence[int], service: Service, shares: ArrayLike) -> list[Estimate]:
        """Return the times from today by which these shares fail: one share of several groups, or several of one."""
        places, wanted = np.broadcast_arrays(np.array(groups), checked_shares(shares))
        rates = np.array(self.joint.layout.rates)[places]
        lives_h: dict[int, Estimate] = {}
        for rate in np.unique(rates):
            at = np.flatnonzero(rates == rate)
            lives_h |= zip(at.tolist(), self._lives_left_h(places[at], service, wanted[at]), strict=True)
        return [lives_h[place] for place in range(len(places))]

    def _lives_left_h(self, groups: np.ndarray, service: Service, shares: np.ndarray) -> list[Estimate]:
        """Return a life for each pair of a group and a share. The groups all have one rate."""
        model, ages = self.joint.models[0], np.array(self.joint.layout.ages)[groups]
        heights = model.law.heights(shares, model.size_ratio(service))
        scale = _ScaleFor(self, self._rate_index(groups[0]), self.joint.stress.terms_in(service))
        sets = np.tile(self.joint.peak.parameters, (len(heights), 1))
        ln_spans = find_roots(
            lambda ln_span: scale.excess(sets, _Case(ages, ln_span, heights)), np.zeros(len(ages))
        )
        if not (np.abs(ln_spans) < _LONGEST_LOG).all():
            raise NoEstimateError(
                "These conditions are so far from the test that the life is not a finite number."
            )
        lives = _Lives(
            ln_spans,
            lambda ln_span, sets, i: scale.value(sets, _Case(ages[i], ln_span, heights[i])),
            lambda ln_span, sets, i: scale.surface(sets, _Case(ages[i], ln_span, heights[i])),
            matched=lambda ln_span, sets, i: scale.with_matching_rate(
                sets, _Case(ages[i], ln_span, heights[i])
            ),
        )
        limits = model.bounds(lives, len(groups) > _MOST_CALIBRATED, only_wider=self._near_zero(groups[0]))
        return estimates_from_logs(
            *(np.array([ln_spans, *limits]) + math.log(self.oldest_years * HOURS_PER_YEAR))
        )

    def ln_hazard(self, group: int, service: Service, years: float) -> np.ndarray:
        """Return the logarithms of the cumulative hazard in the next `years`, and of its two bounds."""
        model, sets = self.joint.models[group], self.joint.peak.parameters[None]
        scale = _ScaleFor(self, self._rate_index(group), self.joint.stress.terms_in(service))

        def case(heights: np.ndarray) -> _Case:
            ln_span = np.full(len(heights), math.log(years / self.oldest_years))
            return _Case(self.joint.layout.ages[group], ln_span, heights)

        height = np.exp(sets[:, LN_SHAPE]) * scale.excess(sets, case(np.zeros(1)))
        tied = TiedQuantities(
            height,
            lambda heights, sets, _: scale.value(sets, case(heights)),
            lambda heights, sets, _: scale.surface(sets, case(heights)),
        )
        heights = np.concatenate([height, *model.bounds(tied, only_wider=self._near_zero(group))])
        return np.asarray(model.law.ln_hazard(heights) + math.log(model.size_ratio(service)))

    def _rate_index(self, group: int) -> int:
        return self.joint.layout.rate_index(group, len(self.joint.peak.parameters))

    def _near_zero(self, group: int) -> bool:
        """Return whether a rate lies so near its limit of zero that a calibration must not tighten any bound."""
        peak, index = self.joint.peak, self._rate_index(group)
        return bool(peak.parameters[index] ** 2 < 9 * np.linalg.inv(peak.information)[index, index])

    @cached_property
    def _known_losses(self) -> dict[tuple[int, bool], np.ndarray]:
        return {}

    def _ln_losses(self, group: int, *, of_strength: bool) -> np.ndarray:
        """Return `JointFit.ln_loss`, which is worked out once for all groups that share a rate."""
        key = self.joint.layout.rates[group], of_strength
        if key not in self._known_losses:
            losses = self.joint.ln_loss(group, of_strength=of_strength, only_wider=self._near_zero(group))
            self._known_losses[key] = losses
        return self._known_losses[key]


class _Case(NamedTuple):
    """A case states that cables of an age reach a height on the probability paper after a further span."""

    age: Age
    ln_span: np.ndarray
    height: np.ndarray


class _ScaleFor:
    """This works out the new cable's ln η₀ at which a case holds in service, with the rate at `index`."""

    def __init__(self, fit: AgeingFit, index: int, terms: np.ndarray) -> None:
        self._course, self._index, self._terms = fit.joint.layout.course, index, terms
        self._theta = slice(FIRST_TERM, FIRST_TERM + len(terms))
        self._ln_unit_h = math.log(fit.oldest_years * HOURS_PER_YEAR)

    def _by_ageing(self, rate: np.ndarray, exponent: np.ndarray, case: _Case) -> np.ndarray:
        course, span = self._course, np.exp(case.ln_span)
        return np.asarray(
            course.loss(rate, exponent, case.age) + course.ln_speed_up(rate, exponent, case.age, span)
        )

    def _without_ageing(self, sets: np.ndarray, case: _Case) -> np.ndarray:
        at_stress = case.ln_span + self._ln_unit_h + sets[:, self._theta] @ self._terms
        return np.asarray(at_stress - case.height * np.exp(-sets[:, LN_SHAPE]))

    def value(self, sets: np.ndarray, case: _Case) -> np.ndarray:
        """Return that ln η₀ for each parameter set."""
        with np.errstate(all="ignore"):
            by_ageing = self._by_ageing(sets[:, self._index], sets[:, FIRST_TERM], case)
        return np.asarray(by_ageing + self._without_ageing(sets, case))

    def excess(self, sets: np.ndarray, case: _Case) -> np.ndarray:
        """Return how far that lies above each set's own. It rises with the span and with the rate."""
        excess = self.value(sets, case) - sets[:, LN_SCALE]
        return np.where(np.isnan(excess), 1e300, excess)

    def surface(self, sets: np.ndarray, case: _Case) -> Surface:
        """Return `value` with its derivatives by the other parameters."""
        step = self._course.rate_step(sets[:, FIRST_TERM], case.age, np.exp(case.ln_span))
        with np.errstate(all="ignore"):
            value, gradient, hessian = rate_surface(
                partial(self._by_ageing, case=case), sets, self._index, step
            )
        gradient[:, self._theta] += self._terms
        gradient[:, LN_SHAPE] = case.height * np.exp(-sets[:, LN_SHAPE])
        hessian[:, LN_SHAPE, LN_SHAPE] = -gradient[:, LN_SHAPE]
        return Surface(value + self._without_ageing(sets, case), gradient, hessian)

    def with_matching_rate(self, sets: np.ndarray, case: _Case) -> np.ndarray:
        """Return the sets with the rate at which the case holds, or with the rate zero where it holds at none."""
        matched, reachable = sets.copy(), self._without_ageing(sets, case) < sets[:, LN_SCALE]

        def excess(ln_rate: np.ndarray) -> np.ndarray:
            matched[:, self._index] = np.exp(ln_rate)
            return np.where(reachable, self.excess(matched, case), 0)

        start = np.log(np.maximum(sets[:, self._index], 1e-3 / (1 + np.exp(case.ln_span))))
        matched[:, self._index] = np.where(reachable, np.exp(find_roots(excess, start)), 0)
        return matched
