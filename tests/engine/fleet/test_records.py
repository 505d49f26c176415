"""These tests lead from a utility's own files to a forecast."""

import csv

import pytest

from cablelife.engine.fleet.model.simulate import Truth
from support import DATA
from support.commands import values
from support.fleet import KITCHENER, simulated, write

SAVED = DATA / "as_saved"
SPAN = "--from", "2006-01-01", "--to", "2026-01-01"
TYPED = "--rate", "0.06", "--shape", "2.5", "--frailty", "1.2"
needs_kitchener = pytest.mark.skipif(not KITCHENER.is_dir(), reason="these records may not be copied")


@pytest.fixture
def fit(run, tmp_path):
    def fit(register, faults, *flags, tests=""):
        (log := tmp_path / "log.csv").write_text(faults)
        (measured := tmp_path / "tests.csv").write_text(
            f"cable,date,phase,frequency_hz,voltage_u0,tan_delta_e3,repaired\n{tests}"
        )
        return run("fleet fit", register, log, *(["--tests", measured] if tests else []), *flags)

    return fit


def test_the_worked_cable(fit):
    result = fit(
        "cable,length_km,laid\nA,0.8,1966-01-01", "cable,date\nA,2010-03-01\nA,2020-06-01", *SPAN, *TYPED
    )
    (cable,) = result["cables"]
    assert (cable["expected_faults"], cable["fault_probability"]) == pytest.approx(
        (0.608881, 0.423938), abs=1e-6
    )
    assert result["assumed"]
    assert "assumed" in result["warnings"][0]


def test_with_no_log_the_values_must_be_typed(run):
    register = "cable,length_km,year laid\nA,2,1980"
    assert "--rate" in run("fleet fit", register)
    assert run("fleet fit", register, "--rate", "0.02")["cables"][0]["expected_faults"] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("tests", "multiplier"),
    [
        ("A,2025-06-01,L1,0.1,1,60,\nA,2025-06-01,L2,0.1,1,1,", 4),
        ("A,2025-06-01,L1,0.1,1,60,\nA,2025-07-01,L2,0.1,1,1,", 4),
        ("A,2025-06-01,L1,0.1,1,60,\nA,2025-07-01,L1,0.1,1,1,", 0.5),
        ("A,2025-06-01,L1,0.1,1,60,\nA,2025-07-01,L1,50,1,1,", 4),
        ("A,2025-06-01,L1,0.1,1,60,\nA,2025-07-01,,,,,yes", 1),
        ("A,2025-12-31,L1,0.1,1,10,", 2),
        ("A,2026-01-01,L1,0.1,1,10,", 1),
    ],
)
def test_the_state_is_the_worst_phases_from_the_day_after_its_test(fit, tests, multiplier):
    flags = *SPAN, "--rate", "0.1", "--multipliers", "0.5", "2", "4"
    result = fit(
        "cable,insulation,length_km,laid\nA,XLPE,1,1966", "cable,date\nA,2010-03-01", *flags, tests=tests
    )
    assert result["cables"][0]["expected_faults"] == pytest.approx(0.5 * multiplier)


def test_every_row_that_is_dropped_is_counted_with_its_reason(fit):
    register = (
        "cable,length_m,year laid,removed\nA,900,1970,2015-01-01\nA,900,2015,\nB,,1970,\nC,50,unknown,\nD,70,2012,\n"
        "D,70,2012,\nE,80,1960,1999-01-01\nF,80,1960,2010-01-01"
    )
    faults = (
        "cable,date,cause,status\na,2010-05-01,,\nA,2020-05-01,,\nA,2020-05-01,,\nA,2021-01-01,Excavator,\nA,soon,,\n"
        "A,2022-01-01,,Cancelled\nA,1990-01-01,,\nA,2026-01-01,,\nX,2010-01-01,,\nB,2010-01-01,,\nD,2010-01-01,,\n"
        "F,2012-01-01,,\n,2012-01-01,,"
    )
    result = fit(register, faults, *SPAN, *TYPED)
    dropped = {
        table: [entry["count"] for entry in result["dropped"] if entry["table"] == table]
        for table in ("cables", "faults")
    }
    assert dropped == {"cables": [1] * 2, "faults": [1] * 10}
    assert (result["faults"], result["outside"]["faults"]) == (3, 1)
    assert [entry["cable"] for entry in result["cables"]] == ["A", "B", "C", "D"]
    assert "too low" in " ".join(result["warnings"])


