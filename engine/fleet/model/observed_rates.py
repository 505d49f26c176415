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


def faults_by_age(forecast: Forecast, length_km: np.ndarray, group: int, band_years: int) -> AgeBands:
    """Return a group's seen and fitted faults in each band of age that holds over 1 % of its exposure."""
    records = forecast.records
    first_age = np.maximum(records.start, records.laid) - records.laid
    last_age, members = first_age + records.watched_years, records.group == group
    edges = np.arange(0, last_age.max() + band_years, band_years)
    reached = np.clip(edges[:, None], first_age[members], last_age[members])
    km_years, (seen, fitted) = np.diff(reached @ length_km[members]), np.zeros((2, len(edges) - 1))
    for model in forecast.models:
        cable = model.records.fault_cable
        seen += np.histogram((model.records.fault_year - records.laid[cable])[members[cable]], edges)[0]
        # Each cable's own grades and factors enter through its mean level while it was watched.
        worn = (reached / REFERENCE_AGE_YEARS) ** model.parameters[model.slots.shapes[group]]
        fitted += np.diff(worn @ (model.past_integrals[members] / np.maximum(worn[-1] - worn[0], 1e-300)))
    exposed = km_years > 0.01 * km_years.sum()
    return AgeBands(*(values[exposed] for values in (edges[1:] - band_years / 2, km_years, seen, fitted)))
