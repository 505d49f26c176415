"""This module adds what the user types to a project's tables, without disturbing what is there."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.cells import texts_of, values_of
from cablelife.engine.assets.register import Cable, read_register
from cablelife.engine.errors import InputError
from cablelife.engine.names import name_key, same_name
from cablelife.engine.project.context import Context
from cablelife.engine.project.editing import leave_out, remove_rows
from cablelife.engine.project.joining import append_table, cells_in_unit
from cablelife.engine.project.model import Project
from cablelife.engine.tables.columns.conversion import typed_value
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Cell, Table, TableColumn, cell_problem, cell_text
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.measurements import same_frequency
from cablelife.engine.tandelta.field.settings import ShownCable, names_in_tables
from cablelife.engine.tandelta.lab import columns as lab_col
from cablelife.engine.tandelta.lab.settings import ShownSpecimen
from cablelife.engine.tandelta.visit.columns import VISIT_TABLES
from cablelife.engine.units import convert

Row = Mapping[str, Cell]
_OF_EVERY_SECTION = (assets.SYSTEM.name, assets.YEAR_LAID.name)
_REPLACED = "Replaced by a later entry"


def table_of(spec: TableSpec, rows: Sequence[Row]) -> Table:
    """Return a table of rows that are given by column name. It has the common columns, and any other that is named."""
    named = {name for row in rows for name in row}
    columns = [column for column in spec.columns if column.common or column.name in named]
    return Table.of(spec, {column.name: [row.get(column.name) for row in rows] for column in columns})


def rows_named(table: Table | None, name: str, column: Column = col.CABLE) -> list[int]:
    """Return the indices of the rows that have this name, in any spelling that counts as the same."""
    if table is None or (names := table.find(column.name)) is None:
        return []
    (cells, codes), spellings = names.coded, _codes_by_name_key(names).get(name_key(name), ())
    alike = [code for code in spellings if same_name(cell_text(cells[code]), name, table.apart)]
    return list(np.flatnonzero(np.isin(codes, alike)).tolist())


@lru_cache(maxsize=8)
def _codes_by_name_key(names: TableColumn) -> dict[str, list[int]]:
    """Return the places of each name's spellings among a column's distinct cells. A form asks at every keystroke."""
    codes: dict[str, list[int]] = {}
    for code, cell in enumerate(names.coded[0]):
        codes.setdefault(name_key(cell_text(cell)), []).append(code)
    return codes


def stated_u0_kv(context: Context, cable: str) -> float:
    """Return the U₀ that a cable's rows of tan δ state, or NaN if they state none."""
    table = context.optional_table(col.MEASUREMENTS)
    if table is None or not table.find(col.RATED_U0.name):
        return np.nan
    return float(
        np.fmax.reduce(values_of(table.take(rows_named(table, cable)), col.RATED_U0)[0], initial=np.nan)
    )


def with_cables(project: Project, cables: Sequence[Row]) -> Project:
    """Return the project with these cables in its register. One that is there keeps the values that are not given.

    A cable of several sections only has a year or a voltage filled in, in the sections that have none.
    """
    table = project.tables.get(assets.CABLES.key)
    for cable in cables:
        places, new = rows_named(table, str(cable[assets.CABLE.name])), table_of(assets.CABLES, [cable])
        if table is None or not places:
            table = append_table(table, new)
            continue
        columns, in_sections = {column.name: column for column in table.columns}, len(places) > 1
        listed = _listed_particulars(table.take(places))
        for given in (
            column for column in new.columns[1:] if column.cells[0] not in (None, listed.get(column.name))
        ):
            if in_sections and (given.name in listed or given.name not in _OF_EVERY_SECTION):
                continue
            old = columns.get(given.name) or replace(given, cells=(None,) * len(table))
            cells = list(old.cells)
            for place in places:
                (cells[place],) = cells_in_unit(given, old.unit, 1)
            if tuple(cells) != old.cells:
                columns[given.name] = replace(old, cells=tuple(cells))
                source = replace(table.source, edited=True)
                table = replace(table, columns=tuple(columns.values()), source=source)
    return project.with_tables(table) if table else project


