"""Networks as people save them, and cable lists, against pandapower or a sum by hand."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ConstControl, DiscreteTapControl
from pandapower.timeseries import DFData

from cablelife.engine.cli.main import main
from support import DATA
from support.network import CABLE, empty_net, feeder, runpp_a

SAVED = DATA / "as_saved"
FLAT = "time,load\n2024-01-01 00:00,1\n2024-01-01 06:00,1\n"
LIST = """Cable,From,To,Length (m),Type,kV,Normally open
A,Main,Mill,900,NAKBA 3x150,10,
B,Mill,Farm,400,NAKBA 3x95,10,
"""
STATIONS = "Station,Supply,Peak load (kW)\nMain,yes,\nMill,,2000\nFarm,,1000\n"


@pytest.fixture
def study(run, tmp_path):
    def study(net, *flags, profiles=FLAT):
        pp.to_json(net, str(path := tmp_path / "net.json"))
        if profiles:
            (table := tmp_path / "profiles.csv").write_text(profiles)
            flags = ("--profiles", table, *flags)
        return run("network", path, *flags)

    return study


def peaks(result):
    return [line["max_current_a"] for line in result["lines"]]


def all_notes(result):
    return " ".join([*result["warnings"], *result.get("doubts", ())])


def one_line(kv, amperes, ohm_per_km=0.206, max_i_ka=0.23, **cells):
    net = empty_net()
    pp.create_buses(net, 2, kv)
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 0.02, ohm_per_km, 0.1, 0, max_i_ka)
    pp.create_load(net, 1, 3**0.5 * kv * amperes / 1000)
    for name, value in cells.items():
        net.line[name] = value
    return net


def test_the_profiles_of_a_time_series_are_used_and_not_its_last_step(study):
    net = feeder()
    ConstControl(net, "load", "p_mw", [4], ["mill"], DFData(pd.DataFrame({"mill": [1.0, 7.0, 0.5]})))
    net.sgen.in_service, net.load.loc[4, "p_mw"] = False, 0.5
    result = study(net, profiles=None)
    net.load.loc[4, "p_mw"] = 7
    assert (result["steps"], peaks(result)) == (3, pytest.approx(runpp_a(net), abs=0.01))


def test_loading_is_against_the_files_own_rating(study):
    (line,) = study(one_line(20, 300, 0.161, 0.362, df=0.6, std_type=CABLE))["lines"]
    assert line["loading_pct"] == pytest.approx(100 * 300 / (362 * 0.6), abs=0.1)
    assert line["overloaded"] and "Relieve" in line["advice"]


@pytest.mark.parametrize(
    ("kv", "cells", "expected"),
    [
        (10, {"type": "PILC"}, "PILC-10kV-3x150-Al"),
        (10, {"name": "NAKBA 3x150"}, "PILC-10kV-3x150-Al"),
        (11, {"std_type": "150 Al PICAS"}, "PILC-10kV-3x150-Al"),
        (10, {"std_type": "GPLK 3x150 Al"}, "PILC-10kV-3x150-Al"),
        (20, {"std_type": "NAEKEBA 3x150"}, "PILC-20kV-3x150-Al"),
        (0.4, {"std_type": "NAYY 4x150 SE"}, "PVC-1kV-4x150-Al"),
    ],
)
def test_a_type_is_known_by_any_of_its_names(study, kv, cells, expected):
    (line,) = study(one_line(kv, 280, **cells))["lines"]
    assert (line["cable_type"], line["loading_pct"]) == (expected, pytest.approx(122, abs=1))


def test_all_paper_is_sized_by_resistance_and_a_type_that_does_not_fit_is_said_so(study):
    net = one_line(10, 280, 0.313)
    assert study(net, "--cable-type", "paper")["lines"][0]["cable_type"] == "PILC-10kV-3x95-Al"
    assert "152 °C" in all_notes(study(net, "--cable-type", "PILC-10kV-3x150-Al"))


def test_no_life_is_quoted_beyond_the_emergency_temperature(study):
    (line,) = study(one_line(20, 440, std_type=CABLE))["lines"]
    assert line["max_temperature_c"] > 130 and line["headroom_pct"] < 0
    assert line["beyond_emergency"] and line["remaining_life_years"]["value"] is None


def test_headroom_runs_out_when_growth_reaches_the_rating(study):
    (line,) = study(one_line(20, 115, std_type=CABLE), "--year", 2030, "--growth", 0.02)["lines"]
    assert line["headroom_pct"] == pytest.approx(100, abs=0.1)
    assert line["headroom_runs_out"] == 2030 + np.ceil(np.log(2) / np.log(1.02))


def test_a_street_is_no_wind_farm(study):
    net, year = feeder(), "time,pv,wind\n2024-01-01 00:00,0,1\n2024-01-01 06:00,0,1\n"
    net.sgen[["name", "type"]] = "Windmühlenweg 3", None
    result = study(net, profiles=year)
    net.sgen.in_service = False
    assert peaks(result) == pytest.approx(runpp_a(net), abs=0.01)


def with_dc_line(net):
    pp.create_dcline(net, 2, 6, 1.0, 1, 0.01, 1.0, 1.0, max_p_mw=5)


def with_dead_stub(net):
    pp.create_line(net, 2, 6, 0, CABLE, in_service=False)


def with_reactive_limits(net):
    pp.create_gen(net, 6, 1, vm_pu=1.05, min_q_mvar=-0.5, max_q_mvar=0.5)
    pp.set_user_pf_options(net, enforce_q_lims=True)


@pytest.mark.parametrize("change", [with_dc_line, with_dead_stub, with_reactive_limits])
def test_what_runpp_solves_is_solved_alike(study, change):
    change(net := feeder())
    assert peaks(study(net))[:5] == pytest.approx(runpp_a(net)[:5], abs=0.01)


def test_a_tap_controller_acts(study):
    DiscreteTapControl(net := feeder(), 0, 1.05, 1.07)
    result, fixed_a = study(net), runpp_a(net)
    pp.runpp(net, run_control=True, numba=False)
    assert peaks(result) == pytest.approx(1000 * net.res_line.i_ka, abs=0.01)
    assert fixed_a[0] > peaks(result)[0] + 3


def test_unbalanced_loads_are_said_so(study):
    pp.create_asymmetric_load(net := feeder(), 3, p_b_mw=1)
    assert "phase" in all_notes(study(net))


@pytest.mark.parametrize(
    "profiles",
    [
        "time,load.1.p_mw\n0,1\n1,4\n2,2\n",
        "Time,load.1.p_mw\n00:15:00,1\n00:30:00,4\n00:45:00,2\n",
        "time,load.1 [kW],load.1 [kvar]\n2024-01-01 00:00,1000,400\n2024-01-01 00:15,4000,400\n",
        "time,load.1 [kWh]\n2024-01-01 00:00,250\n2024-01-01 00:15,1000\n",
        "time,load.1.scaling\n2024-01-01 00:00,0.2\n2024-01-01 00:15,1\n",
    ],
)
def test_profiles_in_the_forms_that_people_keep(study, profiles):
    net = feeder()
    net.load.loc[1, "p_mw"] = 4 if "scaling" in profiles else 1
    result = study(net, profiles=profiles)
    net.load.loc[1, "p_mw"] = 4
    assert peaks(result)[0] == pytest.approx(runpp_a(net)[0], abs=0.01)


def test_a_list_of_peaks_needs_no_topology(run):
    result = run("network", "Cable,Type,Peak load (A)\nA,NAKBA 3x150,250\nB,NA2XS2Y 1x150,100\n")
    assert peaks(result) == pytest.approx([250, 100])
    assert [line["overloaded"] for line in result["lines"]] == [True, False]
    assert "semi-urban" in all_notes(result).lower()


def test_logged_currents_are_matched_to_the_list(run):
    logged = pd.read_csv(SAVED / "feeder_currents.csv")
    result = run("network", SAVED / "cable_list.xlsx", "--currents", SAVED / "feeder_currents.csv")
    by_name = {line["name"]: line["max_current_a"] for line in result["lines"]}
    for header in logged.columns[1:]:
        assert by_name[header.removesuffix(" (A)")] == pytest.approx(logged[header].max())
    assert peaks(run("network", SAVED / "feeder_currents.csv")) == pytest.approx(logged.max()[1:].tolist())


def test_a_unit_in_full_width_brackets_is_read(run, tmp_path):
    rows = "".join(f"2025-01-01 {hour:02}:00,0.2\n" for hour in range(24))
    (path := tmp_path / "log.csv").write_text(f"Time,K-1 \uff08kA\uff09\n{rows}", encoding="utf-8")
    assert peaks(run("network", path)) == pytest.approx([200])


@pytest.mark.parametrize(("header", "known"), [("Construction", True), ("Notes", False)])
def test_there_is_no_plain_all_clear_for_a_cable_of_unknown_size(tmp_path, capsys, header, known):
    (path := tmp_path / "list.csv").write_text(
        f"cable,system_kv,peak_load_a,{header}\nL1,10,260,NAKBA 3x95\n"
    )
    assert main(["network", str(path)]) == 0
    answer = " ".join(capsys.readouterr().out.split("\n\n")[0].split())
    assert ("No cable is overloaded" in answer) == ("No known type fits 1 cable" in answer) == (not known)


def test_a_list_and_its_stations_become_a_network_that_pandapower_solves(run, tmp_path):
    (stations := tmp_path / "stations.csv").write_text(STATIONS)
    result = run(
        "network", LIST, "--stations", stations, "--power-factor", 1, "--save", tmp_path / "out.json"
    )
    assert peaks(result) == pytest.approx(np.array([3000, 1000]) / (10 * 3**0.5), rel=0.01)
    assert peaks(result) == pytest.approx(runpp_a(pp.from_json(str(tmp_path / "out.json"))), abs=0.01)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("C,Farm,Main,700,NAKBA 3x95,10,", "A loop is closed by “C”"),
        ("C,Farm,Isle,700,NAKBA 3x95,10,yes", "Cut off from every supply: 1 station (“Isle”)"),
    ],
)
def test_loops_and_islands_are_named(run, tmp_path, row, words):
    (stations := tmp_path / "stations.csv").write_text(STATIONS)
    assert words in all_notes(run("network", LIST + row, "--stations", stations))


def test_simbenchs_folder(run, tmp_path):
    tables = {
        "Node": "id;vmR;coordID;vmSetp;vaSetp\na;20;NULL;1;0\nb;20;NULL;NULL;NULL",
        "LineType": "id;r;x;b;iMax;type\nNA2XS2Y 1x150;0.2;0.1;0;319;cable",
        "Line": "id;nodeA;nodeB;type;length\nl;a;b;NA2XS2Y 1x150;0.01",
        "ExternalNet": "id;node;calc_type\ng;a;vavm",
        "Load": "id;node;profile;pLoad;qLoad\nh;b;H0;4;3",
        "LoadProfile": "time;H0_pload;H0_qload\n01.01.2016 00:00;0.1;0.1\n01.01.2016 00:15;0.5;0.5",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    result = run("network", tmp_path)
    assert (result["step_h"], peaks(result)) == (0.25, pytest.approx([2500 / (20 * 3**0.5)], abs=0.01))
