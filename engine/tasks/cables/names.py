"""This module gathers every cable that any table names, whether the register has it or not."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.assets.locating import Located, locate_tests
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
    rows: int


def unlisted_names(context: Context) -> list[UnlistedName]:
    """Return the names in the fault log, the field tests and the inspection log that the register lacks."""
    cables = context.shared(cable_register)
    unlisted = []
    for spec, located in context.shared(located_tables):
        unmatched = located.naming[located.first_row < 0]
        if spec is col.FAULTS and len(cables):
            unmatched = located.naming[(located.first_row < 0) & context.shared(fault_log).counted]
        labels = Counter(located.namings[naming].label for naming in unmatched.tolist())
        unlisted += [UnlistedName(name, spec, col.CABLE, rows) for name, rows in labels.items() if name]
    if table := context.optional_table(LOG):
        circuits = Counter(texts_of(table, CIRCUIT)).items()
        unlisted += [
            UnlistedName(name, LOG, CIRCUIT, n) for name, n in circuits if name and cables.row_of(name) < 0
        ]
    return unlisted


def located_tables(context: Context) -> list[tuple[TableSpec, Located]]:
    """Return where the rows of the fault log and of each table of field tests are in the register."""
    tests = ((spec, context.optional_table(spec)) for spec in field_tests.result_tables())
    return [
        (col.FAULTS, context.shared(fault_log).located),
        *((spec, locate_tests(table, context.shared(cable_register))) for spec, table in tests if table),
    ]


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
