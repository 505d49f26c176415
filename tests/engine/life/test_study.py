import numpy as np
import pytest

from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.checks import notes_on_lives
from cablelife.engine.life.model.checks import check_model, compare_groups, specimen_influences
from cablelife.engine.life.model.equivalents import equivalent_tests
from cablelife.engine.life.model.fit import fit_specimens
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import FitSettings, ServiceSettings
from cablelife.engine.life.specimens import read_specimens
from cablelife.engine.life.study import lives, study
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_table, read_text
from cablelife.engine.tables.table import Table
from support.brute_life import simulated_test
from support.life import PAPER_CABLE, models, table_of, two_stresses

STEPS = "start_kv,step_ratio,dwell_min,breakdown_kv,time_h\n"


def context_of(*tables, **service):
    settings = ServiceSettings(**service), FitSettings(bounds="likelihood")
    return Context(Project().with_tables(*tables).with_settings(*settings))


def model_of(columns):
    return fit_specimens(read_specimens(table_of(columns)))


def topics(notes):
    return [note.topic for note in notes]


@pytest.mark.parametrize(("recorded", "final_kv"), [("30.9", 30.9), ("31.83", 31.827), ("", 30.9)])
def test_a_time_on_a_boundary_belongs_to_the_step_that_the_voltage_names(recorded, final_kv):
    (specimen,) = read_specimens(read_text(f"{STEPS}30,1.03,15,{recorded},0.5", BREAKDOWNS))
    assert (specimen.history.final_kv, specimen.voltage_disagrees) == (pytest.approx(final_kv), False)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("30,1.03,5,40,0", "Row 3, column “time_h”: “0” must be above 0"),
        ("30,1.03,5,40,soon", "Row 3, column “time_h”: “soon” is not a number"),
        ("30,1.03,,40,1", "Row 3.*need a dwell time"),
        ("30,1.03,5,,", "Row 3.*neither a time nor"),
        ("30,1.03,5,20,", "Row 3.*matches no step"),
        ("30,1.03,5,40,5400", "Row 3.*Check the units"),
    ],
)
def test_a_bad_row_is_named(row, message):
    with pytest.raises(InputError, match=message):
        read_specimens(read_text(f"{STEPS}30,1.03,5,40.32,0.9\n{row}", BREAKDOWNS))


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("0,1,2\n2,3,4", "starts at 2 h, but"),
        ("0,1,2\n1,1,4", "does not end after"),
        ("0,1,2", "after the schedule's end"),
        ("0,1,2\n1,3,0", "no voltage"),
    ],
)
def test_a_bad_schedule_is_named(steps, message):
    with pytest.raises(InputError, match=message):
        read_specimens(
            table_of({"time_h": [1.5]}), read_text(f"start_h,end_h,voltage_kv\n{steps}", SCHEDULES)
        )


def test_schedules_by_name_equal_the_same_steps_given_by_ratio():
    test = simulated_test(7, dwells_min=(5, 30))
    steps = [(f"{d:g}", k * d / 60, (k + 1) * d / 60, 30 * 1.03**k) for d in (5, 30) for k in range(40)]
    schedules = Table.of(
        SCHEDULES,
        dict(zip(("schedule", "start_h", "end_h", "voltage_kv"), zip(*steps, strict=True), strict=True)),
    )
    named = Table.of(
        BREAKDOWNS, {"time_h": test["time_h"], "schedule": [f"{d:g}" for d in test["dwell_min"]]}
    )
    fitted = context_of(named, schedules).shared(study).models["all"]
    assert fitted.peak.log_likelihood == pytest.approx(model_of(test).peak.log_likelihood)


@pytest.mark.parametrize("interaction_k", [0, -3000])
def test_voltage_temperature_and_their_interaction_are_recovered(interaction_k):
    project = (
        Project()
        .with_tables(two_stresses(interaction_k))
        .with_settings(FitSettings(interaction=True, confidence=0.999))
    )
    model = Context(project).shared(study).models["all"]
    for term, truth in {"voltage": 8, "temperature": 9000, "interaction": interaction_k, "shape": 2}.items():
        assert model.coefficients[term].lower < truth < model.coefficients[term].upper
    assert (check_model(model).interaction.p < 0.01) == bool(interaction_k)
    with pytest.raises(MissingInputError, match="service temperature"):
        model.life_h(Service(10), 0.1)


def test_specimens_of_unlike_thickness_are_fitted_by_field_strength():
    test = simulated_test(9)
    thickness_mm = np.tile([2.0, 5.0], 18)
    by_field = model_of(test | {"start_kv": 30 * thickness_mm, "thickness_mm": thickness_mm})
    expected = model_of(test).life_h(Service(6), 0.1)[0].value
    assert by_field.life_h(Service(24, thickness_mm=4), 0.1)[0].value == pytest.approx(expected, rel=1e-4)
    with pytest.raises(MissingInputError, match="thickness in service"):
        by_field.life_h(Service(24), 0.1)


