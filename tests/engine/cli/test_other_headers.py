"""Headers in other words are read, or the message says how to name their columns."""

import json

import pytest

from cablelife.engine.cli.main import main


def steps(folder, dwell_header):
    rows = [f"Start voltage (kV),Step size (kV),{dwell_header},Breakdown voltage (kV)"]
    rows += [
        f"30,5,{dwell},{kv + up}" for dwell, kv in ((1, 70), (10, 55), (100, 45)) for up in (0, 5, 5, 10)
    ]
    path = folder / "steps.csv"
    path.write_text("\n".join(rows))
    return str(path)


def test_a_lacking_value_can_be_named_as_a_column_too(tmp_path, capsys):
    path = steps(tmp_path, "Wait (min)")
    assert main(["life", path, "--at", "12"]) != 0
    assert (
        'Give --dwell-min. If a column holds it, give --column "HEADER=dwell_min".' in capsys.readouterr().err
    )
    assert main(["life", path, "--at", "12", "--column", "Wait (min)=dwell_min"]) == 0


def test_the_hold_per_step_is_the_dwell_time(tmp_path, run):
    usual = run("life", steps(tmp_path, "Dwell (min)"), "--at", "12")
    assert run("life", steps(tmp_path, "Hold per step (min)"), "--at", "12") == usual


@pytest.mark.parametrize("year_header", ["YR_INST", "INST_YR", "INSTALL_YR"])
def test_short_gis_headers_give_the_same_forecast(tmp_path, capsys, year_header):
    register, faults = tmp_path / "register.csv", tmp_path / "faults.csv"
    outages = [f"{2015 + n % 10}-03-14,St{n + 1},St{n}" for n in range(20)]
    faults.write_text("\n".join(["Outage date,From station,To station", *outages]))
    cables = [f"C{n},PILC,900,St{n},St{n + 1},{1960 + n}" for n in range(30)]
    results = []
    for headers in ("From station,To station,Year laid", f"FROM_SUB,TO_SUB,{year_header}"):
        register.write_text("\n".join([f"Cable,Insulation,Length (m),{headers}", *cables]))
        assert main(["fleet", "fit", str(register), str(faults), "--json"]) == 0
        results.append(json.loads(capsys.readouterr().out))
    assert results[0] == results[1]
