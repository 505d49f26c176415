"""Likelihood-ratio and Fisher bounds on parameters and on quantities that follow from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.search import Box, Objective, Peak, Surface, maximise

Method = Literal["calibrated", "likelihood", "fisher"]
METHOD_NAMES: dict[Method, str] = {
    "calibrated": "calibrated",
    "likelihood": "likelihood-ratio",
    "fisher": "Fisher-matrix",
}
Held = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The best parameter sets, their log-likelihoods, and which of them converged."""

_FARTHEST = 700.0
"""Quantities are logarithms or exponents, so a bound farther out than this is as good as open."""
_MOST_ROUNDS = 80
_STEP = 1e-4
_TOLERANCE = 1e-9


class Quantities(Protocol):
    """Several quantities, each of which can be held at a value while the rest is fitted."""

    @property
    def values(self) -> np.ndarray: ...

    def gradients(self, parameters: np.ndarray) -> np.ndarray: ...

    def excess(self, sets: np.ndarray, which: np.ndarray) -> np.ndarray:
        """Positive where a parameter set gives its quantity a higher value than `values`."""

    def held(
        self,
        objective: Objective,
        start: np.ndarray,
        values: np.ndarray,
        which: np.ndarray,
        box: Box,
        tolerance: float,
    ) -> Held: ...


@dataclass(frozen=True, eq=False)
class Parameters:
    indices: np.ndarray
    values: np.ndarray

    def gradients(self, parameters: np.ndarray) -> np.ndarray:
        return np.asarray(np.eye(len(parameters))[self.indices])

    def excess(self, sets: np.ndarray, which: np.ndarray) -> np.ndarray:
        return np.asarray(sets[np.arange(len(sets)), self.indices[which]] - self.values[which])

    def held(
        self,
        objective: Objective,
        start: np.ndarray,
        values: np.ndarray,
        which: np.ndarray,
        box: Box,
        tolerance: float = _TOLERANCE,
    ) -> Held:
        free = np.arange(start.shape[1]) != self.indices[which, None]
        best, surface, converged = maximise(
            objective, np.where(free, start, values[:, None]), free, box, tolerance
        )
        return best, surface.value, converged


@dataclass(frozen=True, eq=False)
class Tied:
    """Quantities whose value, with the other parameters, fixes the first parameter."""

    values: np.ndarray
    tie: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    """Gives the first parameter from the quantities' values, parameter sets, and the quantities' indices."""
    derived: Callable[[np.ndarray, np.ndarray, np.ndarray], Surface] | None = None
    """The same with its derivatives, where there is a quicker way to them than differences."""

    def _first(self, parameters: np.ndarray, values: np.ndarray, which: np.ndarray) -> Surface:
        """The first parameter, and its derivatives by the others, from central differences in one call."""
        if self.derived:
            return self.derived(values, parameters, which)
        size = parameters.shape[1]
        steps = _STEP * np.eye(size)
        steps[0] = 0
        shifts = np.concatenate([steps[:, None] + sign * steps for sign in (1, -1)]).reshape(-1, size)
        shifts = np.concatenate([shifts, -shifts])
        moved = (parameters[:, None] + shifts).reshape(-1, size)
        found = self.tie(np.repeat(values, len(shifts)), moved, np.repeat(which, len(shifts)))
        both, mixed, both_back, mixed_back = found.reshape(-1, 4, size, size).transpose(1, 0, 2, 3)
        gradient = (both[:, 0] - both_back[:, 0]) / (2 * _STEP)
        return Surface(both[:, 0, 0], gradient, (both + both_back - mixed - mixed_back) / (4 * _STEP**2))

    def gradients(self, parameters: np.ndarray) -> np.ndarray:
        which = np.arange(len(self.values))
        sets = np.tile(parameters, (len(which), 1))
        below, above = (self.tie(self.values + step, sets, which) for step in (-_STEP, _STEP))
        gradient = -self._first(sets, self.values, which).gradient
        gradient[:, 0] = 1
        return np.asarray(gradient / ((above - below) / (2 * _STEP))[:, None])

    def excess(self, sets: np.ndarray, which: np.ndarray) -> np.ndarray:
        first, above = (self.tie(self.values[which] + step, sets, which) for step in (0, _STEP))
        return np.asarray((sets[:, 0] - first) * (above - first))

    def held(
        self,
        objective: Objective,
        start: np.ndarray,
        values: np.ndarray,
        which: np.ndarray,
        box: Box,
        tolerance: float = _TOLERANCE,
    ) -> Held:
        def tied(parameters: np.ndarray, sets: np.ndarray) -> Surface:
            first = self._first(parameters, values[sets], which[sets])
            surface = objective(np.column_stack([first.value, parameters[:, 1:]]), sets)
            jacobian = np.tile(np.eye(parameters.shape[1]), (len(sets), 1, 1))
            jacobian[:, 0] = first.gradient
            hessian = jacobian.transpose(0, 2, 1) @ surface.hessian @ jacobian
            hessian += surface.gradient[:, 0, None, None] * first.hessian
            return Surface(surface.value, (surface.gradient[:, None, :] @ jacobian)[:, 0], hessian)

        best, surface, converged = maximise(tied, start, np.arange(start.shape[1]) > 0, box, tolerance)
        best[:, 0] = self.tie(values, best, which)
        return best, surface.value, converged


