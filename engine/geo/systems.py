"""This module finds the unit of a coordinate system, from its code or its definition. It converts no coordinates."""

import csv
import gzip
import math
import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from cablelife import resources

FOOT_M, US_FOOT_M = 0.3048, 1200 / 3937
_WEB_MERCATOR_TOO = ("102100", "102113", "900913")
_NUMBER = r"(\d+\.?\d*(?:e[-+]?\d+)?)"


@dataclass(frozen=True)
class System:
    """A system says what a pair of coordinates measures. The metres of Mercator's are true only at the equator."""

    kind: Literal["degrees", "plane", "mercator", "unknown"] = "unknown"
    unit_m: float = 1.0
    """The length of one unit in a plane."""
    code: str = ""
    """An authority's code, such as "EPSG:25832"."""
    name: str = ""
    """The name in the file, where no code is known."""

    @property
    def unit(self) -> str:
        """Return the unit in words, such as "US survey feet"."""
        named = (words for words, system in _BY_UNIT.items() if self.measures_like(system))
        return next(named, "an unknown unit" if self.kind == "unknown" else f"{self.unit_m:.9g} m")

    @property
    def text(self) -> str:
        """Return the cell that stands for this system in a table, which `system_named` reads."""
        if self.code or self.kind == "unknown":
            return self.code or self.name
        return f"{self.name} ({self.unit})" if self.name else self.unit

    def measures_like(self, other: "System") -> bool:
        """Return whether another system has the same unit."""
        return self.kind == other.kind and math.isclose(self.unit_m, other.unit_m, rel_tol=5e-7)


DEGREES, MERCATOR = System("degrees"), System("mercator")
METRES, FEET = System("plane"), System("plane", FOOT_M)
WGS_84 = System("degrees", code="EPSG:4326")
_BY_UNIT = {
    "degrees": DEGREES,
    "metres": METRES,
    "feet": FEET,
    "US survey feet": System("plane", US_FOOT_M),
    "Web Mercator": MERCATOR,
}
_BY_SYMBOL = {words.casefold(): system for words, system in _BY_UNIT.items()} | {
    "m": METRES,
    "meters": METRES,
    "ft": FEET,
}


@cache
def _listed() -> dict[str, System]:
    """Return the systems that ship with the program, by code and by Esri's names, both in capitals."""
    systems: dict[str, System] = {}
    with gzip.open(resources.path("coordinates", "systems.csv.gz"), "rt", encoding="utf-8") as stream:
        for row in csv.DictReader(stream):
            angular = {"degrees": DEGREES, "mercator": MERCATOR}.get(row["unit"])
            system = replace(angular or System("plane", float(row["unit"])), code=row["code"])
            for key in (row["code"], *row["names"].upper().split()):
                systems.setdefault(key, system)
    return systems


def system_named(text: str) -> System:
    """Return the system that a code, a name, a unit or a whole definition stands for.

    >>> system_named("urn:ogc:def:crs:EPSG::2263").unit, system_named("Town grid (feet)").unit_m
    ('US survey feet', 0.3048)
    """
    text = text.strip()
    if re.match(r"[A-Za-z_]+\s*\[\s*\"", text):
        return _defined_by(text)
    if text.upper().endswith(("CRS84", "CRS:84", "CRS84H")):
        return WGS_84
    if coded := re.fullmatch(r"(?:.*(EPSG|ESRI)(?:.*\D)?|SRID=)?(\d+)(?:\.0)?", text, re.IGNORECASE):
        if coded[2] in _WEB_MERCATOR_TOO:
            return _listed()["EPSG:3857"]
        # Esri's own numbers are often written as EPSG's.
        codes = [f"{authority}:{coded[2]}" for authority in ((coded[1] or "EPSG").upper(), "EPSG", "ESRI")]
        return next((_listed()[code] for code in codes if code in _listed()), System(code=codes[0]))
    bracketed = re.fullmatch(r"(.*) \(([^()]*)\)", text)
    name, unit = bracketed.groups() if bracketed else ("", text)
    if unit.casefold() in _BY_SYMBOL:
        return replace(_BY_SYMBOL[unit.casefold()], name=name)
    if (length := re.fullmatch(f"{_NUMBER} m", unit)) and float(length[1]):
        return System("plane", float(length[1]), name=name)
    return _listed().get(text.upper(), System(name=text)) if text else System()


def _defined_by(definition: str) -> System:
    """Return the system of a definition in well-known text, as a .prj file or a GeoPackage holds it."""
    # A compound system has heights too, whose unit must not be taken for that of the plan.
    plan = re.split(r",\s*VERT(?:_?CS|CRS)\[", definition, flags=re.IGNORECASE)[0]
    opening = re.search(r'\b(PROJ|GEO[GD]|LOCAL_|ENG)CR?S\s*\[\s*"([^"]*)"', plan, re.IGNORECASE)
    units = re.findall(rf'UNIT\s*\[\s*"[^"]*"\s*,\s*{_NUMBER}', plan, re.IGNORECASE)
    if not opening:
        return System()
    name, factor = opening[2].strip(), float(units[-1]) if units else 0.0
    if opening[1].upper().startswith("GEO"):
        system = DEGREES if math.isclose(factor, math.pi / 180, rel_tol=1e-4) else System()
    elif re.search(r"Auxiliary.Sphere|(Pseudo|Web|World|Global).?Mercator", plan, re.IGNORECASE):
        system = MERCATOR
    elif factor and not re.search(r"Equidistant.Cylindrical|Plate.Carr|Equirectangular", plan, re.IGNORECASE):
        system = System("plane", factor)
    else:
        system = System()
    coded = re.search(r'(?:AUTHORITY|ID)\["(\w+)",\s*"?(\d+)"?\]\]\s*$', plan)
    listed = _listed().get(f"{coded[1]}:{coded[2]}".upper() if coded else name.upper())
    return listed if listed and listed.measures_like(system) else replace(system, name=name)
