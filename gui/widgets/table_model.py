"""This module presents one of the project's tables to Qt's views."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QWidget

from cablelife.engine.phrases import capitalised
from cablelife.engine.project.editing import expected_column, is_blank, shown_text
from cablelife.engine.project.review import Review
from cablelife.engine.tables.spec import Column, Flag, TableSpec
from cablelife.engine.tables.table import Table, cell_problem, column_title
from cablelife.gui.widgets.indices import ROOT, Index, Role
from cablelife.gui.widgets.text import Severity, tint, tooltip

# Looked up once: views ask for these thousands of times, and Qt's enumerations are slow to combine.
_EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
# Signs as well as colours, for those who cannot tell the colours apart.
SIGNS: dict[Severity, str] = {"error": "×", "warning": "!", "note": "–"}


class TableModel(QAbstractTableModel):
    """This model gives a table's cells with their marks and tooltips, and passes on what is typed."""

    typed = Signal(int, int, str)
    """This gives a cell's row and column index and its new text. The model itself never changes the table."""

    def __init__(self, view: QWidget) -> None:
        super().__init__(view)
        self.table, self.spec = Table("", (), ()), TableSpec("", "", "", ())
        self._view = view
        self._expected: list[Column] = []
        self._remarks: dict[int, list[tuple[Severity, Flag]]] = {}
        self._roles = {
            Role.DisplayRole: self.text,
            Role.EditRole: self.text,
            Role.TextAlignmentRole: self._alignment,
            Role.BackgroundRole: self._background,
            Role.ForegroundRole: self._foreground,
            Role.FontRole: self._font,
            Role.ToolTipRole: self._tip,
        }

    def show(self, table: Table, spec: TableSpec) -> None:
        """Present this table. While the columns stay the same, views keep their place and their selection."""
        old, new = len(self.table), len(table)
        if spec is not self.spec or [c.name for c in table.columns] != [c.name for c in self.table.columns]:
            self.beginResetModel()
            self.table, self.spec, self._remarks = table, spec, {}
            self._expected = [expected_column(column, spec) for column in table.columns]
            self.endResetModel()
            return
        if new > old:
            self.beginInsertRows(ROOT, old, new - 1)
        elif new < old:
            self.beginRemoveRows(ROOT, new, old - 1)
        self.table = table
        self._expected = [expected_column(column, spec) for column in table.columns]
        if new > old:
            self.endInsertRows()
        elif new < old:
            self.endRemoveRows()
        self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(table.columns) - 1)
        self._repaint()

    def mark(self, review: Review) -> None:
        """Mark the cells and rows that a review has found fault with or flagged."""
        self._remarks = {}
        for fault in review.faults:
            self._remarks.setdefault(fault.row, []).append(("error", fault))
        for flag in review.flags:
            self._remarks.setdefault(flag.row, []).append(("warning", flag))
        self._repaint()

    def _repaint(self) -> None:
        if last := len(self.table):
            self.dataChanged.emit(self.index(0, 0), self.index(last - 1, len(self.table.columns) - 1))
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, last - 1)

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.table)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        """Tell Qt that every cell can be selected and edited."""
        return _EDITABLE

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        """Return a cell's text, colour, font or tooltip, as Qt's `role` asks."""
        answer = self._roles.get(role)  # type: ignore[call-overload]
        return answer(index.row(), index.column()) if answer and index.isValid() else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        # The text shown is rounded, so taking it back unchanged would change the number.
        if value != self.text(index.row(), index.column()):
            self.typed.emit(index.row(), index.column(), str(value))
        return True

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role not in (Role.DisplayRole, Role.ToolTipRole):
            return None
        if orientation == Qt.Orientation.Vertical:
            return self._row_header(section, role) if section < len(self.table) else None
        if section >= len(self.table.columns):
            return None
        column = self.table.columns[section]
        if role == Role.DisplayRole:
            return column_title(column, self.spec)
        in_file = f"In the file: {column.header}" if column.header else ""
        return tooltip("\n".join(filter(None, (self._expected[section].help, in_file))))

    def expected(self, column: int) -> Column:
        """Return the description of what the column at this index should hold."""
        return self._expected[column]

    def text(self, row: int, column: int) -> str:
        """Return the text of the cell with these indices, as it is shown."""
        table_column = self.table.columns[column]
        return shown_text(table_column.cells[row], table_column.kind)

    def _row_header(self, row: int, role: int) -> str:
        remarks = self._remarks_on_row(row)
        if role == Role.ToolTipRole:
            return tooltip("\n".join(flag.message for _, flag in remarks))
        number = str(self.table.row_numbers[row])
        return f"{number} {SIGNS[remarks[0][0]]}" if remarks else number

    def _remarks_on_row(self, row: int) -> list[tuple[Severity, Flag]]:
        number = self.table.row_numbers[row]
        if number in self.table.left_out:
            return [("note", Flag(number, f"Left out: {self.table.left_out[number]}"))]
        return self._remarks.get(number, [])

    def _remarks_on_cell(self, row: int, column: int) -> list[tuple[Severity, str]]:
        table_column = self.table.columns[column]
        # Judged here as well as in the review, so that a slip shows the moment that it is typed.
        used = self.spec.any_columns or self.spec.column(table_column.name)
        problem = (
            cell_problem(table_column.cells[row], self._expected[column], table_column.unit) if used else None
        )
        if problem and not self._is_left_out(row) and not is_blank(self.table, row):
            return [("error", capitalised(problem))]
        # A remark about a column that the table lacks marks the whole row.
        return [
            (severity, flag.message)
            for severity, flag in self._remarks_on_row(row)
            if not (flag.column and self.table.find(flag.column))
            or (flag.column == table_column.name and severity != "error")
        ]

    def _is_left_out(self, row: int) -> bool:
        return self.table.row_numbers[row] in self.table.left_out

    def _alignment(self, row: int, column: int) -> Qt.AlignmentFlag:
        return _RIGHT if self.table.columns[column].kind == "number" else _LEFT

    def _background(self, row: int, column: int) -> QColor | None:
        remarks = self._remarks_on_cell(row, column)
        return tint(self._view, remarks[0][0]) if remarks and not self._is_left_out(row) else None

    def _foreground(self, row: int, column: int) -> QColor | None:
        if not self._is_left_out(row):
            return None
        colour = QColor(self._view.palette().color(QPalette.ColorRole.Text))
        colour.setAlphaF(0.55)
        return colour

    def _font(self, row: int, column: int) -> QFont | None:
        if not self._is_left_out(row):
            return None
        font = QFont(self._view.font())
        font.setStrikeOut(True)
        return font

    def _tip(self, row: int, column: int) -> str:
        return tooltip("\n".join(message for _, message in self._remarks_on_cell(row, column)))
