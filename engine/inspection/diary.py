"""Dates for a year of inspections, with the work spread evenly."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.register import register
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import study
from cablelife.engine.inspection.fit import CohortFit
from cablelife.engine.inspection.fleet import Fleet, Outcome
from cablelife.engine.inspection.log import UNNAMED, Log, day_text
from cablelife.engine.inspection.model.delay import DAYS_PER_YEAR
from cablelife.engine.inspection.rates import placement, planned
from cablelife.engine.inspection.settings import DiarySettings
from cablelife.engine.phrases import count, listing, percent
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import NameList

_MOST_VISITS = 5_000_000
_OFFSETS = 16


@dataclass(frozen=True, eq=False)
class Diary:
    start: date
    fleet: Fleet
    outcome: Outcome
    circuits: list[str]
    day: np.ndarray
    """This and the next three have a value for each visit, in order of date. Days count from `start`."""
    circuit: np.ndarray
    cohort: np.ndarray
    component: np.ndarray
    warnings: list[str]
    logged: np.ndarray
    """For each circuit and component, the inspections that the log already holds."""

    @property
    def dates(self) -> list[date]:
        return [self.start + timedelta(day) for day in range(DAYS_PER_YEAR)]

    def weekly(self, values: np.ndarray | None = None) -> np.ndarray:
        """The visits, or the sum of their values, in each of the 52 whole weeks."""
        return np.bincount(self.day // 7, values, 53)[:52]


def _step(interval_days: float, limit_days: float, weekends: bool) -> float:
    """The interval in working days. Weekends must never stretch a gap beyond the limit."""
    if weekends:
        return min(interval_days, max(limit_days, np.ceil(interval_days)))
    weeks, rest = divmod(max(limit_days, np.ceil(interval_days)), 7)
    return float(max(1, min(interval_days * 5 / 7, 5 * weeks + max(0, rest - 2))))


def _visits(circuits: int, step: float, offset: float, working_days: int) -> tuple[np.ndarray, np.ndarray]:
    """The circuits take turns at an even pace: the working day of each visit, and whose turn it is."""
    turn = np.arange(int(np.ceil(working_days * circuits / step)))
    day = ((turn + offset) * step / circuits + 1e-9).astype(np.int64)
    return day[day < working_days], turn[day < working_days] % circuits


def diary(context: Context) -> Diary:
    plan, settings = context.shared(study.plan), context.settings(DiarySettings)
    outcome = {"optimal": plan.best.outcome, "typed": plan.typed, "current": plan.current}[settings.follow]
    if outcome is None:
        raise MissingInputError("Type your schedule first, or choose another to follow.", table=col.TYPED.key)
    if outcome.inspections.sum() > _MOST_VISITS:
        raise InputError(f"The schedule has more than {_MOST_VISITS:,} inspections a year: too many to list.")
    fleet, today = plan.fleet, date.today()
    start = settings.start or today + timedelta(7 - today.weekday())
    working = np.array(
        [d for d in range(DAYS_PER_YEAR) if settings.weekends or (start.weekday() + d) % 7 < 5]
    )
    hours = np.nan_to_num(fleet.hours_per_inspection, nan=1)
    load = np.zeros(53)
    parts: list[np.ndarray] = []
    # The busiest go first, so that the rare visits can fill the weeks that are left lighter.
    for i, j in sorted(fleet.cells(), key=lambda cell: -outcome.inspections[cell]):
        context.progress(len(parts) / outcome.inspections.size, "Setting the dates")
        circuits = int(fleet.rates.circuits[i])
        step = _step(outcome.interval_days[i, j], fleet.limit_days[j], settings.weekends)
        offsets = np.arange(_OFFSETS) / _OFFSETS if circuits < step else np.zeros(1)
        trials = [_visits(circuits, step, offset, len(working)) for offset in offsets]
        loads = [load + hours[j] * np.bincount(working[day] // 7, minlength=53) for day, _ in trials]
        chosen = int(np.argmin([one[:52].var() for one in loads]))
        (day, turn), load = trials[chosen], loads[chosen]
        first = int(fleet.rates.circuits[:i].sum())
        parts.append(np.stack([working[day], first + turn, np.full(len(day), i), np.full(len(day), j)]))
    visits = np.concatenate(parts, axis=1)
    visits = visits[:, np.lexsort((visits[3], visits[1], visits[0]))]
    if study.from_log(context):
        log = context.shared(study.records).log
        turns = _turns(log, planned(context.shared(study.fits)))
        names, warnings = [log.circuits[k] for k in turns], _late_starts(log, turns, fleet, start, visits)
        counts = [
            np.bincount(log.circuit[~log.failed & rows], minlength=len(log.circuits))
            for rows in _covering(log, fleet)
        ]
        logged = np.column_stack(counts)[turns]
    else:
        names, warnings = _named_circuits(context, fleet)
        logged = np.zeros((len(names), len(fleet.rates.components)), int)
    if (more := visits.shape[1] / outcome.inspections.sum() - 1) > 0.02 and not settings.weekends:
        warnings.append(
            f"The plan has {percent(more, 2)} more inspections than were costed, since visits are brought "
            "forward where a weekend would take them beyond a limit. Allow for that under a cap."
        )
    if not settings.weekends and (outcome.interval_days < 3).any():
        warnings.append("Intervals of 1 or 2 days cannot be kept over a weekend without work at weekends.")
    return Diary(start, fleet, outcome, names, visits[0], visits[1], visits[2], visits[3], warnings, logged)


def _last_inspected(log: Log, rows: np.ndarray | bool = True) -> np.ndarray:
    last, chosen = np.zeros(len(log.circuits), np.int64), ~log.failed & rows
    np.maximum.at(last, log.circuit[chosen], log.day[chosen])
    return last


def _turns(log: Log, fits: list[CohortFit]) -> np.ndarray:
    """The circuits of one cohort after another, those that have waited longest first."""
    last = _last_inspected(log)
    return np.concatenate(
        [fit.cohort.members[np.argsort(last[fit.cohort.members], stable=True)] for fit in fits]
    )


def _covering(log: Log, fleet: Fleet) -> list[np.ndarray]:
    """For each component, the rows of the log that bear on it."""
    places = placement(log, fleet.rates.components).T
    return [
        np.isin(log.component, [UNNAMED, *np.flatnonzero(own)]) | (not log.by_component) for own in places
    ]


def _late_starts(log: Log, turns: np.ndarray, fleet: Fleet, start: date, visits: np.ndarray) -> list[str]:
    """The plan keeps the limits within itself, but its first visits follow the log's last ones."""
    day, circuit, _, component = visits
    late = np.zeros(len(turns), bool)
    for j, (limit_days, covered) in enumerate(zip(fleet.limit_days, _covering(log, fleet), strict=True)):
        first = np.full(len(turns), DAYS_PER_YEAR)
        np.minimum.at(first, circuit[component == j], day[component == j])
        late |= start.toordinal() + first - _last_inspected(log, covered)[turns] > limit_days
    if not late.any():
        return []
    names = listing([log.circuits[k] for k in turns[late]], 3)
    return [
        f"The log ends on {day_text(log.day.max())}. Counted from its last inspections, the first visit passes a "
        f"limit for {count(int(late.sum()), 'circuit')} ({names}). Bring those forward, unless inspected since."
    ]


