"""A network from the cable register: with stations and their loads a real one, and otherwise cables on their own."""

import copy
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import networkx as nx
import numpy as np
import pandapower as pp

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.register import Register, read_register, register
from cablelife.engine.assets.stations import Station, stations
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.network import columns as col
from cablelife.engine.network.grid import Grid, blank, quietly
from cablelife.engine.network.scada import logged_columns
from cablelife.engine.network.settings import ListSettings
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import name_key
from cablelife.engine.tables.table import Table

_USUAL_KV, _X_OHM_PER_KM, _C_NF_PER_KM, _USUAL_OHM_PER_KM = 10.0, 0.11, 300.0, 0.3


def _quoted(names: Sequence[str]) -> str:
    return listing([f"“{name}”" for name in names], 5)


def from_register(context: Context) -> Grid:
    listed, form, scada = (
        context.shared(register),
        context.settings(ListSettings),
        context.optional_table(col.SCADA),
    )
    logged = list(logged_columns(scada)) if scada else []
    if not len(listed):
        listed = read_register(Table.of(assets.CABLES, {assets.CABLE.name: logged}))
    rows = sorted(row for row in listed.places.values() if math.isnan(listed.numbers(assets.REMOVED)[row]))
    listed.check((listed.names[row] for row in rows), assets.PEAK, assets.SYSTEM, assets.LENGTH)
    ends = list(zip(*(texts_of(listed.table, one) for one in (assets.FROM, assets.TO)), strict=True))
    places = context.shared(stations)
    flowing = any(one.peak_mw > 0 or one.mean_mw > 0 for one in places.values()) and any(map(all, ends))
    measured = {listed.place_of(name) for name in logged}
    usable = [
        all(ends[row]) and listed.length_km[row] > 0
        if flowing
        else row in measured or listed.numbers(assets.PEAK)[row] >= 0
        for row in rows
    ]
    lacking = "both end stations and a length" if flowing else "a peak load or logged currents"
    if not any(usable):
        raise MissingInputError(f"No cable in the register has {lacking}.", table=assets.CABLES.key)
    left = [listed.names[row] for row, own in zip(rows, usable, strict=True) if not own]
    notes = [f"Left out, for want of {lacking}: {count(len(left), 'cable')} ({_quoted(left)})."] * bool(left)
    rows = [row for row, own in zip(rows, usable, strict=True) if own]
    pairs = [ends[row] if all(ends[row]) else (f"\0{row}a", f"\0{row}b") for row in rows]
    spelt = {name_key(name): name for pair in pairs for name in pair}
    bus = {key: index for index, key in enumerate(spelt)}
    links = np.array([[bus[name_key(name)] for name in pair] for pair in pairs])
    own_kv = _voltages(listed, rows, links, form, notes, flowing=flowing)
    bus_kv = np.zeros(len(bus))
    bus_kv[links] = own_kv[:, None]
    net = copy.deepcopy(blank())
    with quietly():
        pp.create_buses(net, len(bus), bus_kv, name=[name.lstrip("\0") for name in spelt.values()])
        lengths, names = np.nan_to_num(listed.length_km[rows]), [listed.names[row] for row in rows]
        pp.create_lines_from_parameters(
            net,
            links[:, 0],
            links[:, 1],
            lengths,
            np.nan,
            _X_OHM_PER_KM,
            _C_NF_PER_KM,
            np.nan,
            names,
            type="cs",
        )
        net.line["voltage_kv"] = own_kv
        opened = np.flatnonzero(listed.table.numbers(assets.OPEN, 0)[rows] == 1)
        for line in opened.tolist():
            pp.create_switch(net, links[line, 1], line, "l", closed=False, name=names[line])
        doubts = list(_connect(net, places, bus, form, notes)) if flowing else []
    indices = {
        name: list(range(len(net[name])))
        for name in ("bus", "line", "switch", "load", "sgen", "storage", "gen")
    }
    peaks_a = None if flowing else np.nan_to_num(listed.numbers(assets.PEAK)[rows])
    drawn = all(all(ends[row]) for row in rows)
    return Grid(
        net, indices, {"bus": {}, "line": {}}, notes, doubts, from_list=True, peaks_a=peaks_a, drawn=drawn
    )


