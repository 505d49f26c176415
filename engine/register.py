"""The project's register of cables. Every analysis that needs a cable's particulars finds it here by name."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from cablelife.engine.tables.spec import Column, Flag, TableSpec
from cablelife.engine.tables.table import Table

Family = Literal["pe", "epr", "paper", "mixed", "unknown"]

CABLE = Column(
    "cable",
    "Cable",
    "text",
    help="The name by which measurements and network lines refer to the cable.",
    aliases=("name", "cable name", "cable id", "circuit", "feeder", "line", "asset", "kabel"),
    required=True,
    names=True,
)
INSULATION = Column(
    "insulation",
    "Insulation",
    "text",
    help="XLPE, PE, TRXLPE, EPR, PILC (paper) or mixed.",
    aliases=("insulation type", "dielectric", "material", "isolierung"),
    fillable=True,
)
SYSTEM = Column(
    "system_kv",
    "System voltage",
    unit="kv",
    help="Between phases. U₀, from core to earth, is this divided by √3.",
    aliases=("system voltage", "nominal voltage", "rated voltage", "un"),
    above=0,
    fillable=True,
)
LENGTH = Column("length_m", "Length", unit="m", help="The route length.", aliases=("route length",), above=0)
YEAR_LAID = Column(
    "year_laid",
    "Year laid",
    help="The year in which the cable went into service.",
    aliases=("year", "laid", "installed", "year installed", "installation year", "commissioned"),
    at_least=1880,
    at_most=2200,
)
CABLE_TYPE = Column(
    "cable_type",
    "Cable type",
    "text",
    help="A name in the library of cable types, for the network analysis.",
    aliases=("thermal type",),
    fillable=True,
)

_FAMILY_WORDS: dict[Family, tuple[str, ...]] = {
    "pe": ("pe", "xlpe", "trxlpe", "wtrxlpe", "hmwpe", "ldpe", "hdpe", "vpe", "polyethylene"),
    "epr": ("epr", "hepr", "epdm", "filled"),
    "paper": ("pilc", "paper", "mind", "papier"),
    "mixed": ("mixed", "hybrid"),
}


class Cable(NamedTuple):
    name: str
    insulation: str = ""
    system_kv: float = math.nan
    length_m: float = math.nan
    year_laid: float = math.nan
    cable_type: str = ""

    @property
    def u0_kv(self) -> float:
        return self.system_kv / math.sqrt(3)


def family(insulation: str) -> Family:
    """
    >>> family("TR-XLPE"), family("Paper (PILC)"), family("PILC + XLPE"), family("PVC")
    ('pe', 'paper', 'mixed', 'unknown')
    """
    words = set("".join(c if c.isalpha() else " " for c in insulation.casefold()).split())
    found = [name for name, known in _FAMILY_WORDS.items() if words.intersection(known)]
    return "mixed" if len(found) > 1 else found[0] if found else "unknown"


def _repeats(table: Table) -> Sequence[Flag]:
    first: dict[str, int] = {}
    written = table.texts(replace(CABLE, names=False))
    times = Counter(written)
    hint = " If they are two cables, keep similar names apart."
    return [
        Flag(row, f"“{own}” is already in row {first[name]}.{hint * (times[own] == 1)}", CABLE.name)
        for own, name, row in zip(written, table.texts(CABLE), table.row_numbers, strict=True)
        if first.setdefault(name, row) != row
    ]


CABLES = TableSpec(
    "cables",
    "Cable register",
    "One row for each cable. The tan δ and network analyses share it.",
    (CABLE, INSULATION, SYSTEM, LENGTH, YEAR_LAID, CABLE_TYPE),
    flags=_repeats,
)


def read_cables(table: Table | None) -> dict[str, Cable]:
    """By name. A name that stands twice is an error, since nothing says which row is meant."""
    if table is None:
        return {}
    for flag in _repeats(table):
        raise table.error(table.row_numbers.index(flag.row), flag.message, CABLE)
    numbers = (table.numbers(column).tolist() for column in (SYSTEM, LENGTH, YEAR_LAID))
    rows = zip(table.texts(CABLE), table.texts(INSULATION), *numbers, table.texts(CABLE_TYPE), strict=True)
    return {row[0]: Cable(*row) for row in rows}
