"""The circuits with their rates, costs and limits, and what any schedule would cost them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection.model.delay import DAYS_PER_YEAR, failures_per_year
from cablelife.engine.inspection.rates import Rates
from cablelife.engine.inspection.settings import CostSettings
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.table import Cell, Source, Table

USUAL = "The usual components"


@dataclass(frozen=True, eq=False)
class Outcome:
    """Yearly figures, for each cohort and component or for each interval of one of them."""

    interval_days: np.ndarray
    failures: np.ndarray
    failure_cost: np.ndarray
    """Outage, repair and replacement."""
    outage_cost: np.ndarray
    inspections: np.ndarray
    inspection_cost: np.ndarray
    crew_hours: np.ndarray
    """NaN if the time of an inspection is not known."""

    @property
    def cost(self) -> np.ndarray:
        return np.asarray(self.failure_cost + self.inspection_cost)

    @property
    def total(self) -> float:
        return float(self.cost.sum())


@dataclass(frozen=True, eq=False)
class Fleet:
    rates: Rates
    outage_cost: float
    cost_per_failure: np.ndarray
    """This and the rest have a value for each component."""
    cost_per_inspection: np.ndarray
    hours_per_inspection: np.ndarray
    current_days: np.ndarray
    limit_days: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rates.cohorts), len(self.rates.components)

    def cells(self) -> list[tuple[int, int]]:
        return [(i, j) for i in range(self.shape[0]) for j in range(self.shape[1])]

    def cell_name(self, cell: tuple[int, int]) -> str:
        return f"{self.rates.components[cell[1]]}, {self.rates.cohorts[cell[0]]}"

    def outcome(self, interval_days: np.ndarray, cell: tuple[int, int] | None = None) -> Outcome:
        """Of a schedule, or of many intervals for one cell."""
        i, j = cell or np.indices(self.shape)
        rates, days = self.rates, interval_days + np.zeros(np.shape(i))
        failures = failures_per_year(
            days, rates.defects_per_day[i, j], rates.delay_rate_per_day[i], rates.detection
        )
        visits = rates.circuits[i] * DAYS_PER_YEAR / days
        return Outcome(
            days,
            failures,
            failures * self.cost_per_failure[j],
            failures * self.outage_cost,
            visits,
            visits * self.cost_per_inspection[j],
            visits * self.hours_per_inspection[j],
        )


def fleet_of(rates: Rates, components: Table, costs: CostSettings) -> Fleet:
    outage, repair, inspection = costs.amounts()
    hours = components.numbers(col.OWN_HOURS, costs.inspection_h or np.nan)
    general = inspection * hours / costs.inspection_h if costs.inspection_entry == "parts" else inspection
    own = components.numbers(col.OWN_COST)
    return Fleet(
        rates,
        outage,
        outage + repair + components.numbers(col.REPLACEMENT),
        np.where(np.isnan(own), general, own),
        hours,
        components.numbers(col.CURRENT),
        # A limit in another unit may come back a hair short of its whole day.
        np.floor(components.numbers(col.LIMIT) + 1e-9),
    )


def usual_components(names: Sequence[str] = (), logged_days: Sequence[float | None] = ()) -> Table:
    """A table to start from. Replacement costs are 0, because no amount is right in every currency."""
    names = names or tuple(col.USUAL_COMPONENTS)
    usual = [col.USUAL_COMPONENTS.get(col.plain_name(name), col.USUAL_COMPONENTS["body"]) for name in names]
    logged = logged_days or [None] * len(names)
    current = [
        min(round(days or today), col.LONGEST_DAYS) for days, (today, _) in zip(logged, usual, strict=True)
    ]
    values = {
        col.COMPONENT.name: names,
        col.REPLACEMENT.name: [0] * len(names),
        col.CURRENT.name: current,
        col.LIMIT.name: [max(days, limit) for days, (_, limit) in zip(current, usual, strict=True)],
    }
    return Table.of(col.COMPONENTS, values, Source(USUAL))  # type: ignore[arg-type]


def typed_schedule(fleet: Fleet, table: Table) -> np.ndarray:
    """A row that names more overrides one that names less."""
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
    """A schedule for the user to edit; without one, a single empty row."""
    rows: list[tuple[Cell, Cell, Cell]] = [(None, None, None)]
    if fleet and interval_days is not None:
        rows = [
            (fleet.rates.cohorts[i], fleet.rates.components[j], interval_days[i, j]) for i, j in fleet.cells()
        ]
    names = (column.name for column in col.TYPED.columns)
    return Table.of(col.TYPED, dict(zip(names, zip(*rows, strict=True), strict=True)))
