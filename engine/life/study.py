"""One fit for each group of a project's breakdown table, and its lives in service."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.estimate import Estimate, standard_shares
from cablelife.engine.fitting.bounds import METHOD_NAMES, Method
from cablelife.engine.fitting.laws import LAWS, Law
from cablelife.engine.fitting.other_law import Rival, rival_caution
from cablelife.engine.life import cautions
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.groups import Group, P, groups, under_the_other_law
from cablelife.engine.life.model.fit import Model
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.rows import unlike_mean_field
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import CurveSettings, FitSettings, ServiceSettings
from cablelife.engine.phrases import about_groups, duration, for_group, percent
from cablelife.engine.progress import Progress, silent
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.modes import mode_warnings
from cablelife.engine.project.settings import grouped, grouping_names
from cablelife.engine.tables.options import row_list

R = TypeVar("R")


@dataclass(frozen=True, eq=False)
class Study:
    groups: Mapping[str, Group]
    refused: Mapping[str, str]
    """Why each other group has no fit."""
    doubts: Sequence[str]
    """Signs that the table does not mean what it was taken for. They go into the answer itself."""
    warnings: Sequence[str]
    row_warnings: Sequence[str]
    settings: FitSettings
    draft: bool = False
    """The final result follows, and brings the model checks and the other distribution."""

    @cached_property
    def models(self) -> dict[str, Model]:
        """Each group's fit of all failures together, whatever their mode."""
        return {name: group.model for name, group in self.groups.items()}

    @property
    def law(self) -> Law:
        return LAWS[self.settings.distribution]

    @property
    def count(self) -> int:
        return len(self.groups) + len(self.refused)

    @property
    def competing(self) -> bool:
        return any(group.combined for group in self.groups.values())

    @cached_property
    def methods(self) -> list[Method]:
        return list(dict.fromkeys(group.predictor.method_used for group in self.groups.values()))

    @property
    def bounds_text(self) -> str:
        methods = " or ".join(METHOD_NAMES[method] for method in self.methods)
        return f"{percent(self.settings.confidence, 4)} {methods} bounds"

    def about(self, group: str, sentence: str) -> str:
        """Names the group where there is more than one."""
        return f"Group “{group}”: {sentence}" if self.naming(group) else sentence

    def about_each(self, sentences: Mapping[str, Iterable[str]]) -> list[str]:
        return about_groups(sentences, self.count)

    def naming(self, group: str) -> str:
        return for_group(group, self.count)

    def each(self, work: Callable[[Model], R], notes: list[str]) -> Iterator[tuple[str, R]]:
        """The answer of every group that has one. The others' reasons go to `notes`."""
        return self._each(self.models, work, notes, silent)

    def predictions(
        self, work: Callable[[Predictor], R], notes: list[str], progress: Progress = silent
    ) -> Iterator[tuple[str, R]]:
        """The same, from the competing failure modes where a group has them."""
        return self._each(
            {name: group.predictor for name, group in self.groups.items()}, work, notes, progress
        )

    def _each(
        self, fits: Mapping[str, P], work: Callable[[P], R], notes: list[str], progress: Progress
    ) -> Iterator[tuple[str, R]]:
        for place, (group, fit) in enumerate(fits.items()):
            progress(place / len(fits), f"Bounds for {group}")
            try:
                yield group, work(fit)
            except NoEstimateError as error:
                notes.append(self.about(group, str(error)))


@dataclass(frozen=True, eq=False)
class Lives:
    quantiles_h: Mapping[str, Mapping[float, Estimate]]
    rivals: Mapping[str, Rival]
    beside_answer: Sequence[str]
    """The caution that the other law would change the answer, if it would."""
    warnings: Sequence[str]


