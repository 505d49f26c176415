"""This module weighs the courses that tan δ may take over a cable's life by how well they meet its readings.

Tan δ stays at a level b, and climbs to the limit L in the last share S of the life. During the climb, its power λ
changes at a steady rate. A choice of S, λ, b and the true last reading is one whole course.

The courses are drawn from a fixed sequence of evenly spread points, which is moved and stretched for each history
until it covers the courses that fit. The same readings therefore always give the same result.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

_FLOAT = np.float32
_CACHED_VALUES = 80_000
"""Arrays of this size stay in the processor's cache."""
_LOGISTIC_DEVIATION = np.pi / np.sqrt(3)
_GENTLEST_POWER = -0.003
"""This stands in for λ = 0, at which the formulas divide by zero."""
_LATTICE_STEPS = {64: 23, 128: 21, 256: 71, 1024: 131, 4096: 1453, 16_384: 1059}
"""For each number of points, the step that spreads a Korobov lattice most evenly in four dimensions."""
_PULL_BACK, _WIDENING = 2.0, 1.25
"""A stretch that few courses vouch for is pulled back towards the last one, and each is made a little wider."""
LEAST_SCATTER = 0.10
"""No true course has just an assumed shape, so readings meet one no closer than this, however well they repeat."""


@dataclass(frozen=True)
class Assumptions:
    """These are the ranges and scatters from which the courses are drawn."""

    climb_shares: tuple[float, float] = (0.2, 1.0)
    """S is uniform between these."""
    powers: tuple[float, float] = (-1.0, 0.0)
    """λ is uniform between these."""
    level_scatter: float = 0.5
    """The standard deviation of ln b."""
    repeatability: float = 0.15
    """The standard deviation of the logarithm of a reading."""

    @property
    def scatter_about_course(self) -> float:
        """Return how closely several readings are taken to follow one course, as a deviation of their logarithm."""
        return max(self.repeatability, LEAST_SCATTER)


class Histories(NamedTuple):
    """These arrays hold one row for each history of readings. A short row is padded with NaN at its start."""

    age_years: np.ndarray
    reading_e3: np.ndarray
    level_e3: np.ndarray
    """The median of b."""
    limit_e3: np.ndarray

    @property
    def counts(self) -> np.ndarray:
        """Return the number of readings in each history."""
        return np.asarray((~np.isnan(self.reading_e3)).sum(axis=1))

    def take(self, rows: np.ndarray) -> "Histories":
        """Return the histories that these indices or this mask pick."""
        return Histories(*(part[rows] for part in self))


class Shapes(NamedTuple):
    """These arrays describe courses, with a row for each history. They are linear in the gap (x/L)^λ − 1."""

    power: np.ndarray
    level_gap: np.ndarray
    last_gap: np.ndarray
    closing: np.ndarray
    """How much of the gap the climb closes in a time as long as the cable's age."""

    @property
    def left(self) -> np.ndarray:
        """Return the time until the limit as a multiple of the age. It is negative past the limit."""
        return np.asarray(self.last_gap / self.closing)

    def ln_readings(self, ahead: np.ndarray) -> np.ndarray:
        """Return ln(x/L) at a time after the last reading, which is given as a multiple of the age."""
        gap = np.minimum(self.last_gap - self.closing * ahead, self.level_gap)
        return np.asarray(np.log(np.maximum(1 + gap, _FLOAT(1e-6))) / self.power)


class Courses(NamedTuple):
    """These are the weighed courses of some histories."""

    shapes: Shapes
    weight: np.ndarray
    """Each row adds up to 1."""
    level_share: np.ndarray
    """The weight of the courses whose climb has not begun."""
    effective: np.ndarray
    """How many equally weighted courses would be as good as these."""
    misfit: np.ndarray
    """The weighted mean of the courses' χ² against the readings."""


