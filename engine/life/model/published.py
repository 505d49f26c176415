"""This module follows the route of Zec, Milić, Lazarević and Dragosavac (2026), as far as their text shows it.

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
from cablelife.engine.fitting.bounds import estimates_from_logs
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.weibull import WeibullFit, fit

RESAMPLES = 400


@dataclass(frozen=True, eq=False)
class DwellFit:
    """This result holds the Weibull fits of one dwell group's breakdown voltages and of its times."""

    voltage_kv: WeibullFit
    time_h: WeibullFit

    @property
    def shape_ratio(self) -> float:
        """Return the shape of the voltages over that of the times."""
        return self.voltage_kv.shape / self.time_h.shape

    def ln_quantiles(self, share: float) -> tuple[float, float]:
        """Return the logarithms of the time and of the voltage by which this share has failed."""
        height = float(WEIBULL.heights(share))
        time, voltage = self.time_h, self.voltage_kv
        return math.log(time.scale) + height / time.shape, math.log(voltage.scale) + height / voltage.shape


@dataclass(frozen=True, eq=False)
class PublishedRoute:
    """This result holds one group's fits by the published route, with bootstrap resamples for the bounds."""

    dwells: Mapping[str, DwellFit]
    resampled: Sequence[Sequence[DwellFit]]
    """The same fits on specimens drawn with replacement within each dwell group."""
    confidence: float
    omitted: Sequence[str]
    """The regimes that have no fit of their own."""

    def exponent(self, share: float) -> Estimate | None:
        """Return the life exponent from this quantile's line, or None where that line does not fall."""
        slopes = self._lines(share)[:, 0]
        low, high = (-1 / bound if bound < 0 else None for bound in self._bounds(slopes[1:]))
        return Estimate(-1 / float(slopes[0]), low, high) if slopes[0] < 0 else None

    def life_h(self, share: float, voltage_kv: float) -> Estimate | None:
        """Return the time at which this quantile's line reaches a voltage, or None if it never does."""
        slope, intercept = self._lines(share).T
        logs = np.where(slope < 0, (math.log(voltage_kv) - intercept) / np.minimum(slope, -1e-9), 1e9)
        if abs(logs[0]) > 700:
            return None
        low, high = self._bounds(logs[1:])
        return estimates_from_logs(logs[:1], np.array([low]), np.array([high]))[0]

    def shape_ratio(self, dwell: str) -> Estimate:
        """Return a dwell group's voltage shape over its time shape.

        Equation 15 makes this the exponent, but for tests at constant voltage and at constant time.
        """
        place = list(self.dwells).index(dwell)
        ratios = np.array([fits[place].shape_ratio for fits in self.resampled])
        return Estimate(self.dwells[dwell].shape_ratio, *self._bounds(ratios))

    def _lines(self, share: float) -> np.ndarray:
        """Return the slope and intercept for the test itself, and then for each resample."""
        return np.array([life_line(fits, share) for fits in (list(self.dwells.values()), *self.resampled)])

    def _bounds(self, values: np.ndarray) -> list[float]:
        return list(np.quantile(values, [0.5 - self.confidence / 2, 0.5 + self.confidence / 2]).tolist())


def life_line(dwells: Sequence[DwellFit], share: float) -> tuple[float, float]:
    """Return the slope and intercept of ln voltage on ln time, through this quantile of each dwell group."""
    x, y = np.array([dwell.ln_quantiles(share) for dwell in dwells]).T
    slope = float((x - x.mean()) @ y / max((x - x.mean()) @ x, 1e-300))
    return slope, float(y.mean() - slope * x.mean())


def fit_dwell(rows: np.ndarray) -> DwellFit:
    """Fit one dwell group, from rows of the voltage, the time and whether the specimen failed."""
    return DwellFit(fit(rows[:, 0], rows[:, 2]), fit(rows[:, 1], rows[:, 2]))


def fit_published_route(specimens: Sequence[Specimen], confidence: float) -> PublishedRoute:
    """Fit each dwell group with three or more breakdowns, or raise `NoEstimateError` if the route does not apply."""
    thicknesses_mm = {specimen.thickness_mm for specimen in specimens if specimen.thickness_mm > 0}
    if len(thicknesses_mm) > 1 or np.ptp(np.nan_to_num([specimen.history.final_c for specimen in specimens])):
        raise NoEstimateError("The published route has no place for differences in thickness or temperature.")
    if any(specimen.thickness_unknown for specimen in specimens):
        raise NoEstimateError(
            "The published route works with voltages, so it needs the specimens' thickness."
        )
    rows_by_regime: dict[str, list[tuple[float, float, bool]]] = {}
    for specimen in specimens:
        voltage_kv = specimen.history.final_kv if math.isnan(specimen.recorded_kv) else specimen.recorded_kv
        rows_by_regime.setdefault(specimen.regime, []).append((voltage_kv, specimen.time_h, specimen.failed))
    dwells, samples = {}, []
    for regime, rows in rows_by_regime.items():
        sample = np.array(rows, dtype=float)
        with contextlib.suppress(NoEstimateError):
            if sample[:, 2].sum() >= 3:
                dwells[regime] = fit_dwell(sample)
                samples.append(sample)
    random, resampled = np.random.default_rng(0), []
    for _ in range(RESAMPLES if len(dwells) > 1 else 0):
        with contextlib.suppress(NoEstimateError):
            resampled.append([fit_dwell(random.choice(sample, len(sample))) for sample in samples])
    if len(resampled) < RESAMPLES / 10:
        raise NoEstimateError(
            "The published route needs two or more dwell times or ramp rates, each with at least three "
            "breakdowns at different voltages."
        )
    omitted = [regime for regime in rows_by_regime if regime not in dwells]
    return PublishedRoute(dwells, resampled, confidence, omitted)
