"""This module fits a curve to batches, and gives bounds that hold for few specimens and for a shared error.

The bounds are profile-likelihood bounds. Their limit is set so that, for a straight line and equal batches, they are
exactly Student's: on all specimens, or on the batches' means where the batches share an error.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri, fdtrc, stdtrit

from cablelife.engine.ageing.model.likelihood import Batches, Curve
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fitting.bounds import Parameters, Quantities, find_bounds
from cablelife.engine.fitting.search import Box, Peak, maximise

SIGNIFICANT = 0.05
"""A test shows something where its p-value is below this."""
POOLING = 0.25
"""The bounds allow for a shared error below this p-value. The test is weak, and a missed error is the worse fault."""
LN_SIGMA_LIMITS = (-12.0, 3.0)
_FREEDOM_OF_A_HINT = 3
"""An error that is only hinted at gets this many degrees of freedom or more, so that chance opens no bounds."""
_RIDGE = 1e-2
"""Added to the information, it keeps the first steps short along a parameter that the data leave open."""


@dataclass(frozen=True)
class Scatter:
    """This is the scatter about a curve, as mean squares between the batches and within them."""

    between: float
    between_freedom: int
    within: float
    within_freedom: int
    batch_size: float
    """The number of specimens by which a batch's own variance counts in `between`."""

    @property
    def p(self) -> float | None:
        """Return the p-value of the F test for an error that each batch shares, or None if there can be no test."""
        if min(self.between_freedom, self.within_freedom) < 1:
            return None
        ratio = self.between / max(self.within, 1e-300)
        return float(fdtrc(self.between_freedom, self.within_freedom, ratio))

    @property
    def shared(self) -> bool:
        """Return whether the bounds allow for an error that each batch shares."""
        return self.p is not None and self.p < POOLING

    @property
    def shown(self) -> bool:
        """Return whether the batches lie further from the curve than chance explains."""
        return self.p is not None and self.p < SIGNIFICANT


