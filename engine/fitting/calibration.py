"""This module calibrates likelihood-ratio bounds by a seeded simulation of the same test.

The signed root of the likelihood ratio is standard normal only in a large sample. So tests like the real one are
drawn from the fitted model, and each side's limit is the quantile that the signed root really has in them. Where
the signed root is a pivot, this is exact but for the noise of the simulation. See Jeng and Meeker,
Technometrics 42, 135 (2000).
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from cablelife.engine.fitting.bounds import Method, Quantities, find_bounds, root_of_drop
from cablelife.engine.fitting.search import Box, Objective, Peak, Surface, maximise
from cablelife.engine.notes import Note

MOST_FAILURES = 250
"""Beyond this, plain likelihood-ratio bounds are already within the aim of the calibration."""
FEWEST_FAILURES = 5
"""Below this, the fitted model is too poor a guide to the truth for the calibration to be trusted."""

_FEWEST_RUNS, _MOST_RUNS, _NUMBERS, _MOST_NUMBERS = 2000, 6000, 100_000, 5_000_000
_FEWEST_IN_TAIL = 10
_SKETCHED, _SKETCH_RUNS = 3, 800
_THREADS = min(4, os.cpu_count() or 1)
_CLOSE_ENOUGH = 0.01
"""Twice the gain in ln L that may be left to a forecast, in place of a further step."""


class SimulatedTests(NamedTuple):
    """This is the likelihood of `runs` simulated tests like the real one."""

    objective: Objective
    """It takes the number of the simulated test as a parameter set's position."""
    runs: int


def runs_for(numbers_per_run: int) -> int | None:
    """Return how many tests to simulate, or None if even the fewest would take too long."""
    if numbers_per_run * _FEWEST_RUNS > _MOST_NUMBERS:
        return None
    return int(np.clip(_NUMBERS // numbers_per_run, _FEWEST_RUNS, _MOST_RUNS))


def uncalibrated_notes(failures: int) -> list[Note]:
    """Return the caution that wanted bounds are not calibrated, unless so many failed that it does not matter."""
    if failures > MOST_FAILURES:
        return []
    fact = (
        "The test is too large to simulate, so the bounds are not calibrated. "
        "They are likelihood-ratio bounds, which are too hopeful where there are few failures."
    )
    return [Note.caution("uncalibrated", fact)]


def standard_hazards(runs: int, specimens: int, seed: int) -> np.ndarray:
    """Return the cumulative hazards at which specimens fail, a row for each run, stratified for less noise."""
    random = np.random.default_rng(seed)
    strata = random.permuted(np.tile(np.arange(runs), (specimens, 1)), axis=1).T
    return np.asarray(-np.log((strata + random.uniform(1e-6, 1 - 1e-6, strata.shape)) / runs))


@dataclass(frozen=True, eq=False)
class FittedLikelihood:
    """This is a likelihood with its peak, and the way to simulate its test from a seed. It gives bounds."""

    objective: Objective
    peak: Peak
    box: Box
    simulate: Callable[[int], SimulatedTests | None]

    @cached_property
    def can_calibrate(self) -> bool:
        """Return whether the test can be simulated. The first call runs the simulation."""
        return _simulation(self) is not None

    def method(self, wanted: Method) -> Method:
        """Return the kind of bounds that are given when this kind is wanted."""
        return "likelihood" if wanted == "calibrated" and not self.can_calibrate else wanted

    def bounds(
        self,
        quantities: Quantities,
        deviate: float,
        method: Method,
        sketch: bool = False,
        *,
        only_wider: bool = False,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the quantities' lower and upper bounds, which are infinite where they are open.

        With `sketch`, the quantities lie along a curve to be drawn, and only a few of them are calibrated.
        With `only_wider`, no calibrated bound is tighter than the likelihood-ratio bound. That is for a fit so
        uncertain that a simulation about its values says little of the truth.
        """
        deviates: float | np.ndarray = deviate
        if method == "calibrated" and (signed_roots := _simulation(self)):
            every = np.arange(len(quantities.values))
            some = np.unique(np.linspace(0, every[-1], _SKETCHED).astype(int)) if sketch else every
            # numpy lets go of the interpreter's lock in its long loops, so threads do run side by side.
            with ThreadPoolExecutor(_THREADS) as pool:
                roots = pool.map(
                    partial(signed_roots, quantities, _SKETCH_RUNS if sketch else None), some.tolist()
                )
                limits = np.array([_limits(sample, deviate) for sample in roots])
            deviates = np.array([np.interp(every, some, side) for side in limits.T])
            deviates = np.maximum(deviates, deviate) if only_wider else deviates
        return find_bounds(self.objective, self.peak, self.box, quantities, deviates, method)


# Kept for a few fits only, since a thousand groups' simulations would fill the memory.
@lru_cache(maxsize=16)
def _simulation(fitted: FittedLikelihood) -> Callable[[Quantities, int | None, int], np.ndarray] | None:
    """Fit the simulated tests, and return the function that gives their signed roots; or None if there are none.

    A test with no finite estimate counts too, by the best that its likelihood reaches. Leaving out those in which
    hardly anything failed would make a lower bound far too hopeful.
    """
    simulated, truth, box = fitted.simulate(0), fitted.peak.parameters, fitted.box
    if simulated is None:
        return None
    objective = _cached_at_truth(simulated.objective, truth, simulated.runs)
    best, surface, _ = maximise(objective, np.tile(truth, (simulated.runs, 1)), np.array(True), box, 1e-3)

    def signed_roots(quantities: Quantities, most_runs: int | None, index: int) -> np.ndarray:
        """Return each test's signed root of the likelihood ratio, positive where it overestimates the quantity."""
        top = surface.value[:most_runs]
        which, start = np.full(len(top), index), np.tile(truth, (len(top), 1))
        _, held, _ = quantities.held(objective, start, quantities.values[which], which, box, _CLOSE_ENOUGH)
        with np.errstate(all="ignore"):
            roots = np.sign(quantities.excess(best[:most_runs], which)) * root_of_drop(top, held)
        return np.asarray(roots[np.isfinite(roots)])

    return signed_roots


def _cached_at_truth(objective: Objective, truth: np.ndarray, runs: int) -> Objective:
    """Return the objective with its surface at the truth worked out once, since every search starts there."""
    with np.errstate(all="ignore"):
        known = objective(np.tile(truth, (runs, 1)), np.arange(runs))

    def evaluate(parameters: np.ndarray, sets: np.ndarray) -> Surface:
        if np.allclose(parameters, truth, rtol=0, atol=1e-9):
            return Surface(*(part[sets] for part in known))
        return objective(parameters, sets)

    return evaluate


def _limits(roots: np.ndarray, deviate: float) -> np.ndarray:
    """Return how far the signed root must go for the lower bound, and for the upper."""
    if len(roots) < _SKETCH_RUNS // 2:
        return np.full(2, deviate)
    tail = max(NormalDist().cdf(-deviate), _FEWEST_IN_TAIL / len(roots))
    high, middle, low = np.quantile(roots, [1 - tail, 0.5, tail], method="weibull")
    # A tail that is too thin to count is extended as a normal one.
    stretch = deviate / -NormalDist().inv_cdf(tail)
    return np.maximum([middle + stretch * (high - middle), stretch * (middle - low) - middle], 0.01)
