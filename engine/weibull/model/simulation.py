"""This module draws samples like the observed one from the standard form of its law.

The estimators move with the data's scale and power, so β̂/β and β̂ ln(η̂/η) have distributions that
depend only on the pattern of failures and survivors. One seeded simulation then gives exact bounds and
p-values, if survivors left the test at failures. Otherwise it is an approximation.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from cablelife.engine.fitting.laws import Law
from cablelife.engine.weibull.model.quick_fits import Solutions, solve_many
from cablelife.engine.weibull.model.ranks import plotting_positions
from cablelife.engine.weibull.model.sample import MOST_RANKED_UNITS, Sample

MOST_FAILURES = 2000
RUNS = 20_000
_FEWEST_RUNS, _NUMBERS = 2000, 1_000_000


@dataclass(frozen=True, eq=False)
class CensoringPattern:
    """A censoring pattern holds the order of a sample's failures and survivors, and simulates samples like it."""

    logs: np.ndarray
    """The logarithms of the observed failures, in order."""
    leaving: np.ndarray
    """For each failure: itself, and the survivors between it and the next."""
    heights: np.ndarray
    """The heights of the failures on the probability paper."""
    exact: bool
    """Whether the simulation has the sample's own censoring."""
    law: Law
    most_runs: int = RUNS

    @classmethod
    def of(cls, sample: Sample, law: Law) -> "CensoringPattern":
        """Return the pattern of a right-censored sample that has a failure."""
        units = sample.ordered()
        at = np.flatnonzero(units.failed)
        leaving = np.diff(np.append(at, len(units.low)))
        exact = at[0] == 0 and np.array_equal(np.repeat(units.low[at], leaving), units.low)
        heights = law.heights(plotting_positions(units)[at])
        return cls(np.log(units.low[at]), leaving.astype(float), heights, bool(exact), law)

    @cached_property
    def at_risk(self) -> np.ndarray:
        """Return the number of units still on test just before each failure."""
        return np.cumsum(self.leaving[::-1])[::-1]

    @property
    def runs(self) -> int:
        """Return the number of samples to simulate, which is smaller where there are many failures."""
        return int(np.clip(_NUMBERS // len(self.leaving), _FEWEST_RUNS, self.most_runs))

    @property
    def drawn(self) -> np.ndarray:
        """Return the seeded result of `draw_samples` that all samples of this pattern share."""
        return _simulated(tuple(self.leaving), self.law, self.runs)[0]

    @property
    def refits(self) -> Solutions:
        """Return the maximum-likelihood fit of each sample in `drawn`."""
        return _simulated(tuple(self.leaving), self.law, self.runs)[1]


def draw_samples(leaving: np.ndarray, law: Law, runs: int, seed: int) -> np.ndarray:
    """Return the standardised logarithms of the ordered failures, with a row for each run.

    They are drawn in order, since the gaps between exponential order statistics are exponential.
    """
    gaps = np.random.default_rng(seed).standard_exponential((runs, len(leaving)))
    return law.z_at(np.log(np.cumsum(gaps / np.cumsum(leaving[::-1])[::-1], axis=1)))


# Groups of one size share a simulation, and a thousand groups do not each keep one.
@lru_cache(maxsize=12)
def _simulated(leaving: tuple[float, ...], law: Law, runs: int) -> tuple[np.ndarray, Solutions]:
    drawn = draw_samples(np.array(leaving), law, runs, 0)
    return drawn, solve_many([(drawn, np.array(leaving))], law)


def can_simulate(sample: Sample) -> bool:
    """Return whether a sample is right-censored, has two failures, and is small enough to simulate."""
    return (
        sample.right_censored and 2 <= sample.failures <= MOST_FAILURES and sample.size <= MOST_RANKED_UNITS
    )


def p_value(simulated: np.ndarray, observed: float) -> float:
    """Return the chance of a statistic this large. The observed one counts among the runs, so it is never zero."""
    return float((1 + np.count_nonzero(simulated >= observed)) / (1 + len(simulated)))
