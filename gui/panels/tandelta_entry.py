"""One visit to a cable is typed here, with the keyboard alone: Enter always goes to the next thing that is needed."""

import math
from contextlib import suppress
from itertools import chain, pairwise

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from cablelife.engine import days
from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.register import Cable
from cablelife.engine.errors import InputError
from cablelife.engine.names import same_name
from cablelife.engine.phrases import number
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Cell, cell_text
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.entry import (
    Row,
    TypedTest,
    known_particulars,
    last_test_set,
    parse_typed_value,
    rough_year,
)
from cablelife.engine.tandelta.field.notation import split_readings
from cablelife.engine.tandelta.field.settings import names_in
from cablelife.engine.tasks.tandelta.field.review import review
from cablelife.engine.units import alike
from cablelife.gui.document import Document
from cablelife.gui.panels.tandelta_visit import FieldError, OtherTests
from cablelife.gui.widgets.fold import Fold
from cablelife.gui.widgets.text import Banner, label

_STEPS = ("0.5", "1", "1.5")
_PARTICULARS = (assets.INSULATION, assets.SYSTEM, assets.LENGTH, assets.YEAR_LAID)
_INSULATIONS = ("XLPE", "PE", "TRXLPE", "EPR", "PILC", "Mixed")
_HINT = (
    "Enter goes to the next field, and Ctrl+Enter saves. For single readings, type them all in the place of the "
    "mean, with spaces between. Leave a step empty if it was not measured."
)
_TYPING_MS = 150
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class EntryDialog(QDialog):
    """This dialog takes one visit, gives its grade and years as it is typed, and adds it to the project."""

    certificate_wanted = Signal()

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("New measurement")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._document = document
        self._queried: list[str] = []
        self._warned_of_loss = False
        self._delay = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self.fields: dict[Column, QLineEdit] = {}
        self.unit, self.repaired = QComboBox(), QCheckBox("&Repaired since the test before")
        self.u0, self.verdicts, self.message = label(""), label(""), Banner()
        self.steps = [self._edit(f"Voltage of step {place + 1}", text) for place, text in enumerate(_STEPS)]
        self.phases = [
            self._edit(f"Name of phase {place + 1}", name) for place, name in enumerate(col.SIDE_BY_SIDE)
        ]
        self.cells = [
            [
                (self._edit(f"{name}, step {step}, mean"), self._edit(f"{name}, step {step}, deviation"))
                for step in "123"
            ]
            for name in col.SIDE_BY_SIDE
        ]
        self.others = OtherTests(self.phases)
        self.others.changed.connect(self._changed)
        self.fold = Fold("Partial discharge, sheath and withstand tests", self.others)
        self._step_units = [QLabel("U₀") for _ in _STEPS]
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel
        )
        self.save_button = buttons.button(QDialogButtonBox.StandardButton.Save)
        self.certificate_button = buttons.addButton(
            "Save and show certificate", QDialogButtonBox.ButtonRole.ActionRole
        )
        self.certificate_button.clicked.connect(
            lambda: self.certificate_wanted.emit() if self._save() else None
        )
        self._lay_out(buttons)
        self._names = names_in(document.project, assets.CABLE, col.MEASUREMENTS, assets.CABLES)
        for column, words in ((assets.CABLE, self._names), (assets.INSULATION, list(_INSULATIONS))):
            completer = QCompleter(words, self)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            self.fields[column].setCompleter(completer)
            if popup := completer.popup():
                popup.installEventFilter(self)
        self.fields[col.DATE].setText(days.today().isoformat())
        self.fields[col.FREQUENCY].setText("0.1")
        self.fields[assets.YEAR_LAID].setPlaceholderText("even roughly")
        test_set = last_test_set(document.project)
        for column in col.TEST_SET:
            self.fields[column].setText(cell_text(test_set.get(column.name)))
        self._prefilled = {edit: edit.text() for edit in (self.fields[col.FREQUENCY], *self.phases)}
        self.fields[assets.CABLE].editingFinished.connect(self._fill_in_known)
        self.unit.currentIndexChanged.connect(self._changed)
        self._delay.timeout.connect(self._preview)
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(super().reject)
        self.fields[assets.CABLE].setFocus()

    def _edit(self, name: str, text: str = "") -> QLineEdit:
        edit = QLineEdit(text)
        edit.setAccessibleName(name)
        edit.textChanged.connect(self._changed)
        return edit

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        def put(title: str, what: Column | QWidget, row: int, column: int, span: int = 1) -> None:
            if isinstance(what, Column):
                self.fields[what] = self._edit(what.label)
                self.fields[what].setToolTip(what.help)
            widget, heading = self.fields[what] if isinstance(what, Column) else what, QLabel(title)
            heading.setBuddy(widget)
            head.addWidget(heading, row, 2 * column)
            head.addWidget(widget, row, 2 * column + 1, 1, 2 * span - 1)

        head = QGridLayout()
        put("&Cable", assets.CABLE, 0, 0, 3)
        put("&Insulation", assets.INSULATION, 0, 3)
        put("S&ystem [kV]", assets.SYSTEM, 1, 0)
        head.addWidget(self.u0, 1, 2, 1, 2)
        put("&Length [m]", assets.LENGTH, 1, 2)
        put("Year l&aid", assets.YEAR_LAID, 1, 3)
        put("&Date", col.DATE, 2, 0)
        put("&Frequency [Hz]", col.FREQUENCY, 2, 1)
        put("&Temperature [°C]", col.TEMPERATURE, 2, 2)
        put("&Unit of tan δ", self.unit, 2, 3)
        before = list(self.fields.values())
        head.addLayout(self._grid(), 3, 0, 1, 8)
        head.addWidget(self.fold, 4, 0, 1, 8)
        put("Instru&ment", col.TEST_SET[0], 5, 0, 2)
        put("S&erial number", col.TEST_SET[1], 5, 2)
        put("Cali&brated on", col.TEST_SET[2], 5, 3)
        put("&Notes", col.NOTES, 6, 0, 3)
        head.addWidget(self.repaired, 6, 6, 1, 2)
        for unit in alike("e3"):
            self.unit.addItem(unit.symbol, unit.key)
        # The room for the answer is kept free, so that the form does not jump while it is typed.
        self.verdicts.setMinimumSize(940, 8 * self.fontMetrics().lineSpacing())
        self.verdicts.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout = QVBoxLayout(self)
        layout.addLayout(head)
        for widget in (label(_HINT, "muted"), self.verdicts, self.message, buttons):
            layout.addWidget(widget)
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetMinimumSize)
        after = list(self.fields.values())[len(before) :]
        cells = (edit for row in self.cells for pair in row for edit in pair)
        self._order: list[QWidget] = [
            *before,
            self.unit,
            *cells,
            self.fold.button,
            *self.others.order,
            *after,
            self.repaired,
        ]
        for first, second in pairwise([*self._order, *buttons.buttons(), *self.steps, *self.phases]):
            self.setTabOrder(first, second)

    def _grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 8, 0, 0)
        for row, (title, buddy) in enumerate((("&Voltage", self.steps[0]), ("&Phase", self.phases[0]))):
            heading = QLabel(title)
            heading.setBuddy(buddy)
            grid.addWidget(heading, row, 0)
        for step, (voltage, unit) in enumerate(zip(self.steps, self._step_units, strict=True)):
            grid.setColumnMinimumWidth(3 * step + 1, 8)
            grid.setColumnStretch(3 * step + 2, 3)
            grid.setColumnStretch(3 * step + 3, 2)
            headings = QLabel("Mean or readings"), QLabel("Deviation")
            for row, pair in enumerate([(voltage, unit), headings, *(cells[step] for cells in self.cells)]):
                for offset, widget in enumerate(pair):
                    grid.addWidget(widget, row, 3 * step + 2 + offset)
        for row, phase in enumerate(self.phases, start=2):
            phase.setMaximumWidth(60)
            grid.addWidget(phase, row, 0)
        return grid

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # An open list of suggestions may keep Enter to itself.
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() in _ENTER:
            here = self.focusWidget()
            QTimer.singleShot(0, self, lambda: self._advance() if self.focusWidget() is here else None)
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        # The other tests and a query make the form grow, which must not push its buttons off a laptop's screen.
        room, frame = self.screen().availableGeometry(), self.frameGeometry()
        if self.isVisible() and (beyond := frame.bottom() - room.bottom()) > 0:
            self.move(frame.left(), max(room.top(), frame.top() - beyond))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in _ENTER:
            super().keyPressEvent(event)
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._save()
        else:
            self._advance()

    def _advance(self) -> None:
        here = self.focusWidget()
        if here in (self.fields[col.NOTES], self.repaired):
            self._save()
            return
        later = self._order[self._order.index(here) + 1 :] if here in self._order else [self.cells[0][0][0]]
        # What the register knows, and a deviation that has no use, are passed over. Tab still reaches them.
        skipped: set[QWidget] = {
            self.fields[column] for column in _PARTICULARS if self._prefilled.get(self.fields[column])
        }
        skipped |= {self.fields[column] for column in col.TEST_SET if self.fields[column].text()}
        skipped |= {self.fold.button, *(() if self.others.isVisible() else self.others.order)}
        if here is self.fields[col.TEST_SET[0]] and not self.fields[col.TEST_SET[0]].text():
            skipped |= {self.fields[column] for column in col.TEST_SET}
        pairs = chain.from_iterable(self.cells)
        skipped |= {deviation for mean, deviation in pairs if len(split_readings(mean.text())) != 1}
        self._focus(next(widget for widget in later if widget not in skipped))

    def _focus(self, widget: QWidget) -> None:
        widget.setFocus()
        if isinstance(widget, QLineEdit):
            widget.selectAll()

    def reject(self) -> None:
        """Close without saving. If readings have been typed, the first Esc only warns."""
        typed = self.others.has_entries or any(mean.text() for row in self.cells for mean, _ in row)
        if self._warned_of_loss or not typed:
            super().reject()
        else:
            self._warned_of_loss = True
            self.message.set_text("The readings are not saved. Press Esc again to discard them.", "warning")

    def _fill_in_known(self) -> None:
        """Fill in what the project knows about the cable, but never over what was typed."""
        edit = self.fields[assets.CABLE]
        name = " ".join(edit.text().split())
        if name not in self._names:
            edit.setText(name := next((listed for listed in self._names if same_name(listed, name)), name))
        known, phases = known_particulars(self._document.project, name)
        wanted = {self.fields[column]: cell_text(known.get(column.name)) for column in _PARTICULARS}
        wanted[self.fields[col.FREQUENCY]] = cell_text(known.get(col.FREQUENCY.name, 0.1))
        wanted.update(zip(self.phases, phases if len(phases) == 3 else col.SIDE_BY_SIDE, strict=True))
        for edit, text in wanted.items():
            if edit.text() == self._prefilled.get(edit, ""):
                edit.setText(text)
                self._prefilled[edit] = text

    def _changed(self) -> None:
        self._warned_of_loss, self._queried = False, []
        self._delay.start()
        self.message.set_text("")
        self.save_button.setText("Save")

    def _value(
        self, edit: QLineEdit, column: Column, text: str | None = None, *, needed: bool = False
    ) -> Cell:
        try:
            unit = self.unit.currentData() if column.unit == "e3" else None
            text = edit.text() if text is None else text
            value = parse_typed_value(rough_year(text) if column is assets.YEAR_LAID else text, column, unit)
        except InputError as error:
            raise FieldError(edit, str(error)) from None
        if needed and value is None:
            raise FieldError(edit, "a value is needed.")
        return value

    def _readings(self) -> list[Row]:
        readings: list[Row] = []
        seen = set()
        for phase, row in zip(self.phases, self.cells, strict=True):
            for voltage, (mean, deviation_edit) in zip(self.steps, row, strict=True):
                typed = split_readings(mean.text())
                values = [self._value(mean, col.TAN_DELTA, word, needed=True) for word in typed]
                deviation = self._value(deviation_edit, col.DEVIATION)
                if deviation is not None and len(values) != 1:
                    problem = "it goes with one mean. Single readings give their own deviation."
                    raise FieldError(deviation_edit, problem)
                if not values:
                    continue
                place = (
                    self._value(phase, col.PHASE, needed=True),
                    self._value(voltage, col.STEP, needed=True),
                )
                if place in seen:
                    raise FieldError(mean, "another cell has the same phase and voltage.")
                seen.add(place)
                names = (col.PHASE.name, col.STEP.name, col.TAN_DELTA.name, col.DEVIATION.name)
                readings += [dict(zip(names, (*place, value, deviation), strict=True)) for value in values]
        return readings

    def _entry(self) -> TypedTest:
        values = {
            column.name: self._value(edit, column, needed=column is col.FREQUENCY)
            for column, edit in self.fields.items()
        }
        cable = {column.name: values.pop(column.name) for column in (assets.CABLE, *_PARTICULARS)}
        values[col.REPAIRED.name] = 1.0 if self.repaired.isChecked() else None
        others = self.others.rows(lambda place: self._value(self.phases[place], col.PHASE, needed=True))
        return TypedTest(cable, values, self._readings(), others)

    def _number_or_nan(self, edit: QLineEdit, column: Column) -> float:
        with suppress(InputError):
            return float(self._value(edit, column) or math.nan)
        return math.nan

    def _preview(self) -> None:
        u0_kv = Cable("", system_kv=self._number_or_nan(self.fields[assets.SYSTEM], assets.SYSTEM)).u0_kv
        self.u0.setText("" if math.isnan(u0_kv) else f"U₀ = {number(u0_kv)} kV")
        for voltage, unit in zip(self.steps, self._step_units, strict=True):
            step_kv = u0_kv * self._number_or_nan(voltage, col.STEP)
            unit.setText("U₀" if math.isnan(step_kv) else f"U₀ = {number(step_kv)} kV")
        try:
            self.verdicts.setText(
                "\n".join(review(self._entry(), self._document.project, self._document.results)[0])
            )
        except InputError:
            self.verdicts.setText("")

    def _save(self) -> bool:
        """Add the visit to the project and close, unless it has a fault or a new query. Return whether it was added."""
        self._fill_in_known()
        project = self._document.project
        try:
            entry = self._entry()
            if not entry.readings and not entry.others and not self.repaired.isChecked():
                raise FieldError(self.cells[0][0][0], "type at least one reading, or tick the repair.")
            queries = review(entry, project, self._document.results)[1]
        except InputError as error:
            self.message.set_text(str(error), "error")
            faulty = error.edit if isinstance(error, FieldError) else self.fields[assets.CABLE]
            self.fold.button.setChecked(self.fold.button.isChecked() or faulty in self.others.order)
            self._focus(faulty)
            return False
        if queries and queries != self._queried:
            self._queried = queries
            self.message.set_text("\n".join([*queries[:4], "Save again if it is right as typed."]), "warning")
            self.save_button.setText("Save as typed")
            return False
        self._document.apply("New measurement", entry.added_to(project))
        self.accept()
        return True
