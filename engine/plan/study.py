"""The plan under the budget, its rivals, and how firm it is."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cablelife.engine.errors import MissingInputError
from cablelife.engine.fleet.model.fit import Model
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.likelihood import THETA
from cablelife.engine.phrases import count, listing
from cablelife.engine.plan.model.allocation import Allocation, allocate
from cablelife.engine.plan.musts import Must, choices, musts
from cablelife.engine.plan.pricing import Priced, priced
from cablelife.engine.plan.settings import BudgetSettings, FirmnessSettings
from cablelife.engine.project.context import Context

CASES, _MOST_CANDIDATES = 40, 3000
BUDGET_SHARES = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)


@dataclass(frozen=True, eq=False)
class Plan:
    priced: Priced
    budgets: np.ndarray
    fixed: np.ndarray
    """The year of each cable that is pinned or a must; else −1."""
    free: np.ndarray
    """Whether the sums decide about a cable."""
    chosen: Allocation
    """The years that the search found for the cables that are neither pinned nor musts."""
    reasons: dict[int, str]
    """Why each pinned cable and each must is in the plan."""
    unfunded_musts: list[Must]
    warnings: list[str]

    @cached_property
    def year(self) -> np.ndarray:
        return np.maximum(self.fixed, self.chosen.year)

    @cached_property
    def order(self) -> list[int]:
        """The cables to replace: by year, the fixed ones first, and then by benefit."""
        at = np.flatnonzero(self.year >= 0)
        order: list[int] = at[
            np.lexsort((-self.priced.worth.benefit[at, self.year[at]], self.fixed[at] < 0, self.year[at]))
        ].tolist()
        return order

    @property
    def benefit(self) -> float:
        return benefit_of(self.priced, self.year)

    @property
    def bound(self) -> float:
        return self.benefit + self.chosen.bound - self.chosen.benefit

    @cached_property
    def unfunded(self) -> np.ndarray:
        """Cables that would pay, the best for the money first."""
        best = self.priced.worth.benefit.max(axis=1)
        at = np.flatnonzero(self.free & (self.year < 0) & (best > 0))
        return at[np.argsort(-best[at] / self.priced.stakes.price[at], kind="stable")]

    def spent(self, year: np.ndarray) -> np.ndarray:
        return np.bincount(year[year >= 0], self.priced.stakes.price[year >= 0], len(self.budgets)).astype(
            float
        )

    @property
    def room(self) -> np.ndarray:
        return np.asarray((self.budgets - self.spent(self.fixed)).clip(0))


def benefit_of(own: Priced, year: np.ndarray) -> float:
    return float(own.worth.benefit[np.flatnonzero(year >= 0), year[year >= 0]].sum())


def plan(context: Context) -> Plan:
    own, settings = context.shared(priced), context.settings(BudgetSettings)
    if settings.budget is None:
        raise MissingInputError("Give the budget for a year.")
    given = [settings.budget, *settings.later_budgets]
    return _planned(context, np.array([given[min(year, len(given) - 1)] for year in range(own.years)]))


def _planned(context: Context, budgets: np.ndarray, *, quick: bool = False) -> Plan:
    own, (pinned, excluded) = context.shared(priced), context.shared(choices)
    price, benefit = own.stakes.price, own.worth.benefit
    fixed, free, room = np.full(len(price), -1), np.ones(len(price), bool), budgets.astype(float)
    reasons, unfunded, late = dict.fromkeys(pinned, "Pinned by you"), [], []
    for place, year in pinned.items():
        fixed[place] = year
        room[year] -= price[place]
    warnings = [
        f"The pinned cables alone cost more than the budget of {own.first_year + year}."
        for year in np.flatnonzero(room < 0)
    ]
    wanted, notes = context.shared(musts) if context.settings(BudgetSettings).musts else ([], [])
    for must in (one for one in wanted if one.place not in pinned and one.place not in excluded):
        years = np.flatnonzero(room >= price[must.place])
        if not len(years):
            unfunded.append(must)
            continue
        in_time = years[years <= must.by_year]
        fixed[must.place] = year = (
            in_time[benefit[must.place, in_time].argmax()] if len(in_time) else years[0]
        )
        room[year] -= price[must.place]
        reasons[must.place] = f"A must. {must.reason}"
        late += [must] * (not len(in_time))
    for some, fate in ((unfunded, "finds no room in any year"), (late, "comes late, for want of money")):
        if some:
            names = listing([f"“{own.names[one.place]}”" for one in some], 3)
            warnings.append(f"Work that is a must {fate}: {count(len(some), 'cable')} ({names}).")
    free[[*excluded, *np.flatnonzero(fixed >= 0)]] = False
    chosen = allocate(benefit * free[:, None], price, room.clip(0), quick=quick)
    return Plan(own, budgets, fixed, free, chosen, reasons, unfunded, [*warnings, *notes])


def by_rule(price: np.ndarray, score: np.ndarray, budgets: np.ndarray) -> np.ndarray:
    """Each cable's year if every budget is spent on the highest scores that it can pay for."""
    year = np.full(len(score), -1)
    waiting = np.argsort(-score, kind="stable")
    for now, room in enumerate(budgets.tolist()):
        while len(able := waiting[price[waiting] <= room]):
            taken = able[: np.searchsorted(np.cumsum(price[able]), room, "right")]
            year[taken], room = now, room - price[taken].sum()
            waiting = waiting[year[waiting] < 0]
    return year


