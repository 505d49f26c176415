"""This module makes the Tan δ task's own buttons."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QPushButton, QWidget

from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field.actions import built_in_actions
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.grading import built_in_limits
from cablelife.engine.tandelta.lab.columns import SERIES
from cablelife.engine.tasks.tandelta.analysis import OPEN_CALIBRATION
from cablelife.gui.document import Document
from cablelife.gui.panels.actions import choose_and_open
from cablelife.gui.panels.tandelta_entry import EntryDialog
from cablelife.gui.panels.tandelta_onset import OnsetDialog
from cablelife.gui.widgets.sources import TableSources
from cablelife.gui.widgets.text import tooltip

Action = Callable[[QWidget, Document], object]


def input_buttons(document: Document, section_key: str) -> list[QWidget]:
    """Return the buttons that the Tan δ task adds to the inputs of this section."""
    button = partial(_TableButton, document)

    def copier(subject: str, built_in: Callable[[], Table], also: str = "") -> QPushButton:
        name, help = f"Edit the {subject}", f"Copies the built-in {subject}{also} into the project."
        return button(name, help, partial(_edit_copy, name, built_in))

    if section_key == "tandelta.calibration":
        help = "Set by hand where a specimen's climb starts."
        return [button("Adjust region III…", help, partial(_open_dialog, OnsetDialog), SERIES.key)]
    if section_key in ("tandelta.ageing", "tandelta.certificate"):
        return []
    calibration = button(
        OPEN_CALIBRATION.label, "Use a calibration that a colleague has saved.", _open_calibration
    )
    if section_key == "tandelta.reference":
        return [
            copier("limits", built_in_limits),
            copier("actions", built_in_actions, " and intervals"),
            calibration,
        ]
    help = "Type a test with the keyboard alone (Ctrl+M)."
    new = button("New measurement…", help, partial(_open_dialog, EntryDialog))
    new.setShortcut("Ctrl+M")
    more = button(
        "Add from file…", "Adds a file's measurements to those here.", _add_from_file, MEASUREMENTS.key
    )
    return [new, more] if section_key == "tandelta.trend" else [new, more, calibration]


class _TableButton(QPushButton):
    """This button runs an action on the document, and is hidden while any table that it needs is missing."""

    def __init__(self, document: Document, text: str, help: str, action: Action, table_key: str = "") -> None:
        super().__init__(text)
        self.setObjectName(text)
        self.setToolTip(tooltip(help))
        self.clicked.connect(lambda: action(self, document))
        self._document, self._table_key = document, table_key
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        wanted = not self._table_key or self._table_key in self._document.project.tables
        # Showing a widget that has no parent yet would open it as a window.
        if self.parentWidget() or not wanted:
            self.setVisible(wanted)


def _open_dialog(kind: type[EntryDialog | OnsetDialog], parent: QWidget, document: Document) -> None:
    kind(parent.window(), document).open()


def _open_calibration(parent: QWidget, document: Document) -> None:
    # As a section's opener it would take the place of the buttons that open measurements.
    choose_and_open(parent, document, OPEN_CALIBRATION)


def _add_from_file(parent: QWidget, document: Document) -> None:
    TableSources(parent, document).open_file([MEASUREMENTS])


def _edit_copy(name: str, built_in: Callable[[], Table], parent: QWidget, document: Document) -> None:
    """Show a built-in table in the editor, after copying it into the project if it is not there yet."""
    table = built_in()
    if table.key not in document.project.tables:
        document.apply(name, document.project.with_tables(table))
    document.row_wanted.emit(table.key, 0)
