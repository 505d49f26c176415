"""This module turns the rows of a breakdown table into specimens, and places each breakdown in its test."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.lab import breakdowns as col
from cablelife.engine.life.model.history import Schedule
from cablelife.engine.life.model.refusals import UnrecordedStressError
from cablelife.engine.life.model.specimen import Programme, Specimen
from cablelife.engine.life.rows import Row, any_given, read_rows
from cablelife.engine.life.schedules import read_schedules
from cablelife.engine.names import NameList
from cablelife.engine.phrases import plain_number
from cablelife.engine.progress import Progress, silent
from cablelife.engine.tables.spec import AFTER, COUNT, SPECIMEN, Column, Flag
from cablelife.engine.tables.table import Table

_MOST_REPEATS = 100_000
_METER_TOLERANCE = 0.03
"""How far a recorded voltage may lie from a programmed one and still name it: an assumption."""
_COLUMN_OF = {"thickness": col.THICKNESS, "voltage": col.VOLTAGE, "temperature": col.TEMPERATURE}


class UnusableRowError(Exception):
    """A row cannot be used. The reader that knows which row it is makes an `InputError` of this."""

    def __init__(self, fact: str, column: Column | None = None, advice: str = "") -> None:
        super().__init__(fact)
        self.fact, self.column, self.advice = fact, column, advice


def read_specimens(
    table: Table, schedule_table: Table | None = None, progress: Progress = silent
) -> list[Specimen]:
    """Return one specimen for each row, whatever its count. The first unusable row raises `InputError`."""
    schedules = read_schedules(schedule_table) if schedule_table else {}
    names = table.texts(SPECIMEN)
    specimens = []
    known: dict[str, Specimen] = {}
    for index, row in enumerate(read_rows(table)):
        if index % 1000 == 999:
            progress(index / len(table), "Reading the specimens")
        # Keyed by text because NaN never equals itself. Equal rows then share one history.
        key = repr(row)
        try:
            specimen = known[key] = known.get(key) or _specimen(row, schedules)
        except UnusableRowError as error:
            raise table.error(index, error.fact, error.column, advice=error.advice) from None
        row_number = table.row_numbers[index]
        specimens.append(replace(specimen, row=row_number, name=names[index] or f"row {row_number}"))
    return specimens


def read_counts(table: Table) -> np.ndarray:
    """Return how many specimens each row stands for."""
    counts = table.numbers(COUNT, default=1)
    if (counts % 1).any():
        raise table.error(int((counts % 1 > 0).argmax()), "a count must be a whole number.", COUNT)
    if counts.sum() - len(counts) > _MOST_REPEATS:
        raise table.error(
            int(counts.argmax()), f"the counts may add at most {_MOST_REPEATS:,} specimens.", COUNT
        )
    return counts.astype(int)


def row_flags(table: Table) -> list[Flag]:
    """Flag the rows whose voltage and time disagree. Rows on a separate schedule are judged in the analysis."""
    table = table.included()
    table = table.take([index for index, row in enumerate(read_rows(table)) if row.has_own_stress])
    return [
        Flag(
            specimen.row,
            f"Voltage and time disagree: at {row.time_h:.4g} h the test was at "
            f"{row.stress_text(specimen.history.final_kv, 4)}, but {row.stress_text(specimen.recorded_kv, 4)} "
            "is recorded. The time is used.",
            col.TIME.name,
        )
        for row, specimen in zip(read_rows(table), read_specimens(table), strict=True)
        if specimen.voltage_disagrees
    ]


@contextmanager
def naming_empty_cells() -> Iterator[None]:
    """Name the table's cell where a fit in this block finds a stress recorded for only some of its specimens."""
    try:
        yield
    except UnrecordedStressError as error:
        place = f"Row {error.row}, column “{_COLUMN_OF[error.quantity].label}”"
        message = f"{place}: it is empty, while other rows of its group have a value."
        raise InputError(message, table=col.BREAKDOWNS.key, row=error.row) from None


def _specimen(row: Row, schedules: Mapping[str, Schedule]) -> Specimen:
    if not any_given(row.breakdown_kv) and any_given(row.dwell_min, row.ramp_kv_per_min):
        row = row._replace(breakdown_kv=row.voltage_kv)
    if not any_given(row.time_h, row.breakdown_kv):
        raise UnusableRowError("it has neither a time nor a breakdown voltage.", col.TIME)
    if any(schedule.per_mm for schedule in schedules.values()) and not row.has_own_stress:
        if any_given(row.breakdown_kv) and not row.by_field and not any_given(row.thickness_mm):
            raise UnusableRowError(
                "its schedule is in field strengths, so its voltage needs a thickness.", col.THICKNESS
            )
        row = row._replace(by_field=True)
    programme = _programme_of(row, schedules)
    schedule = programme.schedule_for(_test_length_h(row, programme))
    specimen = (_placed_by_time if any_given(row.time_h) else _placed_by_voltage)(row, programme, schedule)
    if specimen.failed and (specimen.history.final_kv == 0 or not len(specimen.history.duration_h)):
        raise UnusableRowError("the breakdown falls at a time when no voltage had been applied.", col.TIME)
    one_ramp = len(schedule.end_h) == 1 and schedule.is_ramp(0)
    return replace(
        specimen,
        thickness_mm=row.field_to_kv if row.by_field else row.thickness_mm,
        by_field=row.by_field,
        thickness_unknown=row.by_field and not any_given(row.thickness_mm),
        recorded_kv=row.breakdown_kv,
        ramp_from_kv=float(schedule.voltage_kv[0]) if one_ramp else None,
    )