def _voltages(
    listed: Register,
    rows: list[int],
    links: np.ndarray,
    form: ListSettings,
    notes: list[str],
    *,
    flowing: bool,
) -> np.ndarray:
    """Connected cables share the voltage that any of them gives. A type's rating is only an upper limit."""
    given, rated = listed.numbers(assets.SYSTEM)[rows], listed.rated_kv[rows]
    parts = nx.connected_components(nx.Graph(links.tolist())) if flowing else ()
    for own in (np.isin(links[:, 0], list(part)) for part in parts):
        if len(levels := Counter(given[own & ~np.isnan(given)].tolist()).most_common()) > 1:
            odd = rows[int(np.argmax(own & (given == levels[-1][0])))]
            message = (
                f"it has {levels[-1][0]:g} kV, but is joined to cables of {levels[0][0]:g} kV with no "
                "transformer."
            )
            raise listed.table.error(odd, message, assets.SYSTEM)
        given[own], rated[own] = levels[0][0] if levels else np.nan, np.fmin.reduce(rated[own])
    if (unknown := np.isnan(given)).any() and form.system_kv is None:
        notes.append(
            f"The system voltage of {count(int(unknown.sum()), 'cable')} is not given. The type's rating is taken, "
            f"or else {_USUAL_KV:g} kV."
        )
    return np.where(unknown, form.system_kv or np.nan_to_num(rated, nan=_USUAL_KV), given)


def _connect(
    net: pp.pandapowerNet,
    places: Mapping[str, Station],
    bus: Mapping[str, int],
    form: ListSettings,
    notes: list[str],
) -> Iterator[str]:
    """Adds the supplies and the loads, and gives the doubts."""
    from cablelife.engine.network.profiles import mean_of_usual_load

    known = [(bus[key], one) for key, one in places.items() if key in bus]
    if not (supplies := [at for at, one in known if one.supply]):
        raise InputError("No station at the end of a cable is marked as a supply.", table=assets.STATIONS.key)
    for at in supplies:
        pp.create_ext_grid(net, at)
    loads = [(at, one) for at, one in known if not (math.isnan(one.peak_mw) and math.isnan(one.mean_mw))]
    peak_mw = np.array(
        [one.mean_mw / mean_of_usual_load() if math.isnan(one.peak_mw) else one.peak_mw for _, one in loads]
    )
    q_mvar = peak_mw * math.tan(math.acos(form.power_factor))
    pp.create_loads(net, [at for at, _ in loads], peak_mw, q_mvar, name=[one.name for _, one in loads])
    if means := sum(math.isnan(one.peak_mw) for _, one in loads):
        notes.append(
            f"For {count(means, 'station')} the peak follows from the mean load, by the semi-urban load shape."
        )
    joined, loops = nx.utils.UnionFind(), []
    joined.union(*supplies)
    for line in net.line.drop(net.switch.element).itertuples():
        loops += [line.name] * (joined[line.from_bus] == joined[line.to_bus])
        joined.union(line.from_bus, line.to_bus)
    cut_off = [name for at, name in enumerate(net.bus.name) if joined[at] != joined[supplies[0]]]
    if cut_off := cut_off + [one.name for key, one in places.items() if key not in bus]:
        yield f"Cut off from every supply: {count(len(cut_off), 'station')} ({_quoted(cut_off)})."
    if loops:
        yield f"A loop is closed by {_quoted(loops)}, and is calculated so. Mark any cable that is normally open."
    if bare := [name for at, name in enumerate(net.bus.name) if name_key(name) not in places]:
        notes.append(f"Not among the stations, and so without load: {_quoted(bare)}.")
    notes.append(
        Note.routine(
            "network_from_register",
            f"The network is built from the register. Assumed: {_X_OHM_PER_KM} Ω/km of reactance, "
            f"{_C_NF_PER_KM:g} nF/km, "
            f"a power factor of {form.power_factor:g}, and that all stations peak together.",
        )
    )


def with_resistances(grid: Grid, ohm_per_km: Mapping[int, float]) -> Grid:
    """By row, from the cables' types, which are chosen only once the lines are known."""
    net = copy.deepcopy(grid.net)
    net.line["r_ohm_per_km"] = [ohm_per_km.get(row, _USUAL_OHM_PER_KM) for row in range(len(net.line))]
    return replace(grid, net=net)
