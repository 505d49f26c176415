"""This module keeps a window within a small screen."""

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QWidget

_FRAME_PX = QSize(16, 40)


def fit_screen(window: QWidget, width_px: int, height_px: int) -> None:
    """Give a window this size, or as much of it as the screen has room for beside the title bar."""
    window.resize(QSize(width_px, height_px).boundedTo(window.screen().availableSize() - _FRAME_PX))
