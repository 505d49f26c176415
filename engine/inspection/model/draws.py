"""This module draws rates at random, as far as the records leave them uncertain."""

from collections.abc import Sequence

import numpy as np

from cablelife.engine.inspection.model.costs import Rates
from cablelife.engine.inspection.model.fit import CohortFit

DRAWS = 1000
"""The number of simulated cases for each detection probability."""


def _share_draws(shares: np.ndarray, events: float, rng: np.random.Generator) -> np.ndarray:
    """Return draws of the components' shares. One more event, spread over all, keeps any from counting as safe."""
    return rng.dirichlet(shares * events + 1 / len(shares), DRAWS)


def table_draws(rates: Rates, scatter: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return draws of the defect rates and the delay rates of a cohort table, per day.

    `scatter` is the standard deviation of the delays' logarithm.
    """
    defects = []
    for row, failures in zip(rates.defects_per_day, rates.failures.sum(axis=1), strict=True):
        total = row.sum() * rng.gamma(failures + 0.5, 1 / (failures + 0.5), (DRAWS, 1))
        defects.append(total * _share_draws(row / (row.sum() or 1), failures, rng))
    # One factor for all cohorts: errors that were independent would cancel and flatter the result.
    return np.stack(defects, axis=1), rates.delay_rate_per_day * rng.lognormal(0, scatter, (DRAWS, 1))


def log_draws(
    rates: Rates, fits: Sequence[CohortFit], place: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return draws of the defect rates and the delay rates that were fitted to a log, per day.

    Delays are drawn in proportion to their likelihood, and then defect rates that go with each delay.
    `place` carries values from the log's components to those of `rates`.
    """
    defects, delay_rates = [], []
    for fit, row, circuits in zip(fits, rates.defects_per_day, rates.circuits, strict=True):
        shares = _share_draws(row / (row.sum() or 1), fit.named_events, rng)
        if fit.profile is None:
            log_rates = rng.uniform(-np.log(1000), 0, DRAWS)
            per_circuit = rng.gamma(0.5, 1 / fit.cohort.circuit_days, (DRAWS, 1)) * shares
        else:
            points = fit.profile.log_rates
            grid = np.interp(np.linspace(0, len(points) - 1, 1000), np.arange(len(points)), points)
            heights = fit.profile.between(grid)[0]
            odds = np.exp(np.minimum(heights - fit.profile.best.log_likelihood, 0)) * np.gradient(grid)
            odds *= np.abs(grid - np.mean(fit.profile.log_span)) <= np.ptp(fit.profile.log_span)
            log_rates = rng.choice(grid, DRAWS, p=odds / odds.sum())
            _, events, exposure = fit.profile.between(log_rates)
            total = rng.gamma(events.sum(axis=1, keepdims=True) + 0.5)
            if exposure.shape[1] > 1:
                best_shares = fit.profile.best.events @ place / events[0].sum()
                shares = _share_draws(best_shares, fit.named_events, rng)
                exposure = np.where(place.any(axis=0), exposure @ place, exposure.mean(axis=1, keepdims=True))
            per_circuit = total * shares / exposure
        defects.append(circuits * per_circuit)
        delay_rates.append(np.exp(log_rates))
    return np.stack(defects, axis=1), np.stack(delay_rates, axis=1)
