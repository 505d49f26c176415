"""Reading pandapower's files as plain data."""

import gzip
import hashlib
import json
import pickle
import sys

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandapower.control import ConstControl
from pandapower.io_utils import to_dict_of_dfs

from cablelife.engine.errors import InputError
from cablelife.engine.network.grid import build_grid
from cablelife.engine.network.layout import lay_out
from cablelife.engine.network.model.quiet import quietly
from cablelife.engine.network.pandapower_file import NotANetworkError, parse_network
from cablelife.engine.network.source import StoredNetwork, network, open_network
from cablelife.engine.project.context import Context
from cablelife.engine.project.file import open_project, save_project
from cablelife.engine.project.model import Project
from support import DATA
from support.network import CABLE, as_grid, empty_net, feeder, feeder_json, runpp_a


def opened(tmp_path, content, name="net.json"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return network(Context(open_network(Project(), path)))


def edited(table, change):
    """The feeder's JSON, with one table changed as plain data."""
    content = json.loads(feeder_json())
    frame = json.loads(content["_object"][table]["_object"])
    change(frame)
    content["_object"][table]["_object"] = json.dumps(frame)
    return json.dumps(content)


def with_cell(table, column, value):
    return edited(table, lambda frame: frame["data"][0].__setitem__(frame["columns"].index(column), value))


@pytest.mark.parametrize("version", ["1.4.3", "1.6.1", "2.0.1", "2.12.1"])
def test_old_versions_give_the_currents_that_they_saved(tmp_path, version):
    data = gzip.decompress((DATA / "network" / f"example_{version}.json.gz").read_bytes())
    content = json.loads(data)
    content = content.get("_object", content)
    saved = (json.loads(content) if isinstance(content, str) else content)["res_line"]
    if "_object" in saved:
        split = json.loads(saved["_object"])
        saved = pd.DataFrame(**split) if "data" in split else split
    saved_a = 1000 * pd.DataFrame(saved).i_ka.to_numpy(float)
    net = opened(tmp_path, data).net
    assert runpp_a(net) * net.line.parallel.to_numpy() == pytest.approx(saved_a, abs=0.01)


def test_the_excel_form(tmp_path):
    net = feeder()
    net.bus["geo"] = [json.dumps({"coordinates": [i, i * i], "type": "Point"}) for i in range(7)]
    pp.create_switch(net, 6, pp.create_line(net, 1, 6, 3, CABLE, name=17), "l", closed=False)
    pp.set_user_pf_options(net, trafo_model="pi")
    ConstControl(net, "load", "p_mw", [0])
    with pd.ExcelWriter(tmp_path / "made.xlsx", engine="openpyxl") as writer:
        for name, table in to_dict_of_dfs(net, include_empty_tables=False).items():
            table.to_excel(writer, sheet_name=name)
    grid = opened(tmp_path, (tmp_path / "made.xlsx").read_bytes(), "net.xlsx")
    assert runpp_a(grid.net) == pytest.approx(runpp_a(net), abs=1e-6)
    assert grid.shapes["bus"]["3"] == [[3, 9]]
    assert grid.names("line")[-1] == "17"
    assert [doubt.topic for doubt in grid.doubts] == ["parts_not_followed"]
    assert "controller" in grid.doubts[0].fact


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    text = feeder_json().replace("L0", "Süd")
    assert opened(tmp_path, text.encode(encoding)).names("line")[0] == "Süd"


def test_nothing_that_the_file_names_is_imported_or_opened(tmp_path, monkeypatch):
    (tmp_path / "named_in_a_file.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    thing = {"_module": "named_in_a_file", "_class": "Thing", "_object": "{}"}
    content = json.loads(with_cell("line", "name", thing))
    content["_object"]["extra"] = thing
    content["_object"]["user_pf_options"] = {"run_control": True}
    grid = opened(tmp_path, json.dumps(content))
    assert "named_in_a_file" not in sys.modules
    assert grid.names("line")[0] == ""
    assert "“extra”" in grid.notes[0].fact
    assert "run_control" in grid.notes[1].fact

    (tmp_path / "loads.json").write_text(content["_object"]["load"]["_object"])
    content["_object"]["load"]["_object"] = str(tmp_path / "loads.json")
    with pytest.raises(InputError, match="“load” is damaged, or refers to another file"):
        opened(tmp_path, json.dumps(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: pickle.dumps({"bus": 1}), "pickle.*to_json"),
        (lambda: "", "is empty"),
        (lambda: "time,load\n1,2", "neither a pandapower network"),
        (lambda: "[" * 100_000, "neither a pandapower network"),
        (lambda: '{"a": 1}', "neither a pandapower network"),
        (lambda: feeder_json()[:5000], "cut short"),
        (lambda: b"PK\x03\x04 and no more", "damaged"),
        (lambda: pp.to_json(empty_net()), "no buses"),
        (lambda: with_cell("line", "to_bus", 99), "line 0 is connected to bus 99"),
        (lambda: with_cell("line", "length_km", 0), "“length_km” of line 0 must be above 0"),
        (lambda: with_cell("line", "in_service", "maybe"), "neither true nor false"),
        (lambda: with_cell("load", "p_mw", None), "“p_mw” of load 0 is not a number"),
        (lambda: with_cell("ext_grid", "in_service", False), "nothing feeds it"),
        (lambda: edited("load", lambda frame: frame["index"].__setitem__(0, 1)), "index twice"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"“net.json” cannot be used as a network: .*{message}") as refusal:
        opened(tmp_path, content())
    assert isinstance(refusal.value, NotANetworkError) == (message == "neither a pandapower network")


@given(
    st.sampled_from(["bus", "line", "load", "trafo", "ext_grid"]),
    st.integers(0, 30),
    st.sampled_from([None, "x", -1, 1e300, 0.5, True, [1], {}, 10**30]),
)
def test_any_odd_cell_gives_a_network_or_a_refusal(table, place, value):
    text = edited(table, lambda frame: frame["data"][0].__setitem__(place % len(frame["columns"]), value))
    try:
        assert len(build_grid(parse_network(text.encode())).net.line) == 5
    except InputError as error:
        assert str(error).endswith(".")


def test_a_huge_index_costs_nothing(tmp_path):
    grid = opened(tmp_path, edited("line", lambda frame: frame["index"].__setitem__(0, 10**15)))
    assert grid.indices["line"][0] == 10**15
    assert runpp_a(grid.net) == pytest.approx(runpp_a(feeder()))


def test_a_tap_that_pandapower_ignores_is_reported():
    net = feeder()
    net.trafo["tap_pos"], net.trafo["tap_changer_type"] = 3.0, None
    assert [note.topic for note in as_grid(net).notes] == ["ignored_taps"]


def test_a_project_opens_without_the_network_file(tmp_path):
    path = tmp_path / "town.json"
    pp.to_json(feeder(), str(path))
    checksum = hashlib.sha256(path.read_bytes()).hexdigest()
    save_project(open_network(Project(), path), tmp_path / "study.cablelife")
    path.unlink()
    project = open_project(tmp_path / "study.cablelife")
    source = project.settings(StoredNetwork).source
    assert (source.name, source.sha256) == ("town.json", checksum)
    assert runpp_a(network(Context(project)).net) == pytest.approx(runpp_a(feeder()))
    with pytest.raises(InputError, match="damaged"):
        network(Context(project.with_settings(StoredNetwork(content="[]"))))


def test_oberrhein_is_pandapowers_own_with_its_pv_switched_on():
    from pandapower.networks import mv_oberrhein

    ours = network(Context(Project().with_settings(StoredNetwork(built_in="oberrhein"))))
    with quietly():
        theirs = mv_oberrhein()
    theirs.sgen["scaling"] = 0.8
    assert runpp_a(ours.net) == pytest.approx(runpp_a(theirs), abs=1e-6)


def test_a_network_without_coordinates_gets_a_layout():
    net = feeder()
    pp.create_line(net, 3, pp.create_bus(net, 20), 1, CABLE)
    pp.create_bus(net, 20)
    layout = lay_out(as_grid(net))
    assert len(np.unique(layout.buses, axis=0)) == 9
    assert np.isfinite(layout.middles).all()
    assert layout.coordinates == "none"


def test_a_bus_without_coordinates_goes_between_its_neighbours():
    net = feeder()
    net.bus["geo"] = [None if i == 3 else json.dumps({"coordinates": [10 * i, 5]}) for i in range(7)]
    assert lay_out(as_grid(net)).buses[3] == pytest.approx([30, 5])
