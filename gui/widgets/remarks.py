"""The list of a table's bad cells, flagged rows and rows left out. Choosing one goes to its place."""

from itertools import islice

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from cablelife.engine.phrases import count
from cablelife.engine.tables.editing import described
from cablelife.engine.tables.review import Review
from cablelife.engine.tables.spec import Flag, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.gui.widgets.table_model import SIGNS
from cablelife.gui.widgets.text import Kind, label, tint, tooltip

_MOST_OF_A_KIND = 200
_LINES_IN_SIGHT = 5


class Remarks(QWidget):
    chosen = Signal(int, str)
    """A row number and a column's name, which may be empty."""

    def __init__(self) -> None:
        super().__init__()
        self._listed: list[tuple[Kind, Flag]] = []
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
        self.summary.setText(text)
        self._listed = []
        self.list.clear()
        self.list.hide()

    def show_review(self, review: Review, table: Table, spec: TableSpec) -> None:
        left_out = (Flag(row, f"left out: {reason}") for row, reason in table.left_out.items())
        self._listed = [("error", fault) for fault in review.faults[:_MOST_OF_A_KIND]]
        self._listed += [("warning", flag) for flag in review.flags[:_MOST_OF_A_KIND]]
        self._listed += [("note", flag) for flag in islice(left_out, _MOST_OF_A_KIND)]
        self.summary.setText(_summary(review, table))
        self.list.clear()
        for kind, flag in self._listed:
            text = _placed(flag, table, spec)
            QListWidgetItem(f"{SIGNS[kind]}  {text}", self.list).setToolTip(tooltip(text))
        self._tint()
        self.list.setVisible(bool(self._listed))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._tint()
        super().changeEvent(event)

    def _tint(self) -> None:
        for place, (kind, _) in enumerate(self._listed):
            self.list.item(place).setBackground(tint(self, kind))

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


def _placed(flag: Flag, table: Table, spec: TableSpec) -> str:
    if not flag.row or flag.message.startswith(f"Row {flag.row}"):
        return flag.message
    column = table.find(flag.column or "")
    return f"Row {flag.row}{f', {described(column, spec).label}' if column else ''}: {flag.message}"
