"""This module turns a cable list or a pandapower network into the graph of its switchgear."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.register import Register, cable_register
from cablelife.engine.assets.stations import Station, station_doubts, station_load_notes, stations_by_key
from cablelife.engine.assets.wording import normally_open
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.left_out import loss_note
from cablelife.engine.names import name_key
from cablelife.engine.network.source import LENGTH_TOPICS, cables_with_ends, is_from_file, network
from cablelife.engine.notes import Note
from cablelife.engine.outages.model.graph import OPEN, PLAIN, PROTECTION, SWITCH, Graph, connected_parts
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table

if TYPE_CHECKING:
    from cablelife.engine.network.grid import Grid

_USED_COLUMNS = (assets.FAULT_RATE, assets.FAULT_RATE_PER_KM, assets.REPAIR)
_LAYING_TOPICS = ("placeholder_year", "placeholder_date", "laying_contradicted", "crowded_year")
_NO_PROTECTION = Note.routine(
    "no_protection", "No protection is given. A breaker is assumed at the head of each feeder."
)
_NO_SWITCHES = Note.routine(
    "no_switches", "No switches are given. One is assumed at each end of every cable."
)


@dataclass(frozen=True, eq=False)
class Wiring:
    """A wiring is a graph whose first nodes are the lines, with arrays by line that are NaN where nothing is given."""

    graph: Graph
    names: list[str]
    rows: np.ndarray
    """Each line's row in the register, or −1."""
    length_km: np.ndarray
    faults_per_year: np.ndarray
    repair_h: np.ndarray
    node_names: list[str]
    notes: list[Note]
    knows_open_points: bool = True
    """Whether the input can say that a line is open or that a loop is protected, so that a loop is meant."""


def wiring(context: Context) -> Wiring:
    """Return the wiring of the project's network file or, if none is in use, of its register and stations."""
    listed, known_stations = context.shared(cable_register), context.shared(stations_by_key)
    if is_from_file(context):
        wired = _network_wiring(context.shared(network), listed, known_stations)
        beside_the_point = [*_LAYING_TOPICS, *LENGTH_TOPICS]
    else:
        wired, beside_the_point = _register_wiring(listed, known_stations), [*_LAYING_TOPICS]
    on_register = [note for note in listed.notes if note.topic not in beside_the_point]
    if instant := [f"“{wired.names[line]}”" for line in np.flatnonzero(wired.repair_h == 0)]:
        fact = f"The repair time of {listing(instant, 5)} is 0 h. It may stand for an unknown one, but it is believed."
        on_register.append(Note.doubt("no_repair_time", fact, "Empty the cell to have the usual time taken."))
    on_stations = [*station_doubts(context, on_customers=True), *station_load_notes(context)]
    return replace(wired, notes=[*on_register, *wired.notes, *on_stations])


def _end_links(ends: np.ndarray) -> np.ndarray:
    """Return the links from each line to its first end, followed by those to its second end."""
    return np.column_stack([np.tile(np.arange(len(ends)), 2), ends.T.ravel()])


def _register_wiring(listed: Register, known_stations: dict[str, Station]) -> Wiring:
    ends = cables_with_ends(listed)
    rows = [row for row in ends if all(ends[row])]
    if not rows or not known_stations:
        raise MissingInputError(
            "Outage figures need a network, or each cable's two end stations and a table of stations with "
            "their customers."
        )
    names = [listed.names[row] for row in rows]
    listed.check_usable(names, *_USED_COLUMNS)
    spellings = {name_key(name): name for row in rows for name in ends[row]}
    spellings |= {key: station.name for key, station in known_stations.items()}
    nodes = {key: len(rows) + place for place, key in enumerate(spellings)}
    links = _end_links(np.array([[nodes[name_key(name)] for name in ends[row]] for row in rows]))
    supplies = np.array([nodes[key] for key, station in known_stations.items() if station.supply], int)
    if not len(supplies):
        raise InputError(
            "No station is marked as a supply.",
            advice="Write yes in the stations' column “supply” where the network is fed.",
            table=assets.STATIONS.key,
        )
    notes = []
    if loose := [f"“{listed.names[row]}”" for row in ends if not all(ends[row])]:
        fact = f"Left out, for want of an end station: {listing(loose, 5)}."
        notes.append(loss_note("no_end_station", len(loose) / len(ends), fact))
    if unlisted := [f"“{name}”" for key, name in spellings.items() if key not in known_stations]:
        fact = f"Not among the stations, and so without customers or load: {listing(unlisted, 5)}."
        notes.append(loss_note("unlisted_stations", len(unlisted) / len(spellings), fact))
    devices = _register_devices(listed.table.take(rows), np.isin(links[:, 1], supplies), notes)
    loads = np.zeros((len(rows) + len(nodes), 2))
    for key, station in known_stations.items():
        loads[nodes[key]] = station.customers, station.mean_mw
    notes += _empty_station_notes([station for station in known_stations.values() if not station.supply])
    return Wiring(
        Graph(links, devices, supplies, np.nan_to_num(loads)),
        names,
        np.array(rows),
        listed.length_km[rows],
        listed.faults_per_year[rows],
        listed.numbers(assets.REPAIR)[rows],
        [*names, *spellings.values()],
        notes,
        listed.table.has(assets.OPEN) or listed.table.has(assets.PROTECTION) or bool((devices == OPEN).any()),
    )


