"""This module opens a file or pasted text, and gives the cells of each of its sheets."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Sequence
from pathlib import Path

from cablelife.engine.errors import InputError
from cablelife.engine.progress import Progress, part
from cablelife.engine.tables.cells.delimited import text_grid
from cablelife.engine.tables.cells.grid import MOST_BYTES, Grid, too_large
from cablelife.engine.tables.cells.workbook import Workbook, is_workbook
from cablelife.engine.tables.options import ALL_SHEETS, ReadOptions


class FileError(InputError):
    """A file cannot be read at all, and the message names it already."""


class DataFile:
    """A data file holds a file's bytes. It keeps its cells, so that reading it another way is quick."""

    def __init__(self, data: bytes, name: str) -> None:
        if len(data) > MOST_BYTES:
            raise too_large(f"The file is larger than {MOST_BYTES // 10**6} MB")
        if not data or data.isspace():
            raise FileError(f"“{name}” is empty.")
        self.name = name
        self.sha256 = hashlib.sha256(data).hexdigest()
        self.data = data
        self._book = Workbook(data) if is_workbook(data) else None
        self.sheets: Sequence[str] = self._book.names if self._book else ()
        self._grids: dict[object, Grid] = {}
        self._lock = threading.Lock()

    @classmethod
    def open(cls, path: Path) -> DataFile:
        """Read the file at this path, or raise `InputError` if it is absent, empty, damaged or too large."""
        try:
            if path.is_dir():
                raise FileError(f"“{path}” is a folder, not a file.")
            with path.open("rb") as stream:
                return cls(stream.read(MOST_BYTES + 1), path.name)
        except FileNotFoundError:
            raise FileError(f"There is no file “{path}”.") from None
        except OSError as error:
            raise FileError(f"“{path}” cannot be opened: {error.strerror or error}.") from None

    @classmethod
    def pasted(cls, text: str, name: str = "pasted text") -> DataFile:
        """Return pasted text as if it were a file."""
        return cls(text.encode("utf-8", "replace"), name)

    def grids(self, options: ReadOptions, progress: Progress) -> dict[str, Grid]:
        """Return the cells of the chosen sheet, or else of each visible one, by name. A text file's name is empty."""
        with self._lock:
            if self._book is None:
                return {"": self._text_grid(options, progress)}
            names = _sheets_meant(self._book, options.sheet)
            for place, name in enumerate(names):
                if name not in self._grids:
                    stage = part(progress, place / len(names), (place + 1) / len(names))
                    self._grids[name] = self._book.grid(name, stage)
            return {name: self._grids[name] for name in names}

    def _text_grid(self, options: ReadOptions, progress: Progress) -> Grid:
        if options.sheet and options.sheet.casefold() != ALL_SHEETS:
            raise FileError(f"“{self.name}” is a text file, so it has no sheet “{options.sheet}”.")
        key = (options.encoding, options.delimiter)
        if key not in self._grids:
            self._grids = {key: text_grid(self.data, *key, progress)}
        return self._grids[key]


def _sheets_meant(book: Workbook, chosen: str | None) -> list[str]:
    known = {str(number): name for number, name in enumerate(book.names, 1)}
    known |= {name.casefold(): name for name in book.names}
    if chosen and chosen.casefold() in known:
        return [known[chosen.casefold()]]
    if chosen and chosen.casefold() != ALL_SHEETS:
        raise InputError(f"The workbook has no sheet “{chosen}”. Its sheets are: {', '.join(book.names)}.")
    return book.visible or book.names
