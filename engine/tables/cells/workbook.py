"""This module reads the sheets of xlsx, xls and ods files."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice

from cablelife.engine.errors import InputError
from cablelife.engine.notes import Note
from cablelife.engine.progress import CancelledError, Progress, part
from cablelife.engine.tables.cells.formats import DIGIT, Look, ReadFormats, SheetFormats, formats_reader
from cablelife.engine.tables.cells.grid import MOST_UNPACKED_BYTES, Grid, check_size, too_large
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import StoredNumber, Uncalculated, is_filled, with_unit_symbol

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS_DURATION = re.compile(r"PT(\d+)H(\d+)M(\d+(?:\.\d+)?)S")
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
        with _refusing_damage():
            sheet = self._book.get_sheet_by_name(name)
            if sheet.end is None:
                return grid
            check_size(sheet.end[0] + 1, sheet.end[1] + 1)
            rows = sheet.to_python(skip_empty_area=False)
            texts = ([_text(cell, formats.day_zero) for cell in row] for row in rows)
            grid.extend(texts, len(rows), part(progress, 0.7, 1))
            for (row, position), look in formats.looks.items():
                if row < len(rows) and position < len(rows[row]):
                    grid.columns[position][row] = _shown(rows[row][position], look, formats.day_zero)
            scaled = (place for place, look in formats.looks.items() if look.factor != 1 and not look.unit)
            grid.doubts += [_scaling_doubt(row, rows[row][position]) for row, position in islice(scaled, 1)]
            _mark_valueless(grid, formats.valueless)
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or formats.merged:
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


def _scaling_doubt(row: int, stored: object) -> Note:
    return reading_doubt(
        f"The workbook shows some numbers in thousands or millions, such as the {_text(stored, None)} in row "
        f"{row + 1}. They were read as they are shown.",
        advice="Check that the column's unit is that of the numbers shown.",
    )


def _mark_valueless(grid: Grid, valueless: Mapping[tuple[int, int], str]) -> None:
    """Put errors and formulas without a result into their cells, so that they do not pass for empty or for 0.

    Those that sum up their own column, and errors in a row with nothing else, are no data and stay empty.
    """
    inside = [(row, column) for row, column in valueless if row < len(grid) and column < len(grid.columns)]
    for row, column in inside:
        grid.columns[column][row] = ""
    in_use = {row for row, _ in inside if any(grid.row(row))}
    for row, column in inside:
        text = valueless[row, column]
        above = re.search(r"(?<![!$A-Z])\$?([A-Z]+)\$?\d+:\$?\1\$?(\d+)", text)
        sums_up = above and int(above[2]) <= row and not re.search(rf"[A-Z]{row + 1}\b", text)
        if is_filled(text) and not sums_up and (row in in_use or isinstance(text, Uncalculated)):
            grid.columns[column][row] = text
    if valueless:
        grid.notes.append("The workbook has formulas with an error or no saved result.")


def _shown(cell: object, look: Look, day_zero: datetime | None) -> str:
    """Return the text for a value from calamine, as a format with this look shows it."""
    if isinstance(cell, date) and look.time:
        if look.time == "duration":
            return _text(_duration(cell, day_zero), day_zero)
        # A day in 1900 without a time is a placeholder, and no duration.
        return _text(cell, day_zero) if isinstance(cell, datetime) else cell.isoformat()
    text = _text(cell, day_zero)
    if not isinstance(text, StoredNumber):
        return text
    if look.digits and text.isdecimal():
        first, *others = look.digits.split(DIGIT)
        digits = text.zfill(len(others))
        spare = len(digits) - len(others)
        shown = first + digits[:spare] + "".join(map(str.__add__, digits[spare:], others))
        return text if shown == text else shown
    scaled = StoredNumber(f"{float(text) * look.factor:.15g}")
    return with_unit_symbol(scaled, look.unit) if look.unit else scaled


def _duration(day: date, day_zero: datetime | None) -> timedelta:
    """Return the duration that a workbook stores as a day early in its calendar. To Excel, 1900 is a leap year."""
    moment = day if isinstance(day, datetime) else datetime.combine(day, time())
    return moment - (day_zero or datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30))


def _text(cell: object, day_zero: datetime | None) -> str:
    """Return the text for a value from calamine. Dates are in ISO 8601, and durations in h:mm:ss."""
    if isinstance(cell, str):
        if not (cell.startswith("PT") and (parts := _ODS_DURATION.fullmatch(cell))):
            return cell.strip()
        cell = timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3]))
    if isinstance(cell, bool):
        return str(cell)
    if isinstance(cell, int | float):
        return StoredNumber(repr(cell).removesuffix(".0"))
    if isinstance(cell, time):
        return cell.isoformat()
    if isinstance(cell, date):
        if cell.year > 1900:
            return cell.isoformat()
        cell = _duration(cell, day_zero)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        sign = "-" if cell < timedelta() else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(cell)
