"""This module simulates one utility for all field tasks, with stations, faults and tests. Every number is made up."""

from dataclasses import replace
from datetime import timedelta
from functools import cache
from itertools import repeat

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.faults import CauseSettings, SpanSettings
from cablelife.engine.days import date_at, today
from cablelife.engine.fleet.model.records import Records
from cablelife.engine.fleet.model.simulate import Truth, with_history
from cablelife.engine.fleet.settings import ModelSettings, TypedSettings
from cablelife.engine.network.settings import ListSettings
from cablelife.engine.project.model import Project
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Cell, Source, Table
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.settings import CalibrationChoice, ShownCable
from cablelife.engine.tasks.analysis import Example

_TRUTH = Truth(
    (0.045, 0.03), 2.6, 0.9, (0.5, 1.5, 4.0), tests_per_year=0.035, test_after_fault=0.4, yearly_scatter=0.1
)
_SUPPLIES, _FEEDERS, _SECTIONS, _LOG_YEARS, _SYSTEM_KV = ("North", "South"), 14, 14, 20, 10.0
_LEVELS_E3 = {"PILC": ((14, 0.05), (40, 0.2), (95, 0.6)), "XLPE": ((1.2, 0.02), (9, 0.15), (38, 0.8))}
"""A mean and a deviation for each grade."""
Row = dict[str, Cell]


def _table(spec: TableSpec, what: str, rows: list[Row]) -> Table:
    source = Source(f"The example utility's {what}", credit=assets.EXAMPLE_CREDIT, simulated=True)
    names = [column.name for column in spec.columns if any(column.name in row for row in rows)]
    return Table.of(spec, {name: [row.get(name) for row in rows] for name in names}, source)


def _network(year: int, random: np.random.Generator) -> tuple[list[Row], list[Row]]:
    """Return the cables and stations of radial feeders from two supplies, tied in pairs by a normally open cable."""
    cables: list[Row] = []
    stations: list[Row] = [{"station": name, "supply": 1} for name in _SUPPLIES]

    def lay(name: str, ends: tuple[str, str], built: int, peak_a: float, customers: float) -> Row:
        original = random.random() < 0.8
        laid = int(built + random.integers(6) if original else random.integers(built, year - 1))
        paper, length_m = laid < year - 42, round(80 + random.gamma(2, 210))
        area = 240 if peak_a > 150 else 150 if peak_a > 70 else 95
        joints = 1 + length_m // 300
        cable_type = f"PILC-10kV-3x{area}-Al" if paper else f"XLPE-10kV-1x{area}-Al"
        row: Row = {"cable": name, "insulation": "PILC" if paper else "XLPE", "cable_type": cable_type}
        row |= {"system_kv": _SYSTEM_KV, "length_m": length_m, "year_laid": laid, "joints": joints}
        return row | {"from": ends[0], "to": ends[1], "peak_load_a": round(peak_a), "customers": customers}

    for supply in _SUPPLIES:
        for feeder in range(1, _FEEDERS + 1):
            code, built = f"{supply[0]}{feeder:02}", year - int(random.integers(22, 68))
            peak_mw = np.round(random.uniform(0.5, 1.5, _SECTIONS) * random.uniform(0.13, 0.3), 3)
            names = [supply, *(f"{code}.{k:02}" for k in range(1, _SECTIONS + 1))]
            customers = np.round(550 * peak_mw)
            for k, station_mw in enumerate(peak_mw.tolist()):
                peak_a = 1000 * peak_mw[k:].sum() / (3**0.5 * _SYSTEM_KV * 0.95)
                ends = names[k], names[k + 1]
                cables.append(lay(f"{code}-{k + 1:02}", ends, built, peak_a, customers.sum()))
                stations.append({"station": names[k + 1], "customers": customers[k], "peak_mw": station_mw})
                stations[-1]["mean_mw"] = round(0.45 * station_mw, 3)
            if feeder % 2 == 0:
                other = f"{supply[0]}{feeder - 1:02}.{_SECTIONS}"
                cables.append(lay(f"{code}-tie", (names[-1], other), built, 0, 0) | {"open": 1})
    return cables, stations


def _faults(cables: list[Row], history: Records, random: np.random.Generator) -> list[Row]:
    dug = np.repeat(np.arange(len(history)), random.poisson(0.008 * history.size * history.watched_years))
    dug_year = history.end - random.random(len(dug)) * history.watched_years[dug]
    parts = random.choice(["Cable", "Joint", "Termination"], len(history.fault_cable), p=[0.45, 0.45, 0.1])
    events = [
        *zip(history.fault_year, history.fault_cable, parts.tolist(), repeat("Insulation failure")),
        *zip(dug_year, dug, repeat("Cable"), repeat("Digging")),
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
    cables, stations = _network(year, random)
    length_m, laid = (
        np.array([cable[name] for cable in cables], float) for name in ("length_m", "year_laid")
    )
    group, none = np.array([cable["insulation"] == "XLPE" for cable in cables], int), np.zeros(0)
    by_cable = (length_m / 1000, laid + 0.5, np.full(len(laid), np.inf), group)
    bare = Records(*by_cable, list(_LEVELS_E3), none.astype(int), none, year - _LOG_YEARS, year)
    history = with_history(bare, _TRUTH, random)
    return (
        _table(assets.CABLES, "cable register", cables),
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
