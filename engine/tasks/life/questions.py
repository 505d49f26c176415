"""This module makes the tab on the risk, the permissible voltage, the life left and a withstand test's cost."""

from collections.abc import Iterator, Mapping

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.estimate import Estimate
from cablelife.engine.life.checks import notes_on_lives
from cablelife.engine.life.questions import Answers, QuestionSettings, answered_questions
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Study, service_as_used, study
from cablelife.engine.phrases import bounds, duration, for_group, in_digits, listing, percent, with_unit
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Rule, Series, first_drawn, undrawn
from cablelife.engine.tasks.life.figures import BAND_POINTS
from cablelife.engine.tasks.life.method import bounds_name
from cablelife.engine.tasks.shared.fit_tables import BOUND_HEADERS
from cablelife.engine.tasks.shared.leads import key_figures

_USUAL_YEARS = 40


def build(context: Context) -> list[Block]:
    """Return the probability of failure as the answer, the table of all answers, and the plot of risk over time."""
    fitted, settings = context.shared(study), service_as_used(context)
    asked, (answered, reasons) = context.settings(QuestionSettings), context.shared(answered_questions)
    table = ResultTable(
        f"Answers for {settings.population} at {settings.conditions}",
        ("Group", "Question", "Answer", *BOUND_HEADERS),
        [[group, *row] for group, answers in answered.items() for row in _rows(answers, asked)],
        f"Two-sided {bounds_name(fitted)}. Life means the time to {percent(asked.share)} failures.",
    )
    return [
        _answer(fitted, answered, settings, asked.within_years),
        Warnings([*reasons, *notes_on_lives(context)]),
        table,
        _risk_figure(fitted, settings, asked.within_years or _USUAL_YEARS),
    ]


def _answer(
    fitted: Study, answered: Mapping[str, Answers], settings: ServiceSettings, years: float | None
) -> Answer:
    risks = {group: risk for group, answers in answered.items() if (risk := answers.failure_probability)}
    if not risks or not years:
        text = "No probability of failure was worked out."
        return Answer(text, notes=fitted.doubts, advice="Fill in a question on the left.")
    within, group_count = f"within {in_digits(years)} years", fitted.group_count
    shares = [
        f"{percent(risk.value)}{for_group(group, group_count)} ({bounds(risk, percent)})"
        for group, risk in risks.items()
    ]
    return Answer(
        f"At {settings.conditions}, the share of {settings.population} that fail {within} is {listing(shares, 4)}.",
        keys=key_figures(risks, group_count, percent, f"Failed {within}", fitted.settings.confidence),
        notes=fitted.doubts,
    )


def _rows(answers: Answers, asked: QuestionSettings) -> Iterator[list[ResultCell]]:
    if risk := answers.failure_probability:
        yield [f"Probability of failure within {asked.within_years:g} years", *_percent_cells(risk)]
    for name, unit, highest in (
        ("voltage", "kV", answers.highest_kv),
        ("field strength", "kV/mm", answers.highest_kv_per_mm),
    ):
        if highest:
            question = f"Highest {name} for {asked.required_years:g} years of life"
            yield [question, *estimate_cells(highest, with_unit(unit), unit)]
    if left := answers.life_left_h:
        question = f"Life left after surviving {asked.served_years:g} more years"
        yield [question, *estimate_cells(left, duration, "h")]
    if (used := answers.withstand_life_used) and (risk := answers.withstand_failure_probability):
        test = f"{asked.withstand_kv:g} kV for {asked.withstand_min:g} min"
        yield [f"Share of life used by {test}", *_percent_cells(used)]
        yield [f"Probability of breakdown at {test}", *_percent_cells(risk)]


def _percent_cells(share: Estimate) -> tuple[Shown, ...]:
    return estimate_cells(share.scaled(100), lambda value, digits: percent(value / 100, digits), "%")


def _risk_figure(fitted: Study, settings: ServiceSettings, years: float) -> Figure:
    times_years, service = np.geomspace(years / 400, years * 2.5, BAND_POINTS), settings.service()
    risks = fitted.per_group(
        first_drawn(fitted.predictors),
        lambda curve: curve.failure_probabilities(service, times_years * HOURS_PER_YEAR, sketch=True),
    )
    series: list[Series] = [Rule("x", years, f"{in_digits(years)} years")]
    for group, shares in risks.results.items():
        colour = list(fitted.models).index(group)
        value, lower, upper = np.array([(share.value, share.lower, share.upper) for share in shares]).T
        series += [Band(times_years, lower, upper, colour=colour), Line(times_years, value, group, colour)]
    return Figure(
        f"Probability of failure at {settings.conditions}",
        Axis("Further service [years]", "log", (times_years[0], times_years[-1])),
        Axis("Failed", "weibull", (1e-6, 0.995)),
        series,
        undrawn(fitted.models).lstrip(),
        320,
        band_caption=f"Shaded: {bounds_name(fitted)}.",
    )
