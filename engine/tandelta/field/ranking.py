"""This module gives every cable its state and its advice, and puts the most urgent cable first."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import last_of
from cablelife.engine.assets.columns import REMOVED
from cablelife.engine.assets.register import Cable, cable_register
from cablelife.engine.days import day_number
from cablelife.engine.errors import MissingInputError
from cablelife.engine.names import NameList
from cablelife.engine.progress import without_collector
from cablelife.engine.project.context import Context
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import (
    COMPLETE_THE_TEST,
    KEEP_WATCHING,
    ActionRule,
    Advice,
    DateBasis,
    action_rules,
    advise,
    with_other_test,
)
from cablelife.engine.tandelta.field.columns import ACTIONS, MEASUREMENTS, SIDE_BY_SIDE, TAN_DELTA
from cablelife.engine.tandelta.field.grading import GRADED_HZ
from cablelife.engine.tandelta.field.measurements import Measured
from cablelife.engine.tandelta.field.outlook import Outlook
from cablelife.engine.tandelta.field.screening import Lacking, Screening, screenings
from cablelife.engine.tandelta.field.settings import AdviceSettings, ShownCable
from cablelife.engine.tandelta.field.severity import PeerGroup, Rank, peer_groups, peer_ranks, severities
from cablelife.engine.tandelta.model.grades import ACTION_REQUIRED, FURTHER_STUDY, NO_ACTION, NOT_GRADED
from cablelife.engine.tandelta.visit.study import SHEATH, Standing, finding_of, visits

URGENCY_KEYS = ("replace", "action_required", "due", "further_study", "not_assessed", "routine")
REPLACE, ACTION, DUE, STUDY, NOT_ASSESSED, ROUTINE = range(len(URGENCY_KEYS))
_DUE_WITHIN_DAYS, _SAME_VISIT_DAYS = 365, 30


class CableState(NamedTuple):
    """A state holds all that the tests say about one cable."""

    cable: Cable
    place: int = -1
    """The cable's place among the measured ones. It is −1 for one with no tan δ test."""
    entry: int = -1
    """The worst phase of its latest test, at 0.1 Hz if it has one. It is −1 with no test since the last repair."""
    outlook: Outlook | None = None
    series: int | None = None
    """The trend that may reach its limit first. It speaks only for a cable with no calibrated or screened life."""
    urgency: int = NOT_ASSESSED
    advice: Advice | None = None
    severity: float = math.nan
    rank: Rank | None = None
    grade: int = NOT_GRADED
    """The grade by tan δ. One phase that passes after a repair does not give "no action"."""
    screening: Screening | None = None
    """The years until it needs action, where no calibration gives a life."""
    lacking: Lacking | None = None
    """Why it has neither."""
    visit: Sequence[Standing] = ()
    """Its other tests, the worst first."""
    own_advice: Advice | None = None
    """The advice by tan δ alone."""

    @property
    def failed_test(self) -> Standing | None:
        """Return the gravest of its other tests that it has failed, if any."""
        return next((standing for standing in self.visit if standing.grade == ACTION_REQUIRED), None)

    def latest_entries(self, measured: Measured) -> list[int]:
        """Return the phases of the tests behind the grade and the life, and of any newer test."""
        of_cable = measured.cable == self.place
        newest = int(np.where(of_cable, measured.day, -np.inf).argmax())
        leading = [self.entry, *([self.outlook.entry] if self.outlook else []), newest]
        frequencies = dict.fromkeys(measured.frequency_hz[leading].tolist())
        tests = (measured.latest(of_cable & (measured.frequency_hz == hz)) for hz in frequencies)
        return [entry for test in tests for entry in test.tolist()]


class LatestGrades(NamedTuple):
    """These arrays hold the outcome of the latest test, with a value for every measured cable."""

    entry: np.ndarray
    """The phase that decides the grade, or −1 with no test since the last repair."""
    verdict: np.ndarray
    """The cable's grade. It is "not graded" where the test is too incomplete to clear the cable."""
    severity: np.ndarray
    peer_groups: list[PeerGroup]


