"""Small pandapower networks, and the currents that pandapower itself finds in them."""

import copy
import lzma

import numpy as np
import pandapower as pp
import pandas as pd

from cablelife.engine.network import grid, plain
from cablelife.engine.network.columns import PROFILES
from cablelife.engine.network.settings import PlanSettings
from cablelife.engine.network.source import StoredNetwork
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Table
from support import DATA

CABLE = "NA2XS2Y 1x150 RM/25 12/20 kV"
_FEEDER = []


def feeder():
    """110/20 kV, then buses 1 to 6 in a row on lines L0 to L4, with loads at 2 to 6 and PV at 5."""
    if not _FEEDER:
        net = pp.create_empty_network()
        pp.create_buses(net, 7, [110] + [20] * 6, name=[f"B{i}" for i in range(7)])
        pp.create_ext_grid(net, 0, vm_pu=1.02)
        pp.create_transformer(net, 0, 1, "40 MVA 110/20 kV")
        for i in range(5):
            pp.create_line(net, i + 1, i + 2, 1 + 0.25 * i, CABLE, name=f"L{i}")
            pp.create_load(net, i + 2, 1.2 + 0.2 * i, 0.4, name=f"Load {i}")
        pp.create_sgen(net, 5, 3, -0.2, type="PV")
        _FEEDER.append(net)
    return copy.deepcopy(_FEEDER[0])


def as_grid(net):
    return grid.build(plain.parse(pp.to_json(net).encode()))


def runpp_a(net):
    """Per parallel system, with 0 on a dead line."""
    with grid.quietly():
        pp.runpp(net, numba=False, max_iteration=50)
    return (
        1000 * np.nan_to_num(net.res_line.i_ka.loc[net.line.index].to_numpy()) / net.line.parallel.to_numpy()
    )


def profile_table(columns, step="1h", start="2025-01-01"):
    steps = len(next(iter(columns.values())))
    times = [one.isoformat() for one in pd.date_range(start, periods=steps, freq=step)]
    return Table.of(PROFILES, {"time": times, **columns})


def project_of(net, *parts):
    """A project with this network, and these tables and settings."""
    stored = StoredNetwork(name="net.json", content=plain.parse(pp.to_json(net).encode()).as_text())
    project = Project().with_settings(stored, PlanSettings(first_year=2030))
    for part in parts:
        project = project.with_tables(part) if isinstance(part, Table) else project.with_settings(part)
    return project


def simbench_text():
    return lzma.decompress((DATA / "network" / "simbench_1-MV-rural--2-sw.json.xz").read_bytes())
