"""A year on two grids, beside pandapower's time series, power-grid-model and cable-thermal-model.

It needs `pip install numba power-grid-model cable-thermal-model`, and Linux or macOS for the memory figures.
"""

import copy
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd

from cablelife.engine.network.cables import network_cables
from cablelife.engine.network.loading import load_network
from cablelife.engine.network.model.power_flow import with_flow
from cablelife.engine.network.model.quiet import quietly
from cablelife.engine.network.outlook import look_ahead
from cablelife.engine.network.profiles import built_in_profiles, embedded_profiles
from cablelife.engine.network.scenarios import Case, Scenario
from cablelife.engine.network.source import StoredNetwork, network, open_network
from cablelife.engine.network.study import Study
from cablelife.engine.progress import silent
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Source
from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.model.heating import Heating

sys.path.insert(0, str(Path(__file__).parent.parent))

from support.network import simbench_text

STEPS, PANDAPOWER_STEPS, THERMAL_STEPS, CHUNK = 35_040, 960, 960, 2_190
OBERRHEIN = Project().with_settings(StoredNetwork(built_in="oberrhein"))


def year():
    whole = built_in_profiles("semiurb", "PV3", "WP4")
    return replace(whole, values=whole.values[:STEPS], days=whole.days[:STEPS], rows=whole.rows[:STEPS])


def best_of(times, work):
    seconds = []
    for _ in range(times):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def chain(project, own_year=False):
    """From the stored network to every cable's remaining life."""
    context = Context(project)
    grid = context.shared(network)
    steps = embedded_profiles(grid, Source("SimBench")) if own_year else year()
    study = Study(grid, steps, context.shared(network_cables), AgeingSettings(), "pv")
    return look_ahead(study, Scenario(), 2030, 0, silent)


def our_flow(loaded):
    def work(flow):
        return np.vstack(
            [flow.currents_a(np.arange(first, first + CHUNK)) for first in range(0, STEPS, CHUNK)]
        )

    return with_flow(loaded.net, loaded.power, work)[0]


def powers(loaded, table, column, steps):
    power = loaded.power
    return power.series[:steps, power.follows[table, column]] * power.amplitudes[table, column]


def pandapower_run(loaded, steps):
    """With constant controllers alone, `run_timeseries` recycles its matrices and reads results in a batch."""
    import numba  # noqa: F401 (the comparison is void without it)
    from pandapower.control import ConstControl
    from pandapower.timeseries import DFData, OutputWriter, run_timeseries

    net = copy.deepcopy(loaded.net)
    for table, column in (("load", "p_mw"), ("load", "q_mvar"), ("sgen", "p_mw"), ("storage", "p_mw")):
        if not len(net[table]):
            continue
        source = DFData(pd.DataFrame(powers(loaded, table, column, steps)))
        ConstControl(net, table, column, net[table].index, net[table].index, source, recycle=True)
    writer = OutputWriter(net, range(steps), output_path=None, log_variables=[("res_line", "i_ka")])
    with quietly():
        seconds, _ = best_of(1, lambda: run_timeseries(net, range(steps), verbose=False, numba=True))
    return seconds, 1000 * np.asarray(writer.output["res_line.i_ka"])


