"""This module shares the width of a page among the columns of a table."""

from collections.abc import Sequence

from PySide6.QtGui import QFont, QFontMetricsF

from cablelife.engine.report.text import unbroken

CELL_PAD_PX = 4
_WIDEST_WHOLE_CELL = 0.22
"""A cell may be broken into lines if it is wider than this share of the table."""


def column_widths(
    headers: Sequence[str], rows: Sequence[Sequence[str]], font: QFont, bold: QFont, width_px: int
) -> tuple[list[float], bool]:
    """Return column widths that fill the page, and whether they do so without breaking a short cell."""
    plain, heavy = QFontMetricsF(font).horizontalAdvance, QFontMetricsF(bold).horizontalAdvance
    # Each column has four widths, from one that only keeps its words whole to one that breaks no line.
    steps = []
    for place, header in enumerate(headers):
        cells = {row[place] for row in rows}
        cells_px = max(map(plain, cells), default=0)
        header_word_px = max(map(heavy, unbroken(header).split(" ")))
        word_px = max(map(plain, {word for cell in cells for word in unbroken(cell).split(" ")}), default=0)
        narrowest, least = (
            max(min(px, _WIDEST_WHOLE_CELL * width_px), header_word_px) for px in (word_px, cells_px)
        )
        low_header = max(least, 0.5 * heavy(header))
        widths_px = narrowest, least, low_header, max(cells_px, heavy(header))
        steps.append([each + 2 * CELL_PAD_PX for each in widths_px])
    by_step = list(zip(*steps, strict=True))
    totals_px = list(map(sum, by_step))
    if totals_px[-1] <= width_px:
        return [column + (width_px - totals_px[-1]) / len(steps) for column in by_step[-1]], True
    if totals_px[0] >= width_px:
        return [column * width_px / totals_px[0] for column in by_step[0]], False
    # On a crowded page the columns of several words give way, so that no number is broken.
    step = max(place for place, total_px in enumerate(totals_px) if total_px <= width_px)
    share = (width_px - totals_px[step]) / (totals_px[step + 1] - totals_px[step])
    pairs = zip(by_step[step], by_step[step + 1], strict=True)
    return [low + share * (high - low) for low, high in pairs], step > 0
