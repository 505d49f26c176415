import numpy as np
import pytest

from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.life import checks
from cablelife.engine.life.equivalents import equivalents
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import FitSettings, ServiceSettings
from cablelife.engine.life.specimens import read_specimens
from cablelife.engine.life.study import lives, study
from cablelife.engine.progress import silent
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Answer
from cablelife.engine.tables.reading import read_table, read_text
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.life.analysis import ANALYSIS, BREAKDOWNS
from cablelife.engine.tasks.life.curve import all_warnings
from support import DATA
from support.brute_life import simulated_test
from support.life import PAPER_CABLE, models

STEPS = "start_kv,step_ratio,dwell_min,breakdown_kv,time_h\n"


def table_of(columns):
    return Table.of(BREAKDOWNS, dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True)))


def context_of(*tables, **service):
    return Context(Project().with_tables(*tables).with_settings(ServiceSettings(**service)))


def model_of(columns):
    return context_of(table_of(columns)).shared(study).models["all"]


def test_the_three_rows_that_disagree_are_flagged_and_named():
    table = read_table(PAPER_CABLE, BREAKDOWNS)
    assert [flag.row for flag in BREAKDOWNS.flags(table)] == [8, 30, 61]
    warnings = " ".join(all_warnings(context_of(table, voltage_kv=6)))
    for words in (
        "used-5-7, used-30-5 and new-15-12",
        "span 4.5 decades",
        "5.2 times the service voltage",
        "one test specimen",
    ):
        assert words in warnings


@pytest.mark.parametrize(("recorded", "final_kv"), [("30.9", 30.9), ("31.83", 31.827), ("", 30.9)])
def test_a_time_on_a_boundary_belongs_to_the_step_that_the_voltage_names(recorded, final_kv):
    (specimen,) = read_specimens(read_text(f"{STEPS}30,1.03,15,{recorded},0.5", BREAKDOWNS))
    assert (specimen.history.final_kv, specimen.remark) == (pytest.approx(final_kv), "")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("30,1.03,5,40,-1", "Row 3, column “time_h”: “-1” must be above 0"),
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


def two_stresses(interaction_k):
    voltage_kv, temperature_c = (
        np.repeat(grid.ravel(), 150) for grid in np.meshgrid([20.0, 30, 45], [40.0, 70, 100])
    )
    heat, stress = 1 / 343.15 - 1 / (temperature_c + 273.15), np.log(voltage_kv / 30)
    scale_h = 100 * np.exp(-8 * stress - 9000 * heat - interaction_k * stress * heat)
    time_h = scale_h * np.random.default_rng(8).weibull(2, len(scale_h))
    return table_of({"voltage_kv": voltage_kv, "temperature_c": temperature_c, "time_h": time_h})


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
    assert (checks.check(model).interaction.p < 0.01) == bool(interaction_k)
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
    assert "Group “odd”: No finite estimate" in fitted.warnings[0]


def test_a_ramp_is_restated_by_equations_19_to_21():
    breakdown_kv = np.array([38.0, 41, 45, 47, 55, 60, 64, 70])
    model = model_of({"breakdown_kv": breakdown_kv, "ramp_kv_per_min": np.repeat([0.5, 10], 4)})
    power, time_h = model.coefficients["voltage"].value + 1, 38 / 0.5 / 60
    first = equivalents(model, Service(38), time_h, 0.25)[0]
    assert first.time_h.value == pytest.approx(time_h / power, rel=1e-6)
    assert first.voltage_kv.value == pytest.approx(38 / power ** (1 / (power - 1)), rel=1e-6)
    assert first.harmless_kv == pytest.approx(38 * 0.25 ** (1 / power))


def test_the_checks_pass_a_true_model_about_as_often_as_they_claim():
    found = [checks.check(model_of(simulated_test(seed, per_dwell=8))) for seed in range(40)]
    assert sum(one.residuals.p < 0.1 for one in found) <= 9
    assert sum(one.regimes.p < 0.1 for one in found) <= 9


def test_a_dwell_group_that_breaks_the_power_law_is_put_before_the_answer():
    test = simulated_test(10, per_dwell=20)
    test["time_h"][20:40] *= 0.5
    assert "do not share one model" in " ".join(all_warnings(context_of(table_of(test), voltage_kv=6))[:2])


def test_unlike_exponents_are_told_apart_and_like_ones_are_not():
    def p(exponent):
        pair = {
            "a": model_of(simulated_test(11, 60, (1, 60))),
            "b": model_of(simulated_test(12, 60, (1, 60), exponent)),
        }
        return checks.differences(pair)[0].same_exponent.p

    assert p(12) < 0.001 < 0.05 < p(7.5)


def test_the_most_influential_specimen_moves_the_life_as_a_refit_without_it_does():
    model, table = models()["used"], read_table(PAPER_CABLE, BREAKDOWNS)
    first = checks.influences(model, model.stress.at(Service(6)), 1, silent)[0]
    without = table.take([index for index in range(36) if table.row_numbers[index] != first.specimen.row])
    refit = context_of(without, voltage_kv=6).shared(lives).quantiles_h["used"][0.1]
    assert first.b10_ratio == pytest.approx(refit.value / model.life_h(Service(6), 0.1)[0].value, rel=1e-4)


@pytest.mark.parametrize("section", ANALYSIS.sections[:5], ids=lambda section: section.key)
@pytest.mark.parametrize("name", ["insulating_fluid.csv", "class_b_motorettes.csv", "two stresses"])
def test_every_section_answers_or_explains_for_every_kind_of_test(section, name):
    table = two_stresses(0) if name == "two stresses" else read_table(DATA / name, BREAKDOWNS)
    context = context_of(table, voltage_kv=None if "motor" in name else 20, temperature_c=130)
    if section.key == "life.published" or (section.key == "life.equivalents" and "motor" in name):
        with pytest.raises(NoEstimateError):
            section.build(context)
    else:
        assert isinstance(section.build(context)[0], Answer)


def test_a_canonical_header_may_have_a_row_of_units_under_it():
    table = read_text("voltage_kv,time_h\nkV,h\n30,2\n40,1", BREAKDOWNS)
    assert [(column.name, column.unit) for column in table.columns] == [("voltage_kv", "kv"), ("time_h", "h")]


def test_peak_voltages_are_not_silently_taken_for_rms():
    rows = "\n".join(
        f"{kv},{hours}" for kv, hours in ((40, 9), (40, 14), (40, 21), (50, 1.5), (50, 2), (50, 4))
    )
    table = read_text(f"Voltage [kV peak],Time [h]\n{rows}", BREAKDOWNS)
    assert "holds peak values" in Context(Project().with_tables(table)).shared(study).doubts[0]


def test_no_life_is_stated_at_a_voltage_that_the_table_lacks():
    project = Project().with_tables(read_table(DATA / "class_b_motorettes.csv", BREAKDOWNS))
    context = Context(project.with_settings(ServiceSettings(voltage_kv=400, temperature_c=130)))
    answer, warnings, *_ = ANALYSIS.sections[0].build(context)
    assert answer.text.startswith("At 130 °C, ")
    assert "records no voltage" in " ".join(warnings.items)
