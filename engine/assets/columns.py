"""The three tables that all field work shares."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cablelife.engine.assets.designations import between_phases
from cablelife.engine.tables.spec import Column, Flag, TableSpec
from cablelife.engine.tables.table import Table

_MOST_MONEY = 1e15
_MID_YEAR = "07-02"
EXAMPLE_CREDIT = (
    "A made-up utility. Its faults follow the model that Fleet fits, so its forecast looks "
    "better than a real one."
)


def _extra(name: str, label: str, help: str, *aliases: str, **more: Any) -> Column:
    """A column that a blank table does without."""
    return Column(name, label, help=help, aliases=aliases, common=False, **more)


CABLE = Column(
    "cable",
    "Cable",
    "text",
    help="The name by which faults, tests and network lines refer to the cable.",
    aliases=(
        *(
            "name",
            "cable name",
            "cable id",
            "cable no",
            "circuit",
            "circuit id",
            "circuit name",
            "feeder",
            "line",
        ),
        *(
            "asset",
            "asset id",
            "section",
            "section id",
            "kabel",
            "kabelstrecke",
            "strecke",
            "câble",
            "tronçon",
            "tramo",
        ),
    ),
    required=True,
    names=True,
)
INSULATION = Column(
    "insulation",
    "Insulation",
    "text",
    help="XLPE, PE, TRXLPE, EPR, PILC (paper) or mixed.",
    aliases=("insulation type", "dielectric", "material", "isolierung", "isolation", "aislamiento"),
    fillable=True,
)
SYSTEM = Column(
    "system_kv",
    "System voltage",
    unit="kv",
    help="Between phases. U₀, from core to earth, is this divided by √3. A rating such as 12/20 kV is read as 20 kV.",
    aliases=(
        "nominal voltage",
        "operating voltage",
        "rated voltage",
        "un",
        "voltage level",
        "voltage rating",
        "u0/u",
        "nennspannung",
    ),
    above=0,
    fillable=True,
    rewritten=between_phases,
)
LENGTH = Column(
    "length_m",
    "Length",
    unit="m",
    help="The route length.",
    aliases=("route length", "cable length", "länge", "longueur", "longitud", "lengte"),
    above=0,
)
LAID = _extra(
    "laid",
    "Date laid",
    "The day on which the cable went into service. It counts ahead of the year laid.",
    *(
        "installation date",
        "install date",
        "date installed",
        "commissioning date",
        "date of laying",
        "in service since",
    ),
    *("verlegedatum", "inbetriebnahme", "date de pose"),
    kind="date",
    year_means=_MID_YEAR,
)
YEAR_LAID = Column(
    "year_laid",
    "Year laid",
    help="The year in which the cable went into service. Its middle is taken.",
    aliases=(
        *("year", "laid", "installed", "year installed", "installation year", "install year", "commissioned"),
        *("year of laying", "vintage", "baujahr", "verlegejahr", "année de pose", "año"),
    ),
    at_least=1880,
    at_most=2200,
    if_dates=LAID,
)
CABLE_TYPE = Column(
    "cable_type",
    "Cable type",
    "text",
    help="A designation such as NAKBA 3x150, or a name in the library of types. It gives the insulation too.",
    aliases=("thermal type", "type", "designation", "std type", "kabeltyp", "typ"),
    fillable=True,
)
REMOVED = _extra(
    "removed",
    "Date removed",
    "When the cable left service. Removed cables belong in the register: without them, ageing is understated.",
    *(
        "removal date",
        "year removed",
        "retired",
        "decommissioned",
        "out of service",
        "replaced",
        "stilllegung",
    ),
    kind="date",
    year_means=_MID_YEAR,
)
JOINTS = _extra("joints", "Joints", "How many it has.", "number of joints", "splices", "muffen", at_least=0)
FROM = _extra(
    "from",
    "From",
    "The station at one end.",
    "from station",
    "from bus",
    "from node",
    "von",
    kind="text",
    names=True,
)
TO = _extra(
    "to",
    "To",
    "The station at the other end.",
    "to station",
    "to bus",
    "to node",
    "nach",
    kind="text",
    names=True,
)
PEAK = _extra(
    "peak_load_a",
    "Peak load",
    "The highest current of a year.",
    *("peak current", "peak", "max current", "maximum current", "max load", "imax", "load", "höchstlast"),
    unit="a",
    at_least=0,
)
CUSTOMERS = _extra(
    "customers",
    "Customers",
    "How many a fault interrupts.",
    "number of customers",
    "no of customers",
    "no customers",
    "kunden",
    at_least=0,
)
REPLACEMENT_COST = _extra(
    "replacement_cost",
    "Replacement cost",
    "Of this whole cable.",
    "renewal cost",
    at_least=0,
    at_most=_MOST_MONEY,
)
FAULT_COST = _extra(
    "fault_cost",
    "Fault cost",
    "Of one fault, with its outage.",
    "cost per fault",
    at_least=0,
    at_most=_MOST_MONEY,
)
COHORT = _extra("cohort", "Cohort", "Its cohort in the Inspection task, for the dated plan.", kind="text")
OPEN = _extra(
    "open",
    "Normally open",
    "Yes for a cable that carries no load until it is switched in.",
    "open point",
    kind="flag",
)
ENDS = ("none", "from", "to", "both")
_NO = (("no", "none"), ("0", "none"), ("-", "none"))
PROTECTION = _extra(
    "protection",
    "Protection",
    "The end that has a breaker or a fuse.",
    "breaker",
    kind="text",
    choices=ENDS,
    synonyms=_NO,
)
SWITCH = _extra(
    "switch", "Switch", "The end that has a switch.", "disconnector", kind="text", choices=ENDS, synonyms=_NO
)
FAULT_RATE = _extra(
    "faults_per_year",
    "Faults a year",
    "Of this whole cable, for the outage figures.",
    at_least=0,
    at_most=1000,
)
REPAIR = _extra(
    "repair_h", "Repair time", "From a fault until the cable is back.", unit="h", at_least=0, at_most=1e5
)


def repeats(table: Table) -> Sequence[Flag]:
    """The rows whose name an earlier row has. A removed cable may have passed its name on."""
    names = table.texts(replace(CABLE, required=False))
    if removed := table.find(REMOVED.name):
        names = ["" if gone else name for name, gone in zip(names, removed.cells, strict=True)]
    if len(set(names)) == len(names):
        return []
    first: dict[str, int] = {}
    written = table.texts(replace(CABLE, names=False, required=False))
    times = Counter(written)
    hint = " If they are two cables, keep similar names apart."
    return [
        Flag(row, f"“{own}” is already in row {first[name]}.{hint * (times[own] == 1)}", CABLE.name)
        for own, name, row in zip(written, names, table.row_numbers, strict=True)
        if name and first.setdefault(name, row) != row
    ]


_PARTICULARS = (
    *(
        INSULATION,
        replace(SYSTEM, aliases=(*SYSTEM.aliases, "voltage", "rating", "spannung")),
        LENGTH,
        YEAR_LAID,
    ),
    *(CABLE_TYPE, LAID, REMOVED, JOINTS, FROM, TO, PEAK, CUSTOMERS, REPLACEMENT_COST, FAULT_COST, COHORT),
    *(OPEN, PROTECTION, SWITCH, FAULT_RATE, REPAIR),
)
# Each GIS and outage system has headers of its own: FACILITYID, SHAPE_Length, Outage Start.
_NAME_CLUE = (
    r"(cable|kabel|asset|circuit|^line|segment|(?<!cross)section|facility|equipment|device)"
    r"(id|no|nr|num|number|nummer|name|ref|reference|tag|code)?$"
)
_LAYING_CLUE = r"install|instdate|laid|laying|commission|inservice|built|construct|verlege|baujahr|inbetrieb"
CABLES = TableSpec(
    "cables",
    "Cable register",
    "One row for each cable, with any columns of your own. Every field task reads it.",
    (replace(CABLE, aliases=(*CABLE.aliases, "id")), *_PARTICULARS),
    flags=repeats,
    clues=(
        (CABLE, _NAME_CLUE),
        (LENGTH, r"length|leng?$|lae?nge$|longueur|longitud$|lengte"),
        (YEAR_LAID, _LAYING_CLUE),
        (SYSTEM, r"^(?!.*(test|pruf|drop)).*(volt|spannung|tension)"),
        (CABLE_TYPE, r"construction$|bauart"),
        (INSULATION, r"insul|isolier"),
        (PEAK, r"(peak|max).*(load|demand|current|amps)"),
        (CUSTOMERS, r"cust|consumers|kunden"),
    ),
)

DATE = Column(
    "date",
    "Date",
    "date",
    help="The day of the fault.",
    aliases=(
        *(
            "fault date",
            "date of fault",
            "failure date",
            "date of failure",
            "outage date",
            "incident date",
            "outage start",
            "occurred",
        ),
        *("date time", "timestamp", "start", "datum", "störungsdatum", "fecha"),
    ),
    required=True,
    year_means=_MID_YEAR,
)
COMPONENT = Column(
    "component",
    "Component",
    "text",
    help="What failed: the cable itself, a joint or a termination.",
    aliases=("part", "failed component", "failed part", "fault location", "bauteil", "composant"),
    names=True,
)
CAUSE = Column(
    "cause",
    "Cause",
    "text",
    help="In your own words, such as ageing or digging.",
    aliases=("fault cause", "failure cause", "root cause", "reason", "ursache", "causa"),
    names=True,
)
OUTAGE = _extra(
    "outage_h", "Outage", "How long customers were off.", "outage duration", "duration", unit="h", at_least=0
)
COST = _extra(
    "repair_cost", "Repair cost", "Of this fault.", "cost", "kosten", at_least=0, at_most=_MOST_MONEY
)
STATUS = _extra(
    "status", "Status", "A row whose status is cancelled or duplicate is not counted.", kind="text"
)
FAULTS = TableSpec(
    "faults",
    "Fault log",
    "One row for each fault, with its cable and its date.",
    (CABLE, DATE, COMPONENT, CAUSE, OUTAGE, COST, STATUS),
    dated=True,
    clues=((CABLE, _NAME_CLUE), (DATE, rf"^(?!.*(test|{_LAYING_CLUE}))"), (CAUSE, r"cause|ursache")),
)

STATION = Column(
    "station",
    "Station",
    "text",
    help="Its name, as in the register's columns From and To.",
    aliases=("substation", "station name", "name", "bus", "node", "poste"),
    required=True,
    names=True,
)
SUPPLY = Column(
    "supply", "Supply", "flag", help="Yes where the network is fed.", aliases=("infeed", "source", "slack")
)
STATION_CUSTOMERS = replace(CUSTOMERS, help="How many it serves.", common=True)
MEAN_LOAD = Column(
    "mean_mw", "Mean load", unit="mw", help="Over a year.", aliases=("average load",), at_least=0
)
PEAK_LOAD = Column(
    "peak_mw", "Peak load", unit="mw", help="The highest of a year.", aliases=("load", "max load")
)
STATIONS = TableSpec(
    "stations",
    "Stations",
    "One row for each station at the end of a cable, with its customers and its load.",
    (STATION, SUPPLY, STATION_CUSTOMERS, MEAN_LOAD, PEAK_LOAD),
    telling=(SUPPLY, STATION_CUSTOMERS, MEAN_LOAD, PEAK_LOAD),
)
