"""This module is the one home of profile-likelihood bounds, also called likelihood-ratio bounds.

A bound lies where the log-likelihood, maximised over everything else, has dropped by deviate²/2 from its peak. The
deviate is the z of the confidence: see `estimate.normal_deviate`.

- `find_bounds` follows the likelihood's ridge, for many parameters or derived quantities at once.
- `parameter_bounds` does so for one parameter.
- `outermost_bounds` serves a profile that the caller can work out itself, and that may have several humps.
- `poisson_sum_bound` serves a sum of Poisson rates, whose profile has a closed form.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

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


class _Pace(NamedTuple):
    first_step: float
    """As a share of the distance to the Fisher bound."""
    closeness: float
    """How near the root of twice the drop must come to the deviate."""
    fit_tolerance: float


_FINE, _ROUGH = _Pace(0.5, 1e-5, _TOLERANCE), _Pace(1.0, 5e-3, 1e-4)


@dataclass(frozen=True, eq=False)
class Parameters:
    """These quantities are parameters themselves: those at `indices`, whose estimates are `values`."""

    indices: np.ndarray
    values: np.ndarray

    def gradients(self, parameters: np.ndarray) -> np.ndarray:
        """Return a unit row for each of the parameters."""
        return np.asarray(np.eye(len(parameters))[self.indices])

    def excess(self, sets: np.ndarray, which: np.ndarray) -> np.ndarray:
        """Return how far each set puts its parameter, `which`, above the estimate."""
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
        """Return the best fit from each row of `start`, with the parameter `which` held at its value."""
        free = np.arange(start.shape[1]) != self.indices[which, None]
        best, surface, converged = maximise(
            objective, np.where(free, start, values[:, None]), free, box, tolerance
        )
        return best, surface.value, converged


@dataclass(frozen=True, eq=False)
class TiedQuantities:
    """These are derived quantities, such as quantiles. Each, with the other parameters, fixes one parameter."""

    values: np.ndarray
    tie: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    """It gives the tied parameter from the quantities' values, parameter sets, and the quantities' indices."""
    derived: Callable[[np.ndarray, np.ndarray, np.ndarray], Surface] | None = None
    """It gives the same with its derivatives, where there is a quicker way to them than differences."""
    index: int = 0
    """The place of the tied parameter. The limits of a search do not hold for it."""

    def _tied(self, parameters: np.ndarray, values: np.ndarray, which: np.ndarray) -> Surface:
        """Return the tied parameter and its derivatives by the others, from central differences in one call."""
        if self.derived:
            return self.derived(values, parameters, which)
        size = parameters.shape[1]
        steps = _STEP * np.eye(size)
        steps[self.index] = 0
        shifts = np.concatenate([steps[:, None] + sign * steps for sign in (1, -1)]).reshape(-1, size)
        shifts = np.concatenate([shifts, -shifts])
        moved = (parameters[:, None] + shifts).reshape(-1, size)
        tied = self.tie(np.repeat(values, len(shifts)), moved, np.repeat(which, len(shifts)))
        both, mixed, both_back, mixed_back = tied.reshape(-1, 4, size, size).transpose(1, 0, 2, 3)
        gradient = (both[:, self.index] - both_back[:, self.index]) / (2 * _STEP)
        value = both[:, self.index, self.index]
        return Surface(value, gradient, (both + both_back - mixed - mixed_back) / (4 * _STEP**2))

    def gradients(self, parameters: np.ndarray) -> np.ndarray:
        """Return a row for each quantity, with its derivatives by the parameters."""
        which = np.arange(len(self.values))
        sets = np.tile(parameters, (len(which), 1))
        below, above = (self.tie(self.values + step, sets, which) for step in (-_STEP, _STEP))
        gradient = -self._tied(sets, self.values, which).gradient
        gradient[:, self.index] = 1
        return np.asarray(gradient / ((above - below) / (2 * _STEP))[:, None])

    def excess(self, sets: np.ndarray, which: np.ndarray) -> np.ndarray:
        """Return a number that is positive where a set puts its quantity, `which`, above the estimate."""
        tied, above = (self.tie(self.values[which] + step, sets, which) for step in (0, _STEP))
        return np.asarray((sets[:, self.index] - tied) * (above - tied))

    def held(
        self,
        objective: Objective,
        start: np.ndarray,
        values: np.ndarray,
        which: np.ndarray,
        box: Box,
        tolerance: float,
    ) -> Held:
        """Return the best fit from each row of `start`, with the quantity `which` held at its value."""
        free = np.arange(start.shape[1]) != self.index

        def along_tie(parameters: np.ndarray, sets: np.ndarray) -> Surface:
            tied = self._tied(parameters, values[sets], which[sets])
            surface = objective(np.where(free, parameters, tied.value[:, None]), sets)
            jacobian = np.tile(np.eye(parameters.shape[1]), (len(sets), 1, 1))
            jacobian[:, self.index] = tied.gradient
            hessian = jacobian.transpose(0, 2, 1) @ surface.hessian @ jacobian
            hessian += surface.gradient[:, self.index, None, None] * tied.hessian
            return Surface(surface.value, (surface.gradient[:, None, :] @ jacobian)[:, 0], hessian)

        best, surface, converged = maximise(along_tie, start, free, box, tolerance)
        best[:, self.index] = self.tie(values, best, which)
        return best, surface.value, converged


Quantities = Parameters | TiedQuantities
"""These are the quantities to be bounded. Each can be held at a value while the rest is fitted."""


def find_bounds(
    objective: Objective,
    peak: Peak,
    box: Box,
    quantities: Quantities,
    deviate: float | np.ndarray,
    method: Method,
    *,
    rough: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the quantities' lower and upper bounds, which are infinite where they are open.

    An array of deviates has a row for each side. `rough` bounds are good to about a thousandth of their distance
    from the estimate, and take fewer evaluations of a costly likelihood.
    """
    gradients = quantities.gradients(peak.parameters)
    directions = np.linalg.solve(peak.information, gradients.T).T
    errors = np.sqrt((directions * gradients).sum(axis=1))
    if method == "fisher":
        return quantities.values - deviate * errors, quantities.values + deviate * errors
    count = len(errors)
    which, side = np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)
    deviates = np.broadcast_to(deviate, (2, count)).ravel()
    heading = side[:, None] * (directions / errors[:, None] ** 2)[which]
    pace = _ROUGH if rough else _FINE
    walk = _Walk(peak, box, deviates, errors[which], heading, pace)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ROUNDS):
            at = np.flatnonzero(np.isnan(walk.distances))
            if not len(at):
                break
            distance, start = walk.propose(at)
            values = quantities.values[which[at]] + side[at] * distance
            held = quantities.held(objective, start, values, which[at], box, pace.fit_tolerance)
            walk.learn(at, distance, *held)
    # A search that never settles gives an open bound, and never a guess.
    bounds = quantities.values[which] + side * np.nan_to_num(walk.distances, nan=np.inf, posinf=np.inf)
    return bounds[:count], bounds[count:]


