"""This module finds and replaces text in the table editor."""

from bisect import bisect_right
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from cablelife.engine.phrases import count
from cablelife.engine.project.searching import Place, Search
from cablelife.gui.document import Document
from cablelife.gui.widgets.buttons import named_button
from cablelife.gui.widgets.table_editor import TableEditor
from cablelife.gui.widgets.text import label
from cablelife.gui.widgets.waiting import wait_for


class FindBar(QWidget):
    """This bar stands above the table editor while the user finds and replaces."""

    def __init__(self, document: Document, editor: TableEditor) -> None:
        super().__init__(visible=False)
        self._document, self._editor = document, editor
        self.wanted, self.new = QLineEdit(placeholderText="Find"), QLineEdit(placeholderText="Replace with")
        self.whole = QCheckBox("Whole cells")
        self.in_column = QCheckBox("This column only")
        self.status = label("", "muted")
        self.status.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(3, 1)
        for row, edit in enumerate((self.wanted, self.new)):
            edit.setAccessibleName(edit.placeholderText())
            grid.addWidget(edit, row, 0)
        for text, action, row, column in (
            ("Find next", self.find_next, 0, 1),
            ("Close", self._close, 0, 2),
            ("Replace", self._replace, 1, 1),
            ("Replace all", self._replace_all, 1, 2),
        ):
            button = named_button(text, text)
            button.clicked.connect(action)
            grid.addWidget(button, row, column)
        grid.addWidget(self.whole, 0, 3)
        grid.addWidget(self.in_column, 0, 4)
        grid.addWidget(self.status, 1, 3, 1, 2)
        self.wanted.returnPressed.connect(self.find_next)
        self.new.returnPressed.connect(self._replace)

    def open(self) -> None:
        """Show the bar, ready for the text to find."""
        self.show()
        self.wanted.setFocus()
        self.wanted.selectAll()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._close()
        else:
            super().keyPressEvent(event)

    def _close(self) -> None:
        self.hide()
        self._editor.setFocus()

    @property
    def _here(self) -> Place:
        return self._editor.currentIndex().row(), self._editor.currentIndex().column()

    @property
    def _search(self) -> Search:
        return Search(
            self.wanted.text(), self.whole.isChecked(), self._here[1] if self.in_column.isChecked() else None
        )

    def _places(self) -> list[Place]:
        return wait_for(self, "Searching…", partial(self._search.places, self._editor.table))

    def find_next(self) -> None:
        if not (places := self._places()):
            self.status.setText("No cell matches.")
            return
        at = bisect_right(places, self._here) % len(places)
        self._editor.go_to(*places[at])
        self.status.setText(f"{at + 1:,} of {count(len(places), 'match', 'matches')}")

    def _replace(self) -> None:
        if self._here in self._places():
            self._write([self._here])
        self.find_next()

    def _replace_all(self) -> None:
        if places := self._places():
            self._write(places)
        self.status.setText(
            f"Replaced in {count(len(places), 'cell')}. Ctrl+Z undoes it." if places else "No cell matches."
        )

    def _write(self, places: list[Place]) -> None:
        edit = partial(
            self._search.replaced, self._editor.table, self._editor.cells.spec, places, self.new.text()
        )
        self._document.apply(
            "Replace", self._document.project.with_tables(wait_for(self, "Replacing…", edit))
        )
