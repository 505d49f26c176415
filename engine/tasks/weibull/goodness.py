"""This module makes the tab of the tests of fit and the rival distributions."""

from collections.abc import Mapping, Sequence

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.fitting.laws import Law
from cablelife.engine.fitting.other_law import CLEAR_LEAD
from cablelife.engine.phrases import for_group, listing
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Warnings
from cablelife.engine.report.cells import p_cell, two_decimals
from cablelife.engine.weibull.checks import goodness_notes, ranked_distributions, tests_of_fit
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.goodness import DistributionName, Goodness, RankedDistribution, lead_over
from cablelife.engine.weibull.samples import samples

_IN_A_SENTENCE: dict[DistributionName, str] = {
    "Weibull": "the Weibull",
    "Lognormal": "the lognormal",
    "Normal": "the normal",
    "Smallest extreme value": "the smallest extreme value",
}


def build(context: Context) -> list[Block]:
    """Return the blocks of the tab "Goodness of fit"."""
    tested, ranked = context.shared(tests_of_fit), context.shared(ranked_distributions)
    law = chosen_law(context)
    if not tested:
        raise NoEstimateError("No group has a two-parameter fit to test.")
    return [
        Answer(_answer(tested, ranked, law), notes=context.shared(samples).doubts),
        Warnings(list(goodness_notes(context))),
        _tests_table(tested, law),
        _distributions_table(ranked),
    ]


def _answer(
    tested: Mapping[str, Goodness | None], ranked: Mapping[str, Sequence[RankedDistribution]], law: Law
) -> str:
    rejected = [f"“{group}”" for group, tests in tested.items() if tests and tests.rejected]
    better = [
        _IN_A_SENTENCE[fits[0].name] + for_group(group, len(ranked))
        for group, fits in ranked.items()
        if lead_over(fits, law) > CLEAR_LEAD
    ]
    if not any(tested.values()):
        verdict = "These data allow no test of fit"
    elif rejected:
        verdict = f"The Anderson-Darling test rejects the {law.name} distribution"
        verdict += f" for {listing(rejected)}" if len(tested) > 1 else ""
    else:
        verdict = f"The Anderson-Darling test does not reject the {law.name} distribution"
    rivals = f"a clearly better fit is {listing(better)}" if better else "no rival fits clearly better"
    return f"{verdict}; {rivals}."


def _tests_table(tested: Mapping[str, Goodness | None], law: Law) -> ResultTable:
    rows = []
    for group, tests in tested.items():
        if tests:
            row: list[ResultCell] = [group]
            for test in (tests.anderson_darling, tests.kolmogorov_smirnov, tests.chi_square):
                row += [test.statistic, p_cell(test.p)] if test else [None, None]
            rows.append([*row, tests.correlation, tests.critical_correlation])
    headers = ("Group", "A²", "p of A²", "D", "p of D", "χ²", "p of χ²", "Correlation", "Critical value")
    caption = (
        "Of the two-parameter maximum-likelihood fit. A² is Anderson-Darling's statistic and D Kolmogorov-Smirnov's; "
        "their p-values come from a seeded simulation that refits each sample. χ² needs 20 complete values. The "
        f"plot's correlation should be above its critical value, which 5 % of true {law.name} samples fall below."
    )
    return ResultTable("Tests of fit", headers, rows, caption)


def _distributions_table(ranked: Mapping[str, Sequence[RankedDistribution]]) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [
            *(group, rival.name, rival.location, rival.scale),
            *map(two_decimals, (rival.log_likelihood, rival.aicc)),
            two_decimals(2 * (listed[0].log_likelihood - rival.log_likelihood)),
        ]
        for group, listed in ranked.items()
        for rival in listed
    ]
    headers = ("Group", "Distribution", "Location", "Scale", "ln L", "AICc", "Behind the best")
    caption = (
        f"Lower AICc is better, and a lead of less than {CLEAR_LEAD:g} means little. For the Weibull and the "
        "lognormal, location and scale are those of the logarithms."
    )
    return ResultTable("Distributions ranked by AICc", headers, rows, caption)
