"""This module reads the sheets of xlsx, xls and ods files."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta

from cablelife.engine.errors import InputError
from cablelife.engine.progress import CancelledError, Progress, part
from cablelife.engine.tables.cells.formats import ReadFormats, SheetFormats, formats_reader
from cablelife.engine.tables.cells.grid import MOST_UNPACKED_BYTES, Grid, check_size, too_large
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import StoredNumber, with_unit_symbol

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NO_FORMATS = reading_doubt(
    "The formats of this workbook's cells could not be read, so a cell that shows 8 % is read as 0.08, and hidden "
    "rows are used.",
    advice="If it has either, save it as xlsx or CSV and open that.",
)


def is_workbook(data: bytes) -> bool:
    """Return whether a file starts as a zip archive (xlsx, ods) or as a compound document (xls)."""
    return data.startswith((_ZIP, _COMPOUND))


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, CancelledError, KeyboardInterrupt, SystemExit):
        raise
    # The parser is written in Rust, and its panics are no `Exception`.
    except BaseException as error:
        raise InputError(
            "The file cannot be read as a workbook. It is damaged, has a password, or is of another kind."
        ) from error


class Workbook:
    """A workbook knows the names of its sheets, and reads each one on demand."""

    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._data = data
        self._read_formats: ReadFormats | None = None
        with _refusing_damage():
            if data.startswith(_ZIP):
                _check_unpacked_size(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str, progress: Progress) -> Grid:
        """Return a sheet's cells as it shows them, with the units of their formats and merged labels filled in."""
        readable = self._formats(name, part(progress, 0, 0.7))
        formats = readable or SheetFormats()
        grid = Grid(hidden_rows=formats.hidden_rows, hidden_columns=formats.hidden_columns)
        if readable is None:
            grid.doubts.append(_NO_FORMATS)
        if formats.has_valueless_formulas:
            grid.notes.append(
                "The workbook has formulas with an error or no saved result. They read as empty."
            )
        with _refusing_damage():
            sheet = self._book.get_sheet_by_name(name)
            if sheet.end is None:
                return grid
            check_size(sheet.end[0] + 1, sheet.end[1] + 1)
            rows = sheet.to_python(skip_empty_area=False)
            grid.extend(([_text(cell) for cell in row] for row in rows), len(rows), part(progress, 0.7, 1))
            for (row, position), (unit, factor) in formats.suffixes.items():
                if isinstance(stored := grid.columns[position][row], StoredNumber):
                    grid.columns[position][row] = with_unit_symbol(
                        StoredNumber(f"{float(stored) * factor:.15g}"), unit
                    )
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
                # A label merged down a column belongs to each row beside it.
                if left == right and left < len(grid.columns):
                    column = grid.columns[left]
                    for index in range(top + 1, min(bottom + 1, len(grid))):
                        column[index] = column[top]
        return grid

    def _formats(self, name: str, progress: Progress) -> SheetFormats | None:
        try:
            self._read_formats = self._read_formats or formats_reader(self._data)
            return self._read_formats(name, progress)
        except (InputError, CancelledError):
            raise
        # These libraries are stricter than calamine, and raise errors of many kinds.
        except Exception:
            return None


def _check_unpacked_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise too_large(f"The workbook unpacks to more than {MOST_UNPACKED_BYTES // 10**6:,} MB")


def _text(cell: object) -> str:
    """Return the text for a value from calamine. Dates are in ISO 8601, and durations in h:mm:ss."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bool):
        return str(cell)
    if isinstance(cell, int | float):
        return StoredNumber(repr(cell).removesuffix(".0"))
    if isinstance(cell, time):
        return cell.isoformat()
    if isinstance(cell, date):
        if cell.year > 1900:
            return cell.isoformat()
        # A duration beyond 24 h in a clock format is stored as a day early in 1900, a leap year to Excel.
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        cell = moment - datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        sign = "-" if cell < timedelta() else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(cell)
