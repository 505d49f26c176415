"""This module logs an unexpected exception and shows it in plain words, while the work stays open."""

import logging
import sys
import threading
from contextlib import suppress
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from cablelife.engine.errors import InputError
from cablelife.gui.log import log_path, start_log
from cablelife.gui.storage import Storage

_log = logging.getLogger("cablelife")


def install(window: QWidget) -> None:
    """Take over Python's handling of uncaught exceptions, in every thread."""
    reporter = _Reporter(window, logged=start_log())

    def caught(kind: type[BaseException], error: BaseException | None, trace: TracebackType | None) -> None:
        error = error or kind()
        if not isinstance(error, KeyboardInterrupt):
            _log.error("Unexpected exception", exc_info=(kind, error, trace))
        # The window may be gone already.
        with suppress(RuntimeError):
            reporter.raised.emit(error)

    sys.excepthook = caught
    threading.excepthook = lambda fault: caught(fault.exc_type, fault.exc_value, fault.exc_traceback)


class _Reporter(QObject):
    raised = Signal(object)

    def __init__(self, window: QWidget, *, logged: bool) -> None:
        super().__init__(window)
        self._window, self._logged = window, logged
        self._box: QMessageBox | None = None
        # Queued, because the fault may come from another thread or from the middle of painting.
        self.raised.connect(self._report, Qt.ConnectionType.QueuedConnection)

    def _report(self, error: BaseException) -> None:
        if isinstance(error, KeyboardInterrupt):
            self._window.close()
            return
        if self._box and self._box.isVisible():
            return
        try:
            self._show(error)
        except Exception:
            # Left uncaught, it would come straight back here.
            _log.exception("The fault could not be shown")

    def _show(self, error: BaseException) -> None:
        storage = self._window.findChild(Storage)
        copied = storage is not None and storage.modified and storage.autosave_now()
        if self._box is None:
            self._box = QMessageBox(QMessageBox.Icon.Warning, "CableLife", "", parent=self._window)
            self._box.setTextFormat(Qt.TextFormat.PlainText)
        # A fault that comes back at each repaint must not bar the way to Save, so the message is modal
        # only over an open dialog, where it could not be answered otherwise.
        self._box.setModal(QApplication.activeModalWidget() is not None)
        self._box.setText(str(error) if isinstance(error, InputError) else self._message(copied))
        self._box.setDetailedText(f"{type(error).__name__}: {error}")
        self._box.show()

    def _message(self, copied: bool) -> str:
        return (
            "CableLife met a fault of its own and could not finish the last step.\n\n"
            f"Your work is still open{', and a copy is kept for recovery' if copied else ''}. "
            "Save it, and carry on."
            + (f"\n\nIf you report the fault, send this log with it:\n{log_path()}" if self._logged else "")
        )
