"""This module draws a map with any painter: its lines, its stations and its scale bar."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from cablelife.engine.report.figure import Colour, Line
from cablelife.engine.report.map_figure import MapFigure
from cablelife.gui.plots.legend import Legend
from cablelife.gui.plots.style import Style, sized_font

# Both run from blue through orange, so that no step is between red and green, and both run steadily in lightness.
_ON_LIGHT = ("#7fb8dc", "#d99000", "#d04f00", "#9c0f3f", "#33094d")
_ON_DARK = ("#3f7096", "#b9770e", "#f07c2c", "#ff9db0", "#fff7b0")
_MARGIN_PX = 22
_SEGMENTS_AT_A_TIME = 500
_MANY_ROWS = 5000
"""With more lines than this in sight they are drawn thinner, or they would run together."""
_MOST_DOTS = 150
"""With more stations than this in sight, only those with a name are marked, or they would hide the short cables."""
_CROWD, _NAMES_IN_A_CROWD, _NAME_GAP_PX = 500, 30, 9


class MapStyle(Style):
    """This style has the map's own scale of colours."""

    def colour(self, colour: Colour, alpha: int = 255) -> QColor:
        """Return the colour for a gravity from 0 to 1, or a pale grey for any other."""
        if not isinstance(colour, float):
            return QColor("#555555" if self.dark else "#c4c4c4")
        if self.in_black:
            return super().colour(colour)
        return QColor((_ON_DARK if self.dark else _ON_LIGHT)[round(4 * colour)])

    def line_pen(self, colour: Colour, width_px: float, dash: str = "solid") -> QPen:
        """Return the pen of a cable. It is never dashed, since short sections would not show the pattern."""
        return QPen(self.colour(colour), width_px, Qt.PenStyle.SolidLine, Qt.PenCapStyle.SquareCap)


@dataclass(frozen=True)
class Frame:
    """A frame says which part of the ground fills an area of pixels."""

    east_m: float
    north_m: float
    """With `east_m`, the point in the middle."""
    px_per_m: float
    width_px: float
    height_px: float

    @classmethod
    def around(cls, box: tuple[float, float, float, float], width_px: float, height_px: float) -> "Frame":
        """Return the frame that shows a box as large as a margin allows."""
        west, south, east, north = box
        room = (max(side - 2 * _MARGIN_PX, side / 2) for side in (width_px, height_px))
        scale = min(px / max(span, 1e-9) for px, span in zip(room, (east - west, north - south), strict=True))
        return cls((west + east) / 2, (south + north) / 2, scale, width_px, height_px)

    @property
    def box(self) -> tuple[float, float, float, float]:
        """Return the least x and y and the greatest x and y in sight."""
        (west, north), (east, south) = self.on_ground(0, 0), self.on_ground(self.width_px, self.height_px)
        return west, south, east, north

    def in_pixels(self, points: np.ndarray) -> np.ndarray:
        """Return points on the ground as pixels, with north up."""
        offsets = (points - (self.east_m, self.north_m)) * (self.px_per_m, -self.px_per_m)
        return np.asarray(offsets + np.array([self.width_px, self.height_px]) / 2)

    def on_ground(self, x_px: float, y_px: float) -> tuple[float, float]:
        """Return the point on the ground under a pixel."""
        right_px, up_px = x_px - self.width_px / 2, self.height_px / 2 - y_px
        return self.east_m + right_px / self.px_per_m, self.north_m + up_px / self.px_per_m


def shown_box(figure: MapFigure) -> tuple[float, float, float, float]:
    """Return the part of the ground that a map asks to show."""
    assert figure.x.limits and figure.y.limits
    return figure.x.limits[0], figure.y.limits[0], figure.x.limits[1], figure.y.limits[1]


def rows_within(figure: MapFigure, box: tuple[float, float, float, float]) -> np.ndarray:
    """Return the rows whose lines may reach into a box."""
    west, south, east, north = figure.lines.boxes.T
    return np.flatnonzero((west <= box[2]) & (east >= box[0]) & (south <= box[3]) & (north >= box[1]))


