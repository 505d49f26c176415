"""The forms beside the preview ask for what the file lacks, and for how it is written."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QSpinBox, QVBoxLayout, QWidget

from cablelife.engine.tables.columns.conversion import typed_value
from cablelife.engine.tables.options import (
    CLOCKS,
    DATE_ORDERS,
    DECIMALS,
    DELIMITERS,
    ENCODINGS,
    STACKS,
    Question,
    ReadOptions,
)
from cablelife.engine.tables.spec import Column, Lack, TableSpec
from cablelife.engine.tables.table import Cell, cell_problem
from cablelife.engine.units import UNITS
from cablelife.gui.importing.preview import choice_box
from cablelife.gui.widgets.fold import Fold
from cablelife.gui.widgets.text import label, tooltip

_SETTINGS = {
    "encoding": ("Encoding", ENCODINGS),
    "delimiter": ("Separator", {name: name.capitalize() for name in DELIMITERS}),
    "decimal": ("Numbers", DECIMALS),
    "date_order": ("Dates", DATE_ORDERS),
    "clock": ("5:30 means", CLOCKS),
    "stack": ("Columns", STACKS),
}


def marginless_form(parent: QWidget | None = None) -> QFormLayout:
    """Return an empty form layout with no margins."""
    form = QFormLayout(parent)
    form.setContentsMargins(0, 0, 0, 0)
    return form


class QuestionForm(QWidget):
    """This form asks what the file leaves open. An answered question stays in view, so that it can be changed."""

    answered = Signal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self._form = marginless_form(self)
        self._given: dict[tuple[str, str], str] = {}
        self._asked: dict[tuple[str, str], Question] = {}
        self.boxes: list[QComboBox] = []

    def ask(self, questions: Sequence[Question]) -> None:
        """Show these open questions, beside those that have been answered."""
        unanswered = {(question.topic, question.subject): question for question in questions}
        kept = {key: old for key, old in self._asked.items() if key in self._given or key in unanswered}
        self._asked = kept | unanswered
        while self._form.rowCount():
            self._form.removeRow(0)
        self.boxes = []
        for key, question in self._asked.items():
            box = choice_box(
                question.choices,
                None if key in unanswered else self._given[key],
                partial(self._answer, question),
            )
            box.setAccessibleName(question.text)
            box.setMinimumWidth(120)
            self.boxes.append(box)
            self._form.addRow(label(question.text))
            self._form.addRow(box)

    def forget(self, subject: str | None = None) -> None:
        """Drop the answers about one header, or all of them, once something else has overruled them."""
        self._given = {key: answer for key, answer in self._given.items() if subject not in (None, key[1])}

    def _answer(self, question: Question, answer: str) -> None:
        self._given[question.topic, question.subject] = answer
        self.answered.emit(question, answer)


class FillForm(QWidget):
    """This form takes one value for all rows. The fields that the file needs stand in view, and the rest fold away."""

    changed = Signal()

    def __init__(self, spec: TableSpec) -> None:
        super().__init__()
        self._columns = [column for column in spec.columns if column.fillable]
        self._heading = label("Not in the file: give one value for all rows", "heading")
        self._heading.hide()
        self._needed, rest = marginless_form(), QWidget()
        self._optional = marginless_form(rest)
        self._fold = Fold("Other values for all rows", rest)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._heading)
        layout.addLayout(self._needed)
        layout.addWidget(self._fold)
        self._fold.setVisible(bool(self._columns))
        self.fields: dict[str, QLineEdit] = {}
        for column in self._columns:
            field = self.fields[column.name] = QLineEdit()
            field.setToolTip(tooltip(column.help))
            field.textEdited.connect(self.changed)
            self._optional.addRow(_title(column), field)

    def show_needed(self, lacks: Sequence[Lack]) -> None:
        """Bring the fields for what the file lacks into view. They stay there, so none moves from under the cursor."""
        first = self._heading.isHidden()
        for lack in lacks:
            columns = [column for column in lack.columns if column.fillable]
            for column in columns:
                field = self.fields[column.name]
                if self._optional.indexOf(field) < 0:
                    continue
                caption = self._optional.labelForField(field)
                self._optional.takeRow(field)
                caption.hide()
                caption.deleteLater()
                typing = field.hasFocus()
                self._needed.addRow(("" if column is columns[0] else "or ") + _title(column), field)
                field.show()
                self._heading.show()
                if first or typing:
                    field.setFocus()
                    first = False

    def values(self) -> tuple[dict[str, Cell], list[str]]:
        """Return the usable values by column name, and what is wrong with the others."""
        values: dict[str, Cell] = {}
        problems = []
        for column in self._columns:
            if (value := typed_value(self.fields[column.name].text(), column)) is None:
                continue
            if problem := cell_problem(value, column, column.unit):
                problems.append(f"{column.label}: {problem}")
            else:
                values[column.name] = value
        return values, problems


def _title(column: Column) -> str:
    return f"{column.label} [{UNITS[column.unit].symbol}]" if column.unit else column.label


class FormatForm(QWidget):
    """This form lets the user overrule the encoding, the separator, the header row and the like."""

    changed = Signal(str, object)
    """This gives the name of a field of `ReadOptions`, and its new value."""

    def __init__(self) -> None:
        super().__init__()
        form = marginless_form(self)
        self.boxes: dict[str, QComboBox] = {}
        for name, (title, choices) in _SETTINGS.items():
            box = self.boxes[name] = choice_box({"": "Automatic", **choices}, "", partial(self._change, name))
            box.setMinimumWidth(120)
            form.addRow(title, box)
        self.header_row = QSpinBox(minimum=-1, maximum=9999, value=-1)
        self.header_row.setSpecialValueText("Automatic")
        self.header_row.setToolTip(tooltip("The row that holds the headers, or 0 if there is none."))
        self.header_row.valueChanged.connect(
            lambda row: self.changed.emit("header_row", None if row < 0 else row)
        )
        form.addRow("Header row", self.header_row)

    def _change(self, name: str, value: Any) -> None:
        self.changed.emit(name, value or None)

    def show_options(self, options: ReadOptions) -> None:
        """Show these options in the boxes."""
        for name, box in self.boxes.items():
            box.setCurrentIndex(box.findData(getattr(options, name) or ""))
