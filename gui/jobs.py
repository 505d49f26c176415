"""This module runs work off the GUI thread. Only the newest job of a runner is ever heard from."""

import gc
import logging
import threading
import time
from collections.abc import Callable

from PySide6.QtCore import QCoreApplication, QObject, QTimer, Signal

from cablelife.engine.errors import InputError
from cablelife.engine.progress import CancelledError, Progress

_POLL_MS = 15
_log = logging.getLogger(__name__)


class _Job(threading.Thread):
    """A job touches no Qt object, so it can safely outlive the window that started it."""

    def __init__(self, work: Callable[[Progress], object]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self.cancelled = False
        self.state = (0.0, "")
        self.result: object = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            self.result = self._work(self._progress)
        except (InputError, CancelledError) as error:
            self.error = error
        except Exception as error:
            _log.exception("A calculation failed")
            self.error = error

    def _progress(self, done: float, doing: str) -> None:
        if self.cancelled:
            raise CancelledError
        if doing:
            self.state = (done, doing)
        # Hands the interpreter to the GUI thread, which would otherwise wait out each time slice.
        time.sleep(0)


def collect_garbage_on_this_thread() -> None:
    """Move Python's garbage collection to a timer of the calling thread, which must be the GUI thread.

    Python collects in whichever thread happens to allocate, and a widget destroyed in a job's thread crashes Qt.
    """
    if not gc.isenabled():
        return
    gc.disable()

    def collect() -> None:
        due = [age for age, limit in enumerate(gc.get_threshold()) if gc.get_count()[age] > limit]
        if due:
            gc.collect(max(due))

    timer = QTimer(QCoreApplication.instance(), interval=500)
    timer.timeout.connect(collect)
    timer.start()


class Runner(QObject):
    """A runner does one job at a time on a thread, and reports on it by signals on the GUI thread."""

    finished = Signal(object)
    failed = Signal(object)
    progressed = Signal(float, str)
    busy_changed = Signal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        collect_garbage_on_this_thread()
        self._job: _Job | None = None
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        """Return whether a job has been started whose result is still awaited."""
        return self._job is not None

    def start(self, work: Callable[[Progress], object]) -> None:
        """Run `work` on a new thread, and drop the job before it."""
        if self._job:
            self._job.cancelled = True
        self._job = _Job(work)
        self._job.start()
        self._timer.start()
        self.busy_changed.emit(True)

    def cancel(self) -> None:
        """Drop the current job. It stops when it next reports progress."""
        if self._job:
            self._job.cancelled = True
            self._release()

    def _release(self) -> None:
        self._job = None
        self._timer.stop()
        self.busy_changed.emit(False)

    def _poll(self) -> None:
        job = self._job
        if job is None:
            return
        if job.is_alive():
            self.progressed.emit(*job.state)
            return
        self._release()
        if job.error is None:
            self.finished.emit(job.result)
        else:
            self.failed.emit(job.error)


def error_text(error: Exception) -> str:
    """Return an error's message for the user. A fault of the program is named as such."""
    if isinstance(error, InputError):
        return str(error)
    return (
        "CableLife met a fault of its own and could not finish this step. Your data are unchanged. "
        f"The log holds the details ({type(error).__name__}: {error})."
    )
