"""This module tests whether a sample follows its fitted two-parameter law, and whether another fits better."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cablelife.engine.fitting.laws import LOGNORMAL, WEIBULL, Law
from cablelife.engine.fitting.tails import chi_square_p
from cablelife.engine.weibull.model.likelihood import Likelihood
from cablelife.engine.weibull.model.ranks import regress
from cablelife.engine.weibull.model.sample import MOST_RANKED_UNITS, Sample
from cablelife.engine.weibull.model.simulation import RUNS, CensoringPattern, can_simulate, p_value
from cablelife.engine.weibull.model.two_parameter import TwoParameterFit

SIGNIFICANCE = 0.05
_EXPECTED_PER_CLASS = 5
_THINNED = 500
DistributionName = Literal["Weibull", "Lognormal", "Normal", "Smallest extreme value"]
_DISTRIBUTIONS: dict[DistributionName, tuple[Law, bool]] = {
    "Weibull": (WEIBULL, True),
    "Lognormal": (LOGNORMAL, True),
    "Normal": (LOGNORMAL, False),
    "Smallest extreme value": (WEIBULL, False),
}
"""Each distribution's law, and whether that is the law of the logarithms."""


@dataclass(frozen=True)
class SignificanceTest:
    """A test holds the observed statistic of a significance test, and its p-value."""

    statistic: float
    p: float


@dataclass(frozen=True)
class Goodness:
    """The goodness of a fit holds its tests, and the correlation of its probability plot."""

    anderson_darling: SignificanceTest
    kolmogorov_smirnov: SignificanceTest
    chi_square: SignificanceTest | None
    exact: bool
    """Whether the simulation behind the p-values has the sample's own size and censoring."""
    correlation: float | None = None
    critical_correlation: float | None = None
    """The value that 5 % of true samples of the law fall below."""
    low_tail_p: float | None = None
    """The chance that a true sample of the law has its lowest quarter this far below the line."""

    @property
    def rejected(self) -> bool:
        """Return whether the Anderson-Darling test rejects the law."""
        return self.anderson_darling.p < SIGNIFICANCE

    @property
    def weak_tail(self) -> bool:
        """Return whether the lowest failures fall significantly short of the line."""
        return self.low_tail_p is not None and self.low_tail_p < SIGNIFICANCE


@dataclass(frozen=True)
class RankedDistribution:
    """A ranked distribution is the maximum-likelihood fit of one of the four that are compared."""

    name: DistributionName
    location: float
    scale: float
    """Like the location, it is that of the logarithms for the Weibull and the lognormal."""
    log_likelihood: float
    aicc: float | None


def goodness_of_fit(model: TwoParameterFit, runs: int = RUNS) -> Goodness | None:
    """Return the tests of a maximum-likelihood fit, with p-values from at most `runs` simulated samples.

    It is None unless there are three failures, all at known values, and no late entry.
    """
    sample = model.sample
    if not sample.right_censored or sample.failures < 3 or sample.size > MOST_RANKED_UNITS:
        return None
    pattern = replace(model.pattern, most_runs=runs)
    z = model.shape * (pattern.logs - math.log(model.scale))
    whole = can_simulate(sample)
    # Both statistics have a limiting distribution, which a few hundred failures have as good as reached.
    null = pattern if whole else _thinned(pattern)
    simulated = null.refits.shape[:, None] * (null.drawn - null.refits.ln_scales[0][:, None])
    darling, smirnov = (float(value) for value in _distances(z, pattern))
    null_darling, null_smirnov = _distances(simulated, null)
    null_smirnov *= math.sqrt(null.at_risk[0] / pattern.at_risk[0])
    tests = (
        SignificanceTest(darling, p_value(null_darling, darling)),
        SignificanceTest(smirnov, p_value(null_smirnov, smirnov)),
        _chi_square(z, model),
    )
    if not whole or np.ptp(z) == 0:
        return Goodness(*tests, False)
    correlation = float(regress(pattern.logs, pattern.heights, True)[2])
    critical = float(np.quantile(regress(pattern.drawn, pattern.heights, True)[2], SIGNIFICANCE))
    return Goodness(*tests, pattern.exact, correlation, critical, _low_tail_p(z, simulated))


