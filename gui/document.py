"""The open project. Every edit passes through `apply`, so every edit can be undone."""

from __future__ import annotations

import time

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from cablelife.engine.project.context import Results
from cablelife.engine.project.model import Project

_TYPING_PAUSE_S = 2.0


class Document(QObject):
    changed = Signal()
    rewound = Signal()
    """Comes before `changed` on an undo, a redo or a reset: whatever is half typed is void."""
    cable_wanted = Signal(str)
    """A list asks for the page of the cable with this name."""
    refusals_changed = Signal()
    remark = Signal(str)
    """Something for the status bar."""
    example_loaded = Signal(object)
    """An example has been loaded. It gives the project as it was before."""
    row_wanted = Signal(str, int)
    """A panel asks to see a table, by its key, at a row number; 0 for no row in particular."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = Project()
        self.results = Results()
        self.refusals: dict[object, str] = {}
        """Why each entry that stands in a form is not in the project."""
        self.undo_stack = QUndoStack(self)

    def apply(self, text: str, project: Project, *, typing: object = False) -> None:
        """Makes `project` current as one undoable step. Steps with one text become one if `typing` is True and
        they follow quickly, or if it is the same other object."""
        if project != self.project:
            self.undo_stack.push(_Edit(self, text, project, typing))

    def drop_refusals(self) -> None:
        """Puts the project's own values back into the forms."""
        self.rewound.emit()
        self.changed.emit()

    def reset(self, project: Project) -> None:
        """Starts afresh, with nothing to undo and nothing unsaved."""
        self.undo_stack.clear()
        self.results = Results()
        self.rewound.emit()
        self._show(project)

    def _show(self, project: Project) -> None:
        self.project = project
        self.changed.emit()


class _Edit(QUndoCommand):
    def __init__(self, document: Document, text: str, after: Project, typing: object) -> None:
        super().__init__(text)
        self._document, self._before, self._after = document, document.project, after
        self._typing = typing
        self._made_s, self._fresh = time.monotonic(), True

    def id(self) -> int:
        return 1 if self._typing else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.text() != self.text() or other._typing is not self._typing:
            return False
        if self._typing is True and other._made_s - self._made_s > _TYPING_PAUSE_S:
            return False
        self._after, self._made_s = other._after, other._made_s
        return True

    def redo(self) -> None:
        if not self._fresh:
            self._document.rewound.emit()
        self._fresh = False
        self._document._show(self._after)

    def undo(self) -> None:
        self._document.rewound.emit()
        self._document._show(self._before)
