"""This module lists a table's bad cells, flagged rows and rows left out."""

from collections.abc import Sequence
from itertools import islice

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from cablelife.engine.phrases import count
from cablelife.engine.project.edit_record import Edit
from cablelife.engine.project.editing import expected_column
from cablelife.engine.project.review import Review
from cablelife.engine.report.text import unbroken
from cablelife.engine.tables.spec import Flag, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.gui.widgets.table_model import SIGNS
from cablelife.gui.widgets.text import Severity, label, tint, tooltip

_MOST_OF_A_KIND = 200
_LINES_IN_SIGHT = 5


class RemarkList(QWidget):
    """This list shows the remarks on a table under a summary. Choosing one asks to go to its place."""

    chosen = Signal(int, str)
    """This gives the chosen remark's row number and column name, which may be empty."""

    def __init__(self) -> None:
        super().__init__()
        self._listed: list[tuple[Severity, Flag]] = []
        self.summary = label("")
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAccessibleName("Remarks on the table")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setFixedHeight(_LINES_IN_SIGHT * (self.fontMetrics().height() + 4))
        self.list.itemClicked.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        self.list.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.summary)
        layout.addWidget(self.list)

    def show_text(self, text: str) -> None:
        """Show a text in the place of the summary, and no list."""
        self.summary.setText(text)
        self._listed = []
        self.list.clear()
        self.list.hide()

    def show_review(self, review: Review, table: Table, spec: TableSpec) -> None:
        """List a review's faults and flags, and the table's rows that are left out."""
        left_out = (Flag(row, f"left out: {reason}") for row, reason in table.left_out.items())
        self._listed = [("error", fault) for fault in review.faults[:_MOST_OF_A_KIND]]
        self._listed += [("warning", flag) for flag in review.flags[:_MOST_OF_A_KIND]]
        self._listed += [("note", flag) for flag in islice(left_out, _MOST_OF_A_KIND)]
        self._fill(_summary(review, table), table, spec)

    def show_edits(self, edits: Sequence[Edit], table: Table, spec: TableSpec) -> None:
        """List a table's edits since its import, each with its old and its new value."""
        self._listed = [
            ("note", Flag(edit.row, f"{edit.what}: {' → '.join(filter(None, [edit.old, edit.new]))}"))
            for edit in edits[:_MOST_OF_A_KIND]
        ]
        self._fill(f"The first {_MOST_OF_A_KIND} are listed.", table, spec)
        self.summary.setVisible(len(edits) > _MOST_OF_A_KIND)

    def _fill(self, summary: str, table: Table, spec: TableSpec) -> None:
        self.summary.setText(summary)
        self.list.clear()
        for severity, flag in self._listed:
            text = _text_with_place(flag, table, spec)
            QListWidgetItem(f"{SIGNS[severity]}  {unbroken(text)}", self.list).setToolTip(tooltip(text))
        self._tint()
        self.list.setVisible(bool(self._listed))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._tint()
        super().changeEvent(event)

    def _tint(self) -> None:
        for place, (severity, _) in enumerate(self._listed):
            self.list.item(place).setBackground(tint(self, severity))

    def _choose(self, item: QListWidgetItem) -> None:
        _, flag = self._listed[self.list.row(item)]
        self.chosen.emit(flag.row, flag.column or "")


def _summary(review: Review, table: Table) -> str:
    amounts = (len(review.faults), len({flag.row for flag in review.flags}), len(table.left_out))
    words = (("fault", " to correct"), ("row", " flagged"), ("row", " left out"))
    parts = [
        count(amount, noun) + rest for amount, (noun, rest) in zip(amounts, words, strict=True) if amount
    ]
    if not parts:
        return "No bad cells and no flagged rows."
    cut = max(*amounts, len(review.flags)) > _MOST_OF_A_KIND
    return ", ".join(parts) + "." + (f" The first {_MOST_OF_A_KIND} of each are listed." if cut else "")


def _text_with_place(flag: Flag, table: Table, spec: TableSpec) -> str:
    if not flag.row:
        return flag.message
    column = table.find(flag.column or "")
    return f"Row {flag.row}{f', {expected_column(column, spec).label}' if column else ''}: {flag.message}"
