"""This module gives every cable its state and its advice, and puts the most urgent cable first."""

import math
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import last_of
from cablelife.engine.assets.register import Cable
from cablelife.engine.days import day_number
from cablelife.engine.errors import MissingInputError
from cablelife.engine.names import NameList
from cablelife.engine.project.context import Context
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import COMPLETE_THE_TEST, Advice, action_rules, advise
from cablelife.engine.tandelta.field.columns import ACTIONS
from cablelife.engine.tandelta.field.grading import GRADED_HZ
from cablelife.engine.tandelta.field.measurements import Measured
from cablelife.engine.tandelta.field.outlook import Outlook
from cablelife.engine.tandelta.field.settings import AdviceSettings, ShownCable
from cablelife.engine.tandelta.field.severity import PeerGroup, Rank, peer_groups, peer_ranks, severities
from cablelife.engine.tandelta.model.grades import ACTION_REQUIRED, FURTHER_STUDY, NO_ACTION, NOT_GRADED

URGENCY_KEYS = ("replace", "action_required", "due", "further_study", "not_assessed", "routine")
REPLACE, ACTION, DUE, STUDY, NOT_ASSESSED, ROUTINE = range(len(URGENCY_KEYS))
_DUE_WITHIN_DAYS = 365


class CableState(NamedTuple):
    """A state holds all that the tan δ tests say about one cable."""

    cable: Cable
    place: int = -1
    """The cable's place among the measured ones. It is −1 for one that is only in the register."""
    entry: int = -1
    """The worst phase of its latest test, at 0.1 Hz if it has one. It is −1 with no test since the last repair."""
    outlook: Outlook | None = None
    series: int | None = None
    """The trend that may reach its limit first."""
    urgency: int = NOT_ASSESSED
    advice: Advice | None = None
    severity: float = math.nan
    rank: Rank | None = None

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


def tested_cables(context: Context) -> list[CableState]:
    """Return the state of every cable in the measurements, the most urgent first."""
    grades, newest = context.shared(field.grades), context.shared(latest_grades)
    trends, outlooks = context.shared(field.cable_trends), context.shared(field.applied_calibration).outlooks
    measured, register = grades.measured, context.shared(field.registered_cables)
    ranks, rules = peer_ranks(newest.peer_groups), action_rules(context.optional_table(ACTIONS))
    shortest_days, today = context.settings(AdviceSettings).shortest_days, day_number(context.today)
    columns, keyed = (newest.entry.tolist(), newest.verdict.tolist(), newest.severity.tolist()), []
    for place, (entry, verdict, severity) in enumerate(zip(*columns, strict=True)):
        name, series = measured.cable_names[place], trends.first_due.get(place)
        cable, outlook = register.get(name) or Cable(name), outlooks.get(place)
        # A rise that may be mere scatter makes no cable urgent.
        rising = series is not None and trends.fits.rising[series]
        trend_day = float(trends.fits.early[series]) if rising else math.inf
        due_day, advice = outlook.due_day if outlook else trend_day, None
        if entry >= 0:
            cable, day = cable._replace(insulation=measured.insulation_name(entry)), int(measured.day[entry])
            graded, trend_day = verdict != NOT_GRADED, max(trend_day, day + shortest_days)
            advice = advise(rules[verdict], graded, day, outlook, trend_day, today)
            if not graded and grades.limits(entry) and not advice.at_once:
                advice = advice._replace(action=COMPLETE_THE_TEST)
        urgency = _urgency(verdict, outlook, due_day <= today + _DUE_WITHIN_DAYS)
        urgency = min(urgency, NOT_ASSESSED) if place in measured.unmeasured else urgency
        state = CableState(cable, place, entry, outlook, series, urgency, advice, severity, ranks.get(place))
        keyed.append((_sort_key(state, verdict, due_day), name, state))
    return [state for *_, state in sorted(keyed)]


def all_cables(context: Context) -> list[CableState]:
    """Return the tested cables, the most urgent first, and then those that are only in the register."""
    register, names = context.shared(field.registered_cables), context.shared(field.measured).cable_names
    untested = [CableState(register[name]) for name in sorted(register.keys() - set(names))]
    return context.shared(tested_cables) + untested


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
