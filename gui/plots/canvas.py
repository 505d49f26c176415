"""This module turns a figure's description into pyqtgraph items."""

import html
import math
import textwrap
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPolygonF, QWheelEvent
from PySide6.QtWidgets import QFrame, QGraphicsPathItem, QGraphicsPolygonItem

from cablelife.engine.report.figure import Axis, Band, Bars, Figure, Line, Points, Rule, Series
from cablelife.engine.report.text import unbroken
from cablelife.gui.plots import scales
from cablelife.gui.plots.spans import Span, data_span, with_chosen_limits
from cablelife.gui.plots.style import Style

_CLOUD_PX = 4
_RING_PX = 6
"""A hollow mark is this much wider where it shares its place with a filled one, so that both are seen."""
_LONG_SERIES = 1500
"""Above this many points, wide smooth lines are too slow to draw."""


class _AxisItem(pg.AxisItem):
    """This axis takes its ticks from `scales`, since pyqtgraph's own log labels overlap."""

    def __init__(self, side: str) -> None:
        self._axis, self._char_px, self._labels = Axis(""), 0.0, dict[float, str]()
        self._home: Span = (0, 0)
        self._covering: list[scales.Tick] = []
        super().__init__(side)
        self.enableAutoSIPrefix(False)

    def describe(
        self, axis: Axis, style: Style, span: Span, covering: list[scales.Tick], length_px: float
    ) -> None:
        metrics = QFontMetricsF(style.font)
        self._axis, self._home, self._covering = axis, span, covering
        self.setVisible(axis.scale != "hidden")
        self.setPen(style.pen(style.colour("neutral")))
        self.setTickPen(style.pen(style.colour("neutral"), 0.7))
        self.setTextPen(style.ink)
        self.setTickFont(style.font)
        self.setGrid(60)
        lines = _label_lines(axis.label, metrics, length_px - 50)
        self.setLabel(f"<center>{'<br>'.join(map(html.escape, lines))}</center>", color=style.ink.name())
        self.label.setFont(style.font)
        if self.orientation == "bottom":
            self._char_px = metrics.horizontalAdvance("0")
            self.setHeight((1 + len(lines)) * metrics.height() + 14)
        else:
            widths = [
                metrics.horizontalAdvance(text) for _, text in covering or scales.ticks(axis, *span, 400, 0)
            ]
            self.setWidth(min(220, max([30, *widths])) + len(lines) * metrics.height() + 18)
        self.setZValue(-1000)

    def boundingRect(self) -> QRectF:
        # pyqtgraph drops a label that reaches beyond this. The canvas leaves room for one at either end.
        room: QRectF = super().boundingRect()
        return room.adjusted(-40, -10, 60, 10)

    def tickValues(self, low: float, high: float, size_px: float) -> list[tuple[float, list[float]]]:
        at_home = self._covering and abs(low - self._home[0]) + abs(high - self._home[1]) < 1e-6 * (
            high - low
        )
        self._labels = dict(
            scales.ticks_with_room(self._axis, self._covering, size_px / (high - low), self._char_px)
            if at_home
            else scales.ticks(self._axis, low, high, size_px, self._char_px)
        )
        return [(1.0, list(self._labels))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._labels.get(value, "") for value in values]

    def paint(self, painter: QPainter, *_: Any) -> None:
        # The base class goes through a QPicture, which a printer replays at the wrong size.
        painter.setFont(self.style["tickFont"] or painter.font())
        if specs := self.generateDrawSpecs(painter):
            self.drawPicture(painter, *specs)


def _label_lines(label: str, metrics: QFontMetricsF, room_px: float) -> list[str]:
    """Return an axis's label in as many lines as it takes to stand beside a small plot."""
    if metrics.horizontalAdvance(label) <= room_px:
        return [label]
    letters = int(len(label) * room_px / max(metrics.horizontalAdvance(label), 1))
    return textwrap.wrap(unbroken(label), max(letters, 10))[:3] or [""]


def _room_for_last_label(axis: Axis, style: Style, span: Span) -> float:
    metrics = QFontMetricsF(style.font)
    last = scales.ticks(axis, *span, 700, metrics.horizontalAdvance("0"))[-2:]
    return max([18, *(metrics.horizontalAdvance(text) / 2 + 4 for _, text in last)])


