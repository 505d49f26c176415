import numpy as np
import pytest
from scipy import integrate, stats

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Answer
from cablelife.engine.report.cover import lead_of
from cablelife.engine.tables.reading import read_text
from cablelife.engine.tasks.weibull import fit
from cablelife.engine.tasks.weibull.analysis import ANALYSIS
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.model.compare import compare_fits
from cablelife.engine.weibull.model.descriptive import describe
from cablelife.engine.weibull.model.goodness import goodness_of_fit, rank_distributions
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import fit_likelihood
from cablelife.engine.weibull.settings import BoundSettings, LawSettings, ModelSettings, SampleSettings
from cablelife.engine.weibull.study import study
from support.weibull import voltages_kv

USED = np.array(voltages_kv("used", 15))


def fitted(values, failed=None):
    return fit_likelihood(Sample.of(values, failed))


@pytest.mark.parametrize(("statistic", "name"), [("ad", "anderson_darling"), ("ks", "kolmogorov_smirnov")])
def test_p_values_agree_with_scipys_parametric_bootstrap(statistic, name):
    # The logarithm of a Weibull value has the left-skewed Gumbel distribution.
    theirs = stats.goodness_of_fit(
        stats.gumbel_l, np.log(USED), statistic=statistic, n_mc_samples=1500, rng=0
    )
    ours = getattr(goodness_of_fit(fitted(USED)), name)
    assert (ours.statistic, ours.p) == (
        pytest.approx(theirs.statistic, rel=1e-4),
        pytest.approx(theirs.pvalue, abs=0.03),
    )


def test_the_censored_anderson_darling_statistic_is_its_integral():
    failed = np.arange(12) % 4 < 3
    values = np.sort(USED) + np.arange(12) * 1e-3
    model = fitted(values, failed)
    u = stats.weibull_min.cdf(values, model.shape, scale=model.scale)
    curve = stats.ecdf(stats.CensoredData.right_censored(u, ~failed)).cdf
    area = integrate.quad(
        lambda x: (curve.evaluate(x) - x) ** 2 / (x * (1 - x)), 0, u[failed][-1], points=u[:-2]
    )[0]
    assert goodness_of_fit(model).anderson_darling.statistic == pytest.approx(12 * area, rel=1e-5)


@pytest.mark.parametrize("size", [200, 5000])
def test_a_wrong_distribution_is_rejected_and_the_right_rival_wins(size):
    random = np.random.default_rng(1)
    wrong, right = fitted(random.lognormal(0, 1, size)), goodness_of_fit(fitted(random.weibull(2, size)))
    result = goodness_of_fit(wrong)
    assert max(result.anderson_darling.p, result.kolmogorov_smirnov.p, result.chi_square.p) < 0.05
    assert min(right.anderson_darling.p, right.kolmogorov_smirnov.p, right.chi_square.p) > 0.05
    assert rank_distributions(wrong.sample)[0].name == "Lognormal"


def test_rivals_match_scipys_censored_fits():
    failed = USED < 46
    result = {rival.name: rival for rival in rank_distributions(Sample.of(USED, failed))}
    for name, law, values in (
        ("Normal", stats.norm, USED),
        ("Lognormal", stats.norm, np.log(USED)),
        ("Smallest extreme value", stats.gumbel_l, USED),
    ):
        expected = law.fit(
            stats.CensoredData.right_censored(values, ~failed), loc=values.mean(), scale=values.std()
        )
        assert (result[name].location, result[name].scale) == pytest.approx(expected, rel=2e-3)
    assert result["Weibull"].aicc == pytest.approx(-2 * fitted(USED, failed).log_likelihood + 4 + 12 / 9)


def test_a_weak_sub_population_is_noticed():
    values = 50 * np.random.default_rng(2).weibull(12, 20)
    sound, mixed = goodness_of_fit(fitted(values)), goodness_of_fit(fitted(np.append(values, [14, 17, 20])))
    assert mixed.low_tail_p < 0.01 < 0.05 < sound.low_tail_p
    assert mixed.correlation < mixed.critical_correlation
    assert sound.correlation > sound.critical_correlation


def test_descriptive_statistics_match_scipy():
    result = describe(Sample.of(USED), 0.9)
    assert (result.mean.lower, result.mean.upper) == pytest.approx(
        stats.ttest_1samp(USED, 0).confidence_interval(0.9)
    )
    assert (result.skewness, result.median) == pytest.approx((stats.skew(USED, bias=False), np.median(USED)))


