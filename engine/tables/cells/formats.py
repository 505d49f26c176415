"""This module reads what a sheet shows beyond its values: what number formats add, what is hidden, and errors.

calamine reads the values of every kind of workbook, but nothing of their looks. Those come from one library for
each kind: openpyxl, xlrd and odfpy.
"""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from cablelife.engine.progress import Progress
from cablelife.engine.tables.cells.grid import MOST_COLUMNS, MOST_ROWS, check_size
from cablelife.engine.tables.headers import unit_key
from cablelife.engine.tables.values import Uncalculated
from cablelife.engine.units import implied_unit

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|[_*].|\[[^\]]*\]')
_EARLY_DAYS = 11_000
"""A day number below this, which is some thirty years, may be a duration. No log has such a date."""


class Look(NamedTuple):
    """A look says how a cell's format shows its stored number."""

    unit: str | None = None
    factor: float = 1
    """What the stored number is multiplied by before it is shown."""
    digits: str = ""
    """The pattern of a name such as 00123 or K-007, with `DIGIT` for each digit."""
    time: Literal["date", "duration"] | None = None


DIGIT = "\0"
PER_CENT = Look("pct", 100)


@dataclass
class SheetFormats:
    """A sheet's formats give the looks of cells, and the hidden rows and columns, all counted from 0."""

    looks: dict[tuple[int, int], Look] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    valueless: dict[tuple[int, int], str] = field(default_factory=dict)
    """The error that a cell shows, or its formula if the file holds no result."""
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    """The first and last cell of each merged range that calamine does not report."""
    day_zero: datetime | None = None
    """The day from which dates are counted, unless it is Excel's usual one."""

    def add_look(self, row: int, column: int, look: Look | None, stored: float) -> None:
        """Keep a cell's look, unless it is a date that needs none."""
        if look and (not look.time or stored < _EARLY_DAYS):
            self.looks[row, column] = look


ReadFormats = Callable[[str, Progress], SheetFormats]
"""A function that gives the formats of the sheet with this name."""


@lru_cache(maxsize=1024)
def look_of(pattern: str) -> Look | None:
    """Return what a spreadsheet's number format adds to a number. A per-cent sign in quotes does not scale it.

    >>> [look_of(pattern)[:2] for pattern in ("#,##0.0 %;[Red]-0.0 %", '0.0" %"', '0 "min"', '0.0," kV"')]
    [('pct', 100), ('pct', 1.0), ('min', 1.0), ('kv', 0.001)]
    >>> look_of("0.00_%"), look_of('0.0,"k"'), look_of("d hh:mm").time
    (None, None, 'duration')
    """
    if "%" in _LITERAL.sub("", pattern):
        return PER_CENT
    first = pattern.split(";")[0]
    masked = _LITERAL.sub(lambda literal: " " * len(literal[0]), first).replace("General", "0" * 7)
    if re.search(r"(?i)y|h+:m|m:s|d +h", masked):
        return Look(time="date" if re.search(r"(?i)y|mmm|[dm][-/.][dm]", masked) else "duration")
    digits = re.search(r"[0#?](?:.*[0#?])?(,*)", masked)
    if not digits:
        return None
    before, after = _shown(first[: digits.start()]), _shown(first[digits.end() :])
    # Each comma after the digits divides by a thousand.
    factor = 1e-3 ** len(digits[1])
    if implied_unit(money := unit_key(before + after)):
        return Look(money, factor) if money != "money" or factor != 1 else None
    if after.strip() not in ("", "k", "K", "M") and (unit := unit_key(after)):
        return Look(unit, factor)
    if re.fullmatch(r"[^#?.,]*0[^#?.,]*0[^#?.,]*", masked) and not re.search("General|E[-+]", first):
        marked = (DIGIT if mask == "0" else letter for letter, mask in zip(first, masked, strict=True))
        return Look(digits=_shown("".join(marked)).strip())
    return Look(None, factor) if factor != 1 and not after.strip() else None


def _shown(pattern: str) -> str:
    return _LITERAL.sub(lambda literal: literal[1] or literal[2] or literal[3] or "", pattern)


