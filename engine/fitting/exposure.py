"""This module gives the cumulative exposure likelihood and its derivatives, for many parameter sets at once.

A parameter set is a row (ln η₀, ln β, θ…). Exposure accrues at the rate exp(θ·x), where x holds the
stress terms about a reference stress inside the data. With E the exposure, z = β (ln E − ln η₀) follows
the standard form of the law.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.fitting.search import Objective, Surface, chunked

LN_SCALE, LN_SHAPE, FIRST_TERM = 0, 1, 2
_TINY = 1e-300


class Moments(NamedTuple):
    """These are ln E and its first and second derivatives by θ. The axes are set, then terms, then specimen."""

    ln_exposure: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray

    @classmethod
    def of(cls, sums: np.ndarray, ln_unit: np.ndarray, terms: int) -> "Moments":
        """Return the moments from sums of exposure weighted by `powers`, in a unit that keeps them finite."""
        total = np.maximum(sums[:, :1], _TINY)
        mean = sums[:, 1 : 1 + terms] / total
        second = (sums[:, 1 + terms :] / total).reshape(len(sums), terms, terms, -1)
        second -= mean[:, :, None] * mean[:, None]
        return cls(np.log(total[:, 0]) + ln_unit, mean, second)


def powers(levels: np.ndarray) -> np.ndarray:
    """Return rows of ones, of each term and of each product of two, with a column for each stress level."""
    squares = (levels.T[:, None] * levels.T).reshape(-1, len(levels))
    return np.vstack([np.ones(len(levels)), levels.T, squares])


class Exposed(Protocol):
    """This is the stress that specimens went through: in one test, or in a simulated test for each parameter set."""

    @property
    def levels(self) -> np.ndarray:
        """Return the stress terms of each distinct stress level."""

    @property
    def begun(self) -> np.ndarray:
        """Return whether each specimen has had any exposure."""

    def moments(self, theta: np.ndarray) -> Moments:
        """Return each specimen's ln E, with its derivatives, for each row of θ."""

    def of_tests(self, tests: np.ndarray) -> Self:
        """Return the exposure in the simulated tests with these numbers."""


@dataclass(frozen=True, eq=False)
class Exposure:
    """An exposure holds the hours that each specimen of a real test spent at each stress level."""

    levels: np.ndarray
    hours: Any
    """Specimens by levels, dense or sparse."""

    @property
    def begun(self) -> np.ndarray:
        """Return whether each specimen has had any exposure."""
        return np.asarray(self.hours.sum(axis=1)).ravel() > 0

    def moments(self, theta: np.ndarray) -> Moments:
        """Return each specimen's ln E, with its derivatives, for each row of θ."""
        ln_rate = theta @ self.levels.T
        shift = ln_rate.max(axis=1, keepdims=True)
        weighted = np.exp(ln_rate - shift)[:, None] * powers(self.levels)
        sums = (self.hours @ weighted.reshape(-1, len(self.levels)).T).T
        return Moments.of(sums.reshape(*weighted.shape[:2], -1), shift, self.levels.shape[1])

    def of_tests(self, tests: np.ndarray) -> Self:
        """Return this exposure itself, since every parameter set is for the one real test."""
        return self


