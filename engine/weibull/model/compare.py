"""This module tests whether groups differ: by the likelihood ratio of their fits, and by their ranks."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cablelife.engine.fitting.laws import Law
from cablelife.engine.fitting.search import Box, Surface, maximise
from cablelife.engine.fitting.tails import chi_square_p
from cablelife.engine.weibull.model.goodness import SignificanceTest
from cablelife.engine.weibull.model.quick_fits import solve_many
from cablelife.engine.weibull.model.sample import MOST_RANKED_UNITS, Sample, pooled
from cablelife.engine.weibull.model.simulation import can_simulate, draw_samples, p_value
from cablelife.engine.weibull.model.two_parameter import TwoParameterFit, fit_likelihood, fit_scale

_MOST_SIMULATED_FAILURES = 400
_MOST_GROUPS_PAIRED = 8


@dataclass(frozen=True)
class RankTest:
    """A rank test is Mann-Whitney's test between two named groups."""

    first: str
    second: str
    u: float
    """The smaller of the two U statistics."""
    p: float
    adjusted_p: float
    """The p-value adjusted by Holm's method for the number of pairs tested."""
    first_lower: float
    """The share of pairs of specimens in which the first group's fails lower."""


@dataclass(frozen=True)
class Comparison:
    """A comparison holds the likelihood-ratio tests of whether groups share their distribution, shape or scale."""

    same_distribution: SignificanceTest
    common_shape: SignificanceTest
    common_scale: SignificanceTest
    """The test of a common scale, given a common shape."""
    simulated: bool
    """Whether the p-values come from simulation. The chi-square ones are too small for a small sample."""
    inflation: float
    """The first statistic's simulated mean over its large-sample mean: Bartlett's factor."""


def compare_fits(fits: Sequence[TwoParameterFit], runs: int = 4000) -> Comparison:
    """Test whether two or more maximum-likelihood fits differ in shape or in scale."""
    law, shared = fits[0].law, _common_shape_log_likelihood(fits)
    apart = sum(model.log_likelihood for model in fits)
    together = fit_likelihood(pooled([model.sample for model in fits]), law).log_likelihood
    statistics = np.maximum(_statistics(apart, shared, together), 0).tolist()
    small = sum(model.sample.failures for model in fits) <= _MOST_SIMULATED_FAILURES
    simulated = small and all(can_simulate(model.sample) for model in fits)
    freedom, inflation = (len(fits) - 1) * np.array([2, 1, 1]), 1.0
    if simulated:
        nulls = _simulated_statistics(tuple(tuple(model.pattern.leaving) for model in fits), law, runs)
        p_values = [p_value(null, value) for null, value in zip(nulls, statistics, strict=True)]
        inflation = float(nulls[0].mean() / freedom[0])
    else:
        p_values = list(map(chi_square_p, freedom.tolist(), statistics))
    same, shape, scale = map(SignificanceTest, statistics, p_values)
    return Comparison(same, shape, scale, simulated, inflation)


def _common_shape_log_likelihood(fits: Sequence[TwoParameterFit]) -> float:
    """Return the greatest log-likelihood under one shape. Each group's scale is fitted anew for each shape tried."""

    def profile(ln_shape: np.ndarray, sets: np.ndarray) -> Surface:
        value = slope = bend = 0.0
        for model in fits:
            held = fit_scale(model.sample, math.exp(ln_shape[0, 0]), model.law)
            (top,), (gradient,), (hessian,) = held.likelihood.objective(held.parameters[None], sets)
            value, slope = value + top, slope + gradient[1]
            bend += hessian[1, 1] - hessian[0, 1] ** 2 / hessian[0, 0]
        return Surface(np.array([value]), np.array([[slope]]), np.array([[[bend]]]))

    ln_shapes = np.log([[model.shape] for model in fits])
    box = Box(ln_shapes.min(axis=0), ln_shapes.max(axis=0), np.ones(1))
    return float(maximise(profile, ln_shapes.mean(keepdims=True), np.array(True), box)[1].value[0])


def _statistics(
    apart: np.ndarray | float, shared: np.ndarray | float, together: np.ndarray | float
) -> np.ndarray:
    return 2 * np.array([apart - together, apart - shared, shared - together])


@lru_cache(maxsize=12)
def _simulated_statistics(patterns: tuple[tuple[float, ...], ...], law: Law, runs: int) -> np.ndarray:
    """Return the three statistics of like groups. They depend only on each group's `CensoringPattern.leaving`."""
    groups = [
        (draw_samples(leaving, law, runs, seed), leaving)
        for seed, leaving in enumerate(map(np.array, patterns))
    ]
    joined = (np.hstack([logs for logs, _ in groups]), np.concatenate([leaving for _, leaving in groups]))
    apart = np.sum([solve_many([group], law).log_likelihood for group in groups], axis=0)
    return _statistics(apart, *(solve_many(data, law).log_likelihood for data in (groups, [joined])))


def rank_pairs(samples: Mapping[str, Sample]) -> list[RankTest]:
    """Return the rank tests between complete samples: of every pair, or of each with the first if there are many."""
    values = {
        name: sample.ordered().low
        for name, sample in samples.items()
        if sample.complete and sample.size <= MOST_RANKED_UNITS
    }
    names = list(itertools.combinations(values, 2))
    if len(values) > _MOST_GROUPS_PAIRED:
        names = names[: len(values) - 1]
    tests = [_mann_whitney(values[first], values[second]) for first, second in names]
    pairs, adjusted_p = {}, 0.0
    for rank, (pair, test) in enumerate(sorted(zip(names, tests, strict=True), key=lambda item: item[1].p)):
        adjusted_p = min(max(adjusted_p, test.p * (len(tests) - rank)), 1.0)
        combinations = len(values[pair[0]]) * len(values[pair[1]])
        u = min(test.statistic, combinations - test.statistic)
        pairs[pair] = RankTest(*pair, u, test.p, adjusted_p, 1 - test.statistic / combinations)
    return [pairs[pair] for pair in names]


def _mann_whitney(first: np.ndarray, second: np.ndarray) -> SignificanceTest:
    """Return the two-sided test. Step tests are full of ties, for which the exact table errs on the safe side."""
    from scipy.stats import mannwhitneyu

    method = "exact" if max(len(first), len(second)) <= 25 else "asymptotic"
    return SignificanceTest(*map(float, mannwhitneyu(first, second, method=method)))
