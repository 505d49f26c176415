"""This module draws the Lucide icons in the colour of the theme's text."""

from functools import cache
from importlib.resources import files
from io import BytesIO
from zipfile import ZipFile

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QImage, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

_SIZES_PX = (20, 30, 40, 60)


@cache
def _archive() -> ZipFile:
    return ZipFile(BytesIO(files("lucide").joinpath("lucide.zip").read_bytes()))


def icon(name: str, widget: QWidget) -> QIcon:
    """Return the icon of this name in a widget's colours. Ask for it again when the widget's palette changes."""
    themed = QIcon()
    for mode, role in (
        (QIcon.Mode.Normal, QPalette.ColorRole.Text),
        (QIcon.Mode.Selected, QPalette.ColorRole.HighlightedText),
    ):
        for image in _images(name, widget.palette().color(QPalette.ColorGroup.Active, role).name()):
            themed.addPixmap(QPixmap.fromImage(image), mode)
    return themed


@cache
def _images(name: str, colour: str) -> list[QImage]:
    renderer = QSvgRenderer(_archive().read(f"{name}.svg").replace(b"currentColor", colour.encode()))
    images = [QImage(size_px, size_px, QImage.Format.Format_ARGB32_Premultiplied) for size_px in _SIZES_PX]
    for image in images:
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            renderer.render(painter)
    return images
