"""The user sets by hand here where a specimen's region III starts."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from cablelife.engine.errors import InputError
from cablelife.engine.tandelta.field.entry import parse_typed_value, with_onset
from cablelife.engine.tandelta.field.settings import names_in
from cablelife.engine.tandelta.lab import columns as col
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.lab.settings import ShownSpecimen
from cablelife.engine.tandelta.model.climbs import check_onset
from cablelife.gui.document import Document
from cablelife.gui.widgets.text import Banner, label


class OnsetDialog(QDialog):
    """This dialog sets a specimen's start of region III in hours, or leaves it to the fit."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Start of region III")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._document = document
        self.specimen, self.onset, self.problem = QComboBox(), QLineEdit(), Banner("error")
        self.specimen.addItems(names_in(document.project, col.SPECIMEN, col.SERIES))
        self.specimen.setCurrentText(document.project.settings(ShownSpecimen).specimen)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        form = QFormLayout(self)
        form.addRow("&Specimen", self.specimen)
        form.addRow("Starts &at [h]", self.onset)
        hint = label("In summarised ageing time. Empty leaves it to the fit.", "muted")
        for row in (hint, self.problem, buttons):
            form.addRow(row)
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(self.reject)
        self.specimen.currentTextChanged.connect(self._show_current)
        self._show_current(self.specimen.currentText())
        self.onset.setFocus()

    def _show_current(self, name: str) -> None:
        fitted = self._document.results.current(lab.calibration_fit, self._document.project)
        onsets_h = fitted.pooled.onsets_h if fitted else {}
        self.onset.setText(f"{onsets_h[name]:.5g}" if name in onsets_h else "")
        self.onset.selectAll()

    def _save(self) -> None:
        try:
            onset_h = parse_typed_value(self.onset.text(), col.ONSET)
            readings = self._document.results.current(lab.banded_readings, self._document.project)
            for path in readings.paths if readings else ():
                if path.name == self.specimen.currentText() and isinstance(onset_h, float):
                    check_onset(path, onset_h)
        except InputError as error:
            self.problem.set_text(str(error))
            return
        project = with_onset(self._document.project, self.specimen.currentText(), onset_h)
        self._document.apply("Set the start of region III", project)
        self.accept()
