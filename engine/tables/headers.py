"""This module takes people's headers apart into a name and a unit, and matches them to a spec's columns."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from cablelife.engine.tables.spec import FAILED, Column, TableSpec
from cablelife.engine.tables.words import any_of, has_clue, key_of, keys_for, phrase_in, words_for
from cablelife.engine.units import UNITS, implied_unit, quantity_of

_CLOCK_FORMATS = {"h:mm": r"\[?h+\]?:m+(?:in)?(?::s+)?", "m:ss": r"m+(?:in)?:s+(?:ec)?"}
_BRACKETS = re.compile(r"\[h+\]:mm(?::ss)?|[(\[{\uff08\uff3b]([^()\[\]{}\uff09\uff3d]*)[)\]}\uff09\uff3d]")
LISTED_RANK, UNIT_RANK = 3, 4
"""The ranks of a match by a word under "header" in words.csv, and of a match by a unit alone."""
_ONLY_IN_BRACKETS = {
    word.lower(): unit for unit in UNITS for word in words_for("unit", f"{unit} in brackets")
}
"""Abbreviations, such as the German "Std" for hours, that mean other things outside brackets."""
_PER = re.compile(any_of("unit", "divided by"))
_LEAD_IN = re.compile(rf"^\s*{any_of('unit', 'before')} ", re.IGNORECASE)
_JOINED_LEAD_IN = re.compile(f"^{any_of('unit', 'joined before')}")
_QUALIFIER = re.compile(
    rf"(?:(?<=v)|(?<=/mm)|(?<=/m)|(?<=/mil)),?{any_of('unit', 'rms', 'after voltage')}(?=$|/)"
)
"""The word after the unit in "kV rms", "kVeff/mm" or "kV/mm, peak"."""
_SYMBOL_LETTERS = 2
"""A header this short is a symbol, which only its unit explains."""


def _squeeze(text: str) -> str:
    """Return a unit's spelling without the case, spaces, brackets and signs in which people differ."""
    text = (
        unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().replace("−", "-").replace("×", "x")
    )
    return _PER.sub("/", re.sub(r"[\s_^.()\[\]{}]", "", text.replace("*", "x")))


_SPELLINGS = {
    _squeeze(spelling): unit.key
    for unit in UNITS.values()
    for spelling in (unit.key, unit.symbol, *words_for("unit", unit.key))
}
_AMOUNTS = {_squeeze(word): unit for unit in UNITS for word in words_for("unit", f"{unit} as an amount")}
"""Amounts such as "1000 h", which are a unit after the name of their quantity, and elsewhere a condition."""


def _spelt(*meanings: str) -> str:
    """Return a regular expression for the squeezed words and units of these meanings, the longest first."""
    words = {_squeeze(word) for meaning in meanings for word in words_for("unit", meaning)}
    words |= {spelling for spelling, key in _SPELLINGS.items() if key in meanings}
    return f"(?:{'|'.join(map(re.escape, sorted(words, key=len, reverse=True)))})"


CURRENCY = _spelt("money")
"""A regular expression for the sign, code or name of any currency, in lower case."""
_SCALE = f"(?:{_spelt('thousand')}|{_spelt('million')})"
_LENGTH = _spelt("km", "m", "ft", "yd", "kft", "mile")
_MONEY = re.compile(
    rf"(?P<before>{_SCALE}?){_spelt('of')}?(?P<currency>{CURRENCY}?),?{_spelt('before')}?(?P<after>{_SCALE}?)"
    rf"(?:/{_spelt('route')}?-?(?P<length>{_LENGTH})|/{_spelt('counted')})?"
)
_PRICE_YEAR = re.compile(rf",?(?:19|20)\d\d{_spelt('prices')}?,?")
_POWER_OF_TEN = re.compile(
    r"[x×*] ?10|10(?:\^|[⁻²³⁴-⁹])|\b1[eE][-+]?\d|(?<![\d.,])(?:1,?)?000s?$|(?:^|[(\[])1,?00+(?: (?!\w*[Hh]z)|$)"
)
_PREFIXED = re.compile(r"\b(?:k[A-Z]\w{0,3}|[MT][A-Z]{3})\b")
"""The form of an unknown unit or currency in thousands or millions."""
_PER_LENGTH = rf"(?P<length>(?:1000?)?-?{_spelt('route')}?-?{_LENGTH})"
_YEAR = f"(?:{_spelt('years', 'year in rates')})"
_RATES = [
    re.compile(rf"(?:1|{_spelt('counted')})?/{form}")
    for form in (rf"{_PER_LENGTH}(?:[-/·⋅x,]|{_spelt('and')})?{_YEAR}", rf"{_YEAR}[-/·⋅x,]?{_PER_LENGTH}")
]


