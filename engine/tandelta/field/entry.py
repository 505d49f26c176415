"""This module adds what the user types to a project's tables, without disturbing what is there."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from cablelife.engine.assets import columns as assets
from cablelife.engine.errors import InputError
from cablelife.engine.names import name_key, same_name
from cablelife.engine.project.editing import leave_out, remove_rows
from cablelife.engine.project.joining import append_table, cells_in_unit
from cablelife.engine.project.model import Project
from cablelife.engine.tables.columns.conversion import typed_value
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Cell, Table, cell_problem, cell_text
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.measurements import same_frequency
from cablelife.engine.tandelta.field.settings import ShownCable, names_in
from cablelife.engine.tandelta.lab import columns as lab_col
from cablelife.engine.tandelta.lab.settings import ShownSpecimen
from cablelife.engine.units import convert

Row = Mapping[str, Cell]


def table_of(spec: TableSpec, rows: Sequence[Row]) -> Table:
    """Return a table of rows that are given by column name. It has the common columns, and any other that is named."""
    named = {name for row in rows for name in row}
    columns = [column for column in spec.columns if column.common or column.name in named]
    return Table.of(spec, {column.name: [row.get(column.name) for row in rows] for column in columns})


def rows_named(table: Table | None, name: str, column: Column = col.CABLE) -> list[int]:
    """Return the indices of the rows that have this name, in any spelling that counts as the same."""
    if table is None or (names := table.find(column.name)) is None:
        return []
    alike = {cell for cell in set(names.cells) if same_name(cell_text(cell), name, table.apart)}
    return [index for index, cell in enumerate(names.cells) if cell in alike]


def with_cables(project: Project, cables: Sequence[Row]) -> Project:
    """Return the project with these cables in its register. One that is there keeps the values that are not given."""
    table = project.tables.get(assets.CABLES.key)
    for cable in cables:
        places, new = rows_named(table, str(cable[assets.CABLE.name])), table_of(assets.CABLES, [cable])
        if table is None or not places:
            table = append_table(table, new)
            continue
        columns = {column.name: column for column in table.columns}
        for given in (column for column in new.columns[1:] if column.cells[0] is not None):
            old = columns.get(given.name) or replace(given, cells=(None,) * len(table))
            cells = old.cells[: places[0]] + cells_in_unit(given, old.unit, 1) + old.cells[places[0] + 1 :]
            if cells != old.cells:
                columns[given.name] = replace(old, cells=cells)
                source = replace(table.source, edited=True)
                table = replace(table, columns=tuple(columns.values()), source=source)
    return project.with_tables(table) if table else project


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
    """This is one test of one cable, as it was typed into the form."""

    cable: Row
    test: Row
    """The cells that its readings share, such as the date and the frequency."""
    readings: Sequence[Row]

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

    def added_to(self, project: Project) -> Project:
        """Return the project with this test, and its cable shown. Earlier rows of the test are left out."""
        old = project.tables.get(col.MEASUREMENTS.key)
        if old is not None and (earlier := self.earlier_rows(old)):
            others = self._other_phases(old, earlier)
            old = leave_out(old, earlier, "Replaced by a later entry")
            old = append_table(old, others) if others else old
        shared = {column.name: self.cable.get(column.name) for column in (col.CABLE, col.INSULATION)}
        new = table_of(col.MEASUREMENTS, [{**shared, **self.test, **row} for row in self.readings or [{}]])
        project = with_cables(project, [self.cable]).with_tables(append_table(old, new))
        return project.with_settings(ShownCable(cable=self.name))


def split_readings(text: str) -> list[str]:
    """Return the readings that were typed into one field, whether their decimals follow a comma or a point.

    >>> split_readings("1,2 1,3; 1.4, 1.5")
    ['1,2', '1,3', '1.4', '1.5']
    """
    return [word for word in re.split(r"[\s;]+|,\s", text.strip()) if word]


def known_particulars(project: Project, name: str) -> tuple[dict[str, Cell], list[str]]:
    """Return a cable's particulars with the frequency of its last row, and the names of its phases."""
    known: dict[str, Cell] = {}
    phases: list[str] = []
    of_tests = (col.INSULATION, col.FREQUENCY)
    for spec, columns in ((col.MEASUREMENTS, of_tests), (assets.CABLES, assets.CABLES.columns)):
        if table := project.tables.get(spec.key):
            rows = table.take(rows_named(table, name))
            for column in columns:
                cells = cells_in_unit(rows.find(column.name), column.unit, 0)
                if given := [cell for cell in cells if cell is not None]:
                    known[column.name] = given[-1]
            phases = phases or names_in(Project({spec.key: rows}), col.PHASE, col.MEASUREMENTS)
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
