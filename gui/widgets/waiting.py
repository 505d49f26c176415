"""This module reads or writes a file without freezing the window."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QProgressDialog, QWidget

from cablelife.engine.progress import CancelledError
from cablelife.gui.jobs import Runner

R = TypeVar("R")
_PATIENCE_MS = 300


def wait_for(parent: QWidget, doing: str, work: Callable[[], R], *, can_cancel: bool = False) -> R:
    """Do `work` on a thread, and return its result or raise its error. The project cannot change meanwhile."""
    loop = QEventLoop()
    runner = Runner(loop)
    results: list[R] = []
    errors: list[Exception] = []
    runner.finished.connect(lambda result: results.append(result))
    runner.failed.connect(lambda error: errors.append(error))
    runner.busy_changed.connect(lambda busy: None if busy else loop.quit())
    runner.start(lambda progress: work())
    QTimer.singleShot(_PATIENCE_MS, loop, loop.quit)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if runner.busy:
        dialog = QProgressDialog(doing, "Cancel", 0, 0, parent.window())
        dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
        if can_cancel:
            dialog.canceled.connect(runner.cancel)
        else:
            dialog.setCancelButton(None)
            dialog.canceled.connect(lambda: QTimer.singleShot(0, dialog, dialog.show))
        dialog.show()
        while runner.busy:
            loop.exec()
        dialog.hide()
        dialog.deleteLater()
    if not results:
        raise errors[0] if errors else CancelledError
    return results[0]
