"""This module gives the likelihood of batches of specimens whose logarithms scatter normally about a curve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from cablelife.engine.fitting.search import Objective, Surface
from cablelife.engine.fitting.tails import normal_survival


class Means(NamedTuple):
    """These are a curve's values for each parameter set and batch, with their derivatives by the parameters."""

    value: np.ndarray
    gradient: np.ndarray
    curvature: Callable[[np.ndarray], np.ndarray | float]
    """It sums the second derivatives over the batches, with the weights that it is given."""


Curve = Callable[[np.ndarray], Means]
"""A curve takes parameter sets, whose last column is ln σ and does not concern it."""


class Terms(NamedTuple):
    """These are the log-likelihood of each parameter set, and its derivatives by each batch's mean and by ln σ."""

    value: np.ndarray
    by_mean: np.ndarray
    weight: np.ndarray
    """Minus the second derivative by each mean."""
    by_sigma: np.ndarray
    by_sigma_twice: np.ndarray
    by_both: np.ndarray


@dataclass(frozen=True, eq=False)
class Batches:
    """These are the specimens summed up by batch, so that a fit costs no more for many than for few."""

    counts: np.ndarray
    """The number of measured values in each batch. Censored specimens are not among them."""
    means: np.ndarray
    squares_within: float
    censored_batch: np.ndarray
    censored_at: np.ndarray
    censored_side: np.ndarray

    @classmethod
    def of(cls, batch: np.ndarray, logarithms: np.ndarray, sides: np.ndarray) -> Self:
        """Return the sums. A side is 0 for a measured value, 1 if the truth lies above it, and −1 if below."""
        measured, size = sides == 0, int(batch.max()) + 1
        counts = np.bincount(batch, measured, size)
        means = np.bincount(batch, logarithms * measured, size) / np.maximum(counts, 1)
        squares = float((((logarithms - means[batch]) * measured) ** 2).sum())
        return cls(counts, means, squares, batch[~measured], logarithms[~measured], sides[~measured])

    @property
    def measured(self) -> int:
        """Return the number of specimens that are not censored."""
        return int(self.counts.sum())

    def terms(self, means: np.ndarray, ln_sigma: np.ndarray) -> Terms:
        """Return the log-likelihood and its derivatives, for each row of batch means with its ln σ."""
        sigma, size = np.exp(ln_sigma)[:, None], self.measured
        weight, gaps = self.counts / sigma**2, self.means - means
        by_mean = weight * gaps
        squares = self.squares_within / sigma[:, 0] ** 2 + (by_mean * gaps).sum(axis=1)
        value = -squares / 2 - size * (ln_sigma + math.log(2 * math.pi) / 2)
        terms = Terms(value, by_mean, weight, squares - size, -2 * squares, -2 * by_mean)
        if not len(self.censored_batch):
            return terms
        side, member = self.censored_side, self.censored_batch[:, None] == np.arange(len(self.counts))
        z = side * (self.censored_at - means[:, self.censored_batch]) / sigma
        ln_share, hazard = normal_survival(z)
        slope = hazard * (hazard - z)
        return Terms(
            value + ln_share.sum(axis=1),
            by_mean + (side * hazard / sigma) @ member,
            weight + (slope / sigma**2) @ member,
            terms.by_sigma + (hazard * z).sum(axis=1),
            terms.by_sigma_twice - (z * (slope * z + hazard)).sum(axis=1),
            terms.by_both - (side * (slope * z + hazard) / sigma) @ member,
        )

    def objective(self, curve: Curve) -> Objective:
        """Return the objective of a curve through these batches."""

        def surface(sets: np.ndarray, _: np.ndarray) -> Surface:
            means, size = curve(sets), sets.shape[1]
            terms, across = self.terms(means.value, sets[:, -1]), means.gradient.transpose(0, 2, 1)
            gradient = np.column_stack([(across @ terms.by_mean[:, :, None])[:, :, 0], terms.by_sigma])
            hessian = np.empty((len(sets), size, size))
            hessian[:, :-1, :-1] = (
                means.curvature(terms.by_mean) - (across * terms.weight[:, None]) @ means.gradient
            )
            hessian[:, -1, :-1] = hessian[:, :-1, -1] = (across @ terms.by_both[:, :, None])[:, :, 0]
            hessian[:, -1, -1] = terms.by_sigma_twice
            return Surface(terms.value, gradient, hessian)

        return surface


def linear_curve(design: np.ndarray) -> Curve:
    """Return the curve whose mean for each batch is that row of `design` times the parameters."""
    return lambda sets: Means(
        sets[:, :-1] @ design.T, np.broadcast_to(design, (len(sets), *design.shape)), lambda _: 0.0
    )
