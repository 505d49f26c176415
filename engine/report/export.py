"""Tables are written here to CSV and xlsx files, in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from cablelife.engine.errors import InputError
from cablelife.engine.files import write_atomically
from cablelife.engine.phrases import number
from cablelife.engine.report.blocks import ResultCell, ResultTable, Shown
from cablelife.engine.tables.headers import name_without_unit, stated_unit, unit_fits
from cablelife.engine.tables.spec import LEFT_OUT, TableSpec
from cablelife.engine.tables.table import Table, TableColumn
from cablelife.engine.tables.values import FORMULA_STARTS
from cablelife.engine.units import UNITS

Value = str | int | float | None

_MOST_SHEET_ROWS, _MOST_SHEET_COLUMNS = 1_048_576, 16_384
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MARKS = ContextVar("csv_marks", default=(",", "."))


@contextmanager
def csv_marks(separator: str, decimal: str) -> Iterator[None]:
    """Give every CSV file that this thread writes meanwhile these marks, in the place of comma and point."""
    token = _MARKS.set((separator, decimal))
    try:
        yield
    finally:
        _MARKS.reset(token)


def export_table(table: ResultTable, path: Path) -> None:
    """Write a result table to a file, with its numbers in full precision and their units in the headers."""
    headers: list[str] = []
    columns: list[list[Value]] = []
    for index, header in enumerate(table.headers):
        cells = [row[index] for row in table.rows]
        units = [cell.unit if isinstance(cell, Shown) else None for cell in cells]
        distinct = set(units) - {None}
        columns.append([_value(cell) for cell in cells])
        if len(distinct) > 1:
            headers += [header, f"{header}: unit"]
            columns.append(list(units))
        else:
            unit = next(iter(distinct), "")
            named = not unit or header.endswith((f"[{unit}]", f"({unit})"))
            headers.append(header if named else f"{header} [{unit}]")
    write_columns(path, table.title, headers, columns)


def export_input(table: Table, spec: TableSpec, path: Path) -> None:
    """Write an input table so that it reads back the same, with its units and the rows that are left out."""
    headers = [_input_header(column, spec) for column in table.columns]
    columns: list[Sequence[Value]] = [column.cells for column in table.columns]
    if table.left_out:
        headers.append(LEFT_OUT)
        columns.append(
            [table.left_out[n] or "yes" if n in table.left_out else None for n in table.row_numbers]
        )
    write_columns(path, spec.title, headers, columns)


def write_template(spec: TableSpec, path: Path) -> None:
    """Write a blank table for the user to fill in. In a workbook, each header explains itself in a comment."""
    columns = [column for column in spec.columns if column.common or column.required]
    headers = [f"{c.label} [{UNITS[c.unit].symbol}]" if c.unit else c.label for c in columns]
    helps = [c.help + (f" One of: {', '.join(c.choices)}." if c.choices else "") for c in columns]
    write_columns(path, spec.title, headers, [[] for _ in columns], helps)


def _value(cell: ResultCell) -> Value:
    if isinstance(cell, Shown):
        return cell.text if cell.value is None or not math.isfinite(cell.value) else cell.value
    return number(cell) if isinstance(cell, float) and not math.isfinite(cell) else cell


def _input_header(column: TableColumn, spec: TableSpec) -> str:
    known = spec.column(column.name)
    if known is None:
        stated = column.unit is None or stated_unit(column.name) == column.unit
        return column.name if stated else f"{column.name} [{UNITS[str(column.unit)].symbol}]"
    return (
        f"{name_without_unit(known)}_{column.unit}"
        if column.unit != known.unit and unit_fits(column.unit, known)
        else known.name
    )


def write_columns(
    path: Path,
    title: str,
    headers: Sequence[str],
    columns: Sequence[Sequence[Value]],
    helps: Sequence[str] = (),
) -> None:
    """Write columns to a CSV or xlsx file, by its suffix. In a workbook, `helps` are comments on the headers."""
    rows = zip(*columns, strict=True)
    suffix = path.suffix.lower()
    if suffix == ".csv":
        write_atomically(path, _csv(headers, rows))
    elif suffix != ".xlsx":
        raise InputError(f"“{path.name}” cannot be written: the name must end in .csv or .xlsx.")
    elif len(headers) > _MOST_SHEET_COLUMNS or any(len(column) >= _MOST_SHEET_ROWS for column in columns):
        raise InputError("The table is too large for a worksheet. Save it as CSV.")
    else:
        try:
            write_atomically(path, _xlsx(title, headers, rows, helps))
        except OSError as error:
            # The workbook is put together in a temporary file.
            raise InputError(f"“{path.name}” cannot be written: {error.strerror or error}.") from None


def _csv(headers: Sequence[str], rows: Iterable[Sequence[Value]]) -> bytes:
    separator, decimal = _MARKS.get()

    def text(value: Value) -> str:
        if isinstance(value, str):
            return f"'{value}" if value.lstrip().startswith(FORMULA_STARTS) else value
        written = "" if value is None else str(value).removesuffix(".0")
        # Unless commas part the cells, 1.234 could be taken for thousands.
        if (len(headers) == 1 or separator != ",") and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", written):
            written += "0"
        return written.replace(".", decimal)

    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator)
    writer.writerow(map(text, headers))
    writer.writerows(map(text, row) for row in rows)
    # Excel needs the byte-order mark to recognise UTF-8.
    return stream.getvalue().encode("utf-8-sig", "replace")


def _xlsx(title: str, headers: Sequence[str], rows: Iterable[Sequence[Value]], helps: Sequence[str]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]'\x00-\x1f]", " ", title)[:31].strip() or "Table")
    sheet.freeze_panes = "A2"

    def text_cell(text: str) -> WriteOnlyCell:
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", text))
        cell.data_type = "s"
        return cell

    top = [text_cell(header) for header in headers]
    for index, cell in enumerate(top):
        cell.font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(index + 1)].width = min(
            50, max(12, len(headers[index]) + 3)
        )
        if helps and helps[index]:
            cell.comment = Comment(helps[index], "CableLife", height=110, width=280)
    sheet.append(top)
    for row in rows:
        sheet.append([text_cell(value) if isinstance(value, str) else value for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