def test_comparison_tells_scale_from_shape():
    random = np.random.default_rng(3)
    base = fitted(random.weibull(4, 40))
    scaled, wider = (
        compare_fits([base, fitted(1.5 * random.weibull(4, 40))]),
        compare_fits([base, fitted(random.weibull(1.5, 40))]),
    )
    assert scaled.common_scale.p < 0.001 < 0.05 < scaled.common_shape.p
    assert wider.common_shape.p < 0.001


def test_comparing_small_like_groups_raises_few_false_alarms():
    random = np.random.default_rng(4)
    result = [
        compare_fits([fitted(random.weibull(3, 4)) for _ in range(2)]).same_distribution for _ in range(120)
    ]
    assert np.mean([test.p < 0.1 for test in result]) == pytest.approx(0.1, abs=0.06)


def context_of(text, *settings):
    return Context(Project().with_tables(read_text(text, SAMPLE)).with_settings(*settings))


def test_a_zero_is_named_and_can_be_left_censored():
    text = "hours\n0\n23\n19\n37\n38\n40\n36\n172"
    with pytest.raises(InputError, match=r"Row 2, column “hours”: a failure at 0.*--zero-below"):
        context_of(text).shared(study)
    for context in (
        context_of(text, SampleSettings(zero_below=1)),
        context_of(text.replace("\n0\n", "\n<1\n")),
    ):
        assert context.shared(study).groups["all"].whole.parameters["shape"].value == pytest.approx(
            0.895042, rel=1e-6
        )


def test_a_refusal_keeps_its_advice_out_of_its_fact():
    with pytest.raises(NoEstimateError) as refusal:
        context_of("group,hours\na,30\na,30\nb,40\nb,40").shared(study)
    assert refusal.value.advice == "Test more specimens, or fix the shape."
    assert "Group “b”: No finite estimate" in refusal.value.fact and "fix" not in refusal.value.fact


def test_a_weak_population_is_a_caution_and_the_mixture_is_advice():
    random = np.random.default_rng(1)
    values = np.concatenate([20 * random.weibull(6, 15), 60 * random.weibull(15, 45)])
    context = context_of("\n".join(["kv", *map(str, values)]), BoundSettings(bounds="likelihood"))
    notes = {note.topic: note for note in context.shared(study).warnings}
    assert {"mixture_fits_better", "misfit"} <= set(notes)
    assert "--mixture" in notes["mixture_fits_better"].advice
    assert not any("--mixture" in note.fact for note in notes.values())


@pytest.mark.parametrize(("header", "best"), [("cycles", "00,000"), ("Time [h]", "over 1,000 years")])
def test_page_one_has_no_power_of_ten_and_no_life_beyond_a_thousand_years(header, best):
    text = "\n".join([header, *(f"{millions}000000" for millions in (34, 41, 47, 52, 58))])
    answer = fit.summary(context_of(text, BoundSettings(bounds="fisher")))[0]
    assert "×10" in answer.text
    assert best in lead_of(answer).headline


def test_a_one_sided_bound_on_sigma_is_on_the_side_that_was_asked_for():
    def sigma(**bounds):
        settings = LawSettings(distribution="lognormal"), BoundSettings(**bounds)
        return (
            context_of("hours\n23\n19\n37\n52", *settings)
            .shared(study)
            .groups["all"]
            .whole.parameters["sigma"]
        )

    lower = sigma(sides="lower", confidence=0.95)
    assert (lower.lower, lower.upper) == (pytest.approx(sigma(confidence=0.9).lower), None)


@pytest.mark.parametrize("section", ANALYSIS.sections, ids=lambda section: section.key)
@pytest.mark.parametrize(
    "settings",
    [
        ModelSettings(form="three"),
        ModelSettings(form="fixed", shape=2),
        BoundSettings(sides="lower", bounds="pivotal"),
    ],
)
def test_every_section_answers_for_mixed_field_data(section, settings):
    rows = [
        "a,12,1,2,5,",
        "a,20,1,1,0,15",
        "a,31,0,9,8,",
        "a,27,1,1,20,",
        "b,8,1,1,0,",
        "b,9,1,3,0,",
        "b,15,1,1,0,",
        "c,4,0,1,0,",
    ]
    blocks = section.build(
        context_of("\n".join(["group,age_years,failed,count,entry,after", *rows]), settings)
    )
    assert isinstance(blocks[0], Answer)
