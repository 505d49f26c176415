"""This module holds the library of cable types: those built in, and the user's own."""

import csv
import dataclasses
import difflib
import math
import re
from collections.abc import Mapping
from functools import cache
from types import MappingProxyType
from typing import Any

from cablelife import resources
from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.project.model import Project
from cablelife.engine.tables.spec import Column, Flag, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.words import aliases_of
from cablelife.engine.thermal.model.cable import METALS, CableType

Library = Mapping[str, CableType]
_SPELLINGS = {"al": "aluminium", "aluminum": "aluminium", "cu": "copper", "pb": "lead", "pilc": "paper"}
_LATER_FAMILIES = re.compile(r"PILC-[23]0kV|\w+-1kV")
"""A saved project may have its own type of such a name, which then stands."""
_WORDS = {
    "insulation": ("paper", "xlpe", "pvc"),
    "conductor": ("aluminium", "copper"),
    "sheath": ("lead", "aluminium", "copper", "none"),
    "serving": ("pe", "pvc", "jute"),
}


def _thickness_column(name: str, label: str, text: str = "", *, optional: bool = True) -> Column:
    least = 0 if optional else 0.01
    return Column(f"{name}_mm", label, unit="mm", help=text or "Its thickness.", at_least=least, at_most=60)


def _word_column(name: str, label: str, text: str = "") -> Column:
    return Column(name, label, "text", help=f"One of {', '.join(_WORDS[name])}. {text}".strip())


def _area_column(name: str, label: str, text: str, least: float = 0) -> Column:
    return Column(f"{name}_mm2", label, unit="mm2", help=text, at_least=least, at_most=3000)


NAME = Column(
    "name", "Name", "text", help="What you call it.", aliases=aliases_of("cable_types.name"), required=True
)
BASED_ON = Column(
    "based_on", "Based on", "text", help="A built-in or earlier type that fills the empty cells."
)
SOURCE = Column("source", "Source", "text", help="Where the figures come from, for the report.")
_FIGURES = (
    _word_column("insulation", "Insulation", "With an insulation screen, a cable is three cores in trefoil."),
    Column("voltage_kv", "Voltage", unit="kv", help="Between phases.", above=0, at_most=800),
    _word_column("conductor", "Conductor metal"),
    _area_column("area", "Conductor area", "Of one conductor.", 1),
    Column(
        "resistance_ohm_per_km",
        "Resistance",
        unit="ohm_per_km",
        help="Of one conductor, to direct current at 20 °C.",
        aliases=aliases_of("cable_types.resistance_ohm_per_km"),
        at_least=0.004,
        at_most=40,
    ),
    Column("limit_c", "Temperature limit", unit="c", help="Of the conductor.", at_least=30, at_most=150),
    Column(
        "conductor_mm",
        "Conductor diameter",
        unit="mm",
        help="In a belted cable, of the circle round the three conductors.",
        at_least=1,
        at_most=150,
    ),
    _thickness_column("conductor_screen", "Conductor screen"),
    _thickness_column(
        "insulation", "Insulation thickness", "In a belted cable, from conductor to sheath.", optional=False
    ),
    _thickness_column("insulation_screen", "Insulation screen"),
    _thickness_column(
        "between_cores", "Between conductors", "The insulation between two conductors of a belted cable."
    ),
    _word_column("sheath", "Sheath metal"),
    _thickness_column("sheath", "Sheath thickness", "Of the metal sheath or wire screen; 0 for none."),
    _area_column("wires", "Screen wires", "The area of a wire screen; 0 for a closed sheath."),
    _thickness_column("bedding", "Bedding"),
    _thickness_column("armour", "Armour thickness", "Of steel tapes, on a belted cable."),
    _area_column("armour", "Armour area", "Of the steel."),
    _word_column("serving", "Serving material"),
    _thickness_column("serving", "Serving thickness"),
)
_NEEDED = {field.name for field in dataclasses.fields(CableType) if field.default is dataclasses.MISSING}


def _flags(table: Table) -> list[Flag]:
    table = table.included()
    rows = zip(table.row_numbers, _user_types(table), strict=True)
    return [Flag(row, note.fact) for row, cable in rows for note in type_notes(cable)]


CABLE_TYPES = TableSpec(
    "cable_types",
    "Your own cable types",
    "One row for each type to add. Name a type under “Based on” and fill in only what differs.",
    (NAME, BASED_ON, *_FIGURES, SOURCE),
    flags=_flags,
)


@cache
def _built_in() -> Library:
    texts = {column.name for column in CABLE_TYPES.columns if column.kind == "text"}
    with resources.path("cables", "types.csv").open(encoding="utf-8", newline="") as file:
        rows: list[dict[str, Any]] = [
            {key: cell if key in texts else float(cell) for key, cell in row.items() if cell}
            for row in csv.DictReader(file)
        ]
    return MappingProxyType({row["name"]: CableType(**row) for row in rows})


def cable_library(user_table: Table | None = None) -> Library:
    """Return every type by name: the user's own from a `CABLE_TYPES` table, then those built in."""
    added = {cable.name: cable for cable in _user_types(user_table.included())} if user_table else {}
    return {**added, **_built_in(), **added}


