"""This module reads the user's profiles and logged currents, whose headers say what each column drives."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cablelife.engine.assets.matching import NameSuggester
from cablelife.engine.assets.register import POWER_FACTOR
from cablelife.engine.days import date_of, new_year
from cablelife.engine.errors import InputError
from cablelife.engine.left_out import loss_note
from cablelife.engine.names import NameList
from cablelife.engine.network.clock import read_clock
from cablelife.engine.network.columns import PROFILES, STEP, TIME
from cablelife.engine.network.grid import Grid
from cablelife.engine.network.profiles import SIMBENCH, Profiles, Target, assemble_profiles
from cablelife.engine.network.scada import LoggedColumn, counts_rows, logged_columns
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, plain_number
from cablelife.engine.tables.headers import stated_unit
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Table, TableColumn, cell_text
from cablelife.engine.units import quantity_of

_ELEMENT = re.compile(
    r"(load|sgen|storage|gen)\.(.+?)(?:\.(p[_ ][mk]w|q[_ ][mk]var|scaling))?", re.IGNORECASE | re.DOTALL
)
_POWER_UNIT = re.compile(r"\s*[(\[]\s*(?:([km]?)(w|var)(h?)|(%))\s*[)\]]$", re.IGNORECASE)
_SPIKE, _LARGE_FACTOR = 20, 10
"""Rules of thumb: times the usual high value of a column, and a factor that is more likely a percentage."""
_WILD_SPIKE = 100
"""A rule of thumb: one household's power may leap twentyfold, but hardly this far."""
_NO_POWER = ("temperature", "time", "voltage", "frequency")


def table_profiles(table: Table, grid: Grid, step_min: float | None = None) -> Profiles:
    """Return the profiles in a table. `step_min` is the length of a step, where the steps are only numbered."""
    clock = read_clock(table, step_min)
    series, targets, unused, suspect_values = list[np.ndarray](), dict[Target, int](), [], []
    may_be_power = False
    for column in table.columns:
        if column.name in (TIME.name, STEP.name):
            continue
        if column.cells.count(None) == len(table):
            if column.header:
                fact = f"Column “{column.header}” of the profiles is empty, and is not used."
                # A template has columns for all kinds of plant, but nobody names one element in vain.
                kind = Note.doubt if _ELEMENT.fullmatch(column.header) else Note.caution
                suspect_values.append(kind("empty_profile", fact))
        elif meaning := _column_meaning(column, grid, clock.step_h):
            target, multiplier = meaning
            if target in targets:
                raise InputError(f"The profiles have two columns for “{column.name}”.", table=table.key)
            targets[target] = len(series)
            series.append(multiplier * _column_numbers(table, column))
            suspect_values += _suspect_value_notes(table, column, target, series[-1])
        else:
            unused.append(f"“{column.header or column.name}”")
            if (
                column.kind == "number"
                and quantity_of(column.unit) not in _NO_POWER
                and not counts_rows(column)
            ):
                may_be_power = True
    if not series:
        raise InputError(
            f"The profiles have no column of load or generation. Found: {listing(unused) or 'none'}.",
            advice="Name one load or sgen for factors on all such elements, load.7 for one, or load.7.p_mw for its "
            "power.",
            table=table.key,
        )
    fact = f"These columns of the profiles are not recognised, and not used: {listing(unused)}."
    notes = [(Note.doubt if may_be_power else Note.caution)("unused_profiles", fact)] if unused else []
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


def with_logged_currents(
    base: Profiles,
    table: Table,
    grid: Grid,
    step_min: float | None = None,
    power_factor: float = POWER_FACTOR,
) -> Profiles:
    """Return the logged currents on their own clock, with each series of `base` at the same time of its period.

    A logged power is converted at its cable's voltage, and with `power_factor` unless the reactive power is logged too.
    """
    logged = _logged_profiles(table, grid, step_min, power_factor)
    start_day = new_year(date_of(logged.days[0]).year) if base.source is SIMBENCH else base.days[0]
    into_period = (logged.days - start_day) % (len(base.days) * base.step_h / 24)
    others = base.values[np.searchsorted(base.days - base.days[0], into_period + 1e-6) - 1]
    if base.source is SIMBENCH and grid.peaks_a is not None:
        # A cable with only a peak load must reach it within the logged period.
        others = others / np.maximum(others.max(axis=0), 1e-9)
    moved = {target: logged.constant_column + place for target, place in base.targets.items()}
    return replace(
        logged,
        values=np.hstack([logged.values[:, :-1], others]),
        targets={**logged.targets, **moved},
        notes=[*logged.notes, *base.notes],
        suspect_values=[*logged.suspect_values, *base.suspect_values],
    )