def _test_length_h(row: Row, programme: Programme) -> float:
    """Return the recorded time, or else the time at which the programme reaches the recorded voltage."""
    timed = any_given(row.time_h)
    time_h = row.time_h if timed else programme.hours_to_reach(row.breakdown_kv)
    if programme.kind == "ramp" and time_h <= 0:
        raise UnusableRowError("the breakdown voltage is not above the ramp's start voltage.", col.BREAKDOWN)
    if programme.goes_too_far(time_h):
        raise UnusableRowError(
            f"this is {plain_number(programme.steps_within(time_h))} steps from the start, which no test reaches.",
            col.TIME if timed else col.BREAKDOWN,
            "Check the units of the time and the dwell time, and the size of the steps.",
        )
    return time_h


def _steps_nearest(schedule: Schedule, voltage_kv: float) -> list[int]:
    """Return the steps whose voltage is the nearest to a recorded one, if it is near at all."""
    ends_kv = schedule.voltage_kv, schedule.end_kv
    distance_kv = np.abs(np.clip(voltage_kv, np.minimum(*ends_kv), np.maximum(*ends_kv)) - voltage_kv)
    nearest_kv = distance_kv.min()
    if not nearest_kv <= _METER_TOLERANCE * voltage_kv:
        return []
    return [int(step) for step in np.flatnonzero(distance_kv <= nearest_kv + 1e-9 * voltage_kv)]


def _placed_by_time(row: Row, programme: Programme, schedule: Schedule) -> Specimen:
    """Return the specimen of a row with a time. Its voltage only settles a boundary, and serves as a check."""
    steps = schedule.steps_at(row.time_h)
    if not steps:
        raise UnusableRowError(
            f"{row.time_h:g} h is after the schedule's end at {schedule.end_h[-1]:g} h.", col.TIME
        )
    matching = _steps_nearest(schedule, row.breakdown_kv) if any_given(row.breakdown_kv) else []
    # On a boundary, a step that no voltage names is the one just completed.
    step = next((step for step in steps if step in matching), steps[0])
    history = schedule.history_until(row.time_h, step)
    close = abs(history.final_kv - row.breakdown_kv) <= _METER_TOLERANCE * row.breakdown_kv
    disagrees = any_given(row.breakdown_kv) and not (close if schedule.is_ramp(step) else step in matching)
    if row.failed and row.after_h > row.time_h:
        raise UnusableRowError("it was last sound after the time at which it was found failed.", AFTER)
    if row.failed and row.after_h < row.time_h:
        inspected_h, sound = (row.after_h, row.time_h), schedule.history_until(row.after_h)
        middle_h = sum(inspected_h) / 2
        return Specimen(programme, True, middle_h, history, sound, inspected_h, voltage_disagrees=disagrees)
    return Specimen(
        programme,
        bool(row.failed),
        row.time_h,
        history,
        voltage_disagrees=disagrees,
        on_boundary=len(steps) > 1,
    )


def _placed_by_voltage(row: Row, programme: Programme, schedule: Schedule) -> Specimen:
    """Return the specimen of a row with no time. On a ramp the voltage gives the time, and otherwise the step."""
    matching = _steps_nearest(schedule, row.breakdown_kv)
    if len(matching) > 1 and matching[-1] - matching[0] == len(matching) - 1:
        # A level's own step is meant, and not the ends of the ramps beside it.
        matching = [step for step in matching if not schedule.is_ramp(step)] or matching[:1]
    if len(matching) != 1:
        fault = "more than one step" if matching else "no step"
        raise UnusableRowError(
            f"{row.stress_text(row.breakdown_kv)} matches {fault} of this test, and there is no time.",
            col.BREAKDOWN,
        )
    (step,) = matching
    start_h, end_h = schedule.start_h(step), float(schedule.end_h[step])
    if schedule.is_ramp(step):
        start_kv, end_kv = schedule.voltage_kv[step], schedule.end_kv[step]
        share = np.clip((row.breakdown_kv - start_kv) / (end_kv - start_kv), 0, 1)
        time_h = float(start_h + share * (end_h - start_h))
        return Specimen(programme, bool(row.failed), time_h, schedule.history_until(time_h, step))
    if any_given(row.step_time_s):
        time_h = start_h + row.step_time_s / 3600
        if time_h > end_h * (1 + 1e-9):
            fact = (
                f"{row.step_time_s:g} s is longer than its step, which lasts {(end_h - start_h) * 3600:g} s."
            )
            raise UnusableRowError(fact, col.STEP_TIME, "Check the dwell time, and the unit of this column.")
        time_h = min(time_h, end_h)
        return Specimen(programme, bool(row.failed), time_h, schedule.history_until(time_h, step))
    history = schedule.history_until(end_h, step)
    if not row.failed:
        return Specimen(programme, False, end_h, history, assumed_complete=True)
    return Specimen(programme, True, (start_h + end_h) / 2, history, schedule.history_until(start_h, step))


def _programme_of(row: Row, schedules: Mapping[str, Schedule]) -> Programme:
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
