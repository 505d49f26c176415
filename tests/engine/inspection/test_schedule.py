import itertools
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection.components import usual_components
from cablelife.engine.inspection.model import knapsack
from cablelife.engine.inspection.model.delay import failing_share, failures_without_delay
from cablelife.engine.inspection.settings import CostSettings, RuleSettings, SpreadSettings
from cablelife.engine.inspection.spread import interval_range, scenarios, spread
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Table
from support.inspection import (
    OPTIMAL_DAYS,
    PAPER_DAYS,
    by_topic,
    example,
    plan_of,
    simulated_failing_share,
    table_of,
)

COSTS = CostSettings(outage_cost=90_000, repair_cost=5000, inspection_cost=100, inspection_h=2)
PARTS = [("Link box", 1000, 10, 14, 60, 1), ("joint", 9000, 10, 12, None, 3)]


def small(parts=PARTS, **changes):
    values = {
        "cohort": ["old", "new"],
        "circuits": [20, 35],
        "defect_rate_per_day": [0.05, 0.08],
        "delay_rate_per_day": [0.05, 0.3],
        "Link box": [3, 1],
        "joint": [5, 7],
    }
    tables = Table.of(col.COHORTS, values | changes), table_of(col.COMPONENTS, parts)
    return Project().with_tables(*tables).with_settings(COSTS)


@pytest.mark.parametrize("product", [1e-3, 0.05, 1, 5.43, 300, 1e5])
@pytest.mark.parametrize("detection", [0.1, 0.65, 1])
def test_the_formula_against_single_defects(product, detection):
    share = failing_share(100, product / 100, detection)
    simulated = simulated_failing_share(100, product / 100, detection, 500_000)
    assert simulated == pytest.approx(share, abs=4 * np.sqrt(share * (1 - share) / 500_000) + 2e-6)


@given(st.floats(-14, 6), st.floats(0.001, 1))
def test_the_formula_keeps_its_digits(power, detection):
    with localcontext(prec=80):
        x, found = Decimal(10.0**power), Decimal(detection)
        q = (-x).exp()
        exact = 1 - found * (1 - q) / (x * (1 - (1 - found) * q))
    assert failing_share(1, 10.0**power, detection) == pytest.approx(float(exact), rel=1e-11, abs=0)


def test_without_the_delay_one_yearly_inspection_leaves_what_it_misses():
    assert failures_without_delay(np.array([365.0]), 25 / 365, 0.65) == pytest.approx([25 * 0.35])


def test_the_example():
    plan = plan_of(example())
    assert plan.best.outcome.interval_days.tolist() == OPTIMAL_DAYS
    unseen, more_work = plan.notes
    assert unseen.topic == "no_failures" and "joint (age 3 to 4)" in unseen.fact
    assert more_work.topic == "more_inspections" and "cap" in more_work.advice and "cap" not in more_work.fact


def test_costs_whole_or_from_their_parts():
    whole = CostSettings(outage_cost=1_342_440, repair_cost=50_000, inspection_cost=300)
    assert plan_of(example().with_settings(whole)).current.total == pytest.approx(
        plan_of(example()).current.total
    )
    with pytest.raises(MissingInputError, match="Give: Outage cost, Repair cost"):
        plan_of(example().with_settings(CostSettings(inspection_cost=1)))


def test_a_typed_schedule():
    fleet = plan_of(example()).fleet
    rows = [(fleet.rates.cohorts[i], fleet.rates.components[j], PAPER_DAYS[i][j]) for i, j in fleet.cells()]
    assert plan_of(example().with_tables(table_of(col.TYPED, rows))).typed.total == pytest.approx(83_713_947)
    plan = plan_of(small().with_tables(table_of(col.TYPED, [("new", "JOINT", 30), (None, "joint", 5)])))
    assert plan.typed.interval_days.tolist() == [[10, 5], [10, 30]]
    assert by_topic(plan.notes)["typed_beyond_limit"].fact.endswith("for: joint (new).")


@pytest.mark.parametrize("kind", ["hours", "budget"])
@pytest.mark.parametrize("share", [0, 0.03, 0.2, 0.5, 0.9, 1.1])
def test_a_cap_against_exhaustive_search(kind, share):
    days = np.array(list(itertools.product(range(1, 15), range(1, 13), repeat=2)), float).reshape(-1, 2, 2)
    plan = plan_of(small())
    every, field = plan.fleet.outcome(days), "crew_hours" if kind == "hours" else "inspection_cost"
    use, cost = getattr(every, field).sum(axis=(1, 2)), every.cost.sum(axis=(1, 2))
    cap = use.min() + share * (use[cost.argmin()] - use.min())
    best = plan_of(small().with_settings(RuleSettings(cap_on=kind, cap=cap))).best
    assert best.outcome.total == pytest.approx(cost[use <= cap].min(), rel=1e-12)
    assert getattr(best.outcome, field).sum() <= cap * (1 + 1e-12) and best.slack == 0


