"""This module words the lives that lead an answer, and puts the verdict on a required life in front of them."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.lab.requirement import Verdict
from cablelife.engine.life.cautions import HORIZON_YEARS
from cablelife.engine.life.outcome import USUAL_SHARE, Outcome, judged_outcome
from cablelife.engine.life.service_ageing import has_service_ages
from cablelife.engine.life.settings import Assumptions, FitSettings, LifeRequirement, ServiceSettings
from cablelife.engine.life.tested import breakdown_test, described_service
from cablelife.engine.phrases import (
    LONGEST_PLAIN_YEARS,
    Style,
    bounds,
    capitalised,
    duration,
    for_group,
    in_digits,
    listing,
    number,
    percent,
    plain_duration,
    plain_number,
    sentences,
)
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Key, Lead, ResultCell, ResultTable, Shown
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.tasks.shared.verdicts import verdict_keys, verdict_rule, verdict_text

MOST_NAMED = 3
MOST_KEYS = 4
_LONGEST_H = LONGEST_PLAIN_YEARS * HOURS_PER_YEAR


def at_least(lower_h: float | None) -> str:
    """Return a lower bound for page one. It is rounded down to two digits where it is in years.

    >>> at_least(15.8 * HOURS_PER_YEAR), at_least(None)
    ('at least 15 years', 'without a lower bound')
    """
    if not lower_h:
        return "without a lower bound"
    if lower_h > _LONGEST_H:
        return plain_duration(lower_h)
    if lower_h >= HOURS_PER_YEAR:
        unit_h = HOURS_PER_YEAR * 10 ** math.floor(math.log10(lower_h / HOURS_PER_YEAR) - 1)
        lower_h = unit_h * math.floor(lower_h / unit_h + 1e-9)
    return f"at least {plain_duration(lower_h, 2)}"


def life_range(life_h: Estimate, digits: int = 2, style: Style = plain_number) -> str:
    """Return a life's bounds with their unit once where it is the same, as in "5.8 to 42 years"."""
    lower_h, upper_h = life_h.lower, life_h.upper
    if lower_h is None or upper_h is None:
        return bounds(life_h, duration)
    lower = (
        style(lower_h / HOURS_PER_YEAR, digits)
        if lower_h >= HOURS_PER_YEAR
        else duration(lower_h, digits, style)
    )
    return f"{lower} to {duration(upper_h, digits, style)}"


def life_text(life_h: Estimate, *, by_bound: bool = False) -> str:
    """Return a life with its range for page one. `by_bound` gives the lower bound alone, as a demonstrated life has.

    >>> [life_text(Estimate(*years).scaled(HOURS_PER_YEAR)) for years in ((22.6, 5.75, 42.1), (5e3, 18, 1e9))]
    ['about 23 years (5.8 to 42 years)', 'at least 18 years (best estimate: over 1,000 years)']
    """
    if life_h.lower and life_h.lower > _LONGEST_H:
        return f"{plain_duration(life_h.lower)} (even at the lower bound)"
    if by_bound or math.isnan(life_h.value):
        return at_least(life_h.lower)
    about = "" if life_h.value > _LONGEST_H else "about "
    closed = life_h.lower and life_h.upper and life_h.upper <= _LONGEST_H
    if life_h.lower and not closed and life_h.value > HORIZON_YEARS * HOURS_PER_YEAR:
        # A reader keeps the first number, and centuries with so wide a range are none to rely on.
        return f"{at_least(life_h.lower)} (best estimate: {plain_duration(life_h.value, 2)})"
    return f"{about}{plain_duration(life_h.value, 2)} ({life_range(life_h) if closed else at_least(life_h.lower)})"


def weakest_first(lives_h: Mapping[str, Estimate]) -> list[str]:
    """Return the groups in the order of their lives' lower bounds."""
    return sorted(lives_h, key=lambda group: lives_h[group].lower or 0)


