"""A cable's age and its own tests give the years until it needs action."""

from datetime import date

import numpy as np
import pytest

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.days import date_of
from cablelife.engine.report.figure import Band, Figure, Rule
from cablelife.engine.tandelta.field.cautions import screening_cautions
from cablelife.engine.tandelta.field.entry import rough_year, table_of
from cablelife.engine.tandelta.field.ranking import all_cables
from cablelife.engine.tandelta.field.screening import back_test, fleet_levels
from cablelife.engine.tandelta.field.settings import ScreeningSettings, TrendSettings
from cablelife.engine.tandelta.model.courses import Assumptions
from cablelife.engine.tandelta.model.screening import FEWEST_COURSES, fan_of_courses, screen
from cablelife.engine.tasks.tandelta.field import fleet, history, record
from support.courses import brute_force, histories_of
from support.tandelta import context_of, steps, typed_in

ASSUMED = Assumptions()
HEAD = "cable,insulation,year_laid,date,frequency_hz,phase,TD 0.5U0 [E-3],TD 1U0 [E-3],TD 1.5U0 [E-3],SD 1U0 [E-3]\n"


def five_years_apart(*means, **more):
    """Return one phase's tests, of which the last is on 2 July 2026."""
    years = range(2031 - 5 * len(means), 2027, 5)
    return [
        row
        for year, mean in zip(years, means, strict=True)
        for row in steps(mean, date=f"{year}-07-02", **more)
    ]


def aged(rows, age_years=30, *settings):
    names = dict.fromkeys(row["cable"] for row in rows)
    register = table_of(CABLES, [{"cable": name, "year_laid": 2026 - age_years} for name in names])
    return context_of(rows, *settings, tables=[register], today=date(2026, 8, 1))


def state_of(rows, age_years=30, *settings):
    return aged(rows, age_years, *settings).shared(all_cables)[0]


def topics(rows, age_years=30):
    context = aged(rows, age_years)
    return {note.topic for note in screening_cautions(context, context.shared(all_cables)[0])}


@pytest.mark.parametrize("readings", [[6], [1, 1, 1.1, 3], [5, 5, 5, 5], [3, 9, 20]])
def test_the_adapted_draws_agree_with_brute_force(readings):
    cable = histories_of(readings)
    points, level_share, _ = brute_force(cable.age_years[0], readings, draws=200_000, widened=2)
    result = screen(cable, ASSUMED)
    assert result.years[0] == pytest.approx(points, rel=0.1)
    assert (result.level[0], result.effective[0] >= FEWEST_COURSES) == (level_share > 0.5, True)


def test_the_years_scale_with_age_fall_with_the_reading_and_do_not_depend_on_the_fleet():
    readings = np.geomspace(1.5, 49, 12)[:, None]
    years = screen(histories_of(readings), ASSUMED).years
    assert (np.diff(years[:, 1]) < 0).all() and (np.diff(years, axis=1) >= 0).all()
    assert screen(histories_of(readings, age_years=60), ASSUMED).years == pytest.approx(2 * years, rel=1e-3)
    assert screen(histories_of(readings[7]), ASSUMED).years[0] == pytest.approx(years[7], rel=1e-3)


def test_a_lower_last_reading_never_lengthens_a_life():
    earlier = np.sort(np.random.default_rng(0).lognormal(1.5, 0.4, (40, 2)), axis=1)
    level = screen(histories_of(np.c_[earlier, earlier[:, 1]]), ASSUMED).years
    assert screen(histories_of(np.c_[earlier, 0.8 * earlier[:, 1]]), ASSUMED).years == pytest.approx(level)


@pytest.mark.parametrize("seed", range(3))
def test_a_steeper_rise_never_gives_a_longer_life(seed):
    random, steeper = np.random.default_rng(seed), np.geomspace(1, 40, 8)[:, None]
    for _ in range(5):
        age, apart, tests = random.uniform(25, 55), random.choice([0.1, 1, 3, 6]), random.integers(2, 4)
        low, high, last = random.uniform(0.5, 3), random.uniform(6, 16), np.arange(tests) == tests - 1
        to_higher = histories_of(low * steeper**last, age, apart)
        from_lower = histories_of(high / steeper**~last, age, apart)
        sooner = histories_of(np.tile(np.where(last, high, low), (8, 1)), age)
        sooner = sooner._replace(age_years=age - 10 / steeper * np.arange(tests)[::-1])
        for histories in (to_higher, from_lower, sooner):
            years = screen(histories, ASSUMED).years
            # The margin is the noise of the draws.
            assert (years <= 1.1 * np.minimum.accumulate(years) + 0.03).all()


def test_level_readings_near_the_limit_fare_no_worse_than_a_single_test_or_a_steady_rise():
    level, rising = screen(histories_of([[35, 35, 35], [10, 19, 35]]), ASSUMED).years
    assert (level >= 0.9 * rising).all() and (level >= screen(histories_of([35]), ASSUMED).years[0]).all()


