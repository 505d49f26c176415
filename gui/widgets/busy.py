"""This module shows a runner's progress, with a Cancel button."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QProgressBar, QPushButton, QWidget

from cablelife.gui.jobs import Runner

_PATIENCE_MS = 500


class BusyBar(QWidget):
    """This bar shows only once a job has lasted a while, since quick work would make it flicker."""

    cancelled = Signal()
    lasting = Signal()

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._doing = QLabel(textFormat=Qt.TextFormat.PlainText)
        self._bar = QProgressBar(maximum=1000, textVisible=False)
        self.cancel_button = QPushButton("Cancel")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._bar, 1)
        layout.addWidget(self._doing, 1)
        layout.addWidget(self.cancel_button)
        self.hide()
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self.show)
        self._patience.timeout.connect(self.lasting)
        self.cancel_button.clicked.connect(runner.cancel)
        self.cancel_button.clicked.connect(self.cancelled)
        runner.progressed.connect(self._progress)
        runner.busy_changed.connect(self._set_busy)

    def _progress(self, done: float, doing: str) -> None:
        self._bar.setValue(round(1000 * done))
        self._doing.setText(
            self.fontMetrics().elidedText(doing or "Working…", Qt.TextElideMode.ElideRight, 340)
        )

    def _set_busy(self, busy: bool) -> None:
        if busy:
            self._patience.start()
        else:
            self._patience.stop()
            self.hide()
