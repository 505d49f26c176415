"""These labels never read text as markup, and they follow the light or dark theme."""

import html
from typing import Literal

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QGraphicsOpacityEffect, QLabel, QWidget

Role = Literal["body", "muted", "lead", "answer", "heading", "figure"]
Severity = Literal["warning", "error", "note"]

_ACCENTS: dict[Severity, str] = {"warning": "#e69f00", "error": "#d5352b", "note": "#2f86c9"}
_SIZES: dict[Role, float] = {
    "body": 1,
    "muted": 1,
    "answer": 1.2,
    "heading": 1.1,
    "lead": 1.08,
    "figure": 1.7,
}


def label(text: str, role: Role = "body") -> QLabel:
    """Return a label of plain text that wraps, in the size and weight of its role."""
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
    """Return a plain text as escaped markup, since Qt would guess whether it is markup. This also wraps it."""
    return "<p>" + html.escape(text).replace("\n", "<br>") + "</p>" if text else ""


def is_dark(widget: QWidget) -> bool:
    """Return whether a widget is shown in a dark theme."""
    return widget.palette().color(QPalette.ColorRole.Window).lightness() < 128


def tint(widget: QWidget, severity: Severity) -> QColor:
    """Return a background for a message of this severity, on which the theme's text colour stays readable."""
    base, accent = widget.palette().color(QPalette.ColorRole.Base), QColor(_ACCENTS[severity])
    share = 0.24 if is_dark(widget) else 0.15

    def mixed(under: int, over: int) -> int:
        return round(under + share * (over - under))

    return QColor(
        mixed(base.red(), accent.red()),
        mixed(base.green(), accent.green()),
        mixed(base.blue(), accent.blue()),
    )


class Banner(QLabel):
    """A banner is a tinted message, which is hidden while it is empty."""

    def __init__(self, severity: Severity = "warning", parent: QWidget | None = None) -> None:
        super().__init__(parent, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._severity: Severity = severity
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setContentsMargins(12, 6, 8, 6)
        self.hide()

    def set_text(self, text: str, severity: Severity | None = None) -> None:
        """Show a text, or hide the banner if it is empty. The severity stays as it is unless one is given."""
        self._severity = severity or self._severity
        self.setText(text)
        self.setVisible(bool(text))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), tint(self, self._severity))
            painter.fillRect(QRectF(0, 0, 4, self.height()), QColor(_ACCENTS[self._severity]))
        super().paintEvent(event)
