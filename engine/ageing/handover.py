"""This module turns a material's thermal endurance into the ageing law that Network uses."""

from cablelife.engine.ageing.columns import AGEING, TEMPERATURE
from cablelife.engine.ageing.model.regression import SIGNIFICANT
from cablelife.engine.ageing.study import Study
from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.phrases import listing, percent
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import UNGROUPED
from cablelife.engine.tables.words import phrase_in
from cablelife.engine.thermal.ageing import AgeingSettings, MeasuredLaw
from cablelife.engine.thermal.model.cable import INSULATIONS, Insulation


def with_measured_law(project: Project, whole: Study, group: str, insulation: Insulation) -> Project:
    """Return the project in which this insulation ages as a material did, or raise `NoEstimateError`."""
    result, settings, log = whole.results[group], project.settings(AgeingSettings), whole.log
    reference_c, activation = settings.law(insulation).reference_c, result.parameters.get("activation_k")
    if not (result.fit and result.endurance and activation):
        raise NoEstimateError(
            "Network needs a time to the end point in two ovens or more, which this test does not give."
        )
    (life_h,) = result.endurance.times_h([reference_c], whole.model.confidence)
    if (
        not (life_h and life_h.lower and life_h.upper and activation.upper and activation.lower)
        or activation.lower < 0
    ):
        raise NoEstimateError(
            "The test leaves its bounds open, so it is too weak to replace Network's constants."
        )
    initial = result.decline.initial if result.decline else 0
    level = (
        log.value_text(whole.end.level(initial))
        if whole.end.limit
        else f"{percent(whole.end.share)} of unaged"
    )
    end = "its end point" if log.of_end_times else f"the end point ({log.quantity}, {level})"
    ovens = listing([f"{oven_c:g}" for oven_c in result.material.specimens.ovens_c])
    bend_p, source = result.fit.bend_p(), log.table.source
    law = MeasuredLaw(
        insulation=insulation,
        reference_c=reference_c,
        life_years=(
            life_h.value / HOURS_PER_YEAR,
            life_h.lower / HOURS_PER_YEAR,
            life_h.upper / HOURS_PER_YEAR,
        ),
        activation_k=(activation.value, activation.lower, activation.upper),
        confidence=whole.model.confidence,
        test=f"{'specimens' if group == UNGROUPED else f'“{group}”'} aged to {end} at {ovens} °C",
        bent=bend_p is not None and bend_p < SIGNIFICANT,
        file=source.name,
        sha256=source.sha256,
        simulated=source.simulated,
        edited=source.edited,
    )
    return project.with_settings(settings.with_measured(law))


def has_several_ovens(project: Project) -> bool:
    """Return whether the project's ageing test states more than one temperature."""
    table = project.tables.get(AGEING.key)
    column = table.find(TEMPERATURE.name) if table else None
    return column is not None and len(set(column.cells) - {None}) > 1


def likely_insulations(whole: Study, group: str) -> list[Insulation]:
    """Return the insulations that a group's name, or else the lines above the table, speak of. Otherwise all."""
    for text in (group, " ".join(whole.log.table.source.description)):
        if named := [kind for kind in INSULATIONS if phrase_in(text, "hint", f"made of {kind}")]:
            return named
    return list(INSULATIONS)