def pieces_px(figure: MapFigure, rows: np.ndarray, frame: Frame, grain_px: float = 0) -> np.ndarray:
    """Return the x and y of both ends of each straight piece of these rows. Detail finer than a grain is dropped."""
    starts = figure.lines.segments(rows)
    ends = frame.in_pixels(figure.lines.points[np.column_stack([starts, starts + 1])])
    if grain_px and len(starts):
        cells = np.floor(ends / grain_px)
        opens, closes = ~figure.lines.continues[starts - 1], ~figure.lines.continues[starts + 1]
        kept = (cells[:, 0] != cells[:, 1]).any(axis=1) | closes
        # A piece that is kept starts where the one before it ended, or where its line does.
        firsts = np.flatnonzero(opens | np.roll(kept, 1))
        ends = np.stack([ends[firsts, 0], ends[kept, 1]], axis=1)
    return ends.reshape(-1, 4)


def draw_pieces(painter: QPainter, pieces: np.ndarray) -> None:
    """Draw straight pieces with the painter's pen."""
    if len(pieces):
        lines: Any = pg.Qt.internals.PrimitiveArray(QLineF, 4)
        lines.resize(len(pieces))
        lines.ndarray()[:] = pieces
        painter.drawLines(*lines.drawargs())


def strokes(
    figure: MapFigure, frame: Frame, style: Style, grain_px: float
) -> Iterator[tuple[QPen, np.ndarray]]:
    """Yield the pens and the pieces of all lines in sight, a few at a time, with the gravest last and so on top."""
    rows = rows_within(figure, frame.box)
    thinning = min(1.0, max(0.5, (_MANY_ROWS / max(len(rows), 1)) ** 0.25))
    layers = figure.series_index[rows] - len(figure.series) * figure.faded[rows]
    for layer in range(-len(figure.series), len(figure.series)):
        series, chosen = figure.series[layer], rows[layers == layer]
        assert isinstance(series, Line)
        pen = style.line_pen(
            series.colour, thinning * series.width + (1.5 if layer >= 0 and figure.faded.any() else 0)
        )
        if layer < 0:
            pen.setColor(_towards(style.ground, pen.color()))
        # Long pieces take longer to draw than short ones.
        boxes = figure.lines.boxes[chosen]
        span_px = frame.px_per_m * (boxes[:, 2] - boxes[:, 0] + boxes[:, 3] - boxes[:, 1])
        work = np.cumsum(np.diff(figure.lines.row_starts)[chosen] + span_px.clip(0, 2000) / 20)
        for part in np.split(chosen, np.flatnonzero(np.diff(work // _SEGMENTS_AT_A_TIME)) + 1):
            if len(part):
                yield pen, pieces_px(figure, part, frame, grain_px)


def _towards(ground: QColor, colour: QColor) -> QColor:
    channels = zip(ground.getRgb()[:3], colour.getRgb()[:3], strict=True)  # type: ignore[index]
    return QColor(*(round(0.72 * behind + 0.28 * channel) for behind, channel in channels))


def placed_names(
    figure: MapFigure, frame: Frame, metrics: QFontMetricsF
) -> list[tuple[QRectF, str, QPointF]]:
    """Return the room, the name and the point of each station that is named. No name comes near another."""
    points, area = frame.in_pixels(figure.places.points), QRectF(0, 0, frame.width_px, frame.height_px)
    in_sight = np.flatnonzero(((points > 0) & (points < (frame.width_px, frame.height_px))).all(axis=1))
    most = _NAMES_IN_A_CROWD if len(in_sight) > _CROWD else len(in_sight)
    # The more stations there are, the more room each name leaves for the lines.
    gap_px = _NAME_GAP_PX * min(4.0, 0.3 + len(in_sight) / 90)
    taken, placed = [QRectF(0, frame.height_px - 34, 170, 34)], list[tuple[QRectF, str, QPointF]]()
    for station in in_sight[:_CROWD].tolist():
        name, point = figure.places.names[station], QPointF(*points[station])
        width_px, height_px = metrics.horizontalAdvance(name) + 4, metrics.height()
        for right_px, down_px in (
            (3, -height_px - 1),
            (3, 1),
            (-width_px - 3, -height_px - 1),
            (-width_px - 3, 1),
        ):
            room = QRectF(point.x() + right_px, point.y() + down_px, width_px, height_px)
            if area.contains(room) and not any(map(room.intersects, taken)):
                placed.append((room, name, point))
                taken.append(room.adjusted(-gap_px, -gap_px, gap_px, gap_px))
                break
        if len(placed) >= most:
            break
    return placed


def draw_stations(painter: QPainter, figure: MapFigure, frame: Frame, style: Style) -> None:
    """Draw the stations in sight, unless they are too many, and the names for which there is room."""
    font, veil = sized_font(style.text_px - 1), QColor(style.ground)
    veil.setAlpha(205)
    points = frame.in_pixels(figure.places.points)
    points = points[((points > 0) & (points < (frame.width_px, frame.height_px))).all(axis=1)]
    painter.setFont(font)
    painter.setPen(QPen(style.ink, 0.9))
    painter.setBrush(style.ground)
    for x, y in points.tolist() if len(points) <= _MOST_DOTS else ():
        painter.drawEllipse(QPointF(x, y), 2, 2)
    for room, name, point in placed_names(figure, frame, QFontMetricsF(font)):
        painter.fillRect(room, veil)
        painter.drawEllipse(point, 2.5, 2.5)
        painter.drawText(room, Qt.AlignmentFlag.AlignCenter, name)


def scale_bar_m(frame: Frame) -> float:
    """Return the round length that the scale bar stands for."""
    longest_m = min(140, frame.width_px / 3) / frame.px_per_m
    decade = 10.0 ** math.floor(math.log10(longest_m))
    return max(step * decade for step in (1, 2, 5) if step * decade <= longest_m * (1 + 1e-9))


def draw_edging(painter: QPainter, figure: MapFigure, frame: Frame, style: Style) -> None:
    """Draw the map's border, and its scale bar if it is to scale."""
    painter.setPen(QPen(QColor("#999999"), 1))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(QRectF(0.5, 0.5, frame.width_px - 1, frame.height_px - 1))
    if not figure.to_scale:
        return
    length_m, y = scale_bar_m(frame), frame.height_px - 9
    room = QRectF(10, y - style.text_px - 8, length_m * frame.px_per_m, style.text_px + 8)
    painter.fillRect(room.adjusted(-4, 0, 4, 4), style.ground)
    painter.setPen(QPen(style.ink, 1.2))
    painter.setFont(style.font)
    corners = ((room.left(), y - 5), (room.left(), y), (room.right(), y), (room.right(), y - 5))
    painter.drawPolyline([QPointF(*corner) for corner in corners])
    text = f"{length_m / 1000:,.0f} km" if length_m >= 1000 else f"{length_m:g} m"
    painter.drawText(room, Qt.AlignmentFlag.AlignCenter, text)


def paint_map(painter: QPainter, figure: MapFigure, area: QRectF, *, black_and_white: bool) -> None:
    """Paint a map into an area as vectors, and its legend below that."""
    style = replace(MapStyle.paper(), in_black=figure if black_and_white else None)
    frame = Frame.around(shown_box(figure), area.width(), area.height() - 4)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(area.topLeft())
    painter.setClipRect(QRectF(0, 0, frame.width_px, frame.height_px), Qt.ClipOperation.IntersectClip)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen, pieces in strokes(figure, frame, style, 0.3):
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        painter.setPen(pen)
        # One path takes a fraction of the room in a PDF that its pieces would.
        painter.drawPath(pg.arrayToQPath(*pieces.reshape(-1, 2).T.round(2), connect="pairs"))
    draw_stations(painter, figure, frame, style)
    draw_edging(painter, figure, frame, style)
    painter.restore()
    Legend(figure, style, area.width()).paint(painter, area.bottomLeft())
