"""Simulated tests with steps, a ramp or constant voltages, many at once, and their fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE, Likelihood
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.fitting.search import maximise
from cablelife.engine.fitting.simulated_tests import Course, likelihood_of, lives_h
from cablelife.engine.life.model.peak import search_box
from cablelife.engine.phrases import number
from cablelife.engine.progress import Progress, silent

_MOST_STEPS = 400
_RAMP_SPANS = 200
_CHUNK_CELLS = 100_000
_CERTAIN_HAZARD = 40.0
"""No specimen outlives this cumulative hazard: the chance is 4e-18."""


@dataclass(frozen=True)
class Truth:
    """A cable whose life at `reference_kv` has the scale `scale_h`. For the lognormal, `shape` is 1/σ."""

    exponent: float
    shape: float
    reference_kv: float
    scale_h: float
    law: Law = WEIBULL

    @property
    def parameters(self) -> np.ndarray:
        return np.array([math.log(self.scale_h), math.log(self.shape), self.exponent])

    @property
    def longest_h(self) -> float:
        """The life at the reference voltage that no specimen exceeds."""
        return self.scale_h * math.exp(min(self.law.z_at(np.log(_CERTAIN_HAZARD)) / self.shape, 300))

    def ln_b10_h(self, parameters: np.ndarray, voltage_kv: float) -> np.ndarray:
        ln_scale = parameters[..., LN_SCALE] - parameters[..., FIRST_TERM] * math.log(
            voltage_kv / self.reference_kv
        )
        return np.asarray(ln_scale + self.law.heights(0.1) / np.exp(parameters[..., LN_SHAPE]))

    def course(self, levels_kv: np.ndarray, each_h: float) -> Course:
        hours = np.full(len(levels_kv), each_h)
        return Course(np.cumsum(hours), np.log(levels_kv / self.reference_kv)[:, None], hours)


@dataclass(frozen=True)
class Steps:
    """Its setting is the dwell time. The test stops after the last step that the source can reach."""

    start_kv: float
    highest_kv: float
    ratio: float = 1.0
    height_kv: float = 0.0
    unit: ClassVar[str] = "min"
    settings: ClassVar[str] = "dwell times"
    key: ClassVar[str] = "dwell_min"

    @property
    def words(self) -> str:
        return f"steps from {self.start_kv:g} kV, " + (
            f"+{self.height_kv:g} kV" if self.height_kv else f"×{self.ratio:g}"
        )

    def course(self, truth: Truth, dwell_min: float) -> tuple[Course, float]:
        """The voltage course of one specimen, and the time at which its test stops."""
        _check_start(self.start_kv, self.highest_kv)
        steps = np.arange(_MOST_STEPS)
        levels_kv = self.start_kv * self.ratio**steps + self.height_kv * steps
        levels_kv = levels_kv[levels_kv <= self.highest_kv * (1 + 1e-9)]
        used_h = np.cumsum((levels_kv / truth.reference_kv) ** truth.exponent) * dwell_min / 60
        reached = int(np.searchsorted(used_h, truth.longest_h)) + 1
        if reached > len(levels_kv) == _MOST_STEPS:
            raise InputError(
                f"After {_MOST_STEPS} steps the test is only at {number(levels_kv[-1])} kV. Take larger steps."
            )
        course = truth.course(levels_kv[:reached], dwell_min / 60)
        return course, float(course.end_h[-1])


@dataclass(frozen=True)
class Ramp:
    """Its setting is the rate of rise. The test stops at the source's highest voltage."""

    start_kv: float = 0.0
    highest_kv: float = math.inf
    unit: ClassVar[str] = "kV/min"
    settings: ClassVar[str] = "ramp rates"
    key: ClassVar[str] = "ramp_kv_per_min"

    @property
    def words(self) -> str:
        return f"a ramp from {self.start_kv:g} kV"

    def course(self, truth: Truth, rate_kv_per_min: float) -> tuple[Course, float]:
        _check_start(self.start_kv * (1 + 1e-6), self.highest_kv)
        power, rate_kv_per_h = truth.exponent + 1, 60 * rate_kv_per_min
        needed = truth.longest_h * power * rate_kv_per_h / truth.reference_kv
        top_kv = truth.reference_kv * (needed + (self.start_kv / truth.reference_kv) ** power) ** (1 / power)
        rise_kv = max(min(top_kv, self.highest_kv) - self.start_kv, 1e-9) / _RAMP_SPANS
        course = truth.course(
            self.start_kv + rise_kv * (np.arange(_RAMP_SPANS) + 0.5), rise_kv / rate_kv_per_h
        )
        return course, float(course.end_h[-1])


