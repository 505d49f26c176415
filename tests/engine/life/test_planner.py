import numpy as np
import pytest
from scipy.stats import ks_2samp, kstest

from cablelife.engine import life
from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.estimate import CHARACTERISTIC
from cablelife.engine.life.model.planner import Plan, evaluate_plan, suggest_plan
from cablelife.engine.life.model.published import fit_dwell, life_line
from cablelife.engine.life.model.simulate import (
    ConstantVoltage,
    Ramp,
    Steps,
    TrueCable,
    fit_tests,
    simulate_tests,
)
from cablelife.engine.life.plan_settings import PLANS, AssumedCable, PlanSettings
from cablelife.engine.life.plans import compare_plans
from cablelife.engine.progress import CancelledError
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_text
from support.brute_life import simulated_test

TRUTH = TrueCable(7.5, 1.45, 40, 3.0)
PAPER = Plan("Paper", Steps(30, 150, 1.03), ((5, 12), (15, 12), (30, 12)))


def test_the_simulator_agrees_with_walking_each_specimen_up_the_steps():
    ours = simulate_tests(TRUTH, Steps(30, 50, 1.03), [15] * 3000, 1)
    walked = simulated_test(0, 3000, (15,), stop_kv=50)
    assert ks_2samp(ours.time_h[ours.failed], walked["time_h"][walked["failed"] == 1]).pvalue > 0.01
    assert ours.failed.mean() == pytest.approx(walked["failed"].mean(), abs=0.02)


def test_each_simulated_test_gets_the_fit_that_a_user_would():
    tests = simulate_tests(TRUTH, Steps(30, 55, 1.03), PAPER.settings, 10)
    for time_h, failed, batch in zip(tests.time_h, tests.failed, fit_tests(tests, TRUTH), strict=True):
        alone = life.fit(time_h, failed, start_kv=30, step_ratio=1.03, dwell_min=PAPER.settings)
        assert (np.exp(batch[1]), batch[2]) == pytest.approx((alone.shape, alone.exponent), rel=1e-3)


def test_the_share_of_survivors_has_its_closed_form():
    outcome = evaluate_plan(Plan("Low", Steps(30, 46, height_kv=5), ((10, 20), (60, 20))), TRUTH, 6)
    hazard = [
        (sum((kv / 40) ** 7.5 for kv in (30, 35, 40, 45)) * dwell_h / 3) ** 1.45 for dwell_h in (1 / 6, 1)
    ]
    assert outcome.surviving == pytest.approx(np.exp(-np.array(hazard)).mean(), abs=0.01)


def test_the_published_route_stays_low_however_many_specimens_there_are():
    tests = simulate_tests(
        TrueCable(7.58, 1.45, 40, 3.0), PAPER.procedure, np.repeat([5, 15, 30], 4000).tolist(), 1
    )
    final_kv = 30 * 1.03 ** (tests.time_h[0] * 60 // np.repeat([5, 15, 30], 4000))
    rows = np.column_stack([final_kv, tests.time_h[0], tests.failed[0]])
    exponent = -1 / life_line([fit_dwell(part) for part in np.split(rows, 3)], CHARACTERISTIC)[0]
    assert exponent == pytest.approx(5.65, abs=0.3)
    assert fit_tests(tests, TRUTH)[0, 2] == pytest.approx(7.58, abs=0.2)


def test_the_suggestion_keeps_the_budget_and_beats_the_even_split():
    even = evaluate_plan(PAPER, TRUTH, 6, 300)
    best = suggest_plan(PAPER, TRUTH, 6, even.bench_h.value, (1, 5, 15, 30, 60), 300)
    assert best.bench_h.value <= 1.02 * even.bench_h.value
    assert len(best.plan.settings) <= 36
    assert best.b10_factor < even.b10_factor / 3
    with pytest.raises(NoEstimateError, match="Raise the budget"):
        suggest_plan(PAPER, TRUTH, 6, 0.5, (1, 5))


def test_a_single_dwell_time_is_shown_to_be_hopeless():
    assert evaluate_plan(Plan("One", PAPER.procedure, ((15, 12),)), TRUTH, 6, 200).b10_factor > 1e6


def planned(plans):
    cable = AssumedCable(exponent=7.5, shape=1.45, life_h=3, life_at_kv=40)
    settings = PlanSettings(service_kv=6, start_kv=30, tests=100)
    return (
        Project()
        .with_settings(cable, settings)
        .with_tables(read_text(f"plan,dwell_min,specimens\n{plans}", PLANS))
    )


def test_listed_plans_stand_beside_the_form():
    outcomes = Context(planned("B,2,10\nB,60,5")).shared(compare_plans).outcomes
    assert [outcome.plan.specimens for outcome in outcomes] == [PAPER.specimens, ((2, 10), (60, 5))]
    with pytest.raises(InputError, match=r"Row 3.*must be whole"):
        Context(planned("B,2,10\nB,60,5.5")).shared(compare_plans)


def test_planning_can_be_cancelled():
    def cancel(done, doing):
        raise CancelledError

    with pytest.raises(CancelledError):
        Context(planned("B,2,10"), cancel).shared(compare_plans)


def test_constant_and_ramp_plans_follow_their_closed_forms():
    held = evaluate_plan(Plan("Held", ConstantVoltage(5), ((35, 20), (45, 20))), TRUTH, 6)
    surviving = [np.exp(-((5 / 3 * (kv / 40) ** 7.5) ** 1.45)) for kv in (35, 45)]
    assert held.surviving == pytest.approx(np.mean(surviving), abs=0.01)
    # On a ramp from zero, the breakdown voltage is Weibull with the shape β (r + 1).
    kv = 60 * 0.5 * simulate_tests(TRUTH, Ramp(), [0.5] * 3000, 1).time_h[0]
    scale_kv = (3 * 8.5 * 30 * 40**7.5) ** (1 / 8.5)
    assert kstest(kv, "weibull_min", (1.45 * 8.5, 0, scale_kv)).pvalue > 0.01
