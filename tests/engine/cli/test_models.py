"""The lognormal, failure modes, mixtures and test plans, each against a separate calculation."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from support.commands import b_life, values
from support.life import DATA, PAPER_CABLE

MODES = DATA / "as_saved" / "failure_modes.csv"


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)])


def test_a_censored_lognormal_sample_agrees_with_scipy(run):
    hours = np.random.default_rng(1).lognormal(5, 0.8, 30)
    seen, failed = np.minimum(hours, 250), hours < 250
    (fit,) = run("weibull", table(hours=seen, failed=1 * failed), "--distribution", "lognormal")["fits"]
    mean, sigma = stats.norm.fit(stats.CensoredData.right_censored(np.log(seen), ~failed))
    assert fit["shape"] is None
    assert values(fit, "sigma", "scale") == pytest.approx([sigma, math.exp(mean)], rel=1e-3)


def test_lognormal_life_at_constant_voltage_is_least_squares_with_exact_bounds(run):
    kv = np.repeat([30.0, 40, 55], 3)
    hours = 1e12 * kv**-7 * np.random.default_rng(2).lognormal(0, 0.7, 9)
    flags = "--distribution", "lognormal", "--bounds", "calibrated"
    (fit,) = run("life", table(voltage_kv=kv, time_h=hours), *flags)["fits"]
    line = stats.linregress(np.log(kv), np.log(hours))
    exponent, reach = fit["exponent"], stats.t.ppf(0.975, 7) * line.stderr
    assert exponent["value"] == pytest.approx(-line.slope, rel=1e-6)
    assert [exponent["value"] - exponent["lower"], exponent["upper"] - exponent["value"]] == pytest.approx(
        [reach, reach], rel=0.04
    )


def test_calibrated_bounds_on_a_lognormal_quantile_are_the_noncentral_t_limits(run):
    logs = np.random.default_rng(3).normal(4, 0.5, 6)
    flags = "--distribution", "lognormal", "--bounds", "calibrated"
    (fit,) = run("weibull", table(hours=np.exp(logs)), *flags)["fits"]
    b10 = next(quantile for quantile in fit["quantiles"] if quantile["p"] == 0.1)
    factors = stats.nct.ppf([0.975, 0.025], 5, -stats.norm.ppf(0.1) * math.sqrt(6)) / math.sqrt(6)
    our_factors = (logs.mean() - np.log([b10["lower"], b10["upper"]])) / logs.std(ddof=1)
    assert our_factors == pytest.approx(factors, rel=0.05)


def test_the_other_law_is_named_only_where_it_fits_and_moves_the_answer(run):
    kv = np.repeat([50.0, 55, 60], 30)
    spread = stats.norm.ppf(np.tile((np.arange(30) + 0.5) / 30, 3))
    result = run(
        "life", table(voltage_kv=kv, time_h=1e4 * (kv / 50) ** -10 * np.exp(3 * spread)), "--at", "40"
    )
    assert "A lognormal distribution fits clearly better" in result["warnings"][0]
    assert not any("lognormal" in text for text in run("life", PAPER_CABLE)["warnings"])


def test_modes_are_fitted_with_the_others_as_survivors_and_then_compete(run):
    (fit,) = run("weibull", MODES)["fits"]
    modes = {mode["mode"]: values(mode, "shape", "scale") for mode in fit["modes"]}
    assert modes["Void"] == pytest.approx([0.764987, 1774.50], rel=1e-5)
    assert modes["Erosion"] == pytest.approx([4.49958, 408.986], rel=1e-5)
    b10 = optimize.brentq(
        lambda x: sum((x / eta) ** beta for beta, eta in modes.values()) + math.log(0.9), 1, 1e3
    )
    assert b_life(fit["combined"]) == pytest.approx(b10)


def test_a_mode_that_is_switched_off_counts_as_survivors(run):
    result = run("weibull", MODES, "--mode-off", "void")
    assert values(result["fits"][0], "shape", "scale") == pytest.approx([4.49958, 408.986], rel=1e-5)
    assert any("Void" in text for text in result["warnings"])
    assert "no failure has the mode “Flashover”" in run("weibull", MODES, "--mode-off", "Flashover")


def test_a_weak_population_is_offered_and_found(run):
    random = np.random.default_rng(4)
    text = table(kv=np.concatenate([20 * random.weibull(6, 30), 60 * random.weibull(15, 120)]))
    assert any("--mixture" in warning for warning in run("weibull", text)["warnings"])
    mixture = run("weibull", text, "--mixture")["fits"][0]["mixture"]
    for name, truth in {"weak_share": 0.2, "weak_scale": 20, "main_scale": 60, "main_shape": 15}.items():
        assert mixture[name]["lower"] < truth < mixture[name]["upper"]


def test_the_activation_energy_is_given_in_electronvolts(run):
    (fit,) = run("life", DATA / "class_b_motorettes.csv", "--at-temperature", "130")["fits"]
    assert values(fit, "activation_ev") == pytest.approx([9723.879 / 11604.518], rel=1e-6)


def test_the_printed_constants_give_the_printed_life(run):
    fit = run("life", PAPER_CABLE)["fits"][0]
    exponent, shape, scale_h = values(fit, "exponent", "shape", "scale_h")
    assert b_life(fit) == pytest.approx(
        scale_h * (fit["reference_kv"] / 6) ** exponent * (-math.log(0.9)) ** (1 / shape)
    )
