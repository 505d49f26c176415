"""This module finds a text file's encoding and separator, and splits it into cells."""

import codecs
import csv
import io
import locale
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest
from typing import cast

from cablelife.engine.errors import InputError
from cablelife.engine.progress import Progress, silent
from cablelife.engine.tables.cells.grid import Grid, check_size
from cablelife.engine.tables.cells.packed import Packed, piece_of
from cablelife.engine.tables.headers import unit_key
from cablelife.engine.tables.options import DELIMITERS, ENCODINGS, Question, UnsettledError, quoted
from cablelife.engine.tables.values import is_value, parse_number

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 65_536
_MANY_LINES = 20_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_MARKUP = re.compile(r"\s*(%PDF-|\{\\rtf|<\?xml|<!doctype|<html|<table|[\[{]\s*[\"{])", re.IGNORECASE)
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x1a"
_SPACES = " \t\x0b\x0c\x1c\x1d\x1e\x1f"
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?')


def text_grid(data: bytes, encoding: str | None, delimiter: str | None, progress: Progress) -> Grid:
    """Return the cells of a text file. It raises `UnsettledError` if the encoding or the separator is unclear.

    Both are as in `ReadOptions`.
    """
    grid = Grid()
    text = _decode(data, encoding, grid.notes)
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    text = text.rstrip("\x00")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if len(_CONTROL.findall(text[:_SAMPLE])) > 2 or _MARKUP.match(text):
        raise _not_a_table()
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"Line {line} holds a zero byte, so the file is damaged or is not text.")
    text = text.replace("\xa0", " ").replace("\u202f", " ")
    lines = text.count("\n")
    check_size(lines, 1)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text = text[declared.end() :]
    if delimiter:
        grid.delimiter = DELIMITERS[delimiter]
    else:
        grid.delimiter = declared[1] if declared else _delimiter(text)
    try:
        _fill(grid, text, grid.delimiter, lines, progress)
    except csv.Error:
        raise InputError(
            f"A cell after row {len(grid)} has no end, or has over {csv.field_size_limit():,} characters.",
            advice="Look for a quotation mark that is never closed. Export so long a route as a GIS file.",
        ) from None
    if len(grid) < lines + (not text.endswith("\n")):
        _check_quotes(grid)
    return _without_tab_runs(grid) if grid.delimiter == "\t" and lines < _MANY_LINES else grid


def _without_tab_runs(grid: Grid) -> Grid:
    """Return the grid with each run of tabs as one, if the runs only line the columns up on a screen.

    They do where the rows differ in their number of tabs, and yet each has a value for every header.
    """
    if len(set(grid.widths) - {0, 1}) < 2:
        return grid
    rows = [[cell for cell in row if cell] for row in zip(*grid.columns, strict=True)]
    widest = max(map(len, rows))
    top = next(index for index, row in enumerate(rows) if len(row) == widest)
    body = [index for index in range(top, len(rows)) if len(rows[index]) > 1]
    places = {tuple(map(bool, grid.row(index))) for index in body}
    is_header = grid.columns[0][top] and not any(map(is_value, rows[top]))
    if len(places) < 2 or not is_header or any(len(rows[index]) < widest for index in body):
        return grid
    aligned = Grid(delimiter="\t", notes=[*grid.notes, "Several tabs in a row were read as one."])
    aligned.extend(rows, len(rows), silent)
    return aligned


def _fill(grid: Grid, text: str, delimiter: str, lines: int, progress: Progress) -> None:
    """Put the text's rows into the grid. A long file without quotation marks gets `Packed` columns."""
    if lines < _MANY_LINES or not delimiter.strip(" ") or '"' in text:
        grid.extend(_rows(_lines(text), delimiter), lines, progress)
        return
    packed: list[list[tuple[str, int]]] = []
    for piece in _pieces(text):
        part = Grid(delimiter=delimiter)
        if columns := _even_columns(piece, delimiter):
            part.columns, part.widths = columns, [len(columns)] * len(columns[0])
        else:
            part.extend(_rows(io.StringIO(piece), delimiter), lines, silent)
        check_size(len(grid) + len(part), max(len(packed), len(part.columns)))
        packed += [[piece_of([""] * len(grid))] if len(grid) else [] for _ in part.columns[len(packed) :]]
        for pieces, cells in zip_longest(packed, part.columns):
            pieces.append(piece_of(cells or [""] * len(part)))
        grid.widths += part.widths
        progress(min(1.0, len(grid) / lines), "Reading the rows")
    grid.columns = [cast(list[str], Packed(pieces=pieces)) for pieces in packed]


def _even_columns(piece: str, delimiter: str) -> list[list[str]]:
    """Return the columns of lines that all have as many cells, or else none. It makes no list for each row."""
    rows = piece.count("\n")
    if not rows or not piece.endswith("\n"):
        return []
    # Each line's end becomes a cell of its own, which shows whether the lines are even.
    cells = piece.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
    stride = cells.index("\n") + 1
    if stride < 3 or len(cells) != rows * stride + 1 or cells[stride - 1 :: stride].count("\n") != rows:
        return []
    columns = [cells[place:-1:stride] for place in range(stride - 1)]
    spaced = not piece.isascii() or any(space in piece for space in _SPACES if space != delimiter)
    return [list(map(str.strip, column)) for column in columns] if spaced else columns