def latest_grades(context: Context) -> LatestGrades:
    """Return each cable's grade by the worst phase of its latest test, at 0.1 Hz if it has such a test."""
    grades = context.shared(field.grades)
    measured, severity = grades.measured, severities(grades)
    wanted = np.zeros(len(measured), bool)
    wanted[measured.latest_preferring(measured.frequency_hz == GRADED_HZ)] = True
    # A phase that passes does not speak for one that could not be judged.
    unsure = (grades.verdict < FURTHER_STUDY) & (grades.partial | (grades.verdict < NO_ACTION))
    keys = np.where(unsure, NO_ACTION + 0.5, grades.verdict), *np.nan_to_num([severity, measured.mean_e3])
    worst = last_of(measured.cable, len(measured.cable_names), wanted, *keys)
    verdict = np.append(np.where(unsure, NOT_GRADED, grades.verdict), NOT_GRADED)[worst]
    verdict[[cable for cable in measured.unmeasured if verdict[cable] == NO_ACTION]] = NOT_GRADED
    groups = peer_groups(measured, np.flatnonzero(wanted), worst)
    return LatestGrades(worst, verdict, np.append(severity, np.nan)[worst], groups)


def has_tan_delta(context: Context) -> bool:
    """Return whether tan δ is to be read. It is not where a project has only the other tests of a visit."""
    table, means = (
        context.optional_table(MEASUREMENTS),
        (TAN_DELTA, *(mean for mean, _ in SIDE_BY_SIDE.values())),
    )
    return bool(table and any(map(table.has, means))) or not context.shared(visits)


_Keyed = tuple[tuple[float, ...], CableState]
"""A state after the key that sorts it."""


@without_collector()
def _by_tan_delta(context: Context) -> list[_Keyed]:
    grades, newest = context.shared(field.grades), context.shared(latest_grades)
    trends, outlooks = context.shared(field.cable_trends), context.shared(field.applied_calibration).outlooks
    measured, register, screened = (
        grades.measured,
        context.shared(field.registered_cables),
        context.shared(screenings),
    )
    ranks, rules = peer_ranks(newest.peer_groups), action_rules(context.optional_table(ACTIONS))
    shortest_days, today = context.settings(AdviceSettings).shortest_days, day_number(context.today)
    columns, keyed = (newest.entry.tolist(), newest.verdict.tolist(), newest.severity.tolist()), []
    for place, (entry, verdict, severity) in enumerate(zip(*columns, strict=True)):
        name, series = measured.cable_names[place], trends.first_due.get(place)
        cable, outlook = register.get(name) or Cable(name), outlooks.get(place)
        screening, lacking = (
            (None, None) if outlook else (screened.by_cable.get(place), screened.lacking.get(place))
        )
        # A rise that may be mere scatter makes no cable urgent.
        rising = screening.rose if screening else series is not None and trends.fits.rising[series]
        basis: DateBasis = "screening estimate" if screening else "trend"
        if screening:
            early_day = math.inf if screening.calm else screening.early_day
        else:
            early_day = float(trends.fits.early[series]) if rising else math.inf
        due_day = outlook.due_day if outlook else early_day if rising else math.inf
        advice, grade = None, NOT_GRADED
        if entry >= 0:
            cable, day = cable._replace(insulation=measured.insulation_name(entry)), int(measured.day[entry])
            grade = verdict if place in measured.unmeasured else int(grades.verdict[entry])
            graded, forward = verdict != NOT_GRADED, (basis, max(early_day, day + shortest_days))
            advice = advise(rules[verdict], graded, day, outlook, forward, today)
            if advice.set_by == basis and early_day < forward[1]:
                advice = advice._replace(at_shortest=True)
            if not graded and grades.can_clear(entry) and not advice.at_once:
                advice = advice._replace(action=COMPLETE_THE_TEST)
        urgency = _urgency(verdict, outlook, due_day <= today + _DUE_WITHIN_DAYS)
        urgency = min(urgency, NOT_ASSESSED) if place in measured.unmeasured else urgency
        state = CableState(
            cable,
            place,
            entry,
            outlook,
            series,
            urgency,
            advice,
            severity,
            ranks.get(place),
            grade,
            screening,
            lacking,
            (),
            advice,
        )
        keyed.append((_sort_key(state, verdict, due_day), state))
    return keyed


