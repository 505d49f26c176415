"""The screening estimate is the time until tan δ reaches its limit, from a cable's age and its own readings."""

from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped
from cablelife.engine.tandelta.model.courses import (
    Assumptions,
    Course,
    Courses,
    Histories,
    weighed_courses,
    weighted_points,
)

SHARES = (0.05, 0.5, 0.95)
"""The early end, the median and the late end of every estimate."""
ROUGH_DRAWS, FINE_DRAWS = 256, 1024
FEWEST_COURSES = 150
"""More courses are drawn until the weight rests on so many."""
_MORE_DRAWS = (4096, 16_384)
_LN_LEFT = (-8.0, 8.0)
"""The logarithm of the time left over the age is followed within this span."""
_BEYOND_SCATTER = 2 * np.sqrt(2)
"""Two readings differ beyond their scatter if they are two standard deviations of their difference apart."""
_OUTRUN = 2 * _BEYOND_SCATTER
"""A rise that exceeds the steepest course's by this many standard deviations of a reading is no chance."""
_TELLING_RISE = 4.0
"""The steepest course shows most clearly in its last rise by this factor. Further back, gentler ones pass near it."""
_NEAR_LIMIT = 1 / 3
"""Below this share of the limit, level readings give more years than any climb."""
_GRID_STEP = 0.05
_MISFIT_CHANCE = 1e-4


class Screened(NamedTuple):
    """These arrays hold the screening estimate of each history."""

    years: np.ndarray
    """The early end, the median and the late end, counted from the last reading, in a row for each history."""
    level: np.ndarray
    """Whether no climb is seen, so that the years are a worst case and only their early end means anything."""
    rose: np.ndarray
    """Whether the readings rise beyond their scatter."""
    fell: np.ndarray
    """Whether they fall beyond it, so that the years are at most those of the highest as a single test."""
    unfit: np.ndarray
    """Whether no course fits them, which limits the years in the same way."""
    outran: np.ndarray
    """Whether they rise much faster than the steepest course, which was taken in their place."""
    effective: np.ndarray
    """How many courses carry the weight."""
    used: Histories
    """The readings that the courses were weighed by."""


def screen(histories: Histories, assumed: Assumptions, *, rough: bool = False) -> Screened:
    """Return the years until each history reaches its limit. A `rough` estimate serves to pick the worst phase.

    >>> row = lambda *values: np.array([values], float)
    >>> screen(Histories(row(30), row(12), np.ones(1), np.array([50.0])), Assumptions()).years.round()
    array([[ 1.,  3., 12.]])
    """
    from scipy.special import chdtri

    readings, sigma = histories.reading_e3, assumed.scatter_about_course
    step = np.exp(_BEYOND_SCATTER * sigma)
    # Insulation does not heal, and a lower reading after a higher one must not lengthen a life.
    highest = np.fmax.accumulate(readings, axis=1)
    fell = (highest > step * readings).any(axis=1)
    rose = readings[:, -1] > step * np.fmin(np.nanmin(highest, axis=1), readings[:, -2:][:, 0])
    risen = histories._replace(reading_e3=highest)
    low_e3 = highest[:, -1] / _TELLING_RISE
    steepest = Course(
        risen._replace(level_e3=np.minimum(risen.level_e3, low_e3)),
        assumed.climb_shares[0],
        assumed.powers[0],
    )
    gentlest = Course(risen, assumed.climb_shares[1], assumed.powers[1])
    outran = (steepest.reading_e3(histories.age_years) > np.exp(_OUTRUN * sigma) * highest).any(axis=1)
    # The courses would explain a rise that they cannot follow by a lower last reading, and so by a longer life.
    # Such readings are therefore moved onto the steepest course.
    ages = np.minimum(histories.age_years, steepest.age_years(np.maximum(highest, low_e3[:, None])))
    used = histories._replace(age_years=ages, reading_e3=np.maximum(highest, steepest.reading_e3(ages)))
    draws, gentle_e3 = ROUGH_DRAWS if rough else FINE_DRAWS, gentlest.reading_e3(ages)
    summary = _settled_summary(used, assumed, draws)
    unfit = summary[:, 5] > chdtri(used.counts + 1, _MISFIT_CHANCE)
    unfit |= (summary[:, 4] < FEWEST_COURSES / 5) & (not rough)
    unfit = (unfit & (highest < gentle_e3)[:, :-1].any(axis=1)) | outran
    # They would explain level readings near the limit by a higher last one. These get the gentlest climb's years.
    flat = (highest > gentle_e3)[:, :-1].any(axis=1) & (highest[:, -1] > _NEAR_LIMIT * used.limit_e3)
    lowered = used._replace(reading_e3=np.minimum(used.reading_e3, gentle_e3))
    gentle, longer = _settled_summary(lowered.take(flat), assumed, draws), flat.copy()
    longer[flat] = gentle[:, 1] > summary[flat, 1]
    summary[flat, :3] = np.maximum(summary[flat, :3], gentle[:, :3])
    used.reading_e3[longer] = lowered.reading_e3[longer]
    # Odd readings count as a single test, but that rule must only ever shorten a life.
    odd, alone = fell | unfit, np.zeros(len(fell), bool)
    single = _summary(_as_single_tests(used, odd).take(odd), assumed, draws)
    alone[odd] = single[:, 1] <= summary[odd, 1]
    single[:, :3] = summary[odd, :3] = np.minimum(single[:, :3], summary[odd, :3])
    summary[alone] = single[alone[odd]]
    reached = highest[:, -1] > used.limit_e3
    years = np.where(reached[:, None], 0, summary[:, :3] * used.age_years[:, -1:])
    level = (summary[:, 3] > 0.5) & ~reached & ~outran
    return Screened(years, level, rose, fell, unfit, outran, summary[:, 4], _as_single_tests(used, alone))


