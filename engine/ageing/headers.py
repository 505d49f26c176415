"""This module tells what the headers of an ageing log stand for, by their words and their units."""

import re
from collections.abc import Sequence

from cablelife.engine.lab.timed_headers import unit_in_words
from cablelife.engine.tables.headers import bare_name, header_means, stated_unit
from cablelife.engine.tables.words import key_of, phrase_in, spaced, without_words
from cablelife.engine.units import UNITS, quantity_of

_BRACKETED = re.compile(r"[(\[]\s*([^\s()\[\]]{1,10})\s*[)\]]")
_CAMEL_HOURS = re.compile(r"(?<=[a-z])H$")


def says(text: str, *meanings: str) -> bool:
    """Return whether a text holds a hint word of these meanings."""
    return bool(phrase_in(spaced(text), "hint", *meanings))


def is_time(header: str) -> bool:
    """Return whether a header names a time, by its unit or else by its words."""
    if unit := stated_unit(header) or unit_in_words(header):
        return quantity_of(unit) == "time"
    named = says(header, "time") or header_means(_CAMEL_HOURS.sub("", header), "time_h")
    return named and not says(header, "oven temperature", "calendar")


def is_ageing_time(header: str) -> bool:
    """Return whether a header says in so many words that it stands over ageing times."""
    return is_time(header) and says(header, "ageing time") and not is_end_time(header)


def is_end_time(header: str) -> bool:
    """Return whether a header says that it stands over times to an end point."""
    return is_time(header) and says(header, "end point")


def is_temperature(header: str) -> bool:
    """Return whether a header names a temperature."""
    unit = stated_unit(header)
    return quantity_of(unit) == "temperature" if unit else says(header, "oven temperature")


def is_property(header: str) -> bool:
    """Return whether a header names a property that ageing tests follow."""
    return says(header, "aged property", "strength", "retained") and not says(header, "not a property")


def is_ageing_log(headers: Sequence[str]) -> bool:
    """Return whether these headers show an ageing test, and no other kind of table that has times."""
    if any(map(is_end_time, headers)):
        return True
    plain = [header for header in headers if not says(header, "not a property")]
    valued = any(key_of(bare_name(header)) == "value" for header in plain)
    if any(map(is_ageing_time, headers)):
        return valued or any(map(is_property, plain))
    return any(map(is_time, headers)) and (valued or any(says(header, "aged property") for header in plain))


def unit_text(header: str) -> str:
    """Return the unit that a header states, even one such as MPa that is never converted, or nothing."""
    if unit := stated_unit(header):
        return UNITS[unit].symbol
    return next((text for text in reversed(_BRACKETED.findall(header)) if not text.isdecimal()), "")


def name_text(header: str) -> str:
    """Return the property that a header names, for use in a sentence: with no unit, capital or "retained"."""
    parts = bare_name(header).replace("_", " ").split()
    name = " ".join(part for part in parts if without_words(part, "hint", "retained"))
    return (
        name[:1].lower() + name[1:] if name[1:2].islower() and not says(name, "always capitalised") else name
    )