class Canvas(pg.PlotWidget):
    """A canvas is the plot area with its axes. `home` holds the spans of x and y that it opens with."""

    def __init__(self) -> None:
        super().__init__(axisItems={side: _AxisItem(side) for side in ("left", "bottom")}, enableMenu=False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.plotItem.hideButtons()
        self._box = pg.TextItem(anchor=(0, 0))
        self._box.setParentItem(self.plotItem.vb)
        # Behind the data, of which it must hide nothing.
        self._box.setZValue(-1)
        self._box_is_low = False
        self.plotItem.vb.sigResized.connect(self._place_box)
        self.home: tuple[Span, Span] = ((0, 1), (0, 1))

    def draw(self, figure: Figure, style: Style, width_px: float = math.inf) -> None:
        """Draw this figure in the place of the one before. `width_px` is the canvas's width, where that is fixed."""
        plot = self.plotItem
        plot.clear()
        self.setBackground(style.ground)
        (x_span, x_ticks), (y_span, y_ticks) = data_span(figure, "x"), data_span(figure, "y")
        self.home = with_chosen_limits(figure.x, *x_span), with_chosen_limits(figure.y, *y_span)
        x_ticks = x_ticks if self.home[0] == x_span else []
        y_ticks = y_ticks if self.home[1] == y_span else []
        plot.getAxis("bottom").describe(figure.x, style, self.home[0], x_ticks, width_px - 50)
        plot.getAxis("left").describe(figure.y, style, self.home[1], y_ticks, figure.height_px)
        plot.layout.setContentsMargins(2, 10, _room_for_last_label(figure.x, style, self.home[0]), 2)
        self._box.setText(unbroken("\n".join(figure.box)), style.ink)
        self._box.setFont(style.font)
        self._box.fill, self._box.border = pg.mkBrush(style.ground), style.pen(style.colour("neutral"), 0.7)
        self._box.setVisible(bool(figure.box))
        plot.vb.setAspectLocked(figure.equal_aspect)
        for series in figure.series:
            item = _item(series, figure, style, self.home)
            # A cloud of small points would hide the line that is fitted to it.
            cloud = isinstance(series, Points) and series.size < _CLOUD_PX
            layer = {Band: -2, Bars: -1, Rule: 1, Points: 3}.get(type(series), 0)
            item.setZValue(-0.5 if cloud else 2 if isinstance(series, Points) and series.hollow else layer)
            plot.addItem(item, ignoreBounds=True)
        self._box_is_low = bool(figure.box) and _lower_right_is_emptier(figure, self.home)
        self._place_box()
        self.go_home()

    def _place_box(self) -> None:
        room = self.plotItem.vb.size()
        self._box.setAnchor((1, 1) if self._box_is_low else (0, 0))
        self._box.setPos(*((room.width() - 6, room.height() - 6) if self._box_is_low else (8, 4)))

    def go_home(self) -> None:
        """Undo any zooming and dragging."""
        self.plotItem.vb.setRange(xRange=self.home[0], yRange=self.home[1], padding=0)

    def wheelEvent(self, event: QWheelEvent) -> None:
        # The plain wheel belongs to the page around the plot.
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
        else:
            event.ignore()


def _lower_right_is_emptier(figure: Figure, home: tuple[Span, Span]) -> bool:
    """Return whether the lower right has fewer points than the upper left. A rising line leaves those two free."""
    points = [series for series in figure.series if isinstance(series, Points)]

    def shares_of_span(side: str, low: float, high: float) -> np.ndarray:
        values = np.concatenate([[], *(getattr(series, side) for series in points)])
        return (scales.to_plot(getattr(figure, side), values) - low) / (high - low)

    x, y = shares_of_span("x", *home[0]), shares_of_span("y", *home[1])
    return bool(((x > 0.6) & (y < 0.35)).sum() < ((x < 0.4) & (y > 0.65)).sum())


def _item(series: Series, figure: Figure, style: Style, home: tuple[Span, Span]) -> Any:
    colour = style.colour(series.colour)
    if isinstance(series, Band):
        return _band(series, figure, style, home)
    if isinstance(series, Rule):
        return _rule(series, figure, style)
    x = scales.to_plot(figure.x, series.x)
    if isinstance(series, Bars):
        outline = style.pen(style.ink, 0.6) if style.in_black else pg.mkPen(None)
        return pg.BarGraphItem(
            x=x, height=np.asarray(series.height), width=series.width, brush=style.fill(series), pen=outline
        )
    y = scales.to_plot(figure.y, series.y)
    short = len(x) < _LONG_SERIES
    if isinstance(series, Line):
        pen = style.line_pen(series.colour, series.width if short else 1, series.dash)
        curve = pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=short)
        # Drawn as separate segments, a dashed line would restart its pattern at every point.
        curve.setSegmentedLineMode("off" if short else "auto")
        return curve
    shown = np.isfinite(x) & np.isfinite(y)
    # Black marks that overlap need a light rim to be counted.
    rim = style.ground if style.in_black and series.size >= _CLOUD_PX else colour.darker(150)
    outline = style.pen(colour, 1.3) if series.hollow else style.pen(rim, 0.6)
    brush = style.ground if series.hollow else colour
    size = series.size + _RING_PX * _tied(series, figure)[shown] if series.hollow else series.size
    return pg.ScatterPlotItem(
        x[shown], y[shown], symbol=style.symbol(series.colour), size=size, pen=outline, brush=brush
    )


