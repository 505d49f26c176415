"""This module says whether it is safe to write something. Every save, export and print asks here first."""

from datetime import datetime
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from cablelife.engine.files import fingerprint
from cablelife.gui.document import Document
from cablelife.gui.widgets.asking import Button, ask


class Guard(QObject):
    """A guard asks the user before a write would leave out a refused entry or replace someone else's work."""

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self._document, self._window = document, window

    def finish_typing(self) -> None:
        """Commit the cell that is being typed, which reaches the project only when it loses the focus."""
        focused = self._window.focusWidget()
        if focused is not None and focused.hasFocus():
            focused.clearFocus()
            # A cell's editor has closed by now, so its table takes the focus back.
            (focused if focused.isVisible() else focused.parentWidget() or focused).setFocus()

    def settle_entries(self) -> bool:
        """Return whether the project holds what the forms show. The user may give up a refused entry to make it so."""
        self.finish_typing()
        if not self._document.refusals:
            return True
        question = "\n\n".join([*self._document.refusals.values(), "Correct the entry, or go on without it?"])
        answers = {Button.Cancel: "Correct it", Button.Ignore: "Go on without it"}
        if ask(self._window, question, answers) != Button.Ignore:
            return False
        self._document.drop_refusals()
        return True

    def choose_save_path(self, path: Path, last_fingerprint: str | None) -> Path | None:
        """Return where to save in the place of `path`, or None to cancel. It asks if that file has changed."""
        if not has_changed(path, last_fingerprint):
            return path
        other_path = _unused_name(path)
        answer = ask(
            self._window,
            f"“{path.name}” has changed since this work was opened from it{save_time_text(path)}. "
            "Another window or another person may have saved it.\n\n"
            f"“Keep both” leaves that file as it is, and saves your work as “{other_path.name}”. "
            "“Replace” wipes out what was saved there.",
            {Button.Save: "Keep both", Button.Discard: "Replace", Button.Cancel: "Cancel"},
        )
        return {Button.Save: _unused_name(path), Button.Discard: path}.get(answer)


def may_write(widget: QObject | None) -> bool:
    """Return whether the guard of this widget's window allows a write. It may ask the user."""
    while widget is not None:
        if guard := next((child for child in widget.children() if isinstance(child, Guard)), None):
            return guard.settle_entries()
        widget = widget.parent()
    return True


def has_changed(path: Path, last_fingerprint: str | None) -> bool:
    """Return whether a file has changed since it had this fingerprint.

    A file that is gone has nothing to lose, and counts as unchanged. One that cannot be read counts as changed.
    """
    current = fingerprint(path)
    return current is not None and (not current or current != last_fingerprint)


def save_time_text(path: Path) -> str:
    """Return a remark in brackets on when a file was saved, after a space, or nothing if that is not known."""
    try:
        return f" (it was saved on {datetime.fromtimestamp(path.stat().st_mtime):%Y-%m-%d at %H:%M})"
    except OSError:
        return ""


def _unused_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(name for name in names if not name.exists())
