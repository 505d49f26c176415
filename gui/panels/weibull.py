"""The Weibull panel has a button of its own, which copies the table that the life curve already has."""

from dataclasses import replace

from PySide6.QtWidgets import QPushButton, QWidget

from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.gui.document import Document
from cablelife.gui.widgets.sources import TableSources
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
        TableSources(self, self._document).add(
            replace(self._document.project.tables[BREAKDOWNS.key], key=SAMPLE.key)
        )


def input_buttons(document: Document, section_key: str) -> list[QWidget]:
    """Return the buttons that the Weibull task adds to the inputs of every section."""
    return [_CopyButton(document)]