@cache
def _points(draws: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a lattice of points in four logistic dimensions of variance 1, their log density, and their products."""
    steps = [pow(_LATTICE_STEPS[draws], dimension, draws) for dimension in range(4)]
    shifts = np.floor(draws * np.array([[0], [0.618], [0.414], [0.732]]))
    shares = ((np.outer(steps, np.arange(draws)) + shifts) % draws + 0.5) / draws
    points = np.log(shares / (1 - shares)) / _LOGISTIC_DEVIATION
    products = (points[:, None] * points).reshape(16, draws).T
    ln_density = np.log(_LOGISTIC_DEVIATION * shares * (1 - shares))
    return points.astype(_FLOAT), ln_density.astype(_FLOAT), products.astype(_FLOAT)


class _Batch:
    """This is a batch of equally long histories, with readings as ln(x/L) and times as shares of the last age."""

    def __init__(self, histories: Histories, count: int, assumed: Assumptions) -> None:
        limit_e3, ages = histories.limit_e3[:, None], histories.age_years[:, -count:]
        self.assumed = assumed
        self.sigma = assumed.repeatability if count == 1 else assumed.scatter_about_course
        self.readings = np.log(histories.reading_e3[:, -count:] / limit_e3).astype(_FLOAT)
        self.level = np.log(histories.level_e3[:, None] / limit_e3).astype(_FLOAT)
        self.ahead = (ages / ages[:, -1:] - 1).astype(_FLOAT)

    def shapes(self, climb: np.ndarray, power: np.ndarray, level: np.ndarray, last: np.ndarray) -> Shapes:
        """Return the courses for ln(b/L) and ln(x/L), and for S and λ as shares of their ranges."""
        (shortest, longest), (steepest, gentlest) = self.assumed.climb_shares, self.assumed.powers
        power = np.minimum(steepest + (gentlest - steepest) * power, _FLOAT(_GENTLEST_POWER))
        level_gap = np.exp(power * np.clip(level, -30, -0.01)) - 1
        last_gap = np.minimum(np.exp(power * np.maximum(last, -30)) - 1, level_gap)
        closing = level_gap / (shortest + (longest - shortest) * climb) - last_gap
        return Shapes(power, level_gap, last_gap, np.maximum(closing, _FLOAT(1e-9)))

    def climbing(
        self, centre: np.ndarray, stretch: np.ndarray, draws: int
    ) -> tuple[Shapes, np.ndarray, np.ndarray]:
        """Return courses whose climb has begun, with their log weights and their χ²."""
        points, ln_density, _ = _points(draws)
        drawn = (stretch.transpose(1, 0, 2).reshape(-1, 4).astype(_FLOAT) @ points).reshape(4, -1, draws)
        drawn += centre.T[:, :, None].astype(_FLOAT)
        shares, (level, last) = 1 / (1 + np.exp(-np.clip(drawn[:2], -15, 15))), drawn[2:]
        shapes = self.shapes(shares[0], shares[1], level, last)
        squares = (last - self.readings[:, -1:]) ** 2
        for place in range(self.readings.shape[1] - 1):
            squares += (shapes.ln_readings(self.ahead[:, place, None]) - self.readings[:, place, None]) ** 2
        squares /= self.sigma**2
        scatter, slopes = self.assumed.level_scatter, shares * (1 - shares)
        volume = np.log(np.diagonal(stretch, 0, 1, 2).prod(axis=1) / (draws * scatter * np.sqrt(2 * np.pi)))
        ln_weight = np.log(slopes[0] * slopes[1]) - (squares + ((level - self.level) / scatter) ** 2) / 2
        ln_weight += volume[:, None].astype(_FLOAT) - ln_density.sum(axis=0)
        # A level far below both the assumed one and every reading can mimic any jump, and is no fit.
        squares += (
            np.maximum(np.minimum(self.level, self.readings.min(axis=1, keepdims=True)) - level, 0) / scatter
        ) ** 2
        # A level above the last reading counts as that reading, which the level courses cover.
        return shapes, ln_weight - _FLOAT(1e6) * (level >= last), squares

    def level_courses(self, draws: int) -> tuple[Shapes, np.ndarray, np.ndarray]:
        """Return courses whose climb starts at the last reading, with their log weights and their χ²."""
        from scipy.special import log_ndtr

        points, count, sigma = _points(draws)[0], self.readings.shape[1], self.sigma
        mean, error = self.readings.mean(axis=1, keepdims=True), sigma / count**0.5
        last, shares = mean + error * points[2], 1 / (1 + np.exp(-_FLOAT(_LOGISTIC_DEVIATION) * points[:2]))
        about_mean = ((self.readings - mean) ** 2).sum(axis=1, keepdims=True) / sigma**2
        # The integral over the true reading has a closed form, so these courses can share one weight.
        above = log_ndtr((self.level - mean) / np.hypot(self.assumed.level_scatter, error))
        ln_weight = above - about_mean / 2 + np.log(error * np.sqrt(2 * np.pi) / draws)
        whole = np.ones_like(last)
        shapes = self.shapes(shares[0] * whole, shares[1] * whole, last, last)
        return shapes, ln_weight.astype(_FLOAT) * whole, (about_mean + 1) * whole

    def adapted(self, rounds: int, draws: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the centre and the stretch that put the points where the weight of the climbing courses lies."""
        lowest, level = self.readings.min(axis=1), self.level[:, 0]
        centre, widths = np.zeros((len(level), 4)), np.full((len(level), 4), _LOGISTIC_DEVIATION)
        # The first points span both the assumed level and the lowest reading, since either may be the true one.
        centre[:, 2], centre[:, 3] = np.minimum(lowest, (lowest + level) / 2), self.readings[:, -1]
        widths[:, 2] = np.maximum(self.assumed.level_scatter, (lowest - level) / 3)
        widths[:, 3] = self.sigma
        stretch, (points, _, products) = widths[:, :, None] * np.eye(4), _points(draws)
        for _ in range(rounds):
            weight = _normalised(self.climbing(centre, stretch, draws)[1])
            mean = (weight @ points.T).astype(float)
            spread = (weight @ products).reshape(-1, 4, 4) - mean[:, :, None] * mean[:, None]
            doubt = np.clip(_PULL_BACK * (weight**2).sum(axis=1), 0.01, 1)[:, None, None]
            centre = centre + (stretch @ mean[:, :, None])[:, :, 0]
            stretch = _WIDENING * stretch @ np.linalg.cholesky((1 - doubt) * spread + doubt * np.eye(4))
        return centre, stretch


class Course:
    """This is one climb for each history, from its level to its last reading, followed back in time."""

    def __init__(self, histories: Histories, climb_share: float, power: float) -> None:
        self._power, self._limit_e3 = min(power, _GENTLEST_POWER), histories.limit_e3[:, None]
        self._age_years, last_e3 = histories.age_years[:, -1:], histories.reading_e3[:, -1:]
        self._last_gap = self._gap(last_e3)
        level_gap = np.maximum(self._gap(histories.level_e3[:, None]), self._last_gap)
        self._closing = np.maximum(level_gap / climb_share - self._last_gap, 1e-9)

    def _gap(self, reading_e3: np.ndarray) -> np.ndarray:
        return np.asarray((reading_e3 / self._limit_e3) ** self._power - 1)

    def reading_e3(self, age_years: np.ndarray) -> np.ndarray:
        """Return what it read at these ages. Before its start, it is carried on below the level."""
        gap = self._last_gap + self._closing * (1 - age_years / self._age_years)
        return np.asarray(self._limit_e3 * (1 + gap) ** (1 / self._power))

    def age_years(self, reading_e3: np.ndarray) -> np.ndarray:
        """Return the ages at which it had these readings."""
        return np.asarray(self._age_years * (1 - (self._gap(reading_e3) - self._last_gap) / self._closing))


def _normalised(ln_weight: np.ndarray) -> np.ndarray:
    # Without the floor, tiny weights become subnormal numbers, which are very slow.
    weight = np.exp(np.maximum(ln_weight - ln_weight.max(axis=1, keepdims=True), -30))
    return np.asarray(weight / weight.sum(axis=1, keepdims=True))


def weighed_courses(
    histories: Histories, assumed: Assumptions, draws: int
) -> Iterator[tuple[np.ndarray, Courses]]:
    """Yield the indices of some histories with their courses, until all are done. `draws` is a lattice's size."""
    counts, size = histories.counts, max(1, _CACHED_VALUES // draws)
    few = max(draws // 4, 128)
    for count in np.unique(counts).tolist():
        alike = np.flatnonzero(counts == count)
        for start in range(0, len(alike), size):
            rows = alike[start : start + size]
            batch = _Batch(histories.take(rows), count, assumed)
            centre, stretch = batch.adapted(1 if count == 1 else 2, few)
            climbing, level = batch.climbing(centre, stretch, draws), batch.level_courses(draws // 4)
            shapes = Shapes(*map(np.hstack, zip(climbing[0], level[0], strict=True)))
            weight = _normalised(np.hstack([climbing[1], level[1]]))
            misfit = (weight * np.hstack([climbing[2], level[2]])).sum(axis=1)
            # The level courses have an exact weight, so only the climbing ones can be too few.
            effective = 1 / np.maximum((weight[:, :draws] ** 2).sum(axis=1), 1e-9)
            yield rows, Courses(shapes, weight, weight[:, draws:].sum(axis=1), effective, misfit)


def weighted_points(
    values: np.ndarray, weight: np.ndarray, span: tuple[float, float], shares: tuple[float, ...]
) -> np.ndarray:
    """Return the quantiles of each row of values, a column for each share. Values beyond `span` count as its ends.

    The values are counted into narrow bins, which is much quicker than sorting them.
    """
    bins, rows = 200, np.arange(len(values))
    width = (span[1] - span[0]) / bins
    places = np.clip((values - span[0]) / width, 0, bins - 1).astype(np.intp) + bins * rows[:, None]
    mass = np.bincount(places.ravel(), weight.ravel(), bins * len(rows)).reshape(-1, bins)
    below, points = mass.cumsum(axis=1), []
    for share in shares:
        place = (below >= share).argmax(axis=1)
        points.append(span[0] + width * (place + 1 - (below[rows, place] - share) / mass[rows, place]))
    return np.transpose(points)
