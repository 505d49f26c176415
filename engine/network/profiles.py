"""Series of load and generation at a regular step: the user's own, or the built-in year."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np

from cablelife import resources
from cablelife.engine.errors import InputError
from cablelife.engine.network.clock import Clock, clock_of, leap_days, moment
from cablelife.engine.network.columns import PROFILES, STEP, TIME
from cablelife.engine.network.grid import Grid
from cablelife.engine.phrases import count, duration, listing, percent
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Source, Table, TableColumn

LONGEST_FILLED_GAP_H = 2.0
SIMBENCH = Source(
    "SimBench profiles for 2016, built in",
    credit="Contains information from SimBench (University of Kassel, TU Dortmund, RWTH Aachen, Fraunhofer "
    "IEE), made available under the Open Database License 1.0.",
)
_ELEMENT = re.compile(
    r"(load|sgen|storage|gen)\.(.+?)(?:\.(p[_ ][mk]w|q[_ ][mk]var|scaling))?", re.IGNORECASE | re.DOTALL
)
_POWER_UNIT = re.compile(r"\s*[(\[]\s*(?:([km]?)(w|var)(h?)|(%))\s*[)\]]$", re.IGNORECASE)
_FULL_YEAR_DAYS = 360
_MOST_DOUBTS = 5
_SPIKE, _LARGE_FACTOR = 20, 10
"""Rules of thumb: times the usual high value of a column, and a factor that is more likely a percentage."""

Target = tuple[str, int | None, str]
"""A table or a kind of plant, one of its rows or None for all, and `factor`, `current_a` or one of
`embedded.QUANTITIES`."""


@dataclass(frozen=True, eq=False)
class Profiles:
    values: np.ndarray
    """A row for each step that has values, and a column for each target. The last column is all ones."""
    targets: Mapping[Target, int]
    days: np.ndarray
    """The time of each step, in days since 1970."""
    step_h: float
    rows: np.ndarray
    """The position of each step in the user's table, or -1 for one that fills a gap."""
    source: Source
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()
    """Values that are used as written, but can hardly be meant."""

    @property
    def ones(self) -> int:
        return int(self.values.shape[1]) - 1

    @property
    def span(self) -> str:
        steps = f"{count(len(self.days), 'step')} of {duration(self.step_h)}"
        leap = leap_days(self.days[0], self.days[-1])
        period = f"from {moment(self.days[0])} to {moment(self.days[-1])}"
        return f"{steps} {period}" + (f", with {count(leap, 'leap day')}" if leap else "")


@cache
def _simbench() -> dict[str, np.ndarray]:
    import pandas as pd

    table = pd.read_csv(resources.path("profiles", "simbench_profiles_2016.csv.gz"))
    return {name: (series / series.abs().max()).to_numpy() for name, series in table.items()}


def built_in(load: str, pv: str, wind: str) -> Profiles:
    """Each series is scaled to a peak of 1, so the network's own powers are the year's highest."""
    series = [_simbench()[name] for name in (f"mv_{load}_pload", pv, wind)]
    steps = np.arange(len(series[0]))
    days = (date(2016, 1, 1) - date(1970, 1, 1)).days + steps / 96
    targets: dict[Target, int] = {(kind, None, "factor"): i for i, kind in enumerate(("load", "pv", "wind"))}
    return Profiles(np.column_stack([*series, np.ones(len(steps))]), targets, days, 0.25, steps, SIMBENCH)


def mean_of_usual_load() -> float:
    return float(_simbench()["mv_semiurb_pload"].mean())


def from_table(table: Table, grid: Grid, step_min: float | None = None) -> Profiles:
    clock = clock_of(table, step_min)
    targets: dict[Target, int] = {}
    series: list[np.ndarray] = []
    unused, doubts = [], []
    for column in table.columns:
        if column.name in (TIME.name, STEP.name):
            continue
        if column.cells.count(None) == len(table):
            doubts += [f"Column “{column.header}” of the profiles is empty, and is not used."] * bool(
                column.header
            )
            continue
        if (found := _target(column, grid, clock.step_h)) is None:
            unused.append(f"“{column.header or column.name}”")
            continue
        if found[0] in targets:
            raise InputError(f"The profiles have two columns for “{column.name}”.", table=table.key)
        targets[found[0]] = len(series)
        series.append(found[1] * numbers_of(table, column))
        doubts += doubts_about(table, column, found[0], series[-1])
    if not series:
        raise InputError(
            "The profiles have no column of load or generation. Name one load or sgen for factors on all such "
            f"elements, load.7 for one, or load.7.p_mw for its power. Found: {listing(unused) or 'none'}.",
            table=table.key,
        )
    notes = [f"These columns of the profiles are not recognised, and not used: {listing(unused)}."] * bool(
        unused
    )
    return assembled(series, targets, clock, table.source, notes, doubts)


def assembled(
    series: list[np.ndarray],
    targets: dict[Target, int],
    clock: Clock,
    source: Source,
    notes: list[str],
    doubts: list[str],
) -> Profiles:
    for (table, row, quantity), place in list(targets.items()):
        if quantity in ("p_mw", "q_mvar") and (table, row, "scaling") in targets:
            targets[table, row, quantity] = len(series)
            series.append(series[place] * series[targets[table, row, "scaling"]])
    values, steps, rows = _without_gaps(np.column_stack(series)[clock.rows], clock, notes)
    days = clock.start_day + steps * clock.step_h / 24
    if (hours := len(days) * clock.step_h) < 24 * _FULL_YEAR_DAYS:
        notes.insert(
            0,
            f"The profiles cover {duration(hours)}, not a whole year. Figures for a year assume that this "
            "period repeats, with its own ground temperature, so they may miss the worst season.",
        )
    values = np.column_stack([values, np.ones(len(values))])
    return Profiles(
        values,
        targets,
        days,
        clock.step_h,
        rows,
        source,
        [*notes, *clock.notes],
        doubts[:_MOST_DOUBTS],
    )


