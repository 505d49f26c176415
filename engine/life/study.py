"""This module gives each group's fit its bounds and cautions, and works out the lives in service."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, standard_shares
from cablelife.engine.fitting.bounds import Method
from cablelife.engine.fitting.laws import LAWS, Law
from cablelife.engine.fitting.other_law import Rival, rival_caution
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life import cautions
from cablelife.engine.life.comparison import joint_cautions, shared_fit
from cablelife.engine.life.demonstration import unbroken_groups
from cablelife.engine.life.groups import GroupFit, P, fits_under_other_law, group_fits
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.settings import CurveSettings, FitSettings, ServiceSettings
from cablelife.engine.life.tested import breakdown_test, described_service, service_years
from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.phrases import plain_duration
from cablelife.engine.progress import Progress, silent
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import ModeQuantiles, Modes, Quantiles
from cablelife.engine.project.per_group import PerGroup, R, per_group, refusal_from


@dataclass(frozen=True, eq=False)
class Study:
    """A study holds each group's fit, set to the chosen bounds, with the notes that hold for any service."""

    groups: Mapping[str, GroupFit]
    refused: Mapping[str, Note]
    """Why each other group has no fit."""
    doubts: Sequence[Note]
    """Signs that the table does not mean what it was taken for. They go into the answer itself."""
    warnings: Sequence[Note]
    row_warnings: Sequence[Note]
    """The notes on the input and its single rows, which rank behind all others."""
    settings: FitSettings
    draft: bool
    """Whether a final result follows, which brings the model checks and the other distribution."""

    @cached_property
    def models(self) -> dict[str, LifeModel]:
        """Return each group's fit of all failures together, whatever their mode."""
        return {name: group.model for name, group in self.groups.items()}

    @cached_property
    def predictors(self) -> dict[str, Predictor]:
        """Return each group's life curve, which is that of the competing failure modes where it has them."""
        return {name: group.predictor for name, group in self.groups.items()}

    @property
    def law(self) -> Law:
        """Return the chosen distribution of life, Weibull or lognormal."""
        return LAWS[self.settings.distribution]

    @property
    def group_count(self) -> int:
        """Return the number of groups, with those that have no fit."""
        return len(self.groups) + len(self.refused)

    @property
    def has_competing_modes(self) -> bool:
        """Return whether any group's answers come from competing failure modes."""
        return any(group.combined for group in self.groups.values())

    @cached_property
    def methods_used(self) -> list[Method]:
        """Return the kinds of bounds that the groups have. They differ if only some could be calibrated."""
        return list(dict.fromkeys(predictor.method_used for predictor in self.predictors.values()))

    def per_group(
        self, fits: Mapping[str, P], calculate: Callable[[P], R], progress: Progress = silent
    ) -> PerGroup[R]:
        """Run a calculation on each of `models` or `predictors`. A group with no estimate does not stop the rest."""
        calculated = per_group(fits, lambda group: calculate(fits[group]), progress, "Bounds for")
        return replace(calculated, group_count=self.group_count)


def _study_of(
    context: Context, fits: Mapping[str, GroupFit], refused: Mapping[str, Note], notes: Sequence[Note]
) -> Study:
    test, settings = context.shared(breakdown_test), context.settings(FitSettings)
    method, group_count = context.bounds(settings.bounds), len(test.members)
    refusals = merge_group_notes({name: [note] for name, note in refused.items()}, group_count)
    if not fits:
        raise refusal_from([*test.doubts, *refusals[:3]], BREAKDOWNS.key)
    groups = {name: group.with_bounds(settings.confidence, method) for name, group in fits.items()}

    def weaknesses(name: str) -> list[Note]:
        model, modes = groups[name].model, groups[name].modes
        return [*cautions.fit_cautions(model), *cautions.mode_cautions(model, modes)]

    by_group = per_group(groups, weaknesses, context.progress, "Bounds for").results
    warnings = [*refusals, *notes, *test.warnings, *merge_group_notes(by_group, group_count)]
    return Study(
        groups, refused, test.doubts, warnings, test.row_warnings, settings, method != settings.bounds
    )


def separate_study(context: Context) -> Study:
    """Return each group's own fit with its bounds and notes, or raise `NoEstimateError` if no group has a fit."""
    fits = context.shared(group_fits)
    # A group with no breakdown has no fit, but is not refused where its test demonstrates a life.
    refused = {
        name: note for name, note in fits.refused.items() if name not in context.shared(unbroken_groups)
    }
    fitted = _study_of(context, fits.results, refused if fits.results else fits.refused, [])
    return replace(fitted, refused=fits.refused)


def shared_study(context: Context) -> Study:
    """Return each group's life curve from the fit with one exponent and one shape for all."""
    shared = context.shared(shared_fit)
    models = zip(shared.names, shared.joint.models, strict=True)
    fits = {name: GroupFit(model, Modes({}, {}, {}), None) for name, model in models}
    return _study_of(
        context,
        fits,
        shared.refused,
        [*shared.warnings, *joint_cautions(shared.joint, shared.names, context)],
    )


