"""The ageing factor is the time in service that an hour of the ageing test stands for."""

import math
from typing import NamedTuple

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.tandelta.model.calibration import LARGEST_DEVIATION
from cablelife.engine.tandelta.model.pooling import PooledFit
from cablelife.engine.tandelta.model.student import student_deviate


class AgeingFactor(NamedTuple):
    """This is a fitted ageing factor, with the points of the line that gave it."""

    estimate: Estimate
    error: float
    """The relative standard error of the factor's reciprocal."""
    level_e3: float
    service_years: np.ndarray
    reached_h: np.ndarray
    """The summarised ageing time at which each specimen reached `level_e3`."""
    names: list[str]

    def line_h(self, service_years: np.ndarray) -> np.ndarray:
        """Return the fitted test time to `level_e3` for specimens of these service ages."""
        older_h = (service_years - self.service_years.mean()) * HOURS_PER_YEAR
        return np.asarray(self.reached_h.mean() - older_h / self.estimate.value)


def fit_ageing_factor(pooled: PooledFit, critical_e3: float, confidence: float) -> AgeingFactor:
    """Fit a line to the test time until one tan δ is reached, against the age in service.

    Through two ages it gives the published ratio (L₃ − L₂)/(t₂ − t₁).
    """
    level_e3 = math.sqrt(pooled.curve.b_e3 * critical_e3)
    aged = [climb for climb in pooled.climbs if not math.isnan(climb.path.service_years)]
    years = np.array([climb.path.service_years for climb in aged])
    if len(set(years)) < 2:
        raise NoEstimateError("It needs specimens of two or more service ages that reached region III.")
    reached_h = np.array(
        [climb.onset_h(pooled.c_index) + climb.curve(pooled.c_index).time_h(level_e3) for climb in aged]
    )
    apart_h = (years - years.mean()) * HOURS_PER_YEAR
    slope = float(-(apart_h @ reached_h) / (apart_h @ apart_h))
    if slope <= 1e-9:
        raise NoEstimateError("The specimens with more years of service did not climb any sooner.")
    if len(aged) < 3:
        error, estimate = 1.0, Estimate(1 / slope, None, None)
    else:
        # Older specimens scatter less, so each residual speaks for itself, corrected for its leverage.
        leverage = np.minimum(1 / len(aged) + apart_h**2 / (apart_h @ apart_h), 0.99)
        residuals = reached_h - reached_h.mean() + slope * apart_h
        robust = np.linalg.norm(apart_h * residuals / np.sqrt(1 - leverage)) / (apart_h @ apart_h)
        plain = np.linalg.norm(residuals) / math.sqrt((len(aged) - 2) * (apart_h @ apart_h))
        error = float(max(robust, plain)) / slope
        width = float(student_deviate(len(aged) - 2, confidence)) * error
        estimate = Estimate(1, 1 / (1 + width), 1 / (1 - width) if width < 1 else None).scaled(1 / slope)
    names = [climb.path.name for climb in aged]
    return AgeingFactor(estimate, min(error, LARGEST_DEVIATION), level_e3, years, reached_h, names)
