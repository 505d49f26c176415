"""This module holds the life exponent and the shape where they are assumed, and bounds a test with no breakdown."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SHAPE
from cablelife.engine.fitting.search import Box

EXPONENT_MARGIN = 2.0
"""An assumed exponent is also tried so much lower and higher, since its choice outweighs the bounds."""


@dataclass(frozen=True)
class Assumed:
    """These parameters are assumed. One that is None is fitted. For the lognormal, `shape` is 1/σ."""

    exponent: float | None = None
    shape: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("life exponent", self.exponent), ("shape", self.shape)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"An assumed {name} must be a number above 0; it is {value:g}.")

    @property
    def neighbours(self) -> list["Assumed"]:
        """Return the assumptions with a lower and with a higher exponent, or none if the exponent is fitted.

        >>> [[other.exponent for other in Assumed(n).neighbours] for n in (10, 2, None)]
        [[8.0, 12.0], [1.0, 4.0], []]
        """
        if self.exponent is None:
            return []
        lower = self.exponent - EXPONENT_MARGIN if self.exponent > EXPONENT_MARGIN else self.exponent / 2
        return [replace(self, exponent=exponent) for exponent in (lower, self.exponent + EXPONENT_MARGIN)]

    def fixed_in(self, box: Box) -> Box:
        """Return the limits of a search with these parameters fixed."""
        low, high = box.low.copy(), box.high.copy()
        if self.shape is not None:
            low[LN_SHAPE] = high[LN_SHAPE] = math.log(self.shape)
        if self.exponent is not None:
            low[FIRST_TERM] = high[FIRST_TERM] = self.exponent
        return replace(box, low=low, high=high)


NOTHING_ASSUMED = Assumed()


def hazard_to_survive(confidence: float) -> float:
    """Return the cumulative hazard that all specimens together survive with the chance that a lower bound allows.

    `confidence` is two-sided, so 0.8 gives a lower bound at 90 %.
    """
    return -math.log((1 - confidence) / 2)


def ln_demonstrated_h(
    ln_exposures_h: ArrayLike, shape: float, shares: ArrayLike, size_ratio: float, confidence: float
) -> np.ndarray:
    """Return the logarithms of the lower bounds on Weibull lives, from the exposures that specimens all survived.

    The exposures are in hours at the stress in service. The lives are of cables `size_ratio` specimens large.
    """
    ln_total = np.logaddexp.reduce(shape * np.asarray(ln_exposures_h, dtype=float))
    ln_hazards = np.log(-np.log1p(-np.asarray(shares, dtype=float)) / size_ratio)
    return np.asarray((ln_total - math.log(hazard_to_survive(confidence)) + ln_hazards) / shape)
