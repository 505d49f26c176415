"""This module predicts the remaining life with its range, for any number of readings at once."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.estimate import normal_deviate
from cablelife.engine.tandelta.model.calibration import Calibration, Scatter
from cablelife.engine.tandelta.model.curve import climbed_share
from cablelife.engine.units import ZERO_CELSIUS_K

_DRAWS, _FEWEST_ALIVE, _GRID = 8000, 40, 120


class Load(NamedTuple):
    """A load is a steady current, given by its effect on life and by the temperature of the conductor."""

    factor: float = 1.0
    """Life under this load over life under the average load."""
    error: float = 0.0
    """The standard error of its logarithm."""
    conductor_c: float = math.nan


class Lives(NamedTuple):
    """These are the most probable remaining lives and the ends of their ranges, in hours.

    An end is NaN if the calibration has no scatter, and infinite where it is open.
    """

    likely: np.ndarray
    early: np.ndarray
    late: np.ndarray


def load_for_current(
    calibration: Calibration, current: float, average_c: float, ground_c: float
) -> Load | None:
    """Return the load at a current relative to the average, or None if that needs B and the calibration has none.

    The conductor's rise above the ground goes with the square of the current.
    """
    conductor_c = ground_c + (average_c - ground_c) * current**2
    if current == 1:
        return Load(conductor_c=conductor_c)
    if calibration.activation_k is None:
        return None
    change = 1 / (conductor_c + ZERO_CELSIUS_K) - 1 / (average_c + ZERO_CELSIUS_K)
    error_k = calibration.scatter.activation_error_k if calibration.scatter else 0
    return Load(math.exp(calibration.activation_k * change), abs(change) * error_k, conductor_c)


def predict_lives(
    calibration: Calibration, readings_e3: ArrayLike, confidence: float, load: Load | None = None
) -> Lives:
    """Return the remaining lives in service under `load`, or with no load at the ageing test's reference stress."""
    normal_deviate(confidence)  # It refuses a confidence outside 0 to 1.
    readings = np.atleast_1d(np.asarray(readings_e3, dtype=float))
    factor = load.factor * (calibration.ageing_factor or math.nan) if load else 1.0
    likely = calibration.curve.left_h(readings, calibration.critical_e3)
    if calibration.scatter is None or not len(readings):
        return Lives(likely * factor, *np.full((2, len(readings)), np.nan))
    # One fixed grid gives a cable the same range alone as in a fleet. Only the points in use are worked out.
    grid = np.geomspace(calibration.b_e3 / 2, 3 * calibration.critical_e3, _GRID)
    above = np.clip(np.searchsorted(grid, readings), 1, _GRID - 1)
    grid = grid[np.union1d(above - 1, above)]
    ends = _range_ends(calibration, calibration.scatter, grid, (1 - confidence) / 2, load)
    early, late = (np.interp(readings, grid, end) for end in ends)
    late[np.isnan(late) | (readings <= calibration.b_e3)] = np.inf
    return Lives(likely * factor, np.minimum(early, likely) * factor, np.maximum(late, likely) * factor)


def _range_ends(
    calibration: Calibration, scatter: Scatter, grid: np.ndarray, tail: float, load: Load | None
) -> np.ndarray:
    """Return the early and the late end of the life at each reading of the grid, in hours.

    It draws cables that the calibration allows, and keeps at each reading those that are still whole.
    """
    random = np.random.default_rng(0)
    z = random.standard_normal((8, _DRAWS))
    ratio = _deviation_ratios(random, scatter.specimens)
    next_cable = ratio * math.sqrt(1 + 1 / (scatter.specimens or math.inf))
    ln_c = np.clip(scatter.c_error * ratio * z[0], -3, 3)
    ln_span = (
        scatter.span_deviation * next_cable * z[1] + scatter.span_by_c * ln_c + scatter.time_error * z[2]
    )
    ln_b = scatter.correlation * z[1] + math.sqrt(1 - scatter.correlation**2) * z[3]
    b_e3 = calibration.b_e3 * _safe_exp(scatter.level_deviation * next_cable * ln_b)
    c = calibration.c * np.exp(ln_c)
    critical_e3 = np.full(_DRAWS, calibration.critical_e3)
    if scatter.critical_shape and scatter.critical_scale_e3:
        count = scatter.breakdowns
        extreme = np.log(random.standard_exponential(_DRAWS)) + z[4] / math.sqrt(count)
        width = _deviation_ratios(random, count) * math.sqrt(count / (count - 1)) / scatter.critical_shape
        critical_e3 = scatter.critical_scale_e3 * _safe_exp(extreme * width)
    span_h = calibration.curve.span_h * _safe_exp(ln_span)
    if load:
        span_h *= _safe_exp(load.error * z[5]) / np.maximum(
            1 + scatter.ageing_factor_error * ratio * z[6], 1e-3
        )
    end, noise = climbed_share(critical_e3, b_e3, c), _safe_exp(scatter.reading_deviation * z[7])
    ends = np.zeros((2, len(grid)))
    for place, reading in enumerate(grid):
        true_e3 = reading * noise
        left_h = (span_h * (end - climbed_share(true_e3, b_e3, c)))[true_e3 < critical_e3]
        if len(left_h) >= _FEWEST_ALIVE:
            ends[:, place] = np.quantile(left_h, [tail, 1 - tail])
        # A cable that may still be in region II can stay there for any length of time.
        if np.mean(true_e3 <= b_e3) > tail:
            ends[1, place] = np.nan
    return ends


def _deviation_ratios(random: np.random.Generator, count: int | None) -> np.ndarray:
    """Draw the true deviation over one estimated from `count` values. That turns a normal draw into Student's."""
    return np.ones(_DRAWS) if count is None else np.sqrt((count - 1) / random.chisquare(count - 1, _DRAWS))


def _safe_exp(logs: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(np.clip(logs, -50, 50)))