def grid_model_run(loaded):
    """The faster of its two exact methods, on two threads, asked only for the line currents."""
    from power_grid_model import PowerGridModel, initialize_array

    net, ids = loaded.net, iter(range(10**6))

    def part(kind, rows, **values):
        array = initialize_array("input", kind, len(rows))
        array["id"] = [next(ids) for _ in range(len(rows))]
        for name, value in values.items():
            array[name] = value
        return array

    line, trafo, opened = net.line, net.trafo, net.switch[~net.switch.closed]
    cut = set(zip(opened.element, opened.bus, strict=True))
    parts = {
        "node": part("node", net.bus, u_rated=1e3 * net.bus.vn_kv),
        "line": part(
            "line",
            line,
            **{f"{end}_node": line[f"{end}_bus"] for end in ("from", "to")},
            **{
                f"{end}_status": [pair not in cut for pair in line[f"{end}_bus"].items()]
                for end in ("from", "to")
            },
            r1=line.r_ohm_per_km * line.length_km,
            x1=line.x_ohm_per_km * line.length_km,
            c1=1e-9 * line.c_nf_per_km * line.length_km,
            tan1=0,
        ),
        "transformer": part(
            "transformer",
            trafo,
            **{"from_node": trafo.hv_bus, "to_node": trafo.lv_bus, "from_status": 1, "to_status": 1},
            **{"u1": 1e3 * trafo.vn_hv_kv, "u2": 1e3 * trafo.vn_lv_kv, "sn": 1e6 * trafo.sn_mva},
            **{"uk": trafo.vk_percent / 100, "pk": 1e4 * trafo.vkr_percent * trafo.sn_mva},
            **{"i0": trafo.i0_percent / 100, "p0": 1e3 * trafo.pfe_kw, "winding_from": 1, "winding_to": 1},
            **{
                "clock": 0,
                "tap_side": 0,
                "tap_pos": trafo.tap_pos,
                "tap_nom": 0,
                "tap_min": -9,
                "tap_max": 9,
            },
            tap_size=10 * trafo.tap_step_percent * trafo.vn_hv_kv,
        ),
        "source": part(
            "source", net.ext_grid, node=net.ext_grid.bus, status=1, u_ref=net.ext_grid.vm_pu, sk=1e15
        ),
    }
    updates = {}
    for kind, table in (("sym_load", "load"), ("sym_gen", "sgen")):
        parts[kind] = part(
            kind, net[table], node=net[table].bus, status=1, type=0, p_specified=0, q_specified=0
        )
        updates[kind] = initialize_array("update", kind, (STEPS, len(net[table])))
        updates[kind]["id"] = parts[kind]["id"]
        for name, column in (("p_specified", "p_mw"), ("q_specified", "q_mvar")):
            updates[kind][name] = 1e6 * powers(loaded, table, column, STEPS) * net[table].scaling.to_numpy()
    model = PowerGridModel(parts)

    def run(method):
        lines = model.calculate_power_flow(
            update_data=updates,
            calculation_method=method,
            error_tolerance=2e-7,
            threading=2,
            output_component_types={"line": ["i_from", "i_to"]},
        )["line"]
        return np.maximum(lines["i_from"], lines["i_to"])

    runs = [
        best_of(2, lambda method=method: run(method)) for method in ("iterative_current", "newton_raphson")
    ]
    return min(runs, key=lambda timed: timed[0])


def temperatures_s(currents_a):
    """For one circuit: ours among Oberrhein's, and cable-thermal-model's."""
    import thermal as beside

    listed = network_cables(Context(OBERRHEIN)).items
    currents_a = currents_a[:, [cable.row for cable in listed]].copy()
    ours_s, _ = best_of(3, lambda: Heating([cable.circuit for cable in listed]).advance(currents_a, 0.25))
    beside.peer(currents_a[:10, 0])
    return ours_s / len(listed), beside.peer(currents_a[:THERMAL_STEPS, 0])[0] * STEPS / THERMAL_STEPS


def tenfold(net):
    """Ten copies, joined into one network by lines between their high-voltage buses."""
    big, buses, lines = copy.deepcopy(net), len(net.bus), len(net.line)
    for name in ("bus", "line", "switch", "trafo", "load", "sgen"):
        copies = [net[name].copy() for _ in range(10)]
        for number, table in enumerate(copies):
            for column in table.columns.intersection(["bus", "from_bus", "to_bus", "hv_bus", "lv_bus"]):
                table[column] += number * buses
            if name == "switch":
                table["element"] += number * lines
        big[name] = pd.concat(copies, ignore_index=True)
    for feed in net.ext_grid.bus:
        for number in range(1, 10):
            pp.create_line_from_parameters(big, feed, feed + number * buses, 2, 0.1, 0.4, 9, 0.6, type="ol")
    return big


