"""This module fits a model that is given as one plain log-likelihood function. The package has an example."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fitting.bounds import parameter_bounds
from cablelife.engine.fitting.search import Box, Objective, Peak, climb, maximise, objective_by_differences

_ERRORS_PER_UNIT = 10
"""The search counts each parameter in units of so many standard errors, so that its size does not matter."""


@dataclass(frozen=True, eq=False)
class PlainFit:
    """A plain fit holds the most likely parameters, and works out their bounds on demand."""

    parameters: np.ndarray
    log_likelihood: float
    _units: np.ndarray = field(repr=False)
    _search: tuple[Objective, Peak, Box] = field(repr=False)

    def estimate(self, index: int, confidence: float = 0.95) -> Estimate:
        """Return a parameter with its two-sided profile-likelihood bounds. One beyond its limit is open.

        To bound a quantity that follows from the parameters, write the model with that quantity as a parameter.
        """
        lower, upper = parameter_bounds(*self._search, index, normal_deviate(confidence))
        in_units = Estimate(float(self._search[1].parameters[index]), lower, upper)
        return in_units.scaled(float(self._units[index]))


def fit_function(
    log_likelihood: Callable[[np.ndarray], float],
    start: ArrayLike,
    low: ArrayLike = -math.inf,
    high: ArrayLike = math.inf,
) -> PlainFit:
    """Return the maximum of a smooth log-likelihood above `start`, which gives each parameter's rough size.

    `low` and `high` limit the parameters, though the function is also called a hair beyond them, where it may return
    NaN. `NoEstimateError` is raised if there is no maximum inside the limits.
    """
    guess = np.array(start, float, ndmin=1)

    def in_units(units: np.ndarray, stride: float) -> tuple[Objective, Box]:
        def of_sets(sets: np.ndarray) -> np.ndarray:
            return np.array([log_likelihood(row) for row in sets * units], float)

        box = Box(low / units, high / units, np.full(len(units), stride))
        return objective_by_differences(of_sets, len(units), 1), box

    units = np.where(guess == 0, 1, np.abs(guess))
    # Short steps keep a poor start from leaping onto a plateau. Free ones then reach a peak that is far away.
    for longest_step in (1, math.inf):
        objective, box = in_units(units, longest_step)
        best, top, _ = maximise(objective, (guess / units)[None], np.array(True), box)
        guess, curvature = best[0] * units, -np.diag(top.hessian[0])
        units = units * _ERRORS_PER_UNIT / np.sqrt(np.where(curvature > 0, curvature, _ERRORS_PER_UNIT**2))
    objective, box = in_units(units, math.inf)
    peak = climb(objective, guess / units, box)
    if peak is None:
        raise NoEstimateError("The likelihood has no maximum within the limits of the parameters.")
    # Where parameters are correlated, the ridge is much longer than any one of them can move alone.
    stride = np.maximum(1, np.sqrt(np.diag(np.linalg.inv(peak.information))))
    search = objective, peak, replace(box, stride=stride)
    return PlainFit(peak.parameters * units, peak.log_likelihood, units, search)