def parameter_bounds(
    objective: Objective, peak: Peak, box: Box, index: int, deviate: float, *, rough: bool = False
) -> tuple[float | None, float | None]:
    """Return one parameter's lower and upper bound, or None for a bound beyond that parameter's limit.

    The other parameters may rest on their limits, as a variance of 0 does, without making the bound open.
    """
    box = replace(box, open_ended=np.arange(len(peak.parameters)) == index)
    wanted = Parameters(np.array([index]), peak.parameters[[index]])
    ends = find_bounds(objective, peak, box, wanted, deviate, "likelihood", rough=rough)
    lower, upper = (float(end[0]) if np.isfinite(end[0]) else None for end in ends)
    return lower, upper


def outermost_bounds(
    profile: Callable[[float], float],
    estimate: float,
    scan: np.ndarray,
    deviate: float,
    tolerance: float = 1e-6,
) -> tuple[float | None, float | None]:
    """Return the lowest and the highest value that a profile log-likelihood allows, to within `tolerance`.

    `scan` holds rising values between which no hump can hide. A bound beyond its ends is open, and None.
    The profile is asked for some values twice, so cache a costly one.

    >>> lower, upper = outermost_bounds(lambda x: -x * x / 2, 0.0, np.array([-5.0, 1.0]), 1.96)
    >>> round(lower, 4), upper
    (-1.96, None)
    """
    from scipy.optimize import brentq

    top = profile(estimate)

    def excess(value: float) -> float:
        return float(root_of_drop(top, profile(float(value)))) - deviate

    def crossing(inwards: np.ndarray) -> float | None:
        first = next(place for place, value in enumerate(inwards) if excess(value) <= 0)
        return float(brentq(excess, inwards[first - 1], inwards[first], xtol=tolerance)) if first else None

    below, above = scan[scan < estimate], scan[scan > estimate][::-1]
    return crossing(np.append(below, estimate)), crossing(np.append(above, estimate))


