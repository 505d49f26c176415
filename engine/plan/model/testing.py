"""This module works out what a field test is worth, and spreads tests over a year's working days."""

from collections.abc import Sequence

import numpy as np

from cablelife.engine.arrays import grouped
from cablelife.engine.days import working_day
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.plan.model.economics import Economics

FEWEST_GRADED = 10
_AGE_BAND_YEARS, _PRIOR_TESTS, _WORKING_DAYS = 15, 5, 250


def grade_chances(forecast: Forecast) -> np.ndarray:
    """Return a row for each cable, with its chance of each grade, from tested cables of like group, age and history.

    Each narrower kind of cable leans on the wider one by five tests.
    """
    records = forecast.records
    seen, chances = np.eye(4)[records.last_state][:, 1:], np.full((len(records), 3), 1 / 3)
    age_band = (records.end - records.laid) // _AGE_BAND_YEARS
    keys = np.zeros(len(records)), records.group, age_band, np.minimum(forecast.counts, 2)
    for depth in range(1, len(keys) + 1):
        _, kind = grouped(*keys[:depth])
        counts = np.column_stack([np.bincount(kind, of_grade) for of_grade in seen.T])[kind]
        chances = (counts + _PRIOR_TESTS * chances) / (counts.sum(axis=1, keepdims=True) + _PRIOR_TESTS)
    return chances


def values_of_testing(economics: Economics) -> np.ndarray | None:
    """Return what testing each cable saves, before the test's price; None with fewer than `FEWEST_GRADED` grades."""
    forecast = economics.forecast
    if (forecast.records.last_state > 0).sum() < FEWEST_GRADED:
        return None
    multipliers = np.average(
        [np.exp(model.parameters[model.slots.grades]) for model in forecast.models],
        axis=0,
        weights=[len(model.records.fault_cable) + 1e-9 for model in forecast.models],
    )
    return economics.value_of_test(grade_chances(forecast)[np.unique(economics.rows)], multipliers)


def working_days_for(due_days: Sequence[int], start_day: int) -> list[int]:
    """Return a working day for each test, within a year after `start_day` and the earliest due first.

    No test that is still in time is made late.
    """
    turns = np.argsort(np.argsort(np.maximum(due_days, start_day), kind="stable")).tolist()
    first, pace = working_day(start_day, 1), min(_WORKING_DAYS / max(len(turns), 1), 2)
    spread = (working_day(first, int(turn * pace)) for turn in turns)
    pairs = zip(spread, map(working_day, due_days), strict=True)
    return [min(day, latest) if latest >= first else day for day, latest in pairs]
