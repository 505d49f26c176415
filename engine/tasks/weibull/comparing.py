"""This module makes the tab that says whether the groups differ."""

from collections.abc import Mapping, Sequence

from cablelife.engine.errors import MissingInputError
from cablelife.engine.fitting.laws import Law
from cablelife.engine.phrases import Style, p_value
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Lead, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.cells import p_cell, two_decimals
from cablelife.engine.tasks.shared.fit_tables import FINDING_HEADERS, finding_cells, share_cell
from cablelife.engine.tasks.weibull.labels import with_symbol
from cablelife.engine.weibull.checks import comparison, comparison_notes, plain_fits
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.compare import Comparison, RankTest
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE
from cablelife.engine.weibull.model.two_parameter import TwoParameterFit
from cablelife.engine.weibull.samples import Samples, samples


def build(context: Context) -> list[Block]:
    """Return the blocks of the tab "Compare groups"."""
    data, (compared, rank_tests) = context.shared(samples), context.shared(comparison)
    if data.by_mode:
        raise MissingInputError("Failure modes share their specimens, so they cannot be compared as groups.")
    if compared is None:
        raise MissingInputError(
            "A comparison needs two groups that can each be fitted.", advice="Choose a column to group by."
        )
    fits, law = context.shared(plain_fits), chosen_law(context)
    lead = Lead("", verdict(fits, compared, data.plain_style))
    return [
        Answer(verdict(fits, compared, data.style), lead, notes=data.doubts),
        Warnings(list(comparison_notes(context))),
        _likelihood_table(compared, law),
        _fits_table(data, fits, law),
        *([_rank_table(rank_tests)] if rank_tests else []),
    ]


def verdict(fits: Mapping[str, TwoParameterFit], compared: Comparison, style: Style) -> str:
    """Return the sentence that says whether the groups differ, and whether in shape or only in scale."""
    overall, shape = p_value(compared.same_distribution.p), p_value(compared.common_shape.p)
    if compared.same_distribution.p >= SIGNIFICANCE:
        return f"The data do not show that the groups differ ({overall}); a small difference would go unseen."
    if compared.common_shape.p < SIGNIFICANCE:
        widest = min(fits, key=lambda group: fits[group].shape)
        return f"The groups differ ({overall}), also in shape ({shape}): “{widest}” scatters most."
    ranked = sorted(fits, key=lambda group: fits[group].scale)
    low, high = (f"{style(fits[group].scale, 3)} for “{group}”" for group in (ranked[0], ranked[-1]))
    return (
        f"The groups differ ({overall}): the scale runs from {low} to {high}, "
        f"while the shapes cannot be told apart ({shape})."
    )


def _fits_table(data: Samples, fits: Mapping[str, TwoParameterFit], law: Law) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [
            *(group, fit.sample.size, fit.sample.failures),
            *(law.reported(fit.shape), fit.scale, two_decimals(fit.log_likelihood)),
        ]
        for group, fit in fits.items()
    ]
    headers = ("Group", "Specimens", "Failed", law.scatter.capitalize(), with_symbol("Scale", data), "ln L")
    caption = "These estimates have no bounds. They serve only for the tests above."
    return ResultTable("The fits that are compared", headers, rows, caption)


def _likelihood_table(compared: Comparison, law: Law) -> ResultTable:
    claims = {
        "One distribution for all": compared.same_distribution,
        "A common shape": compared.common_shape,
        "A common scale, given a common shape": compared.common_scale,
    }
    rows = [[claim, *finding_cells(test)] for claim, test in claims.items()]
    source = (
        "a seeded simulation of samples like these" if compared.simulated else "the chi-square distribution"
    )
    caption = f"Two-parameter {law.name} fits, at the 5 % level. The p-values come from {source}."
    return ResultTable("Likelihood-ratio tests", ("Claim", *FINDING_HEADERS), rows, caption)


def _rank_table(pairs: Sequence[RankTest]) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [
            *(pair.first, pair.second, Shown(pair.u, f"{pair.u:,.10g}")),
            *map(p_cell, (pair.p, pair.adjusted_p)),
            share_cell(pair.first_lower),
        ]
        for pair in pairs
    ]
    headers = ("First", "Second", "U", "p", "p, adjusted", "First fails lower")
    caption = (
        "Two-sided tests that assume no distribution. The adjusted p allows for the number of pairs (Holm)."
    )
    return ResultTable("Mann-Whitney U tests", headers, rows, caption)
