"""What a fault costs, against published cases and a search that follows the method's words."""

import networkx as nx
import numpy as np
import pandapower as pp
import pytest

from cablelife.engine.assets import columns as assets
from cablelife.engine.outages import study
from cablelife.engine.outages.model.graph import OPEN, PLAIN, PROTECTION, SWITCH, Graph, fault_effects
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_text
from support.fleet import KITCHENER
from support.network import feeder
from support.outages import CASES, STATIONS, small_case


@pytest.fixture
def outages(run, tmp_path):
    def outages(cables, *flags, stations=STATIONS):
        (path := tmp_path / "stations.csv").write_text(stations)
        return run("outages", cables, "--stations", path, *flags)

    return outages


@pytest.mark.parametrize(("stage", "expected"), list(enumerate(CASES.values())))
def test_the_small_case(outages, stage, expected):
    found = outages(small_case(stage), "--switching-h", "0.5")
    assert (found["saifi"], found["saidi_h"], found["ens_mwh"]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.skipif(not KITCHENER.is_dir(), reason="these files may not be copied")
def test_rbts_bus_2(run):
    found = run(
        "outages", KITCHENER / "rbts_bus2_cables.csv", "--stations", KITCHENER / "rbts_bus2_stations.csv"
    )
    assert (found["saifi"], found["saidi_h"], found["ens_mwh"]) == pytest.approx(
        (0.24821, 0.76557, 8.8438), rel=3e-5
    )
    one = next(line for line in found["lines"] if line["name"] == "S4")
    assert (one["customers"], one["customer_hours"], one["energy_mwh"]) == pytest.approx(
        (652, 1496, 8.049), rel=1e-4
    )


@pytest.mark.parametrize("seed", range(30))
def test_any_network_gives_what_a_plain_search_does(seed):
    random = np.random.default_rng(seed)
    links = np.array(
        [(node, random.integers(node)) for node in range(1, 25)]
        + [random.choice(25, 2, False) for _ in range(4)]
    )
    devices, loads = random.choice(4, len(links), p=[0.4, 0.3, 0.2, 0.1]), random.random((25, 2))
    found = fault_effects(Graph(links, devices, np.array([0, 20]), loads))

    def graph(*kinds):
        made = nx.empty_graph(25)
        made.add_edges_from(links[np.isin(devices, kinds)].tolist())
        return made

    def fed(made, gone=()):
        made.remove_nodes_from(gone)
        return {
            node for supply in (0, 20) if supply in made for node in nx.node_connected_component(made, supply)
        }

    supplied = fed(graph(PLAIN, SWITCH, PROTECTION))
    unprotected, unswitched = graph(PLAIN, SWITCH), graph(PLAIN)
    for node in supplied:
        off = supplied - fed(graph(PLAIN, SWITCH, PROTECTION), nx.node_connected_component(unprotected, node))
        waiting = off - fed(
            graph(PLAIN, SWITCH, PROTECTION, OPEN), nx.node_connected_component(unswitched, node)
        )
        assert found.interrupted[node] == pytest.approx(loads[list(off)].sum(axis=0))
        assert found.waiting[node] == pytest.approx(loads[list(waiting)].sum(axis=0))


def test_unknown_switchgear_a_ring_and_a_lost_station_are_named(outages):
    stations = "station,supply,customers\nS,1,0\nA,0,10\nB,0,20\nC,0,5"
    cables = "cable,from,to,length_km\n1,S,A,1\n2,A,B,1\n3,B,S,1"
    context = Context(
        Project().with_tables(read_text(cables, assets.CABLES), read_text(stations, assets.STATIONS))
    )
    result = context.shared(study.outages)
    assert result.customer_hours.tolist() == [30, 30, 30]
    notes = {note.topic: note for note in (*result.warnings, *study.line_fault_rates(context)[1])}
    assert notes.keys() >= {"meshed", "no_protection", "no_switches"}
    assert "“C”" in notes["cut_off"].fact
    assert "0.018" in notes["assumed_fault_rate"].fact
    assert {note.on_screen for note in notes.values()} <= set(outages(cables, stations=stations)["warnings"])


def test_a_pandapower_network_with_its_breakers_and_open_points(run, tmp_path):
    net = feeder()
    net.load["customers"] = 10

    def hours():
        pp.to_json(net, path := tmp_path / "net.json")
        return [line["customer_hours"] for line in run("outages", path, "--repair-h", "5")["lines"]]

    assert hours() == [250, 210, 170, 130, 90]
    pp.create_switch(net, 1, 0, "l", type="CB")
    pp.create_switch(net, 4, 3, "l", type="CB")
    assert hours() == [250, 250, 250, 100, 100]
    pp.create_switch(net, 6, pp.create_line(net, 1, 6, 1, net.line.std_type[0]), "l", closed=False)
    assert hours()[:3] == [170, 170, 170]


RING = """cable,from,to,length_m,open,Faults per year [1/100 km]
K1,Main,Mill,1200,0,1.8
K2,Mill,Church,850.5,0,1.8
K3,Church,School,640,0,1.8
K4,Main,Harbour,1500,0,1.8
K5,Harbour,Market,730.5,0,1.8
K6,Market,School,410,1,1.8
"""
RING_STATIONS = """station,supply,customers,mean_mw
Main,1,,
Mill,0,1200,0.45
Church,0,310,0.35
School,0,95,0.25
Harbour,0,40,0.55
Market,0,420,0.35
"""


def test_a_rate_by_length_is_multiplied_by_the_length(outages):
    result = outages(RING, "--rate", 1, stations=RING_STATIONS)
    saifi = 0.018 * (2.6905 * 1605 + 2.2305 * 460) / 2065
    assert (result["saifi"], result["doubts"]) == (pytest.approx(saifi), [])


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("850.5", "", "No length is given for 1 cable (“K2”)"),
        ("0,1200,0.45", "0,,0.45", "No number of customers is given for “Mill”"),
        ("0,1200,0.45", "0,1200,", "No mean load is given for “Mill”"),
        ("Mill,0,1200,0.45\n", "", "Not among the stations"),
        ("Market,School", "Market,", "for want of an end station: “K6”"),
        ("850.5,0", "850.5,1", "Cut off from every supply"),
        (",open,", ",Remark,", "closed loop"),
    ],
)
def test_what_counts_as_nothing_is_a_doubt(outages, old, new, named):
    (doubt,) = outages(RING.replace(old, new), stations=RING_STATIONS.replace(old, new))["doubts"]
    assert named in doubt