def _listed_particulars(rows: Table) -> dict[str, Cell]:
    """Return what one cable's rows of the register say of it as a whole, by column name."""
    cable = next(iter(read_register(rows.included()).cables().values()), Cable(""))
    names = (column.name for column in (assets.INSULATION, assets.SYSTEM, assets.LENGTH, assets.YEAR_LAID))
    values: tuple[Cell, ...] = (
        cable.insulation,
        *(float(f"{np.nan_to_num(value):.10g}") for value in cable[2:5]),
    )
    return {name: value for name, value in zip(names, values, strict=True) if value}


def parse_typed_value(text: str, column: Column, unit: str | None = None) -> Cell:
    """Return a value from a form in the column's own unit, or raise `InputError` with the fault and not its place."""
    unit = unit or column.unit
    value = typed_value(text, column, unit)
    if problem := cell_problem(value, column, unit):
        if column.kind == "number" and re.fullmatch(r"\d+,\d{3}", text.strip()):
            raise InputError("that comma could mark thousands or decimals.", advice="Use a point.")
        raise InputError(problem)
    if isinstance(value, float) and unit and column.unit:
        return float(f"{convert(value, unit, column.unit):.14g}")
    return value


@dataclass(frozen=True)
class TypedTest:
    """This is one visit to one cable, as it was typed into the form."""

    cable: Row
    test: Row
    """The cells that its readings share, such as the date and the frequency."""
    readings: Sequence[Row]
    others: Mapping[str, Sequence[Row]] = field(default_factory=dict)
    """The rows of the visit's other tests, by the key of their table."""

    @property
    def name(self) -> str:
        """Return the name of the cable that was tested."""
        return str(self.cable[assets.CABLE.name])

    @property
    def frequency_hz(self) -> float:
        """Return the frequency of the test voltage."""
        return float(self.test[col.FREQUENCY.name] or 0)

    def earlier_rows(self, table: Table) -> list[int]:
        """Return the indices of the rows in use that hold the same phases of the same test."""
        places = [i for i in rows_named(table, self.name) if table.row_numbers[i] not in table.left_out]
        if not places or not self.readings:
            return []
        cells = {column.name: column.cells for column in table.take(places).columns}
        phases = {name_key(cell_text(reading[col.PHASE.name])) for reading in self.readings} | {""}
        keys = (
            cells.get(column.name, (None,) * len(places)) for column in (col.DATE, col.PHASE, col.FREQUENCY)
        )
        return [
            place
            for place, day, phase, hz in zip(places, *keys, strict=True)
            if day == self.test[col.DATE.name]
            and name_key(cell_text(phase)) in phases
            and isinstance(hz, float)
            and same_frequency(hz, self.frequency_hz)
        ]

    def _other_phases(self, table: Table, indices: list[int]) -> Table | None:
        """Return those rows that have the phases side by side, without the phases that are typed anew."""
        retyped = {reading[col.PHASE.name] for reading in self.readings}
        gone = {
            column.name for phase, pair in col.SIDE_BY_SIDE.items() if phase in retyped for column in pair
        }
        means = (table.find(mean.name) for mean, _ in col.SIDE_BY_SIDE.values() if mean.name not in gone)
        kept = list(filter(None, means))
        rows = table.take([i for i in indices if any(column.cells[i] is not None for column in kept)])
        columns = tuple(column for column in rows.columns if column.name not in gone)
        return Table(table.key, columns, rows.row_numbers) if len(rows) else None

    def earlier_others(self, table: Table) -> list[int]:
        """Return the indices of the rows in use that hold the same phases of one of the visit's other tests."""
        places = [i for i in rows_named(table, self.name) if table.row_numbers[i] not in table.left_out]
        rows, phases = table.take(places), {row[col.PHASE.name] for row in self.others.get(table.key, ())}
        keys = zip(places, texts_of(rows, col.DATE), texts_of(rows, col.PHASE), strict=True)
        return [place for place, day, phase in keys if day == self.test[col.DATE.name] and phase in phases]

    def added_to(self, project: Project) -> Project:
        """Return the project with this visit, and its cable shown. Earlier rows of its tests are left out."""
        project = with_cables(project, [self.cable]).with_settings(ShownCable(cable=self.name))
        test = {name: cell for name, cell in self.test.items() if cell is not None}
        shared: dict[str, Cell] = {col.CABLE.name: self.name, **test}
        for spec in (spec for spec in VISIT_TABLES if self.others.get(spec.key)):
            old = project.tables.get(spec.key)
            if old is not None and (earlier := self.earlier_others(old)):
                old = leave_out(old, earlier, _REPLACED)
            common = {
                name: cell
                for name, cell in shared.items()
                if spec.column(name) and name != col.FREQUENCY.name
            }
            new = table_of(spec, [{**common, **row} for row in self.others[spec.key]])
            project = project.with_tables(append_table(old, new))
        if not self.readings and not test.get(col.REPAIRED.name):
            return project
        old = project.tables.get(col.MEASUREMENTS.key)
        if old is not None and (earlier := self.earlier_rows(old)):
            others = self._other_phases(old, earlier)
            old = leave_out(old, earlier, _REPLACED)
            old = append_table(old, others) if others else old
        shared[col.INSULATION.name] = self.cable.get(col.INSULATION.name)
        new = table_of(col.MEASUREMENTS, [{**shared, **row} for row in self.readings or [{}]])
        return project.with_tables(append_table(old, new))


