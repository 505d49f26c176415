"""Risk, permissible voltage, life left and the cost of a withstand test."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.estimate import Estimate
from cablelife.engine.life.questions import Answers, QuestionSettings, answered
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Study, in_service, study
from cablelife.engine.phrases import bounds, duration, listing, percent, with_unit
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Rule, Series, first_drawn, undrawn
from cablelife.engine.tasks.life.curve import all_warnings
from cablelife.engine.tasks.shared.leads import key_figures


def build(context: Context) -> list[Block]:
    fitted = context.shared(study)
    settings, asked = in_service(context), context.settings(QuestionSettings)
    answers = context.shared(answered)
    risks = [
        f"{percent(risk.value)}{fitted.naming(group)} ({bounds(risk, percent)})"
        for group, one in answers.groups.items()
        if (risk := one.failure_probability)
    ]
    sentence = f"At {settings.conditions}, the share of {settings.subject} that fail within "
    lead = (
        f"{sentence}{asked.within_years:g} years is {listing(risks, 4)}."
        if risks
        else "Fill in a question on the left."
    )
    shares = {
        group: one.failure_probability for group, one in answers.groups.items() if one.failure_probability
    }
    keys = key_figures(
        shares,
        fitted.count,
        percent,
        f"Failed within {asked.within_years or 0:g} years",
        fitted.settings.confidence,
    )
    warnings = Warnings([*answers.warnings, *all_warnings(context)])
    return [
        Answer(" ".join([*fitted.doubts, lead]), keys=[] if fitted.doubts else keys),
        warnings,
        table(context),
        _figure(fitted, settings, asked.within_years or 40),
    ]


def table(context: Context) -> ResultTable:
    settings, asked = in_service(context), context.settings(QuestionSettings)
    rows = [row for group, one in context.shared(answered).groups.items() for row in _rows(group, one, asked)]
    return ResultTable(
        f"Answers for {settings.subject} at {settings.conditions}",
        ("Group", "Question", "Answer", "Lower bound", "Upper bound"),
        rows,
        f"Two-sided {context.shared(study).bounds_text}. Life means the time to {percent(asked.share)} failures.",
    )


def _rows(group: str, answers: Answers, asked: QuestionSettings) -> Iterator[list[ResultCell]]:
    if risk := answers.failure_probability:
        yield [group, f"Probability of failure within {asked.within_years:g} years", *_per_cent(risk)]
    for name, unit, highest in (
        ("voltage", "kV", answers.highest_kv),
        ("field strength", "kV/mm", answers.highest_kv_per_mm),
    ):
        if highest:
            question = f"Highest {name} for {asked.required_years:g} years of life"
            yield [group, question, *estimate_cells(highest, with_unit(unit), unit)]
    if left := answers.life_left_h:
        yield [
            group,
            f"Life left after surviving {asked.served_years:g} more years",
            *estimate_cells(left, duration, "h"),
        ]
    if (used := answers.withstand_life_used) and (risk := answers.withstand_failure_probability):
        test = f"{asked.withstand_kv:g} kV for {asked.withstand_min:g} min"
        yield [group, f"Share of life used by {test}", *_per_cent(used)]
        yield [group, f"Probability of breakdown at {test}", *_per_cent(risk)]


def _per_cent(share: Estimate) -> tuple[Shown, ...]:
    return estimate_cells(share.scaled(100), lambda value, digits: percent(value / 100, digits), "%")


def _figure(fitted: Study, settings: ServiceSettings, years: float) -> Figure:
    times_years = np.geomspace(years / 400, years * 2.5, 13)
    series: list[Series] = [Rule("x", years, f"{years:g} years")]
    found = fitted.predictions(
        lambda model: model.failure_probabilities(
            settings.service(), times_years * HOURS_PER_YEAR, sketch=True
        ),
        [],
    )
    for group, risks in islice(found, len(first_drawn(fitted.models))):
        colour = list(fitted.models).index(group)
        value, lower, upper = np.array([(risk.value, risk.lower, risk.upper) for risk in risks]).T
        series += [Band(times_years, lower, upper, colour=colour), Line(times_years, value, group, colour)]
    axes = (
        Axis("Further service [years]", "log", (times_years[0], times_years[-1])),
        Axis("Failed", "weibull", (1e-6, 0.995)),
    )
    return Figure(
        f"Probability of failure at {settings.conditions}",
        *axes,
        series,
        f"Shaded: {fitted.bounds_text}.{undrawn(fitted.models)}",
        320,
    )
