"""This module simulates planned tests with steps, a ramp or constant voltages, and fits many of them at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE, Likelihood
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.fitting.search import maximise
from cablelife.engine.fitting.simulated_tests import StressProfile, likelihood_of, lives_h
from cablelife.engine.life.model.fit import LifeModel, search_box
from cablelife.engine.life.model.stress import Service
from cablelife.engine.phrases import plain_number
from cablelife.engine.progress import Progress, silent

_MOST_STEPS = 400
_RAMP_SPANS = 200
_CHUNK_CELLS = 100_000
_CERTAIN_HAZARD = 40.0
"""No specimen outlives this cumulative hazard: the chance is 4e-18."""


@dataclass(frozen=True)
class TrueCable:
    """This is the cable to simulate. Its life at `reference_kv` has the scale `scale_h`; a lognormal `shape` is 1/σ."""

    exponent: float
    shape: float
    reference_kv: float
    scale_h: float
    law: Law = WEIBULL

    @classmethod
    def from_fit(cls, model: LifeModel, service: Service) -> "TrueCable":
        """Return the cable that a fit describes, at the temperature and thickness of `service`."""
        reference_kv = model.stress.reference_level * model.stress.thickness_mm_in(service)
        terms = model.stress.terms_in(service, np.array([reference_kv, math.e * reference_kv]))
        ln_scale_h, ln_raised_h = model.ln_scale_h(terms).tolist()
        return cls(ln_scale_h - ln_raised_h, model.beta, reference_kv, math.exp(ln_scale_h), model.law)

    @property
    def parameters(self) -> np.ndarray:
        """Return ln η₀, ln β and the exponent, in the order of a fit."""
        return np.array([math.log(self.scale_h), math.log(self.shape), self.exponent])

    @property
    def longest_h(self) -> float:
        """Return the life at the reference voltage that no specimen exceeds."""
        return self.scale_h * math.exp(min(self.law.z_at(np.log(_CERTAIN_HAZARD)) / self.shape, 300))

    def ln_b10_h(self, parameters: np.ndarray, voltage_kv: float) -> np.ndarray:
        """Return the logarithm of the 10 % life at a voltage, for parameters at this cable's reference voltage."""
        ln_stress = math.log(voltage_kv / self.reference_kv)
        ln_scale = parameters[..., LN_SCALE] - parameters[..., FIRST_TERM] * ln_stress
        return np.asarray(ln_scale + self.law.heights(0.1) / np.exp(parameters[..., LN_SHAPE]))

    def ln_b10_error(self, parameters: np.ndarray, voltage_kv: float) -> np.ndarray:
        """Return the logarithm of the 10 % life by these parameters over this cable's own, at a voltage."""
        return np.asarray(self.ln_b10_h(parameters, voltage_kv) - self.ln_b10_h(self.parameters, voltage_kv))

    def stress_profile(self, levels_kv: np.ndarray, step_h: float) -> StressProfile:
        """Return the stress of a test that holds each of these voltages for `step_h`."""
        hours = np.full(len(levels_kv), step_h)
        return StressProfile(np.cumsum(hours), np.log(levels_kv / self.reference_kv)[:, None], hours)


@dataclass(frozen=True)
class Steps:
    """This procedure's setting is the dwell time. It stops after the last step that the source can reach."""

    start_kv: float
    highest_kv: float
    ratio: float = 1.0
    height_kv: float = 0.0
    setting_column: ClassVar[str] = "dwell_min"
    setting_unit: ClassVar[str] = "min"
    settings_name: ClassVar[str] = "dwell times"

    def profile_and_limit(self, truth: TrueCable, dwell_min: float) -> tuple[StressProfile, float]:
        """Return one specimen's stress over time, and the time in hours at which its test stops."""
        _check_start(self.start_kv, self.highest_kv)
        steps = np.arange(_MOST_STEPS)
        levels_kv = self.start_kv * self.ratio**steps + self.height_kv * steps
        levels_kv = levels_kv[levels_kv <= self.highest_kv * (1 + 1e-9)]
        used_h = np.cumsum((levels_kv / truth.reference_kv) ** truth.exponent) * dwell_min / 60
        reached = int(np.searchsorted(used_h, truth.longest_h)) + 1
        if reached > len(levels_kv) == _MOST_STEPS:
            raise InputError(
                f"After {_MOST_STEPS} steps the test is only at {plain_number(levels_kv[-1])} kV.",
                advice="Take larger steps.",
            )
        profile = truth.stress_profile(levels_kv[:reached], dwell_min / 60)
        return profile, float(profile.end_h[-1])


