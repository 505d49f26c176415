"""`cablelife-cli network`."""

import json

import pandapower as pp
import pytest

from cablelife.engine.cli.main import main
from support.network import feeder, runpp_a


@pytest.fixture
def folder(tmp_path, monkeypatch):
    net = feeder()
    net.line.index = [10, 11, 12, 13, 14]
    net.line.loc[12, "type"], net.line.loc[14, "in_service"] = "ol", False
    pp.to_json(net, str(tmp_path / "net.json"))
    # Newest first, and with a step missing: rows are still counted as they stand in the file.
    rows = ["04:00,0.5,0", "03:00,900,0", "01:00,1,1", "00:00,0.2,0"]
    (tmp_path / "year.csv").write_text("time,load,sgen\n" + "".join(f"2025-06-02T{row}\n" for row in rows))
    (tmp_path / "cables.csv").write_text("index,cable_type\n11,PILC-10kV-3x240-Al\n")
    (tmp_path / "futures.csv").write_text("scenario,load_factor\nnow,1\nheavy,3\n")
    monkeypatch.chdir(tmp_path)
    return net


def run(capsys, words):
    assert main(["network", *words.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_documented_keys(folder, capsys):
    result = run(capsys, "net.json --profiles year.csv --cable-type XLPE-20kV-1x95-Al --cables cables.csv")
    lines = result["lines"]
    assert [(line["index"], line["name"], line["energised"]) for line in lines] == [
        (10, "L0", True),
        (11, "L1", True),
        (13, "L3", True),
        (14, "L4", False),
    ]
    assert [line["cable_type"][:4] for line in lines] == ["XLPE", "PILC", "XLPE", "XLPE"]
    assert lines[0]["max_current_a"] == pytest.approx(runpp_a(folder)[0], abs=0.01)
    assert (lines[3]["max_current_a"], lines[3]["max_temperature_c"]) == pytest.approx((0, 20))
    assert lines[0]["life_used_per_year"] > lines[3]["life_used_per_year"] > 0
    assert [line["index"] for line in result["overhead_lines"]] == [12]
    assert result["unsolved_steps"] == [1]
    assert any("does not converge" in text for text in result["warnings"])


def test_scenarios_and_constants(folder, capsys):
    flags = "--scenarios futures.csv --scenario heavy --year 2030 --cost-per-km 1000 --ageing xlpe_life_years=0.01"
    result = run(capsys, f"net.json --profiles year.csv {flags} --ageing xlpe_activation_range_k=12430,12430")
    heavy = result["scenarios"][1]
    assert (result["scenario"], heavy["name"], heavy["replacements"][0]["year"]) == ("heavy", "heavy", 2030)
    assert heavy["cost"]["value"] == pytest.approx(1000 * heavy["due_km"]["value"])


def test_a_built_in_network_in_words(capsys):
    assert main(["network", "cigre_mv"]) == 0
    text = capsys.readouterr().out
    assert text.startswith("No cable is overloaded")
    assert "is a guess" in " ".join(text.split())
    assert "Open Database License" in " ".join(text.split())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gone.json", "no such file"),
        ("year.csv", "no pandapower network"),
        ("net.json --profiles cables.csv", "cables.csv"),
        ("net.json --cable-type wire", "no cable type “wire”"),
        ("net.json --scenario other", "no scenario “other”"),
        ("net.json --depth 99", "Depth must be at most 30 m"),
        ("net.json --ageing halving=6", "paper_halving_k"),
    ],
)
def test_refusals(folder, capsys, words, message):
    assert main(["network", *words.split()]) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
