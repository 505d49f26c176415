"""The project file holds every table and setting as plain UTF-8 JSON."""

import base64
import json
import math
import zlib
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, get_args

from cablelife.engine import __version__
from cablelife.engine.errors import InputError
from cablelife.engine.files import write_atomically
from cablelife.engine.progress import CHUNK
from cablelife.engine.project.edit_record import Edit, EditRecord
from cablelife.engine.project.model import Project
from cablelife.engine.tables.spec import Kind
from cablelife.engine.tables.table import Cell, KeptFile, Merge, Source, Table, TableColumn, reading_doubt
from cablelife.engine.units import UNITS

SUFFIX = ".cablelife"
FORMAT_VERSION = 3
_FORMAT = "CableLife project"
_MOST_BYTES = 2**30

_NOTHING = type(None)
_PROJECT = {
    "format": str,
    "format_version": int,
    "written_by": str,
    "settings": dict,
    "tables": dict,
    "edits": dict,
}
_TABLE = {"source": dict, "row_numbers": list, "left_out": dict, "apart": list, "columns": list}
_SOURCE = {
    "name": str,
    "sha256": str,
    "credit": str,
    "simulated": bool,
    "edited": bool,
    "notes": list,
    "doubts": list,
    "description": list,
    "files": list,
}
_FILE = {
    "name": str,
    "content": str,
    "options": dict,
    "way": str,
    "new_group": str,
    "old_group": str,
    "value": (str, _NOTHING),
}
_EDITS = {"originals": dict, "others": list, "incomplete": bool}
_ORIGINALS = {"rows": list, "cells": list}
_EDIT = {"row": int, "what": str, "old": str, "new": str}
_DOUBT = {"text": str, "column": str}
_COLUMN = {"name": str, "kind": str, "unit": (str, _NOTHING), "header": str, "cells": list}


def save_project(project: Project, path: Path) -> None:
    """Write a project to its file. If that fails it raises `InputError`, and any old file is still whole."""
    write_atomically(path, project_bytes(project))


def project_bytes(project: Project) -> bytes:
    """Return the content of a project's file, in today's format."""
    content = {
        "format": _FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": f"CableLife {__version__}",
        "settings": {key: dict(values) for key, values in project.stored_settings.items()},
        "tables": {key: _plain_table(table) for key, table in project.tables.items()},
        "edits": {key: _plain_edits(record) for key, record in project.edits.items()},
    }
    # A file name that is not valid Unicode becomes a JSON escape, and so comes back as it was.
    data = (_laid_out(content) + "\n").encode("utf-8", "backslashreplace")
    if len(data) > _MOST_BYTES:
        raise InputError("The project could not be saved: it may hold at most 1 GB. Remove a large table.")
    return data


def open_project(path: Path) -> Project:
    """Return the project in a file of any released format. Settings and cells are judged only when they are read."""
    data = _read(path)
    try:
        content = json.loads(data.decode("utf-8-sig"), parse_constant=_refuse_constant)
    except (ValueError, RecursionError):
        if _FORMAT.encode() in data[:200]:
            raise InputError(f"“{path.name}” is damaged: it is cut short or garbled.") from None
        content = None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise InputError(f"“{path.name}” is not a CableLife project, or is damaged beyond recognition.")
    version = content.get("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(
            f"“{path.name}” was saved by a newer CableLife, in format {version}. This one ({__version__}) "
            f"reads formats up to {FORMAT_VERSION}. Update CableLife to open it."
        )
    try:
        return _project(content)
    except InputError as error:
        raise InputError(f"“{path.name}” is damaged: {error}.") from None


def _plain_table(table: Table) -> dict[str, Any]:
    doubts = tuple({"text": doubt.fact, "column": doubt.column} for doubt in table.source.doubts)
    files = [{**vars(file), "content": _packed(file.content)} for file in table.source.files]
    return {
        "source": {**vars(table.source), "doubts": doubts, "files": files},
        "row_numbers": tuple(map(int, table.row_numbers)),
        "left_out": {str(number): reason for number, reason in table.left_out.items()},
        "apart": sorted(table.apart),
        "columns": [
            {"name": c.name, "kind": c.kind, "unit": c.unit, "header": c.header, "cells": _finite(c.cells)}
            for c in table.columns
        ],
    }


