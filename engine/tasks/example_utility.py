"""This module simulates one utility for all field tasks, with stations, faults and tests. Every number is made up."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import cache
from itertools import repeat

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.faults import CauseSettings, SpanSettings
from cablelife.engine.days import date_at, today
from cablelife.engine.fleet.model.records import Pieces, Records
from cablelife.engine.fleet.model.simulate import Truth, with_history
from cablelife.engine.fleet.settings import ModelSettings, TypedSettings
from cablelife.engine.geo.wkt import line_text
from cablelife.engine.network.settings import ListSettings
from cablelife.engine.project.model import Project
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Cell, Source, Table, coded_texts
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.settings import CalibrationChoice, ShownCable
from cablelife.engine.tasks import example_town as town
from cablelife.engine.tasks.analysis import Example

_TRUTH = Truth(
    (0.07, 0.045), 2.6, 0.9, (0.5, 1.5, 4.0), tests_per_year=0.035, test_after_fault=0.4, yearly_scatter=0.1
)
_LOG_YEARS, _SYSTEM_KV = 20, 10.0
_LEVELS_E3 = {"PILC": ((14, 0.05), (40, 0.2), (95, 0.6)), "XLPE": ((1.2, 0.02), (9, 0.15), (38, 0.8))}
"""A mean and a deviation for each grade."""
Row = dict[str, Cell]


def _table(spec: TableSpec, what: str, rows: list[Row]) -> Table:
    source = Source(f"The example utility's {what}", credit=assets.EXAMPLE_CREDIT, simulated=True)
    names = [column.name for column in spec.columns if any(column.name in row for row in rows)]
    return Table.of(spec, {name: [row.get(name) for row in rows] for name in names}, source)


def _sections(
    route: np.ndarray, peak_a: float, year: int, age: int, random: np.random.Generator
) -> list[Row]:
    """Return the sections of a cable of this age. Repairs and road works have put younger pieces into it."""
    area = 240 if peak_a > 150 else 150 if peak_a > 70 else 95
    shares = random.dirichlet(np.full(1 + random.poisson(town.length_m(route) / 300), 4.0))
    rows: list[Row] = []
    for piece in town.cut(route, shares):
        laid = int(year - age if random.random() < 0.75 else random.integers(year - age, year - 1))
        paper, length_m = laid < year - 42, round(town.length_m(piece))
        row: Row = {"insulation": "PILC" if paper else "XLPE", "length_m": length_m, "year_laid": laid}
        row["cable_type"] = f"PILC-10kV-3x{area}-Al" if paper else f"XLPE-10kV-1x{area}-Al"
        rows.append(row | {"joints": 1 + length_m // 300, "geometry": line_text([piece.tolist()])})
    return rows


def _network(year: int, random: np.random.Generator) -> tuple[list[Row], list[Row]]:
    """Return the sections and stations of radial feeders from two supplies, tied in pairs by a normally open cable."""
    sections: list[Row] = []
    stations: list[Row] = [{"station": name, "supply": 1} for name in town.SUPPLIES]

    def lay(cable: Row, ends: Sequence[np.ndarray], lane: int, peak_a: float) -> None:
        # The town has grown outwards, and a fifth of its cables have been laid anew since.
        age = int(np.clip(72 - 1.5 * np.hypot(*ends[1]) + random.normal(0, 6), 12, 72))
        age = age if random.random() < 0.8 else int(random.integers(3, age))
        for row in _sections(town.route_m(ends[0], ends[1], lane, random), peak_a, year, age, random):
            row |= {
                "section": f"M{10001 + len(sections)}",
                "system_kv": _SYSTEM_KV,
                "peak_load_a": round(peak_a),
            }
            sections.append(cable | row)

    chains = town.feeders(random)
    for index, (supply, number, places) in enumerate(chains):
        code = f"{supply[0]}{number:02}"
        peak_mw = np.round(random.uniform(0.5, 1.5, town.STATIONS) * random.uniform(0.13, 0.335), 3)
        names = [supply, *(f"{code}.{k:02}" for k in range(1, town.STATIONS + 1))]
        customers = np.round(550 * peak_mw)
        for k, station_mw in enumerate(peak_mw.tolist()):
            cable: Row = {"cable": f"{code}-{k + 1:02}", "feeder": code, "from": names[k], "to": names[k + 1]}
            peak_a = 1000 * peak_mw[k:].sum() / (3**0.5 * _SYSTEM_KV * 0.95)
            lay(cable | {"customers": customers.sum()}, (places[k], places[k + 1]), number, peak_a)
            stations.append({"station": names[k + 1], "customers": customers[k], "peak_mw": station_mw})
            stations[-1]["mean_mw"] = round(0.45 * station_mw, 3)
        if number % 2 == 0:
            other = f"{supply[0]}{number - 1:02}.{town.STATIONS}"
            cable = {"cable": f"{code}-tie", "feeder": code, "from": names[-1], "to": other, "customers": 0}
            lay(cable | {"open": 1}, (places[-1], chains[index - 1].places[-1]), 0, 0)
    return sections, stations


def _faults(cables: list[Row], history: Records, random: np.random.Generator) -> list[Row]:
    pieces = history.pieces
    dug = np.repeat(np.arange(len(pieces.size)), random.poisson(0.008 * pieces.size * history.watched_years))
    dug_year = history.end - random.random(len(dug)) * history.watched_years[dug]
    parts = random.choice(["Cable", "Joint", "Termination"], len(history.fault_cable), p=[0.45, 0.45, 0.1])
    events = [
        *zip(history.fault_year, history.fault_cable, parts.tolist(), repeat("Insulation failure")),
        *zip(dug_year, pieces.cable[dug], repeat("Cable"), repeat("Digging")),
    ]
    return [
        {"cable": cables[cable]["cable"], "date": str(date_at(year)), "component": part, "cause": cause}
        for year, cable, part, cause in sorted(events)
    ]


def _tests(cables: list[Row], history: Records, random: np.random.Generator) -> list[Row]:
    rows: list[Row] = []
    for cable, year, state in zip(*history.changes, strict=True):
        day = date_at(year) - timedelta(days=1)
        test: Row = {"cable": cables[cable]["cable"], "date": str(day), "frequency_hz": 0.1}
        test["temperature_c"] = float(random.integers(10, 18))
        mean_e3, deviation_e3 = _LEVELS_E3[str(cables[cable]["insulation"])][state - 1]
        mean_e3 *= random.uniform(0.7, 1.3)
        for phase in ("L1", "L2", "L3"):
            level, spread = np.array([mean_e3, deviation_e3]) * random.uniform(0.88, 1.12, 2)
            for u0 in (0.5, 1.0, 1.5):
                mean = round(level * (1 + 0.1 * state * (u0 - 1)), 2)
                reading = {"tan_delta_e3": mean, "std_dev_e3": round(spread, 2)}
                rows.append({**test, "phase": phase, "voltage_u0": u0, **reading})
    return rows


@cache
def _tables(year: int) -> tuple[Table, ...]:
    random = np.random.default_rng(3)
    sections, stations = _network(year, random)
    length_m, laid = (np.array([row[name] for row in sections], float) for name in ("length_m", "year_laid"))
    (names, cable), none = coded_texts([row["cable"] for row in sections]), np.zeros(0)
    group = np.array([row["insulation"] == "XLPE" for row in sections], int)
    pieces = Pieces(cable, length_m / 1000, laid + 0.5, np.full(len(laid), np.inf), group)
    bare = Records.of_pieces(pieces, list(_LEVELS_E3), none.astype(int), none, year - _LOG_YEARS, year)
    # Even a short piece of paper sets the level of a cable's tan δ.
    has_paper = np.bincount(cable, group == 0) > 0
    cables: list[Row] = [
        {"cable": name, "insulation": "PILC" if paper else "XLPE"}
        for name, paper in zip(names, has_paper, strict=True)
    ]
    history = with_history(bare, _TRUTH, random)
    return (
        _table(assets.CABLES, "cable register", sections),
        _table(assets.STATIONS, "table of stations", stations),
        _table(assets.FAULTS, "fault log", _faults(cables, history, random)),
        _table(MEASUREMENTS, "table of measurements", _tests(cables, history, random)),
    )


def load_utility(project: Project) -> Project:
    """Return the project with the example utility's tables, and with the settings that belong to them reset.

    The log ends at the last new year, so the records are the same whenever they are loaded, but for their dates.
    """
    tables = map(replace, _tables(today().year))
    fresh = (SpanSettings, CauseSettings, ModelSettings, TypedSettings, ShownCable, CalibrationChoice)
    return project.with_tables(*tables).with_settings(
        ListSettings(preferred=True), *(kind() for kind in fresh)
    )


UTILITY = Example("A simulated utility of 406 cables", load_utility)
