"""This tab says which cables will fail next, and how many faults the fleet will have."""

import numpy as np

from cablelife.engine.days import date_at, date_of
from cablelife.engine.fleet import study
from cablelife.engine.fleet.study import Fleet, Outlook
from cablelife.engine.phrases import count, listing, number, percent, plain_number, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Key,
    Lazy,
    Lead,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Band, Bars, Figure, Line, Series
from cablelife.engine.tasks.fleet import model, words

_MOST_YEARS_DRAWN, _MOST_IN_TERMINAL = 10, 20


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: the answer, the faults by year and the list of all cables."""
    fleet, outlook = context.shared(study.fleet), context.shared(study.outlook)
    return [
        answer(context),
        Warnings(words.cautions(context)),
        _by_year(fleet, outlook.years),
        _cable_table(fleet, outlook),
        words.method_block(*words.FORECAST_METHOD),
    ]


def summary(context: Context) -> list[Block]:
    """Return what `fleet fit` prints: the answer, the model, and the cables that are most likely to fail."""
    fleet, outlook = context.shared(study.fleet), context.shared(study.outlook)
    worst = _cable_table(fleet, outlook, _MOST_IN_TERMINAL, "--json lists every cable.")
    return [answer(context), *model.parameter_blocks(fleet), worst]


def answer(context: Context) -> Answer:
    """Return the fleet's faults to expect, the three cables most at risk, and the back-test's verdict."""
    fleet, outlook = context.shared(study.fleet), context.shared(study.outlook)
    total, years, level = outlook.total, count(outlook.years, "year"), percent(fleet.forecast.confidence, 4)
    worst = [(fleet.names[at], percent(outlook.probability[at], 2)) for at in _worst(fleet, outlook, 3)]
    named = listing([f"“{name}” ({chance})" for name, chance in worst])
    span = f"{total.lower:,.0f} to {total.upper:,.0f}"
    back_test = None if fleet.assumed else words.back_test_note(context)
    text = sentences(
        f"Expect {plain_number(total.value)} faults in the {years} from {date_of(fleet.ledger.span.end)} "
        f"({level} range: {span}) on {count(len(fleet.in_service), 'cable')}, without outside damage.",
        "The log names only feeders, so the fit takes each feeder as one cable."
        if fleet.ledger.log.by_feeder
        else "",
        f"Most likely to fail: {named}." if worst else "",
        back_test.fact if back_test else "",
    )
    keys = [
        Key(words.labelled(f"Faults in {years}", fleet), number(total.value), f"{level}: {span}"),
        *(Key("Most likely to fail", name, f"a chance of {chance}") for name, chance in worst[:1]),
    ]
    lead = Lead(f"Plan on up to {total.upper:,.0f} faults in {years}.", text)
    return Answer(text, lead, keys, words.doubts(fleet), back_test.advice if back_test else "")


def _worst(fleet: Fleet, outlook: Outlook, most: int | None) -> list[int]:
    """Return the indices of the `most` cables that are likeliest to fail, or of all, the likeliest first."""
    order = np.argsort(-outlook.probability[fleet.in_service], kind="stable")
    return list(fleet.in_service[order[:most]].tolist())


def _by_year(fleet: Fleet, years: int) -> Figure:
    forecast = fleet.forecast
    past, seen, fitted = forecast.by_year
    series: list[Series] = (
        [Bars(past, seen, "Seen", "neutral"), Line(past, fitted, "Fitted", 0)] if past else []
    )
    starts = np.unique(np.linspace(0, years - 1, _MOST_YEARS_DRAWN).round())
    totals = [forecast.uncertainty(start, start + 1)[1] for start in starts]
    # A year's point stands at its middle, as a bar does; each forecast is drawn across its year.
    x = (forecast.records.end - 0.5 + np.array([starts, starts + 1]).T).ravel()
    mean, low, high = np.repeat([(total.value, total.lower, total.upper) for total in totals], 2, axis=0).T
    series += [
        Band(x, low, high, f"{percent(forecast.confidence, 4)} range", 1),
        Line(x, mean, "Forecast", 1),
    ]
    edges = [date_at(year) for year in (forecast.records.start, forecast.records.end)]
    partial = past and any((day.month, day.day) != (1, 1) for day in edges)
    return Figure(
        "Faults by year",
        Axis("Year", plain=True),
        Axis("Faults a year", limits=(0, 1.1 * max(high.max(), seen.max(initial=1)))),
        series,
        "The log covers only a part of its first or its last year." if partial else "",
        height_px=240,
        labels=words.labels_of(fleet),
    )


def _cable_table(fleet: Fleet, outlook: Outlook, most: int | None = None, advice: str = "") -> ResultTable:
    forecast, order = fleet.forecast, _worst(fleet, outlook, most)
    rate, sections = forecast.cable_rates[0], fleet.ledger.register.sections
    years_until = [forecast.years_until(chance) for chance in (0.1, 0.5)]
    estimated = np.bincount(forecast.records.pieces.cable, sections.year_estimated[fleet.sections]) > 0

    def row(at: int) -> list[ResultCell]:
        mean, chance = float(outlook.expected[at]), float(outlook.probability[at])
        factor = outlook.bound_factor[at]
        span = "" if fleet.assumed else f" ({number(mean / factor, 2)} to {number(mean * factor, 2)})"
        return [
            fleet.names[at],
            words.groups_text(fleet, at),
            float(fleet.length_km[at]),
            int(fleet.faults_so_far[at]),
            Shown(100 * chance, percent(chance, 2), "%"),
            Shown(mean, number(mean, 2) + span),
            *(Shown(float(years[at]), words.years_text(years[at]), "years") for years in years_until),
            Shown(float(rate.ageing[at]), f"× {number(rate.ageing[at], 2)}{'*' if estimated[at] else ''}"),
            *(Shown(float(times[at]), f"× {number(times[at], 2)}") for times in (rate.frailty, rate.grade)),
        ]

    so_far = "Faults on its feeder" if fleet.ledger.log.by_feeder else "Faults so far"
    on_estimates = " A star marks an age that rests on an estimated year." if estimated.any() else ""
    headers = ("Cable", "Group", "Length [km]", so_far, "Chance of a fault", "Expected faults")
    of_part = ", for the cable without its accessories" if len(fleet.parts) > 1 else ""
    return ResultTable(
        words.labelled("Cables, the most likely to fail first", fleet),
        (*headers, "Years to 10 %", "Years to 50 %", "Age", "History", "Grade"),
        Lazy(order, row),
        f"For {count(outlook.years, 'year')}. The last three columns multiply the rate of a 40-year-old, untested "
        f"cable of that group and length{of_part}.{on_estimates}",
        cables=Lazy(order, fleet.names.__getitem__),
        advice=advice,
    )