def _distances(z: np.ndarray, pattern: CensoringPattern) -> tuple[np.ndarray, np.ndarray]:
    """Return Anderson-Darling's A² and Kolmogorov-Smirnov's D, for rows of ordered standardised failures.

    With survivors they compare with the Kaplan-Meier curve, as far as the last failure.
    """
    hazard = np.exp(np.clip(pattern.law.ln_hazard(z), -700, 700))
    fitted = -np.expm1(-hazard)
    after = 1 - np.cumprod(1 - 1 / pattern.at_risk)
    before = np.concatenate([[0], after[:-1]])
    smirnov = np.maximum(after - fitted, fitted - before).max(axis=-1)
    # ∫ (c − u)² / (u (1 − u)) du = c² ln u − (1 − c)² ln(1 − u) − u, taken over each flat stretch c.
    area = np.log(fitted) @ (before**2 - after**2) + hazard @ ((1 - before) ** 2 - (1 - after) ** 2)
    if pattern.leaving[-1] == 1:
        return pattern.at_risk[0] * (area - 1), smirnov
    end = after[-1] ** 2 * np.log(fitted[..., -1]) + (1 - after[-1]) ** 2 * hazard[..., -1] - fitted[..., -1]
    return pattern.at_risk[0] * (area + end), smirnov


def _thinned(pattern: CensoringPattern) -> CensoringPattern:
    starts = np.linspace(0, len(pattern.leaving), _THINNED, endpoint=False).astype(int)
    leaving = np.add.reduceat(pattern.leaving, starts) / np.diff(np.append(starts, len(pattern.leaving)))
    return CensoringPattern(pattern.logs[starts], leaving, pattern.heights[starts], False, pattern.law)


def _low_tail_p(z: np.ndarray, simulated: np.ndarray) -> float:
    lowest = simulated[:, : max(1, len(z) // 4)]
    mean, deviation = lowest.mean(axis=0), lowest.std(axis=0)
    return p_value(
        ((mean - lowest) / deviation).max(axis=1), float(((mean - z[: len(mean)]) / deviation).max())
    )


def _chi_square(z: np.ndarray, model: TwoParameterFit) -> SignificanceTest | None:
    """Return the test in equally likely classes, for a complete sample that fills at least four of them."""
    classes = min(len(z) // _EXPECTED_PER_CLASS, math.ceil(2 * len(z) ** 0.4))
    if not model.sample.complete or classes < 4:
        return None

    observed = np.histogram(model.law.shares(z), classes, (0, 1))[0]
    statistic = float(((observed - len(z) / classes) ** 2).sum() * classes / len(z))
    return SignificanceTest(statistic, chi_square_p(classes - 3, statistic))


def rank_distributions(sample: Sample) -> list[RankedDistribution]:
    """Return the distributions that can be fitted, best first. AICc counts every unit, and needs four."""
    fits = []
    for name, (law, logarithmic) in _DISTRIBUTIONS.items():
        likelihood = Likelihood(sample, law, logarithmic)
        if peak := likelihood.peak():
            aicc = 4 - 2 * peak.log_likelihood + 12 / (sample.size - 3) if sample.size > 3 else None
            (location, ln_slope), spread = peak.parameters.tolist(), likelihood.spread
            location, scale = likelihood.centre + spread * location, spread / math.exp(ln_slope)
            fits.append(RankedDistribution(name, location, scale, peak.log_likelihood, aicc))
    return sorted(fits, key=lambda fit: -fit.log_likelihood)


def lead_over(ranked: Sequence[RankedDistribution], law: Law) -> float:
    """Return how far the best distribution is ahead of this law in AIC, or 0 if the law has no fit."""
    chosen = next((fit for fit in ranked if _DISTRIBUTIONS[fit.name] == (law, True)), None)
    return 2 * (ranked[0].log_likelihood - chosen.log_likelihood) if chosen else 0