def _compound_key(text: str, *, of_money: bool) -> str | None:
    """Return the key of a squeezed unit that is built of parts: an amount of money, or a rate per length and year."""
    key, text = None, _PRICE_YEAR.sub("", text)
    if text and (money := _MONEY.fullmatch(text)) and (money["currency"] or of_money):
        scale = money["before"] + money["after"]
        prefix = "" if not scale else "k_" if re.fullmatch(_spelt("thousand"), scale) else "m_"
        per = f"_per_{_SPELLINGS[money['length']]}" if money["length"] else ""
        key = None if money["before"] and money["after"] else f"{prefix}money{per}"
    elif rate := next(filter(None, (form.fullmatch(text) for form in _RATES)), None):
        count, length = re.findall(rf"(\d*).*?({_LENGTH})$", rate["length"])[0]
        key = f"per_{count}{_SPELLINGS[length]}_year"
    return key if key in UNITS else None


@lru_cache(maxsize=4096)
def unit_key(text: str, *, of_money: bool = False) -> str | None:
    """Return the key in `UNITS` of the unit that a text spells, or None. With `of_money`, it need name no currency.

    >>> unit_key("kV rms"), unit_key("×10⁻³"), unit_key("in hours"), unit_key("cycles")
    ('kv', 'e3', 'h', None)
    >>> unit_key("Mio. €"), unit_key("k$ per mile"), unit_key("faults/(100 km·a)"), unit_key("k", of_money=True)
    ('m_money', 'k_money_per_mile', 'per_100km_year', 'k_money')
    """
    plain = _squeeze(_LEAD_IN.sub("", text))
    return (
        _compound_key(plain, of_money=of_money)
        or _SPELLINGS.get(_squeeze(text))
        or _SPELLINGS.get(_QUALIFIER.sub("", plain))
        or _SPELLINGS.get(_JOINED_LEAD_IN.sub("", plain))
    )


@dataclass(frozen=True)
class Match:
    """A match is one column of a spec that a header may stand for, with the unit that the header states."""

    column: Column
    unit: str | None
    rank: int
    """0 for the canonical name, 1 for the label, 2 for an alias, then `LISTED_RANK` and `UNIT_RANK`."""
    opposite: bool = False
    """Whether a yes under this header means no in the column, as "Censored" does for "Failed"."""


def clock_format(header: str) -> str | None:
    """Return "h:mm" or "m:ss" if a header states one of these formats for its times, or else None."""
    return next(
        (name for name, form in _CLOCK_FORMATS.items() if re.search(rf"\b{form}\b", header.lower())), None
    )


def is_step_time(header: str) -> bool:
    """Return whether a header names the time in the last step, which is never the time of the whole test."""
    unit = stated_unit(header)
    timed = quantity_of(unit) == "time" if unit else clock_format(header) or phrase_in(header, "hint", "time")
    return bool(timed and phrase_in(header, "hint", "last step"))


def _is_short_name(text: str) -> bool:
    """Return whether a unit's name outside brackets may as well be its quantity cut short, as "volt" is."""
    return key_of(text) in keys_for("unit", "short name")