def poisson_sum_bound(events: np.ndarray, exposure: np.ndarray, drop: np.ndarray, side: int) -> np.ndarray:
    """Return each row's lowest (`side` −1) or highest (1) sum of Poisson rates within this drop of the peak.

    The rates that are most likely for their sum are events / (exposure + shift), with one shift for all.
    """
    exposure = np.where(events > 1e-6, exposure, exposure.max())
    least = exposure.min(axis=1, keepdims=True)
    near, far = np.zeros_like(least), np.full_like(least, -30.0 * side)
    for _ in range(45):
        middle = (near + far) / 2
        ratio = exposure / (exposure - least + least * np.exp(middle))
        inside = (events * (ratio - 1 - np.log(ratio))).sum(axis=1, keepdims=True) < drop[:, None]
        near, far = np.where(inside, middle, near), np.where(inside, far, middle)
    return np.asarray((events * ratio / exposure).sum(axis=1))


def root_of_drop(top: np.ndarray | float, log_likelihood: np.ndarray | float) -> np.ndarray:
    """Return the root of twice the drop from the peak. It is nearly linear, so secant steps find a bound quickly."""
    return np.asarray(np.sqrt(2 * np.maximum(top - log_likelihood, 0)))


def estimates_from_logs(values: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> list[Estimate]:
    """Return the estimates of quantities whose values and bounds are given as logarithms."""

    def bound(log: float) -> float | None:
        return math.exp(log) if abs(log) < _FARTHEST else None

    return [
        Estimate(math.exp(v), bound(low), bound(high))
        for v, low, high in zip(values, lower, upper, strict=True)
    ]


class _Walk:
    """A walk follows the ridge of the likelihood away from the peak, once for each bound that is wanted.

    Each fit starts from the farthest point known to be inside the region, carried along the ridge.
    """

    def __init__(
        self,
        peak: Peak,
        box: Box,
        deviates: np.ndarray,
        errors: np.ndarray,
        heading: np.ndarray,
        pace: _Pace,
    ) -> None:
        count = len(errors)
        self._peak, self._box, self._deviates, self._closeness = peak, box, deviates, pace.closeness
        self._inside, self._outside = np.zeros(count), np.full(count, np.inf)
        self._parameters, self._heading = np.tile(peak.parameters, (count, 1)), heading
        self._last, self._last_root = np.zeros(count), np.zeros(count)
        self._next = np.minimum(pace.first_step * deviates * errors, _FARTHEST / 20)
        self.distances = np.full(count, np.nan)
        """Each bound's distance from its estimate. It is NaN while the walk goes on."""

    def propose(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the distance to try next for each of these bounds, and the parameters to start from."""
        stride = self._next[at] - self._inside[at]
        # The heading is a straight line, and the ridge is not: far ahead it is a poor guide.
        speed = np.abs(self._heading[at] / self._box.stride).max(axis=1)
        stride = np.minimum(stride, 1 / speed)
        return self._inside[at] + stride, self._parameters[at] + stride[:, None] * self._heading[at]

    def learn(
        self, at: np.ndarray, distance: np.ndarray, best: np.ndarray, value: np.ndarray, converged: np.ndarray
    ) -> None:
        """Narrow the brackets of these bounds by the fits at the distances that were proposed."""
        root = root_of_drop(self._peak.log_likelihood, value)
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

        settled = converged & (np.abs(root - deviate) < self._closeness)
        # A profile that jumps was lost by the inner fit, so forget that side of the bracket and walk on.
        jumped = at[~settled & (high - low < 1e-4 * high) & (np.abs(root - deviate) > 0.01)]
        self._next[jumped], self._outside[jumped] = 1.01 * self._outside[jumped], np.inf
        self.distances[at[settled]] = np.where(trusted, secant, distance)[settled]
        self.distances[at[(inside | settled) & (self._box.touched(best) | (distance > _FARTHEST))]] = np.inf
