"""The plan beside doing nothing and beside "oldest first"; against the budget; and on the map."""

import numpy as np

from cablelife.engine.assets.columns import FROM
from cablelife.engine.errors import InputError
from cablelife.engine.network.source import network
from cablelife.engine.phrases import number
from cablelife.engine.plan import study
from cablelife.engine.plan.pricing import network_outages
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import ResultCell, ResultTable
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Rule, Series
from cablelife.engine.report.links import CableLink
from cablelife.engine.tasks.fleet.words import marked
from cablelife.engine.tasks.plan import words

_WAYS = ("This plan", "Doing nothing", "Oldest first")
_MOST_MAPPED, _YEARS_APART = 5000, 4


def _outcomes(context: Context) -> np.ndarray:
    """For each way and year: the faults, the SAIDI in minutes, the cost of faults, and the cost of replacing."""
    made = context.shared(study.plan)
    own, found = made.priced, []
    weights = np.array(
        [
            np.ones(len(made.year)),
            60 * (0 * made.year if own.saidi_h is None else own.saidi_h),
            own.stakes.fault_cost,
        ]
    )
    nothing = weights @ context.shared(_untouched).T
    for year in (made.year, np.full(len(made.year), -1), context.shared(study.oldest_first)):
        at = np.flatnonzero(year >= 0)
        change = own.stakes.take(at).yearly_faults(year[at], own.years) - context.shared(_untouched)[:, at]
        found.append([*(nothing + weights[:, at] @ change.T), made.spent(year)])
    return np.array(found)


def _untouched(context: Context) -> np.ndarray:
    own = context.shared(study.priced)
    return own.stakes.faults(own.years)


def faults(context: Context) -> Figure:
    own, found = context.shared(study.plan).priced, context.shared(_outcomes)
    years, series = own.first_year + np.arange(own.years), list[Series]()
    for colour, (way, numbers) in enumerate(zip(_WAYS, found, strict=True)):
        series += [
            Line(years, numbers[0], "", colour, "dash" if colour else "solid"),
            Points(years, numbers[0], way, colour),
        ]
    x = Axis("Year", limits=(years[0] - 0.5, years[-1] + 0.5), plain=True)
    y = Axis("Expected faults a year", limits=(0, 1.15 * found[:, 0].max()))
    return Figure(
        marked("Faults by year", own.fleet),
        x,
        y,
        series,
        "“Oldest first” spends the same budget on the oldest cables.",
        220,
    )


def by_year(context: Context, most_rows: int = 30) -> ResultTable:
    made, money, found = context.shared(study.plan), words.money_of(context), context.shared(_outcomes)
    own, rows = made.priced, list[list[ResultCell]]()
    for years in np.array_split(np.arange(own.years), min(own.years, most_rows)):
        first, last = own.first_year + years[0], own.first_year + years[-1]
        mean = found[:, :, years].mean(axis=2)
        rows.append(
            [
                str(first) if first == last else f"{first} to {last}",
                money.cell(mean[0, 3]),
                " / ".join(map(number, mean[:, 0])),
                *([] if own.saidi_h is None else [" / ".join(map(number, mean[:, 1]))]),
                " / ".join(money.cell(one).text for one in mean[:, 2] + mean[:, 3]),
            ]
        )
    headers = [
        "Year",
        "Replacing",
        "Faults",
        *["SAIDI [min]"] * (own.saidi_h is not None),
        "Faults and replacing cost",
    ]
    caption = (
        f"Each cell is this plan / doing nothing / oldest first, without outside damage. {money.note} "
        "They are not discounted."
    )
    return ResultTable(marked("Year by year", own.fleet), headers, rows, caption)


def against_budget(context: Context) -> Figure:
    made, money = context.shared(study.plan), words.money_of(context)
    budgets, benefits = (
        np.array(study.BUDGET_SHARES) * made.budgets.mean(),
        np.array(context.shared(study.against_budget)),
    )
    (x_label, x_unit), (y_label, y_unit) = (
        money.axis("Budget a year", budgets),
        money.axis("Benefit", benefits),
    )
    x, y = budgets / x_unit, benefits / y_unit
    series: list[Series] = [Line(x, y), Points(x, y), Rule("x", made.budgets.mean() / x_unit, "Your budget")]
    caption = (
        "Where the line is level, more money buys nothing that pays."
        + " Musts are funded first, and can lower it." * bool(made.reasons)
    )
    return Figure(
        marked("Benefit against budget", made.priced.fleet),
        Axis(x_label),
        Axis(y_label),
        series,
        caption,
        220,
    )


def on_the_map(context: Context) -> list[Figure]:
    made = context.shared(study.plan)
    own = made.priced
    try:
        if len(made.year) > _MOST_MAPPED or not (
            own.fleet.ledger.listed.table.has(FROM) or context.shared(network_outages)
        ):
            return []
        from cablelife.engine.network.layout import layout
        from cablelife.engine.tasks.network.drawing import Drawn, Shade, network_map

        grid, drawing = context.shared(network), context.shared(layout)
    except InputError:
        return []
    spans = np.array_split(np.arange(own.years), min(own.years, _YEARS_APART + 1))
    labels = [
        f"{own.first_year + one[0]}" + f" to {own.first_year + one[-1]}" * (len(one) > 1) for one in spans
    ]
    shades = [Shade("stays", "neutral", 1), Shade("not funded", "caution", 2.5, "dash")]
    shades += [
        Shade(label, 1 - 0.8 * place / max(len(spans) - 1, 1), 5 - 0.5 * place)
        for place, label in enumerate(labels)
    ]
    shade_of = np.append(np.repeat(2 + np.arange(len(spans)), [len(one) for one in spans]), 0)[made.year]
    shade_of[made.unfunded] = 1
    drawn = [
        Drawn(row, int(shade_of[place]), f"{name}: {shades[shade_of[place]].label}", CableLink(name))
        for row, name in enumerate(grid.names("line"))
        if (place := own.place_of(name)) >= 0
    ]
    caption = "Thick lines are replaced, the darkest first."
    return (
        [network_map(marked("The plan on the map", own.fleet), caption, drawing, shades, drawn)]
        if drawn and grid.drawn
        else []
    )