def _plain_edits(record: EditRecord) -> dict[str, Any]:
    originals = {
        name: {"rows": tuple(map(int, cells)), "cells": _finite(tuple(cells.values()))}
        for name, cells in record.originals.items()
    }
    others = tuple({**edit._asdict(), "row": int(edit.row)} for edit in record.others)
    return {"originals": originals, "others": others, "incomplete": record.incomplete}


def _edit_record(key: str, content: Any) -> EditRecord:
    place = f"the record of the edits of the table “{key}”"
    _check_entries(content, _EDITS, place)
    originals = {}
    for name, kept in content["originals"].items():
        _check_entries(kept, _ORIGINALS, place)
        paired = _only(kept["rows"], int) and len(kept["rows"]) == len(kept["cells"])
        _require(paired, f"{place} lacks a row number for each cell")
        originals[name] = dict(zip(kept["rows"], _cells(kept["cells"], place), strict=True))
    for edit in content["others"]:
        _check_entries(edit, _EDIT, place)
    return EditRecord(originals, tuple(Edit(**edit) for edit in content["others"]), content["incomplete"])


@lru_cache(maxsize=16)
def _packed(content: bytes) -> str:
    """Return a file's bytes as text. The result is kept, since every recovery copy needs it again."""
    return base64.b64encode(zlib.compress(content, 1)).decode()


