"""From a cable list or a pandapower network to the graph of its switchgear."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.register import Register, register
from cablelife.engine.assets.stations import Station, stations
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.network.source import is_from_file, network
from cablelife.engine.notes import Note
from cablelife.engine.outages.model.graph import OPEN, PLAIN, PROTECTION, SWITCH, Graph, parts
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import name_key

if TYPE_CHECKING:
    from cablelife.engine.network.grid import Grid

_NO_PROTECTION = Note.routine(
    "no_protection", "No protection is given. A breaker is assumed at the head of each feeder."
)
_NO_SWITCHES = Note.routine(
    "no_switches", "No switches are given. One is assumed at each end of every cable."
)


@dataclass(frozen=True, eq=False)
class Wiring:
    """The graph's first nodes are the lines. Each array has a value for each line; NaN where it is not given."""

    graph: Graph
    names: list[str]
    rows: np.ndarray
    """Each line's row in the register, or −1."""
    length_km: np.ndarray
    faults_per_year: np.ndarray
    repair_h: np.ndarray
    node_names: list[str]
    notes: list[str]


def wiring(context: Context) -> Wiring:
    listed, places = context.shared(register), context.shared(stations)
    return (
        _of_network(context.shared(network), listed, places)
        if is_from_file(context)
        else _of_list(listed, places)
    )


def _links(ends: np.ndarray) -> np.ndarray:
    """From each line to its first end, and then from each to its second."""
    return np.column_stack([np.tile(np.arange(len(ends)), 2), ends.T.ravel()])


def _of_list(listed: Register, places: dict[str, Station]) -> Wiring:
    ends = list(zip(*(texts_of(listed.table, one) for one in (assets.FROM, assets.TO)), strict=True))
    rows = sorted(row for row in listed.places.values() if np.isnan(listed.numbers(assets.REMOVED)[row]))
    loose, rows = (
        [f"“{listed.names[row]}”" for row in rows if not all(ends[row])],
        [row for row in rows if all(ends[row])],
    )
    if not rows or not places:
        raise MissingInputError(
            "Outage figures need a network, or each cable's two end stations and a table of stations with "
            "their customers."
        )
    listed.check((listed.names[row] for row in rows), assets.FAULT_RATE, assets.REPAIR)
    spelt = {name_key(name): name for row in rows for name in ends[row]} | {
        key: one.name for key, one in places.items()
    }
    node = {key: len(rows) + place for place, key in enumerate(spelt)}
    links = _links(np.array([[node[name_key(name)] for name in ends[row]] for row in rows]))
    supplies = np.array([node[key] for key, one in places.items() if one.supply], int)
    if not len(supplies):
        raise InputError("No station is marked as a supply.", table=assets.STATIONS.key)
    own = listed.table.take(rows)

    def at_ends(texts: list[str]) -> np.ndarray:
        return np.array([text in (end, "both") for end in ("from", "to") for text in texts], bool)

    protected, switched = (at_ends(own.texts(one)) for one in (assets.PROTECTION, assets.SWITCH))
    notes = [f"Left out, for want of an end station: {listing(loose, 5)}."] * bool(loose)
    if not own.has(assets.PROTECTION):
        protected = np.isin(links[:, 1], supplies)
        switched |= not own.has(assets.SWITCH)
        notes += [_NO_PROTECTION, *[_NO_SWITCHES] * (not own.has(assets.SWITCH))]
    elif not own.has(assets.SWITCH):
        notes.append(
            "The register gives protection but no switches, so only the protection can isolate a fault."
        )
    opened = np.tile(own.numbers(assets.OPEN, 0) == 1, 2)
    notes += [
        Note.routine(
            "open_at_both_ends",
            "A normally open cable is taken as open at both ends, so its fault interrupts nobody.",
        )
    ] * bool(opened.any())
    loads = np.zeros((len(rows) + len(node), 2))
    for key, one in places.items():
        loads[node[key]] = one.customers, one.mean_mw
    if np.isnan(loads[:, 1]).any() and any(
        one.peak_mw > 0 and np.isnan(one.mean_mw) for one in places.values()
    ):
        notes.append("Stations with no mean load add nothing to the energy that is lost.")
    graph = Graph(
        links,
        np.select([opened, protected, switched], [OPEN, PROTECTION, SWITCH], PLAIN),
        supplies,
        np.nan_to_num(loads),
    )
    names, numbers = (
        [listed.names[row] for row in rows],
        (listed.numbers(one)[rows] for one in (assets.FAULT_RATE, assets.REPAIR)),
    )
    return Wiring(
        graph,
        names,
        np.array(rows),
        listed.length_km[rows],
        next(numbers),
        next(numbers),
        [*names, *spelt.values()],
        notes,
    )


