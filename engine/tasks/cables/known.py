"""Every cable that any table names."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.assets.register import register
from cablelife.engine.errors import InputError
from cablelife.engine.inspection.columns import CIRCUIT, LOG
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import name_key
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.ranking import State, tested

NAMING = ((col.FAULTS, col.CABLE), (MEASUREMENTS, col.CABLE), (LOG, CIRCUIT))


@dataclass(frozen=True)
class Stranger:
    """A name that the register lacks."""

    name: str
    spec: TableSpec
    column: Column
    rows: int


def strangers(context: Context) -> list[Stranger]:
    listed, found = context.shared(register), []
    for spec, column in NAMING:
        if table := context.optional_table(spec):
            counts = Counter(texts_of(table, column)).items()
            found += [
                Stranger(name, spec, column, n) for name, n in counts if name and listed.place_of(name) < 0
            ]
    return found


def test_states(context: Context) -> tuple[dict[str, State], list[str]]:
    """By name, with a warning where the tests cannot be read."""
    if context.optional_table(MEASUREMENTS) is None:
        return {}, []
    try:
        return {state.cable.name: state for state in context.shared(tested)}, []
    except InputError as error:
        return {}, [f"The tan δ tests are not shown. {error}"]


@dataclass(frozen=True, eq=False)
class Known:
    """The register's rows first, and then the names that it lacks."""

    names: list[str]
    faults: np.ndarray


def known(context: Context) -> Known:
    listed, log = context.shared(register), context.shared(fault_log)
    others = {name_key(one.name): one.name for one in reversed(context.shared(strangers))}
    places = {key: len(listed) + place for place, key in enumerate(sorted(others))}
    rows = listed.rows_on(log.cable, log.day)
    for index in np.flatnonzero((rows < 0) & log.counted).tolist():
        rows[index] = places[name_key(log.names[log.named[index]])]
    names = [*listed.names, *(others[key] for key in places)]
    return Known(names, np.bincount(rows[log.counted], minlength=len(names)))
