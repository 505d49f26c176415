"""This module says which of the register's rows make one cable, which merely repeat, and what year each may have."""

import numpy as np

from cablelife.engine.arrays import grouped
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of
from cablelife.engine.days import DAYS_PER_YEAR
from cablelife.engine.names import name_key
from cablelife.engine.tables.table import Table

_OVERLAP_DAYS = 2 * DAYS_PER_YEAR
"""It is assumed that a cable is taken out of service within two years of the laying of its successor."""


def station_key(name: str) -> str:
    """Return a station's `name_key`, by a short cut for a plain code such as ST101."""
    return name.lower() if name.isascii() and name.isalnum() else name_key(name)


def station_pair(one_end: str, other_end: str) -> tuple[str, str]:
    """Return what is left of two stations' names when their order and their spelling do not matter."""
    first, second = station_key(one_end), station_key(other_end)
    return (first, second) if first <= second else (second, first)


def cable_names(table: Table, stations: tuple[list[str], list[str]]) -> list[str]:
    """Return the name of each row's cable.

    A row without one belongs to the only named cable between its stations. Failing that, it is named by those
    stations, by its section, or by its row.
    """
    names = texts_of(table, col.CABLE)
    if all(names):
        return names
    ends = list(zip(*stations, strict=True))
    pairs = {both: station_pair(*both) for both in dict.fromkeys(ends) if all(both)}
    named: dict[tuple[str, str], set[str]] = {}
    for name, both in zip(names, ends, strict=True):
        if name and both in pairs:
            named.setdefault(pairs[both], set()).add(name)
    between = {pair: cables.pop() for pair, cables in named.items() if len(cables) == 1}
    by_ends = {both: between.setdefault(pair, " – ".join(both)) for both, pair in pairs.items()}
    rows = zip(names, ends, texts_of(table, col.SECTION), table.row_numbers, strict=True)
    # A row with neither a length nor a route is a remark or a total, and no cable.
    sized = zip(texts_of(table, col.LENGTH), texts_of(table, col.GEOMETRY), strict=True)
    return [
        name or by_ends.get(both) or section or (f"Row {row}" if any(size) else "")
        for (name, both, section, row), size in zip(rows, sized, strict=True)
    ]


def cables_of(name: np.ndarray, laid_day: np.ndarray, removed_day: np.ndarray) -> np.ndarray:
    """Return the index of each row's cable, in order of first appearance. `name` has a number for each name.

    Rows of one name are one cable. But a cable that was laid anew may take over its name, so a removed row belongs
    to the later rows only if one of those lay in the ground beside it.
    """
    ranks = np.unique(removed_day, return_inverse=True)[1]
    firsts, stage = grouped(name, ranks)
    oldest, cable = np.full(len(firsts), np.inf), np.arange(len(firsts))
    np.fmin.at(oldest, stage, laid_day)
    for earlier in np.flatnonzero(np.diff(name[firsts]) == 0)[::-1].tolist():
        later = cable[earlier + 1]
        if oldest[later] < removed_day[firsts[earlier]] - _OVERLAP_DAYS:
            cable[earlier], oldest[later] = later, min(oldest[later], oldest[earlier])
    _, first_rows, codes = np.unique(cable[stage], return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first_rows))[codes])


def duplicates(table: Table, name: np.ndarray) -> np.ndarray:
    """Return for each row the index of the earlier row that it merely repeats, or −1.

    Rows with a key or a route are compared by the register's own columns, since a running number may differ. Other
    rows must be the same in every cell.
    """
    earlier, length = np.full(len(table), -1), table.find(col.LENGTH.name)
    _, alike = grouped(name, *([np.nan_to_num(length.values)] if length else []))
    known = [column.cells for column in table.columns if col.CABLES.column(column.name)]
    keys = [column.cells for column in table.columns if column.name in (col.SECTION.name, col.GEOMETRY.name)]
    every, seen = [column.cells for column in table.columns], dict[tuple[object, ...], int]()
    for row in np.flatnonzero(np.bincount(alike)[alike] > 1).tolist():
        compared = known if any(cells[row] for cells in keys) else every
        if (first := seen.setdefault((alike[row], *(cells[row] for cells in compared)), row)) != row:
            earlier[row] = first
    return earlier


def estimated_years(years: np.ndarray, cable: np.ndarray, insulation: np.ndarray) -> np.ndarray:
    """Return the years with each NaN replaced by a median: of that insulation in the cable, or else in the register.

    An insulation with no known year takes that of the whole cable, or of the whole register.
    """
    known, years = ~np.isnan(years), years.copy()
    if known.all() or not known.any():
        return years
    for group in (grouped(cable, insulation)[1], insulation, cable, np.zeros(len(years), int)):
        counts = np.bincount(group[known], minlength=group.max() + 1)
        wanted = np.flatnonzero(np.isnan(years) & (counts[group] > 0))
        ordered = years[known][np.lexsort((years[known], group[known]))]
        start, size = (np.cumsum(counts) - counts)[group[wanted]], counts[group[wanted]]
        years[wanted] = (ordered[start + (size - 1) // 2] + ordered[start + size // 2]) / 2
    return years
