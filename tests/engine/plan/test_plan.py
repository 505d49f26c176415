"""The plan against a worked cable, brute force and SciPy's linear programme."""

from itertools import product

import numpy as np
import pytest

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.fleet.settings import TypedSettings
from cablelife.engine.life import study as life_study
from cablelife.engine.life.settings import FitSettings, ServiceSettings
from cablelife.engine.phrases import duration, with_bounds
from cablelife.engine.plan import study, testing
from cablelife.engine.plan.model.allocation import allocate
from cablelife.engine.plan.musts import with_choice
from cablelife.engine.plan.settings import BudgetSettings, PriceSettings
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.report.text import as_text
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tasks.cables import page
from cablelife.engine.tasks.cables.analysis import ANALYSIS as CABLES_TASK
from cablelife.engine.tasks.cables.settings import PageSettings
from cablelife.engine.tasks.life import analysis as life
from cablelife.engine.tasks.plan import evidence, replacing, tests
from cablelife.engine.tasks.plan.analysis import ANALYSIS
from support import DATA
from support.plan import linear_programme, stakes_of, worked
from support.tandelta import steps, typed_in

SAVED = DATA / "as_saved"
PRICES = "--cost-per-km", "150000", "--replace-with", "xlpe", "--no-musts"


@pytest.fixture(scope="module")
def example():
    project, results = ANALYSIS.examples[0].load(Project()), Results()
    project = project.with_settings(BudgetSettings(budget=300_000, musts=False))
    return project, lambda own=project: Context(own, results=results)


def test_the_worked_cable():
    found = worked(40_000).worth(5)
    assert found.benefit[0] == pytest.approx([-998.2, -558.9, -247.6, -55.9, 24.2], abs=0.06)
    assert (found.life_years[0], worked(25_000).worth(5).life_years[0]) == (4, 26)


@pytest.mark.parametrize("seed", range(25))
def test_a_small_plan_is_that_of_brute_force(seed):
    random = np.random.default_rng(seed)
    price, budgets = random.integers(1, 9, 7).astype(float), random.integers(0, 12, 3).astype(float)
    benefit = price[:, None] * (random.normal(1, 1, (7, 1)) + random.normal(0, 0.3, (7, 3)))
    ways = np.array(list(product(range(4), repeat=7)))
    within = np.all([(ways == year) @ price <= budgets[year] for year in range(3)], axis=0)
    best = np.column_stack([benefit, np.zeros(7)])[np.arange(7), ways[within]].sum(axis=1).max()
    found = allocate(benefit, price, budgets)
    assert found.exact
    assert found.benefit == pytest.approx(best) and found.benefit <= found.bound


@pytest.mark.parametrize(("budget", "years"), [(2e6, 5), (1e7, 10), (3e6, 30), (1e9, 3)])
def test_a_large_plan_comes_within_a_per_cent_of_the_linear_bound(budget, years):
    stakes = stakes_of(2000, 150_000)
    benefit, budgets = stakes.worth(years).benefit, np.full(years, budget)
    found = allocate(benefit, stakes.price, budgets)
    assert found.bound == pytest.approx(linear_programme(benefit, stakes.price, budgets), rel=5e-4)
    assert 0.99 * found.bound < found.benefit <= found.bound
    assert np.bincount(found.year + 1, stakes.price)[1:].max() <= budget * (1 + 1e-9)


def test_a_test_is_worth_most_near_the_threshold_and_nothing_if_it_tells_nothing():
    chances, grades = np.array([[0.5, 0.3, 0.2]]), np.array([0.5, 1.5, 4])
    low, near, high = (worked(cost).value_of_test(chances, grades)[0] for cost in (100, 40_000, 1e7))
    assert (low, high) == pytest.approx((0, 0), abs=1e-4)
    ((_, until, after),) = worked(40_000).costs()
    known = sum(p * (h / 1.5 * until + after).min() for p, h in zip(chances[0], grades, strict=True))
    assert near == pytest.approx((until + after).min() - known) and near > 1000
    assert worked(40_000).value_of_test(chances, np.full(3, 2.0))[0] == pytest.approx(0, abs=1e-6)


def test_if_nothing_pays_it_says_at_which_fault_cost_something_would(run):
    def plan(cost):
        files = SAVED / "cable_list.xlsx", SAVED / "fault_log.xlsx"
        return run("fleet plan", *files, "--budget", "1e6", "--fault-cost", cost, *PRICES)

    found = plan(1000)
    assert (found["actions"], found["benefit"]) == ([], 0)
    assert "No replacement pays" in found["answer"]
    first = found["break_even"]
    assert plan(0.99 * first["fault_cost"])["actions"] == []
    assert first["cable"] in [one["cable"] for one in plan(1.001 * first["fault_cost"])["actions"]]


