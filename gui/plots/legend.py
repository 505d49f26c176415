"""The legend stands outside the plot, where it hides no data."""

import math
from collections.abc import Sequence

from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen

from cablelife.engine.report.figure import Band, Bars, Figure, Line, Points, Rule, Series
from cablelife.engine.report.text import unbroken
from cablelife.gui.plots.style import Style

_WRAPPED = Qt.TextFlag.TextWordWrap | Qt.TextFlag.TextDontClip
_SAMPLE_PX, _GAP_PX = 32, 14
_MOST_ENTRIES = 60
_INDENT_PX, _NARROW_PX = 50, 450


class Legend:
    """A legend lays out a figure's labelled series in as many rows as its width needs. No label is cut short."""

    def __init__(self, figure: Figure, style: Style, width_px: float, notes: Sequence[str] = ()) -> None:
        """Lay out the legend. Each of the `notes` follows it on a line of its own."""
        self._figure, self._style = figure, style
        self._row_px = style.text_px + 7
        metrics = QFontMetricsF(style.font)
        entries: dict[str, Series | None] = {
            series.label: series for series in figure.series if series.label and not isinstance(series, Rule)
        }
        if len(entries) > _MOST_ENTRIES:
            entries = dict(list(entries.items())[:_MOST_ENTRIES]) | {
                f"and {len(entries) - _MOST_ENTRIES:,} more": None
            }
        entries |= dict.fromkeys(notes)
        self._placed: list[tuple[QRectF, str, Series | None]] = []
        left_px = _INDENT_PX if width_px > _NARROW_PX else 4
        x, top, bottom = float(left_px), 0.0, 0.0
        for label, series in entries.items():
            sample_px = _SAMPLE_PX + 5 if series else 0
            room = QRectF(0, 0, max(40, width_px - left_px - sample_px - 3), 0)
            text = metrics.boundingRect(room, _WRAPPED, unbroken(label)).size()
            if x > left_px and (not series or x + sample_px + 1 + text.width() > width_px):
                x, top = left_px, bottom
            place = QRectF(x, top, text.width() + 1, text.height())
            self._placed.append((place, unbroken(label), series))
            x += sample_px + text.width() + _GAP_PX
            bottom = max(bottom, top + self._row_px + text.height() - metrics.height())
        self.height_px = math.ceil(bottom)

    def paint(self, painter: QPainter, corner: QPointF) -> None:
        """Paint the legend with its top left corner at this point."""
        half_line_px = QFontMetricsF(self._style.font).height() / 2
        for place, text, series in self._placed:
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(corner + place.topLeft() + QPointF(0, self._row_px / 2))
            painter.setFont(self._style.font)
            painter.setPen(self._style.ink)
            painter.drawText(
                QRectF(QPointF(_SAMPLE_PX + 5 if series else 0, -half_line_px), place.size()), _WRAPPED, text
            )
            if series:
                self._sample(painter, series)
            painter.restore()

    def _sample(self, painter: QPainter, series: Series) -> None:
        style = self._style
        if isinstance(series, Line):
            self._stroke(painter, series)
        elif isinstance(series, Points):
            # Without colours, only the legend can say whose line is whose.
            lines = [line for line in self._figure.series if isinstance(line, Line) and not line.label]
            fitted = [
                line
                for line in lines
                if line.colour == series.colour and style.in_black and not series.hollow
            ]
            for line in fitted[:1]:
                self._stroke(painter, line)
            colour = style.colour(series.colour)
            painter.translate(_SAMPLE_PX - 5, 0)
            drawSymbol(
                painter,
                style.symbol(series.colour),
                8,
                style.pen(colour),
                style.ground if series.hollow else colour,
            )
        elif isinstance(series, Band | Bars):
            painter.setPen(QPen(style.ink, 0.6) if style.in_black else Qt.PenStyle.NoPen)
            painter.setBrush(style.fill(series))
            painter.drawRect(QRectF(_SAMPLE_PX - 20, -5, 20, 10))

    def _stroke(self, painter: QPainter, line: Line) -> None:
        painter.setPen(self._style.line_pen(line.colour, line.width, line.dash))
        painter.drawLine(QPointF(0, 0), QPointF(_SAMPLE_PX, 0))
