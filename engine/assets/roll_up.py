"""This module rolls a table of sections up into one row for each cable."""

from collections import Counter
from dataclasses import replace

import numpy as np

from cablelife.engine.arrays import largest_of, last_of
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.grouping import station_pair
from cablelife.engine.assets.sections import Sections
from cablelife.engine.names import name_key
from cablelife.engine.tables.table import Cell, Table, TableColumn

_TOTALS = (col.REPLACEMENT_COST.name, col.FAULT_RATE.name)
_LARGEST = {column.name for column in (*col.PEAKS, col.CUSTOMERS, col.FAULT_COST, col.REPAIR, col.OPEN)}
_SMALLEST = (col.SYSTEM.name, col.YEAR_LAID.name)
_OF_SECTIONS = (col.SECTION.name, col.GEOMETRY.name)


def cable_values(sections: Sections, name: str, values: np.ndarray) -> np.ndarray:
    """Return each cable's value for the named column, from those of its present sections. NaN is skipped.

    Lengths and joints add up, loads and customers take the largest, and other numbers the mean along the cable.
    """
    size = int(sections.cable.max(initial=-1)) + 1
    rows = sections.present & ~np.isnan(values)
    cable, values = sections.cable[rows], values[rows]
    largest, smallest = largest_of(cable, values, size), -largest_of(cable, -values, size)
    if name in _LARGEST or name in _SMALLEST:
        return smallest if name in _SMALLEST else np.where(-smallest > largest, smallest, largest)
    total = np.where(np.isnan(largest), np.nan, np.bincount(cable, values, size))
    if name in (col.LENGTH.name, col.JOINTS.name):
        return total
    # An export often repeats the whole cable's value in each of its rows.
    if name in _TOTALS:
        return np.where(largest == smallest, largest, total)
    weights = np.nan_to_num(sections.likely_length_km[rows], nan=1)
    mean = np.bincount(cable, values * weights, size) / np.maximum(np.bincount(cable, weights, size), 1e-300)
    return np.where(largest > smallest, mean, largest)


def cable_ends(sections: Sections, size: int) -> list[tuple[str, str]]:
    """Return the stations at each cable's ends. Sections may all name those two, or run from joint to joint."""
    links: list[dict[tuple[str, str], tuple[str, str]]] = [{} for _ in range(size)]
    rows = zip(sections.cable.tolist(), *sections.stations, sections.present.tolist(), strict=True)
    for cable, start, end, present in dict.fromkeys(rows):
        if present and (start or end):
            links[cable].setdefault(station_pair(start, end), (start, end))
    return [_ends_of(list(pairs.values())) for pairs in links]


def _ends_of(links: list[tuple[str, str]]) -> tuple[str, str]:
    whole = [link for link in links if all(link)]
    if len(whole) == 1:
        return whole[0]
    if not whole:
        return max((link[0] for link in links), default=""), max((link[1] for link in links), default="")
    met = Counter(name_key(name) for link in whole for name in link)
    loose = [name for side in (0, 1) for link in whole if met[name_key(name := link[side])] == 1]
    return (loose[0], loose[-1]) if len(loose) > 1 else whole[0]


def rolled_up(sections: Sections, names: list[str], ends: list[tuple[str, str]]) -> Table:
    """Return a table with one row for each cable. A text is that of the longest section which has one."""
    table, size = sections.table, len(names)
    weights = np.nan_to_num(sections.likely_length_km), -np.arange(len(sections))
    made_up = {
        col.CABLE.name: names,
        col.FROM.name: [start for start, _ in ends],
        col.TO.name: [end for _, end in ends],
    }
    columns = [] if table.find(col.CABLE.name) else [TableColumn(col.CABLE.name, "text", tuple(names))]
    for column in (column for column in table.columns if column.name not in _OF_SECTIONS):
        filled = np.array([cell is not None for cell in column.cells], bool) & sections.present
        longest = last_of(sections.cable, size, filled, *weights).tolist()
        cells: list[Cell] = [None if row < 0 else column.cells[row] for row in longest]
        if column.name in made_up:
            cells = [text or None for text in made_up[column.name]]
        elif column.kind in ("number", "flag"):
            values = cable_values(sections, column.name, column.values).tolist()
            cells = [cell if np.isnan(value) else value for cell, value in zip(cells, values, strict=True)]
        elif column.name in (col.PROTECTION.name, col.SWITCH.name):
            cells = _device_ends(sections, column, cells)
        columns.append(replace(column, cells=tuple(cells)))
    firsts = np.unique(sections.cable, return_index=True)[1].tolist()
    return replace(table, columns=tuple(columns), row_numbers=tuple(table.row_numbers[row] for row in firsts))


def _device_ends(sections: Sections, column: TableColumn, cells: list[Cell]) -> list[Cell]:
    """Return the ends at which any of each cable's sections has the device, or else the cell as it is."""
    at_from, at_to = (
        np.bincount(sections.cable, sections.present & [cell in (end, "both") for cell in column.cells]) > 0
        for end in ("from", "to")
    )
    words = (None, "from", "to", "both")
    return [words[code] or cell for code, cell in zip((at_from + 2 * at_to).tolist(), cells, strict=True)]