def oldest_first(context: Context) -> np.ndarray:
    made = context.shared(plan)
    own = made.priced
    return by_rule(own.stakes.price, -own.stakes.forecast.records.laid[own.stakes.rows], made.budgets)


def displaced(context: Context) -> tuple[list[int], float]:
    """The cables that the pins and the musts push out of the plan, and the benefit that they cost."""
    made = context.shared(plan)
    if not made.reasons:
        return [], 0.0
    own = made.priced
    left_alone = allocate(
        own.worth.benefit * (made.free | (made.fixed >= 0))[:, None], own.stakes.price, made.budgets
    )
    return np.flatnonzero((left_alone.year >= 0) & (made.year < 0)).tolist(), max(
        left_alone.benefit - made.benefit, 0
    )


def against_budget(context: Context) -> list[float]:
    """The benefit at each of `BUDGET_SHARES`."""
    made = context.shared(plan)
    return [
        made.benefit if share == 1 else _planned(context, share * made.budgets, quick=True).benefit
        for share in BUDGET_SHARES
    ]


def break_even(own: Priced) -> tuple[int, float] | None:
    """The first cable that would pay as faults cost more, and the cost of its fault at which it does."""
    stakes = replace(own.stakes, fault_cost=np.where(own.stakes.fault_cost.any(), own.stakes.fault_cost, 1))
    saved = stakes.faults(own.years)[-1] - stakes.new_faults(1)[0]
    near = np.argsort(-saved * stakes.fault_cost / stakes.price, kind="stable")[:300]
    some = stakes.take(near)

    def best(factor: float) -> np.ndarray:
        return np.asarray(
            replace(some, fault_cost=factor * some.fault_cost).worth(own.years).benefit.max(axis=1)
            / some.price
        )

    low, high = 1.0, 2.0
    while best(high).max() <= 0:
        low, high = high, 2 * high
        if high > 1e9:
            return None
    for _ in range(20):
        low, high = ((low + high) / 2, high) if best((low + high) / 2).max() <= 0 else (low, (low + high) / 2)
    place = int(near[best(high).argmax()])
    return place, high * float(stakes.fault_cost[place])


@dataclass(frozen=True, eq=False)
class Firmness:
    stays: np.ndarray
    """For each cable, the share of the cases in which it is in the plan."""
    benefits: np.ndarray
    """The benefit of the plan as it stands, in each simulated case."""


def firmness(context: Context) -> Firmness:
    """The plan is made again for parameters drawn from the fit's uncertainty, and for other costs of a fault."""
    made, random = context.shared(plan), np.random.default_rng(0)
    own, doubt = made.priced, context.settings(FirmnessSettings).cost_doubt
    promise = own.stakes.faults(own.years)[-1] * own.stakes.fault_cost / own.stakes.price
    rivals = np.argsort(-promise * made.free, kind="stable")[
        : min(4 * len(made.order) + 200, len(made.order) + _MOST_CANDIDATES)
    ]
    near = np.union1d(rivals, made.order).astype(int)
    some, year, stays, benefits = own.stakes.take(near), made.year[near], np.zeros(len(promise)), []
    from scipy.special import ndtri

    for case, factor in enumerate(doubt ** (ndtri((np.arange(CASES) + 0.5) / CASES) / 1.96)):
        context.progress(case / CASES, "Seeing how firm the plan is")
        drawn = Forecast([_drawn(model, random) for model in some.forecast.models])
        benefit = replace(some, forecast=drawn, fault_cost=factor * some.fault_cost).worth(own.years).benefit
        stays[near] += allocate(benefit * made.free[near, None], some.price, made.room, quick=True).year >= 0
        benefits.append(benefit[np.flatnonzero(year >= 0), year[year >= 0]].sum())
    return Firmness(np.where(made.fixed >= 0, 1, stays / CASES), np.array(benefits))


def _drawn(model: Model, random: np.random.Generator) -> Model:
    values = random.multivariate_normal(
        model.parameters, model.covariance, method="eigh", check_valid="ignore"
    )
    values[THETA], values[model.slots.shapes] = (
        max(values[THETA], 0),
        values[model.slots.shapes].clip(0.2, 10),
    )
    return replace(model, parameters=values)