def _empty_station_notes(stations: Sequence[Station]) -> Iterator[Note]:
    """Yield notes on empty cells that count as 0. Where a whole column is empty, the answer leaves its figures out."""
    uncounted = [f"“{station.name}”" for station in stations if np.isnan(station.customers)]
    unloaded = [f"“{station.name}”" for station in stations if np.isnan(station.mean_mw)]
    advice = "Write 0 where there is none."
    if len(uncounted) == len(unloaded) == len(stations):
        yield Note.doubt("nothing_to_lose", "No station has a number of customers or a mean load.")
        return
    if 0 < len(uncounted) < len(stations):
        fact = f"No number of customers is given for {listing(uncounted, 5)}, which is taken as none."
        yield loss_note("no_customer_count", len(uncounted) / len(stations), fact, advice)
    if 0 < len(unloaded) < len(stations):
        fact = f"No mean load is given for {listing(unloaded, 5)}, which adds nothing to the energy that is lost."
        yield loss_note("no_mean_load", len(unloaded) / len(stations), fact, advice)
    elif unloaded:
        yield Note.caution(
            "no_mean_load", "No station has a mean load, so the energy that is lost is not known."
        )


def _register_devices(cables: Table, at_supply: np.ndarray, notes: list[Note]) -> np.ndarray:
    """Return the device on each of the cables' end links, and add to `notes` what had to be assumed."""

    def at_ends(column: Column) -> np.ndarray:
        texts = cables.texts(column)
        return np.array([text in (end, "both") for end in ("from", "to") for text in texts], bool)

    protected, switched = at_ends(assets.PROTECTION), at_ends(assets.SWITCH)
    if not cables.has(assets.PROTECTION):
        protected = at_supply
        notes.append(_NO_PROTECTION)
        if not cables.has(assets.SWITCH):
            switched[:] = True
            notes.append(_NO_SWITCHES)
    elif not cables.has(assets.SWITCH):
        fact = "The register gives protection but no switches, so only the protection can isolate a fault."
        notes.append(Note.caution("protection_only", fact))
    opened = np.tile(normally_open(cables), 2)
    if opened.any():
        fact = "A normally open cable is taken as open at both ends, so its fault interrupts nobody."
        notes.append(Note.routine("open_at_both_ends", fact))
    return np.select([opened, protected, switched], [OPEN, PROTECTION, SWITCH], PLAIN)


def _network_wiring(grid: "Grid", listed: Register, known_stations: dict[str, Station]) -> Wiring:
    net, lines, notes = grid.net, len(grid.net.line), list[Note]()
    supply_buses = np.append(
        net.ext_grid.bus[net.ext_grid.in_service], net.gen.bus[net.gen.slack & net.gen.in_service]
    )
    supplies = lines + supply_buses.astype(int)
    links, devices = _network_links(net, supplies, notes)
    live = ~np.isin(links, lines + np.flatnonzero(~net.bus.in_service.to_numpy(bool))).any(axis=1)
    loads = np.vstack([np.zeros((lines, 2)), _bus_loads(grid, known_stations, notes)])

    def labels(table: str) -> list[str]:
        return [name or f"{table} {grid.indices[table][row]}" for row, name in enumerate(grid.names(table))]

    names = labels("line")
    rows = np.array([listed.row_of(name) for name in names], int)

    listed.check_usable(names, *_USED_COLUMNS)
    length_km = net.line.length_km.to_numpy(float)

    def in_register(column: Column) -> np.ndarray:
        return np.asarray(np.append(listed.numbers(column), np.nan)[rows])

    def or_in_file(values: np.ndarray, column: Column) -> np.ndarray:
        return np.where(np.isnan(values), _extra_column(net.line, column.name, notes), values)

    per_year = in_register(assets.FAULT_RATE)
    per_year = np.where(np.isnan(per_year), in_register(assets.FAULT_RATE_PER_KM) * length_km, per_year)

    return Wiring(
        Graph(links[live], devices[live], supplies, loads),
        names,
        rows,
        length_km,
        or_in_file(per_year, assets.FAULT_RATE),
        or_in_file(in_register(assets.REPAIR), assets.REPAIR),
        [*names, *labels("bus")],
        notes,
    )


