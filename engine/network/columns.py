"""This module defines the tables of a network study, and their columns."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from cablelife.engine.assets import columns as assets
from cablelife.engine.phrases import capitalised
from cablelife.engine.tables.spec import Column, Kind, Lack, TableSpec
from cablelife.engine.tables.words import aliases_of
from cablelife.engine.thermal.library import CABLE_TYPES
from cablelife.engine.thermal.model.cable import RANGES


def _column(name: str, label: str, text: str, kind: Kind = "number", **options: Any) -> Column:
    """Return a column that is also recognised by the headers listed for it in the table of words."""
    return Column(name, label, kind, help=text, aliases=aliases_of(f"network.{name}"), **options)


def _needs_one_of(columns: tuple[Column, ...], reason: str) -> Callable[[Collection[str]], list[Lack]]:
    return lambda present: (
        [] if any(column.name in present for column in columns) else [Lack(columns, reason)]
    )


STEP = _column(
    "step", "Step", "In the place of the time: the step's number, or the time of day.", "text", common=False
)
TIME = _column(
    "time",
    "Time",
    "Date and time, at a regular step, with or without a UTC offset.",
    "timestamp",
    if_undated=STEP,
)
_lacks_times = _needs_one_of((TIME, STEP), "The table needs each row's time.")

# A power under "load.7" or "PV" belongs to the profiles.
_LOGGED_HEADER = re.compile(
    r"[(\[_]k?A[)\]]?$|^(?!(?:load|sgen|storage|gen|pv|wind)\b).*\d.*[(\[][kM](?:W|VA)[)\]]$", re.IGNORECASE
)
SCADA = TableSpec(
    "network.currents",
    "Logged currents",
    "The time, and a column of amperes, kW, MW, kVA or MVA for each cable, headed by its name.",
    (TIME, STEP),
    lacks=_lacks_times,
    any_columns=True,
    recognised=lambda headers: sum(map(bool, map(_LOGGED_HEADER.search, headers))) > 1,
)
PROFILES = TableSpec(
    "network.profiles",
    "Own profiles",
    "Load and generation over time. Without this table the built-in SimBench year is used. A column such as "
    "load.7 holds factors for one element, and load.7.p_mw or load.7.q_mvar its power.",
    (
        TIME,
        _column("load", "Load", "A factor on P and Q of every load."),
        _column("sgen", "Generation", "A factor on P and Q of every static generator."),
        _column("pv", "PV", "A factor for PV plants, in place of “Generation”."),
        Column("wind", "Wind", help="A factor for wind plants, in place of “Generation”."),
        Column("storage", "Storage", help="A factor on P and Q of every storage unit.", common=False),
        Column("gen", "Gen", help="A factor on P of every voltage-controlled generator.", common=False),
        STEP,
    ),
    lacks=_lacks_times,
    any_columns=True,
)

SCENARIO = _column("scenario", "Scenario", "Its name.", "text", required=True)
KIND_NAMES = {"load": "load", "pv": "PV", "wind": "wind"}
"""The kinds of plant that a scenario scales or adds, each with its name within a sentence."""
KINDS = tuple(KIND_NAMES)
_FACTOR_HELP = "Multiplies the power in the first year. 1 when empty."
FACTORS = tuple(
    _column(f"{kind}_factor", f"{capitalised(name)} factor", _FACTOR_HELP, at_least=0, at_most=1000)
    for kind, name in KIND_NAMES.items()
)
GROWTHS = tuple(
    Column(
        f"{kind}_growth_pct",
        f"{capitalised(name)} growth",
        unit="pct",
        help="Each year, on the year before. None when empty.",
        aliases=aliases_of(f"network.{kind}_growth"),
        at_least=-50,
        at_most=100,
    )
    for kind, name in KIND_NAMES.items()
)
_LIST_HELP = "Indices or names, separated by semicolons."
OPEN = _column("open_switches", "Open switches", _LIST_HELP, "text")
CLOSE = _column("close_switches", "Close switches", _LIST_HELP, "text")
LINES_OUT = _column("lines_out", "Lines out", _LIST_HELP, "text")
SCENARIOS = TableSpec(
    "network.scenarios",
    "Scenarios",
    "One row for each future to compare: factors, yearly growth and a switching state. Without this table "
    "the network is taken as it is.",
    (SCENARIO, *FACTORS, *GROWTHS, OPEN, CLOSE, LINES_OUT),
)

FOR_SCENARIO = Column("scenario", "Scenario", "text", help="The scenario that has it. All when empty.")
BUS = _column("bus", "Bus", "Its index or name.", "text", required=True)
KIND = _column("kind", "Kind", "It follows the profile of its kind.", "text", choices=KINDS, required=True)
_POWER_HELP = "At a profile value of 1. A scenario's factors and growth do not apply to it."
POWER = _column("power_mw", "Power", _POWER_HELP, unit="mw", at_least=0, required=True)
POWER_FACTOR = _column(
    "power_factor",
    "Power factor",
    "It draws reactive power at this cos φ. 1 when empty.",
    at_least=0.1,
    at_most=1,
)
ADDITIONS = TableSpec(
    "network.additions",
    "Added plant",
    "Load, PV or wind to add at chosen buses.",
    (FOR_SCENARIO, BUS, KIND, POWER, POWER_FACTOR),
    named_by=(BUS.name, FOR_SCENARIO.name, KIND.name),
)


def _installation_column(name: str, label: str, unit: str | None, *, common: bool = True) -> Column:
    meaning, least, most, symbol = RANGES[name]
    text = meaning + (f", in {symbol}" if symbol and not unit else "") + ". The form's value when empty."
    return _column(name, label, text, unit=unit, at_least=least, at_most=most, common=common)


LINE_NAME = _column("name", "Name", "The line's name in the network.", "text")
LINE_INDEX = _column("index", "Index", "Its index, in place of the name.")
OVERHEAD = "overhead"
CABLE_TYPE = replace(
    assets.CABLE_TYPE,
    help=f"A name in the library of cable types, or “{OVERHEAD}” to leave the line out.",
    aliases=aliases_of("network.cable_type", "register.cable_type"),
    fillable=False,
)
INSULATION = replace(
    assets.INSULATION, help="Paper or XLPE, to guide the guess of a type.", fillable=False, common=False
)
INSTALLATION = (
    _installation_column("depth_m", "Depth", "m"),
    _installation_column("soil_resistivity_km_w", "Soil resistivity", None),
    _installation_column("ground_c", "Ground temperature", "c"),
    _installation_column("ground_swing_k", "Seasonal swing", "k"),
    _installation_column("neighbours", "Neighbouring circuits", None),
    _installation_column("spacing_m", "Spacing", "m", common=False),
    _installation_column("limit_c", "Temperature limit", "c", common=False),
)
COST = _column("cost_per_km", "Cost per km", "Of replacing one system.", at_least=0)
LINES = TableSpec(
    "network.lines",
    "Single lines",
    "One row for each line that differs from the form. It goes before the cable register.",
    (LINE_NAME, LINE_INDEX, CABLE_TYPE, INSULATION, assets.YEAR_LAID, *INSTALLATION, COST),
    lacks=_needs_one_of((LINE_NAME, LINE_INDEX), "The table needs each line's name or index."),
)

_IN_TEMPLATE = (assets.FROM.name, assets.TO.name, assets.PEAK.name, assets.OPEN.name)
CABLE_LIST = replace(
    assets.CABLES,
    columns=tuple(replace(c, common=c.common or c.name in _IN_TEMPLATE) for c in assets.CABLES.columns),
)
"""The register, with a template that has what this task needs."""
TABLES = (CABLE_LIST, assets.STATIONS, SCADA, PROFILES, SCENARIOS, ADDITIONS, LINES, CABLE_TYPES)
