"""This module splits intervals that are written in one cell each, such as "168-336" or "(168, 336]"."""

import re
from dataclasses import replace

from cablelife.engine.tables.headers import name_and_unit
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


def _holds_intervals(header: str, texts: list[str]) -> bool:
    """Return whether a column holds intervals, and not names such as "1-12", which stand under other headers."""
    if not (name_and_unit(header)[1] or phrase_in(header, "hint", "measured", "outcome", "interval")):
        return False
    parsed_cells = [
        [parse_number(end) for end in ends] for ends in map(_ends, texts[:300]) if ends[0] != ends[1]
    ]
    sizes = [[end.point or end.comma or 0.0 for end in pair if end] for pair in parsed_cells]
    closed = [pair for pair in sizes if len(pair) == 2]
    return len(closed) > 1 and all(low < high for low, high in closed)


def _may_be_the_result(header: str, texts: list[str]) -> bool:
    profile = Profile.of_texts(texts)
    if not profile.numeric or profile.counts_rows or names_a_role(header):
        return False
    return bool(phrase_in(header, "hint", "outcome")) or not profile.has_few_levels


def with_ranges_split(layout: Layout, options: ReadOptions) -> Layout:
    """Split a column of intervals into a lower and an upper one, unless they only class another column's results."""
    columns = dict(zip(layout.headers, layout.columns, strict=True))
    told = set(map(layout.header_called, (*options.columns, *(options.grouping or ()))))
    header = next(
        (name for name in columns if name not in told and _holds_intervals(name, columns[name])), None
    )
    if header is None or any(_may_be_the_result(name, columns[name]) for name in columns if name != header):
        return layout
    unit = name_and_unit(header)[1]
    quantity = "Value" if unit and UNITS[unit].quantity != "time" else "Time"
    symbol = f" [{UNITS[unit].symbol}]" if unit else ""
    lower, upper = f"{quantity} from{symbol}", f"{quantity} to{symbol}"
    place = layout.headers.index(header)
    ends = [list(texts) for texts in zip(*map(_ends, columns[header]), strict=True)]
    return replace(
        layout,
        headers=[*layout.headers[:place], lower, upper, *layout.headers[place + 1 :]],
        columns=[*layout.columns[:place], *ends, *layout.columns[place + 1 :]],
        notes=[*layout.notes, f"The intervals in column “{header}” were split into their two ends."],
        renamed={**layout.renamed, header: upper},
    )
