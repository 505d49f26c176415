"""The route of Zec, Milić, Lazarević and Dragosavac (2026), as far as their text shows it.

Voltage and time are fitted in each dwell group. A line through one quantile's (time, voltage) points on
log axes then has the slope −1/r.
"""

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import from_logs
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.life.specimens import Specimen
from cablelife.engine.weibull import WeibullFit, fit

RESAMPLES = 400


@dataclass(frozen=True, eq=False)
class DwellFit:
    count: int
    voltage_kv: WeibullFit
    time_h: WeibullFit

    def point(self, share: float) -> tuple[float, float]:
        """The logarithms of this quantile's time and voltage."""
        height = float(WEIBULL.heights(share))
        ln_time, ln_voltage = (
            math.log(one.scale) + height / one.shape for one in (self.time_h, self.voltage_kv)
        )
        return ln_time, ln_voltage


@dataclass(frozen=True, eq=False)
class Route:
    dwells: Mapping[str, DwellFit]
    resampled: Sequence[Sequence[DwellFit]]
    """The same fits on specimens drawn with replacement within each dwell group, for the bounds."""
    confidence: float
    omitted: Sequence[str]
    """The regimes that have no fit of their own."""

    def exponent(self, share: float) -> Estimate | None:
        """None where the line does not fall."""
        slope, slopes = line(list(self.dwells.values()), share)[0], self._lines(share)[:, 0]
        low, high = (-1 / bound if bound < 0 else None for bound in self._range(slopes))
        return Estimate(-1 / slope, low, high) if slope < 0 else None

    def life_h(self, share: float, voltage_kv: float) -> Estimate | None:
        slope, intercept = np.vstack([line(list(self.dwells.values()), share), self._lines(share)]).T
        logs = np.where(slope < 0, (math.log(voltage_kv) - intercept) / np.minimum(slope, -1e-9), 1e9)
        if abs(logs[0]) > 700:
            return None
        low, high = self._range(logs[1:])
        return from_logs(logs[:1], np.array([low]), np.array([high]))[0]

    def shape_ratio(self, dwell: str) -> Estimate:
        """Equation 15 makes this the exponent, but for tests at constant voltage and at constant time."""
        place = list(self.dwells).index(dwell)
        ratios = [fits[place].voltage_kv.shape / fits[place].time_h.shape for fits in self.resampled]
        own = self.dwells[dwell]
        return Estimate(own.voltage_kv.shape / own.time_h.shape, *self._range(np.array(ratios)))

    def _lines(self, share: float) -> np.ndarray:
        return np.array([line(fits, share) for fits in self.resampled])

    def _range(self, values: np.ndarray) -> list[float]:
        return list(np.quantile(values, [0.5 - self.confidence / 2, 0.5 + self.confidence / 2]).tolist())


def line(dwells: Sequence[DwellFit], share: float) -> tuple[float, float]:
    """The slope and intercept of ln voltage on ln time."""
    x, y = np.array([dwell.point(share) for dwell in dwells]).T
    slope = float((x - x.mean()) @ y / max((x - x.mean()) @ x, 1e-300))
    return slope, float(y.mean() - slope * x.mean())


def fit_dwell(rows: np.ndarray) -> DwellFit:
    """From rows of voltage, time and whether the specimen failed."""
    return DwellFit(len(rows), fit(rows[:, 0], rows[:, 2]), fit(rows[:, 1], rows[:, 2]))


def route(specimens: Sequence[Specimen], confidence: float) -> Route:
    if len({one.thickness_mm for one in specimens if one.thickness_mm > 0}) > 1 or np.ptp(
        np.nan_to_num([one.history.final_c for one in specimens])
    ):
        raise NoEstimateError("The published route has no place for differences in thickness or temperature.")
    if any(one.thickness_unknown for one in specimens):
        raise NoEstimateError(
            "The published route works with voltages, so it needs the specimens' thickness."
        )
    members: dict[str, list[tuple[float, float, bool]]] = {}
    for one in specimens:
        voltage_kv = one.history.final_kv if math.isnan(one.recorded_kv) else one.recorded_kv
        members.setdefault(one.regime, []).append((voltage_kv, one.time_h, one.failed))
    dwells, data = {}, []
    for regime, listed in members.items():
        rows = np.array(listed, dtype=float)
        with contextlib.suppress(NoEstimateError):
            if rows[:, 2].sum() >= 3:
                dwells[regime] = fit_dwell(rows)
                data.append(rows)
    random, resampled = np.random.default_rng(0), []
    for _ in range(RESAMPLES if len(dwells) > 1 else 0):
        with contextlib.suppress(NoEstimateError):
            resampled.append([fit_dwell(random.choice(rows, len(rows))) for rows in data])
    if len(resampled) < RESAMPLES / 10:
        raise NoEstimateError(
            "The published route needs two or more dwell times or ramp rates, each with at least three "
            "breakdowns at different voltages."
        )
    return Route(dwells, resampled, confidence, [regime for regime in members if regime not in dwells])
