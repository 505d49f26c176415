"""This module holds regular series of load and generation, and gives the built-in ones and a network file's."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from typing import NamedTuple

import numpy as np

from cablelife import resources
from cablelife.engine.days import new_year
from cablelife.engine.errors import InputError
from cablelife.engine.left_out import loss_note
from cablelife.engine.network.clock import Clock, day_of, numbered_clock, time_text
from cablelife.engine.network.columns import KINDS, PROFILES
from cablelife.engine.network.embedded import PROFILED_TABLES
from cablelife.engine.network.grid import Grid
from cablelife.engine.network.model.gaps import GaplessSeries, without_gaps
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, percent, plain_duration
from cablelife.engine.tables.table import Source

SIMBENCH = Source(
    "SimBench profiles for 2016, built in",
    credit="Contains information from SimBench (University of Kassel, TU Dortmund, RWTH Aachen, Fraunhofer "
    "IEE), made available under the Open Database License 1.0.",
)
_LONGEST_FILLED_GAP_H = 2.0
_FULL_YEAR_DAYS = 360
_MOST_SUSPECT_VALUES = 5


class Target(NamedTuple):
    """A target is what one series drives."""

    table: str
    """A table of the network, or a kind of plant such as "pv"."""
    row: int | None
    """One of the table's rows, or None for all."""
    quantity: str
    """It is "factor", "current_a" or one of `embedded.QUANTITIES`."""


@dataclass(frozen=True, eq=False)
class Profiles:
    """Profiles are series over a common period, each of which drives some elements of the network."""

    values: np.ndarray
    """A row for each step that has values, and a column for each series. The last column is all ones."""
    targets: Mapping[Target, int]
    """The column of `values` that each target follows."""
    days: np.ndarray
    """The time of each step, as a day number with its fraction."""
    step_h: float
    rows: np.ndarray
    """The position of each step in the user's table, or -1 for one that fills a gap."""
    source: Source
    notes: Sequence[Note] = ()
    suspect_values: Sequence[Note] = ()
    """The notes on values that are used as written, but can hardly be meant. They go before `notes`."""

    @property
    def constant_column(self) -> int:
        """Return the column of ones, which an element with no series of its own follows."""
        return int(self.values.shape[1]) - 1


@cache
def _simbench_series() -> dict[str, np.ndarray]:
    import pandas as pd

    table = pd.read_csv(resources.path("profiles", "simbench_profiles_2016.csv.gz"))
    return {name: (series / series.abs().max()).to_numpy() for name, series in table.items()}


def built_in_profiles(load: str, pv: str, wind: str) -> Profiles:
    """Return SimBench's year of these series, each with a peak of 1, so that the network's powers are the highest."""
    series = [_simbench_series()[name] for name in (f"mv_{load}_pload", pv, wind)]
    steps = np.arange(len(series[0]))
    targets = {Target(kind, None, "factor"): column for column, kind in enumerate(KINDS)}
    values = np.column_stack([*series, np.ones(len(steps))])
    return Profiles(values, targets, new_year(2016) + steps / 96, 0.25, steps, SIMBENCH)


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
    if lost := embedded.unshared_steps + max(map(len, embedded.series)) - size:
        fact = (
            f"The file's profiles do not all cover the same steps. The {size:,} that they share are used, and "
            f"{count(lost, 'other')} left out."
        )
        notes.append(loss_note("uneven_profiles", lost / (size + lost), fact))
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


def usual_load_factor() -> float:
    """Return the ratio of mean to peak in SimBench's semi-urban load."""
    return float(_simbench_series()["mv_semiurb_pload"].mean())


def assemble_profiles(
    series: Sequence[np.ndarray],
    targets: Mapping[Target, int],
    clock: Clock,
    source: Source,
    notes: Sequence[Note] = (),
    suspect_values: Sequence[Note] = (),
) -> Profiles:
    """Return series that were read row by row as profiles: in the order of `clock`, and with no gap left open."""
    series, targets = list(series), dict(targets)
    for target, place in list(targets.items()):
        scaling = target._replace(quantity="scaling")
        if target.quantity in ("p_mw", "q_mvar") and scaling in targets:
            targets[target] = len(series)
            series.append(series[place] * series[targets[scaling]])
    longest_gap = int(_LONGEST_FILLED_GAP_H / clock.step_h + 1e-9)
    gapless = without_gaps(np.column_stack(series)[clock.rows], clock.steps, clock.rows, longest_gap)
    if not len(gapless.steps):
        raise InputError("No time in the profiles has a value in every column.", table=PROFILES.key)
    notes = [*notes, *_gap_notes(gapless, clock), *clock.notes]
    if (hours := len(gapless.steps) * clock.step_h) < 24 * _FULL_YEAR_DAYS:
        fact = (
            f"The profiles cover {plain_duration(hours)}, not a whole year. Figures for a year assume that this "
            "period repeats, with its own ground temperature, so they may miss the worst season."
        )
        notes.insert(0, Note.caution("part_year", fact))
    values = np.column_stack([gapless.values, np.ones(len(gapless.steps))])
    days, suspect_values = (
        clock.day_at(gapless.steps),
        sorted(suspect_values, key=lambda note: note.kind != "doubt")[:_MOST_SUSPECT_VALUES],
    )
    return Profiles(values, targets, days, clock.step_h, gapless.rows, source, notes, suspect_values)


def _gap_notes(gapless: GaplessSeries, clock: Clock) -> Iterator[Note]:
    steps, all_steps = gapless.steps, int(clock.steps[-1] + 1)
    if cut := all_steps - len(steps):
        first = np.argmax(np.append(steps, -1) != np.arange(len(steps) + 1))
        yield loss_note(
            "gaps_left_out",
            cut / all_steps,
            f"Gaps in the profiles leave out {count(cut, 'step')} ({percent(cut / all_steps, 2)} of the period), "
            f"first at {time_text(clock.day_at(first))}. Figures for a year are scaled up from the other steps.",
        )
    if len(filled := steps[gapless.filled]):
        yield Note.caution(
            "gaps_filled",
            f"Gaps of up to {_LONGEST_FILLED_GAP_H:g} h in the profiles were filled by interpolation: "
            f"{count(len(filled), 'step')}, first at {time_text(clock.day_at(filled[0]))}.",
        )
