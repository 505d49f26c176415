import math
from datetime import date, timedelta

import numpy as np
import pytest

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.assets.register import read_register
from cablelife.engine.days import date_of
from cablelife.engine.project.context import Context
from cablelife.engine.project.editing import leave_out
from cablelife.engine.project.input_notes import ROWS_LEFT_OUT
from cablelife.engine.project.model import Project
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import TypedTest, table_of, with_cables
from cablelife.engine.tandelta.field.ranking import NOT_ASSESSED, ROUTINE, all_cables
from cablelife.engine.tandelta.field.settings import AdviceSettings, LoadSettings, ShownCable, TrendSettings
from cablelife.engine.tandelta.model.trend import extrapolate_trends
from cablelife.engine.tasks.tandelta.analysis import ANALYSIS
from cablelife.engine.tasks.tandelta.example import load_example
from cablelife.engine.tasks.tandelta.field import history, record
from support.tandelta import context_of, steps, typed_in, yearly


def outlook(rows, *settings):
    return context_of(rows, *settings).shared(all_cables)[0].outlook


def answer(tab, rows, *settings):
    return tab.build(context_of(rows, *settings))[0]


def notes(tab, rows, *settings, tables=()):
    """Return the notes of a tab by their topics."""
    return {note.topic: note for note in tab.build(context_of(rows, *settings, tables=tables))[1].items}


def test_the_worst_phase_gives_the_life_and_the_next_date():
    life = outlook(steps(6) + steps(10, phase="L2"), *typed_in())
    assert (life.region, life.likely_h) == ("III", pytest.approx(12_475.49))
    assert date_of(life.due_day) == date(2024, 5, 14) + timedelta(hours=12_475.49)


def test_a_typed_scatter_gives_a_lognormal_range_whose_early_end_is_the_due_date():
    life = outlook(steps(10), *typed_in(scatter=0.3))
    assert [life.early_h, life.late_h] == pytest.approx(12_475.49 * np.exp([-0.588, 0.588]), rel=0.02)
    assert date_of(life.due_day) == date(2024, 5, 14) + timedelta(hours=life.early_h)
    level = outlook(steps(4), *typed_in(scatter=0.3))
    assert (level.region, level.late_h) == ("II", math.inf)


def test_load_acts_through_the_conductor_temperature():
    life = outlook(steps(10), *typed_in(activation_k=8000), LoadSettings(planned=1.2))
    assert life.likely_h == pytest.approx(12_475.49 * math.exp(8000 * (1 / 324.15 - 1 / 313.15)))
    assert "Arrhenius" in notes(record, steps(10), *typed_in(), LoadSettings(planned=1.2))["no_life"].fact


@pytest.mark.parametrize(
    ("mean", "advice", "reason", "wording"),
    [
        (40, {}, ("critical", 40), "the critical value."),
        (35, {}, ("due_too_soon", 90), "in under 90 days."),
        (10, {"replace_e3": 9}, ("above_set_limit", 9), "the set 9×10⁻³."),
    ],
)
def test_the_advice_to_replace(mean, advice, reason, wording):
    assert outlook(steps(mean), *typed_in(), AdviceSettings(**advice)).replace == reason
    assert wording in answer(record, steps(mean), *typed_in(), AdviceSettings(**advice)).text


def test_a_life_without_scatter_shows_no_range():
    keys = answer(record, steps(10), *typed_in()).keys
    assert [(key.value, key.note) for key in keys if key.label == "Calibrated life left"] == [
        ("1.42 years", "")
    ]


@pytest.mark.parametrize(
    "other", [{"frequency_hz": 50}, {"voltage_u0": 2}, {"lowest_c": 30}, {"insulation": "PILC"}]
)
def test_other_conditions_are_never_applied_silently(other):
    rows = steps(10, temperature_c=20)
    assert outlook(rows, *typed_in(**other)) is None
    assert "not_applied" in notes(record, rows, *typed_in(**other))
    assert "applied_anyway" in notes(record, rows, *typed_in(**other), AdviceSettings(apply_anyway=True))


def test_no_life_comes_from_a_negative_reading_or_from_before_a_repair():
    assert outlook(steps(-1), *typed_in()) is None
    repaired = [*steps(30), {"cable": "A", "date": "2024-06-01", "repaired": 1}]
    assert "not been measured since its repair" in answer(record, repaired, *typed_in()).text


def test_a_doubling_trend_reaches_the_limit_when_it_should():
    trends = context_of(yearly(3.125, 6.25, 12.5)).shared(field.cable_trends).fits
    assert abs((date_of(trends.likely[0]) - date(2024, 1, 1)).days) <= 2
    assert trends.early[0] < trends.likely[0] < trends.late[0]
    assert "not a date of failure" in answer(record, yearly(3.125, 6.25, 12.5)).text


