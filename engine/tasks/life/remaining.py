"""This module answers how much life each group has left while its ageing in service goes on."""

from collections.abc import Iterator, Sequence

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.other_law import rival_caution
from cablelife.engine.lab.requirement import TONES
from cablelife.engine.life import cautions
from cablelife.engine.life.checks import misfit_cautions
from cablelife.engine.life.model.courses import CourseKey
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.outcome import (
    Outcome,
    fault_cautions,
    lives_at_own_rates,
    lives_on_other_courses,
    remaining_outcome,
    replacement_order,
)
from cablelife.engine.life.service_ageing import (
    ServiceAgeing,
    ageing_rivals,
    course_likelihoods,
    other_courses,
    service_ageing,
    unshown_ageing,
    unshown_cautions,
)
from cablelife.engine.life.settings import LifeRequirement, ServiceSettings
from cablelife.engine.life.study import service_as_used, service_cautions
from cablelife.engine.life.tested import breakdown_test
from cablelife.engine.notes import Note
from cablelife.engine.phrases import (
    capitalised,
    in_digits,
    listing,
    number,
    percent,
    plain_duration,
    plain_number,
    sentences,
    with_bounds,
)
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Key,
    Lead,
    Marked,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import Axis, Band, Dash, Figure, Line, Rule, Series, first_drawn, undrawn
from cablelife.engine.tasks.life import wording
from cablelife.engine.tasks.life.constants import shared_parameter_rows
from cablelife.engine.tasks.life.figures import specimen_marks
from cablelife.engine.tasks.life.method import ageing_facts, bounds_text, details
from cablelife.engine.tasks.shared.fit_plots import specimen_points
from cablelife.engine.tasks.shared.fit_tables import BOUND_HEADERS
from cablelife.engine.tasks.shared.ratios import ratio_cell, ratio_range

_COURSES: dict[CourseKey, tuple[str, Dash]] = {
    "steady": ("by the same share each year", "solid"),
    "straight": ("in a straight line", "dash"),
    "root": ("ever more slowly (with √age)", "dot"),
}
_CLEAR_GAIN = 2.0
"""Courses whose ln L lie within this of each other fit about as well: a rule of thumb."""
_MOST_YEARS_DRAWN = 150


def build(context: Context) -> list[Block]:
    """Return the blocks of the answer, with the plot of strength against years in service."""
    answer, warnings, *tables = summary(context)
    ageing, outcome = context.shared(service_ageing), context.shared(remaining_outcome)
    facts = ageing_facts(ageing, _settings(context))
    return [answer, warnings, _figure(context, ageing, outcome), *tables, *details(context, facts)]


def summary(context: Context) -> list[Block]:
    """Return the answer, the warnings and then the tables."""
    ageing, outcome, settings = (
        context.shared(service_ageing),
        context.shared(remaining_outcome),
        _settings(context),
    )
    return [
        _answer(context, ageing, outcome, settings),
        Warnings(notes(context)),
        _ranking(context, ageing, outcome, settings),
        _courses_table(context, outcome),
        *wording.neighbours_table(outcome, context, "The life left"),
        _parameter_table(ageing),
    ]


def _models(ageing: ServiceAgeing) -> dict[str, LifeModel]:
    return dict(zip(ageing.years, ageing.leading.joint.models, strict=True))


def _settings(context: Context) -> ServiceSettings:
    return service_as_used(context, _models(context.shared(service_ageing)).values())


def notes(context: Context) -> list[Note]:
    """Return every note on the lives left but the doubts, the gravest first."""
    ageing, outcome, test = (
        context.shared(service_ageing),
        context.shared(remaining_outcome),
        context.shared(breakdown_test),
    )
    rivals = ageing_rivals(context, _settings(context).service(), outcome.share, outcome.lives_h)
    return [
        *unshown_cautions(ageing),
        *rival_caution(rivals, len(ageing.years), plain_duration, "life left"),
        *([] if context.is_draft() else context.shared(misfit_cautions)),
        *fault_cautions(outcome.faults, len(outcome.faults)),
        *ageing.warnings,
        *cautions.fit_cautions(ageing.leading.joint.models[0]),
        *test.warnings,
        *service_cautions(context, _models(ageing), outcome.lives_h),
        *test.row_warnings,
    ]


def _by_bound(ageing: ServiceAgeing) -> list[str]:
    """Return the groups whose life is given by its lower bound, since weak evidence must not give the longest life."""
    return (
        ageing.answered if ageing.leading.joint.models[0].exponent_is_undetermined else unshown_ageing(ageing)
    )


