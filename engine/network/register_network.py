"""This module builds a network from the cable register: a real one if the stations have loads, or else lone cables."""

import copy
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import pandapower as pp

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.register import Register, cable_register, read_register
from cablelife.engine.assets.stations import Station, station_doubts, station_load_notes, stations_by_key
from cablelife.engine.assets.wording import normally_open
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.left_out import loss_note
from cablelife.engine.names import name_key
from cablelife.engine.network import columns as col
from cablelife.engine.network.grid import Grid, empty_network
from cablelife.engine.network.model.quiet import quietly
from cablelife.engine.network.profiles import usual_load_factor
from cablelife.engine.network.scada import logged_cables, logged_columns
from cablelife.engine.network.settings import ListSettings
from cablelife.engine.network.source import cables_with_ends
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.table import Table

_USUAL_KV, _X_OHM_PER_KM, _C_NF_PER_KM, _USUAL_OHM_PER_KM = 10.0, 0.11, 300.0, 0.3


def _quoted(names: Sequence[str]) -> str:
    return listing([f"“{name}”" for name in names], 5)


def network_from_register(context: Context) -> Grid:
    """Return a line for each usable cable of the register or, if it is empty, of the logged currents."""
    listed, form = context.shared(cable_register), context.settings(ListSettings)
    scada = context.optional_table(col.SCADA)
    logged = logged_cables(scada) if scada else []
    if not len(listed):
        listed = read_register(Table.of(assets.CABLES, {assets.CABLE.name: logged}))
    ends = cables_with_ends(listed)
    listed.check_usable((listed.names[row] for row in ends), *assets.PEAKS, assets.SYSTEM, assets.LENGTH)
    known_stations = stations_by_key(context, form.power_factor)
    has_loads = any(station.peak_mw > 0 or station.mean_mw > 0 for station in known_stations.values())
    if has_flow := has_loads and any(map(all, ends.values())):
        needed = "both end stations and a length"
        rows = [row for row in ends if all(ends[row]) and listed.length_km[row] > 0]
    else:
        headers = [column.header for column in scada.columns if column.kind == "number"] if scada else []
        needed, measured = "a peak load or logged currents", set(map(listed.row_of, [*logged, *headers]))
        has_peak = ~np.isnan(np.fmax.reduce([listed.numbers(column) for column in assets.PEAKS]))
        rows = [row for row in ends if row in measured or has_peak[row]]
    if not rows:
        raise MissingInputError(f"No cable in the register has {needed}.", table=assets.CABLES.key)
    notes = []
    if unusable := [listed.names[row] for row in sorted(ends.keys() - rows)]:
        fact = f"Left out, for want of {needed}: {count(len(unusable), 'cable')} ({_quoted(unusable)})."
        # In a power flow, the others carry what a missing cable would.
        notes.append(loss_note("unusable_cables", 1 if has_flow else len(unusable) / len(ends), fact))
    # A cable without both stations gets ends of its own, under names that no station can have.
    pairs = [ends[row] if all(ends[row]) else (f"\0{row}a", f"\0{row}b") for row in rows]
    spellings = {name_key(name): name for pair in pairs for name in pair}
    buses = {key: index for index, key in enumerate(spellings)}
    links = np.array([[buses[name_key(name)] for name in pair] for pair in pairs])
    given_kv, rated_kv = _voltages_kv(listed, rows, links, connected=has_flow)
    in_amperes = _rows_in_amperes(listed, scada)
    if (unknown := np.isnan(given_kv)).any() and form.system_kv is None:
        fact = (
            f"The system voltage of {count(int(unknown.sum()), 'cable')} is not given. The type's rating is taken, "
            f"or else {_USUAL_KV:g} kV."
        )
        in_power = [row for row in rows if row not in in_amperes]
        if has_flow or np.isin(np.array(rows)[unknown], in_power).any():
            fact += " The loads are powers, so the currents depend on it."
            notes.append(Note.doubt("assumed_voltage", fact, "Give the system voltage."))
        else:
            notes.append(Note.caution("assumed_voltage", fact))
    voltages_kv = np.where(unknown, form.system_kv or np.nan_to_num(rated_kv, nan=_USUAL_KV), given_kv)
    doubts: list[Note] = []
    peaks_a = None if has_flow else _peaks_a(listed, rows, voltages_kv, form.power_factor, notes)
    with quietly():
        net = _net_of_lines(listed, rows, links, voltages_kv, list(spellings.values()))
        if has_flow:
            notes += _add_supplies_and_loads(net, known_stations, buses, form.power_factor)
            notes += station_load_notes(context, form.power_factor)
            without_cable = [station.name for key, station in known_stations.items() if key not in buses]
            doubts += _topology_doubts(net, without_cable)
            doubts += station_doubts(context, on_customers=False)
    tables = ("bus", "line", "switch", "load", "sgen", "storage", "gen")
    return Grid(
        net,
        {name: list(range(len(net[name]))) for name in tables},
        {"bus": {}, "line": {}},
        notes,
        doubts,
        from_list=True,
        peaks_a=peaks_a,
        has_line_ends=all(all(ends[row]) for row in rows),
    )


