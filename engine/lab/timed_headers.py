"""This module reads the unit of a time from a header that opens with it, such as "Years in service"."""

from collections.abc import Iterable

from cablelife.engine.tables.headers import stated_unit, unit_key
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.values import parse_number
from cablelife.engine.tables.words import phrase_in
from cablelife.engine.units import UNITS, quantity_of


def unit_in_words(header: str) -> str | None:
    """Return the key of the unit of time that a header's words give, where it states none in the usual way.

    >>> [unit_in_words(text) for text in ("Weeks in water", "Betriebsjahre", "Day of test", "Years aged [h]")]
    ['weeks', 'years', None, None]
    """
    if stated_unit(header) or len(words := header.split()) < 1:
        return None
    if phrase_in(header, "hint", "counted in years"):
        return "years"
    # In the singular, the word names a date.
    unit = (
        unit_key(words[0]) if len(words) > 1 and len(words[0]) > 3 and words[0].lower()[-1] in "sen" else None
    )
    return unit if quantity_of(unit) == "time" else None


def add_units_in_words(layout: Layout, headers: Iterable[str], options: ReadOptions) -> None:
    """Write the unit that each header's words give after its bare numbers, unless the user has chosen a unit."""
    for header in headers:
        if header not in options.units and (unit := unit_in_words(header)):
            layout.columns[header] = [
                f"{text} {UNITS[unit].symbol}" if (number := parse_number(text)) and not number.unit else text
                for text in layout.columns[header]
            ]
