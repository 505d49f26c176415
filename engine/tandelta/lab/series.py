"""This module reads a table of ageing readings as the histories of its specimens."""

import numpy as np

from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.lab import columns as col
from cablelife.engine.tandelta.model.stress import History


def read_series(table: Table) -> list[History]:
    """Return the history of each specimen, or raise `InputError` for the first row that cannot be right."""
    members: dict[str, list[int]] = {}
    for index, name in enumerate(table.texts(col.SPECIMEN)):
        members.setdefault(name, []).append(index)
    values = {column: table.numbers(column) for column in col.SERIES.columns if column.kind != "text"}
    return [_history(table, name, np.array(indices), values) for name, indices in members.items()]


def _history(table: Table, name: str, indices: np.ndarray, values: dict[Column, np.ndarray]) -> History:
    indices = indices[np.argsort(values[col.TIME][indices], kind="stable")]
    cells = {column: numbers[indices] for column, numbers in values.items()}
    clock_h = cells[col.TIME]
    aged_h = np.diff(clock_h, prepend=0) - np.nan_to_num(cells[col.PAUSED])
    for place in np.flatnonzero(aged_h < -1e-6):
        fact = "the pause is longer than the time since the row before."
        raise table.error(indices[place], fact, col.PAUSED)
    # A file may mark every row of a specimen that broke down, but no row can be sound after a breakdown.
    broke = cells[col.BROKE] == 1
    if broke.any() and not broke[clock_h == clock_h[-1]].any():
        fact = f"“{name}” broke down here, but has later rows."
        raise table.error(int(indices[broke][-1]), fact, col.BROKE, advice="Mark only its last reading.")
    voltage_kv, temperature_c = (
        _carried_forward(table, indices, cells[column], column)
        for column in (col.AGEING_VOLTAGE, col.AGEING_TEMPERATURE)
    )
    if (voltage_kv > 0).any():
        aged_h[voltage_kv == 0] = 0
    ages = cells[col.SERVICE]
    known = ages[~np.isnan(ages)]
    if len(known) and np.ptp(known):
        other = int(indices[~np.isnan(ages) & (ages != known[0])][0])
        raise table.error(other, f"“{name}” has another service age in an earlier row.", col.SERVICE)
    return History(
        name,
        np.array([table.row_numbers[index] for index in indices]),
        clock_h,
        np.maximum(aged_h, 0),
        voltage_kv,
        temperature_c,
        cells[col.READING],
        cells[col.READ_AT],
        np.where(np.isnan(cells[col.READ_TEMPERATURE]), temperature_c, cells[col.READ_TEMPERATURE]),
        bool(broke.any()),
        float(known[0]) if len(known) else np.nan,
    )


def _carried_forward(table: Table, indices: np.ndarray, values: np.ndarray, column: Column) -> np.ndarray:
    """Return the stresses with each empty cell filled from the one before it."""
    known = ~np.isnan(values)
    if not known.any():
        if table.has(column):
            raise table.error(indices[0], "this specimen has no value here, though others do.", column)
        return values
    return np.asarray(values[np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))])
