import json
from pathlib import Path

import pytest

from cablelife.engine.cli.main import main
from cablelife.engine.tandelta.simulate import Group, Truth, ageing_series

DATA = Path(__file__).parents[2] / "data" / "tandelta"
LIFE = "life --a 30000 --b 5 --c 1.5 --critical 40 --measured"


@pytest.fixture
def run(capsys):
    def command(*words):
        assert main(["tandelta", *map(str, words)]) == 0
        assert capsys.readouterr().out.strip()
        assert main(["tandelta", *map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return command


@pytest.mark.parametrize("name", ["long.csv", "across.csv"])
def test_assess(run, name):
    keys = ("cable", "date", "phase", "mean_e3", "tip_up_e3", "stability_e3", "verdict")
    assert [tuple(phase[key] for key in keys) for phase in run("assess", DATA / name)["phases"]] == [
        ("North", "2024-05-14", "L1", 1.2, 0.3, 0.02, "no_action"),
        ("North", "2024-05-14", "L2", 2.1, 6.2, 0.05, "further_study"),
        ("North", "2024-05-14", "L3", 1.5, 0.7, 0.6, "action_required"),
    ]


def test_a_tan_delta_without_a_unit_is_not_guessed(tmp_path, capsys):
    (path := tmp_path / "m.csv").write_text(
        (DATA / "long.csv").read_text().replace("tan_delta_e3", "tan delta")
    )
    assert main(["tandelta", "assess", str(path)]) == 2
    assert "In which unit" in capsys.readouterr().err


def test_life(run):
    result = run(*f"{LIFE} 10 --ageing-factor 20 --load-factor 0.5".split())
    assert [result[key] for key in ("lab_h", "field_h", "corrected_h")] == pytest.approx(
        [1247.549, 24950.98, 12475.49]
    )
    assert run(*f"{LIFE} 45".split())["lab_h"] == 0


@pytest.mark.parametrize(
    "words", ["nan", "-1", "9 --critical 4", "9 --c 0", "9 --load-factor 0", "9 --c 1e9"]
)
def test_life_refuses_nonsense(words, capsys):
    assert main(f"tandelta {LIFE} {words}".split()) == 2
    assert capsys.readouterr().err.count("\n") == 1


def test_a_saved_calibration_serves_the_other_commands(run, tmp_path):
    columns = ageing_series(Truth(), [Group("S", 8)], boost=1).columns[:7]
    rows = [[column.name for column in columns], *zip(*(column.cells for column in columns), strict=True)]
    series, saved = tmp_path / "series.csv", tmp_path / "calibration.json"
    series.write_text("\n".join(",".join(map(str, row)) for row in rows))
    result = run("calibrate", series, "--save", saved, "--ageing-factor", 50, "--frequency", 50)
    for key, true in (("a_h", 30_000), ("b_e3", 5), ("c", 1.5), ("critical_e3", 40)):
        assert result[key]["lower"] < result[key]["value"] == pytest.approx(true, rel=0.15)
    life = run("life", "--calibration", saved, "--measured", 10)
    assert life["range_h"]["lower"] < life["field_h"] == pytest.approx(50 * life["lab_h"])
    assess = ("assess", DATA / "long.csv", "--calibration", saved)
    assert run(*assess)["cables"][0]["life"] is None
    assert run(*assess, "--apply-anyway")["cables"][0]["life"]["region"] == "II"
