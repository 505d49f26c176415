"""The Weibull panel has a button of its own, with which its sample gives way to the life curve's table."""

from PySide6.QtWidgets import QPushButton, QWidget

from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.tasks.changes import data_changes
from cablelife.engine.tasks.weibull.analysis import without_sample
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.gui.document import Document
from cablelife.gui.widgets.sources import confirm_changes
from cablelife.gui.widgets.text import tooltip


class _UseTestButton(QPushButton):
    def __init__(self, document: Document) -> None:
        super().__init__("Use the breakdown test")
        self._document = document
        self.setToolTip(tooltip("Analyses the life curve's table in the place of this sample."))
        self.clicked.connect(self._use)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        hidden = not {SAMPLE.key, BREAKDOWNS.key} <= self._document.project.tables.keys()
        # Shown before it has a parent, the button would open as a window.
        if hidden or self.parent():
            self.setHidden(hidden)

    def _use(self) -> None:
        before = self._document.project
        after = without_sample(before)
        if confirm_changes(self, "Using the breakdown test", list(data_changes(before, after).values())):
            self._document.apply("Use the breakdown test", after)


def input_buttons(document: Document, section_key: str) -> list[QWidget]:
    """Return the buttons that the Weibull task adds to the inputs of every section."""
    return [_UseTestButton(document)]