@dataclass(frozen=True, eq=False)
class Likelihood:
    """This is the likelihood of one test, or of many. Then `exact`, `final_terms` and `inside` have a row each."""

    exposure: Exposed
    exact: np.ndarray
    """1 for a breakdown at a known time."""
    final_terms: np.ndarray
    """The sum of the stress terms at the moment of those breakdowns."""
    stepped: np.ndarray
    """Indices of the breakdowns known only by their step, for which `exposure` reaches the step's end."""
    sound: Exposed | None = None
    """The exposure of those specimens up to the step's start, when they were last known to be sound."""
    law: Law = WEIBULL
    inside: np.ndarray | None = None
    """In each of many tests, which of the `stepped` specimens broke down within a step."""

    @property
    def size(self) -> int:
        """Return the number of parameters in a set."""
        return FIRST_TERM + self.exposure.levels.shape[1]

    @property
    def objective(self) -> Objective:
        """Return this likelihood in the form that the search and the bounds take."""
        return chunked(self._of_sets, self.size * (self.exact.shape[-1] + len(self.exposure.levels)))

    def _of_sets(self, parameters: np.ndarray, sets: np.ndarray) -> Surface:
        if self.exact.ndim == 1:
            return self(parameters)
        return replace(
            self,
            exposure=self.exposure.of_tests(sets),
            exact=self.exact[sets],
            final_terms=self.final_terms[sets],
            sound=self.sound and self.sound.of_tests(sets),
            inside=None if self.inside is None else self.inside[sets],
        )(parameters)

    def start(self, theta: np.ndarray) -> np.ndarray:
        """Return starting sets with these θ, the shape from the scatter, and the best Weibull scale for it."""
        ln_exposure = self.exposure.moments(theta).ln_exposure
        failures = self.exact.sum(axis=-1) + len(self.stepped)
        shape = np.clip(1.28 / (ln_exposure.std(axis=1) + _TINY), 0.02, 100)
        top = ln_exposure.max(axis=1)
        total = np.exp(shape[:, None] * (ln_exposure - top[:, None])).sum(axis=1)
        return np.column_stack([top + np.log(total / failures) / shape, np.log(shape), theta])

    def __call__(self, parameters: np.ndarray) -> Surface:
        moments = self.exposure.moments(parameters[:, FIRST_TERM:])
        z, dz = _standardised(parameters, moments)
        terms, slope, curvature = self.law.ending(z, self.exact)
        surface = self._density_factor(parameters, moments)
        if self.sound is not None:
            at, inside = self.stepped, True if self.inside is None else self.inside
            before = self.sound.moments(parameters[:, FIRST_TERM:])
            z0, dz0 = _standardised(parameters, before)
            # A breakdown in the first step has no exposure before it.
            interval = self.law.between(z0, z[:, at], self.sound.begun)
            by_low, by_high, by_low_twice = (np.where(inside, part, 0) for part in interval[1:4])
            terms[:, at] = np.where(inside, interval.value, terms[:, at])
            slope[:, at] = np.where(inside, by_high, slope[:, at])
            curvature[:, at] = np.where(inside, interval.by_high_twice, curvature[:, at])
            _add(surface, parameters, before, dz0, by_low, by_low_twice)
            cross = (dz0 * (-by_low * by_high)[:, None]) @ dz[..., at].transpose(0, 2, 1)
            surface.hessian[...] += cross + cross.transpose(0, 2, 1)
        surface.value[...] += terms.sum(axis=1)
        _add(surface, parameters, moments, dz, slope, curvature)
        return surface

    def _density_factor(self, parameters: np.ndarray, moments: Moments) -> Surface:
        """Return ln dz/dt = ln β + θ·x − ln E, summed over the breakdowns at known times."""
        count, exact = self.exact.sum(axis=-1), np.broadcast_to(self.exact, moments.ln_exposure.shape)
        value = count * parameters[:, LN_SHAPE] - np.einsum("sn,sn->s", exact, moments.ln_exposure)
        value += (parameters[:, FIRST_TERM:] * self.final_terms).sum(axis=1)
        gradient = np.zeros_like(parameters)
        gradient[:, LN_SHAPE] = count
        gradient[:, FIRST_TERM:] = self.final_terms - np.einsum("sn,sin->si", exact, moments.mean)
        hessian = np.zeros((*parameters.shape, self.size))
        hessian[:, FIRST_TERM:, FIRST_TERM:] = -np.einsum("sn,sijn->sij", exact, moments.covariance)
        return Surface(value, gradient, hessian)


def _standardised(parameters: np.ndarray, moments: Moments) -> tuple[np.ndarray, np.ndarray]:
    """Return z, and its gradient along the middle axis."""
    shape = np.exp(parameters[:, LN_SHAPE, None])
    z = shape * (moments.ln_exposure - parameters[:, LN_SCALE, None])
    dz = np.empty((*parameters.shape, z.shape[1]))
    dz[:, LN_SCALE], dz[:, LN_SHAPE], dz[:, FIRST_TERM:] = -shape, z, shape[..., None] * moments.mean
    return z, dz


def _add(
    surface: Surface,
    parameters: np.ndarray,
    moments: Moments,
    dz: np.ndarray,
    slope: np.ndarray,
    curvature: np.ndarray,
) -> None:
    """Add, by the chain rule, the derivatives of terms whose derivatives by z are `slope` and `curvature`."""
    gradient = np.einsum("sin,sn->si", dz, slope)
    surface.gradient[...] += gradient
    hessian = (dz * curvature[:, None]) @ dz.transpose(0, 2, 1)
    # Every entry of dz is proportional to β, so its derivative by ln β is itself.
    hessian[:, LN_SHAPE, :] += gradient
    hessian[:, :, LN_SHAPE] += gradient
    hessian[:, LN_SHAPE, LN_SHAPE] -= gradient[:, LN_SHAPE]
    bend = np.einsum("sn,sijn->sij", slope, moments.covariance)
    hessian[:, FIRST_TERM:, FIRST_TERM:] += np.exp(parameters[:, LN_SHAPE, None, None]) * bend
    surface.hessian[...] += hessian
