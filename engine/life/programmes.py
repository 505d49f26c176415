"""This module works out from a row of the breakdown table how its specimen was to be stressed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cablelife.engine.life import columns as col
from cablelife.engine.life.model.history import Schedule
from cablelife.engine.life.model.specimen import Programme
from cablelife.engine.life.rows import Row, UnusableRowError, any_given
from cablelife.engine.tables.names import NameList


def programme_of(row: Row, schedules: Mapping[str, Schedule]) -> Programme:
    """Return the schedule, ramp, steps or constant stress that a row describes, or raise `UnusableRowError`."""
    if row.schedule or (schedules and not row.has_own_stress):
        setting = f"schedule {row.schedule}".rstrip()
        return Programme("schedule", setting, row.temperature_c, schedule=_named_schedule(row, schedules))
    if any_given(row.ramp_kv_per_min):
        return _ramp(row)
    if any_given(row.step_ratio, row.step_kv, row.dwell_min) and row.step_ratio != 1 and row.step_kv != 0:
        return _staircase(row)
    return _constant_stress(row)


def _named_schedule(row: Row, schedules: Mapping[str, Schedule]) -> Schedule:
    """Return the row's schedule in kilovolts, at the row's temperature unless it has temperatures of its own."""
    if not row.schedule and len(schedules) == 1:
        (schedule,) = schedules.values()
    elif (name := NameList(schedules).find(row.schedule) or row.schedule) in schedules:
        schedule = schedules[name]
    else:
        known = ", ".join(f"“{name}”" for name in schedules if name) or "none"
        raise UnusableRowError(
            f"there is no schedule “{row.schedule}”. Named schedules: {known}.", col.SCHEDULE_NAME
        )
    if schedule.per_mm:
        to_kv = row.field_to_kv
        schedule = replace(schedule, voltage_kv=schedule.voltage_kv * to_kv, end_kv=schedule.end_kv * to_kv)
    elif row.by_field and not any_given(row.thickness_mm):
        raise UnusableRowError(
            "its schedule is in voltages, so its field strength needs a thickness.", col.THICKNESS
        )
    if any_given(schedule.temperature_c[0]):
        return schedule
    return replace(schedule, temperature_c=np.full(len(schedule.end_h), row.temperature_c))


def _ramp(row: Row) -> Programme:
    if any_given(row.step_ratio, row.step_kv, row.dwell_min):
        raise UnusableRowError(
            "it has both a ramp rate and steps.", col.RAMP, "Clear one, or use a schedule."
        )
    start_kv, rate = row.start_kv if any_given(row.start_kv) else 0.0, row.ramp_kv_per_min
    return Programme("ramp", f"{row.stress_text(rate)}/min", row.temperature_c, start_kv, rate)


def _staircase(row: Row) -> Programme:
    geometric = any_given(row.step_ratio)
    if geometric == any_given(row.step_kv):
        fault = "has both" if geometric else "has neither"
        raise UnusableRowError(
            f"steps need either a ratio or a height, and this row {fault}.", col.STEP_RATIO
        )
    if not any_given(row.dwell_min):
        raise UnusableRowError("steps need a dwell time.", col.DWELL)
    if not any_given(row.start_kv) or (geometric and row.start_kv == 0):
        raise UnusableRowError("steps need a start voltage above zero.", col.START)
    return Programme(
        "steps",
        f"{row.dwell_min:g} min",
        row.temperature_c,
        row.start_kv,
        step_ratio=row.step_ratio if geometric else 1.0,
        step_kv=0.0 if geometric else row.step_kv,
        dwell_min=row.dwell_min,
    )


def _constant_stress(row: Row) -> Programme:
    if any_given(row.start_kv) and not any_given(row.step_ratio, row.step_kv, row.voltage_kv):
        raise UnusableRowError(
            "a start voltage needs a step ratio, a step height or a ramp rate.", col.STEP_RATIO
        )
    voltage_kv = row.voltage_kv if any_given(row.voltage_kv) else row.start_kv
    if not any_given(voltage_kv) and (any_given(row.breakdown_kv) or not any_given(row.temperature_c)):
        raise UnusableRowError(
            "nothing says how the specimen was stressed.",
            advice="Give its steps (start voltage, step ratio or height, dwell time), a ramp rate, a constant "
            "voltage, field strength or temperature, or a schedule. "
            "Results at one stress belong in the Weibull analysis.",
        )
    if not any_given(row.time_h):
        raise UnusableRowError("a test at constant stress needs a time.", col.TIME)
    setting = row.stress_text(voltage_kv) if any_given(voltage_kv) else ""
    return Programme("constant", setting, row.temperature_c, voltage_kv)
