import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from cablelife.engine import weibull
from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.weibull.model.ranks import plotting_positions
from cablelife.engine.weibull.model.sample import Sample
from support import DATA
from support.weibull import voltages_kv

USED = np.array(voltages_kv("used", 5))
seeds = st.integers(0, 10_000)
kinds = st.sampled_from(["complete", "survivors", "intervals", "late"])


def drawn(seed, kind, size=14):
    random = np.random.default_rng(seed)
    values = 50 * random.weibull(3, size)
    if kind == "survivors":
        return {"values": values, "failed": np.arange(size) % 3 > 0}
    if kind == "intervals":
        return {"values": values, "after": values * random.choice([0, 0.5, 0.9, np.nan], size)}
    return (
        {"values": values, "entry": values * random.choice([0, 0.3], size)}
        if kind == "late"
        else {"values": values}
    )


def log_likelihood(data, shape, scale):
    law, values = stats.weibull_min(shape, scale=scale), data["values"]
    after = data.get("after", np.full(len(values), np.nan))
    with np.errstate(all="ignore"):
        failure = np.where(
            np.isnan(after), law.logpdf(values), np.log(law.sf(after) - law.sf(values) + 1e-300)
        )
    return (
        np.where(data.get("failed", True), failure, law.logsf(values)) - law.logsf(data.get("entry", 0))
    ).sum()


def summary(fit, bounds="likelihood"):
    b10 = fit.quantile(0.1, bounds=bounds)
    return np.array([fit.shape, fit.scale, b10.lower, b10.upper])


@given(seeds, kinds, st.floats(1e-9, 1e9), st.sampled_from(["likelihood", "fisher", "pivotal"]))
def test_a_change_of_unit_changes_only_the_scale(seed, kind, factor, bounds):
    data = drawn(seed, kind)
    scaled = {name: values if name == "failed" else values * factor for name, values in data.items()}
    expected = summary(weibull.fit(**data), bounds) * [1, factor, factor, factor]
    assert summary(weibull.fit(**scaled), bounds) == pytest.approx(expected, rel=1e-4)


@given(seeds, kinds, st.sampled_from(["likelihood", "pivotal"]))
def test_counts_equal_repeated_rows_in_any_order(seed, kind, bounds):
    data, random = drawn(seed, kind), np.random.default_rng(seed)
    counts = random.integers(1, 4, 14)
    rows = random.permutation(np.repeat(np.arange(14), counts))
    repeated = weibull.fit(**{name: values[rows] for name, values in data.items()})
    assert summary(weibull.fit(**data, counts=counts), bounds) == pytest.approx(
        summary(repeated, bounds), rel=1e-4
    )


@pytest.mark.parametrize("kind", ["complete", "survivors", "intervals", "late"])
def test_the_fit_and_its_bounds_agree_with_a_likelihood_built_from_scipy(kind):
    data = drawn(1, kind)
    fit = weibull.fit(**data)
    best = optimize.minimize(
        lambda x: -log_likelihood(data, *np.exp(x)), np.log([3, 50]), method="Nelder-Mead", tol=1e-9
    )
    assert (fit.shape, fit.scale, fit.log_likelihood) == pytest.approx((*np.exp(best.x), -best.fun), rel=1e-5)
    b10 = fit.quantile(0.1)
    for bound in (b10.lower, b10.upper):

        def held(shape, bound=bound):
            return -log_likelihood(data, shape, bound / (-math.log(0.9)) ** (1 / shape))

        drop = fit.log_likelihood + optimize.minimize_scalar(held, bounds=(0.5, 9), method="bounded").fun
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_standard_errors_reach_their_known_large_sample_values():
    errors = weibull.fit(50 * np.random.default_rng(2).weibull(3, 40_000)).standard_errors()
    assert errors["shape"] == pytest.approx(3 * math.sqrt(6) / math.pi / 200, rel=0.02)
    assert errors["scale"] == pytest.approx(
        50 / 3 * math.sqrt(1 + 6 * (1 - np.euler_gamma) ** 2 / math.pi**2) / 200, rel=0.02
    )


