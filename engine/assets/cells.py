"""Columns of a utility's records as arrays. Real records are dirty, so a bad cell is named and stops nothing."""

from dataclasses import replace

import numpy as np

from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Cell, Table, cell_problem, cell_text
from cablelife.engine.units import convert

Faults = dict[int, str]
"""What is wrong with a cell, by the index of its row."""


def texts_of(table: Table, column: Column) -> list[str]:
    """A column's texts, with similar spellings of a name joined."""
    found = table.find(column.name)
    if found is None:
        return [""] * len(table)
    cells = table.in_one_spelling(found) if column.names else found.cells
    return [cell if type(cell) is str else cell_text(cell) for cell in cells]


def values_of(table: Table, column: Column) -> tuple[np.ndarray, Faults]:
    """Numbers in the column's unit, or dates as days since 1970. An empty or a bad cell is NaN."""
    found = table.find(column.name)
    if found is None:
        return np.full(len(table), np.nan), {}
    cells, optional = found.cells, replace(column, required=False)
    if column.kind == "date":
        good = [cell for cell in set(cells) if cell is not None and not cell_problem(cell, optional, None)]
        days: dict[Cell, float] = dict(
            zip(good, np.array(good, "datetime64[D]").astype(float).tolist(), strict=True)
        )
        values: np.ndarray = np.array([days.get(cell, np.nan) for cell in cells], float)
    else:
        values = np.array([np.nan if type(cell) is str else cell for cell in cells], float)
        values = convert(values, found.unit, column.unit) if found.unit and column.unit else values
        low, high = (
            np.inf * sign if x is None else x for x, sign in ((column.at_least, -1), (column.at_most, 1))
        )
        above = -np.inf if column.above is None else column.above
        values[~((values >= low) & (values <= high) & (values > above) & np.isfinite(values))] = np.nan
    bad = (index for index in np.flatnonzero(np.isnan(values)).tolist() if cells[index] is not None)
    return values, {
        index: f"{column.label}: {cell_problem(cells[index], optional, found.unit)}" for index in bad
    }
