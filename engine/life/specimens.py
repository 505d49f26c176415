"""From the rows of a breakdown table to what each specimen went through."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.life import columns as col
from cablelife.engine.life.model.history import MOST_STEPS, History, Schedule
from cablelife.engine.life.rows import Row, given, read_rows
from cablelife.engine.life.schedules import read_schedules
from cablelife.engine.phrases import number
from cablelife.engine.progress import Progress, silent
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.spec import AFTER, COUNT, SPECIMEN, Column, Flag
from cablelife.engine.tables.table import Table

_MOST_REPEATS = 100_000
_METER_TOLERANCE = 0.03
"""How far a recorded voltage may lie from a programmed one and still name it: an assumption."""


@dataclass(frozen=True, eq=False)
class Specimen:
    row: int
    name: str
    failed: bool
    time_h: float
    history: History
    sound: History | None = None
    """For a breakdown known only by its step, or found at an inspection: the history while it was surely sound."""
    found_later: bool = False
    thickness_mm: float = math.nan
    """One millimetre where only the field strength is known."""
    by_field: bool = False
    """Its stress was given as a field strength."""
    thickness_unknown: bool = False
    regime: str = ""
    """Shared by specimens whose stress was raised at the same pace."""
    recorded_kv: float = math.nan
    ramp_from_kv: float | None = None
    """Where the whole test is one ramp."""
    remark: str = ""
    on_boundary: bool = False
    """The time falls exactly between two steps."""
    assumed_complete: bool = False
    """A survivor with a voltage but no time, taken to have completed that step."""
    source: Row | None = None
    schedules: Mapping[str, Schedule] = field(default_factory=dict)

    @cached_property
    def programme(self) -> str:
        """Shared by the specimens that were to get the same stress."""
        assert self.source is not None
        paced = self.regime.endswith("min")
        return repr(
            self.source._replace(
                time_h=0,
                after_h=0,
                failed=0,
                breakdown_kv=0,
                voltage_kv=0 if paced else self.source.voltage_kv,
            )
        )

    @property
    def last_h(self) -> float:
        """When its test had to end: with its schedule, if it follows one."""
        return float(self.planned(self.time_h).end_h[-1]) if self.regime.startswith("schedule") else math.inf

    def planned(self, time_h: float) -> Schedule:
        """The stress that it would have had up to this time; or up to its own, if no test goes so far."""
        assert self.source is not None
        try:
            return _schedule(self.source._replace(time_h=time_h), self.schedules)[0]
        except _RowError:
            return _schedule(self.source, self.schedules)[0]

    def as_survivor(self) -> "Specimen":
        """For a breakdown in another failure mode. One inside an interval leaves the test in the middle of it."""
        history = self.history
        if self.sound is not None:
            schedule = self.planned(self.time_h)
            history = schedule.until(schedule.steps_at(self.time_h)[0], self.time_h)
        return replace(self, failed=False, history=history, sound=None, found_later=False)


class _RowError(Exception):
    def __init__(self, message: str, column: Column | None = None) -> None:
        super().__init__(message)
        self.column = column


def read_specimens(
    table: Table, schedule_table: Table | None = None, progress: Progress = silent
) -> list[Specimen]:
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
        except _RowError as error:
            raise table.error(index, str(error), error.column) from None
        row_number = table.row_numbers[index]
        specimens.append(replace(specimen, row=row_number, name=names[index] or f"row {row_number}"))
    return specimens


def read_counts(table: Table) -> list[int]:
    """How many specimens each row stands for."""
    counts = table.numbers(COUNT, default=1)
    if (counts % 1).any():
        raise table.error(int((counts % 1 > 0).argmax()), "a count must be a whole number.", COUNT)
    if counts.sum() - len(counts) > _MOST_REPEATS:
        raise table.error(
            int(counts.argmax()), f"the counts may add at most {_MOST_REPEATS:,} specimens.", COUNT
        )
    return [int(count) for count in counts]


def row_flags(table: Table) -> list[Flag]:
    """The rows whose voltage and time disagree. Rows on a separate schedule are judged in the analysis."""
    table = table.included()
    own = table.take([index for index, row in enumerate(read_rows(table)) if _has_own_stress(row)])
    return [Flag(one.row, one.remark, col.TIME.name) for one in read_specimens(own) if one.remark]


def _has_own_stress(row: Row) -> bool:
    steps = (row.start_kv, row.step_ratio, row.step_kv, row.dwell_min)
    return not row.schedule and given(*steps, row.ramp_kv_per_min, row.voltage_kv)


def _specimen(row: Row, schedules: Mapping[str, Schedule]) -> Specimen:
    if not given(row.breakdown_kv) and given(row.dwell_min, row.ramp_kv_per_min):
        row = row._replace(breakdown_kv=row.voltage_kv)
    if not given(row.time_h, row.breakdown_kv):
        raise _RowError("it has neither a time nor a breakdown voltage.", col.TIME)
    if _follows_fields(row, schedules):
        if given(row.breakdown_kv) and not row.by_field and not given(row.thickness_mm):
            raise _RowError(
                "its schedule is in field strengths, so its voltage needs a thickness.", col.THICKNESS
            )
        row = row._replace(by_field=True)
    schedule, regime = _schedule(row, schedules)
    specimen = _by_time(row, schedule) if given(row.time_h) else _by_voltage(row, schedule)
    if specimen.failed and (specimen.history.final_kv == 0 or not len(specimen.history.duration_h)):
        raise _RowError("the breakdown falls at a time when no voltage had been applied.", col.TIME)
    ramp_from_kv = float(schedule.voltage_kv[0]) if len(schedule.end_h) == 1 and schedule.ramps(0) else None
    return replace(
        specimen,
        thickness_mm=row.wall_mm if row.by_field else row.thickness_mm,
        by_field=row.by_field,
        thickness_unknown=row.by_field and not given(row.thickness_mm),
        regime=regime,
        recorded_kv=row.breakdown_kv,
        ramp_from_kv=ramp_from_kv,
        source=row,
        schedules=schedules,
    )


def _follows_fields(row: Row, schedules: Mapping[str, Schedule]) -> bool:
    return any(one.per_mm for one in schedules.values()) and not _has_own_stress(row)


def _schedule(row: Row, schedules: Mapping[str, Schedule]) -> tuple[Schedule, str]:
    if row.schedule or (schedules and not _has_own_stress(row)):
        return _named_schedule(row, schedules), f"schedule {row.schedule}".rstrip()
    if given(row.ramp_kv_per_min):
        return _ramp(row), f"{row.as_written(row.ramp_kv_per_min)}/min"
    if given(row.step_ratio, row.step_kv, row.dwell_min) and row.step_ratio != 1 and row.step_kv != 0:
        return _staircase(row), f"{row.dwell_min:g} min"
    if given(row.start_kv) and not given(row.step_ratio, row.step_kv, row.voltage_kv):
        raise _RowError("a start voltage needs a step ratio, a step height or a ramp rate.", col.STEP_RATIO)
    voltage_kv = row.voltage_kv if given(row.voltage_kv) else row.start_kv
    if not given(voltage_kv) and (given(row.breakdown_kv) or not given(row.temperature_c)):
        raise _RowError(
            "nothing says how the specimen was stressed. Give its steps (start voltage, step ratio or "
            "height, dwell time), a ramp rate, a constant voltage, field strength or temperature, or a schedule. "
            "Results at one stress belong in the Weibull analysis."
        )
    if not given(row.time_h):
        raise _RowError("a test at constant stress needs a time.", col.TIME)
    stresses = ((voltage_kv, row.as_written(voltage_kv)), (row.temperature_c, f"{row.temperature_c:g} °C"))
    regime = ", ".join(text for value, text in stresses if given(value))
    return Schedule.single(row.time_h, voltage_kv, voltage_kv, row.temperature_c), regime


def _named_schedule(row: Row, schedules: Mapping[str, Schedule]) -> Schedule:
    if not row.schedule and len(schedules) == 1:
        (schedule,) = schedules.values()
    elif (name := NameList(schedules).find(row.schedule) or row.schedule) in schedules:
        schedule = schedules[name]
    else:
        known = ", ".join(f"“{name}”" for name in schedules if name) or "none"
        raise _RowError(
            f"there is no schedule “{row.schedule}”. Named schedules: {known}.", col.SCHEDULE_NAME
        )
    if schedule.per_mm:
        schedule = replace(
            schedule, voltage_kv=schedule.voltage_kv * row.wall_mm, end_kv=schedule.end_kv * row.wall_mm
        )
    elif row.by_field and not given(row.thickness_mm):
        raise _RowError(
            "its schedule is in voltages, so its field strength needs a thickness.", col.THICKNESS
        )
    if given(schedule.temperature_c[0]):
        return schedule
    return replace(schedule, temperature_c=np.full(len(schedule.end_h), row.temperature_c))


def _ramp(row: Row) -> Schedule:
    if given(row.step_ratio, row.step_kv, row.dwell_min):
        raise _RowError("it has both a ramp rate and steps. Clear one, or use a schedule.", col.RAMP)
    start_kv = row.start_kv if given(row.start_kv) else 0.0
    rate_kv_per_h = 60 * row.ramp_kv_per_min
    time_h = row.time_h if given(row.time_h) else (row.breakdown_kv - start_kv) / rate_kv_per_h
    if time_h <= 0:
        raise _RowError("the breakdown voltage is not above the ramp's start voltage.", col.BREAKDOWN)
    return Schedule.single(time_h, start_kv, start_kv + rate_kv_per_h * time_h, row.temperature_c)


def _staircase(row: Row) -> Schedule:
    if given(row.step_ratio) == given(row.step_kv):
        fault = "has both" if given(row.step_ratio) else "has neither"
        raise _RowError(f"steps need either a ratio or a height, and this row {fault}.", col.STEP_RATIO)
    if not given(row.dwell_min):
        raise _RowError("steps need a dwell time.", col.DWELL)
    geometric = given(row.step_ratio)
    if not given(row.start_kv) or (geometric and row.start_kv == 0):
        raise _RowError("steps need a start voltage above zero.", col.START)
    if given(row.time_h):
        reached = row.time_h * 60 / row.dwell_min
    elif geometric:
        reached = math.log(row.breakdown_kv / row.start_kv) / math.log(row.step_ratio)
    else:
        reached = (row.breakdown_kv - row.start_kv) / row.step_kv
    if reached > MOST_STEPS or (geometric and reached * math.log10(row.step_ratio) > 3):
        raise _RowError(
            f"this is {number(reached)} steps from the start, which no test reaches. "
            "Check the units of the time and the dwell time, and the size of the steps.",
            col.TIME if given(row.time_h) else col.BREAKDOWN,
        )
    steps = np.arange(max(0, int(reached)) + 3)
    voltage_kv = row.start_kv * row.step_ratio**steps if geometric else row.start_kv + row.step_kv * steps
    return Schedule.stepped(voltage_kv, row.dwell_min / 60, row.temperature_c)


def _named_steps(schedule: Schedule, voltage_kv: float) -> list[int]:
    """The steps whose voltage is the nearest to a recorded one, if it is near at all."""
    low_kv, high_kv = (
        np.minimum(schedule.voltage_kv, schedule.end_kv),
        np.maximum(schedule.voltage_kv, schedule.end_kv),
    )
    distance_kv = np.abs(np.clip(voltage_kv, low_kv, high_kv) - voltage_kv)
    nearest_kv = distance_kv.min()
    if not nearest_kv <= _METER_TOLERANCE * voltage_kv:
        return []
    return [int(step) for step in np.flatnonzero(distance_kv <= nearest_kv + 1e-9 * voltage_kv)]


def _by_time(row: Row, schedule: Schedule) -> Specimen:
    steps = schedule.steps_at(row.time_h)
    if not steps:
        raise _RowError(
            f"{row.time_h:g} h is after the schedule's end at {schedule.end_h[-1]:g} h.", col.TIME
        )
    named = _named_steps(schedule, row.breakdown_kv) if given(row.breakdown_kv) else []
    # On a boundary, a step that no voltage names is the one just completed.
    step = next((step for step in steps if step in named), steps[0])
    history = schedule.until(step, row.time_h)
    close = abs(history.final_kv - row.breakdown_kv) <= _METER_TOLERANCE * row.breakdown_kv
    agrees = close if schedule.ramps(step) else step in named
    remark = ""
    if given(row.breakdown_kv) and not agrees:
        remark = (
            f"Voltage and time disagree: at {row.time_h:.4g} h the test was at {row.as_written(history.final_kv, 4)}, "
            f"but {row.as_written(row.breakdown_kv, 4)} is recorded. The time is used."
        )
    if row.failed and row.after_h > row.time_h:
        raise _RowError("it was last sound after the time at which it was found failed.", AFTER)
    if row.failed and row.after_h < row.time_h:
        sound = schedule.until(schedule.steps_at(row.after_h)[0], row.after_h)
        return Specimen(0, "", True, (row.after_h + row.time_h) / 2, history, sound, True, remark=remark)
    return Specimen(0, "", bool(row.failed), row.time_h, history, remark=remark, on_boundary=len(steps) > 1)


def _by_voltage(row: Row, schedule: Schedule) -> Specimen:
    named = _named_steps(schedule, row.breakdown_kv)
    if len(named) > 1 and named[-1] - named[0] == len(named) - 1:
        # A level's own step is meant, and not the ends of the ramps beside it.
        named = [step for step in named if not schedule.ramps(step)] or named[:1]
    if len(named) != 1:
        fault = "more than one step" if named else "no step"
        raise _RowError(
            f"{row.as_written(row.breakdown_kv)} matches {fault} of this test, and there is no time.",
            col.BREAKDOWN,
        )
    (step,) = named
    start_h, end_h = schedule.start_h(step), float(schedule.end_h[step])
    if schedule.ramps(step):
        share = (row.breakdown_kv - schedule.voltage_kv[step]) / (
            schedule.end_kv[step] - schedule.voltage_kv[step]
        )
        time_h = float(start_h + np.clip(share, 0, 1) * (end_h - start_h))
        return Specimen(0, "", bool(row.failed), time_h, schedule.until(step, time_h))
    if not row.failed:
        return Specimen(0, "", False, end_h, schedule.until(step, end_h), assumed_complete=True)
    return Specimen(
        0, "", True, (start_h + end_h) / 2, schedule.until(step, end_h), schedule.until(step, start_h)
    )


def require_everywhere(specimens: Sequence[Specimen], values: np.ndarray, column: Column) -> bool:
    """Whether a stress is recorded. It must be for every specimen of a fit, or for none."""
    missing = np.isnan(values)
    if missing.any() and not missing.all():
        row = specimens[int(missing.argmax())].row
        message = (
            f"Row {row}, column “{column.label}”: it is empty, while other rows of its group have a value."
        )
        raise InputError(message, table=col.BREAKDOWNS.key, row=row)
    return not missing.any()
