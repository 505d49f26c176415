"""This module defines one cell of a table, and checks it against what its column allows."""

import math
import re
from datetime import date, datetime

from cablelife.engine.notes import Note
from cablelife.engine.tables.spec import Column, Kind
from cablelife.engine.units import convert, symbol_after_number

Cell = float | str | None
"""None is an empty cell. Numbers and flags (1.0, 0.0) are floats; dates and timestamps are ISO 8601 text.
Any other text in such a column is a bad cell, as it was found."""


def cell_text(cell: Cell) -> str:
    """Return a cell as text: empty for None, and a number with up to twelve digits."""
    if cell is None:
        return ""
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def read_alike(first: Cell, second: Cell) -> bool:
    """Return whether two cells read alike. A unit that is converted there and back leaves a rounding error."""
    return first == second or cell_text(first) == cell_text(second)


def cell_problem(cell: Cell, column: Column, unit: str | None) -> str | None:
    """Return the screen's text of `cell_note`, with its advice, or None for a usable cell."""
    note = cell_note(cell, column, unit)
    return note.on_screen if note else None


def cell_note(cell: Cell, column: Column, unit: str | None) -> Note | None:
    """Return why a cell, given in `unit`, cannot be used in this column, or None if it can.

    The fact is worded to follow the cell's place and a colon.
    """
    if cell is None:
        return Note.caution("empty_cell", "it is empty, and a value is needed.") if column.required else None
    if column.kind == "text":
        allowed = not column.choices or cell in column.choices
        return None if allowed else _bad(cell, f"is not one of {', '.join(column.choices)}")
    if column.kind == "flag":
        return (
            None if cell in (0.0, 1.0) else _bad(cell, "is neither yes (1) nor no (0)", "Write one of those.")
        )
    if column.kind in ("date", "timestamp"):
        return None if _is_iso(cell, column.kind) else _bad(cell, "is not a date such as 2025-04-03")
    if isinstance(cell, str) or not math.isfinite(cell):
        if re.fullmatch(r"-?\d{1,3}[.,]\d{3}", str(cell)):
            return _bad(
                cell, "could mean thousands or decimals", "Write it like 1500, or like 1.5 or 1.5000."
            )
        return _bad(cell, "is not a number")
    limit = _broken_limit(convert(cell, unit, column.unit) if unit and column.unit else cell, column)
    return _bad(cell, f"must be {limit}{symbol_after_number(column.unit)}") if limit else None


def _bad(cell: Cell, why: str, advice: str = "") -> Note:
    return Note.caution("bad_cell", f"“{cell_text(cell)}” {why}.", advice)


def _broken_limit(value: float, column: Column) -> str | None:
    if column.above is not None and value <= column.above:
        return f"above {column.above:g}"
    if column.at_least is not None and value < column.at_least:
        return f"at least {column.at_least:g}"
    if column.at_most is not None and value > column.at_most:
        return f"at most {column.at_most:g}"
    return None


def _is_iso(cell: Cell, kind: Kind) -> bool:
    try:
        (date if kind == "date" else datetime).fromisoformat(str(cell))
    except ValueError:
        return False
    return True
