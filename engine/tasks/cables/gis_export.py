"""This module writes the register back for the GIS: the user's own rows and columns, with the results beside them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.field_test import Grade
from cablelife.engine.assets.register import cable_register
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.files import write_atomically
from cablelife.engine.geo.geojson import geojson_bytes
from cablelife.engine.geo.layer import SYSTEM_HEADER
from cablelife.engine.geo.systems import System
from cablelife.engine.importing.saved_reading import options_from_json
from cablelife.engine.notes import Note
from cablelife.engine.progress import silent
from cablelife.engine.project.context import Context
from cablelife.engine.report.export import Value, write_columns
from cablelife.engine.tables.layout.records import unique_names
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.tables.spec import ORIGIN
from cablelife.engine.tables.table import Table, TableColumn, column_title
from cablelife.engine.tables.values import StoredNumber
from cablelife.engine.tasks.cables import results

KINDS = {".geojson": "GeoJSON", ".csv": "CSV file", ".xlsx": "Excel workbook"}
_PREFIX = "cl_"
_LONGEST_SHEET_CELL = 32_767
_ACTIONS = ("none", "test", "work", "replace", "replace")

_Columns = dict[str, Sequence[Value]]


def save(context: Context, path: Path) -> None:
    """Write a row for each section as GeoJSON, CSV or xlsx, by the path's suffix."""
    sections = context.shared(cable_register).sections
    if not len(sections):
        raise InputError("There is no register to write.", advice="Open your list of cables first.")
    as_features = path.suffix.lower() == ".geojson"
    if as_features and not sections.routes.lines.has_line.any():
        raise InputError(
            "The register has no geometry, so there is no GeoJSON to write.",
            advice="Save it as CSV, and join that to your layer by its key.",
        )
    routes = sections.routes
    if as_features and (routes.in_main_system().has_line != routes.lines.has_line).any():
        raise InputError(
            "The register's lines are in several coordinate systems, and GeoJSON holds only one.",
            advice="Save it as CSV.",
        )
    spared = (ORIGIN, col.GEOMETRY.name, SYSTEM_HEADER) if as_features else (ORIGIN,)
    columns = _users_columns(sections.table, spared) | _result_columns(context)
    if as_features:
        # A unit that is only assumed must not come back as a stated one.
        system = System() if routes.assumed.any() else routes.main_system
        write_atomically(path, geojson_bytes(columns, routes.lines, system))
        return
    if path.suffix.lower() == ".xlsx" and max(map(len, sections.wkt)) > _LONGEST_SHEET_CELL:
        raise InputError(
            "A geometry is too long for a worksheet's cell.", advice="Save it as CSV or GeoJSON."
        )
    if routes.lines.has_line.any() and SYSTEM_HEADER not in columns:
        texts = np.array([system.text or "not known" for system in routes.systems], object)[
            routes.system_index
        ]
        columns[SYSTEM_HEADER] = np.where(routes.assumed, "not known", texts).tolist()
    write_columns(path, "Cables", list(columns), list(columns.values()))


def _users_columns(table: Table, spared: Sequence[str]) -> _Columns:
    """Return the register's columns under the file's headers, without the results of an earlier export."""
    kept = [
        column
        for column in table.columns
        if column.name not in spared and not column.name.startswith(_PREFIX)
    ]
    headers = unique_names([column.header or column_title(column, col.CABLES) for column in kept])
    originals = _typed_originals(table)
    return {
        header: _cells(column, originals.get(column.header))
        for header, column in zip(headers, kept, strict=True)
    }


def _typed_originals(table: Table) -> dict[str, list[str]]:
    """Return the cells by header as a GIS file or a workbook had them, if the table is just that file, unedited."""
    source = table.source
    if len(source.files) != 1 or source.edited or table.find(ORIGIN):
        return {}
    with suppress(InputError):
        (kept,) = source.files
        grids = DataFile(kept.content, kept.name).grids(options_from_json(kept.options), silent).values()
        headers = {
            column.header for column in table.columns if column.header and column.name != SYSTEM_HEADER
        }
        typed = [
            grid for grid in grids if grid.delimiter is None and len(grid) and headers <= set(grid.row(0))
        ]
        if len(typed) == 1 and max(table.row_numbers) <= len(typed[0]):
            return {
                cells[0]: [cells[number - 1] for number in table.row_numbers] for cells in typed[0].columns
            }
    return {}


