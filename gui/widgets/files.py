"""This module asks for a folder to read or a file to save, and says so when saving fails."""

import mimetypes
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLocale, QSettings
from PySide6.QtWidgets import QFileDialog, QWidget

from cablelife.engine.errors import InputError
from cablelife.gui.guard import may_write
from cablelife.gui.widgets.asking import confirm, show_problem
from cablelife.gui.widgets.waiting import wait_for

TABLE_KINDS = {".xlsx": "Excel workbook", ".csv": "CSV file"}
_FOLDER_KEY, _REPORTS_KEY = "export_folder", "reports_folder"


def save_as(
    parent: QWidget, name: str, kinds: Mapping[str, str], write: Callable[[Path], None], *, slow: bool = False
) -> Path | None:
    """Ask for a file name and write the file. Return its path, or None if nothing was written.

    `kinds` names each suffix that `write` understands; the first is the default. A `slow` writer runs on a thread,
    and so must not draw.
    """
    from cablelife.engine.report.export import csv_marks

    path = choose_target(parent, name, kinds) if may_write(parent) else None
    if path is None:
        return None
    marks = _local_csv_marks()

    def write_for_this_computer() -> None:
        with csv_marks(*marks):
            write(path)

    try:
        if slow:
            wait_for(parent, "Writing the file…", write_for_this_computer)
        else:
            write_for_this_computer()
    except InputError as error:
        show_problem(parent, str(error))
        return None
    return path


def choose_target(
    parent: QWidget, name: str, kinds: Mapping[str, str], folder: Path | None = None
) -> Path | None:
    """Return the path that the user chooses to save to, or None. It starts in `folder`, or where the last file went."""
    filters = {f"{title} (*{suffix})": suffix for suffix, title in kinds.items()}
    default = next(iter(kinds))
    folder = folder or Path(str(QSettings().value(_FOLDER_KEY, str(Path.home()))))
    suggested = folder / (re.sub(r'[\\/:*?"<>|]', " ", name).strip() + default)
    chosen, picked = QFileDialog.getSaveFileName(parent, f"Save {name}", str(suggested), ";;".join(filters))
    if not chosen:
        return None
    path = Path(chosen)
    if path.suffix.lower() not in kinds:
        # "test 1.2" only lacks its suffix, but "plot.jpg" asks for another kind of file.
        if path.suffix[1:].isalpha() and path.suffix.lower() in mimetypes.MimeTypes().types_map[True]:
            show_problem(parent, f"“{path.name}” was not saved: the name must end in {' or '.join(kinds)}.")
            return None
        path = path.with_name(path.name + filters.get(picked, default))
        # The dialog asked about the name without its suffix.
        if path.exists() and not confirm(parent, f"{path.name} exists. Replace it?"):
            return None
    QSettings().setValue(_FOLDER_KEY, str(path.parent))
    return path


def choose_folder(parent: QWidget) -> Path | None:
    """Return the folder of reports that the user chooses, or None. It starts beside the last one."""
    start = str(QSettings().value(_REPORTS_KEY, str(Path.home())))
    if not (chosen := QFileDialog.getExistingDirectory(parent, "Open a folder of test reports", start)):
        return None
    QSettings().setValue(_REPORTS_KEY, str(Path(chosen).parent))
    return Path(chosen)


def _local_csv_marks() -> tuple[str, str]:
    """Return the list separator and the decimal mark that a spreadsheet on this computer expects."""
    decimal = "," if QLocale().decimalPoint() == "," else "."
    separator = _windows_list_separator()
    if separator == decimal or separator not in (",", ";", "|", "\t"):
        separator = ";" if decimal == "," else ","
    return separator, decimal


def _windows_list_separator() -> str:
    if sys.platform == "win32":
        import winreg

        with (
            suppress(OSError),
            winreg.OpenKey(winreg.HKEY_CURRENT_USER, r"Control Panel\International") as key,
        ):
            return str(winreg.QueryValueEx(key, "sList")[0])
    return ""
