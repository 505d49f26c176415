"""These tests hold the plan against a worked cable, brute force and SciPy's linear programme."""

import re

import numpy as np
import pytest

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.fleet.settings import TypedSettings
from cablelife.engine.life import study as life_study
from cablelife.engine.life.settings import FitSettings, ServiceSettings
from cablelife.engine.phrases import duration, with_bounds
from cablelife.engine.plan import study
from cablelife.engine.plan.choices import with_choice
from cablelife.engine.plan.model.allocation import allocate
from cablelife.engine.plan.model.testing import grade_chances
from cablelife.engine.plan.settings import BudgetSettings, PriceSettings
from cablelife.engine.plan.testing import planned_tests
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
from cablelife.engine.tasks.plan import lab_lives, replacing, testing
from cablelife.engine.tasks.plan.analysis import ANALYSIS
from support import DATA
from support.plan import linear_programme, simulated_economics, worked
from support.tandelta import steps, typed_in

SAVED = DATA / "as_saved"


@pytest.fixture(scope="module")
def example():
    project, results = ANALYSIS.examples[0].load(Project()), Results()
    project = project.with_settings(BudgetSettings(budget=300_000, musts=False))
    return project, lambda changed=project: Context(changed, results=results)


def test_the_worked_cable():
    worth = worked(40_000).worth(5)
    assert worth.benefit[0] == pytest.approx([-998.2, -558.9, -247.6, -55.9, 24.2], abs=0.06)
    assert (worth.life_years[0], worked(25_000).worth(5).life_years[0]) == (4, 26)


@pytest.mark.parametrize("seed", range(25))
def test_a_small_plan_is_that_of_brute_force(seed):
    random = np.random.default_rng(seed)
    price, budgets = random.integers(1, 9, 7).astype(float), random.integers(0, 12, 3).astype(float)
    benefit = price[:, None] * (random.normal(1, 1, (7, 1)) + random.normal(0, 0.3, (7, 3)))
    ways = np.indices([4] * 7).reshape(7, -1).T
    within = np.all([(ways == year) @ price <= budgets[year] for year in range(3)], axis=0)
    best = np.column_stack([benefit, np.zeros(7)])[np.arange(7), ways[within]].sum(axis=1).max()
    allocation = allocate(benefit, price, budgets)
    assert allocation.exact
    assert allocation.benefit == pytest.approx(best) and allocation.benefit <= allocation.bound


@pytest.mark.parametrize(("budget", "years"), [(2e6, 5), (1e7, 10), (3e6, 30), (1e9, 3)])
def test_a_large_plan_comes_within_a_per_cent_of_the_linear_bound(budget, years):
    economics = simulated_economics(2000, 150_000)
    benefit, budgets = economics.worth(years).benefit, np.full(years, budget)
    allocation = allocate(benefit, economics.price, budgets)
    assert allocation.bound == pytest.approx(linear_programme(benefit, economics.price, budgets), rel=5e-4)
    assert 0.99 * allocation.bound < allocation.benefit <= allocation.bound
    assert np.bincount(allocation.year + 1, economics.price)[1:].max() <= budget * (1 + 1e-9)


def test_a_test_is_worth_most_near_the_threshold_and_nothing_if_it_tells_nothing():
    chances, grades = np.array([[0.5, 0.3, 0.2]]), np.array([0.5, 1.5, 4])
    low, near, high = (worked(cost).value_of_test(chances, grades)[0] for cost in (100, 40_000, 1e7))
    assert (low, high) == pytest.approx((0, 0), abs=1e-4)
    ((_, until, after),) = worked(40_000).present_costs()
    known = sum(p * (h / 1.5 * until + after).min() for p, h in zip(chances[0], grades, strict=True))
    assert near == pytest.approx((until + after).min() - known) and near > 1000
    assert worked(40_000).value_of_test(chances, np.full(3, 2.0))[0] == pytest.approx(0, abs=1e-6)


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
    plan = Context(project).shared(study.plan)
    assert plan.year.tolist() == [0, -1]
    assert (plan.required[0].test_name, plan.required[0].cause.set_by) == ("tan δ", "calibrated life")
    assert [doubt.topic for doubt in replacing.answer(Context(project)).doubts] == ["assumed_rates"]


