"""This module reads the fault log: each fault's cable in the register, the rows that count, and the days covered."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped
from cablelife.engine.assets import columns as col
from cablelife.engine.assets import sense
from cablelife.engine.assets.cells import first_reasons, rows_named, texts_of, values_of
from cablelife.engine.assets.locating import Located, Way, locate
from cablelife.engine.assets.register import Register, cable_register
from cablelife.engine.assets.wording import (
    columns_headed,
    event_kinds,
    is_cancelled,
    is_outside_damage,
    ticked_rows,
)
from cablelife.engine.days import date_of, day_number, new_year
from cablelife.engine.errors import InputError
from cablelife.engine.names import name_key
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.progress import without_collector
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.tables.table import Table, coded_texts

_LONGEST_GAP = 5
"""The longest gap that chance explains, in mean gaps between faults. A longer one comes less than once in a hundred."""
_SHORTEST_SPAN_DAYS = 365
_CANCELLED, _REPEAT = "cancelled in the log", "a repeat on the same cable and day"
_NO_FAULT, _NO_CABLE_FAULT = "planned work or a false alarm", "not a fault of a cable"
_ECHO_DAYS, _MOST_ECHOES = 2, 0.1
"""It is assumed that under a tenth of real faults follow another on their cable within two days."""
_WORD = re.compile(r"[^\W\d]{4}")
_BARE_CODE = re.compile(r"[A-Z]|[A-Za-z]{0,3}[-. ]?\d[\d.-]*[A-Za-z]?")
_GIVE_THE_DATE = "Give the date if you know it."


def has_log(project: Project) -> bool:
    """Return whether a project has a fault log."""
    return col.FAULTS.key in project.tables


def _causes_in(table: Table | None) -> list[str]:
    return [cause for cause in dict.fromkeys(texts_of(table, col.CAUSE)) if cause] if table else []


def _likely_outside_causes(table: Table | None) -> tuple[str, ...]:
    return tuple(cause for cause in _causes_in(table) if is_outside_damage(cause))


def _kinds_in(project: Project) -> dict[str, bool]:
    """Return each kind of row in a project's log, and whether its words say that it is no fault of a cable."""
    kinds = event_kinds(project.tables[col.FAULTS.key]) if has_log(project) else {}
    return {name: kind.planned or kind.other_equipment for name, kind in kinds.items()}


class CauseSettings(Settings):
    """These settings say which rows are outside damage, or no cable faults. With None, their words decide."""

    key = "faults.causes"
    outside: tuple[str, ...] | None = setting(
        None,
        "Causes that are outside damage",
        "Digging and the like do not grow with age, and a new cable does not cure them. They are counted apart.",
        choices=lambda project: [
            (cause, cause) for cause in _causes_in(project.tables.get(col.FAULTS.key))[:200]
        ],
        implied=lambda project: _likely_outside_causes(project.tables.get(col.FAULTS.key)),
        shown=lambda project: has_log(project) and project.tables[col.FAULTS.key].has(col.CAUSE),
    )
    left_out: tuple[str, ...] | None = setting(
        None,
        "Leave out, as no cable faults",
        "Tick planned outages, and faults of switchgear, overhead lines and other equipment.",
        choices=lambda project: [(name, name) for name in _kinds_in(project)],
        implied=lambda project: tuple(name for name, no_fault in _kinds_in(project).items() if no_fault),
        shown=lambda project: bool(_kinds_in(project)),
    )


class SpanSettings(Settings):
    """These settings give the dates between which the fault log is complete."""

    key = "faults.span"
    start: date | None = setting(
        None,
        "Log is complete from",
        "The first day from which every fault was recorded. If empty, it is taken from the dates of the faults.",
        shown=has_log,
    )
    end: date | None = setting(
        None,
        "Log ends before",
        "The first day that the log does not cover. A forecast starts here. If empty, it is taken from "
        "the dates of the faults.",
        shown=has_log,
    )


