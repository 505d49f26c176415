"""This module finds when a rising series of readings reaches a limit, for any number of series at once."""

from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import largest_of, last_of, mean_of
from cablelife.engine.tandelta.model.student import student_deviate

FEWEST_DATES = 3
REPEATABILITY = 0.02
"""The least scatter that is assumed, since three readings can lie on a line by chance."""
CLEAR_RISE = 1.3
"""A last reading this many times the one before is taken as a rise and not as scatter. A rule of thumb."""


class Trends(NamedTuple):
    """These arrays hold one value for each series.

    A time is infinite if the limit is never reached, and NaN if the series has no trend or no limit.
    """

    readings: np.ndarray
    """The number of readings."""
    last: np.ndarray
    """The time of the last reading."""
    likely: np.ndarray
    """The time at which the limit is reached. `early` and `late` are the ends of its range."""
    early: np.ndarray
    late: np.ndarray
    centre: np.ndarray
    """The mean time of the readings, at which the line through their logarithms has the height `ln_level`."""
    ln_level: np.ndarray
    rate: np.ndarray
    """The slope of that line."""
    rising: np.ndarray
    """Whether the whole series, or its last step, rises by more than scatter would."""

    @property
    def reached(self) -> np.ndarray:
        """Return whether the last reading of each series is at or above its limit."""
        return np.asarray(self.late == self.last)

    def fitted_readings(self, series: int, times: np.ndarray) -> np.ndarray:
        """Return the readings that the line of one series gives at these times."""
        return np.asarray(np.exp(self.ln_level[series] + self.rate[series] * (times - self.centre[series])))


def extrapolate_trends(
    series: np.ndarray, time: np.ndarray, reading: np.ndarray, limit: np.ndarray, confidence: float
) -> Trends:
    """Return when each series of positive readings reaches its limit. `series` numbers the series of each reading.

    Growth at a constant rate gives the likely time. The range spans that line's prediction band, the steeper course
    of a line through 1/x (of all readings, or the last two), and the gentler one of a line through x.
    """
    counts, centre = np.bincount(series), mean_of(series, time)
    apart = time - centre[series]
    spread = np.where(counts >= FEWEST_DATES, np.bincount(series, apart**2), np.nan)

    def line(values: np.ndarray, target: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        level = mean_of(series, values)
        slope = np.bincount(series, apart * (values - level[series])) / spread
        return level, slope, np.where(slope > 0, (target - level) / slope, np.inf)

    with np.errstate(divide="ignore", invalid="ignore"):
        level, rate, likely = line(np.log(reading), np.log(limit))
        steep, gentle = line(-1 / reading, -1 / limit)[2], line(reading, limit)[2]
        squares = np.bincount(series, (np.log(reading) - level[series] - rate[series] * apart) ** 2)
        freedom = np.maximum(counts - 2, 1)
        band = student_deviate(freedom, confidence) ** 2 * np.maximum(squares / freedom, REPEATABILITY**2)
        # The band meets the limit where (rate·t − gap)² = band·(1 + 1/n + t²/spread).
        gap, lead = np.log(limit) - level, rate**2 - band / spread
        root = np.sqrt((rate * gap) ** 2 - lead * (gap**2 - band * (1 + 1 / counts)))
        early = np.nan_to_num((rate * gap - root) / lead, nan=-np.inf, posinf=np.inf, neginf=-np.inf)
        late = np.where(lead > 0, (rate * gap + root) / lead, np.inf)
    last = largest_of(series, time, len(counts))
    latest = np.bincount(series, reading * (time == last[series]))
    # Ageing speeds up, and a line through all readings lags behind the latest ones.
    # The last two have no band of their own, so each is allowed its repeatability.
    before = last_of(series, len(counts), time < last[series], time)
    jumped = latest >= CLEAR_RISE * reading[before]
    with np.errstate(divide="ignore", invalid="ignore"):
        pace = ((1 + REPEATABILITY) / reading[before] - (1 - REPEATABILITY) / latest) / (last - time[before])
        steep = np.minimum(steep, np.where(pace > 0, last - centre + (1 / latest - 1 / limit) / pace, np.inf))
    times = np.array([likely, np.minimum(early, steep), np.maximum(late, gentle)])
    times[1:, rate <= 0] = np.inf
    times[1] = np.where(jumped & (rate <= 0), steep, times[1])
    # A cable that was below the limit at its last test reaches it after that day, whatever the line says.
    times = np.where(latest >= limit, last, np.maximum(times + centre, np.nextafter(last, np.inf)))
    times[:, np.isnan(spread) | np.isnan(limit)] = np.nan
    return Trends(
        counts, last, times[0], times[1], times[2], centre, level, rate, jumped | np.isfinite(times[2])
    )
