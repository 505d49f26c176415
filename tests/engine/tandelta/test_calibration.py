import json
from dataclasses import replace

import numpy as np
import pytest

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tandelta.calibration_file import open_calibration, save_calibration
from cablelife.engine.tandelta.field.entry import table_of, with_onset
from cablelife.engine.tandelta.field.outlook import calibration_notes
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.lab.columns import SERIES
from cablelife.engine.tandelta.lab.settings import CriticalSettings, StressSettings
from cablelife.engine.tandelta.model.calibration import Calibration
from cablelife.engine.tandelta.model.curve import Curve
from cablelife.engine.tandelta.model.prediction import predict_lives
from cablelife.engine.tandelta.simulate import Group, Truth, ageing_series
from cablelife.engine.tasks.tandelta.analysis import ANALYSIS
from support.tandelta import CURVE


def context_of(table, *settings):
    return Context(Project().with_tables(table).with_settings(*settings))


def exact(name="S", onset_h=1000, c=1.5, first_e3=5, **more):
    """Return a series with no noise, written from the equation itself."""
    rows = [(time_h, 5) for time_h in np.arange(0, onset_h, 100)]
    rows += [(onset_h + 30_000 * (1 / 5 - 1 / x) ** c, x) for x in np.geomspace(first_e3, 40, 20)]
    return [
        {"specimen": name, "time_h": t, "tan_delta_e3": x, "failed": float(x == 40), **more} for t, x in rows
    ]


@pytest.fixture(scope="module")
def simulated():
    # Calibrated bounds take a simulation, and no test here looks at the bounds on n and B.
    return context_of(ageing_series(Truth(), seed=4), CriticalSettings(bounds="likelihood"))


@pytest.mark.parametrize(("onset_h", "c"), [(1000, 1.5), (0, 1.5), (3050, 0.6), (500, 3)])
def test_an_exact_series_gives_its_parameters_back(onset_h, c):
    context = context_of(table_of(SERIES, exact(onset_h=onset_h, c=c)))
    fitted = context.shared(lab.calibration_fit)
    assert {name: fitted.estimates[name].value for name in CURVE} == pytest.approx(CURVE | {"c": c}, rel=0.01)
    assert fitted.pooled.onsets_h["S"] == pytest.approx(onset_h, abs=30)
    assert all(section.build(context)[0].text for section in ANALYSIS.sections[4:])


def test_a_noisy_test_gives_its_parameters_back(simulated):
    true = CURVE | {"critical_e3": 39.86, "ageing_factor": 60, "exponent": 4, "activation_k": 7000}
    assert {
        name: x.value for name, x in simulated.shared(lab.calibration_fit).estimates.items()
    } == pytest.approx(true, rel=0.08)
    assert (
        min(simulated.shared(lab.stress_by_law).values(), key=lambda fit: fit.peak.log_likelihood).law
        == "sum"
    )


def test_the_leave_one_out_range_holds_about_as_often_as_it_says():
    tables = (ageing_series(Truth(), [Group("S", 10)], seed, boost=1) for seed in range(8))
    trials = [trial for table in tables for trial in context_of(table).shared(lab.back_test_trials)]
    assert len(trials) > 250
    assert 0.9 < np.mean([trial.covered for trial in trials]) < 0.995


def test_scatter_between_specimens_widens_the_range():
    def width(deviation):
        table = ageing_series(replace(Truth(), span_deviation=deviation), [Group("S", 12)], boost=1)
        life = predict_lives(lab.fitted_calibration(context_of(table)), 8, 0.95)
        return np.log(life.late / life.early)[0]

    assert width(0.4) > 2 * width(0.05)


def test_summarised_time_by_hand():
    names = ("time_h", "voltage_kv", "temperature_c", "paused_h")
    steps = [(100, 10, 60, 0), (150, 0, 20, 0), (200, 20, 60, 10), (210, 10, 80, 0)]
    table = table_of(
        SERIES, [{"specimen": "S", "tan_delta_e3": 5, **dict(zip(names, x, strict=True))} for x in steps]
    )
    context = context_of(table, StressSettings(exponent=3, activation_k=9000))
    hot = 10 * np.exp(9000 * (1 / 333.15 - 1 / 353.15))
    assert context.shared(lab.stress_model).summarised_h(context.shared(lab.histories)[0]) == pytest.approx(
        [100, 100, 420, 420 + hot]
    )
    with pytest.raises(InputError, match="do not determine") as refusal:
        context_of(table).shared(lab.stress_model)
    assert "Give the exponent" in refusal.value.advice
    assert refusal.value.table == SERIES.key


def test_specimens_aged_by_heat_alone_are_not_taken_as_interrupted():
    table = ageing_series(Truth(), seed=2, boost=1)
    volts = table.find("voltage_kv")
    cold = replace(volts, cells=tuple(0.0 if kv == 12 else kv for kv in volts.cells))
    context = context_of(
        replace(table, columns=tuple(cold if column is volts else column for column in table.columns))
    )
    assert context.shared(lab.stress_model).terms["no_voltage"] == pytest.approx(
        4 * np.log(12 / 18), abs=0.25
    )


