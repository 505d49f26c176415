"""This module answers how the groups compare: the share of the first group's strength and life that each keeps."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress

from cablelife.engine.errors import MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.life import cautions
from cablelife.engine.life.checks import misfit_cautions
from cablelife.engine.life.comparison import Ratios, neighbour_ratios, ratios, shared_fit
from cablelife.engine.life.outcome import Outcome, fault_cautions, shared_outcome
from cablelife.engine.life.settings import Assumptions, ServiceSettings
from cablelife.engine.life.study import Study, service_as_used, service_cautions, shared_study
from cablelife.engine.life.tested import service_years
from cablelife.engine.notes import Note
from cablelife.engine.phrases import in_digits, listing, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    FURTHER,
    Answer,
    Block,
    Details,
    Key,
    Lead,
    ResultCell,
    ResultTable,
    Warnings,
)
from cablelife.engine.tasks.life import strength, wording
from cablelife.engine.tasks.life.constants import constants_table, shared_parameter_rows
from cablelife.engine.tasks.life.figures import life_curve_figure
from cablelife.engine.tasks.life.method import bounds_name, details, fit_facts, sharing_text
from cablelife.engine.tasks.shared.fit_tables import BOUND_HEADERS
from cablelife.engine.tasks.shared.ratios import comparison_text, ratio_cell, ratio_cells, ratio_range


def build(context: Context) -> list[Block]:
    """Return the blocks of the comparison. It needs no conditions in service, but adds the lives where it has them."""
    fitted = context.shared(shared_study)
    answer, warnings, *tables = summary(context)
    settings = service_as_used(context, fitted.models.values())
    drawable = settings if _outcome(context) else settings.for_specimen()
    plots = [
        *strength.one_plot(context),
        *filter(None, [life_curve_figure(fitted, drawable, context.progress)]),
    ]
    facts = fit_facts(fitted, settings, sharing_text(context.shared(shared_fit).test))
    further = Details(FURTHER, [*plots[1:], constants_table(fitted)])
    return [answer, warnings, *plots[:1], *tables, further, *details(context, facts)]


def summary(context: Context) -> list[Block]:
    """Return the answer, the warnings and then the tables."""
    fitted, outcome = context.shared(shared_study), _outcome(context)
    settings = service_as_used(context, fitted.models.values())
    caption = (
        f"Two-sided {bounds_name(fitted)}. The ratios hold at any one voltage, and need no extrapolation."
    )
    if strength.one_for_each_group(context):
        caption += (
            " They count the time in each step too, so they differ a little from the ratio of the voltages."
        )
    table = ResultTable(
        "The groups compared",
        ("Group", "Quantity", "Estimate", *BOUND_HEADERS),
        list(_rows(context, fitted, outcome, settings)),
        caption,
    )
    answer = _answer(context, fitted, outcome, settings)
    return [answer, Warnings(_notes(context, fitted, outcome)), table, *_neighbours_table(context, outcome)]


def _outcome(context: Context) -> Outcome | None:
    with suppress(MissingInputError, NoEstimateError):
        return context.shared(shared_outcome)
    return None


def _notes(context: Context, fitted: Study, outcome: Outcome | None) -> list[Note]:
    on_lives: list[Note] = []
    if outcome:
        on_lives += cautions.stopped_ageing_cautions(context.shared(service_years))
        on_lives += fault_cautions(outcome.faults, fitted.group_count)
        on_lives += service_cautions(context, fitted.models, outcome.lives_h)
    misfits = [] if fitted.draft else context.shared(misfit_cautions)
    return [*misfits, *fitted.warnings, *on_lives, *fitted.row_warnings]


def _comparison_text(name: str, first: str, ratio: Ratios) -> str:
    if ratio.strength is None:
        return comparison_text(name, [(ratio.life, f"the life of “{first}”")])
    return comparison_text(name, [(ratio.strength, f"the strength of “{first}”"), (ratio.life, "its life")])


def _answer(context: Context, fitted: Study, outcome: Outcome | None, settings: ServiceSettings) -> Answer:
    compared, first = context.shared(ratios), context.shared(shared_fit).names[0]
    ranked = sorted(compared, key=lambda name: compared[name].life.value)
    shown = ranked if len(ranked) <= 2 else [ranked[0], ranked[-1]]
    headline, *others = (_comparison_text(name, first, compared[name]) for name in shown)
    span = f"These are the weakest and the strongest of {len(ranked)} against it." if shown != ranked else ""
    lives = advice = ""
    if outcome:
        what = f"{percent(outcome.share)} life of {settings.population} at {settings.conditions}"
        lives = sentences(
            f"The {what} is {wording.lives_text(outcome.lives_h, fitted.group_count, _vague(fitted))}.",
            wording.faults_text(outcome, settings, fitted.group_count),
        )
    else:
        try:
            context.shared(shared_outcome)
        except (MissingInputError, NoEstimateError) as lack:
            advice = f"No life in service is given yet. {lack}"
    level = percent(fitted.settings.confidence, 4)
    text = sentences(
        *others, span, strength.voltages_text(context), _neighbours_text(context, shown[0]), lives
    )
    lead = Lead(headline, sentences(text, f"The ranges are {level} confidence bounds."))
    keys = [
        Key(
            f"{what} of {name}",
            ratio_cell(estimate.value).text,
            f"Against {first}. {level}: {ratio_range(estimate)}",
        )
        for name in shown
        for what, estimate in _each_ratio(compared[name]).items()
    ]
    return Answer(sentences(headline, text), lead, keys, fitted.doubts, advice)


def _vague(fitted: Study) -> list[str]:
    return list(fitted.models) if next(iter(fitted.models.values())).exponent_is_undetermined else []


def _each_ratio(ratios: Ratios) -> dict[str, Estimate]:
    return (
        {"Life": ratios.life}
        if ratios.strength is None
        else {"Strength": ratios.strength, "Life": ratios.life}
    )


def _neighbours_text(context: Context, name: str) -> str:
    """Return what a lower and a higher exponent make of the ratio that depends on it most."""
    exponent, others = context.settings(Assumptions).exponent, context.shared(neighbour_ratios)
    if not (exponent and others):
        return ""
    lower, higher = (_each_ratio(by_group[name]) for by_group in others.values())
    what = max(lower, key=lambda what: abs(math.log(lower[what].value / higher[what].value)))
    each = [
        f"{ratio_cell(by[what].value).text} with n = {in_digits(n)}"
        for n, by in zip(others, (lower, higher), strict=True)
    ]
    assumed = f"the assumed life exponent n = {in_digits(exponent)}"
    return f"The {what.lower()} ratio rests on {assumed}: it would be {listing(each)}."


def _rows(
    context: Context, fitted: Study, outcome: Outcome | None, settings: ServiceSettings
) -> Iterator[list[ResultCell]]:
    first = context.shared(shared_fit).names[0]
    for name, ratio in context.shared(ratios).items():
        for what, estimate in _each_ratio(ratio).items():
            yield [name, f"{what} against {first}", *ratio_cells(estimate)]
    yield from strength.voltage_rows(context)
    if outcome:
        what = f"{percent(outcome.share)} life of {settings.population} at {settings.conditions}"
        yield from ([name, what, *wording.life_cells(life_h)] for name, life_h in outcome.lives_h.items())
    yield from shared_parameter_rows(next(iter(fitted.models.values())))


def _neighbours_table(context: Context, outcome: Outcome | None) -> list[ResultTable]:
    exponent, others = context.settings(Assumptions).exponent, context.shared(neighbour_ratios)
    if not (exponent and others):
        return []
    tried: Mapping[float, Mapping[str, Ratios]] = dict(
        sorted({**others, exponent: context.shared(ratios)}.items())
    )

    def cell(estimate: Estimate) -> str:
        return f"{ratio_cell(estimate.value).text} ({ratio_range(estimate)})"

    rows: list[list[ResultCell]] = [
        [f"{what} ratio of {name}", *(cell(_each_ratio(by_group[name])[what]) for by_group in tried.values())]
        for name, assumed in tried[exponent].items()
        for what in _each_ratio(assumed)
    ]
    if outcome:
        lives_h = {**outcome.neighbours_h, exponent: outcome.lives_h}
        rows += [
            [f"Life of {name}", *(wording.life_cell(lives_h[n].get(name)) for n in tried)]
            for name in outcome.lives_h
        ]
    headers = ("", *(f"n = {in_digits(n)}{' (assumed)' if n == exponent else ''}" for n in tried))
    return [ResultTable("With other life exponents", headers, rows, "Each is fitted anew.")]
