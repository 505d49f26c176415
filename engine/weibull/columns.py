"""This module describes the table of a Weibull analysis, and reads any of its columns as a sample."""

import math
import re
from dataclasses import replace

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.lab.multiples import convert_sample
from cablelife.engine.phrases import sentences
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.lives.outcome import likely_values
from cablelife.engine.tables.options import ReadingLog, ReadOptions
from cablelife.engine.tables.spec import (
    AFTER,
    COUNT,
    ENTRY,
    FAILED,
    GROUP,
    MODE,
    SPECIMEN,
    VALUE,
    Column,
    TableSpec,
)
from cablelife.engine.tables.table import Table, TableColumn, cell_text
from cablelife.engine.units import ELECTRIC, quantity_of
from cablelife.engine.weibull.ages import dates_to_ages
from cablelife.engine.weibull.model.sample import EntryError, Sample


def _in_plain_units(layout: Layout, options: ReadOptions, log: ReadingLog) -> None:
    convert_sample(layout, options, log)
    dates_to_ages(layout, options, log)


SAMPLE = TableSpec(
    "sample",
    "Weibull sample",
    "One row for each specimen or cable, with the value at which it failed or was still sound.",
    (SPECIMEN, GROUP, VALUE, FAILED, MODE, COUNT, ENTRY, AFTER),
    any_columns=True,
    derived=_in_plain_units,
)
_BELOW = re.compile(r"<\s*(\d+(?:\.\d+)?)")


def value_columns(table: Table) -> list[TableColumn]:
    """Return the columns that could be analysed, the likeliest first."""
    return [column for _, column in likely_values(table)]


def is_negative_polarity(column: TableColumn) -> bool:
    """Return whether a column holds voltages or fields that are all negative, whose magnitudes then count."""
    voltage = quantity_of(column.unit) in ELECTRIC
    return voltage and all(cell < 0 for cell in column.cells if isinstance(cell, float))


def read_sample(table: Table, column: TableColumn, zero_below: float | None) -> Sample:
    """Return a column as a sample in its own unit. A cell such as "<1" failed at some value below 1."""
    texts = np.flatnonzero(np.isnan(column.values)).tolist()
    below = {i: float(mark[1]) for i in texts if (mark := _BELOW.fullmatch(cell_text(column.cells[i])))}
    numeric = column
    if below:
        numeric = replace(column, cells=tuple(below.get(i, cell) for i, cell in enumerate(column.cells)))
    if is_negative_polarity(column):
        numeric = replace(
            numeric, cells=tuple(-cell if isinstance(cell, float) else cell for cell in numeric.cells)
        )
    wanted = Column(column.name, column.header or column.name, unit=column.unit, required=True, at_least=0)
    values = replace(table, columns=(numeric,)).numbers(wanted)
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
        hint = "Give that value as “A zero means below” (--zero-below on the command line)." if zero else ""
        raise table.error(error.index, error.problem, wanted, advice=sentences(error.advice, hint)) from None


def _in_unit_of(values: TableColumn, table: Table, role: Column) -> np.ndarray:
    try:
        return table.numbers(replace(role, unit=values.unit), math.nan)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"The column “{role.label}” is not in the unit of the values: {error}", table=table.key
        ) from None
