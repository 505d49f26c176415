"""This module works out each group's quantiles and parameters with their bounds, and gathers the notes on them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from cablelife.engine.estimate import Estimate, standard_shares
from cablelife.engine.fitting.other_law import Rival, rival_caution
from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import Modes, Quantiles
from cablelife.engine.weibull.cautions import bounds_notes, extrapolation_notes, misfit_notes, mixture_notes
from cablelife.engine.weibull.checks import plain_fits, tests_beyond_ties, weak_populations
from cablelife.engine.weibull.groups import (
    FittedDistribution,
    GroupFit,
    chosen_law,
    fits_under_other_law,
    group_fits,
)
from cablelife.engine.weibull.model.bounds import Bounds, BoundsRequest
from cablelife.engine.weibull.model.mixture import Mixture
from cablelife.engine.weibull.model.single import SingleFit
from cablelife.engine.weibull.samples import samples
from cablelife.engine.weibull.settings import BoundSettings

Form = Literal["single", "competing", "mixture"]


@dataclass(frozen=True, eq=False)
class BoundedFit:
    """A bounded fit is a single fit with its parameters and quantiles worked out."""

    single: SingleFit
    parameters: Mapping[str, Estimate]
    quantiles: Quantiles


@dataclass(frozen=True, eq=False)
class GroupResult:
    """A group's result holds each of its fits with bounds."""

    fit: GroupFit
    whole: BoundedFit
    modes: Modes[BoundedFit]
    mixture: Mapping[str, Estimate]
    """The mixture's parameters. It is empty where the answer is from no mixture."""
    quantiles: Quantiles
    """The quantiles that the answer gives, by the share failed."""


@dataclass(frozen=True, eq=False)
class Study:
    """A study holds the result of each group that has a fit, and the notes on them all."""

    groups: Mapping[str, GroupResult]
    refused: Mapping[str, Note]
    request: BoundsRequest
    rivals: Mapping[str, Rival]
    """Each group's fit under the law that was not chosen."""
    rival_notes: Sequence[Note]
    """The caution that the other law would change the answer, if it would."""
    warnings: Sequence[Note]

    @property
    def b10(self) -> dict[str, Estimate]:
        """Return the value by which 10 % fail in each group."""
        return {name: result.quantiles[0.1] for name, result in self.groups.items()}

    @property
    def form(self) -> Form:
        """Return whether any group's answer comes from a mixture or from competing modes."""
        if any(result.mixture for result in self.groups.values()):
            return "mixture"
        return "competing" if any(result.fit.composite for result in self.groups.values()) else "single"

    @property
    def methods(self) -> list[Bounds]:
        """Return the kinds of bounds that the groups' answers have, each once."""
        wanted = self.request.bounds
        return list(dict.fromkeys(result.fit.distribution.method(wanted) for result in self.groups.values()))


def study(context: Context) -> Study:
    """Return every group's result with bounds, weighed against the other law and checked for its fit."""
    data, fits = context.shared(samples), context.shared(group_fits)
    settings, law = context.settings(BoundSettings), chosen_law(context)
    request = BoundsRequest(settings.confidence, context.bounds(settings.bounds), settings.sides)
    uncalibrated = request._replace(bounds="fisher" if request.bounds == "fisher" else "likelihood")
    results, rivals, notes = {}, {}, {name: [note] for name, note in fits.refused.items()}
    others = context.shared(fits_under_other_law)
    # Called ahead of the loop, so that its own progress does not interrupt the loop's.
    context.shared(tests_beyond_ties)
    for place, (name, group) in enumerate(fits.results.items()):
        context.progress(place / len(fits.results), f"Bounds for {name}")
        result = results[name] = _with_bounds(group, standard_shares(settings.shares), request)
        if name in others:
            other, chosen_ln_l = others[name]
            (b10,) = other.quantiles([0.1], uncalibrated)
            lead, ratio = 2 * (other.log_likelihood - chosen_ln_l), b10.value / result.quantiles[0.1].value
            rivals[name] = Rival(law.other, other.log_likelihood, lead, b10, ratio)
        notes[name] = list(_group_notes(context, name, group, request.bounds))
    listed = {name: result.quantiles for name, result in results.items()}
    warnings = [
        *merge_group_notes(notes, len(data.groups)),
        *extrapolation_notes(listed, data.groups, asked=bool(settings.shares)),
        *data.warnings,
    ]
    rival_notes = rival_caution(rivals, len(data.groups), data.plain_style, "10 % value")
    return Study(results, fits.refused, request, rivals, rival_notes, warnings)


def _with_bounds(group: GroupFit, shares: Sequence[float], request: BoundsRequest) -> GroupResult:
    def quantiles(distribution: FittedDistribution) -> Quantiles:
        return dict(zip(shares, distribution.quantiles(shares, request), strict=True))

    def bounded(single: SingleFit) -> BoundedFit:
        return BoundedFit(single, single.parameters(request), quantiles(single))

    whole, composite = bounded(group.whole), group.composite
    mixture = composite.parameters(request) if isinstance(composite, Mixture) else {}
    answer = quantiles(composite) if composite else whole.quantiles
    return GroupResult(group, whole, group.modes.converted(bounded), mixture, answer)


def _group_notes(context: Context, name: str, group: GroupFit, wanted: Bounds) -> Iterator[Note]:
    yield from group.notes
    # The tests of fit are those of one population with two parameters.
    if not (group.composite or group.whole.threshold):
        mixture, tests = (
            context.shared(weak_populations).get(name),
            context.shared(tests_beyond_ties).get(name),
        )
        if mixture:
            yield from mixture_notes(
                mixture, context.shared(plain_fits)[name], context.shared(samples).plain_style
            )
        yield from misfit_notes(tests, chosen_law(context), mixture is not None)
    yield from bounds_notes(group, wanted)
