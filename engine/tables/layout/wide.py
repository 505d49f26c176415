"""This module reads the wide layout: a row for each quantity and a column for each specimen, in labelled blocks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from cablelife.engine.errors import InputError
from cablelife.engine.tables.cells.grid import Grid
from cablelife.engine.tables.headers import matches_for, stated_unit, unit_fits, unit_key
from cablelife.engine.tables.layout.lines import SUMMARY, Line, set_aside_notes
from cablelife.engine.tables.layout.records import Layout
from cablelife.engine.tables.spec import GROUP, TableSpec
from cablelife.engine.tables.values import is_value, parse_number
from cablelife.engine.units import OUTCOMES, quantity_of

_MOST_ROWS = 5_000
_QUANTITY = re.compile(r"\d+(?:[.,]\d+)?[ -]?([^\W\d]+|°\w)")


@dataclass
class _Block:
    label: Line | None = None
    rows: dict[str, Line] = field(default_factory=dict)


def _label(line: Line, position: int) -> str:
    return " ".join(line.cells[position].split())


def _quantity(label: str, spec: TableSpec) -> str:
    """Return what a row's label names, or "". Where any column is data, a voltage or a time is known by its unit."""
    if candidates := matches_for(label, spec):
        return candidates[0].column.name
    unit = stated_unit(label) if spec.any_columns and label.endswith((")", "]")) else None
    return label if quantity_of(unit) in OUTCOMES else ""


def is_wide(grid: Grid, lines: Sequence[Line], header: Line | None, spec: TableSpec) -> bool:
    """Return whether the first cells of the rows name more of the spec's columns than the row of headers does."""
    labels = [line.filled[0] for line in lines if line.values > 1]
    quantities = {label: "" if is_value(label) else _quantity(label, spec) for label in set(labels)}
    named = [quantities[label] for label in labels if quantities[label]]
    across = header.count_known(spec) if header else 0
    return len(grid) <= _MOST_ROWS and len(set(named)) > across and 5 * len(named) >= 2 * len(labels)


def wide_layout(grid: Grid, spec: TableSpec) -> Layout:
    """Return a record for each column of each block, numbered from 1 in reading order."""
    lines = [line for index in range(len(grid)) if (line := Line.of(grid, index)).filled]
    position = min(line.start for line in lines if line.values > 1)
    blocks, aside = _blocks(lines, position, spec)
    notes = ["The file has a column for each record. They became the rows, numbered from 1 in reading order."]
    top = min((line.index for block in blocks for line in block.rows.values()), default=0)
    aside.sort(key=lambda line: line.index)
    above = [line.filled for line in aside if line.index < top]
    notes += set_aside_notes(aside[len(above) :], "not a row of data")
    records: list[dict[str, str]] = []
    hidden = set()
    spelt: dict[str, str] = {}
    for block in blocks:
        label = _label(block.label, position) if block.label else ""
        shared = _label_cells(label, spec)
        rows = {spelt.setdefault(_key(name), name): line for name, line in block.rows.items()}
        all_hidden = all(line.index in grid.hidden_rows for line in rows.values())
        for index in range(position + 1, len(grid.columns)):
            cells = {name: line.cells[index] for name, line in rows.items()}
            name = block.label.cells[index] if block.label else ""
            if SUMMARY.fullmatch(name):
                notes.append(f"The column “{name}” of block “{label}” was set aside as a summary.")
            elif any(cells.values()):
                specimen = {"Specimen": f"{label} #{name}".lstrip(" #")} if name else {}
                records.append(specimen | shared | cells)
                if index in grid.hidden_columns or all_hidden:
                    hidden.add(len(records))
    if not records:
        raise InputError("The file has labels, but no values beside them.")
    headers = dict.fromkeys(header for record in records for header in record)
    columns = {header: [record.get(header, "") for record in records] for header in headers}
    return Layout(columns, range(1, len(records) + 1), notes, grid.delimiter, above, hidden, kind=None)


def _key(name: str) -> str:
    return name.casefold().replace(" ", "")


def _blocks(lines: Sequence[Line], position: int, spec: TableSpec) -> tuple[list[_Block], list[Line]]:
    """Return the blocks of rows, and the rows that belong to none. `position` is the column of the labels."""
    blocks, aside = [_Block()], []
    for line in lines:
        label, block = _label(line, position), blocks[-1]
        others = [cell for cell in line.cells[position + 1 :] if cell]
        known = bool(others and _quantity(label, spec)) and not _QUANTITY.fullmatch(label)
        opens = not known and (_numbers_specimens(others) or not block.rows or _fills_block(label, spec))
        if SUMMARY.fullmatch(label) or (not label and not opens):
            aside.append(line)
        elif opens:
            blocks.append(_Block(line))
        elif _key(label) in map(_key, block.rows):
            blocks.append(_Block(None, {label: line}))
        else:
            block.rows[label] = line
    aside += [block.label for block in blocks if block.label and not block.rows]
    blocks = [block for block in blocks if block.rows]
    only = blocks[0].label if len(blocks) == 1 else None
    if only and len(only.filled) == 1 and not _fills_block(_label(only, position), spec):
        aside.append(only)
        blocks[0].label = None
    return blocks, aside


def _numbers_specimens(cells: Sequence[str]) -> bool:
    """Return whether a row holds nothing, names or a running count, and so opens a block."""
    counts = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 9]
    if len(counts) > 1:
        return counts == list(range(counts[0], counts[0] + len(counts))) and counts != [0, 1]
    return not any(map(is_value, cells)) and len(set(cells)) == len(cells)


def _fills_block(label: str, spec: TableSpec) -> str | None:
    """Return the part of a label that is a value of the spec's block column, or None."""
    column = spec.column(spec.block_column or "")
    if column is None or not label:
        return None
    parsed = parse_number(label)
    if column.kind != "number" or (parsed and (not parsed.unit or unit_fits(parsed.unit, column))):
        return label
    amounts = [part[0] for part in _QUANTITY.finditer(label) if unit_fits(unit_key(part[1]), column)]
    return amounts[0].replace("-", " ") if len(amounts) == 1 else None


def _label_cells(label: str, spec: TableSpec) -> dict[str, str]:
    """Return what a block's label says about each of its records, by header."""
    column, value = spec.column(spec.block_column or ""), _fills_block(label, spec)
    if column and value:
        return {column.label: value} | ({} if value == label else {"Block": label})
    return {GROUP.label: label} if label else {}