def _named_circuits(context: Context, fleet: Fleet) -> tuple[list[str], list[str]]:
    """The circuits of one cohort after another, where there is no log to name them; and warnings."""
    named: dict[str, list[str]] = {cohort: [] for cohort in fleet.rates.cohorts}
    listed = NameList(named)
    cables = context.shared(register)
    cohorts, table = texts_of(cables.table, assets.COHORT), cables.table
    cables.check(name for name, cohort in zip(cables.names, cohorts, strict=True) if cohort)
    for row, (name, cohort) in enumerate(zip(cables.names, cohorts, strict=True)):
        if name and cohort:
            if (own := listed.find(cohort.strip())) is None:
                raise table.error(
                    row, f"“{cohort}” is not one of {', '.join(fleet.rates.cohorts)}.", assets.COHORT
                )
            named[own].append(name)
    names, numbered = [], []
    for cohort, size, given in zip(
        fleet.rates.cohorts, map(int, fleet.rates.circuits), named.values(), strict=True
    ):
        if len(given) > size:
            message = (
                f"{len(given):,} circuits are named for “{cohort}”, which has {size:,} in the cohort table."
            )
            raise InputError(message, table=table.key)
        names += [*given, *(f"{cohort}, no. {k + 1:0{len(str(size))}}" for k in range(len(given), size))]
        numbered += [cohort] * (len(given) < size)
    where = f" in {listing(numbered)}" if any(cohorts) else ""
    note = (
        f"Circuits without a name{where} are numbered. The table “{assets.CABLES.title}” takes their "
        "real names, in its column Cohort."
    )
    return names, [note] if numbered else []


def chosen_visits(context: Context) -> np.ndarray:
    """The visits to list and to save."""
    found, wanted = context.shared(diary), context.settings(DiarySettings).circuit.strip()
    if not wanted:
        return np.arange(len(found.day))
    meant = NameList(found.circuits).find(wanted)
    matches = [k for k, name in enumerate(found.circuits) if name == meant]
    if not matches:
        raise MissingInputError(f"No circuit is called “{wanted}”. The names are like “{found.circuits[0]}”.")
    return np.flatnonzero(np.isin(found.circuit, matches))
