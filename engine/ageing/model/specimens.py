"""This module holds the specimens of one material, as the fits take them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.arrays import grouped
from cablelife.engine.errors import InputError
from cablelife.engine.units import ZERO_CELSIUS_K

ONE_OVEN_K = 3.0
"""Temperatures that lie within this span are readings of one oven."""
ACTIVATION_UNIT_K = 1e4
"""The fits count B in this unit, which gives it a size near 1."""


@dataclass(frozen=True, eq=False)
class Specimens:
    """Each specimen has an ageing time, an oven and a value. A time to an end point is both time and value."""

    time_h: np.ndarray
    value: np.ndarray
    oven_c: np.ndarray
    """It is NaN for an unaged specimen, and for all if the test states no temperature."""
    failed: np.ndarray

    @classmethod
    def of(
        cls,
        time_h: ArrayLike,
        value: ArrayLike,
        temperature_c: ArrayLike | None = None,
        failed: ArrayLike | None = None,
    ) -> Self:
        """Return checked specimens, or raise `InputError`."""
        given = (
            time_h,
            value,
            np.nan if temperature_c is None else temperature_c,
            1 if failed is None else failed,
        )
        try:
            times, values, ovens, flags = np.broadcast_arrays(*(np.array(x, float, ndmin=1) for x in given))
        except (TypeError, ValueError):
            raise InputError(
                "The times, values, temperatures and marks must be numbers, as many of each."
            ) from None
        if (
            times.ndim > 1
            or not len(times)
            or not (np.isfinite(times + values) & (times >= 0) & (values >= 0)).all()
        ):
            raise InputError("Each specimen needs a time and a value, and neither may be below zero.")
        if not np.isin(flags, (0, 1)).all():
            raise InputError("Each mark of failure must be true or false.")
        aged = ovens[times > 0]
        if not (np.isnan(aged).all() or (np.isfinite(aged) & (aged > -ZERO_CELSIUS_K)).all()):
            raise InputError("Either every aged specimen or none needs a temperature, above absolute zero.")
        return cls(times, values, _as_ovens(np.where(times > 0, ovens, np.nan)), flags == 1)

    def take(self, chosen: np.ndarray) -> Self:
        """Return the specimens that an index array or a mask picks."""
        return type(self)(self.time_h[chosen], self.value[chosen], self.oven_c[chosen], self.failed[chosen])

    @cached_property
    def ovens_c(self) -> list[float]:
        """Return the ovens' temperatures, the coolest first."""
        return sorted(set(self.oven_c[~np.isnan(self.oven_c)].tolist()))

    @cached_property
    def withdrawals(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the first specimen of each withdrawal and the withdrawal of each specimen. The unaged come first."""
        return grouped(np.nan_to_num(self.oven_c, nan=-ZERO_CELSIUS_K), self.time_h)

    @cached_property
    def smallest_reading(self) -> float:
        """Return the smallest value above zero. A value of zero is taken to lie somewhere below it."""
        return float(self.value[self.value > 0].min(initial=np.inf))

    @property
    def sides(self) -> np.ndarray:
        """Return 1 where the true value lies above the one given, −1 where it is too small to read, and else 0."""
        return np.where(self.failed, np.where(self.value > 0, 0.0, -1.0), 1.0)

    @property
    def logarithms(self) -> np.ndarray:
        """Return the logarithm of each value, or of the level at which it is censored."""
        return np.log(np.maximum(self.value, self.smallest_reading))

    @cached_property
    def centre_k(self) -> float:
        """Return the absolute temperature in the middle of the ovens, about which the fits are written."""
        return float(1 / np.mean(1 / (np.array(self.ovens_c or [0.0]) + ZERO_CELSIUS_K)))

    def coolness(self, temperature_c: ArrayLike) -> np.ndarray:
        """Return 1/T less that of the ovens' middle, scaled so that times B in its unit it is a log of time."""
        inverse = 1 / (np.asarray(temperature_c, float) + ZERO_CELSIUS_K) - 1 / self.centre_k
        return np.asarray(np.nan_to_num(ACTIVATION_UNIT_K * inverse))

    def temperature_c(self, coolness: float) -> float | None:
        """Return the temperature of this coolness, or None if there is no such temperature."""
        inverse = coolness / ACTIVATION_UNIT_K + 1 / self.centre_k
        return 1 / inverse - ZERO_CELSIUS_K if 0 < inverse < np.inf else None


def _as_ovens(temperatures_c: np.ndarray) -> np.ndarray:
    """Return the temperatures with the readings of one oven, such as 119.8 and 120.3 °C, replaced by their mean."""
    levels, ovens_c = np.unique(temperatures_c[~np.isnan(temperatures_c)]), temperatures_c.copy()
    for readings in np.split(levels, np.flatnonzero(np.diff(levels) > ONE_OVEN_K) + 1):
        if len(readings) > 1 and np.ptp(readings) <= ONE_OVEN_K:
            members = np.isin(temperatures_c, readings)
            ovens_c[members] = round(float(temperatures_c[members].mean()), 1)
    return ovens_c
