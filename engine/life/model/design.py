"""This module infers the design of a finished test, so that calibration can simulate other tests like it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cablelife.engine.fitting.calibration import MOST_FAILURES, SimulatedTests
from cablelife.engine.fitting.censoring import CensoringScheme
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE
from cablelife.engine.fitting.laws import Law
from cablelife.engine.fitting.simulated_tests import StressProfile, simulate_profiles
from cablelife.engine.life.model.history import Schedule
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import StressTerms

_NEARLY_ALL = 0.999
_GROWTH, _MOST_GROWTHS = 1.3, 6
_RAMP_SPANS = 120


def simulate_design(
    specimens: Sequence[Specimen], stress: StressTerms, truth: np.ndarray, law: Law, seed: int
) -> SimulatedTests | None:
    """Simulate tests with these specimens' stresses and censoring, on a cable with the parameters `truth`.

    The result is None for a test so large that it needs no calibration, or cannot be simulated.
    """
    if sum(specimen.failed for specimen in specimens) > MOST_FAILURES:
        return None
    longest = {specimen.stress_key: specimen for specimen in sorted(specimens, key=lambda s: s.time_h)}
    profile_of = {key: _extended_profile(specimen, stress, truth, law) for key, specimen in longest.items()}
    profiles = [profile_of[specimen.stress_key] for specimen in specimens]
    regimes = np.array([specimen.regime for specimen in specimens])
    schemes = [
        scheme
        for regime in np.unique(regimes)
        for scheme in _censoring_schemes(np.flatnonzero(regimes == regime), specimens, profiles)
    ]
    return simulate_profiles(profiles, schemes, truth, law, seed)


def _extended_profile(specimen: Specimen, stress: StressTerms, truth: np.ndarray, law: Law) -> StressProfile:
    """Return a specimen's steps or ramp, carried on until nearly every specimen would have broken down."""
    ln_needed = truth[LN_SCALE] + float(law.heights(_NEARLY_ALL)) / math.exp(truth[LN_SHAPE])
    for growth in range(_MOST_GROWTHS):
        schedule = specimen.schedule_for(specimen.time_h * _GROWTH**growth)
        profile = _stress_profile(schedule, specimen.thickness_mm, stress)
        if len(profile.end_h) == 1 or math.log(profile.exposure_h(truth[FIRST_TERM:])[-1]) > ln_needed:
            break
    return profile.coarsen(truth[FIRST_TERM:])


def _stress_profile(schedule: Schedule, thickness_mm: float, stress: StressTerms) -> StressProfile:
    """Return a schedule as spans of constant stress terms. A ramp becomes a fine staircase."""
    ramps = np.abs(schedule.end_kv - schedule.voltage_kv) > 0
    pieces = np.where(ramps, max(4, _RAMP_SPANS // max(1, ramps.sum())), 1)
    step = np.repeat(np.arange(len(pieces)), pieces)
    middle = (np.arange(len(step)) - (np.cumsum(pieces) - pieces)[step] + 0.5) / pieces[step]
    voltage_kv = schedule.voltage_kv[step] + middle * (schedule.end_kv - schedule.voltage_kv)[step]
    duration_h, live = (np.diff(schedule.end_h, prepend=0) / pieces)[step], voltage_kv != 0
    level = np.where(live, voltage_kv / np.nan_to_num(thickness_mm, nan=1), stress.reference_level)
    terms = stress.terms_at(level, schedule.temperature_c[step])
    return StressProfile(np.cumsum(duration_h), terms, duration_h * live)


def _censoring_schemes(
    indices: np.ndarray, specimens: Sequence[Specimen], profiles: Sequence[StressProfile]
) -> Iterator[tuple[list[int], CensoringScheme]]:
    """Yield the censoring schemes of one regime's specimens, each after the indices of those that it holds for.

    Specimens with no recorded time were seen only at the end of each step.
    """
    members = [specimens[index] for index in indices]
    low_h, high_h = np.array([_recorded_interval_h(specimen) for specimen in members]).T
    scheme = CensoringScheme.of(low_h, high_h, np.ones(len(members)), np.zeros(len(members)))
    limit_h = np.minimum(scheme.limit, [specimen.programme.end_h for specimen in members])
    places_by_profile: dict[StressProfile | None, list[int]] = {}
    for place, specimen in enumerate(members):
        seen_by_step = specimen.assumed_complete or specimen.failed_within_step
        places_by_profile.setdefault(profiles[indices[place]] if seen_by_step else None, []).append(place)
    for profile, places in places_by_profile.items():
        if profile is None:
            yield indices[places].tolist(), replace(scheme, limit=limit_h[places])
        else:
            step_ends_h = np.array([0, *profile.end_h, np.inf])
            by_step = CensoringScheme(limit_h[places], step_ends_h, np.ones(len(step_ends_h) - 1, bool))
            yield indices[places].tolist(), by_step


def _recorded_interval_h(specimen: Specimen) -> tuple[float, float]:
    return specimen.inspected_h or (specimen.time_h, specimen.time_h if specimen.failed else math.inf)