def _of_network(grid: "Grid", listed: Register, places: dict[str, Station]) -> Wiring:
    import pandas as pd

    net, lines = grid.net, len(grid.net.line)
    supplies = lines + np.append(
        net.ext_grid.bus[net.ext_grid.in_service], net.gen.bus[net.gen.slack & net.gen.in_service]
    ).astype(int)
    links, devices = _links(lines + net.line[["from_bus", "to_bus"]].to_numpy(int)), np.full(2 * lines, PLAIN)
    kind = np.where(net.switch["type"].astype(str).str.casefold().isin(["cb", "fuse"]), PROTECTION, SWITCH)
    kind, on_line = np.where(net.switch.closed, kind, OPEN), (net.switch.et == "l").to_numpy()
    at = net.switch.element.to_numpy(int)[on_line]
    np.maximum.at(
        devices,
        at + lines * (net.switch.bus.to_numpy()[on_line] != net.line.from_bus.to_numpy()[at]),
        kind[on_line],
    )
    others, other_devices = _other_links(net, kind)
    notes = []
    if not (devices == PROTECTION).any() and not (other_devices == PROTECTION).any():
        if not (devices == SWITCH).any():
            devices = np.maximum(devices, SWITCH)
            notes.append(_NO_SWITCHES)
        part = parts(lines + len(net.bus), lines + others[other_devices != OPEN])
        fed = np.append(
            supplies,
            lines + np.concatenate([net.trafo.lv_bus, net.trafo3w.mv_bus, net.trafo3w.lv_bus]).astype(int),
        )
        # A station's own transformer feeds no feeder of the same voltage.
        heads = np.isin(part[links[:, 1]], part[supplies]) | np.isin(links[:, 1], fed)
        devices[heads] = np.maximum(devices[heads], PROTECTION)
        notes.append(_NO_PROTECTION)
    devices[np.tile(~net.line.in_service.to_numpy(bool), 2)] = OPEN
    links, devices = np.vstack([links, lines + others]), np.append(devices, other_devices)
    dead = lines + np.flatnonzero(~net.bus.in_service.to_numpy(bool))
    kept = ~np.isin(links, dead).any(axis=1)
    names = [
        name or f"line {index}" for name, index in zip(grid.names("line"), grid.indices["line"], strict=True)
    ]
    rows = np.array([listed.place_of(name) for name in names], int)

    def numbers(column: Any) -> np.ndarray:
        own = pd.to_numeric(
            net.line.get(column.name, pd.Series(np.nan, net.line.index)), errors="coerce"
        ).to_numpy(float)
        given = np.append(listed.numbers(column), np.nan)[rows]
        return np.where(np.isnan(given), own, given)

    loads = np.vstack([np.zeros((lines, 2)), _bus_loads(grid, places, notes)])
    buses = [
        name or f"bus {index}" for name, index in zip(grid.names("bus"), grid.indices["bus"], strict=True)
    ]
    graph, own = (
        Graph(links[kept], devices[kept], supplies, loads),
        (numbers(assets.FAULT_RATE), numbers(assets.REPAIR)),
    )
    return Wiring(graph, names, rows, net.line.length_km.to_numpy(float), *own, [*names, *buses], notes)


def _other_links(net: Any, kind: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Between buses: switches, transformers and impedances. None of them fails here."""
    between = (net.switch.et == "b").to_numpy()
    links, devices = [net.switch[["bus", "element"]].to_numpy(int)[between]], [kind[between]]
    joins = (
        ("trafo", "t", "hv_bus", "lv_bus"),
        ("trafo3w", "t3", "hv_bus", "mv_bus"),
        ("trafo3w", "t3", "hv_bus", "lv_bus"),
        ("impedance", "", "from_bus", "to_bus"),
    )
    for table, letter, *ends in joins:
        own, on = (
            np.where(net[table].in_service.to_numpy(bool), PLAIN, OPEN),
            (net.switch.et == letter).to_numpy(),
        )
        np.maximum.at(own, net.switch.element.to_numpy(int)[on], kind[on])
        links.append(net[table][ends].to_numpy(int))
        devices.append(own)
    return np.vstack(links), np.concatenate(devices)


def _bus_loads(grid: "Grid", places: dict[str, Station], notes: list[str]) -> np.ndarray:
    import pandas as pd

    load, size = grid.net.load[grid.net.load.in_service], len(grid.net.bus)
    given = pd.to_numeric(load.get("customers", pd.Series(np.nan, load.index)), errors="coerce")
    own = np.column_stack(
        [
            np.bincount(load.bus.to_numpy(int), one.to_numpy(float), size)
            for one in (given.fillna(0), load.p_mw * load.scaling)
        ]
    ).astype(float)
    keys = [name_key(name) for name in grid.names("bus")]
    listed = np.array([places[key][2:4] if key in places else (np.nan, np.nan) for key in keys])
    if given.isna().all() and np.isnan(listed[:, 0]).all():
        own[:, 0] = np.bincount(load.bus.to_numpy(int), minlength=size)
        notes.append("No numbers of customers are given, so each load counts as one.")
    if (np.isnan(listed[:, 1]) & (own[:, 1] > 0)).any():
        notes.append(
            "A load's power in the network is taken as its mean. If it is the peak, the energy lost is overstated."
        )
    if strangers := [f"“{places[key].name}”" for key in places.keys() - set(keys)]:
        notes.append(
            f"No bus has the name of {count(len(strangers), 'station')}: {listing(sorted(strangers), 5)}."
        )
    return np.where(np.isnan(listed), own, listed).clip(0)
