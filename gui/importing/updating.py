"""This module leads later exports from their files, by way of the update dialog, into the project."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from cablelife.engine import days
from cablelife.engine.errors import InputError
from cablelife.engine.importing.attempt import Attempt, Request
from cablelife.engine.progress import CancelledError
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.cables.updating import Proposal
from cablelife.engine.updates.finding import later_exports
from cablelife.engine.updates.update import Update, is_later_export, updatable_tables
from cablelife.gui import importing
from cablelife.gui.document import Document
from cablelife.gui.importing.update_dialog import ANOTHER_WAY, UpdateDialog
from cablelife.gui.widgets.asking import show_problem
from cablelife.gui.widgets.waiting import wait_for


class Outcome(NamedTuple):
    """This says what came of offering files as an update. Files are given by their indices."""

    settled: Sequence[int] = ()
    """The files that were taken in or given up, and so need no other import."""
    tables: Sequence[Table] = ()
    """The tables that were updated."""


def offer_update(
    parent: QWidget, document: Document, loads: Sequence[Callable[[], DataFile]], request: Request
) -> Outcome:
    """Update the project, as one undoable step, from those of the files that are later exports, if the user agrees."""
    project, results = document.project, document.results
    if not updatable_tables(project):
        return Outcome()

    try:
        tables, read_all = {}, partial(later_exports, project, loads, request)
        for index, reading in wait_for(parent, "Reading…", read_all).items():
            if is_later_export(project, table := _answered(parent, loads[index], reading)):
                tables[index] = table
        if not tables:
            return Outcome()
        proposal = wait_for(
            parent,
            "Comparing with the project…",
            lambda: Proposal(Update(project, list(tables.values()), days.today()), results),
            can_cancel=True,
        )
    except CancelledError:
        return Outcome(range(len(loads)))
    except InputError as error:
        show_problem(parent, f"The project cannot be updated from this. {error}")
        return Outcome()
    dialog, update = UpdateDialog(parent, proposal), proposal.update
    answer, declined = dialog.exec(), dialog.changes.declined
    dialog.deleteLater()
    if answer == ANOTHER_WAY:
        return Outcome()
    if not answer or not update.tables:
        return Outcome(list(tables))
    after = proposal.likely
    if declined != set(update.likely_declined):
        after = wait_for(parent, "Updating…", lambda: update.applied(declined, results))
    document.apply(proposal.title, after)
    document.status_message.emit("The project is updated. Ctrl+Z takes that back.")
    return Outcome(list(tables), update.tables)


def _answered(parent: QWidget, load: Callable[[], DataFile], reading: Attempt) -> Table:
    """Return a reading's table. Where something is open the import dialog asks first, and giving that up cancels."""
    if reading.draft and not (reading.questions or reading.draft.lacks):
        return reading.table_for_project("replace")
    imported = importing.preview(parent, load().name, load, reading.request)
    if imported is None:
        raise CancelledError
    return imported.table