def alone(path):
    """In a process of its own, so that the peak of memory is the chain's."""
    import resource

    project = open_network(Project(), Path(path))
    seconds, outlook = best_of(1 if path.endswith("big.json") else 3, lambda: chain(project))
    assert outlook.complete
    assert outlook.years[outlook.first_year].flow.checked_to_a < 0.01
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps([seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)]))


def in_own_process(net, name):
    with tempfile.TemporaryDirectory() as folder:
        pp.to_json(net, f"{folder}/{name}.json")
        done = subprocess.run(
            [sys.executable, __file__, f"{folder}/{name}.json"], stdout=subprocess.PIPE, check=True
        )
    return json.loads(done.stdout)


def simbench_row():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "net.json").write_bytes(simbench_text())
        project = open_network(Project(), path)
    ours_s, _ = best_of(3, lambda: chain(project, own_year=True))
    grid = network(Context(project))
    loaded = load_network(grid, embedded_profiles(grid, Source("SimBench")), Case())
    peer_s = pandapower_run(loaded, PANDAPOWER_STEPS)[0] * len(loaded.power.series) / PANDAPOWER_STEPS
    return "SimBench 1-MV-rural--2-sw, its own year", ours_s, "pandapower run_timeseries", peer_s


def main():
    oberrhein = network(Context(OBERRHEIN))
    # First, since a child process inherits its parent's peak of memory.
    (chain_s, chain_mb), (big_s, big_mb) = map(
        in_own_process, (oberrhein.net, tenfold(oberrhein.net)), ("net", "big")
    )
    loaded = load_network(oberrhein, year(), Case())
    flow_s, currents_a = best_of(3, lambda: our_flow(loaded))
    pandapower_run(loaded, 4)
    seconds, pandapower_a = pandapower_run(loaded, PANDAPOWER_STEPS)
    pandapower_s = seconds * STEPS / PANDAPOWER_STEPS
    model_s, model_a = grid_model_run(loaded)
    heat_s, peer_heat_s = temperatures_s(currents_a)

    print(f"| Oberrhein, {STEPS:,} steps | CableLife | Peer | Times as fast |\n|---|---|---|---|")
    for label, ours_s, peer, peer_s in (
        ("Network to remaining lives", chain_s, "pandapower run_timeseries, power flow alone", pandapower_s),
        simbench_row(),
        ("Power flow", flow_s, "power-grid-model, two threads", model_s),
        ("Temperature, per cable", heat_s, "cable-thermal-model", peer_heat_s),
    ):
        print(f"| {label} | {ours_s:.3g} s | {peer}: {peer_s:.3g} s | {peer_s / ours_s:,.1f} |")
    print("\n| Network to remaining lives | Time | Peak memory |\n|---|---|---|")
    print(f"| {len(oberrhein.net.bus):,} buses | {chain_s:.3g} s | {chain_mb:,.0f} MB |")
    print(f"| {10 * len(oberrhein.net.bus):,} buses | {big_s:.3g} s | {big_mb:,.0f} MB |")
    print(
        f"\nrun_timeseries (with recycling and numba, once compiled) is extrapolated from {PANDAPOWER_STEPS:,} steps, "
        f"and cable-thermal-model from {THERMAL_STEPS:,} steps of one XLPE trefoil. Imports are not timed. "
        f"Currents differ from run_timeseries by at most {abs(currents_a[:PANDAPOWER_STEPS] - pandapower_a).max():.1g} "
        f"A, and from power-grid-model by {abs(currents_a - model_a).max():.1g} A."
    )


if __name__ == "__main__":
    alone(sys.argv[1]) if len(sys.argv) > 1 else main()