def _kept_file(content: Any, place: str) -> KeptFile:
    _check_entries(content, _FILE, place)
    _require(content["way"] in get_args(Merge), f"{place} was merged in an unknown way")
    try:
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(base64.b64decode(content["content"], validate=True), _MOST_BYTES // 10)
    except (ValueError, zlib.error):
        raise InputError(f"{place} is garbled") from None
    _require(unpacker.eof, f"{place} is cut short")
    return KeptFile(**{**content, "content": data})


def _finite(cells: tuple[Cell, ...]) -> tuple[Cell, ...]:
    """Return the cells with infinity as text, since JSON has none. It stays the same bad cell."""
    return tuple(str(c) if isinstance(c, float) and not math.isfinite(c) else c for c in cells)


def _laid_out(value: Any, indent: str = "") -> str:
    """Return JSON with each column's cells on one line. That reads well, and is far quicker than `indent=`."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines = (f"{inner}{_laid_out(str(key))}: {_laid_out(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[" + ", ".join(_laid_out(item, indent) for item in value) + "]"
    if isinstance(value, tuple) and len(value) > CHUNK:
        # One call for a million cells would keep the window waiting while a recovery copy is written.
        pieces = (_laid_out(value[start : start + CHUNK])[1:-1] for start in range(0, len(value), CHUNK))
        return f"[{', '.join(pieces)}]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _read(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"“{path}” is not a file." if path.exists() else f"“{path}” does not exist.")
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"“{path.name}” is too large for a project, which holds at most 1 GB.")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"“{path}” could not be read: {error.strerror}.") from error
    if not data:
        raise InputError(f"“{path.name}” is empty.")
    return data


def _refuse_constant(name: str) -> None:
    raise ValueError(name)


def _require(sound: object, fault: str) -> None:
    if not sound:
        raise InputError(fault)


def _check_entries(value: Any, shape: Mapping[str, Any], place: str) -> None:
    _require(isinstance(value, dict), f"{place} has the wrong form")
    for name, kind in shape.items():
        _require(name in value, f"{place} lacks its “{name}”")
        _require(isinstance(value[name], kind), f"“{name}” of {place} has the wrong form")
    for name in value:
        _require(name in shape, f"{place} has an unknown entry “{name}”")


def _only(values: Any, *kinds: type) -> bool:
    return set(map(type, values)) <= set(kinds)


def _project(content: dict[str, Any]) -> Project:
    content = {"edits": {}, **content}
    _check_entries(content, _PROJECT, "the project")
    version = content["format_version"]
    _require(type(version) is int and version >= 1, "its format version is unknown")
    _require(_only(content["settings"].values(), dict), "its settings have the wrong form")
    tables = {
        key: _table(key, _in_todays_form(value) if version < FORMAT_VERSION else value)
        for key, value in content["tables"].items()
    }
    edits = {key: _edit_record(key, value) for key, value in content["edits"].items()}
    project = Project(tables, content["settings"], edits)
    if version == 1:
        # This brings in the reader, which a project in today's format does not wait for.
        from cablelife.engine.project.migration import from_format_1

        return replace(from_format_1(project), edits={})
    return project


def _in_todays_form(table: Any) -> Any:
    """Return a table of an earlier format with the entries that later ones added."""
    if isinstance(table, dict) and isinstance(table.get("source"), dict):
        return {
            "apart": [],
            **table,
            "source": {"doubts": [], "description": [], "files": [], **table["source"]},
        }
    return table


def _table(key: str, content: Any) -> Table:
    place = f"the table “{key}”"
    _check_entries(content, _TABLE, place)
    source, numbers, reasons = content["source"], content["row_numbers"], content["left_out"]
    _check_entries(source, _SOURCE, f"the source of {place}")
    _require(_only(source["notes"], str), f"the notes of {place} are not text")
    _require(_only(source["description"], str), f"the description of {place} is not text")
    for doubt in source["doubts"]:
        _check_entries(doubt, _DOUBT, f"a doubt about {place}")
    _require(_only(content["apart"], str), f"the names that {place} keeps apart are not text")
    distinct = _only(numbers, int) and len(set(numbers)) == len(numbers)
    _require(distinct, f"the row numbers of {place} are not distinct whole numbers")
    rows = {str(number): number for number in numbers} if reasons else {}
    _require(reasons.keys() <= rows.keys(), f"{place} leaves out a row that it does not have")
    _require(_only(reasons.values(), str), f"a reason for leaving a row out of {place} is not text")
    columns = tuple(
        _column(column, len(numbers), f"column {position} of {place}")
        for position, column in enumerate(content["columns"], start=1)
    )
    _require(len({column.name for column in columns}) == len(columns), f"{place} has two columns of one name")
    return Table(
        key,
        columns,
        tuple(numbers),
        Source(
            **{
                **source,
                "notes": tuple(source["notes"]),
                "doubts": tuple(reading_doubt(**doubt) for doubt in source["doubts"]),
                "description": tuple(source["description"]),
                "files": tuple(_kept_file(file, f"a file kept with {place}") for file in source["files"]),
            }
        ),
        {rows[number]: reason for number, reason in reasons.items()},
        frozenset(content["apart"]),
    )


def _column(content: Any, rows: int, place: str) -> TableColumn:
    _check_entries(content, _COLUMN, place)
    kind, unit, cells = content["kind"], content["unit"], content["cells"]
    _require(kind in get_args(Kind), f"{place} is of the unknown kind “{kind}”")
    _require(unit is None or unit in UNITS, f"{place} has the unknown unit “{unit}”")
    _require(len(cells) == rows, f"{place} has {len(cells):,} cells for {rows:,} rows")
    return TableColumn(content["name"], kind, _cells(cells, place), unit, content["header"])


def _cells(cells: list[Any], place: str) -> tuple[Cell, ...]:
    if not _only(cells, float, str, _NOTHING):
        _require(
            _only(cells, int, float, str, _NOTHING), f"{place} has a cell that is neither number nor text"
        )
        # Other programs write 12.0 as 12. By way of text, a huge integer is infinite, not an overflow.
        cells = [float(str(cell)) if isinstance(cell, int) else cell for cell in cells]
    return tuple(cells)
