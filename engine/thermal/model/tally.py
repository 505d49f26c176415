"""This module keeps running summaries of many circuits, so that no step need be kept."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.estimate import Estimate
from cablelife.engine.thermal.model.ageing import AgeingLaws
from cablelife.engine.thermal.model.cable import CEILING_C, INSULATIONS, Circuit
from cablelife.engine.thermal.model.heating import SLAB_VALUES, step_lengths


class Tally:
    """A tally sums each circuit's peaks, hours above its limit and ageing, over the steps of known temperature."""

    def __init__(self, circuits: Sequence[Circuit], laws: AgeingLaws) -> None:
        count = len(circuits)
        self.total_h = 0.0
        self.unknown_h = np.zeros(count)
        self.above_limit_h = np.zeros(count)
        self.peak_current_a = np.full(count, np.nan)
        self.peak_c = np.full(count, np.nan)
        self._known_h = np.zeros(count)
        self._limit_c = np.array([circuit.limit_c for circuit in circuits])
        self._used_h = np.zeros((3, count))
        kinds = np.array([circuit.cable.insulation for circuit in circuits])
        self._laws = [
            (laws.law(kind), slice(None) if (kinds == kind).all() else np.flatnonzero(kinds == kind))
            for kind in INSULATIONS
            if kind in kinds.tolist()
        ]
        self._life_factors = np.ones((count, 2))
        for law, members in self._laws:
            self._life_factors[members] = law.life_factors

    def add(self, currents_a: ArrayLike, temperatures_c: np.ndarray, step_h: ArrayLike) -> None:
        """Count the currents[steps, circuits] that `Heating.advance` was given, and the temperatures it returned."""
        currents, steps_h = np.asarray(currents_a), step_lengths(step_h, len(temperatures_c))
        size = max(SLAB_VALUES // max(len(self.peak_c), 1), 1)
        for start in range(0, len(steps_h), size):
            rows = slice(start, start + size)
            self._add(currents[rows], temperatures_c[rows], np.ascontiguousarray(steps_h[rows]))

    def _add(self, currents_a: np.ndarray, temperatures_c: np.ndarray, steps_h: np.ndarray) -> None:
        peak_c, unknown = np.fmax.reduce(temperatures_c), np.isnan(temperatures_c)
        gaps = unknown.any()
        self.total_h += steps_h.sum()
        self._known_h += steps_h @ ~unknown if gaps else steps_h.sum()
        if gaps:
            self.unknown_h += steps_h @ unknown
        self.peak_c = np.fmax(self.peak_c, peak_c)
        self.peak_current_a = np.fmax(self.peak_current_a, np.fmax.reduce(np.abs(currents_a)))
        if (peak_c > self._limit_c).any():
            self.above_limit_h += steps_h @ (temperatures_c > self._limit_c)
        for law, members in self._laws:
            stress = law.stress(temperatures_c[:, members])
            if gaps:
                stress[unknown[:, members]] = -np.inf
            rate = np.empty_like(stress)
            for used_h, slope in zip(self._used_h, law.slopes, strict=True):
                np.exp(np.multiply(stress, slope, out=rate), out=rate)
                used_h[members] += steps_h @ rate / law.life_years

    @property
    def overheated(self) -> np.ndarray:
        """Return whether each conductor reached `CEILING_C`. Its peak and its life used are then only "at least"."""
        return np.asarray(self.peak_c >= CEILING_C - 1e-9)

    def life_used_per_year(self) -> list[Estimate]:
        """Return the share of life that a year like the known steps uses, with the range that the constants imply.

        It is NaN where no step is known. A cable that overheats loses its whole life, however briefly.
        """
        rates = self._used_h / np.where(self._known_h > 0, self._known_h, np.nan)
        shortest, longest = self._life_factors.T
        least, most = rates.min(axis=0) / longest, rates.max(axis=0) / shortest
        rates = np.array([rates[0], least, most])
        once = max(HOURS_PER_YEAR / max(self.total_h, 1e-9), 1.0)
        rates = np.where(self.overheated, np.maximum(rates, once), rates)
        return [Estimate(*rate) for rate in rates.T.tolist()]
