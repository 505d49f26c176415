"""This module draws a figure as vectors on any painter: a page, a PDF of its own, or an image."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QBuffer, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPageSize, QPainter, QPdfWriter

from cablelife.engine.report.figure import Figure
from cablelife.engine.report.map_figure import MapFigure
from cablelife.gui.plots.canvas import Canvas
from cablelife.gui.plots.legend import Legend
from cablelife.gui.plots.map_drawing import paint_map
from cablelife.gui.plots.style import Style

DPI = 96
"""The unit of all layout. It is not a resolution: the drawing stays vector."""


def legend_height_px(figure: Figure, width_px: float) -> int:
    """Return the height of a figure's legend on paper."""
    return Legend(figure, Style.paper(), width_px, _box_below(figure, width_px)).height_px


def _box_below(figure: Figure, width_px: float) -> Sequence[str]:
    """Return the lines of a box of parameters if it would cover too much of the plot, and so goes below it."""
    widest_px = max(map(QFontMetricsF(Style.paper().font).horizontalAdvance, figure.box), default=0)
    return figure.box if widest_px > width_px / 2 else ()


def paint_figure(painter: QPainter, figure: Figure, area: QRectF, *, black_and_white: bool = False) -> None:
    """Paint a figure's plot into an area, and its legend below that."""
    if isinstance(figure, MapFigure):
        paint_map(painter, figure, area, black_and_white=black_and_white)
        return
    scale, width_px = painter.transform().m11(), int(area.width())
    box_below = _box_below(figure, width_px)
    figure = replace(figure, height_px=int(area.height()), box=() if box_below else figure.box)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    style = Style.paper(scale).without_colour(figure) if black_and_white else Style.paper(scale)
    canvas = Canvas()
    canvas.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    canvas.setFixedSize(width_px, figure.height_px)
    canvas.draw(figure, style, width_px)
    # Showing, though to no screen, is what makes Qt lay the plot out.
    canvas.show()
    canvas.plotItem.layout.activate()
    canvas.go_home()
    scene = canvas.scene()
    # At its first painting a label ignores the painter's place on the page, so that one is thrown away.
    canvas.grab()
    scene.prepareForPaint()
    for item in scene.items():
        if hasattr(item, "setExportMode"):
            item.setExportMode(True, {"painter": painter, "antialias": True, "resolutionScale": scale})
    scene.render(painter, area, QRectF(QPointF(), area.size()))
    Legend(figure, style, width_px, box_below).paint(painter, area.bottomLeft())
    canvas.close()
    canvas.deleteLater()


def pdf_writer(buffer: QBuffer, size: QPageSize, title: str) -> QPdfWriter:
    """Return a writer of a PDF into `buffer`, with no margins and in units of 1/96 inch."""
    writer = QPdfWriter(buffer)
    writer.setResolution(DPI)
    writer.setPageSize(size)
    writer.setPageMargins(QMarginsF())
    writer.setTitle(title)
    writer.setCreator("CableLife")
    return writer
