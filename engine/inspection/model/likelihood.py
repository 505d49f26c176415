"""This module gives the likelihood of a cohort's failures and finds.

Both are Poisson, with means proportional to the defect rate. So everything is worked out for a unit rate,
the best rates for a given delay follow directly, and the search has one dimension.
"""

from dataclasses import dataclass

import numpy as np

from cablelife.engine.inspection.model.timeline import Timeline

TICK_DAYS = 0.5
_MOST_ROUNDS = 500


@dataclass(frozen=True, eq=False)
class Slice:
    """A slice is the best fit at one delay rate. Arrays have a value for each kind of track."""

    log_likelihood: float
    events: np.ndarray
    exposure_days: np.ndarray
    """The expected failures and finds, at one defect a day on each circuit."""

    @property
    def rates(self) -> np.ndarray:
        """Return the defects a day on one circuit."""
        return np.asarray(self.events / self.exposure_days)


def failures_within(days: np.ndarray | float, stock: np.ndarray, delay_rate: float) -> np.ndarray:
    """Return the expected failures in a stretch without inspection that begins with this stock, at a unit rate."""
    return np.asarray(days + (1 / delay_rate - stock) * np.expm1(-delay_rate * days))


class Likelihood:
    """This is the likelihood of a cohort's timeline, at a given detection probability."""

    def __init__(self, line: Timeline, detection: float) -> None:
        self.line, self.detection = line, detection
        lengths, self._length = np.unique(line.length, return_inverse=True)
        self._days = TICK_DAYS * lengths
        # What survives the next knot. Nothing passes from one track to the next.
        self._kept = np.roll(np.where(line.inspected, 1 - detection, 1.0), -1) * (line.length > 0)
        self._seen = detection * np.roll(line.counted, -1)
        self._kind_starts = np.searchsorted(line.kind, np.arange(line.kinds))
        self._watched_days = np.add.reduceat(TICK_DAYS * line.length * line.watched, self._kind_starts)
        self._event_kind = line.kind[line.knot]
        self._shared = np.bincount(line.event)[line.event] > 1
        self._guess = np.ones(line.kinds)
        self._missed = np.where(np.isinf(line.origin_gap_days), 1, 1 - detection)
        # A failure's day has a morning and an afternoon, which an inspection at noon puts after different knots.
        knot, offset = line.knot[line.is_failure], line.offset[line.is_failure]
        morning = np.where(offset == 0, knot - 1, knot)
        ticks = np.array([np.where(offset == 0, line.length[morning], offset) - 1, offset])
        self._half_days = np.array([morning, knot]), TICK_DAYS * ticks

    def stocks(self, delay_rate: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the expected hidden defects just after each knot, and just before the next."""
        from scipy.linalg.blas import dtbsv

        line = self.line
        decay = np.exp(-delay_rate * self._days)[self._length]
        gained = (-np.expm1(-delay_rate * self._days) / delay_rate)[self._length] * line.inflow
        ripe = -np.expm1(-delay_rate * line.origin_gap_days)
        missed, known = self._missed, np.append(0, (self._kept * gained)[:-1])
        known[line.origins] = (
            line.inflow[line.origins] * missed * ripe / delay_rate / (1 - missed + missed * ripe)
        )
        # Each stock is a multiple of the one before plus a known term: a bidiagonal system.
        band = np.empty((2, len(known)), order="F")
        band[1] = -self._kept * decay
        after = dtbsv(1, band, known, lower=1, diag=1, overwrite_x=1)
        return after, after * decay + gained

    def expected(self, after: np.ndarray, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the expected failures and recorded finds on each kind of track, at a unit rate."""
        stored = np.add.reduceat((before - after) * self.line.watched, self._kind_starts)
        return self._watched_days - stored, np.add.reduceat(self._seen * before, self._kind_starts)

    def weights(self, delay_rate: float, after: np.ndarray, before: np.ndarray) -> np.ndarray:
        """Return the mean of each event's count on each of its tracks, at a unit rate."""
        line = self.line
        weights = self.detection * before[line.knot - 1]
        at, from_days = self._half_days
        stock = after[at]
        in_halves = failures_within(from_days + TICK_DAYS, stock, delay_rate)
        weights[line.is_failure] = (in_halves - failures_within(from_days, stock, delay_rate)).sum(axis=0)
        return np.asarray(np.maximum(weights, 1e-300))

    def at(self, delay_rate: float) -> Slice:
        """Return the best fit at this delay rate per day."""
        line, stocks = self.line, self.stocks(delay_rate)
        exposure = np.add(*self.expected(*stocks))
        weights = self.weights(delay_rate, *stocks)
        events = self._events(weights, exposure)
        means = np.bincount(line.event, (events / exposure)[self._event_kind] * weights)
        return Slice(float(line.counts @ np.log(means) - events.sum()), events, exposure)

    def _events(self, weights: np.ndarray, exposure: np.ndarray) -> np.ndarray:
        """Return the events of each kind. Those with no component are shared out by expectation-maximisation."""
        line, shared = self.line, self._shared
        counts = line.counts[line.event]
        named = np.bincount(self._event_kind[~shared], counts[~shared], line.kinds).astype(float)
        if not shared.any():
            return named
        odds, unnamed = weights[shared].reshape(-1, line.kinds) / exposure, counts[shared][:: line.kinds]
        events = self._guess + 1e-3
        for _ in range(_MOST_ROUNDS):
            events, previous = named + events * ((unnamed / (odds @ events)) @ odds), events
            if np.abs(events - previous).max() < 1e-7:
                break
        self._guess = events
        return np.asarray(events)
