"""This module holds the laws of thermal ageing, and Miner's sum of the life that they use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from cablelife.engine.thermal.model.cable import Insulation
from cablelife.engine.units import ZERO_CELSIUS_K

LawName = Literal["montsinger", "arrhenius"]


@dataclass(frozen=True)
class AgeingLaw:
    """An ageing law gives an insulation's life at a reference temperature, and how heat shortens it."""

    name: LawName
    life_years: float
    reference_c: float
    constants_k: tuple[float, float, float]
    """The halving step or B: the chosen value, the lowest and the highest."""
    life_factors: tuple[float, float] = (1.0, 1.0)
    """The shortest and the longest that the life may be, as multiples of `life_years`."""

    def stress(self, temperature_c: np.ndarray) -> np.ndarray:
        """Return the term that, times a slope, is the logarithm of the rate of ageing over that at the reference."""
        if self.name == "montsinger":
            return temperature_c - self.reference_c
        return 1 / (self.reference_c + ZERO_CELSIUS_K) - 1 / (temperature_c + ZERO_CELSIUS_K)

    @property
    def slopes(self) -> tuple[float, ...]:
        """Return the factor on `stress` for each of the three constants."""
        return tuple(math.log(2) / k if self.name == "montsinger" else k for k in self.constants_k)


class AgeingLaws(Protocol):
    """A set of laws gives one for each insulation."""

    def law(self, insulation: Insulation) -> AgeingLaw:
        """Return the ageing law of an insulation."""


def years_until_used_up(
    years: Sequence[int], rates: np.ndarray, used_before: float, horizon_years: float
) -> float:
    """Return the time from the first of `years` until Miner's sum reaches 1, or infinity beyond the horizon.

    `rates` are the shares of life used in those years. Between them the rate changes geometrically, and after
    the last it stays as it is.
    """
    ahead = np.arange(math.ceil(horizon_years) + 1)
    yearly = np.exp(np.interp(years[0] + ahead[:-1], years, np.log(np.maximum(rates, 1e-300))))
    used = used_before + np.concatenate([[0], np.cumsum(yearly)])
    end = float(np.interp(1, used, ahead, left=0, right=math.inf))
    return end if end <= horizon_years else math.inf
