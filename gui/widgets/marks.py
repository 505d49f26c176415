"""The symbol of a grade or an urgency. Its shape says the same as its colour, for a grey printer."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from cablelife.engine.report.blocks import Tone

TONES = {"neutral": "#808080", "good": "#009e73", "caution": "#e69f00", "bad": "#d5352b"}


def paint_mark(painter: QPainter, tone: Tone, box: QRectF) -> None:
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
