"""This module gives each group's fit its bounds and cautions, and works out the lives in service."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Self, TypeVar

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
from cablelife.engine.notes import Note, merge_group_notes, paper_text
from cablelife.engine.phrases import plain_duration, sentences
from cablelife.engine.progress import Progress, silent
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import mode_warnings
from cablelife.engine.project.settings import grouping_names

R = TypeVar("R")
Quantiles = Mapping[float, Estimate]
"""For each share of failures, the hours by which it has failed."""


def refusal_from(notes: Sequence[Note], table: str | None = None) -> NoEstimateError:
    """Return the error for a result that no group has, with these notes as its reasons."""
    advice = sentences(*dict.fromkeys(note.advice for note in notes))
    return NoEstimateError(paper_text(notes), advice=advice, table=table)


@dataclass(frozen=True, eq=False)
class PerGroup(Generic[R]):
    """This holds a calculation's result for each group that has one, and a note on each group that has none."""

    results: Mapping[str, R]
    refusals: Sequence[Note]

    def require_any(self) -> Self:
        """Return these results, or raise the first group's refusal if there are none."""
        if not self.results:
            raise refusal_from(self.refusals[:1])
        return self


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

    def about_group(self, group: str, note: Note) -> Note:
        """Return a note with its group's name in front, where there is more than one group."""
        return note.about(f"Group “{group}”") if self.group_count > 1 else note

    def per_group(
        self, fits: Mapping[str, P], calculate: Callable[[P], R], progress: Progress = silent
    ) -> PerGroup[R]:
        """Run a calculation on each of `models` or `predictors`. A group with no estimate does not stop the rest."""
        results, refusals = {}, []
        for place, (group, fit) in enumerate(fits.items()):
            progress(place / len(fits), f"Bounds for {group}")
            try:
                results[group] = calculate(fit)
            except NoEstimateError as error:
                refusals.append(self.about_group(group, error.as_note("no_answer")))
        return PerGroup(results, refusals)


def study(context: Context) -> Study:
    """Return the project's fits with their bounds and notes, or raise `NoEstimateError` if no group has a fit."""
    table, settings, fits = (
        context.table(BREAKDOWNS),
        context.settings(FitSettings),
        context.shared(group_fits),
    )
    method, group_count = context.bounds(settings.bounds), len(fits.sizes)
    refusals = merge_group_notes({name: [note] for name, note in fits.refused.items()}, group_count)
    if not fits.fitted:
        raise refusal_from([*fits.doubts, *refusals[:3]], BREAKDOWNS.key)
    groups = {name: group.with_bounds(settings.confidence, method) for name, group in fits.fitted.items()}
    by_group = {}
    for place, (name, group) in enumerate(groups.items()):
        context.progress(place / len(groups), f"Bounds for {name}")
        by_group[name] = [
            *cautions.fit_cautions(group.model),
            *cautions.mode_cautions(group.model, group.modes),
        ]
    warnings = [
        *refusals,
        *mode_warnings(table, settings.group_by, settings.modes_off),
        *merge_group_notes(by_group, group_count),
        *cautions.field_cautions(table),
    ]
    if settings.bounds == "fisher":
        warnings.append(cautions.FISHER_BOUNDS)
    if context.optional_table(SCHEDULES) and not any(
        specimen.programme.schedule for specimen in fits.specimens
    ):
        warnings.append(cautions.UNUSED_SCHEDULES)
    row_warnings = [
        *context.input_notes(BREAKDOWNS, SCHEDULES, grouping=grouping_names(table, settings.group_by)),
        *cautions.placement_cautions(fits.specimens),
    ]
    return Study(
        groups, fits.refused, fits.doubts, warnings, row_warnings, settings, method != settings.bounds
    )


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
    return dict(
        zip(shares, predictor.life_h(context.settings(ServiceSettings).service(), shares), strict=True)
    )


def _rivals(context: Context, b10_h: Mapping[str, Estimate]) -> dict[str, Rival]:
    """Return the other distribution's 10 % life, for each group that has one under both distributions."""
    fitted, service = context.shared(study), context.settings(ServiceSettings).service()
    rivals = {}
    for group, other in context.shared(fits_under_other_law).items():
        if group in b10_h:
            with contextlib.suppress(NoEstimateError):
                (life_h,) = replace(other, confidence=fitted.settings.confidence).life_h(service, 0.1)
                aic_lead = 2 * (other.log_likelihood - fitted.predictors[group].log_likelihood)
                ratio = life_h.value / b10_h[group].value
                rivals[group] = Rival(other.law, other.log_likelihood, aic_lead, life_h, ratio)
    return rivals


@dataclass(frozen=True, eq=False)
class ModeLives:
    """This result holds one group's lives for each failure mode alone. They are empty where there is no estimate."""

    by_mode: Mapping[str, Quantiles]
    as_one_mode: Quantiles
    """The lives with all failures taken as one mode. It is filled only where the answer is the combined life."""


def lives_by_mode(context: Context) -> dict[str, ModeLives]:
    """Return each group's lives in service for each of its failure modes."""

    def quantiles_h(name: str, model: LifeModel) -> Quantiles:
        context.progress(0.5, f"Bounds for {name}")
        try:
            return _quantiles_h(model, context)
        except NoEstimateError:
            return {}

    return {
        name: ModeLives(
            {mode: quantiles_h(mode, model) for mode, model in group.modes.fits.items()},
            quantiles_h(name, group.model) if group.combined else {},
        )
        for name, group in context.shared(study).groups.items()
    }
