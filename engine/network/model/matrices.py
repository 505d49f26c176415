"""The equations of a solved network, as pandapower set them up. No other module reads its private data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pandapower.pypower import idx_bus
from scipy import sparse

from cablelife.engine.network.model.scaled_profiles import Drive

_DEVICES = ("svc", "tcsc", "ssc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc")
_OPTIONS = ("enforce_q_lims", "enforce_p_lims", "distributed_slack")


@dataclass(frozen=True, eq=False)
class Matrices:
    """Per unit, by the buses of the power flow: joined buses are one, and dead ones are gone."""

    admittance: Any
    voltage: np.ndarray
    slack: np.ndarray
    regulated: np.ndarray
    """The buses whose voltage a generator holds."""
    fixed_power: np.ndarray
    """Injected whatever the profiles do."""
    power_per_series: Any
    """Injected for each unit of each series."""
    generator_power: np.ndarray
    generator_power_per_series: Any
    """Like the two before, for the part that never depends on the voltage."""
    load_shares: np.ndarray | None
    """The constant-current and constant-impedance shares of P, then of Q, if any load has them."""
    live_lines: np.ndarray
    end_currents_a: tuple[Any, Any]
    """From voltages to the current at each end of each live line, over all its parallel systems."""


def obstacle(net: Any) -> str:
    """What makes a network's equations change from step to step, if anything does."""
    found = [f"a device of the kind “{name}”" for name in _DEVICES if net[name].in_service.any()]
    found += [f"the option “{name}”" for name in _OPTIONS if net.user_pf_options.get(name)]
    return f"the network has {found[0]}" if found else ""


def of_solved(net: Any, drive: Drive, levels: np.ndarray) -> Matrices:
    """`net` has just been through `runpp` with these levels of the series."""
    case = net._ppc["internal"]
    bus, base_mva = case["bus"], case["baseMVA"]
    demand = (bus[:, idx_bus.PD] + 1j * bus[:, idx_bus.QD]) / base_mva
    loads, generators = (
        _per_series(net, drive, tables, len(bus)) / base_mva
        for tables in (("load", "storage", "sgen"), ("gen",))
    )
    shares = bus[:, [idx_bus.CID_P, idx_bus.CZD_P, idx_bus.CID_Q, idx_bus.CZD_Q]].T
    first, last = net._pd2ppc_lookups["branch"]["line"]
    live = np.flatnonzero(case["branch_is"][first:last])
    branches = np.cumsum(case["branch_is"])[first + live] - 1
    ends = []
    for side, name in enumerate(("Yf", "Yt")):
        base_kv = bus[case["branch"][branches, side].real.astype(int), idx_bus.BASE_KV]
        base_a = 1000 * base_mva / (np.sqrt(3) * base_kv)
        ends.append(sparse.diags_array(base_a) @ sparse.csr_array(case[name])[branches])
    return Matrices(
        sparse.csr_array(case["Ybus"]),
        case["V"].copy(),
        np.asarray(case["ref"], dtype=int),
        np.asarray(case["pv"], dtype=int),
        -demand - loads @ levels,
        loads,
        case["Sbus"] + demand - generators @ levels,
        generators,
        shares if net._options["voltage_depend_loads"] else None,
        live,
        (ends[0], ends[1]),
    )


def _per_series(net: Any, drive: Drive, tables: tuple[str, ...], buses: int) -> Any:
    total = sparse.csr_array((buses, drive.series.shape[1]), dtype=complex)
    for (table, column), follows in drive.follows.items():
        if table in tables and len(follows):
            at = net._pd2ppc_lookups["bus"][net[table].bus.to_numpy()]
            # pandapower adds generators of its own for a DC line, after the file's.
            active = net._is_elements[table][: len(at)] & (at >= 0) & (at < buses)
            direction = (1 if table.endswith("gen") else -1) * (1 if column == "p_mw" else 1j)
            power = direction * drive.amplitudes[table, column] * net[table].scaling.to_numpy()
            total = total + sparse.csr_array(
                (power[active], (at[active], follows[active])), shape=total.shape
            )
    return total
