import copy
from functools import cache

import numpy as np
import pandapower as pp

from cablelife.engine.network.grid import build_grid
from cablelife.engine.network.loading import load_network
from cablelife.engine.network.model.power_flow import with_flow
from cablelife.engine.network.pandapower_file import parse_network
from cablelife.engine.network.profiles import built_in_profiles, embedded_profiles
from cablelife.engine.network.scenarios import Case as NetworkCase
from cablelife.engine.network.source import StoredNetwork, network
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Source
from support.network import runpp_a, simbench_text
from support.validation import Case

PEER = "pandapower's runpp"


@cache
def largest_difference_a(name):
    grid = network(Context(Project().with_settings(StoredNetwork(built_in=name))))
    profiles = built_in_profiles("semiurb", "PV3", "WP4")
    loaded = load_network(grid, profiles, NetworkCase())
    steps = np.array(
        [*profiles.values[:, :3].argmax(axis=0), *np.random.default_rng(1).integers(35_136, size=7)]
    )
    ours_a, flow = with_flow(loaded.net, loaded.power, lambda flow: flow.currents_a(steps))
    assert not flow.obstacle
    theirs_a = []
    for demand, sun, wind, _ in profiles.values[steps]:
        net = copy.deepcopy(grid.net)
        net.load["scaling"] *= demand
        net.sgen["scaling"] *= np.where(net.sgen.type == "PV", sun, wind)
        theirs_a.append(runpp_a(net))
    return float(abs(ours_a - theirs_a).max())


@cache
def simbench():
    """Our currents over the grid's own year, and runpp's where each of ten lines peaks."""
    text = simbench_text()
    grid = build_grid(parse_network(text))
    loaded = load_network(grid, embedded_profiles(grid, Source("SimBench")), NetworkCase())
    blocks = np.array_split(np.arange(35_136), 16)
    ours_a, _ = with_flow(
        loaded.net, loaded.power, lambda flow: np.vstack([flow.currents_a(block) for block in blocks])
    )
    steps, theirs_a, net = ours_a.argmax(axis=0)[4::10], [], pp.from_json_string(text.decode(), convert=True)
    rated = {name: net[name].copy() for name in ("load", "sgen", "storage")}
    for step in steps:
        for name, source, column, suffix in (
            ("load", "load", "p_mw", "_pload"),
            ("load", "load", "q_mvar", "_qload"),
            ("sgen", "renewables", "p_mw", ""),
            ("storage", "storage", "p_mw", ""),
        ):
            factors = net.profiles[source].loc[step, net[name].profile + suffix].to_numpy(float)
            net[name][column] = rated[name][column] * factors
        theirs_a.append(runpp_a(net))
    return float(abs(ours_a[steps] - theirs_a).max()), float(ours_a[:, 44].max())


CASES = [
    Case(
        f"{title}, ten steps of the year: largest difference in a line's current, A",
        PEER,
        0,
        compute,
        abs=0.01,
    )
    for title, compute in (
        ("Oberrhein", lambda: largest_difference_a("oberrhein")),
        ("CIGRE medium voltage", lambda: largest_difference_a("cigre_mv")),
    )
]
CASES += [
    Case(
        "SimBench 1-MV-rural--2-sw in its own year, ten peaks: largest difference in a line's current, A",
        PEER,
        0,
        lambda: simbench()[0],
        abs=0.01,
    ),
    Case("The same grid: the year's peak in line 44, A", PEER, 280.9, lambda: simbench()[1], abs=0.06),
]
