"""This module adds logged currents to the profiles, so that they take the place of the calculated ones."""

from dataclasses import replace

import numpy as np

from cablelife.engine.assets.matching import NameSuggester
from cablelife.engine.days import date_of, new_year
from cablelife.engine.errors import InputError
from cablelife.engine.network.clock import read_clock
from cablelife.engine.network.grid import Grid
from cablelife.engine.network.profiles import SIMBENCH, Profiles, Target, assemble_profiles
from cablelife.engine.network.scada import logged_columns
from cablelife.engine.network.table_profiles import column_numbers, suspect_value_notes
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.table import Table


def with_logged_currents(base: Profiles, table: Table, grid: Grid, step_min: float | None = None) -> Profiles:
    """Return the logged currents on their own clock, with each series of `base` at the same time of its period."""
    logged = _logged_profiles(table, grid, step_min)
    start_day = new_year(date_of(logged.days[0]).year) if base.source is SIMBENCH else base.days[0]
    into_period = (logged.days - start_day) % (len(base.days) * base.step_h / 24)
    others = base.values[np.searchsorted(base.days - base.days[0], into_period + 1e-6) - 1]
    if base.source is SIMBENCH and grid.peaks_a is not None:
        # A cable with only a peak load must reach it within the logged period.
        others = others / np.maximum(others.max(axis=0), 1e-9)
    moved = {target: logged.constant_column + place for target, place in base.targets.items()}
    return replace(
        logged,
        values=np.hstack([logged.values[:, :-1], others]),
        targets={**logged.targets, **moved},
        notes=[*logged.notes, *base.notes],
        suspect_values=[*logged.suspect_values, *base.suspect_values],
    )


def _logged_profiles(table: Table, grid: Grid, step_min: float | None) -> Profiles:
    lines, suggester = NameList(grid.names("line")), NameSuggester(grid.names("line"))
    series, targets, unmatched, suspect_values = list[np.ndarray](), dict[Target, int](), [], []
    for name, (column, to_amperes) in logged_columns(table).items():
        rows = lines.places(name) or lines.places(meant := suggester.likely_match(name) or "")
        if not rows or column.cells.count(None) == len(table):
            unmatched.append(f"“{column.header or name}”")
            continue
        if not lines.places(name):
            fact = f"The logged currents of “{name}” are taken for those of “{meant}”."
            suspect_values.append(Note.caution("similar_cable_name", fact))
        target, currents_a = (
            Target("line", rows[0], "current_a"),
            to_amperes * np.abs(column_numbers(table, column)),
        )
        suspect_values += suspect_value_notes(table, column, target, currents_a)
        if target in targets:
            # Of a cable's phases, the heaviest counts.
            series[targets[target]] = np.fmax(series[targets[target]], currents_a)
        else:
            targets |= {target._replace(row=row): len(series) for row in rows}
            series.append(currents_a)
    if not series:
        fact = f"No column of the logged currents names a cable: {listing(unmatched) or 'there is none'}."
        raise InputError(fact, table=table.key)
    fact = f"Logged, but matching no cable or empty: {listing(unmatched)}."
    notes = [Note.caution("unmatched_currents", fact)] if unmatched else []
    return assemble_profiles(
        series, targets, read_clock(table, step_min), table.source, notes, suspect_values
    )
