"""Small pandapower networks, and the currents that pandapower itself finds in them."""

import copy
import lzma
from functools import cache

import numpy as np
import pandapower as pp
import pandas as pd

from cablelife.engine.network.columns import PROFILES
from cablelife.engine.network.grid import build_grid, empty_network
from cablelife.engine.network.model.quiet import quietly
from cablelife.engine.network.pandapower_file import parse_network
from cablelife.engine.network.settings import PlanSettings
from cablelife.engine.network.source import StoredNetwork
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Table
from support import DATA

CABLE = "NA2XS2Y 1x150 RM/25 12/20 kV"


def empty_net():
    """Return an empty network. A copy takes a fraction of the time that pandapower needs to make one."""
    return copy.deepcopy(empty_network())


@cache
def _feeder():
    net = pp.create_empty_network()
    pp.create_buses(net, 7, [110] + [20] * 6, name=[f"B{i}" for i in range(7)])
    pp.create_ext_grid(net, 0, vm_pu=1.02)
    pp.create_transformer(net, 0, 1, "40 MVA 110/20 kV")
    for i in range(5):
        pp.create_line(net, i + 1, i + 2, 1 + 0.25 * i, CABLE, name=f"L{i}")
        pp.create_load(net, i + 2, 1.2 + 0.2 * i, 0.4, name=f"Load {i}")
    pp.create_sgen(net, 5, 3, -0.2, type="PV")
    return net


def feeder():
    """Return 110/20 kV, then buses 1 to 6 in a row on lines L0 to L4, with loads at 2 to 6 and PV at 5."""
    return copy.deepcopy(_feeder())


@cache
def feeder_json():
    return pp.to_json(_feeder())


@cache
def feeder_grid():
    """Return the unchanged feeder as a grid, which all tests share."""
    return build_grid(parse_network(feeder_json().encode()))


def as_grid(net):
    return build_grid(parse_network(pp.to_json(net).encode()))


def runpp_a(net):
    """Return pandapower's current in one parallel system of each line, with 0 on a dead line."""
    with quietly():
        pp.runpp(net, numba=False, max_iteration=50)
    return (
        1000 * np.nan_to_num(net.res_line.i_ka.loc[net.line.index].to_numpy()) / net.line.parallel.to_numpy()
    )


def profile_table(columns, step="1h", start="2025-01-01"):
    steps = len(next(iter(columns.values())))
    times = [time.isoformat() for time in pd.date_range(start, periods=steps, freq=step)]
    return Table.of(PROFILES, {"time": times, **columns})


def project_of(net, *parts):
    """Return a project with this network, or the feeder for None, and with these tables and settings."""
    text = feeder_json() if net is None else pp.to_json(net)
    stored = StoredNetwork(name="net.json", content=parse_network(text.encode()).as_text())
    project = Project().with_settings(stored, PlanSettings(first_year=2030))
    for part in parts:
        project = project.with_tables(part) if isinstance(part, Table) else project.with_settings(part)
    return project


def simbench_text():
    return lzma.decompress((DATA / "network" / "simbench_1-MV-rural--2-sw.json.xz").read_bytes())
