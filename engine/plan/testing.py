"""Which cables to test next: the retests that are due, and then the tests whose result is worth most."""

from datetime import date
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped
from cablelife.engine.days import date_of, day_number
from cablelife.engine.phrases import count
from cablelife.engine.plan.pricing import Priced, priced
from cablelife.engine.plan.settings import TestingSettings
from cablelife.engine.plan.study import plan
from cablelife.engine.project.context import Context
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.ranking import tested

_AGE_BAND_YEARS, _PRIOR_TESTS, _FEWEST_TESTED = 15, 5, 10


class PlannedTest(NamedTuple):
    cable: str
    day: int
    value: float
    """What its result is worth, less its price; NaN where that cannot be told."""
    reason: str


class Testing(NamedTuple):
    funded: list[PlannedTest]
    unfunded: int
    warnings: list[str]


def grade_chances(own: Priced) -> np.ndarray | None:
    """From tested cables of like group, age and history. Each narrower kind leans on the wider one by five tests."""
    forecast = own.stakes.forecast
    records, state = forecast.records, forecast.records.last_state
    if (state > 0).sum() < _FEWEST_TESTED:
        return None
    seen, chances = np.eye(4)[state][:, 1:], np.full((len(records), 3), 1 / 3)
    keys = (
        np.zeros(len(records)),
        records.group,
        (records.end - records.laid) // _AGE_BAND_YEARS,
        np.minimum(forecast.counts, 2),
    )
    for depth in range(1, len(keys) + 1):
        _, kind = grouped(*keys[:depth])
        counts = np.column_stack([np.bincount(kind, one) for one in seen.T])[kind]
        chances = (counts + _PRIOR_TESTS * chances) / (counts.sum(axis=1, keepdims=True) + _PRIOR_TESTS)
    return chances[own.stakes.rows]


def values(context: Context) -> np.ndarray | None:
    """Before the test's price. None where the records cannot tell what a grade means, or how likely it is."""
    own = context.shared(priced)
    if (chances := grade_chances(own)) is None:
        return None
    models = own.stakes.forecast.models
    weights = [len(model.records.fault_cable) + 1e-9 for model in models]
    multipliers = np.average(
        [np.exp(model.parameters[model.slots.grades]) for model in models], axis=0, weights=weights
    )
    return own.stakes.value_of_test(chances, multipliers)


def testing(context: Context) -> Testing:
    made, settings, worth = context.shared(plan), context.settings(TestingSettings), context.shared(values)
    own, price, warnings = made.priced, settings.cost or 0.0, list[str]()
    start = max(day_number(date.today()), int(own.fleet.ledger.span.end))
    wanted, standing = [], set()
    for state in context.shared(tested) if context.optional_table(MEASUREMENTS) else ():
        place = own.place_of(state.cable.name)
        if state.advice:
            standing.add(place)
            replaced = place >= 0 and made.year[place] == 0
            if state.advice.next_day < start + 365 and not state.advice.at_once and not replaced:
                value = np.nan if worth is None or place < 0 else float(worth[place]) - price
                due = int(state.advice.next_day)
                wanted.append(
                    PlannedTest(
                        state.cable.name,
                        due,
                        value,
                        f"Its retest {'was' if due < start else 'is'} due by {date_of(due)}",
                    )
                )
    if worth is None:
        warnings.append(
            f"What a test is worth can be told once {_FEWEST_TESTED} cables have a grade. Only retests are listed."
        )
    elif settings.cost is None:
        warnings.append("Give the cost of a test, to see which untested cables are worth one.")
    else:
        for place in np.argsort(-worth, kind="stable")[: int((worth > price).sum())].tolist():
            if place not in standing and made.fixed[place] < 0:
                reason = (
                    "A good grade could put off its replacement"
                    if made.year[place] >= 0
                    else "A bad grade could bring its replacement forward"
                )
                wanted.append(PlannedTest(own.names[place], start + 364, float(worth[place]) - price, reason))
    room = len(wanted) if settings.budget is None or not price else int(settings.budget / price + 1e-9)
    if late := sum(one.reason.startswith("Its retest") for one in wanted[room:]):
        warnings.insert(
            0,
            f"The budget leaves out {count(late, 'retest')} that will be due. The most severe cables go first.",
        )
    return Testing(_dated(wanted[:room], start), len(wanted[room:]), warnings)


def _dated(tests: list[PlannedTest], start: int) -> list[PlannedTest]:
    """Spread over a year's working days, the earliest due first. No test that is still in time is made late."""
    ordered = sorted(tests, key=lambda one: max(one.day, start))
    first = np.busday_offset(np.datetime64(start, "D"), 1, "backward")
    dated = []
    for place, test in enumerate(ordered):
        day = np.busday_offset(first, int(place * min(250 / len(ordered), 2)))
        due = np.busday_offset(np.datetime64(test.day, "D"), 0, "backward")
        dated.append(test._replace(day=int((min(day, due) if due >= first else day).astype(int))))
    return sorted(dated, key=lambda one: one.day)