@dataclass(frozen=True, eq=False)
class FaultLog:
    """A fault log gives the table of faults as arrays, each with an entry for every row."""

    table: Table
    names: Sequence[str]
    """The cables that the log names, as the register spells them where it has them."""
    name_index: np.ndarray
    """The place in `names` of each fault's cable."""
    located: Located
    day: np.ndarray
    """The day number of each fault, or NaN."""
    outside: np.ndarray
    """Whether each fault is outside damage, such as digging."""
    outside_causes: Sequence[str]
    drop_reasons: np.ndarray
    """The reason why each row is not counted as a fault. It is empty for a row that counts."""
    causes_chosen: bool = False
    """Whether the user has said which causes are outside damage."""

    @property
    def register_row(self) -> np.ndarray:
        """Return the register's row of each fault's cable on the day of the fault, or −1."""
        return self.located.row

    @property
    def by_feeder(self) -> bool:
        """Return whether most faults that match the register name only their feeder."""
        matched = self.counted & (self.located.way != "")
        return bool(2 * (self.located.feeder_only & matched).sum() > matched.sum())

    @property
    def matched_by_way(self) -> dict[Way, int]:
        """Return how many of the faults that count were matched in each way, the commonest first."""
        return dict(Counter(filter(None, self.located.way[self.counted].tolist())).most_common())

    @property
    def counted(self) -> np.ndarray:
        """Return whether each row counts as a fault: it has a cable and a date, and is no repeat or cancelled."""
        return np.asarray(self.drop_reasons == "")

    def faults_at(self, rows: np.ndarray) -> str:
        """Return the number of faults that a mask picks, with an example."""
        return rows_named(self.table, [self.names[name] for name in self.name_index.tolist()], rows, "fault")

    def doubts(self) -> Iterator[Note]:
        """Yield the doubts that too many rows count as faults of the cables themselves."""
        causes = _causes_in(self.table)
        codes = [f"“{cause}”" for cause in causes if not _WORD.search(cause)]
        bare = [f"“{cause}”" for cause in causes if _BARE_CODE.fullmatch(cause)]
        if 2 * len(codes) > len(causes) > 1 and not (self.causes_chosen or self.outside.any()):
            fact = (
                f"The log's causes are codes ({listing(codes, 4)}), so no fault is known to be outside damage. "
                "Any digging counts as the cable's own fault."
            )
            yield Note.doubt("coded_causes", fact, "Choose the causes that are outside damage.")
        elif bare and not self.causes_chosen and 2 * len(codes) <= len(causes):
            fact = (
                f"Among the log's causes in words are bare codes ({listing(bare, 4)}). They may stand for "
                "digging, but count as the cable's own faults."
            )
            yield Note.doubt("coded_causes", fact, "Choose the causes that are outside damage.")
        rows = np.flatnonzero(self.counted)
        rows = rows[np.lexsort((self.day[rows], self.name_index[rows]))]
        echoes = np.zeros(len(self.day), bool)
        echoes[rows[1:]] = (np.diff(self.name_index[rows]) == 0) & (np.diff(self.day[rows]) <= _ECHO_DAYS)
        if echoes.sum() > max(_MOST_ECHOES * len(rows), 4):
            fact = (
                f"The log has {self.faults_at(echoes)} within {_ECHO_DAYS} days of another on the same cable. "
                "If these rows record the repair, or the same fault again, the rates are too high."
            )
            yield Note.doubt("faults_logged_twice", fact, "Keep one row for each fault.")

    def loss_doubts(self, reasons: np.ndarray, used: int) -> list[Note]:
        """Return a doubt if too many rows have one of these `reasons` for not being used, beside so many `used`.

        A cancelled or planned row is no loss. Nor is a repeat, unless the dates are too rough to tell it from a
        second fault.
        """
        harmless = (reasons == _CANCELLED) | (reasons == _NO_FAULT) | (reasons == _NO_CABLE_FAULT)
        if not sense.has_rough_dates(self.day):
            harmless |= reasons == _REPEAT
        return sense.lost_faults(np.where(harmless, "", reasons), used, self.faults_at)


@without_collector()
def read_faults(
    table: Table | None,
    listed: Register,
    outside: Sequence[str] | None = None,
    left_out: Sequence[str] | None = None,
) -> FaultLog:
    """Return the log that a table of faults makes. The last two arguments are the fields of `CauseSettings`."""
    table = table or Table.of(col.FAULTS, {col.CABLE.name: []})
    day, _ = values_of(table, col.DATE)
    placeholder = sense.placeholder_days(day)
    day[placeholder] = np.nan
    located = locate(table, listed, day)
    places = zip(located.row.tolist(), located.naming.tolist(), strict=True)
    names, named = coded_texts(
        [listed.names[row] if row >= 0 else located.namings[at].label for row, at in places]
    )
    causes, cause = coded_texts(texts_of(table, col.CAUSE))
    wanted = set(map(name_key, _likely_outside_causes(table) if outside is None else outside))
    ticked = np.array([name_key(name) in wanted for name in causes], bool)
    statuses, status = coded_texts(texts_of(table, col.STATUS))
    checks = {
        _CANCELLED: np.array([is_cancelled(word) for word in statuses], bool)[status]
        | ticked_rows(table, "cancelled"),
        **_no_faults(table, left_out),
        "its date is a placeholder": placeholder,
        "no usable date": np.isnan(day),
        "no cable named": np.array([not name for name in names], bool)[named],
    }
    dropped = first_reasons(checks)
    usable = np.flatnonzero(dropped == "")
    dropped[np.delete(usable, grouped(named[usable], day[usable])[0])] = _REPEAT
    outside_causes = [name for name, is_outside in zip(causes, ticked, strict=True) if is_outside]
    if (marked := ticked_rows(table, "outside cause")).any():
        outside_causes += [column.header or column.name for column in columns_headed(table, "outside cause")]
    by_others = ticked[cause] | marked
    return FaultLog(
        table, names, named, located, day, by_others, outside_causes, dropped, outside is not None
    )


