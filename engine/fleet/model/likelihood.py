"""This module gives the likelihood of faults at the rate Z · size · c · (age/40)^(β−1) · h · exp(γx).

Z is each cable's own frailty, gamma distributed with the variance θ. A parameter set holds θ, ln c of each group,
each β, ln h of the three grades, and each γ. The rate of a cable is the sum of those of its pieces.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cablelife.engine.fitting.search import Surface
from cablelife.engine.fleet.model.records import GRADES, REFERENCE_AGE_YEARS, Records, members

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
    """A batch holds some cables' pieces of one group, with their spells within a span of time."""

    cables: np.ndarray
    """In the time of the log, these are the units that share a frailty."""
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
    piece: np.ndarray
    """Each spell's piece."""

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
    pieces, piece = records.pieces, np.arange(len(records.pieces.cable))
    begins: np.ndarray | float = start
    ends: np.ndarray | float = end
    if ahead or not len(records.changes.cable):
        state = records.last_state[pieces.cable]
    else:
        piece, spell = members(records.spells.cable, pieces.cable)
        _, begins, ends, state = (values[spell] for values in records.spells)
    cable, laid = pieces.cable[piece], pieces.laid[piece]
    unit = cable if ahead else records.unit[cable]
    begins = np.maximum(np.maximum(begins, start), laid)
    ends = np.maximum(np.minimum(np.minimum(ends, end), pieces.removed[piece]), begins)
    ln_ages = np.log(np.maximum((np.array([begins, ends]) - laid) / REFERENCE_AGE_YEARS, 1e-300))
    graded = np.unique(records.changes.state[records.changes.state > 0])
    factors = (x[cable] for x in records.factors.values())
    design = np.array([np.ones(len(cable)), *(state == grade for grade in graded), *factors], float)
    shared = [*slots.grades[graded - 1], *slots.factors]
    result = []
    for group, spells in _in_batches(pieces.group[piece], unit):
        opens = np.diff(unit[spells], prepend=-1) != 0
        result.append(
            Batch(
                unit[spells[opens]],
                np.array([slots.rates[group], *shared, slots.shapes[group]]),
                design.take(spells, axis=1),
                pieces.size[piece[spells]],
                ln_ages.take(spells, axis=1),
                None if opens.all() else np.flatnonzero(opens),
                np.cumsum(opens) - 1,
                piece[spells],
            )
        )
    return result