def test_exact_readings_of_an_unlike_course_do_not_narrow_the_range_beyond_the_truth():
    ages = np.linspace(38, 46, 9)[:, None] - [6, 3, 0]
    readings = 1 / (1 - 0.98 * ((ages - 30) / 20) ** 0.5) ** 0.75
    readings = 1 + (readings - 1) * 49 / (0.02**-0.75 - 1)
    early = screen(histories_of(readings, ages[:, -1], 3), Assumptions(repeatability=0.005)).years[:, 0]
    assert (early < 50 - ages[:, -1]).all()


def test_the_median_course_meets_the_limit_at_the_median_time():
    cable = histories_of([1.2, 2.5, 12])
    early, likely, late = screen(cable, ASSUMED).years[0]
    low, middle, high = fan_of_courses(cable, ASSUMED, 30 + np.array([late, likely, early]))
    assert [low[0], middle[1], high[2]] == pytest.approx([50] * 3, rel=0.15)


def test_the_command_gives_the_reference_values(run):
    cases = {
        "one": ((12,), "one_test", (0.73, 3.2, 11.7)),
        "sound": ((2,), "one_test", (4.6, 18, 114)),
        "level": ((0.8,), "one_test", (8.5, None, None)),
        "steady": ((11, 11.5, 12), "own_tests", (9.4, 18.3, 41)),
        "steep": ((1.2, 2.5, 12), "own_tests", (0.84, 1.8, 4.4)),
    }
    rows = [
        f"{name},XLPE,1996,{2026 - 5 * back}-07-02,0.1,L1,{x},{x},{x},0.01"
        for name, (means, *_) in cases.items()
        for back, x in enumerate(reversed(means))
    ]
    rows += [
        "paper,PILC,1971,2026-07-02,0.1,L1,120,120,120,0.01",
        "young,XLPE,2020,2026-07-02,0.1,L1,1,1,1,0.01",
    ]
    outlooks = {
        each["cable"]: each["outlook"] for each in run("tandelta assess", HEAD + "\n".join(rows))["cables"]
    }
    assert outlooks.pop("young") is None
    for name, (_, basis, years) in (cases | {"paper": ((), "one_test", (1.1, 4.7, 17))}).items():
        assert outlooks[name]["basis"] == basis
        expected = [value and pytest.approx(value, rel=0.1) for value in years]
        assert [outlooks[name]["years"][key] for key in ("lower", "value", "upper")] == expected


def test_the_worst_phase_decides_and_its_early_end_brings_the_test_forward():
    state = state_of(five_years_apart(5) + five_years_apart(12, phase="L2"))
    assert state.screening.years[1] == pytest.approx(3.2, rel=0.05)
    assert (state.advice.set_by, str(date_of(state.advice.next_day))[:7]) == ("screening estimate", "2027-03")
    assert date_of(state_of(five_years_apart(45)).advice.next_day) == date(2026, 9, 30)


def test_a_sound_cable_keeps_its_interval_unless_it_rises_clearly():
    sound = state_of(five_years_apart(3.5))
    assert sound.screening.years[0] < 5 and date_of(sound.advice.next_day) == date(2031, 7, 2)
    assert state_of(five_years_apart(1, 3.5)).advice.set_by == "screening estimate"


def test_a_young_cable_is_not_condemned_by_its_age_and_a_high_reading_points_to_a_joint():
    young = state_of(five_years_apart(2), 4)
    assert (young.screening.outcome, date_of(young.advice.next_day).year) == ("no_sign", 2031)
    assert "no sign of ageing" in record.build(aged(five_years_apart(2), 0))[0].text
    assert state_of(five_years_apart(1, 3), 10).screening.outcome == "estimate"
    assert "young_cable" in topics(five_years_apart(20), 4) - topics(five_years_apart(20))


def test_the_other_features_count():
    assert state_of(five_years_apart(1, deviation=0.6)).screening.years == [0, 0, 0]
    raised = state_of(five_years_apart(1, deviation=0.2)).screening
    assert raised.raised and raised.years == pytest.approx(state_of(five_years_apart(4)).screening.years)


def test_readings_that_fall_or_outrun_every_course_give_no_more_than_the_highest_as_a_single_test():
    single = state_of(five_years_apart(20)).screening.years
    fallen = state_of(five_years_apart(20, 3))
    assert (fallen.screening.basis, fallen.screening.years) == ("one_test", pytest.approx(single))
    assert fallen.advice.set_by == "screening estimate" and "readings_fell" in topics(five_years_apart(20, 3))
    jump = steps(0.5, date="2026-06-02") + five_years_apart(20)
    assert np.less(state_of(jump).screening.years, single).all() and "no_course_fits" in topics(jump)
    assert date_of(state_of(jump).advice.next_day) == date(2026, 9, 30)


def test_only_the_tests_since_the_repair_and_the_laying_count():
    rows = five_years_apart(40, 6)
    rows[-1]["repaired"] = 1
    assert state_of(rows).screening.years == pytest.approx(state_of(five_years_apart(6)).screening.years)
    assert state_of(five_years_apart(40, 1), 2).screening.outcome == "no_sign"


