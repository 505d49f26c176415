"""Panels share this layout, with the inputs on the left and the result on the right."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QVBoxLayout, QWidget

_INPUTS_EM = 22


def scrolling(*widgets: QWidget, margin_px: int = 10) -> QScrollArea:
    """Return an area that scrolls, with these widgets from top to bottom."""
    body = QWidget()
    layout = QVBoxLayout(body)
    layout.setContentsMargins(margin_px, 8, margin_px, 8)
    for widget in widgets:
        layout.addWidget(widget)
    layout.addStretch()
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
    area.setWidget(body)
    return area


def input_column(*widgets: QWidget) -> QScrollArea:
    """Return the column of fixed width that holds a panel's inputs."""
    area = scrolling(*widgets)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFixedWidth(max(290, _INPUTS_EM * area.fontInfo().pixelSize()))
    return area
