"""Many simulated tests in which each specimen follows a course of stress, and their likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from cablelife.engine.fitting.calibration import Simulated, runs_for, standard_hazards
from cablelife.engine.fitting.censoring import Watch
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE, Likelihood, Moments, powers
from cablelife.engine.fitting.laws import Law

_MOST_SPANS = 200


@dataclass(frozen=True, eq=False)
class Course:
    """Spans of constant stress that follow on from time zero. The last goes on for as long as is needed."""

    end_h: np.ndarray
    terms: np.ndarray
    weight_h: np.ndarray
    """Each span's exposure where θ is zero: its duration, or nothing for a pause."""

    def exposure_h(self, theta: np.ndarray) -> np.ndarray:
        """The exposure at time zero, and at the end of each span."""
        return np.append(0, np.cumsum(self.weight_h * np.exp(self.terms @ theta)))

    def time_h(self, exposure_h: np.ndarray, theta: np.ndarray) -> np.ndarray:
        return _along(exposure_h, self.exposure_h(theta), np.append(0, self.end_h))

    def place(self, time_h: np.ndarray) -> np.ndarray:
        """The number of spans that have passed, with a fraction."""
        return _along(time_h, np.append(0, self.end_h), np.arange(len(self.end_h) + 1.0))

    def coarse(self, theta: np.ndarray, most: int = _MOST_SPANS) -> "Course":
        """The same courses, with so few spans that a simulation is quick."""
        if len(self.end_h) <= most:
            return self
        return self.merged(np.linspace(0, len(self.end_h), most, endpoint=False).astype(int), theta)

    def merged(self, starts: np.ndarray, theta: np.ndarray) -> "Course":
        """With one span from each of these to the next, and the same exposure at this θ."""
        damage = self.weight_h * np.exp(self.terms @ theta)
        total = np.add.reduceat(damage, starts)
        terms = np.add.reduceat(damage[:, None] * self.terms, starts) / np.maximum(total, 1e-300)[:, None]
        return Course(self.end_h[np.append(starts[1:], 0) - 1], terms, total * np.exp(-terms @ theta))