def _with_visit(
    context: Context, keyed: _Keyed, visit: Sequence[Standing], rules: dict[int, ActionRule]
) -> _Keyed:
    """Return a cable's state and its key, after the other tests of its visits have had their say."""
    key, state = keyed[0], keyed[1]._replace(visit=visit)
    if state.advice and state.advice.action == action_rules(None)[FURTHER_STUDY].action:
        # The built-in rule asks for a second test, which this visit may have made.
        since = context.shared(field.measured).day[state.entry] - _SAME_VISIT_DAYS
        if any(standing.kind is not SHEATH and standing.day >= since for standing in visit):
            watched = state.advice._replace(action=KEEP_WATCHING)
            state = state._replace(advice=watched, own_advice=watched)
    for standing in (standing for standing in visit if standing.calls_for_attention):
        finding, days = finding_of(context, standing), (standing.day, day_number(context.today))
        grade = state.grade if standing is visit[0] else FURTHER_STUDY
        advice = with_other_test(state.advice, grade, finding, rules[standing.grade], days)
        # Within a tier, a fault in the insulation goes before a bad tan δ, and one in the sheath after it.
        tier = ACTION if standing.grade == ACTION_REQUIRED else STUDY
        key, state = (
            min(key, (tier, 2 if standing.kind is SHEATH else -1, 0, 0)),
            state._replace(advice=advice, urgency=min(state.urgency, tier)),
        )
    if state.failed_test and state.screening:
        state = state._replace(screening=state.screening._replace(outcome="none_left", years=(0, 0, 0)))
    return key, state


def tested_cables(context: Context) -> list[CableState]:
    """Return the state of every cable that has a test of any kind, the most urgent first."""
    by_tan_delta = context.shared(_by_tan_delta) if has_tan_delta(context) else []
    keyed = {state.cable.name: (key, state) for key, state in by_tan_delta}
    register, rules = context.shared(field.registered_cables), action_rules(context.optional_table(ACTIONS))
    for name, visit in context.shared(visits).items():
        untested = (NOT_ASSESSED, 2, 0, 0), CableState(register.get(name) or Cable(name))
        keyed[name] = _with_visit(context, keyed.get(name, untested), visit, rules)
    # A cable that has been removed needs neither work nor a next test.
    names = keyed.keys() - _removed_cables(context) or keyed.keys()
    return [keyed[name][1] for name in sorted(names, key=lambda name: (keyed[name][0], name))]


def _removed_cables(context: Context) -> set[str]:
    register = context.shared(cable_register)
    days, today = register.numbers(REMOVED).tolist(), day_number(context.today)
    return {name for name, row in register.rows_by_name.items() if -math.inf < days[row] <= today}


def all_cables(context: Context) -> list[CableState]:
    """Return the tested cables, the most urgent first, and then those that are only in the register."""
    register, tested = context.shared(field.registered_cables), context.shared(tested_cables)
    untested = register.keys() - {state.cable.name for state in tested}
    return tested + [CableState(register[name]) for name in sorted(untested)]


def _sort_key(state: CableState, verdict: int, due_day: float) -> tuple[float, ...]:
    # A trend alone never lifts a graded cable above a worse grade.
    tier = state.urgency
    if tier == DUE and verdict != NOT_GRADED and not state.outlook:
        tier = _urgency(verdict, None, False)
    if verdict == NOT_GRADED or tier in (REPLACE, DUE):
        return tier, 1, due_day, -state.rank.percentile if state.rank else 0
    return tier, 0, -state.severity, due_day


def _urgency(verdict: int, outlook: Outlook | None, due: bool) -> int:
    if outlook and outlook.replace:
        return REPLACE
    if verdict == ACTION_REQUIRED:
        return ACTION
    if due:
        return DUE
    if verdict == FURTHER_STUDY:
        return STUDY
    return ROUTINE if outlook or verdict == NO_ACTION else NOT_ASSESSED


def shown_state(context: Context) -> CableState:
    """Return the state of the cable that the user has chosen, in any spelling, or else of the most urgent one."""
    states, name = context.shared(all_cables), context.settings(ShownCable).cable
    exact = next((state for state in states if not name or state.cable.name == name), None)
    meant = None if exact else NameList(state.cable.name for state in states).find(name)
    if shown := exact or next((state for state in states if state.cable.name == meant), None):
        return shown
    fact = f"There is no cable “{name}” among the rows that are analysed."
    raise MissingInputError(fact, advice="Choose another.")