def _cells(column: TableColumn, originals: Sequence[str] | None) -> list[Value]:
    """Return a column's values. What the file held as text is text again, and a key that was a number is one."""
    values: list[Value] = [
        int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53 else cell
        for cell in column.cells
    ]
    for row, original in enumerate(originals or ()):
        if original and not isinstance(original, StoredNumber):
            values[row] = original
        elif original.removeprefix("-").isdecimal() and column.kind == "text":
            values[row] = int(original)
    return values


def _rounded(values: np.ndarray, digits: int) -> list[Value]:
    """Return numbers with so many decimals, and None for each NaN."""
    return [None if not np.isfinite(value) else round(value, digits or None) for value in values.tolist()]


def _forecast_columns(context: Context, cable: np.ndarray) -> tuple[_Columns, Sequence[Note]]:
    forecasts = context.shared(results.forecasts)
    by_name = {"chance": forecasts.chance, "faults": forecasts.faults}
    by_name |= {"faults_low": forecasts.lower, "faults_high": forecasts.upper}
    columns: _Columns = {
        f"cable_{name}_{forecasts.years}y": _rounded(values[cable], 5) for name, values in by_name.items()
    }
    return {f"faults_{forecasts.years}y": _rounded(forecasts.section_faults, 5), **columns}, forecasts.notes


def _grade_columns(context: Context, cable: np.ndarray) -> tuple[_Columns, Sequence[Note]]:
    grades = context.shared(results.grades)
    days = np.where(grades.needs_work, np.nan, grades.next_test_day)[cable].tolist()
    return {
        "grade": [Grade(grade).words if grade >= 0 else None for grade in grades.grade[cable].tolist()],
        "next_test": [str(date_of(day)) if np.isfinite(day) else None for day in days],
    }, grades.notes


def _action_columns(context: Context, _: np.ndarray) -> tuple[_Columns, Sequence[Note]]:
    actions = context.shared(results.actions)
    columns: _Columns = {"action": [_ACTIONS[action] for action in actions.action.tolist()]}
    if actions.first_year is not None:
        columns["replace_year"] = _rounded(actions.year, 0)
    return columns, actions.notes


def _loading_columns(context: Context, cable: np.ndarray) -> tuple[_Columns, Sequence[Note]]:
    return {"loading_pct": _rounded(results.loadings_pct(context)[cable], 1)}, ()


_RESULTS: Sequence[Callable[[Context, np.ndarray], tuple[_Columns, Sequence[Note]]]] = (
    _forecast_columns,
    _grade_columns,
    _action_columns,
    _loading_columns,
)


def _result_columns(context: Context) -> _Columns:
    """Return the results for which the project has the data. A section that is out of service has none."""
    cables = context.shared(cable_register)
    sections, notes = cables.sections, [*cables.doubts_on(context.today), *context.input_notes(col.CABLES)]
    in_service = (sections.present & np.isposinf(sections.removed_day)).tolist()
    columns: _Columns = {
        "cable": sections.cable_names,
        "metres": _rounded(1000 * sections.length_km, 2),
        "year_used": _rounded(np.floor(sections.year_laid), 0),
        "year_estimated": sections.year_estimated.astype(int).tolist(),
    }
    refused = False
    for result_columns in _RESULTS:
        try:
            more, remarks = result_columns(context, sections.cable)
        except InputError as error:
            refused |= not isinstance(error, MissingInputError)
            continue
        notes += remarks
        for name, values in more.items():
            columns[name] = [value if used else None for value, used in zip(values, in_service, strict=True)]
    marks = {
        "simulated": any(note.kind == "simulated" for note in notes),
        "assumed rates": any(note.topic == "assumed_rates" for note in notes),
        "data in doubt": any(note.kind == "doubt" and note.topic != "assumed_rates" for note in notes),
        "results missing for an error in the data": refused,
    }
    columns["date"] = [str(context.today)] * len(sections)
    columns["caution"] = [", ".join(mark for mark, holds in marks.items() if holds) or None] * len(sections)
    return {_PREFIX + name: values for name, values in columns.items()}
