"""This module gives the fault rates that were observed, which stand beside those of the fit."""

from typing import NamedTuple

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.records import REFERENCE_AGE_YEARS


def poisson_rate(events: int, exposure: float, confidence: float = 0.95) -> Estimate:
    """Return the rate of events that come at random, for a unit of exposure, with Garwood's exact bounds."""
    from scipy.special import gammaincinv

    lower = float(gammaincinv(events, 0.5 - confidence / 2)) if events else 0.0
    return Estimate(events, lower, float(gammaincinv(events + 1, 0.5 + confidence / 2))).scaled(1 / exposure)


class AgeBands(NamedTuple):
    """Each array has a value for every band of age of one group of cables."""

    middle_years: np.ndarray
    km_years: np.ndarray
    seen_faults: np.ndarray
    fitted_faults: np.ndarray


def faults_by_age(forecast: Forecast, group: int, band_years: int) -> AgeBands:
    """Return a group's seen and fitted faults in each band of age that holds over 1 % of its exposure."""
    records, pieces = forecast.records, forecast.records.pieces
    first_age = np.maximum(records.start, pieces.laid) - pieces.laid
    last_age, members = first_age + records.watched_years, pieces.group == group
    edges = np.arange(0, last_age.max() + band_years, band_years)
    reached = np.clip(edges[:, None], first_age[members], last_age[members])
    km_years, (seen, fitted) = np.diff(reached @ pieces.size[members]), np.zeros((2, len(edges) - 1))
    for model in forecast.models:
        fault, piece, _ = model.records.suspects
        ages = model.records.fault_year[fault] - pieces.laid[piece]
        seen += np.histogram(ages, edges, weights=model.fault_shares * members[piece])[0]
        past = np.zeros(len(members))
        for batch in model.past:
            past += np.bincount(batch.piece, batch.terms(model.parameters)[0], len(members))
        # Each cable's own grades and factors enter through its mean level while it was watched.
        worn = (reached / REFERENCE_AGE_YEARS) ** model.parameters[model.slots.shapes[group]]
        fitted += np.diff(worn @ (past[members] / np.maximum(worn[-1] - worn[0], 1e-300)))
    exposed = km_years > 0.01 * km_years.sum()
    return AgeBands(*(values[exposed] for values in (edges[1:] - band_years / 2, km_years, seen, fitted)))
