"""This module holds the map on screen.

The lines are drawn into an image a few milliseconds at a time. A frame only moves the last finished image, so it
takes the same time however many lines there are.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import (
    QFontMetricsF,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QWidget

from cablelife.engine.report.map_figure import MapFigure
from cablelife.gui.plots import map_drawing as drawing
from cablelife.gui.plots.map_drawing import Frame, MapStyle
from cablelife.gui.plots.style import Style

_AT_A_TIME_S = 0.006
_REACH_PX, _KEY_STEP_PX = 7, 80
_BEYOND = 1.3
"""The image is this much wider and higher than the canvas, so that a drag uncovers lines that are drawn already."""
_ZOOM_STEP, _MOST_PX_PER_M = 1.4, 50.0
_ARROWS = {
    Qt.Key.Key_Left: (1, 0),
    Qt.Key.Key_Right: (-1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}
_ZOOMS = {Qt.Key.Key_Plus: 1, Qt.Key.Key_Equal: 1, Qt.Key.Key_Minus: -1}


class MapCanvas(QWidget):
    """This canvas shows a map that the mouse and the keyboard move. `picked` carries the name of a clicked cable."""

    picked = Signal(str)

    def __init__(self, figure: MapFigure) -> None:
        super().__init__(mouseTracking=True, focusPolicy=Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.figure = figure
        self.pointed_row: int | None = None
        """The row whose line is under the mouse."""
        self._box: tuple[float, float, float, float] | None = drawing.shown_box(figure)
        """What a resized canvas must still show. It is None once the user has moved the map."""
        self.frame = Frame.around(drawing.shown_box(figure), 600, 400)
        self._finished: tuple[QImage, Frame] | None = None
        self._finished_for: Frame | None = None
        self._work: Iterator[None] | None = None
        self._pressed_at: QPointF | None = None
        self._dragging = False
        self._timer = QTimer(self, interval=0)
        self._timer.timeout.connect(self._draw_more)

    @property
    def sharp(self) -> bool:
        """Return whether the image in sight was drawn for the present frame."""
        return self._finished_for == self.frame

    @property
    def box(self) -> tuple[float, float, float, float]:
        """Return the part of the ground that was asked for, or else all that is in sight."""
        return self._box or self.frame.box

    def show_figure(self, figure: MapFigure) -> None:
        """Show another map. The part in sight stays, unless the new map asks for another."""
        asks_for_another = drawing.shown_box(figure) != drawing.shown_box(self.figure)
        self.figure, self.pointed_row = figure, None
        if asks_for_another:
            self.show_box(drawing.shown_box(figure))
        self._finished = self._finished_for = self._work = None
        self._move_to(self.frame)

    def show_box(self, box: tuple[float, float, float, float]) -> None:
        """Show this part of the ground."""
        self._move_to(Frame.around(box, self.width(), self.height()))
        self._box = box

    def zoom(self, steps: float, about: QPointF | None = None) -> None:
        """Zoom in, or out with negative steps, about a point of the canvas or about its middle."""
        frame, whole = self.frame, Frame.around(self.figure.whole, self.width(), self.height())
        most = _MOST_PX_PER_M if self.figure.to_scale else 1e4 * whole.px_per_m
        scale = max(min(whole.px_per_m / 8, frame.px_per_m), min(most, frame.px_per_m * _ZOOM_STEP**steps))
        east_m, north_m = frame.on_ground(about.x(), about.y()) if about else (frame.east_m, frame.north_m)
        share = frame.px_per_m / scale
        east_m, north_m = (
            east_m + share * (frame.east_m - east_m),
            north_m + share * (frame.north_m - north_m),
        )
        self._box = self.pointed_row = None
        self._move_to(replace(frame, east_m=east_m, north_m=north_m, px_per_m=scale))

    def pan(self, right_px: float, down_px: float) -> None:
        """Move the ground by so many pixels."""
        east_m, north_m = self.frame.on_ground(self.width() / 2 - right_px, self.height() / 2 - down_px)
        self._box = self.pointed_row = None
        self._move_to(replace(self.frame, east_m=east_m, north_m=north_m))

    def row_at(self, point: QPointF) -> int | None:
        """Return the row whose line is nearest to a point of the canvas, or None if none is within reach."""
        near = Frame(
            *self.frame.on_ground(point.x(), point.y()), self.frame.px_per_m, 2 * _REACH_PX, 2 * _REACH_PX
        )
        rows = drawing.rows_within(self.figure, near.box)
        pieces = drawing.pieces_px(self.figure, rows, near) - _REACH_PX
        start, along = pieces[:, :2], pieces[:, 2:] - pieces[:, :2]
        share = (-(start * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12)).clip(0, 1)
        distance_px = np.hypot(*(start + share[:, None] * along).T)
        if not len(pieces) or distance_px.min() > _REACH_PX:
            return None
        owners = self.figure.lines.point_rows[self.figure.lines.segments(rows)]
        # Of lines that share a trench, the one that is drawn on top is meant.
        on_top = self.figure.series_index[owners] - len(self.figure.series) * self.figure.faded[owners]
        return int(owners[(distance_px - 0.1 * on_top).argmin()])

    def _move_to(self, frame: Frame) -> None:
        self.frame = frame
        self._timer.start()
        self.update()

    def _draw_more(self) -> None:
        if self.sharp or not self.isVisible():
            self._timer.stop()
            return
        until_s, self._work = time.perf_counter() + _AT_A_TIME_S, self._work or self._drawing()
        for _ in self._work:
            if time.perf_counter() > until_s:
                return
        self._work = None
        self.update()

    def _drawing(self) -> Iterator[None]:
        """Draw the image for the present frame, and pause often. A zoom makes it useless, but a drag does not."""
        frame, style, ratio = self.frame, MapStyle.of(self), self.devicePixelRatioF()
        # The margins are whole pixels, so that the image is shown without blurring.
        extra_x, extra_y = (round((_BEYOND - 1) / 2 * side) for side in (frame.width_px, frame.height_px))
        wide = replace(frame, width_px=frame.width_px + 2 * extra_x, height_px=frame.height_px + 2 * extra_y)
        image = QImage(
            QSize(round(wide.width_px * ratio), round(wide.height_px * ratio)), QImage.Format.Format_RGB32
        )
        image.setDevicePixelRatio(ratio)
        image.fill(style.ground)
        for pen, pieces in drawing.strokes(self.figure, wide, style, 1.5 / ratio):
            with QPainter(image) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(pen)
                drawing.draw_pieces(painter, pieces)
            if self._finished is None:
                self._finished = image, wide
            if self._finished[0] is image:
                self.update()
            yield
            if self.frame.px_per_m != frame.px_per_m:
                return
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(extra_x, extra_y)
            drawing.draw_stations(painter, self.figure, frame, style)
        self._finished, self._finished_for = (image, wide), frame

    def paintEvent(self, event: QPaintEvent) -> None:
        style = MapStyle.of(self)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), style.ground)
            if self._finished:
                image, drawn = self._finished
                (left, bottom), (right, top) = (
                    self.frame.in_pixels(np.reshape(drawn.box, (2, 2))).round(3).tolist()
                )
                painter.drawImage(QRectF(left, top, right - left, bottom - top), image)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.pointed_row is not None:
                self._paint_pointed(painter, self.pointed_row, style)
            drawing.draw_edging(painter, self.figure, self.frame, style)

    def _paint_pointed(self, painter: QPainter, row: int, style: Style) -> None:
        """Outline the whole cable under the mouse, and write the read-out in the corner."""
        figure = self.figure
        rows = np.flatnonzero(figure.cable_index == figure.cable_index[row])
        painter.setPen(QPen(style.ink, 7, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
        drawing.draw_pieces(painter, drawing.pieces_px(figure, rows, self.frame, 1))
        for index in np.unique(figure.series_index[rows]).tolist():
            colour = style.colour(figure.series[index].colour)
            painter.setPen(QPen(colour, 4, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
            alike = rows[figure.series_index[rows] == index]
            drawing.draw_pieces(painter, drawing.pieces_px(figure, alike, self.frame, 1))
        text, flags = figure.descriptions[row], Qt.TextFlag.TextWordWrap
        room = QFontMetricsF(style.font).boundingRect(QRectF(8, 6, self.width() - 16, 0), flags, text)
        painter.fillRect(room.adjusted(-7, -5, 6, 4), style.ground)
        painter.setFont(style.font)
        painter.setPen(style.ink)
        painter.drawText(room.adjusted(0, 0, 1, 0), flags, text)

    def showEvent(self, event: QEvent) -> None:
        self._timer.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._box:
            self.show_box(self._box)
        else:
            self._move_to(replace(self.frame, width_px=self.width(), height_px=self.height()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at, self._dragging = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is None:
            self._point_at(self.row_at(event.position()))
            return
        moved = event.position() - self._pressed_at
        if self._dragging or moved.manhattanLength() > QApplication.startDragDistance() / 2:
            self._pressed_at, self._dragging = event.position(), True
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self.pan(moved.x(), moved.y())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        clicked, self._pressed_at = self._pressed_at is not None and not self._dragging, None
        self._point_at(row := self.row_at(event.position()))
        if clicked and row is not None:
            self.picked.emit(self.figure.cables[row])

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(None)

    def _point_at(self, row: int | None) -> None:
        self.setCursor(Qt.CursorShape.OpenHandCursor if row is None else Qt.CursorShape.PointingHandCursor)
        if row != self.pointed_row:
            self.pointed_row = row
            self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(event.angleDelta().y() / 120, event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _ARROWS:
            self.pan(*(_KEY_STEP_PX * step for step in _ARROWS[key]))
        elif key in _ZOOMS:
            self.zoom(_ZOOMS[key])
        elif key == Qt.Key.Key_Home:
            self.show_box(self.figure.whole)
        else:
            super().keyPressEvent(event)