def _as_single_tests(histories: Histories, rows: np.ndarray) -> Histories:
    """Return the histories with only their last reading in the rows of this mask."""
    readings = histories.reading_e3.copy()
    readings[rows, :-1] = np.nan
    return histories._replace(reading_e3=readings)


def _settled_summary(histories: Histories, assumed: Assumptions, draws: int) -> np.ndarray:
    """Return the summary. Unless it is a rough one, more courses are drawn where too few carry the weight."""
    summary = _summary(histories, assumed, draws)
    for more_draws in () if draws == ROUGH_DRAWS else _MORE_DRAWS:
        thin = summary[:, 4] < FEWEST_COURSES
        summary[thin] = _summary(histories.take(thin), assumed, more_draws)
    return summary


def _summary(histories: Histories, assumed: Assumptions, draws: int) -> np.ndarray:
    """Return rows of the three points of the time left over the age, the level share, the courses and the misfit."""
    single, summary = histories.counts == 1, np.empty((len(histories.limit_e3), 6))
    summary[~single] = _weighed_summary(histories.take(~single), assumed, draws)
    # The age drops out of a single test, so a fixed grid of readings serves any number of them, with many draws.
    level_e3, limit_e3 = (np.tile(each[single], 2) for each in (histories.level_e3, histories.limit_e3))
    below, beyond = np.divmod(np.log(histories.reading_e3[single, -1:]) / _GRID_STEP, 1)
    nodes = np.append(below, below + 1)
    first, node = grouped(nodes, level_e3, limit_e3)
    readings_e3 = np.exp(_GRID_STEP * nodes[first, None])
    grid = Histories(np.ones_like(readings_e3), readings_e3, level_e3[first], limit_e3[first])
    low, high = np.split(
        _weighed_summary(grid, assumed, draws if draws == ROUGH_DRAWS else _MORE_DRAWS[-1])[node], 2
    )
    summary[single] = low + beyond * (high - low)
    return summary


def _weighed_summary(histories: Histories, assumed: Assumptions, draws: int) -> np.ndarray:
    summary = np.empty((len(histories.limit_e3), 6))
    for rows, courses in weighed_courses(histories, assumed, draws):
        ln_left = np.log(np.maximum(courses.shapes.left, np.float32(1e-9)))
        points = weighted_points(ln_left, courses.weight, _LN_LEFT, SHARES)
        summary[rows, :3] = np.where(points < _LN_LEFT[0] + 0.1, 0, np.exp(points))
        summary[rows, 3:] = np.transpose([courses.level_share, courses.effective, courses.misfit])
    return summary


def fan_of_courses(history: Histories, assumed: Assumptions, age_years: np.ndarray) -> np.ndarray:
    """Return the low, the median and the high course of one history at these ages, in 10⁻³ and a row for each."""
    courses: Courses = next(weighed_courses(history, assumed, _MORE_DRAWS[0]))[1]
    values = courses.shapes.ln_readings((age_years / history.age_years[0, -1] - 1)[:, None])
    span = float(values.min()) - 0.01, 1.5
    points = weighted_points(values, np.broadcast_to(courses.weight, values.shape), span, SHARES)
    return np.asarray(history.limit_e3[0] * np.exp(points.T))


def ranks_of_last_readings(histories: Histories, assumed: Assumptions) -> np.ndarray:
    """Return the chance of a reading below each history's last, as predicted from the ones before it.

    Every history needs two readings. If the method is right, nine in ten of these chances lie from 5 to 95 %.
    """
    from scipy.special import ndtr

    ages, readings = histories.age_years, histories.reading_e3
    earlier = screen(
        histories._replace(age_years=ages[:, :-1], reading_e3=readings[:, :-1]), assumed, rough=True
    ).used
    ahead, last = ages[:, -1:] / ages[:, -2:-1] - 1, np.log(readings[:, -1:] / histories.limit_e3[:, None])
    ranks = np.empty(len(last))
    for rows, courses in weighed_courses(earlier, assumed, FINE_DRAWS):
        errors = (last[rows] - courses.shapes.ln_readings(ahead[rows])) / assumed.scatter_about_course
        ranks[rows] = (courses.weight * ndtr(errors)).sum(axis=1)
    return ranks
