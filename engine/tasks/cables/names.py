"""This module gathers every cable that any table names, whether the register has it or not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.assets.locating import Located, Naming, locate_tests
from cablelife.engine.assets.register import cable_register
from cablelife.engine.inspection.columns import CIRCUIT, LOG
from cablelife.engine.names import name_key
from cablelife.engine.project.context import Context
from cablelife.engine.tables.spec import Column, TableSpec


class UnlistedName(NamedTuple):
    """This is a name that the register lacks, with the table and the column in which it stands."""

    name: str
    spec: TableSpec
    column: Column
    row_numbers: Sequence[int]
    naming: Naming
    """All that the first of those rows says about where it is."""

    @property
    def rows(self) -> int:
        """Return the number of rows that have this name."""
        return len(self.row_numbers)


def unlisted_names(context: Context) -> list[UnlistedName]:
    """Return the names in the fault log, the field tests and the inspection log that the register lacks."""
    cables, entries = (
        context.shared(cable_register),
        dict[tuple[str, str], tuple[TableSpec, Naming, list[int]]](),
    )

    def add(spec: TableSpec, naming: Naming, number: int) -> None:
        if naming.label:
            entries.setdefault((spec.key, naming.label), (spec, naming, []))[2].append(number)

    for spec, located, wanted in context.shared(_located_tables):
        numbers = context.table(spec).row_numbers
        for index in np.flatnonzero(wanted & (located.first_row < 0)).tolist():
            add(spec, located.namings[located.naming[index]], numbers[index])
    if table := context.optional_table(LOG):
        circuits = texts_of(table, CIRCUIT)
        for index in np.flatnonzero(cables.rows_of(circuits) < 0).tolist():
            add(LOG, Naming(circuits[index]), table.row_numbers[index])
    return [
        UnlistedName(naming.label, spec, CIRCUIT if spec is LOG else col.CABLE, numbers, naming)
        for spec, naming, numbers in entries.values()
    ]


def ambiguous_names(context: Context) -> list[tuple[UnlistedName, Sequence[int]]]:
    """Return each fault or test that fits several cables, such as parallel ones, with their rows in the register."""
    ambiguous = []
    for spec, located, wanted in context.shared(_located_tables):
        table, events = context.table(spec), dict[tuple[int, str], list[int]]()
        several, dates = wanted & (located.way == "") & (located.first_row >= 0), texts_of(table, col.DATE)
        for index in np.flatnonzero(several).tolist():
            events.setdefault((located.naming[index], dates[index]), []).append(table.row_numbers[index])
        for (at, _), numbers in events.items():
            naming = located.namings[at]
            ambiguous.append(
                (UnlistedName(naming.label, spec, col.CABLE, numbers, naming), located.matches[at].rows)
            )
    return list(ambiguous)


def _located_tables(context: Context) -> list[tuple[TableSpec, Located, np.ndarray]]:
    """Return the fault log and each table of field tests, where its rows are in the register, and which count."""
    log = context.shared(fault_log)
    tables = [(col.FAULTS, log.located, log.counted)] if len(log.table) else []
    for spec in field_tests.result_tables():
        if table := context.optional_table(spec):
            tables.append(
                (spec, locate_tests(table, context.shared(cable_register)), np.ones(len(table), bool))
            )
    return tables


class AllCables(NamedTuple):
    """These are the register's rows, and after them the names that it lacks."""

    names: list[str]
    fault_counts: np.ndarray


def all_cables(context: Context) -> AllCables:
    """Return every cable that is named anywhere, with the number of its faults in the log."""
    cables, log = context.shared(cable_register), context.shared(fault_log)
    others = {name_key(other.name): other.name for other in reversed(context.shared(unlisted_names))}
    places = {key: len(cables) + place for place, key in enumerate(sorted(others))}
    rows = log.register_row.copy()
    for index in np.flatnonzero((rows < 0) & log.counted).tolist():
        rows[index] = places.get(name_key(log.names[log.name_index[index]]), -1)
    names = [*cables.names, *(others[key] for key in places)]
    return AllCables(names, np.bincount(rows[log.counted & (rows >= 0)], minlength=len(names)))
