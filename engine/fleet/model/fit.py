"""This module fits the fault model to a fleet's records, or makes it from values that were typed in."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fitting.bounds import parameter_bounds
from cablelife.engine.fitting.search import Box, Objective, Peak, Surface, maximise
from cablelife.engine.fleet.model.likelihood import (
    THETA,
    Batch,
    FaultTerms,
    Likelihood,
    Slots,
    batches,
    integrals,
)
from cablelife.engine.fleet.model.records import GRADES, Records

FEWEST_FAULTS, FEWEST_FOR_SHAPE = 5, 20
"""Rules of thumb. A rate or a multiplier with fewer faults is pooled, and a group with fewer has the common shape."""
_SHAPES, _MOST_THETA, _FARTHEST = (0.2, 10.0), 50.0, 30.0
_NEARLY_NORMAL = 0.1
"""With a smaller standard error of its logarithm, a parameter's likelihood-ratio and Fisher bounds agree."""
_ERROR_ON_A_LIMIT = 0.1
"""A parameter on its limit, such as θ = 0, has no standard error. This one sets the first step to its bound."""
_FEWER = "Take fewer factors or groups."


@dataclass(frozen=True, eq=False)
class Search:
    """A search keeps what the bounds of a fit need: the objective, with its pooling, and the peak that was found."""

    objective: Objective
    peak: Peak
    box: Box
    """A parameter that was not fitted is fixed between equal limits."""


@dataclass(frozen=True, eq=False)
class Model:
    """A model holds the parameters of the fault rate, their covariance, and the records that they describe."""

    records: Records
    slots: Slots
    parameters: np.ndarray
    past: list[Batch]
    """The cables' spells within the time of the log."""
    covariance: np.ndarray
    log_likelihood: float = math.nan
    pooled: frozenset[int] = frozenset()
    """The slots that had too few faults to stand alone."""
    search: Search | None = None
    """None for typed values."""
    _known: dict[tuple[int, float], Estimate] = field(default_factory=dict)

    @property
    def theta(self) -> float:
        """Return the frailty variance, which says how much cables of one kind and age differ."""
        return float(self.parameters[THETA])

    @property
    def main_shape_slot(self) -> int:
        """Return the slot of the shape of the group with most faults."""
        return int(self.slots.shapes[self.records.faults_by_group.argmax()])

    @cached_property
    def past_integrals(self) -> np.ndarray:
        """Return the expected faults of each cable's unit over the time of the log, at a frailty of 1."""
        return np.asarray(integrals(self.past, self.parameters, len(self.records))[self.records.unit])

    @cached_property
    def past_jacobians(self) -> list[np.ndarray]:
        """Return the derivatives of those expected faults, for each batch of `past`."""
        return [batch.jacobian(*batch.terms(self.parameters)[:2]) for batch in self.past]

    @cached_property
    def fault_shares(self) -> np.ndarray:
        """Return the chance that each of the records' suspects is where its fault was."""
        return FaultTerms(self.records, self.slots).shares(self.parameters)

    @property
    def faults_by_group(self) -> np.ndarray:
        """Return each group's number of faults. Those of a cable of several groups are shared out by the rates."""
        records = self.records
        group = records.pieces.group[records.suspects.piece]
        return np.bincount(group, self.fault_shares, len(records.groups)).round().astype(int)

    @property
    def faults_by_grade(self) -> np.ndarray:
        """Return the number of faults that came while a cable was in each of the `GRADES`."""
        return (
            np.bincount(self.records.suspects.state, self.fault_shares, 1 + len(GRADES))[1:]
            .round()
            .astype(int)
        )

    @cached_property
    def frailty(self) -> np.ndarray:
        """Return each cable's expected frailty Z, given its own faults so far. The fleet's mean is 1."""
        return np.asarray((1 + self.theta * self.records.counts) / (1 + self.theta * self.past_integrals))

    def is_fitted(self, slot: int) -> bool:
        """Return whether the parameter in this slot was fitted, and not typed or fixed."""
        return self.search is not None and bool(self.search.box.low[slot] < self.search.box.high[slot])

    def stands_alone(self, slot: int) -> bool:
        """Return whether the parameter in this slot was fitted, and had enough faults not to be pooled."""
        return self.is_fitted(slot) and slot not in self.pooled

    def estimate(self, slot: int, confidence: float) -> Estimate:
        """Return a parameter with its bounds: θ and β as they are, and any other as what it multiplies by."""
        if (slot, confidence) not in self._known:
            plain = slot == THETA or slot in self.slots.shapes
            ends = self._bounds(slot, plain, normal_deviate(confidence))
            value, lower, upper = (
                x if plain or x is None else math.exp(x) for x in (self.parameters[slot], *ends)
            )
            self._known[slot, confidence] = Estimate(float(value or 0), lower, upper)
        return self._known[slot, confidence]

    def _bounds(self, slot: int, plain: bool, deviate: float) -> tuple[float | None, float | None]:
        if self.search is None or not self.is_fitted(slot):
            return None, None
        value, error = float(self.parameters[slot]), math.sqrt(self.covariance[slot, slot])
        if 0 < error < _NEARLY_NORMAL * (value if plain else 1) and slot not in self.pooled:
            if plain:
                return value * math.exp(-deviate * error / value), value * math.exp(deviate * error / value)
            return value - deviate * error, value + deviate * error
        search = self.search
        lower, upper = parameter_bounds(search.objective, search.peak, search.box, slot, deviate, rough=True)
        return 0.0 if slot == THETA and lower is None else lower, upper


