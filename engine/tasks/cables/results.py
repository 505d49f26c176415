"""This module gathers what the other tasks say of each cable and section, for the map and for the GIS.

Each function raises `InputError` where the project lacks the data, with what is needed.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets.field_test import Grade
from cablelife.engine.assets.locating import Finder
from cablelife.engine.assets.register import cable_register
from cablelife.engine.days import DAYS_PER_YEAR, day_number
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.fleet import study as fleet_study
from cablelife.engine.network.peaks import peak_loads_by_cable
from cablelife.engine.notes import Note
from cablelife.engine.plan import study as plan_study
from cablelife.engine.project.context import Context
from cablelife.engine.tasks.cables.findings import readable_findings
from cablelife.engine.tasks.fleet import words as fleet_words
from cablelife.engine.tasks.plan.words import example_price_notes


@dataclass(frozen=True, eq=False)
class Forecasts:
    """These arrays have a value for each cable of the register, which is NaN if it has no forecast."""

    years: int
    chance: np.ndarray
    """The probability of at least one fault."""
    faults: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    section_faults: np.ndarray
    """The expected faults of each section, and not of each cable."""
    assumed: bool
    notes: list[Note]


def forecasts(context: Context) -> Forecasts:
    """Return each cable's forecast."""
    fleet, outlook = context.shared(fleet_study.fleet), context.shared(fleet_study.outlook)
    cables, records = context.shared(cable_register), fleet.forecast.records
    values, of_sections = np.full((4, len(cables)), np.nan), np.full(len(cables.sections), np.nan)
    live = np.flatnonzero(records.pieces.removed > records.end)
    of_sections[fleet.sections[live]] = fleet.forecast.expected_by_piece(outlook.years, live)
    expected, factor = outlook.expected, np.nan if fleet.assumed else outlook.bound_factor
    known = np.array([outlook.probability, expected, expected / factor, expected * factor])
    values[:, fleet.rows[fleet.in_service]] = known[:, fleet.in_service]
    chance, faults, lower, upper = values
    notes = [*fleet_words.doubts(fleet), *fleet_words.cautions(context)]
    return Forecasts(outlook.years, chance, faults, lower, upper, of_sections, fleet.assumed, notes)


@dataclass(frozen=True, eq=False)
class Grades:
    """These arrays have a value for each cable of the register. Of several kinds of test, the worst counts."""

    grade: np.ndarray
    """The `Grade`, or −1 for a cable with no test of its present state."""
    next_test_day: np.ndarray
    """The day number of the first test that is due, or NaN."""
    needs_work: np.ndarray
    notes: list[Note]


def grades(context: Context) -> Grades:
    """Return what the field tests have found of each cable."""
    cables, (by_kind, notes) = context.shared(cable_register), context.shared(readable_findings)
    if notes and not by_kind:
        raise InputError(notes[0].fact, advice=notes[0].advice)
    if not by_kind:
        raise MissingInputError(
            f"The project has no {field_tests.any_name()} tests.", advice="Open their results."
        )
    grade, day, work = np.full(len(cables), -1), np.full(len(cables), np.nan), np.zeros(len(cables), bool)
    finder = Finder(cables)
    for kind, findings in by_kind:
        present = context.shared(kind.grades)
        # A test of a whole feeder speaks for each of its cables that has no test of its own.
        tested = {cable: name for name in findings for cable in finder.names_meant(name)}
        for cable, name in (tested | {name: name for name in findings}).items():
            if (finding := findings[name]) and (row := cables.row_of(cable)) >= 0:
                grade[row] = max(grade[row], present.get(name, Grade.NOT_GRADED))
                work[row] |= finding.next_test_day is None
                day[row] = np.fmin(
                    day[row], np.nan if finding.next_test_day is None else finding.next_test_day
                )
    on_files = context.input_notes(*(kind.results for kind, _ in by_kind))
    return Grades(grade, day, work, [*notes, *on_files])


class Action(IntEnum):
    """These are the things to do with a section. A higher one goes first."""

    NONE = 0
    TEST = 1
    WORK = 2
    """A test calls for work, or a replacement is required, and the plan has none."""
    REPLACE_LATER = 3
    REPLACE_FIRST = 4


@dataclass(frozen=True, eq=False)
class Actions:
    """These arrays have a value for each section of the register."""

    action: np.ndarray
    year: np.ndarray
    """The calendar year of the replacement, or NaN."""
    first_year: int | None
    """The plan's first year, or None if there is no plan, so that only the tests speak."""
    assumed: bool
    notes: list[Note]


def actions(context: Context) -> Actions:
    """Return what the plan and the field tests say is to be done with each section."""
    cables = context.shared(cable_register)
    cable, action, notes = cables.sections.cable, np.zeros(len(cables), int), list[Note]()
    year = np.full(len(cable), np.nan)
    if tested := bool(field_tests.with_results(context)):
        tests = context.shared(grades)
        action[tests.next_test_day <= day_number(context.today) + DAYS_PER_YEAR] = Action.TEST
        action[tests.needs_work] = Action.WORK
        notes += tests.notes
    try:
        plan = context.shared(plan_study.plan)
    except InputError as error:
        advice = "The Plan task makes one."
        if not tested:
            raise MissingInputError(
                f"There is no plan and no field test. {error.fact}", advice=advice
            ) from None
        lack = Note.caution("no_plan", f"There is no plan, so no replacement is shown. {error.fact}", advice)
        return Actions(action[cable], year, None, False, [lack, *notes])
    priced = plan.priced
    rows = priced.fleet.rows[priced.economics.rows]
    action[rows[plan.unfunded_required]] = Action.WORK
    for place in plan.replaced:
        year[priced.sections_of(place)] = priced.first_year + plan.year[place]
    by_section = np.select(
        [year == priced.first_year, year > priced.first_year],
        [Action.REPLACE_FIRST, Action.REPLACE_LATER],
        action[cable],
    )
    notes += [*priced.doubts, *plan.notes, *example_price_notes(context), *context.shared(forecasts).notes]
    return Actions(by_section, year, priced.first_year, priced.fleet.assumed, notes)


def loadings_pct(context: Context) -> np.ndarray:
    """Return each cable's peak load in per cent of its rating, or NaN. The slow calculation is never started here."""
    if (peaks := context.if_known(peak_loads_by_cable)) is None:
        raise MissingInputError(
            "The loading has not been worked out.",
            advice="The Network task does that, from each cable's peak load or from a network. Open it first.",
        )
    names = context.shared(cable_register).names
    return np.array([peaks[name].loading_pct if name in peaks else np.nan for name in names], float)
