"""A figure is saved or copied at the size and in the colours that the user has chosen, which are remembered."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Self

from PySide6.QtCore import QBuffer, QPointF, QRectF, QSettings, QSizeF, Qt
from PySide6.QtGui import QFontMetricsF, QImage, QPageSize, QPainter
from PySide6.QtSvg import QSvgGenerator

from cablelife.engine.errors import InputError
from cablelife.engine.files import write_atomically
from cablelife.engine.report.figure import Figure
from cablelife.engine.report.text import unbroken
from cablelife.gui.plots.paper import DPI, legend_height_px, paint_figure, pdf_writer
from cablelife.gui.plots.style import sized_font

LIMITS = {"width_mm": (60, 400), "height_mm": (45, 400), "dpi": (72, 1200)}
_MM_PER_INCH = 25.4
_LOWEST_PLOT_PX = 120
_MOST_PIXELS = 100_000_000
_MARGIN_PX = 4


@dataclass(frozen=True)
class ExportChoice:
    """This is the size of an exported figure with its title and legend, and whether it is in black and white."""

    width_mm: int = 200
    height_mm: int = 120
    dpi: int = 300
    black_and_white: bool = False

    @classmethod
    def saved(cls) -> Self:
        """Return the choice that is kept on this computer. A value that is out of range gives way to the default."""
        stored, sizes = QSettings(), {}
        for name, (least, most) in LIMITS.items():
            text = str(stored.value(f"figure/{name}", ""))
            if text.isdecimal() and least <= int(text) <= most:
                sizes[name] = int(text)
        return cls(**sizes, black_and_white=stored.value("figure/black_and_white") == "1")

    def save(self) -> None:
        """Keep this choice on this computer, for all figures."""
        for field in fields(self):
            QSettings().setValue(f"figure/{field.name}", str(int(getattr(self, field.name))))

    @property
    def size_px(self) -> QSizeF:
        """Return the size in units of 1/96 inch."""
        return QSizeF(self.width_mm, self.height_mm) * (DPI / _MM_PER_INCH)


def _paint_alone(painter: QPainter, figure: Figure, choice: ExportChoice) -> None:
    """Paint a figure under its title. The plot takes the room that the texts leave, since they keep their size."""
    size, font, title = choice.size_px, sized_font(13, bold=True), unbroken(figure.full_title)
    flags = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
    room = QRectF(QPointF(), size).adjusted(_MARGIN_PX, _MARGIN_PX, -_MARGIN_PX, 0)
    top_px = round(QFontMetricsF(font).boundingRect(room, flags, title).bottom())
    width_px = int(size.width())
    plot_px = int(size.height()) - top_px - legend_height_px(figure, width_px) - _MARGIN_PX
    if plot_px < _LOWEST_PLOT_PX:
        needed_mm = choice.height_mm + int((_LOWEST_PLOT_PX - plot_px) * _MM_PER_INCH / DPI) + 1
        raise InputError(
            f"The title and the legend leave no room for the plot. At this width it needs a height of {needed_mm} mm."
        )
    painter.setFont(font)
    painter.drawText(room, flags, title)
    paint_figure(
        painter, figure, QRectF(0, top_px, width_px, plot_px), black_and_white=choice.black_and_white
    )


def figure_image(figure: Figure, choice: ExportChoice) -> QImage:
    """Return a figure with its title as an image that knows its own resolution."""
    scale = choice.dpi / DPI
    size = (choice.size_px * scale).toSize()
    if size.width() * size.height() > _MOST_PIXELS:
        raise InputError(
            f"An image of {size.width():,} × {size.height():,} pixels is too large.",
            advice="Lower the resolution, or save a PDF or SVG.",
        )
    image = QImage(size, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        painter.scale(scale, scale)
        _paint_alone(painter, figure, choice)
    per_metre = round(1000 * choice.dpi / _MM_PER_INCH)
    image.setDotsPerMeterX(per_metre)
    image.setDotsPerMeterY(per_metre)
    return image


def save_figure(figure: Figure, choice: ExportChoice, path: Path) -> None:
    """Save a figure as PNG, PDF or SVG, by the path's suffix."""
    buffer, size_mm = QBuffer(), QSizeF(choice.width_mm, choice.height_mm)
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if path.suffix.lower() == ".pdf":
        page = QPageSize(size_mm, QPageSize.Unit.Millimeter, "", QPageSize.SizeMatchPolicy.ExactMatch)
        with QPainter(writer := pdf_writer(buffer, page, figure.full_title)) as painter:
            _paint_alone(painter, figure, choice)
        del writer
    elif path.suffix.lower() == ".svg":
        drawing, area = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11), QRectF(QPointF(), choice.size_px)
        drawing.setOutputDevice(buffer)
        drawing.setResolution(DPI)
        drawing.setSize(choice.size_px.toSize())
        drawing.setViewBox(area)
        drawing.setTitle(figure.full_title)
        with QPainter(drawing) as painter:
            painter.fillRect(area, Qt.GlobalColor.white)
            _paint_alone(painter, figure, choice)
    else:
        figure_image(figure, choice).save(buffer, "PNG")  # type: ignore[call-overload]
    write_atomically(path, bytes(buffer.data().data()))
