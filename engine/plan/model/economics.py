"""This module works out when replacing a cable pays. Money falls at a year's start, and is discounted to the first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cablelife.engine.fleet.model.forecast import HORIZON_YEARS, Forecast
from cablelife.engine.fleet.model.records import REFERENCE_AGE_YEARS

NEVER = int(HORIZON_YEARS)
_YEARS = np.arange(NEVER + 1.0)[:, None]
_BATCH = 2048
WHOLE = -1
"""This is the part of a job that replaces all of its cable."""


class ReplacementWorth(NamedTuple):
    """This holds each job's best year, and the benefit of doing it in each year."""

    life_years: np.ndarray
    """The year in which replacing costs least; `NEVER` for not within the horizon."""
    benefit: np.ndarray
    """A column for each year of the plan: what replacing then saves against the best years after the plan."""
    cheapest: np.ndarray
    """Whether the job belongs to the cheapest way of renewing its cable: all at once, or part by part."""


@dataclass(frozen=True, eq=False)
class Economics:
    """These are the forecast and the prices of some jobs, each of which replaces a cable or a part of one.

    Each array has a value for each job. The jobs of one cable stand together, and that for all of it comes first.
    """

    forecast: Forecast
    rows: np.ndarray
    """Each job's cable in the forecast."""
    price: np.ndarray
    """What replacing costs."""
    fault_cost: np.ndarray
    new_group: int
    """The group whose fault rate a new cable has."""
    discount: float
    part: np.ndarray | None = None
    """The part that each job replaces, or `WHOLE`. With None, every job replaces a whole cable."""
    part_of_piece: np.ndarray | None = None
    """The part to which each of the forecast's pieces belongs."""

    def take(self, places: np.ndarray | slice) -> "Economics":
        """Return the economics of only these jobs."""
        arrays = {"rows": self.rows, "price": self.price, "fault_cost": self.fault_cost, "part": self.part}
        taken: dict[str, Any] = {name: None if x is None else x[places] for name, x in arrays.items()}
        return replace(self, **taken)

    @cached_property
    def is_whole(self) -> np.ndarray:
        """Return whether each job replaces all of its cable."""
        return np.ones(len(self.rows), bool) if self.part is None else self.part == WHOLE

    @cached_property
    def cable(self) -> np.ndarray:
        """Return the number of each job's cable among the cables of these jobs."""
        return np.cumsum(np.diff(self.rows, prepend=-1) != 0) - 1

    @cached_property
    def pieces(self) -> tuple[np.ndarray, np.ndarray]:
        """Return for every piece that a job replaces that job's index, and the piece's index in the forecast."""
        records = self.forecast.records
        job, piece = records.pieces_of(self.rows)
        replaced = records.pieces.removed[piece] == records.removed[self.rows[job]]
        if self.part is not None and self.part_of_piece is not None:
            replaced &= self.is_whole[job] | (self.part[job] == self.part_of_piece[piece])
        return job[replaced], piece[replaced]

    def summed(self, by_piece: np.ndarray) -> np.ndarray:
        """Return for each job the sum of a value over its pieces, given that value for all the forecast's pieces."""
        job, piece = self.pieces
        return np.bincount(job, by_piece[piece], len(self.rows)).astype(float)

    def faults_if_kept(self, years: int) -> np.ndarray:
        """Return the expected faults of what each job replaces if it is not done, with a row for each year."""
        job, piece = self.pieces
        faults = np.diff(self.forecast.expected_by_piece(_YEARS[: years + 1], piece), axis=0)
        if len(job) == len(self.rows):
            return faults
        return np.asarray(np.add.reduceat(faults, np.flatnonzero(np.diff(job, prepend=-1)), axis=1))

    def faults_if_new(self, years: int) -> np.ndarray:
        """Return each successor's faults, with a row for each year of age. It is untested, and of average weakness."""
        total = np.zeros((years, len(self.rows)))
        for model in self.forecast.models:
            rate = model.parameters[model.slots.rates[self.new_group]]
            shape = model.parameters[model.slots.shapes[self.new_group]]
            worn = np.diff((_YEARS[: years + 1] / REFERENCE_AGE_YEARS) ** shape, axis=0)
            total += (
                np.exp(rate) * REFERENCE_AGE_YEARS / shape * worn * self.summed(model.records.pieces.size)
            )
        return total

    def faults_if_replaced(self, year: np.ndarray, years: int) -> np.ndarray:
        """Return a row of faults for each year, if each job is done at the start of its `year`."""
        age = np.arange(years)[:, None] - year
        new = np.take_along_axis(self.faults_if_new(years), age.clip(0), axis=0)
        return np.where(age >= 0, new, self.faults_if_kept(years))

    def present_costs(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Yield batches of jobs, with the cost of their faults until replacing, and of new cables for ever after.

        Both costs have a row for each year of replacing.
        """
        v = (1 + self.discount) ** -_YEARS
        for first in range(0, len(self.rows), _BATCH):
            cables = self.take(batch := slice(first, first + _BATCH))
            cycle = cables.price + cables.fault_cost * np.cumsum(v[:-1] * cables.faults_if_new(NEVER), axis=0)
            until = np.zeros((NEVER + 1, len(cables.rows)))
            np.cumsum(v[:-1] * cables.faults_if_kept(NEVER), axis=0, out=until[1:])
            yield batch, until * cables.fault_cost, v * (cycle / (1 - v[1:])).min(axis=0)

    def _least_costs(self, costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what each cable costs if it is renewed all at once and part by part, given each job's cost."""
        cable, whole = self.cable, self.is_whole
        both = ((np.bincount(cable, kind), np.bincount(cable, costs * kind)) for kind in (whole, ~whole))
        at_once, in_parts = (np.where(jobs > 0, cost, np.inf) for jobs, cost in both)
        return at_once, in_parts

    def worth(self, years: int) -> ReplacementWorth:
        """Return what each job is worth, in a plan of so many years. A cable must have all its jobs here.

        A job on one part leaves the others to their own best years after the plan.
        """
        life_years, benefit = np.zeros(len(self.rows), int), np.zeros((len(self.rows), years))
        least, later = np.zeros((2, len(self.rows)))
        for batch, until, after in self.present_costs():
            total = until + after
            life_years[batch], least[batch] = total.argmin(axis=0), total.min(axis=0)
            later[batch] = total[years:].min(axis=0)
            benefit[batch] = (later[batch] - total[:years]).T
        at_once, in_parts = (costs[self.cable] for costs in self._least_costs(later))
        # Doing nothing within the plan keeps both ways open, so a job is measured against the cheaper.
        benefit -= (np.where(self.is_whole, at_once, in_parts) - np.minimum(at_once, in_parts))[:, None]
        at_once, in_parts = self._least_costs(least)
        return ReplacementWorth(
            life_years, benefit, self.is_whole == (at_once <= in_parts * (1 + 1e-9))[self.cable]
        )

    def break_even(self, years: int) -> tuple[int, float] | None:
        """Return the first job that would pay as faults cost more, and the cost of its fault at which it does."""
        cables = replace(self, fault_cost=np.where(self.fault_cost.any(), self.fault_cost, 1))
        saved = cables.faults_if_kept(years)[-1] - cables.faults_if_new(1)[0]
        nearest = np.argsort(-saved * cables.fault_cost / cables.price, kind="stable")[:300]
        nearest = np.flatnonzero(np.isin(self.rows, self.rows[nearest]))
        candidates = cables.take(nearest)

        def benefit_ratios(factor: float) -> np.ndarray:
            dearer = replace(candidates, fault_cost=factor * candidates.fault_cost)
            return np.asarray(dearer.worth(years).benefit.max(axis=1) / candidates.price)

        low, high = 1.0, 2.0
        while benefit_ratios(high).max() <= 0:
            low, high = high, 2 * high
            if high > 1e9:
                return None
        for _ in range(20):
            middle = (low + high) / 2
            low, high = (middle, high) if benefit_ratios(middle).max() <= 0 else (low, middle)
        place = int(nearest[benefit_ratios(high).argmax()])
        return place, high * float(cables.fault_cost[place])

    def value_of_test(self, chances: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """Return what knowing each cable's grade saves on average, before the test's price.

        `chances` has a row for each cable and a column for each grade. The grades' multipliers are scaled to a mean
        of 1, since a test neither adds nor removes faults.
        """
        scales = (multipliers / (chances @ multipliers)[:, None])[self.cable]
        least = np.zeros((1 + len(multipliers), len(self.rows)))
        for batch, until, after in self.present_costs():
            least[:, batch] = [(scale * until + after).min(axis=0) for scale in (1, *scales[batch].T)]
        untested, *by_grade = (np.minimum(*self._least_costs(costs)) for costs in least)
        return np.asarray(np.maximum(untested - (chances.T * by_grade).sum(axis=0), 0))