@given(st.integers(0, 10**6))
def test_any_lists_against_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    uses, costs = rng.integers(0, 40, (2, 5, 6)).astype(float)
    cap = uses.min(axis=1).sum() + rng.integers(0, 60)
    use, cost = (sum(np.ix_(*values)) for values in (uses, costs))
    choices, slack = knapsack.choose(uses, costs, cap)
    assert use[tuple(choices)] <= cap and cost[tuple(choices)] == cost[use <= cap].min() and slack == 0


def test_a_cap_that_cannot_be_met_says_what_is_needed():
    needed = 55 * 365 * (1 / 14 + 3 / 12)
    with pytest.raises(InputError, match=f"need {np.ceil(needed):,.0f} crew hours"):
        plan_of(small().with_settings(RuleSettings(cap_on="hours", cap=100)))


def test_practical_intervals():
    plan = plan_of(example().with_settings(RuleSettings(practical=True)))
    days = plan.best.outcome.interval_days
    assert days[0].tolist() == [180, 7, 7, 90, 14] and (days <= plan.fleet.limit_days).all()
    with pytest.raises(InputError, match="limit of 30 days for “conduit”"):
        plan_of(example().with_settings(RuleSettings(practical=True, practical_days=(90,))))


def test_the_range_within_one_per_cent():
    fleet = plan_of(example()).fleet
    for cell in fleet.cells():
        low, high = fleet.near_best_days(cell)
        cost = fleet.outcome(np.arange(1.0, fleet.limit_days[cell[1]] + 1), cell).cost
        near = [False, *(cost <= 1.01 * cost.min()), False]
        assert all(near[low : high + 1]) and not near[low - 1] and not near[high + 1]
        assert low <= OPTIMAL_DAYS[cell[0]][cell[1]] <= high


@pytest.mark.parametrize(
    ("project", "message"),
    [
        (
            small([PARTS[0], ("joint", -1, 10, 12, None, None)]),
            "Row 2, column “Replacement cost”: “-1” must be at",
        ),
        (small([PARTS[0], PARTS[0]]), "Row 2, .* listed twice"),
        (small([PARTS[0]]), "failures of “joint”, which the component table does not list"),
        (small([*PARTS, ("sheath", 1, 1, 1, None, None)]), "no column of failures for “sheath”"),
        (small(circuits=[20, 3.5]), "Row 2, .* whole"),
        (small(joint=[5, -7]), "Row 2, column “Joint”"),
        (small(delay_rate_per_day=[0, 1]), "Row 1, column “Delay rate”"),
        (
            small().with_tables(table_of(col.TYPED, [("olde", None, 3)])),
            "Row 1, .*“olde” is not one of old, new",
        ),
        (small().with_tables(table_of(col.TYPED, [("old", None, 3)] * 2)), "Row 2: an earlier row"),
    ],
)
def test_bad_tables_are_refused_by_row(project, message):
    with pytest.raises(InputError, match=message):
        plan_of(project)


def test_a_cohort_without_failures_borrows_the_shares():
    plan = plan_of(small(joint=[5, 0], **{"Link box": [3, 0]}))
    assert plan.fleet.rates.defects_per_day[1] == pytest.approx([0.03, 0.05])


def test_without_a_component_table_the_columns_name_the_components():
    plan = plan_of(small().without_table(col.COMPONENTS.key))
    assert plan.fleet.rates.components == ("Link box", "joint")
    assert plan.notes[0].topic == "no_component_table"


def test_a_report_prints_that_the_starting_table_is_unchanged_and_not_what_to_do():
    notes = plan_of(example().with_tables(usual_components())).notes
    (note,) = (note for note in notes if note.topic == "no_replacement_costs")
    assert "assumed" in note.on_paper and note.advice


def test_scenarios_are_plans_for_other_truths():
    context = Context(example())
    cases, fleet = context.shared(scenarios), plan_of(example()).fleet
    short = replace(fleet, rates=replace(fleet.rates, delay_rate_per_day=2 * fleet.rates.delay_rate_per_day))
    saving = short.outcome(fleet.current_days).total - short.outcome(np.array(OPTIMAL_DAYS)).total
    assert (cases[1].kind, cases[1].saving) == ("short_delays", pytest.approx(saving))
    assert all(one.best.total <= one.recommended_cost for one in cases)
    low, high = interval_range(cases)
    assert (low <= OPTIMAL_DAYS).all() and (high >= OPTIMAL_DAYS).all() and (low < high).any()


def test_the_range_of_the_saving_closes_when_nothing_is_uncertain():
    certain = SpreadSettings(detection_margin=0, delay_factor=1)
    project = small(joint=[5e7, 7e7], **{"Link box": [3e7, 1e7]})
    narrow, wide = (Context(p).shared(spread).saving for p in (project.with_settings(certain), project))
    assert [narrow.lower, narrow.upper] == pytest.approx([narrow.value] * 2, rel=0.002)
    assert wide.lower < 0.9 * narrow.lower and wide.upper > narrow.upper
