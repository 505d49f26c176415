"""This module lays a report out on pages, and paints them on a PDF, a printer or a preview."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QFontMetricsF, QImage, QPagedPaintDevice, QPageSize, QPainter

from cablelife.engine.errors import InputError
from cablelife.engine.files import write_atomically
from cablelife.engine.report.assembly import Report
from cablelife.gui.letterhead import Letterhead
from cablelife.gui.plots.paper import DPI, pdf_writer
from cablelife.gui.plots.style import sized_font
from cablelife.gui.printing.first_page import first_page
from cablelife.gui.printing.pieces import (
    GREY,
    SMALL_PX,
    Cell,
    Piece,
    paint_stack,
    pieces_of,
    rule,
    text_lines,
    text_row,
    total_px,
)

_SIDE_PX, _TOP_PX, _BOTTOM_PX = 64, 64, 64
_SHRUNK = (0.96, 0.92, 0.88)
"""A short report's second page is set smaller by one of these factors, if that saves a third."""

_STAMP_COLOUR = "#c4320a"


class Pages:
    """These are a report's pages, laid out and ready to paint. Laying out needs no GUI thread, but painting does."""

    def __init__(self, report: Report, letterhead: Letterhead | None = None) -> None:
        """Lay out a report. The letterhead is this computer's, unless one is given or the project names another lab."""
        self.report = report
        self.page_size = QPageSize(getattr(QPageSize.PageSizeId, report.settings.paper))
        self.size_px = self.page_size.sizePixels(DPI)
        self._width_px = width_px = self.size_px.width() - 2 * _SIDE_PX
        room_px = self.size_px.height() - _TOP_PX - _BOTTOM_PX
        letterhead = letterhead or Letterhead.saved().for_lab(report.settings.lab)
        first = first_page(report, letterhead, width_px, room_px)
        blocks = list(report.blocks)
        # A certificate keeps to its one page, and there the table holds all that the figure would show.
        if report.cover.figure and blocks and not first.has_figure:
            blocks.insert(1, report.cover.figure)

        def body_at(width_px: int) -> list[Piece]:
            return [piece for block in blocks for piece in pieces_of(block, width_px)]

        pages = _paginate([*first.carried_over, *body_at(width_px)], room_px)
        if len(pages) == 2 and not report.settings.full:
            pages = _on_one_page(first.carried_over, body_at, width_px, room_px) or pages
        documents = [[*_paginate(first.pieces, room_px), *filter(None, pages)]]
        for cover in report.further:
            documents.append(
                _paginate(
                    first_page(replace(report, cover=cover), letterhead, width_px, room_px).pieces, room_px
                )
            )
        self._pages = [page for pages in documents for page in pages]
        self._numbers = [(number, len(pages)) for pages in documents for number in range(1, len(pages) + 1)]

    def __len__(self) -> int:
        return len(self._pages)

    def paint(self, painter: QPainter, page: int) -> None:
        """Paint the page with this index, in units of 1/96 inch."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        width_px, font = self._width_px, sized_font(SMALL_PX)
        running = " · ".join(filter(None, (self.report.settings.number, self.report.settings.title)))
        title = QFontMetricsF(font).elidedText(running, Qt.TextElideMode.ElideRight, width_px - 5)
        place, last = self._numbers[page]
        revision = self.report.settings.revision.strip()
        numbering = f"{f'Revision {revision} · ' if revision else ''}Page {place} of {last}"
        number = Cell(numbering, 0, width_px, font, GREY, right=True)
        foot = [rule(width_px), *text_row([Cell(self.report.footer, 0, width_px, font, GREY), number])]
        if place > 1:
            _stack(
                painter, [*text_lines(title, width_px, SMALL_PX, colour=GREY), rule(width_px)], _TOP_PX - 26
            )
        _stack(painter, self._pages[page], _TOP_PX)
        if self.report.doubts:
            stamp = Cell("DRAFT", 0, width_px, sized_font(24, bold=True), _STAMP_COLOUR, right=True)
            _stack(painter, text_row([stamp]), _TOP_PX - 44)
        _stack(painter, foot, self.size_px.height() - _BOTTOM_PX + 12)

    def image(self, page: int, scale: float) -> QImage:
        """Return the page with this index as an image, with `scale` pixels to 1/96 inch."""
        image = QImage(self.size_px * scale, QImage.Format.Format_RGB32)
        image.fill(Qt.GlobalColor.white)
        with QPainter(image) as painter:
            painter.scale(scale, scale)
            self.paint(painter, page)
        return image

    def print_on(self, device: QPagedPaintDevice, pages: Sequence[int] | None = None) -> None:
        """Print the pages with these indices, or all. They are scaled to the device's own resolution and paper."""
        painter = QPainter()
        if not painter.begin(device):
            raise InputError(
                "The printer could not be started.", advice="Check that it is connected, or save a PDF."
            )
        scale = min(device.width() / self.size_px.width(), device.height() / self.size_px.height())
        try:
            painter.scale(scale, scale)
            for place, page in enumerate(range(len(self)) if pages is None else pages):
                if place:
                    device.newPage()
                self.paint(painter, page)
        finally:
            painter.end()

    def save_pdf(self, path: Path) -> None:
        """Write all the pages to a PDF file."""
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        self.print_on(pdf_writer(buffer, self.page_size, self.report.settings.title))
        write_atomically(path, bytes(buffer.data().data()))


def _stack(painter: QPainter, pieces: Sequence[Piece], top_px: float) -> None:
    paint_stack(painter, pieces, _SIDE_PX, top_px)


def _on_one_page(
    opening: list[Piece], body_at: Callable[[int], list[Piece]], width_px: int, room_px: float
) -> list[list[Piece]]:
    """Return one page with the body set a little smaller under the opening, or no page if that is not enough."""
    sizes = ((factor, body_at(int(width_px / factor))) for factor in _SHRUNK)
    fitting = (pair for pair in sizes if total_px(opening) + pair[0] * total_px(pair[1]) <= room_px)
    factor, body = next(fitting, (1, []))

    def paint(painter: QPainter) -> None:
        painter.scale(factor, factor)
        paint_stack(painter, body, 0, 0)

    return [[*opening, Piece(factor * total_px(body), paint)]] if body else []


def _paginate(pieces: Sequence[Piece], room_px: float) -> list[list[Piece]]:
    runs: list[list[Piece]] = [[]]
    for piece in pieces:
        runs[-1].append(piece)
        if not piece.keep_with_next:
            runs.append([])
    pages: list[list[Piece]] = [[]]
    used_px = 0.0
    for run in runs:
        # What cannot stay together on any page is split after all.
        for part in [[piece] for piece in run] if total_px(run) > 0.85 * room_px else [run]:
            if used_px + total_px(part) > room_px:
                if all(piece.is_gap for piece in part):
                    continue
                pages.append(list(part[0].header))
                used_px = total_px(pages[-1])
            pages[-1] += part
            used_px += total_px(part)
    return pages