def test_what_a_trend_leaves_out():
    mixed = yearly(2, 3) + steps(4, date="2023-01-01", frequency_hz=50)
    assert "it has 2" in answer(history, mixed).text
    assert "leaves out the tests at 50 Hz" in notes(history, mixed)["other_frequencies"].fact
    assert "since the repair; it has 1" in answer(history, yearly(2, 3, 4) + steps(1, repaired=1)).text
    unlike = yearly(2, 3, temperature_c=5) + steps(4, temperature_c=30)
    assert "25 K apart" in notes(history, unlike)["unlike_temperatures"].fact
    assert "not rising" in answer(history, yearly(4, 3, 2)).text
    assert "Give a limit" in answer(history, yearly(2, 3, 4, frequency_hz=50)).advice
    assert "limit of 9×" in answer(history, yearly(2, 3, 4, frequency_hz=50), TrendSettings(limit_e3=9)).text


def test_the_trend_range_holds_a_known_date():
    series, years = np.repeat(np.arange(2000), 4), np.tile(np.arange(4.0), 2000)
    readings = 5 * np.exp(0.2 * years + np.random.default_rng(0).normal(0, 0.1, len(years)))
    trends, true = extrapolate_trends(series, years, readings, np.full(2000, 20.0), 0.95), math.log(4) / 0.2
    assert np.mean((trends.early <= true) & (true <= trends.late)) > 0.95
    assert np.median(trends.likely) == pytest.approx(true, rel=0.02)


def test_the_ranking():
    rows = (
        steps(1, cable="fine") + steps(60, cable="bad") + steps(5, cable="study") + steps(1, cable="half")[:2]
    )
    assert [state.cable.name for state in context_of(rows).shared(all_cables)] == [
        "bad",
        "study",
        "half",
        "fine",
    ]


@pytest.mark.parametrize(
    "rows",
    [steps()[:1], steps(0), steps(-1), yearly(2, 2, 2), yearly(1, 9, 99), steps(phase=None, insulation=None)],
)
def test_thin_data_gives_every_field_tab_an_answer(rows):
    for settings in ((), typed_in(scatter=0.2), typed_in(critical_e3=1)):
        for section in ANALYSIS.sections[:5]:
            assert section.build(context_of(rows, *settings))[0].text


def test_the_example_keeps_the_register_and_is_labelled_everywhere():
    project = load_example(load_example(with_cables(Project(), [{"cable": "Mine", "length_m": 12}])))
    cables = read_register(project.tables[CABLES.key]).cables()
    assert (len(cables), cables["Mine"].length_m) == (9, 12)
    # A draft does without the simulation behind calibrated bounds, which changes no label.
    context = Context(project, draft=True)
    for section in ANALYSIS.sections:
        assert "simulated" in {note.kind for note in section.build(context)[1].items}


def test_a_steep_last_rise_is_never_routine():
    for means in ((1.0, 0.9, 1.0, 3.5), (3.9, 2.0, 0.9, 3.0)):
        assert context_of(yearly(*means)).shared(all_cables)[0].advice.overdue
        assert "not rising" not in answer(history, yearly(*means)).text
    assert context_of(yearly(1.0, 0.9, 1.0, 1.1)).shared(all_cables)[0].urgency == ROUTINE


def test_one_phase_measured_after_a_repair_does_not_clear_the_others():
    before = steps(60) + steps(70, phase="L2") + steps(1, phase="L3")
    rows = before + steps(1, date="2024-06-01", repaired=1)
    assert context_of(rows).shared(all_cables)[0].urgency == NOT_ASSESSED
    assert "phase L2 (before it: Action required)" in answer(record, rows).text


def test_an_old_test_says_how_old_it_is():
    rows = steps() + steps(date="2025-05-14", frequency_hz=50)
    assert "still that of 2024-05-14" in notes(record, rows)["old_grade"].fact
    assert (
        "from the test on 2020-01-01. That time has run out." in answer(record, yearly(10), *typed_in()).text
    )


def test_a_record_lists_only_its_own_rows_that_are_left_out():
    table = leave_out(table_of(MEASUREMENTS, steps(60) + steps(cable="B")), [3], "Wet termination")
    assert ROWS_LEFT_OUT not in notes(record, [], tables=[table])
    assert "Wet termination" in notes(record, [], ShownCable(cable="B"), tables=[table])[ROWS_LEFT_OUT].fact


def test_retyping_one_phase_keeps_those_beside_it():
    test = {"date": "2024-05-14", "frequency_hz": 0.1}
    across = {"cable": "A", **test, "voltage_u0": 1, "tan_delta_l1_e3": 11, "tan_delta_l2_e3": 60}
    entry = TypedTest({"cable": "A"}, test, [{"phase": "L1", "voltage_u0": 1.0, "tan_delta_e3": 1.1}])
    project = entry.added_to(Project().with_tables(table_of(MEASUREMENTS, [across])))
    assert sorted(Context(project).shared(field.measured).mean_e3) == [1.1, 60]


def test_a_given_load_factor_claims_no_arrhenius_constant():
    loads = LoadSettings(planned=1.2, scenarios=(), load_factor=0.5)
    blocks = record.build(context_of(yearly(10), *typed_in(), loads))
    lives = next(block for block in blocks if getattr(block, "title", "") == "Remaining life")
    assert [row[2] for row in lives.rows] == [1, 0.5]
    assert lives.caption == "From the day of the test."
