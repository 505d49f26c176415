"""This module takes the equations out of a network that pandapower has solved. No other reads its private data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pandapower.pypower import idx_bus
from scipy import sparse

from cablelife.engine.network.model.scaled_profiles import ScaledProfiles


@dataclass(frozen=True, eq=False)
class Matrices:
    """These are a network's equations, per unit, by the power flow's buses: joined ones are one, and dead ones gone."""

    admittance: Any
    voltage: np.ndarray
    slack: np.ndarray
    regulated: np.ndarray
    """The buses whose voltage a generator holds."""
    fixed_power: np.ndarray
    """The power that is injected whatever the profiles do."""
    power_per_series: Any
    """The power that is injected for each unit of each series."""
    generator_power: np.ndarray
    generator_power_per_series: Any
    """These two are like the two before, for the part that never depends on the voltage."""
    load_shares: np.ndarray | None
    """The constant-current and constant-impedance shares of P, then of Q, if any load has them."""
    live_lines: np.ndarray
    end_currents_a: list[Any]
    """The matrices that turn voltages into the current at each end of each live line, over all its parallel systems."""


def matrices_of_solved(net: Any, power: ScaledProfiles, levels: np.ndarray) -> Matrices:
    """Return the equations of a network that has just been through `runpp` with these levels of the series."""
    case = net._ppc["internal"]
    bus, base_mva = case["bus"], case["baseMVA"]
    demand = (bus[:, idx_bus.PD] + 1j * bus[:, idx_bus.QD]) / base_mva
    loads, generators = (
        _power_per_series(net, power, tables, len(bus)) / base_mva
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
        ends,
    )


def _power_per_series(net: Any, power: ScaledProfiles, tables: tuple[str, ...], buses: int) -> Any:
    total = sparse.csr_array((buses, power.series.shape[1]), dtype=complex)
    for (table, column), follows in power.follows.items():
        if table in tables and len(follows):
            at = net._pd2ppc_lookups["bus"][net[table].bus.to_numpy()]
            # pandapower adds generators of its own for a DC line, after the file's.
            active = net._is_elements[table][: len(at)] & (at >= 0) & (at < buses)
            direction = (1 if table.endswith("gen") else -1) * (1 if column == "p_mw" else 1j)
            injected = direction * power.amplitudes[table, column] * net[table].scaling.to_numpy()
            total = total + sparse.csr_array(
                (injected[active], (at[active], follows[active])), shape=total.shape
            )
    return total
