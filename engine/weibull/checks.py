"""This module checks each group's plain two-parameter fit, describes the groups, and compares them."""

from collections.abc import Iterator, Sequence

import numpy as np

from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.project.per_group import per_group
from cablelife.engine.weibull.cautions import misfit_notes
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.compare import Comparison, RankTest, compare_fits, rank_pairs
from cablelife.engine.weibull.model.descriptive import Description, describe
from cablelife.engine.weibull.model.goodness import (
    Goodness,
    RankedDistribution,
    goodness_of_fit,
    rank_distributions,
)
from cablelife.engine.weibull.model.mixture import Mixture, fit_mixture
from cablelife.engine.weibull.model.two_parameter import TwoParameterFit, fit_likelihood
from cablelife.engine.weibull.samples import samples
from cablelife.engine.weibull.settings import BoundSettings

_MOST_MIXTURES_TRIED = 5


def plain_fits(context: Context) -> dict[str, TwoParameterFit]:
    """Return the two-parameter maximum-likelihood fit of each group that has one. All the checks rest on these."""
    groups, law = context.shared(samples).groups, chosen_law(context)
    return per_group(groups, lambda group: fit_likelihood(groups[group], law)).results


def tests_of_fit(context: Context) -> dict[str, Goodness | None]:
    """Return the tests of each plain fit, or None for a sample that allows none."""
    fits = context.shared(plain_fits)
    return per_group(
        fits, lambda group: goodness_of_fit(fits[group]), context.progress, "Testing the fit of"
    ).results


def tests_beyond_ties(context: Context) -> dict[str, Goodness | None]:
    """Return the tests of fit that the answer warns of. The ties of a step test alone must not reject its law."""
    fits, tested = context.shared(plain_fits), dict(context.shared(tests_of_fit))
    for group, tests in tested.items():
        sample = fits[group].sample
        if tests and tests.rejected and len(np.unique(sample.high[sample.failed])) < sample.failures:
            untied = goodness_of_fit(fit_likelihood(sample.untied(), fits[group].law))
            tested[group] = untied if untied and not untied.rejected else tests
    return tested


def ranked_distributions(context: Context) -> dict[str, list[RankedDistribution]]:
    """Return the rival distributions of each group that has a plain fit, best first."""
    return {group: rank_distributions(fit.sample) for group, fit in context.shared(plain_fits).items()}


def weak_populations(context: Context) -> dict[str, Mixture]:
    """Return the mixtures of the first few groups that fail a test of fit."""
    fits, tested = context.shared(plain_fits), context.shared(tests_of_fit)
    suspects = [group for group, tests in tested.items() if tests and (tests.rejected or tests.weak_tail)]
    tried, doing = suspects[:_MOST_MIXTURES_TRIED], "Looking for a weak population in"
    return per_group(tried, lambda group: fit_mixture(fits[group]), context.progress, doing).results


def goodness_notes(context: Context) -> Iterator[Note]:
    """Yield the notes on the samples, on the tests of fit that fail, and on how far those tests can be trusted."""
    data, tested, law = context.shared(samples), context.shared(tests_of_fit), chosen_law(context)
    yield from data.warnings
    yield from merge_group_notes(
        {group: misfit_notes(tests, law) for group, tests in tested.items()}, len(data.groups)
    )
    if untested := [group for group in data.groups if not tested.get(group)]:
        fact = (
            f"No test of {_named(untested)}: it needs three failures, all at known values, and no late entry."
        )
        yield Note.caution("untested", fact)
    if rough := [group for group, tests in tested.items() if tests and not tests.exact]:
        fact = f"The p-values of {_named(rough)} are approximate, for the censoring or size of the sample."
        yield Note.caution("p_values_approximate", fact)
    if any(len(np.unique(sample.high[sample.failed])) < sample.failures for sample in data.groups.values()):
        fact = "Equal values, as a step test gives, make the tests reject too often, above all Kolmogorov-Smirnov's."
        yield Note.caution("ties", fact)
    fact = "A small sample passes these tests easily, so passing is no proof of the distribution."
    yield Note.caution("weak_tests", fact)


def descriptions(context: Context) -> dict[str, Description | None]:
    """Return each group's descriptive statistics, or None where too few failed at known values."""
    confidence = context.settings(BoundSettings).confidence
    return {group: describe(sample, confidence) for group, sample in context.shared(samples).groups.items()}


def comparison(context: Context) -> tuple[Comparison | None, list[RankTest]]:
    """Return the tests between groups. There are none for one group, or for failure modes, which share specimens."""
    fits, data = list(context.shared(plain_fits).values()), context.shared(samples)
    return (None, []) if data.by_mode or len(fits) < 2 else (compare_fits(fits), rank_pairs(data.groups))


def comparison_notes(context: Context) -> Iterator[Note]:
    """Yield the notes on the samples and on the tests between groups, or nothing if there is no comparison."""
    data, fits = context.shared(samples), context.shared(plain_fits)
    compared, _ = context.shared(comparison)
    if compared is None:
        return
    yield from data.warnings
    if unfitted := [group for group in data.groups if group not in fits]:
        fact = f"The likelihood-ratio tests leave out {_named(unfitted)}, for want of a fit."
        yield Note.caution("not_compared", fact)
    if censored := [group for group, sample in data.groups.items() if not sample.complete]:
        fact = f"Mann-Whitney's test needs complete samples, so it leaves out {_named(censored)}."
        yield Note.caution("not_ranked", fact)
    if not compared.simulated and min(fit.sample.failures for fit in fits.values()) < 30:
        fact = "The p-values are large-sample ones, and somewhat too small for groups of this size."
        yield Note.caution("large_sample_p_values", fact)


def _named(groups: Sequence[str]) -> str:
    return listing([f"“{group}”" for group in groups])