def find_bounds(
    objective: Objective,
    peak: Peak,
    box: Box,
    quantities: Quantities,
    deviate: float | np.ndarray,
    method: Method,
) -> tuple[np.ndarray, np.ndarray]:
    """Lower and upper bounds; infinite where open. An array of deviates has a row for each side."""
    gradients = quantities.gradients(peak.parameters)
    directions = np.linalg.solve(peak.information, gradients.T).T
    errors = np.sqrt((directions * gradients).sum(axis=1))
    if method == "fisher":
        return quantities.values - deviate * errors, quantities.values + deviate * errors
    count = len(errors)
    which, side = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
    deviates = np.broadcast_to(deviate, (2, count)).ravel()
    walk = _Walk(
        peak, box, deviates, errors[which], side[:, None] * (directions / errors[:, None] ** 2)[which]
    )
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ROUNDS):
            at = np.flatnonzero(np.isnan(walk.found))
            if not len(at):
                break
            distance, start = walk.propose(at)
            values = quantities.values[which[at]] + side[at] * distance
            walk.learn(at, distance, *quantities.held(objective, start, values, which[at], box, _TOLERANCE))
    # A search that never settles gives an open bound, and never a guess.
    bounds = quantities.values[which] + side * np.nan_to_num(walk.found, nan=np.inf, posinf=np.inf)
    return bounds[:count], bounds[count:]


def from_logs(values: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> list[Estimate]:
    """Estimates of quantities that were bounded as logarithms."""

    def bound(log: float) -> float | None:
        return math.exp(log) if abs(log) < _FARTHEST else None

    return [
        Estimate(math.exp(v), bound(low), bound(high))
        for v, low, high in zip(values, lower, upper, strict=True)
    ]


class _Walk:
    """Follows the ridge of the likelihood away from the peak until it has dropped by the limit.

    The root of twice the drop is nearly linear in the distance walked, so secant steps find it quickly.
    Each fit starts from the farthest point known to be inside the region, carried along the ridge.
    """

    def __init__(
        self, peak: Peak, box: Box, deviates: np.ndarray, errors: np.ndarray, heading: np.ndarray
    ) -> None:
        count = len(errors)
        self._peak, self._box, self._deviates = peak, box, deviates
        self._inside, self._outside = np.zeros(count), np.full(count, np.inf)
        self._parameters, self._heading = np.tile(peak.parameters, (count, 1)), heading
        self._last, self._last_root = np.zeros(count), np.zeros(count)
        self._next = np.minimum(0.5 * deviates * errors, _FARTHEST / 20)
        self.found = np.full(count, np.nan)

    def propose(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        stride = self._next[at] - self._inside[at]
        # The heading is a straight line, and the ridge is not: far ahead it is a poor guide.
        pace = np.abs(self._heading[at] / self._box.stride).max(axis=1)
        stride = np.minimum(stride, 1 / pace)
        return self._inside[at] + stride, self._parameters[at] + stride[:, None] * self._heading[at]

    def learn(
        self, at: np.ndarray, distance: np.ndarray, best: np.ndarray, value: np.ndarray, converged: np.ndarray
    ) -> None:
        root = np.sqrt(2 * np.maximum(self._peak.log_likelihood - value, 0))
        deviate = self._deviates[at]
        inside = root < deviate
        # A fit that failed proves nothing about being outside, so try again from nearer.
        known = inside | converged
        stride = distance - self._inside[at]
        moved = at[inside]
        self._heading[moved] = (best[inside] - self._parameters[moved]) / stride[inside, None]
        self._parameters[moved], self._inside[moved] = best[inside], distance[inside]
        self._outside[at[converged & ~inside]] = distance[converged & ~inside]

        low, high = self._inside[at], self._outside[at]
        secant = distance + (deviate - root) * (distance - self._last[at]) / (root - self._last_root[at])
        fallback = np.where(np.isfinite(high), (low + high) / 2, 3 * low)
        trusted = (secant > low) & (secant < np.minimum(high, np.where(low > 0, 3 * low, np.inf)))
        self._next[at] = np.where(known, np.where(trusted, secant, fallback), low + stride / 4)
        self._last[at[known]], self._last_root[at[known]] = distance[known], root[known]

        settled = converged & (np.abs(root - deviate) < 1e-5)
        # A profile that jumps was lost by the inner fit, so forget that side of the bracket and walk on.
        jumped = at[~settled & (high - low < 1e-4 * high) & (np.abs(root - deviate) > 0.01)]
        self._next[jumped], self._outside[jumped] = 1.01 * self._outside[jumped], np.inf
        self.found[at[settled]] = np.where(trusted, secant, distance)[settled]
        self.found[at[(inside | settled) & (self._box.touched(best) | (distance > _FARTHEST))]] = np.inf
