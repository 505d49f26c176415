import json
import os
import subprocess
import sys

import pytest

from cablelife.engine.cli import qualify
from cablelife.engine.cli.main import COMMANDS, main
from support import DATA
from support.life import PAPER_CABLE


@pytest.fixture
def run(capsys):
    def run(*words):
        assert main([*map(str, words), "--json"]) == 0
        result = json.loads(capsys.readouterr().out)
        assert all(isinstance(warning, str) for warning in result["warnings"])
        return result

    return run


def test_life_gives_the_documented_keys(run):
    used, new = run("life", PAPER_CABLE, "--at", 6, "--quantile", 0.05)["fits"]
    assert (used["group"], new["group"]) == ("used", "new")
    assert used["exponent"] == pytest.approx({"value": 7.53343, "lower": 5.4855, "upper": 10.992}, rel=1e-4)
    assert [one["p"] for one in used["quantiles"]] == pytest.approx([0.01, 0.05, 0.1, 0.5, 0.632], abs=2e-4)
    assert used["quantiles"][2]["value"] == pytest.approx(121.98 * 8766, rel=1e-4)
    assert (used["shape"]["value"], used["log_likelihood"]) == pytest.approx((1.44514, -39.39349), rel=1e-5)


def test_life_takes_a_schedule_and_fisher_bounds(run):
    flags = [
        "--at",
        0.002,
        "--schedule",
        DATA / "six_step_schedule.csv",
        "--bounds",
        "fisher",
        "--confidence",
        0.8,
    ]
    assert run("life", DATA / "six_step_times.csv", *flags)["fits"][0]["quantiles"][1][
        "lower"
    ] == pytest.approx(300.48, rel=1e-4)


def test_life_takes_temperature_alone(run):
    (fit,) = run("life", DATA / "class_b_motorettes.csv", "--at-temperature", 130)["fits"]
    assert (fit["exponent"], fit["activation_k"]["value"]) == (None, pytest.approx(9723.879))


def test_life_takes_the_wide_layout_with_flags(run):
    (fit,) = run("life", DATA / "pilc_10kv_used_wide.csv", "--at", 6, "--start-kv", 30, "--step-ratio", 1.03)[
        "fits"
    ]
    assert fit["exponent"]["value"] == pytest.approx(7.53343, rel=1e-5)


def test_life_adds_the_parts_that_are_asked_for(run):
    flags = ["--show", "checks", "published", "--withstand-kv", 18, "--equivalent-kv", 40]
    result = run("life", PAPER_CABLE, "--at", 6, "--specimen-length", 3.5, "--circuit-length", 1000, *flags)
    used = result["fits"][0]
    assert used["quantiles"][1]["value"] == pytest.approx(2.437 * 8766, rel=1e-3)
    assert used["published"]["exponents"][3]["exponent"]["value"] == pytest.approx(5.033, abs=1e-3)
    at_18_kv_h = 2.437 * 8766 * (6 / 18) ** 7.53343
    assert used["questions"]["withstand_life_used"]["value"] == pytest.approx(1 / at_18_kv_h, rel=1e-3)
    assert len(used["equivalents"]) == 36
    assert (
        result["differences"][0]["same_model"]["p"] < 0.001 < result["differences"][0]["same_exponent"]["p"]
    )


def test_weibull_groups_by_any_columns(run):
    result = run("weibull", PAPER_CABLE, "--value", "breakdown_kv", "--group", "group", "dwell_min")
    first = result["fits"][0]
    assert len(result["fits"]) == 6
    assert (first["shape"]["value"], first["scale"]["value"]) == pytest.approx((11.0169, 54.2313), rel=1e-5)
    assert first["quantiles"][3]["value"] == pytest.approx(54.2313, rel=1e-5)
    assert "The groups differ" in result["comparison"]["verdict"]


def test_weibull_answers_in_the_columns_own_unit(run):
    (fit,) = run("weibull", DATA / "insulating_fluid.csv", "--value", "time_min", "--sides", "lower")["fits"]
    assert 20 < fit["scale"]["value"] < 60
    assert fit["scale"]["upper"] is None


def test_a_test_is_planned_from_rough_values(run):
    flags = "--exponent 7.5 --shape 1.45 --life-h 3 --life-at-kv 40 --at 6 --start-kv 30 --tests 200 --dwell-min 5 30"
    result = run("plan-test", *flags.split())
    assert result["plans"][0]["exponent"]["lower"] < 7.5 < result["plans"][0]["exponent"]["upper"]
    assert result["suggested"]["b10_factor"] < result["plans"][0]["b10_factor"]


def test_the_readable_form_has_the_answer_and_the_warnings(capsys):
    assert main(["life", str(PAPER_CABLE), "--at", "6"]) == 0
    text = capsys.readouterr().out
    assert "122 years" in text
    assert "Warning: Voltage and time disagree" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["life", PAPER_CABLE], "Give the service voltage"),
        (["life", PAPER_CABLE, "--at", -6], "Service voltage must be above 0"),
        (["life", PAPER_CABLE, "--at", "nan"], "Service voltage"),
        (["life", PAPER_CABLE, "--at", 6, "--confidence", 95], "Confidence must be at most"),
        (["life", PAPER_CABLE, "--at", 6, "--group", "colour"], "no column “colour”"),
        (["life", "absent.csv", "--at", 6], "no file"),
        (["weibull", PAPER_CABLE, "--value", "specimen"], "“used-5-1” is not a number"),
        (["weibull", PAPER_CABLE, "--value", "step_ratio"], "No finite estimate"),
    ],
)
def test_unusable_input_is_one_message_and_status_2(capsys, words, message):
    assert main(list(map(str, words))) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert message in error


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(capsys, command):
    with pytest.raises(SystemExit) as stop:
        main([command, "--help"])
    assert (stop.value.code, command in capsys.readouterr().out) == (0, True)


def test_the_command_line_never_loads_qt():
    code = (
        "import sys; from cablelife.engine.cli.main import main; main(); sys.exit('PySide6' in sys.modules)"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code, "life", PAPER_CABLE, "--at", "6"], capture_output=True
        ).returncode
        == 0
    )


def test_what_a_compiled_library_prints_stays_out_of_the_json(capfd, monkeypatch):
    summary = qualify.summary
    monkeypatch.setattr(qualify, "summary", lambda context: os.write(1, b"stray line\n") and summary(context))
    assert (
        main(["qualify", "--at", "1", "--years", "1", "--exponent", "9", "--test-days", "365.25", "--json"])
        == 0
    )
    assert json.loads(capfd.readouterr().out)["test_kv"] == pytest.approx(1)
