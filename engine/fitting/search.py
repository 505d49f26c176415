"""This module maximises many small likelihoods at once, inside a box. A parameter set is a row of an array."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

_MOST_ITERATIONS = 200
_MANY_SETS = 100
_CHUNK_NUMBERS = 100_000
_STEP = 2.5e-4
_CERTAIN = 1e18
"""The information on a fixed parameter, which is so large that no bound moves it."""


class Surface(NamedTuple):
    """A surface holds the log-likelihood of each parameter set, with its first and second derivatives."""

    value: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray


Objective = Callable[[np.ndarray, np.ndarray], Surface]
"""An objective takes parameter sets, and their positions in the batch, which tell simulated tests apart."""


@dataclass(frozen=True, eq=False)
class Box:
    """A box holds the limits of a search. A parameter whose two limits are equal is fixed."""

    low: np.ndarray
    high: np.ndarray
    stride: np.ndarray
    """The longest step in each parameter over which the likelihood can be taken as smooth."""
    open_ended: np.ndarray | bool = True
    """Whether each parameter has run away when it rests on a limit, so that the result is no estimate."""

    @property
    def fixed(self) -> np.ndarray:
        """Return whether each parameter is fixed."""
        return np.asarray(self.low == self.high)

    def touched(self, parameters: np.ndarray) -> np.ndarray:
        """Return whether each parameter set has run away to a limit."""
        on_limit = (parameters <= self.low) | (parameters >= self.high)
        return np.asarray((on_limit & self.open_ended & ~self.fixed).any(axis=-1))


@dataclass(frozen=True, eq=False)
class Peak:
    """A peak is a maximum of the likelihood, with the observed information (minus the Hessian) there."""

    parameters: np.ndarray
    log_likelihood: float
    information: np.ndarray

    def holding(self, fixed: np.ndarray) -> "Peak":
        """Return this peak with the `fixed` parameters known for certain."""
        apart = np.where(fixed[:, None] | fixed, 0, self.information)
        return replace(self, information=apart + np.diag(_CERTAIN * fixed))


def chunked(objective: Objective, numbers_per_set: int) -> Objective:
    """Return the same objective, evaluated a few sets at a time so that its memory stays bounded."""
    step = max(1, _CHUNK_NUMBERS // numbers_per_set)

    def evaluate(parameters: np.ndarray, sets: np.ndarray) -> Surface:
        if len(sets) <= step:
            return objective(parameters, sets)
        parts = [objective(parameters[i : i + step], sets[i : i + step]) for i in range(0, len(sets), step)]
        return Surface(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    return evaluate


def peak_at(objective: Objective, parameters: np.ndarray) -> Peak:
    """Return the peak at parameters that are already known to be the maximum."""
    top = objective(parameters[None], np.zeros(1, int))
    return Peak(parameters, float(top.value[0]), -top.hessian[0])


def climb(objective: Objective, start: np.ndarray, box: Box) -> Peak | None:
    """Return the maximum above one starting point, or None if there is none inside the box."""
    best, top, converged = maximise(objective, start[None], np.array(True), box)
    information = -top.hessian[0][np.ix_(~box.fixed, ~box.fixed)]
    if box.touched(best[0]) or not converged[0] or np.linalg.eigvalsh(information)[0] <= 0:
        return None
    return Peak(best[0], float(top.value[0]), -top.hessian[0]).holding(box.fixed)


def maximise(
    objective: Objective, start: np.ndarray, free: np.ndarray, box: Box, tolerance: float = 1e-11
) -> tuple[np.ndarray, Surface, np.ndarray]:
    """Return the best parameters from each row of `start`, the surface there, and which rows converged.

    This is Newton's method with step halving on the `free` parameters.
    The values include the gain that the next step promised, so that a loose `tolerance` still gives good ones.
    """
    parameters = np.clip(start, box.low, box.high)
    free = np.broadcast_to(free & ~box.fixed, parameters.shape)
    active = np.arange(len(parameters))
    converged = np.zeros(len(parameters), dtype=bool)
    reach = np.ones(len(parameters))
    with np.errstate(all="ignore"):
        best = objective(parameters, active)
        active = active[_usable(best)]
        for _ in range(_MOST_ITERATIONS):
            here, gradient = parameters[active], best.gradient[active]
            pinned = ((here <= box.low) & (gradient < 0)) | ((here >= box.high) & (gradient > 0))
            step, gain = _newton_step(gradient, best.hessian[active], free[active] & ~pinned)
            step /= np.maximum(1, np.abs(step / box.stride).max(axis=1))[:, None]
            # Rounding in a large sum can hide a last tiny gain, and then no step succeeds.
            stalled = reach[active] < 1e-7
            done = gain < np.maximum(tolerance, 1e-15 * np.abs(best.value[active]))
            converged[active] = done | (stalled & (gain < 1e-5))
            going = ~done & ~stalled & ~np.isnan(gain)
            best.value[active[done]] += gain[done] / 2
            active = active[going]
            if not len(active):
                break
            trial = np.clip(here[going] + reach[active, None] * step[going], box.low, box.high)
            surface = objective(trial, active)
            better = _usable(surface) & (surface.value > best.value[active])
            parameters[active[better]] = trial[better]
            for kept, new in zip(best, surface, strict=True):
                kept[active[better]] = new[better]
            reach[active] = np.where(better, np.minimum(1, 3 * reach[active]), reach[active] / 4)
    return parameters, best, converged


def _usable(surface: Surface) -> np.ndarray:
    return np.asarray(np.isfinite(surface.value + surface.hessian.sum(axis=(1, 2))))


def _newton_step(
    gradient: np.ndarray, hessian: np.ndarray, free: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return an uphill step even where the surface is not concave, and twice the gain that it promises."""
    scale = free / np.sqrt(np.abs(np.diagonal(hessian, axis1=1, axis2=2)) + 1e-12)
    matrix, uphill = -hessian * scale[:, :, None] * scale[:, None, :], gradient * scale
    step, odd = np.empty_like(uphill), np.ones(len(uphill), bool)
    if len(uphill) > _MANY_SETS:
        step, odd = _eliminated(matrix + np.eye(free.shape[1]) * ~free[:, None], uphill)
    curvature, axes = np.linalg.eigh(matrix[odd])
    along = (uphill[odd][:, None, :] @ axes)[:, 0] / np.maximum(np.abs(curvature), 1e-10)
    step[odd] = (axes @ along[:, :, None])[:, :, 0]
    return step * scale, (step * uphill).sum(axis=1)


