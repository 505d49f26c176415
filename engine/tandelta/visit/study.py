"""This study reads the other tests of a visit, gives each its verdict, and finds those that stand for each cable."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.field_test import Finding, Grade
from cablelife.engine.assets.locating import with_listed_names
from cablelife.engine.assets.register import Cable, cable_register
from cablelife.engine.days import DAYS_PER_YEAR, day_number, years_after
from cablelife.engine.names import NameList
from cablelife.engine.project.context import Context
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Table, coded_texts
from cablelife.engine.tandelta.field import columns as field
from cablelife.engine.tandelta.field.actions import action_rules
from cablelife.engine.tandelta.field.entry import stated_u0_kv
from cablelife.engine.tandelta.field.phases import in_one_scheme
from cablelife.engine.tandelta.field.settings import names_in_tables
from cablelife.engine.tandelta.field.study import known_laying, registered_cables
from cablelife.engine.tandelta.visit import columns as col
from cablelife.engine.tandelta.visit.settings import DischargeLimits

PHASES = 3


class Kind(NamedTuple):
    """A kind is one of the tests that are made beside tan δ, with what to do when a cable fails it."""

    name: str
    spec: TableSpec
    flag: str
    when_failed: str


DISCHARGE = Kind(
    "partial discharge",
    col.DISCHARGES,
    "discharges",
    "Locate the partial discharge now, and repair the cable there",
)
SHEATH = Kind("sheath", col.SHEATH_TESTS, "sheath", "Locate the fault in the sheath now, and repair it")
WITHSTAND = Kind(
    "withstand",
    col.WITHSTAND_TESTS,
    "withstand",
    "Keep the cable out of service: locate the breakdown, and repair it",
)
KINDS = (WITHSTAND, DISCHARGE, SHEATH)
"""Of two failed tests, the earlier one in this list gives the action."""


class Result(NamedTuple):
    """A result is one row of a test. What was not measured is NaN."""

    cable: str
    day: int
    phase: str
    row: int
    grade: Grade
    judged_by: Literal["tester", "limits", ""]
    voltage_kv: float
    """The test voltage, or for partial discharge the inception voltage, r.m.s."""
    voltage_u0: float
    level_pc: float
    place_m: float
    leakage_ma: float
    duration_min: float
    frequency_hz: float


class Standing(NamedTuple):
    """This is what one kind of test says of a cable on one day: the latest result of each phase until then."""

    kind: Kind
    day: int
    results: Sequence[Result]

    @property
    def grade(self) -> Grade:
        """Return the worst verdict. A phase that passed does not speak for one that has no verdict."""
        worst = max(result.grade for result in self.results)
        unjudged = worst == Grade.NO_ACTION and not all(result.grade for result in self.results)
        return Grade.NOT_GRADED if unjudged else worst

    @property
    def below_u0(self) -> list[Result]:
        """Return the results whose discharge starts below U₀, and so is active in service."""
        return [result for result in self.results if self.kind is DISCHARGE and result.voltage_u0 < 1]

    @property
    def calls_for_attention(self) -> bool:
        """Return whether a verdict is bad, or nobody has judged a discharge that is active in service."""
        return self.grade > Grade.NO_ACTION or any(not result.grade for result in self.below_u0)


def _numbers(table: Table, spec: TableSpec, column: Column) -> np.ndarray:
    """Return a column that this kind of table may lack. A peak voltage is turned into r.m.s., as for a sine wave."""
    if spec.column(column.name) is None:
        return np.full(len(table), np.nan)
    stored = table.find(column.name)
    return table.numbers(column) / (
        math.sqrt(2) if stored and stored.is_peak and column is col.INCEPTION else 1
    )


def _u0_kv(context: Context, table: Table, cables: list[str]) -> np.ndarray:
    """Return each row's U₀: the register's, or else the one that this table or the cable's tan δ test states."""
    register, of_tan_delta = context.shared(registered_cables), cache(partial(stated_u0_kv, context))
    u0_kv = np.array([register.get(name, Cable(name)).u0_kv for name in cables])
    for stated in (table.numbers(field.RATED_U0), table.numbers(assets.SYSTEM) / math.sqrt(3)):
        u0_kv = np.where(np.isnan(u0_kv), stated, u0_kv)
    return np.array(
        [of_tan_delta(name) if math.isnan(kv) else kv for name, kv in zip(cables, u0_kv, strict=True)]
    )


def _by_limits(limits: DischargeLimits, inception_u0: np.ndarray, level_pc: np.ndarray) -> np.ndarray:
    """Return the grades by the user's limits. A discharge is cleared only if every limit that is set can be applied."""
    by_voltage, by_level = limits.study_u0 or limits.action_u0, limits.study_pc or limits.action_pc
    judged = bool(by_voltage or by_level) & (
        ~(np.isnan(inception_u0) & bool(by_voltage)) & ~(np.isnan(level_pc) & bool(by_level))
    )
    beyond = [
        (inception_u0 < (below_u0 or 0)) | (level_pc > (above_pc or np.inf))
        for below_u0, above_pc in ((limits.action_u0, limits.action_pc), (limits.study_u0, limits.study_pc))
    ]
    return np.select([*beyond, judged], [Grade.ACTION_REQUIRED, Grade.FURTHER_STUDY, Grade.NO_ACTION], 0)


