import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2

from cablelife.engine import life
from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.life.cautions import fit_cautions, placement_cautions
from cablelife.engine.life.model.stress import Service
from support import brute_life
from support.brute_life import simulated_test
from support.life import models

seeds = st.integers(0, 10_000)


def test_the_maximum_is_that_of_a_plainly_written_likelihood():
    test = simulated_test(1, stop_kv=50)
    fit = life.fit(**test)
    best = np.array([math.log(fit.quantile(1 - 1 / math.e, 40).value), fit.shape, fit.exponent])
    assert not test["failed"].all()
    assert brute_life.log_likelihood(test, *best) == pytest.approx(fit.log_likelihood, abs=1e-8)
    for shift in np.vstack([np.eye(3), -np.eye(3)]) * 1e-3:
        assert brute_life.log_likelihood(test, *(best + shift)) < fit.log_likelihood


@pytest.mark.parametrize("design", [{}, {"per_dwell": 3}, {"per_dwell": 8, "stop_kv": 48}])
def test_bounds_lie_where_a_brute_force_profile_has_dropped_by_the_limit(design):
    test = simulated_test(2, **design)
    fit = life.fit(**test)
    b10 = fit.quantile(0.1, 6, confidence=0.9)
    for bound in (b10.lower, b10.upper):
        profile = brute_life.profile_of_b10(test, bound, 6, np.geomspace(0.5, 100, 40))
        assert 2 * (fit.log_likelihood - profile) == pytest.approx(chi2.ppf(0.9, 1), abs=1e-3)


def test_a_large_test_recovers_the_truth():
    fit = life.fit(**simulated_test(3, per_dwell=700))
    assert (fit.exponent, fit.shape) == pytest.approx((7.5, 1.45), rel=0.06)


@given(seeds, st.floats(0.01, 100), st.floats(0.01, 100))
def test_units_and_row_order_change_only_the_scale(seed, per_hour, per_kv):
    test = simulated_test(seed)
    order = np.random.default_rng(seed).permutation(36)
    other = life.fit(
        test["time_h"][order] * per_hour,
        start_kv=30 * per_kv,
        step_ratio=1.03,
        dwell_min=test["dwell_min"][order] * per_hour,
    )
    ours, theirs = life.fit(**test).quantile(0.1, 20), other.quantile(0.1, 20 * per_kv)
    assert (theirs.value, theirs.lower) == pytest.approx(
        (ours.value * per_hour, ours.lower * per_hour), rel=1e-3
    )


@given(seeds)
def test_life_falls_with_voltage_and_length_and_rises_with_the_share(seed):
    fit = life.fit(**simulated_test(seed))
    base = fit.quantile(0.1, 20)
    assert base.lower < base.value < (base.upper or math.inf)
    assert fit.quantile(0.1, 25).value < base.value < fit.quantile(0.5, 20).value
    assert fit.quantile(0.1, 20, length_ratio=50).value == pytest.approx(base.value * 50 ** (-1 / fit.shape))


def test_geometric_steps_equal_steps_and_constant_voltage_mix_in_one_table():
    random, count, nan = np.random.default_rng(4), 300, np.full(300, np.nan)
    endurance = 3 * random.weibull(1.45, (2, count))
    rates = ((20 + 4 * np.arange(60)) / 40) ** 7.5
    equal_h = np.interp(endurance[0], np.append(0, np.cumsum(rates * 0.5)), 0.5 * np.arange(61))
    geometric = simulated_test(4, per_dwell=count, dwells_min=(2,))
    fit = life.fit(
        np.concatenate([geometric["time_h"], equal_h, endurance[1] * (40 / 25) ** 7.5]),
        start_kv=np.repeat([30, 20, np.nan], count),
        step_ratio=np.repeat([1.03, np.nan, np.nan], count),
        step_kv=np.repeat([np.nan, 4, np.nan], count),
        dwell_min=np.repeat([2, 30, np.nan], count),
        voltage_kv=np.concatenate([nan, nan, np.full(count, 25)]),
    )
    assert (fit.exponent, fit.shape) == pytest.approx((7.5, 1.45), rel=0.05)


@pytest.mark.parametrize("start_kv", [0.0, 20.0])
def test_a_ramp_is_the_limit_of_fine_steps(start_kv):
    rate = np.repeat([0.2, 5.0], 10)
    exposure_min = 180 * np.random.default_rng(5).weibull(1.5, 20)
    breakdown_kv = (exposure_min * rate * 8.5 * 40**7.5 + start_kv**8.5) ** (1 / 8.5)
    time_h = (breakdown_kv - start_kv) / rate / 60
    ramp = life.fit(start_kv=start_kv, ramp_kv_per_min=rate, breakdown_kv=breakdown_kv)
    errors = []
    for step_kv in (1, 0.02):
        stepped = life.fit(time_h, start_kv=start_kv + step_kv / 2, step_kv=step_kv, dwell_min=step_kv / rate)
        errors.append(abs(math.log(stepped.quantile(0.1, 30).value / ramp.quantile(0.1, 30).value)))
    assert errors[1] < min(errors[0], 2e-3)
    assert stepped.exponent == pytest.approx(ramp.exponent, rel=1e-3)


