"""This module draws the Lucide icons in the colour of the theme's text."""

from functools import cache
from importlib.resources import files
from io import BytesIO
from zipfile import ZipFile

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

_SIZES_PX = (20, 30, 40, 60)


@cache
def _archive() -> ZipFile:
    return ZipFile(BytesIO(files("lucide").joinpath("lucide.zip").read_bytes()))


def icon(name: str, widget: QWidget) -> QIcon:
    """Return the icon of this name in a widget's colours. Ask for it again when the widget's palette changes."""
    themed, drawing = QIcon(), _archive().read(f"{name}.svg")
    for mode, role in (
        (QIcon.Mode.Normal, QPalette.ColorRole.Text),
        (QIcon.Mode.Selected, QPalette.ColorRole.HighlightedText),
    ):
        colour = widget.palette().color(QPalette.ColorGroup.Active, role).name()
        renderer = QSvgRenderer(drawing.replace(b"currentColor", colour.encode()))
        for size_px in _SIZES_PX:
            picture = QPixmap(size_px, size_px)
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as painter:
                renderer.render(painter)
            themed.addPixmap(picture, mode)
    return themed
