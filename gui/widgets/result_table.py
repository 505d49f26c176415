"""This module shows a result table on screen, which stays light at any length."""

import math
from collections.abc import Iterable
from functools import lru_cache

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from cablelife.engine.phrases import sentences
from cablelife.engine.report.blocks import Marked, ResultCell, ResultTable, Shown
from cablelife.engine.report.cells import result_text, text_columns
from cablelife.engine.report.export import export_table
from cablelife.engine.report.links import CableLink, Link, SettingLink
from cablelife.engine.report.text import clipboard_text, unbroken
from cablelife.gui.widgets.files import TABLE_KINDS, save_as
from cablelife.gui.widgets.indices import Index, Role
from cablelife.gui.widgets.marks import mark_image
from cablelife.gui.widgets.text import tooltip
from cablelife.gui.widgets.titled import TitledFrame

_VISIBLE_ROWS = 14
_WIDEST_COLUMN_PX = 420
_ROOM_PX = 780
_LONG_TEXT = 40
_MEASURED_ROWS = 60
_MARK_PX = 20


class _Model(QAbstractTableModel):
    def __init__(self, table: ResultTable) -> None:
        super().__init__()
        self.load(table)

    def load(self, table: ResultTable) -> None:
        self.beginResetModel()
        self.table, self.order, self._left_aligned = table, list(range(len(table.rows))), text_columns(table)
        self.headers, self._row = list(table.headers), lru_cache(200)(table.rows.__getitem__)
        self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.order)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.table.headers)

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        if role == Role.TextAlignmentRole:
            return self._alignment(index.column())
        if role not in (
            Role.DisplayRole,
            Role.ToolTipRole,
            Role.DecorationRole,
        ):
            return None
        cell = self._row(self.order[index.row()])[index.column()]
        if role == Role.DecorationRole:
            return mark_image(cell.tone) if isinstance(cell, Marked) else None
        text = result_text(cell)
        if role == Role.DisplayRole:
            return text
        return tooltip(text) if len(text) > _LONG_TEXT else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        if orientation != Qt.Orientation.Horizontal or section >= len(self._left_aligned):
            return None
        if role == Role.TextAlignmentRole:
            return self._alignment(section)
        lines = (_padded(line, self._left_aligned[section]) for line in self.headers[section].split("\n"))
        return "\n".join(lines) if role == Role.DisplayRole else None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self.beginResetModel()
        self.order = list(range(len(self.table.rows)))
        if 0 <= column < self.columnCount():
            descending = order == Qt.SortOrder.DescendingOrder
            self.order.sort(key=lambda row: _sort_key(self.table.rows[row][column]), reverse=descending)
        self.endResetModel()

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        side = Qt.AlignmentFlag.AlignLeft if self._left_aligned[column] else Qt.AlignmentFlag.AlignRight
        return side | Qt.AlignmentFlag.AlignVCenter


def _sort_key(cell: ResultCell) -> tuple[float, str]:
    value = cell.value if isinstance(cell, Shown) else cell
    if isinstance(value, int | float) and not math.isnan(value):
        return value, ""
    return math.inf, result_text(cell).casefold()


def _in_two_lines(text: str) -> str:
    spaces = [place for place, letter in enumerate(text) if letter == " " and not text[place - 1].isdigit()]
    if len(text) < 9 or not spaces:
        return text
    middle = min(spaces, key=lambda place: abs(2 * place - len(text)))
    return f"{text[:middle]}\n{text[middle + 1 :]}"


def _padded(text: str, left: bool) -> str:
    """Return a text with the spaces that keep a column of words clear of the numbers before it."""
    return f"  {text}" if left else f"{text} "


class _PaddingDelegate(QStyledItemDelegate):
    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        option.text = _padded(option.text, bool(option.displayAlignment & Qt.AlignmentFlag.AlignLeft))


