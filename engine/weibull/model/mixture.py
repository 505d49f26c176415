"""This module fits a mixture of two populations: a weak share of the units, and the rest.

A parameter set is (the weak population's ln scale, its ln shape, the logarithm of the other's scale over that, the
other's ln shape, the weak share as log odds).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, checked_shares
from cablelife.engine.fitting.bounds import Parameters, TiedQuantities, estimates_from_logs, find_bounds
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.fitting.search import (
    Box,
    Objective,
    Peak,
    find_roots,
    maximise,
    objective_by_differences,
    peak_at,
)
from cablelife.engine.weibull.model.bounds import Bounds, BoundsRequest
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import TwoParameterFit

_FEWEST_FAILURES = 10
_FEWEST_EACH = 2.5
"""A population of one or two failures can be fitted as closely as one likes, which means nothing."""
_MOST_ROWS = 5000
_STARTS = (0.08, 0.15, 0.25, 0.4, 0.55, 0.7, 0.85)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A mixture is the fit of two populations of one law, each with its own shape and scale."""

    law: Law
    objective: Objective = field(repr=False)
    peak: Peak
    box: Box = field(repr=False)

    @property
    def log_likelihood(self) -> float:
        """Return the log-likelihood at the fitted parameters."""
        return self.peak.log_likelihood

    @property
    def weak_share(self) -> float:
        """Return the share of the units that belong to the population with the lower scale."""
        return 1 / (1 + math.exp(-self.peak.parameters[4]))

    def method(self, wanted: Bounds) -> Bounds:
        """Return the kind of bounds that are given, which are likelihood-ratio ones whatever is wanted."""
        return "likelihood"

    def failed_by(self, value: float) -> float:
        """Return the share of both populations together that has failed by a value."""
        ln_survival = _ln_survival(self.law, self.peak.parameters[None], np.log([max(value, 1e-300)]))
        return -math.expm1(ln_survival.item())

    def quantiles(
        self, shares: Sequence[float], request: BoundsRequest, sketch: bool = False
    ) -> list[Estimate]:
        """Return the values by which these shares have failed, with likelihood-ratio bounds."""
        ln_hazards = WEIBULL.heights(checked_shares(shares))

        def above_first(sets: np.ndarray, which: np.ndarray) -> np.ndarray:
            def excess(offset: np.ndarray) -> np.ndarray:
                hazard = -_ln_survival(self.law, sets, (sets[:, 0] + offset)[:, None])[:, 0]
                return np.asarray(np.log(hazard) - ln_hazards[which])

            return find_roots(excess, np.zeros(len(sets)))

        every = np.arange(len(ln_hazards))
        logs = self.peak.parameters[0] + above_first(np.tile(self.peak.parameters, (len(every), 1)), every)
        tied = TiedQuantities(logs, lambda value, sets, which: value - above_first(sets, which))
        return list(map(request.on_sides, self._bounded(tied, request)))

    def parameters(self, request: BoundsRequest) -> dict[str, Estimate]:
        """Return the weak share and each population's scatter and scale, by keys such as "weak_scale"."""
        best, scatter = self.peak.parameters, self.law.scatter
        direct = Parameters(np.array([0, 1, 3, 4]), best[[0, 1, 3, 4]])
        scale, shape, main_shape, odds = self._bounded(direct, request)
        ln_main_scale = TiedQuantities(best[:1] + best[2], lambda value, sets, _: value - sets[:, 2])
        (main_scale,) = self._bounded(ln_main_scale, request)
        share_bounds = (end and end / (1 + end) for end in (odds.lower, odds.upper))
        estimates = {
            "weak_share": Estimate(odds.value / (1 + odds.value), *share_bounds),
            f"weak_{scatter}": self.law.reported_bounds(shape),
            "weak_scale": scale,
            f"main_{scatter}": self.law.reported_bounds(main_shape),
            "main_scale": main_scale,
        }
        return {key: request.on_sides(estimate) for key, estimate in estimates.items()}

    def _bounded(self, logs: Parameters | TiedQuantities, request: BoundsRequest) -> list[Estimate]:
        limits = find_bounds(self.objective, self.peak, self.box, logs, request.deviate, "likelihood")
        return estimates_from_logs(logs.values, *limits)


