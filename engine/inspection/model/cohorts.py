"""This module sorts circuits into cohorts of service age. A circuit passes from one to the next as it gets older."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cablelife.engine.days import DAYS_PER_YEAR
from cablelife.engine.inspection.model.records import Log

_MOST_BANDS = 8
_WIDTHS_YEARS = (1, 2, 5, 10, 20, 50)
_SLIVER = 0.15


@dataclass(frozen=True, eq=False)
class Cohort:
    """A cohort is a band of service age, with the days that each circuit spent in it."""

    name: str
    start: np.ndarray
    end: np.ndarray
    """The days of each circuit in the cohort and in the log. They are equal if it has none."""
    members: np.ndarray
    """The circuits that are in it when the log ends."""

    @property
    def circuit_days(self) -> int:
        """Return the days that all circuits together spent in this cohort."""
        return int((self.end - self.start).sum())

    @property
    def mean_circuits(self) -> float:
        """Return the mean number of circuits, over the days on which it has any."""
        first, last = self.start.min(), self.end.max()
        entering, leaving = (
            np.bincount(days - first, minlength=last - first + 1) for days in (self.start, self.end)
        )
        return self.circuit_days / int(np.count_nonzero(np.cumsum(entering - leaving)))

    def holds(self, log: Log) -> np.ndarray:
        """Return whether each row of the log falls in this cohort."""
        return np.asarray((log.day >= self.start[log.circuit]) & (log.day < self.end[log.circuit]))


def age_cohorts(log: Log, limits_years: Sequence[float], *, pool: bool) -> list[Cohort]:
    """Return the cohorts between these ages, or between automatic ones. `pool` makes one cohort of all."""
    dated = log.dated
    if pool or not dated.any():
        return [Cohort("all", log.start, log.end, np.flatnonzero(log.in_service))]
    edges = [0, *sorted(set(limits_years)), np.inf] if limits_years else _even_edges(log)
    bands = [(low, high) for low, high in pairwise(edges) if _circuit_days(log, low, high)]
    age_now = log.end.max() - 1 - log.commissioned
    band_now = np.searchsorted([round(low * DAYS_PER_YEAR) for low, _ in bands[1:]], age_now, "right")
    cohorts = [
        Cohort(
            f"age {low:g} to {high:g}" if high < np.inf else f"age {low:g} and over",
            *_stay(log, low, high),
            np.flatnonzero(dated & log.in_service & (band_now == index)),
        )
        for index, (low, high) in enumerate(bands)
    ]
    if not dated.all():
        end, members = np.where(dated, log.start, log.end), np.flatnonzero(~dated & log.in_service)
        cohorts.append(Cohort("age unknown", log.start, end, members))
    return cohorts


def _stay(log: Log, low_years: float, high_years: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the day on which each circuit enters this band of age within the log, and the day it leaves."""
    start, end = (
        np.clip(log.commissioned + np.round(years * DAYS_PER_YEAR), log.start, log.end).astype(np.int64)
        for years in (low_years, high_years)
    )
    return start, np.where(log.dated, end, start)


def _circuit_days(log: Log, low_years: float, high_years: float) -> int:
    start, end = _stay(log, low_years, high_years)
    return int((end - start).sum())


def _even_edges(log: Log) -> list[float]:
    """Return edges a year apart, as in the published method, or wider bands where years would make too many cohorts."""
    dated = log.dated
    youngest = (log.start - log.commissioned)[dated].min() / DAYS_PER_YEAR
    oldest = (log.end - log.commissioned)[dated].max() / DAYS_PER_YEAR
    span = oldest - youngest
    width = next((years for years in _WIDTHS_YEARS if span <= _MOST_BANDS * years), 500)
    edges = [float(width * step) for step in range(int(youngest // width), int(oldest // width) + 2)]
    # A band that the log only grazes could not be fitted, so it joins its neighbour.
    for inner, band in ((-2, -1), (1, 0)):
        days = [_circuit_days(log, *pair) for pair in pairwise(edges)]
        if len(days) > 1 and days[band] < _SLIVER * max(days):
            del edges[inner]
    return edges
