"""Every cable's state, in order of urgency."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from cablelife.engine.errors import MissingInputError
from cablelife.engine.project.context import Context
from cablelife.engine.register import Cable
from cablelife.engine.tables.names import NameList
from cablelife.engine.tandelta import field
from cablelife.engine.tandelta.grading import (
    ACTION_REQUIRED,
    FURTHER_STUDY,
    GRADED_HZ,
    NO_ACTION,
)
from cablelife.engine.tandelta.groups import last_of
from cablelife.engine.tandelta.measurements import day_number
from cablelife.engine.tandelta.outlook import Outlook
from cablelife.engine.tandelta.settings import ShownCable

URGENCIES = ("Replace", "Action required", "Due in a year", "Further study", "Not assessed", "Routine")
URGENCY_KEYS = ("replace", "action_required", "due", "further_study", "not_assessed", "routine")
REPLACE, ACTION, DUE, STUDY, UNKNOWN, ROUTINE = range(len(URGENCIES))


class State(NamedTuple):
    cable: Cable
    place: int
    """Among the measured cables; −1 for one that is only in the register."""
    entry: int
    """The worst phase of its latest test, at 0.1 Hz if it has one; −1 with no test since the last repair."""
    outlook: Outlook | None
    series: int | None
    """The trend that may reach its limit first."""
    urgency: int
    overdue: bool = False


def ranked(context: Context) -> list[State]:
    read, grades = context.shared(field.measured), context.shared(field.grades)
    trending, lives = context.shared(field.trending), context.shared(field.applied).outlooks.by_cable
    register, size = context.shared(field.register), len(read.cable_names)
    graded = read.frequency_hz == GRADED_HZ
    has_graded = np.bincount(read.cable, graded & read.current, size) > 0
    wanted = np.zeros(len(read), bool)
    wanted[read.latest(graded | ~has_graded[read.cable])] = True
    mean_e3 = np.nan_to_num(read.features_e3[2])
    # A phase that passes does not speak for one that could not be judged.
    unsure = (grades.verdict < FURTHER_STUDY) & (grades.partial | (grades.verdict < NO_ACTION))
    worst = last_of(read.cable, size, wanted, np.where(unsure, NO_ACTION + 0.5, grades.verdict), mean_e3)
    verdicts = np.append(np.where(unsure, 0, grades.verdict), 0)[worst].tolist()
    nearness = np.append(np.nan_to_num(mean_e3 / np.abs(grades.action_e3 + 1e-12)), 0)[worst].tolist()
    today = day_number(date.today())
    keyed = []
    for place, (name, entry) in enumerate(zip(read.cable_names, worst.tolist(), strict=True)):
        cable, outlook, series = (
            register.get(name) or Cable(name),
            lives.get(place),
            trending.first_due.get(place),
        )
        if entry >= 0:
            cable = cable._replace(insulation=read.insulation_names[read.insulation[entry]])
        due_day = outlook.due_day if outlook else math.inf
        if outlook is None and series is not None and trending.trends.rising[series]:
            # A rise that may be mere scatter makes no cable urgent.
            due_day = trending.trends.early[series]
        urgency = _urgency(verdicts[place], outlook, due_day <= today + 365)
        if place in read.unmeasured:
            urgency = min(urgency, UNKNOWN)
        state = State(cable, place, entry, outlook, series, urgency, urgency == DUE and due_day < today)
        keyed.append((urgency, due_day, -nearness[place], name, state))
    for name in register.keys() - set(read.cable_names):
        keyed.append((UNKNOWN, math.inf, math.inf, name, State(register[name], -1, -1, None, None, UNKNOWN)))
    return [row[-1] for row in sorted(keyed)]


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
    meant = NameList(state.cable.name for state in states).find(name) if name else None
    for state in states:
        if not name or state.cable.name == meant:
            return state
    raise MissingInputError(f"There is no cable “{name}” among the rows that are analysed. Choose another.")
