"""This module reads the tables of components and of the user's schedule, and makes such tables to start from."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection.model.costs import Fleet, Rates
from cablelife.engine.inspection.settings import CostSettings
from cablelife.engine.names import NameList
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Cell, Source, Table

USUAL = "The usual components"
"""The source of a table from `usual_components`. Saved projects are recognised by it, so it never changes."""


def fleet_of(rates: Rates, components: Table, costs: CostSettings) -> Fleet:
    """Return the fleet with these rates, priced by the component table and the general costs."""
    outage, repair, inspection = costs.amounts()
    hours = components.numbers(col.OWN_HOURS, costs.inspection_h or np.nan)
    general = inspection * hours / costs.inspection_h if costs.inspection_entry == "parts" else inspection
    specific = components.numbers(col.OWN_COST)
    return Fleet(
        rates,
        outage,
        outage + repair + components.numbers(col.REPLACEMENT),
        np.where(np.isnan(specific), general, specific),
        hours,
        components.numbers(col.CURRENT),
        # A limit in another unit may come back a hair short of its whole day.
        np.floor(components.numbers(col.LIMIT) + 1e-9),
    )


def table_of(spec: TableSpec, rows: Iterable[Sequence[Cell]], source: Source | None = None) -> Table:
    """Return a table from rows whose cells are in the order of the spec's columns. The last columns may be absent."""
    names = (column.name for column in spec.columns)
    return Table.of(spec, dict(zip(names, zip(*rows, strict=True), strict=False)), source)


def usual_components(logged_days: Mapping[str, float | None] | None = None) -> Table:
    """Return a component table to start from. Replacement costs are 0, since no amount suits every currency.

    `logged_days` names the components, each with its mean interval in the log, or with None for the usual one.
    """
    rows = []
    for name, days in (logged_days or dict.fromkeys(col.USUAL_COMPONENTS)).items():
        usual, limit = col.USUAL_COMPONENTS.get(col.plain_name(name), col.USUAL_COMPONENTS["body"])
        current = min(round(days or usual), col.LONGEST_DAYS)
        rows.append((name, 0, current, max(current, limit)))
    return table_of(col.COMPONENTS, rows, Source(USUAL))


def typed_schedule(fleet: Fleet, table: Table) -> np.ndarray:
    """Return the user's interval in days for each cell. A row that names more overrides one that names less."""
    days, schedule = table.numbers(col.INTERVAL), np.tile(fleet.current_days, (fleet.shape[0], 1))
    axes = ((col.ANY_COHORT, fleet.rates.cohorts), (col.ANY_COMPONENT, fleet.rates.components))
    places: list[list[int | None]] = [[] for _ in days]
    for column, names in axes:
        listed = NameList(names)
        for row, text in enumerate(table.texts(column)):
            if (name := listed.find(text.strip())) is None and text.strip():
                raise table.error(row, f"“{text}” is not one of {', '.join(names)}.", column)
            places[row].append(None if name is None else names.index(name))
    for row in sorted(range(len(days)), key=lambda row: -places[row].count(None)):
        if places.index(places[row]) < row:
            raise table.error(row, "an earlier row already gives an interval for this cohort and component.")
        schedule[tuple(slice(None) if at is None else at for at in places[row])] = days[row]
    return schedule


def schedule_table(fleet: Fleet | None = None, interval_days: np.ndarray | None = None) -> Table:
    """Return a schedule as a table for the user to edit; without one, a single empty row."""
    if fleet is None or interval_days is None:
        return table_of(col.TYPED, [(None, None, None)])
    cohorts, components = fleet.rates.cohorts, fleet.rates.components
    return table_of(col.TYPED, [(cohorts[i], components[j], interval_days[i, j]) for i, j in fleet.cells()])
