"""One fit for each group of a project's breakdown table, and its lives in service."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from cablelife.engine.errors import InputError, NoEstimateError, doubting
from cablelife.engine.estimate import Estimate, standard_shares
from cablelife.engine.fitting.bounds import METHOD_NAMES
from cablelife.engine.life import cautions
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.model import Model, fit_specimens
from cablelife.engine.life.rows import unlike_mean_field
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import CurveSettings, FitSettings, ServiceSettings
from cablelife.engine.life.specimens import read_counts, read_specimens
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import grouped, grouping_names
from cablelife.engine.report.wording import about_groups, percent
from cablelife.engine.tables.options import row_list

R = TypeVar("R")


@dataclass(frozen=True, eq=False)
class Study:
    models: Mapping[str, Model]
    refused: Mapping[str, str]
    """Why each other group has no fit."""
    doubts: Sequence[str]
    """Signs that the table does not mean what it was taken for. They go into the answer itself."""
    warnings: Sequence[str]
    row_warnings: Sequence[str]
    settings: FitSettings

    @property
    def bounds_text(self) -> str:
        return f"{percent(self.settings.confidence, 4)} {METHOD_NAMES[self.settings.bounds]} bounds"

    def about(self, group: str, sentence: str) -> str:
        """Names the group where there is more than one."""
        return f"Group “{group}”: {sentence}" if self.naming(group) else sentence

    def about_each(self, sentences: Mapping[str, Iterable[str]]) -> list[str]:
        return about_groups(sentences, len(self.models) + len(self.refused))

    def naming(self, group: str) -> str:
        return f" for “{group}”" if len(self.models) + len(self.refused) > 1 else ""

    def each(self, work: Callable[[Model], R], notes: list[str]) -> Iterator[tuple[str, R]]:
        """The answer of every group that has one. The others' reasons go to `notes`."""
        for group, model in self.models.items():
            try:
                yield group, work(model)
            except NoEstimateError as error:
                notes.append(self.about(group, str(error)))


@dataclass(frozen=True, eq=False)
class Lives:
    quantiles_h: Mapping[str, Mapping[float, Estimate]]
    warnings: Sequence[str]


def study(context: Context) -> Study:
    table, settings = context.table(BREAKDOWNS), context.settings(FitSettings)
    schedule_table = context.optional_table(SCHEDULES)
    grouping = grouping_names(table, settings.group_by)
    doubts = [*table.doubts(grouping), *(schedule_table.doubts() if schedule_table else ())]
    with doubting(doubts):
        specimens = read_specimens(table, schedule_table, context.progress)
        groups, counts = grouped(table, settings.group_by), read_counts(table)
    doubts += cautions.of_reading(specimens)
    if peaks := [one.header for one in table.columns if one.is_peak]:
        doubts.append(
            f"Column “{peaks[0]}” holds peak values. Give every other voltage, the service voltage too, "
            "as a peak value: √2 times the r.m.s. one. Otherwise the life comes out far too long."
        )
    models: dict[str, Model] = {}
    refused: dict[str, str] = {}
    warnings: list[str] = []
    result = Study(models, refused, doubts, warnings, cautions.of_rows(specimens), settings)
    for place, (group, indices) in enumerate(groups.items()):
        context.progress(place / len(groups), f"Fitting {group}")
        members = [specimens[index] for index in indices for _ in range(counts[index])]
        try:
            models[group] = fit_specimens(members, settings.confidence, settings.bounds, settings.interaction)
        except NoEstimateError as error:
            refused[group] = str(error)
    warnings += result.about_each({group: [reason] for group, reason in refused.items()})
    if not models:
        raise NoEstimateError(" ".join([*doubts, *warnings[:3]]), table=BREAKDOWNS.key)
    warnings += result.about_each({group: cautions.of_fit(model) for group, model in models.items()})
    if rows := unlike_mean_field(table):
        warnings.append(
            f"The field strength is not the voltage over the thickness in {row_list(rows)}. "
            "The voltage and the thickness are used, so a service field strength must be a mean field too."
        )
    warnings += cautions.of_method(settings.bounds)
    warnings += context.input_warnings(BREAKDOWNS, SCHEDULES, grouping=grouping)
    if schedule_table and not any(one.regime.startswith("schedule") for one in specimens):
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


def lives(context: Context) -> Lives:
    fitted, service = context.shared(study), context.settings(ServiceSettings).service()
    shares = standard_shares(context.settings(CurveSettings).shares)
    warnings: list[str] = []
    found = fitted.each(lambda model: dict(zip(shares, model.life_h(service, shares), strict=True)), warnings)
    quantiles_h = dict(found)
    if not quantiles_h:
        raise NoEstimateError(warnings[0])
    b10_h = {group: quantiles[0.1] for group, quantiles in quantiles_h.items()}
    warnings += fitted.about_each({group: cautions.of_bounds(life) for group, life in b10_h.items()})
    warnings += cautions.of_length(service)
    reach = {group: cautions.of_reach(fitted.models[group], service, life) for group, life in b10_h.items()}
    warnings += fitted.about_each(reach)
    warnings += cautions.of_horizon(list(b10_h.values()))
    return Lives(quantiles_h, warnings)


def group_choices(project: Project) -> list[tuple[str, str]]:
    try:
        groups = grouped(Context(project).table(BREAKDOWNS), project.settings(FitSettings).group_by)
    except InputError:
        return []
    return [(group, group) for group in groups]
