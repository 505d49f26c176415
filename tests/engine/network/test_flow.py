"""The batch power flow against pandapower's runpp, one network feature at a time."""

import numpy as np
import pandapower as pp
import pandapower.networks
import pytest
from scipy import sparse

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.network.loading import load_network
from cablelife.engine.network.model import batch
from cablelife.engine.network.model.elimination import Elimination
from cablelife.engine.network.model.power_flow import Obstacle, PowerFlow, with_flow
from cablelife.engine.network.scenarios import Addition, Case
from cablelife.engine.network.table_profiles import table_profiles
from support.network import CABLE, as_grid, feeder, feeder_grid, profile_table, runpp_a

FACTORS = {"load": [0.2, 1.3, 0.7], "sgen": [1.0, 0.0, 0.4], "storage": [-1, 1, 0.3], "gen": [1, 0.2, 0.6]}


def setting(table, row, **values):
    def change(net):
        for column, value in values.items():
            net[table].loc[row, column] = value

    return change


def mesh(net):
    return pp.create_line(net, 1, 6, 3, CABLE)


def open_ring(net):
    pp.create_switch(net, 6, mesh(net), "l", closed=False)


def coupler(z_ohm=0.0, closed=True):
    def change(net):
        bus = pp.create_bus(net, 20)
        pp.create_switch(net, 4, bus, "b", z_ohm=z_ohm, closed=closed)
        end = pp.create_bus(net, 20)
        pp.create_line(net, bus, end, 1, CABLE)
        pp.create_loads(net, [bus, end], 0.8, 0.2)

    return change


def shifted_mesh(net):
    bus = pp.create_bus(net, 20)
    pp.create_transformer(net, 0, bus, "25 MVA 110/20 kV")
    pp.create_line(net, bus, 6, 2, CABLE)
    setting("trafo", 1, shift_degree=152.0, tap_pos=2, tap_step_degree=30.0)(net)


def three_windings(net):
    middle, low, end = pp.create_buses(net, 3, [20, 10, 10])
    pp.create_transformer3w(net, 0, middle, low, "63/25/38 MVA 110/20/10 kV", tap_pos=3)
    pp.create_line(net, low, end, 1, CABLE)
    pp.create_load(net, end, 2, 0.5)
    far = pp.create_bus(net, 20)
    pp.create_line(net, middle, far, 1, CABLE)
    pp.create_load(net, far, 3, 1)


def regulated(net):
    pp.create_gen(net, 6, 2, vm_pu=1.0, scaling=0.9)
    pp.create_gen(net, 3, 1, vm_pu=1.005)


def zip_loads(net):
    shares = {"const_z_p_percent": 40, "const_i_p_percent": 30, "const_z_q_percent": 100}
    setting("load", [1, 3], **shares)(net)


def own_island(net):
    one, other = pp.create_buses(net, 2, 20)
    pp.create_gen(net, one, 1, slack=True)
    pp.create_line(net, one, other, 2, CABLE)
    pp.create_load(net, other, 2, 1)


def odd_indices(net):
    open_ring(net)
    pp.toolbox.reindex_buses(net, dict(enumerate([900, 17, 5, 300, 44, 2, 61])))
    pp.toolbox.reindex_elements(net, "line", [70, 3, 41, 8, 500, 12])
    net.load.index = [9, 4, 77, 1, 30]


def equivalents(net):
    pp.create_shunt(net, 3, -1, 0.01)
    pp.create_ward(net, 4, 0.3, 0.1, 0.2, 0.1)
    pp.create_xward(net, 5, 0.3, 0.1, 0.2, 0.1, 1, 30, 1.0)
    pp.create_motor(net, 6, 0.4, 0.85)
    pp.create_asymmetric_load(net, 2, 0.1, 0.2, 0.05)
    pp.create_impedance(net, 2, 5, 0.02, 0.03, 1)