def test_breakdowns_known_only_by_their_step_have_the_interval_likelihood():
    test = simulated_test(6)
    dwell_h = test["dwell_min"] / 60
    step = np.floor(test["time_h"] / dwell_h)
    step[0] = 0
    fit = life.fit(start_kv=30, step_ratio=1.03, dwell_min=test["dwell_min"], breakdown_kv=30 * 1.03**step)

    def by_hand(scale_h, shape, exponent):
        ends = (brute_life.exposure((step + k) * dwell_h, 30, 1.03, dwell_h, exponent, 40)[0] for k in (0, 1))
        before, after = (np.exp(-((total / scale_h) ** shape)) for total in ends)
        return np.log(before - after).sum()

    best = np.array([fit.quantile(1 - 1 / math.e, 40).value, fit.shape, fit.exponent])
    assert by_hand(*best) == pytest.approx(fit.log_likelihood, abs=1e-7)
    assert all(
        by_hand(*best * (1 + shift)) < fit.log_likelihood
        for shift in np.vstack([np.eye(3), -np.eye(3)]) / 1e3
    )
    (note,) = placement_cautions(fit._model.specimens)
    assert note.topic == "failed_within_step" and note.on_screen in fit.warnings()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"time_h": [1, 2, 3], "voltage_kv": 30}, "one_stress"),
        ({"time_h": [1, 2, 3], "voltage_kv": [30, 40, 50], "failed": [0, 0, 1]}, "one_breakdown"),
        (
            {"time_h": [9, 9, 1, 2, 3], "voltage_kv": [30, 30, 40, 40, 40], "failed": [0, 0, 1, 1, 1]},
            "one_regime",
        ),
        ({"time_h": [9, 1], "voltage_kv": [30, 40]}, "few_breakdowns"),
        ({"time_h": [9, 9, 9, 1, 1, 1], "voltage_kv": [30] * 3 + [40] * 3}, "no_peak"),
        ({"time_h": [1, 2, 3, 7, 8, 9], "voltage_kv": [30] * 3 + [40] * 3}, "life_rises"),
        ({"breakdown_kv": [40, 44, 47, 52, 55], "ramp_kv_per_min": 2}, "one_pace"),
    ],
)
def test_no_finite_estimate_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(NoEstimateError) as refusal:
        life.fit(**arguments)
    assert refusal.value.cause == cause


def test_a_stress_that_only_some_specimens_have_is_refused_with_its_cell():
    with pytest.raises(InputError, match="Row 2, column “Temperature”: it is empty"):
        life.fit([9, 7, 1, 2], voltage_kv=[30, 30, 40, 40], temperature_c=[20, math.nan, 20, 20])


@pytest.mark.parametrize(
    "arguments",
    [{"p": 1.0}, {"voltage_kv": -1}, {"confidence": 95}, {"bounds": "best"}, {"voltage_kv": None}],
)
def test_a_senseless_question_is_refused(arguments):
    with pytest.raises(InputError):
        life.fit(**simulated_test(0)).quantile(**{"p": 0.1, "voltage_kv": 6, **arguments})


def test_the_follow_up_questions_invert_the_life_and_its_bounds():
    model, service = models()["used"], Service(12, length_ratio=20)
    (life_h,) = model.life_h(service, 0.1)
    at_lower, at_value, at_upper = model.failure_probabilities(
        service, [life_h.lower, life_h.value, life_h.upper]
    )
    assert (at_lower.upper, at_value.value, at_upper.lower) == pytest.approx((0.1,) * 3, rel=1e-4)
    assert model.highest_kv(service, 0.1, life_h.value).value == pytest.approx(12)
    assert model.highest_kv(service, 0.1, life_h.lower).lower == pytest.approx(12, rel=1e-4)


def test_life_left_follows_the_conditional_distribution():
    model, service = models()["used"], Service(12)
    (fresh,), (left,) = model.life_h(service, 0.1), model.life_left_h(service, 0.1, 9000)
    before, after = model.failure_probabilities(service, [9000, 9000 + left.value])
    assert (1 - after.value) / (1 - before.value) == pytest.approx(0.9)
    (barely,) = model.life_left_h(service, 0.1, 1e-6)
    assert (barely.lower, barely.upper) == pytest.approx((fresh.lower, fresh.upper), rel=1e-3)


def test_times_that_only_count_whole_steps_are_pointed_out():
    test = simulated_test(0)
    test["time_h"] = np.ceil(test["time_h"] * 60 / test["dwell_min"]) * test["dwell_min"] / 60
    assert next(fit_cautions(life.fit(**test)._model)).topic == "times_on_boundaries"
