"""This module answers how long each group lasts in service, from its state on the day of the test."""

from collections.abc import Mapping
from dataclasses import replace

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate, standard_shares
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.checks import misfit_cautions, notes_on_lives
from cablelife.engine.life.demonstration import demonstrated_h, demonstration_notes, is_only_demonstration
from cablelife.engine.life.outcome import Outcome, fault_cautions, life_outcome
from cablelife.engine.life.settings import CurveSettings, FitSettings, ServiceSettings
from cablelife.engine.life.study import Study, lives, lives_by_mode, service_as_used, study
from cablelife.engine.life.tested import breakdown_test, described_service
from cablelife.engine.notes import Note
from cablelife.engine.phrases import (
    bounds,
    count,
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
from cablelife.engine.project.modes import Quantiles, exclusions
from cablelife.engine.report.blocks import (
    FURTHER,
    Answer,
    Block,
    Details,
    Lead,
    ResultCell,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.section import Basis
from cablelife.engine.tasks.life import wording
from cablelife.engine.tasks.life.constants import constants_table, parameter_table
from cablelife.engine.tasks.life.figures import life_curve_figure, probability_plot, regime_plots
from cablelife.engine.tasks.life.method import bounds_name, demonstration_facts, details, fit_facts
from cablelife.engine.tasks.shared.fit_tables import BOUND_HEADERS, mode_table, rival_table, share_cell
from cablelife.engine.tasks.shared.leads import key_figures

_MOST_GROUPS_NAMED = 4


def build(context: Context) -> list[Block]:
    """Return the blocks of the answer. The fit itself is shown even before the conditions in service are known."""
    if is_only_demonstration(context):
        return [*_demonstration(context), *details(context, demonstration_facts(context))]
    fitted, settings = context.shared(study), service_as_used(context)
    try:
        answer, warnings, *tables = _main_blocks(context)
        further = _further_tables(context)
    except (MissingInputError, NoEstimateError) as refusal:
        answer, warnings, *tables = _summary_without_lives(context, refusal)
        settings, further = settings.for_specimen(), [constants_table(fitted)]
    curve = life_curve_figure(fitted, settings, context.progress)
    reduced = probability_plot(context, duration if curve else plain_duration)
    plots = [*filter(None, [curve, reduced]), *context.shared(regime_plots)]
    return [
        answer,
        warnings,
        *plots[:1],
        *tables,
        Details(FURTHER, [*further, *plots[1:]]),
        *_details(context),
    ]


def basis(context: Context) -> Basis:
    """Return what a report must say of the data and the fit, whichever of the task's further tabs it prints."""
    fitted = context.shared(study)
    blocks = [probability_plot(context, plain_duration), constants_table(fitted), *_details(context)]
    modes_off = exclusions(context.table(BREAKDOWNS), fitted.settings.modes_off)
    return Basis(context.shared(breakdown_test).sizes, [*filter(None, blocks)], list(modes_off))


def summary(context: Context) -> list[Block]:
    """Return the answer, the warnings and then the tables, which is all that the command prints."""
    if is_only_demonstration(context):
        return _demonstration(context)
    return [*_main_blocks(context), *_further_tables(context)]


def notes(context: Context) -> list[Note]:
    """Return every note on the lives in service but the doubts, the gravest first."""
    if is_only_demonstration(context):
        return demonstration_notes(context)
    outcome, fitted = context.shared(life_outcome), context.shared(study)
    shown = demonstration_notes(context)[:1] if len(outcome.lives_h) > len(fitted.groups) else []
    return notes_on_lives(context, [*shown, *fault_cautions(outcome.faults, fitted.group_count)])


def all_quantiles_h(context: Context) -> dict[str, Quantiles]:
    """Return the lives to each listed share of failures, of the fitted groups and of those with no breakdown."""
    shown_h = demonstrated_h(context, standard_shares(context.settings(CurveSettings).shares))
    return shown_h if is_only_demonstration(context) else {**context.shared(lives).quantiles_h, **shown_h}


def _main_blocks(context: Context) -> list[Block]:
    fitted, in_service, settings = context.shared(study), context.shared(lives), service_as_used(context)
    outcome = context.shared(life_outcome)
    return [
        _answer(context, outcome, settings),
        Warnings([note for note in notes(context) if note not in in_service.other_law_cautions]),
        _quantile_table(context, settings, f"Two-sided {bounds_name(fitted)}."),
        *wording.neighbours_table(outcome, context, f"The {percent(outcome.share)} life"),
        *mode_table(context.shared(lives_by_mode), duration, "h", "10 % life"),
        parameter_table(fitted),
    ]


def _further_tables(context: Context) -> list[Block]:
    rivals = rival_table(context.shared(lives).rivals, duration, "h", "10 % life")
    return [constants_table(context.shared(study)), *rivals]


def _demonstration(context: Context) -> list[Block]:
    outcome, settings, test = (
        context.shared(life_outcome),
        context.shared(described_service),
        context.shared(breakdown_test),
    )
    lead = Lead(
        f"The test demonstrates a life of {wording.lives_text(outcome.lives_h, len(test.members))}.",
        sentences(
            wording.meaning_text(outcome, settings),
            _survived_text(context),
            wording.ranges_text(outcome, context),
            wording.neighbours_text(outcome, context),
        ),
    )
    keys = wording.life_keys(outcome.lives_h, f"{percent(outcome.share)} life", context)
    level = percent((1 + context.settings(FitSettings).confidence) / 2, 4)
    return [
        Answer(sentences(lead.headline, lead.text), lead, keys, test.doubts),
        Warnings(demonstration_notes(context)),
        _quantile_table(context, settings, f"One-sided bounds at {level}."),
        *wording.neighbours_table(outcome, context, f"The {percent(outcome.share)} life"),
    ]


def _survived_text(context: Context) -> str:
    """Return what the specimens withstood, if all were held alike at one voltage and none broke down."""
    specimens = [specimen for group in context.shared(breakdown_test).groups.values() for specimen in group]
    first = specimens[0]
    alike = len({(specimen.regime, specimen.time_h, specimen.failed) for specimen in specimens}) == 1
    if not alike or first.failed or first.programme.kind != "constant" or not first.programme.setting:
        return ""
    return f"{count(len(specimens), 'specimen')} withstood {first.regime} for {plain_duration(first.time_h)}."


def _summary_without_lives(context: Context, refusal: InputError) -> list[Block]:
    fitted = context.shared(study)
    exponents = [
        with_bounds(exponent, plain_number) + for_group(group, fitted.group_count)
        for group, exponent in _fitted_exponents(fitted).items()
    ]
    text = f"The life exponent is {listing(exponents, _MOST_GROUPS_NAMED)}." if exponents else ""
    return [
        Answer(sentences(refusal.fact, text), notes=fitted.doubts, advice=refusal.advice),
        Warnings([*context.shared(misfit_cautions), *fitted.warnings, *fitted.row_warnings]),
        parameter_table(fitted),
    ]


def _details(context: Context) -> list[Block]:
    return details(context, fit_facts(context.shared(study), service_as_used(context)))


def _fitted_exponents(fitted: Study) -> dict[str, Estimate]:
    models = {group: model for group, model in fitted.models.items() if not model.assumed.exponent}
    return {
        group: exponent for group, model in models.items() if (exponent := model.coefficients.get("voltage"))
    }


def _answer(context: Context, outcome: Outcome, settings: ServiceSettings) -> Answer:
    fitted = context.shared(study)
    group_count, confidence = fitted.group_count, fitted.settings.confidence
    # Where the exponent is open, the best estimate of a life is mere chance.
    vague = [group for group, predictor in fitted.predictors.items() if predictor.exponent_is_undetermined]
    together = ", from all failure modes together" if fitted.has_competing_modes else ""
    besides = sentences(
        wording.neighbours_text(outcome, context), wording.faults_text(outcome, settings, group_count)
    )
    lead = Lead(
        f"The life is {wording.lives_text(outcome.lives_h, group_count, vague)}.",
        sentences(
            wording.meaning_text(outcome, settings, together),
            besides,
            wording.ranges_text(outcome, context, vague),
        ),
    )
    keys = wording.life_keys(outcome.lives_h, f"{percent(outcome.share)} life", context, vague)
    if group_count <= 2 and not fitted.has_competing_modes:
        keys += key_figures(_fitted_exponents(fitted), group_count, number, "Life exponent n", confidence)
    answer = Answer(
        sentences(lead.headline, lead.text),
        lead,
        keys,
        [*fitted.doubts, *context.shared(lives).other_law_cautions],
    )
    if vague or len(outcome.lives_h) > len(fitted.groups):
        return answer
    return replace(
        answer, text=sentences(_life_sentence(fitted, outcome.share, outcome.lives_h, settings), besides)
    )


def _life_sentence(
    fitted: Study, share: float, lives_h: Mapping[str, Estimate], settings: ServiceSettings
) -> str:
    def life_text(group: str) -> str:
        life, level = lives_h[group], percent(fitted.settings.confidence, 4)
        named = for_group(group, fitted.group_count)
        return f"{duration(life.value)}{named} ({level} bounds: {bounds(life, duration)})"

    if len(lives_h) > _MOST_GROUPS_NAMED:
        shortest, *_, longest = sorted(lives_h, key=lambda group: lives_h[group].value)
        return (
            f"At {settings.conditions}, the life to {percent(share)} failures of {settings.population} in "
            f"{len(lives_h):,} groups runs from {life_text(shortest)} to {life_text(longest)}."
        )
    competing = ", with the failure modes competing" if fitted.has_competing_modes else ""
    each_life = listing([life_text(group) for group in lives_h])
    return f"At {settings.conditions}{competing}, {percent(share)} of {settings.population} fail within {each_life}."


def _quantile_table(context: Context, settings: ServiceSettings, bounds_text: str) -> ResultTable:
    outcome = context.shared(life_outcome)
    competing = not is_only_demonstration(context) and context.shared(study).has_competing_modes
    rows: list[list[ResultCell]] = [
        [group, share_cell(share), *wording.life_cells(life_h)]
        for group, quantiles_h in all_quantiles_h(context).items()
        for share, life_h in sorted({outcome.share: outcome.lives_h[group], **quantiles_h}.items())
    ]
    headers = ["Group", "Share failed", "Life", *BOUND_HEADERS]
    if is_only_demonstration(context):
        headers, rows = (
            [*headers[:2], "Life, at least"],
            [[group, share, lower] for group, share, _, lower, _ in rows],
        )
    return ResultTable(
        f"Life of {settings.population} at {settings.conditions}{', with the modes competing' if competing else ''}",
        headers,
        rows,
        f"{bounds_text} A year is {HOURS_PER_YEAR:g} h.",
    )
