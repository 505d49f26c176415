"""This module holds the ways in which a table gets into the project."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cablelife.engine.report.export import write_template
from cablelife.engine.tables.editing import blank_table
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.analysis import Analysis, Example
from cablelife.engine.tasks.changes import data_changes, setting_changes
from cablelife.gui import importing
from cablelife.gui.document import Document
from cablelife.gui.widgets.asking import confirm
from cablelife.gui.widgets.files import TABLE_KINDS, save_as
from cablelife.gui.widgets.waiting import wait_for


class TableSources:
    """Each of these methods brings a table into the project, as one undoable step."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        self._parent, self._document = parent, document

    def open_file(
        self, specs: Sequence[TableSpec], path: Path | None = None, *, adding: bool = False
    ) -> Table | None:
        """Import a file as one of `specs`, and return its table, or None if the user gives up.

        It asks for the file if there is no `path`. With `adding`, the dialog starts out set to add the file's test to
        the project's.
        """
        if (path := path or importing.choose_path(self._parent)) is None:
            return None
        return self._take(
            importing.import_file(self._parent, path, specs, self._document.project, adding=adding)
        )

    def paste(self, specs: Sequence[TableSpec], text: str | None = None) -> Table | None:
        """Import a text, or the clipboard's, as one of `specs`, and return its table, or None if the user gives up."""
        return self._take(importing.import_clipboard(self._parent, specs, self._document.project, text))

    def _take(self, imported: importing.Imported | None) -> Table | None:
        if imported is None:
            return None
        if imported.added:
            self._document.apply(
                f"Add to {imported.table.source.name}",
                _owner(imported.table).add_test(self._document.project, imported.table),
            )
        else:
            self.add(imported.table)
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

    def add(self, table: Table) -> None:
        """Put a table in the place of the project's, after asking if that would change other tables too."""
        before = self._document.project
        after = _owner(table).add_table(before, table)
        # The import dialog has shown what becomes of this table itself.
        others = [
            text for key, text in data_changes(before, after, additions=False).items() if key != table.key
        ]
        if not confirm_changes(self._parent, f"Opening {table.source.name}", others):
            return
        self._document.apply(f"Open {table.source.name}", after)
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
    return next(task.analysis for task in catalogue.TASKS if task.analysis.owns(table.key))