FEATURES = {
    "radial": lambda net: None,
    "mesh": mesh,
    "open line switch": open_ring,
    "bus-bus switch": coupler(),
    "bus-bus switch with impedance": coupler(0.5),
    "open bus-bus switch": coupler(closed=False),
    "open transformer switch": lambda net: (
        shifted_mesh(net),
        pp.create_switch(net, 0, 1, "t", closed=False),
    ),
    "tap": setting("trafo", 0, tap_pos=-4),
    "phase shift in a mesh": shifted_mesh,
    "three windings": three_windings,
    "PV buses": regulated,
    "ZIP loads": zip_loads,
    "ZIP loads and PV buses": lambda net: (zip_loads(net), regulated(net)),
    "parallel lines": setting("line", 1, parallel=3),
    "scaling": lambda net: (setting("load", 2, scaling=0.3)(net), setting("sgen", 0, scaling=1.7)(net)),
    "storage": lambda net: pp.create_storage(net, 4, 1.5, 4, q_mvar=0.2, scaling=0.8),
    "dead island": setting("line", 3, in_service=False),
    "island with its own slack": own_island,
    "bus out of service": setting("bus", 6, in_service=False),
    "load out of service": setting("load", 1, in_service=False),
    "two external grids": lambda net: pp.create_ext_grid(net, 6, 1.0, -151),
    "load on the slack": lambda net: pp.create_load(net, 0, 5, 1),
    "odd indices": odd_indices,
    "shunt, wards, motor, impedance": equivalents,
    "DC link": lambda net: pp.create_dcline(net, 2, 6, 1, 1, 0.01, 1.0, 1.0),
    "base of 100 MVA at 60 Hz": lambda net: net.update(sn_mva=100, f_hz=60),
    "pi transformer": lambda net: pp.set_user_pf_options(net, trafo_model="pi"),
}


def solved(net, columns=FACTORS, case=None):
    """Return the currents and the flow's summary, for a network or, with None, for the unchanged feeder."""
    grid = feeder_grid() if net is None else as_grid(net)
    profiles = table_profiles(profile_table(columns), grid)
    loaded = load_network(grid, profiles, case or Case())
    return with_flow(loaded.net, loaded.power, lambda flow: flow.currents_a(np.arange(len(profiles.days))))


def reference_a(net, step, columns=FACTORS):
    scalings = {table: net[table]["scaling"].copy() for table in columns}
    for table, factors in columns.items():
        net[table]["scaling"] = scalings[table] * factors[step]
    currents_a = runpp_a(net)
    for table, scaling in scalings.items():
        net[table]["scaling"] = scaling
    return currents_a


def assert_agrees(net, currents_a, columns=FACTORS):
    for step, step_a in enumerate(currents_a):
        assert step_a == pytest.approx(reference_a(net, step, columns), abs=0.002)


@pytest.mark.parametrize("feature", FEATURES)
def test_the_batch_agrees_with_runpp(feature):
    net = feeder()
    FEATURES[feature](net)
    currents_a, used = solved(net)
    assert (used.obstacle, used.rescued_steps) == (None, set())
    assert currents_a.max() > 50
    assert_agrees(net, currents_a)


@pytest.mark.parametrize("name", ["case30", "case118"])
def test_meshed_transmission_networks(name):
    net, columns = getattr(pandapower.networks, name)(), {"load": [0.9, 1.0, 1.05]}
    currents_a, used = solved(net, columns)
    assert not used.obstacle
    for step, found_a in enumerate(currents_a):
        assert found_a == pytest.approx(reference_a(net, step, columns), abs=0.01)


def compensator(net):
    setting("trafo", 0, shift_degree=0.0)(net)
    pp.create_svc(net, 6, 1, -100, 1.0, 145, controllable=False)


def reactive_limits(net):
    pp.create_gen(net, 6, 1, vm_pu=1.02, min_q_mvar=-0.2, max_q_mvar=0.2)
    pp.set_user_pf_options(net, enforce_q_lims=True)


@pytest.mark.parametrize(
    ("change", "obstacle"),
    [(compensator, Obstacle("device", "svc")), (reactive_limits, Obstacle("option", "enforce_q_lims"))],
)
def test_networks_beyond_the_batch_go_to_runpp(change, obstacle):
    net = feeder()
    change(net)
    currents_a, used = solved(net)
    assert used.obstacle == obstacle
    assert_agrees(net, currents_a)


def test_a_wrong_batch_is_caught_and_replaced(monkeypatch):
    right = batch.BatchSolver.currents_a
    monkeypatch.setattr(
        batch.BatchSolver, "currents_a", lambda *given: (right(*given)[0] + 0.02, right(*given)[1])
    )
    currents_a, used = solved(None)
    assert used.obstacle == Obstacle("failed_check")
    assert_agrees(feeder(), currents_a)


