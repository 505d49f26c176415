"""Which cables will fail next, and how many faults the fleet will have."""

import numpy as np

from cablelife.engine.days import date_of
from cablelife.engine.fleet import study
from cablelife.engine.fleet.model.records import REFERENCE_AGE_YEARS, day_of
from cablelife.engine.phrases import count, listing, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Key,
    Lazy,
    Lead,
    Paragraph,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Band, Bars, Figure, Line, Series
from cablelife.engine.tasks.fleet import words

_MOST_YEARS_DRAWN = 10


def answer(context: Context) -> Answer:
    found, ahead = context.shared(study.fleet), context.shared(study.outlook)
    total, span = ahead.total, f"the {count(ahead.years, 'year')} from {date_of(found.ledger.span.end)}"
    ranked, doubts, level = _ranked(found, ahead), words.doubts(found), percent(found.forecast.confidence, 4)
    worst = [f"“{found.names[i]}” ({percent(ahead.probability[i], 2)})" for i in ranked[:3]]
    texts = [
        *doubts,
        f"Expect {number(total.value)} faults in {span} ({level} range: "
        f"{total.lower:,.0f} to {total.upper:,.0f}) on {count(len(found.in_service), 'cable')}, without "
        "outside damage.",
        f"Most likely to fail: {listing(worst)}." * bool(worst),
        words.verdict(context.shared(study.proof)) * (not found.assumed),
    ]
    text = " ".join(filter(None, texts))
    keys = [
        Key(
            words.marked(f"Faults in {count(ahead.years, 'year')}", found),
            number(total.value),
            f"{level}: {total.lower:,.0f} to {total.upper:,.0f}",
        )
    ]
    keys += [
        Key("Most likely to fail", found.names[i], f"a chance of {percent(ahead.probability[i], 2)}")
        for i in ranked[:1]
    ]
    return Answer(
        text,
        Lead(f"Plan on up to {total.upper:,.0f} faults in {count(ahead.years, 'year')}.", text),
        [] if doubts else keys,
    )


def build(context: Context) -> list[Block]:
    found, ahead = context.shared(study.fleet), context.shared(study.outlook)
    return [
        answer(context),
        Warnings(words.warnings(context)),
        _by_year(found, ahead.years),
        cable_list(found, ahead),
        Details(METHOD, [Paragraph(text) for text in words.METHOD]),
    ]


def _ranked(found: study.Fleet, ahead: study.Outlook) -> list[int]:
    order: list[int] = found.in_service[
        np.argsort(-ahead.probability[found.in_service], kind="stable")
    ].tolist()
    return order


def _by_year(found: study.Fleet, years: int) -> Figure:
    forecast = found.forecast
    past, seen, fitted = forecast.by_year
    series: list[Series] = (
        [Bars(past, seen, "Seen", "neutral"), Line(past, fitted, "Fitted", 0)] if past else []
    )
    starts = np.unique(np.linspace(0, years - 1, _MOST_YEARS_DRAWN).round())
    totals = [forecast.total(forecast.uncertainty(start, start + 1)[1], 1) for start in starts]
    # A year's point stands at its middle, as a bar does; each forecast is drawn across its year.
    x = (forecast.records.end - 0.5 + np.array([starts, starts + 1]).T).ravel()
    mean, low, high = np.repeat([(one.value, one.lower, one.upper) for one in totals], 2, axis=0).T
    series += [
        Band(x, low, high, f"{percent(forecast.confidence, 4)} range", 1),
        Line(x, mean, "Forecast", 1),
    ]
    edges = [date_of(day_of(one)) for one in (forecast.records.start, forecast.records.end)]
    partial = past and any((day.month, day.day) != (1, 1) for day in edges)
    return Figure(
        words.marked("Faults by year", found),
        Axis("Year", plain=True),
        Axis("Faults a year", limits=(0, 1.1 * max(high.max(), seen.max(initial=1)))),
        series,
        "The log covers only a part of its first or its last year." if partial else "",
        height_px=240,
    )


def cable_list(found: study.Fleet, ahead: study.Outlook) -> ResultTable:
    forecast, order = found.forecast, _ranked(found, ahead)
    records, course = forecast.records, forecast.courses[0]
    soon, half = (forecast.years_until(chance) for chance in (0.1, 0.5))
    ageing = (np.maximum(course.age, 0.5) / REFERENCE_AGE_YEARS) ** (course.shape - 1)

    def row(at: int) -> list[ResultCell]:
        mean, factor, chance = (
            float(ahead.expected[at]),
            float(ahead.factor[at]),
            float(ahead.probability[at]),
        )
        span = "" if found.assumed else f" ({number(mean / factor, 2)} to {number(mean * factor, 2)})"
        return [
            found.names[at],
            records.groups[records.group[at]],
            float(found.length_km[at]),
            int(forecast.counts[at]),
            Shown(100 * chance, percent(chance, 2), "%"),
            Shown(mean, number(mean, 2) + span),
            *(Shown(float(one[at]), words.years_text(one[at]), "years") for one in (soon, half)),
            *(
                Shown(float(one[at]), f"× {number(one[at], 2)}")
                for one in (ageing, course.weakness, course.grade)
            ),
        ]

    headers = ("Cable", "Group", "Length [km]", "Faults so far", "Chance of a fault", "Expected faults")
    caption = (
        f"For {count(ahead.years, 'year')}. The last three columns multiply the rate of a 40-year-old, untested "
        f"cable of that group and length{', for the cable without its accessories' * (len(found.parts) > 1)}."
    )
    return ResultTable(
        words.marked("Cables, the most likely to fail first", found),
        (*headers, "Years to 10 %", "Years to 50 %", "Age", "History", "Grade"),
        Lazy(order, row),
        caption,
        cables=Lazy(order, found.names.__getitem__),
    )
