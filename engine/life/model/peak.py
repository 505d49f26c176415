"""This module finds the maximum of the life model's likelihood."""

import numpy as np

from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE, Likelihood
from cablelife.engine.fitting.search import Box, Peak, climb, maximise

LARGEST_TERM = 100.0
"""The search limit for the life exponent, and for the activation temperature in thousands of kelvin.
A limit is needed: a breakdown at the very start of a step makes the likelihood grow without end in r."""
_SHAPE_LIMITS = (0.002, 1000.0)
_SCAN = np.array([-100, -30, -10, -3, -1, 0, 0.5, 1, 2, 3, 4.5, 6.5, 9, 13, 18, 25, 35, 50, 70, 100])


def search_box(size: int, lowest_first_term: float = -LARGEST_TERM) -> Box:
    """Return the limits and the longest strides of a search over `size` parameters: ln η₀, ln β and θ."""
    low, high, stride = np.full(size, -LARGEST_TERM), np.full(size, LARGEST_TERM), np.full(size, 25.0)
    low[LN_SCALE], high[LN_SCALE], stride[LN_SCALE] = -np.inf, np.inf, np.inf
    low[LN_SHAPE], high[LN_SHAPE], stride[LN_SHAPE] = *np.log(_SHAPE_LIMITS), 0.7
    low[FIRST_TERM] = lowest_first_term
    return Box(low, high, stride)


def find_peak(likelihood: Likelihood, box: Box) -> Peak | None:
    """Return the maximum, or None if the likelihood is highest at the edge of the box.

    For fixed θ the likelihood has a single maximum, so a scan along the first term finds the right hill.
    """
    objective = likelihood.objective
    nodes = np.unique(np.clip(_SCAN, box.low[FIRST_TERM], box.high[FIRST_TERM]))
    theta = np.zeros((len(nodes), likelihood.size - FIRST_TERM))
    theta[:, 0] = nodes
    free = np.arange(likelihood.size) != FIRST_TERM
    scan, surface, _ = maximise(objective, likelihood.start(theta), free, box, tolerance=1e-4)
    values = np.nan_to_num(surface.value, nan=-np.inf)
    peak = climb(objective, scan[values.argmax()], box)
    on_plateau = peak is not None and max(values[0], values[-1]) > peak.log_likelihood - 1e-3
    return None if on_plateau else peak
