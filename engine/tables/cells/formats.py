"""This module reads what a sheet shows beyond its values: the units that number formats add, and what is hidden.

calamine reads the values of every kind of workbook, but nothing of their looks. Those come from one library for
each kind: openpyxl, xlrd and odfpy.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from cablelife.engine.progress import Progress
from cablelife.engine.tables.cells.grid import MOST_COLUMNS, MOST_ROWS, check_size
from cablelife.engine.tables.headers import unit_key

Suffix = tuple[str, float]
"""A unit's key, and what the stored number is multiplied by to be in that unit."""
PER_CENT: Suffix = ("pct", 100)

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')


@dataclass
class SheetFormats:
    """A sheet's formats give the units that cells show, and the hidden rows and columns, all counted from 0."""

    suffixes: dict[tuple[int, int], Suffix] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    has_valueless_formulas: bool = False


ReadFormats = Callable[[str, Progress], SheetFormats]
"""A function that gives the formats of the sheet with this name."""


@lru_cache(maxsize=1024)
def suffix_of(pattern: str) -> Suffix | None:
    """Return the unit that a spreadsheet's number format shows. A per-cent sign in quotes does not scale the number.

    >>> suffix_of("#,##0.0 %;[Red]-0.0 %"), suffix_of('0.0" %"'), suffix_of('0 "min"'), suffix_of("0.00_%")
    (('pct', 100), ('pct', 1), ('min', 1), None)
    """
    bare = _LITERAL.sub("", pattern)
    if "%" in bare:
        return PER_CENT
    first = pattern.split(";")[0]
    masked = _LITERAL.sub(lambda literal: " " * len(literal[0]), first).replace("General", "0" * 7)
    after_digits = first[max(map(masked.rfind, "0#?")) + 1 :]
    shown = _LITERAL.sub(lambda literal: literal[1] or literal[2] or "", after_digits)
    # Commas after the digits show thousands, so the unit would not be that of the stored number.
    return None if re.search(r"[0#],+(?![0#,])", bare) else _unit_in(shown)


def _unit_in(text: str) -> Suffix | None:
    unit = unit_key(text) if text.strip() not in ("", "k", "K", "M") else None
    return (unit, 1) if unit else None


def formats_reader(data: bytes) -> ReadFormats:
    """Return the function that reads this workbook's formats. It raises whatever the file's library raises."""
    if not data.startswith(b"PK"):
        return _xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return _ods(data) if "content.xml" in archive.namelist() else _xlsx(data)


def _xlsx(data: bytes) -> ReadFormats:
    from openpyxl import load_workbook
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    with warnings.catch_warnings(action="ignore"):
        book = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)

    class Parser(WorkSheetParser):
        """The streaming worksheet says nothing of hidden rows, but the parser under it does."""

        valueless = False

        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            if cell["data_type"] == "e" or (cell["value"] is None and cell["data_type"] == "n"):
                self.valueless |= cell["data_type"] == "e" or element.find(FORMULA_TAG) is not None
            return cell

    def read(name: str, progress: Progress) -> SheetFormats:
        sheet, formats, widest = book[name], SheetFormats(), 1
        suffix = lru_cache(None)(
            lambda style: suffix_of(ReadOnlyCell(sheet, 1, 1, 0, "n", style).number_format)
        )
        with sheet._get_source() as source, warnings.catch_warnings(action="ignore"):
            parser = Parser(source, sheet._shared_strings, data_only=True)
            for number, cells in parser.parse():
                if _is_hidden(parser.row_dimensions.pop(str(number), {}), "ht"):
                    formats.hidden_rows.add(number - 1)
                for cell in (filled := [cell for cell in cells if cell["value"] is not None]):
                    if cell["data_type"] == "n" and (shown := suffix(cell["style_id"] or 0)):
                        formats.suffixes[number - 1, cell["column"] - 1] = shown
                if filled:
                    # Checked here, because calamine would fill the memory with a far cell's empty neighbours.
                    check_size(number, widest := max(widest, filled[-1]["column"]))
                if not number % 1000:
                    progress(min(1, number / (sheet.max_row or MOST_ROWS)), "Reading the cells' formats")
        for span in parser.column_dimensions.values():
            if _is_hidden(span, "width"):
                formats.hidden_columns.update(
                    range(int(span["min"]) - 1, min(int(span["max"]), MOST_COLUMNS))
                )
        formats.has_valueless_formulas = parser.valueless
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
                formats.has_valueless_formulas |= kind == xlrd.XL_CELL_ERROR
                if kind == xlrd.XL_CELL_NUMBER:
                    key = book.xf_list[sheet.cell_xf_index(row, column)].format_key
                    if key in book.format_map and (shown := suffix_of(book.format_map[key].format_str or "")):
                        formats.suffixes[row, column] = shown
        formats.hidden_rows = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
        formats.hidden_columns = {column for column, info in sheet.colinfo_map.items() if info.hidden}
        return formats

    return read


def _ods(data: bytes) -> ReadFormats:
    from odf import number, opendocument, style, table

    book = opendocument.load(io.BytesIO(data))
    by_format: dict[str, Suffix | None] = {
        element.getAttribute("name"): _unit_in(str(element.lastChild or ""))
        for element in book.getElementsByType(number.NumberStyle)
    } | {element.getAttribute("name"): PER_CENT for element in book.getElementsByType(number.PercentageStyle)}
    by_style = {
        element.getAttribute("name"): by_format.get(element.getAttribute("datastylename"))
        for element in book.getElementsByType(style.Style)
    }

    def read(name: str, progress: Progress) -> SheetFormats:
        sheet = next(
            element for element in book.getElementsByType(table.Table) if element.getAttribute("name") == name
        )
        formats, defaults = SheetFormats(), dict[int, str | None]()
        for columns, column in _spans(sheet.getElementsByType(table.TableColumn), "columns"):
            defaults |= dict.fromkeys(columns, _attribute(column, "default-cell-style-name"))
            formats.hidden_columns.update(columns if _is_collapsed(column) else ())
        for rows, row in _spans(sheet.getElementsByType(table.TableRow), "rows"):
            filled = [span for span in _spans(row.childNodes, "columns") if _attribute(span[1], "value-type")]
            if filled:
                check_size(rows.stop, filled[-1][0].stop)
                formats.hidden_rows.update(rows if _is_collapsed(row) else ())
            for column, cell in ((column, cell) for columns, cell in filled for column in columns):
                styled = by_style.get(_attribute(cell, "style-name") or defaults.get(column))
                if shown := PER_CENT if _attribute(cell, "value-type") == "percentage" else styled:
                    formats.suffixes |= {(index, column): shown for index in rows}
        return formats

    return read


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
