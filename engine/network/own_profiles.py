"""Profiles from the network file itself, and from logged currents."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from cablelife.engine.assets.matching import Suggester
from cablelife.engine.days import date_of, new_year
from cablelife.engine.errors import InputError
from cablelife.engine.network.clock import clock_of, numbered_clock
from cablelife.engine.network.embedded import DRIVEN
from cablelife.engine.network.grid import Grid
from cablelife.engine.network.profiles import SIMBENCH, Profiles, Target, assembled, doubts_about, numbers_of
from cablelife.engine.network.scada import logged_columns
from cablelife.engine.phrases import listing
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.table import Source, Table


def from_file(grid: Grid, source: Source, step_min: float | None = None) -> Profiles:
    """The profiles that the network file itself holds."""
    embedded, targets = grid.embedded, dict[Target, int]()
    size = min(map(len, embedded.series))
    rows = {table: {index: row for row, index in enumerate(grid.indices[table])} for table in DRIVEN}
    for table, index, quantity, place in embedded.follows:
        if index in rows[table]:
            targets[table, rows[table][index], quantity] = place
    notes = [f"The file's profiles differ in length. The first {size:,} steps are used."] * (
        size < max(map(len, embedded.series))
    )
    clock = numbered_clock(np.arange(size), step_min)
    with suppress(ValueError, OverflowError):
        first, second = map(_day_of, embedded.times)
        clock = (
            replace(clock, start_day=first, step_h=round(24 * (second - first), 6), notes=[])
            if second > first
            else clock
        )
    series = [np.array(one[:size], float) for one in embedded.series]
    return assembled(
        series, targets, clock, replace(source, name=f"The profiles in {source.name}"), notes, []
    )


def _day_of(text: str) -> float:
    if text.isdecimal():
        return int(text) / 86_400_000
    stamp = datetime.strptime(text, "%d.%m.%Y %H:%M") if text[2:3] == "." else datetime.fromisoformat(text)
    return (stamp.replace(tzinfo=None) - datetime(1970, 1, 1)).total_seconds() / 86_400


def with_logged(base: Profiles, table: Table, grid: Grid, step_min: float | None = None) -> Profiles:
    """On the clock of the logged currents. The other series are taken at the same time of their own period."""
    listed, suggester = NameList(grid.names("line")), Suggester(grid.names("line"))
    series, targets, strangers, doubts = list[np.ndarray](), dict[Target, int](), [], list[str]()
    for name, (column, to_a) in logged_columns(table).items():
        rows = listed.places(name) or listed.places(meant := suggester.likely(name) or "")
        if not rows or column.cells.count(None) == len(table):
            strangers.append(f"“{column.header or name}”")
            continue
        if not listed.places(name):
            doubts.append(f"The logged currents of “{name}” are taken for those of “{meant}”.")
        values = to_a * np.abs(numbers_of(table, column))
        doubts += doubts_about(table, column, ("line", rows[0], "current_a"), values)
        if ("line", rows[0], "current_a") in targets:
            # Of a cable's phases, the heaviest counts.
            place = targets["line", rows[0], "current_a"]
            series[place] = np.fmax(series[place], values)
        else:
            targets |= {("line", row, "current_a"): len(series) for row in rows}
            series.append(values)
    if not series:
        raise InputError(
            f"No column of the logged currents names a cable: {listing(strangers) or 'there is none'}.",
            table=table.key,
        )
    notes = [f"Logged, but matching no cable or empty: {listing(strangers)}."] * bool(strangers)
    own = assembled(series, targets, clock_of(table, step_min), table.source, notes, doubts)
    period, since = len(base.days) * base.step_h / 24, own.days - base.days[0]
    if base.source is SIMBENCH:
        since = own.days - new_year(date_of(own.days[0]).year)
    others = base.values[np.searchsorted(base.days - base.days[0], since % period + 1e-6) - 1]
    if base.source is SIMBENCH and grid.peaks_a is not None:
        others = others / np.maximum(others.max(axis=0), 1e-9)
    targets = {**targets, **{target: own.ones + place for target, place in base.targets.items()}}
    values = np.hstack([own.values[:, :-1], others])
    return replace(
        own,
        values=values,
        targets=targets,
        notes=[*own.notes, *base.notes],
        doubts=[*own.doubts, *base.doubts],
    )
