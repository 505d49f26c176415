"""This module projects a cable's loading, temperature and ageing from a few calculated years to all years."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator

from cablelife.engine.estimate import Estimate
from cablelife.engine.thermal.model.cable import METALS, Circuit


def thermal_loading(circuit: Circuit, peak_c: float) -> float:
    """Return the load that gives this peak temperature, as a share of the load that would reach the limit.

    The conductor's rise goes with its losses, so with the square of the current and with its resistance.
    """
    metal = METALS[circuit.cable.conductor]
    ground_c, swing_k = circuit.installation.ground_c, circuit.installation.ground_swing_k
    # The ground's own swing is no part of the rise, however the load runs.
    ground_c += swing_k if peak_c < ground_c + 2 * swing_k else 0
    rise = max(peak_c - ground_c, 0) / max(circuit.limit_c - ground_c, 1e-9)
    return math.sqrt(rise * metal.resistance_factor(circuit.limit_c) / metal.resistance_factor(peak_c))


def first_overloaded_year(
    years: Sequence[int], loadings: Sequence[float], assumed_growth: float, horizon_years: float
) -> int | None:
    """Return the first year in which a loading passes 1, or None if there is none.

    Several years are interpolated. A single one grows by the share `assumed_growth` a year, up to the horizon.
    """
    every_year = np.arange(years[0], years[-1] + 1)
    if len(overloaded := every_year[np.interp(every_year, years, loadings) > 1]):
        return int(overloaded[0])
    if len(years) == 1 and assumed_growth > 0 and loadings[0] > 0:
        ahead = math.floor(-math.log(loadings[0]) / math.log1p(assumed_growth)) + 1
        return years[0] + ahead if ahead <= horizon_years else None
    return None


def years_until_hotter(years: Sequence[int], peaks_c: Sequence[float], limit_c: float) -> float | None:
    """Return the time to the middle of the first year that peaks above a limit: 0 for the first, None for none."""
    # Steady growth raises the temperature by a steady factor.
    every_year = np.arange(years[0], years[-1] + 1)
    hot = np.exp(np.interp(every_year, years, np.log(np.fmax(peaks_c, 1)))) > limit_c
    if not hot.any():
        return None
    return 0.0 if hot[0] else int(hot.argmax()) + 0.5


def life_used_every_year(life_used: Mapping[int, Sequence[Estimate]]) -> list[dict[int, Estimate]]:
    """Return for each cable the share of life that it uses in every year, from all cables' shares in some years.

    The logarithm of the share is smooth, so that is what is interpolated.
    """
    known = list(life_used)
    if len(known) == 1:
        return [{known[0]: used} for used in life_used[known[0]]]
    rates = np.array([[(e.value, e.lower, e.upper) for e in year] for year in life_used.values()], float)
    every_year = range(known[0], known[-1] + 1)
    smooth = np.exp(PchipInterpolator(known, np.log(np.maximum(rates, 1e-300)))(every_year))
    return [
        {year: Estimate(rate[0], min(rate), max(rate)) for year, rate in zip(every_year, cable, strict=True)}
        for cable in smooth.transpose(1, 0, 2).tolist()
    ]
