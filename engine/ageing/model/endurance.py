"""This module derives the times to an end point, the temperature index and the halving interval from a fit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import Self

import numpy as np

from cablelife.engine.ageing.model.decline import Decline, EndPoint, exponential
from cablelife.engine.ageing.model.line import ArrheniusLine
from cablelife.engine.ageing.model.regression import Regression
from cablelife.engine.ageing.model.specimens import Specimens
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import TiedQuantities

INDEX_TIME_H = 20_000.0
BOLTZMANN_EV_PER_K = 8.617333262e-5
GAS_CONSTANT_KJ_PER_MOL_K = 8.314462618e-3
"""Both constants follow from the definitions of the SI."""
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Endurance:
    """An endurance says when a material reaches its end point at any temperature, by either kind of fit."""

    specimens: Specimens
    regression: Regression
    tie: Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    """The fit's `first_parameter`, which is linear in the logarithm of time and in the coolness."""

    @classmethod
    def of_decline(cls, decline: Decline, end: EndPoint) -> Self:
        """Return the endurance that a decline has for this end point."""
        return cls(decline.specimens, decline.regression, partial(decline.first_parameter, end))

    @classmethod
    def of_line(cls, line: ArrheniusLine) -> Self:
        """Return the endurance that a line through times to an end point has."""
        return cls(line.specimens, line.regression, line.first_parameter)

    def _plane(self, sets: np.ndarray, deviate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the logarithm of the time to the end point in the ovens' middle, and its slope in the coolness."""
        zero, unit = np.zeros(len(sets)), np.ones(len(sets))
        base = self.tie(sets, zero, zero, deviate)
        per_time = self.tie(sets, unit, zero, deviate) - base
        return (sets[:, 0] - base) / per_time, (base - self.tie(sets, zero, unit, deviate)) / per_time

    def times_h(
        self, temperatures_c: Sequence[float], confidence: float, shares: Sequence[float] | float = 0.5
    ) -> list[Estimate | None]:
        """Return the time until each share of the specimens has reached the end point at its temperature.

        It is None where the curve never gets there, or starts beyond it.
        """
        regression, coolness = self.regression, self.specimens.coolness(temperatures_c)
        # The most likely σ is too small, by the degrees of freedom that the curve takes.
        unbiased = math.sqrt(regression.batches.measured / max(regression.freedom, 1))
        deviate = np.array(
            [-unbiased * NormalDist().inv_cdf(p) for p in np.broadcast_to(shares, coolness.shape)]
        )
        middle, slope = self._plane(np.tile(regression.parameters, (len(coolness), 1)), deviate)
        values = middle + slope * coolness
        times: list[Estimate | None] = [None] * len(values)
        if len(at := np.flatnonzero(np.isfinite(values))):
            quantities = TiedQuantities(
                values[at],
                lambda ln_h, sets, which: self.tie(sets, ln_h, coolness[at[which]], deviate[at[which]]),
            )
            for place, *ends in zip(at, values[at], *regression.bounds(quantities, confidence), strict=True):
                times[place] = exponential(Estimate(*map(float, ends)))
        return times

    def _index_coolness(self, sets: np.ndarray, time_h: float) -> np.ndarray:
        middle, slope = self._plane(sets, np.zeros(len(sets)))
        with np.errstate(all="ignore"):
            return np.where(slope > _STEP, (math.log(time_h) - middle) / slope, np.nan)

    def index_c(self, confidence: float, time_h: float = INDEX_TIME_H) -> Estimate | None:
        """Return the temperature at which the median lasts this long, or None if there is no such temperature."""
        coolness = self._index_coolness(self.regression.parameters[None], time_h)
        if (index_c := self.specimens.temperature_c(float(coolness[0]))) is None:
            return None
        quantities = TiedQuantities(
            coolness,
            lambda x, sets, _: self.tie(sets, np.full(len(x), math.log(time_h)), x, np.zeros(len(x))),
        )
        (hottest,), (coolest,) = self.regression.bounds(quantities, confidence)
        return Estimate(index_c, *map(self.specimens.temperature_c, (float(coolest), float(hottest))))

    def halving_k(self, confidence: float, time_h: float = INDEX_TIME_H) -> Estimate | None:
        """Return the index for half the time, less the index. Its inverse is nearly linear in B, and is bounded so."""
        parameters = self.regression.parameters
        sets = np.vstack([parameters, parameters + _STEP * np.eye(len(parameters))])
        index_c, half_c = (
            np.array(
                list(map(self.specimens.temperature_c, self._index_coolness(sets, hours).tolist())), float
            )
            for hours in (time_h, time_h / 2)
        )
        inverse = 1 / (half_c - index_c)
        if not np.isfinite(inverse).all():
            return None
        value, margin = (
            float(inverse[0]),
            float(self.regression.margins((inverse[None, 1:] - inverse[0]) / _STEP, confidence)[0]),
        )
        return Estimate(
            1 / value, 1 / (value + margin) or None, 1 / (value - margin) if value > margin else None
        )
