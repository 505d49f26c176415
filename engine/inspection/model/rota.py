"""This module gives a year's inspections their days, so that the work is spread evenly over the weeks."""

import numpy as np

from cablelife.engine.inspection.model.costs import Fleet, Outcome
from cablelife.engine.inspection.model.delay import PLAN_YEAR_DAYS
from cablelife.engine.progress import Progress

_OFFSETS = 16


def set_visits(
    fleet: Fleet, outcome: Outcome, first_weekday: int, weekends: bool, progress: Progress
) -> np.ndarray:
    """Return rows of the day, circuit, cohort and component of each visit under a schedule, in order of date.

    Days count from the first, whose weekday is 0 for Monday. Circuits are numbered cohort after cohort.
    """
    working = np.array([day for day in range(PLAN_YEAR_DAYS) if weekends or (first_weekday + day) % 7 < 5])
    hours = np.nan_to_num(fleet.hours_per_inspection, nan=1)
    load = np.zeros(53)
    parts: list[np.ndarray] = []
    # The busiest go first, so that the rare visits can fill the weeks that are left lighter.
    for i, j in sorted(fleet.cells(), key=lambda cell: -outcome.inspections[cell]):
        progress(len(parts) / outcome.inspections.size, "Setting the dates")
        circuits = int(fleet.rates.circuits[i])
        step = _working_interval(outcome.interval_days[i, j], fleet.limit_days[j], weekends)
        offsets = np.arange(_OFFSETS) / _OFFSETS if circuits < step else np.zeros(1)
        trials = [_take_turns(circuits, step, offset, len(working)) for offset in offsets]
        loads = [load + hours[j] * np.bincount(working[day] // 7, minlength=53) for day, _ in trials]
        chosen = int(np.argmin([weekly[:52].var() for weekly in loads]))
        (day, turn), load = trials[chosen], loads[chosen]
        first = int(fleet.rates.circuits[:i].sum())
        parts.append(np.stack([working[day], first + turn, np.full(len(day), i), np.full(len(day), j)]))
    visits = np.concatenate(parts, axis=1)
    return visits[:, np.lexsort((visits[3], visits[1], visits[0]))]


def _working_interval(interval_days: float, limit_days: float, weekends: bool) -> float:
    """Return the interval in working days. Weekends must never stretch a gap beyond the limit."""
    if weekends:
        return min(interval_days, max(limit_days, np.ceil(interval_days)))
    weeks, rest = divmod(max(limit_days, np.ceil(interval_days)), 7)
    return float(max(1, min(interval_days * 5 / 7, 5 * weeks + max(0, rest - 2))))


def _take_turns(
    circuits: int, step: float, offset: float, working_days: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the working day of each visit and whose turn it is, where circuits take turns at an even pace."""
    turn = np.arange(int(np.ceil(working_days * circuits / step)))
    day = ((turn + offset) * step / circuits + 1e-9).astype(np.int64)
    return day[day < working_days], turn[day < working_days] % circuits
