"""This module presents tan δ as a kind of field test, for the fault forecast, the plan and the list of cables."""

import numpy as np

from cablelife.engine.assets.field_test import Deadline, FieldTest, Finding, Grade, GradedResult, InputTable
from cablelife.engine.project.context import Context
from cablelife.engine.tandelta.field import study
from cablelife.engine.tandelta.field.columns import LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.grading import GRADED_HZ
from cablelife.engine.tandelta.field.ranking import latest_grades, tested_cables

_PHASES = 3


def _history(context: Context) -> list[GradedResult]:
    """Return each cable's grade after each test or repair. The worst phase decides."""
    grades = context.shared(study.grades)
    measured, alarm_only = grades.measured, np.array([bool(each and each.alarm_only) for each in grades.sets])
    # A mixed circuit's test has no grade where it raises no alarm, but it does end an earlier one.
    graded = (grades.verdict > 0) | (alarm_only[measured.insulation] & (measured.frequency_hz == GRADED_HZ))
    columns = (measured.cable, measured.day, measured.phase, grades.verdict)
    tests: dict[tuple[int, int], dict[int, int]] = {}
    for cable, day, phase, grade in zip(*(column[graded].tolist() for column in columns), strict=True):
        tests.setdefault((cable, day), {})[phase] = grade
    repairs = {(cable, day) for cable, days in measured.repairs.items() for day in days}
    standing: dict[int, dict[int, int]] = {}
    results = []
    for cable, day in sorted(tests.keys() | repairs):
        by_phase, before = tests.get((cable, day), {}), standing.get(cable, {})
        # A test of one phase leaves the others' grades standing, and a repair leaves them unknown.
        before = dict.fromkeys(before, 0) if (cable, day) in repairs else before
        standing[cable] = by_phase if len(by_phase) >= _PHASES else before | by_phase
        worst = max(standing[cable].values(), default=0)
        worst = 0 if worst == Grade.NO_ACTION and not all(standing[cable].values()) else worst
        results.append(GradedResult(measured.cable_names[cable], int(day), Grade(worst)))
    return results


def _findings(context: Context) -> dict[str, Finding | None]:
    partial, findings = context.shared(study.grades).partial, dict[str, Finding | None]()
    for state in (state for state in context.shared(tested_cables) if state.place >= 0):
        # Where another test has failed, tan δ must not say that the cable may stay as it is.
        advice = state.own_advice and (state.advice if state.failed_test else state.own_advice)
        findings[state.cable.name] = advice and Finding(
            Grade(state.grade),
            advice.action,
            None if advice.at_once else advice.next_day,
            bool(state.grade and partial[state.entry]),
        )
    return findings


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
