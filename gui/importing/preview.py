"""The preview shows the cells as they were read, under a choice of each column's meaning and unit."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt, Signal
from PySide6.QtGui import QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QComboBox, QTableView

from cablelife.engine.errors import InputError
from cablelife.engine.progress import silent
from cablelife.engine.tables.headers import stated_unit, unit_contradicts
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.tables.spec import FAILED, ORIGIN, TableSpec
from cablelife.engine.tables.table import Table, TableColumn, cell_text
from cablelife.engine.units import UNITS, alike
from cablelife.gui.widgets.indices import ROOT, Index, Role
from cablelife.gui.widgets.text import tint, tooltip

CHOICE_ROWS = ("Taken for", "Unit")
_MOST_CHOOSERS, _MOST_RAW_ROWS = 100, 50


class _Choices(QComboBox):
    def showPopup(self) -> None:
        super().showPopup()
        if self.currentIndex() < 0:
            # Qt rests on the first item and searches from the next, so that typing "m" would choose "mm".
            self.view().setCurrentIndex(ROOT)


def choice_box(choices: Mapping[str, str], current: str | None, chosen: Callable[[str], None]) -> QComboBox:
    """Return a box of `choices`, which map values to texts. It calls `chosen` with the value that the user picks."""
    box = _Choices(placeholderText="Choose…")
    for value, text in choices.items():
        box.addItem(text, value)
    box.setCurrentIndex(box.findData(current))
    box.activated.connect(lambda index: chosen(box.itemData(index)))
    return box


class _Model(QAbstractTableModel):
    def __init__(
        self, view: "Preview", table: Table, spec: TableSpec, bad: Mapping[tuple[int, int], str]
    ) -> None:
        super().__init__(view)
        self._view, self._table, self._spec, self._bad = view, table, spec, bad

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._table) + len(CHOICE_ROWS)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._table.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return self._table.columns[section].header or "(added)"
        row = section - len(CHOICE_ROWS)
        return CHOICE_ROWS[section] if row < 0 else str(self._table.row_numbers[row])

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, column = index.row() - len(CHOICE_ROWS), self._table.columns[index.column()]
        if row < 0:
            return self._caption(column, index.row()) if role == Role.DisplayRole else None
        cell, problem = column.cells[row], self._bad.get((row, index.column()))
        if role == Role.DisplayRole and column.kind == "flag" and cell in (0.0, 1.0):
            # Under "Survived", a yes would be read the wrong way round.
            words = (
                ("survived", "failed")
                if column.name == FAILED.name and self._spec.of_lives
                else ("no", "yes")
            )
            return words[int(cell)]
        if role in (Role.DisplayRole, Role.EditRole):
            return cell_text(cell)
        if role == Role.TextAlignmentRole and column.kind == "number":
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == Role.FontRole and self._table.row_numbers[row] in self._table.left_out:
            font = self._view.font()
            font.setStrikeOut(True)
            return font
        if problem and role == Role.BackgroundRole:
            return tint(self._view, "error")
        return tooltip(problem) if problem and role == Role.ToolTipRole else None

    def _caption(self, column: TableColumn, row: int) -> str:
        """Return the text that stands over a column which has no box to choose in."""
        known = self._spec.column(column.name)
        if self._view.indexWidget(self.index(row, self._table.columns.index(column))):
            return ""
        return (
            (known.label if known else "") if row == 0 else UNITS[column.unit].symbol if column.unit else ""
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        row, column = index.row() - len(CHOICE_ROWS), self._table.columns[index.column()]
        editable = column.header and (row, index.column()) in self._bad
        return super().flags(index) | (Qt.ItemFlag.ItemIsEditable if editable else Qt.ItemFlag.NoItemFlags)

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if value != self.data(index, Role.EditRole):
            row = self._table.row_numbers[index.row() - len(CHOICE_ROWS)]
            self._view.corrected.emit(row, self._table.columns[index.column()].header, str(value))
        return True


class Preview(QTableView):
    """This view shows a draft table, in which the user assigns columns and units and corrects bad cells."""

    column_chosen = Signal(str, str)
    """This gives a header, and the name of the column that it is taken for, or nothing."""
    unit_chosen = Signal(str, str)
    corrected = Signal(int, str, str)
    """This gives a corrected cell's row number, header and new text."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Preview")
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.horizontalHeader().setDefaultSectionSize(150)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)

    def clear(self) -> None:
        """Show no table at all."""
        old = self.model()
        self.setModel(None)
        if old:
            old.deleteLater()

    def show_cells(self, file: DataFile, options: ReadOptions) -> None:
        """Show the first rows of a file as they are written, while it cannot be read as a table yet."""
        self.clear()
        self.setModel(model := QStandardItemModel(self))
        with suppress(InputError):
            grid = next(iter(file.grids(options, silent).values()))
            for row in range(min(len(grid), _MOST_RAW_ROWS)):
                items = [QStandardItem(text) for text in grid.row(row)[:_MOST_CHOOSERS]]
                for item in items:
                    item.setEditable(False)
                model.appendRow(items)

    def show_table(
        self, table: Table, spec: TableSpec, bad: Mapping[tuple[int, int], str], meanings: Mapping[str, str]
    ) -> None:
        """Show a table with its `bad` cells marked, by row and column index. `meanings` is that of its `Draft`."""
        across = self.horizontalScrollBar().value()
        self.clear()
        model = _Model(self, table, spec, bad)
        self.setModel(model)
        for position, column in enumerate(table.columns[:_MOST_CHOOSERS]):
            if column.header and column.name != ORIGIN:
                for row, box in enumerate(self._choice_boxes(column, spec, meanings.get(column.header))):
                    box.setAccessibleName(f"{CHOICE_ROWS[row]}: {column.header}")
                    self.setIndexWidget(model.index(row, position), box)
            known = spec.column(column.name)
            texts = (
                column.header,
                known.label if known else "Extra column",
                *map(cell_text, column.cells[:20]),
            )
            self.setColumnWidth(
                position, min(260, 44 + max(map(self.fontMetrics().horizontalAdvance, texts)))
            )
        self.updateGeometries()
        self.horizontalScrollBar().setValue(across)
        if bad and min(bad)[0] > 8:
            row, position = min(bad)
            self.scrollTo(model.index(row + len(CHOICE_ROWS), position))

    def _choice_boxes(self, column: TableColumn, spec: TableSpec, meaning: str | None) -> list[QComboBox]:
        known, header = spec.column(column.name), column.header
        current = meaning or (known.name if known else "")
        # A header's unit is never offered as another kind.
        names = {"": "Its own header" if spec.any_columns else "Extra column"} | {
            offered.name: offered.label
            for offered in spec.meanings
            if offered.name == current or not unit_contradicts(header, offered)
        }
        boxes = [choice_box(names, current, lambda name: self.column_chosen.emit(header, name))]
        boxes[0].view().setMinimumWidth(boxes[0].sizeHint().width())
        if known and known.unit:
            units = {unit.key: unit.symbol for unit in alike(known.unit)}
        elif (not known or known.any_unit) and column.kind == "number":
            stated = stated_unit(header)
            units = {"": "none"} | {
                unit.key: unit.symbol for unit in (alike(stated) if stated else UNITS.values())
            }
        else:
            return boxes
        return [
            *boxes,
            choice_box(units, column.unit or "", lambda unit: self.unit_chosen.emit(header, unit)),
        ]