def _populations(sets: np.ndarray, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return z, ln shape and the logarithm of the population's share, each by population, set and value."""
    scale, shape, gap, main_shape, odds = sets.T[:, :, None]
    ln_shapes = np.array([shape, main_shape])
    z = np.exp(ln_shapes) * (logs - np.array([scale, scale + gap]))
    return z, ln_shapes, -np.logaddexp(0, [-odds, odds])


def _ln_densities(law: Law, sets: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """Return the logarithm of each population's part of the density of ln value, by population, set and value."""
    z, ln_shapes, ln_shares = _populations(sets, logs)
    return np.asarray(ln_shares + ln_shapes + law.density(z)[0])


def _ln_survival(law: Law, sets: np.ndarray, logs: np.ndarray) -> np.ndarray:
    z, _, ln_shares = _populations(sets, logs)
    survival = law.survival(z)[0]
    failed = (np.exp(ln_shares) * -np.expm1(survival)).sum(axis=0)
    # While few have failed, the share that has is the more precise of the two.
    return np.where(failed < 0.5, np.log1p(-np.minimum(failed, 0.5)), np.logaddexp(*(ln_shares + survival)))


def _objective(sample: Sample, law: Law) -> Objective:
    low, high, entry = np.log(np.maximum([sample.low, sample.high, sample.entry], 1e-300))
    exact, in_interval, late, counts = sample.exact, sample.in_interval, sample.entry > 0, sample.counts

    def log_likelihood(sets: np.ndarray) -> np.ndarray:
        total = (np.logaddexp(*_ln_densities(law, sets, low[exact])) - low[exact]) @ counts[exact]
        survived = _ln_survival(law, sets, low[~exact]) @ counts[~exact]
        total += survived - _ln_survival(law, sets, entry[late]) @ counts[late]
        kept = _ln_survival(law, sets, high[in_interval]) - _ln_survival(law, sets, low[in_interval])
        return np.asarray(total + np.log(np.maximum(-np.expm1(kept), 1e-300)) @ counts[in_interval])

    return objective_by_differences(log_likelihood, 5, 2 * len(low))


def fit_mixture(single: TwoParameterFit) -> Mixture:
    """Return the best local maximum at which each population has a few failures. There is no global one."""
    sample, law = single.sample.merged(), single.law
    if not sample.failures >= _FEWEST_FAILURES or len(sample.low) > _MOST_ROWS:
        raise NoEstimateError(
            f"A mixture needs {_FEWEST_FAILURES} failures or more, and at most {_MOST_ROWS:,} distinct rows."
        )
    steepest = math.log(single.shape) + 4
    box = Box(
        np.array([-np.inf, steepest - 8, -50 / single.shape, steepest - 8, -15]),
        np.array([np.inf, steepest, 50 / single.shape, steepest, 15]),
        np.array([2 / single.shape, 0.7, 2 / single.shape, 0.7, 1.5]),
    )
    objective = _objective(sample, law)
    starts = np.array([_start(sample, single, share) for share in _STARTS])
    best, top, converged = maximise(objective, starts, np.array(True), box, 1e-8)
    for place in np.argsort(-np.nan_to_num(top.value, nan=-np.inf)):
        if converged[place] and not box.touched(best[place]):
            peak = peak_at(objective, _weak_first(best[place]))
            curved = np.linalg.eigvalsh(peak.information)[0] > 1e-4
            if curved and _least_failures(sample, law, peak) >= _FEWEST_EACH:
                return Mixture(law, objective, peak, box)
    raise NoEstimateError(
        "No finite estimate: the data do not show two populations that each have a few failures."
    )


def _start(sample: Sample, single: TwoParameterFit, share: float) -> list[float]:
    """Return a parameter set that takes this share of the failures, the lowest, for the weak population."""
    order = np.argsort(sample.high)[: sample.failed.sum()]
    logs, counts = np.log(sample.high[order]), sample.counts[order]
    cut = int(np.clip(np.searchsorted(np.cumsum(counts), share * sample.failures), 2, max(2, len(logs) - 2)))
    weak, main = logs[:cut], logs[min(cut, len(logs) - 1) :]
    ln_shapes = [-math.log(max(part.std(), 0.1 / single.shape)) for part in (weak, main)]
    ln_main_scale, weak_units = max(main.mean(), math.log(single.scale)), counts[:cut].sum()
    odds = weak_units / max(sample.size - weak_units, 1)
    return [weak.mean(), ln_shapes[0], ln_main_scale - weak.mean(), ln_shapes[1], math.log(odds)]


def _weak_first(parameters: np.ndarray) -> np.ndarray:
    scale, shape, gap, main_shape, odds = parameters
    return parameters if gap >= 0 else np.array([scale + gap, main_shape, -gap, shape, -odds])


def _least_failures(sample: Sample, law: Law, peak: Peak) -> float:
    """Return how many of the failures belong to the population that has fewer."""
    weights = _ln_densities(law, peak.parameters[None], np.log(sample.high[sample.failed]))[:, 0]
    return float((np.exp(weights - np.logaddexp(*weights)) @ sample.counts[sample.failed]).min())
