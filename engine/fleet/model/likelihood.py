"""This module gives the likelihood of faults at the rate Z · size · c · (age/40)^(β−1) · h · exp(γx).

Z is each cable's own frailty, gamma distributed with the variance θ. A parameter set holds θ, ln c of each group,
each β, ln h of the three grades, and each γ.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cablelife.engine.fitting.search import Surface
from cablelife.engine.fleet.model.records import GRADES, REFERENCE_AGE_YEARS, Records

THETA = 0
_BATCH = 8192
"""So many cables' arrays stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Slots:
    """Slots are the indices at which each kind of parameter stands in a parameter set."""

    rates: np.ndarray
    shapes: np.ndarray
    """The place of each group's shape among the parameters. Several groups may share one."""
    grades: np.ndarray
    factors: np.ndarray
    size: int

    @classmethod
    def of(cls, shape_of_group: np.ndarray, factors: int) -> "Slots":
        """Return the slots for groups that use the shapes with these numbers, and for so many further factors."""
        groups = len(shape_of_group)
        grades = 2 + groups + shape_of_group.max() + np.arange(len(GRADES))
        last = int(grades[-1]) + 1
        rates, shapes = 1 + np.arange(groups), 1 + groups + shape_of_group
        return cls(rates, shapes, grades, last + np.arange(factors), last + factors)


