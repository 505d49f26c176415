"""The ratio of two samples, against a separate fit with SciPy and against a closed form."""

import numpy as np
import pytest
from scipy import optimize, stats

from cablelife.engine.fitting.laws import LOGNORMAL, WEIBULL
from cablelife.engine.weibull.model.bounds import BoundsRequest
from cablelife.engine.weibull.model.ratio import scale_ratio
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import fit_likelihood
from support import DATA

LIKELIHOOD, CALIBRATED = (BoundsRequest(0.95, kind, "two") for kind in ("likelihood", "calibrated"))


def ratio_of(second, first, request=LIKELIHOOD, law=WEIBULL):
    return scale_ratio(fit_likelihood(second, law), fit_likelihood(first, law), request)


def censored(seed, shape, scale, limit, size=15):
    values = scale * np.random.default_rng(seed).weibull(shape, size)
    return Sample.of(np.minimum(values, limit), values < limit)


def profile_by_scipy(first, second, ratio, shared):
    def loss(logs):
        total = 0
        for sample, scale, shape in ((first, 1, logs[1]), (second, ratio, logs[-1])):
            law = stats.weibull_min(np.exp(shape), scale=scale * np.exp(logs[0]))
            total -= np.where(sample.failed, law.logpdf(sample.low), law.logsf(sample.low)).sum()
        return total

    return -optimize.minimize(loss, [np.log(first.low.mean()), *[1.0] * (1 if shared else 2)]).fun


@pytest.mark.parametrize(("shape", "shared"), [(6, True), (1.5, False)])
def test_the_bounds_lie_where_a_separate_profile_has_dropped(shape, shared):
    first, second = censored(1, 6, 200, 220), censored(2, shape, 150, 220)
    result = ratio_of(second, first)
    assert (result.shared_shape is not None) == shared
    top, lower, upper = (profile_by_scipy(first, second, r, shared) for r in vars(result.estimate).values())
    assert [2 * (top - lower), 2 * (top - upper)] == pytest.approx([3.8415] * 2, abs=2e-3)


def test_calibrated_bounds_on_two_lognormal_samples_are_students():
    first, second = np.random.default_rng(3).normal([[5], [4.7]], 0.2, (2, 5))
    result = ratio_of(Sample.of(np.exp(second)), Sample.of(np.exp(first)), CALIBRATED, LOGNORMAL).estimate
    exact = stats.ttest_ind(second, first).confidence_interval()
    assert np.log([result.lower, result.upper]) == pytest.approx(exact, abs=0.02 * np.ptp(exact))


@pytest.mark.parametrize("factor", [1e-6, 0.5, 1e7])
def test_the_ratio_follows_the_scale_and_turns_over_with_the_groups(factor):
    first, second = censored(4, 3, 10, 12), censored(5, 3, 10, 12)
    usual = ratio_of(second, first).estimate
    scaled, turned = ratio_of(second.scaled(factor), first).estimate, ratio_of(first, second).estimate
    assert vars(scaled) == pytest.approx(vars(usual.scaled(factor)), rel=1e-4)
    assert [turned.lower, turned.upper] == pytest.approx([1 / usual.upper, 1 / usual.lower], rel=1e-4)


def test_the_command_gives_each_group_against_the_first(run):
    factors = {"A": 1, "B": 0.8, "C": 1.5}
    rows = [f"{group},{factor * kv}" for group, factor in factors.items() for kv in (41, 47, 50, 53, 58)]
    ratios = run("weibull", "\n".join(["group,breakdown_kv", *rows]))["ratios"]
    assert [(each["group"], each["against"]) for each in ratios] == [("B", "A"), ("C", "A")]
    assert [each["scale_ratio"]["value"] for each in ratios] == pytest.approx([0.8, 1.5])
    assert run("weibull", DATA / "as_saved" / "suspensions.csv")["ratios"] == []


def test_a_few_close_failures_among_survivors_do_not_narrow_the_bounds():
    first = Sample.of([197, 198, 199, *[200] * 7], [1] * 3 + [0] * 7)
    second = censored(6, 8, 170, 200, 10)
    plain, calibrated = ratio_of(second, first), ratio_of(second, first, CALIBRATED)
    assert plain.shared_shape is None
    assert calibrated.estimate.lower < 0.9 * plain.estimate.lower
