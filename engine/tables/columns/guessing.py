"""Columns that no header names exactly, found by a word in the header and by the kind of their values."""

import re
from collections.abc import Collection, Mapping, Sequence

from cablelife.engine.tables.dates import looks_like_date
from cablelife.engine.tables.headers import Match, bare_name, contradicts, match_as
from cablelife.engine.tables.options import Question, Remarks
from cablelife.engine.tables.profile import SURVEYED_ROWS
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.values import MISSING, shape_of
from cablelife.engine.tables.words import key_of

_MOST = 0.8
_YEAR = re.compile(r"(18|19|20)\d\d")


def guesses(
    texts: Mapping[str, Sequence[str]], spec: TableSpec, taken: Collection[str], remarks: Remarks
) -> dict[str, Match]:
    """For the headers in `texts`. Each guess is a question, and stands as a doubt until it is answered."""
    found: dict[str, Match] = {}
    for column, clue in spec.clues:
        if column.name in taken or (column.if_dates and column.if_dates.name in taken):
            continue
        for header in texts:
            in_name = re.search(clue, key_of(bare_name(header)))
            if header in found or not (in_name or re.search(clue, key_of(header))):
                continue
            if not contradicts(header, column) and (meant := _by_values(column, texts[header])):
                # The last word of NOMINAL_VOLT is its name, and not its unit.
                found[header] = match_as(header, meant, spec) if in_name else Match(meant, None, 0)
                text = f"Column “{header}” was taken for “{meant.label}”, which is a guess."
                choices = {meant.name: f"Yes, it is “{meant.label}”", "": "No, keep it as an extra column"}
                remarks.ask(Question("meaning", f"{text} Is that right?", choices, header, text))
                break
    return found


def _by_values(column: Column, texts: Sequence[str]) -> Column | None:
    """The column, or the one that takes its place, if most of the values suit it."""
    cells = [text for text in texts[:SURVEYED_ROWS] if text and text.casefold() not in MISSING]
    if not cells:
        return None
    needed = _MOST * len(cells)
    if column.kind == "date" or column.if_dates:
        dates, years = sum(map(looks_like_date, cells)), sum(bool(_YEAR.fullmatch(text)) for text in cells)
        if dates + years < needed:
            return None
        return column.if_dates if dates and column.if_dates else column
    numbers = sum(shape_of(text) is not None for text in map(column.rewritten or str, cells))
    suits = numbers >= needed if column.kind == "number" else column.required or numbers < needed
    return column if suits else None


def names_more(texts: Sequence[str], others: Sequence[str]) -> bool:
    """Whether the first column tells far more things apart, as cables do beside their feeders."""
    return len(set(texts)) > 2 * len(set(others))
