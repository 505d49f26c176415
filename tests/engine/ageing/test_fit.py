"""The fit and its bounds, against closed forms, SciPy and published results."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from cablelife.engine import ageing
from cablelife.engine.ageing.model.decline import fit_decline
from cablelife.engine.ageing.model.endurance import Endurance
from cablelife.engine.ageing.model.line import fit_line
from cablelife.engine.ageing.model.specimens import Specimens
from cablelife.engine.errors import InputError, NoEstimateError
from support.ageing import Truth
from support.fleet import KITCHENER

WET = {"ovens_c": [135], "steps": (0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4), "each": 6, "unaged": 6}


def ends(estimate):
    return [estimate.value, estimate.lower, estimate.upper]


@pytest.mark.parametrize("batch_sigma", [0, 0.2])
def test_a_straight_line_gets_students_bounds_on_the_specimens_or_on_the_batches(batch_sigma):
    time_h, value, _ = Truth(power=1, batch_sigma=batch_sigma).test(2, **WET)
    x, y = (
        (time_h[::6], np.log(value).reshape(-1, 6).mean(axis=1)) if batch_sigma else (time_h, np.log(value))
    )
    line, t = stats.linregress(x, y), stats.t.ppf(0.975, len(x) - 2)
    fit = ageing.fit(time_h, value, power=1)
    half_h = math.log(2) / -(line.slope + np.array([0, -t, t]) * line.stderr)
    initial = np.exp(line.intercept + np.array([0, -t, t]) * line.intercept_stderr)
    assert ends(fit.time_to_end_h()) == pytest.approx(half_h, rel=2e-3)
    assert ends(fit.parameters()["initial"]) == pytest.approx(initial, rel=1e-3)
    assert any("widened" in warning for warning in fit.warnings()) == bool(batch_sigma)


def test_times_to_an_end_point_get_the_textbook_line():
    oven_c = np.repeat([120.0, 135, 150], 5)
    time_h = Truth().half_life_h(oven_c) * np.exp(
        np.tile([-0.1, 0.05, 0, 0.12, -0.07], 3) + 0.01 * (oven_c == 135)
    )
    line = stats.linregress(1 / (oven_c + 273.15) - 1 / 363.15, np.log(time_h))
    fitted, t = fit_line(Specimens.of(time_h, time_h, oven_c)), np.array([0, -1, 1]) * stats.t.ppf(0.975, 13)
    assert ends(fitted.parameters(0.95)["activation_k"]) == pytest.approx(
        line.slope + t * line.stderr, rel=1e-3
    )
    (at_90,) = Endurance.of_line(fitted).times_h([90], 0.95)
    assert ends(at_90) == pytest.approx(np.exp(line.intercept + t * line.intercept_stderr), rel=1e-3)


def test_a_floor_with_unbroken_specimens_and_zeros_is_scipys_maximum():
    time_h, value, oven_c = Truth(floor=0.3, half_h=700).test(3, steps=(0.5, 1, 2, 3, 5))
    failed, smallest = value < 480, np.sort(value)[3]
    value = np.where(value < smallest, 0, np.minimum(value, 480))

    def minus_log_likelihood(parameters):
        level, ln_tau, power, slope, floor, sigma = parameters
        dose = (time_h / np.exp(ln_tau + slope * 1e4 * (1 / (oven_c + 273.15) - 1 / 408.15))) ** power
        law = stats.norm(level + np.log(floor + (1 - floor) * np.exp(-dose)), sigma)
        y = np.log(np.maximum(value, smallest))
        return -np.where(failed, np.where(value > 0, law.logpdf(y), law.logcdf(y)), law.logsf(y)).sum()

    limits = [(5, 7), (5, 8), (0.5, 3), (1, 2), (0.1, 0.5), (0.03, 0.3)]
    best = optimize.minimize(minus_log_likelihood, [6.2, 6.8, 1.5, 1.3, 0.3, 0.08], bounds=limits)
    fit = ageing.fit(time_h, value, oven_c, failed, floor=True)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    assert [fit.power, fit.activation_k / 1e4, fit.floor, fit.sigma] == pytest.approx(best.x[2:], rel=2e-3)


def test_the_derivatives_are_those_of_the_likelihood():
    time_h, value, oven_c = Truth(floor=0.2).test(1)
    fitted = fit_decline(Specimens.of(time_h, value, oven_c, value < 470)).with_floor().regression
    objective, point = fitted.batches.objective(fitted.curve), fitted.parameters + 0.05
    here, up, down = (objective(point + step * np.eye(6), np.arange(6)) for step in (0, 1e-6, -1e-6))
    assert (up.value - down.value) / 2e-6 == pytest.approx(here.gradient[0], rel=1e-5)
    assert (up.gradient - down.gradient) / 2e-6 == pytest.approx(here.hessian[0], rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_units_and_order_change_nothing_and_the_estimates_agree_with_each_other(seed):
    time_h, value, oven_c = Truth(batch_sigma=0.05).test(seed)
    fit, order = ageing.fit(time_h, value, oven_c), np.random.default_rng(seed).permutation(len(value))
    other = ageing.fit(24 * time_h[order], value[order] / 1e4, oven_c[order])
    assert ends(other.time_to_end_h(90)) == pytest.approx(
        24 * np.array(ends(fit.time_to_end_h(90))), rel=1e-3
    )
    index_c = fit.temperature_index_c()
    assert fit.time_to_end_h(index_c.value + fit.halving_k().value).value == pytest.approx(10_000)
    assert fit.time_to_end_h(index_c.lower).lower == pytest.approx(20_000, rel=5e-3)
    assert fit.time_to_end_h(90, limit=fit.initial / 2).value == pytest.approx(fit.time_to_end_h(90).value)
    assert fit.time_to_end_h(90, share=0.1).value < fit.time_to_end_h(90).value


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: ageing.fit([5, 5, 5], [1, 2, 3]), NoEstimateError, "same ageing time"),
        (lambda: ageing.fit([0, 0, 5, 5, 9, 9], [1, 2, 2, 1, 1, 2]), NoEstimateError, "not declined"),
        (lambda: ageing.fit([0, 1], [1, 2, 3]), InputError, "as many of each"),
        (lambda: ageing.fit([0, 1, 2], [1, -2, 3]), InputError, "below zero"),
        (lambda: ageing.fit([0, 1, 2], [3, 2, 1], [20, 120, np.nan]), InputError, "needs a temperature"),
        (lambda: ageing.fit(*Truth().test(1)).time_to_end_h(), InputError, "needs the temperature"),
        (lambda: ageing.fit(*Truth().test(1)).time_to_end_h(90, limit=900), NoEstimateError, "does not pass"),
        (lambda: ageing.fit(*Truth().test(1, **WET)).time_to_end_h(90), NoEstimateError, "one temperature"),
        (lambda: ageing.fit(*Truth().test(1, **WET)).halving_k(), NoEstimateError, "several ovens"),
    ],
)
def test_what_cannot_be_had_is_refused(call, kind, words):
    with pytest.raises(kind, match=words):
        call()


def published(name):
    """Return a real data set that may not be copied into the project."""
    if not (path := KITCHENER.parent / name).is_file():
        pytest.skip(f"{name} may not be copied")
    return path


def test_nelsons_breakdown_voltages(run):
    """W. Nelson 1981, through NIST's reference data sets."""
    (straight,), (free,) = (
        run("ageing", published("strength_nelson.csv"), *p)["fits"] for p in (["--power", 1], [])
    )
    keys = "initial", "activation_k", "sigma", "temperature_index_c", "halving_k"
    assert [straight[key]["value"] for key in keys] == pytest.approx(
        [13.3104, 16447.1, 0.172597, 240.507, 11.365], rel=5e-5
    )
    assert [free[key]["value"] for key in ("power", "sigma")] == pytest.approx([0.6592, 0.133604], rel=1e-5)


def test_adhesive_bond_b(run):
    """Escobar, Meeker, Kugler and Kramer 2003."""
    (fit,) = run("ageing", published("strength_adhesive.csv"), "--power", 0.5)["fits"]
    ours = [math.log(fit["initial"]["value"]), fit["sigma"]["value"], fit["activation_k"]["value"]]
    assert ours == pytest.approx([4.4713, 0.158, 14770.7], rel=3e-4)
