"""This module draws a figure as vectors on any painter: a page, a PDF of its own, or an image."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from cablelife.engine.files import write_atomically
from cablelife.engine.report.figure import Figure
from cablelife.gui.plots.canvas import Canvas
from cablelife.gui.plots.legend import Legend
from cablelife.gui.plots.style import Style, sized_font

DPI = 96
"""The unit of all layout. It is not a resolution: the drawing stays vector."""
LEGEND_INDENT_PX = 50
_ALONE_PX = 760
_TITLE_PX = 30
_IMAGE_SCALE = 3


def figure_height_px(figure: Figure, width_px: float) -> int:
    """Return the height of a printed figure with its legend."""
    return figure.height_px + Legend(figure, Style.paper(), width_px - LEGEND_INDENT_PX).height_px


def paint_figure(painter: QPainter, figure: Figure, corner: QPointF, width_px: int) -> None:
    """Paint a figure and its legend in the colours for paper, with the top left at `corner`."""
    scale = painter.transform().m11()
    style = Style.paper(scale)
    canvas = Canvas()
    canvas.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    canvas.setFixedSize(width_px, figure.height_px)
    canvas.draw(figure, style)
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
    size = QSizeF(width_px, figure.height_px)
    scene.render(painter, QRectF(corner, size), QRectF(QPointF(), size))
    legend = Legend(figure, style, width_px - LEGEND_INDENT_PX)
    legend.paint(painter, corner + QPointF(LEGEND_INDENT_PX, figure.height_px))
    canvas.close()
    canvas.deleteLater()


def _size_px(figure: Figure) -> QSizeF:
    return QSizeF(_ALONE_PX, _TITLE_PX + figure_height_px(figure, _ALONE_PX) + 8)


def _paint_alone(painter: QPainter, figure: Figure) -> None:
    painter.setFont(sized_font(13, bold=True))
    painter.drawText(QPointF(LEGEND_INDENT_PX, 20), figure.full_title)
    paint_figure(painter, figure, QPointF(0, _TITLE_PX), _ALONE_PX)


def figure_image(figure: Figure) -> QImage:
    """Return a figure with its title as an image, fine enough to print."""
    image = QImage((_size_px(figure) * _IMAGE_SCALE).toSize(), QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        painter.scale(_IMAGE_SCALE, _IMAGE_SCALE)
        _paint_alone(painter, figure)
    return image


def save_figure(figure: Figure, path: Path) -> None:
    """Save a figure as PNG, PDF or SVG, by the path's suffix."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".pdf":
        with QPainter(writer := pdf_writer(buffer, _page_size(figure), figure.full_title)) as painter:
            _paint_alone(painter, figure)
        del writer
    elif path.suffix.lower() == ".svg":
        drawing, size = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11), _size_px(figure)
        drawing.setOutputDevice(buffer)
        drawing.setResolution(DPI)
        drawing.setSize(size.toSize())
        drawing.setViewBox(QRectF(QPointF(), size))
        drawing.setTitle(figure.full_title)
        with QPainter(drawing) as painter:
            painter.fillRect(QRectF(QPointF(), size), Qt.GlobalColor.white)
            _paint_alone(painter, figure)
    else:
        figure_image(figure).save(buffer, "PNG")  # type: ignore[call-overload]
    write_atomically(path, bytes(buffer.data().data()))


def _page_size(figure: Figure) -> QPageSize:
    return QPageSize(_size_px(figure) / DPI, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)


def pdf_writer(buffer: QBuffer, size: QPageSize, title: str) -> QPdfWriter:
    """Return a writer of a PDF into `buffer`, with no margins and in units of 1/96 inch."""
    writer = QPdfWriter(buffer)
    writer.setResolution(DPI)
    writer.setPageSize(size)
    writer.setPageMargins(QMarginsF())
    writer.setTitle(title)
    writer.setCreator("CableLife")
    return writer
