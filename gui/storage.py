"""This module saves and opens the project, and sees to it that unsaved work is never lost."""

import hashlib
import os
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, QTimer, Signal
from PySide6.QtWidgets import QWidget

from cablelife.engine.errors import InputError
from cablelife.engine.files import clear_drafts, fingerprint, write_atomically
from cablelife.engine.project.model import Project
from cablelife.engine.tasks import catalogue
from cablelife.gui import warm_up
from cablelife.gui.autosave import Autosave, Origin
from cablelife.gui.document import Document
from cablelife.gui.guard import Guard, has_changed, save_time_text
from cablelife.gui.widgets.asking import Button, ask, show_problem
from cablelife.gui.widgets.files import choose_target
from cablelife.gui.widgets.waiting import wait_for

_AUTOSAVE_MS = 2000
_MOST_RECENT = 8
_RECENT_KEY = "recent_projects"


class Storage(QObject):
    """This object ties a document to its file and its recovery copy, and asks before any work is dropped."""

    changed = Signal()
    """The title or the recent files have changed."""

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self.path: Path | None = None
        self._fingerprint: str | None = None
        """The fingerprint that the file at `path` had when this work was opened from it or last saved to it."""
        self._recovered = False
        """The work came from a recovery copy, and has not been saved since."""
        self._document, self._window = document, window
        self._guard = Guard(document, window)
        self._autosave = Autosave()
        self._timer = QTimer(self, singleShot=True, interval=_AUTOSAVE_MS)
        self._timer.timeout.connect(self._keep_copy)
        document.changed.connect(self._schedule_copy)
        document.refusals_changed.connect(self.changed)
        document.undo_stack.cleanChanged.connect(self.changed)

    @property
    def modified(self) -> bool:
        """Return whether the project has changed since it was opened or last saved."""
        return not self._document.undo_stack.isClean()

    def title(self) -> str:
        """Return the window's title: the file's name, with a star for unsaved work."""
        return (
            f"{_display_name(self.path)}{'*' if self.modified or self._document.refusals else ''} – CableLife"
        )

    def recent(self) -> list[Path]:
        """Return the recent projects, newest first.

        None is looked for on disk, where an absent network drive would hold up the start.
        """
        stored = QSettings().value(_RECENT_KEY) or []
        # Some of Qt's stores give a list of one back as its only item.
        return [Path(str(name)) for name in (stored if isinstance(stored, list) else [stored])]

    def new(self) -> bool:
        """Start an empty project, and return False if the user keeps the open one instead."""
        if not self._may_drop_work():
            return False
        self._begin(Project(), Origin())
        return True

    def open(self, path: Path) -> bool:
        """Open a project file, and return whether that was done. Any problem is shown to the user."""
        path = path.absolute()
        try:
            # The file is judged first, so that nobody gives up work for a project that will not open.
            last_fingerprint, project = self._read(path)
            if not self._may_drop_work():
                return False
            if has_changed(path, last_fingerprint):
                # It may have been saved while the question stood, or in answer to it.
                last_fingerprint, project = self._read(path)
        except InputError as error:
            if not path.exists():
                self._set_recent([other for other in self.recent() if other != path])
            show_problem(self._window, str(error))
            return False
        self._begin(project, Origin(path, last_fingerprint))
        clear_drafts(path.parent)
        self._remember(path)
        return True

    def _read(self, path: Path) -> tuple[str | None, Project]:
        return wait_for(
            self._window, "Opening the project…", lambda: (fingerprint(path), _open_checked(path))
        )

    def save(self) -> bool:
        """Save the project, asking for a name if it has none, and return whether that was done."""
        if self.path is None:
            return self.save_as()
        return self._guard.settle_entries() and self._write(self.path)

    def save_as(self) -> bool:
        """Ask for a name and save the project under it, and return whether that was done."""
        from cablelife.engine.project.file import SUFFIX

        if not self._guard.settle_entries():
            return False
        name, folder = (self.path.stem, self.path.parent) if self.path else ("project", None)
        path = choose_target(self._window, name, {SUFFIX: "CableLife project"}, folder)
        return path is not None and self._write(path.absolute())

    def holds(self, path: Path) -> bool:
        """Return whether the open work belongs to this file, under whatever name."""
        try:
            return self.path is not None and self.path.samefile(path)
        except OSError:
            return self.path == path.absolute()

    def may_close(self) -> bool:
        """Ask about unsaved work, and return whether the window may close.

        After a yes the window must close, since it has let go of its recovery copy.
        """
        if not self._may_drop_work():
            return False
        self._let_go_of_copy()
        return True

    def autosave_now(self) -> bool:
        """Write the recovery copy at once, and return whether all the work is on disk, as saved or as that copy."""
        self._keep_copy()
        return not self.modified or self._autosave.wait()

    def offer_recovery(self) -> bool:
        """Offer the work that a crash left behind, and return whether any was recovered.

        What is neither recovered nor discarded stays on offer.
        """
        for copy in Autosave.abandoned():
            path, last_fingerprint = copy.origin()
            newer = ""
            if path and has_changed(path, last_fingerprint):
                newer = (
                    f"\n\nThe file has changed since{save_time_text(path)}, so it may hold newer work than this copy. "
                    "You can keep both when you save."
                )
            answer = ask(
                self._window,
                f"CableLife ended without saving “{_display_name(path)}”. "
                f"Recover the work as it was on {copy.written_at():%Y-%m-%d at %H:%M}?{newer}",
                {Button.Open: "Recover", Button.Discard: "Discard", Button.Cancel: "Ask next time"},
            )
            if answer == Button.Open and self._recover(copy):
                return True
            if answer == Button.Discard:
                copy.discard()
            copy.release()
        return False

    def _recover(self, copy: Autosave) -> bool:
        warm_up.finish(self._window)
        try:
            project = _open_checked(copy.path)
        except InputError as error:
            kept = f"The copy is kept as “{copy.set_aside()}”."
            show_problem(self._window, f"The work could not be recovered. {error} {kept}")
            return False
        if not self._may_drop_work():
            return False
        self._begin(project, copy.origin())
        # The copy becomes this window's own, so the work is on disk throughout.
        self._autosave, self._recovered = copy, True
        self._document.undo_stack.resetClean()
        return True

    def _may_drop_work(self) -> bool:
        self._guard.finish_typing()
        if not self.modified:
            return self._guard.settle_entries()
        name = _display_name(self.path)
        question, no = f"Save the changes to “{name}”?", "Don’t save"
        if self._recovered:
            question = f"Save the recovered work on “{name}”? If not, the next start offers it again."
            no = "Not now"
        answer = ask(
            self._window, question, {Button.Save: "Save", Button.Discard: no, Button.Cancel: "Cancel"}
        )
        return self.save() if answer == Button.Save else answer == Button.Discard

    def _write(self, wanted: Path) -> bool:
        from cablelife.engine.project.file import project_bytes

        try:
            # Made first, so that the file is written the moment after it has been checked.
            data = wait_for(
                self._window, "Saving the project…", partial(project_bytes, self._document.project)
            )
            # The file dialog has already asked about any other file.
            path = self._guard.choose_save_path(wanted, self._fingerprint) if self.holds(wanted) else wanted
            if path is None:
                return False
            write_atomically(path, data)
        except InputError as error:
            advice = "Your work is still open, and any earlier file is unchanged. Try “Save project as”."
            show_problem(self._window, f"{error} {advice}")
            return False
        self.path, self._fingerprint, self._recovered = path, hashlib.sha256(data).hexdigest(), False
        self._document.undo_stack.setClean()
        self._drop_copy()
        self._remember(path)
        return True

    def _begin(self, project: Project, origin: Origin) -> None:
        self._let_go_of_copy()
        self.path, self._fingerprint = origin
        self._document.reset(project)
        self._timer.stop()
        self.changed.emit()

    def _let_go_of_copy(self) -> None:
        """Let go of the recovery copy.

        Recovered work exists nowhere else, so only a save, or Discard at the start, removes its copy.
        """
        if not self._recovered:
            self._drop_copy()
            return
        self._timer.stop()
        self.autosave_now()
        self._autosave.release()
        self._autosave, self._recovered = Autosave(), False

    def _remember(self, path: Path) -> None:
        self._set_recent([path, *(other for other in self.recent() if other != path)])

    def _set_recent(self, paths: list[Path]) -> None:
        QSettings().setValue(_RECENT_KEY, [str(path) for path in paths[:_MOST_RECENT]])
        self.changed.emit()

    def _schedule_copy(self) -> None:
        # Not restarted by each edit, or steady typing would put the copy off for ever.
        if not self._timer.isActive():
            self._timer.start()

    def _keep_copy(self) -> None:
        if self.modified:
            self._autosave.write(self._document.project, Origin(self.path, self._fingerprint))
            QTimer.singleShot(_AUTOSAVE_MS, self, self._check_copy)
        else:
            self._drop_copy()

    def _check_copy(self) -> None:
        if self._autosave.failed:
            self._document.status_message.emit(
                "The recovery copy could not be written. Save the project to keep your work."
            )

    def _drop_copy(self) -> None:
        self._timer.stop()
        self._autosave.discard()


def keep_user_files_in(folder: Path) -> None:
    """Send this process's settings, recovery copies and log to a folder, so that the user's own stay as they are."""
    os.environ["CABLELIFE_STATE_DIR"] = str(folder)
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))


def _display_name(path: Path | None) -> str:
    return path.name if path else "Untitled"


def _open_checked(path: Path) -> Project:
    """Return the project in a file, and refuse one whose settings some panel could not show."""
    from cablelife.engine.project.file import open_project

    project = open_project(path)
    for key, kind in catalogue.settings_kinds().items():
        try:
            project.settings(kind)
        except InputError as error:
            raise InputError(
                f"“{path.name}” is damaged, or was saved by a newer CableLife: "
                f"its settings “{kind.heading or key}” cannot be used. {error}"
            ) from None
    return project