def _rows_in_amperes(listed: Register, scada: Table | None) -> set[int]:
    """Return the rows of the cables whose load is given as a current, and so does not depend on their voltage."""
    columns = logged_columns(scada) if scada else []
    as_current, as_power = (
        {listed.row_of(logged.cable) for logged in columns if logged.unit in units}
        for units in (("a",), ("w", "va"))
    )
    return as_current | (set(np.flatnonzero(listed.numbers(assets.PEAK) >= 0).tolist()) - as_power)


def _peaks_a(
    listed: Register, rows: list[int], voltages_kv: np.ndarray, power_factor: float, notes: list[Note]
) -> np.ndarray:
    """Return these cables' peak currents, and add a note if powers are converted. A cable that is only logged has 0."""
    amperes, mva, mw = (listed.numbers(column)[rows] for column in assets.PEAKS)
    converted_a = (
        1000 * np.where(np.isnan(mva), np.abs(mw) / power_factor, mva) / (math.sqrt(3) * voltages_kv)
    )
    if (as_power := np.isnan(amperes) & ~np.isnan(converted_a)).any():
        assumed = (
            f", with an assumed power factor of {power_factor:g}" if np.isnan(mva[as_power]).any() else ""
        )
        fact = f"The peak power of {count(int(as_power.sum()), 'cable')} is converted to a current{assumed}."
        notes.append(Note.routine("peak_from_power", fact))
    return np.nan_to_num(np.where(as_power, converted_a, amperes))


def _net_of_lines(
    listed: Register, rows: list[int], links: np.ndarray, voltages_kv: np.ndarray, bus_names: list[str]
) -> Any:
    """Return a pandapower network with these cables between the buses `links`, and a switch in each open one."""
    net, bus_kv = copy.deepcopy(empty_network()), np.zeros(len(bus_names))
    bus_kv[links] = voltages_kv[:, None]
    pp.create_buses(net, len(bus_names), bus_kv, name=[name.lstrip("\0") for name in bus_names])
    names, lengths_km = [listed.names[row] for row in rows], np.nan_to_num(listed.length_km[rows])
    pp.create_lines_from_parameters(
        net,
        links[:, 0],
        links[:, 1],
        lengths_km,
        np.nan,
        _X_OHM_PER_KM,
        _C_NF_PER_KM,
        np.nan,
        names,
        type="cs",
    )
    net.line["voltage_kv"] = voltages_kv
    for line in np.flatnonzero(normally_open(listed.table)[rows]).tolist():
        pp.create_switch(net, links[line, 1], line, "l", closed=False, name=names[line])
    return net


