"""This module opens a file or pasted text, and gives the cells of each of its sheets."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Sequence
from pathlib import Path

from cablelife.engine.errors import InputError
from cablelife.engine.geo.files import GisFile, gathered, gis_file
from cablelife.engine.geo.layer import Number, Reading
from cablelife.engine.geo.wkt import separator_beside_wkt
from cablelife.engine.progress import Progress, part, silent
from cablelife.engine.tables.cells.delimited import text_grid
from cablelife.engine.tables.cells.grid import MOST_BYTES, Grid, check_size, too_large
from cablelife.engine.tables.cells.workbook import Workbook, is_workbook
from cablelife.engine.tables.options import ALL_SHEETS, DELIMITERS, ReadOptions
from cablelife.engine.tables.values import StoredNumber

_SEPARATOR_NAMES: dict[str | None, str] = {mark: name for name, mark in DELIMITERS.items()}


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
        self.data = data
        self._gis = gis_file(data, name, MOST_BYTES)
        self.sha256 = self._gis.sha256 if self._gis else hashlib.sha256(data).hexdigest()
        self._book = Workbook(data) if is_workbook(data) and not self._gis else None
        self.sheets: Sequence[str] = (
            self._book.names if self._book else [*self._gis.layers] if self._gis else ()
        )
        self._grids: dict[object, Grid] = {}
        self._lock = threading.Lock()

    @classmethod
    def open(cls, path: Path) -> DataFile:
        """Read the file at this path, or raise `InputError` if it is absent, empty, damaged or too large."""
        try:
            if (shapefile := gathered(path, MOST_BYTES)) is not None:
                return cls(shapefile, path.name)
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
            if self._gis:
                names = _sheets_meant(self.sheets, (), options.sheet, "GIS file", "layer")
                return {name: self._layer_grid(self._gis, name, options, progress) for name in names}
            if self._book is None:
                return {"": self._text_grid(options, progress)}
            names = _sheets_meant(self.sheets, self._book.visible, options.sheet, "workbook", "sheet")
            for place, name in enumerate(names):
                if name not in self._grids:
                    stage = part(progress, place / len(names), (place + 1) / len(names))
                    self._grids[name] = self._book.grid(name, stage)
            return {name: self._grids[name] for name in names}

    def _layer_grid(self, gis: GisFile, name: str, options: ReadOptions, progress: Progress) -> Grid:
        if (key := (name, options.encoding)) not in self._grids:
            sheet = gis.sheet(name, Reading(check_size, progress, options.encoding))
            grid = Grid(notes=sheet.notes)
            rows = (
                [StoredNumber(cell) if type(cell) is Number else cell for cell in row] for row in sheet.rows
            )
            grid.extend(rows, len(sheet.rows), silent)
            self._grids[key] = grid
        return self._grids[key]

    def _text_grid(self, options: ReadOptions, progress: Progress) -> Grid:
        if options.sheet and options.sheet.casefold() != ALL_SHEETS:
            raise FileError(f"“{self.name}” is a text file, so it has no sheet “{options.sheet}”.")
        key = (options.encoding, options.delimiter)
        if key not in self._grids:
            beside_wkt = _SEPARATOR_NAMES.get(separator_beside_wkt(self.data))
            self._grids = {
                key: text_grid(self.data, options.encoding, options.delimiter or beside_wkt, progress)
            }
        return self._grids[key]


def _sheets_meant(
    names: Sequence[str], visible: Sequence[str], chosen: str | None, file: str, sheet: str
) -> list[str]:
    known = {str(number): name for number, name in enumerate(names, 1)}
    known |= {name.casefold(): name for name in names}
    if chosen and chosen.casefold() in known:
        return [known[chosen.casefold()]]
    if chosen and chosen.casefold() != ALL_SHEETS:
        raise InputError(f"The {file} has no {sheet} “{chosen}”. Its {sheet}s are: {', '.join(names)}.")
    return list(visible or names)
