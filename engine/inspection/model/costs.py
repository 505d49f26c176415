"""This module works out the failures and the costs that any schedule of inspections gives in a year."""

from dataclasses import dataclass

import numpy as np

from cablelife.engine.inspection.model.delay import PLAN_YEAR_DAYS, failures_per_year
from cablelife.engine.notes import Note

_NEAR = 0.01


@dataclass(frozen=True, eq=False)
class Rates:
    """These are the rates that a schedule is worked out from, whether fitted to a log or typed in.

    Arrays have a row for each cohort, and a column for each component where they have columns.
    """

    cohorts: tuple[str, ...]
    components: tuple[str, ...]
    circuits: np.ndarray
    defects_per_day: np.ndarray
    delay_rate_per_day: np.ndarray
    detection: float
    failures: np.ndarray
    """The number of failures on record."""
    notes: list[Note]


@dataclass(frozen=True, eq=False)
class Outcome:
    """An outcome holds yearly figures: for each cohort and component, or for each interval of one such cell."""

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
        """Return the yearly cost of failures and inspections, for each cell or interval."""
        return np.asarray(self.failure_cost + self.inspection_cost)

    @property
    def total(self) -> float:
        """Return the yearly cost of the whole schedule."""
        return float(self.cost.sum())


@dataclass(frozen=True, eq=False)
class Fleet:
    """A fleet is the circuits with their rates, costs and limits. A cell is one component of one cohort."""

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
        """Return the numbers of cohorts and of components."""
        return len(self.rates.cohorts), len(self.rates.components)

    def cells(self) -> list[tuple[int, int]]:
        """Return every pair of a cohort's and a component's index, cohort by cohort."""
        return [(i, j) for i in range(self.shape[0]) for j in range(self.shape[1])]

    def cell_name(self, cell: tuple[int, int]) -> str:
        """Return a cell's name, such as "joint, age 0 to 1". A project stores the shown cell by it."""
        return f"{self.rates.components[cell[1]]}, {self.rates.cohorts[cell[0]]}"

    def outcome(self, interval_days: np.ndarray, cell: tuple[int, int] | None = None) -> Outcome:
        """Return the yearly figures of a schedule, or of many intervals for one cell."""
        i, j = cell or np.indices(self.shape)
        rates, days = self.rates, interval_days + np.zeros(np.shape(i))
        failures = failures_per_year(
            days, rates.defects_per_day[i, j], rates.delay_rate_per_day[i], rates.detection
        )
        visits = rates.circuits[i] * PLAN_YEAR_DAYS / days
        return Outcome(
            days,
            failures,
            failures * self.cost_per_failure[j],
            failures * self.outage_cost,
            visits,
            visits * self.cost_per_inspection[j],
            visits * self.hours_per_inspection[j],
        )

    def near_best_days(self, cell: tuple[int, int]) -> tuple[int, int]:
        """Return the unbroken run of intervals, within a cell's limit, that cost at most 1 % above its least."""
        cost = self.outcome(np.arange(1, self.limit_days[cell[1]] + 1), cell).cost
        best, dear = cost.argmin(), np.flatnonzero(cost > (1 + _NEAR) * cost.min())
        return int(dear[dear < best].max(initial=-1)) + 2, int(dear[dear > best].min(initial=len(cost)))
