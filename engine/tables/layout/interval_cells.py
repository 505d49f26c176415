"""This module splits intervals that are written in one cell each, such as "168-336" or "(168, 336]"."""

import re

from cablelife.engine.tables.headers import header_with_unit, stated_unit
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.profile import Profile, names_a_role
from cablelife.engine.tables.values import parse_number
from cablelife.engine.tables.words import any_of, phrase_in
from cablelife.engine.units import UNITS

_NUMBER = r"\d+(?:[.,]\d+)?"
_TO = rf"[-–—…]|\.\.\.?|{any_of('cell', 'to')}"
_FORMS = tuple(
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?P<low>{_NUMBER}) ?(?:{_TO}) ?(?P<high>{_NUMBER}|inf|∞)",
        rf"[(\[\]](?P<low>{_NUMBER}) ?[,;] ?(?P<high>{_NUMBER}|inf|∞)[)\]\[]",
        rf"(?:>=?|≥) ?(?P<low>{_NUMBER})(?P<high>)",
        rf"(?P<low>{_NUMBER}) ?[-+](?P<high>)",
        rf"(?:<=?|≤) ?(?P<low>)(?P<high>{_NUMBER})",
    )
)


def _ends(text: str) -> tuple[str, str]:
    """Return an interval's two ends. Any other cell is given for both: an exact value, or a slip to correct."""
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    return (match["low"], match["high"]) if match else (text, text)


def _holds_intervals(header: str, texts: list[str], *, stated: bool) -> bool:
    """Return whether a column holds intervals, and not names such as "1-12", which stand under other headers."""
    if not (stated or stated_unit(header) or phrase_in(header, "hint", "measured", "outcome", "interval")):
        return False
    ends = [(parse_number(low), parse_number(high)) for low, high in map(_ends, texts[:300]) if low != high]
    closed = [(low.rough, high.rough) for low, high in ends if low and high]
    return len(closed) > 1 and all(low < high for low, high in closed)


def _may_be_the_result(header: str, texts: list[str]) -> bool:
    profile = Profile.of_texts(texts)
    if not profile.numeric or profile.counts_rows or names_a_role(header):
        return False
    return bool(phrase_in(header, "hint", "outcome")) or not profile.has_few_levels


def split_ranges(layout: Layout, options: ReadOptions) -> None:
    """Split a column of intervals into a lower and an upper one, unless they only class another column's results."""
    columns, stated = layout.columns, options.layout == "intervals"
    told = set(map(layout.header_called, (*options.columns, *(options.grouping or ()))))
    free = (name for name in columns if name not in told)
    header = next((name for name in free if _holds_intervals(name, columns[name], stated=stated)), None)
    rivals = (_may_be_the_result(name, columns[name]) for name in columns if name != header)
    if header is None or (not stated and any(rivals)):
        return
    unit = stated_unit(header)
    quantity = "Value" if unit and UNITS[unit].quantity != "time" else "Time"
    lower, upper = header_with_unit(f"{quantity} from", unit), header_with_unit(f"{quantity} to", unit)
    lows, highs = zip(*map(_ends, columns[header]), strict=True)
    layout.replace_column(header, {lower: list(lows), upper: list(highs)})
    layout.notes.append(f"The intervals in column “{header}” were split into their two ends.")
    layout.renamed[header] = upper