def study(context: Context) -> Study:
    table, settings, found = context.table(BREAKDOWNS), context.settings(FitSettings), context.shared(groups)
    method = context.bounds(settings.bounds)
    bounded = {name: group.bounded(settings.confidence, method) for name, group in found.fitted.items()}
    warnings: list[str] = []
    notes = cautions.of_rows(found.specimens)
    result = Study(bounded, found.refused, found.doubts, warnings, notes, settings, method != settings.bounds)
    warnings += result.about_each({group: [reason] for group, reason in found.refused.items()})
    if not bounded:
        raise NoEstimateError(" ".join([*found.doubts, *warnings[:3]]), table=BREAKDOWNS.key)
    warnings += mode_warnings(table, settings.group_by, settings.modes_off)
    remarks = {}
    for place, (name, group) in enumerate(bounded.items()):
        context.progress(place / len(bounded), f"Bounds for {name}")
        remarks[name] = [*cautions.of_fit(group.model), *cautions.of_modes(group.model, group.modes)]
    warnings += result.about_each(remarks)
    if rows := unlike_mean_field(table):
        warnings.append(
            f"The field strength is not the voltage over the thickness in {row_list(rows)}. "
            "The voltage and the thickness are used, so a service field strength must be a mean field too."
        )
    warnings += cautions.of_method(settings.bounds)
    notes[:0] = context.input_notes(BREAKDOWNS, SCHEDULES, grouping=grouping_names(table, settings.group_by))
    if context.optional_table(SCHEDULES) and not any(
        one.regime.startswith("schedule") for one in found.specimens
    ):
        warnings.append("The schedule table is not used, since every specimen has voltages of its own.")
    return result


def in_service(context: Context) -> ServiceSettings:
    """The conditions that an answer may name: not those that the test says nothing about."""
    settings, models = context.settings(ServiceSettings), context.shared(study).models.values()
    if all(math.isnan(model.stress.reference) for model in models):
        settings = settings.changed(voltage_kv=None, field_kv_per_mm=None)
    usual_mm = {model.stress.usual_mm for model in models}
    if (
        settings.thickness_mm is None
        and len(usual_mm) == 1
        and any(model.specimens[0].by_field for model in models)
    ):
        settings = settings.changed(thickness_mm=usual_mm.pop())
    if all(
        "temperature" not in model.stress.terms and model.stress.reference_c != settings.temperature_c
        for model in models
    ):
        settings = settings.changed(temperature_c=None)
    return settings


def quantiles_of(predictor: Predictor, context: Context) -> dict[float, Estimate]:
    shares = standard_shares(context.settings(CurveSettings).shares)
    return dict(
        zip(shares, predictor.life_h(context.settings(ServiceSettings).service(), shares), strict=True)
    )


def lives(context: Context) -> Lives:
    fitted, service = context.shared(study), context.settings(ServiceSettings).service()
    warnings: list[str] = []
    quantiles_h = dict(fitted.predictions(lambda one: quantiles_of(one, context), warnings, context.progress))
    if not quantiles_h:
        raise NoEstimateError(warnings[0])
    b10_h = {group: quantiles[0.1] for group, quantiles in quantiles_h.items()}
    models = {group: fitted.models[group] for group in b10_h}
    warnings += fitted.about_each(
        {group: cautions.of_conditions(model, service) for group, model in models.items()}
    )
    warnings += cautions.of_reach(list(models.values()), service, list(b10_h.values()))
    warnings += cautions.of_length(service)
    warnings += cautions.of_bounds(b10_h, fitted.count)
    warnings += cautions.of_horizon(list(b10_h.values()))
    rivals = {}
    for group, other in () if fitted.draft else context.shared(under_the_other_law).items():
        with contextlib.suppress(NoEstimateError, KeyError):
            (life_h,) = replace(other, confidence=fitted.settings.confidence).life_h(service, 0.1)
            lead = 2 * (other.log_likelihood - fitted.groups[group].predictor.log_likelihood)
            rivals[group] = Rival(
                other.law, other.log_likelihood, lead, life_h, life_h.value / b10_h[group].value
            )
    return Lives(quantiles_h, rivals, rival_caution(rivals, fitted.count, duration, "10 % life"), warnings)


def lives_by_mode(context: Context) -> dict[str, dict[str | None, dict[float, Estimate]]]:
    """By group and mode. Under None are all failures taken as one mode, where the answer is the combined life."""
    found: dict[str, dict[str | None, dict[float, Estimate]]] = {}
    for name, group in context.shared(study).groups.items():
        fits: dict[str | None, Model] = {**group.modes.fits}  # type: ignore[dict-item]
        for mode, model in (fits | ({None: group.model} if group.combined else {})).items():
            context.progress(0.5, f"Bounds for {mode or name}")
            with contextlib.suppress(NoEstimateError):
                found.setdefault(name, {})[mode] = quantiles_of(model, context)
    return found


def group_choices(project: Project) -> list[tuple[str, str]]:
    try:
        groups = grouped(Context(project).table(BREAKDOWNS), project.settings(FitSettings).group_by)
    except InputError:
        return []
    return [(group, group) for group in groups]