@dataclass(frozen=True, eq=False)
class Regression:
    """A regression is a curve at its most likely parameters, the last of which is ln σ."""

    batches: Batches
    curve: Curve
    box: Box
    parameters: np.ndarray
    log_likelihood: float
    wary: bool = False
    """Whether the bounds allow for a shared error also where the test for one is too weak to hint at it."""

    @property
    def sigma(self) -> float:
        """Return the most likely deviation of a specimen's logarithm from the curve."""
        return math.exp(self.parameters[-1])

    @property
    def freedom(self) -> int:
        """Return the degrees of freedom that are left for the scatter."""
        return self.batches.measured - (len(self.parameters) - 1)

    @cached_property
    def _linearised(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each batch's gradient, its weight in specimens, and its mean residual. A censored one weighs less."""
        means = self.curve(self.parameters[None])
        terms = self.batches.terms(means.value, self.parameters[-1:])
        weight = np.maximum(terms.weight[0], 1e-12)
        return means.gradient[0], weight * self.sigma**2, terms.by_mean[0] / weight

    @cached_property
    def _peak(self) -> Peak:
        # The expected information stays positive where a parameter rests on a limit. The observed one may not.
        gradient, weight, _ = self._linearised
        information = np.diag([*[_RIDGE] * gradient.shape[1], 2.0 * self.batches.measured])
        information[:-1, :-1] += (gradient.T * weight) @ gradient / self.sigma**2
        return Peak(self.parameters, self.log_likelihood, information)

    @cached_property
    def _influence(self) -> np.ndarray:
        """Return how far each of the curve's parameters moves with each batch's mean."""
        gradient, weight, _ = self._linearised
        return np.linalg.solve(self._peak.information[:-1, :-1], gradient.T * weight / self.sigma**2)

    @cached_property
    def scatter(self) -> Scatter:
        """Return the scatter between the batches and within them."""
        gradient, weight, residual = self._linearised
        size, filled = self.batches.measured, int(np.count_nonzero(self.batches.counts))
        squares, freedom = float(weight @ residual**2), filled - gradient.shape[1]
        leverage = (gradient * self._influence.T).sum(axis=1)
        within = max(size * self.sigma**2 - squares, self.batches.squares_within) / max(size - filled, 1)
        batch_size = float(weight @ (1 - leverage)) / max(freedom, 1)
        return Scatter(squares / max(freedom, 1), freedom, within, size - filled, batch_size)

    @property
    def unchecked(self) -> bool:
        """Return whether the bounds are widened for a shared error that one degree of freedom would often miss."""
        scatter = self.scatter
        return self.wary and scatter.between_freedom == 1 and scatter.p is not None and not scatter.shared

    def _mean_square(self, batch_size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the variance in which a batch's own error counts so many times, with Satterthwaite's freedom."""
        scatter, ones = self.scatter, np.ones_like(batch_size)
        if not scatter.shared:
            freedom = min(self.freedom, _FREEDOM_OF_A_HINT) if self.unchecked else self.freedom
            return ones * self.sigma**2 * self.batches.measured / self.freedom, ones * freedom
        share = batch_size / max(scatter.batch_size, 1e-9)
        between, within = share * scatter.between, (1 - share) * scatter.within
        freedom = (between + within) ** 2 / (
            between**2 / scatter.between_freedom + within**2 / scatter.within_freedom + 1e-300
        )
        least = max(scatter.between_freedom, 1 if scatter.shown else _FREEDOM_OF_A_HINT)
        return np.maximum(between + within, scatter.within), np.maximum(freedom, least)

    def _margins(self, gradients: np.ndarray, confidence: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the half width of each quantity's linearised bounds, and its error by the plain likelihood."""
        normal_deviate(confidence)
        squares = (gradients[:, :-1] @ self._influence) ** 2
        per_variance = squares @ (1 / self._linearised[1]) + 1e-300
        mean_square, freedom = self._mean_square(squares.sum(axis=1) / per_variance)
        sigma_freedom = self._mean_square(np.ones(1))[1] if self.scatter.shared else self.freedom
        of_sigma, level = gradients[:, -1] ** 2 / 2, (1 + confidence) / 2
        margin = np.sqrt(
            stdtrit(freedom, level) ** 2 * mean_square * per_variance
            + stdtrit(sigma_freedom, level) ** 2 * of_sigma / sigma_freedom
        )
        return margin, np.sqrt(self.sigma**2 * per_variance + of_sigma / self.batches.measured)

    def margins(self, gradients: np.ndarray, confidence: float) -> np.ndarray:
        """Return the half width of Student's bounds on nearly linear quantities, from their rows of derivatives."""
        return (
            self._margins(gradients, confidence)[0] if self.freedom > 0 else np.full(len(gradients), np.inf)
        )

    def margins_of_means(self, gradients: np.ndarray, confidence: float) -> np.ndarray:
        """Return the same for functions of the batches' means, from their rows of derivatives by those means."""
        squares = gradients**2
        per_variance = squares @ (1 / np.maximum(self.batches.counts, 1)) + 1e-300
        mean_square, freedom = self._mean_square(squares.sum(axis=1) / per_variance)
        return np.asarray(stdtrit(freedom, (1 + confidence) / 2) * np.sqrt(mean_square * per_variance))

    def bounds(self, quantities: Quantities, confidence: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the quantities' lower and upper bounds, which are infinite where they are open."""
        if self.freedom < 1:
            return np.full(len(quantities.values), -np.inf), np.full(len(quantities.values), np.inf)
        margin, error = self._margins(quantities.gradients(self.parameters), confidence)
        size, objective = self.batches.measured, self.batches.objective(self.curve)
        deviates = np.sqrt(size * np.log1p((margin / error) ** 2 / size))
        return find_bounds(objective, self._peak, self.box, quantities, deviates, "likelihood", rough=True)

    def estimates(self, indices: list[int], confidence: float) -> list[Estimate]:
        """Return these parameters with their bounds. One beyond the parameter's limit is open."""
        values = self.parameters[indices]
        lower, upper = self.bounds(Parameters(np.array(indices), values), confidence)
        return [
            Estimate(float(value), float(low) if low > least else None, float(high) if high < most else None)
            for value, low, high, least, most in zip(
                values, lower, upper, self.box.low[indices], self.box.high[indices], strict=True
            )
        ]

    def sigma_estimate(self, confidence: float) -> Estimate:
        """Return σ with its chi-square bounds. It includes any error that the batches share."""
        if self.freedom < 1:
            return Estimate(self.sigma, None, None)
        (variance,), (freedom,) = self._mean_square(np.ones(1))
        lower, upper = np.sqrt(freedom * variance / chdtri(freedom, (1 + np.array([-1, 1]) * confidence) / 2))
        return Estimate(self.sigma, min(float(lower), self.sigma), max(float(upper), self.sigma))

    def p_against(self, simpler: "Regression", *, by_batch: bool = True) -> float:
        """Return the p-value of the F test that this curve fits no better than a simpler one inside it."""
        if self.freedom < 1:
            return 1.0
        size, added = self.batches.measured, len(self.parameters) - len(simpler.parameters)
        gain = min(2 * max(self.log_likelihood - simpler.log_likelihood, 0) / size, 100)
        variance, freedom = size * self.sigma**2 / self.freedom, float(self.freedom)
        if by_batch and self.scatter.shared:
            (variance,), (freedom,) = self._mean_square(np.array([self.scatter.batch_size]))
        return float(fdtrc(added, freedom, size * self.sigma**2 * math.expm1(gain) / added / variance))


def regress(batches: Batches, curve: Curve, starts: np.ndarray, limits: np.ndarray) -> Regression:
    """Return the best fit from these rows of starting values. `limits` has each parameter's lowest and highest.

    Neither holds ln σ, which is added as the last parameter.
    """
    low, high = np.vstack([limits, LN_SIGMA_LIMITS]).T
    box = Box(low, high, np.full(len(low), 2.0), open_ended=False)
    sets = np.column_stack([starts, np.zeros(len(starts))])
    with np.errstate(all="ignore"):
        squares = batches.squares_within + (batches.means - curve(sets).value) ** 2 @ batches.counts
    least = 0.01 if len(batches.censored_batch) else 1e-10
    sets[:, -1] = np.log(np.maximum(squares / max(batches.measured, 1), least)) / 2
    best, top, _ = maximise(batches.objective(curve), sets, np.array(True), box)
    if not (batches.measured and np.isfinite(top.value).any()):
        raise NoEstimateError("No curve can be fitted to these values.")
    winner = int(np.nanargmax(top.value))
    return Regression(batches, curve, box, best[winner], float(top.value[winner]))
