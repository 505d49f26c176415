"""This module starts the log, and can reach a user who has no console. Both work before Qt does."""

import ctypes
import faulthandler
import logging
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path

from cablelife.engine import __version__
from cablelife.gui.system import missing_libraries, user_folder

_MOST_LOG_BYTES = 1_000_000
_WARNING_IN_FRONT = 0x30 | 0x10000
_log = logging.getLogger("cablelife")


def log_path() -> Path:
    """Return the path of this user's log file."""
    return user_folder() / "cablelife.log"


def start_log() -> bool:
    """Start logging to the log file, and return whether it can be written. A second call changes nothing."""
    path = log_path()
    if any(getattr(handler, "baseFilename", None) == os.path.abspath(path) for handler in _log.handlers):  # noqa: PTH100
        return True
    # Rotated at the start alone: Windows cannot rename a file that a second window has open.
    with suppress(OSError):
        if path.stat().st_size > _MOST_LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = logging.FileHandler(path, encoding="utf-8", errors="backslashreplace")
    except OSError:
        return False
    handler.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(levelname)s %(name)s: %(message)s"))
    _log.addHandler(handler)
    _log.setLevel(logging.INFO)
    _log.info("CableLife %s, Python %s, %s", __version__, platform.python_version(), sys.platform)
    if handler.stream and not faulthandler.is_enabled():
        # A crash inside Qt raises nothing, but this still leaves its place in the log.
        faulthandler.enable(handler.stream)
    return True


def show_without_console(text: str) -> None:
    """Show a text in a message box, if there is a display. Windows's own box works even where Qt cannot start."""
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text, "CableLife", _WARNING_IN_FRONT)
    elif not missing_libraries(headless=False) and not os.environ.get("QT_QPA_PLATFORM", "").startswith(
        "offscreen"
    ):
        from PySide6.QtWidgets import QApplication

        from cablelife.gui.widgets.asking import show_problem

        app = QApplication.instance() or QApplication(["cablelife"])
        show_problem(None, text)
        del app