def lives_text(lives_h: Mapping[str, Estimate], group_count: int, by_bound: Collection[str] = ()) -> str:
    """Return the lives of the weakest few groups with their names, as a list for a sentence."""
    names = weakest_first(lives_h)
    texts = {name: life_text(lives_h[name], by_bound=name in by_bound) for name in names}
    if len(set(texts.values())) == 1 and len(names) == group_count > 1:
        return f"{texts[names[0]]} for {'both' if group_count == 2 else 'all'} groups"
    if len(names) > MOST_NAMED:
        return f"{texts[names[0]]} for “{names[0]}”, the weakest of {len(names):,} groups"
    return listing([text + for_group(name, group_count) for name, text in texts.items()])


def life_keys(
    lives_h: Mapping[str, Estimate], label: str, context: Context, by_bound: Collection[str] = ()
) -> list[Key]:
    """Return the lives of the weakest two groups as key figures, each with its range."""
    confidence, named = (
        context.settings(FitSettings).confidence,
        len(context.shared(breakdown_test).members) > 1,
    )
    keys = []
    for name in weakest_first(lives_h)[:2]:
        life_h, title = lives_h[name], f"{label} ({name})" if named else label
        if name in by_bound or math.isnan(life_h.value):
            value = capitalised(at_least(life_h.lower))
            keys.append(Key(title, value, f"At {percent((1 + confidence) / 2, 4)} confidence"))
        else:
            keys.append(
                Key(
                    title,
                    duration(life_h.value),
                    f"{percent(confidence, 4)}: {life_range(life_h, style=number)}",
                )
            )
    return keys


def life_cells(life_h: Estimate) -> list[ResultCell]:
    """Return the cells of a life and of its bounds. A demonstrated life has only the lower bound."""
    value, lower, upper = estimate_cells(life_h, duration, "h")
    return (
        [None, Shown(life_h.lower, duration(life_h.lower or 0), "h"), None]
        if math.isnan(life_h.value)
        else [value, lower, upper]
    )


def life_cell(life_h: Estimate | None) -> ResultCell:
    """Return one cell for a life with its bounds, in a table that sets several side by side."""
    if life_h is None or (life_h.lower is None and math.isnan(life_h.value)):
        return "no estimate"
    if life_h.lower and math.isnan(life_h.value):
        return Shown(life_h.lower, f"at least {duration(life_h.lower)}", "h")
    return Shown(life_h.value, f"{duration(life_h.value)} ({life_range(life_h, style=number)})", "h")


def meaning_text(outcome: Outcome, settings: ServiceSettings, condition: str = "") -> str:
    """Return the sentence that says what a life is of."""
    what = f"{percent(outcome.share)} of {settings.population} fail at {settings.conditions}"
    return f"That is the time by which {what}{condition}."


def ranges_text(outcome: Outcome, context: Context, by_bound: Collection[str] = ()) -> str:
    """Return the sentence that says how sure the ranges of these lives are."""
    confidence = context.settings(FitSettings).confidence
    one_sided = percent((1 + confidence) / 2, 4)
    if all(math.isnan(life_h.value) for life_h in outcome.lives_h.values()):
        return f"With no breakdown, it is a lower bound at {one_sided} confidence."
    alone = f", and “at least” holds at {one_sided}" if by_bound else ""
    return f"The ranges are {percent(confidence, 4)} confidence bounds{alone}."


def neighbours_text(outcome: Outcome, context: Context, by_bound: Collection[str] = ()) -> str:
    """Return what a lower and a higher exponent than the assumed one make of the weakest group's life."""
    exponent, group_count = (
        context.settings(Assumptions).exponent,
        len(context.shared(breakdown_test).members),
    )
    name = weakest_first(outcome.lives_h)[0]
    others = {
        n: life_text(lives_h[name], by_bound=name in by_bound)
        for n, lives_h in outcome.neighbours_h.items()
        if name in lives_h
    }
    if not (exponent and others):
        return ""
    opening = f"The life exponent n = {in_digits(exponent)} is assumed."
    if len(set(others.values())) == 1:
        tried = " or ".join(map(in_digits, others))
        return f"{opening} With n = {tried}, the life{for_group(name, group_count)} is {next(iter(others.values()))}."
    each = listing([f"{text} with n = {in_digits(n)}" for n, text in others.items()])
    return f"{opening} The life{for_group(name, group_count)} would be {each}."


