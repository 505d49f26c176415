"""This module describes the three tables that all field work shares: cables, faults and stations."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from cablelife.engine.assets.ages import ages_to_years_laid
from cablelife.engine.assets.designations import voltage_between_phases
from cablelife.engine.assets.name_columns import meaning_in_log, meaning_in_register
from cablelife.engine.days import today
from cablelife.engine.tables.spec import Clue, Column, Flag, Lack, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.words import aliases_of, key_of, keys_for

_NEITHER_END = tuple((word, "none") for word in sorted(keys_for("cell", "neither end")))
_MID_YEAR = "07-02"
EXAMPLE_CREDIT = (
    "A made-up utility. Its faults follow the model that Fleet fits, so its forecast looks "
    "better than a real one."
)


def _column(name: str, label: str, help: str, **more: Any) -> Column:
    """Return a column whose other headers the table of words lists under its name."""
    return Column(name, label, help=help, aliases=aliases_of(f"register.{name}"), **more)


def _with_century(text: str) -> str:
    """Return a year of two digits as the latest such year that is not beyond the next. Other text stays."""
    if not re.fullmatch(r"\d\d", text):
        return text
    latest = today().year + 1
    return str(latest - (latest - int(text)) % 100)


_extra = partial(_column, common=False)
"""It makes a column that a blank table does without."""
_amount = partial(_extra, unit="money", at_least=0, at_most=1e15)
_end = partial(_extra, kind="text", choices=("none", "from", "to", "both"), synonyms=_NEITHER_END)

CABLE = _column(
    "cable",
    "Cable",
    "The name by which faults, tests and network lines refer to the cable.",
    kind="text",
    required=True,
    names=True,
)
INSULATION = _column(
    "insulation", "Insulation", "XLPE, PE, TRXLPE, EPR, PILC (paper) or mixed.", kind="text", fillable=True
)
SYSTEM = _column(
    "system_kv",
    "System voltage",
    "Between phases. U₀, from core to earth, is this divided by √3. A rating such as 12/20 kV is read as 20 kV.",
    unit="kv",
    above=0,
    fillable=True,
    rewritten=voltage_between_phases,
)
LENGTH = _column("length_m", "Length", "The route length.", unit="m", above=0)
LAID = _extra(
    "laid",
    "Date laid",
    "The day on which the cable went into service. It counts ahead of the year laid.",
    kind="date",
    year_means=_MID_YEAR,
)
YEAR_LAID = Column(
    "year_laid",
    "Year laid",
    help="The year in which the cable went into service. Its middle is taken.",
    aliases=aliases_of("register.year_laid", "register.bare_year"),
    at_least=1880,
    at_most=2200,
    if_dates=LAID,
    rewritten=_with_century,
    understood=frozenset({"0", "1800", "2999", "9999"}),
)
CABLE_TYPE = _column(
    "cable_type",
    "Cable type",
    "A designation such as NAKBA 3x150, or a name in the library of types. It gives the insulation too.",
    kind="text",
    fillable=True,
)
REMOVED = _extra(
    "removed",
    "Date removed",
    "When the cable left service. Removed cables belong in the register: without them, ageing is understated.",
    kind="date",
    rewritten=lambda text: "n/a" if key_of(text) in keys_for("cell", "no") else text,
    understood=keys_for("cell", "yes") | {"x"},
    year_means=_MID_YEAR,
)
JOINTS = _extra("joints", "Joints", "How many it has.", at_least=0)
FROM = _extra("from", "From", "The station at one end.", kind="text", names=True)
TO = _extra("to", "To", "The station at the other end.", kind="text", names=True)
PEAK_MW = Column(
    "peak_mw",
    "Peak power",
    unit="mw",
    help="The highest power of a year, where the current is not known. It is converted at the cable's voltage.",
    aliases=aliases_of("register.peak_mw", "register.peak_load_a"),
    common=False,
)
PEAK_MVA = replace(
    PEAK_MW,
    name="peak_mva",
    label="Peak apparent power",
    unit="mva",
    aliases=(*PEAK_MW.aliases, *aliases_of("register.peak_mva")),
    at_least=0,
)
PEAK = _extra(
    "peak_load_a", "Peak load", "The highest current of a year.", unit="a", at_least=0, as_field=PEAK_MW
)
"""A unit of power, from the user or in the cells, makes it `PEAK_MW`."""
PEAKS = (PEAK, PEAK_MVA, PEAK_MW)
"""The columns that give a cable's peak load. The first that has a value counts."""
CUSTOMERS = _extra("customers", "Customers", "How many a fault interrupts.", at_least=0)
REPLACEMENT_COST = _amount("replacement_cost", "Replacement cost", "Of this whole cable.")
COST_PER_KM = Column(
    "replacement_cost_money_per_km",
    "Replacement cost by length",
    unit="money_per_km",
    help="It is multiplied by the length, where the cost of the whole cable is not given.",
    aliases=aliases_of("register.replacement_cost", "register.replacement_cost_money_per_km"),
    at_least=0,
    at_most=1e15,
    common=False,
)
FAULT_COST = _amount("fault_cost", "Fault cost", "Of one fault, with its outage.")
COHORT = _extra("cohort", "Cohort", "Its cohort in the Inspection task, for the dated plan.", kind="text")
OPEN = _extra(
    "open", "Normally open", "Yes for a cable that carries no load until it is switched in.", kind="flag"
)
PROTECTION = _end("protection", "Protection", "The end that has a breaker or a fuse.")
SWITCH = _end("switch", "Switch", "The end that has a switch.")
FAULT_RATE = _extra(
    "faults_per_year",
    "Faults a year",
    "Of this whole cable, for the outage figures.",
    at_least=0,
    at_most=1000,
)
FAULT_RATE_PER_KM = _extra(
    "fault_rate_per_km_year",
    "Fault rate",
    "It is multiplied by the length, where the faults of the whole cable are not given.",
    unit="per_km_year",
    at_least=0,
    at_most=1000,
)
SERVICE_STATUS = _extra(
    "service_status",
    "Service status",
    "A cable that is abandoned, removed or only planned gets no forecast.",
    kind="text",
)
REPAIR = _extra(
    "repair_h", "Repair time", "From a fault until the cable is back.", unit="h", at_least=0, at_most=1e5
)