@dataclass(frozen=True)
class Held:
    """Its setting is the constant voltage. The test stops at the time limit."""

    limit_h: float = math.inf
    highest_kv: float = math.inf
    unit: ClassVar[str] = "kV"
    settings: ClassVar[str] = "voltages"
    key: ClassVar[str] = "voltage_kv"

    @property
    def words(self) -> str:
        return "constant voltage, " + (
            f"up to {self.limit_h:,g} h" if self.limit_h < math.inf else "to breakdown"
        )

    def course(self, truth: Truth, voltage_kv: float) -> tuple[Course, float]:
        if voltage_kv > self.highest_kv:
            raise InputError(f"{voltage_kv:g} kV is above the source's highest voltage.")
        return truth.course(np.array([voltage_kv]), 1.0), self.limit_h


Regime = Steps | Ramp | Held


def _check_start(start_kv: float, highest_kv: float) -> None:
    if start_kv > highest_kv:
        raise InputError("The start voltage is above the source's highest voltage.")


@dataclass(frozen=True, eq=False)
class Tests:
    """The first axis is the test, and the second the specimen."""

    courses: Sequence[Course]
    time_h: np.ndarray
    failed: np.ndarray

    def likelihood(self, law: Law, tests: slice = slice(None)) -> Likelihood:
        time_h = self.time_h[tests]
        return likelihood_of(self.courses, time_h, np.where(self.failed[tests], time_h, np.inf), law)


def simulate(truth: Truth, regime: Regime, settings: Sequence[float], tests: int, seed: int = 0) -> Tests:
    """`settings` has an entry for each specimen."""
    planned = {setting: regime.course(truth, setting) for setting in dict.fromkeys(settings)}
    courses, limits_h = zip(*(planned[setting] for setting in settings), strict=True)
    hazards = np.random.default_rng(seed).standard_exponential((tests, len(settings)))
    life_h = lives_h(courses, hazards, truth.parameters, truth.law)
    return Tests(courses, np.minimum(life_h, limits_h), life_h < limits_h)


def fit_tests(tests: Tests, truth: Truth, progress: Progress = silent) -> np.ndarray:
    """The parameters of each test's fit; NaN where a user would be told that there is no estimate."""
    count, box = len(tests.time_h), search_box(3)
    fits = np.full((count, 3), np.nan)
    size = max(1, _CHUNK_CELLS // len(tests.courses))
    for first in range(0, count, size):
        progress(first / count, "Fitting simulated tests")
        chunk = slice(first, first + size)
        likelihood = tests.likelihood(truth.law, chunk)
        start = np.tile(truth.parameters, (len(likelihood.exact), 1))
        best, top, converged = maximise(likelihood.objective, start, np.array(True), box, 1e-8)
        # A fit that ends on a plateau has next to no curvature left in the exponent.
        curved = np.linalg.eigvalsh(-np.nan_to_num(top.hessian))[:, 0] > 1e-7
        found = converged & curved & ~box.touched(best) & (best[:, FIRST_TERM] > 0)
        fits[chunk] = np.where((found & (tests.failed[chunk].sum(axis=1) >= 2))[:, None], best, np.nan)
    return fits
