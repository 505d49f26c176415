"""The user chooses the size and the colours of a figure that is to be saved, and sees the result."""

from dataclasses import replace

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QSpinBox,
    QWidget,
)

from cablelife.engine.errors import InputError
from cablelife.engine.report.figure import Figure
from cablelife.gui.plots.export import LIMITS, ExportChoice, figure_image
from cablelife.gui.plots.paper import DPI
from cablelife.gui.widgets.text import Banner, label

Buttons = QDialogButtonBox.StandardButton
_PREVIEW_PX = QSize(620, 400)
_TYPING_MS = 150
_LABELS = {
    "width_mm": ("Width", " mm"),
    "height_mm": ("Height", " mm"),
    "dpi": ("Resolution of a PNG", " dpi"),
}


class ExportDialog(QDialog):
    """This dialog edits the choice that is kept on this computer, beside a preview. Accepting it keeps the choice."""

    def __init__(self, parent: QWidget, figure: Figure) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save the figure")
        self._figure, saved, form = figure, ExportChoice.saved(), QFormLayout()
        self._delay = QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._delay.timeout.connect(self._show_preview)
        self.sizes: dict[str, QSpinBox] = {}
        for name, (title, unit) in _LABELS.items():
            box = self.sizes[name] = QSpinBox(suffix=unit)
            box.setRange(*LIMITS[name])
            box.setCorrectionMode(QSpinBox.CorrectionMode.CorrectToNearestValue)
            box.setValue(getattr(saved, name))
            box.valueChanged.connect(lambda: self._delay.start())
            form.addRow(title, box)
        self.black_and_white = QCheckBox("Black and white")
        self.black_and_white.setChecked(saved.black_and_white)
        self.black_and_white.toggled.connect(self._show_preview)
        self.problem, self.preview = Banner("error"), label("")
        self.preview.setFixedSize(_PREVIEW_PX)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = QDialogButtonBox(Buttons.Save | Buttons.Cancel)
        buttons.button(Buttons.Save).setText("Save…")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        hint = label("Text is 8 pt at any size. Copy follows these choices too.", "muted")
        for widget in (self.black_and_white, hint, self.problem, buttons):
            form.addRow(widget)
        layout = QHBoxLayout(self)
        layout.addLayout(form)
        layout.addWidget(self.preview)
        self._show_preview()

    @property
    def choice(self) -> ExportChoice:
        """Return the choice as the fields have it."""
        sizes = {name: box.value() for name, box in self.sizes.items()}
        return ExportChoice(**sizes, black_and_white=self.black_and_white.isChecked())

    def _show_preview(self) -> None:
        self._delay.stop()
        size, ratio = self.choice.size_px, self.devicePixelRatioF()
        zoom = min(1, _PREVIEW_PX.width() / size.width(), _PREVIEW_PX.height() / size.height())
        try:
            image = figure_image(self._figure, replace(self.choice, dpi=int(DPI * zoom * ratio)))
        except InputError as error:
            self.problem.set_text(str(error))
            self.preview.clear()
        else:
            image.setDevicePixelRatio(ratio)
            self.problem.set_text("")
            self.preview.setPixmap(QPixmap.fromImage(image))

    def accept(self) -> None:
        """Keep the choice and close, or stay open if the figure has no room at this size."""
        for box in self.sizes.values():
            box.interpretText()
        if self._delay.isActive():
            self._show_preview()
        if not self.problem.text():
            self.choice.save()
            super().accept()
