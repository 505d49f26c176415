"""This module gives each cable at most one job and one year, for the most benefit within each year's budget.

Each year's money gets a shadow price. Any such prices bound the best plan from above, and the best prices give the
bound of the linear relaxation. They then guide a knapsack for each year.
"""

from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import largest_of, last_of

_MOST_FOR_EXACT, _MOST_NODES, _SAMPLE = 250, 20_000, 3000
_CORE, _STATES, _ROUNDS = 50, 1500, 3
_CHOOSING_ROUNDS = 4
_SLACK = 1 + 1e-12
"""A sum of prices that meets the budget exactly must not fail by rounding."""


class Allocation(NamedTuple):
    """An allocation says in which year each job is done, and how near that is to the best possible."""

    year: np.ndarray
    """Counted from 0; −1 for a job that is not done."""
    benefit: float
    bound: float
    """No allocation has a greater benefit than this."""
    exact: bool
    """Whether no allocation is better than this one."""


def allocate(
    benefit: np.ndarray,
    price: np.ndarray,
    budgets: np.ndarray,
    cable: np.ndarray | None = None,
    *,
    quick: bool = False,
) -> Allocation:
    """Return the best allocation that is found. `benefit` has a row for each job and a column for each year.

    Jobs with the same `cable` rule each other out. `quick` does without the last per cent.
    """
    year, paying = np.full(len(price), -1), np.flatnonzero(benefit.max(axis=1, initial=0) > 0)
    gain, cost = benefit[paying].clip(0), np.maximum(price[paying], 1e-9)
    if not len(paying):
        return Allocation(year, 0.0, 0.0, True)
    cable = np.arange(len(paying)) if cable is None else np.unique(cable[paying], return_inverse=True)[1]
    chosen, shadow, bound = _pack_jobs(gain, cost, budgets, cable, quick=quick)
    for _ in range(0 if quick else _ROUNDS):
        if total_benefit(gain, chosen) > 0.9995 * bound:
            break
        # A cable that is in the plan keeps its job. Any other offers that which brings most for the money.
        jobs = _best_of(cable, np.where(chosen >= 0, np.inf, gain.max(axis=1) / cost))
        years = chosen[jobs]
        improved = _improve(gain[jobs], cost[jobs], budgets, years)
        chosen[jobs] = years
        if not improved:
            break
    exact = total_benefit(gain, chosen) >= bound * (1 - 1e-9)
    if not (quick or exact):
        chosen, exact = _integer_search(gain, cost, budgets, cable, shadow, chosen, bound)
    year[paying] = chosen
    return Allocation(year, total_benefit(gain, chosen), max(bound, total_benefit(gain, chosen)), exact)


def _best_of(cable: np.ndarray, score: np.ndarray) -> np.ndarray:
    """Return each cable's job with the highest score, or the first of equal ones."""
    return last_of(cable, cable.max() + 1, np.ones(len(cable), bool), score, -np.arange(len(cable)))