def typed_model(
    records: Records, rate: float, shape: float, theta: float, multipliers: Sequence[float]
) -> Model:
    """Return the model with these values for every group. `rate` is in faults per km and year at age 40."""
    slots = Slots.of(np.zeros(len(records.groups), int), len(records.factors))
    parameters = np.zeros(slots.size)
    parameters[THETA], parameters[slots.shapes] = theta, shape
    parameters[slots.rates], parameters[slots.grades] = math.log(rate), np.log(multipliers)
    past = batches(records, slots, records.start, records.end)
    return Model(records, slots, parameters, past, np.zeros((slots.size,) * 2))


def fit_model(records: Records, *, shape_each: bool = False) -> Model:
    """Return the maximum-likelihood model, or raise `NoEstimateError` where the records give none.

    With `shape_each`, every group that has enough faults gets a shape of its own.
    """
    if (usable := len(records.fault_cable)) < FEWEST_FAULTS:
        raise NoEstimateError(f"A fit needs {FEWEST_FAULTS} faults, and {usable} can be used.")
    faults = records.faults_by_group
    has_shape = shape_each & (faults >= FEWEST_FOR_SHAPE)
    # Thin groups share the shape of the one with most faults.
    shapes = np.unique(np.where(has_shape, np.arange(len(faults)), faults.argmax()), return_inverse=True)[1]
    slots = Slots.of(shapes, len(records.factors))
    likelihood, box = Likelihood(records, slots), _box(slots)
    free = np.ones(slots.size, bool)
    free[slots.grades] = np.isin([1, 2, 3], records.changes.state)
    counted = np.append(slots.rates, slots.grades)
    thin = counted[free[counted] & (likelihood.faults.certain[counted] < FEWEST_FAULTS)]
    if len(thin) and len(records.suspects.fault) > usable:
        thin = _still_thin(records, slots, likelihood, thin, free, box)
    for _ in range(2):
        objective, peak = _climb(records, slots, likelihood, thin, free, box)
        parameters, information = peak.parameters, peak.information
        runaway = (parameters <= box.low) | (parameters >= box.high)
        if not runaway[slots.shapes].any():
            break
        # Such records cannot tell any ageing.
        free[slots.shapes[runaway[slots.shapes]]] = False
    inner = np.flatnonzero(free & ~runaway)
    covariance, inner_information = np.zeros_like(information), information[np.ix_(inner, inner)]
    # A factor that is 0 for every cable has no information at all.
    scale = 1 / np.sqrt(np.maximum(np.abs(np.diag(inner_information)), 1e-300))
    scaled = inner_information * scale * scale[:, None]
    if runaway[slots.factors].any() or not np.linalg.eigvalsh(scaled)[0] > 1e-8:
        raise NoEstimateError(
            "These records cannot tell the groups, the age and the factors apart.", advice=_FEWER
        )
    covariance[np.ix_(inner, inner)] = np.linalg.inv(inner_information)
    top = float(likelihood(parameters).value) if len(thin) else peak.log_likelihood
    # The way to a bound starts along the covariance, which leaves out the parameters on a limit.
    guide = np.eye(slots.size) / _ERROR_ON_A_LIMIT**2
    guide[np.ix_(inner, inner)] = inner_information
    fixed = replace(box, low=np.where(free, box.low, parameters), high=np.where(free, box.high, parameters))
    search = Search(objective, replace(peak, information=guide), fixed)
    return Model(
        records, slots, parameters, likelihood.batches, covariance, top, frozenset(thin.tolist()), search
    )


