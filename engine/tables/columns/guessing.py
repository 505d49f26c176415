"""This module guesses columns that no header names exactly, by a word in the header and the kind of their values."""

import re
from collections.abc import Collection, Mapping, Sequence

from cablelife.engine.tables.dates import looks_like_date
from cablelife.engine.tables.headers import Match, bare_name, match_as, unit_contradicts
from cablelife.engine.tables.options import Question, ReadingLog
from cablelife.engine.tables.profile import SURVEYED_ROWS
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import MISSING, parse_number

_SUITING_SHARE = 0.8
_YEAR = re.compile(r"(18|19|20)\d\d")


def guess_columns(
    texts: Mapping[str, Sequence[str]], spec: TableSpec, taken: Collection[str], log: ReadingLog
) -> dict[str, Match]:
    """Return the guessed match for some headers of `texts`. Each guess stands as a doubt until it is confirmed."""
    guessed: dict[str, Match] = {}
    for clue in spec.clues:
        column = clue.column
        if column.name in taken or (column.if_dates and column.if_dates.name in taken):
            continue
        for header in texts:
            in_name = clue.is_in(bare_name(header))
            if header in guessed or not (in_name or clue.is_in(header)):
                continue
            if not unit_contradicts(header, column) and (meant := _by_values(column, texts[header])):
                # The last word of NOMINAL_VOLT is its name, and not its unit.
                guessed[header] = match_as(header, meant, spec) if in_name else Match(meant, None, 0)
                text = f"Column “{header}” was taken for “{meant.label}”, which is a guess."
                choices = {meant.name: f"Yes, it is “{meant.label}”", "": "No, keep it as an extra column"}
                log.ask(Question("meaning", f"{text} Is that right?", choices, header, reading_doubt(text)))
                break
    return guessed


def _by_values(column: Column, texts: Sequence[str]) -> Column | None:
    """Return the column, or the one that takes its place, if most of the values suit it."""
    cells = [text for text in texts[:SURVEYED_ROWS] if text and text.casefold() not in MISSING]
    if not cells:
        return None
    needed = _SUITING_SHARE * len(cells)
    if column.kind == "date" or column.if_dates:
        dates, years = sum(map(looks_like_date, cells)), sum(bool(_YEAR.fullmatch(text)) for text in cells)
        if dates + years < needed:
            return None
        return column.if_dates if dates and column.if_dates else column
    numbers = sum(parse_number(text) is not None for text in map(column.rewritten or str, cells))
    suits = numbers >= needed if column.kind == "number" else column.required or numbers < needed
    return column if suits else None


def tells_more_apart(texts: Sequence[str], others: Sequence[str]) -> bool:
    """Return whether the first column tells far more things apart, as cables do beside their feeders."""
    return len(set(texts)) > 2 * len(set(others))
