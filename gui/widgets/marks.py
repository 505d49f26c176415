"""This module draws the symbol of a grade or an urgency. Its shape says the same as its colour, for a grey printer."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from cablelife.engine.notes import Tone

TONES = {"neutral": "#808080", "good": "#009e73", "caution": "#e69f00", "bad": "#d5352b"}


def paint_mark(painter: QPainter, tone: Tone, box: QRectF) -> None:
    """Paint the symbol of a tone so that it fills the box."""
    colour = QColor(TONES[tone])
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(colour, box.width() / 8))
    painter.setBrush(Qt.BrushStyle.NoBrush if tone == "neutral" else colour)
    if tone == "bad":
        painter.drawRect(box)
    elif tone == "caution":
        painter.drawPolygon([box.bottomLeft(), box.bottomRight(), QPointF(box.center().x(), box.top())])
    else:
        painter.drawEllipse(box)
    painter.restore()


@cache
def mark_image(tone: Tone, size_px: int = 14) -> QImage:
    """Return the symbol of a tone as a square image."""
    image = QImage(2 * size_px, 2 * size_px, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        paint_mark(painter, tone, QRectF(4, 4, 2 * size_px - 8, 2 * size_px - 8))
    image.setDevicePixelRatio(2)
    return image
