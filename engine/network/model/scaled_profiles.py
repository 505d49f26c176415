"""This module describes the power of every element at every step, without storing a number for each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

Quantity = tuple[str, str]
"""A table of the network and one of its columns, such as ("load", "p_mw")."""


class GivenCurrents(NamedTuple):
    """These lines carry a series times an amplitude, whatever the power flow finds."""

    rows: np.ndarray
    follows: np.ndarray
    amplitudes_a: np.ndarray


@dataclass(frozen=True, eq=False)
class ScaledProfiles:
    """Scaled profiles give load and generation over time, as a few shared series and a factor for each element."""

    series: np.ndarray
    """A row for each step."""
    follows: Mapping[Quantity, np.ndarray]
    """For each element, its column of `series`."""
    amplitudes: Mapping[Quantity, np.ndarray]
    """For each element, the factor on its series, before pandapower's `scaling`."""
    given_currents: GivenCurrents | None = None

    def with_given_currents(self, currents_a: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Overwrite the columns of the lines whose current is given, and return the array."""
        if given := self.given_currents:
            currents_a[:, given.rows] = np.abs(self.series[steps][:, given.follows]) * given.amplitudes_a
        return currents_a

    def set_powers(self, net: Any, levels: np.ndarray) -> None:
        """Write the powers for one row of `series` into the network's tables."""
        for (table, column), follows in self.follows.items():
            net[table][column] = self.amplitudes[table, column] * levels[follows]
