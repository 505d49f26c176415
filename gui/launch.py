"""This is the entry point of `cablelife`. Qt is imported only once its libraries are known to be there."""

from __future__ import annotations

import argparse
import io
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from cablelife import resources
from cablelife.engine import __version__
from cablelife.engine.cli.main import write_utf8
from cablelife.engine.cli.parser import Parser
from cablelife.engine.errors import InputError
from cablelife.gui.log import log_path, show_without_console, start_log
from cablelife.gui.system import missing_libraries

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_NO_WINDOW = ("--pdf", "--help", "-h", "--version")
_LONGEST_MESSAGE = 2000
_log = logging.getLogger("cablelife")
# Without a log file, logging would print each complaint a second time.
_log.addHandler(logging.NullHandler())


def _parser(words: Sequence[str]) -> Parser:
    parser = Parser(prog="cablelife", description="Lifetime estimates for power cables.", allow_abbrev=False)
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="a data file or a .cablelife project"
    )
    parser.add_argument(
        "--at", type=float, metavar="KV", help="the service voltage, of the same kind as the test's"
    )
    parser.add_argument("--pdf", type=Path, metavar="OUT", help="write the report, with no window")
    parser.add_argument(
        "--self-test", action="store_true", help="run every panel on its example, and say what fails"
    )
    parser.add_argument("--version", action="version", version=f"CableLife {__version__}")
    if any(word.startswith(("--pdf", "--help", "-h")) for word in words):
        # These flags bring in the engine, which the window does not wait for.
        from cablelife.gui.headless import add_report_flags

        add_report_flags(parser)
    return parser


def application() -> QApplication:
    """Return the one Qt application, with the program's name, icon and style. It is made if there is none."""
    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    existing = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(["cablelife"])
    app.setApplicationName("CableLife")
    app.setOrganizationName("CableLife")
    app.setApplicationVersion(__version__)
    app.setDesktopFileName("cablelife")
    app.setWindowIcon(QIcon(str(resources.path("icon.svg"))))
    # One style everywhere, and one that has a dark palette on every system.
    app.setStyle("Fusion")
    return app


def main(argv: Sequence[str] | None = None) -> int:
    """Open the window, or write a report or run the self-test as the flags ask, and return the exit status."""
    words = sys.argv[1:] if argv is None else argv
    return main_windowed(words) if sys.stderr is None else _logged(words)


def main_windowed(argv: Sequence[str] | None = None) -> int:
    """Run as `main` does where there is no console. What would have been printed is shown in a message box."""
    words = sys.argv[1:] if argv is None else argv
    console, printed, opens_window = (
        sys.stderr,
        io.StringIO(),
        not any(word.startswith(_NO_WINDOW) for word in words),
    )
    with redirect_stdout(printed), redirect_stderr(printed):
        try:
            status = _logged(words, boxed=True)
        except SystemExit as end:
            status = int(bool(end.code)) * 2
    text = printed.getvalue().strip()
    if text and console:
        print(text, file=console)
    # A build runs the self-test with nobody there to close a box.
    if text and (status or not opens_window) and "--self-test" not in words:
        show_without_console(text[-_LONGEST_MESSAGE:])
    return status


def _logged(words: Sequence[str], *, boxed: bool = False) -> int:
    write_utf8()
    # The self-test leaves the user's own log as it is.
    logged = "--self-test" not in words and start_log()
    try:
        return _start(words, boxed)
    except Exception as error:
        _log.exception("CableLife stopped")
        where = f" The details are in {log_path()}" if logged else ""
        print(
            f"cablelife: stopped by a fault of its own ({type(error).__name__}: {error}).{where}",
            file=sys.stderr,
        )
        return 1


def _complain(text: str) -> None:
    _log.warning("%s", text)
    print(text, file=sys.stderr)


def _start(words: Sequence[str], boxed: bool) -> int:
    parser = _parser(words)
    arguments = parser.parse_args(words)
    displayed = sys.platform != "linux" or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY")
    )
    headless = arguments.pdf is not None or (arguments.self_test and not displayed)
    if arguments.pdf and not arguments.file:
        parser.error("--pdf needs a FILE to report on")
    if headless and sys.platform == "linux" and not (boxed and displayed):
        # Elsewhere Qt's own platform needs no display, and the offscreen one finds no fonts.
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if problem := missing_libraries(headless):
        _complain(problem)
        return 1
    app = application()
    if arguments.self_test:
        from cablelife.gui.self_test import self_test

        return self_test(print)
    if not headless:
        return _run_window(app, arguments)
    from cablelife.gui.headless import write_report

    try:
        for problem in write_report(arguments):
            _complain(f"cablelife: a section has no result. {problem}")
    except InputError as error:
        _complain(f"cablelife: {error}")
        return 2
    return 0


def _run_window(app: QApplication, arguments: argparse.Namespace) -> int:
    from PySide6.QtCore import QTimer

    from cablelife.gui import faults, warm_up
    from cablelife.gui.window import Window

    window = Window()
    faults.install(window)
    window.show()
    QTimer.singleShot(40, window, warm_up.start)
    QTimer.singleShot(50, window, lambda: window.begin(arguments.file, arguments.at))
    return app.exec()