def neighbours_table(outcome: Outcome, context: Context, what: str) -> list[ResultTable]:
    """Return the table of each group's life for the assumed exponent and those beside it, if one is assumed."""
    exponent = context.settings(Assumptions).exponent
    if not (exponent and outcome.neighbours_h):
        return []
    tried = dict(sorted({**outcome.neighbours_h, exponent: outcome.lives_h}.items()))
    headers = ("Group", *(f"n = {in_digits(n)}{' (assumed)' if n == exponent else ''}" for n in tried))
    rows = [[name, *(life_cell(lives_h.get(name)) for lives_h in tried.values())] for name in outcome.lives_h]
    fitted = not all(math.isnan(life_h.value) for life_h in outcome.lives_h.values())
    return [
        ResultTable(
            f"{what}, for other life exponents", headers, rows, "Each is fitted anew." if fitted else ""
        )
    ]


def faults_text(outcome: Outcome, settings: ServiceSettings, group_count: int) -> str:
    """Return the sentence on the weakest group's faults in 100 km and a year, if the answer is for a circuit."""
    name = next((name for name in weakest_first(outcome.lives_h) if name in outcome.faults), None)
    if name is None:
        return ""
    rate, cores = outcome.faults[name], "one core" if settings.cores == 1 else f"{settings.cores} cores"
    amount = "under 0.01" if rate.value < 0.01 else plain_number(rate.value, 2)
    highest = "no upper bound" if rate.upper is None else f"at most {plain_number(max(rate.upper, 0.01), 2)}"
    span = bounds(rate, lambda value, _: plain_number(value, 2)) if (rate.lower or 0) >= 0.01 else highest
    return (
        f"A circuit is repaired, so its first fault is not its end: in the next twelve months, 100 km of {cores} "
        f"would have {amount} faults{for_group(name, group_count)} ({span})."
    )


def required_text(context: Context) -> str:
    """Return the required life as the user gave it, such as "10 % life of at least 40 years at 12 kV"."""
    required, conditions = context.settings(LifeRequirement), context.shared(described_service).conditions
    amount = (
        f"{in_digits(required.least or 0, ',')} {required.unit}{f' at {conditions}' if conditions else ''}"
    )
    return f"{percent(required.share_or(USUAL_SHARE))} life of at least {amount}"


def judged(answer: Answer, context: Context, asked: Callable[[Context], Outcome]) -> Answer:
    """Return the answer with the verdict in front, if a life is required. Without a life, it is not shown."""
    least_h = context.settings(LifeRequirement).least_h
    if not least_h:
        return answer
    verdicts: dict[str, Verdict] = dict.fromkeys(context.shared(breakdown_test).members, "not shown")
    try:
        outcome = judged_outcome(context, asked)
    except MissingInputError:
        return replace(
            answer, advice=sentences(answer.advice, "The requirement is judged once there is a life.")
        )
    except NoEstimateError:
        ageing = " with ageing in service going on" if has_service_ages(context) else ""
        reasons = f"There is no life{ageing} to judge it by."
    else:
        verdicts |= outcome.verdicts(least_h)
        how = ["with ageing in service going on"] if has_service_ages(context) else []
        how += ["by the worst of the three exponents"] if outcome.neighbours_h else []
        reasons = sentences(verdict_rule(verdicts), f"It is judged {listing(how)}." if how else "")
    required, lead = required_text(context), answer.lead or Lead("", answer.text)
    verdict = verdict_text(verdicts, required)
    return replace(
        answer,
        text=sentences(verdict, answer.text, reasons),
        lead=Lead(verdict, sentences(lead.headline, lead.text, reasons)),
        keys=[*verdict_keys(verdicts, required), *answer.keys][:MOST_KEYS],
    )
