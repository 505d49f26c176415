"""The quick tails, and the start from a part of a huge sample, against SciPy."""

import numpy as np
import pytest
from scipy import special, stats

from cablelife.engine.fitting.laws import LOGNORMAL
from cablelife.engine.fitting.tails import chi_square_p, normal_below, normal_survival
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import fit_likelihood


@pytest.mark.parametrize(("reach", "size"), [(29, 999), (29, 9999), (35, 99)])
def test_the_normal_tail(reach, size):
    z = np.linspace(-reach, reach, size)
    ln_share, rate = normal_survival(z)
    assert ln_share == pytest.approx(special.log_ndtr(-z), rel=1e-11, abs=0)
    assert rate == pytest.approx(np.exp(stats.norm.logpdf(z) - stats.norm.logsf(z)), rel=1e-10, abs=0)
    assert normal_below(ln_share) == pytest.approx(-z, abs=1e-11)


@pytest.mark.parametrize("freedom", [1, 2, 3, 8, 51, 1998])
def test_the_chi_square_tail(freedom):
    for statistic in (0, 1e-9, 0.3 * freedom, freedom, freedom + 60):
        assert chi_square_p(freedom, statistic) == pytest.approx(stats.chi2.sf(statistic, freedom), rel=1e-9)


def test_a_huge_lognormal_sample_has_its_closed_form():
    values = np.sort(np.random.default_rng(1).lognormal(3, 0.4, 70_000))
    model = fit_likelihood(Sample.of(values), LOGNORMAL)
    assert (np.log(model.scale), 1 / model.shape) == pytest.approx(
        (np.log(values).mean(), np.log(values).std()), rel=1e-6
    )
