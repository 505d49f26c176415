"""Page one has the letterhead, the cover's text and figure, and the signatures at its foot."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from cablelife.engine.phrases import count
from cablelife.engine.report.assembly import Report
from cablelife.engine.report.blocks import Facts, Warnings
from cablelife.engine.report.figure import Figure
from cablelife.gui.letterhead import Letterhead
from cablelife.gui.plots.style import sized_font
from cablelife.gui.printing.pieces import (
    ACCENT,
    BODY_PX,
    GREY,
    INK,
    SMALL_PX,
    Cell,
    Piece,
    boxed,
    kept_together,
    key_row,
    pieces_of,
    rule,
    text_lines,
    text_row,
    total_px,
)

_LOGO_PX = QSizeF(170, 56)
_FIGURE_PX = range(400, 150, -20)


def first_page(
    report: Report, letterhead: Letterhead, width_px: int, room_px: float
) -> tuple[list[Piece], bool]:
    """Return the pieces of page one, and whether its figure found room.

    Only a cover that is too long even without the figure runs over.
    """
    cover = report.cover
    head = [
        *_letterhead(letterhead, width_px),
        *text_lines(report.settings.title, width_px, 22, True, ACCENT),
        Piece(6),
        *pieces_of(Facts(cover.facts), width_px),
    ]
    head += _draft_notice(report, width_px)
    several = len(cover.leads) > 1
    for title, lead in cover.leads.items():
        head += text_lines(title if several else "", width_px, SMALL_PX, colour=GREY)
        head += [*boxed(lead.on_paper, width_px, lead.headline, 11 if several else 13), Piece(6)]
        head += key_row(() if several else lead.keys, width_px)
    head += pieces_of(cover.table, width_px) if cover.table else []
    cautions = [
        *pieces_of(Warnings(cover.cautions), width_px),
        *text_lines(cover.more, width_px, SMALL_PX, colour=GREY),
    ]
    signatures = [
        *_signature("Prepared by", report.settings.operator, width_px),
        *_signature("Approved by", report.settings.approver, width_px),
    ]
    spare_px = room_px - total_px([*head, *cautions, *signatures])
    figure = _tallest_that_fits(cover.figure, width_px, spare_px) if cover.figure else []
    filler = Piece(max(0, spare_px - total_px(figure) - 1))
    return [*head, *figure, *cautions, filler, *kept_together(signatures[:-1]), signatures[-1]], bool(figure)


def _draft_notice(report: Report, width_px: int) -> list[Piece]:
    """Return the lines that say why the report is a draft, with the doubts that no answer on this page opens with."""
    if not report.doubts:
        return []
    in_answers = {doubt.on_paper for lead in report.cover.leads.values() for doubt in lead.doubts}
    others = [doubt for doubt in report.doubts if doubt.on_paper not in in_answers]
    title = f"This is a draft: {count(len(report.doubts), 'doubt is', 'doubts are')} open."
    return (
        pieces_of(Warnings(others, title), width_px)
        if others
        else [*text_lines(title, width_px, bold=True), Piece(6)]
    )


def _tallest_that_fits(figure: Figure, width_px: int, room_px: float) -> list[Piece]:
    """Return the pieces of a figure at the greatest height that fits, or none if even the least does not."""
    sizes = (pieces_of(replace(figure, height_px=height_px), width_px) for height_px in _FIGURE_PX)
    return next((pieces for pieces in sizes if total_px(pieces) < room_px), [])


def _letterhead(letterhead: Letterhead, width_px: int) -> list[Piece]:
    logo = QImage.fromData(letterhead.logo)
    size = (
        QSizeF(logo.size()).scaled(_LOGO_PX, Qt.AspectRatioMode.KeepAspectRatio)
        if letterhead.logo
        else QSizeF(0, 0)
    )
    words_px = int(width_px - size.width() - 12)
    address = " · ".join(filter(None, map(str.strip, letterhead.address.splitlines())))
    lines = [
        *text_lines(letterhead.name, words_px, 15, True),
        *text_lines(address, words_px, SMALL_PX, colour=GREY),
    ]
    if not lines and logo.isNull():
        return []

    def paint(painter: QPainter) -> None:
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(QRectF(QPointF(width_px - size.width(), 0), size), logo)

    return [
        Piece(0, paint),
        *lines,
        Piece(max(0, size.height() - total_px(lines)) + 3),
        rule(width_px),
        Piece(8),
    ]


def _signature(role: str, name: str, width_px: int) -> list[Piece]:
    font, third_px = sized_font(SMALL_PX), width_px / 3

    def lines(painter: QPainter) -> None:
        painter.setPen(QPen(QColor(INK), 0.7))
        for place in range(3):
            painter.drawLine(QPointF(place * third_px, 2), QPointF((place + 1) * third_px - 20, 2))

    signer = text_row([Cell(name, 0, third_px - 20, sized_font(BODY_PX))])
    labels = [Cell(w, i * third_px, third_px, font, GREY) for i, w in enumerate((role, "Date", "Signature"))]
    return [Piece(12), *signer, Piece(4, lines), *text_row(labels)]
