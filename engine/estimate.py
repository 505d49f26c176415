"""Every fitted quantity is reported as an estimate, which is a value with its confidence bounds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError

__all__ = ["Estimate"]

CHARACTERISTIC = 1 - math.exp(-1)
"""The share that has failed at the Weibull scale: 63.2 %."""


@dataclass(frozen=True)
class Estimate:
    """An estimate is a value with its lower and upper bound. A bound that the data leave open is None."""

    value: float
    lower: float | None
    upper: float | None

    def scaled(self, factor: float) -> "Estimate":
        """Return the same estimate in another unit. `factor` must be positive."""
        lower, upper = (None if bound is None else bound * factor for bound in (self.lower, self.upper))
        return Estimate(self.value * factor, lower, upper)


def normal_deviate(confidence: float) -> float:
    """Return the z of a two-sided interval. Its square is the likelihood-ratio limit for one quantity."""
    if not 0 < confidence < 1:
        raise InputError(f"The confidence must lie between 0 and 1, such as 0.95; it is {confidence:g}.")
    return NormalDist().inv_cdf(0.5 + confidence / 2)


def standard_shares(extra: Iterable[float] = ()) -> list[float]:
    """Return the shares of failures that every quantile table lists, with the extra ones, in order."""
    asked = {CHARACTERISTIC if abs(share - CHARACTERISTIC) < 2e-4 else share for share in extra}
    return sorted({0.01, 0.1, 0.5, CHARACTERISTIC, *asked})


def checked_shares(shares: ArrayLike) -> np.ndarray:
    """Return shares of failures as an array, and raise `InputError` unless all lie between 0 and 1."""
    values = np.atleast_1d(np.asarray(shares, dtype=float))
    if not ((values > 0) & (values < 1)).all():
        raise InputError("A share of failures must lie between 0 and 1, such as 0.1 for 10 %.")
    return values
