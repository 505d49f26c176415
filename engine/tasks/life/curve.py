"""This module makes the main tab: the life in service, with its plots, its method and its data."""

from collections.abc import Mapping

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.life.checks import misfit_cautions, notes_on_lives
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.groups import group_fits
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Lives, Study, lives, lives_by_mode, service_as_used, study
from cablelife.engine.phrases import (
    bounds,
    duration,
    for_group,
    listing,
    number,
    percent,
    plain_duration,
    plain_number,
    sentences,
    with_bounds,
)
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import exclusions
from cablelife.engine.report.blocks import DATA, METHOD, Answer, Block, Details, ResultTable, Warnings
from cablelife.engine.report.section import Basis
from cablelife.engine.tasks.life.constants import constants_table, parameter_table
from cablelife.engine.tasks.life.figures import life_curve_figure, probability_plot, regime_plots
from cablelife.engine.tasks.life.method import bounds_name, method_blocks
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.shared.fit_tables import BOUND_HEADERS, mode_table, quantile_rows, rival_table
from cablelife.engine.tasks.shared.leads import key_figures, keys_to_plan_on, plan_on

_MOST_GROUPS_NAMED = 4


def build(context: Context) -> list[Block]:
    """Return the tab's blocks. The fit itself is shown even before the conditions in service are known."""
    fitted, settings = context.shared(study), service_as_used(context)
    try:
        context.shared(lives)
    except (MissingInputError, NoEstimateError) as refusal:
        answer, warnings, *tables = _summary_without_lives(context, refusal)
        settings = _without_conflicts(settings)
    else:
        answer, warnings, *tables = summary(context)
    curve = life_curve_figure(fitted, settings, context.progress)
    reduced = probability_plot(context, duration if curve else plain_duration)
    blocks = [answer, warnings, curve, *tables, reduced, *context.shared(regime_plots)]
    return [*filter(None, blocks), *_details(context)]


def basis(context: Context) -> Basis:
    """Return what a report must say of the data and the fit, whichever of the task's tabs it prints."""
    fitted = context.shared(study)
    blocks = [probability_plot(context, plain_duration), constants_table(fitted), *_details(context)]
    modes_off = exclusions(context.table(BREAKDOWNS), fitted.settings.modes_off)
    return Basis(context.shared(group_fits).sizes, [*filter(None, blocks)], list(modes_off))


def summary(context: Context) -> list[Block]:
    """Return the answer, the warnings and then the tables, which is all that the command prints."""
    fitted, in_service, settings = context.shared(study), context.shared(lives), service_as_used(context)
    return [
        _answer(fitted, in_service, settings),
        Warnings([note for note in notes_on_lives(context) if note not in in_service.other_law_cautions]),
        _quantile_table(fitted, in_service, settings),
        *mode_table(context.shared(lives_by_mode), duration, "h", "10 % life"),
        parameter_table(fitted),
        constants_table(fitted),
        *rival_table(in_service.rivals, duration, "h", "10 % life"),
    ]


def _summary_without_lives(context: Context, refusal: InputError) -> list[Block]:
    fitted = context.shared(study)
    exponents = [
        with_bounds(exponent, plain_number) + for_group(group, fitted.group_count)
        for group, exponent in _exponents(fitted).items()
    ]
    text = f"The life exponent is {listing(exponents, _MOST_GROUPS_NAMED)}." if exponents else ""
    return [
        Answer(sentences(refusal.fact, text), notes=fitted.doubts, advice=refusal.advice),
        Warnings([*context.shared(misfit_cautions), *fitted.warnings, *fitted.row_warnings]),
        parameter_table(fitted),
        constants_table(fitted),
    ]


def _without_conflicts(settings: ServiceSettings) -> ServiceSettings:
    """Return conditions that can be drawn, without the entries that may contradict one another."""
    return settings.changed(
        circuit_length_m=None, voltage_kv=None if settings.field_kv_per_mm else settings.voltage_kv
    )


def _details(context: Context) -> list[Block]:
    tables = ((context.whole_table(spec), spec) for spec in (BREAKDOWNS, SCHEDULES))
    data = [block for table, spec in tables if table for block in data_blocks(table, spec)]
    method = method_blocks(context.shared(study), service_as_used(context))
    return [Details(METHOD, method), Details(DATA, data)]


def _exponents(fitted: Study) -> dict[str, Estimate]:
    models = fitted.models.items()
    return {group: exponent for group, model in models if (exponent := model.coefficients.get("voltage"))}


def _answer(fitted: Study, in_service: Lives, settings: ServiceSettings) -> Answer:
    b10_h = {group: quantiles_h[0.1] for group, quantiles_h in in_service.quantiles_h.items()}
    group_count, confidence = fitted.group_count, fitted.settings.confidence
    one_sided = (1 + confidence) / 2
    together = ", from all failure modes together" if fitted.has_competing_modes else ""
    what = f"the time by which 10 % of {settings.population} fail at {settings.conditions}{together}"
    keys = keys_to_plan_on(b10_h, group_count, duration, "10 % life to plan on", one_sided)
    if group_count <= 2 and not fitted.has_competing_modes:
        keys += key_figures(_exponents(fitted), group_count, number, "Life exponent", confidence)
    return Answer(
        _life_sentence(fitted, b10_h, settings),
        plan_on(b10_h, group_count, plain_duration, what, one_sided),
        keys,
        [*fitted.doubts, *in_service.other_law_cautions],
    )


def _life_sentence(fitted: Study, b10_h: Mapping[str, Estimate], settings: ServiceSettings) -> str:
    def life_text(group: str) -> str:
        life, level = b10_h[group], percent(fitted.settings.confidence, 4)
        named = for_group(group, fitted.group_count)
        return f"{duration(life.value)}{named} ({level} bounds: {bounds(life, duration)})"

    if len(b10_h) > _MOST_GROUPS_NAMED:
        shortest, *_, longest = sorted(b10_h, key=lambda group: b10_h[group].value)
        return (
            f"At {settings.conditions}, the life to 10 % failures of {settings.population} in {len(b10_h):,} groups "
            f"runs from {life_text(shortest)} to {life_text(longest)}."
        )
    competing = ", with the failure modes competing" if fitted.has_competing_modes else ""
    each_life = listing([life_text(group) for group in b10_h])
    return f"At {settings.conditions}{competing}, 10 % of {settings.population} fail within {each_life}."


def _quantile_table(fitted: Study, in_service: Lives, settings: ServiceSettings) -> ResultTable:
    competing = ", with the modes competing" if fitted.has_competing_modes else ""
    return ResultTable(
        f"Life of {settings.population} at {settings.conditions}{competing}",
        ("Group", "Share failed", "Life", *BOUND_HEADERS),
        quantile_rows(in_service.quantiles_h, duration, "h"),
        f"Two-sided {bounds_name(fitted)}. A year is {HOURS_PER_YEAR:g} h.",
    )
