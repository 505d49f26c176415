"""This module gives each group's fit its bounds and cautions, and works out the lives in service."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate, standard_shares
from cablelife.engine.fitting.bounds import Method
from cablelife.engine.fitting.laws import LAWS, Law
from cablelife.engine.fitting.other_law import Rival, rival_caution
from cablelife.engine.life import cautions
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.groups import GroupFit, P, fits_under_other_law, group_fits
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import CurveSettings, FitSettings, ServiceSettings
from cablelife.engine.life.specimens import read_counts
from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.phrases import plain_duration
from cablelife.engine.progress import Progress, silent
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import ModeQuantiles, Quantiles, mode_warnings
from cablelife.engine.project.per_group import PerGroup, R, per_group, refusal_from
from cablelife.engine.project.settings import grouping_names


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


def study(context: Context) -> Study:
    """Return the project's fits with their bounds and notes, or raise `NoEstimateError` if no group has a fit."""
    table, settings = context.table(BREAKDOWNS), context.settings(FitSettings)
    specimens, fits, doubts, _ = context.shared(group_fits)
    method = context.bounds(settings.bounds)
    refusals = merge_group_notes({name: [note] for name, note in fits.refused.items()}, fits.group_count)
    if not fits.results:
        raise refusal_from([*doubts, *refusals[:3]], BREAKDOWNS.key)
    groups = {name: group.with_bounds(settings.confidence, method) for name, group in fits.results.items()}

    def weaknesses(name: str) -> list[Note]:
        model, modes = groups[name].model, groups[name].modes
        return [*cautions.fit_cautions(model), *cautions.mode_cautions(model, modes)]

    by_group = per_group(groups, weaknesses, context.progress, "Bounds for").results
    warnings = [
        *refusals,
        *mode_warnings(table, settings.group_by, settings.modes_off),
        *merge_group_notes(by_group, fits.group_count),
        *cautions.field_cautions(table),
    ]
    if settings.bounds == "fisher":
        warnings.append(cautions.FISHER_BOUNDS)
    if context.optional_table(SCHEDULES) and not any(specimen.programme.schedule for specimen in specimens):
        warnings.append(cautions.UNUSED_SCHEDULES)
    row_warnings = [
        *context.input_notes(BREAKDOWNS, SCHEDULES, grouping=grouping_names(table, settings.group_by)),
        *cautions.placement_cautions(specimens, read_counts(table).tolist()),
    ]
    return Study(groups, fits.refused, doubts, warnings, row_warnings, settings, method != settings.bounds)


def service_as_used(context: Context) -> ServiceSettings:
    """Return the conditions that an answer may name, without those that the test says nothing about."""
    settings, models = context.settings(ServiceSettings), context.shared(study).models.values()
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
    fitted, service = context.shared(study), context.settings(ServiceSettings).service()
    quantiles = fitted.per_group(
        fitted.predictors, lambda predictor: _quantiles_h(predictor, context), context.progress
    ).require_any()
    b10_h = {group: quantiles_h[0.1] for group, quantiles_h in quantiles.results.items()}
    models = {group: fitted.models[group] for group in b10_h}
    unused = {group: cautions.unused_condition_cautions(model, service) for group, model in models.items()}
    warnings = [
        *quantiles.refusals,
        *merge_group_notes(unused, fitted.group_count),
        *cautions.extrapolation_cautions(list(models.values()), service, list(b10_h.values())),
        cautions.length_caution(service),
        *cautions.bounds_cautions(b10_h, fitted.group_count),
        *cautions.horizon_cautions(list(b10_h.values())),
    ]
    rivals = {} if fitted.draft else _rivals(context, b10_h)
    other_law = rival_caution(rivals, fitted.group_count, plain_duration, "10 % life")
    return Lives(quantiles.results, rivals, other_law, warnings)


def _quantiles_h(predictor: Predictor, context: Context) -> Quantiles:
    shares = standard_shares(context.settings(CurveSettings).shares)
    lives_h = predictor.life_h(context.settings(ServiceSettings).service(), shares)
    return dict(zip(shares, lives_h, strict=True))


def _rivals(context: Context, b10_h: Mapping[str, Estimate]) -> dict[str, Rival]:
    """Return the other distribution's 10 % life, for each group that has one under both distributions."""
    fitted, service = context.shared(study), context.settings(ServiceSettings).service()
    others = context.shared(fits_under_other_law)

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
