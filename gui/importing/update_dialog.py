"""The update dialog lists what later exports would change, and lets the user decline any match or renewal."""

from collections import Counter

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QPushButton,
    QTableView,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from cablelife.engine.tasks.cables.updating import TITLES, Proposal
from cablelife.engine.updates.changes import Change
from cablelife.engine.updates.records import Kind
from cablelife.gui.panels.frame import scrolling
from cablelife.gui.widgets.indices import Index
from cablelife.gui.widgets.result_table import ResultTableView
from cablelife.gui.widgets.sizing import fit_screen
from cablelife.gui.widgets.text import Banner, label, tooltip

ANOTHER_WAY = 2
"""The dialog's result if the files are to be opened as any others."""
_HEADERS = ("Change", "In the project", "In the export", "What will happen")
_Role = Qt.ItemDataRole


class ChangeList(QAbstractTableModel):
    """This model has a row for each change of the chosen kind, with a tick where the user may decline it."""

    def __init__(self, proposal: Proposal) -> None:
        super().__init__()
        self._proposal, self.shown = proposal, proposal.update.changes
        self.declined: set[Change] = set(proposal.update.likely_declined)

    def show_kind(self, kind: Kind | None) -> None:
        """List the changes of one kind, or all of them."""
        self.beginResetModel()
        self.shown = [change for change in self._proposal.update.changes if kind in (None, change.kind)]
        self.endResetModel()

    def answer(self, rows: list[int], accepted: bool) -> None:
        """Accept or decline the changes in these rows."""
        asked = {self.shown[row] for row in rows if self.shown[row].accepted is not None}
        self.declined = self.declined - asked if accepted else self.declined | asked
        if rows:
            self.dataChanged.emit(self.index(min(rows), 0), self.index(max(rows), len(_HEADERS) - 1))

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.shown)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(_HEADERS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        return (
            _HEADERS[section]
            if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
            else None
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        """Return what can be done with a cell. Only a change that may be declined has a tick."""
        asked = index.column() == 0 and self.shown[index.row()].accepted is not None
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable if asked else super().flags(index)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> object:
        """Return a cell's words, which follow its tick, or the tick itself."""
        change = self.shown[index.row()]
        accepted = change not in self.declined
        if role in (_Role.DisplayRole, _Role.ToolTipRole):
            text = self._proposal.line(change, accepted)[index.column()]
            return text if role == _Role.DisplayRole else tooltip(text)
        if role == _Role.CheckStateRole and index.column() == 0 and change.accepted is not None:
            return Qt.CheckState.Checked if accepted else Qt.CheckState.Unchecked
        return None

    def setData(self, index: Index, value: object, role: int = _Role.EditRole) -> bool:
        self.answer([index.row()], Qt.CheckState(value) == Qt.CheckState.Checked)
        return True


class UpdateDialog(QDialog):
    """This dialog shows an update before it is applied. The likely answers are chosen, so Enter is enough."""

    def __init__(self, parent: QWidget | None, proposal: Proposal) -> None:
        super().__init__(parent)
        update = proposal.update
        self.setWindowTitle(proposal.title if update.tables else "Nothing to update")
        self.changes, self.summary = ChangeList(proposal), label(proposal.summary, "answer")
        self.warning = Banner("warning", self)
        self.warning.set_text("\n".join(proposal.warnings))
        self.tabs = QTabWidget()
        if update.changes:
            self.tabs.addTab(self._change_page(update.changes), f"Changes ({len(update.changes):,})")
        if len((events := proposal.new_events()).rows):
            self.tabs.addTab(scrolling(ResultTableView(events)), f"{events.title} ({len(events.rows):,})")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.update_button = buttons.addButton(
            "Update" if update.tables else "OK", buttons.ButtonRole.AcceptRole
        )
        self.other_button = QPushButton("Open in another way…", autoDefault=False)
        self.other_button.setToolTip(
            tooltip("See how the file is read, and add it to the table or replace that.")
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.other_button.clicked.connect(lambda: self.done(ANOTHER_WAY))
        foot, layout = QHBoxLayout(), QVBoxLayout(self)
        foot.addWidget(self.other_button)
        foot.addWidget(label("Undo takes the whole update back." if update.tables else "", "muted"), 1)
        foot.addWidget(buttons)
        for widget in (self.summary, self.warning, self.tabs):
            layout.addWidget(widget, widget is self.tabs)
        layout.addLayout(foot)
        self.tabs.setVisible(self.tabs.count() > 0)
        fit_screen(self, *((1200, 640) if self.tabs.count() else (680, 120)))
        self.update_button.setDefault(True)
        self.update_button.setFocus()

    def _change_page(self, changes: list[Change]) -> QWidget:
        self.view = view = QTableView(showGrid=False)
        view.setAlternatingRowColors(True)
        view.setAccessibleName("Changes")
        view.setModel(self.changes)
        view.setTabKeyNavigation(False)
        view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(3 * self.fontMetrics().lineSpacing() + 8)
        view.horizontalHeader().setStretchLastSection(True)
        view.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        for place, letters in enumerate((23, 38, 38)):
            view.setColumnWidth(place, letters * self.fontMetrics().averageCharWidth())
        QShortcut(QKeySequence("Space"), view, self._toggle, context=Qt.ShortcutContext.WidgetShortcut)
        self.kinds = QComboBox()
        self.kinds.setAccessibleName("Kind of change")
        self.kinds.addItem("All changes", None)
        for kind, number in Counter(change.kind for change in changes).items():
            self.kinds.addItem(f"{TITLES[kind]} ({number:,})", kind)
        self.kinds.currentIndexChanged.connect(lambda: self.changes.show_kind(self.kinds.currentData()))
        self.tick_button, self.untick_button = (
            QPushButton(text, autoDefault=False) for text in ("Tick", "Untick")
        )
        self.tick_button.clicked.connect(lambda: self.changes.answer(self._chosen_rows(), True))
        self.untick_button.clicked.connect(lambda: self.changes.answer(self._chosen_rows(), False))
        page, row = QWidget(), QHBoxLayout()
        for widget in (self.kinds, self.tick_button, self.untick_button):
            row.addWidget(widget)
        hint = "The likely answers are chosen. These buttons act on the selected rows, or else on all that are listed."
        row.addWidget(label(hint, "muted"), 1)
        column = QVBoxLayout(page)
        column.addLayout(row)
        column.addWidget(view)
        return page

    def _chosen_rows(self) -> list[int]:
        selected = [index.row() for index in self.view.selectionModel().selectedRows()]
        return selected or list(range(self.changes.rowCount()))

    def _toggle(self) -> None:
        if (current := self.view.currentIndex()).isValid():
            rows = [index.row() for index in self.view.selectionModel().selectedRows()] or [current.row()]
            self.changes.answer(rows, self.changes.shown[current.row()] in self.changes.declined)
