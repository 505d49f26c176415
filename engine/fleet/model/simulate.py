"""This module simulates fleets with a known truth, month by month. It uses none of the fit's formulas."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from cablelife.engine.arrays import largest_of
from cablelife.engine.fleet.model.records import Changes, Records

_STEPS_A_YEAR = 12


@dataclass(frozen=True)
class Truth:
    """A truth holds the parameters that a fleet is simulated from. Rates are per km and year at age 40."""

    rates: tuple[float, ...] = (0.06, 0.02)
    shape: float = 2.5
    frailty_variance: float = 1.2
    multipliers: tuple[float, float, float] = (0.6, 1.5, 4.0)
    tests_per_year: float = 0.0
    test_after_fault: float = 0.0
    """The chance that a fault is followed by a test."""
    yearly_scatter: float = 0.0
    """The standard deviation of a year's common factor."""


def with_history(cables: Records, truth: Truth, random: np.random.Generator) -> Records:
    """Return the same cables with simulated faults and tests. Older cables get worse grades."""
    size, theta = len(cables), truth.frailty_variance
    frailty = random.gamma(1 / theta, theta, size) if theta else 1
    owner, piece_size, laid, removed, group = cables.pieces
    level = piece_size * np.array(truth.rates)[group] * (frailty * np.ones(size))[cables.unit[owner]]
    state, multiplier = np.zeros(size, int), np.array([1, *truth.multipliers])
    faults, tests, weather = [], [], 1.0
    edges = np.linspace(cables.start, cables.end, round((cables.end - cables.start) * _STEPS_A_YEAR) + 1)
    for step, (now, then) in enumerate(itertools.pairwise(edges)):
        if truth.yearly_scatter and not step % _STEPS_A_YEAR:
            weather = random.gamma(truth.yearly_scatter**-2, truth.yearly_scatter**2)
        first, last = np.maximum(now, laid), np.minimum(then, removed)
        years, age = np.maximum(last - first, 0), np.maximum((first + last) / 2 - laid, 1e-9)
        rate = weather * level * multiplier[state[owner]] * (age / 40) ** (truth.shape - 1)
        failed = np.repeat(np.arange(len(owner)), random.poisson(rate * years))
        faults.append((failed, random.uniform(first[failed], last[failed])))
        if truth.tests_per_year or truth.test_after_fault:
            chance = truth.tests_per_year * largest_of(owner, years, size)
            chance += truth.test_after_fault * np.isin(np.arange(size), owner[failed])
            tested = np.flatnonzero(random.random(size) < chance)
            wear = largest_of(owner, age, size)[tested] / 40 + random.normal(0, 0.9, len(tested))
            state[tested] = 1 + np.searchsorted([1.3, 2.3], wear)
            tests.append((tested, np.full(len(tested), then), state[tested]))
    piece, year = map(np.concatenate, zip(*faults, strict=True))
    changes = Changes(*map(np.concatenate, zip(*tests, strict=True)))
    return replace(cables, fault_cable=owner[piece], fault_year=year, changes=changes, factors={})