def study(context: Context) -> Study:
    """Return the fits that the project's settings choose: each group's own, or with one exponent and shape."""
    return context.shared(shared_study if context.settings(FitSettings).common else separate_study)


def service_as_used(context: Context, models: Collection[LifeModel] | None = None) -> ServiceSettings:
    """Return the conditions that an answer may name, without those that the test says nothing about.

    The answer is from these `models`, or else from those of `study`.
    """
    settings, models = context.shared(described_service), models or context.shared(study).models.values()
    stresses = [model.stress for model in models]
    if all(math.isnan(stress.reference_level) for stress in stresses):
        settings = settings.changed(voltage_kv=None, field_kv_per_mm=None)
    thicknesses_mm = {stress.common_thickness_mm for stress in stresses}
    by_field = any(model.specimens[0].by_field for model in models)
    if settings.thickness_mm is None and len(thicknesses_mm) == 1 and by_field:
        settings = settings.changed(thickness_mm=thicknesses_mm.pop())
    if not any("temperature" in s.terms or s.reference_c == settings.temperature_c for s in stresses):
        settings = settings.changed(temperature_c=None)
    return settings


def service_cautions(
    context: Context, models: Mapping[str, LifeModel], lives_h: Mapping[str, Estimate]
) -> list[Note]:
    """Return what to know about carrying these fits to the conditions in service, where they give these lives."""
    settings, group_count = context.shared(described_service), len(context.shared(breakdown_test).members)
    service, models = settings.service(), {group: models[group] for group in lives_h}
    unused = {group: cautions.unused_condition_cautions(model, service) for group, model in models.items()}
    return [
        *merge_group_notes(unused, group_count),
        *cautions.size_cautions(next(iter(models.values())).stress, service),
        *cautions.extrapolation_cautions(list(models.values()), service, list(lives_h.values())),
        cautions.length_caution(service, settings.cores),
        *cautions.bounds_cautions(lives_h, group_count),
        *cautions.horizon_cautions(list(lives_h.values())),
    ]


@dataclass(frozen=True, eq=False)
class Lives:
    """This result holds each group's lives in service, and what the other distribution would have given."""

    quantiles_h: Mapping[str, Quantiles]
    rivals: Mapping[str, Rival]
    other_law_cautions: Sequence[Note]
    """The caution that the other distribution would change the answer, if it would."""
    warnings: Sequence[Note]


def lives(context: Context) -> Lives:
    """Return the lives at the project's conditions in service, or raise `MissingInputError` if one is lacking."""
    fitted = context.shared(study)
    quantiles = fitted.per_group(
        fitted.predictors, lambda predictor: _quantiles_h(predictor, context), context.progress
    ).require_any()
    b10_h = {group: quantiles_h[0.1] for group, quantiles_h in quantiles.results.items()}
    warnings = [
        *quantiles.refusals,
        *cautions.stopped_ageing_cautions(context.shared(service_years)),
        *service_cautions(context, fitted.models, b10_h),
    ]
    rivals = {} if fitted.draft or fitted.settings.common else _rivals(context, b10_h)
    other_law = rival_caution(rivals, fitted.group_count, plain_duration, "10 % life")
    return Lives(quantiles.results, rivals, other_law, warnings)


def _quantiles_h(predictor: Predictor, context: Context) -> Quantiles:
    shares = standard_shares(context.settings(CurveSettings).shares)
    lives_h = predictor.life_h(context.shared(described_service).service(), shares)
    return dict(zip(shares, lives_h, strict=True))


def _rivals(context: Context, b10_h: Mapping[str, Estimate]) -> dict[str, Rival]:
    """Return the other distribution's 10 % life, for each group that has one under both distributions."""
    fitted, service = context.shared(study), context.shared(described_service).service()
    # Only the Weibull law can be scaled by the radii.
    others = {} if service.enlargement else context.shared(fits_under_other_law)

    def rival(group: str) -> Rival:
        other = replace(others[group], confidence=fitted.settings.confidence)
        (life_h,) = other.life_h(service, 0.1)
        aic_lead = 2 * (other.log_likelihood - fitted.predictors[group].log_likelihood)
        return Rival(other.law, other.log_likelihood, aic_lead, life_h, life_h.value / b10_h[group].value)

    return per_group([group for group in others if group in b10_h], rival).results


def lives_by_mode(context: Context) -> dict[str, ModeQuantiles]:
    """Return each group's lives in service for each failure mode, and for all as one where the modes compete."""

    def quantiles_h(name: str, model: LifeModel) -> Quantiles:
        context.progress(0.5, f"Bounds for {name}")
        try:
            return _quantiles_h(model, context)
        except NoEstimateError:
            return {}

    return {
        name: ModeQuantiles(
            group.modes.failures,
            {mode: quantiles_h(mode, model) for mode, model in group.modes.fits.items()},
            quantiles_h(name, group.model) if group.combined else None,
        )
        for name, group in context.shared(study).groups.items()
    }
