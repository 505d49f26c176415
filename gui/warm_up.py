"""This module loads the panels' libraries behind the start page, so that no first click freezes the window."""

import gc
import sys
import threading
from importlib import import_module

from PySide6.QtWidgets import QWidget

from cablelife.engine.tasks import catalogue
from cablelife.gui.jobs import collect_garbage_on_this_thread
from cablelife.gui.widgets.waiting import wait_for

_MODULES = ("panels.analysis", "panels.data", "panels.report", "panels.tandelta", "plots.view")


def _load() -> None:
    for name in _MODULES:
        import_module(f"cablelife.gui.{name}")
    for kind in catalogue.settings_kinds().values():
        kind()
    # What is loaded stays for good, and the search for garbage need not go through it again.
    gc.freeze()


_thread = threading.Thread(target=_load, daemon=True)


def start() -> None:
    """Start loading the panels' modules on a thread. A second call changes nothing."""
    # The window asks for the interpreter many times in one repaint, and waits this long each time.
    sys.setswitchinterval(0.0005)
    collect_garbage_on_this_thread()
    if _thread.ident is None:
        _thread.start()


def finish(parent: QWidget) -> None:
    """Wait until the loading has ended. The window must call this before it imports any of those modules itself."""
    if _thread.is_alive():
        wait_for(parent, "Loading…", _thread.join)