def _pack_jobs(
    gain: np.ndarray, cost: np.ndarray, budgets: np.ndarray, cable: np.ndarray, *, quick: bool
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return each job's year, the shadow prices, and the bound that they give.

    Which job suits a cable depends on the price of money, and that price on the jobs, so the two are found in turn.
    """
    ratio, jobs = gain / cost[:, None], _best_of(cable, gain.max(axis=1))
    best, best_shadow, bound = np.full(len(cost), -1), np.zeros(len(budgets)), np.inf
    for _ in range(_CHOOSING_ROUNDS):
        shadow = _shadow_prices(ratio[jobs], cost[jobs], budgets, 3e-3 if quick else 1e-4)
        margin, year = (ratio - shadow).max(axis=1), np.full(len(cost), -1)
        if (
            limit := float(largest_of(cable, cost * margin, len(jobs)).clip(0).sum() + shadow @ budgets)
        ) < bound:
            best_shadow, bound = shadow, limit
        year[jobs] = _year_by_year(gain[jobs], cost[jobs], budgets, shadow, 12 if quick else _CORE)
        best = year if total_benefit(gain, year) > total_benefit(gain, best) else best
        tried, jobs = jobs, _best_of(cable, np.where(margin > 0, cost * margin, margin))
        if (jobs == tried).all():
            break
    return best, best_shadow, bound


def allocate_by_score(price: np.ndarray, score: np.ndarray, budgets: np.ndarray) -> np.ndarray:
    """Return each cable's year, or −1, if every budget is spent on the highest scores that it can pay for."""
    year = np.full(len(score), -1)
    waiting = np.argsort(-score, kind="stable")
    for now, room in enumerate(budgets.tolist()):
        while len(affordable := waiting[price[waiting] <= room]):
            taken = affordable[: np.searchsorted(np.cumsum(price[affordable]), room, "right")]
            year[taken], room = now, room - price[taken].sum()
            waiting = waiting[year[waiting] < 0]
    return year


def total_benefit(benefit: np.ndarray, year: np.ndarray) -> float:
    """Return the sum of each cable's benefit in its year. A cable whose year is −1 adds nothing."""
    return float(benefit[np.flatnonzero(year >= 0), year[year >= 0]].sum())


def _shadow_prices(ratio: np.ndarray, cost: np.ndarray, budgets: np.ndarray, precision: float) -> np.ndarray:
    """Return each year's price of money, by Newton's method on a dual whose corners are rounded off less and less."""
    order = np.argsort(-ratio.max(axis=1))
    # The ratio at which all the money would be gone sets the scale.
    reach = int(np.searchsorted(np.cumsum(cost[order]), budgets.sum()))
    scale = float(np.mean(ratio[order[: reach + 1]].max(axis=1)))
    order = order[: 3 * reach + 200]
    sample = order[:: max(len(order) // _SAMPLE, 1)]
    shadow, weights = np.zeros(len(budgets)), cost[sample] * cost[order].sum() / cost[sample].sum()
    for softness in scale * np.geomspace(0.3, precision, 7):
        shadow = _descend(ratio[sample].T.copy(), weights, budgets, shadow, softness, 25)
    near = np.flatnonzero((ratio - shadow).max(axis=1) > -0.1 * scale)
    # With no money, the prices rise until no cable is near to paying.
    if len(sample) < len(ratio) and len(near):
        for softness in scale * precision * np.array([30, 5]):
            shadow = _descend(ratio[near].T.copy(), cost[near], budgets, shadow, softness, 4)
    return shadow


def _descend(
    ratio: np.ndarray, cost: np.ndarray, budgets: np.ndarray, shadow: np.ndarray, softness: float, steps: int
) -> np.ndarray:
    """Return the shadow prices after some Newton steps on the dual, which is smoothed by `softness`."""

    def dual(prices: np.ndarray) -> tuple[float, np.ndarray]:
        net = (ratio - prices[:, None]) / softness
        top = net.max(axis=0, initial=0)
        weights = np.exp(np.maximum(net - top, -60))
        total = weights.sum(axis=0) + np.exp(-np.minimum(top, 60))
        return float(softness * cost @ (top + np.log(total)) + prices @ budgets), weights / total

    value, shares = dual(shadow)
    for _ in range(steps):
        spent = shares @ cost
        slope, free = budgets - spent, (shadow > 0) | (spent > budgets)
        bend = (np.diag(spent + 1e-9 * cost.sum()) - (shares * cost) @ shares.T) / softness
        step = np.zeros(len(shadow))
        step[free] = -np.linalg.solve(bend[np.ix_(free, free)], slope[free])
        if -slope @ step < 1e-7 * value:
            break
        step *= min(1, 30 * softness / np.abs(step).max())
        for _ in range(8):
            lower, trial_shares = dual(trial := np.maximum(shadow + step, 0))
            if lower < value:
                break
            step /= 4
        else:
            break
        shadow, value, shares = trial, lower, trial_shares
    return shadow


def _year_by_year(
    gain: np.ndarray, cost: np.ndarray, budgets: np.ndarray, shadow: np.ndarray, core: int
) -> np.ndarray:
    """Return each cable's year, packing one year after the other.

    Taking a cable now is worth its benefit, less what it would still bring in a later year at that year's price.
    """
    year, net = np.full(len(cost), -1), (gain - cost[:, None] * shadow).clip(0)
    following = np.column_stack([net[:, 1:], np.zeros(len(cost))])
    later = np.maximum.accumulate(following[:, ::-1], axis=1)[:, ::-1]
    for now, budget in enumerate(budgets.tolist()):
        year[_knapsack(np.where(year < 0, gain[:, now] - later[:, now], 0), cost, budget, core)] = now
    return year


def _improve(gain: np.ndarray, cost: np.ndarray, budgets: np.ndarray, year: np.ndarray) -> bool:
    """Pack each year again in place, free to take cables from the others, and return whether that gained anything."""
    before = total_benefit(gain, year)
    for now, budget in enumerate(budgets.tolist()):
        elsewhere = (year >= 0) & (year != now)
        value = gain[:, now] - np.where(elsewhere, gain[np.arange(len(year)), year], 0)
        chosen = _knapsack(value, cost, budget, _CORE)
        if value[chosen].sum() > value[year == now].sum():
            year[year == now] = -1
            year[chosen] = now
    return total_benefit(gain, year) > before * (1 + 1e-9)


def _knapsack(value: np.ndarray, cost: np.ndarray, budget: float, core: int) -> np.ndarray:
    """Return the items to take. The clear cases go by their ratio, and the `core` closest by dynamic programming."""
    items = np.flatnonzero((value > 0) & (cost <= budget * _SLACK))
    items = items[np.argsort(-value[items] / cost[items], kind="stable")]
    last = int(np.searchsorted(np.cumsum(cost[items]), budget * _SLACK, "right"))
    if last == len(items):
        return items
    closeness = np.abs(value[items] - cost[items] * value[items[last]] / cost[items[last]])
    close = np.zeros(len(items), bool)
    close[np.argsort(closeness, kind="stable")[:core]] = True
    sure = items[:last][~close[:last]]
    room = budget * _SLACK - cost[sure].sum()
    spent, worth, taken = np.zeros(1), np.zeros(1), np.zeros(1, np.int64)
    for bit, item in enumerate(items[close].tolist()):
        fits = int(np.searchsorted(spent, room - cost[item], "right"))
        spent = np.append(spent, spent[:fits] + cost[item])
        worth = np.append(worth, worth[:fits] + value[item])
        order = np.argsort(spent, kind="stable")
        order = order[worth[order] > np.append(-1, np.maximum.accumulate(worth[order])[:-1])]
        if len(order) > _STATES:
            order = order[np.diff((spent[order] * (_STATES / room)).astype(int), append=-1) != 0]
        spent, worth, taken = spent[order], worth[order], np.append(taken, taken[:fits] | 1 << bit)[order]
    return np.append(sure, items[close][taken[-1] >> np.arange(close.sum()) & 1 == 1])


def _integer_search(
    gain: np.ndarray,
    cost: np.ndarray,
    budgets: np.ndarray,
    cable: np.ndarray,
    shadow: np.ndarray,
    year: np.ndarray,
    bound: float,
) -> tuple[np.ndarray, bool]:
    """Return the better of `year` and HiGHS' solution, and whether it is the best possible.

    The search is made only where few enough choices could be part of a better plan.
    """
    net, so_far = gain - cost[:, None] * shadow, total_benefit(gain, year)
    most = largest_of(cable, net.max(axis=1), cable.max() + 1).clip(0)[cable]
    hopeful = most[:, None] - net <= bound - so_far + 1e-9 * bound
    jobs, years = np.nonzero(hopeful & (gain > 0) & (cost[:, None] <= budgets * _SLACK))
    if not 0 < len(jobs) <= _MOST_FOR_EXACT:
        return year, not len(jobs)
    from scipy import optimize

    once = cable[jobs] == np.unique(cable[jobs])[:, None]
    money = (years == np.arange(len(budgets))[:, None]) * cost[jobs]
    limits = optimize.LinearConstraint(
        np.vstack([once, money / cost.max()]), ub=np.append(np.ones(len(once)), budgets / cost.max())
    )
    options = {"node_limit": _MOST_NODES if len(jobs) <= 100 else _MOST_NODES // 40, "mip_rel_gap": 0}
    result = optimize.milp(
        -gain[jobs, years] * 1e4 / bound,
        constraints=limits,
        integrality=1,
        bounds=optimize.Bounds(0, 1),
        options=options,
    )
    if result.x is None:
        return year, False
    best, taken = np.full(len(cost), -1), result.x > 0.5
    best[jobs[taken]] = years[taken]
    if (np.bincount(years[taken], cost[jobs[taken]], len(budgets)) > budgets * _SLACK).any():
        return year, False
    return best if total_benefit(gain, best) > so_far else year, bool(result.status == 0)
