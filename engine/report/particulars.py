"""A file often states the procedure, the dates and the equipment of its test, so that nobody need type them again."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Self

from cablelife.engine.tables.dates import read_dates
from cablelife.engine.tables.headers import bare_name
from cablelife.engine.tables.options import ReadingLog
from cablelife.engine.tables.spec import SPECIMEN, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tables.words import key_of, keys_for

PROCEDURE, TEST_DATES, EQUIPMENT = "procedure", "test dates", "equipment"
_LONGEST_LABEL = 4
"""A label has at most this many words."""


@dataclass(frozen=True)
class Particulars:
    """These are what one table says of its test."""

    stated: dict[str, str] = field(default_factory=dict)
    """The text for each of `PROCEDURE`, `TEST_DATES` and `EQUIPMENT` that the table gives."""
    other_lines: Sequence[str] = ()
    """The lines of its description that give none of those."""

    @classmethod
    def of(cls, table: Table, spec: TableSpec) -> Self:
        """Return what the lines above a table state, and the span of its column of test dates."""
        stated: dict[str, str] = {}
        others = []
        # In a register or a fault log, a date is not that of a test.
        of_specimens = spec.of_lives or spec.column(SPECIMEN.name) is not None
        span = _span_of_dates(table) if of_specimens else ""
        for line in table.source.description:
            meaning, text = _labelled(line)
            if not meaning or (meaning == TEST_DATES and (span or not of_specimens)):
                others.append(line)
            else:
                stated[meaning] = "; ".join(filter(None, [stated.get(meaning), text]))
        return cls({**stated, TEST_DATES: span} if span else stated, others)


def stated_by(tables: Iterable[Particulars], meaning: str) -> str:
    """Return what any of these tables state for one meaning, each wording once."""
    return "; ".join(dict.fromkeys(table.stated[meaning] for table in tables if meaning in table.stated))


def _labelled(line: str) -> tuple[str, str]:
    """Return the meaning of the label that opens a line, and the text after it, or two empty texts."""
    if parts := re.fullmatch(r"([^:=\d]+)[:=]\s*(\S.*)", line):
        splits = [(parts[1], parts[2])]
    else:
        # The label stood in a cell of its own. "Date of laying 1998" must not pass for the label "Date".
        words = line.split()
        ends = range(min(_LONGEST_LABEL, len(words) - 1), 0, -1)
        splits = [(" ".join(words[:end]), " ".join(words[end:])) for end in ends]
        # Nor must a title such as "Method comparison" pass for a label and its text, which as a rule has a number.
        splits = [(label, text) for label, text in splits if any(map(str.isdigit, text))]
    for label, text in splits:
        for meaning in (PROCEDURE, TEST_DATES, EQUIPMENT):
            if key_of(label) in keys_for("label", meaning) and (
                parts or meaning != TEST_DATES or text[0].isdigit()
            ):
                return meaning, text
    return "", ""


def _span_of_dates(table: Table) -> str:
    """Return the first and the last day in the columns of test dates, or nothing if any of them is unclear."""
    days: set[str] = set()
    for column in table.columns:
        if key_of(bare_name(column.header or column.name)) not in keys_for("label", TEST_DATES):
            continue
        texts = {cell for cell in column.cells if isinstance(cell, str) and any(map(str.isdigit, cell))}
        log = ReadingLog()
        cells = read_dates(texts, column.header, None, log, with_time=False)
        # A month alone is read as its 15th, which is no day to print.
        guessed = any(str(cells[text]).endswith("-15") and "15" not in text for text in texts)
        if log.questions or guessed or not all(_is_day(cells[text]) for text in texts):
            return ""
        days.update(str(cells[text]) for text in texts)
    return " to ".join(dict.fromkeys([min(days), max(days)])) if days else ""


def _is_day(cell: object) -> bool:
    try:
        date.fromisoformat(str(cell))
    except ValueError:
        return False
    return True