class ResultTableView(TitledFrame):
    """This view shows a result table that can be sorted, copied and exported, and whose rows follow their links."""

    linked = Signal(object)

    def __init__(self, table: ResultTable) -> None:
        super().__init__()
        self.model = _Model(table)
        self.view = view = QTableView(showGrid=False, wordWrap=False)
        view.setAlternatingRowColors(True)
        view.setModel(self.model)
        view.setItemDelegate(_PaddingDelegate(view))
        view.setTabKeyNavigation(False)
        view.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        view.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        view.verticalHeader().hide()
        view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = view.horizontalHeader()
        header.setResizeContentsPrecision(_MEASURED_ROWS)
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        view.setSortingEnabled(True)
        view.activated.connect(self._follow)
        view.clicked.connect(self._clicked)
        view.horizontalScrollBar().rangeChanged.connect(self._fit_height)
        QShortcut(
            QKeySequence.StandardKey.Copy,
            view,
            self._copy_selection,
            context=Qt.ShortcutContext.WidgetShortcut,
        )
        self.action_button = self.add_button("", lambda: self._follow_link(view.currentIndex()))
        self.cable_button = self.add_button("Cable page", lambda: self._follow(view.currentIndex()))
        self.copy_button = self.add_button("Copy", lambda: self._copy(self.model.order))
        self.export_button = self.add_button("Export…", self._export)
        self.set_body(view)
        self.show_block(table)

    def show_block(self, table: ResultTable) -> None:
        """Show this table in the place of the one before, with the same sorting and, if it can, the same row chosen."""
        view, header = self.view, self.view.horizontalHeader()
        row, scrolled = view.currentIndex().row(), view.verticalScrollBar().value()
        same_rows = self.model.table.links == table.links
        self.model.load(table)
        self.model.sort(header.sortIndicatorSection(), header.sortIndicatorOrder())
        self.action_button.setText(table.action)
        self.action_button.setVisible(bool(table.action))
        self.cable_button.setVisible(bool(len(table.cables)))
        self.set_texts(table.title, unbroken(sentences(table.caption, table.advice)))
        view.setAccessibleName(table.title)
        self._fit_columns()
        self._fit_height()
        if same_rows and row >= 0:
            view.selectRow(row)
            view.verticalScrollBar().setValue(scrolled)
        if table.selected is not None and table.selected < len(table.rows):
            view.selectRow(self.model.order.index(table.selected))

    def _copy_selection(self) -> None:
        rows = sorted(index.row() for index in self.view.selectionModel().selectedRows())
        self._copy(self.model.order[row] for row in rows)

    def _fit_columns(self) -> None:
        """Fit the columns to their cells. Headers take two lines where one would push columns out of sight."""
        view, header = self.view, self.view.horizontalHeader()
        header.setStretchLastSection(False)
        cells_px = self._cell_widths_px()

        def widths_px() -> list[int]:
            return [max(cell_px, header.sectionSizeHint(column)) for column, cell_px in enumerate(cells_px)]

        if sum(widths_px()) > _ROOM_PX:
            self.model.headers = [_in_two_lines(text) for text in self.model.headers]
            self.model.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, header.count() - 1)
        for column, width_px in enumerate(widths_px()):
            view.setColumnWidth(column, min(width_px, _WIDEST_COLUMN_PX))
        # A last column of long sentences takes whatever room is left.
        header.setStretchLastSection(view.columnWidth(header.count() - 1) == _WIDEST_COLUMN_PX)

    def _cell_widths_px(self) -> list[int]:
        """Return the width of each column's widest cell.

        Qt's own measuring calls the model several times for each cell, so it is given only the widest.
        """
        view, model, metrics = self.view, self.model, self.view.fontMetrics()
        rows = [model.table.rows[row] for row in model.order[:_MEASURED_ROWS]]
        widths_px = []
        for column in range(model.columnCount()):
            cells = [row[column] for row in rows]
            texts_px = [
                metrics.horizontalAdvance(result_text(cell)) + (_MARK_PX if isinstance(cell, Marked) else 0)
                for cell in cells
            ]
            widest = texts_px.index(max(texts_px)) if cells else -1
            widths_px.append(view.sizeHintForIndex(model.index(widest, column)).width())
        return widths_px

    def _fit_height(self) -> None:
        view, bar = self.view, self.view.horizontalScrollBar()
        rows_px = view.verticalHeader().defaultSectionSize() * min(self.model.rowCount(), _VISIBLE_ROWS)
        bar_px = bar.sizeHint().height() if bar.maximum() else 0
        view.setFixedHeight(
            view.horizontalHeader().sizeHint().height() + rows_px + bar_px + 2 * view.frameWidth()
        )

    def _link(self, index: QModelIndex) -> Link | None:
        links = self.model.table.links
        return links[self.model.order[max(0, index.row())]] if links else None

    def _follow(self, index: QModelIndex) -> None:
        if len(cables := self.model.table.cables):
            self.linked.emit(CableLink(cables[self.model.order[max(0, index.row())]]))
        else:
            self._follow_link(index)

    def _follow_link(self, index: QModelIndex) -> None:
        if link := self._link(index):
            self.linked.emit(link)

    def _clicked(self, index: QModelIndex) -> None:
        # A link that leaves the panel waits for a double-click, so that rows can still be selected.
        if isinstance(self._link(index), SettingLink):
            self._follow_link(index)

    def _copy(self, rows: Iterable[int]) -> None:
        table = self.model.table
        chosen = ResultTable(table.title, table.headers, [table.rows[row] for row in rows])
        QGuiApplication.clipboard().setText(clipboard_text(chosen))

    def _export(self) -> None:
        table = self.model.table
        save_as(self, table.title, TABLE_KINDS, lambda path: export_table(table, path), slow=True)
