"""This module reads a breakdown table's rows in kilovolts and hours, from voltages or from field strengths."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.errors import MissingInputError
from cablelife.engine.lab import breakdowns as col
from cablelife.engine.lab.multiples import AWAITING_U0
from cablelife.engine.tables.spec import AFTER, FAILED
from cablelife.engine.tables.table import Table
from cablelife.engine.units import quantity_of

_STRESSES = (col.START, col.STEP, col.RAMP, col.VOLTAGE, col.BREAKDOWN)
_ROUNDING = 1.03
"""Voltages and fields whose ratios agree within this factor are taken to share one thickness: an assumption."""


class Row(NamedTuple):
    """A row holds the numbers of one line of the table, with NaN for an empty cell."""

    start_kv: float
    step_kv: float
    ramp_kv_per_min: float
    voltage_kv: float
    breakdown_kv: float
    thickness_mm: float
    by_field: bool
    """Whether the file gave field strengths. With no thickness, the voltages here are those over one millimetre."""
    step_ratio: float
    dwell_min: float
    temperature_c: float
    time_h: float
    step_time_s: float
    after_h: float
    """When a specimen that was found failed had last been seen sound."""
    failed: float
    schedule: str

    @property
    def field_to_kv(self) -> float:
        """Return the thickness by which a field strength is multiplied to give the voltage, or 1 mm."""
        return self.thickness_mm if any_given(self.thickness_mm) else 1.0

    def stress_text(self, voltage_kv: float, digits: int = 6) -> str:
        """Return a voltage with its unit, as a field strength if the file gives those."""
        level, unit = (voltage_kv / self.field_to_kv, "kV/mm") if self.by_field else (voltage_kv, "kV")
        return f"{level:.{digits}g} {unit}"

    @property
    def has_own_stress(self) -> bool:
        """Return whether the row gives its steps, ramp or voltage itself, and so follows no schedule."""
        steps = (self.start_kv, self.step_ratio, self.step_kv, self.dwell_min)
        return not self.schedule and any_given(*steps, self.ramp_kv_per_min, self.voltage_kv)


def any_given(*values: float) -> bool:
    """Return whether any of these cells is filled."""
    return not all(map(math.isnan, values))


def read_rows(table: Table) -> list[Row]:
    """Return a breakdown table's rows, with field strengths turned into voltages and rises into step ratios."""
    if table.find(AWAITING_U0):
        raise MissingInputError(col.U0_UNKNOWN, advice=col.GIVE_U0, table=table.key)
    stresses_kv, thickness_mm, by_field = _stresses(table)
    ratio = table.numbers(col.STEP_RATIO)
    ratio = np.where(np.isnan(ratio), 1 + table.numbers(col.STEP_RISE) / 100, ratio)
    others = [table.numbers(column) for column in (col.DWELL, col.TEMPERATURE, col.TIME, col.STEP_TIME)]
    outcomes = _last_sound_h(table), table.numbers(FAILED, 1)
    columns = [
        values.tolist() for values in (*stresses_kv, thickness_mm, by_field, ratio, *others, *outcomes)
    ]
    return list(map(Row, *columns, table.texts(col.SCHEDULE_NAME)))


def _stresses(table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the voltages of `_STRESSES`, each row's thickness, and whether its stress was given as a field."""
    voltages_kv = np.array([table.numbers(column) for column in _STRESSES])
    thickness_mm = table.numbers(col.THICKNESS)
    if not any(table.find(column.name) for column in col.FIELDS):
        return voltages_kv, thickness_mm, np.zeros(len(table), bool)
    fields = np.array([table.numbers(column.as_field or column) for column in _STRESSES])
    thickness_mm = np.where(np.isnan(thickness_mm), _implied_thickness_mm(voltages_kv, fields), thickness_mm)
    needed = np.isnan(voltages_kv) & ~np.isnan(fields)
    by_field = needed.any(axis=0)
    mixed = by_field & ~np.isnan(voltages_kv).all(axis=0) & np.isnan(thickness_mm)
    if mixed.any():
        problem = "it has both voltages and field strengths, so it needs the thickness."
        raise table.error(int(mixed.argmax()), problem, col.THICKNESS)
    return np.where(needed, fields * np.nan_to_num(thickness_mm, nan=1), voltages_kv), thickness_mm, by_field


def _implied_thickness_mm(voltages_kv: np.ndarray, fields: np.ndarray) -> np.ndarray:
    """Return the thickness of each row that gives a stress both ways. Rounding must not pass for a difference."""
    both = (voltages_kv > 0) & (fields > 0)
    implied_mm = np.fmax.reduce(np.where(both, voltages_kv, np.nan) / np.where(both, fields, 1), axis=0)
    known_mm = implied_mm[~np.isnan(implied_mm)]
    if len(known_mm) and known_mm.max() <= _ROUNDING * known_mm.min():
        return np.full(len(implied_mm), float(f"{np.median(known_mm):.4g}"))
    return np.asarray(implied_mm)


def rows_unlike_mean_field(table: Table) -> list[int]:
    """Return the numbers of the rows whose field strength is not their voltage over their thickness."""
    if not any(table.find(column.name) for column in col.FIELDS):
        return []
    voltages_kv = np.array([table.numbers(col.VOLTAGE), table.numbers(col.BREAKDOWN)])
    ratios = voltages_kv / np.maximum([table.numbers(col.FIELD), table.numbers(col.BREAKDOWN_FIELD)], 1e-9)
    off = np.abs(np.log(ratios / table.numbers(col.THICKNESS))) > 2 * math.log(_ROUNDING)
    return [table.row_numbers[index] for index in np.flatnonzero(off.any(axis=0))]


def _last_sound_h(table: Table) -> np.ndarray:
    """Return when each specimen was last seen sound. A column with no unit is in that of the times."""
    after, time = table.find(AFTER.name), table.find(col.TIME.name)
    if after is None:
        return np.full(len(table), math.nan)
    unit = after.unit or (time.unit if time else None)
    if quantity_of(unit) != "time":
        raise table.error(0, "a life curve needs this as a time, beside a column of times.", AFTER)
    return replace(table, columns=(replace(after, unit=unit),)).numbers(replace(AFTER, unit="h"))