def _readings(header: str) -> list[tuple[str, str | None]]:
    """Return each way to take a header as a name and a unit, the most literal first."""
    header = header[:200].rstrip("*†: ")
    readings: list[tuple[str, str | None]] = [] if header.endswith(("%", "‰")) else [(header, None)]
    bare = _BRACKETS.sub(" ", header).strip()
    of_money = has_clue(header, "cost")
    # A compound unit may run in and out of brackets: "Cost (k€) per km", "Cost per km (k€)", "Rate [1/(km·a)]".
    for gap in re.finditer(r"[\s_,(\[]+|(?=/)", header):
        ending = header[gap.end() :]
        unit = _AMOUNTS.get(_squeeze(_LEAD_IN.sub("", ending.lstrip("(["))))
        if unit and key_of(header[: gap.start()]) in keys_for("header", f"any {quantity_of(unit)}"):
            return [(header[: gap.start()], unit)]
        turned = "".join([*_BRACKETS.findall(ending), " ", _BRACKETS.sub("", ending)])
        unit = unit_key(ending, of_money=of_money) or unit_key(turned, of_money=of_money)
        if gap.start() and implied_unit(unit) and not _changes_scale(header[: gap.start()]):
            # The unit may be part of the name as well, as in "Cost per km".
            return [(re.split(r"[(\[]", header[: gap.start()])[0].strip(), unit), (bare, unit)]
    units = [
        unit
        for inner in _BRACKETS.findall(header)
        if (unit := unit_key(inner, of_money=of_money) or _ONLY_IN_BRACKETS.get(inner.lower()))
    ]
    if units:
        # Brackets that hold no unit may be part of the name, as in "Tan δ (std dev) [E-3]".
        named = _BRACKETS.sub(
            lambda inner: " " if unit_key(inner[1], of_money=of_money) else f" {inner[1]} ", header
        )
        return list(dict.fromkeys([(" ".join(named.split()), units[-1]), (bare, units[-1])]))
    for gap in re.finditer(r"[\s_,/.-]+|(?<=[A-Za-z][a-z])(?=[A-Z])|(?=[%°‰×])", bare):
        if gap.start() and (unit := unit_key(bare[gap.end() :])):
            readings.append((bare[: gap.start()], None if _is_short_name(bare[gap.end() :]) else unit))
    return [*readings, (re.sub("|".join(_CLOCK_FORMATS.values()), "", bare), None)]


@lru_cache(maxsize=4096)
def name_and_unit(header: str) -> tuple[str, str | None]:
    """Return a header's name and its unit's key, where no spec says which unit to expect.

    >>> name_and_unit("TR-XLPE (kV/mm)"), name_and_unit("Alter [a]"), name_and_unit("Phase A")
    (('TR-XLPE', 'kv_per_mm'), ('Alter', 'years'), ('Phase A', None))
    >>> name_and_unit("K-101 （A）")
    ('K-101', 'a')
    """
    if len(header) > 1 and not _is_short_name(header) and (unit := unit_key(header)):
        return "", unit
    for name, unit in _readings(header):
        small_a = unit == "a" and re.search(r"[(\[]a[)\]]", header)
        if small_a and phrase_in(name, "hint", "measured", "outcome"):
            return name, "years"
        spelt_out = unit and (len(unit) > 1 or unit == "h" or not header[-1].isalpha())
        # "Phase A" is not in amperes, but "current_a" is.
        if unit and (spelt_out or UNITS[unit].quantity[:4] in name.casefold() or len(header) - len(name) > 2):
            return name, unit
    return header, None


def stated_unit(header: str) -> str | None:
    """Return the key of the unit that a header states, or None."""
    return name_and_unit(header)[1]


def bare_name(header: str) -> str:
    """Return a header without its unit and whatever else stands in brackets."""
    return _BRACKETS.sub(" ", name_and_unit(header)[0]).strip()


def header_with_unit(name: str, unit: str | None) -> str:
    """Return a header such as "Time [h]", or the name alone if there is no unit."""
    return f"{name} [{UNITS[unit].symbol}]" if unit and unit != "money" else name


def readable_header(header: str, unit: str | None) -> str:
    """Return a header such as `breakdown_kv` as "Breakdown [kV]". Any other stays, unless its unit was converted."""
    if unit and header.endswith(f"_{unit}"):
        return header_with_unit(header.removesuffix(f"_{unit}").replace("_", " ").capitalize(), unit)
    name, stated = name_and_unit(header)
    return header_with_unit(name, unit) if unit and stated and stated != unit else header


def header_means(header: str, *meanings: str) -> bool:
    """Return whether the table of words lists this whole header, less its unit, under one of these meanings."""
    return (key_of(name := bare_name(header)) or name) in keys_for("header", *meanings)


def name_without_unit(column: Column) -> str:
    """Return a column's canonical name without its unit: "time" for `time_h`."""
    return column.name.removesuffix(f"_{column.unit}")


