"""The power of every element at every step, without a number for each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

Quantity = tuple[str, str]
"""A table of the network and one of its columns, such as ("load", "p_mw")."""


@dataclass(frozen=True, eq=False)
class Drive:
    """Each quantity of an element is its amplitude times one of a few shared series."""

    series: np.ndarray
    """A row for each step."""
    follows: Mapping[Quantity, np.ndarray]
    """For each element, its column of `series`."""
    amplitudes: Mapping[Quantity, np.ndarray]
    """For each element, before pandapower's `scaling`."""
    currents: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
    """The lines whose current is given: their rows, their columns of `series`, and their amplitudes in A."""

    def with_given(self, currents_a: np.ndarray, steps: np.ndarray) -> np.ndarray:
        if self.currents:
            rows, follows, amplitudes = self.currents
            currents_a[:, rows] = np.abs(self.series[steps][:, follows]) * amplitudes
        return currents_a

    def apply(self, net: Any, levels: np.ndarray) -> None:
        """Writes one row of `series` into the network's tables."""
        for (table, column), follows in self.follows.items():
            net[table][column] = self.amplitudes[table, column] * levels[follows]