def test_the_ageing_factor_of_two_ages_is_the_published_ratio():
    rows = exact("C2", 3000, service_years=20) + exact("C3", 1000, service_years=45)
    calibration = context_of(table_of(SERIES, rows)).shared(lab.calibration_fit).calibration
    assert calibration.ageing_factor == pytest.approx(25 * HOURS_PER_YEAR / 2000, rel=0.005)


def test_a_specimen_that_starts_in_region_three_borrows_the_level():
    rows = exact("A") + exact("B", 1500) + exact("Old", -900, first_e3=10)
    assert context_of(table_of(SERIES, rows)).shared(lab.calibration_fit).calibration.b_e3 == pytest.approx(
        5, rel=0.01
    )


def test_the_start_of_region_three_can_be_set():
    project = Project().with_tables(table_of(SERIES, exact()))
    pooled = Context(with_onset(project, "S", 800.0)).shared(lab.calibration_fit).pooled
    assert pooled.onsets_h["S"] == pytest.approx(800)
    with pytest.raises(InputError, match="fewer than three readings"):
        Context(with_onset(project, "S", 9e9)).shared(lab.calibration_fit)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([row | {"tan_delta_e3": 5} for row in exact()], "no region III"),
        ([row | {"failed": None} for row in exact()], "marked as broken down"),
        (exact()[:3], "no region III"),
        ([*exact(), {"specimen": "S", "time_h": 9000, "tan_delta_e3": 3}], "has later rows"),
        (exact(paused_h=500), "pause is longer"),
    ],
)
def test_an_unusable_series_says_why(rows, message):
    with pytest.raises(InputError, match=message):
        context_of(table_of(SERIES, rows)).shared(lab.calibration_fit)


def test_the_curve_inverts_and_life_falls_as_tan_delta_rises(simulated):
    for a_h, b_e3, c in np.random.default_rng(0).lognormal([10, 1, 0], 0.5, (50, 3)):
        readings, curve = b_e3 * np.geomspace(1.01, 30, 20), Curve(a_h, b_e3, c)
        assert curve.reading_e3(curve.time_h(readings)) == pytest.approx(readings)
    lives = predict_lives(simulated.shared(lab.calibration_fit).calibration, np.geomspace(1, 300, 200), 0.95)
    assert (np.diff(lives.likely) <= 0).all()
    assert ((lives.early <= lives.likely) & (lives.likely <= lives.late)).all()


def test_the_file_keeps_everything_and_refuses_damage(simulated, tmp_path):
    calibration, path = simulated.shared(lab.calibration_fit).calibration, tmp_path / "c.json"
    save_calibration(calibration, path)
    assert open_calibration(path) == calibration
    assert calibration.simulated
    content = json.loads(path.read_text("utf-8"))
    for change, message in (
        ({"b_e3": 99}, "above b"),
        ({"version": 2}, "newer"),
        ({"format": ""}, "not a tan δ"),
    ):
        path.write_text(json.dumps(content | change))
        with pytest.raises(InputError, match=message):
            open_calibration(path)
    assert Calibration.of(CURVE).scatter is None


def test_an_over_range_value_is_named_first():
    rows = exact()
    rows[-1]["tan_delta_e3"] = 999
    fit = context_of(table_of(SERIES, rows)).shared(lab.calibration_fit)
    leap = fit.notes[0]
    assert (leap.topic, bool(leap.advice)) == ("leap", True)
    assert "more than 5 times in row 30" in leap.fact
    # The calibration carries the fact alone, and it is a note again wherever that is used.
    assert fit.calibration.cautions[0] == leap.fact
    in_use = [note for note in calibration_notes(fit.calibration) if note.topic == "weak_calibration"]
    assert in_use[0].on_screen == f"Calibration: {leap.fact}"


def test_the_series_labels_its_calibration_and_must_be_of_one_kind():
    rows = exact(frequency_hz=50, insulation="PILC")
    calibration = context_of(table_of(SERIES, rows)).shared(lab.calibration_fit).calibration
    assert (calibration.frequency_hz, calibration.insulation) == (50, "PILC")
    with pytest.raises(InputError, match=r"Row 31.*“0.1” differs from “50”"):
        context_of(table_of(SERIES, rows + exact("T", frequency_hz=0.1))).shared(lab.calibration_fit)


def test_the_curve_of_one_specimen_has_open_bounds():
    estimates = (
        context_of(ageing_series(Truth(), [Group("S", 1)], boost=1)).shared(lab.calibration_fit).estimates
    )
    assert all(estimates[key].lower is estimates[key].upper is None for key in ("a_h", "b_e3", "c"))
