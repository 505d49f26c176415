"""This module turns the series that a network file holds itself into profiles."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from cablelife.engine.network.clock import day_of, numbered_clock
from cablelife.engine.network.embedded import PROFILED_TABLES
from cablelife.engine.network.grid import Grid
from cablelife.engine.network.profiles import Profiles, Target, assemble_profiles
from cablelife.engine.notes import Note
from cablelife.engine.tables.table import Source


def embedded_profiles(grid: Grid, source: Source, step_min: float | None = None) -> Profiles:
    """Return the profiles of the network file `source`. `step_min` counts only where its steps have no times."""
    embedded = grid.embedded
    rows = {table: {index: row for row, index in enumerate(grid.indices[table])} for table in PROFILED_TABLES}
    targets = {
        Target(table, rows[table][index], quantity): place
        for table, index, quantity, place in embedded.follows
        if index in rows[table]
    }
    size, notes = min(map(len, embedded.series)), []
    if size < max(map(len, embedded.series)):
        fact = f"The file's profiles differ in length. The first {size:,} steps are used."
        notes.append(Note.caution("uneven_profiles", fact))
    clock = numbered_clock(np.arange(size), step_min)
    with suppress(ValueError, OverflowError):
        first, second = map(_parse_day, embedded.times)
        if second > first:
            clock = replace(clock, start_day=first, step_h=round(24 * (second - first), 6), notes=[])
    series = [np.array(values[:size], float) for values in embedded.series]
    return assemble_profiles(
        series, targets, clock, replace(source, name=f"The profiles in {source.name}"), notes
    )


def _parse_day(text: str) -> float:
    """Return the day number of a time in pandas' milliseconds, in SimBench's form or in ISO 8601."""
    if text.isdecimal():
        return int(text) / 86_400_000
    return day_of(
        datetime.strptime(text, "%d.%m.%Y %H:%M") if text[2:3] == "." else datetime.fromisoformat(text)
    )
