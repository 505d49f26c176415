"""This module joins competing failure modes: each has a fit of its own, and the first to strike ends the life.

The parameter sets of the modes, (ln scale, ln shape, θ…), stand side by side. Every ln scale but the first is
counted from the first, so that the first parameter alone makes all lives longer or shorter.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cablelife.engine.fitting.bounds import TiedQuantities
from cablelife.engine.fitting.calibration import FittedLikelihood, SimulatedTests
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE
from cablelife.engine.fitting.laws import Law
from cablelife.engine.fitting.search import Box, Objective, Surface, find_roots, peak_at

_STEP = 1e-4


class Case(NamedTuple):
    """A case states that a cumulative hazard has been run up after a time at the stress `terms`."""

    terms: np.ndarray
    ln_time: np.ndarray | float
    ln_hazard: np.ndarray | float
    ln_served: float | None = None
    """A time before that, which was survived."""


Cases = Callable[[np.ndarray, np.ndarray], Case]
"""This gives the case that each quantity stands for at a value, from the values and the quantities' indices."""


@dataclass(frozen=True, eq=False)
class CompetingRisks:
    """This is the joint fit of one or more competing failure modes, from which lives and their bounds follow."""

    law: Law
    modes: int
    fitted: FittedLikelihood = field(repr=False)

    @classmethod
    def of(cls, law: Law, modes: Sequence[FittedLikelihood]) -> "CompetingRisks":
        """Return the joint fit of modes that were fitted one by one to the same specimens."""
        return cls(law, len(modes), modes[0] if len(modes) == 1 else _joined(modes))

    def each(self, sets: np.ndarray) -> np.ndarray:
        """Return the parameter sets with an axis for the modes, and with each mode's own ln scale."""
        by_mode = sets.reshape(len(sets), self.modes, -1).copy()
        by_mode[:, 1:, LN_SCALE] += by_mode[:, :1, LN_SCALE]
        return by_mode

    def ln_hazard(self, sets: np.ndarray, case: Case) -> np.ndarray:
        """Return the logarithm of all modes' cumulative hazard at the case's time and stress, for each set."""
        return np.asarray(np.logaddexp.reduce(_ln_hazards(self.law, *self.standardised(sets, case)), axis=-1))

    def standardised(self, sets: np.ndarray, case: Case) -> tuple[np.ndarray, np.ndarray | None]:
        """Return each mode's z at the end of the case, and how far z has come since the time that was served."""
        by_mode, ln_time = self.each(sets), np.reshape(case.ln_time, (-1, 1))
        shape, gap = np.exp(by_mode[..., LN_SHAPE]), None
        if case.ln_served is not None:
            gap = shape * np.logaddexp(0, ln_time - case.ln_served)
            ln_time = np.logaddexp(ln_time, case.ln_served)
        ln_rate = (by_mode[..., FIRST_TERM:] * case.terms[..., None, :]).sum(axis=-1)
        return shape * (ln_time + ln_rate - by_mode[..., LN_SCALE]), gap

    def lives(
        self, terms: np.ndarray, ln_hazard: np.ndarray, ln_served: float | None = None
    ) -> TiedQuantities:
        """Return the logarithms of the times in which these hazards are run up, with a row of terms for each."""
        by_mode = self.each(self.fitted.peak.parameters[None])[0]
        alone = self.law.z_at(ln_hazard)[:, None] / np.exp(by_mode[:, LN_SHAPE])
        alone = alone + by_mode[:, LN_SCALE] - terms @ by_mode[:, FIRST_TERM:].T
        return self.solved(lambda value, i: Case(terms[i], value, ln_hazard[i], ln_served), alone.min(axis=1))

    def solved(self, cases: Cases, start: np.ndarray) -> TiedQuantities:
        """Return the quantities at whose values the fit meets these cases. A higher value must mean more hazard."""
        which = np.arange(len(start))
        sets = np.tile(self.fitted.peak.parameters, (len(start), 1))

        def excess(values: np.ndarray) -> np.ndarray:
            case = cases(values, which)
            return np.asarray(self.ln_hazard(sets, case) - case.ln_hazard)

        return self.tied(cases, find_roots(excess, start))

    def tied(self, cases: Cases, values: np.ndarray) -> TiedQuantities:
        """Return the quantities that these cases stand for, ready to be bounded, given their estimates."""
        return TiedQuantities(
            values,
            lambda value, sets, which: self._first(sets, cases(value, which)),
            lambda value, sets, which: self._derived(sets, cases(value, which)),
        )

    def _first(self, sets: np.ndarray, case: Case) -> np.ndarray:
        """Return the first parameter at which each set meets the case."""
        z, gap = self.standardised(sets, case)
        shape = np.exp(self.each(sets)[..., LN_SHAPE])
        shift = ((z - self.law.z_at(np.reshape(case.ln_hazard, (-1, 1)))) / shape).max(axis=1)

        def lack(shift: np.ndarray) -> np.ndarray:
            hazards = _ln_hazards(self.law, z - shape * shift[:, None], gap)
            return np.asarray(case.ln_hazard - np.logaddexp.reduce(hazards, axis=1))

        solved = shift if self.modes == 1 and gap is None else find_roots(lack, shift)
        return np.asarray(sets[:, 0] + solved)

    def _derived(self, sets: np.ndarray, case: Case) -> Surface:
        """Return the first parameter with its derivatives by the others, along which the hazard stays as it is."""
        sets = np.column_stack([self._first(sets, case), sets[:, 1:]])
        gradient, hessian = self._hazard_derivatives(sets, case)
        slopes = -gradient / gradient[:, :1]
        slopes[:, 0] = 0
        moves = np.tile(np.eye(sets.shape[1]), (len(sets), 1, 1))
        moves[:, 0] = slopes
        curvature = -(moves.transpose(0, 2, 1) @ hessian @ moves) / gradient[:, :1, None]
        return Surface(sets[:, 0], slopes, curvature)

    def _hazard_derivatives(self, sets: np.ndarray, case: Case) -> tuple[np.ndarray, np.ndarray]:
        """Return the derivatives of the total hazard over the case's. A mode enters by ln life and ln shape alone."""
        z, gap = self.standardised(sets, case)
        steps = _STEP * np.array([-1.0, 0, 1])
        later, steeper = steps.reshape(3, 1, 1, 1), np.exp(steps).reshape(3, 1, 1)
        logs = _ln_hazards(self.law, (z - later) * steeper, None if gap is None else gap * steeper)
        centre, share = logs[1, 1], np.exp(logs[1, 1] - np.reshape(case.ln_hazard, (-1, 1)))
        by_life, by_shape = (logs[2, 1] - logs[0, 1]) / (2 * _STEP), (logs[1, 2] - logs[1, 0]) / (2 * _STEP)
        life_life = (logs[2, 1] - 2 * centre + logs[0, 1]) / _STEP**2 + by_life**2
        shape_shape = (logs[1, 2] - 2 * centre + logs[1, 0]) / _STEP**2 + by_shape**2
        mixed = (logs[2, 2] - logs[2, 0] - logs[0, 2] + logs[0, 0]) / (4 * _STEP**2) + by_life * by_shape
        size = sets.shape[1] // self.modes
        gradient, hessian = np.zeros_like(sets), np.zeros((*sets.shape, sets.shape[1]))
        by_mode = share * np.array([by_life, by_shape, life_life, mixed, mixed, shape_shape])
        for mode, partials in enumerate(by_mode.T):
            first, moves = mode * size, np.zeros((len(sets), 2, sets.shape[1]))
            moves[:, 0, [0, first]] = 1
            moves[:, 0, first + FIRST_TERM : first + size] = -case.terms
            moves[:, 0] *= np.exp(sets[:, first + LN_SHAPE, None])
            moves[:, 1, first + LN_SHAPE] = 1
            gradient += partials[:, :1] * moves[:, 0] + partials[:, 1:2] * moves[:, 1]
            hessian += moves.transpose(0, 2, 1) @ partials[:, 2:].reshape(-1, 2, 2) @ moves
        return gradient, hessian


