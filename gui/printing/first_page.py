"""Page one has the letterhead, the cover's text and figure, and the signatures at its foot."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from cablelife.engine.phrases import count
from cablelife.engine.report.assembly import Report
from cablelife.engine.report.blocks import Key, Marked, Warnings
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
    fact_lines,
    kept_together,
    paint_stack,
    pieces_of,
    rule,
    side_by_side,
    text_lines,
    text_row,
    total_px,
)
from cablelife.gui.widgets.marks import TONES

_LOGO_PX = QSizeF(170, 56)
_FIGURE_PX = range(440, 190, -20)
_CONCLUSION_PX, _FRAME_GAP_PX, _SIGNERS_GAP_PX = 12, 8, 36
_WITH_SIGNATURES_PX = 60
"""At least this much of the text stands on the page of the signatures."""


class FirstPage(NamedTuple):
    """These are the pieces of a signed page, and what found no room on it."""

    pieces: list[Piece]
    has_figure: bool
    carried_over: list[Piece]
    """The end of a long conclusion, which opens the next page."""


def first_page(report: Report, letterhead: Letterhead, width_px: int, room_px: float) -> FirstPage:
    """Return page one, with the signatures at its foot.

    A long conclusion first takes the figure's room, and then goes on overleaf. Only a cover that is too long even
    so runs over, and then its last lines go with the signatures.
    """
    cover = report.cover
    head = _head(report, letterhead, width_px)
    cautions = [
        *pieces_of(Warnings(cover.cautions), width_px),
        *text_lines(cover.more, width_px, SMALL_PX, colour=GREY),
    ]
    conclusion = _conclusion("Conclusion", text_lines(cover.conclusion, width_px, _CONCLUSION_PX), width_px)
    signatures = _signatures(report, width_px)
    spare_px = room_px - 1 - total_px([*head, *cautions, *conclusion, signatures])
    figure = _tallest_that_fits(cover.figure, width_px, spare_px) if cover.figure else []
    carried_over: list[Piece] = []
    if spare_px < 0:
        conclusion, carried_over = _split(conclusion, total_px(conclusion) + spare_px, width_px)
    text = [*head, *figure, *cautions, *conclusion]
    spare_px = room_px - 1 - total_px([*text, signatures])
    above = [*text, Piece(spare_px)] if spare_px >= 0 else _with_last_lines_kept(text)
    return FirstPage([*above, signatures], bool(figure), carried_over)


def _head(report: Report, letterhead: Letterhead, width_px: int) -> list[Piece]:
    """Return all that stands above the figure."""
    cover = report.cover
    head = [
        *_letterhead(letterhead, width_px),
        *text_lines(report.settings.title, width_px, 22, True, ACCENT),
        Piece(6),
        *fact_lines(cover.facts, width_px, BODY_PX),
        Piece(2),
        *_draft_notice(report, width_px),
    ]
    several = len(cover.leads) > 1
    for title, lead in cover.leads.items():
        head += text_lines(title if several else "", width_px, SMALL_PX, colour=GREY)
        head += _verdicts(lead.keys, width_px, 12 if several else 19)
        head += [*boxed(lead.on_paper, width_px, lead.headline, 11 if several else 12), Piece(6)]
    return head + (pieces_of(cover.table, width_px) if cover.table else [])


def _verdicts(keys: Sequence[Key], width_px: int, size_px: int) -> list[Piece]:
    """Return verdicts and grades side by side in heavy frames, which stand out on a grey printer too."""
    if not keys:
        return []
    pitch_px = (width_px + _FRAME_GAP_PX) / len(keys)
    frame_px = pitch_px - _FRAME_GAP_PX
    text_px, font = int(frame_px - 24), sized_font(size_px if len(keys) < 3 else min(size_px, 15), bold=True)
    cards = [
        [
            Piece(6),
            *text_lines(key.label, text_px, SMALL_PX),
            *text_row([Cell(Marked(key.value, key.tone) if key.tone else key.value, 0, text_px, font)]),
            *text_lines(key.note, text_px, SMALL_PX),
            Piece(6),
        ]
        for key in keys
    ]
    height_px = max(map(total_px, cards))

    def paint(painter: QPainter) -> None:
        for place, (key, card) in enumerate(zip(keys, cards, strict=True)):
            frame = QRectF(place * pitch_px, 0, frame_px, height_px).adjusted(1, 1, -1, -1)
            painter.fillRect(
                QRectF(frame.topLeft(), QSizeF(7, frame.height())), QColor(TONES[key.tone or "neutral"])
            )
            painter.setPen(QPen(QColor(INK), 1.6, j=Qt.PenJoinStyle.MiterJoin))
            painter.drawRect(frame)
            paint_stack(painter, card, place * pitch_px + 16, 0)

    return kept_together([Piece(height_px, paint), Piece(4)])


def _conclusion(title: str, lines: Sequence[Piece], width_px: int) -> list[Piece]:
    """Return the lines of a conclusion after one piece with their heading, or nothing if there are none."""
    heading = side_by_side([[Piece(6), *text_lines(title, width_px, 13, True, ACCENT), Piece(2)]], 0)
    return [*kept_together([heading]), *lines] if lines else []


def _split(conclusion: list[Piece], room_px: float, width_px: int) -> tuple[list[Piece], list[Piece]]:
    """Return the part of a conclusion that has room on page one, and the rest. It stays whole if no line has."""
    pointer = text_lines("The conclusion continues on the next page.", width_px, SMALL_PX, colour=GREY)
    heights_px = accumulate(piece.height_px for piece in conclusion)
    fitting = sum(height_px <= room_px - total_px(pointer) for height_px in heights_px)
    if fitting < 2:
        return conclusion, []
    rest = _conclusion("Conclusion, continued", conclusion[fitting:], width_px)
    return [*conclusion[:fitting], *pointer], [*rest, Piece(10, is_gap=True)]


def _with_last_lines_kept(pieces: list[Piece]) -> list[Piece]:
    """Return the pieces so that a page can break before their last few lines, and not between those and the next."""
    heights_px = accumulate(piece.height_px for piece in reversed(pieces))
    start = max(1, len(pieces) - 1 - sum(height_px < _WITH_SIGNATURES_PX for height_px in heights_px))
    # A short run, such as a heading with its text, stays whole.
    while (
        start > 1 and pieces[start - 1].keep_with_next and total_px(pieces[start:]) < 4 * _WITH_SIGNATURES_PX
    ):
        start -= 1
    return [
        *pieces[: start - 1],
        replace(pieces[start - 1], keep_with_next=False),
        *kept_together(pieces[start:]),
    ]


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


def _signatures(report: Report, width_px: int) -> Piece:
    """Return the places for both signatures, side by side."""
    each_px, font = (width_px - _SIGNERS_GAP_PX) / 2, sized_font(SMALL_PX)
    date_px = 0.3 * each_px

    def lines(painter: QPainter) -> None:
        painter.setPen(QPen(QColor(INK), 0.7))
        painter.drawLine(QPointF(0, 2), QPointF(date_px - 12, 2))
        painter.drawLine(QPointF(date_px, 2), QPointF(each_px, 2))

    def signer(role: str, name: str) -> list[Piece]:
        name_cell = Cell(name, date_px, each_px - date_px, sized_font(BODY_PX, bold=True))
        return [Piece(12), *text_row([Cell(role, 0, date_px, font, GREY), name_cell])]

    labels = text_row([Cell("Date", 0, date_px, font, GREY), Cell("Signature", date_px, each_px, font, GREY)])
    signers = [
        signer("Prepared by", report.settings.operator),
        signer("Approved by", report.settings.approver),
    ]
    rows = (signers, [[Piece(28), Piece(4, lines), *labels]] * 2)
    return side_by_side([[side_by_side(columns, each_px + _SIGNERS_GAP_PX) for columns in rows]], 0)