def formats_reader(data: bytes) -> ReadFormats:
    """Return the function that reads this workbook's formats. It raises whatever the file's library raises."""
    if not data.startswith(b"PK"):
        return _xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return _ods(data) if "content.xml" in archive.namelist() else _xlsx(data, archive)


def _xlsx(data: bytes, archive: zipfile.ZipFile) -> ReadFormats:
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    # openpyxl gives the request as made where the file does not state it.
    settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    asks_for_calculation = re.search(rb'fullCalcOnLoad="(1|true)"', settings)

    class Parser(WorkSheetParser):
        """The streaming worksheet says nothing of hidden rows, but the parser under it does."""

        def parse_cell(self, element: Any) -> Any:
            formula = element.find(FORMULA_TAG)
            return super().parse_cell(element) | {
                "formula": None if formula is None else f"={formula.text or '…'}"
            }

    def read(name: str, progress: Progress) -> SheetFormats:
        sheet, formats, widest = book[name], SheetFormats(), 1
        look = lru_cache(None)(lambda style: look_of(ReadOnlyCell(sheet, 1, 1, 0, "n", style).number_format))
        formats.day_zero = book.epoch if book.epoch.year == 1904 else None
        zeros, calculated = {}, not asks_for_calculation
        with sheet._get_source() as source, warnings.catch_warnings(action="ignore"):
            parser = Parser(source, sheet._shared_strings, data_only=True)
            for number, cells in parser.parse():
                if _is_hidden(parser.row_dimensions.pop(str(number), {}), "ht"):
                    formats.hidden_rows.add(number - 1)
                filled = [cell for cell in cells if cell["value"] is not None or cell["formula"]]
                for cell in filled:
                    place, value, kind = (number - 1, cell["column"] - 1), cell["value"], cell["data_type"]
                    if kind == "e" or (kind == "n" and value is None):
                        formats.valueless[place] = value or Uncalculated(cell["formula"])
                    elif kind == "n":
                        formats.add_look(*place, look(cell["style_id"] or 0), value)
                    if cell["formula"] and value == 0:
                        zeros[place] = Uncalculated(cell["formula"])
                    calculated |= bool(cell["formula"] and value)
                if filled:
                    # Checked here, because calamine would fill the memory with a far cell's empty neighbours.
                    check_size(number, widest := max(widest, filled[-1]["column"]))
                if not number % 1000:
                    progress(min(1, number / (sheet.max_row or MOST_ROWS)), "Reading the cells' formats")
        for span in (span for span in parser.column_dimensions.values() if _is_hidden(span, "width")):
            formats.hidden_columns.update(range(int(span["min"]) - 1, min(int(span["max"]), MOST_COLUMNS)))
        # A program that cannot calculate stores 0 for every formula, and asks the spreadsheet to do it.
        formats.valueless |= {} if calculated else zeros
        return formats

    return read


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size, 1)) == 0


def _xls(data: bytes) -> ReadFormats:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO())

    def read(name: str, progress: Progress) -> SheetFormats:
        sheet, formats = book.sheet_by_name(name), SheetFormats()
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                value = sheet.cell_value(row, column)
                if kind == xlrd.XL_CELL_ERROR:
                    formats.valueless[row, column] = xlrd.error_text_from_code[value]
                elif kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    key = book.xf_list[sheet.cell_xf_index(row, column)].format_key
                    pattern = book.format_map[key].format_str if key in book.format_map else ""
                    formats.add_look(row, column, look_of(pattern or ""), value)
        formats.day_zero = datetime(1904, 1, 1) if book.datemode else None
        formats.hidden_rows = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
        formats.hidden_columns = {column for column, info in sheet.colinfo_map.items() if info.hidden}
        return formats

    return read