def _answer(context: Context, ageing: ServiceAgeing, outcome: Outcome, settings: ServiceSettings) -> Answer:
    first, *others = replacement_order(context)
    by_bound, kept = _by_bound(ageing), ageing.leading.strength_ratio(ageing.place(first))
    life = wording.life_text(outcome.lives_h[first], by_bound=first in by_bound)
    aged = [f"“{name}”" for name in (first, *others) if ageing.years[name]]
    headline = f"The life left to “{first}” is {life}."
    meaning = wording.meaning_text(outcome, settings, ", from today and with ageing going on")
    findings = sentences(
        _courses_text(context, by_bound=first in by_bound),
        wording.neighbours_text(outcome, context, by_bound),
        wording.faults_text(outcome, settings, len(ageing.years)),
        f"The order for replacement is {aged[0]}, then {listing(aged[1:], 5)}." if len(aged) > 1 else "",
    )
    strength = (
        f"After {in_digits(ageing.years[first])} years, the cable keeps {ratio_cell(kept.value).text} of a new cable's "
        f"strength ({ratio_range(kept)})."
    )
    new_h = {name: outcome.lives_h[name] for name in others if len(aged) == 1}
    new = (
        f"For comparison, the life is {wording.lives_text(new_h, len(ageing.years), by_bound)}."
        if new_h
        else ""
    )
    lead = Lead(
        headline, sentences(meaning, findings, strength, new, wording.ranges_text(outcome, context, by_bound))
    )
    keys = wording.life_keys(outcome.lives_h, "Life left", context, by_bound)
    level = percent(ageing.leading.joint.confidence, 4)
    keys.append(Key(f"Strength kept ({first})", ratio_cell(kept.value).text, f"{level}: {ratio_range(kept)}"))
    return Answer(sentences(headline, meaning, findings), lead, keys, context.shared(breakdown_test).doubts)


def _courses_text(context: Context, *, by_bound: bool) -> str:
    """Return what the other courses make of the leading life, and which course fits best where the ages can tell."""
    parts = [
        f"{wording.at_least(life_h.lower) if by_bound else plain_duration(life_h.value, 2)} if strength falls "
        + _COURSES[key][0]
        for key, life_h in context.shared(lives_on_other_courses).items()
        if key != "stopped"
    ]
    text = f"It would be {listing(parts)}." if parts else ""
    if len(ln_l := context.shared(course_likelihoods)) < 2:
        return text
    best, second, *_ = sorted(ln_l, key=lambda key: -ln_l[key])
    clearly = "" if ln_l[best] - ln_l[second] > _CLEAR_GAIN else ", though not clearly so"
    return sentences(text, f"The groups fit best a strength that falls {_COURSES[best][0]}{clearly}.")


def _ranking(
    context: Context, ageing: ServiceAgeing, outcome: Outcome, settings: ServiceSettings
) -> ResultTable:
    least_h = context.settings(LifeRequirement).least_h
    verdicts = outcome.verdicts(least_h) if least_h else {}
    own_h = context.shared(lives_at_own_rates)
    rows: list[dict[str, ResultCell]] = []
    for name in replacement_order(context):
        kept, years = ageing.leading.strength_ratio(ageing.place(name)), ageing.years[name]
        strength = ratio_cell(kept.value).text + (f" ({ratio_range(kept)})" if years else "")
        row: dict[str, ResultCell] = {"Group": name, "Years served": Shown(years, in_digits(years))}
        row["Strength kept"] = Shown(100 * kept.value, strength, "%")
        row |= zip(("Life left", *BOUND_HEADERS), wording.life_cells(outcome.lives_h[name]), strict=True)
        row |= {"At its own rate": wording.life_cell(own_h[name]) if years else None} if own_h else {}
        if rate := outcome.faults.get(name):
            row["Faults in 100 km and a year"] = Shown(
                rate.value, with_bounds(rate, lambda value, _: number(value, 2))
            )
        row |= {"Requirement": Marked(capitalised(verdicts[name]), TONES[verdicts[name]])} if verdicts else {}
        rows.append(row)
    on_own_rate = (
        " “At its own rate” goes by the group's own strength against the new cable's." if own_h else ""
    )
    return ResultTable(
        f"Life left to {percent(outcome.share)} failures of {settings.population} at {settings.conditions}",
        list(rows[0]),
        [list(row.values()) for row in rows],
        f"Two-sided {bounds_text(ageing.leading.joint)}. Aged groups come first, by their lower bounds.{on_own_rate}",
    )