def find_type(name: str, library: Library | None = None) -> CableType:
    """Return the cable type of this name, whatever its case and spaces. A refusal names the nearest ones."""
    library = library or _built_in()
    if name in library:
        return library[name]
    by_key = {_type_key(known): cable for known, cable in library.items()}
    if _type_key(name) in by_key:
        return by_key[_type_key(name)]
    close = [by_key[key].name for key in difflib.get_close_matches(_type_key(name), by_key, 3, cutoff=0.0)]
    raise InputError(f"There is no cable type “{name}”. The nearest names are {listing(close)}.")


def type_choices(project: Project) -> list[tuple[str, str]]:
    """Return the `Input.choices` for a cable type. It never fails: a faulty table is reported where it is used."""
    user_table = project.tables.get(CABLE_TYPES.key)
    column = user_table.included().find(NAME.name) if user_table else None
    names = [cell.strip() for cell in column.cells if isinstance(cell, str)] if column else []
    return [(name, name) for name in dict.fromkeys([*names, *_built_in()])]


def type_notes(cable: CableType) -> list[Note]:
    """Return a caution for each figure of a type that looks like a slip."""
    notes = []
    expected = METALS[cable.conductor].resistivity_ohm_m * 1e9 / cable.area_mm2
    if not 0.95 < cable.resistance_ohm_per_km / expected < 1.25:
        fact = (
            f"{cable.name} has {cable.resistance_ohm_per_km:g} Ω/km, but {cable.area_mm2:g} mm² of "
            f"{cable.conductor} has about {1.06 * expected:.2g} Ω/km at 20 °C."
        )
        notes.append(Note.caution("type_resistance", fact))
    if _fill_factor(cable) < (0.25 if cable.belted else 0.6):
        fact = f"{cable.name}: a diameter of {cable.conductor_mm:g} mm is large for {cable.area_mm2:g} mm²."
        notes.append(Note.caution("type_diameter", fact))
    return notes


def _fill_factor(cable: CableType) -> float:
    """Return the share of the circle round the conductors that is metal."""
    return cable.cores * cable.area_mm2 / (math.pi / 4 * cable.conductor_mm**2)


def _type_key(name: str) -> str:
    return "".join(name.casefold().replace("×", "x").split())


def _user_types(table: Table) -> list[CableType]:
    if not len(table):
        return []
    known, added = dict(_built_in()), list[CableType]()
    cells = {
        column: table.texts(column) if column.kind == "text" else table.numbers(column).tolist()
        for column in _FIGURES
    }
    taken = {_type_key(name) for name in known if not _LATER_FAMILIES.match(name)}
    rows = zip(table.texts(NAME), table.texts(BASED_ON), table.texts(SOURCE), strict=True)
    for index, (name, base_name, source) in enumerate(rows):
        if _type_key(name) in taken:
            raise table.error(
                index, f"there is already a type “{name}”.", NAME, advice="Choose another name."
            )
        values: dict[str, Any] = {}
        source = f"Entered by the user{f' ({source})' if source else ''}."
        if base_name:
            try:
                base = find_type(base_name, known)
            except InputError as error:
                raise table.error(index, error.fact, BASED_ON) from None
            values = dataclasses.asdict(base)
            source += f" The rest is as in {base.name}: {base.source}"
        for column in _FIGURES:
            if (value := _cell_value(table, index, column, cells[column][index])) is not None:
                values[column.name] = value
            elif column.name in _NEEDED and not base_name:
                raise table.error(index, "it needs a value, or a type under “Based on”.", column)
        cable = known[name.strip()] = CableType(**{**values, "name": name.strip(), "source": source})
        if problem := _geometry_problem(cable):
            raise table.error(index, problem)
        added.append(cable)
        taken.add(_type_key(name))
    return added


def _cell_value(table: Table, index: int, column: Column, cell: str | float) -> str | float | None:
    if not isinstance(cell, str):
        return None if math.isnan(cell) else cell
    word = _SPELLINGS.get(_type_key(cell), _type_key(cell))
    if word and word not in _WORDS[column.name]:
        raise table.error(index, f"“{cell}” is not one of {', '.join(_WORDS[column.name])}.", column)
    return word or None


def _geometry_problem(cable: CableType) -> str | None:
    """Return why a type's layers cannot be modelled, or None if they can."""
    # A solid conductor's true area is up to a tenth below its nominal one.
    if _fill_factor(cable) > 1.12:
        return (
            f"{cable.cores} × {cable.area_mm2:g} mm² does not fit in a diameter of {cable.conductor_mm:g} mm."
        )
    if bool(cable.armour_mm) != bool(cable.armour_mm2):
        return "armour needs both its thickness and its area."
    if (cable.sheath == "none") != (not cable.sheath_mm) or not (cable.sheath_mm or cable.belted):
        return "a metal sheath needs its thickness, and screened cores need a sheath."
    if not cable.belted:
        return "armour on single-core cables is not modelled." if cable.armour_mm else None
    if not cable.between_cores_mm:
        return "a belted cable needs the thickness between its conductors."
    if cable.conductor_screen_mm or cable.insulation_screen_mm or cable.wires_mm2:
        return "with a thickness between its conductors, a cable is modelled as belted: it has no screens."
    return None
