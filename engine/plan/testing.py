"""This study chooses the cables to test next: the retests that are due, and then the tests that are worth most."""

import heapq
from typing import Literal, NamedTuple

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets.field_test import Finding
from cablelife.engine.days import day_number
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count
from cablelife.engine.plan.model.testing import FEWEST_GRADED, values_of_testing, working_days_for
from cablelife.engine.plan.pricing import priced_fleet
from cablelife.engine.plan.settings import TestingSettings
from cablelife.engine.plan.study import plan
from cablelife.engine.project.context import Context

_PERIOD_DAYS = 365


class PlannedTest(NamedTuple):
    """A planned test is one field test of one cable, with the reason for making it."""

    cable: str
    test_name: str
    reason: Literal["retest", "may_postpone_replacing", "may_advance_replacing"]
    due_day: int
    value: float
    """What its result is worth, less its price; NaN where that cannot be told."""


class TestingPlan(NamedTuple):
    """A testing plan holds the tests of the year from `start_day` that the budget pays for."""

    start_day: int
    funded: list[tuple[int, PlannedTest]]
    """Each test after the working day on which it is to be made, in order of those days."""
    unfunded: int
    notes: list[Note]


def _values(context: Context) -> np.ndarray | None:
    return values_of_testing(context.shared(priced_fleet).jobs)


def _findings(context: Context) -> list[tuple[str, str, Finding]]:
    """Return each finding after the names of its cable and its kind of test, the most severe first."""
    by_kind = [
        [(cable, kind.name, finding) for cable, finding in context.shared(kind.findings).items() if finding]
        for kind in field_tests.with_results(context)
    ]
    # Merging keeps each kind's own order, which may go by more than the grade.
    return list(heapq.merge(*by_kind, key=lambda entry: -entry[2].grade))


def planned_tests(context: Context) -> TestingPlan:
    """Return the tests of the year that starts today, or at the fault log's end if that is later."""
    replacing, settings = context.shared(plan), context.settings(TestingSettings)
    values = context.shared(_values)
    priced, price = replacing.priced, settings.cost or 0.0
    start = max(day_number(context.today), int(priced.fleet.ledger.span.end))
    wanted, notes, tested = [], [], set()
    for cable, test_name, finding in _findings(context):
        tested.add(place := priced.place_of(cable))
        replaced_now = place >= 0 and replacing.year[place] == 0
        if (due := finding.next_test_day) is not None and due < start + _PERIOD_DAYS and not replaced_now:
            value = np.nan if values is None or place < 0 else float(values[place]) - price
            wanted.append(PlannedTest(cable, test_name, "retest", int(due), value))
    if values is None:
        fact = f"What a test is worth can be told once {FEWEST_GRADED} cables have a grade. Only retests are listed."
        notes.append(Note.caution("few_graded", fact))
    elif settings.cost is None:
        fact = "Only retests are listed, since a test has no price."
        advice = "Give the cost of a test, to see which untested cables are worth one."
        notes.append(Note.caution("no_test_cost", fact, advice))
    else:
        wanted += [
            PlannedTest(
                priced.names[place],
                field_tests.KINDS[0].name,
                "may_postpone_replacing" if replacing.year[place] >= 0 else "may_advance_replacing",
                start + _PERIOD_DAYS - 1,
                float(values[place]) - price,
            )
            for place in np.argsort(-values, kind="stable")[: int((values > price).sum())].tolist()
            if place not in tested and place not in replacing.fixed
        ]
    affordable = len(wanted) if settings.budget is None or not price else int(settings.budget / price + 1e-9)
    if retests := sum(test.reason == "retest" for test in wanted[affordable:]):
        fact = f"The budget leaves out {count(retests, 'retest')} that will be due. The most severe cables go first."
        notes.insert(0, Note.caution("retests_unfunded", fact))
    funded = sorted(wanted[:affordable], key=lambda test: max(test.due_day, start))
    dated = zip(working_days_for([test.due_day for test in funded], start), funded, strict=True)
    return TestingPlan(start, sorted(dated, key=lambda pair: pair[0]), len(wanted[affordable:]), notes)
