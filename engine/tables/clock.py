"""This module turns timestamps into seconds that run evenly, across changes of daylight saving."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from cablelife.engine.notes import Note
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table

HOUR_S = 3600
JITTER = 0.1
"""The share of a step by which a logger's times may stray."""


def read_stamps(table: Table, column: Column) -> tuple[list[datetime], np.ndarray]:
    """Return each row's time, and the same in seconds since 1970. A local time is counted as if it were UTC."""
    stamps = [datetime.fromisoformat(str(cell)) for cell in table.checked(column)]
    zoned = [stamp.tzinfo is not None for stamp in stamps]
    if len(set(zoned)) > 1:
        message = "some times have a UTC offset and some have none."
        advice = "Give a UTC offset for every time or for none."
        raise table.error(zoned.index(not zoned[0]), message, column, advice=advice)
    return stamps, np.array(
        [(stamp if stamp.tzinfo else stamp.replace(tzinfo=UTC)).timestamp() for stamp in stamps]
    )


def usual_step_s(seconds: np.ndarray) -> float:
    """Return the usual span between logged times in seconds, rounded to whole minutes if it is within 1 % of them."""
    spans = np.diff(np.unique(seconds))
    if not len(spans):
        return HOUR_S
    # The lower median is one of the spans, and neither gaps nor a logger's jitter move it far.
    middle = float(np.quantile(spans, 0.5, method="lower"))
    near = np.median(spans[abs(spans - middle) <= JITTER * middle])
    return float(round(near / 60) * 60 if abs(near / 60 - round(near / 60)) < 0.01 * near / 60 else near)


def without_clock_changes(stamps: Sequence[datetime], seconds: np.ndarray) -> tuple[np.ndarray, list[Note]]:
    """Return the seconds by the first time's clock, and a note on any change. The times are in their logged order.

    A change is a jump of an hour beyond the usual step, at a time when `clocks_may_change`.
    """
    step_s = usual_step_s(seconds)
    jumps_s = np.diff(seconds, prepend=seconds[0] - step_s) - step_s
    shifts_s = np.zeros(len(seconds))
    changes: dict[str, str] = {}
    for place in (
        np.flatnonzero(abs(jumps_s) == HOUR_S).tolist() if step_s <= HOUR_S and len(stamps) > 3 else ()
    ):
        day = f"{stamps[place]:%Y-%m-%d}"
        if clocks_may_change(stamps[place]) and day not in changes:
            shifts_s[place] = jumps_s[place]
            changes[day] = f"{'forward' if jumps_s[place] > 0 else 'back'} on {day}"
    fact = f"The clock goes an hour {' and '.join(changes.values())}. That was taken as daylight saving."
    return seconds - np.cumsum(shifts_s), [Note.caution("daylight_saving", fact)] if changes else []


def clocks_may_change(stamp: datetime) -> bool:
    """Return whether an hour's jump to this local time can be daylight saving, in spring or autumn.

    Most countries change in the night to a Sunday, and some in that to a Friday. Where they do so at midnight, the
    clock goes back into the day before. Brazil did so in February.
    """
    night = stamp + timedelta(hours=2)
    in_season = stamp.month in (3, 4, 9, 10, 11) or (stamp.month, stamp.hour) == (2, 23)
    return not stamp.tzinfo and night.isoweekday() in (5, 7) and night.hour <= 6 and in_season
