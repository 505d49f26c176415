"""The forms beside the preview ask for what the file lacks, and for how it is written."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QPushButton, QSpinBox, QVBoxLayout, QWidget

from cablelife.engine.tables.cell import Cell, cell_problem, cell_text
from cablelife.engine.tables.columns.conversion import typed_value
from cablelife.engine.tables.options import (
    CLOCKS,
    DATE_ORDERS,
    DECIMALS,
    DELIMITERS,
    ENCODINGS,
    MEANS,
    Question,
    ReadOptions,
    quoted,
)
from cablelife.engine.tables.spec import U0, Column, Lack, TableSpec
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
}
_MOST_CODES = 12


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
        self._asked: dict[tuple[str, str], Question] = {}
        self.boxes: list[QComboBox] = []

    @property
    def subjects(self) -> set[str]:
        """Return the headers and the cells' texts that are asked about."""
        return {subject for _, subject in self._asked}

    def ask(self, questions: Sequence[Question], options: ReadOptions) -> None:
        """Show these questions with the answers that the options give, after the earlier ones that are answered."""
        current = {
            (question.topic, question.subject): question
            for question in questions
            if question.topic != "sheet"
        }
        kept = {
            key: old
            for key, old in self._asked.items()
            if key in current or options.answer_to(old) is not None
        }
        self._asked = kept | current
        while self._form.rowCount():
            self._form.removeRow(0)
        self.boxes = []
        for question in self._asked.values():
            box = choice_box(
                question.choices, options.answer_to(question), partial(self.answered.emit, question)
            )
            box.setAccessibleName(question.text)
            box.setMinimumWidth(120)
            self.boxes.append(box)
            self._form.addRow(label(question.text))
            self._form.addRow(box)


class CodeForm(QWidget):
    """This form shows what each code in the status column was taken for, and lets the user say otherwise."""

    changed = Signal(str, str)
    """This gives a code and its meaning, which is a key of `MEANS`."""

    def __init__(self) -> None:
        super().__init__()
        self._form = marginless_form(self)
        self.boxes: dict[str, QComboBox] = {}

    def show_codes(self, codes: Mapping[str, str], asked: Collection[str]) -> None:
        """Show each code with its meaning, apart from those that a question asks about."""
        while self._form.rowCount():
            self._form.removeRow(0)
        unasked = [code for code in codes if code not in asked][:_MOST_CODES]
        self.boxes = {
            code: choice_box(MEANS, codes[code], partial(self.changed.emit, code)) for code in unasked
        }
        if self.boxes:
            self._form.addRow(label("What the status means", "heading"))
        for code, box in self.boxes.items():
            box.setAccessibleName(f"Meaning of {code}")
            box.setMinimumWidth(120)
            self._form.addRow(label(quoted(code, 18)), box)


class FillForm(QWidget):
    """This form takes one value for all rows. The fields that the file needs stand in view, and the rest fold away."""

    changed = Signal()

    def __init__(self, spec: TableSpec, values: Mapping[str, Cell]) -> None:
        super().__init__()
        self._columns = [column for column in spec.columns if column.fillable]
        self._heading = label("Not in the file: give one value for all rows", "heading")
        self._heading.hide()
        self._needed, rest = marginless_form(), QWidget()
        self._optional = marginless_form(rest)
        self._fold = Fold("Other values for all rows", rest)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        self._stated: Mapping[str, float] = {}
        self.u0_kv: float | None = None
        """The U₀ that the file states, once the user has taken it."""
        self.offer, self.use_button = label(""), QPushButton("Use these values", autoDefault=False)
        self.use_button.clicked.connect(self._use_stated)
        for widget in (self.offer, self.use_button):
            widget.hide()
            layout.addWidget(widget)
        layout.addWidget(self._heading)
        layout.addLayout(self._needed)
        layout.addWidget(self._fold)
        self._fold.setVisible(bool(self._columns))
        self.fields: dict[str, QLineEdit] = {}
        for column in self._columns:
            field = self.fields[column.name] = QLineEdit(cell_text(values.get(column.name)))
            field.setToolTip(tooltip(column.help))
            field.textEdited.connect(self.changed)
            (self._needed if column.name in values else self._optional).addRow(_title(column), field)
        self._heading.setVisible(bool(values))

    def offer_stated(self, stated: Mapping[str, float], service_kv: float | None) -> None:
        """Offer the values that the lines above the table state, unless the form or the project has them."""
        self._stated, typed = stated, self.values()[0]
        offers = [
            f"{column.label.lower()} {stated[column.name]:g} {UNITS[column.unit].symbol if column.unit else ''}".strip()
            for column in self._columns
            if column.name in stated and stated[column.name] != typed.get(column.name)
        ]
        if U0 in stated and stated[U0] not in (self.u0_kv, service_kv):
            offers.append(f"U₀ = {stated[U0]:g} kV, for the service voltage")
        self.offer.setText(f"The lines above the table state: {'; '.join(offers)}.")
        for widget in (self.offer, self.use_button):
            widget.setVisible(bool(offers))

    def _use_stated(self) -> None:
        self.u0_kv = self._stated.get(U0)
        columns = [column for column in self._columns if column.name in self._stated]
        for column in columns:
            self.show_needed([Lack((column,), "")])
            self.fields[column.name].setText(cell_text(self._stated[column.name]))
        self.changed.emit()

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
        with QSignalBlocker(self.header_row):
            self.header_row.setValue(-1 if options.header_row is None else options.header_row)
