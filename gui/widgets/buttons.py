"""These functions make a button in one line."""

from PySide6.QtWidgets import QPushButton, QToolButton


def flat_button(text: str = "", *, checkable: bool = False) -> QToolButton:
    """Return a button that has a frame only under the pointer."""
    button = QToolButton(autoRaise=True)
    button.setText(text)
    button.setCheckable(checkable)
    return button


def named_button(text: str, name: str) -> QPushButton:
    """Return a button whose `name` tells it from others with the same text, for screen readers and tests."""
    button = QPushButton(text)
    button.setObjectName(name)
    button.setAccessibleName(name)
    return button