def _lines(text: str) -> Iterator[str]:
    """Return the text's lines, piece by piece, because `StringIO` takes four bytes for each character."""
    return chain.from_iterable(map(io.StringIO, _pieces(text)))


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _SAMPLE) + 1 or len(text)
        yield text[start:end]
        start = end


def _decode(data: bytes, chosen: str | None, notes: list[str]) -> str:
    encoding = chosen or next((name for mark, name in _MARKS if data.startswith(mark)), None) or _utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no text encoding called “{encoding}”.") from None
    except UnicodeError:
        if encoding:
            raise _ask_encoding(f"The file is not valid {encoding} text.") from None
    if _CONTROL.search(data[:_SAMPLE].decode("latin-1")):
        raise _not_a_table()
    patched = data.decode("utf-8", "replace")
    lost = patched.count("\ufffd")
    if len(patched) - len(patched.encode("ascii", "ignore")) > 4 * lost:
        notes.append("The file is UTF-8 but for a few stray bytes, which are shown as “\ufffd”.")
        return patched
    page = locale.getencoding() if sys.platform == "win32" else "cp1252"
    try:
        text = data.decode(page)
    except UnicodeError:
        raise _ask_encoding("The file does not say how its text is encoded.") from None
    example = re.search(r"[^\s,;]{0,20}[^\x00-\x7f][^\s,;]{0,20}", text)
    notes.append(
        f"The file does not state its encoding. {ENCODINGS.get(page, page)} was assumed"
        + (f", which gives {quoted(example[0])}." if example else ".")
    )
    return text


def _not_a_table() -> InputError:
    return InputError("The file is not a table.", advice="Save the data as CSV, text, xlsx, xls or ods.")


def _ask_encoding(fault: str) -> UnsettledError:
    return UnsettledError([Question("encoding", f"{fault} Which encoding has it?", ENCODINGS)])


def _utf16(data: bytes) -> str | None:
    """Return the byte order of UTF-16 that has no mark, or None. It shows in the zero half of each digit."""
    even, odd = data[0:2000:2], data[1:2000:2]
    for name, zeros, others in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 20:
            return name
    return None


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return ([word.strip('"') for word in _WORD.findall(line)] for line in lines)
    if delimiter == "  ":
        return (re.split(r"\s{2,}", line.strip()) for line in lines)
    return csv.reader(lines, delimiter=delimiter or "\x00", skipinitialspace=True)


def _delimiter(text: str) -> str:
    """Return the separator that lays bare the most numbers and dates, or "" for a single column."""
    lines = [line[:4000] for line in islice(_lines(text[: 4 * _SAMPLE]), 200) if line.strip()]
    if _is_one_column([line.strip() for line in lines]):
        return ""
    split: dict[str, int] = {}
    values: dict[str, int] = {}
    for delimiter in ("\t", ";", "|", ",", "  ", " "):
        rows = [row for row in _rows((line[:600] for line in lines), delimiter) if len(row) > 1]
        split[delimiter] = len(rows)
        values[delimiter] = sum(is_value(cell.strip()) for row in rows for cell in row)
    # Decimal commas make the comma look better than it is.
    for delimiter in "\t;|":
        if values[delimiter] and 2 * values[delimiter] >= values[","]:
            return delimiter
    marked = max("\t;|,", key=split.__getitem__)
    if values["  "] > values[","] and split["  "] >= 0.8 * split[" "]:
        return "  "
    if values[" "] > max(values[","], split[" "]) and (values[" "] > 2 * values[","] or not split[","]):
        return " "
    return "," if values[","] or not split[marked] else marked


def _is_one_column(lines: list[str]) -> bool:
    first = next((index for index, line in enumerate(lines) if is_value(line)), None)
    if first is None or sum(map(is_value, lines[first:])) < 0.6 * sum(
        any(map(str.isdigit, line)) for line in lines[first:]
    ):
        return False
    if first == 0:
        if all(line.count(",") == 1 and parse_number(line) for line in lines):
            text = f"Is {quoted(lines[0])} one number, or two columns?"
            raise UnsettledError(
                [Question("delimiter", text, {"none": "One number", "comma": "Two columns"})]
            )
        return not any("\t" in line for line in lines)
    header = re.sub(r'\(.*?\)|\[.*?\]|^"[^"]*"$', "", lines[first - 1])
    _, *others = re.split(r"[,;\t|]|\s{2,}", header)
    return not others or (len(others) == 1 and ", " in header and unit_key(others[0]) is not None)


def _check_quotes(grid: Grid) -> None:
    """Refuse a file in which a stray quotation mark swallows the rows after it into one cell."""
    separators = max(1, len(grid.columns) - 1)
    for column in grid.columns:
        for index, cell in enumerate(column):
            if "\n" in cell and any(
                is_value(line) if len(grid.columns) == 1 else line.count(grid.delimiter or ",") >= separators
                for line in cell.split("\n")[1:]
                if any(map(str.isdigit, line))
            ):
                raise InputError(
                    f"Row {index + 1}: the quotation mark before {quoted(cell, 30)} is not closed, "
                    "so the rows after it cannot be told apart."
                )