def _results(context: Context, kind: Kind) -> list[Result]:
    table = with_listed_names(context.table(kind.spec), context.shared(cable_register))
    numbers = partial(_numbers, table, kind.spec)
    # A cable is spelt as in the register, or else as in the first table of tests that has it.
    others = filter(None, map(context.optional_table, (*col.VISIT_TABLES[::-1], field.MEASUREMENTS)))
    lists = [
        NameList(names, table.apart)
        for names in (context.shared(registered_cables), names_in_tables(field.CABLE, *others))
    ]
    written = table.texts(field.CABLE)
    spelt = {name: next(filter(None, (names.find(name) for names in lists)), name) for name in set(written)}
    cables = [spelt[name] for name in written]
    days = np.array([day_number(day) for day in table.dates(field.DATE) if day])
    names, phase, _ = in_one_scheme(*coded_texts(table.texts(field.PHASE)), coded_texts(cables)[1], days)
    of_discharge, u0_kv = kind is DISCHARGE, _u0_kv(context, table, cables)
    given_kv = numbers(col.INCEPTION if of_discharge else col.VOLTAGE)
    given_u0 = numbers(col.INCEPTION_U0 if of_discharge else col.MULTIPLE)
    voltage_kv = np.where(np.isnan(given_kv), given_u0 * u0_kv, given_kv)
    voltage_u0 = np.where(np.isnan(given_u0), given_kv / u0_kv, given_u0)
    by_tester = np.array([("", *col.RESULTS).index(text) for text in table.texts(col.RESULT)])
    grades = by_tester
    if of_discharge:
        # A phase with no inception and no level was free of discharge, which is within any limit.
        quiet = np.isnan([given_kv, given_u0, numbers(col.PLACE)]).all(axis=0) & ~(numbers(col.LEVEL) > 0)
        inception_u0, level_pc = np.where(quiet, np.inf, voltage_u0), np.where(quiet, 0, numbers(col.LEVEL))
        grades = np.maximum(by_tester, _by_limits(context.settings(DischargeLimits), inception_u0, level_pc))
    judged_by = np.select([grades == 0, grades == by_tester], ["", "tester"], "limits")
    measured = (col.LEVEL, col.PLACE, col.LEAKAGE, col.DURATION, col.FREQUENCY)
    values = (column.tolist() for column in (judged_by, voltage_kv, voltage_u0, *map(numbers, measured)))
    phases = [names[code] for code in phase.tolist()]
    rows = zip(
        cables, days.tolist(), phases, table.row_numbers, map(Grade, grades.tolist()), *values, strict=True
    )
    return sorted(map(Result._make, rows), key=lambda result: result[:4])


def _standings(kind: Kind, results: Sequence[Result]) -> Iterator[Standing]:
    """Yield what stands after each test of one cable. Only a verdict on the same phase lifts a bad one."""
    standing: list[Result] = []
    for day, of_day in groupby(results, lambda result: result.day):
        new = list(of_day)
        tested, judged = (
            {result.phase for result in new if result.grade or not only} for only in (False, True)
        )

        def covers(phases: set[str], old: Result) -> bool:
            return bool({"", old.phase} & phases) or len(phases) >= PHASES

        kept = [old for old in standing if not covers(judged if old.grade > Grade.NO_ACTION else tested, old)]
        standing = [*kept, *new]
        yield Standing(kind, day, standing)


def _histories(kind: Kind, context: Context) -> dict[str, list[Standing]]:
    laid, by_cable = context.shared(known_laying), {}
    for cable, results in groupby(_results(context, kind), lambda result: result.cable):
        # A cable that was laid anew has left its predecessor's faults behind.
        laid_day = laid.get(cable, math.nan)
        if history := list(
            _standings(kind, [each for each in results if not each.day < laid_day - DAYS_PER_YEAR / 2])
        ):
            by_cable[cable] = history
    return by_cable


HISTORIES: dict[str, Callable[[Context], dict[str, list[Standing]]]] = {
    kind.name: partial(_histories, kind) for kind in KINDS
}
"""By the name of a kind of test, the calculation of what stood for each cable after each of its tests."""


def visits(context: Context) -> dict[str, list[Standing]]:
    """Return for each cable what each kind of test says of it now, the worst first."""
    by_cable: dict[str, list[Standing]] = {}
    for kind in (kind for kind in KINDS if context.optional_table(kind.spec)):
        for cable, history in context.shared(HISTORIES[kind.name]).items():
            by_cable.setdefault(cable, []).append(history[-1])
    for standings in by_cable.values():
        # A test that was passed must not head a visit of which another is still to be judged.
        standings.sort(
            key=lambda standing: (
                not standing.calls_for_attention,
                standing.grade == Grade.NO_ACTION,
                -standing.grade,
            )
        )
    return by_cable


def finding_of(context: Context, standing: Standing) -> Finding:
    """Return what a test calls for. One that calls for nothing sets no date, so its next day is infinite."""
    kind, grade = standing.kind, standing.grade
    if grade == Grade.ACTION_REQUIRED:
        return Finding(grade, kind.when_failed, None)
    if not standing.calls_for_attention:
        return Finding(grade, "", math.inf)
    action = f"Follow up the {kind.name} test"
    if not grade:
        action = "Have the partial discharge judged, since it starts below the service voltage"
    years = context.shared(_retest_years)[grade]
    return Finding(grade, action, years_after(standing.day, years) if years else None)


def _retest_years(context: Context) -> dict[int, float]:
    return {
        grade: rule.retest_years
        for grade, rule in action_rules(context.optional_table(field.ACTIONS)).items()
    }
