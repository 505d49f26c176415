"""This module presents tan δ as a kind of field test, for the fault forecast, the plan and the list of cables."""

import numpy as np

from cablelife.engine.assets.field_test import Deadline, FieldTest, Finding, Grade, GradedResult, InputTable
from cablelife.engine.project.context import Context
from cablelife.engine.tandelta.field import study
from cablelife.engine.tandelta.field.columns import LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.ranking import latest_grades, tested_cables

_PHASES = 3


def _history(context: Context) -> list[GradedResult]:
    """Return each cable's grade after each test or repair. The worst phase decides."""
    grades = context.shared(study.grades)
    measured, graded = grades.measured, np.flatnonzero(grades.verdict > 0)
    columns = (measured.cable, measured.day, measured.phase, grades.verdict)
    tests: dict[tuple[int, int], dict[int, int]] = {}
    for cable, day, phase, grade in zip(*(column[graded].tolist() for column in columns), strict=True):
        tests.setdefault((cable, day), {})[phase] = grade
    repairs = {(cable, day) for cable, days in measured.repairs.items() for day in days}
    standing: dict[int, dict[int, int]] = {}
    results = []
    for cable, day in sorted(tests.keys() | repairs):
        by_phase = tests.get((cable, day), {})
        # A test of one phase leaves the others' grades standing.
        afresh = (cable, day) in repairs or len(by_phase) >= _PHASES
        standing[cable] = by_phase if afresh else standing.get(cable, {}) | by_phase
        worst = Grade(max(standing[cable].values(), default=0))
        results.append(GradedResult(measured.cable_names[cable], int(day), worst))
    return results


def _findings(context: Context) -> dict[str, Finding | None]:
    grades = context.shared(study.grades)
    return {
        state.cable.name: Finding(
            Grade(int(grades.verdict[state.entry])),
            state.advice.action,
            None if state.advice.at_once else state.advice.next_day,
            bool(grades.partial[state.entry]),
        )
        if state.advice
        else None
        for state in context.shared(tested_cables)
    }


def _deadlines(context: Context) -> list[Deadline]:
    """Return the likely end of each calibrated life. A grade alone requires no replacement."""
    measured = context.shared(study.measured)
    return [
        Deadline(
            measured.cable_names[cable],
            measured.day[life.entry] + (0 if life.replace else life.likely_h / 24),
            "calibrated life",
        )
        for cable, life in context.shared(study.applied_calibration).outlooks.items()
    ]


def _grades(context: Context) -> dict[str, Grade]:
    names, verdicts = context.shared(study.measured).cable_names, context.shared(latest_grades).verdict
    return dict(zip(names, map(Grade, verdicts.tolist()), strict=True))


TAN_DELTA = FieldTest(
    "tan δ",
    (
        InputTable(MEASUREMENTS, "tests", "tan δ measurements"),
        InputTable(LIMITS, "limits", "your own grading limits for them"),
    ),
    _history,
    _findings,
    _deadlines,
    _grades,
)
