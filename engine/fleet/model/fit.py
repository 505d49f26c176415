"""The fault model: fitted to records, or typed in."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fitting.search import Box, Objective, Surface, maximise
from cablelife.engine.fleet.model.likelihood import THETA, Batch, Likelihood, Slots, batches, integrals
from cablelife.engine.fleet.model.records import Records

FEWEST_FAULTS, FEWEST_FOR_SHAPE = 5, 20
"""Rules of thumb. A rate or a multiplier with fewer faults is pooled, and a group with fewer has the common shape."""
_SHAPES, _MOST_THETA, _FARTHEST = (0.2, 10.0), 50.0, 30.0
_NEARLY_NORMAL = 0.1
"""With a smaller standard error of its logarithm, a parameter's likelihood-ratio and Fisher bounds agree."""


@dataclass(frozen=True, eq=False)
class Search:
    objective: Objective
    free: np.ndarray
    box: Box
    top: float


@dataclass(frozen=True, eq=False)
class Model:
    records: Records
    slots: Slots
    parameters: np.ndarray
    past: list[Batch]
    covariance: np.ndarray
    log_likelihood: float = math.nan
    pooled: frozenset[int] = frozenset()
    """The slots that had too few faults to stand alone."""
    search: Search | None = None
    """None for typed values."""
    _known: dict[tuple[int, float], Estimate] = field(default_factory=dict)

    @property
    def theta(self) -> float:
        return float(self.parameters[THETA])

    @cached_property
    def past_integrals(self) -> np.ndarray:
        return integrals(self.past, self.parameters, len(self.records))

    @cached_property
    def weakness(self) -> np.ndarray:
        """Each cable's Z, as its own faults so far tell it."""
        return np.asarray((1 + self.theta * self.records.counts) / (1 + self.theta * self.past_integrals))

    def is_fitted(self, slot: int) -> bool:
        return self.search is not None and bool(self.search.free[slot])

    def estimate(self, slot: int, confidence: float) -> Estimate:
        """θ and β as they are; a rate, a grade or a factor as what it multiplies by."""
        if (slot, confidence) not in self._known:
            plain = slot == THETA or slot in self.slots.shapes
            ends = self._bounds(slot, plain, normal_deviate(confidence))
            value, lower, upper = (
                x if plain or x is None else math.exp(x) for x in (self.parameters[slot], *ends)
            )
            self._known[slot, confidence] = Estimate(float(value or 0), lower, upper)
        return self._known[slot, confidence]

    def _bounds(self, slot: int, plain: bool, deviate: float) -> tuple[float | None, float | None]:
        if self.search is None or not self.search.free[slot]:
            return None, None
        value, error = float(self.parameters[slot]), math.sqrt(self.covariance[slot, slot])
        if 0 < error < _NEARLY_NORMAL * (value if plain else 1) and slot not in self.pooled:
            lower, upper = (
                value * math.exp(z * error / value) if plain else value + z * error
                for z in (-deviate, deviate)
            )
            return lower, upper
        lower_end, upper_end = (self._profile_bound(self.search, slot, side, deviate) for side in (-1, 1))
        return 0.0 if slot == THETA and lower_end is None else lower_end, upper_end

    def _profile_bound(self, search: Search, slot: int, side: int, deviate: float) -> float | None:
        """`fitting.bounds` takes a parameter on its limit for an open bound, but here θ = 0 is a sound value."""
        value, variance = self.parameters[slot], self.covariance[slot, slot]
        reach = abs((search.box.high if side > 0 else search.box.low)[slot] - value)
        free, start = search.free & (np.arange(self.slots.size) != slot), self.parameters.copy()
        inside, outside = (0.0, 0.0), (math.inf, math.inf)
        distance = min(deviate * (math.sqrt(variance) or 0.1), 3.0, reach)
        if variance:
            start += side * distance * self.covariance[slot] / variance
        for _ in range(40):
            start[slot] = value + side * distance
            best, surface, _ = maximise(search.objective, start[None], free, search.box, 1e-4)
            root, start = math.sqrt(2 * max(search.top - surface.value[0], 0)), best[0]
            if abs(root - deviate) < 0.005:
                return float(value + side * distance * deviate / root)
            if root < deviate and distance >= reach:
                return None
            inside, outside = ((distance, root), outside) if root < deviate else (inside, (distance, root))
            if math.isinf(outside[0]):
                distance = min(distance * min(1.02 * deviate / max(root, 1e-9), 3), reach)
            else:
                distance = inside[0] + (outside[0] - inside[0]) * (deviate - inside[1]) / (
                    outside[1] - inside[1]
                )
        return float(value + side * outside[0]) if math.isfinite(outside[0]) else None


