"""This module moves a block of cells to and from the clipboard, in the form that spreadsheets use."""

import csv
import io
from collections.abc import Sequence

from PySide6.QtGui import QGuiApplication

from cablelife.engine.tables.values import FORMULA_STARTS


def copy_cells(rows: Sequence[Sequence[str]]) -> None:
    """Put rows of texts on the clipboard, with tabs between the cells."""
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows([map(_inert, row) for row in rows])
    QGuiApplication.clipboard().setText(text.getvalue())


def pasted_cells() -> list[list[str]]:
    """Return the clipboard's text as rows of cells."""
    text = QGuiApplication.clipboard().text()
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), "excel-tab", strict=True))
    except csv.Error:
        # A stray quotation mark must not swallow the rows after it.
        rows = [line.split("\t") for line in text.splitlines()]
    return [row or [""] for row in rows]


def _inert(text: str) -> str:
    """Put an apostrophe before text such as "=A1", which a spreadsheet would run. Pasting it here takes that off."""
    try:
        float(text)
    except ValueError:
        return "'" + text if text.lstrip().startswith(FORMULA_STARTS) else text
    return text
