"""This module follows each cable's grade over time. Of several kinds of field test, the worst grade counts."""

from collections.abc import Iterable

import numpy as np

from cablelife.engine.assets.faults import SpanSettings
from cablelife.engine.assets.field_test import FieldTest
from cablelife.engine.assets.locating import Finder
from cablelife.engine.days import decimal_year
from cablelife.engine.fleet.ledger import Ledger
from cablelife.engine.fleet.model.records import Changes
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context

_LAYING_TOLERANCE_DAYS = 183
"""A year of laying stands for its middle, so a test may be half a year earlier."""


def grade_changes(context: Context, kind: FieldTest, ledger: Ledger) -> tuple[Changes, list[Note]]:
    """Return the grades by one kind of test, each from the day after it, and notes on the tests that are not used."""
    results, register = context.shared(kind.history), ledger.register
    # A test of a whole feeder grades each of its cables.
    finder = Finder(register)
    results = [result._replace(cable=name) for result in results for name in finder.names_meant(result.cable)]
    days = np.array([result.day for result in results], int)
    rows = register.rows_at_events(register.rows_of([result.cable for result in results]), days)
    cables, from_day = ledger.cable_of_row[rows], days + 1.0
    too_early = (rows >= 0) & (from_day < register.laid_day[rows] - _LAYING_TOLERANCE_DAYS)
    unused = {
        "are of cables that are not in the register, or cannot be used": cables < 0,
        "are from before the cable was laid": too_early,
        "came after the log's end": (from_day > ledger.span.end) & bool(context.settings(SpanSettings).end),
    }
    test = f"{kind.name} test"
    counts = {why: count(int(applies.sum()), test) for why, applies in unused.items() if applies.any()}
    notes = [Note.caution("tests_not_used", f"Not used: {n} that {why}.") for why, n in counts.items()]
    if not results:
        fact = f"No {test} has a grade, so the tests do not enter the forecast."
        notes.append(Note.caution("no_graded_test", fact))
    used = ~np.any(list(unused.values()), axis=0)
    grades = np.array([result.grade for result in results], int)
    return Changes(cables[used], decimal_year(from_day[used]), grades[used]), notes


def worst_grades(changes_by_kind: Iterable[Changes]) -> Changes:
    """Return one history, in which each cable always has the worst of its latest grades by each kind of test."""
    events = sorted(
        (cable, year, kind, grade)
        for kind, changes in enumerate(changes_by_kind)
        for cable, year, grade in zip(*(column.tolist() for column in changes), strict=True)
    )
    latest: dict[int, dict[int, int]] = {}
    worst = {}
    for cable, year, kind, grade in events:
        latest.setdefault(cable, {})[kind] = grade
        worst[cable, year] = max(latest[cable].values())
    return Changes(*map(np.array, zip(*((*when, grade) for when, grade in worst.items()), strict=True)))