@dataclass(frozen=True)
class Ramp:
    """This procedure's setting is the rate of rise. It stops at the source's highest voltage."""

    start_kv: float = 0.0
    highest_kv: float = math.inf
    setting_column: ClassVar[str] = "ramp_kv_per_min"
    setting_unit: ClassVar[str] = "kV/min"
    settings_name: ClassVar[str] = "ramp rates"

    def profile_and_limit(self, truth: TrueCable, rate_kv_per_min: float) -> tuple[StressProfile, float]:
        """Return one specimen's stress over time, and the time in hours at which its test stops."""
        _check_start(self.start_kv * (1 + 1e-6), self.highest_kv)
        power, rate_kv_per_h = truth.exponent + 1, 60 * rate_kv_per_min
        needed = truth.longest_h * power * rate_kv_per_h / truth.reference_kv
        top_kv = truth.reference_kv * (needed + (self.start_kv / truth.reference_kv) ** power) ** (1 / power)
        rise_kv = max(min(top_kv, self.highest_kv) - self.start_kv, 1e-9) / _RAMP_SPANS
        levels_kv = self.start_kv + rise_kv * (np.arange(_RAMP_SPANS) + 0.5)
        profile = truth.stress_profile(levels_kv, rise_kv / rate_kv_per_h)
        return profile, float(profile.end_h[-1])


@dataclass(frozen=True)
class ConstantVoltage:
    """This procedure's setting is the voltage. It stops at the time limit."""

    limit_h: float = math.inf
    highest_kv: float = math.inf
    setting_column: ClassVar[str] = "voltage_kv"
    setting_unit: ClassVar[str] = "kV"
    settings_name: ClassVar[str] = "voltages"

    def profile_and_limit(self, truth: TrueCable, voltage_kv: float) -> tuple[StressProfile, float]:
        """Return one specimen's stress over time, and the time in hours at which its test stops."""
        if voltage_kv > self.highest_kv:
            raise InputError(f"{voltage_kv:g} kV is above the source's highest voltage.")
        return truth.stress_profile(np.array([voltage_kv]), 1.0), self.limit_h


Procedure = Steps | Ramp | ConstantVoltage
"""A procedure says how the voltage is applied, apart from the one setting that differs between specimens."""


def _check_start(start_kv: float, highest_kv: float) -> None:
    if start_kv > highest_kv:
        raise InputError("The start voltage is above the source's highest voltage.")


@dataclass(frozen=True, eq=False)
class SimulatedTests:
    """These are many runs of one planned test. In the arrays, a row is a test and a column is a specimen."""

    profiles: Sequence[StressProfile]
    time_h: np.ndarray
    failed: np.ndarray

    def likelihood(self, law: Law, tests: slice = slice(None)) -> Likelihood:
        """Return the likelihood of each of these tests, so that they can be fitted together."""
        time_h = self.time_h[tests]
        return likelihood_of(self.profiles, time_h, np.where(self.failed[tests], time_h, np.inf), law)


def simulate_tests(
    truth: TrueCable, procedure: Procedure, settings: Sequence[float], tests: int, seed: int = 0
) -> SimulatedTests:
    """Simulate so many tests of a cable. `settings` has the setting of each specimen."""
    planned = {setting: procedure.profile_and_limit(truth, setting) for setting in dict.fromkeys(settings)}
    profiles, limits_h = zip(*(planned[setting] for setting in settings), strict=True)
    hazards = np.random.default_rng(seed).standard_exponential((tests, len(settings)))
    life_h = lives_h(profiles, hazards, truth.parameters, truth.law)
    return SimulatedTests(profiles, np.minimum(life_h, limits_h), life_h < limits_h)


def fit_tests(tests: SimulatedTests, truth: TrueCable, progress: Progress = silent) -> np.ndarray:
    """Return the parameters of each test's fit, with NaN where a user would be told that there is no estimate."""
    count, box = len(tests.time_h), search_box(3)
    fits = np.full((count, 3), np.nan)
    size = max(1, _CHUNK_CELLS // len(tests.profiles))
    for first in range(0, count, size):
        progress(first / count, "Fitting simulated tests")
        chunk = slice(first, first + size)
        likelihood = tests.likelihood(truth.law, chunk)
        start = np.tile(truth.parameters, (len(likelihood.exact), 1))
        best, top, converged = maximise(likelihood.objective, start, np.array(True), box, 1e-8)
        # A fit that ends on a plateau has next to no curvature left in the exponent.
        curved = np.linalg.eigvalsh(-np.nan_to_num(top.hessian))[:, 0] > 1e-7
        usable = converged & curved & ~box.touched(best) & (best[:, FIRST_TERM] > 0)
        fits[chunk] = np.where((usable & (tests.failed[chunk].sum(axis=1) >= 2))[:, None], best, np.nan)
    return fits