def _in_batches(group: np.ndarray, cable: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    order = np.argsort(cable, kind="stable")
    order = order[np.argsort(group[order].astype(np.int16), kind="stable")]
    for spells in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        cuts = np.unique(np.searchsorted(cable[spells], cable[spells[_BATCH::_BATCH]]))
        yield from ((int(group[part[0]]), part) for part in np.split(spells, cuts) if len(part))


def integrals(spells: list[Batch], parameters: np.ndarray, cables: int) -> np.ndarray:
    """Return each unit's expected faults over its spells, at a frailty of 1."""
    result = np.zeros(cables)
    for batch in spells:
        value = batch.terms(parameters)[0]
        result[batch.cables] += value if batch.firsts is None else np.add.reduceat(value, batch.firsts)
    return result


def gathered(
    spells: Sequence[Batch], jacobians: Sequence[np.ndarray], place: np.ndarray, slots: int
) -> np.ndarray:
    """Return the batches' derivatives summed by cable, with a row for each slot.

    `place` gives each cable's column, or −1 for one that is not wanted.
    """
    result = np.zeros((slots, place.max(initial=-1) + 1))
    for batch, jacobian in zip(spells, jacobians, strict=True):
        wanted = np.flatnonzero(place[batch.cables] >= 0)
        columns = place[batch.cables[wanted]]
        for slot, row in zip(batch.slots, jacobian, strict=True):
            result[slot, columns] += row[wanted]
    return result


def log_ratio(u: np.ndarray) -> np.ndarray:
    """Return ln(1 + u) / u, which is 1 at 0."""
    safe = np.maximum(u, 1e-300)
    return np.asarray(np.log1p(safe) / safe)


class FaultTerms:
    """These are the faults' own terms of the log-likelihood: each is the logarithm of its suspects' summed rates."""

    def __init__(self, records: Records, slots: Slots) -> None:
        (fault, piece, state), pieces = records.suspects, records.pieces
        ln_age = np.log((records.fault_year[fault] - pieces.laid[piece]) / REFERENCE_AGE_YEARS)
        group, ones = pieces.group[piece], np.ones(len(piece))
        # The logarithm of a suspect's rate is its offset, plus each of these values times the parameter in its slot.
        columns = [(slots.rates[group], ones), (slots.shapes[group], ln_age)]
        columns.append((slots.grades[state - 1], 1.0 * (state > 0)))
        for slot, x in zip(slots.factors, records.factors.values(), strict=True):
            columns.append((np.full(len(piece), slot), x[pieces.cable[piece]]))
        offset = np.log(pieces.size[piece]) - ln_age
        self._shared = shared = np.bincount(fault)[fault] > 1
        self._constant = offset[~shared].sum()
        self._score = np.sum([np.bincount(at, x * ~shared, slots.size) for at, x in columns], axis=0)
        self._offset, self._design = offset[shared], np.zeros((slots.size, int(shared.sum())))
        for at, x in columns:
            self._design[at[shared], np.arange(len(self._offset))] = x[shared]
        _, self._firsts, self._fault = np.unique(fault[shared], return_index=True, return_inverse=True)
        self.certain = self._score + np.minimum.reduceat(self._design, self._firsts, axis=1).sum(axis=1)
        """For the slot of a rate or a grade, this is the number of faults whose suspects all have it."""

    def _shares(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rates = np.exp(self._offset + parameters @ self._design)
        sums = np.maximum(np.add.reduceat(rates, self._firsts), 1e-300)
        return rates / sums[self._fault], sums

    def shares(self, parameters: np.ndarray) -> np.ndarray:
        """Return the chance that each suspect is where its fault was."""
        shares = np.ones(len(self._shared))
        shares[self._shared] = self._shares(parameters)[0]
        return shares

    def __call__(self, parameters: np.ndarray) -> Surface:
        shares, sums = self._shares(parameters)
        weighted = self._design * shares
        means = np.add.reduceat(weighted, self._firsts, axis=1)
        value = self._constant + self._score @ parameters + np.log(sums).sum()
        return Surface(value, self._score + means.sum(axis=1), weighted @ self._design.T - means @ means.T)


class Likelihood:
    """Called with a parameter set, this gives the log-likelihood and its derivatives, with Z averaged out."""

    def __init__(self, records: Records, slots: Slots) -> None:
        self.batches = batches(records, slots, records.start, records.end)
        self.faults = FaultTerms(records, slots)
        counts = np.bincount(records.unit[records.fault_cable], minlength=records.unit.max() + 1)
        self._counts = counts.astype(float)
        self._with_more = np.cumsum(np.bincount(counts)[::-1])[::-1][1:]
        # A cable of several groups stands in several batches, which then depend on each other.
        self._mixed = np.bincount(np.concatenate([batch.cables for batch in self.batches])) > 1
        self._mixed_place = np.where(self._mixed, np.cumsum(self._mixed) - 1, -1)

    def __call__(self, parameters: np.ndarray) -> Surface:
        theta, earlier, counts = parameters[THETA], np.arange(len(self._with_more)), self._counts
        value, gradient, hessian = self.faults(parameters)
        all_terms, total = [batch.terms(parameters) for batch in self.batches], np.zeros(len(counts))
        jacobians = [batch.jacobian(*terms[:2]) for batch, terms in zip(self.batches, all_terms, strict=True)]
        for batch, jacobian in zip(self.batches, jacobians, strict=True):
            total[batch.cables] += jacobian[0]
        u, ratio = theta * total, earlier / (1 + earlier * theta)
        inverse, (g, g1, g2) = 1 / (1 + u), _log_ratio_derived(u)
        frailty, squared, shrunk = (1 + theta * counts) * inverse, total * total, total * inverse
        value += self._with_more @ np.log1p(earlier * theta) - (total + counts * u) @ g
        gradient[THETA] = self._with_more @ ratio - squared @ g1 - counts @ shrunk
        hessian[THETA, THETA] = (
            counts @ (shrunk * shrunk) - (squared * total) @ g2 - self._with_more @ ratio**2
        )
        with_theta, curvature = (total - counts) * inverse * inverse, theta * frailty * inverse
        if self._mixed.any():
            joint = gathered(self.batches, jacobians, self._mixed_place, len(parameters))
            hessian += (joint * curvature[self._mixed]) @ joint.T
            curvature[self._mixed] = 0
        for batch, (terms, slope, bend), jacobian in zip(self.batches, all_terms, jacobians, strict=True):
            weight = frailty[batch.cables]
            gradient[batch.slots] -= jacobian @ weight
            across = jacobian @ with_theta[batch.cables]
            hessian[THETA, batch.slots] += across
            hessian[batch.slots, THETA] += across
            block = (jacobian * curvature[batch.cables]) @ jacobian.T
            weight = weight if batch.firsts is None else weight[batch.owner]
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
