"""From any column of a table to a sample."""

import math
import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.tables.lives.outcome import is_row_number, likely_values
from cablelife.engine.tables.spec import (
    AFTER,
    COUNT,
    ENTRY,
    FAILED,
    GROUP,
    MODE,
    ORIGIN,
    SPECIMEN,
    VALUE,
    Column,
    TableSpec,
)
from cablelife.engine.tables.table import Table, TableColumn, cell_text
from cablelife.engine.units import ELECTRIC, UNITS
from cablelife.engine.weibull.model.sample import EntryError, Sample

SAMPLE = TableSpec(
    "sample",
    "Weibull sample",
    "One row for each specimen or cable, with the value at which it failed or was still sound.",
    (SPECIMEN, GROUP, VALUE, FAILED, MODE, COUNT, ENTRY, AFTER),
    any_columns=True,
)
_ROLES = {ORIGIN, *(column.name for column in SAMPLE.columns)} - {VALUE.name}
_BELOW = re.compile(r"<\s*(\d+(?:\.\d+)?)")


def value_columns(table: Table) -> list[TableColumn]:
    """Those that could be analysed, the likeliest first."""
    return [column for _, column in likely_values(table)]


def value_column(table: Table, name: str | None) -> TableColumn:
    if name is not None:
        return table.named(name)
    found = value_columns(table)
    if not found:
        raise MissingInputError(
            "The table has no column of numbers to analyse, other than row numbers."
            if any(map(is_row_number, table.columns))
            else "The table has no column of numbers to analyse.",
            table=table.key,
        )
    return found[0]


def is_negative_polarity(column: TableColumn) -> bool:
    voltage = column.unit is not None and UNITS[column.unit].quantity in ELECTRIC
    return voltage and all(cell < 0 for cell in column.cells if isinstance(cell, float))


def unused_columns(table: Table, used: Collection[str]) -> list[TableColumn]:
    return [
        c
        for c in table.columns
        if c.name not in _ROLES and c.name not in used and any(c.cells) and not is_row_number(c)
    ]


def read_sample(table: Table, column: TableColumn, zero_below: float | None) -> Sample:
    """In the column's own unit. A cell such as "<1" failed at some value below 1."""
    texts = np.flatnonzero(np.isnan(column.values)).tolist()
    below = {i: float(mark[1]) for i in texts if (mark := _BELOW.fullmatch(cell_text(column.cells[i])))}
    own = (
        replace(column, cells=tuple(below.get(i, cell) for i, cell in enumerate(column.cells)))
        if below
        else column
    )
    if is_negative_polarity(column):
        own = replace(own, cells=tuple(-cell if isinstance(cell, float) else cell for cell in own.cells))
    wanted = Column(column.name, column.header or column.name, unit=column.unit, required=True, at_least=0)
    values = replace(table, columns=(own,)).numbers(wanted)
    failed = table.numbers(FAILED, 1)
    entry, after = (_in_unit_of(column, table, role) for role in (ENTRY, AFTER))
    after[list(below)] = 0
    if zero_below:
        unread = (values == 0) & (failed == 1)
        values[unread], after[unread] = zero_below, 0
    try:
        return Sample.of(values, failed, table.numbers(COUNT, 1), np.nan_to_num(entry), after)
    except EntryError as error:
        zero = values[error.index] == 0 and failed[error.index]
        hint = " Give that value as “A zero means below” (--zero-below on the command line)." if zero else ""
        raise table.error(error.index, error.fault + hint, wanted) from None


def _in_unit_of(values: TableColumn, table: Table, role: Column) -> np.ndarray:
    try:
        return table.numbers(replace(role, unit=values.unit), math.nan)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"The column “{role.label}” is not in the unit of the values: {error}", table=table.key
        ) from None
