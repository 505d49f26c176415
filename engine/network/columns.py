"""This module defines the tables of a network study, and their columns."""

import re
from collections.abc import Collection
from dataclasses import replace

from cablelife.engine.assets import columns as assets
from cablelife.engine.tables.spec import Column, Lack, TableSpec
from cablelife.engine.tables.words import aliases_of
from cablelife.engine.thermal.library import CABLE_TYPES
from cablelife.engine.thermal.model.cable import RANGES

STEP = Column(
    "step",
    "Step",
    "text",
    help="In the place of the time: the step's number, or the time of day.",
    aliases=aliases_of("network.step"),
    common=False,
)
TIME = Column(
    "time",
    "Time",
    "timestamp",
    help="Date and time, at a regular step, with or without a UTC offset.",
    aliases=aliases_of("network.time"),
    if_undated=STEP,
)


def _lacks_times(present: Collection[str]) -> list[Lack]:
    return (
        []
        if TIME.name in present or STEP.name in present
        else [Lack((TIME, STEP), "The table needs each row's time.")]
    )


SCADA = TableSpec(
    "network.currents",
    "Logged currents",
    "The time, and a column of amperes for each cable, headed by its name.",
    (TIME, STEP),
    lacks=_lacks_times,
    any_columns=True,
    recognised=lambda headers: (
        sum(bool(re.search(r"[(\[_]k?A[)\]]?$", header, re.IGNORECASE)) for header in headers) > 1
    ),
)
PROFILES = TableSpec(
    "network.profiles",
    "Own profiles",
    "Load and generation over time. Without this table the built-in SimBench year is used. A column such as "
    "load.7 holds factors for one element, and load.7.p_mw or load.7.q_mvar its power.",
    (
        TIME,
        Column("load", "Load", help="A factor on P and Q of every load.", aliases=aliases_of("network.load")),
        Column(
            "sgen",
            "Generation",
            help="A factor on P and Q of every static generator.",
            aliases=aliases_of("network.sgen"),
        ),
        Column(
            "pv",
            "PV",
            help="A factor for PV plants, in place of “Generation”.",
            aliases=aliases_of("network.pv"),
        ),
        Column("wind", "Wind", help="A factor for wind plants, in place of “Generation”."),
        Column("storage", "Storage", help="A factor on P and Q of every storage unit.", common=False),
        Column("gen", "Gen", help="A factor on P of every voltage-controlled generator.", common=False),
        STEP,
    ),
    lacks=_lacks_times,
    any_columns=True,
)

SCENARIO = Column(
    "scenario", "Scenario", "text", help="Its name.", aliases=aliases_of("network.scenario"), required=True
)
KINDS = ("load", "pv", "wind")
_KIND_LABELS = ("Load", "PV", "Wind")
FACTORS = tuple(
    Column(
        f"{kind}_factor",
        f"{label} factor",
        help="Multiplies the power in the first year. 1 when empty.",
        aliases=aliases_of(f"network.{kind}_factor"),
        at_least=0,
        at_most=1000,
    )
    for kind, label in zip(KINDS, _KIND_LABELS, strict=True)
)
GROWTHS = tuple(
    Column(
        f"{kind}_growth_pct",
        f"{label} growth",
        unit="pct",
        help="Each year, on the year before. None when empty.",
        aliases=aliases_of(f"network.{kind}_growth"),
        at_least=-50,
        at_most=100,
    )
    for kind, label in zip(KINDS, _KIND_LABELS, strict=True)
)
_LIST_HELP = "Indices or names, separated by semicolons."
OPEN = Column(
    "open_switches", "Open switches", "text", help=_LIST_HELP, aliases=aliases_of("network.open_switches")
)
CLOSE = Column(
    "close_switches", "Close switches", "text", help=_LIST_HELP, aliases=aliases_of("network.close_switches")
)
LINES_OUT = Column("lines_out", "Lines out", "text", help=_LIST_HELP, aliases=aliases_of("network.lines_out"))
SCENARIOS = TableSpec(
    "network.scenarios",
    "Scenarios",
    "One row for each future to compare: factors, yearly growth and a switching state. Without this table "
    "the network is taken as it is.",
    (SCENARIO, *FACTORS, *GROWTHS, OPEN, CLOSE, LINES_OUT),
)

FOR_SCENARIO = Column("scenario", "Scenario", "text", help="The scenario that has it. All when empty.")
BUS = Column(
    "bus", "Bus", "text", help="Its index or name.", aliases=aliases_of("network.bus"), required=True
)
KIND = Column(
    "kind",
    "Kind",
    "text",
    help="It follows the profile of its kind.",
    aliases=aliases_of("network.kind"),
    choices=KINDS,
    required=True,
)
POWER = Column(
    "power_mw",
    "Power",
    unit="mw",
    help="At a profile value of 1. A scenario's factors and growth do not apply to it.",
    aliases=aliases_of("network.power_mw"),
    at_least=0,
    required=True,
)
POWER_FACTOR = Column(
    "power_factor",
    "Power factor",
    help="It draws reactive power at this cos φ. 1 when empty.",
    aliases=aliases_of("network.power_factor"),
    at_least=0.1,
    at_most=1,
)
ADDITIONS = TableSpec(
    "network.additions",
    "Added plant",
    "Load, PV or wind to add at chosen buses.",
    (FOR_SCENARIO, BUS, KIND, POWER, POWER_FACTOR),
)


def _installation_column(name: str, label: str, unit: str | None, *, common: bool = True) -> Column:
    meaning, least, most, symbol = RANGES[name]
    text = meaning + (f", in {symbol}" if symbol and not unit else "") + ". The form's value when empty."
    return Column(
        name,
        label,
        "number",
        unit,
        text,
        aliases_of(f"network.{name}"),
        at_least=least,
        at_most=most,
        common=common,
    )


LINE_NAME = Column(
    "name", "Name", "text", help="The line's name in the network.", aliases=aliases_of("network.name")
)
LINE_INDEX = Column(
    "index", "Index", help="Its index, in place of the name.", aliases=aliases_of("network.index")
)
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
COST = Column(
    "cost_per_km",
    "Cost per km",
    help="Of replacing one system.",
    aliases=aliases_of("network.cost_per_km"),
    at_least=0,
)


def _lacks_a_line(present: Collection[str]) -> list[Lack]:
    named = LINE_NAME.name in present or LINE_INDEX.name in present
    return [] if named else [Lack((LINE_NAME, LINE_INDEX), "The table needs each line's name or index.")]


LINES = TableSpec(
    "network.lines",
    "Single lines",
    "One row for each line that differs from the form. It goes before the cable register.",
    (LINE_NAME, LINE_INDEX, CABLE_TYPE, INSULATION, assets.YEAR_LAID, *INSTALLATION, COST),
    lacks=_lacks_a_line,
)

_IN_TEMPLATE = (assets.FROM.name, assets.TO.name, assets.PEAK.name, assets.OPEN.name)
CABLE_LIST = replace(
    assets.CABLES,
    columns=tuple(replace(c, common=c.common or c.name in _IN_TEMPLATE) for c in assets.CABLES.columns),
)
"""The register, with a template that has what this task needs."""
TABLES = (CABLE_LIST, assets.STATIONS, SCADA, PROFILES, SCENARIOS, ADDITIONS, LINES, CABLE_TYPES)