def test_a_log_that_begins_with_strays_is_taken_from_its_first_full_year(run, tmp_path):
    register, log = write(simulated(Truth(), 1500, 1), tmp_path)
    log.write_text(log.read_text() + "\nC1,1971-03-01\nC2,1988-03-01\nC3,2205-03-01")
    result = run("fleet fit", register, log)
    assert (result["from"], result["to"]) == ("2000-01-01", "2020-01-01")
    assert result["shape"]["lower"] < 2.5 < result["shape"]["upper"]


def test_parts_fitted_apart_add_up_to_about_the_whole(run, tmp_path):
    register, log = write(simulated(Truth(), 1500, 2), tmp_path)
    whole = run("fleet fit", register, log)
    head, *rows = log.read_text().splitlines()
    parts = ("Muffe", "Cable", "Joint", "Termination")
    log.write_text("\n".join([f"{head},component", *(f"{row},{parts[i % 4]}" for i, row in enumerate(rows))]))
    result = run("fleet fit", register, log, "--parts", "--shape-each", "--factor", "length_m")
    assert [entry["component"] for entry in result["components"]] == ["Cable", "Joints", "Terminations"]
    assert result["total_faults"]["value"] == pytest.approx(whole["total_faults"]["value"], rel=0.05)
    assert result["factors"][0]["multiplier"]["lower"] < 1 < result["factors"][0]["multiplier"]["upper"]


def test_a_utilitys_spreadsheets_give_a_forecast_and_say_how_thin_it_is(run):
    result = run(
        "fleet fit",
        SAVED / "cable_list.xlsx",
        SAVED / "fault_log.xlsx",
        "--tests",
        SAVED / "tan_delta_campaigns.xlsx",
    )
    assert (result["faults"], result["outside"]["faults"], len(result["cables"]), result["back_test"]) == (
        15,
        9,
        30,
        None,
    )
    assert [entry["group"] for entry in result["rates"]] == ["XLPE", "PILC"]
    assert "too thin to tell" in " ".join(result["warnings"])


@needs_kitchener
def test_the_kitchener_files_load_as_they_are(run):
    result = run(
        "fleet fit",
        KITCHENER / "kitchener_register.csv",
        KITCHENER / "kitchener_faults.csv",
        "--group",
        "material",
    )
    assert len(result["rates"]) == 12
    assert (
        result["faults"] + sum(entry["count"] for entry in result["dropped"] if entry["table"] == "faults")
        == 2766
    )
    assert result["back_test"]["share_on_worst_fifth"]["model"] == pytest.approx(0.7, abs=0.04)


@needs_kitchener
@pytest.mark.parametrize(
    ("year", "breaks", "expected", "top", "ahead"),
    [
        (2007, 717, (0.31012, 0.07343, 0.07252, 1.5172, 1.8689), -3225.12, 412.7),
        (2012, 1089, (0.30772, 0.07069, 0.04628, 1.5047, 1.7833), -4898.93, 425.0),
        (2017, 1483, (0.31032, 0.07114, 0.03338, 1.5288, 1.6754), -6726.23, 442.3),
    ],
)
def test_the_reference_fits(run, year, breaks, expected, top, ahead):
    with (KITCHENER / "kitchener_register.csv").open() as file:
        # The reference leaves out the pipes with no date, whose years would be estimated here.
        rows = (row for row in csv.reader(file) if row[1] and row[3] in ("material", "CI", "DI", "PVC"))
        register = "\n".join(map(",".join, rows))
    result = run(
        "fleet fit",
        register,
        KITCHENER / "kitchener_faults.csv",
        "--from",
        "1997-01-01",
        "--to",
        f"{year}-01-01",
    )
    rates = {entry["group"]: entry["rate_per_km_year"]["value"] for entry in result["rates"]}
    assert result["faults"] == breaks
    assert (
        rates["CI"],
        rates["DI"],
        rates["PVC"],
        *values(result, "shape", "frailty_variance"),
    ) == pytest.approx(expected, rel=3e-4)
    assert (result["log_likelihood"], result["total_faults"]["value"]) == pytest.approx((top, ahead), abs=0.1)


def test_typed_rates_are_called_assumed_however_many_faults_have_no_cable(fit):
    result = fit("cable,length_km,laid\nA,0.8,1966-01-01", "cable,date\nB,2010-03-01", *SPAN, *TYPED)
    assert "Every figure is assumed" in result["warnings"][0]
    assert "may be too low" in result["warnings"][1]
