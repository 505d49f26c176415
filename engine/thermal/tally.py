"""Running summaries of many circuits, so that no step need be kept."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import duration, listing, percent
from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.model.cable import CEILING_C, INSULATIONS, Circuit
from cablelife.engine.thermal.model.heating import step_lengths

_SLAB_VALUES = 40_000


class Tally:
    """Each array has a value for each circuit. Steps with an unknown temperature enter no sum."""

    def __init__(self, circuits: Sequence[Circuit], settings: AgeingSettings) -> None:
        count = len(circuits)
        self.total_h = 0.0
        self.unknown_h = np.zeros(count)
        self.above_limit_h = np.zeros(count)
        self.peak_current_a = np.full(count, np.nan)
        self.peak_c = np.full(count, np.nan)
        self._known_h = np.zeros(count)
        self._limit_c = np.array([circuit.limit_c for circuit in circuits])
        self._life_doubt = settings.life_doubt
        self._used_h = np.zeros((3, count))
        kinds = np.array([circuit.cable.insulation for circuit in circuits])
        self._laws = [
            (settings.law(kind), slice(None) if (kinds == kind).all() else np.flatnonzero(kinds == kind))
            for kind in INSULATIONS
            if kind in kinds.tolist()
        ]

    def add(self, currents_a: ArrayLike, temperatures_c: np.ndarray, step_h: ArrayLike) -> None:
        """Takes what `Heating.advance` was given, and what it returned."""
        currents, steps_h = np.asarray(currents_a), step_lengths(step_h, len(temperatures_c))
        size = max(_SLAB_VALUES // max(len(self.peak_c), 1), 1)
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
        """Whether the conductor reached `CEILING_C`. Its peak and its life used are then only "at least"."""
        return np.asarray(self.peak_c >= CEILING_C - 1e-9)

    def life_used_per_year(self) -> list[Estimate]:
        """The share of life that a year like the known steps uses, with the range that the constants imply.

        It is NaN where no step is known. A cable that overheats loses its whole life, however briefly.
        """
        rates = self._used_h / np.where(self._known_h > 0, self._known_h, np.nan)
        least, most = rates.min(axis=0) / (1 + self._life_doubt), rates.max(axis=0) / (1 - self._life_doubt)
        rates = np.array([rates[0], least, most])
        once = max(HOURS_PER_YEAR / max(self.total_h, 1e-9), 1.0)
        rates = np.where(self.overheated, np.maximum(rates, once), rates)
        return [Estimate(*rate) for rate in rates.T.tolist()]

    def warnings(self, names: Sequence[str]) -> list[str]:
        """What must be said about overheating and unknown currents. `names` has one for each circuit."""
        found = []
        if hot := [names[i] for i in np.flatnonzero(self.overheated).tolist()]:
            found.append(
                f"The conductor of {listing(hot)} would pass {CEILING_C:g} °C, which destroys a cable. "
                "Temperatures are cut off there, and later ones mean little. "
                "Check the currents, their unit and the cable type."
            )
        partly = np.flatnonzero((self.unknown_h > 0) & (self._known_h > 0))
        if len(partly):
            most_h = self.unknown_h[partly].max()
            found.append(
                f"The current of {listing([names[i] for i in partly.tolist()], 3)} is unknown for "
                f"{'up to ' if len(partly) > 1 else ''}{duration(most_h)} "
                f"({percent(most_h / self.total_h, 2)} of the time). The last known current is taken to keep "
                "the cable warm meanwhile. That time is left out of the peaks and the ageing, which are too "
                "low if the load was heavy then."
            )
        return found
