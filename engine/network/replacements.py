"""This module adds up the kilometres and the money that fall due as the cables' thermal lives end."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.network.outlook import Outlook
from cablelife.engine.network.settings import BudgetSettings


@dataclass(frozen=True, eq=False)
class Replacements:
    """Replacements hold the km and the cost that fall due in each year, where a cable is replaced once.

    `km` and `cost` have three rows: by the chosen ageing constants, then by those that put the end latest, then
    earliest. A cost is NaN where a price is missing.
    """

    years: np.ndarray
    km: np.ndarray
    cost: np.ndarray
    discount: float = 0.0

    @property
    def total_km(self) -> Estimate:
        """Return the length that falls due in all the years, with its range."""
        return Estimate(*self.km.sum(axis=1).tolist())

    @property
    def total_cost(self) -> Estimate | None:
        """Return the cost of all the years with its range, or None if a price is missing."""
        totals = self.cost.sum(axis=1)
        return None if np.isnan(totals).any() else Estimate(*totals.tolist())

    @property
    def discounted_cost(self) -> Estimate | None:
        """Return the total cost's worth at the start of the first year. Money falls due at the start of a year."""
        return replace(self, cost=self.cost / (1 + self.discount) ** np.arange(len(self.years))).total_cost


def replacements(outlook: Outlook, budget: BudgetSettings) -> Replacements:
    """Return what falls due in each year of the budget, as far as the outlook's horizon reaches."""
    years = min(budget.years, math.ceil(outlook.horizon_years))
    km, cost = np.zeros((2, 3, years))
    for cable, life in zip(outlook.cables, outlook.lives, strict=True):
        price = budget.cost_per_km if cable.cost_per_km is None else cable.cost_per_km
        for row, end in enumerate((life.end_year, life.latest_year, life.earliest_year)):
            if end is not None and (offset := end - outlook.first_year) < years:
                km[row, offset] += cable.length_km * cable.parallel
                cost[row, offset] += cable.length_km * cable.parallel * (math.nan if price is None else price)
    return Replacements(outlook.first_year + np.arange(years), km, cost, budget.discount)