@pytest.mark.parametrize(
    ("rows", "age_years", "lacking"),
    [
        (five_years_apart(12, frequency_hz=50), 30, "limits"),
        (five_years_apart(12, insulation="PILC 10 m + XLPE 900 m"), 30, "mixed"),
        (five_years_apart(-1), 30, "reading"),
        (steps(12), 0, "laid_later"),
        (steps(phase="L2") + five_years_apart(1, repaired=1), 30, "phases"),
    ],
)
def test_what_is_lacking_is_said(rows, age_years, lacking):
    state = state_of(rows, age_years)
    assert (state.screening, state.lacking) == (None, lacking)
    assert "No years until action are given" in record.build(aged(rows, age_years))[0].text


def test_no_year_is_borrowed_from_other_cables():
    register = table_of(
        CABLES,
        [{"cable": "A", "insulation": "XLPE"}, {"cable": "B", "insulation": "XLPE", "year_laid": 1980}],
    )
    assert context_of(steps(12), tables=[register]).shared(all_cables)[0].lacking == "age"


def test_a_missing_year_is_asked_for_on_screen_only():
    answer = record.build(context_of(steps(12)))[0]
    assert "even roughly" in answer.advice and "roughly" not in answer.on_paper
    assert [rough_year(text) for text in ("~1984", "1980er", "1978–1982")] == ["1984", "1985", "1980"]


def test_there_is_one_answer_and_it_names_the_best_evidence(run):
    rows = five_years_apart(1.2, 2.5, 12)
    for tab in (record, history):
        text = tab.build(aged(rows))[0].text
        assert "about 1.8 years" in text and "its own 3 tests" in text and "trend" not in text
    calibrated = record.build(aged(rows, 30, *typed_in()))[0].text
    assert "By the calibration" in calibrated and "screening" not in calibrated
    assert "reaches the limit of 50×10⁻³ about 2033" in record.build(context_of(rows))[0].text


def test_years_that_have_run_out_are_not_shown_as_left():
    context = aged(steps(20, date="2019-03-02"))
    assert ("Years until action is needed", "Run out") in [key[:2] for key in record.build(context)[0].keys]
    assert str(fleet.build(context)[2].rows[0][3].text) == "run out"


def test_action_that_is_due_before_the_next_test_is_said_and_so_is_the_reason_for_that_date():
    near, usual = (aged(five_years_apart(mean)) for mean in (45, 12))
    assert ["look for the cause now" in record.build(each)[0].text for each in (near, usual)] == [True, False]
    reasons = [record.next_test_basis(each.shared(all_cables)[0].advice) for each in (near, usual)]
    assert ["shortest interval" in reason for reason in reasons] == [True, False]


def test_a_phase_that_is_high_throughout_keeps_its_key_figures_and_is_pointed_out_once():
    rows = five_years_apart(1) + five_years_apart(1.2, phase="L2") + five_years_apart(15, phase="L3")
    answer, warnings, *_ = record.build(aged(rows))
    assert (len(answer.keys), [note.topic for note in warnings.items]) == (3, ["unlike_phase"])


def test_a_missing_insulation_is_asked_for():
    context = aged(steps(12, insulation=""))
    assert all("insulation" in tab.build(context)[0].advice for tab in (record, fleet))


def test_the_plot_has_the_fan_and_the_limit():
    figure = next(block for block in record.build(aged(five_years_apart(12))) if isinstance(block, Figure))
    assert any(isinstance(series, Band) for series in figure.series)
    assert Rule("y", 50, "Action required", "bad", "above") in figure.series


def test_the_assumptions_and_the_limit_can_be_changed():
    rows = five_years_apart(12)
    one_course = ScreeningSettings(
        shortest_climb=0.5, longest_climb=0.5, steepest_power=0, level_scatter=0.05, repeatability=0.01
    )
    q = 0.5 * np.log(20 / 12) / np.log(20)
    state = state_of(rows, 30, one_course, TrendSettings(limit_e3=20))
    assert state.screening.years[1] == pytest.approx(30 * q / (1 - q), rel=0.04)


def test_a_fleet_gives_its_own_level_and_is_back_tested_unasked():
    noise = np.random.default_rng(0).lognormal(0, 0.1, (40, 2))
    level = aged([row for k, pair in enumerate(noise) for row in five_years_apart(*2 * pair, cable=f"C{k}")])
    assert level.shared(fleet_levels) == {"PE": (pytest.approx(0.5, abs=0.03), 40)}
    assert not level.shared(back_test).too_hopeful
    jumping = aged(
        [row for k, x in enumerate(noise[:8]) for row in five_years_apart(x[0] / 2, 30, cable=f"C{k}")]
    )
    assert jumping.shared(back_test)[:3] == (8, 8, 8)
    assert "back_test_hopeful" in {note.topic for note in fleet.build(jumping)[1].items}
