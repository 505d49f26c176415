"""This package brings a table in from a file or the clipboard, by way of a preview."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.tables.spec import TableSpec
from cablelife.gui.importing.destination import Imported
from cablelife.gui.importing.dialog import ImportDialog
from cablelife.gui.widgets.asking import show_problem

__all__ = ["Imported", "choose_path", "import_clipboard", "import_file"]

_FOLDER_KEY = "import_folder"
_FILTERS = "Tables (*.csv *.tsv *.txt *.dat *.xlsx *.xlsm *.xls *.ods);;All files (*)"


def import_file(
    parent: QWidget,
    path: Path,
    specs: Sequence[TableSpec],
    project: Project | None = None,
    *,
    adding: bool = False,
) -> Imported | None:
    """Preview a file, and return its table, or None if the user gives up. Its `key` says which of `specs` it is."""
    return _preview(
        ImportDialog(parent, path.name, lambda: DataFile.open(path), specs, project, adding=adding)
    )


def import_clipboard(
    parent: QWidget, specs: Sequence[TableSpec], project: Project | None = None, dropped: str | None = None
) -> Imported | None:
    """Preview the `dropped` text, or else the clipboard's, and return its table, or None if the user gives up."""
    text = QApplication.clipboard().text() if dropped is None else dropped
    if not text.strip():
        show_problem(parent, "There is nothing to paste. Copy the cells, with their headers, and try again.")
        return None
    return _preview(ImportDialog(parent, "pasted text", lambda: DataFile.pasted(text), specs, project))


def choose_path(parent: QWidget) -> Path | None:
    """Ask for a table's file, and return its path, or None if the user cancels."""
    folder = str(QSettings().value(_FOLDER_KEY, str(Path.home())))
    chosen, _ = QFileDialog.getOpenFileName(parent, "Open a table", folder, _FILTERS)
    if not chosen:
        return None
    QSettings().setValue(_FOLDER_KEY, str(Path(chosen).parent))
    return Path(chosen)


def _preview(dialog: ImportDialog) -> Imported | None:
    try:
        return dialog.imported() if dialog.exec() else None
    finally:
        dialog.deleteLater()