def _eliminated(matrix: np.ndarray, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve many small systems far faster than LAPACK does, and say which are not clearly positive definite."""
    rows = np.concatenate([matrix, vector[:, :, None]], axis=2).transpose(1, 2, 0).copy()
    odd = np.zeros(len(vector), bool)
    for place in range(len(rows)):
        odd |= ~(rows[place, place] > 1e-7)
        pivot = rows[place] / rows[place, place]
        rows -= rows[:, place, None] * pivot
        rows[place] = pivot
    return rows[:, -1].T.copy(), odd


def objective_by_differences(
    log_likelihood: Callable[[np.ndarray], np.ndarray], size: int, numbers: int
) -> Objective:
    """Return the objective, by central differences, of a function that gives each row's log-likelihood.

    A row has `size` parameters, each of a size near 1. The function sums `numbers` terms for each row.
    """
    steps = _STEP * np.eye(size)
    shifts = np.stack([first * steps[:, None] + second * steps for first in (1, -1) for second in (1, -1)])

    def objective(sets: np.ndarray, _: np.ndarray) -> Surface:
        values = log_likelihood((sets[:, None] + shifts.reshape(-1, size)).reshape(-1, size))
        up, across, back, down = values.reshape(-1, 4, size, size).transpose(1, 0, 2, 3)
        gradient = np.diagonal(up - down, axis1=1, axis2=2) / (4 * _STEP)
        return Surface(log_likelihood(sets), gradient, (up + down - across - back) / (2 * _STEP) ** 2)

    return chunked(objective, 4 * size**2 * numbers)


def find_roots(rising: Callable[[np.ndarray], np.ndarray], start: np.ndarray) -> np.ndarray:
    """Return where each of many rising functions is zero, by Newton's method within a narrowing bracket."""
    x, reach = start, 4.0
    low, high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_ITERATIONS // 2):
            value = rising(x)
            low, high = np.where(value < 0, x, low), np.where(value > 0, x, high)
            slope = (rising(x + 1e-7) - value) / 1e-7
            step = np.clip(np.where(slope > 0, -value / slope, -np.sign(value) * reach), -reach, reach)
            settled = ~(np.abs(step) > 1e-9) | (high - low < 1e-9)
            x = np.where(settled | ((x + step > low) & (x + step < high)), x + step, (low + high) / 2)
            if settled.all():
                break
            reach *= 2
    return x