def _still_thin(
    records: Records, slots: Slots, likelihood: Likelihood, thin: np.ndarray, free: np.ndarray, box: Box
) -> np.ndarray:
    """Return the thin slots that stay so, given the faults which they share with other groups or grades."""
    peak = _climb(records, slots, likelihood, thin, free, box)[1]
    inner = np.flatnonzero(free & (peak.parameters > box.low) & (peak.parameters < box.high))
    variance = np.full(slots.size, np.inf)
    variance[inner] = np.abs(np.diag(np.linalg.pinv(peak.information[np.ix_(inner, inner)])))
    # The logarithm of a rate that rests on n faults has a variance of 1/n. Pooling has added one.
    return np.asarray(thin[variance[thin] > 1 / (FEWEST_FAULTS + 1)])


def _box(slots: Slots) -> Box:
    low, high, stride = (np.full(slots.size, value) for value in (-_FARTHEST, _FARTHEST, 2.0))
    low[THETA], high[THETA] = 0, _MOST_THETA
    low[slots.shapes], high[slots.shapes], stride[slots.shapes] = *_SHAPES, 1.0
    return Box(low, high, stride)


def _climb(
    records: Records, slots: Slots, likelihood: Likelihood, thin: np.ndarray, free: np.ndarray, box: Box
) -> tuple[Objective, Peak]:
    """Return the objective with its pooling, and its peak.

    A thin slot gains one fault's worth of evidence for its target. The targets follow from a first fit.
    """
    parameters = np.zeros(slots.size)
    parameters[THETA], parameters[slots.shapes] = 1, np.where(free[slots.shapes], 1.8, 1)

    def exposures() -> np.ndarray:
        by_slot = np.zeros(slots.size)
        for batch in likelihood.batches:
            by_slot[batch.slots[0]] += batch.terms(parameters)[0].sum()
        return np.asarray(by_slot[slots.rates] / np.exp(parameters[slots.rates]))

    faults, exposure = records.faults_by_group, exposures()
    parameters[slots.rates] = np.log((faults + 1) / (exposure + exposure.sum() / faults.sum()))
    for second in range(1 + bool(len(thin))):
        targets = np.zeros(slots.size)
        targets[slots.rates] = math.log(faults.sum() / (exposures() if second else exposure).sum())
        targets[slots.grades[2]] = 0 if slots.grades[1] in thin else parameters[slots.grades[1]]
        objective = _pooling(likelihood, thin, targets[thin])
        best, surface, converged = maximise(objective, parameters[None], free, box, 1e-7)
        parameters = best[0]
    if not converged[0]:
        raise NoEstimateError("The fit did not settle on these records.", advice=_FEWER)
    return objective, Peak(parameters, float(surface.value[0]), -surface.hessian[0])


def _pooling(likelihood: Callable[[np.ndarray], Surface], thin: np.ndarray, targets: np.ndarray) -> Objective:
    """Return the log-likelihood plus a term that draws each thin slot towards its target."""

    def pooled(parameters: np.ndarray) -> Surface:
        value, gradient, hessian = likelihood(parameters)
        gap = parameters[thin] - targets
        gradient[thin] += 1 - np.exp(gap)
        hessian[thin, thin] -= np.exp(gap)
        return Surface(value + (gap - np.expm1(gap)).sum(), gradient, hessian)

    return lambda sets, _: Surface(*map(np.array, zip(*map(pooled, sets), strict=True)))
