"""This module reads the specimens' length from a breakdown table."""

from cablelife.engine.lab.breakdowns import LENGTH
from cablelife.engine.tables.table import Table

_SAME_LENGTH = 1.1
"""Specimens whose lengths lie within this factor are of one length: an assumption."""


def length_span_m(table: Table | None) -> tuple[float, float] | None:
    """Return the shortest and the longest specimen's length, if a table records lengths."""
    column = table.find(LENGTH.name) if table else None
    lengths_m = (
        [cell for cell in column.cells_in("m") if isinstance(cell, float) and cell > 0] if column else []
    )
    return (min(lengths_m), max(lengths_m)) if lengths_m else None


def recorded_length_m(table: Table | None) -> float | None:
    """Return the specimens' length, if a table records much the same for all."""
    span_m = length_span_m(table)
    return sum(span_m) / 2 if span_m and span_m[1] <= _SAME_LENGTH * span_m[0] else None
