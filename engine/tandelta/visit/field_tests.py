"""This module presents the other tests of a visit as kinds of field test, for Fleet, Plan and Cables."""

from functools import partial
from typing import NamedTuple

from cablelife.engine.assets.field_test import FieldTest, Finding, Grade, GradedResult, InputTable
from cablelife.engine.project.context import Context
from cablelife.engine.tandelta.visit import remarks
from cablelife.engine.tandelta.visit.study import HISTORIES, KINDS, Kind, Standing, finding_of


class Account(NamedTuple):
    """An account tells of one test of one cable in words, with a row of its table."""

    day: int
    grade: Grade
    values: str
    outcome: str
    """The sentences on what stood after the test."""
    row: int


def _alarm(standing: Standing) -> Grade:
    """Return a bad grade as it is. A sound sheath or a held voltage says too little to lower a forecast."""
    return standing.grade if standing.grade > Grade.NO_ACTION else Grade.NOT_GRADED


def _history(kind: Kind, context: Context) -> list[GradedResult]:
    by_cable = context.shared(HISTORIES[kind.name])
    return [
        GradedResult(cable, each.day, _alarm(each)) for cable, history in by_cable.items() for each in history
    ]


def _findings(kind: Kind, context: Context) -> dict[str, Finding | None]:
    latest = sorted(context.shared(HISTORIES[kind.name]).items(), key=lambda pair: -pair[1][-1].grade)
    return {cable: finding_of(context, history[-1]) for cable, history in latest}


def _grades(kind: Kind, context: Context) -> dict[str, Grade]:
    return {cable: _alarm(history[-1]) for cable, history in context.shared(HISTORIES[kind.name]).items()}


def accounts_of(context: Context, test: FieldTest, cable: str) -> list[Account]:
    """Return a cable's tests of one kind in words, in order of date. Any kind but a visit's has none."""
    accounts = []
    for standing in context.shared(HISTORIES[test.name]).get(cable, []) if test in VISIT_TESTS else ():
        of_day = standing._replace(
            results=[result for result in standing.results if result.day == standing.day]
        )
        values, outcome = (
            remarks.results_text(standing.kind, of_day.results),
            remarks.standing_sentence(standing),
        )
        accounts.append(Account(standing.day, of_day.grade, values, outcome, of_day.results[0].row))
    return accounts


VISIT_TESTS = tuple(
    FieldTest(
        kind.name,
        (InputTable(kind.spec, kind.flag, f"{kind.name} tests"),),
        partial(_history, kind),
        partial(_findings, kind),
        # A failed test calls for a repair, and requires no replacement.
        lambda _: (),
        partial(_grades, kind),
    )
    for kind in KINDS
)