def _ods(data: bytes) -> ReadFormats:
    from odf import number, opendocument, style, table

    book = opendocument.load(io.BytesIO(data))
    kinds = (number.NumberStyle, number.CurrencyStyle, number.PercentageStyle, number.DateStyle)
    styles = {
        element.getAttribute("name"): element for kind in kinds for element in book.getElementsByType(kind)
    }
    by_format = {}
    for name, element in styles.items():
        # The part for positive numbers is the first that a format of several parts refers to.
        parts = (
            styles.get(_attribute(part, "apply-style-name")) for part in element.getElementsByType(style.Map)
        )
        by_format[name] = look_of(_ods_pattern(next(parts, None) or element))
    by_style = {
        element.getAttribute("name"): by_format.get(element.getAttribute("datastylename"))
        for element in book.getElementsByType(style.Style)
    }
    sheets = {element.getAttribute("name"): element for element in book.getElementsByType(table.Table)}

    def read(name: str, progress: Progress) -> SheetFormats:
        sheet = sheets[name]
        formats, defaults = SheetFormats(day_zero=datetime(1899, 12, 30)), dict[int, str | None]()
        for columns, column in _spans(sheet.getElementsByType(table.TableColumn), "columns"):
            defaults |= dict.fromkeys(columns, _attribute(column, "default-cell-style-name"))
            formats.hidden_columns.update(columns if _is_collapsed(column) else ())
        for rows, row in _spans(sheet.getElementsByType(table.TableRow), "rows"):
            filled = [span for span in _spans(row.childNodes, "columns") if _attribute(span[1], "value-type")]
            if filled:
                check_size(rows.stop, filled[-1][0].stop)
                formats.hidden_rows.update(rows if _is_collapsed(row) else ())
            for column, cell in ((column, cell) for columns, cell in filled for column in columns):
                kind = _attribute(cell, "value-type")
                styled = by_style.get(_attribute(cell, "style-name") or defaults.get(column))
                look = PER_CENT if kind == "percentage" else styled
                if look and (_attribute(cell, "date-value") or "") < "1930":
                    formats.looks |= {(index, column): look for index in rows}
                if "error" in cell.attributes.values():
                    formats.valueless |= {(index, column): str(cell) for index in rows}
                if (down := int(_attribute(cell, "number-rows-spanned") or 1)) > 1:
                    across = int(_attribute(cell, "number-columns-spanned") or 1)
                    formats.merged.append(
                        ((rows.start, column), (rows.start + down - 1, column + across - 1))
                    )
        return formats

    return read


def _ods_pattern(number_style: Any) -> str:
    """Return an OpenDocument number style as Excel would write it, as far as `look_of` needs it."""
    pattern = "%" if number_style.qname[1] == "percentage-style" else ""
    for part in (node for node in number_style.childNodes if node.nodeType == node.ELEMENT_NODE):
        if (kind := part.qname[1]) == "number":
            pattern += "#," if _attribute(part, "grouping") == "true" else ""
            whole = int(_attribute(part, "min-integer-digits") or 1)
            digits = ["0"] * whole or ["#"]
            for inner in (node for node in part.childNodes if node.nodeType == node.ELEMENT_NODE):
                digits[max(0, whole - 1 - int(_attribute(inner, "position") or 0))] += f'"{inner}"'
            pattern += "".join(digits) + (".0" if int(_attribute(part, "decimal-places") or 0) else "")
            pattern += "," * round(math.log(float(_attribute(part, "display-factor") or 1), 1000))
        elif kind in ("text", "currency-symbol"):
            pattern += f'"{part}"'
        else:
            pattern += {"scientific-number": "0.0", "year": "y", "month": "mmm", "hours": "h:m"}.get(kind, "")
    return pattern


def _attribute(element: Any, name: str) -> str | None:
    return next((value for (_, key), value in element.attributes.items() if key == name), None)


def _is_collapsed(element: Any) -> bool:
    return _attribute(element, "visibility") in ("collapse", "filter")


def _spans(elements: Any, of: str) -> Iterator[tuple[range, Any]]:
    """Yield each OpenDocument row, column or cell with the places that it fills, since one may stand for many."""
    start, most = 0, MOST_ROWS if of == "rows" else MOST_COLUMNS
    for element in (node for node in elements if node.nodeType == node.ELEMENT_NODE):
        stop = min(start + int(_attribute(element, f"number-{of}-repeated") or 1), most + 1)
        yield range(start, stop), element
        start = stop
