"""A record of measured currents, as intervals in hours."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from cablelife.engine.phrases import count, duration
from cablelife.engine.tables.clock import read_stamps, without_clock_changes
from cablelife.engine.tables.spec import Column, Lack, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.words import aliases_of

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


def _lacks(found: Collection[str]) -> list[Lack]:
    lacks = [] if CURRENT.name in found else [Lack((CURRENT,), "The table has no column of currents.")]
    if ELAPSED.name not in found and STAMP.name not in found:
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
    steps_h: np.ndarray
    """The interval that ends at each row. The first is 0 where the record starts at that row."""
    currents_a: np.ndarray
    start_h: float
    start: datetime | None
    """By the first row's own clock, where the rows have dates."""
    warnings: list[str]
    newest_first: bool = False
    """The table's rows run against time. The arrays here never do."""

    @property
    def start_day(self) -> float:
        """Since New Year, from which elapsed times are taken to count."""
        if self.start is None:
            return self.start_h / 24
        return (self.start - datetime(self.start.year, 1, 1)).total_seconds() / 86_400


def read_record(table: Table) -> Record:
    found = table.find((STAMP if table.has(STAMP) else ELAPSED).name)
    times: Any = found.cells if found else ()
    falls = sum(
        type(one) is type(other) and one is not None and one > other for one, other in pairwise(times)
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
        raise table.error(
            0, "this is not a date. For elapsed times, put the unit in the header: “Time [h]”.", STAMP
        )
    cells = table.checked(column)
    if None in cells:
        raise table.error(cells.index(None), "it is empty, and every row needs its time.", column)
    warnings: list[str] = []
    if column is STAMP:
        stamps, seconds = read_stamps(table, STAMP)
        seconds, warnings = without_clock_changes(stamps, seconds)
        steps_h, start_h, start = (
            np.diff(seconds, prepend=seconds[0]) / 3600,
            0.0,
            stamps[0].replace(tzinfo=None),
        )
    else:
        times_h = table.numbers(ELAPSED)
        start_h, start = _start_h(times_h, warnings), None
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
        warnings.append("Some currents are negative. Their size heats the cable, whatever their direction.")
    return Record(steps_h, np.abs(currents_a), start_h, start, warnings + _gaps(steps_h, table))


def _start_h(times_h: np.ndarray, warnings: list[str]) -> float:
    first_h = float(times_h[0])
    if first_h <= 0:
        return first_h
    if len(times_h) == 1 or first_h <= 1.5 * (times_h[1] - first_h):
        warnings.append(f"The first row is at {first_h:g} h. Its current is taken to flow from 0 h.")
        return 0.0
    warnings.append(f"The record is taken to start at its first row, at {first_h:g} h.")
    return first_h


def _gaps(steps_h: np.ndarray, table: Table) -> list[str]:
    """In a record that is otherwise regular, a long interval is probably missing data."""
    usual_h = np.median(steps_h)
    long = np.flatnonzero(steps_h > _GAP_STEPS * usual_h)
    if not long.size or np.isclose(steps_h, usual_h, rtol=0.1).mean() < 0.8:
        return []
    longest = int(np.argmax(steps_h))
    return [
        f"The record has {count(len(long), 'interval')} far longer than its usual {duration(usual_h)}; "
        f"the longest, {duration(steps_h[longest])}, ends at row {table.row_numbers[longest]}. That row's "
        "current is taken to flow throughout. If readings are missing, end the gap with a row that has "
        "no current."
    ]
