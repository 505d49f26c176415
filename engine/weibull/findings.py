"""This module works out what a Weibull study is asked: the chosen quantile, the verdict on it, and the ratios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.lab.requirement import Verdict, verdict_on
from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.phrases import p_value
from cablelife.engine.project.context import Context
from cablelife.engine.project.per_group import per_group
from cablelife.engine.units import UNITS, convert, quantity_of
from cablelife.engine.weibull.cautions import extrapolation_notes
from cablelife.engine.weibull.checks import plain_fits
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.bounds import BoundsRequest
from cablelife.engine.weibull.model.ratio import ScaleRatio, scale_ratio
from cablelife.engine.weibull.samples import Samples, samples
from cablelife.engine.weibull.settings import IN_U0, BoundSettings, SampleRequirement
from cablelife.engine.weibull.study import study

_MOST_CALIBRATED = 12
"""With more groups than this, a simulation for each ratio would keep the user waiting."""


@dataclass(frozen=True, eq=False)
class Headline:
    """A headline holds each group's value at the chosen share of failures, and the verdict on any requirement."""

    share: float
    values: Mapping[str, Estimate]
    least: float | None
    """The required value, in the unit of the sample."""
    verdicts: Mapping[str, Verdict]
    """It is empty with no requirement. Nothing is shown of a group that has no fit."""
    notes: Sequence[Note]


@dataclass(frozen=True, eq=False)
class Ratios:
    """These are the ratios of the groups' scales to that of the first group that has a fit."""

    against: str
    groups: Mapping[str, ScaleRatio]
    notes: Sequence[Note] = ()


def headline(context: Context) -> Headline:
    """Return the value that answers the user. Unless they choose, it is the scale of a strength, and else B10."""
    data, fitted, wanted = context.shared(samples), context.shared(study), context.settings(SampleRequirement)
    share = wanted.share_or(chosen_law(context).scale_share if data.is_strength else 0.1)
    values = {
        name: result.quantiles.get(share) or result.fit.distribution.quantiles([share], fitted.request)[0]
        for name, result in fitted.groups.items()
    }
    # The study has warned of the quantiles that it lists, but ranks the 1 % value low.
    warned = share != 0.01 and all(share in result.quantiles for result in fitted.groups.values())
    quantiles = {} if warned else {name: {share: value} for name, value in values.items()}
    notes = list(extrapolation_notes(quantiles, data.groups, asked=True))
    if wanted.least is None:
        return Headline(share, values, None, {}, notes)
    least = _in_unit_of(data, wanted.least, wanted.unit)
    verdicts: dict[str, Verdict] = {
        name: verdict_on(values[name], least) if name in values else "not shown" for name in data.groups
    }
    return Headline(share, values, least, verdicts, notes)


def _in_unit_of(data: Samples, least: float, unit: str | None) -> float:
    """Return the required value in the sample's unit. With no unit, it is in that of the table's column."""
    unit = unit or (IN_U0 if data.multiples else None)
    if unit is None or (unit == IN_U0 and data.multiples and data.u0_kv is None):
        return least
    if unit == IN_U0 and quantity_of(data.unit) == "voltage":
        if data.u0_kv is None:
            raise MissingInputError(
                "The requirement is a multiple of U₀, which is not known.",
                advice="Give the rated voltage U₀.",
            )
        least, unit = least * data.u0_kv, "kv"
    if unit not in UNITS or data.unit is None or quantity_of(unit) != quantity_of(data.unit):
        raise InputError(
            "The requirement is in a unit that the analysed values cannot have.",
            advice="Choose another under “Required in”.",
        )
    return convert(least, unit, data.unit)


def ratios(context: Context) -> Ratios:
    """Return each group's ratio to the first. Failure modes have none, since they share their specimens."""
    fits, data = context.shared(plain_fits), context.shared(samples)
    if data.by_mode or len(fits) < 2:
        return Ratios("", {})
    settings, (first, *others) = context.settings(BoundSettings), fits
    quick = len(fits) > _MOST_CALIBRATED and settings.bounds != "fisher"
    bounds = "likelihood" if quick else context.bounds(settings.bounds)
    request = BoundsRequest(settings.confidence, bounds, settings.sides)
    compared = per_group(
        others, lambda name: scale_ratio(fits[name], fits[first], request), context.progress, "Comparing"
    )
    notes = {
        name: [
            Note.caution(
                "shapes_differ",
                f"Its scatter differs from that of “{first}” ({p_value(ratio.shape_p)}), so each keeps its own shape. "
                "The ratio is that of the scales alone, and is another for the weakest specimens.",
            )
        ]
        for name, ratio in compared.results.items()
        if ratio.shared_shape is None
    }
    return Ratios(first, compared.results, merge_group_notes(notes, len(data.groups)))