def _logged_profiles(table: Table, grid: Grid, step_min: float | None, power_factor: float) -> Profiles:
    by_lines, notes, suspect_values = _columns_by_lines(table, grid)
    clock, series, targets = read_clock(table, step_min), list[np.ndarray](), dict[Target, int]()
    converted, factor_assumed = 0, False
    for rows, columns in by_lines.items():
        target, by_unit = Target("line", rows[0], "current_a"), dict[str, list[np.ndarray]]()
        for logged in columns:
            factor = logged.factor / (clock.step_h if logged.is_energy else 1)
            values = factor * np.abs(_column_numbers(table, logged.column))
            by_unit.setdefault(logged.unit, []).append(values)
            if logged.unit != "var":
                suspect_values += _suspect_value_notes(table, logged.column, target, values)
        # Of a cable's phases, the heaviest counts.
        highest = {unit: np.fmax.reduce(values) for unit, values in by_unit.items()}
        if (currents_a := highest.get("a")) is None:
            if (mva := highest.get("va")) is None:
                factor_assumed |= "var" not in highest
                mva = (
                    np.hypot(highest["w"], highest["var"])
                    if "var" in highest
                    else highest["w"] / power_factor
                )
            currents_a, converted = 1000 * mva / (np.sqrt(3) * grid.line_voltages_kv[rows[0]]), converted + 1
            if len(by_unit.get("va") or by_unit["w"]) > 1:
                fact = (
                    f"“{columns[0].cable}” has several powers. The highest is taken for all phases together."
                )
                suspect_values.append(Note.doubt("several_powers", fact))
        targets |= {target._replace(row=row): len(series) for row in rows}
        series.append(currents_a)
    if converted:
        assumed = f", with an assumed power factor of {power_factor:g}" if factor_assumed else ""
        fact = f"The logged power of {count(converted, 'cable')} is converted to a current{assumed}."
        notes.append(Note.routine("currents_from_power", fact))
    return assemble_profiles(series, targets, clock, table.source, notes, suspect_values)


def _columns_by_lines(
    table: Table, grid: Grid
) -> tuple[dict[tuple[int, ...], Sequence[LoggedColumn]], list[Note], list[Note]]:
    """Return the logged columns by the rows of their lines, with notes on those unused and on similar names."""
    lines, suggester = NameList(grid.names("line")), NameSuggester(grid.names("line"))
    by_lines, unmatched, similar = dict[tuple[int, ...], list[LoggedColumn]](), [], []
    unreadable = []
    for written in logged_columns(table):
        column = written.column
        # The brackets of "Ring (north)" hold no unit, but a part of the name.
        is_name = not written.unit and column.kind == "number" and lines.places(column.header)
        logged = LoggedColumn(column.header, column, "a") if is_name else written
        name = logged.cable
        rows = lines.places(name) or lines.places(meant := suggester.likely_match(name) or "")
        if rows:
            by_lines.setdefault(tuple(rows), []).append(logged)
            if not lines.places(name):
                fact = f"The logged currents of “{name}” are taken for those of “{meant}”."
                similar.append(Note.caution("similar_cable_name", fact))
        elif logged.unit or (column.kind == "number" and not column.unit):
            unmatched.append(logged)
        elif quantity_of(stated_unit(column.header)) in ("current", "power"):
            unreadable.append(logged)
    usable: dict[tuple[int, ...], Sequence[LoggedColumn]] = {}
    for line_rows, columns in by_lines.items():
        loads = [logged for logged in columns if logged.unit and logged.column.filled]
        if any(logged.unit != "var" for logged in loads):
            usable[line_rows] = loads
        else:
            unreadable += columns

    def headers(columns: Sequence[LoggedColumn]) -> str:
        return listing([f"“{logged.column.header or logged.cable}”" for logged in columns])

    if not usable:
        fact = "No column of the logged currents names a cable and holds its current or power: "
        raise InputError(f"{fact}{headers([*unreadable, *unmatched]) or 'there is none'}.", table=table.key)
    notes = []
    if unreadable:
        fact = f"Logged, but empty or neither a current nor a power, and so not used: {headers(unreadable)}."
        notes.append(Note.doubt("unreadable_currents", fact, "Give numbers in A, kW, MW, kVA or MVA."))
    if unmatched:
        share = len(unmatched) / (len(unmatched) + len(usable))
        notes.append(
            loss_note("unmatched_currents", share, f"Logged, but matching no cable: {headers(unmatched)}.")
        )
    return usable, notes, list(dict.fromkeys(similar))


def _suspect_value_notes(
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
        highest = int(np.nanargmax(size))
        all_nines = re.fullmatch(r"-?999[9.]*", cell_text(column.cells[highest]))
        is_wild = all_nines or size[highest] > _WILD_SPIKE * usual
        yield (Note.doubt if is_wild else Note.caution)(
            "profile_spikes", fact, "If that marks a missing value, empty the cell."
        )
    elif not has_sign and (negative := values < -0.05 * usual).any():
        fact = f"{place} is negative in {rows(negative)}, which reverses the power."
        yield Note.caution("negative_profile", fact, "Check the sign.")
    if target.quantity == "factor" and usual > _LARGE_FACTOR:
        fact = f"{place} multiplies powers by about {plain_number(usual, 2)}."
        yield Note.doubt("large_factor", fact, "If it is in per cent, put [%] in its header.")
    if (empty := np.isnan(values)).mean() > 0.1:
        fact = f"{place} is empty in {rows(empty)}. That counts as a gap in all columns."
        yield Note.caution("empty_cells", fact, "Write 0 for no power.")


def _column_numbers(table: Table, column: TableColumn) -> np.ndarray:
    """Return a column's numbers, with NaN for an empty cell. A bad cell raises `InputError`."""
    # Checking every distinct cell is slow for a wide table, and only needed to name a bad one.
    if set(map(type, column.cells)) <= {float, type(None)}:
        values = np.array(column.cells, dtype=float)
        if not np.isinf(values).any():
            return values
    return table.numbers(Column(column.name, column.name))