class Batch(NamedTuple):
    """A batch holds some cables of one group, with their spells within a span of time."""

    cables: np.ndarray
    slots: np.ndarray
    """The slot for each row of `design`, and then that of β."""
    design: np.ndarray
    size: np.ndarray
    ln_ages: np.ndarray
    """The logarithm of the age over the reference age, at the start and at the end of each spell."""
    firsts: np.ndarray | None
    """Each cable's first spell; None where each has just one."""
    owner: np.ndarray
    """The place of each spell's cable in `cables`."""

    def terms(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each spell's integral of the rate without Z, and its first two derivatives by β."""
        used = parameters[self.slots]
        shape = used[-1]
        rate = np.exp(used[0] if len(used) == 2 else used[:-1] @ self.design)
        level = rate * REFERENCE_AGE_YEARS / shape * self.size
        powers = np.exp(shape * self.ln_ages)
        value = level * (powers[1] - powers[0])
        powers *= self.ln_ages
        slope = level * (powers[1] - powers[0]) - value / shape
        powers *= self.ln_ages
        return value, slope, level * (powers[1] - powers[0]) - 2 / shape * slope

    def jacobian(self, value: np.ndarray, slope: np.ndarray) -> np.ndarray:
        """Return the derivatives of each cable's integral by `slots`. The first row is the integral itself."""
        rows = np.vstack([self.design * value, slope])
        return rows if self.firsts is None else np.asarray(np.add.reduceat(rows, self.firsts, axis=1))


def batches(records: Records, slots: Slots, start: float, end: float, *, ahead: bool = False) -> list[Batch]:
    """Return the spells between two calendar years, in batches. `ahead` keeps each cable in its last known state."""
    cable, begins, ends, state = records.spells
    if ahead:
        cable, state = np.arange(len(records)), records.last_state
        begins, ends = np.array(start), np.array(end)
    laid = records.laid[cable]
    begins = np.maximum(np.maximum(begins, start), laid)
    ends = np.maximum(np.minimum(np.minimum(ends, end), records.removed[cable]), begins)
    ln_ages = np.log(np.maximum((np.array([begins, ends]) - laid) / REFERENCE_AGE_YEARS, 1e-300))
    graded = np.unique(records.changes.state[records.changes.state > 0])
    factors = (x[cable] for x in records.factors.values())
    design = np.array([np.ones(len(cable)), *(state == grade for grade in graded), *factors], float)
    shared = [*slots.grades[graded - 1], *slots.factors]
    result = []
    for group, spells in _in_batches(records.group[cable], cable):
        opens = np.diff(cable[spells], prepend=-1) != 0
        result.append(
            Batch(
                cable[spells[opens]],
                np.array([slots.rates[group], *shared, slots.shapes[group]]),
                design.take(spells, axis=1),
                records.size[cable[spells]],
                ln_ages.take(spells, axis=1),
                None if opens.all() else np.flatnonzero(opens),
                np.cumsum(opens) - 1,
            )
        )
    return result


def _in_batches(group: np.ndarray, cable: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    order = np.argsort(group.astype(np.int16), kind="stable")
    for spells in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        cuts = np.unique(np.searchsorted(cable[spells], cable[spells[_BATCH::_BATCH]]))
        yield from ((int(group[part[0]]), part) for part in np.split(spells, cuts) if len(part))


def integrals(spells: list[Batch], parameters: np.ndarray, cables: int) -> np.ndarray:
    """Return each cable's expected faults over its spells, at a frailty of 1."""
    result = np.zeros(cables)
    for batch in spells:
        value = batch.terms(parameters)[0]
        result[batch.cables] = value if batch.firsts is None else np.add.reduceat(value, batch.firsts)
    return result


def log_ratio(u: np.ndarray) -> np.ndarray:
    """Return ln(1 + u) / u, which is 1 at 0."""
    safe = np.maximum(u, 1e-300)
    return np.asarray(np.log1p(safe) / safe)


class Likelihood:
    """Called with a parameter set, this gives the log-likelihood and its derivatives, with Z averaged out."""

    def __init__(self, records: Records, slots: Slots) -> None:
        self.batches = batches(records, slots, records.start, records.end)
        self._counts = [records.counts[batch.cables].astype(float) for batch in self.batches]
        cable, group = records.fault_cable, records.group[records.fault_cable]
        ln_age = np.log((records.fault_year - records.laid[cable]) / REFERENCE_AGE_YEARS)
        self.score = np.bincount(slots.shapes[group], ln_age, slots.size).astype(float)
        """The faults' own terms are linear in the parameters. For a rate or a grade this is its number of faults."""
        self.score[slots.rates] = records.faults_by_group
        self.score[slots.grades] = records.faults_by_grade
        self.score[slots.factors] = [x[cable].sum() for x in records.factors.values()]
        self._constant = np.log(records.size[cable]).sum() - ln_age.sum()
        self._with_more = np.cumsum(np.bincount(records.counts)[::-1])[::-1][1:]

    def __call__(self, parameters: np.ndarray) -> Surface:
        theta, earlier = parameters[THETA], np.arange(len(self._with_more))
        value = self._constant + self.score @ parameters + self._with_more @ np.log1p(earlier * theta)
        gradient, hessian = self.score.copy(), np.zeros((len(parameters),) * 2)
        ratio = earlier / (1 + earlier * theta)
        gradient[THETA], hessian[THETA, THETA] = self._with_more @ ratio, -self._with_more @ ratio**2
        for batch, counts in zip(self.batches, self._counts, strict=True):
            terms, slope, bend = batch.terms(parameters)
            jacobian = batch.jacobian(terms, slope)
            total = jacobian[0]
            u = theta * total
            inverse, (g, g1, g2) = 1 / (1 + u), _log_ratio_derived(u)
            frailty, squared, shrunk = (1 + theta * counts) * inverse, total * total, total * inverse
            value -= (total + counts * u) @ g
            gradient[THETA] -= squared @ g1 + counts @ shrunk
            hessian[THETA, THETA] += counts @ (shrunk * shrunk) - (squared * total) @ g2
            gradient[batch.slots] -= jacobian @ frailty
            across = jacobian @ ((total - counts) * inverse * inverse)
            hessian[THETA, batch.slots] += across
            hessian[batch.slots, THETA] += across
            block = (jacobian * (theta * frailty * inverse)) @ jacobian.T
            weight = frailty if batch.firsts is None else frailty[batch.owner]
            with_shape = batch.design @ (weight * slope)
            block[:-1, :-1] -= (batch.design * (weight * terms)) @ batch.design.T
            block[-1, :-1] -= with_shape
            block[:-1, -1] -= with_shape
            block[-1, -1] -= weight @ bend
            hessian[batch.slots[:, None], batch.slots] += block
        return Surface(np.asarray(value), gradient, hessian)


def _log_ratio_derived(u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return `log_ratio` and two derivatives. Near 0 their closed forms cancel to noise, and series take over."""
    g, inverse, small, over = log_ratio(u), 1 / (1 + u), u < 1e-4, 1 / np.maximum(u, 1e-4)
    first = (inverse - g) * over
    second = -(inverse * inverse + 2 * first) * over
    if small.any():
        first[small], second[small] = -0.5 + 2 / 3 * u[small], 2 / 3 - 1.5 * u[small]
    return g, first, second
