"""This module is the public face of an ageing fit."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.ageing.model.decline import Decline, EndPoint, fit_decline
from cablelife.engine.ageing.model.endurance import INDEX_TIME_H, Endurance
from cablelife.engine.ageing.model.specimens import Specimens
from cablelife.engine.ageing.remarks import fit_notes
from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.estimate import Estimate, checked_shares
from cablelife.engine.units import ZERO_CELSIUS_K

_NEVER = "The fitted curve does not pass through this end point."


@dataclass(frozen=True, eq=False)
class AgeingFit:
    """An ageing fit gives ln y = ln(initial) − (t/τ)^power + ε. Bounds are worked out on demand.

    The end point is `end_point_pct` of the unaged median, unless a `limit` gives it as a value.
    """

    initial: float
    power: float
    sigma: float
    activation_k: float | None
    """The activation energy over Boltzmann's constant, or None for one oven."""
    floor: float
    """The share of `initial` at which the curve levels off, which is 0 if it has no floor."""
    log_likelihood: float
    _decline: Decline = field(repr=False)

    def parameters(self, confidence: float = 0.95) -> dict[str, Estimate]:
        """Return `initial`, `power` and `sigma` with their bounds, and `activation_k` and `floor` where fitted."""
        return self._decline.parameters(confidence)

    def time_to_end_h(
        self,
        temperature_c: float | None = None,
        *,
        end_point_pct: float = 50,
        limit: float | None = None,
        share: float = 0.5,
        confidence: float = 0.95,
    ) -> Estimate:
        """Return the time until this share of the specimens has reached the end point at this temperature."""
        ovens_c = self._decline.specimens.ovens_c
        if temperature_c is None and len(ovens_c) > 1:
            raise InputError("A test in several ovens needs the temperature at which the time is wanted.")
        if temperature_c is not None and not -ZERO_CELSIUS_K < temperature_c < math.inf:
            raise InputError("The temperature must be above absolute zero.")
        if temperature_c is not None and len(ovens_c) < 2 and not np.isclose(temperature_c, ovens_c).any():
            raise NoEstimateError("A test at one temperature gives no time at another.")
        at_c = [math.nan if temperature_c is None else temperature_c]
        shares = checked_shares(share).tolist()
        return _needed(self._endurance(end_point_pct, limit).times_h(at_c, confidence, shares)[0], _NEVER)

    def temperature_index_c(
        self,
        time_h: float = INDEX_TIME_H,
        *,
        end_point_pct: float = 50,
        limit: float | None = None,
        confidence: float = 0.95,
    ) -> Estimate:
        """Return the temperature at which the median takes `time_h` to reach the end point."""
        index_c = self._endurance(end_point_pct, limit, time_h).index_c(confidence, time_h)
        return _needed(index_c, self._no_index)

    def halving_k(
        self,
        time_h: float = INDEX_TIME_H,
        *,
        end_point_pct: float = 50,
        limit: float | None = None,
        confidence: float = 0.95,
    ) -> Estimate:
        """Return the halving interval: the temperature index for half of `time_h`, less that for `time_h`."""
        halving_k = self._endurance(end_point_pct, limit, time_h).halving_k(confidence, time_h)
        return _needed(halving_k, self._no_index)

    def warnings(self) -> list[str]:
        """Return what to know about the fit, in sentences."""
        return [note.on_paper for note in fit_notes(self._decline)]

    @property
    def _no_index(self) -> str:
        return (
            _NEVER
            if (self.activation_k or 0) > 0
            else "An index needs several ovens, of which the hotter age faster."
        )

    def _endurance(
        self, end_point_pct: float, limit: float | None, time_h: float = INDEX_TIME_H
    ) -> Endurance:
        if not (0 < end_point_pct < 100 and (limit is None or limit > 0) and time_h > 0):
            raise InputError("The end point must lie between 0 and 100 %, and a limit or a time above zero.")
        return Endurance.of_decline(self._decline, EndPoint(end_point_pct / 100, limit))


def _needed(estimate: Estimate | None, reason: str) -> Estimate:
    if estimate is None:
        raise NoEstimateError(reason)
    return estimate


def fit(
    time_h: ArrayLike,
    value: ArrayLike,
    temperature_c: ArrayLike | None = None,
    failed: ArrayLike | None = None,
    *,
    power: float | None = None,
    floor: bool = False,
) -> AgeingFit:
    """Fit the decline of one material. Unusable input, or data that show no decline, raise `InputError`.

    Unaged specimens have the time 0. `failed` is false for a specimen that did not break at its value, and a value
    of 0 counts as below the smallest that was measured. `power` is fitted unless it is given.

    >>> result = fit([0, 0, 500, 500, 1000, 1000], [510, 490, 350, 357, 246, 254], power=1)
    >>> round(result.initial), round(result.time_to_end_h().value)
    (500, 1000)
    """
    decline: Decline | None = fit_decline(Specimens.of(time_h, value, temperature_c, failed), power)
    if decline and floor:
        decline = decline.with_floor()
    if decline is None:
        raise NoEstimateError("There are too few withdrawals to fit a floor.")
    fitted = decline.regression
    return AgeingFit(
        decline.initial,
        decline.power,
        fitted.sigma,
        decline.activation_k,
        decline.floor,
        fitted.log_likelihood,
        decline,
    )
