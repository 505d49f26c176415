"""The fault log, with each row's cable in the register and the reason for any row that cannot be counted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of, values_of
from cablelife.engine.assets.register import Register, register
from cablelife.engine.days import date_of, day_number, new_year
from cablelife.engine.errors import InputError
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Input, Settings
from cablelife.engine.report.blocks import Routine
from cablelife.engine.tables.names import name_key
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table, coded

_OUTSIDE = re.compile(
    r"\bdig|excavat|(third|3rd).?party|extern|outside|mechanical damage|contractor|road ?works|theft|vandal"
    r"|bagger|fremd|tiefbau|erdarbeit|graaf|\btiers\b|terrassement|terceros",
    re.IGNORECASE,
)
_VOID = re.compile(r"cancel|void|duplicate|deleted|storn|annul|anulad", re.IGNORECASE)
_LONGEST_GAP = 5
"""In mean gaps between faults. Chance gives a longer one less than once in a hundred."""
CANCELLED, UNDATED, UNNAMED, REPEATED = (
    "cancelled in the log",
    "no usable date",
    "no cable named",
    "a repeat on the same cable and day",
)


def causes_in(table: Table | None) -> list[str]:
    return [cause for cause in dict.fromkeys(texts_of(table, col.CAUSE)) if cause] if table else []


def likely_outside(table: Table | None) -> tuple[str, ...]:
    return tuple(cause for cause in causes_in(table) if _OUTSIDE.search(cause))


class CauseSettings(Settings):
    key = "faults.causes"
    outside: Annotated[
        tuple[str, ...] | None,
        Input(
            "Causes that are outside damage",
            "Digging and the like do not grow with age, and a new cable does not cure them. They are counted apart.",
            choices=lambda project: [
                (one, one) for one in causes_in(project.tables.get(col.FAULTS.key))[:200]
            ],
            implied=lambda project: likely_outside(project.tables.get(col.FAULTS.key)),
            shown=lambda project: _has(project, col.CAUSE),
        ),
    ] = None


class SpanSettings(Settings):
    key = "faults.span"
    start: Annotated[
        date | None,
        Input(
            "Log is complete from",
            "The first day from which every fault was recorded. If empty, it is taken from the dates of the faults.",
            shown=lambda project: col.FAULTS.key in project.tables,
        ),
    ] = None
    end: Annotated[
        date | None,
        Input(
            "Log ends before",
            "The first day that the log does not cover. A forecast starts here. If empty, it is taken from "
            "the dates of the faults.",
            shown=lambda project: col.FAULTS.key in project.tables,
        ),
    ] = None


def _has(project: Project, column: Column) -> bool:
    return col.FAULTS.key in project.tables and project.tables[col.FAULTS.key].has(column)


@dataclass(frozen=True, eq=False)
class FaultLog:
    """Each array has an entry for every row of the table."""

    table: Table
    names: Sequence[str]
    """The cables that the log names, as the register spells them where it has them."""
    named: np.ndarray
    """The place in `names` of each fault's cable."""
    cable: np.ndarray
    """The row in the register, or −1."""
    day: np.ndarray
    outside: np.ndarray
    outside_causes: Sequence[str]
    dropped: np.ndarray
    """Why a row is no fault to count; empty where it is one."""

    @property
    def counted(self) -> np.ndarray:
        return np.asarray(self.dropped == "")


def read_faults(table: Table | None, listed: Register, outside: Sequence[str] | None = None) -> FaultLog:
    """With no list of `outside` causes, they are known by their words."""
    table = table or Table.of(col.FAULTS, {col.CABLE.name: []})
    written, named = coded(texts_of(table, col.CABLE))
    places = np.array([listed.place_of(name) for name in written], int)
    names = [
        name if place < 0 else listed.names[place]
        for name, place in zip(written, places.tolist(), strict=True)
    ]
    day, _ = values_of(table, col.DATE)
    causes, cause = coded(texts_of(table, col.CAUSE))
    wanted = set(map(name_key, likely_outside(table) if outside is None else outside))
    ticked = np.array([name_key(one) in wanted for one in causes], bool)
    statuses, status = coded(texts_of(table, col.STATUS))
    dropped = np.full(len(table), "", object)
    dropped[np.array([not name for name in names], bool)[named]] = UNNAMED
    dropped[np.isnan(day)] = UNDATED
    dropped[np.array([bool(_VOID.search(one)) for one in statuses], bool)[status]] = CANCELLED
    usable = np.flatnonzero(dropped == "")
    dropped[np.delete(usable, grouped(named[usable], day[usable])[0])] = REPEATED
    outside_causes = [one for one, on in zip(causes, ticked, strict=True) if on]
    return FaultLog(table, names, named, places[named], day, ticked[cause], outside_causes, dropped)


def fault_log(context: Context) -> FaultLog:
    table, outside = context.optional_table(col.FAULTS), context.settings(CauseSettings).outside
    return read_faults(table, context.shared(register), outside)


class Span(NamedTuple):
    """The days that a log covers: from `start` up to the day before `end`."""

    start: float
    end: float
    notes: Sequence[str] = ()


def log_span(log: FaultLog, settings: SpanSettings) -> Span:
    """A date that is not given is taken from the faults: a new year, unless the gap to it is too long for chance."""
    today = day_number(date.today())
    start, end = (float(day_number(one)) if one else None for one in (settings.start, settings.end))
    if start is not None and start >= (today if end is None else end):
        raise InputError("The log must start before it ends.")
    days = np.sort(log.day[log.counted & (log.day < (today + 1 if end is None else end))])
    if not len(days):
        end = float(today) if end is None else end
        return Span(end if start is None else start, end)
    notes, recorded = [], days[days >= _first_full_year(days)]
    patience = _LONGEST_GAP * max(np.ptp(recorded), 365) / len(recorded)
    if start is None:
        january = new_year(date_of(recorded[0]).year)
        start = float(january if recorded[0] - january < patience else recorded[0])
        sparse = ", since it holds next to nothing before" * (len(recorded) < len(days))
        notes.append(
            (str if sparse else Routine)(
                f"The log is taken to be complete from {date_of(start)}{sparse}. Give the date if you know it."
            )
        )
    if end is None:
        january = min(new_year(date_of(days[-1]).year + 1), today + 1)
        end = float(max(january if january - days[-1] < patience else days[-1] + 1, start + 1))
        notes.append(Routine(f"The log is taken to end on {date_of(end - 1)}. Give the date if you know it."))
    return Span(start, end, notes)


def _first_full_year(days: np.ndarray) -> int:
    """Its first day. Logs often begin with a few stray faults from long before the recording did."""
    first = date_of(days[0]).year
    counts = np.histogram(days, [new_year(year) for year in range(first, date_of(days[-1]).year + 2)])[0]
    for year in range(len(counts) - 2, 0, -1):
        usual, before = counts[year : year + 5].mean(), counts[:year]
        thin = before.mean() < 0.1 * usual and before[-2:].mean() < 0.2 * usual
        if thin and usual * year >= 20 and counts[year] >= 0.2 * usual and before.sum() < 0.2 * len(days):
            return new_year(first + year)
    return new_year(first)
