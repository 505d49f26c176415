"""Every cable's state and advice, the most severe first."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import last_of
from cablelife.engine.assets.register import Cable
from cablelife.engine.days import day_number
from cablelife.engine.errors import MissingInputError
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import NameList
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import Advice, advise, rules
from cablelife.engine.tandelta.field.columns import ACTIONS
from cablelife.engine.tandelta.field.grading import (
    ACTION_REQUIRED,
    FURTHER_STUDY,
    GRADED_HZ,
    NO_ACTION,
    NOT_GRADED,
)
from cablelife.engine.tandelta.field.outlook import Outlook
from cablelife.engine.tandelta.field.settings import AdviceSettings, ShownCable
from cablelife.engine.tandelta.field.severity import Kind, Standing, kinds, severity, standings

URGENCY_KEYS = ("replace", "action_required", "due", "further_study", "not_assessed", "routine")
REPLACE, ACTION, DUE, STUDY, UNKNOWN, ROUTINE = range(len(URGENCY_KEYS))
_COMPLETE = "Complete the test: some of its phases or steps are missing or unusable"


class State(NamedTuple):
    cable: Cable
    place: int = -1
    """Among the measured cables; −1 for one that is only in the register."""
    entry: int = -1
    """The worst phase of its latest test, at 0.1 Hz if it has one; −1 with no test since the last repair."""
    outlook: Outlook | None = None
    series: int | None = None
    """The trend that may reach its limit first."""
    urgency: int = UNKNOWN
    advice: Advice | None = None
    severity: float = math.nan
    standing: Standing | None = None


class Latest(NamedTuple):
    """Each array has a value for every measured cable."""

    entry: np.ndarray
    verdict: np.ndarray
    """Not graded where the test is too incomplete to clear the cable."""
    severity: np.ndarray
    kinds: list[Kind]


def latest(context: Context) -> Latest:
    grades = context.shared(field.grades)
    read, severe = grades.measured, severity(grades)
    size, graded = len(read.cable_names), read.frequency_hz == GRADED_HZ
    has_graded = np.bincount(read.cable, graded & read.current, size) > 0
    wanted = np.zeros(len(read), bool)
    wanted[read.latest(graded | ~has_graded[read.cable])] = True
    # A phase that passes does not speak for one that could not be judged.
    unsure = (grades.verdict < FURTHER_STUDY) & (grades.partial | (grades.verdict < NO_ACTION))
    keys = np.where(unsure, NO_ACTION + 0.5, grades.verdict), *np.nan_to_num([severe, read.features_e3[2]])
    worst = last_of(read.cable, size, wanted, *keys)
    verdict = np.append(np.where(unsure, NOT_GRADED, grades.verdict), NOT_GRADED)[worst]
    verdict[[cable for cable in read.unmeasured if verdict[cable] == NO_ACTION]] = NOT_GRADED
    return Latest(
        worst, verdict, np.append(severe, np.nan)[worst], kinds(read, np.flatnonzero(wanted), worst)
    )


def tested(context: Context) -> list[State]:
    grades, now = context.shared(field.grades), context.shared(latest)
    trending, lives = context.shared(field.trending), context.shared(field.applied).outlooks.by_cable
    read, register, among = grades.measured, context.shared(field.register), standings(now.kinds)
    by_grade, shortest_days = (
        rules(context.optional_table(ACTIONS)),
        context.settings(AdviceSettings).shortest_days,
    )
    soon, keyed = day_number(date.today()) + 365, []
    rows = zip(read.cable_names, now.entry.tolist(), now.verdict.tolist(), now.severity.tolist(), strict=True)
    for place, (name, entry, verdict, severe) in enumerate(rows):
        cable, outlook, series = (
            register.get(name) or Cable(name),
            lives.get(place),
            trending.first_due.get(place),
        )
        # A rise that may be mere scatter makes no cable urgent.
        rising = series is not None and trending.trends.rising[series]
        trend_day = float(trending.trends.early[series]) if rising else math.inf
        due_day, advice = outlook.due_day if outlook else trend_day, None
        if entry >= 0:
            cable, day = (
                cable._replace(insulation=read.insulation_names[read.insulation[entry]]),
                int(read.day[entry]),
            )
            advice = advise(by_grade, verdict, day, outlook, max(trend_day, day + shortest_days))
            if verdict == NOT_GRADED and grades.limits(entry) and not advice.at_once:
                advice = advice._replace(action=_COMPLETE)
        urgency = min(
            _urgency(verdict, outlook, due_day <= soon), UNKNOWN if place in read.unmeasured else ROUTINE
        )
        state = State(cable, place, entry, outlook, series, urgency, advice, severe, among.get(place))
        keyed.append((_order(state, verdict, due_day), name, state))
    return [row[-1] for row in sorted(keyed)]


def ranked(context: Context) -> list[State]:
    """The tested cables, and then those that are only in the register."""
    register, names = context.shared(field.register), context.shared(field.measured).cable_names
    return [
        *context.shared(tested),
        *(State(register[name]) for name in sorted(register.keys() - set(names))),
    ]


def _order(state: State, verdict: int, due_day: float) -> tuple[float, ...]:
    """A trend alone never lifts a graded cable above a worse grade."""
    tier = state.urgency
    if tier == DUE and verdict != NOT_GRADED and not state.outlook:
        tier = _urgency(verdict, None, False)
    if verdict == NOT_GRADED or tier in (REPLACE, DUE):
        return tier, 1, due_day, -state.standing.percentile if state.standing else 0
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
    return ROUTINE if outlook or verdict == NO_ACTION else UNKNOWN


def shown_state(context: Context) -> State:
    states, name = context.shared(ranked), context.settings(ShownCable).cable
    exact = next((state for state in states if not name or state.cable.name == name), None)
    meant = None if exact else NameList(state.cable.name for state in states).find(name)
    if found := exact or next((state for state in states if state.cable.name == meant), None):
        return found
    raise MissingInputError(f"There is no cable “{name}” among the rows that are analysed. Choose another.")
