"""The design of a finished test, from which others like it are simulated: its courses of stress and its watch."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cablelife.engine.fitting.calibration import MOST_FAILURES, Simulated
from cablelife.engine.fitting.censoring import Watch
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE
from cablelife.engine.fitting.laws import Law
from cablelife.engine.fitting.simulated_tests import Course, simulate_courses
from cablelife.engine.life.model.history import Schedule
from cablelife.engine.life.model.stress import Stress
from cablelife.engine.life.specimens import Specimen

_NEARLY_ALL = 0.999
_GROWTH, _MOST_GROWTHS = 1.3, 6
_RAMP_SPANS = 120


def simulate_design(
    specimens: Sequence[Specimen], stress: Stress, truth: np.ndarray, law: Law, seed: int
) -> Simulated | None:
    """None for a test so large that it needs no calibration, or cannot be simulated."""
    if sum(one.failed for one in specimens) > MOST_FAILURES:
        return None
    alike: dict[str, list[int]] = {}
    for index, one in enumerate(specimens):
        alike.setdefault(one.programme, []).append(index)
    course_of = {
        key: _long_enough(
            max((specimens[i] for i in members), key=lambda one: one.time_h), stress, truth, law
        )
        for key, members in alike.items()
    }
    courses = [course_of[one.programme] for one in specimens]
    regimes = np.array([one.regime for one in specimens])
    watches = [
        watch
        for regime in np.unique(regimes)
        for watch in _watches(np.flatnonzero(regimes == regime), specimens, courses)
    ]
    return simulate_courses(courses, watches, truth, law, seed)


def _long_enough(specimen: Specimen, stress: Stress, truth: np.ndarray, law: Law) -> Course:
    """Its steps or its ramp, carried on until nearly every specimen would have broken down."""
    ln_needed = truth[LN_SCALE] + float(law.heights(_NEARLY_ALL)) / math.exp(truth[LN_SHAPE])
    for growth in range(_MOST_GROWTHS):
        course = _course(specimen.planned(specimen.time_h * _GROWTH**growth), specimen.thickness_mm, stress)
        if len(course.end_h) == 1 or math.log(course.exposure_h(truth[FIRST_TERM:])[-1]) > ln_needed:
            break
    return course.coarse(truth[FIRST_TERM:])


def _course(schedule: Schedule, thickness_mm: float, stress: Stress) -> Course:
    """A ramp becomes a fine staircase."""
    ramps = np.abs(schedule.end_kv - schedule.voltage_kv) > 0
    pieces = np.where(ramps, max(4, _RAMP_SPANS // max(1, ramps.sum())), 1)
    step = np.repeat(np.arange(len(pieces)), pieces)
    middle = (np.arange(len(step)) - (np.cumsum(pieces) - pieces)[step] + 0.5) / pieces[step]
    voltage_kv = schedule.voltage_kv[step] + middle * (schedule.end_kv - schedule.voltage_kv)[step]
    duration_h, live = (np.diff(schedule.end_h, prepend=0) / pieces)[step], voltage_kv != 0
    level = np.where(live, voltage_kv / np.nan_to_num(thickness_mm, nan=1), stress.reference)
    return Course(
        np.cumsum(duration_h), stress.values(level, schedule.temperature_c[step]), duration_h * live
    )


def _watches(
    members: np.ndarray, specimens: Sequence[Specimen], courses: Sequence[Course]
) -> list[tuple[list[int], Watch]]:
    """Of the specimens of one regime. Those with no time of their own were seen only at the end of each step."""
    own = [specimens[index] for index in members]
    low_h, high_h = np.array([_recorded_h(one) for one in own]).T
    watch = Watch.of(low_h, high_h, np.ones(len(own)), np.zeros(len(own)))
    limit_h = np.minimum(watch.limit, [one.last_h for one in own])
    seen_by: dict[Course | None, list[int]] = {}
    for place, one in enumerate(own):
        by_step = one.assumed_complete or (one.sound is not None and not one.found_later)
        seen_by.setdefault(courses[members[place]] if by_step else None, []).append(place)
    found = []
    for course, places in seen_by.items():
        part = replace(watch, limit=limit_h[places])
        if course:
            part = Watch(
                part.limit, np.array([0, *course.end_h, np.inf]), np.ones(len(course.end_h) + 1, bool)
            )
        found.append((members[places].tolist(), part))
    return found


def _recorded_h(specimen: Specimen) -> tuple[float, float]:
    if specimen.found_later and specimen.source:
        return specimen.source.after_h, specimen.source.time_h
    return specimen.time_h, specimen.time_h if specimen.failed else math.inf