def _ln_hazards(law: Law, z: np.ndarray, gap: np.ndarray | None) -> np.ndarray:
    """Return the logarithm of the hazard that is run up from z − gap to z."""
    whole = law.ln_hazard(z)
    if gap is None:
        return whole
    # The difference over a tiny gap would be lost in rounding, so it is scaled down from a wider one.
    wider = np.maximum(gap, 1e-2)
    growth = (law.ln_hazard(z + (wider - gap) / 2) - law.ln_hazard(z - (wider + gap) / 2)) * gap / wider
    with np.errstate(divide="ignore"):
        return np.asarray(whole + np.log(-np.expm1(-growth)))


def _joined(modes: Sequence[FittedLikelihood]) -> FittedLikelihood:
    """Return the product of the modes' likelihoods, in each of which the other modes' failures are survivors."""
    size = len(modes[0].peak.parameters)
    to_modes = np.eye(size * len(modes))
    to_modes[::size, 0] = 1

    def joint(objectives: Sequence[Objective]) -> Objective:
        def evaluate(parameters: np.ndarray, sets: np.ndarray) -> Surface:
            value, gradient = np.zeros(len(sets)), np.zeros_like(parameters)
            hessian = np.zeros((*parameters.shape, len(to_modes)))
            for objective, rows in zip(objectives, np.split(to_modes, len(modes)), strict=True):
                part = objective(parameters @ rows.T, sets)
                value += part.value
                gradient += part.gradient @ rows
                hessian += rows.T @ part.hessian @ rows
            return Surface(value, gradient, hessian)

        return evaluate

    def simulate(seed: int) -> SimulatedTests | None:
        parts = [tests for place, mode in enumerate(modes) if (tests := mode.simulate(seed + place))]
        if len(parts) < len(modes):
            return None
        return SimulatedTests(joint([tests.objective for tests in parts]), min(tests.runs for tests in parts))

    objective = joint([mode.objective for mode in modes])
    parameters = np.linalg.solve(to_modes, np.concatenate([mode.peak.parameters for mode in modes]))
    box = Box(*np.hstack([(mode.box.low, mode.box.high, mode.box.stride) for mode in modes]))
    return FittedLikelihood(objective, peak_at(objective, parameters).holding(box.fixed), box, simulate)
