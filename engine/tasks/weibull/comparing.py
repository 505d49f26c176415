"""Whether the groups differ."""

from collections.abc import Mapping, Sequence

from cablelife.engine.errors import MissingInputError
from cablelife.engine.fitting.laws import Law
from cablelife.engine.phrases import listing, p_value, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.cells import p_cell, two_decimals
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.compare import Comparison, Pair
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE
from cablelife.engine.weibull.model.two_parameter import Model
from cablelife.engine.weibull.samples import Samples, samples
from cablelife.engine.weibull.study import comparison, plain_fits


def build(context: Context) -> list[Block]:
    data, models, (found, pairs) = (
        context.shared(samples),
        context.shared(plain_fits),
        context.shared(comparison),
    )
    if data.by_mode:
        raise MissingInputError("Failure modes share their specimens, so they cannot be compared as groups.")
    if found is None:
        raise MissingInputError(
            "A comparison needs two groups that can each be fitted. Choose a column to group by."
        )
    warnings = list(data.warnings)
    if unfitted := [f"“{group}”" for group in data.groups if group not in models]:
        warnings.append(f"The likelihood-ratio tests leave out {listing(unfitted)}, for want of a fit.")
    if censored := [f"“{group}”" for group, sample in data.groups.items() if not sample.complete]:
        warnings.append(f"Mann-Whitney's test needs complete samples, so it leaves out {listing(censored)}.")
    if not found.simulated and min(model.sample.failures for model in models.values()) < 30:
        warnings.append("The p-values are large-sample ones, and somewhat too small for groups of this size.")
    blocks: list[Block] = [
        Answer(data.after_doubts(verdict(data, models, found))),
        Warnings(warnings),
        _likelihood_table(found, chosen_law(context)),
        _fits(data, models),
    ]
    return [*blocks, _rank_table(pairs)] if pairs else blocks


def verdict(data: Samples, models: Mapping[str, Model], found: Comparison) -> str:
    overall = p_value(found.same_distribution.p)
    if found.same_distribution.p >= SIGNIFICANCE:
        return f"The data do not show that the groups differ ({overall}); a small difference would go unseen."
    if found.common_shape.p < SIGNIFICANCE:
        widest = min(models, key=lambda group: models[group].shape)
        shape = p_value(found.common_shape.p)
        return f"The groups differ ({overall}), also in shape ({shape}): “{widest}” scatters most."
    ranked = sorted(models, key=lambda group: models[group].scale)
    low, high = (f"{data.style(models[group].scale, 3)} for “{group}”" for group in (ranked[0], ranked[-1]))
    return (
        f"The groups differ ({overall}): the scale runs from {low} to {high}, "
        f"while the shapes cannot be told apart ({p_value(found.common_shape.p)})."
    )


def _fits(data: Samples, models: Mapping[str, Model]) -> ResultTable:
    law = next(iter(models.values())).law
    rows: list[list[ResultCell]] = [
        [
            group,
            one.sample.size,
            one.sample.failures,
            law.reported(one.shape),
            one.scale,
            two_decimals(one.log_likelihood),
        ]
        for group, one in models.items()
    ]
    headers = (
        "Group",
        "Specimens",
        "Failed",
        law.scatter.capitalize(),
        f"Scale [{data.symbol}]".removesuffix(" []"),
        "ln L",
    )
    return ResultTable(
        "The fits that are compared",
        headers,
        rows,
        "These estimates have no bounds. They serve only for the tests above.",
    )


def _likelihood_table(found: Comparison, law: Law) -> ResultTable:
    claims = {
        "One distribution for all": found.same_distribution,
        "A common shape": found.common_shape,
        "A common scale, given a common shape": found.common_scale,
    }
    rows: list[list[ResultCell]] = [
        [claim, test.statistic, p_cell(test.p), "rejected" if test.p < SIGNIFICANCE else "not rejected"]
        for claim, test in claims.items()
    ]
    source = "a seeded simulation of samples like these" if found.simulated else "the chi-square distribution"
    caption = f"Two-parameter {law.name} fits, at the 5 % level. The p-values come from {source}."
    return ResultTable("Likelihood-ratio tests", ("Claim", "Statistic", "p", "Finding"), rows, caption)


def _rank_table(pairs: Sequence[Pair]) -> ResultTable:
    rows: list[list[ResultCell]] = [
        [
            *(
                pair.first,
                pair.second,
                Shown(pair.u, f"{pair.u:,.10g}"),
                p_cell(pair.p),
                p_cell(pair.adjusted_p),
            ),
            Shown(100 * pair.first_lower, percent(pair.first_lower), "%"),
        ]
        for pair in pairs
    ]
    headers = ("First", "Second", "U", "p", "p, adjusted", "First fails lower")
    caption = (
        "Two-sided tests that assume no distribution. The adjusted p allows for the number of pairs (Holm)."
    )
    return ResultTable("Mann-Whitney U tests", headers, rows, caption)
