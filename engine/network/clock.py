"""This module turns a table's column of times or step numbers into regular steps."""

import calendar
import re
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from cablelife.engine.days import date_of, day_number, new_year
from cablelife.engine.network.columns import STEP, TIME
from cablelife.engine.notes import Note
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

_DAY_S = 24 * HOUR_S
_UNDATED_DAY = new_year(2025)


@dataclass(frozen=True, eq=False)
class Clock:
    """A clock puts the rows of a table on regular steps, some of which may be missing."""

    rows: np.ndarray
    """The positions in the table of the rows to use, in order of time."""
    steps: np.ndarray
    """For each of `rows`, the number of steps since the first."""
    start_day: float
    """The day number of the first step with its fraction, in the first row's local time."""
    step_h: float
    notes: list[Note]

    def day_at(self, steps: Any) -> Any:
        """Return the day number, with its fraction, of a step or of an array of them."""
        return self.start_day + steps * self.step_h / 24


def day_of(stamp: datetime) -> float:
    """Return the day number of a local time, with the time of day as its fraction."""
    since_midnight = stamp.replace(tzinfo=None) - datetime.combine(stamp.date(), time())
    return day_number(stamp.date()) + since_midnight / timedelta(days=1)


def _stamp_of(day: float) -> datetime:
    whole, seconds = divmod(round(_DAY_S * day), _DAY_S)
    return datetime.combine(date_of(whole), time()) + timedelta(seconds=seconds)


def time_text(day: float) -> str:
    """Return a day number with its fraction as a date and time, such as "2025-06-02 07:00"."""
    return f"{_stamp_of(day):%Y-%m-%d %H:%M}"


def leap_days(first_day: float, last_day: float) -> int:
    """Return how many times the noon of a 29 February falls between two day numbers."""
    years = filter(calendar.isleap, range(date_of(first_day).year, date_of(last_day).year + 1))
    return sum(first_day < day_of(datetime(year, 2, 29, 12)) <= last_day for year in years)


def numbered_clock(steps: np.ndarray, step_min: float | None) -> Clock:
    """Return a clock from New Year for steps with no dates. Without `step_min`, their number suggests their length."""
    hourly = len(steps) in (24, 48, 168, 8760, 8784)
    minutes = step_min or (60 if hourly else 15)
    fact = f"The steps are only numbered. They are taken as {minutes:g} min each, from 1 January."
    note = Note.caution("numbered_steps", fact)
    if not step_min:
        note = Note.caution("guessed_step", f"{fact} That is a guess.", "Give the length of a step.")
    return Clock(np.arange(len(steps)), steps - steps[0], _UNDATED_DAY, minutes / 60, [note])


def read_clock(table: Table, step_min: float | None = None) -> Clock:
    """Return the clock of a table whose rows have timestamps, times of day, or numbers of steps of `step_min`."""
    if table.has(TIME) or not table.has(STEP):
        return _dated_clock(table, replace(TIME, required=True))
    texts = table.texts(replace(STEP, required=True))
    if not all(text.isdecimal() for text in texts):
        return _time_of_day_clock(table, texts)
    steps = np.array(texts, np.int64)
    for row in np.flatnonzero(np.diff(steps) <= 0):
        raise table.error(int(row) + 1, "the steps' numbers must rise.", STEP)
    return numbered_clock(steps, step_min)


def _time_of_day_clock(table: Table, texts: list[str]) -> Clock:
    matches = [re.fullmatch(r"(\d\d?):(\d\d)(?::(\d\d))?", text) for text in texts]
    if None in matches:
        raise table.error(matches.index(None), "it is no time of day, as the others are.", STEP)
    seconds = np.array([match.groups("0") for match in matches if match], int) @ [HOUR_S, 60, 1]
    days = _UNDATED_DAY + np.cumsum(np.diff(seconds, prepend=-1) <= 0) + seconds / _DAY_S
    stamps = tuple(_stamp_of(day).isoformat() for day in days.tolist())
    dated = TableColumn(TIME.name, TIME.kind, stamps, None, table.named(STEP.name).header)
    others = (column for column in table.columns if column.name != TIME.name)
    clock = _dated_clock(replace(table, columns=(dated, *others)), TIME)
    note = Note.caution("undated_times", "The times have no dates, and are taken to start on 1 January.")
    return replace(clock, notes=[note, *clock.notes])


def _dated_clock(table: Table, column: Column) -> Clock:
    stamps, seconds = read_stamps(table, column)
    rows = np.arange(len(stamps))
    if (np.diff(seconds) < 0).sum() > len(rows) / 2:
        rows = rows[::-1]
    step_s = usual_step_s(seconds)
    if len({stamp.utcoffset() for stamp in stamps}) > 1:
        fact = "The profiles change their UTC offset, as for daylight saving. That is allowed for."
        notes = [Note.caution("daylight_saving", fact)]
    else:
        seconds[rows], notes = without_clock_changes([stamps[row] for row in rows], seconds[rows])
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    if (np.diff(rows) < 0).any():
        fact = "The rows of the profiles were not in order of time, and were sorted."
        notes.append(Note.caution("rows_sorted", fact))
    if len(repeats := np.flatnonzero(np.diff(seconds[rows]) == 0) + 1):
        for place in repeats:
            _check_repeat(table, column, stamps[rows[place]], rows[place], rows[place - 1])
        first = table.row_numbers[rows[repeats[0]]]
        fact = f"Left out of the profiles: {count(len(repeats), 'repeated time')}, first in row {first}."
        notes.append(Note.caution("repeated_times", fact))
        rows = np.delete(rows, repeats)
    spans = np.diff(seconds[rows]) / step_s
    whole = np.maximum(1, np.round(spans))
    # Daily values keep to the local midnight, so two days of the year are an hour off.
    odd = abs(spans - whole) > max(JITTER, HOUR_S / step_s if step_s > 2 * HOUR_S else 0)
    if odd.any():
        first = int(np.argmax(odd))
        after, usual = (duration(span * step_s / HOUR_S) for span in (spans[first], 1))
        message = f"it comes {after} after the time before it, but the profiles' regular step is {usual}."
        raise table.error(rows[first + 1], message, column)
    steps = np.concatenate([[0], np.cumsum(whole)]).astype(np.int64)
    return Clock(rows, steps, day_of(stamps[rows[0]]), step_s / HOUR_S, notes)


def _check_repeat(table: Table, times: Column, stamp: datetime, row: int, earlier: int) -> None:
    """Refuse a row that repeats an earlier one's time with other values, unless the clocks may have gone back."""
    same = all(
        column.cells[row] == column.cells[earlier] for column in table.columns if column.name != times.name
    )
    if not same and not clocks_may_change(stamp):
        message = f"this time is already in row {table.row_numbers[earlier]}, with other values."
        raise table.error(row, message, times)
