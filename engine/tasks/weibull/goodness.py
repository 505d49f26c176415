"""Tests of fit, and the rival distributions."""

from collections.abc import Mapping, Sequence

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.fitting.laws import Law
from cablelife.engine.fitting.other_law import CLEAR_LEAD
from cablelife.engine.phrases import about_groups, listing
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Warnings
from cablelife.engine.report.cells import p_cell, two_decimals
from cablelife.engine.weibull.cautions import misfits
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE, Goodness, Rival, Test, rivals
from cablelife.engine.weibull.samples import samples
from cablelife.engine.weibull.study import plain_fits, tests_of_fit


def ranked_rivals(context: Context) -> dict[str, list[Rival]]:
    return {group: rivals(model.sample) for group, model in context.shared(plain_fits).items()}


def build(context: Context) -> list[Block]:
    data, tested, ranked = (
        context.shared(samples),
        context.shared(tests_of_fit),
        context.shared(ranked_rivals),
    )
    law = chosen_law(context)
    if not tested:
        raise NoEstimateError("No group has a two-parameter fit to test.")
    warnings = [
        *data.warnings,
        *about_groups({group: misfits(one, law) for group, one in tested.items()}, len(data.groups)),
    ]
    if untested := [f"“{group}”" for group in data.groups if not tested.get(group)]:
        warnings.append(
            f"No test of {listing(untested)}: it needs three failures, all at known values, and no late entry."
        )
    if rough := [f"“{group}”" for group, one in tested.items() if one and not one.exact]:
        warnings.append(
            f"The p-values of {listing(rough)} are approximate, for the censoring or size of the sample."
        )
    if any(len(np.unique(sample.high[sample.failed])) < sample.failures for sample in data.groups.values()):
        warnings.append(
            "Equal values, as a step test gives, make the tests reject too often, above all Kolmogorov-Smirnov's."
        )
    warnings.append("A small sample passes these tests easily, so passing is no proof of the distribution.")
    return [
        Answer(data.after_doubts(_answer(tested, ranked, law))),
        Warnings(warnings),
        _tests(tested, law),
        _rivals(ranked),
    ]


def _lead(ranked: Sequence[Rival], law: Law) -> float:
    own = next((rival for rival in ranked if rival.name == law.title), None)
    return 2 * (ranked[0].log_likelihood - own.log_likelihood) if own else 0


def _answer(tested: Mapping[str, Goodness | None], ranked: Mapping[str, Sequence[Rival]], law: Law) -> str:
    rejected = [f"“{g}”" for g, one in tested.items() if one and one.anderson_darling.p < SIGNIFICANCE]
    beaten = [
        f"the {one[0].name.lower().replace('weibull', 'Weibull')}"
        + (f" for “{group}”" if len(ranked) > 1 else "")
        for group, one in ranked.items()
        if _lead(one, law) > CLEAR_LEAD
    ]
    if not any(tested.values()):
        verdict = "These data allow no test of fit"
    elif rejected:
        verdict = f"The Anderson-Darling test rejects the {law.name} distribution"
        verdict += f" for {listing(rejected)}" if len(tested) > 1 else ""
    else:
        verdict = f"The Anderson-Darling test does not reject the {law.name} distribution"
    return f"{verdict}; " + (
        f"a clearly better fit is {listing(beaten)}." if beaten else "no rival fits clearly better."
    )


def _tests(tested: Mapping[str, Goodness | None], law: Law) -> ResultTable:
    def cells(test: Test | None) -> tuple[ResultCell, ResultCell]:
        return (test.statistic, p_cell(test.p)) if test else (None, None)

    rows: list[list[ResultCell]] = [
        [
            *(group, *cells(one.anderson_darling), *cells(one.kolmogorov_smirnov), *cells(one.chi_square)),
            *(one.correlation, one.critical_correlation),
        ]
        for group, one in tested.items()
        if one
    ]
    headers = ("Group", "A²", "p of A²", "D", "p of D", "χ²", "p of χ²", "Correlation", "Critical value")
    caption = (
        "Of the two-parameter maximum-likelihood fit. A² is Anderson-Darling's statistic and D Kolmogorov-Smirnov's; "
        "their p-values come from a seeded simulation that refits each sample. χ² needs 20 complete values. The "
        f"plot's correlation should be above its critical value, which 5 % of true {law.name} samples fall below."
    )
    return ResultTable("Tests of fit", headers, rows, caption)


def _rivals(ranked: Mapping[str, Sequence[Rival]]) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [
            *(
                group,
                rival.name,
                rival.location,
                rival.scale,
                two_decimals(rival.log_likelihood),
                two_decimals(rival.aicc),
            ),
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