def _courses_table(context: Context, outcome: Outcome) -> ResultTable:
    first = replacement_order(context)[0]
    rows: list[list[ResultCell]] = [
        [
            f"Falls {_COURSES[key][0]}" if key != "stopped" else "Stays as it is today",
            *wording.life_cells(life_h),
        ]
        for key, life_h in (
            ("steady", outcome.lives_h[first]),
            *context.shared(lives_on_other_courses).items(),
        )
    ]
    return ResultTable(
        f"The life left to “{first}” on other courses of ageing",
        ("The strength", "Life left", *BOUND_HEADERS),
        rows,
        "The first is the answer. The last assumes that ageing stops on the day of the test, and is too hopeful.",
    )


def _parameter_table(ageing: ServiceAgeing) -> ResultTable:
    fit = ageing.leading
    rated = (
        {"All": 0}
        if fit is ageing.one_rate
        else dict(zip(ageing.answered, ageing.places(ageing.answered), strict=True))
    )
    rows = list(shared_parameter_rows(fit.joint.models[0]))
    rows += [
        [name, "Rate of ageing k [1/year]", *estimate_cells(fit.rate_per_year(place))]
        for name, place in rated.items()
    ]
    return ResultTable("Fitted model", ("Group", "Parameter", "Estimate", *BOUND_HEADERS), rows)


def _figure(context: Context, ageing: ServiceAgeing, outcome: Outcome) -> Figure:
    first, fit = replacement_order(context)[0], ageing.leading
    life_h = outcome.lives_h[first].lower if first in _by_bound(ageing) else outcome.lives_h[first].value
    end_years = ageing.years[first] + (life_h or np.inf) / HOURS_PER_YEAR
    last_years = max(1.15 * end_years if end_years < _MOST_YEARS_DRAWN else 0, 2 * fit.oldest_years)
    years, place = np.linspace(0, last_years, 60), ageing.place(first)
    series = list(_course_series(context, ageing, first, years))
    for colour, (name, model) in enumerate(first_drawn(_models(ageing)).items()):
        # A specimen's strength is the voltage that it would have stood for one fixed time.
        at_reference = np.zeros(len(model.theta))
        ln_ratio = np.log(np.maximum(model.equivalent_h(at_reference), 1e-300)) - fit.joint.peak.parameters[0]
        ages = np.full(len(ln_ratio), ageing.years[name])
        series += specimen_points(
            ages, 100 * np.exp(ln_ratio / model.theta[0]), specimen_marks(model.specimens), name, colour
        )
    if end_years < last_years:
        bound = " at the earliest" if first in _by_bound(ageing) else ""
        series.append(Rule("x", end_years, f"{percent(outcome.share)} of “{first}” failed{bound}"))
    return Figure(
        "Strength against years in service",
        Axis("Years in service", limits=(-0.03 * last_years, last_years)),
        Axis("Strength kept [%]", chosen_limits=(0, None)),
        series,
        f"Each point is a specimen. The lines are the {percent(fit.joint.models[place].law.scale_share, 2)} strength. "
        f"Beyond {plain_number(fit.oldest_years, 2)} years they are assumed.{undrawn(ageing.years)}",
        330,
        band_caption=f"Shaded: {bounds_text(fit.joint)}.",
    )


def _course_series(
    context: Context, ageing: ServiceAgeing, first: str, years: np.ndarray
) -> Iterator[Series]:
    """Yield the course of the group that leads with its band, its other courses, and other groups' own courses."""
    fit, place = ageing.leading, ageing.place(first)
    kept: Sequence[Estimate] = [fit.strength_ratio(place, age) for age in years]
    yield Band(
        years, [100 * (k.lower or 0) for k in kept], [100 * (k.upper or 1) for k in kept], colour="neutral"
    )
    for key, course in {"steady": fit, **context.shared(other_courses)}.items():
        label, dash = _COURSES[key]
        yield Line(years, 100 * course.strengths(place, years), capitalised(label), "neutral", dash)
    for colour, name in enumerate(first_drawn(ageing.years)):
        if fit is ageing.own_rates and ageing.years[name] and name != first:
            yield Line(years, 100 * fit.strengths(colour, years), colour=colour, width=1.2)
