"""This module reads the columns of a utility's records.

Real records are dirty, so a bad cell is named and stops nothing.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import cast

import numpy as np

from cablelife.engine.days import day_number
from cablelife.engine.phrases import count
from cablelife.engine.tables.cell import cell_note
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Cell, Table, cell_problem, cell_text
from cablelife.engine.units import convert

CellProblems = dict[int, str]
"""What is wrong with a cell, by the index of its row."""


def texts_of(table: Table, column: Column) -> list[str]:
    """Return a column's texts, with similar spellings of a name joined. An absent column gives empty texts."""
    stored = table.find(column.name)
    if stored is None:
        return [""] * len(table)
    cells = (
        table.in_one_spelling(stored) if column.names and _may_be_alike(set(stored.cells)) else stored.cells
    )
    return cast(list[str], list(cells)) if set(map(type, cells)) == {str} else list(map(cell_text, cells))


def _may_be_alike(names: set[Cell]) -> bool:
    """Return False if no two of these names can be spellings of one. It is far quicker than comparing their keys."""
    folded = unicodedata.normalize("NFKC", "\0".join(map(str, names))).casefold()
    return len(set("".join(folded.split()).replace(".", "").replace("。", "").split("\0"))) != len(names)


def coded(texts: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """Return the distinct texts in order of first appearance, and the index of each text among them."""
    distinct = list(dict.fromkeys(texts))
    places = dict(zip(distinct, range(len(distinct)), strict=True))
    return distinct, np.fromiter(map(places.__getitem__, texts), int, len(texts))


def values_of(table: Table, column: Column) -> tuple[np.ndarray, CellProblems]:
    """Return a column's values, which are NaN for an empty or a bad cell, and what is wrong with each bad cell.

    Numbers are in the column's unit, and dates are day numbers.
    """
    stored = table.find(column.name)
    if stored is None:
        return np.full(len(table), np.nan), {}
    cells, optional = stored.cells, replace(column, required=False)
    if column.kind == "date":
        good = [cell for cell in set(cells) if cell is not None and not cell_problem(cell, optional, None)]
        days: dict[Cell, int] = {cell: day_number(date.fromisoformat(str(cell))) for cell in good}
        values: np.ndarray = np.array([days.get(cell, np.nan) for cell in cells], float)
    else:
        values = stored.values.copy()
        values = convert(values, stored.unit, column.unit) if stored.unit and column.unit else values
        low = -np.inf if column.at_least is None else column.at_least
        high = np.inf if column.at_most is None else column.at_most
        above = -np.inf if column.above is None else column.above
        values[~((values >= low) & (values <= high) & (values > above) & np.isfinite(values))] = np.nan
    bad = (index for index in np.flatnonzero(np.isnan(values)).tolist() if cells[index] is not None)
    notes = ((index, cell_note(cells[index], optional, stored.unit)) for index in bad)
    return values, {index: f"{column.label}: {note.fact}" for index, note in notes if note}


def rows_named(table: Table, names: Sequence[str], rows: np.ndarray, noun: str) -> str:
    """Return the number of rows that a mask picks, with the first of them: "3 cables (such as “K-1” in row 2)"."""
    first, amount = int(rows.argmax()), int(rows.sum())
    name = f"“{names[first]}” in " if names[first] else ""
    return f"{count(amount, noun)} ({'such as ' if amount > 1 else ''}{name}row {table.row_numbers[first]})"


def first_reasons(checks: dict[str, np.ndarray]) -> np.ndarray:
    """Return for each row the first reason whose mask is true for it, or an empty text."""
    return np.array([*checks, ""], object)[np.select(list(checks.values()), range(len(checks)), -1)]
