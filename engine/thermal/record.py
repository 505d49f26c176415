"""This module reads a table of one cable's measured currents as intervals in hours."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from cablelife.engine.left_out import FEW_PER_CENT, loss_note
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, in_digits, plain_duration
from cablelife.engine.tables.clock import read_stamps, without_clock_changes
from cablelife.engine.tables.spec import Column, Lack, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.words import aliases_of
from cablelife.engine.units import convert, quantity_of

ELAPSED = Column(
    "time_h",
    "Elapsed time",
    unit="h",
    help="When the row's interval ends. Give this or the date and time.",
    aliases=aliases_of("currents.time_h"),
    at_least=-1e7,
    at_most=1e7,
)
STAMP = Column(
    "time",
    "Date and time",
    "timestamp",
    help="When the row's interval ends, with or without a UTC offset.",
    aliases=aliases_of("currents.time"),
)
CURRENT = Column(
    "current_a",
    "Current",
    unit="a",
    help="In one conductor, throughout the interval that ends at this row. Empty if it is unknown.",
    aliases=aliases_of("currents.current_a"),
)
_GAP_STEPS = 4


def _lacks(present: Collection[str]) -> list[Lack]:
    lacks = [] if CURRENT.name in present else [Lack((CURRENT,), "The table has no column of currents.")]
    if ELAPSED.name not in present and STAMP.name not in present:
        lacks.append(Lack((ELAPSED, STAMP), "The table has no column of times."))
    return lacks


CURRENTS = TableSpec(
    "thermal.currents",
    "Measured currents",
    "One row for each reading, oldest or newest first. The intervals may differ.",
    (STAMP, ELAPSED, CURRENT),
    lacks=_lacks,
)


@dataclass(frozen=True, eq=False)
class Record:
    """A record holds measured currents in the order of time, each with the interval through which it flows."""

    steps_h: np.ndarray
    """The interval that ends at each row. The first is 0 where the record starts at that row."""
    currents_a: np.ndarray
    start_h: float
    start: datetime | None
    """The start by the first row's own clock, or None if the rows have no dates."""
    notes: list[Note]
    newest_first: bool = False
    """Whether the table's rows run against time. The arrays here never do."""

    @property
    def start_day(self) -> float:
        """Return the days from New Year to the start. Elapsed times are taken to count from New Year."""
        if self.start is None:
            return self.start_h / 24
        return (self.start - datetime(self.start.year, 1, 1)).total_seconds() / 86_400


def read_record(table: Table) -> Record:
    """Return the record in a `CURRENTS` table, whose rows may be oldest or newest first."""
    column = table.find((STAMP if table.has(STAMP) else ELAPSED).name)
    times: Any = column.cells if column else ()
    falls = sum(
        type(earlier) is type(later) and earlier is not None and earlier > later
        for earlier, later in pairwise(times)
    )
    if falls > max(1, len(times) / 2):
        return replace(_read_in_order(table.take(range(len(table))[::-1])), newest_first=True)
    return _read_in_order(table)


def _read_in_order(table: Table) -> Record:
    currents_a = table.numbers(CURRENT)
    if np.isnan(currents_a).all():
        raise table.error(0, "no row has a current.", CURRENT)
    column = STAMP if table.has(STAMP) else ELAPSED
    if column is STAMP and str(table.named(STAMP.name).cells[0]).replace(".", "").isdigit():
        advice = "For elapsed times, put the unit in the header: “Time [h]”."
        raise table.error(0, "this is not a date.", STAMP, advice=advice)
    cells = table.checked(column)
    if None in cells:
        raise table.error(cells.index(None), "it is empty, and every row needs its time.", column)
    if column is STAMP:
        stamps, seconds = read_stamps(table, STAMP)
        seconds, notes = without_clock_changes(stamps, seconds)
        start, start_h = stamps[0].replace(tzinfo=None), 0.0
        steps_h = np.diff(seconds, prepend=seconds[0]) / 3600
    else:
        times_h = table.numbers(ELAPSED)
        start, (start_h, notes) = None, _elapsed_start(times_h)
        steps_h = np.diff(times_h, prepend=start_h)
    if (stuck := np.flatnonzero(steps_h[1:] <= 0)).size:
        message = f"this time is not later than that of row {table.row_numbers[stuck[0]]}. Times must rise."
        raise table.error(stuck[0] + 1, message, column)
    if not steps_h @ ~np.isnan(currents_a):
        raise table.error(0, "the record starts here, and needs a later row with a current.")
    if not steps_h[0]:
        # That row only marks the start, so an empty cell there hides nothing.
        currents_a[0] = np.nan_to_num(currents_a[0])
    if (currents_a < 0).any():
        fact = "Some currents are negative. Their size heats the cable, whatever their direction."
        notes.append(Note.caution("negative_currents", fact))
    notes += [*_gap_notes(steps_h, table), *_unused_current_doubts(table, np.nanmax(np.abs(currents_a)))]
    return Record(steps_h, np.abs(currents_a), start_h, start, notes)


def _unused_current_doubts(table: Table, peak_a: float) -> Iterator[Note]:
    """Yield a doubt for each unused column of currents, such as another phase's, that peaks above the one in use."""
    for column in table.columns:
        if column.name != CURRENT.name and column.unit and quantity_of(column.unit) == "current":
            highest = max((abs(cell) for cell in column.cells if isinstance(cell, float)), default=0.0)
            if convert(highest, column.unit, "a") > (1 + FEW_PER_CENT) * peak_a:
                fact = f"Column “{column.header}” is not used, though its currents peak above those that are."
                yield Note.doubt("unused_currents", fact, "Take the heaviest phase for the current.")


def _elapsed_start(times_h: np.ndarray) -> tuple[float, list[Note]]:
    """Return the elapsed time at which a record starts, with a note if that had to be assumed."""
    first_h = float(times_h[0])
    if first_h <= 0:
        return first_h, []
    first = f"{in_digits(first_h)} h"
    if len(times_h) == 1 or first_h <= 1.5 * (times_h[1] - first_h):
        start_h, fact = 0.0, f"The first row is at {first}. Its current is taken to flow from 0 h."
    else:
        start_h, fact = first_h, f"The record is taken to start at its first row, at {first}."
    return start_h, [Note.caution("record_start", fact)]


def _gap_notes(steps_h: np.ndarray, table: Table) -> list[Note]:
    """Return a note on long intervals in a record that is otherwise regular, where data are probably missing."""
    usual_h = np.median(steps_h)
    long = np.flatnonzero(steps_h > _GAP_STEPS * usual_h)
    if not long.size or np.isclose(steps_h, usual_h, rtol=0.1).mean() < 0.8:
        return []
    longest = int(np.argmax(steps_h))
    fact = (
        f"The record has {count(len(long), 'interval')} far longer than its usual {plain_duration(usual_h)}; "
        f"the longest, {plain_duration(steps_h[longest])}, ends at row {table.row_numbers[longest]}. That row's "
        "current is taken to flow throughout."
    )
    advice = "If readings are missing, end the gap with a row that has no current."
    return [loss_note("long_intervals", steps_h[long].sum() / steps_h.sum(), fact, advice)]