def test_late_entry_removes_the_bias_of_seeing_only_old_survivors():
    random = np.random.default_rng(3)
    life, entry = 50 * random.weibull(3, 6000), random.uniform(20, 60, 6000)
    life, entry = life[life > entry], entry[life > entry]
    values, failed = np.minimum(life, entry + 10), life < entry + 10
    fit = weibull.fit(values, failed, entry=entry)
    assert (fit.shape, fit.scale) == pytest.approx((3, 50), rel=0.08)
    assert weibull.fit(values, failed).shape > 4


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"values": [30] * 5}, "no scatter"),
        ({"values": [13760, 13467, 12011, 7798, 7928], "failed": [1, 0, 0, 0, 0]}, "no survivor beyond"),
        ({"values": [1, 2], "failed": [0, 0]}, "nothing failed"),
        ({"values": [5, 6, 7], "after": [1, 2, 3]}, "no scatter"),
        ({"values": [1, 2, 8, 9], "after": [0] * 4, "failed": [1, 1, 0, 0]}, "no peak"),
    ],
)
def test_no_finite_estimate_says_why(arguments, reason):
    with pytest.raises(NoEstimateError, match=reason):
        weibull.fit(**arguments)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"values": [0, 23, 19]}, "Value 1: a failure at 0.*left-censored"),
        ({"values": [1, -2, 3]}, "Value 2: -2"),
        ({"values": [1, math.nan]}, "Value 2: nan"),
        ({"values": []}, "no values"),
        ({"values": ["a"]}, "numbers only"),
        ({"values": [1, 2], "failed": [1]}, "one entry for each"),
        ({"values": [1, 2], "failed": [1, 2]}, "must be 1 or 0"),
        ({"values": [1, 2], "counts": [1, 0.5]}, "whole number"),
        ({"values": [1, 2], "entry": [0, 3]}, "Value 2: its entry"),
        ({"values": [1, 2], "after": [0, 3]}, "Value 2: it was last sound"),
    ],
)
def test_bad_input_is_named(arguments, reason):
    with pytest.raises(InputError, match=reason):
        weibull.fit(**arguments)


def test_a_fixed_shape_has_its_closed_form_and_chi_square_bounds():
    fit, total = weibull.fit(USED, shape=8), (USED**8).sum()
    scale = fit.parameters(bounds="pivotal")["scale"]
    assert scale.value == pytest.approx((total / 12) ** (1 / 8))
    assert (scale.lower, scale.upper) == pytest.approx(
        (2 * total / stats.chi2.ppf([0.975, 0.025], 24)) ** (1 / 8), rel=2e-3
    )
    assert weibull.fit([13760, 7000], [1, 0], shape=2).scale == pytest.approx(math.hypot(13760, 7000))


@pytest.mark.parametrize("estimator", ["rank_x", "rank_y"])
def test_rank_regression_is_the_least_squares_line(estimator):
    x, y = np.log(np.sort(USED)), np.log(-np.log(1 - (np.arange(1, 13) - 0.3) / 12.4))
    fit = weibull.fit(USED, estimator=estimator)
    assert fit.shape == pytest.approx(
        1 / np.polyfit(y, x, 1)[0] if estimator == "rank_x" else np.polyfit(x, y, 1)[0]
    )
    assert fit.shape * (x.mean() - math.log(fit.scale)) == pytest.approx(y.mean())
    assert fit.method("fisher") == "pivotal"


def test_ranks_are_adjusted_for_survivors_by_johnsons_recursion():
    failed = np.array([0, 1, 0, 1, 1, 1, 1, 0], bool)
    rank, expected = 0, []
    for place in np.flatnonzero(failed):
        rank += (9 - rank) / (9 - place)
        expected.append((rank - 0.3) / 8.4)
    assert plotting_positions(Sample.of([10, 30, 45, 49, 82, 90, 96, 100], failed))[failed] == pytest.approx(
        expected
    )