def _no_faults(table: Table, left_out: Sequence[str] | None) -> dict[str, np.ndarray]:
    """Return, by their reason, the masks of the rows that are of a kind which is left out."""
    masks = {reason: np.zeros(len(table), bool) for reason in (_NO_FAULT, _NO_CABLE_FAULT)}
    for name, kind in event_kinds(table).items():
        if (kind.planned or kind.other_equipment) if left_out is None else name in left_out:
            masks[_NO_FAULT if kind.planned else _NO_CABLE_FAULT] |= kind.rows
    return masks


def fault_log(context: Context) -> FaultLog:
    """Return the project's fault log, matched to its register. It may be empty."""
    table, settings = context.optional_table(col.FAULTS), context.settings(CauseSettings)
    return read_faults(table, context.shared(cable_register), settings.outside, settings.left_out)


class LogSpan(NamedTuple):
    """A span holds the day numbers that a log covers: from `start` up to the day before `end`."""

    start: float
    end: float
    notes: Sequence[Note] = ()
    doubts: Sequence[Note] = ()
    """Why the log may not be complete over these days."""


def log_span(log: FaultLog, settings: SpanSettings, today: date) -> LogSpan:
    """Return the days that a log covers, with a note on each date that was assumed.

    A date that is not given is taken from the faults: a new year, unless the gap to it is too long for chance.
    """
    now = day_number(today)
    start, end = (float(day_number(day)) if day else None for day in (settings.start, settings.end))
    if start is not None and start >= (now if end is None else end):
        raise InputError("The log must start before it ends.")
    fault_days = np.sort(log.day[log.counted & (log.day < (now + 1 if end is None else end))])
    if not len(fault_days):
        end = float(now) if end is None else end
        return LogSpan(end if start is None else start, end)
    notes, recorded = [], fault_days[fault_days >= _start_of_first_full_year(fault_days)]
    longest_gap_days = _LONGEST_GAP * max(np.ptp(recorded), _SHORTEST_SPAN_DAYS) / len(recorded)
    first, last = recorded[0], recorded[-1]
    if start is None:
        january = new_year(date_of(first).year)
        start = float(january if first - january < longest_gap_days else first)
        fact = f"The log is taken to be complete from {date_of(start)}"
        if len(recorded) < len(fault_days):
            fact += ", since it holds next to nothing before."
            notes.append(Note.caution("sparse_log_start", fact, _GIVE_THE_DATE))
        else:
            notes.append(Note.routine("log_start", f"{fact}.", _GIVE_THE_DATE))
    if end is None:
        january = min(new_year(date_of(last).year + 1), now + 1)
        end = float(max(january if january - last < longest_gap_days else last + 1, start + 1))
        notes.append(
            Note.routine("log_end", f"The log is taken to end on {date_of(end - 1)}.", _GIVE_THE_DATE)
        )
    within = fault_days[fault_days >= start]
    return LogSpan(start, end, notes, sense.span_doubts(within, start, end, today))


def _start_of_first_full_year(days: np.ndarray) -> int:
    """Return the day number at which recording began in earnest. Logs often open with a few far older faults."""
    new_years = [new_year(year) for year in range(date_of(days[0]).year, date_of(days[-1]).year + 2)]
    counts = np.histogram(days, new_years)[0]
    for year in range(len(counts) - 2, 0, -1):
        usual, before = counts[year : year + 5].mean(), counts[:year]
        thin = before.mean() < 0.1 * usual and before[-2:].mean() < 0.2 * usual
        if thin and usual * year >= 20 and counts[year] >= 0.2 * usual and before.sum() < 0.2 * len(days):
            return new_years[year]
    return new_years[0]