def unit_fits(unit: str | None, column: Column) -> bool:
    """Return whether there is a unit, and it is of the column's quantity."""
    return bool(unit) and (column.any_unit or quantity_of(unit) == quantity_of(column.unit))


def column_for_unit(unit: str | None, columns: Iterable[Column]) -> Column | None:
    """Return the first of these columns that can hold values in this unit, or None."""
    return next((column for column in columns if unit_fits(unit, column)), None)


def unit_contradicts(header: str, column: Column) -> bool:
    """Return whether a header states a unit of another quantity than the column's.

    A single letter is too often something else: the "a" of "Time (a)" is years, not amperes.
    """
    if column.unit is None:
        return False
    unit = stated_unit(header)
    if unit and len(unit) > 1:
        return not unit_fits(unit, column)
    return any(inner in words_for("unit", "other") for inner in _BRACKETS.findall(header))


def unread_unit(header: str, column: Column, unit: str | None) -> str | None:
    """Return the part of a header that looks like a unit and is not the `unit` in which its column is read, or None.

    >>> customers = Column("customers", "Customers")
    >>> [unread_unit(f"Customers {end}", customers, None) for end in ("(x 1000)", "/ km", "(2023)", "(approx.)")]
    ['x 1000', 'km', None, None]
    """
    canonical = key_of(header) in (key_of(column.name), key_of(column.label)) and not _BRACKETS.search(header)
    stated = unit is not None and unit in (unit_key(header), *(key for _, key in _readings(header)))
    if canonical or (stated and (implied_unit(unit) or unit in _AMOUNTS.values())):
        return None
    after_slash = "" if stated else _BRACKETS.sub(" ", header).partition("/")[2]
    for part in filter(None, map(str.strip, (*_BRACKETS.findall(header), after_slash))):
        key = unit_key(part)
        in_name = key and (key.removesuffix("s") in column.name.split("_") or column.name.endswith(f"_{key}"))
        if in_name or (key and key in (unit, "plain")) or (key == "money" and not unit):
            continue
        # Beside the column's own unit, another is a condition: "Time (at 20 kV) [h]".
        suspect = _changes_scale(part) or (not stated and _looks_like_unit(part))
        if suspect and key_of(part) not in keys_for("unit", "harmless"):
            return part
    return None


def unread_factor(header: str) -> str | None:
    """Return the part of a header that multiplies its numbers, or None. It serves where any unit is allowed.

    >>> [unread_factor(f"Time {end}") for end in ("(100 h)", "in 100 h", "(100 kV)", "(100 h) [kV]")]
    ['100 h', '100 h', None, None]
    """
    bracketed = _BRACKETS.findall(header)
    endings = re.split(rf"/| {any_of('unit', 'before')} | (?=[x×] ?1)", _BRACKETS.sub(" ", header))[1:]
    for part in map(str.strip, (*bracketed, *endings)):
        amount = re.match(r"(?:1[., ]?00+ ?|k)([^\d\s]+)", part)
        if amount and (unit := unit_key(amount[1])):
            # An amount is a condition of the test, unless it is a time and the header has no other unit.
            if quantity_of(unit) == "time" and not any(map(unit_key, bracketed)):
                return part
        elif _multiplies(part) and not unit_key(part):
            return part
    return None


def _changes_scale(text: str) -> bool:
    """Return whether a text multiplies or divides what a header names, as "x 1000" and "per km" do."""
    return _multiplies(text) or bool(phrase_in(text, "unit", "divided by"))


def _multiplies(text: str) -> bool:
    long_words = " ".join(re.findall(r"[^\W\d_]{3,}", text))
    scaled = phrase_in(long_words, "unit", "thousand", "million") or phrase_in(text, "unit", "other scale")
    return bool(scaled or (_POWER_OF_TEN.search(text) and not phrase_in(text, "hint", "numbered")))


def _looks_like_unit(text: str) -> bool:
    words = re.findall(r"[^\W\d_]+|[^\w\s]", text)
    return bool(
        unit_key(text, of_money=True) or text in words_for("unit", "other") or _PREFIXED.search(text)
    ) or any(
        (len(word) > 2 or "/" in text or not word.isalpha())
        and (unit_key(word) or word in words_for("unit", "other"))
        for word in words
    )