def test_interval_data_plot_at_their_own_distribution():
    life = 50 * np.random.default_rng(4).weibull(3, 3000)
    width = np.resize([5.0, 10.0], 3000)
    ends = np.ceil(life / width) * width
    positions = plotting_positions(Sample.of(ends, after=ends - width))
    assert positions == pytest.approx(stats.weibull_min.cdf(ends, 3, scale=50), abs=0.03)


def test_the_bias_correction_centres_the_shape():
    samples = np.random.default_rng(5).weibull(2, (3000, 8))
    factor = weibull.fit(samples[0], estimator="unbiased").shape / weibull.fit(samples[0]).shape
    mean = np.mean([weibull.fit(sample).shape for sample in samples])
    assert mean > 2.35
    assert factor * mean == pytest.approx(2, abs=0.04)


@pytest.mark.parametrize(("size", "failures"), [(5, 5), (12, 12), (30, 30), (12, 5)])
def test_pivotal_bounds_cover_the_true_b10(size, failures):
    """The bounds move with the fit, so one sample's give every sample's."""
    samples = np.sort(np.random.default_rng(6).weibull(2, (6000, size)), axis=1)
    samples, failed = np.minimum(samples, samples[:, failures - 1 : failures]), np.arange(size) < failures
    fits = [weibull.fit(sample, failed) for sample in samples]
    low, high = (
        [(bound / fit.scale) ** fit.shape for bound in summary(fit, "pivotal")[2:]] for fit in fits[:2]
    )
    assert low == pytest.approx(high)
    hazards = np.array([(math.sqrt(-math.log(0.9)) / fit.scale) ** fit.shape for fit in fits])
    assert ((low[0] < hazards) & (hazards < low[1])).mean() == pytest.approx(0.95, abs=0.01)


def test_a_one_sided_bound_is_one_end_of_a_narrower_interval():
    fit = weibull.fit(USED)
    lower = fit.quantile(0.1, 0.95, sides="lower")
    assert (lower.lower, lower.upper) == (pytest.approx(fit.quantile(0.1, 0.9).lower), None)


def test_bounds_that_cannot_be_had_are_replaced_and_said_so():
    fit = weibull.fit(**drawn(1, "intervals"))
    assert fit.quantile(0.1, bounds="pivotal") == fit.quantile(0.1)
    assert "are likelihood-ratio ones" in fit.warnings("pivotal")[0]
    assert "approximate" in weibull.fit(**drawn(1, "survivors")).warnings("pivotal")[0]
    assert "no interior maximum" in weibull.fit([500, 600, 700, 800], threshold=True).warnings()[0]


def test_three_parameter_bounds_lie_on_the_likelihood_contour():
    values, failed = np.loadtxt(DATA / "alloy_three_parameter.csv", delimiter=",", skiprows=1).T
    fit = weibull.fit(values, failed, threshold=True)
    b10 = fit.quantile(0.1)
    for bound in (b10.lower, b10.upper):

        def held(x, bound=bound):
            shape, threshold = x[0], 94 - math.exp(x[1])
            scale = (bound - threshold) / (-math.log(0.9)) ** (1 / shape)
            return -log_likelihood({"values": values - threshold, "failed": failed == 1}, shape, scale)

        drop = fit.log_likelihood + optimize.minimize(held, [1.3, 0], method="Nelder-Mead").fun
        assert 2 * drop == pytest.approx(3.841, abs=0.03)


def test_a_refusal_that_may_stand_on_page_one_has_no_exponent():
    with pytest.raises(NoEstimateError, match="at the one value 2000000,"):
        weibull.fit([2e6, 2e6, 2e6])