def _along(x: np.ndarray, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Linear interpolation that carries the last slope on."""
    slope = (ys[-1] - ys[-2]) / max(xs[-1] - xs[-2], 1e-300)
    with np.errstate(over="ignore"):
        return np.asarray(np.interp(x, xs, ys) + slope * np.maximum(x - xs[-1], 0))


@dataclass(frozen=True, eq=False)
class _Tracks:
    """Courses that differ only in pace, or by a constant in their terms, share a track. That saves most sums."""

    terms: np.ndarray
    """By track, span and term; like `weight`, relative to a course's first span."""
    weight: np.ndarray
    track: np.ndarray
    """Each specimen's track. The arrays below also have a value for each specimen."""
    last_span: np.ndarray
    offset: np.ndarray
    ln_pace_h: np.ndarray

    @classmethod
    def of(cls, courses: Sequence[Course]) -> "_Tracks":
        tracks: list[np.ndarray] = []
        alike: dict[bytes, list[int]] = {}
        found: dict[Course, tuple[int, float]] = {}
        for course in sorted(dict.fromkeys(courses), key=lambda one: -len(one.end_h)):
            pace_h = course.weight_h[(course.weight_h > 0).argmax()]
            own = np.column_stack([course.weight_h / pace_h, course.terms - course.terms[0]])
            near = alike.setdefault((own[:3].round(6) + 0.0).tobytes(), [])
            track = next((i for i in near[:20] if np.allclose(tracks[i][: len(own)], own)), len(tracks))
            if track == len(tracks):
                near.append(track)
                tracks.append(own)
            found[course] = track, pace_h
        padded = np.array([np.pad(one, ((0, len(tracks[0]) - len(one)), (0, 0))) for one in tracks])
        track_of, paces_h = np.array([found[course] for course in courses]).T
        last_span, offset = zip(*((len(one.end_h) - 1, one.terms[0]) for one in courses), strict=True)
        return cls(
            padded[..., 1:],
            padded[..., 0],
            track_of.astype(int),
            np.array(last_span),
            np.array(offset),
            np.log(paces_h),
        )

    @cached_property
    def levels(self) -> np.ndarray:
        return self.terms.reshape(-1, self.terms.shape[-1])

    @cached_property
    def weighted_powers(self) -> np.ndarray:
        return np.asarray(powers(self.levels) * self.weight.ravel())

    def reaching(self, place: np.ndarray) -> "_Reached":
        span = np.clip(np.ceil(place) - 1, 0, self.last_span)
        return _Reached(self, self.track * self.weight.shape[1] + span.astype(int), place - span)


@dataclass(frozen=True, eq=False)
class _Reached:
    """How far each specimen of each test got: the level that it ended on, and the share of that span."""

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
        spans = parts.reshape(-1, tracks.weight.shape[1])
        before = np.zeros_like(spans)
        np.cumsum(spans[:, :-1], axis=1, out=before[:, 1:])
        rows = np.arange(0, parts.size, parts.shape[-1]).reshape(*parts.shape[:2], 1)
        at = rows + self.level[:, None]
        sums = before.take(at) + self.share[:, None] * parts.take(at)
        found = Moments.of(sums, shift + tracks.ln_pace_h + theta @ tracks.offset.T, theta.shape[1])
        found.mean[...] += tracks.offset.T
        return found


def lives_h(courses: Sequence[Course], hazards: np.ndarray, truth: np.ndarray, law: Law) -> np.ndarray:
    """The times at which specimens on these courses reach these cumulative hazards, with a row for each test."""
    exposure_h = np.exp(
        np.minimum(truth[LN_SCALE] + law.z_at(np.log(hazards)) / np.exp(truth[LN_SHAPE]), 300)
    )
    found = np.empty_like(hazards)
    for course, members in _members(courses).items():
        found[:, members] = course.time_h(exposure_h[:, members], truth[FIRST_TERM:])
    return found


def _members(courses: Sequence[Course]) -> dict[Course, list[int]]:
    members: dict[Course, list[int]] = {}
    for index, course in enumerate(courses):
        members.setdefault(course, []).append(index)
    return members


def likelihood_of(courses: Sequence[Course], low_h: np.ndarray, high_h: np.ndarray, law: Law) -> Likelihood:
    """Of tests with a row each. A breakdown lies between the two times, and a survivor's `high_h` is infinite."""
    tracks, exact = _Tracks.of(courses), low_h == high_h
    inside = np.isfinite(high_h) & ~exact
    ends, starts = np.where(inside, high_h, low_h), low_h.copy()
    for course, members in _members(courses).items():
        for times in (ends, starts):
            times[:, members] = course.place(times[:, members])
    reached = tracks.reaching(ends)
    final_terms = ((tracks.levels[reached.level] + tracks.offset) * exact[..., None]).sum(axis=1)
    if not inside.any():
        return Likelihood(reached, exact.astype(float), final_terms, np.empty(0, int), None, law)
    everyone = np.arange(len(courses))
    return Likelihood(
        reached, exact.astype(float), final_terms, everyone, tracks.reaching(starts), law, inside
    )


def simulate_courses(
    courses: Sequence[Course],
    watches: Sequence[tuple[list[int], Watch]],
    truth: np.ndarray,
    law: Law,
    seed: int,
) -> Simulated | None:
    """Each watch comes with the specimens that it holds for. None where the test is too large to simulate."""
    levels, terms = _Tracks.of(courses).levels.shape
    runs = runs_for(terms * (len(courses) + levels // 4))
    if runs is None:
        return None
    low_h = lives_h(courses, standard_hazards(runs, len(courses), seed), truth, law)
    high_h = low_h.copy()
    for members, watch in watches:
        low_h[:, members], high_h[:, members] = watch.seen(low_h[:, members], watch.limit)
    return Simulated(likelihood_of(courses, low_h, high_h, law).objective, runs)
