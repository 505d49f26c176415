"""This module gives the likelihood of a location-scale family under any censoring and late entry.

The Weibull is the smallest-extreme-value family on logarithms. Values are standardised first, so that one
search box serves any unit. A parameter set is (location, ln slope), with z = slope × (y − location).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cablelife.engine.fitting.laws import Law
from cablelife.engine.fitting.search import Box, Objective, Peak, Surface, chunked, climb, maximise
from cablelife.engine.weibull.model.sample import Sample

BOX = Box(np.array([-np.inf, -9.0]), np.array([np.inf, 14.0]), np.array([np.inf, 0.7]))
_BLOCK, _ROUGH_SIZE = 8000, 20_000


class Counted(NamedTuple):
    """These are standardised values, each with the number of units that it stands for."""

    values: np.ndarray
    counts: np.ndarray


@dataclass(frozen=True, eq=False)
class StandardisedData:
    """These data are the standardised values of one sample, or have a row for each of many simulated ones."""

    law: Law
    exact: Counted
    survived: Counted
    """The survivors. Late entry divides by the chance of having survived so far: a survivor with a negative count."""
    in_interval: Counted
    """The upper ends of the failures that lie in an interval."""
    sound: np.ndarray
    """The lower ends of those intervals; minus infinity for none."""
    constant: float = 0.0

    @property
    def parts(self) -> tuple[Counted, Counted, Counted]:
        """Return the exact failures, the survivors and the failures in intervals."""
        return self.exact, self.survived, self.in_interval

    @property
    def objective(self) -> Objective:
        """Return the log-likelihood with its gradient and curvature, as a function of parameter sets."""
        return chunked(self._surface, 2 * sum(part.values.shape[-1] for part in self.parts))

    def _surface(self, parameters: np.ndarray, sets: np.ndarray) -> Surface:
        def of_sets(values: np.ndarray) -> np.ndarray:
            return values[sets] if values.ndim == 2 else values

        def z_of(values: np.ndarray) -> np.ndarray:
            return np.asarray(slope[:, None] * (of_sets(values) - parameters[:, :1]))

        def summed(terms: tuple[np.ndarray, ...], counts: np.ndarray) -> np.ndarray:
            return np.array([np.vecdot(term, counts) for term in terms])

        slope, sums = np.exp(parameters[:, 1]), np.zeros((6, len(sets)))
        for part, function in ((self.exact, self.law.density), (self.survived, self.law.survival)):
            # In blocks that stay in the processor's cache.
            for block in (np.s_[..., at : at + _BLOCK] for at in range(0, part.values.shape[-1], _BLOCK)):
                value, first, second = function(z := z_of(part.values[block]))
                terms = value, first, first * z, second, (second_z := second * z), second_z * z
                sums += summed(terms, of_sets(part.counts[block]))
        if self.sound.size:
            between = self._between(z_of(self.sound), z_of(self.in_interval.values))
            sums += summed(between, of_sets(self.in_interval.counts))
        value, first, first_z, second, second_z, second_zz = sums
        failures = of_sets(self.exact.counts).sum(axis=-1)
        cross = -slope * (first + second_z)
        return Surface(
            value + failures * parameters[:, 1] + self.constant,
            np.column_stack([-slope * first, first_z + failures]),
            np.array([[slope**2 * second, cross], [cross, first_z + second_zz]]).transpose(2, 0, 1),
        )

    def _between(self, z0: np.ndarray, z1: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the same six terms for ln(S(low) − S(high))."""
        has_low = np.isfinite(z0)
        z0 = np.where(has_low, z0, 0)
        value, d0, d1, c0, c1 = self.law.between(z0, z1, has_low)
        mixed = -d0 * d1
        return (
            *(value, d0 + d1, d0 * z0 + d1 * z1, c0 + c1 + 2 * mixed),
            c0 * z0 + c1 * z1 + mixed * (z0 + z1),
            c0 * z0**2 + c1 * z1**2 + 2 * mixed * z0 * z1,
        )


class Likelihood:
    """A likelihood is that of one sample under one law. Unless `standardised`, it takes (ln scale, ln shape)."""

    def __init__(self, sample: Sample, law: Law, logarithmic: bool = True, standardised: bool = True) -> None:
        self.law = law
        exact, in_interval, counts = (
            np.flatnonzero(sample.exact),
            np.flatnonzero(sample.in_interval),
            sample.counts,
        )
        survived, late = np.flatnonzero(~sample.failed & (sample.low > 0)), np.flatnonzero(sample.entry > 0)
        low, high = sample.low, sample.high
        parts = [low[exact], low[survived], low[in_interval], high[in_interval], sample.entry[late]]
        with np.errstate(divide="ignore"):
            parts = [np.log(values) for values in parts] if logarithmic else parts
        # Zero means "not seen sound", also for a family that reaches below zero.
        parts[2] = np.where(low[in_interval] > 0, parts[2], -np.inf)
        jacobian = float(counts[exact] @ parts[0]) if logarithmic else 0.0
        self.centre, self.spread = 0.0, 1.0
        if standardised:
            known = np.concatenate([parts[0], parts[0], parts[1], parts[2][np.isfinite(parts[2])], parts[3]])
            self.centre, self.spread = float(known.mean()), float(np.ptp(known) / 2) or 1.0
        at, outlasted, sound, before, entry = ((values - self.centre) / self.spread for values in parts)
        self.data = StandardisedData(
            law,
            failures := Counted(at, counts[exact]),
            Counted(np.append(outlasted, entry), np.append(counts[survived], -counts[late])),
            Counted(before, counts[in_interval]),
            sound,
            -jacobian - float(failures.counts.sum()) * math.log(self.spread),
        )
        self.objective = self.data.objective

    def peak(self) -> Peak | None:
        """Return the maximum of the likelihood, or None if it has no finite one."""
        peak = climb(self.objective, self._rough_peak(), BOX)
        # A likelihood that only levels off towards a limit stops the climb too, with no curvature left.
        return peak if peak and np.linalg.inv(peak.information)[1, 1] < 1e5 else None

    def _rough_peak(self) -> np.ndarray:
        """Return where to start. For a huge sample, the peak of a part of it saves most of the steps."""
        data = self.data
        stride = sum(len(part.values) for part in data.parts) // _ROUGH_SIZE
        if stride < 3:
            return np.zeros(2)
        exact, survived, in_interval = (
            Counted(values[::stride], counts[::stride]) for values, counts in data.parts
        )
        thinned = StandardisedData(data.law, exact, survived, in_interval, data.sound[::stride])
        peak = climb(thinned.objective, np.zeros(2), BOX)
        return np.zeros(2) if peak is None else peak.parameters

    def at_slope(self, ln_slope: float) -> Peak | None:
        """Return the maximum over the location alone, or None if the data do not fix it."""
        start = np.array([[1.0, ln_slope]])
        best, top, converged = maximise(self.objective, start, np.array([True, False]), BOX)
        information = -top.hessian[0, :1, :1]
        if not converged[0] or information[0, 0] < 1e-6 * math.exp(2 * ln_slope):
            return None
        return Peak(best[0], float(top.value[0]), information)
