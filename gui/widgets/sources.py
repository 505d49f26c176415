"""This module holds the ways in which a table gets into the project."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from PySide6.QtWidgets import QApplication, QMenu, QWidget

from cablelife.engine import days
from cablelife.engine.errors import InputError
from cablelife.engine.importing.attempt import Request
from cablelife.engine.importing.merging import Grouping
from cablelife.engine.importing.rereading import files_of
from cablelife.engine.importing.saved_reading import open_reading, options_from_json
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.phrases import count
from cablelife.engine.progress import CancelledError
from cablelife.engine.project.editing import blank_table
from cablelife.engine.project.model import Project
from cablelife.engine.report.export import write_template
from cablelife.engine.tables.options import ReadOptions
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.analysis import Analysis, Example
from cablelife.engine.tasks.changes import data_changes, setting_changes
from cablelife.engine.tasks.tandelta.folder import read_folder, refuse_pdf
from cablelife.engine.updates.history import as_recorded, carried_over
from cablelife.engine.weibull.settings import SampleSettings
from cablelife.gui import importing
from cablelife.gui.document import Document
from cablelife.gui.importing import memory
from cablelife.gui.importing.dialog import Imported
from cablelife.gui.importing.updating import offer_update
from cablelife.gui.widgets.asking import confirm, show_problem
from cablelife.gui.widgets.files import TABLE_KINDS, choose_folder, save_as
from cablelife.gui.widgets.waiting import wait_for

_MOST_REFUSALS = 8


class TableSources:
    """Each of these methods brings a table into the project, as one undoable step."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        self._parent, self._document = parent, document

    def open_file(self, specs: Sequence[TableSpec], path: Path | None = None) -> Table | None:
        """Import a file as one of a job's `specs`, or with none as any table. Return None if the user gives up.

        It asks for the file if there is no `path`.
        """
        if (chosen := path or importing.choose_path(self._parent)) is None:
            return None
        try:
            refuse_pdf(chosen)
        except InputError as error:
            show_problem(self._parent, str(error))
            return None
        load = cache(partial(DataFile.open, chosen))
        update = offer_update(
            self._parent, self._document, [load], self._request(specs, self._document.project)
        )
        return next(iter(update.tables), None) if update.settled else self._import(chosen.name, load, specs)

    def open_folder(self, folder: Path | None = None) -> bool:
        """Add every test report in a folder, name the files that were not read, and return whether any was.

        It asks for the folder if none is given.
        """
        if (chosen := folder or choose_folder(self._parent)) is None:
            return False
        before, remembered = as_recorded(self._document.project), list(memory.remembered())
        try:
            after, read, refused = wait_for(
                self._parent,
                "Reading the folder…",
                lambda: read_folder(chosen, before, remembered),
                can_cancel=True,
            )
        except CancelledError:
            return False
        except InputError as error:
            show_problem(self._parent, str(error))
            return False
        outcome = f"Read {read:,} of {count(read + len(refused), 'file')} in “{chosen.name}”."
        if read:
            self._document.apply(f"Add the folder {chosen.name}", carried_over(after, days.today()))
            self._document.status_message.emit(outcome)
        if refused:
            listed = "".join(f"\n• {problem}" for problem in refused[:_MOST_REFUSALS])
            more = f"\n• and {len(refused) - _MOST_REFUSALS:,} more" if len(refused) > _MOST_REFUSALS else ""
            show_problem(
                self._parent,
                f"{outcome} Not read:{listed}{more}\n\nOpen a table by itself to settle what it needs.",
            )
        return read > 0

    def paste(self, specs: Sequence[TableSpec], text: str | None = None) -> Table | None:
        """Import a text, or the clipboard's, as `open_file` does a file."""
        cells = QApplication.clipboard().text() if text is None else text
        if cells.strip():
            return self._import("pasted text", lambda: DataFile.pasted(cells), specs)
        show_problem(
            self._parent, "There is nothing to paste. Copy the cells, with their headers, and try again."
        )
        return None

    def learn_reading(self, path: Path) -> None:
        """Remember the way of reading in a file that a colleague has saved."""
        try:
            memory.remember(open_reading(path))
        except InputError as error:
            show_problem(self._parent, str(error))
        else:
            self._document.status_message.emit(
                f"Files with the headers of {path.name} will be read that way."
            )

    def add_reading_actions(self, menu: QMenu, spec: TableSpec) -> None:
        """Add to a menu an entry for each file of the project's table, which lets the user read it another way."""
        table = self._document.project.tables.get(spec.key)
        names = [file.name for file in table.source.files] if table else []
        for index, name in enumerate(names if len(names) > 1 else ["it"] if table else []):
            menu.addAction(
                f"Change how {name.replace('&', '&&')} is read…", partial(self._change_reading, spec, index)
            )

    def _change_reading(self, spec: TableSpec, index: int) -> None:
        project = self._document.project
        kept = files_of(project.tables[spec.key], spec)[index]
        try:
            options = options_from_json(kept.options)
        except InputError:
            options = ReadOptions()
        request = Request([spec], spec=spec, options=options, tables=project.tables, changing=index)
        request = replace(request, service_kv=project.settings(ServiceSettings).voltage_kv)
        if imported := importing.preview(
            self._parent, kept.name, lambda: DataFile(kept.content, kept.name), request
        ):
            after = _owner(imported.table).add_table(project, imported.table)
            self._document.apply(f"Change how {kept.name} is read", _with_u0(after, imported))

    def update_from(self, paths: Sequence[Path]) -> list[Path]:
        """Offer the later exports among several files as one update, and return the files that are left to open."""
        loads = [cache(partial(DataFile.open, path)) for path in paths]
        settled = offer_update(
            self._parent, self._document, loads, self._request((), self._document.project)
        ).settled
        return [path for index, path in enumerate(paths) if index not in settled]

    def _request(self, specs: Sequence[TableSpec], project: Project) -> Request:
        return Request(
            specs,
            list(catalogue.table_specs().values()),
            catalogue.optional_tables(),
            remembered=memory.remembered(),
            tables=project.tables,
            service_kv=project.settings(ServiceSettings).voltage_kv,
            grouping=Grouping(value=project.settings(SampleSettings).value),
        )

    def _import(self, name: str, load: Callable[[], DataFile], specs: Sequence[TableSpec]) -> Table | None:
        project = as_recorded(self._document.project)
        request = self._request(specs, project)
        if (imported := importing.preview(self._parent, name, load, request)) is None:
            return None
        if imported.way == "replace":
            self.add(imported.table, partial(_with_u0, imported=imported))
        else:
            after = _with_u0(_owner(imported.table).add_test(project, imported.table), imported)
            after = carried_over(after, days.today())
            self._document.apply(f"{'Add' if imported.way == 'add' else 'Update from'} {name}", after)
        return imported.table

    def load_example(self, example: Example) -> None:
        """Load an example, after asking if that would change the user's own data or entries."""
        before = self._document.project
        after = wait_for(self._parent, "Loading the example…", lambda: example.load(before))
        changes = [*data_changes(before, after).values(), *setting_changes(before, after)]
        if confirm_changes(self._parent, "Loading the example", changes):
            self._document.apply("Load example", after)
            self._document.example_loaded.emit(before)

    def type_in(self, spec: TableSpec) -> None:
        """Show a table in the editor, after making an empty one if there is none."""
        if spec.key not in self._document.project.tables:
            self._document.apply("New table", self._document.project.with_tables(blank_table(spec)))
        self._document.row_wanted.emit(spec.key, 0)

    def save_template(self, spec: TableSpec) -> None:
        """Ask for a file name, and save a blank table of this kind."""
        save_as(self._parent, f"{spec.title} template", TABLE_KINDS, lambda path: write_template(spec, path))

    def add(self, table: Table, then: Callable[[Project], Project] = lambda project: project) -> None:
        """Put a table in the place of the project's, after asking if that would change other tables too."""
        before = as_recorded(self._document.project)
        after = then(_owner(table).add_table(before, table))
        # The import dialog has shown what becomes of this table itself.
        others = [
            text for key, text in data_changes(before, after, additions=False).items() if key != table.key
        ]
        if not confirm_changes(self._parent, f"Opening {table.source.name}", others):
            return
        self._document.apply(f"Open {table.source.name}", carried_over(after, days.today()))
        if table.key in before.tables:
            also = "".join(f" That {text}." for text in setting_changes(before, after))
            title = catalogue.table_specs()[table.key].title
            self._document.status_message.emit(
                f"Replaced the table “{title}” with {table.source.name}.{also} Ctrl+Z brings it back."
            )


def confirm_changes(parent: QWidget, doing: str, changes: Sequence[str]) -> bool:
    """Return whether the user agrees to these changes of their own work. With no changes, nothing is asked."""
    listed = "".join(f"\n• {text}" for text in changes)
    return not changes or confirm(parent, f"{doing}:{listed}\n\nUndo brings your data back. Go on?")


def _owner(table: Table) -> Analysis:
    return catalogue.owner_of(table.key).analysis


def _with_u0(project: Project, imported: Imported) -> Project:
    if imported.u0_kv is None:
        return project
    return project.with_settings(project.settings(ServiceSettings).changed(voltage_kv=imported.u0_kv))
