"""This module describes a specimen of a breakdown test: the stress that it was to get, and how its test ended."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from cablelife.engine.life.model.history import History, Schedule

_MOST_STEPS = 10_000
_MOST_DECADES = 3
"""No test raises its voltage by more than this many factors of ten."""


@dataclass(frozen=True, eq=False)
class Programme:
    """A programme is the stress that a specimen was to get, however long it lasted. What is unrecorded is NaN."""

    kind: Literal["constant", "ramp", "steps", "schedule"]
    setting: str
    """The voltage, ramp rate, dwell time or schedule as the file gives it, such as "5 min". It may be empty."""
    temperature_c: float
    start_kv: float = math.nan
    ramp_kv_per_min: float = 0.0
    step_ratio: float = 1.0
    step_kv: float = 0.0
    dwell_min: float = math.nan
    schedule: Schedule | None = field(default=None, repr=False)
    """The steps of the kind "schedule", which are listed one by one."""

    @property
    def end_h(self) -> float:
        """Return the time at which the test had to end. Only a schedule has an end."""
        return float(self.schedule.end_h[-1]) if self.schedule else math.inf

    @property
    def rises_evenly(self) -> bool:
        """Return whether this is a ramp or a staircase of one dwell time, even one that is listed step by step."""
        if self.schedule is None:
            return self.kind != "constant"
        durations_h, rises_kv = np.diff(self.schedule.end_h, prepend=0), np.diff(self.schedule.voltage_kv)
        return (
            len(rises_kv) > 3
            and bool((rises_kv > 0).all())
            and np.allclose(durations_h, durations_h[0], rtol=0.05)
        )

    def schedule_for(self, time_h: float) -> Schedule:
        """Return the steps of a test of this length. A staircase gets two steps to spare."""
        if self.schedule:
            return self.schedule
        if self.kind == "steps":
            steps = np.arange(max(0, int(self.steps_within(time_h))) + 3)
            voltage_kv = self.start_kv * self.step_ratio**steps + self.step_kv * steps
            end_h = self.dwell_min / 60 * (steps + 1)
            return Schedule(end_h, voltage_kv, voltage_kv, np.full(len(steps), self.temperature_c))
        end_kv = self.start_kv + 60 * self.ramp_kv_per_min * time_h
        return Schedule(*np.array([[time_h], [self.start_kv], [end_kv], [self.temperature_c]]))

    def steps_within(self, time_h: float) -> float:
        """Return how many dwell times of a staircase have passed after this time, with a fraction."""
        return time_h * 60 / self.dwell_min

    def hours_to_reach(self, voltage_kv: float) -> float:
        """Return when a ramp or a staircase reaches this voltage. For other kinds, return the test's end."""
        if self.kind == "ramp":
            return (voltage_kv - self.start_kv) / (60 * self.ramp_kv_per_min)
        if self.kind != "steps":
            return self.end_h
        if self.step_kv:
            return (voltage_kv - self.start_kv) / self.step_kv * self.dwell_min / 60
        return math.log(voltage_kv / self.start_kv) / math.log(self.step_ratio) * self.dwell_min / 60

    def goes_too_far(self, time_h: float) -> bool:
        """Return whether a staircase of this length has more steps, or a higher voltage, than any real test."""
        steps = self.steps_within(time_h) if self.kind == "steps" else 0
        return steps > _MOST_STEPS or steps * math.log10(self.step_ratio) > _MOST_DECADES


@dataclass(frozen=True, eq=False)
class Specimen:
    """A specimen holds the stress that one test object saw, and whether and when it broke down."""

    programme: Programme
    failed: bool
    time_h: float
    """When its test ended. For a breakdown within an interval, it is the middle of that interval."""
    history: History
    """The stress up to the end of its test, or of the interval in which it broke down."""
    sound_history: History | None = None
    """For a breakdown within a step or between two inspections: the stress while it was surely sound."""
    inspected_h: tuple[float, float] | None = None
    """For a breakdown found at an inspection: when it was last seen sound, and when it was found failed."""
    row: int = 0
    name: str = ""
    thickness_mm: float = math.nan
    """It is one millimetre where only the field strength is known."""
    by_field: bool = False
    """Whether its stress was given as a field strength."""
    thickness_unknown: bool = False
    recorded_kv: float = math.nan
    """The breakdown voltage as recorded. The fit takes the voltage from `history`."""
    ramp_from_kv: float | None = None
    """The start voltage, where the whole test is one ramp."""
    voltage_disagrees: bool = False
    """Whether `recorded_kv` is not the programme's voltage at the recorded time."""
    on_boundary: bool = False
    """Whether the time falls exactly between two steps."""
    assumed_complete: bool = False
    """Whether it is a survivor with a voltage but no time, which is taken to have completed that step."""

    @cached_property
    def regime(self) -> str:
        """Return the name shared by specimens stressed at one pace or level, such as "5 min" or "30 kV, 90 °C"."""
        programme = self.programme
        if programme.kind != "constant" or math.isnan(programme.temperature_c):
            return programme.setting
        return ", ".join(filter(None, [programme.setting, f"{programme.temperature_c:g} °C"]))

    @cached_property
    def stress_key(self) -> str:
        """Return a key shared by specimens that were to get the same stress. It is text, as NaN equals nothing."""
        return repr((self.programme, self.thickness_mm))

    @property
    def failed_within_step(self) -> bool:
        """Return whether it broke down in a known step, at a time that was not recorded."""
        return self.sound_history is not None and self.inspected_h is None

    def schedule_for(self, time_h: float) -> Schedule:
        """Return the steps that it would have had up to this time, or up to its own if no test goes so far."""
        return self.programme.schedule_for(self.time_h if self.programme.goes_too_far(time_h) else time_h)

    def as_survivor(self) -> "Specimen":
        """Return it as it counts in another failure mode's fit. Within an interval, it survives to the middle."""
        history = self.history
        if self.sound_history is not None:
            history = self.schedule_for(self.time_h).history_until(self.time_h)
        return replace(self, failed=False, history=history, sound_history=None, inspected_h=None)
