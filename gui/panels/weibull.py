"""The Weibull panel has a button of its own, which copies the table that the life curve already has."""

from dataclasses import replace

from PySide6.QtWidgets import QPushButton, QWidget

from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.tasks.changes import data_changes
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.gui.document import Document
from cablelife.gui.widgets.sources import TableSources, confirm_changes
from cablelife.gui.widgets.text import tooltip


class _CopyButton(QPushButton):
    def __init__(self, document: Document) -> None:
        super().__init__("Copy the breakdown test")
        self._document = document
        self.setToolTip(
            tooltip("Takes the life curve's table as it is now, with its corrections and left-out rows.")
        )
        self.clicked.connect(self._copy)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.setEnabled(BREAKDOWNS.key in self._document.project.tables)

    def _copy(self) -> None:
        table = self._document.project.tables[BREAKDOWNS.key]
        # Its files would be read as another kind of table here, so the copy stands for itself.
        copy = replace(table, key=SAMPLE.key, source=replace(table.source, files=()))
        changes = data_changes(self._document.project, self._document.project.with_tables(copy))
        if confirm_changes(self, "Copying the breakdown test", list(changes.values())):
            TableSources(self, self._document).add(copy)


def input_buttons(document: Document, section_key: str) -> list[QWidget]:
    """Return the buttons that the Weibull task adds to the inputs of every section."""
    return [_CopyButton(document)]
