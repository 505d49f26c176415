"""This module turns a test set's own report, of one sheet or several, into a plain table of measurements."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import PurePath

from cablelife.engine.progress import silent
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.spec import ORIGIN, TableSpec
from cablelife.engine.tables.table import reading_doubt
from cablelife.engine.tables.values import StoredNumber
from cablelife.engine.tables.words import key_of, keys_for
from cablelife.engine.tandelta.field.notation import FILE_NAME, readings_in
from cablelife.engine.tandelta.field.report_sheet import (
    ACROSS,
    MEAN,
    OF_THE_SET,
    OrdinaryTableError,
    Record,
    ReportSheet,
)

_MOST_ROWS, _MOST_COLUMNS = 5000, 60
_SAME_READING = ("cable", "date", "phase", "frequency_hz", "voltage_u0", "voltage_kv", "Test voltage")
_DATE_IN_NAME = re.compile(r"(?<!\d)(?:(\d{4})[-_.]?(\d\d)[-_.]?(\d\d)|(\d\d)\.(\d\d)\.(\d{4}))(?!\d)")


def _from_file_name(file_name: str) -> Record:
    """Return the date, the phase and the cable that a file's name gives.

    >>> list(_from_file_name("TD_Nord 4_L2_2026-09-14.xlsx").values())
    ['2026-09-14', 'L2', 'Nord 4']
    """
    stem, stated = PurePath(file_name).stem, {}
    if day := _DATE_IN_NAME.search(stem):
        year, month, number = (day[1], day[2], day[3]) if day[1] else (day[6], day[5], day[4])
        if year[:2] in ("19", "20") and "01" <= month <= "12" and "01" <= number <= "31":
            stated["date"], stem = f"{year}-{month}-{number}", stem.replace(day[0], "")
    if phase := re.search(r"[_ -](L[123])(?![^\W_])", stem):
        stated["phase"], stem = phase[1], stem.replace(phase[0], "")
    words = [
        word
        for word in re.split(r"[_ ]+", stem)
        if key_of(word) not in keys_for("cell", "in a report's name")
    ]
    name = " ".join(words).strip(" -.")
    return stated | ({FILE_NAME: name} if name and PurePath(file_name).suffix else {})


def _tell_blocks_apart(records: list[Record], plain: Grid) -> None:
    """Number the blocks that name no phase, and doubt those that repeat a phase, since an average hides a bad one."""
    times: Counter[tuple[str, ...]] = Counter()
    counted = []
    for record in (record for record in records if record.keys() & {MEAN, "Tan δ"} and ACROSS in record):
        key = tuple(record.get(name, "") for name in _SAME_READING)
        times[key] += 1
        counted.append((record, times[key]))
    if max(times.values(), default=0) < 2:
        return
    if any(record.get("phase") for record, _ in counted):
        place = next(record[ORIGIN] for record, time in counted if time > 1)
        plain.doubts.append(
            reading_doubt(f"The block at “{place}” repeats a phase and step of the same test.")
        )
        return
    for record, time in counted:
        record["phase"] = str(time)
    plain.notes.append("The blocks name no phase, so they were numbered as phases.")


def as_plain_table(grids: Mapping[str, Grid], file_name: str, spec: TableSpec) -> Grid | None:
    """Return a test set's report as one sheet with a row for each phase and step, or None for any other file."""
    if any(len(grid) > _MOST_ROWS or len(grid.columns) > _MOST_COLUMNS for grid in grids.values()):
        return None
    plain, sheets = Grid(), []
    try:
        for name, grid in grids.items():
            sheets.append(sheet := ReportSheet(name, spec, plain))
            sheet.read(grid)
            plain.doubts += grid.doubts
    except OrdinaryTableError:
        return None
    cover = {
        name: value for sheet in sheets if not sheet.records for name, value in sheet.particulars.items()
    }
    records = []
    for sheet, grid in zip(sheets, grids.values(), strict=True):
        below = cover | sheet.particulars
        if len({record.get("cable") for record in sheet.records}) > 1:
            below = {name: below[name] for name in OF_THE_SET if name in below}
        titles = [
            cell for each in (grid, *grids.values()) for cells in each.columns for cell in cells[:20] if cell
        ]
        frequency = spec.column("frequency_hz")
        if (
            frequency
            and frequency.from_titles
            and (hz := frequency.from_titles(titles) or frequency.from_titles([file_name.replace("_", " ")]))
        ):
            below.setdefault(frequency.name, StoredNumber(hz))
        below.pop("phase", None)
        records += [below | record for record in sheet.records]
        if (
            "phase" in sheet.particulars
            and not sheet.records
            and any(map(readings_in, (cell for cells in grid.columns for cell in cells)))
        ):
            plain.doubts.append(
                reading_doubt(f"No tan δ was found on the sheet of phase {sheet.particulars['phase']}.")
            )
    _tell_blocks_apart(records, plain)
    stated = {name for record in records for name, value in record.items() if value}
    if not records or not (stated & {"cable", "date"} or any(ACROSS in record for record in records)):
        return None
    for name, value in _from_file_name(file_name).items():
        if not any(("cable" if name == FILE_NAME else name) in record for record in records):
            records = [{name: value} | record for record in records]
            stated.add(name)
            plain.notes += (
                [] if name == FILE_NAME else [f"The {name} {value} was taken from the file's name."]
            )
    order = {column.name: place for place, column in enumerate(spec.columns)} | {FILE_NAME: -1, ORIGIN: 1000}
    headers = [
        name for name in dict.fromkeys(name for record in records for name in record) if name in stated
    ]
    headers.sort(key=lambda header: order.get(header, order[MEAN]))
    rows = [headers, *([record.get(header, "") for header in headers] for record in records)]
    plain.extend(rows, len(rows), silent)
    plain.notes.append(
        "The file is laid out as a test set's report. Each phase and step was put in a row of its own."
    )
    return plain
