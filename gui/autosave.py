"""This module keeps recovery copies of unsaved work.

A lock beside each copy tells that of a running window from one that a crash left.
"""

import logging
import os
import uuid
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile

from cablelife.engine.files import clear_drafts, write_atomically
from cablelife.engine.project.model import Project
from cablelife.gui.system import user_folder

_KINDS = ("cablelife", "origin", "lock")
_log = logging.getLogger(__name__)


class Origin(NamedTuple):
    """An origin is the project file of some work, and its fingerprint when the work was opened or last saved."""

    path: Path | None = None
    fingerprint: str | None = None


class Autosave:
    """An autosave is one recovery copy on disk, with its lock and the note of its origin."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or user_folder() / "autosave" / f"{uuid.uuid4().hex}.cablelife"
        self._origin_path = self.path.with_suffix(".origin")
        self._lock = QLockFile(str(self.path.with_suffix(".lock")))
        # A lock is stale when its process has ended, never because of its age.
        self._lock.setStaleLockTime(0)
        self._writer = ThreadPoolExecutor(1, "autosave")
        self._writing: Future[bool] | None = None

    @classmethod
    def abandoned(cls) -> Iterator["Autosave"]:
        """Yield the copies that no running window holds, newest first. Each is locked until it is released."""
        folder = user_folder() / "autosave"
        clear_drafts(folder)
        # A crash can also leave a lock or an origin with no copy.
        paths = {path.with_suffix(".cablelife") for kind in _KINDS for path in folder.glob(f"*.{kind}")}
        copies = [cls(path) for path in paths]
        for copy in sorted(copies, key=cls.written_at, reverse=True):
            if copy._take():
                if copy.path.exists():
                    yield copy
                else:
                    copy.discard()

    def _take(self) -> bool:
        """Take the copy's lock, and return whether that succeeded.

        A power cut can leave a lock empty, and a restart can give its process number to another program. The system
        removes a lock only if no running window holds it open.
        """
        return self._lock.tryLock(0) or (self._lock.removeStaleLockFile() and self._lock.tryLock(0))

    def written_at(self) -> datetime:
        """Return when the copy was last written, or the earliest possible time if it is missing."""
        try:
            return datetime.fromtimestamp(self.path.stat().st_mtime)
        except OSError:
            return datetime.min

    def origin(self) -> Origin:
        """Return the project file that the copy belongs to. The origin is empty if that is not known."""
        try:
            name, _, fingerprint = os.fsdecode(self._origin_path.read_bytes()).partition("\0")
        except (OSError, ValueError):
            return Origin()
        return Origin(Path(name) if name else None, fingerprint or None)

    def write(self, project: Project, origin: Origin) -> None:
        """Write the copy in the background, so that a large project does not interrupt typing."""
        if self._writing:
            self._writing.cancel()
        with suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        self._writing = self._writer.submit(self._write, project, origin)

    @property
    def failed(self) -> bool:
        """Return whether the last write has ended in failure."""
        return self._writing is not None and self._writing.done() and not self._writing.result()

    def wait(self) -> bool:
        """Wait for the last write to end, and return whether it succeeded."""
        return self._writing is not None and self._writing.result()

    def discard(self) -> None:
        """Delete the copy and release its lock."""
        if self._writing or self._lock.isLocked():
            # The one writer works in order, so no write under way can bring the copy back.
            self._writer.submit(self._remove).result()
        self._writing = None
        self.release()

    def set_aside(self) -> Path:
        """Rename a copy that cannot be opened, so that it is kept but not offered again, and return its path."""
        with suppress(OSError):
            self.path = self.path.replace(self.path.with_suffix(".unreadable"))
        self.release()
        return self.path

    def release(self) -> None:
        """Unlock the copy, so that the next start can offer it."""
        self._lock.unlock()

    def _write(self, project: Project, origin: Origin) -> bool:
        from cablelife.engine.project.file import save_project

        try:
            write_atomically(
                self._origin_path, os.fsencode(f"{origin.path or ''}\0{origin.fingerprint or ''}")
            )
            save_project(project, self.path)
        except Exception:
            _log.exception("Autosave failed")
            return False
        return True

    def _remove(self) -> None:
        for path in (self.path, self._origin_path):
            with suppress(OSError):
                path.unlink()
