"""This module simulates many tests in which each specimen follows a stress profile, and gives their likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from cablelife.engine.fitting.calibration import SimulatedTests, runs_for, standard_hazards
from cablelife.engine.fitting.censoring import CensoringScheme
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE, Likelihood, Moments, powers
from cablelife.engine.fitting.laws import Law

_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class StressProfile:
    """A stress profile is a run of steps of constant stress from time zero. The last lasts as long as is needed."""

    end_h: np.ndarray
    terms: np.ndarray
    """Each step's stress terms x, at which exposure accrues at the rate exp(θ·x)."""
    weight_h: np.ndarray
    """Each step's exposure where θ is zero: its duration, or nothing for a pause."""

    def exposure_h(self, theta: np.ndarray) -> np.ndarray:
        """Return the cumulative exposure at time zero, and at the end of each step."""
        return np.append(0, np.cumsum(self.weight_h * np.exp(self.terms @ theta)))

    def time_h(self, exposure_h: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """Return the times at which these cumulative exposures are reached."""
        return _along(exposure_h, self.exposure_h(theta), np.append(0, self.end_h))

    def place(self, time_h: np.ndarray) -> np.ndarray:
        """Return the number of steps that have passed at each time, with a fraction."""
        return _along(time_h, np.append(0, self.end_h), np.arange(len(self.end_h) + 1.0))

    def coarsen(self, theta: np.ndarray, most: int = _MOST_STEPS) -> "StressProfile":
        """Return this profile with at most `most` steps, so that a simulation is quick."""
        if len(self.end_h) <= most:
            return self
        return self.merge_steps(np.linspace(0, len(self.end_h), most, endpoint=False).astype(int), theta)

    def merge_steps(self, starts: np.ndarray, theta: np.ndarray) -> "StressProfile":
        """Merge the steps between these indices, keeping the cumulative exposure at this θ."""
        damage = self.weight_h * np.exp(self.terms @ theta)
        total = np.add.reduceat(damage, starts)
        terms = np.add.reduceat(damage[:, None] * self.terms, starts) / np.maximum(total, 1e-300)[:, None]
        return StressProfile(self.end_h[np.append(starts[1:], 0) - 1], terms, total * np.exp(-terms @ theta))


def _along(x: np.ndarray, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Return a linear interpolation that carries the last slope on."""
    slope = (ys[-1] - ys[-2]) / max(xs[-1] - xs[-2], 1e-300)
    with np.errstate(over="ignore"):
        return np.asarray(np.interp(x, xs, ys) + slope * np.maximum(x - xs[-1], 0))


@dataclass(frozen=True, eq=False)
class _Tracks:
    """Profiles that differ only in pace, or by a constant in their terms, share a track. That saves most sums."""

    levels: np.ndarray
    """The terms of each step, track after track; like `weight`, relative to a profile's first step."""
    weight: np.ndarray
    """By track and step."""
    track: np.ndarray
    """Each specimen's track. The arrays below also have a value for each specimen."""
    last_step: np.ndarray
    offset: np.ndarray
    ln_pace_h: np.ndarray

    @classmethod
    def of(cls, profiles: Sequence[StressProfile]) -> "_Tracks":
        tracks: list[np.ndarray] = []
        alike: dict[bytes, list[int]] = {}
        placed: dict[StressProfile, tuple[int, float]] = {}
        for profile in sorted(dict.fromkeys(profiles), key=lambda profile: -len(profile.end_h)):
            pace_h = profile.weight_h[(profile.weight_h > 0).argmax()]
            relative = np.column_stack([profile.weight_h / pace_h, profile.terms - profile.terms[0]])
            near = alike.setdefault((relative[:3].round(6) + 0.0).tobytes(), [])
            track = next(
                (i for i in near[:20] if np.allclose(tracks[i][: len(relative)], relative)), len(tracks)
            )
            if track == len(tracks):
                near.append(track)
                tracks.append(relative)
            placed[profile] = track, pace_h
        padded = np.array([np.pad(steps, ((0, len(tracks[0]) - len(steps)), (0, 0))) for steps in tracks])
        track_of, paces_h = np.array([placed[profile] for profile in profiles]).T
        last_step = np.array([len(profile.end_h) - 1 for profile in profiles])
        offset = np.array([profile.terms[0] for profile in profiles])
        levels = np.concatenate(padded[..., 1:])
        return cls(levels, padded[..., 0], track_of.astype(int), last_step, offset, np.log(paces_h))

    @cached_property
    def weighted_powers(self) -> np.ndarray:
        return np.asarray(powers(self.levels) * self.weight.ravel())

    def reaching(self, place: np.ndarray) -> "_Reached":
        step = np.clip(np.ceil(place) - 1, 0, self.last_step)
        return _Reached(self, self.track * self.weight.shape[1] + step.astype(int), place - step)


@dataclass(frozen=True, eq=False)
class _Reached:
    """This says how far each specimen of each test got: the level that it ended on, and the share of that step."""

    tracks: _Tracks
    level: np.ndarray
    share: np.ndarray

    @property
    def levels(self) -> np.ndarray:
        return self.tracks.levels

    @property
    def begun(self) -> np.ndarray:
        return self.share > 0

    def of_tests(self, tests: np.ndarray) -> Self:
        return replace(self, level=self.level[tests], share=self.share[tests])

    def moments(self, theta: np.ndarray) -> Moments:
        tracks = self.tracks
        ln_rate = theta @ tracks.levels.T
        shift = ln_rate.max(axis=1, keepdims=True)
        parts = np.exp(ln_rate - shift)[:, None] * tracks.weighted_powers
        steps = parts.reshape(-1, tracks.weight.shape[1])
        before = np.zeros_like(steps)
        np.cumsum(steps[:, :-1], axis=1, out=before[:, 1:])
        rows = np.arange(0, parts.size, parts.shape[-1]).reshape(*parts.shape[:2], 1)
        at = rows + self.level[:, None]
        sums = before.take(at) + self.share[:, None] * parts.take(at)
        moments = Moments.of(sums, shift + tracks.ln_pace_h + theta @ tracks.offset.T, theta.shape[1])
        moments.mean[...] += tracks.offset.T
        return moments


def lives_h(
    profiles: Sequence[StressProfile], hazards: np.ndarray, truth: np.ndarray, law: Law
) -> np.ndarray:
    """Return the times at which specimens on these profiles reach these cumulative hazards, a row for each test."""
    exposure_h = np.exp(
        np.minimum(truth[LN_SCALE] + law.z_at(np.log(hazards)) / np.exp(truth[LN_SHAPE]), 300)
    )
    times_h = np.empty_like(hazards)
    for profile, members in _members(profiles).items():
        times_h[:, members] = profile.time_h(exposure_h[:, members], truth[FIRST_TERM:])
    return times_h


def _members(profiles: Sequence[StressProfile]) -> dict[StressProfile, list[int]]:
    members: dict[StressProfile, list[int]] = {}
    for index, profile in enumerate(profiles):
        members.setdefault(profile, []).append(index)
    return members


def likelihood_of(
    profiles: Sequence[StressProfile], low_h: np.ndarray, high_h: np.ndarray, law: Law
) -> Likelihood:
    """Return the likelihood of many tests, whose times have a row for each test and a column for each specimen.

    A breakdown lies between the two times, and a survivor's `high_h` is infinite.
    """
    tracks, exact = _Tracks.of(profiles), low_h == high_h
    inside = np.isfinite(high_h) & ~exact
    ends, starts = np.where(inside, high_h, low_h), low_h.copy()
    for profile, members in _members(profiles).items():
        for times in (ends, starts):
            times[:, members] = profile.place(times[:, members])
    reached = tracks.reaching(ends)
    final_terms = ((tracks.levels[reached.level] + tracks.offset) * exact[..., None]).sum(axis=1)
    timed = Likelihood(reached, exact.astype(float), final_terms, np.empty(0, int), law=law)
    if not inside.any():
        return timed
    return replace(timed, stepped=np.arange(len(profiles)), sound=tracks.reaching(starts), inside=inside)


def simulate_profiles(
    profiles: Sequence[StressProfile],
    schemes: Sequence[tuple[list[int], CensoringScheme]],
    truth: np.ndarray,
    law: Law,
    seed: int,
) -> SimulatedTests | None:
    """Return tests drawn from the parameters `truth`, or None where the test is too large to simulate.

    Each specimen has its stress profile, and each censoring scheme comes with the specimens that it holds for.
    """
    levels, terms = _Tracks.of(profiles).levels.shape
    runs = runs_for(terms * (len(profiles) + levels // 4))
    if runs is None:
        return None
    low_h = lives_h(profiles, standard_hazards(runs, len(profiles), seed), truth, law)
    high_h = low_h.copy()
    for members, scheme in schemes:
        low_h[:, members], high_h[:, members] = scheme.censor(low_h[:, members], scheme.limit)
    return SimulatedTests(likelihood_of(profiles, low_h, high_h, law).objective, runs)