def _voltages_kv(
    listed: Register, rows: list[int], links: np.ndarray, *, connected: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return each cable's system voltage and its type's rated voltage, each NaN where it is not known.

    Connected cables share the voltage that any of them gives. A type's rating is only an upper limit.
    """
    given, rated = listed.numbers(assets.SYSTEM)[rows], listed.rated_kv[rows]
    for part in nx.connected_components(nx.Graph(links.tolist())) if connected else ():
        members = np.isin(links[:, 0], list(part))
        if len(levels := Counter(given[members & ~np.isnan(given)].tolist()).most_common()) > 1:
            usual_kv, odd_kv = levels[0][0], levels[-1][0]
            message = f"it has {odd_kv:g} kV, but is joined to cables of {usual_kv:g} kV with no transformer."
            raise listed.table.error(
                rows[int(np.argmax(members & (given == odd_kv)))], message, assets.SYSTEM
            )
        given[members], rated[members] = levels[0][0] if levels else np.nan, np.fmin.reduce(rated[members])
    return given, rated


def _add_supplies_and_loads(
    net: Any, known_stations: Mapping[str, Station], buses: Mapping[str, int], power_factor: float
) -> list[Note]:
    """Add each station's supply and peak load to its bus, and return notes on what that assumes."""
    by_bus = {buses[key]: station for key, station in known_stations.items() if key in buses}
    if not (supplies := [bus for bus, station in by_bus.items() if station.supply]):
        raise InputError("No station at the end of a cable is marked as a supply.", table=assets.STATIONS.key)
    for bus in supplies:
        pp.create_ext_grid(net, bus)
    loaded = {
        bus: at for bus, at in by_bus.items() if not (math.isnan(at.peak_mw) and math.isnan(at.mean_mw))
    }
    peaks_mw = np.array(
        [at.mean_mw / usual_load_factor() if math.isnan(at.peak_mw) else at.peak_mw for at in loaded.values()]
    )
    q_mvar = peaks_mw * math.tan(math.acos(power_factor))
    pp.create_loads(net, list(loaded), peaks_mw, q_mvar, name=[station.name for station in loaded.values()])
    notes = []
    if means := sum(math.isnan(station.peak_mw) for station in loaded.values()):
        fact = f"For {count(means, 'station')} the peak follows from the mean load, by the semi-urban load shape."
        notes.append(Note.caution("peak_from_mean", fact))
    if unlisted := [name for name in net.bus.name if name_key(name) not in known_stations]:
        fact = f"Not among the stations, and so without load: {_quoted(unlisted)}."
        notes.append(loss_note("unlisted_stations", len(unlisted) / len(buses), fact))
    if empty := [at.name for bus, at in by_bus.items() if bus not in loaded and not at.supply]:
        fact = (
            f"No load is given for {count(len(empty), 'station')} ({_quoted(empty)}), which is taken as none."
        )
        notes.append(
            loss_note("no_station_load", len(empty) / len(buses), fact, "Write 0 where there is none.")
        )
    fact = (
        f"The network is built from the register. Assumed: {_X_OHM_PER_KM} Ω/km of reactance, {_C_NF_PER_KM:g} nF/km, "
        f"a power factor of {power_factor:g}, and that all stations peak together."
    )
    return [*notes, Note.routine("network_from_register", fact)]


def _topology_doubts(net: Any, stations_without_cable: Sequence[str]) -> Iterator[Note]:
    joined, loops, supplies = nx.utils.UnionFind(), [], net.ext_grid.bus.tolist()
    joined.union(*supplies)
    for line in net.line.drop(net.switch.element).itertuples():
        if joined[line.from_bus] == joined[line.to_bus]:
            loops.append(line.name)
        joined.union(line.from_bus, line.to_bus)
    islands = [name for bus, name in enumerate(net.bus.name) if joined[bus] != joined[supplies[0]]]
    if cut_off := [*islands, *stations_without_cable]:
        fact = f"Cut off from every supply: {count(len(cut_off), 'station')} ({_quoted(cut_off)})."
        yield Note.doubt("cut_off", fact)
    if loops:
        fact = f"A loop is closed by {_quoted(loops)}, and is calculated so."
        yield Note.doubt("closed_loop", fact, "Mark any cable that is normally open.")


def with_resistances(grid: Grid, ohm_per_km: Mapping[int, float]) -> Grid:
    """Return the grid with these resistances by row. They come from the types, which are chosen after the lines."""
    net = copy.deepcopy(grid.net)
    net.line["r_ohm_per_km"] = [ohm_per_km.get(row, _USUAL_OHM_PER_KM) for row in range(len(net.line))]
    return replace(grid, net=net)
