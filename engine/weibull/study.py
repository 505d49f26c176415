"""Each group's answer, with its bounds and its checks."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, standard_shares
from cablelife.engine.fitting.other_law import Rival, rival_caution
from cablelife.engine.phrases import about_groups, percent
from cablelife.engine.project.context import Context
from cablelife.engine.weibull import cautions
from cablelife.engine.weibull.groups import Group, Single, chosen_law, groups, under_the_other_law
from cablelife.engine.weibull.model.bounds import BOUNDS_NAMES, Asked
from cablelife.engine.weibull.model.compare import Comparison, Pair, compare, rank_pairs
from cablelife.engine.weibull.model.goodness import Goodness, goodness
from cablelife.engine.weibull.model.mixture import Mixture, fit_mixture
from cablelife.engine.weibull.model.two_parameter import Model, fit_likelihood
from cablelife.engine.weibull.samples import samples
from cablelife.engine.weibull.settings import BoundSettings

_MOST_MIXTURES_TRIED = 5


@dataclass(frozen=True, eq=False)
class Bounded:
    single: Single
    parameters: Mapping[str, Estimate]
    quantiles: Mapping[float, Estimate]


@dataclass(frozen=True, eq=False)
class Answered:
    group: Group
    whole: Bounded
    modes: Mapping[str, Bounded]
    pooled: Sequence[Bounded]
    mixture: Mapping[str, Estimate]
    """Its parameters; empty where the answer is from no mixture."""
    quantiles: Mapping[float, Estimate]
    """The quantiles that the answer gives, by the share failed."""


@dataclass(frozen=True, eq=False)
class Study:
    groups: Mapping[str, Answered]
    refused: Mapping[str, str]
    asked: Asked
    bounds_text: str
    rivals: Mapping[str, Rival]
    beside_answer: Sequence[str]
    """The caution that the other law would change the answer, if it would."""
    warnings: Sequence[str]


def plain_fits(context: Context) -> dict[str, Model]:
    """The two-parameter maximum-likelihood fits, on which the tests of fit and the comparisons rest."""
    found, law = {}, chosen_law(context)
    for group, sample in context.shared(samples).groups.items():
        with contextlib.suppress(NoEstimateError):
            found[group] = fit_likelihood(sample, law)
    return found


def tests_of_fit(context: Context) -> dict[str, Goodness | None]:
    found, models = {}, context.shared(plain_fits)
    for place, (group, model) in enumerate(models.items()):
        context.progress(place / len(models), f"Testing the fit of {group}")
        found[group] = goodness(model)
    return found


def weak_populations(context: Context) -> dict[str, Mixture]:
    """The mixtures of the first few groups that fail a test of fit."""
    found, tested = {}, context.shared(tests_of_fit)
    suspects = [group for group, one in tested.items() if any(cautions.misfits(one, chosen_law(context)))]
    for group in suspects[:_MOST_MIXTURES_TRIED]:
        context.progress(0.5, f"Looking for a weak population in {group}")
        with contextlib.suppress(NoEstimateError):
            found[group] = fit_mixture(context.shared(plain_fits)[group])
    return found


def comparison(context: Context) -> tuple[Comparison | None, list[Pair]]:
    """None between failure modes, since those share their specimens."""
    models, data = list(context.shared(plain_fits).values()), context.shared(samples)
    return (None, []) if data.by_mode or len(models) < 2 else (compare(models), rank_pairs(data.groups))


def _answered(group: Group, shares: Sequence[float], asked: Asked) -> Answered:
    def bounded(single: Single) -> Bounded:
        quantiles = dict(zip(shares, single.quantiles(shares, asked), strict=True))
        return Bounded(single, single.parameters(asked), quantiles)

    whole, better = bounded(group.whole), group.better
    return Answered(
        group,
        whole,
        {mode: bounded(single) for mode, single in group.modes.fits.items()},
        [bounded(single) for single in group.modes.pooled],
        better.parameters(asked) if isinstance(better, Mixture) else {},
        dict(zip(shares, better.quantiles(shares, asked), strict=True)) if better else whole.quantiles,
    )


def study(context: Context) -> Study:
    data, (found, refused) = context.shared(samples), context.shared(groups)
    settings, law = context.settings(BoundSettings), chosen_law(context)
    asked = Asked(settings.confidence, context.bounds(settings.bounds), settings.sides)
    answers, rivals, remarks = {}, {}, {group: [reason] for group, reason in refused.items()}
    others, tested = context.shared(under_the_other_law), context.shared(tests_of_fit)
    for place, (name, group) in enumerate(found.items()):
        context.progress(place / len(found), f"Bounds for {name}")
        answer = answers[name] = _answered(group, standard_shares(settings.shares), asked)
        if name in others:
            other, own = others[name]
            (b10,) = other.quantiles(
                [0.1], asked._replace(bounds="fisher" if asked.bounds == "fisher" else "likelihood")
            )
            ratio = b10.value / answer.quantiles[0.1].value
            rivals[name] = Rival(
                law.other, other.log_likelihood, 2 * (other.log_likelihood - own), b10, ratio
            )
        remarks[name] = list(group.notes)
        if not (group.better or group.whole.fit.threshold):
            weak = context.shared(weak_populations).get(name)
            remarks[name] += cautions.of_mixture(weak, context.shared(plain_fits).get(name), data.style)
            remarks[name] += cautions.misfits(tested.get(name), law, weak is not None)
        remarks[name] += cautions.of_bounds(group, asked.bounds)
    reach = cautions.of_reach(
        {name: (data.groups[name], one.quantiles) for name, one in answers.items()}, len(data.groups)
    )
    methods = " or ".join(
        dict.fromkeys(BOUNDS_NAMES[one.curve.method(asked.bounds)] for one in found.values())
    )
    sides = "two-sided" if settings.sides == "two" else f"one-sided ({settings.sides})"
    return Study(
        answers,
        refused,
        asked,
        f"{sides} {percent(settings.confidence, 4)} {methods} bounds",
        rivals,
        rival_caution(rivals, len(data.groups), data.style, "10 % value"),
        [*about_groups(remarks, len(data.groups)), *reach, *data.warnings],
    )
