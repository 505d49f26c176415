"""This module works out when replacing a cable pays. Money falls at a year's start, and is discounted to the first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.fleet.model.forecast import HORIZON_YEARS, Forecast
from cablelife.engine.fleet.model.records import REFERENCE_AGE_YEARS

NEVER = int(HORIZON_YEARS)
_YEARS = np.arange(NEVER + 1.0)[:, None]
_BATCH = 2048


class ReplacementWorth(NamedTuple):
    """This holds each cable's economic life, and the benefit of replacing it in each year."""

    life_years: np.ndarray
    """The year in which replacing costs least; `NEVER` for not within the horizon."""
    benefit: np.ndarray
    """A column for each year of the plan: what replacing then saves against the best year after the plan."""


@dataclass(frozen=True, eq=False)
class Economics:
    """These are the forecast and the prices of some cables. Each array has a value for each of `rows`."""

    forecast: Forecast
    rows: np.ndarray
    """The cables' indices in the forecast."""
    price: np.ndarray
    """What replacing costs."""
    fault_cost: np.ndarray
    new_group: int
    """The group whose fault rate a new cable has."""
    discount: float

    def take(self, places: np.ndarray | slice) -> "Economics":
        """Return the economics of only these cables."""
        return replace(
            self, rows=self.rows[places], price=self.price[places], fault_cost=self.fault_cost[places]
        )

    def faults_if_kept(self, years: int) -> np.ndarray:
        """Return each cable's expected faults if it is not replaced, with a row for each year."""
        return np.diff(self.forecast.expected(_YEARS[: years + 1], self.rows), axis=0)

    def faults_if_new(self, years: int) -> np.ndarray:
        """Return each successor's faults, with a row for each year of age. It is untested, and of average weakness."""
        total = np.zeros((years, len(self.rows)))
        for model in self.forecast.models:
            rate = model.parameters[model.slots.rates[self.new_group]]
            shape = model.parameters[model.slots.shapes[self.new_group]]
            worn = np.diff((_YEARS[: years + 1] / REFERENCE_AGE_YEARS) ** shape, axis=0)
            total += np.exp(rate) * REFERENCE_AGE_YEARS / shape * worn * model.records.size[self.rows]
        return total

    def faults_if_replaced(self, year: np.ndarray, years: int) -> np.ndarray:
        """Return a row of faults for each year, if each cable is replaced at the start of its `year`."""
        age = np.arange(years)[:, None] - year
        new = np.take_along_axis(self.faults_if_new(years), age.clip(0), axis=0)
        return np.where(age >= 0, new, self.faults_if_kept(years))

    def present_costs(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Yield batches of cables, with the cost of their faults until replacing, and of new cables for ever after.

        Both costs have a row for each year of replacing.
        """
        v = (1 + self.discount) ** -_YEARS
        for first in range(0, len(self.rows), _BATCH):
            cables = self.take(batch := slice(first, first + _BATCH))
            cycle = cables.price + cables.fault_cost * np.cumsum(v[:-1] * cables.faults_if_new(NEVER), axis=0)
            until = np.zeros((NEVER + 1, len(cables.rows)))
            np.cumsum(v[:-1] * cables.faults_if_kept(NEVER), axis=0, out=until[1:])
            yield batch, until * cables.fault_cost, v * (cycle / (1 - v[1:])).min(axis=0)

    def worth(self, years: int) -> ReplacementWorth:
        """Return what replacing each cable is worth, in a plan of so many years."""
        life_years, benefit = np.zeros(len(self.rows), int), np.zeros((len(self.rows), years))
        for batch, until, after in self.present_costs():
            total = until + after
            life_years[batch] = total.argmin(axis=0)
            benefit[batch] = (total[years:].min(axis=0) - total[:years]).T
        return ReplacementWorth(life_years, benefit)

    def break_even(self, years: int) -> tuple[int, float] | None:
        """Return the first cable that would pay as faults cost more, and the cost of its fault at which it does."""
        cables = replace(self, fault_cost=np.where(self.fault_cost.any(), self.fault_cost, 1))
        saved = cables.faults_if_kept(years)[-1] - cables.faults_if_new(1)[0]
        nearest = np.argsort(-saved * cables.fault_cost / cables.price, kind="stable")[:300]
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
        scales, values = multipliers / (chances @ multipliers)[:, None], np.zeros(len(self.rows))
        for batch, until, after in self.present_costs():
            if_known = sum(
                p * (scale * until + after).min(axis=0)
                for p, scale in zip(chances[batch].T, scales[batch].T, strict=True)
            )
            values[batch] = np.maximum((until + after).min(axis=0) - if_known, 0)
        return values
