"""This module holds the open project. Every edit passes through `Document.apply`, so every edit can be undone."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from cablelife.engine.project.context import Results
from cablelife.engine.project.model import Project

RUN_PAUSE_S = 2.0
"""A longer pause ends a run of edits that has no other end."""


@dataclass(eq=False)
class EditRun:
    """A run marks edits that are undone as one step, if they follow one another without too long a pause."""

    longest_pause_s: float = math.inf


SELECTING = EditRun(RUN_PAUSE_S)
"""The run of clicks that only choose what is shown."""


class Document(QObject):
    """A document is the open project with its undo stack, its cache of results and the signals between panels."""

    changed = Signal()
    rewound = Signal()
    """This comes before `changed` on an undo, a redo or a reset: whatever is half typed is void."""
    cable_wanted = Signal(str)
    """A list asks for the page of the cable with this name."""
    refusals_changed = Signal()
    status_message = Signal(str)
    """This gives a text for the status bar."""
    example_loaded = Signal(object)
    """An example has been loaded. It gives the project as it was before."""
    row_wanted = Signal(str, int)
    """A panel asks to see a table, by its key, at a row number; 0 for no row in particular."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = Project()
        self.results = Results()
        self.refusals: dict[object, str] = {}
        """This says, for each field of a form whose entry is not in the project, why it was refused."""
        self.undo_stack = QUndoStack(self)

    def apply(self, text: str, project: Project, *, run: EditRun | None = None) -> None:
        """Make `project` current as one undoable step named `text`. Successive edits of one `run` become one step."""
        if project != self.project:
            self.undo_stack.push(_Edit(self, text, project, run))

    def drop_refusals(self) -> None:
        """Put the project's own values back into the forms, in the place of refused entries."""
        self.rewound.emit()
        self.changed.emit()

    def reset(self, project: Project) -> None:
        """Start afresh with this project, with nothing to undo and nothing unsaved."""
        self.undo_stack.clear()
        self.results = Results()
        self.rewound.emit()
        self._show(project)

    def _show(self, project: Project) -> None:
        self.project = project
        self.changed.emit()


class _Edit(QUndoCommand):
    def __init__(self, document: Document, text: str, after: Project, run: EditRun | None) -> None:
        super().__init__(text)
        self._document, self._before, self._after = document, document.project, after
        self._run = run
        self._edited_at_s, self._is_first_redo = time.monotonic(), True

    def id(self) -> int:
        return 1 if self._run else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or self._run is None or other._run is not self._run:
            return False
        if other._edited_at_s - self._edited_at_s > self._run.longest_pause_s:
            return False
        self._after, self._edited_at_s = other._after, other._edited_at_s
        return True

    def redo(self) -> None:
        if not self._is_first_redo:
            self._document.rewound.emit()
        self._is_first_redo = False
        self._document._show(self._after)

    def undo(self) -> None:
        self._document.rewound.emit()
        self._document._show(self._before)
