"""From a column of timestamps to regular steps."""

import calendar
import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from cablelife.engine.network.columns import STEP, TIME
from cablelife.engine.phrases import count, duration
from cablelife.engine.tables.clock import (
    HOUR_S,
    JITTER,
    clocks_may_change,
    read_stamps,
    usual_step_s,
    without_clock_changes,
)
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table, TableColumn

_EPOCH = datetime(1970, 1, 1)
_UNDATED_DAY = (datetime(2025, 1, 1) - _EPOCH).days


@dataclass(frozen=True, eq=False)
class Clock:
    rows: np.ndarray
    """The positions in the table of the rows to use, in order of time."""
    steps: np.ndarray
    """For each of `rows`, the number of steps since the first."""
    start_day: float
    """In days since 1970, by the first row's own clock."""
    step_h: float
    notes: list[str]


def moment(day: float) -> str:
    return f"{_EPOCH + timedelta(seconds=round(86_400 * day)):%Y-%m-%d %H:%M}"


def numbered_clock(steps: np.ndarray, step_min: float | None) -> Clock:
    """Steps with no dates start at a new year. Their length is guessed from their number, unless it is given."""
    hourly = len(steps) in (24, 48, 168, 8760, 8784)
    minutes = step_min or (60 if hourly else 15)
    assumed = "" if step_min else " That is a guess: give the length of a step."
    note = f"The steps are only numbered. They are taken as {minutes:g} min each, from 1 January.{assumed}"
    return Clock(np.arange(len(steps)), steps - steps[0], _UNDATED_DAY, minutes / 60, [note])


def clock_of(table: Table, step_min: float | None = None) -> Clock:
    if table.has(TIME) or not table.has(STEP):
        return read_clock(table, replace(TIME, required=True))
    texts = table.texts(replace(STEP, required=True))
    if all(text.isdecimal() for text in texts):
        steps = np.array(texts, np.int64)
        for row in np.flatnonzero(np.diff(steps) <= 0):
            raise table.error(int(row) + 1, "the steps' numbers must rise.", STEP)
        return numbered_clock(steps, step_min)
    clocks = [re.fullmatch(r"(\d\d?):(\d\d)(?::(\d\d))?", text) for text in texts]
    if None in clocks:
        raise table.error(clocks.index(None), "it is no time of day, as the others are.", STEP)
    seconds = np.array([[int(part or 0) for part in one.groups()] for one in clocks if one]) @ [3600, 60, 1]
    seconds += 86_400 * (_UNDATED_DAY + np.cumsum(np.diff(seconds, prepend=-1) <= 0))
    stamps = tuple((_EPOCH + timedelta(seconds=one)).isoformat() for one in seconds.tolist())
    dated = TableColumn(TIME.name, TIME.kind, stamps, None, table.named(STEP.name).header)
    clock = read_clock(
        replace(table, columns=(dated, *(one for one in table.columns if one.name != TIME.name))), TIME
    )
    return replace(
        clock, notes=["The times have no dates, and are taken to start on 1 January.", *clock.notes]
    )


def read_clock(table: Table, column: Column) -> Clock:
    stamps, seconds = read_stamps(table, column)
    rows = np.arange(len(stamps))
    notes: list[str] = []
    if (np.diff(seconds) < 0).sum() > len(rows) / 2:
        rows = rows[::-1]
    step_s = usual_step_s(seconds)
    if len({stamp.utcoffset() for stamp in stamps}) > 1:
        notes.append("The profiles change their UTC offset, as for daylight saving. That is allowed for.")
    else:
        seconds[rows], notes = without_clock_changes([stamps[row] for row in rows], seconds[rows])
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    if (np.diff(rows) < 0).any():
        notes.append("The rows of the profiles were not in order of time, and were sorted.")
    rows = _without_repeats(table, column, stamps, rows, seconds, notes)
    spans = np.diff(seconds[rows]) / step_s
    whole = np.maximum(1, np.round(spans))
    # Daily values keep to the local midnight, so two days of the year are an hour off.
    odd = abs(spans - whole) > max(JITTER, HOUR_S / step_s if step_s > 2 * HOUR_S else 0)
    if odd.any():
        first = int(np.argmax(odd))
        after, usual = (duration(span * step_s / HOUR_S) for span in (spans[first], 1))
        message = f"it comes {after} after the time before it, but the profiles' regular step is {usual}."
        raise table.error(rows[first + 1], message, column)
    start = stamps[rows[0]].replace(tzinfo=None)
    steps = np.concatenate([[0], np.cumsum(whole)]).astype(np.int64)
    return Clock(rows, steps, (start - _EPOCH) / timedelta(days=1), step_s / HOUR_S, notes)


def leap_days(first_day: float, last_day: float) -> int:
    first, last = (_EPOCH + timedelta(days=day) for day in (first_day, last_day))
    years = filter(calendar.isleap, range(first.year, last.year + 1))
    return sum(first < datetime(year, 2, 29, 12) <= last for year in years)


def _without_repeats(
    table: Table,
    column: Column,
    stamps: list[datetime],
    rows: np.ndarray,
    seconds: np.ndarray,
    notes: list[str],
) -> np.ndarray:
    repeats = np.flatnonzero(np.diff(seconds[rows]) == 0) + 1
    for place in repeats:
        row, earlier = rows[place], rows[place - 1]
        same = all(one.cells[row] == one.cells[earlier] for one in table.columns if one.name != column.name)
        if not same and not clocks_may_change(stamps[row]):
            message = f"this time is already in row {table.row_numbers[earlier]}, with other values."
            raise table.error(row, message, column)
    if len(repeats):
        first = table.row_numbers[rows[repeats[0]]]
        notes.append(
            f"Left out of the profiles: {count(len(repeats), 'repeated time')}, first in row {first}."
        )
    return np.delete(rows, repeats)