def typed_model(
    records: Records, rate: float, shape: float, theta: float, multipliers: Sequence[float]
) -> Model:
    slots = Slots.of(np.zeros(len(records.groups), int), len(records.factors))
    parameters = np.zeros(slots.size)
    parameters[THETA], parameters[slots.shapes] = theta, shape
    parameters[slots.rates], parameters[slots.grades] = math.log(rate), np.log(multipliers)
    past = batches(records, slots, records.start, records.end)
    return Model(records, slots, parameters, past, np.zeros((slots.size,) * 2))


def fit_model(records: Records, *, shape_each: bool = False) -> Model:
    if len(records.fault_cable) < FEWEST_FAULTS:
        raise NoEstimateError(
            f"A fit needs {FEWEST_FAULTS} faults, and {len(records.fault_cable)} can be used."
        )
    faults = np.bincount(records.group, records.counts, len(records.groups))
    own = shape_each & (faults >= FEWEST_FOR_SHAPE)
    # Thin groups share the shape of the one with most faults.
    shapes = np.unique(np.where(own, np.arange(len(own)), faults.argmax()), return_inverse=True)[1]
    slots = Slots.of(shapes, len(records.factors))
    likelihood, box = Likelihood(records, slots), _box(slots)
    free = np.ones(slots.size, bool)
    free[slots.grades] = np.isin([1, 2, 3], records.changes.state)
    thin = np.array(
        [s for s in (*slots.rates, *slots.grades) if free[s] and likelihood.score[s] < FEWEST_FAULTS], int
    )
    for _ in range(2):
        parameters, search, information = _climb(records, slots, likelihood, thin, free, box)
        runaway = (parameters <= box.low) | (parameters >= box.high)
        if not runaway[slots.shapes].any():
            break
        # Such records cannot tell any ageing.
        free[slots.shapes[runaway[slots.shapes]]] = False
    inner = np.flatnonzero(free & ~runaway)
    covariance, own_information = np.zeros_like(information), information[np.ix_(inner, inner)]
    scale = 1 / np.sqrt(np.abs(np.diag(own_information)))
    if (
        runaway[slots.factors].any()
        or not np.linalg.eigvalsh(own_information * scale * scale[:, None])[0] > 1e-8
    ):
        raise NoEstimateError(
            "These records cannot tell the groups, the age and the factors apart. Take fewer factors or groups."
        )
    covariance[np.ix_(inner, inner)] = np.linalg.inv(own_information)
    top = float(likelihood(parameters).value) if len(thin) else search.top
    return Model(
        records, slots, parameters, likelihood.batches, covariance, top, frozenset(thin.tolist()), search
    )


def _box(slots: Slots) -> Box:
    low, high, stride = (
        np.full(slots.size, -_FARTHEST),
        np.full(slots.size, _FARTHEST),
        np.full(slots.size, 2.0),
    )
    low[THETA], high[THETA] = 0, _MOST_THETA
    low[slots.shapes], high[slots.shapes], stride[slots.shapes] = *_SHAPES, 1.0
    return Box(low, high, stride)


def _climb(
    records: Records, slots: Slots, likelihood: Likelihood, thin: np.ndarray, free: np.ndarray, box: Box
) -> tuple[np.ndarray, Search, np.ndarray]:
    """A thin slot gains one fault's worth of evidence for its target. The targets follow from a first fit."""
    parameters = np.zeros(slots.size)
    parameters[THETA], parameters[slots.shapes] = 1, np.where(free[slots.shapes], 1.8, 1)

    def exposures() -> np.ndarray:
        own = integrals(likelihood.batches, parameters, len(records))
        return np.asarray(np.bincount(records.group, own, len(slots.rates)) / np.exp(parameters[slots.rates]))

    faults, exposure = likelihood.score[slots.rates], exposures()
    parameters[slots.rates] = np.log((faults + 1) / (exposure + exposure.sum() / faults.sum()))
    for second in range(1 + bool(len(thin))):
        targets = np.zeros(slots.size)
        targets[slots.rates] = math.log(faults.sum() / (exposures() if second else exposure).sum())
        targets[slots.grades[2]] = 0 if slots.grades[1] in thin else parameters[slots.grades[1]]
        objective = _pooling(likelihood, thin, targets[thin])
        best, surface, converged = maximise(objective, parameters[None], free, box, 1e-7)
        parameters = best[0]
    if not converged[0]:
        raise NoEstimateError("The fit did not settle on these records. Take fewer factors or groups.")
    return parameters, Search(objective, free, box, float(surface.value[0])), -surface.hessian[0]


def _pooling(likelihood: Callable[[np.ndarray], Surface], thin: np.ndarray, targets: np.ndarray) -> Objective:
    def objective(sets: np.ndarray, _: np.ndarray) -> Surface:
        value, gradient, hessian = likelihood(sets[0])
        gap = sets[0, thin] - targets
        gradient[thin] += 1 - np.exp(gap)
        hessian[thin, thin] -= np.exp(gap)
        return Surface(np.array([value + (gap - np.expm1(gap)).sum()]), gradient[None], hessian[None])

    return objective
