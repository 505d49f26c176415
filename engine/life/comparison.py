"""This module compares the groups of a project under one exponent and one shape."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import Law
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life import cautions
from cablelife.engine.life.groups import group_fits, law_and_assumed
from cablelife.engine.life.model.assumed import Assumed
from cablelife.engine.life.model.checks import likelihood_ratio_test
from cablelife.engine.life.model.fit import too_few_breakdowns
from cablelife.engine.life.model.joint import JointFit, Layout, fit_jointly
from cablelife.engine.life.model.stress import StressTerms
from cablelife.engine.life.settings import MOST_COMPARED, FitSettings
from cablelife.engine.life.specimens import naming_empty_cells
from cablelife.engine.life.tested import breakdown_test
from cablelife.engine.notes import Note
from cablelife.engine.phrases import p_value
from cablelife.engine.project.context import Context
from cablelife.engine.project.per_group import about_group, refusal_from
from cablelife.engine.weibull.model.goodness import SIGNIFICANCE, SignificanceTest


@dataclass(frozen=True, eq=False)
class SharedFit:
    """A shared fit is that of the named groups with one exponent and one shape, each with a scale of its own."""

    names: Sequence[str]
    joint: JointFit
    refused: Mapping[str, Note]
    """Why each other group is not in the fit."""
    test: SignificanceTest | None
    """The likelihood-ratio test against separate fits, where every group has one and something is shared."""
    warnings: Sequence[Note]


def fit_together(
    context: Context, names: Sequence[str], layout: Layout, law: Law, assumed: Assumed
) -> JointFit:
    """Fit these groups of the project jointly, or raise `InputError` where they cannot be."""
    test, interaction = context.shared(breakdown_test), context.settings(FitSettings).interaction
    if test.share_specimens:
        raise InputError(
            "Failure modes share their specimens, so they cannot be fitted together as groups.",
            advice="Clear the grouping by mode.",
        )
    groups = [test.groups[name] for name in names]
    everyone = [specimen for specimens in groups for specimen in specimens]
    with naming_empty_cells():
        stress = StressTerms.from_specimens(everyone, interaction, exponent_assumed=bool(assumed.exponent))
    return fit_jointly(groups, layout, stress, law, assumed)


def with_bounds(joint: JointFit, context: Context) -> JointFit:
    """Return a joint fit that is set to give the project's kind of bounds."""
    settings = context.settings(FitSettings)
    return replace(joint, confidence=settings.confidence, method=context.bounds(settings.bounds))


def shared_fit(context: Context) -> SharedFit:
    """Fit the groups that have a breakdown together, and test whether they can share their exponent and shape."""
    test, (law, assumed) = context.shared(breakdown_test), law_and_assumed(context)
    names = [name for name, (_, failures) in test.sizes.items() if failures]
    refused = {
        name: too_few_breakdowns(0, size, law).as_note("no_estimate")
        for name, (size, failures) in test.sizes.items()
        if not failures
    }
    if len(test.sizes) < 2:
        raise MissingInputError("A comparison needs two groups.", advice="Choose a column to group by.")
    if len(names) < 2:
        raise refusal_from([about_group(note, name, 2) for name, note in refused.items()][:3], BREAKDOWNS.key)
    if len(names) > MOST_COMPARED:
        raise InputError(f"At most {MOST_COMPARED} groups can be compared, and there are {len(names):,}.")
    joint = fit_together(context, names, Layout.compared(len(names)), law, assumed)
    apart = [fit.model for name, fit in context.shared(group_fits).results.items() if name in names]
    freedom = sum(model.free_parameters for model in apart) - joint.free_parameters
    sharing = None
    if len(apart) == len(names) and freedom > 0 and all(m.stress.terms == joint.stress.terms for m in apart):
        gain = sum(model.log_likelihood for model in apart) - joint.peak.log_likelihood
        sharing = likelihood_ratio_test(gain, freedom)
    return SharedFit(names, joint, refused, sharing, list(_sharing_cautions(sharing, assumed)))


def _sharing_cautions(test: SignificanceTest | None, assumed: Assumed) -> Iterator[Note]:
    if test and test.p < SIGNIFICANCE:
        what = " and ".join(name for name in ("exponent", "shape") if getattr(assumed, name) is None)
        yield Note.caution(
            "not_shared",
            f"The groups do not seem to share one {what or 'model'} ({p_value(test.p)}), so their ratio changes "
            "with the voltage or with the share failed. Their separate lives are the safer guide.",
            "Ask for the life in service to see those.",
        )


@dataclass(frozen=True)
class Ratios:
    """These are a group's life at any one voltage, and its voltage for any one life, over the first group's."""

    life: Estimate
    strength: Estimate | None
    """It is None for a test that has no life exponent."""


def _ratios(fit: JointFit, context: Context) -> dict[str, Ratios]:
    joint, by_voltage = with_bounds(fit, context), "voltage" in fit.stress.terms
    return {
        name: Ratios(joint.life_ratio(place), joint.strength_ratio(place) if by_voltage else None)
        for place, name in enumerate(context.shared(shared_fit).names)
        if place
    }


def ratios(context: Context) -> dict[str, Ratios]:
    """Return the life and the strength of each group against the first."""
    return _ratios(context.shared(shared_fit).joint, context)


def shared_neighbours(context: Context) -> dict[float, JointFit]:
    """Return the shared fit again for a lower and a higher exponent than the assumed one, by that exponent."""
    shared, (law, assumed) = context.shared(shared_fit), law_and_assumed(context)
    return {
        other.exponent: fit_together(context, shared.names, shared.joint.layout, law, other)
        for other in assumed.neighbours
        if other.exponent and "voltage" in shared.joint.stress.terms
    }


def neighbour_ratios(context: Context) -> dict[float, dict[str, Ratios]]:
    """Return the ratios again for a lower and a higher exponent than the assumed one, by that exponent."""
    fits = {} if context.is_draft() else context.shared(shared_neighbours)
    return {exponent: _ratios(fit, context) for exponent, fit in fits.items()}


def joint_cautions(joint: JointFit, names: Sequence[str], context: Context) -> Iterator[Note]:
    """Yield the weaknesses that any joint fit of these groups may have."""
    failures, calibrated = sum(model.failures for model in joint.models), context.settings(FitSettings).bounds
    yield from cautions.few_failure_cautions(
        failures, joint.free_parameters, calibrated=calibrated == "calibrated"
    )
    if any(len(context.shared(breakdown_test).members[name].modes) > 1 for name in names):
        fact = "The groups are fitted together, with all their failure modes taken as one."
        yield Note.caution("joint_modes_as_one", fact)
