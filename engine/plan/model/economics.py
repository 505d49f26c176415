"""When replacing a cable pays. Money falls at the start of a year, and is discounted to the first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.fleet.model.forecast import HORIZON_YEARS, Forecast
from cablelife.engine.fleet.model.records import REFERENCE_AGE_YEARS

NEVER = int(HORIZON_YEARS)
_YEARS = np.arange(NEVER + 1.0)[:, None]
_BATCH = 2048


class Worth(NamedTuple):
    """Each cable's economic life, and the benefit of replacing it in each year."""

    life_years: np.ndarray
    """The year in which replacing costs least; `NEVER` for not within the horizon."""
    benefit: np.ndarray
    """A column for each year of the plan: what replacing then saves against the best year after the plan."""


@dataclass(frozen=True, eq=False)
class Stakes:
    """Each array has a value for each of `rows`, which are places in the forecast."""

    forecast: Forecast
    rows: np.ndarray
    price: np.ndarray
    fault_cost: np.ndarray
    new_group: int
    discount: float

    def take(self, places: np.ndarray | slice) -> "Stakes":
        return replace(
            self, rows=self.rows[places], price=self.price[places], fault_cost=self.fault_cost[places]
        )

    def faults(self, years: int) -> np.ndarray:
        """A row for each year, if the cable stays."""
        return np.diff(self.forecast.expected(_YEARS[: years + 1], self.rows), axis=0)

    def new_faults(self, years: int) -> np.ndarray:
        """A row for each year of a new cable's age. It is untested, and of average weakness."""
        total = np.zeros((years, len(self.rows)))
        for model in self.forecast.models:
            rate, shape = (
                model.parameters[slots[self.new_group]] for slots in (model.slots.rates, model.slots.shapes)
            )
            worn = np.diff((_YEARS[: years + 1] / REFERENCE_AGE_YEARS) ** shape, axis=0)
            total += np.exp(rate) * REFERENCE_AGE_YEARS / shape * worn * model.records.size[self.rows]
        return total

    def costs(self) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """In batches, with a row for each year of replacing: the faults until then, and the new cables for ever."""
        v = (1 + self.discount) ** -_YEARS
        for first in range(0, len(self.rows), _BATCH):
            own = self.take(batch := slice(first, first + _BATCH))
            cycle = own.price + own.fault_cost * np.cumsum(v[:-1] * own.new_faults(NEVER), axis=0)
            until = np.zeros((NEVER + 1, len(own.rows)))
            np.cumsum(v[:-1] * own.faults(NEVER), axis=0, out=until[1:])
            yield batch, until * own.fault_cost, v * (cycle / (1 - v[1:])).min(axis=0)

    def worth(self, years: int) -> Worth:
        found = Worth(np.zeros(len(self.rows), int), np.zeros((len(self.rows), years)))
        for batch, until, after in self.costs():
            total = until + after
            found.life_years[batch], found.benefit[batch] = (
                total.argmin(axis=0),
                (total[years:].min(axis=0) - total[:years]).T,
            )
        return found

    def value_of_test(self, chances: np.ndarray, multipliers: np.ndarray) -> np.ndarray:
        """Before its price. `chances` has a row for each cable and a column for each grade.

        The multipliers are scaled to a mean of 1, since a test neither adds nor removes faults."""
        scales, found = multipliers / (chances @ multipliers)[:, None], np.zeros(len(self.rows))
        for batch, until, after in self.costs():
            known = sum(
                p * (scale * until + after).min(axis=0)
                for p, scale in zip(chances[batch].T, scales[batch].T, strict=True)
            )
            found[batch] = np.maximum((until + after).min(axis=0) - known, 0)
        return found

    def yearly_faults(self, year: np.ndarray, years: int) -> np.ndarray:
        """A row for each year, where each cable is replaced at the start of its `year`; −1 for not at all."""
        faults, replaced = self.faults(years), np.flatnonzero(year >= 0)
        age = np.arange(years)[:, None] - year[replaced]
        new = np.take_along_axis(self.take(replaced).new_faults(years), age.clip(0), axis=0)
        faults[:, replaced] = np.where(age >= 0, new, faults[:, replaced])
        return faults
