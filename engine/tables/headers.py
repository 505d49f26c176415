"""From people's headers to canonical columns and units."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from cablelife.engine.tables.spec import FAILED, Column, TableSpec
from cablelife.engine.tables.words import key_of, keys, listed, phrase_in
from cablelife.engine.units import UNITS, quantity_of

_OTHER_SPELLINGS = {
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "days": "d day",
    "weeks": "wk wks week",
    "months": "month",
    "years": "y yr yrs year",
    "v": "volt volts",
    "kv": "kilovolt kilovolts",
    "kv_per_mm": "kvmm-1 kv·mm-1 kv⋅mm-1 kvmm",
    "mv_per_m": "mvm-1 mv·m-1 mv⋅m-1",
    "v_per_um": "v/um v/micron",
    "v_per_mil": "volts/mil vpm",
    "kv_per_inch": "kv/inch",
    "kv_per_mm_min": "kv/mm·min kv/mmmin",
    "kv_per_mm_s": "kv/mm·s kv/mms kv/mm/sec",
    "v_per_s": "v/sec",
    "kv_per_s": "kv/sec",
    "kv_per_min": "kv/minute",
    "kv_per_h": "kv/hr kv/hour",
    "c": "degc oc celsius degreesc degreescelsius",
    "k": "kelvin",
    "f": "degf fahrenheit",
    "um": "micron microns",
    "m": "metre metres meter meters",
    "ft": "feet",
    "inch": "inches",
    "mil": "mils",
    "a": "amp amps ampere amperes",
    "e3": "e-3 1e-3 10e-3 x10-3 x1e-3 ‰ permille",
    "pct": "percent",
    "per_day": "/day 1/d /d",
    "per_year": "/year 1/a 1/yr /yr",
}
_CLOCK_FORMATS = {"h:mm": r"\[?h+\]?:m+(?:in)?(?::s+)?", "m:ss": r"m+(?:in)?:s+(?:ec)?"}
_BRACKETS = re.compile(r"\[h+\]:mm(?::ss)?|[(\[{\uff08\uff3b]([^()\[\]{}\uff09\uff3d]*)[)\]}\uff09\uff3d]")
LISTED, BY_UNIT = 3, 4
"""The ranks of a header that is in the table of words, and of one that is a unit alone."""
_ONLY_IN_BRACKETS = {"std": "h", "std.": "h", "j": "days"}
"""Short for German hours and French days. Outside brackets they mean other things."""
_SYMBOL_LETTERS = 2
"""A header this short is a symbol, which only its unit explains."""


def _squeeze(text: str) -> str:
    text = (
        unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().replace("−", "-").replace("×", "x")
    )
    return re.sub(r"[\s_^.()\[\]{}]", "", text.replace("*", "x")).replace("per", "/")


_SPELLINGS = {
    _squeeze(spelling): unit.key
    for unit in UNITS.values()
    for spelling in (
        unit.key,
        unit.symbol,
        *_OTHER_SPELLINGS.get(unit.key, "").split(),
        *listed("unit", unit.key),
    )
}


@lru_cache(maxsize=4096)
def unit_key(text: str) -> str | None:
    """
    >>> unit_key("kV rms"), unit_key("×10⁻³"), unit_key("in hours"), unit_key("cycles")
    ('kv', 'e3', 'h', None)
    """
    plain = _squeeze(re.sub(r"^\s*(in|en) ", "", text, flags=re.IGNORECASE))
    # "kV rms", "kVeff/mm", "kV/mm, peak"
    unqualified = re.sub(
        r"(?:(?<=v)|(?<=/mm)|(?<=/m)|(?<=/mil)),?(rms|ac|dc|eff|peak|pk|crête)(?=$|/)", "", plain
    )
    return (
        _SPELLINGS.get(_squeeze(text))
        or _SPELLINGS.get(unqualified)
        or _SPELLINGS.get(plain.removeprefix("in"))
    )


@dataclass(frozen=True)
class Match:
    column: Column
    unit: str | None
    rank: int
    """0 for the canonical name, 1 for the label, 2 for an alias, then `LISTED` and `BY_UNIT`."""
    opposite: bool = False
    """Yes under this header means no in the column."""


def clock_format(header: str) -> str | None:
    return next(
        (name for name, form in _CLOCK_FORMATS.items() if re.search(rf"\b{form}\b", header.lower())), None
    )


def _readings(header: str) -> list[tuple[str, str | None]]:
    """Each way to take a header as a name and a unit, the most literal first."""
    header = header[:200].rstrip("*†: ")
    readings: list[tuple[str, str | None]] = [] if header.endswith(("%", "‰")) else [(header, None)]
    bare = _BRACKETS.sub(" ", header).strip()
    inners = _BRACKETS.findall(header)
    units = [unit for inner in inners if (unit := unit_key(inner) or _ONLY_IN_BRACKETS.get(inner.lower()))]
    if units:
        return [(bare, units[-1])]
    for gap in re.finditer(r"[\s_,/.-]+|(?<=[A-Za-z][a-z])(?=[A-Z])|(?=[%°‰×])", bare):
        if gap.start() and (unit := unit_key(bare[gap.end() :])):
            readings.append((bare[: gap.start()], unit))
    return [*readings, (re.sub("|".join(_CLOCK_FORMATS.values()), "", bare), None)]


@lru_cache(maxsize=4096)
def name_and_unit(header: str) -> tuple[str, str | None]:
    """A header's name and unit, where no analysis says which unit to expect.

    >>> name_and_unit("TR-XLPE (kV/mm)"), name_and_unit("Alter [a]"), name_and_unit("Phase A")
    (('TR-XLPE', 'kv_per_mm'), ('Alter', 'years'), ('Phase A', None))
    >>> name_and_unit("K-101 \uff08A\uff09")
    ('K-101', 'a')
    """
    if len(header) > 1 and (unit := unit_key(header)):
        return "", unit
    for name, unit in _readings(header):
        if (
            unit == "a"
            and re.search(r"[(\[]a[)\]]", header)
            and phrase_in(name, "hint", "measured", "outcome")
        ):
            return name, "years"
        spelt_out = unit and (len(unit) > 1 or unit == "h" or not header[-1].isalpha())
        # "Phase A" is not in amperes, but "current_a" is.
        if unit and (spelt_out or UNITS[unit].quantity[:4] in name.casefold() or len(header) - len(name) > 2):
            return name, unit
    return header, None


def own_unit(header: str) -> str | None:
    return name_and_unit(header)[1]


def bare_name(header: str) -> str:
    """A header without its unit and whatever else stands in brackets."""
    return _BRACKETS.sub(" ", name_and_unit(header)[0]).strip()


def says(header: str, *meanings: str) -> bool:
    """Whether the table of words lists this header under one of these meanings."""
    return (key_of(name := bare_name(header)) or name) in keys("header", *meanings)


def stem(column: Column) -> str:
    return column.name.removesuffix(f"_{column.unit}")


def fits(unit: str | None, column: Column) -> bool:
    return bool(unit) and (column.any_unit or quantity_of(unit) == quantity_of(column.unit))


def contradicts(header: str, column: Column) -> bool:
    """Whether a header states a unit of another quantity than the column's.

    A single letter is too often something else: the "a" of "Time (a)" is years, not amperes.
    """
    if column.unit is None:
        return False
    unit = own_unit(header)
    if unit and len(unit) > 1:
        return not fits(unit, column)
    return any(inner in listed("unit", "other") for inner in _BRACKETS.findall(header))


@lru_cache(maxsize=64)
def _index(columns: tuple[Column, ...]) -> dict[str, list[Match]]:
    index: dict[str, list[Match]] = {}
    for column in columns:
        names = [
            *((name, 1, False) for name in (stem(column), column.name, column.label)),
            *((name, 2, False) for name in column.aliases),
            *((name, LISTED, False) for name in listed("header", column.name)),
        ]
        if column.name == FAILED.name:
            opposites = (*listed("header", "survived"), *listed("header", "survived?"))
            names += [(name, LISTED, True) for name in opposites]
        for name, rank, opposite in names:
            found = index.setdefault(key_of(name), [])
            if all(match.column is not column for match in found):
                found.append(Match(column, None, rank, opposite))
    return index


def matches(header: str, spec: TableSpec) -> list[Match]:
    """The columns that a header may stand for."""
    if not header:
        return []
    for column in spec.columns:
        suffix = header.casefold().removeprefix(f"{stem(column)}_")
        if key_of(header) == key_of(column.name) and not _BRACKETS.search(header):
            return [Match(column, column.unit, 0)]
        if suffix != header.casefold() and suffix in UNITS and fits(suffix, column):
            return [Match(column, suffix, 0)]
    index = _index(spec.columns)
    doubtful = []
    for name, unit in _readings(header):
        named = index.get(key_of(name), []) if key_of(name) else []
        # "Voltage (kV/mm)" is a field strength, whatever it is called.
        named = [*named, *(replace(m, column=m.column.as_field) for m in named if unit and m.column.as_field)]
        if found := [replace(m, unit=unit) for m in named if not unit or fits(unit, m.column)]:
            return found
        if len(key_of(name)) > _SYMBOL_LETTERS and _BRACKETS.search(header):
            # "Time (a)" is still the time, in a unit that has to be asked for.
            doubtful += [m for m in named if m.column.unit or m.column.kind != "number"]
    if not doubtful and len(header) > 1 and (unit := unit_key(header)):
        named = index.get(UNITS[unit].quantity, [])
        return [Match(m.column, unit, BY_UNIT) for m in named if fits(unit, m.column)]
    return [match for match in doubtful if not contradicts(header, match.column)]


def match_as(header: str, column: Column, spec: TableSpec) -> Match:
    """The reading of a header that the user has assigned to a column."""
    stated = [unit for _, unit in [*_readings(header), ("", unit_key(header))]]
    if column.as_field and any(fits(unit, column.as_field) for unit in stated):
        column = column.as_field
    if column.any_unit:
        return Match(column, own_unit(header), 0)
    found = next((match for match in matches(header, spec) if match.column == column), None)
    return found or Match(column, next((unit for unit in stated if fits(unit, column)), None), 0)
