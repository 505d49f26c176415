"""The legend stands under the plot, where it hides no data."""

from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPen

from cablelife.engine.report.figure import Band, Figure, Line, Points, Rule, Series
from cablelife.gui.plots.style import Style, symbol

_SAMPLE_PX = 26
_MOST_ENTRIES = 30


class Legend:
    """A legend lays out a figure's labelled series in as many rows as its width needs."""

    def __init__(self, figure: Figure, style: Style, width_px: float) -> None:
        self._style = style
        self._row_px = style.text_px + 7
        metrics = QFontMetricsF(style.font)
        entries = {
            series.label: series for series in figure.series if series.label and not isinstance(series, Rule)
        }
        self._placed: list[tuple[QPointF, str, Series]] = []
        x, y = 0.0, 0.0
        for label, series in list(entries.items())[:_MOST_ENTRIES]:
            text = metrics.elidedText(label, Qt.TextElideMode.ElideMiddle, width_px / 2)
            needed = _SAMPLE_PX + 20 + metrics.horizontalAdvance(text)
            if x and x + needed > width_px:
                x, y = 0.0, y + self._row_px
            self._placed.append((QPointF(x, y), text, series))
            x += needed
        self.height_px = int(y + self._row_px) if entries else 0

    def paint(self, painter: QPainter, corner: QPointF) -> None:
        """Paint the legend with its top left corner at this point."""
        for place, text, series in self._placed:
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(corner + place + QPointF(0, self._row_px / 2))
            painter.setFont(self._style.font)
            painter.setPen(self._style.ink)
            painter.drawText(QPointF(_SAMPLE_PX + 5, 0.36 * self._style.text_px), text)
            self._sample(painter, series)
            painter.restore()

    def _sample(self, painter: QPainter, series: Series) -> None:
        style = self._style
        colour = style.colour(series.colour)
        if isinstance(series, Line):
            painter.setPen(
                QPen(
                    colour, series.width, style.pen(colour, dash=series.dash).style(), Qt.PenCapStyle.FlatCap
                )
            )
            painter.drawLine(QPointF(0, 0), QPointF(_SAMPLE_PX, 0))
        elif isinstance(series, Points):
            painter.translate(_SAMPLE_PX - 7, 0)
            drawSymbol(
                painter,
                symbol(series.colour),
                8,
                style.pen(colour),
                style.ground if series.hollow else colour,
            )
        else:
            painter.fillRect(
                QRectF(6, -5, _SAMPLE_PX - 6, 10), style.colour(series.colour, fill_alpha(series))
            )


def fill_alpha(series: Series) -> int:
    """Return the opacity of a band or of bars, from 0 to 255."""
    return 34 if isinstance(series, Band) else 220
