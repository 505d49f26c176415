"""This module makes the page that a panel shows before it has data."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QMenu, QPushButton, QVBoxLayout, QWidget

from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tasks.analysis import Example
from cablelife.gui.document import Document
from cablelife.gui.widgets.sources import TableSources
from cablelife.gui.widgets.text import label


class EmptyState(QWidget):
    """This page says what a panel needs, and offers the ways to bring it."""

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._sources = sources = TableSources(self, document)
        self._specs: Sequence[TableSpec] = []
        self._examples: Sequence[Example] = []
        self.message = label("", "answer")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.open_button = QPushButton("Open file…")
        self.paste_button = QPushButton("Paste")
        self.example_button = QPushButton("Load example")
        self.type_button = QPushButton("Type in")
        self.template_button = QPushButton("Save template…")
        self.open_button.clicked.connect(lambda: sources.open_file(self._specs))
        self.paste_button.clicked.connect(lambda: sources.paste(self._specs))
        self.example_button.clicked.connect(lambda: sources.load_example(self._examples[0]))
        self.type_button.clicked.connect(lambda: sources.type_in(self._specs[0]))
        self.template_button.clicked.connect(lambda: sources.save_template(self._specs[0]))
        self._example_menu = QMenu(self)
        self._table_buttons = (self.open_button, self.paste_button, self.type_button, self.template_button)

        self._task_buttons, buttons = QHBoxLayout(), QHBoxLayout()
        self._task_buttons.addStretch()
        self._task_buttons.addStretch()
        buttons.addStretch()
        for button in self._table_buttons:
            buttons.addWidget(button)
        buttons.insertWidget(3, self.example_button)
        buttons.addStretch()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(24, 0, 24, 0)
        layout.setSpacing(18)
        layout.addStretch(2)
        layout.addWidget(self.message)
        layout.addLayout(self._task_buttons)
        layout.addLayout(buttons)
        layout.addStretch(3)

    def add_input_buttons(self, widgets: Sequence[QWidget]) -> None:
        """Put a task's own buttons above the usual ones."""
        for place, widget in enumerate(widgets, start=1):
            self._task_buttons.insertWidget(place, widget)

    def offer(self, text: str, specs: Sequence[TableSpec], examples: Sequence[Example]) -> None:
        """Show a text, with the buttons that bring in these tables and examples."""
        self._specs, self._examples = specs, examples
        self.message.setText(text)
        for button in self._table_buttons:
            button.setVisible(bool(specs))
        self.example_button.setVisible(bool(examples))
        self._example_menu.clear()
        for example in examples:
            self._example_menu.addAction(example.title, partial(self._sources.load_example, example))
        self.example_button.setMenu(self._example_menu if len(examples) > 1 else None)  # type: ignore[arg-type]
