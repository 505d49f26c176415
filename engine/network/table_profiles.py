"""This module reads the user's table of profiles, whose headers say which elements each column drives."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.network.clock import read_clock
from cablelife.engine.network.columns import PROFILES, STEP, TIME
from cablelife.engine.network.grid import Grid
from cablelife.engine.network.profiles import Profiles, Target, assemble_profiles
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, plain_number
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table, TableColumn

_ELEMENT = re.compile(
    r"(load|sgen|storage|gen)\.(.+?)(?:\.(p[_ ][mk]w|q[_ ][mk]var|scaling))?", re.IGNORECASE | re.DOTALL
)
_POWER_UNIT = re.compile(r"\s*[(\[]\s*(?:([km]?)(w|var)(h?)|(%))\s*[)\]]$", re.IGNORECASE)
_SPIKE, _LARGE_FACTOR = 20, 10
"""Rules of thumb: times the usual high value of a column, and a factor that is more likely a percentage."""


def table_profiles(table: Table, grid: Grid, step_min: float | None = None) -> Profiles:
    """Return the profiles in a table. `step_min` is the length of a step, where the steps are only numbered."""
    clock = read_clock(table, step_min)
    series, targets, unused, suspect_values = list[np.ndarray](), dict[Target, int](), [], []
    for column in table.columns:
        if column.name in (TIME.name, STEP.name):
            continue
        if column.cells.count(None) == len(table):
            if column.header:
                fact = f"Column “{column.header}” of the profiles is empty, and is not used."
                suspect_values.append(Note.caution("empty_profile", fact))
        elif meaning := _column_meaning(column, grid, clock.step_h):
            target, multiplier = meaning
            if target in targets:
                raise InputError(f"The profiles have two columns for “{column.name}”.", table=table.key)
            targets[target] = len(series)
            series.append(multiplier * column_numbers(table, column))
            suspect_values += suspect_value_notes(table, column, target, series[-1])
        else:
            unused.append(f"“{column.header or column.name}”")
    if not series:
        raise InputError(
            f"The profiles have no column of load or generation. Found: {listing(unused) or 'none'}.",
            advice="Name one load or sgen for factors on all such elements, load.7 for one, or load.7.p_mw for its "
            "power.",
            table=table.key,
        )
    fact = f"These columns of the profiles are not recognised, and not used: {listing(unused)}."
    notes = [Note.caution("unused_profiles", fact)] if unused else []
    return assemble_profiles(series, targets, clock, table.source, notes, suspect_values)


def _column_meaning(column: TableColumn, grid: Grid, step_h: float) -> tuple[Target, float] | None:
    """Return what a column drives, and the multiplier that brings it to MW, Mvar or a plain factor."""
    header = unicodedata.normalize("NFKC", column.header or column.name).strip()
    unit = _POWER_UNIT.search(header)
    bare, multiplier = header[: unit.start()] if unit else header, 0.01 if column.unit == "pct" else 1.0
    for name in (column.name.casefold(), bare.casefold()):
        if column.unit in (None, "pct") and not (unit and unit[2]) and PROFILES.column(name):
            return Target(name, None, "factor"), multiplier
    match = _ELEMENT.fullmatch(bare)
    if match is None:
        return None
    table, quantity = match[1].lower(), (match[3] or "factor").lower().replace(" ", "_")
    if quantity[1:3] == "_k":
        quantity, multiplier = quantity.replace("_k", "_m"), 0.001
    elif not match[3] and (unit and unit[2]):
        quantity = "p_mw" if unit[2].lower() == "w" else "q_mvar"
        # A meter gives each step's energy.
        multiplier = {"": 1e-6, "k": 1e-3, "m": 1.0}[unit[1].lower()] / (step_h if unit[3] else 1)
    try:
        if table == "gen" and quantity == "q_mvar":
            raise InputError("a voltage-controlled generator sets its own reactive power.")
        row = grid.row_of(table, match[2])
    except InputError as error:
        fact = f"Column “{column.name}” of the profiles: {error.fact}"
        raise InputError(fact, advice=error.advice, table=PROFILES.key) from None
    return Target(table, row, quantity), multiplier


def suspect_value_notes(
    table: Table, column: TableColumn, target: Target, values: np.ndarray
) -> Iterator[Note]:
    """Yield notes on values that can hardly be meant, such as a logger's −999 or 9999, which would pass as a load."""
    place, size = f"Column “{column.header or column.name}” of the profiles", np.abs(values)
    usual = np.quantile(size[size > 0], 0.9) if (size > 0).any() else 0.0

    def rows(chosen: np.ndarray) -> str:
        return f"{count(int(chosen.sum()), 'row')}, first in row {table.row_numbers[int(chosen.argmax())]}"

    has_sign = target.quantity == "q_mvar" or target.table == "storage"
    if (spikes := size > _SPIKE * usual).any():
        fact = f"{place} is far beyond its usual size in {rows(spikes)}."
        yield Note.caution("profile_spikes", fact, "If that marks a missing value, empty the cell.")
    elif not has_sign and (negative := values < -0.05 * usual).any():
        fact = f"{place} is negative in {rows(negative)}, which reverses the power."
        yield Note.caution("negative_profile", fact, "Check the sign.")
    if target.quantity == "factor" and usual > _LARGE_FACTOR:
        fact = f"{place} multiplies powers by about {plain_number(usual, 2)}."
        yield Note.caution("large_factor", fact, "If it is in per cent, put [%] in its header.")
    if (empty := np.isnan(values)).mean() > 0.1:
        fact = f"{place} is empty in {rows(empty)}. That counts as a gap in all columns."
        yield Note.caution("empty_cells", fact, "Write 0 for no power.")


def column_numbers(table: Table, column: TableColumn) -> np.ndarray:
    """Return a column's numbers, with NaN for an empty cell. A bad cell raises `InputError`."""
    # Checking every distinct cell is slow for a wide table, and only needed to name a bad one.
    if set(map(type, column.cells)) <= {float, type(None)}:
        values = np.array(column.cells, dtype=float)
        if not np.isinf(values).any():
            return values
    return table.numbers(Column(column.name, column.name))
