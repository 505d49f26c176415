"""This module makes the dated plan: a year of inspections, each with its day and its circuit's name."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.register import cable_register
from cablelife.engine.days import date_of, day_number
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import study
from cablelife.engine.inspection.model.costs import Fleet, Outcome
from cablelife.engine.inspection.model.delay import PLAN_YEAR_DAYS
from cablelife.engine.inspection.model.fit import CohortFit
from cablelife.engine.inspection.model.records import Log
from cablelife.engine.inspection.model.rota import set_visits
from cablelife.engine.inspection.rates import placement
from cablelife.engine.inspection.settings import DiarySettings
from cablelife.engine.names import NameList
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, percent
from cablelife.engine.project.context import Context

_MOST_VISITS = 5_000_000


@dataclass(frozen=True, eq=False)
class Diary:
    """A diary is the dated plan: every visit of the coming year under one schedule."""

    start: date
    fleet: Fleet
    outcome: Outcome
    circuits: list[str]
    day: np.ndarray
    """This and the next three have a value for each visit, in order of date. Days count from `start`."""
    circuit: np.ndarray
    cohort: np.ndarray
    component: np.ndarray
    notes: list[Note]
    logged: np.ndarray
    """For each circuit and component, the inspections that the log already holds."""

    @property
    def dates(self) -> list[date]:
        """Return the date of each day of the plan."""
        return [self.start + timedelta(day) for day in range(PLAN_YEAR_DAYS)]

    def weekly(self, values: np.ndarray | None = None) -> np.ndarray:
        """Return the visits, or the sum of their values, in each of the 52 whole weeks."""
        return np.bincount(self.day // 7, values, 53)[:52]


def diary(context: Context) -> Diary:
    """Return the dated plan for the schedule that the user follows. It starts next Monday unless a day is set."""
    plan, settings = context.shared(study.plan), context.settings(DiarySettings)
    outcome = {"optimal": plan.best.outcome, "typed": plan.typed, "current": plan.current}[settings.follow]
    if outcome is None:
        raise MissingInputError(
            "There is no schedule of your own to follow.",
            advice="Type your schedule first, or choose another to follow.",
            table=col.TYPED.key,
        )
    if outcome.inspections.sum() > _MOST_VISITS:
        raise InputError(f"The schedule has more than {_MOST_VISITS:,} inspections a year: too many to list.")
    fleet, start = plan.fleet, settings.start or context.today + timedelta(7 - context.today.weekday())
    visits = set_visits(fleet, outcome, start.weekday(), settings.weekends, context.progress)
    if study.from_log(context):
        log = context.shared(study.records).log
        turns = _turns(log, context.shared(study.fits))
        covering = [
            log.inspections_of(np.flatnonzero(place)) for place in placement(log, fleet.rates.components).T
        ]
        counts = [np.bincount(log.circuit[rows], minlength=len(log.circuits)) for rows in covering]
        names, logged = [log.circuits[k] for k in turns], np.column_stack(counts)[turns]
        due = np.column_stack([log.last_day(rows)[turns] for rows in covering]) + fleet.limit_days
        notes = _late_starts(log, names, due - day_number(start), visits)
    else:
        names, notes = _named_circuits(context, fleet)
        logged = np.zeros((len(names), len(fleet.rates.components)), int)
    if (more := visits.shape[1] / outcome.inspections.sum() - 1) > 0.02 and not settings.weekends:
        fact = (
            f"The plan has {percent(more, 2)} more inspections than were costed, since visits are brought "
            "forward where a weekend would take them beyond a limit. Allow for that under a cap."
        )
        notes.append(Note.caution("extra_visits", fact))
    if not settings.weekends and (outcome.interval_days < 3).any():
        fact = "Intervals of 1 or 2 days cannot be kept over a weekend without work at weekends."
        notes.append(Note.caution("weekend_gaps", fact))
    return Diary(start, fleet, outcome, names, visits[0], visits[1], visits[2], visits[3], notes, logged)


def _turns(log: Log, fits: list[CohortFit]) -> np.ndarray:
    """Return the circuits of one cohort after another, those that have waited longest first."""
    last, cohorts = log.last_day(~log.failed), [fit.cohort.members for fit in fits]
    return np.concatenate([members[np.argsort(last[members], stable=True)] for members in cohorts])


def _late_starts(log: Log, names: list[str], due: np.ndarray, visits: np.ndarray) -> list[Note]:
    """Return a note on circuits whose first visit comes after the plan's day `due`, by circuit and component."""
    day, circuit, _, component = visits
    first = np.full(due.shape, PLAN_YEAR_DAYS)
    np.minimum.at(first, (circuit, component), day)
    late = [names[k] for k in np.flatnonzero((first > due).any(axis=1))]
    fact = (
        f"The log ends on {date_of(log.day.max())}. Counted from its last inspections, the first visit passes a "
        f"limit for {count(len(late), 'circuit')} ({listing(late, 3)}). Bring those forward, unless inspected since."
    )
    return [Note.caution("late_first_visit", fact)] if late else []


def _named_circuits(context: Context, fleet: Fleet) -> tuple[list[str], list[Note]]:
    """Return the names of one cohort's circuits after another's, from the register, and a note if any is lacking."""
    named: dict[str, list[str]] = {cohort: [] for cohort in fleet.rates.cohorts}
    listed = NameList(named)
    cables = context.shared(cable_register)
    cohorts, table = texts_of(cables.table, assets.COHORT), cables.table
    cables.check_usable(name for name, cohort in zip(cables.names, cohorts, strict=True) if cohort)
    for row, (name, cohort) in enumerate(zip(cables.names, cohorts, strict=True)):
        if name and cohort:
            if (listed_as := listed.find(cohort.strip())) is None:
                raise table.error(row, f"“{cohort}” is not one of {', '.join(named)}.", assets.COHORT)
            named[listed_as].append(name)
    names, numbered = [], []
    for (cohort, given), size in zip(named.items(), map(int, fleet.rates.circuits), strict=True):
        if len(given) > size:
            message = (
                f"{len(given):,} circuits are named for “{cohort}”, which has {size:,} in the cohort table."
            )
            raise InputError(message, table=table.key)
        names += [*given, *(f"{cohort}, no. {k + 1:0{len(str(size))}}" for k in range(len(given), size))]
        if len(given) < size:
            numbered.append(cohort)
    where = f" in {listing(numbered)}" if any(cohorts) else ""
    advice = f"The table “{assets.CABLES.title}” takes their real names, in its column Cohort."
    note = Note.caution("numbered_circuits", f"Circuits without a name{where} are numbered.", advice)
    return names, [note] if numbered else []


def chosen_visits(context: Context) -> np.ndarray:
    """Return the indices of the visits to list and to save: all, or those of the circuit that the user named."""
    plan, wanted = context.shared(diary), context.settings(DiarySettings).circuit.strip()
    if not wanted:
        return np.arange(len(plan.day))
    if (meant := NameList(plan.circuits).find(wanted)) is None:
        raise MissingInputError(f"No circuit is called “{wanted}”. The names are like “{plan.circuits[0]}”.")
    return np.flatnonzero((np.array(plan.circuits) == meant)[plan.circuit])