SECTION = _extra(
    "section",
    "Section",
    "The key of one piece of a cable. Rows with the same cable are its sections.",
    kind="text",
)
FEEDER = _extra("feeder", "Feeder", "The chain of cables that it belongs to.", kind="text")
GEOMETRY = _extra("geometry", "Geometry", "Its route as well-known text: LINESTRING (x y, x y).", kind="text")
CUT_FROM = _extra(
    "cut_from",
    "Cut from",
    "The cable that it was a part of. The forecast weighs the faults of all such parts together.",
    kind="text",
)
_REGISTER_CABLE = replace(CABLE, required=False, aliases=aliases_of("register.cable", "register.bare_id"))


def _flag_duplicates(table: Table) -> Sequence[Flag]:
    """Return a flag for each row of the register that merely repeats an earlier one."""
    from cablelife.engine.assets.sections import Sections

    rows = zip(table.row_numbers, Sections(table).duplicate_of.tolist(), strict=True)
    return [
        Flag(row, f"It repeats row {table.row_numbers[first]}, and is counted once.", CABLE.name)
        for row, first in rows
        if first >= 0
    ]


def _lacks_a_name(present: Collection[str]) -> list[Lack]:
    """Return the lack of a table in which nothing says which cable a row is of."""
    named = any(column.name in present for column in (CABLE, SECTION, FEEDER, GEOMETRY))
    if named or (FROM.name in present and TO.name in present):
        return []
    return [Lack((CABLE,), f"The table needs a column “{CABLE.label}”.")]


def _column_in_register(header: str, texts: Mapping[str, Sequence[str]]) -> Column | None:
    if key_of(header) in keys_for("header", "code like a unit"):
        return Column(header, header, "text")
    return CABLES.column(meaning_in_register(header, texts))


def _column_in_log(header: str, texts: Mapping[str, Sequence[str]]) -> Column | None:
    return FAULTS.column(meaning_in_log(header, texts))


