"""This times the plan beside HiGHS' integer search. --savings gives its gain over simple rules, by a known truth."""

import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from timing import seconds, shown

sys.path.insert(0, str(Path(__file__).parent.parent))

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.fleet.model.fit import fit_model, typed_model
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.simulate import Truth, with_history
from cablelife.engine.plan.model.allocation import allocate, allocate_by_score, total_benefit
from cablelife.engine.plan.model.economics import Economics
from cablelife.engine.plan.settings import BudgetSettings, PriceSettings
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tasks.plan import replacing
from support.fleet import random_cables, simulated, write
from support.plan import linear_programme, simulated_economics


def beside_highs():
    print("| Budget a year | CableLife | Of the bound | HiGHS | Of the bound |\n|---|---|---|---|---|")
    economics = simulated_economics(6000, 100_000)
    benefit = economics.worth(10).benefit
    for budget in (5e5, 2e6, 1e7):
        problem = benefit, economics.price, np.full(10, budget)
        bound, start = linear_programme(*problem), time.perf_counter()
        peer, peer_s = linear_programme(*problem, seconds=20), time.perf_counter() - start
        ours = f"{shown(seconds(partial(allocate, *problem)))} | {allocate(*problem).benefit / bound:.2%}"
        print(f"| {budget:,.0f} | {ours} | {shown(peer_s)} | {peer / bound:.2%} |", flush=True)


def a_new_budget(folder):
    project = Project().with_tables(
        *map(read_table, write(simulated(Truth(), 100_000, 1), folder), (CABLES, FAULTS))
    )
    project, results = (
        project.with_settings(PriceSettings(years=10, cost_per_km=150_000, fault_cost=100_000)),
        Results(),
    )
    for budget in (2e6, 1e8):
        steps = count()

        def page(budget=budget, steps=steps):
            changed = project.with_settings(BudgetSettings(budget=budget + next(steps)))
            return Context(changed, results=results, draft=True).shared(replacing.build)

        print(f"100,000 cables, a new budget of {budget:,.0f}: the page takes {shown(seconds(page, 3))}")


def savings(fleets=100, size=2000):
    """Each plan is priced with every cable's true weakness, which no rule can see."""
    millions = []
    for seed in range(fleets):
        random, truth = np.random.default_rng(seed), Truth()
        cables, weakness = random_cables(size, 2, 2000, 2020, random), random.gamma(1 / 1.2, 1.2, size)
        records = with_history(
            replace(cables, size=cables.size * weakness), replace(truth, frailty_variance=0), random
        )
        records = replace(records, size=cables.size)
        costs = random.lognormal(np.log(50_000), 0.5, size)
        seen = Economics(
            Forecast([fit_model(records)]), np.arange(size), 150_000 * records.size, costs, 1, 0.04
        )
        model = typed_model(replace(records, factors={"weakness": np.log(weakness)}), 0.06, 2.5, 0, (1, 1, 1))
        model.parameters[[model.slots.rates[1], *model.slots.factors]] = np.log(0.02), 1
        real, budgets = replace(seen, forecast=Forecast([model])).worth(5).benefit, np.full(5, 1e6)
        years = [
            allocate(seen.worth(5).benefit, seen.price, budgets).year,
            allocate_by_score(seen.price, -records.laid, budgets),
            allocate_by_score(seen.price, records.counts / records.size, budgets),
            allocate(real, seen.price, budgets).year,
        ]
        millions.append([total_benefit(real, year) / 1e6 for year in years])
    for name, saved in zip(
        ("The plan", "Oldest first", "Most faults per km first", "Knowing the truth"),
        np.array(millions).T,
        strict=True,
    ):
        print(f"| {name} | {saved.mean():.2f} ± {saved.std() / fleets**0.5:.2f} |")


if "--savings" in sys.argv:
    savings()
else:
    beside_highs()
    with tempfile.TemporaryDirectory() as scratch:
        a_new_budget(Path(scratch))
