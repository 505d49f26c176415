"""Assumed and shared parameters, scaling to a cable, qualification and verdicts."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import lognorm

from cablelife.engine import life, weibull
from cablelife.engine.cli.main import main
from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.life.comparison import ratios
from cablelife.engine.life.model.geometry import Core, Enlargement
from cablelife.engine.life.model.qualification import Qualification
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.qualification import QualificationSettings, qualification
from cablelife.engine.life.settings import (
    Asked,
    Assumptions,
    FitSettings,
    LifeRequirement,
    ServiceSettings,
    StrengthRequirement,
)
from cablelife.engine.life.strength import cable_strengths
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import notes_in
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.life import main_tab
from support import DATA
from support.brute_life import simulated_test
from support.commands import b_life, values
from support.life import logbook, lots_project

LOGBOOKS = DATA / "logbooks"
QUICK, N_10 = FitSettings(bounds="likelihood"), Assumptions(exponent=10)
STEP_FLAGS = "--start-kv", 36, "--step-kv", 12, "--dwell-min", 5, "--at", 12, "--exponent", 10


def tab(project, *settings):
    return main_tab.build(Context(project.with_settings(QUICK, *settings)))


def topics(blocks):
    return [note.topic for note in notes_in(blocks)]


@pytest.mark.parametrize("seed", range(6))
def test_one_dwell_time_gives_no_life_however_its_likelihood_happens_to_peak(seed):
    test = simulated_test(seed, dwells_min=(15,))
    with pytest.raises(NoEstimateError, match="unless an exponent is assumed"):
        life.fit(**test)
    shape = life.fit(**test, exponent=7.5).parameters(0.999)["shape"]
    assert shape.lower < 1.45 < shape.upper


def test_a_staircase_of_one_dwell_time_gives_no_life_as_a_schedule_either(run, tmp_path):
    steps = "".join(f"{step},{step + 1},{36 + 12 * step}\n" for step in range(14))
    (tmp_path / "steps.csv").write_text(f"start_h,end_h,voltage_kv\n{steps}")
    refusal = run("life", "time_h\n7.2\n9.9\n10.5\n11.3\n11.8\n12.4\n", "--schedule", tmp_path / "steps.csv")
    assert "unless an exponent is assumed" in refusal


def test_without_an_exponent_the_answer_is_the_breakdown_voltage_and_asks_for_one(run):
    answer, *_ = blocks = tab(logbook("one_dwell.csv"), ServiceSettings(voltage_kv=12))
    assert answer.lead.headline.startswith("63 % of specimens break down by 163 kV")
    assert topics(blocks)[0] == "no_estimate_one_pace"
    assert "--exponent" in run("life", LOGBOOKS / "one_dwell.csv", "--at", 12)
    with pytest.raises(MissingInputError, match="Enter the life exponent"):
        tab(logbook("one_voltage.xlsx"))


def test_with_an_open_exponent_no_calibrated_bound_is_tighter_than_the_likelihood_bound():
    fit = life.fit(**simulated_test(11, 4, (5, 8)))
    assert fit.parameters()["exponent"].upper is None
    assert fit.quantile(0.1, 6, bounds="calibrated").lower <= fit.quantile(0.1, 6).lower * (1 + 1e-6)


def test_the_command_compares_groups_under_an_assumed_exponent(run):
    apart = run("life", LOGBOOKS / "step_test.xlsx", *STEP_FLAGS)["fits"]
    assert [value for fit in apart for value in (*values(fit, "shape"), b_life(fit))] == pytest.approx(
        [0.873808, 2.80255e10, 0.826128, 1.55966e9], rel=1e-5
    )
    assert apart[0]["exponent"] == {"value": 10, "lower": 10, "upper": 10}
    shared = run("life", LOGBOOKS / "step_test.xlsx", *STEP_FLAGS, "--common")
    (ratio,), (first, second) = shared["ratios"], shared["fits"]
    assert (ratio["group"], ratio["against"]) == ("Compound B", "Compound A")
    assert values(ratio, "life_ratio", "strength_ratio") == pytest.approx([0.06595, 0.76194], rel=1e-4)
    assert ratio["strength_ratio"]["lower"] ** 10 == pytest.approx(ratio["life_ratio"]["lower"], rel=1e-3)
    assert b_life(second) / b_life(first) == pytest.approx(0.06595, rel=1e-4)


def test_the_comparison_is_the_same_from_either_side():
    tests = {"a": (simulated_test(1, 5, (2, 30)), 0), "b": (simulated_test(2, 5, (2, 30), scale_h=0.5), 0)}
    (forth,), (back,) = (
        Context(lots_project(dict(order))).shared(ratios).values()
        for order in (tests.items(), reversed(tests.items()))
    )
    assert forth.life.lower < 0.5 / 3 < forth.life.upper
    assert (forth.life.lower * back.life.upper, forth.strength.upper * back.strength.lower) == pytest.approx(
        (1, 1), rel=1e-4
    )


def test_groups_that_do_not_share_their_shape_are_said_not_to():
    tests = {"a": (simulated_test(1, shape=0.5), 0), "b": (simulated_test(2, shape=4), 0)}
    assert "not_shared" in topics(tab(lots_project(tests)))


def test_an_assumed_exponent_that_the_test_contradicts_is_a_chief_caution():
    project = lots_project({"a": (simulated_test(0, dwells_min=(1, 60)), 0)}, ServiceSettings(voltage_kv=6))
    assert "assumption_rejected" in topics(tab(project, Assumptions(exponent=15)))[:2]
    assert "assumption_rejected" not in topics(tab(project, Assumptions(exponent=7.5)))


@pytest.mark.parametrize(("years", "verdict"), [(1, "Met"), (5, "Not shown"), (20, "Not met")])
def test_a_verdict_goes_by_the_worst_of_three_exponents(years, verdict):
    # The bounds are 10 to 77 years with n = 10, and 1.9 to 14 years with n = 8.
    blocks = tab(
        logbook("one_voltage.xlsx"), N_10, ServiceSettings(voltage_kv=30), LifeRequirement(least=years)
    )
    assert blocks[0].keys[0].value == verdict
    assert (
        blocks[0].lead.headline
        == f"The required 10 % life of at least {years} years at 30 kV is {verdict.lower()}."
    )


def test_a_test_with_no_breakdown_demonstrates_a_lower_bound_alone(run):
    flags = "--at", 20, "--exponent", 10, "--shape", 1, "--confidence", 0.8
    (fit,) = run("life", LOGBOOKS / "no_breakdown.xlsx", *flags)["fits"]
    (b10,) = (quantile for quantile in fit["quantiles"] if quantile["p"] == 0.1)
    assert (b10["value"], b10["lower"] / HOURS_PER_YEAR, b10["upper"]) == (
        None,
        pytest.approx(15.821, rel=1e-4),
        None,
    )
    settings = Assumptions(exponent=10, shape=1), ServiceSettings(voltage_kv=20), LifeRequirement(least=40)
    answer = tab(logbook("no_breakdown.xlsx"), *settings)[0]
    assert answer.keys[0].value == "Not shown" and "at least 9.8 years" in answer.lead.text


def test_a_group_with_no_breakdown_stands_beside_one_that_has_a_fit(run):
    rows = "".join(f"{group},50,{hours},{int(group == 'a')}\n" for group in "ab" for hours in (30, 70, 100))
    result = run(
        "life", f"group,voltage_kv,time_h,failed\n{rows}", "--at", 25, "--exponent", 10, "--shape", 1
    )
    fitted, unbroken = result["fits"]
    assert b_life(fitted) == pytest.approx(-math.log(0.9) * 200 * 2**10 / 3)
    assert unbroken["quantiles"][1]["lower"] == pytest.approx(math.log(0.9) * 200 * 2**10 / math.log(0.025))
    assert result["not_fitted"] == []


@pytest.mark.parametrize("voltage_shape", [0.7, 2.0, 14.0])
def test_the_enlargement_law_is_the_weakest_link_over_the_volume(voltage_shape):
    def hazard_per_kv(core):
        ln_ratio = math.log(core.outer_mm / core.inner_mm)
        return quad(lambda r: (r * ln_ratio) ** -voltage_shape * r, core.inner_mm, core.outer_mm, epsabs=0)[0]

    scaled = Enlargement(Core(1.4, 2.9), Core(17, 31))
    assert scaled.field_ratio**voltage_shape * scaled.area_ratio(voltage_shape) == pytest.approx(
        hazard_per_kv(scaled.cable) / hazard_per_kv(scaled.specimen), rel=1e-8
    )


def test_a_model_cable_scales_by_its_radii_and_the_mean_field_is_said_to_be_too_hopeful(run):
    cable = (
        LOGBOOKS / "model_cables.xlsx",
        "--at",
        76,
        "--specimen-length",
        2,
        "--circuit-length",
        2000,
        "--cores",
        3,
    )
    radii = "--specimen-radii", 1.4, 2.9, "--cable-radii", 17, 31
    for thickness in ((), ("--thickness-mm", 1.5)):
        (fit,) = run("life", *cable, *radii, *thickness)["fits"]
        assert b_life(fit) / HOURS_PER_YEAR == pytest.approx(4397.0, rel=1e-4)
    by_mean_field = run("life", *cable, "--thickness-mm", 1.5, "--at-thickness", 14)
    assert b_life(by_mean_field["fits"][0]) / HOURS_PER_YEAR == pytest.approx(89_799, rel=1e-4)
    assert any("mean field alone" in warning for warning in by_mean_field["warnings"])
    assert "the table gives 3 mm" in run("life", *cable, *radii, "--thickness-mm", 3)
    assert "needs the Weibull" in run("life", *cable, *radii, "--distribution", "lognormal")


def test_the_breakdown_voltage_scales_by_the_volume_and_is_judged_for_the_cable():
    service = ServiceSettings(
        circuit_length_m=1000, cores=3, specimen_radii_mm=(8, 13.5), cable_radii_mm=(16, 27)
    )
    project = logbook("step_test.xlsx").with_settings(QUICK, service, Asked(question="strength"))
    # Twice the radii halve the field, and give four times the volume in each of 300 lengths.
    expected_kv = 209.586 * 2 * (4 * 300) ** (-1 / 9.34348)
    assert Context(project).shared(cable_strengths)["Compound A"].value == pytest.approx(
        expected_kv, rel=1e-5
    )
    keys = tab(project, ServiceSettings(), StrengthRequirement(least_kv=185))[0].keys
    assert [key.value for key in keys[:2]] == ["Met", "Not met"]


def test_the_qualifying_voltage_is_that_of_cigres_type_test(capsys):
    assert (
        main(["qualify", "--at", "1", "--years", "40", "--exponent", "10", "--test-days", "30", "--json"])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["test_kv"] == pytest.approx(1.857, abs=5e-4)


def test_the_specimens_voltage_and_life_of_a_qualification_agree():
    test = Qualification(Service(12), 40 * HOURS_PER_YEAR, 0.1, 720, 10, 0.8)
    # The success-run rule: 0.9 to the power 22 is just under 0.1.
    assert [test.specimens_needed(test.equivalent_kv, [shape]) for shape in (0.5, 3)] == [22, 22]
    test = replace(test, service=Service(12, length_ratio=50))
    needed_kv = test.voltage_needed_kv(6, [0.8, 2])
    assert test.demonstrated_h(needed_kv, 6, [0.8, 2]) == pytest.approx(test.life_h)
    assert test.specimens_needed(needed_kv * 1.000001, [0.8, 2]) == 6


def test_a_fitted_exponent_qualifies_by_its_lower_bound():
    project = logbook("model_cables.xlsx").with_settings(QUICK, ServiceSettings(voltage_kv=12))
    assert Context(project).shared(qualification).leading.exponent == pytest.approx(8.99, abs=0.01)
    with pytest.raises(InputError, match="longer than the life"):
        Context(project.with_settings(QualificationSettings(years=0.01))).shared(qualification)


def test_python_fits_the_lognormal_as_scipy_does():
    hours = np.random.default_rng(5).lognormal(3, 0.7, 30)
    sigma, _, median = lognorm.fit(hours, floc=0)
    sample = weibull.fit(hours, distribution="lognormal")
    curve = life.fit(hours, voltage_kv=40, exponent=10, distribution="lognormal")
    assert (sample.shape, sample.scale) == pytest.approx((sigma, median), rel=1e-5)
    assert (curve.shape, curve.quantile(0.5, 20).value) == pytest.approx((sigma, median * 2**10), rel=1e-5)
    with pytest.raises(InputError, match="not “normal”"):
        weibull.fit(hours, distribution="normal")


def test_no_two_classes_of_settings_share_a_key():
    kinds = {kind for task in catalogue.TASKS for kind in task.analysis.settings}
    assert len({kind.key for kind in kinds}) == len(kinds)