@lru_cache(maxsize=64)
def _index(columns: tuple[Column, ...]) -> dict[str, list[Match]]:
    """Return the columns that each name may stand for, by the name's `key_of`."""
    index: dict[str, list[Match]] = {}
    for column in columns:
        opposites = ("survived", "survived?") if column.name == FAILED.name else (f"not {column.name}",)
        names = [
            *((name, 1, False) for name in (name_without_unit(column), column.name, column.label)),
            *((name, 2, False) for name in column.aliases),
            *((name, LISTED_RANK, False) for name in words_for("header", column.name)),
            *((name, LISTED_RANK, True) for meaning in opposites for name in words_for("header", meaning)),
        ]
        for name, rank, opposite in names:
            known = index.setdefault(key_of(name), [])
            if all(match.column is not column for match in known):
                known.append(Match(column, None, rank, opposite))
    return index


def matches_for(header: str, spec: TableSpec) -> list[Match]:
    """Return the spec's columns that a header may stand for, by its words and its unit."""
    if not header:
        return []
    for column in spec.columns:
        suffix = header.casefold().removeprefix(f"{name_without_unit(column)}_")
        if key_of(header) == key_of(column.name) and not _BRACKETS.search(header):
            return [Match(column, column.unit, 0)]
        if suffix != header.casefold() and suffix in UNITS and unit_fits(suffix, column):
            return [Match(column, suffix, 0)]
    index = _index(spec.columns)
    doubtful = []
    for name, unit in _readings(header):
        named = index.get(key_of(name), []) if key_of(name) else []
        # "Voltage (kV/mm)" is a field strength, whatever it is called.
        as_fields = [replace(match, column=match.column.as_field) for match in named if match.column.as_field]
        named = named + as_fields if unit else named
        fitting = [replace(match, unit=unit) for match in named if not unit or unit_fits(unit, match.column)]
        if fitting:
            return fitting
        if len(key_of(name)) > _SYMBOL_LETTERS and (_BRACKETS.search(header) or implied_unit(unit)):
            # "Time (a)" is still the time, in a unit that has to be asked for.
            asked = not (spec.any_columns or spec.of_lives)
            doubtful += [
                match for match in named if asked or match.column.unit or match.column.kind != "number"
            ]
    if not doubtful and len(header) > 1 and (unit := unit_key(header)):
        named = index.get(UNITS[unit].quantity, [])
        if quantity_of(unit) == "rate per length":
            named = [Match(column, None, UNIT_RANK) for column in spec.columns if not column.any_unit]
        stated = None if _is_short_name(header) else unit
        return [Match(match.column, stated, UNIT_RANK) for match in named if unit_fits(unit, match.column)]
    return [match for match in doubtful if not unit_contradicts(header, match.column)]


def columns_named_but_for_unit(header: str, spec: TableSpec) -> list[Column]:
    """Return the spec's number columns that a header names, whatever unit it states."""
    scaled = (
        header[: gap.start()] for gap in re.finditer(" ", header) if _changes_scale(header[gap.end() :])
    )
    names = map(key_of, (bare_name(header), _BRACKETS.sub(" ", header).partition("/")[0], *list(scaled)[-1:]))
    matches = (
        match for name in names if len(name) > _SYMBOL_LETTERS for match in _index(spec.columns).get(name, [])
    )
    return [match.column for match in matches if match.column.kind == "number"]


def columns_named(headers: Iterable[str], spec: TableSpec) -> set[Column]:
    """Return every column of the spec that one of these headers may stand for."""
    return {match.column for header in headers for match in matches_for(header, spec)}


def match_as(header: str, column: Column, spec: TableSpec) -> Match:
    """Return the match, with its unit, for a header that the user or a guess has assigned to a column."""
    stated = [*(unit for _, unit in _readings(header)), None if _is_short_name(header) else unit_key(header)]
    if column.as_field and any(unit_fits(unit, column.as_field) for unit in stated):
        column = column.as_field
    if column.any_unit:
        return Match(column, stated_unit(header), 0)
    usual = next((match for match in matches_for(header, spec) if match.column == column), None)
    return usual or Match(column, next((unit for unit in stated if unit_fits(unit, column)), None), 0)
