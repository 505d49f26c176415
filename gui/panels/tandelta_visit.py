"""The other tests of a visit are typed here, in a part of the form for a new measurement."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel, QLineEdit, QWidget

from cablelife.engine.errors import InputError
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Cell
from cablelife.engine.tandelta.field.columns import PHASE, SIDE_BY_SIDE
from cablelife.engine.tandelta.field.entry import Row, parse_typed_value
from cablelife.engine.tandelta.field.notation import split_readings
from cablelife.engine.tandelta.visit import columns as col
from cablelife.gui.widgets.text import tooltip

_TESTS = (
    (
        col.DISCHARGES,
        "Partial discharge",
        {col.INCEPTION: "Inception [kV]", col.LEVEL: "Level [pC]", col.PLACE: "Place [m]"},
    ),
    (col.SHEATH_TESTS, "Sheath test", {col.VOLTAGE: "Voltage [kV]", col.LEAKAGE: "Leakage [mA]"}),
    (col.WITHSTAND_TESTS, "Withstand test", {col.VOLTAGE: "Voltage [kV]", col.DURATION: "Time [min]"}),
)
_VERDICTS = {"": None, "Pass": "pass", "Study": "further_study", "Fail": "fail"}
_SEVERAL = "For several places, type them with spaces between, and their levels in the same order."


class FieldError(InputError):
    """What was typed into one field of the form cannot be used."""

    def __init__(self, edit: QWidget, problem: str) -> None:
        super().__init__(f"{edit.accessibleName()}: {problem}")
        self.edit = edit


class OtherTests(QWidget):
    """This grid has a row for each phase, with the fields of the discharge, sheath and withstand tests."""

    changed = Signal()

    def __init__(self, phases: Sequence[QLineEdit]) -> None:
        super().__init__()
        self.edits: dict[tuple[str, int], dict[Column, QLineEdit]] = {}
        """The fields of each test and phase, by the key of the test's table and the phase's place."""
        self.verdicts: dict[tuple[str, int], QComboBox] = {}
        self.order: list[QWidget] = []
        grid, first = QGridLayout(self), 1
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(4)
        for place, phase in enumerate(phases):
            grid.addWidget(name := QLabel(phase.text()), place + 2, 0)
            phase.textChanged.connect(name.setText)
        for spec, title, columns in _TESTS:
            grid.setColumnMinimumWidth(first, 8)
            grid.addWidget(QLabel(f"<b>{title}</b>"), 0, first + 1, 1, len(columns) + 1)
            for offset, heading in enumerate((*columns.values(), "Verdict"), start=1):
                grid.addWidget(QLabel(heading), 1, first + offset)
            for place, phase_name in enumerate(SIDE_BY_SIDE):
                for offset, widget in enumerate(
                    self._add_fields(spec.key, place, f"{title}, {phase_name}", list(columns)), 1
                ):
                    grid.addWidget(widget, place + 2, first + offset)
            first += len(columns) + 2

    def _add_fields(self, key: str, place: int, name: str, columns: list[Column]) -> list[QWidget]:
        edits = self.edits[key, place] = {column: QLineEdit() for column in columns}
        for column, edit in edits.items():
            edit.setAccessibleName(f"{name}, {column.label.split(' [')[0].lower()}")
            edit.setToolTip(tooltip(_SEVERAL if column is col.PLACE else column.help))
            edit.textChanged.connect(self.changed)
        verdict = self.verdicts[key, place] = QComboBox()
        verdict.setAccessibleName(f"{name}, verdict")
        for text, choice in _VERDICTS.items():
            verdict.addItem(text, choice)
        verdict.currentIndexChanged.connect(self.changed)
        widgets: list[QWidget] = [*edits.values(), verdict]
        self.order += widgets
        return widgets

    @property
    def has_entries(self) -> bool:
        """Return whether anything has been typed or chosen here."""
        typed = any(edit.text().strip() for edits in self.edits.values() for edit in edits.values())
        return typed or any(verdict.currentIndex() for verdict in self.verdicts.values())

    def rows(self, phase_name: Callable[[int], Cell]) -> dict[str, list[Row]]:
        """Return the rows of each test that has entries, by its table's key. A bad field raises `FieldError`."""
        rows: dict[str, list[Row]] = {}
        for (key, place), edits in self.edits.items():
            values, verdict = (
                {column: _values(edit, column) for column, edit in edits.items()},
                self.verdicts[key, place],
            )
            sites = max(map(len, values.values()))
            if not sites and not verdict.currentIndex():
                continue
            if key == col.WITHSTAND_TESTS.key and not verdict.currentIndex():
                raise FieldError(verdict, "say whether the cable passed.")
            if sites > 1 and len(values[col.PLACE]) != sites:
                raise FieldError(edits[col.PLACE], "give a place for each level.")
            if sites > 1 and len(values[col.LEVEL]) not in (0, sites):
                raise FieldError(edits[col.LEVEL], "give a level for each place, or none.")
            shared = {PHASE.name: phase_name(place), col.RESULT.name: verdict.currentData()}
            for site in range(max(sites, 1)):
                cells = {column.name: each[site % len(each)] for column, each in values.items() if each}
                rows.setdefault(key, []).append(shared | cells)
        return rows


def _values(edit: QLineEdit, column: Column) -> list[Cell]:
    text = edit.text().strip()
    several = column in (col.LEVEL, col.PLACE) and text[-1:].isdigit() and text[0].isdigit()
    try:
        return [
            parse_typed_value(word, column)
            for word in (split_readings(text) if several else filter(None, [text]))
        ]
    except InputError as error:
        raise FieldError(edit, str(error)) from None
