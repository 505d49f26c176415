"""This module gives the delay-time model in steady state, for inspections at a fixed interval.

Defects arrive at random, each becomes a failure after an exponential delay, and an inspection finds each
one that is present with the detection probability.
"""

import numpy as np
from numpy.typing import ArrayLike

PLAN_YEAR_DAYS = 365
"""The length of the year that is costed and planned, in whole days."""


def failing_share(
    interval_days: ArrayLike, delay_rate_per_day: ArrayLike, detection: ArrayLike
) -> np.ndarray:
    """Return the share of defects that fail before an inspection finds them.

    It is a ratio of sums of positive terms: arrivals less finds would lose every digit at a small λT.
    """
    x, detected = np.multiply(interval_days, delay_rate_per_day), np.asarray(detection)
    ripe = -np.expm1(-x)
    never_inspected = np.where(x < 1e-3, x / 2 - x**2 / 6 + x**3 / 24 - x**4 / 120, 1 - ripe / x)
    missed = (1 - detected) * ripe
    return np.asarray((detected * never_inspected + missed) / (detected + missed))


def failures_per_year(
    interval_days: ArrayLike,
    defect_rate_per_day: ArrayLike,
    delay_rate_per_day: ArrayLike,
    detection: ArrayLike,
) -> np.ndarray:
    """Return the expected failures a year, with inspections at this interval."""
    share = failing_share(interval_days, delay_rate_per_day, detection)
    return np.asarray(PLAN_YEAR_DAYS * np.asarray(defect_rate_per_day) * share)


def failures_without_delay(interval_days: np.ndarray, rate_per_day: float, detection: float) -> np.ndarray:
    """Return the failures a year in the older model, in which every defect waits for the next inspection."""
    missed = 1 - detection
    per_interval = rate_per_day * interval_days
    return np.asarray(missed * (1 - missed ** (PLAN_YEAR_DAYS / interval_days)) * per_interval / detection)
