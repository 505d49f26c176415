"""This module lets the user type into a table, with the keys of a spreadsheet."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QItemSelectionModel, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QCompleter,
    QHeaderView,
    QInputDialog,
    QLineEdit,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from cablelife.engine.errors import InputError
from cablelife.engine.project import editing
from cablelife.engine.tables.spec import Kind, TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.units import alike
from cablelife.gui.document import Document
from cablelife.gui.widgets.cell_clipboard import copy_cells, pasted_cells
from cablelife.gui.widgets.indices import Index
from cablelife.gui.widgets.table_model import TableModel
from cablelife.gui.widgets.text import tooltip

_ONWARD_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab)
Key = QKeySequence.StandardKey


class TableEditor(QTableView):
    """This editor shows one of the project's tables. Every change is one undoable step."""

    refused = Signal(str)
    """This says why an edit was refused."""
    whole_table_pasted = Signal()
    """Text with headers was pasted into a blank table: that is a job for the importer."""

    def __init__(self, document: Document) -> None:
        super().__init__(wordWrap=False)
        self.setAccessibleName("Table")
        self._document = document
        self._entry_column: int | None = None
        self.cells = TableModel(self)
        self.setModel(self.cells)
        self.setItemDelegate(_CellDelegate(self))
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.cells.typed.connect(self._typed)
        self.pressed.connect(self._end_entry)
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 8)
        columns.setResizeContentsPrecision(40)
        for header in (rows, columns):
            # A header that follows the selection asks about every selected cell at each repaint.
            header.setSelectionModel(QItemSelectionModel(self.cells, self))
            header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        rows.customContextMenuRequested.connect(self._row_header_menu)
        columns.customContextMenuRequested.connect(self._column_header_menu)
        self._add_actions()

    def _add_actions(self) -> None:
        def action(text: str, keys: Key | str, run: Callable[[], object]) -> QAction:
            command = QAction(text, self)
            command.setShortcut(QKeySequence(keys))
            command.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            command.setToolTip(f"{command.iconText()} ({command.shortcut().toString()})")
            command.triggered.connect(lambda: run())
            self.addAction(command)
            return command

        self.cut_action = action("Cut", Key.Cut, self._cut)
        self.copy_action = action("Copy", Key.Copy, self._copy)
        self.paste_action = action("Paste", Key.Paste, self._paste)
        self.clear_action = action("Clear", Key.Delete, lambda: self._fill("Clear cells", ""))
        self.add_action = action("Add row", "Ctrl+Return", self._add_row)
        self.insert_action = action("Insert row above", "Ctrl++", self._insert_row)
        self.remove_action = action("Remove rows", "Ctrl+-", self._remove_rows)
        self.leave_out_action = action("Leave out…", "Ctrl+L", self._leave_out)
        self.put_back_action = action("Put back", "Ctrl+Shift+L", self._put_back)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    @property
    def table(self) -> Table:
        """Return the table that is shown."""
        return self.cells.table

    def show_table(self, table: Table, spec: TableSpec) -> None:
        """Show a table. The current cell keeps its place if the table has the same key as the one before."""
        before, place = self.table, self.currentIndex()
        row, column = (place.row(), place.column()) if before.key == table.key else (0, 0)
        self.cells.show(table, spec)
        if not self.currentIndex().isValid():
            self.go_to(min(row, len(table) - 1), min(column, len(table.columns) - 1))
        if _column_layout(before) != _column_layout(table):
            self.resizeColumnsToContents()
            em = self.fontInfo().pixelSize()
            for position in range(len(table.columns)):
                self.setColumnWidth(position, min(max(self.columnWidth(position) + em // 2, 6 * em), 24 * em))
        self.put_back_action.setEnabled(bool(table.left_out))

    def go_to(self, row: int, column: int) -> None:
        """Select the cell with these indices, and make it the current one."""
        index = self.cells.index(max(row, 0), max(column, 0))
        self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def selected_rows(self) -> list[int]:
        return sorted({row for rows, _ in self._selected_blocks() for row in rows})

    def _selected_blocks(self) -> list[tuple[range, range]]:
        """Return the selection as rectangles of rows and columns, which stay few when a long column is selected."""
        selection = self.selectionModel().selection()
        spans = (selection.at(number) for number in range(selection.count()))
        return [(range(s.top(), s.bottom() + 1), range(s.left(), s.right() + 1)) for s in spans]

    def _apply(self, text: str, edit: Callable[[], Table]) -> None:
        try:
            table = edit()
        except InputError as error:
            self.refused.emit(str(error))
        else:
            self._document.apply(text, self._document.project.with_tables(table))

    def _typed(self, row: int, column: int, text: str) -> None:
        self._apply(
            "Edit cell", lambda: editing.set_cells(self.table, self.cells.spec, row, column, [[text]])
        )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if _moves_on(event):
            self.move_on(event)
        elif event.key() == Qt.Key.Key_Backspace:
            self.clear_action.trigger()
        elif event.key() == Qt.Key.Key_Escape:
            # Tab moves between cells, so this is the keyboard's way out of the table.
            QWidget.focusNextPrevChild(self, True)
        else:
            if not event.text() and not event.modifiers():
                self._end_entry()
            super().keyPressEvent(event)

    def move_on(self, event: QKeyEvent) -> None:
        """Go right on Tab. Go down on Enter, to the column where the Tabs began. Add a row past the end."""
        row, column = self.currentIndex().row(), self.currentIndex().column()
        if event.key() == Qt.Key.Key_Tab:
            if self._entry_column is None:
                self._entry_column = column
            if column + 1 < len(self.table.columns) and row >= 0:
                self.go_to(row, column + 1)
                return
            column = 0
        elif self._entry_column is not None:
            column = self._entry_column
        self._end_entry()
        if row + 1 == len(self.table) and (row < 0 or not editing.is_blank(self.table, row)):
            self._apply("Add row", lambda: editing.insert_rows(self.table, row + 1))
        self.go_to(min(row + 1, len(self.table) - 1), column)

    def _end_entry(self) -> None:
        self._entry_column = None

    def _copy(self) -> None:
        blocks = self._selected_blocks()
        columns = sorted({column for _, columns in blocks for column in columns})

        def text(row: int, column: int) -> str:
            chosen = len(blocks) == 1 or any(row in rows and column in across for rows, across in blocks)
            return self.cells.text(row, column) if chosen else ""

        if blocks:
            copy_cells([[text(row, column) for column in columns] for row in self.selected_rows()])

    def _cut(self) -> None:
        self._copy()
        self._fill("Cut", "")

    def _paste(self) -> None:
        texts, blocks = pasted_cells(), self._selected_blocks()
        if not texts:
            self.refused.emit("The clipboard holds no text to paste.")
        elif _has_headers(texts) and not len(self.table.included()) and not self.table.left_out:
            self.whole_table_pasted.emit()
        elif blocks and len(texts) == len(texts[0]) == 1:
            self._fill("Paste", texts[0][0])
        else:
            row, column = min(
                ((rows[0], columns[0]) for rows, columns in blocks), default=(len(self.table), 0)
            )
            self._apply("Paste", lambda: editing.set_cells(self.table, self.cells.spec, row, column, texts))

    def _fill(self, name: str, text: str) -> None:
        entries: dict[int, dict[int, str]] = {}
        for rows, columns in self._selected_blocks():
            for column in columns:
                entries.setdefault(column, {}).update(dict.fromkeys(rows, text))
        self._apply(name, lambda: editing.enter_texts(self.table, self.cells.spec, entries))

    def _add_row(self) -> None:
        self._apply("Add row", lambda: editing.insert_rows(self.table, len(self.table)))
        self.go_to(len(self.table) - 1, 0)
        self.setFocus()

    def _insert_row(self) -> None:
        self._apply("Insert row", lambda: editing.insert_rows(self.table, max(self.currentIndex().row(), 0)))

    def _remove_rows(self) -> None:
        if rows := self.selected_rows():
            column = self.currentIndex().column()
            self._apply("Remove rows", lambda: editing.remove_rows(self.table, rows))
            self.go_to(min(rows[0], len(self.table) - 1), column)

    def _leave_out(self) -> None:
        if not (rows := self.selected_rows()):
            return
        first = self.table.row_numbers[rows[0]]
        which = f"is row {first}" if len(rows) == 1 else f"are these {len(rows):,} rows"
        question = f"Why {which} left out of the analysis? The report prints the reason."
        reason, given = QInputDialog.getText(
            self, "Leave out", question, text=self.table.left_out.get(first, "")
        )
        if given:
            self._apply("Leave out rows", lambda: editing.leave_out(self.table, rows, reason))

    def _put_back(self) -> None:
        self._apply("Put rows back", lambda: editing.put_back(self.table, self.selected_rows()))

    def fill_column_menu(self, menu: QMenu, position: int | None = None) -> None:
        """Fill a menu with what can be done with the column at `position`, or with the current one."""
        menu.clear()
        table, spec = self.table, self.cells.spec
        position = self.currentIndex().column() if position is None else position

        def offer(where: QMenu, text: str, name: str, edit: Callable[[], Table]) -> QAction:
            return where.addAction(text.replace("&", "&&"), lambda: self._apply(name, edit))

        adding = menu.addMenu("Add column")
        adding.setToolTipsVisible(True)
        for known in spec.columns:
            if not table.find(known.name):
                added = offer(adding, known.label, "Add column", partial(editing.add_column, table, known))
                added.setToolTip(tooltip(known.help))
        adding.addSeparator()
        adding.addAction("Your own text…", lambda: self._add_free_column("text"))
        adding.addAction("Your own numbers…", lambda: self._add_free_column("number"))
        if position < 0:
            return
        name, unit = self.cells.expected(position).label, table.columns[position].unit
        if unit:
            for title, converting in (
                (f"Convert “{name}” to", True),
                ("Keep its numbers, but they are in", False),
            ):
                units = menu.addMenu(title.replace("&", "&&"))
                for other in alike(unit):
                    change = partial(editing.set_unit, table, position, other.key, converting=converting)
                    offer(units, other.symbol, "Change unit", change).setEnabled(other.key != unit)
        elif spec.any_columns and self.cells.expected(position).censorable:
            # The value of a sample may be any quantity, so it starts with no unit.
            units = menu.addMenu("Its numbers are in")
            for other in (*alike("kv"), *alike("kv_per_mm"), *alike("h")):
                change = partial(editing.set_unit, table, position, other.key, converting=False)
                offer(units, other.symbol, "Change unit", change)
        offer(menu, f"Remove “{name}”", "Remove column", partial(editing.remove_column, table, position))

    def _add_free_column(self, kind: Kind) -> None:
        name, given = QInputDialog.getText(self, "Add column", "The column’s name:")
        if given:
            self._apply(
                "Add column", lambda: editing.add_free_column(self.table, self.cells.spec, name, kind)
            )

    def _column_header_menu(self, point: QPoint) -> None:
        menu = QMenu(self)
        self.fill_column_menu(menu, self.horizontalHeader().logicalIndexAt(point))
        _pop_up(menu, self.horizontalHeader().mapToGlobal(point))

    def _row_header_menu(self, point: QPoint) -> None:
        row = self.verticalHeader().logicalIndexAt(point)
        if not any(row in rows for rows, _ in self._selected_blocks()):
            self.selectRow(row)
        menu = QMenu(self)
        menu.addActions(self.actions())
        _pop_up(menu, self.verticalHeader().mapToGlobal(point))


class _CellDelegate(QStyledItemDelegate):
    def __init__(self, view: TableEditor) -> None:
        super().__init__(view)
        self._view = view

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = QLineEdit(parent, frame=False)
        if choices := self._view.cells.expected(index.column()).choices:
            completer = QCompleter(list(choices), editor)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            completer.setCompletionMode(QCompleter.CompletionMode.InlineCompletion)
            editor.setCompleter(completer)
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        # A check that ends while the user types repaints the table, which must not undo the typing.
        if isinstance(editor, QLineEdit) and not editor.isModified():
            super().setEditorData(editor, index)

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent) and _moves_on(event):
            self.commitData.emit(editor)
            self.closeEditor.emit(editor, QStyledItemDelegate.EndEditHint.NoHint)
            self._view.move_on(event)
            return True
        return super().eventFilter(editor, event)


def _moves_on(event: QKeyEvent) -> bool:
    return event.key() in _ONWARD_KEYS and not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier


def _has_headers(texts: list[list[str]]) -> bool:
    def numbers(row: list[str]) -> int:
        return sum(text.strip().lstrip("+->")[:1].isdigit() for text in row)

    return len(texts[0]) > 1 and not numbers(texts[0]) and any(map(numbers, texts[1:20]))


def _column_layout(table: Table) -> object:
    return table.key, table.source.sha256, [(column.name, column.unit) for column in table.columns]


def _pop_up(menu: QMenu, point: QPoint) -> None:
    menu.exec(point)
    menu.deleteLater()
