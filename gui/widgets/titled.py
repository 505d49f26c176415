"""This module frames a plot or a result table."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from cablelife.gui.widgets.buttons import flat_button
from cablelife.gui.widgets.text import label


class TitledFrame(QWidget):
    """This frame has a title with buttons, a body and a caption."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self.aside, self.caption = label("", "heading"), label("", "muted"), label("", "muted")
        self.aside.setWordWrap(False)
        self.aside.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.aside.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._head = QHBoxLayout()
        self._head.addWidget(self.title, 3)
        self._head.addWidget(self.aside, 2)
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(3)
        self._layout.addLayout(self._head)

    def add_button(self, text: str, action: Callable[[], object]) -> QToolButton:
        """Add a button beside the title, and return it."""
        button = flat_button(text)
        button.clicked.connect(lambda: action())
        self._head.addWidget(button)
        return button

    def set_body(self, *widgets: QWidget) -> None:
        """Put these widgets between the title and the caption."""
        for widget in (*widgets, self.caption):
            self._layout.addWidget(widget)

    def set_texts(self, title: str, caption: str) -> None:
        """Set the title and the caption. An empty caption takes no room."""
        self.title.setText(title)
        self.caption.setText(caption)
        self.caption.setVisible(bool(caption))