def _tied(hollow: Points, figure: Figure) -> np.ndarray:
    """Return for each hollow point whether a filled one stands at the very same place."""

    def places(points: Points) -> np.ndarray:
        x, y = scales.to_plot(figure.x, points.x), scales.to_plot(figure.y, points.y)
        return np.round(x.clip(-1e9, 1e9), 6) + 1j * np.round(y.clip(-1e9, 1e9), 6)

    filled = [places(series) for series in figure.series if isinstance(series, Points) and not series.hollow]
    return np.isin(places(hollow), np.concatenate([[], *filled]))


def _band(band: Band, figure: Figure, style: Style, home: tuple[Span, Span]) -> QGraphicsPolygonItem:
    along_x = band.along == "x"
    along, across = (figure.x, figure.y) if along_x else (figure.y, figure.x)
    low, high = home[1] if along_x else home[0]
    at = scales.to_plot(along, np.concatenate([band.at, band.at[::-1]]))
    edge = scales.to_plot(across, np.concatenate([band.low, band.high[::-1]]))
    edge = np.clip(edge, low - 30 * (high - low), high + 30 * (high - low))
    corners = np.column_stack([at, edge] if along_x else [edge, at])
    item = QGraphicsPolygonItem(_polygon(corners))
    item.setBrush(style.fill(band))
    item.setPen(pg.mkPen(None))
    # Only the bounds get a line, and not the two ends, which bound nothing.
    outline = QPainterPath()
    for bound in (corners[: len(band.at)], corners[len(band.at) :]):
        outline.addPolygon(_polygon(bound))
    QGraphicsPathItem(outline, item).setPen(style.edge_pen(band))
    return item


def _polygon(corners: np.ndarray) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in corners[np.isfinite(corners).all(axis=1)].tolist()])


def _rule(rule: Rule, figure: Figure, style: Style) -> Any:
    upright = rule.axis == "x"
    place = scales.to_plot(figure.x if upright else figure.y, [rule.value])[0]
    pen = style.pen(style.ink if rule.colour == "neutral" else style.colour(rule.colour), 1.4, "dot")
    line = pg.InfiniteLine(place, angle=90 if upright else 0, pen=pen)
    if rule.label:
        above, below = ((0, 0), (1, 0)) if upright else ((0, 1), (0, 0))
        inwards = [above, below] if upright else [below, above]
        anchors = {"above": [above, above], "below": [below, below], None: inwards}[rule.side]
        # The label is a format string to pyqtgraph.
        text = rule.label.replace("{", "{{").replace("}", "}}")
        line.label = pg.InfLineLabel(
            line, text, position=0.99 if upright else 0.005, anchors=anchors, color=style.ink
        )
        line.label.setFont(style.font)
        veil = QColor(style.ground)
        veil.setAlpha(200)
        line.label.fill = pg.mkBrush(veil)
    return line
