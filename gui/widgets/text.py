"""Labels that never read text as markup, and that follow the light or dark theme."""

import html
from typing import Literal

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QGraphicsOpacityEffect, QLabel, QWidget

Role = Literal["body", "muted", "lead", "answer", "heading", "figure"]
Kind = Literal["warning", "error", "note"]

_ACCENTS: dict[Kind, str] = {"warning": "#e69f00", "error": "#d5352b", "note": "#2f86c9"}
_SIZES: dict[Role, float] = {
    "body": 1,
    "muted": 1,
    "answer": 1.2,
    "heading": 1.1,
    "lead": 1.08,
    "figure": 1.7,
}


def label(text: str, role: Role = "body") -> QLabel:
    widget = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
    widget.setText(text)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * _SIZES[role])
    font.setBold(role in ("heading", "figure"))
    widget.setFont(font)
    if role == "muted":
        # Opacity, unlike a fixed grey, stays right when the theme changes.
        widget.setGraphicsEffect(QGraphicsOpacityEffect(widget, opacity=0.72))
    return widget


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so say that it is, and escape it. This also wraps it."""
    return "<p>" + html.escape(text).replace("\n", "<br>") + "</p>" if text else ""


def is_dark(widget: QWidget) -> bool:
    return widget.palette().color(QPalette.ColorRole.Window).lightness() < 128


def tint(widget: QWidget, kind: Kind) -> QColor:
    """A background on which the theme's own text colour stays readable."""
    base, accent = widget.palette().color(QPalette.ColorRole.Base), QColor(_ACCENTS[kind])
    share = 0.24 if is_dark(widget) else 0.15

    def mixed(under: int, over: int) -> int:
        return round(under + share * (over - under))

    return QColor(
        mixed(base.red(), accent.red()),
        mixed(base.green(), accent.green()),
        mixed(base.blue(), accent.blue()),
    )


class Banner(QLabel):
    """A tinted message, hidden while it is empty."""

    def __init__(self, kind: Kind = "warning", parent: QWidget | None = None) -> None:
        super().__init__(parent, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._kind: Kind = kind
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setContentsMargins(12, 6, 8, 6)
        self.hide()

    def set_text(self, text: str, kind: Kind | None = None) -> None:
        self._kind = kind or self._kind
        self.setText(text)
        self.setVisible(bool(text))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), tint(self, self._kind))
            painter.fillRect(QRectF(0, 0, 4, self.height()), QColor(_ACCENTS[self._kind]))
        super().paintEvent(event)