def _network_links(net: Any, supplies: np.ndarray, notes: list[Note]) -> tuple[np.ndarray, np.ndarray]:
    """Return all links of a network and their devices, and add to `notes` what had to be assumed."""
    lines = len(net.line)
    links = _end_links(lines + net.line[["from_bus", "to_bus"]].to_numpy(int))
    devices = np.full(2 * lines, PLAIN)
    protects = net.switch["type"].astype(str).str.casefold().isin(["cb", "fuse"])
    switch_devices = np.where(net.switch.closed, np.where(protects, PROTECTION, SWITCH), OPEN)
    on_line = (net.switch.et == "l").to_numpy()
    switched_lines = net.switch.element.to_numpy(int)[on_line]
    at_second_end = net.switch.bus.to_numpy()[on_line] != net.line.from_bus.to_numpy()[switched_lines]
    np.maximum.at(devices, switched_lines + lines * at_second_end, switch_devices[on_line])
    bus_links, bus_devices = _bus_links(net, switch_devices)
    if not (devices == PROTECTION).any() and not (bus_devices == PROTECTION).any():
        if not (devices == SWITCH).any():
            devices = np.maximum(devices, SWITCH)
            notes.append(_NO_SWITCHES)
        part = connected_parts(lines + len(net.bus), lines + bus_links[bus_devices != OPEN])
        low_sides = lines + np.concatenate([net.trafo.lv_bus, net.trafo3w.mv_bus, net.trafo3w.lv_bus])
        # A station's own transformer feeds no feeder of the same voltage.
        heads = np.isin(part[links[:, 1]], part[supplies]) | np.isin(links[:, 1], low_sides)
        devices[heads] = np.maximum(devices[heads], PROTECTION)
        notes.append(_NO_PROTECTION)
    devices[np.tile(~net.line.in_service.to_numpy(bool), 2)] = OPEN
    return np.vstack([links, lines + bus_links]), np.append(devices, bus_devices)


def _bus_links(net: Any, switch_devices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of buses that a switch, transformer or impedance joins, and their devices. None ever fails."""
    couplers = (net.switch.et == "b").to_numpy()
    links, devices = [net.switch[["bus", "element"]].to_numpy(int)[couplers]], [switch_devices[couplers]]
    for table, letter, *ends in (
        ("trafo", "t", "hv_bus", "lv_bus"),
        ("trafo3w", "t3", "hv_bus", "mv_bus"),
        ("trafo3w", "t3", "hv_bus", "lv_bus"),
        ("impedance", "", "from_bus", "to_bus"),
    ):
        links.append(net[table][ends].to_numpy(int))
        devices.append(np.where(net[table].in_service.to_numpy(bool), PLAIN, OPEN))
        switches = (net.switch.et == letter).to_numpy()
        np.maximum.at(devices[-1], net.switch.element.to_numpy(int)[switches], switch_devices[switches])
    return np.vstack(links), np.concatenate(devices)


def _extra_column(table: Any, name: str, notes: list[Note]) -> np.ndarray:
    """Return a column that the user may have added to a pandapower table, with NaN where it has no number."""
    import pandas as pd

    cells = table.get(name, pd.Series(np.nan, table.index))
    numbers = pd.to_numeric(cells, errors="coerce")
    if len(unreadable := cells[numbers.isna() & cells.notna() & (cells != "")]):
        fact = (
            f"The network's column “{name}” has {count(len(unreadable), 'cell')} with no number, such as "
            f"“{unreadable.iloc[0]}”. Such a cell counts as empty."
        )
        notes.append(Note.doubt("unreadable_cells", fact))
    return np.asarray(numbers.to_numpy(float))


def _bus_loads(grid: "Grid", known_stations: dict[str, Station], notes: list[Note]) -> np.ndarray:
    """Return each bus's customers and mean MW. The table of stations goes before the network's loads."""
    load, size = grid.net.load[grid.net.load.in_service], len(grid.net.bus)
    buses, customers = load.bus.to_numpy(int), _extra_column(load, "customers", notes)
    by_load = (np.nan_to_num(customers), (load.p_mw * load.scaling).to_numpy(float))
    in_file = np.column_stack([np.bincount(buses, values, size) for values in by_load]).astype(float)
    keys = [name_key(name) for name in grid.names("bus")]
    bus_stations = map(known_stations.get, keys)
    in_table = np.array([(at.customers, at.mean_mw) if at else (np.nan, np.nan) for at in bus_stations])
    if np.isnan(customers).all() and np.isnan(in_table[:, 0]).all():
        in_file[:, 0] = np.bincount(buses, minlength=size)
        notes.append(
            Note.caution("no_customers", "No numbers of customers are given, so each load counts as one.")
        )
    elif uncounted := int((np.isnan(customers) & np.isnan(in_table[buses, 0])).sum()):
        fact = f"No number of customers is given for {count(uncounted, 'load')}, which is taken as none."
        notes.append(loss_note("no_customer_count", uncounted / len(buses), fact))
    if (np.isnan(in_table[:, 1]) & (in_file[:, 1] > 0)).any():
        fact = "A load's power in the network is taken as its mean. If it is the peak, the energy lost is overstated."
        notes.append(Note.caution("power_as_mean", fact))
    if unmatched := sorted(f"“{known_stations[key].name}”" for key in known_stations.keys() - set(keys)):
        fact = f"No bus has the name of {count(len(unmatched), 'station')}: {listing(unmatched, 5)}."
        notes.append(loss_note("unmatched_stations", len(unmatched) / len(known_stations), fact))
    return np.where(np.isnan(in_table), in_file, in_table).clip(0)