def _target(column: TableColumn, grid: Grid, step_h: float) -> tuple[Target, float] | None:
    """What a column drives, and the multiplier that brings it to MW, Mvar or a plain factor."""
    header = unicodedata.normalize("NFKC", column.header or column.name).strip()
    unit = _POWER_UNIT.search(header)
    bare, share = header[: unit.start()] if unit else header, 0.01 if column.unit == "pct" else 1.0
    for name in (column.name.casefold(), bare.casefold()):
        if column.unit in (None, "pct") and not (unit and unit[2]) and PROFILES.column(name):
            return (name, None, "factor"), share
    match = _ELEMENT.fullmatch(bare)
    if match is None:
        return None
    table, quantity = match[1].lower(), (match[3] or "factor").lower().replace(" ", "_")
    if quantity[1:3] == "_k":
        quantity, share = quantity.replace("_k", "_m"), 0.001
    elif not match[3] and (unit and unit[2]):
        quantity = "p_mw" if unit[2].lower() == "w" else "q_mvar"
        # A meter gives each step's energy.
        share = {"": 1e-6, "k": 1e-3, "m": 1.0}[unit[1].lower()] / (step_h if unit[3] else 1)
    try:
        if table == "gen" and quantity.startswith("q"):
            raise InputError("a voltage-controlled generator sets its own reactive power.")
        row = grid.one(table, match[2])
    except InputError as error:
        raise InputError(f"Column “{column.name}” of the profiles: {error}", table=PROFILES.key) from None
    return (table, row, quantity), share


def doubts_about(table: Table, column: TableColumn, target: Target, values: np.ndarray) -> Iterator[str]:
    """A logger's −999 or 9999 would otherwise pass as a load."""
    place, size = f"Column “{column.header or column.name}” of the profiles", np.abs(values)
    usual = np.quantile(size[size > 0], 0.9) if (size > 0).any() else 0.0

    def rows(chosen: np.ndarray) -> str:
        return f"{count(int(chosen.sum()), 'row')}, first in row {table.row_numbers[int(chosen.argmax())]}"

    if (spikes := size > _SPIKE * usual).any():
        yield f"{place} is far beyond its usual size in {rows(spikes)}. If that marks a missing value, empty the cell."
    elif target[2] != "q_mvar" and target[0] != "storage" and (negative := values < -0.05 * usual).any():
        yield f"{place} is negative in {rows(negative)}, which reverses the power. Check the sign."
    if target[2] == "factor" and usual > _LARGE_FACTOR:
        yield f"{place} multiplies powers by about {usual:.3g}. If it is in per cent, put [%] in its header."
    if (empty := np.isnan(values)).mean() > 0.1:
        yield f"{place} is empty in {rows(empty)}. That counts as a gap in all columns: write 0 for no power."


def numbers_of(table: Table, column: TableColumn) -> np.ndarray:
    # Checking every distinct cell is slow for a wide table, and only needed to name a bad one.
    if set(map(type, column.cells)) <= {float, type(None)}:
        values = np.array(column.cells, dtype=float)
        if not np.isinf(values).any():
            return values
    return table.numbers(Column(column.name, column.name))


def _without_gaps(values: np.ndarray, clock: Clock, notes: list[str]) -> tuple[np.ndarray, ...]:
    """Short gaps are filled along a straight line. Steps in longer ones are cut out."""
    longest = int(LONGEST_FILLED_GAP_H / clock.step_h + 1e-9)
    missing = np.diff(clock.steps) - 1
    short = np.flatnonzero((missing > 0) & (missing <= longest))
    steps = np.sort(
        np.concatenate([clock.steps, *(clock.steps[i] + 1 + np.arange(missing[i]) for i in short)])
    )
    places = np.searchsorted(steps, clock.steps)
    rows, full = np.full(len(steps), -1), np.full((len(steps), values.shape[1]), np.nan)
    rows[places], full[places] = clock.rows, values
    holes = np.isnan(full).any(axis=1)
    for series in full.T:
        empty = np.isnan(series)
        if empty.any() and not empty.all():
            known = steps[~empty]
            # At either end of the table there is nothing to draw a line to.
            widths = np.concatenate([[np.inf], np.diff(known) - 1, [np.inf]])[
                np.searchsorted(known, steps[empty])
            ]
            series[empty] = np.where(
                widths <= longest, np.interp(steps[empty], known, series[~empty]), np.nan
            )
    kept = ~np.isnan(full).any(axis=1)
    if not kept.any():
        raise InputError("No time in the profiles has a value in every column.", table=PROFILES.key)

    def when(step: int) -> str:
        return moment(clock.start_day + step * clock.step_h / 24)

    if cut := int(steps[-1] + 1 - kept.sum()):
        first = int(np.argmax(np.append(steps[kept], -1) != np.arange(kept.sum() + 1)))
        notes.append(
            f"Gaps in the profiles leave out {count(cut, 'step')} ({percent(cut / (steps[-1] + 1), 2)} of the "
            f"period), first at {when(first)}. Figures for a year are scaled up from the other steps."
        )
    if (filled := holes & kept).any():
        notes.append(
            f"Gaps of up to {LONGEST_FILLED_GAP_H:g} h in the profiles were filled by interpolation: "
            f"{count(int(filled.sum()), 'step')}, first at {when(steps[filled][0])}."
        )
    return full[kept], steps[kept], rows[kept]