def test_overloads_come_first_with_what_they_displace(run):
    files = SAVED / "cable_list.xlsx", SAVED / "fault_log.xlsx"
    found = run("fleet plan", *files, "--budget", "4e5", "--fault-cost", "1e6", "--years", "3", *PRICES[:-1])
    musts = [one for one in found["actions"] if one["fixed"]]
    assert "K-122" in [one["cable"] for one in musts]
    assert all("Overloaded" in one["reason"] for one in musts)
    assert found["displaced"]
    for year in (2026, 2027, 2028):
        assert sum(one["cost"] for one in found["actions"] if one["year"] == year) <= 4e5


def test_a_calibrated_life_that_runs_out_is_a_must():
    register = Table.of(CABLES, {"cable": ["A", "B"], "length_m": [500, 500], "year_laid": [1970, 1970]})
    project = (
        Project()
        .with_tables(register, table_of(MEASUREMENTS, steps(39)))
        .with_settings(
            *typed_in(),
            TypedSettings(rate_per_km_year=0.01),
            BudgetSettings(budget=1e5),
            PriceSettings(cost_per_km=1e5, fault_cost=1),
        )
    )
    made = Context(project).shared(study.plan)
    assert made.year.tolist() == [0, -1]
    assert "calibrated" in made.reasons[0]
    assert "assumed" in replacing.answer(Context(project)).text


def test_pins_and_exclusions(example):
    project, context = example
    made = context().shared(study.plan)
    names, first = made.priced.names, made.priced.first_year
    best, worst = made.order[0], int(made.priced.worth.benefit[:, 2].argmin())
    other = context(with_choice(with_choice(project, names[best], None), names[worst], first + 2)).shared(
        study.plan
    )
    assert (other.year[best], other.year[worst]) == (-1, 2)
    assert other.benefit < made.benefit
    assert (other.spent(other.year) <= 300_000).all()


def test_the_plan_beats_oldest_first_and_more_money_never_buys_less(example):
    context = example[1]()
    made, benefits = context.shared(study.plan), context.shared(study.against_budget)
    assert made.benefit > study.benefit_of(made.priced, context.shared(study.oldest_first))
    assert benefits[0] == 0 and (np.diff(benefits) > -0.01 * made.benefit).all()
    stays = context.shared(study.firmness).stays
    assert stays[made.order].mean() > 0.6 > stays[made.year < 0].mean()


def test_the_tests_keep_to_their_budget_and_become_a_calendar(example, tmp_path):
    context = example[1]()
    assert testing.grade_chances(context.shared(study.priced)).sum(axis=1) == pytest.approx(1)
    found = context.shared(testing.testing)
    assert 0 < len(found.funded) <= 180_000 / 900
    assert len({one.cable for one in found.funded}) == len(found.funded)
    tests.save(context, path := tmp_path / "tests.ics")
    assert path.read_text(encoding="utf-8").count("SUMMARY:Tan δ test") == len(found.funded)


def test_the_cables_page_has_the_economic_life_and_the_action(example):
    project, context = example
    made = context().shared(study.plan)
    text = as_text(
        page.build(context(project.with_settings(PageSettings(cable=made.priced.names[made.order[0]]))))
    )
    assert "Economic remaining life" in text
    assert f"Planned action: Replace in {made.priced.first_year}" in text


def test_lab_lives_are_scaled_to_the_cables_three_cores():
    register = Table.of(CABLES, {"cable": ["A", "B"], "length_m": [400, 90], "Lab group": ["Used", None]})
    project = life.ANALYSIS.examples[0].load(Project()).with_tables(register)
    service = ServiceSettings(voltage_kv=6, specimen_length_m=3, circuit_length_m=1200)
    context = Context(
        project.with_settings(service, project.settings(FitSettings).changed(bounds="likelihood"))
    )
    (row,) = evidence.lab_lives(context)[-1].rows
    assert row[5] == with_bounds(context.shared(life_study.lives).quantiles_h["used"][0.1], duration)


def test_the_examples_prices_do_not_price_the_users_cables(example):
    own = CABLES_TASK.add_table(example[0], read_table(SAVED / "fault_log.xlsx", FAULTS))
    assert own.settings(PriceSettings) == PriceSettings()


@pytest.mark.parametrize("seed", range(40))
def test_any_budgets_are_kept_even_none(seed):
    draw = np.random.default_rng(seed)
    price, years = draw.lognormal(draw.uniform(0, 12), 1, 500), draw.choice([1, 5])
    benefit = price[:, None] * draw.lognormal(draw.uniform(-2, 6), 1, (500, 1)) * np.linspace(1, 0.1, years)
    budgets = draw.choice([0, 0, 1e-3, 0.3]) * price.sum() * draw.integers(0, 2, years)
    found = allocate(benefit, price, budgets, quick=True)
    taken = found.year >= 0
    assert (np.bincount(found.year[taken], price[taken], years) <= budgets * (1 + 1e-9)).all()
    assert (found.benefit > 0) == (budgets.max() >= price.min())
