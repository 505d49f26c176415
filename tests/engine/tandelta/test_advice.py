"""Campaigns as they are kept, and an action, a date and a rank for every tested cable."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cablelife.engine.days import DAYS_PER_YEAR, date_of
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import COMPLETE_THE_TEST
from cablelife.engine.tandelta.field.columns import ACTIONS
from cablelife.engine.tandelta.field.entry import table_of
from cablelife.engine.tandelta.field.ranking import all_cables
from cablelife.engine.tandelta.field.settings import PhaseSettings
from cablelife.engine.tandelta.model.grades import quantile_with_bounds
from support import DATA
from support.tandelta import context_of, steps, typed_in, yearly

SAVED = DATA / "as_saved"


def order(rows):
    return [state.cable.name for state in context_of(rows).shared(all_cables)]


def test_three_campaigns_in_one_workbook(run):
    result = run("tandelta assess", SAVED / "tan_delta_campaigns.xlsx")
    cables = {cable["cable"]: cable for cable in result["cables"]}
    assert (len(result["phases"]), len(cables), {phase["frequency_hz"] for phase in result["phases"]}) == (
        270,
        30,
        {0.1},
    )
    assert all(cable["action"] and cable["next_test"] and cable["rank"] for cable in cables.values())
    assert sum(cable["trend"] is not None for cable in cables.values()) == 28
    assert list(cables).index("K-125") < list(cables).index("K-123")
    assert cables["K-129"]["rank"] == {"kind": "Mixed", "place": 2, "among": 2, "percentile": 0.25}
    means = [phase["mean_e3"] for phase in result["phases"] if phase["cable"] == "K-125"]
    assert max(means) < 2 * min(means)


@pytest.mark.parametrize(
    "headers",
    [
        "TD 0.5 U0 [%],TD 1.0 U0 [%],TD 1.5 U0 [%]",
        "0.5xUo (%),Uo (%),1.5xUo (%)",
        "tan d @ 5.8 kV [%],tan d @ 11.5 kV [%],tan d @ 17.3 kV [%]",
    ],
)
def test_steps_side_by_side(run, headers):
    table = (
        f"Cable,Date,Insulation,Rated voltage,Frequency [Hz],Phase,{headers}\nA,2024-05-01,XLPE,12/20 "
        "kV,0.1,R,0.1,0.3,0.8"
    )
    (phase,) = run("tandelta assess", table)["phases"]
    assert (phase["mean_e3"], phase["tip_up_e3"], phase["verdict"]) == (3, 7, "further_study")


def test_several_files_in_different_units(run, tmp_path):
    head = "cable,insulation,date,frequency_hz,voltage_u0"
    (other := tmp_path / "b.csv").write_text(f"{head},tan_delta_pct\nA,XLPE,2024-05-01,0.1,1,0.3")
    result = run("tandelta assess", f"{head},tan_delta_e3\nA,XLPE,2020-05-01,0.1,1,2", other)
    assert [phase["mean_e3"] for phase in result["phases"]] == [2, 3]


def test_a_trend_survives_a_change_of_spelling_unless_the_user_says_otherwise():
    rows = [
        row
        for year, names in enumerate((("A", "B", "C"), ("R", "Y", "B"), ("L1", "L2", "L3")))
        for level, name in zip((1, 2, 3), names, strict=True)
        for row in steps(level * 1.1**year, phase=name, date=f"202{year}-01-01")
    ]
    trends = context_of(rows).shared(field.cable_trends).fits
    assert trends.readings.tolist() == [3, 3, 3]
    assert np.exp(DAYS_PER_YEAR * trends.rate) == pytest.approx(1.1, abs=0.001)
    assert context_of(rows, PhaseSettings(apart=True)).shared(field.cable_trends).fits.readings.max() == 2


def test_two_names_for_one_phase_in_one_test_are_two_things():
    assert len(context_of([*steps(phase="A"), *steps(phase="L1")]).shared(field.measured)) == 2


@pytest.mark.parametrize(
    ("mean", "due", "now"), [(1, "2029-05-14", False), (10, "2025-05-14", False), (60, "2024-05-14", True)]
)
def test_each_grade_has_its_date(mean, due, now):
    advice = context_of(steps(mean)).shared(all_cables)[0].advice
    assert (str(date_of(advice.next_day)), advice.at_once) == (due, now)


def test_a_test_is_overdue_from_the_day_after_its_date():
    days = (date(2025, 5, 14), date(2025, 5, 15))
    assert [context_of(steps(10), today=day).shared(all_cables)[0].advice.overdue for day in days] == [
        False,
        True,
    ]


def test_the_users_own_rule_and_what_brings_it_forward():
    rule = [table_of(ACTIONS, [{"grade": "further_study", "action": "Watch it.", "retest_years": 8}])]
    level = context_of(yearly(6, 6, 6), tables=rule).shared(all_cables)[0].advice
    assert (level.action, date_of(level.next_day)) == ("Watch it", date(2030, 1, 1))
    rising = context_of(yearly(6, 9, 14), tables=rule).shared(all_cables)[0].advice
    assert (rising.set_by, date_of(rising.next_day).year) == ("trend", 2023)
    state = context_of(yearly(10), *typed_in(), tables=rule).shared(all_cables)[0]
    assert (state.advice.set_by, state.advice.next_day) == ("calibrated life", state.outlook.due_day)


def test_an_incomplete_test_does_not_earn_five_years():
    advice = context_of(steps()[1:2]).shared(all_cables)[0].advice
    assert (advice.action, date_of(advice.next_day).year) == (COMPLETE_THE_TEST, 2025)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.floats(0.5, 90),
    st.floats(0.1, 100),
    st.floats(0.01, 0.8),
    st.lists(st.floats(1.01, 3), min_size=3, max_size=3),
)
def test_a_cable_that_is_worse_on_every_value_never_stands_lower(mean, tip_up, deviation, factors):
    worse = np.multiply([mean, tip_up, deviation], factors).tolist()
    assert order([*steps(mean, tip_up, deviation), *steps(*worse, cable="B")]) == ["B", "A"]


def test_of_two_like_readings_the_rising_one_goes_first():
    assert order([*yearly(10, 10), *yearly(7, 10, cable="B")]) == ["B", "A"]


def test_limits_from_the_users_own_fleet(run):
    head = "cable,insulation,date,frequency_hz,voltage_u0,tan_delta_e3\n"
    rows = [f"M{k},PILC/XLPE,2024-05-01,0.1,1,{k + 0.5}" for k in range(1, 101)]
    assert "needs 50 circuits" in run("tandelta assess", head + "\n".join(rows[:49]), "--fleet-limits")
    verdicts = [
        phase["verdict"]
        for phase in run("tandelta assess", head + "\n".join(rows), "--fleet-limits")["phases"]
    ]
    assert [verdicts.count(key) for key in ("no_action", "further_study", "action_required")] == [80, 15, 5]
    _, lower, upper = quantile_with_bounds(np.arange(1.0, 101), 0.8)
    assert (lower, upper) == tuple(stats.quantile_test(np.arange(1.0, 101), p=0.8).confidence_interval())
