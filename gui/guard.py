"""The one place that says whether it is safe to write something. Every save, export and print asks here first."""

from datetime import datetime
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from cablelife.engine.files import fingerprint
from cablelife.gui.document import Document
from cablelife.gui.widgets.asking import Button, ask


class Guard(QObject):
    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._window = document, window

    def finish_typing(self) -> None:
        """A cell that is being typed reaches the project only when it loses the focus."""
        typing = self._window.focusWidget()
        if typing is not None and typing.hasFocus():
            typing.clearFocus()
            # A cell's editor has closed by now, so its table takes the focus back.
            (typing if typing.isVisible() else typing.parentWidget() or typing).setFocus()

    def entries_settled(self) -> bool:
        """Whether the project holds what the forms show. The user may give up a refused entry to make it so."""
        self.finish_typing()
        if not self._document.refusals:
            return True
        question = "\n\n".join([*self._document.refusals.values(), "Correct the entry, or go on without it?"])
        answers = {Button.Cancel: "Correct it", Button.Ignore: "Go on without it"}
        if ask(self._window, question, answers) != Button.Ignore:
            return False
        self._document.drop_refusals()
        return True

    def place_for_project(self, path: Path, known: str | None) -> Path | None:
        """Where the project may go in the place of a file that last had the fingerprint `known`; None to cancel."""
        if not has_changed(path, known):
            return path
        beside = _unused_name(path)
        answer = ask(
            self._window,
            f"“{path.name}” has changed since this work was opened from it{saved_when(path)}. "
            "Another window or another person may have saved it.\n\n"
            f"“Keep both” leaves that file as it is, and saves your work as “{beside.name}”. "
            "“Replace” wipes out what was saved there.",
            {Button.Save: "Keep both", Button.Discard: "Replace", Button.Cancel: "Cancel"},
        )
        return {Button.Save: _unused_name(path), Button.Discard: path}.get(answer)


def may_write(widget: QObject | None) -> bool:
    """Asks the guard of the window that this widget belongs to."""
    while widget is not None:
        if guard := next((child for child in widget.children() if isinstance(child, Guard)), None):
            return guard.entries_settled()
        widget = widget.parent()
    return True


def has_changed(path: Path, known: str | None) -> bool:
    """A file that is gone has nothing to lose. One that cannot be read may have."""
    found = fingerprint(path)
    return found is not None and (not found or found != known)


def saved_when(path: Path) -> str:
    try:
        return f" (it was saved on {datetime.fromtimestamp(path.stat().st_mtime):%Y-%m-%d at %H:%M})"
    except OSError:
        return ""


def _unused_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(name for name in names if not name.exists())
