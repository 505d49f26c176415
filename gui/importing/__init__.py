"""This package brings a table in from a file or the clipboard, by way of a preview."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QWidget

from cablelife.engine.geo.suffixes import SUFFIXES
from cablelife.engine.importing.attempt import Request
from cablelife.engine.tables.reading import DataFile
from cablelife.gui.importing.dialog import ImportDialog, Imported

_FOLDER_KEY = "import_folder"
_FILTERS = f"Tables (*.csv *.tsv *.txt *.dat *.xlsx *.xlsm *.xls *.ods *{' *'.join(SUFFIXES)});;All files (*)"


def choose_path(parent: QWidget) -> Path | None:
    """Ask for a table's file, and return its path, or None if the user cancels."""
    folder = str(QSettings().value(_FOLDER_KEY, str(Path.home())))
    chosen, _ = QFileDialog.getOpenFileName(parent, "Open a table", folder, _FILTERS)
    if not chosen:
        return None
    QSettings().setValue(_FOLDER_KEY, str(Path(chosen).parent))
    return Path(chosen)


def preview(parent: QWidget, name: str, load: Callable[[], DataFile], request: Request) -> Imported | None:
    """Show a file in the import dialog, and return what is to go into the project, or None if the user gives up."""
    dialog = ImportDialog(parent, name, load, request)
    try:
        return dialog.imported() if dialog.exec() else None
    finally:
        dialog.deleteLater()