def test_a_thermal_test_says_nothing_about_another_voltage():
    table = table_of(
        {"voltage_kv": 10, "temperature_c": [90] * 3 + [120] * 3, "time_h": [90, 120, 70, 9, 14, 7]}
    )
    assert context_of(table, temperature_c=80, voltage_kv=10).shared(lives).quantiles_h["all"][0.5].value > 90
    with pytest.raises(NoEstimateError, match="nothing about life at another voltage"):
        context_of(table, temperature_c=80, voltage_kv=6).shared(lives)


def test_a_group_with_no_estimate_does_not_hide_the_others():
    table = read_text(PAPER_CABLE.read_text() + "x,odd,30,1.03,5,40.32,0.9,1\n", BREAKDOWNS)
    fitted = context_of(table).shared(study)
    assert (list(fitted.models), list(fitted.refused)) == (["used", "new"], ["odd"])
    assert (fitted.warnings[0].subject, fitted.warnings[0].topic) == (
        "Group “odd”",
        "no_estimate_one_breakdown",
    )


def test_a_ramp_is_restated_by_equations_19_to_21():
    breakdown_kv = np.array([38.0, 41, 45, 47, 55, 60, 64, 70])
    model = model_of({"breakdown_kv": breakdown_kv, "ramp_kv_per_min": np.repeat([0.5, 10], 4)})
    power, time_h = model.coefficients["voltage"].value + 1, 38 / 0.5 / 60
    first = equivalent_tests(model, Service(38), time_h, 0.25)[0]
    assert first.time_h.value == pytest.approx(time_h / power, rel=1e-6)
    assert first.voltage_kv.value == pytest.approx(38 / power ** (1 / (power - 1)), rel=1e-6)
    assert first.harmless_kv == pytest.approx(38 * 0.25 ** (1 / power))


def test_the_checks_pass_a_true_model_about_as_often_as_they_claim():
    checks = [check_model(model_of(simulated_test(seed, per_dwell=8))) for seed in range(40)]
    assert sum(check.residuals.p < 0.1 for check in checks) <= 9
    assert sum(check.regimes.p < 0.1 for check in checks) <= 9


def test_a_dwell_group_that_breaks_the_power_law_is_put_before_the_answer():
    test = simulated_test(10, per_dwell=20)
    test["time_h"][20:40] *= 0.5
    assert "regimes_differ" in topics(notes_on_lives(context_of(table_of(test), voltage_kv=6))[:2])


def test_unlike_exponents_are_told_apart_and_like_ones_are_not():
    def p(exponent):
        pair = {
            "a": model_of(simulated_test(11, 60, (1, 60))),
            "b": model_of(simulated_test(12, 60, (1, 60), exponent)),
        }
        return compare_groups(pair)[0].same_exponent.p

    assert p(12) < 0.001 < 0.05 < p(7.5)


def test_the_most_influential_specimen_moves_the_life_as_a_refit_without_it_does():
    model, table = models()["used"], read_table(PAPER_CABLE, BREAKDOWNS)
    first = specimen_influences(model, Service(6))[0]
    without = table.take([index for index in range(36) if table.row_numbers[index] != first.specimen.row])
    refit = context_of(without, voltage_kv=6).shared(lives).quantiles_h["used"][0.1]
    assert first.b10_ratio == pytest.approx(refit.value / model.life_h(Service(6), 0.1)[0].value, rel=1e-4)


def test_a_canonical_header_may_have_a_row_of_units_under_it():
    table = read_text("voltage_kv,time_h\nkV,h\n30,2\n40,1", BREAKDOWNS)
    assert [(column.name, column.unit) for column in table.columns] == [("voltage_kv", "kv"), ("time_h", "h")]


def test_peak_voltages_are_not_silently_taken_for_rms():
    rows = "\n".join(
        f"{kv},{hours}" for kv, hours in ((40, 9), (40, 14), (40, 21), (50, 1.5), (50, 2), (50, 4))
    )
    table = read_text(f"Voltage [kV peak],Time [h]\n{rows}", BREAKDOWNS)
    assert topics(context_of(table).shared(study).doubts) == ["peak_values"]


def test_constant_voltages_that_look_like_a_step_test_are_doubted_but_schedule_names_are_not():
    voltages_kv, time_h = range(30, 38), [9, 12, 5, 6, 2, 3, 1, 1.5]
    held = table_of({"voltage_kv": list(voltages_kv), "time_h": time_h})
    assert topics(context_of(held).shared(study).doubts) == ["many_constant_voltages"]
    named = Table.of(BREAKDOWNS, {"time_h": time_h, "schedule": [f"{kv} kV" for kv in voltages_kv]})
    steps = "".join(f"\n{kv} kV,0,20,{kv}" for kv in voltages_kv)
    schedules = read_text(f"schedule,start_h,end_h,voltage_kv{steps}", SCHEDULES)
    assert not context_of(named, schedules).shared(study).doubts
