"""The user chooses a plot's title, labels, limits, bands and box here."""

from dataclasses import replace
from datetime import date

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QWidget,
)

from cablelife.engine.days import date_of, day_number
from cablelife.engine.errors import InputError
from cablelife.engine.fitting.laws import LAWS
from cablelife.engine.report.figure import Axis, Band, Figure
from cablelife.engine.report.plot_looks import Limits, Looks
from cablelife.engine.tables.columns.conversion import typed_value
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import cell_problem
from cablelife.gui.widgets.text import Banner

Buttons = QDialogButtonBox.StandardButton
_HINTS = {"duration": "h, or as “40 years”", "date": "YYYY-MM-DD", "weibull": "%", "lognormal": "%"}


def _named_edit(name: str, text: str, placeholder: str) -> QLineEdit:
    edit = QLineEdit(text, placeholderText=placeholder)
    edit.setObjectName(name)
    edit.setAccessibleName(name)
    return edit


class _LimitFields(QHBoxLayout):
    def __init__(self, name: str, axis: Axis, limits: Limits) -> None:
        super().__init__()
        self._name, self._axis = name, axis
        self._edits = [
            _named_edit(f"{name} {end}", self._text(limit), "automatic")
            for end, limit in zip(("from", "to"), limits, strict=True)
        ]
        for widget in (self._edits[0], QLabel("to"), self._edits[1], QLabel(_HINTS.get(axis.scale, ""))):
            self.addWidget(widget)

    def _text(self, limit: float | None) -> str:
        if limit is None:
            return ""
        return (
            str(date_of(limit))
            if self._axis.scale == "date"
            else f"{limit * (100 if self._axis.scale in LAWS else 1):.10g}"
        )

    def _value(self, text: str) -> float | None:
        scale = self._axis.scale
        column = Column(
            "limit", self._name, "date" if scale == "date" else "number", "h" if scale == "duration" else None
        )
        cell = typed_value(text.rstrip("% "), column)
        if problem := cell_problem(
            cell, replace(column, above=0 if scale in ("log", "duration", *LAWS) else None), column.unit
        ):
            raise InputError(f"{self._name}: {problem}")
        if scale in LAWS and isinstance(cell, float) and cell >= 100:
            raise InputError(f"{self._name}: “{text}” must be below 100 %.")
        return (
            day_number(date.fromisoformat(cell))
            if isinstance(cell, str)
            else cell and cell / (100 if scale in LAWS else 1)
        )

    def limits(self) -> Limits:
        low, high = (self._value(edit.text()) for edit in self._edits)
        if low is not None and high is not None and low >= high:
            raise InputError(f"{self._name}: the first limit must be below the second.")
        return low, high


class PlotOptions(QDialog):
    """This dialog edits the looks of `figure`, the plot without the user's changes. After OK, `looks` holds them."""

    def __init__(self, parent: QWidget, figure: Figure, looks: Looks) -> None:
        super().__init__(parent)
        self.setWindowTitle("Plot options")
        self.setMinimumWidth(520)
        self.looks, self.problem, form = looks, Banner("error"), QFormLayout(self)
        self._texts = {"title": _named_edit("Title", looks.title, figure.title)}
        self._ranges: dict[str, _LimitFields] = {}
        form.addRow("Title", self._texts["title"])
        for side, name, axis in (("x", "Horizontal axis", figure.x), ("y", "Vertical axis", figure.y)):
            if axis.scale != "hidden":
                label = self._texts[f"{side}_label"] = _named_edit(
                    name, getattr(looks, f"{side}_label"), axis.label
                )
                form.addRow(name, label)
            if axis.scale != "hidden" and not axis.categories:
                limits = self._ranges[f"{side}_limits"] = _LimitFields(
                    name, axis, getattr(looks, f"{side}_limits")
                )
                form.addRow("    From", limits)
        self.bands = QCheckBox("Show the bands of the bounds")
        self.box = QCheckBox("Show the box with β, η and n")
        for tick, on, offered in (
            (self.bands, looks.bands, any(isinstance(series, Band) for series in figure.series)),
            (self.box, looks.box, bool(figure.box)),
        ):
            tick.setChecked(on)
            form.addRow(tick)
            tick.setVisible(offered)
        buttons = QDialogButtonBox(Buttons.Ok | Buttons.Cancel)
        self.reset_button = buttons.addButton("Back to automatic", QDialogButtonBox.ButtonRole.ResetRole)
        self.reset_button.clicked.connect(lambda: self._close_with(Looks()))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(self.problem)
        form.addRow(buttons)

    def accept(self) -> None:
        """Close with the new looks, or stay open and name the limit that cannot be used."""
        try:
            limits = {name: fields.limits() for name, fields in self._ranges.items()}
        except InputError as error:
            self.problem.set_text(str(error))
            return
        texts = {name: edit.text().strip() for name, edit in self._texts.items()}
        self._close_with(
            Looks.model_validate(
                {**texts, **limits, "bands": self.bands.isChecked(), "box": self.box.isChecked()}
            )
        )

    def _close_with(self, looks: Looks) -> None:
        self.looks = looks
        super().accept()
