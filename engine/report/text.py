"""Blocks as plain text, for a terminal or the clipboard."""

import csv
import io
import textwrap
from collections.abc import Iterable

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
from cablelife.engine.report.wording import result_text, text_columns
from cablelife.engine.tables.values import FORMULA_STARTS

_WIDTH = 100


def as_text(blocks: Iterable[Block]) -> str:
    """Figures and folded details are left to the printed report."""
    return "\n\n".join(filter(None, map(_text, blocks)))


def _text(block: Block) -> str:
    match block:
        case Heading(text):
            return f"{text}\n{'=' * len(text)}"
        case Answer(text) | Paragraph(text):
            return textwrap.fill(text, _WIDTH)
        case Warnings(items):
            return "\n".join(
                textwrap.fill(f"Warning: {item}", _WIDTH, subsequent_indent="  ") for item in items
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
    return "\n".join(filter(None, [table.title, *lines, textwrap.fill(table.caption, _WIDTH)]))


def clipboard_text(table: ResultTable) -> str:
    """As shown, separated by tabs. Text that a spreadsheet would run as a formula is marked as text."""

    def pasted(cell: ResultCell) -> str:
        risky = isinstance(cell, str) and cell.lstrip().startswith(FORMULA_STARTS)
        return f"'{cell}" if risky else result_text(cell).replace("−", "-")

    stream = io.StringIO()
    rows = [table.headers, *table.rows]
    csv.writer(stream, delimiter="\t", lineterminator="\n").writerows(map(pasted, row) for row in rows)
    return stream.getvalue()
