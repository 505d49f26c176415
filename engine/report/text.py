"""Blocks are written as plain text here, for a terminal or the clipboard."""

import csv
import io
import re
import textwrap
from collections.abc import Iterable

from cablelife.engine.phrases import sentences
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Facts,
    Heading,
    Paragraph,
    ResultCell,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.cells import result_text, text_columns
from cablelife.engine.tables.values import FORMULA_STARTS
from cablelife.engine.units import UNITS

_WIDTH = 100
_OTHER_UNITS = (
    "‰",
    "U₀",
    "U0",
    "y",
    "year",
    "month",
    "week",
    "day",
    "hours",
    "hour",
    "MWh",
    "kWh",
    "pC",
    "Ω",
)
_UNIT_STARTS = {*_OTHER_UNITS, *(unit.symbol.split("/")[0] for unit in UNITS.values())} - {"in", "1", "plain"}
_BEFORE_UNIT = re.compile(rf"(?<=[\d⁰¹²³⁴-⁹]) (?=(?:{'|'.join(map(re.escape, sorted(_UNIT_STARTS)))})(?!\w))")


def unbroken(text: str) -> str:
    """Return a text for drawing, in which no line can break between a number and its unit.

    >>> unbroken("10 % of 12 specimens fail by 17.5 U₀").split(" ")
    ['10\\xa0%', 'of', '12', 'specimens', 'fail', 'by', '17.5\\xa0U₀']
    """
    return _BEFORE_UNIT.sub("\u00a0", text)


def as_text(blocks: Iterable[Block]) -> str:
    """Return blocks as text for a terminal, with their advice. Figures and folded details are left out."""
    return "\n\n".join(filter(None, map(_text, blocks)))


def _text(block: Block) -> str:
    match block:
        case Heading(text):
            return f"{text}\n{'=' * len(text)}"
        case Answer():
            return textwrap.fill(block.on_screen, _WIDTH)
        case Paragraph(text, advice):
            return textwrap.fill(sentences(text, advice), _WIDTH)
        case Warnings(items):
            return "\n".join(
                textwrap.fill(f"Warning: {note.on_screen}", _WIDTH, subsequent_indent="  ") for note in items
            )
        case Facts(items):
            return "\n".join(f"{name}: {value}" for name, value in items)
        case ResultTable():
            return _table(block)
    return ""


def _table(table: ResultTable) -> str:
    rows = [list(table.headers), *([result_text(cell) for cell in row] for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if left else str.rjust for left in text_columns(table)]
    lines = [
        "  ".join(pad(c, w) for pad, c, w in zip(pads, row, widths, strict=True)).rstrip() for row in rows
    ]
    lines.insert(1, "  ".join("-" * width for width in widths))
    caption = textwrap.fill(sentences(table.caption, table.advice), _WIDTH)
    return "\n".join(filter(None, [table.title, *lines, caption]))


def clipboard_text(table: ResultTable) -> str:
    """Return a table as shown, separated by tabs. Text that a spreadsheet would run as a formula gets a quote."""

    def pasted(cell: ResultCell) -> str:
        risky = isinstance(cell, str) and cell.lstrip().startswith(FORMULA_STARTS)
        return f"'{cell}" if risky else result_text(cell).replace("−", "-")

    stream = io.StringIO()
    rows = [table.headers, *table.rows]
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(map(pasted, row) for row in rows)
    return stream.getvalue()