def test_pins_and_exclusions(example):
    project, context = example
    plan = context().shared(study.plan)
    names, first = plan.priced.names, plan.priced.first_year
    best, worst = (
        plan.replaced[0],
        int(np.argmin(plan.priced.worth.benefit[:, 2] / plan.priced.economics.price)),
    )
    other = context(with_choice(with_choice(project, names[best], None), names[worst], first + 2)).shared(
        study.plan
    )
    assert (other.year[best], other.year[worst]) == (-1, 2)
    assert other.benefit < plan.benefit
    assert (other.spending(other.year) <= 300_000).all()


def test_the_plan_beats_oldest_first_and_more_money_never_buys_less(example):
    context = example[1]()
    plan, benefits = context.shared(study.plan), context.shared(study.benefits_by_budget)
    assert plan.benefit > study.oldest_first_benefit(context)
    assert benefits[0] == 0 and (np.diff(benefits) > -0.01 * plan.benefit).all()
    stays = context.shared(study.firmness).stays
    assert stays[plan.replaced].mean() > 0.6 > stays[plan.year < 0].mean()


def test_the_tests_keep_to_their_budget_and_become_a_calendar(example, tmp_path):
    context = example[1]()
    assert grade_chances(context.shared(study.plan).priced.fleet.forecast).sum(axis=1) == pytest.approx(1)
    tests = context.shared(planned_tests)
    assert 0 < len(tests.funded) <= 180_000 / 900
    assert len({test.cable for _, test in tests.funded}) == len(tests.funded)
    testing.save(context, path := tmp_path / "tests.ics")
    assert path.read_text(encoding="utf-8").count("SUMMARY:Tan δ test") == len(tests.funded)


def test_the_cables_page_has_the_economic_life_and_the_action(example):
    project, context = example
    plan = context().shared(study.plan)
    text = as_text(
        page.build(context(project.with_settings(PageSettings(cable=plan.priced.names[plan.replaced[0]]))))
    )
    assert "Economic remaining life" in text
    assert re.search(
        rf"Planned action: Replace (its PILC sections \(M\d+[^)]*\) )?in {plan.priced.first_year}", text
    )


def test_lab_lives_are_scaled_to_the_cables_three_cores():
    register = Table.of(CABLES, {"cable": ["A", "B"], "length_m": [400, 90], "Lab group": ["Used", None]})
    project = life.ANALYSIS.examples[0].load(Project()).with_tables(register)
    service = ServiceSettings(voltage_kv=6, specimen_length_m=3, circuit_length_m=1200)
    context = Context(
        project.with_settings(service, project.settings(FitSettings).changed(bounds="likelihood"))
    )
    (row,) = lab_lives.build(context)[-1].rows
    assert row[5] == with_bounds(context.shared(life_study.lives).quantiles_h["used"][0.1], duration)


def test_the_examples_prices_do_not_price_the_users_cables(example):
    project = CABLES_TASK.add_table(example[0], read_table(SAVED / "fault_log.xlsx", FAULTS))
    assert project.settings(PriceSettings) == PriceSettings()


@pytest.mark.parametrize("seed", range(40))
def test_any_budgets_are_kept_even_none(seed):
    draw = np.random.default_rng(seed)
    price, years = draw.lognormal(draw.uniform(0, 12), 1, 500), draw.choice([1, 5])
    benefit = price[:, None] * draw.lognormal(draw.uniform(-2, 6), 1, (500, 1)) * np.linspace(1, 0.1, years)
    budgets = draw.choice([0, 0, 1e-3, 0.3]) * price.sum() * draw.integers(0, 2, years)
    allocation = allocate(benefit, price, budgets, quick=True)
    taken = allocation.year >= 0
    assert (np.bincount(allocation.year[taken], price[taken], years) <= budgets * (1 + 1e-9)).all()
    assert (allocation.benefit > 0) == (budgets.max() >= price.min())
