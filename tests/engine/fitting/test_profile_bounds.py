"""Profile-likelihood bounds against closed forms."""

import numpy as np
import pytest

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.fitting.bounds import outermost_bounds, parameter_bounds
from cablelife.engine.fitting.plain_fit import fit_function
from cablelife.engine.fitting.search import Box, objective_by_differences, peak_at

Z = 1.959964


@pytest.mark.parametrize(
    ("x_unit", "y_unit", "x_shift"), [(1, 1, 0), (1e4, 1e-5, 0), (1e-3, 1e6, 0), (1, 1, 300)]
)
def test_a_straight_line_has_its_exact_bounds_in_any_units(x_unit, y_unit, x_shift):
    x = x_unit * (x_shift + np.arange(8.0))
    y = y_unit * (3 + 2 * np.arange(8) + np.random.default_rng(1).normal(size=8))

    def log_likelihood(parameters):
        intercept, slope, sigma = parameters
        return -(((y - intercept - slope * x) / sigma) ** 2).sum() / 2 - 8 * np.log(sigma)

    fit = fit_function(log_likelihood, [y_unit, y_unit / x_unit, y_unit], low=[-np.inf, -np.inf, 0])
    line = np.polyfit(x, y, 1)
    squares = ((y - np.polyval(line, x)) ** 2).sum()
    half_width = np.sqrt(squares * np.expm1(Z**2 / 8) / (8 * x.var()))
    slope = fit.estimate(1)
    assert fit.parameters == pytest.approx([*line[::-1], np.sqrt(squares / 8)], rel=1e-4, abs=0)
    assert [slope.lower, slope.upper] == pytest.approx(
        line[0] + np.array([-1, 1]) * half_width, rel=1e-4, abs=0
    )


def test_a_bound_that_the_data_do_not_set_is_open():
    estimate = fit_function(lambda p: np.exp(-(p[0] ** 2)) - max(-p[0] - 1, 0) ** 3, [0.3]).estimate(0)
    assert estimate.upper is None and -2.1 < estimate.lower < -1.9


def test_a_likelihood_without_a_maximum_is_refused():
    with pytest.raises(NoEstimateError):
        fit_function(lambda p: p[0], [1], high=5)


@pytest.mark.parametrize("rough", [False, True])
def test_only_a_parameters_own_limit_opens_its_bound(rough):
    objective = objective_by_differences(
        lambda sets: -(sets[:, 0] ** 2 + (sets[:, 1] - sets[:, 0]) ** 2) / 2, 2, 1
    )
    box = Box(np.array([-9, -0.5]), np.array([9.0, 9]), np.ones(2))
    search = objective, peak_at(objective, np.zeros(2)), box
    # Below −0.5 the second parameter rests on its limit, and x² + (x + 0.5)² = z².
    lower = -(1 + np.sqrt(8 * Z**2 - 1)) / 4
    assert parameter_bounds(*search, 0, Z, rough=rough) == pytest.approx((lower, Z), rel=1e-3)
    assert parameter_bounds(*search, 1, Z, rough=rough) == (None, pytest.approx(Z * np.sqrt(2), rel=1e-3))


def test_the_outermost_bound_lies_beyond_a_second_hump():
    def profile(x):
        return max(-(x**2) / 2, -1 - (x - 6) ** 2 / 2)

    bounds = outermost_bounds(profile, 0.0, np.arange(-10.0, 11), Z)
    assert bounds == pytest.approx((-Z, 6 + np.sqrt(Z**2 - 2)))