def test_steps_that_the_batch_leaves_are_solved_by_runpp(monkeypatch):
    monkeypatch.setattr(batch, "_TOLERANCE_PU", 0)
    currents_a, used = solved(None)
    assert used.rescued_steps >= {0, 1}
    assert_agrees(feeder(), currents_a)


@pytest.mark.parametrize("loads", [[500, 1, 0.5], [1, 500, 0.5], [500, 1e9, 0.5]])
def test_a_diverging_step_is_nan_and_spoils_no_other(loads):
    currents_a, _ = solved(None, {"load": loads})
    assert np.isnan(currents_a).all(axis=1).tolist() == [load > 100 for load in loads]
    assert currents_a[2] == pytest.approx(reference_a(feeder(), 2, {"load": loads}), abs=0.002)


def test_a_network_that_never_converges_says_so():
    net = feeder()
    pp.create_ward(net, 6, 5000, 0, 0, 0)
    with pytest.raises(NoEstimateError, match="even without load"):
        solved(net)


def test_which_lines_are_energised():
    net = feeder()
    open_ring(net)
    both_ends = pp.create_line(net, 2, 4, 1, CABLE)
    pp.create_switches(net, [2, 4], [both_ends] * 2, "l", closed=False)
    net.line.loc[2, "in_service"] = False
    grid = as_grid(net)
    loaded = load_network(grid, table_profiles(profile_table(FACTORS), grid), Case())
    flow = PowerFlow(loaded.net, loaded.power)
    assert flow.energised.tolist() == [True, True, False, False, False, True, False]
    assert not flow.currents_a(np.arange(3))[:, ~flow.energised].any()


def test_a_case_switches_scales_and_adds():
    net = feeder()
    open_ring(net)
    pp.create_switch(net, 4, 2, "l")
    added = (Addition(3, "load", 2, 0.8), Addition(6, "pv", 1, 1))
    currents_a, _ = solved(net, case=Case((1.2, 2, 5), opened=(1,), closed=(0,), additions=added))
    net.switch["closed"] = [True, False]
    net.load["scaling"], net.sgen["scaling"] = 1.2, 2.0
    pp.create_load(net, 3, 2, 1.5)
    pp.create_sgen(net, 6, 1)
    assert_agrees(net, currents_a)


def test_the_most_particular_profile_wins():
    net = feeder()
    odd_indices(net)
    net.load.loc[77, "scaling"] = 0.5
    columns = {"load": [0.5], "load.4": [2], "load.77.p_mw": [3], "load.Load 4.q_kvar": [900], "pv": [0.1]}
    currents_a, _ = solved(net, {**columns, "sgen": [1]})
    net.load["p_mw"], net.load["q_mvar"] = [0.6, 2.8, 3, 0.9, 1], [0.2, 0.8, 0.2, 0.2, 0.9]
    net.sgen["scaling"] = 0.1
    assert currents_a[0] == pytest.approx(runpp_a(net), abs=0.002)


@pytest.mark.parametrize(("buses", "meshes"), [(1, 0), (5, 0), (200, 0), (200, 30), (900, 3000)])
def test_elimination_solves_random_networks(buses, meshes):
    random = np.random.default_rng(buses + meshes)
    tree = [(bus, random.integers(max(0, bus - 5), bus)) for bus in range(1, buses)]
    matrix = np.eye(buses) * (0.01 - 0.1j)
    for one, other in [*tree, *(random.choice(buses, 2, replace=False) for _ in range(meshes))]:
        turn = np.exp(0.1j * random.normal())
        link = np.array([[1, -turn], [-1 / turn, 1]]) / complex(*random.uniform(0.1, 1, 2))
        matrix[np.ix_([one, other], [one, other])] += link
    sides = random.normal(size=(buses, 3)) + 1j * random.normal(size=(buses, 3))
    solver = Elimination(sparse.csr_array(matrix))
    assert solver.solve(sides[solver.order]) == pytest.approx(np.linalg.solve(matrix, sides)[solver.order])


def test_near_collapse_the_same_steps_are_solved_as_by_runpp():
    columns = {"load": np.linspace(14, 6, 70)}
    currents_a, used = solved(None, columns)
    assert not used.obstacle
    first = int(np.argmin(np.isnan(currents_a[:, 0])))
    assert first > 0
    assert not np.isnan(currents_a[first:]).any()
    assert currents_a[first] == pytest.approx(reference_a(feeder(), first, columns), abs=0.01)
    with pytest.raises(pp.LoadflowNotConverged):
        reference_a(feeder(), first - 1, columns)