_REGISTER_SYSTEM = replace(SYSTEM, aliases=aliases_of("register.system_kv", "register.bare_voltage"))
_PARTICULARS = (
    *(INSULATION, _REGISTER_SYSTEM, LENGTH, YEAR_LAID),
    *(CABLE_TYPE, LAID, REMOVED, JOINTS, FROM, TO, PEAK, CUSTOMERS, REPLACEMENT_COST, FAULT_COST, COHORT),
    *(OPEN, PROTECTION, SWITCH, FAULT_RATE, REPAIR),
    *(PEAK_MW, PEAK_MVA, COST_PER_KM, FAULT_RATE_PER_KM, SERVICE_STATUS, SECTION, FEEDER, GEOMETRY, CUT_FROM),
)
# Each GIS and outage system has headers of its own: FACILITYID, SHAPE_Length, Outage Start.
_NAME_CLUE = Clue(CABLE, "cable", unless=("cross section",), ending="identifier")
CABLES = TableSpec(
    "cables",
    "Cable register",
    "One row for each cable, or for each of its sections, with any columns of your own. Every field task reads it.",
    (_REGISTER_CABLE, *_PARTICULARS),
    lacks=_lacks_a_name,
    flags=_flag_duplicates,
    known_by_values=_column_in_register,
    derived=ages_to_years_laid,
    clues=(
        _NAME_CLUE,
        Clue(LENGTH, "length"),
        Clue(YEAR_LAID, "laying"),
        Clue(SYSTEM, "voltage", unless=("test", "other voltage")),
        Clue(CABLE_TYPE, "cable type"),
        Clue(INSULATION, "insulation"),
        *(Clue(column, "peak load") for column in PEAKS),
        Clue(CUSTOMERS, "customers"),
    ),
)

DATE = _column("date", "Date", "The day of the fault.", kind="date", required=True, year_means=_MID_YEAR)
COMPONENT = _column(
    "component",
    "Component",
    "What failed: the cable itself, a joint or a termination.",
    kind="text",
    names=True,
)
CAUSE = _column("cause", "Cause", "In your own words, such as ageing or digging.", kind="text", names=True)
OUTAGE = _extra("outage_h", "Outage", "How long customers were off.", unit="h", at_least=0)
COST = _amount("repair_cost", "Repair cost", "Of this fault.")
STATUS = _extra(
    "status", "Status", "A row whose status is cancelled or duplicate is not counted.", kind="text"
)
FAULTS = TableSpec(
    "faults",
    "Fault log",
    "One row for each fault, with its date and its cable, section, two stations or feeder.",
    (replace(CABLE, required=False), DATE, COMPONENT, CAUSE, OUTAGE, COST, STATUS, SECTION, FROM, TO, FEEDER),
    lacks=_lacks_a_name,
    known_by_values=_column_in_log,
    dated=True,
    clues=(_NAME_CLUE, Clue(DATE, None, unless=("test", "laying")), Clue(CAUSE, "cause")),
    named_by=(DATE.name, CABLE.name, SECTION.name, FROM.name, TO.name, FEEDER.name),
)

STATION = _column(
    "station",
    "Station",
    "Its name, as in the register's columns From and To.",
    kind="text",
    required=True,
    names=True,
)
SUPPLY = _column("supply", "Supply", "Yes where the network is fed.", kind="flag")
STATION_CUSTOMERS = replace(CUSTOMERS, help="How many it serves.", common=True)
MEAN_LOAD = _column("mean_mw", "Mean load", "Over a year.", unit="mw", at_least=0)
PEAK_LOAD = _column("peak_mw", "Peak load", "The highest of a year.", unit="mw")
MEAN_LOAD_MVA = replace(MEAN_LOAD, name="mean_mva", label="Mean apparent power", unit="mva", common=False)
PEAK_LOAD_MVA = replace(PEAK_MVA, help="The highest of a year, where the load is not known in MW.")
STATIONS = TableSpec(
    "stations",
    "Stations",
    "One row for each station at the end of a cable, with its customers and its load.",
    (STATION, SUPPLY, STATION_CUSTOMERS, MEAN_LOAD, PEAK_LOAD, MEAN_LOAD_MVA, PEAK_LOAD_MVA),
    telling=(SUPPLY, STATION_CUSTOMERS, MEAN_LOAD, PEAK_LOAD, MEAN_LOAD_MVA, PEAK_LOAD_MVA),
)