def rough_year(text: str) -> str:
    """Return the year that a rough answer stands for. Any other text stays as it is.

    >>> rough_year("ca. 1984"), rough_year("1970s"), rough_year("1980-90"), rough_year("old")
    ('1984', '1975', '1985', 'old')
    """
    rough = re.fullmatch(r"\D*(\d{4})(?:('?s|er)|\s*[-–/]\s*(\d\d|\d{4}))?\W*", text.strip())
    if not rough:
        return text
    last = int(rough[1][: 4 - len(rough[3])] + rough[3]) if rough[3] else int(rough[1]) + 10 * bool(rough[2])
    return str((int(rough[1]) + max(last, int(rough[1]))) // 2)


def last_test_set(project: Project) -> dict[str, Cell]:
    """Return the instrument of the last row that names one, with its serial number and its calibration."""
    for table in filter(None, (project.tables.get(spec.key) for spec in (col.MEASUREMENTS, *VISIT_TABLES))):
        columns = [column for wanted in col.TEST_SET if (column := table.find(wanted.name))]
        for cells in zip(*(column.cells[::-1] for column in columns), strict=True):
            if any(cells):
                return {column.name: cell for column, cell in zip(columns, cells, strict=True)}
    return {}


def known_particulars(project: Project, name: str) -> tuple[dict[str, Cell], list[str]]:
    """Return a cable's particulars with the frequency of its last row, and the names of its phases."""
    known: dict[str, Cell] = {}
    phases: list[str] = []
    if table := project.tables.get(col.MEASUREMENTS.key):
        rows = table.take(rows_named(table, name))
        for column in (col.INSULATION, col.FREQUENCY):
            if given := [
                cell for cell in cells_in_unit(rows.find(column.name), column.unit, 0) if cell is not None
            ]:
                known[column.name] = given[-1]
        phases = names_in_tables(col.PHASE, rows)
    if table := project.tables.get(assets.CABLES.key):
        known |= _listed_particulars(table.take(rows_named(table, name)))
    return known, phases


def with_onset(project: Project, specimen: str, onset_h: Cell) -> Project:
    """Return the project with this specimen shown, and its start of region III set. None leaves that to the fit."""
    table = project.tables.get(lab_col.ONSETS.key)
    table = table and remove_rows(table, rows_named(table, specimen, lab_col.SPECIMEN))
    if onset_h is not None:
        row = {lab_col.SPECIMEN.name: specimen, lab_col.ONSET.name: onset_h}
        table = append_table(table, table_of(lab_col.ONSETS, [row]))
    project = project.with_tables(table) if table else project.without_table(lab_col.ONSETS.key)
    return project.with_settings(ShownSpecimen(specimen=specimen))
