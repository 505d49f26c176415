"""This module shows the plan beside doing nothing and "oldest first", against the budget, and on the map."""

from dataclasses import replace

import numpy as np

from cablelife.engine.assets.columns import FROM
from cablelife.engine.errors import InputError
from cablelife.engine.network.source import network
from cablelife.engine.phrases import number, sentences
from cablelife.engine.plan import study
from cablelife.engine.plan.pricing import network_outages, priced_fleet
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import ResultCell, ResultTable
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Rule, Series
from cablelife.engine.report.links import CableLink
from cablelife.engine.tasks.fleet.words import labelled, labels_of
from cablelife.engine.tasks.plan import words

_WAYS = ("This plan", "Doing nothing", "Oldest first")
_MOST_MAPPED, _MOST_YEAR_SHADES = 5000, 5


def faults_by_year(context: Context) -> Figure:
    """Return the plot of each year's expected faults under the plan and its two rivals."""
    priced, outcomes = context.shared(priced_fleet), context.shared(study.outcomes)
    years, series = priced.first_year + np.arange(priced.years), list[Series]()
    for colour, (way, outcome) in enumerate(zip(_WAYS, outcomes, strict=True)):
        series += [
            Line(years, outcome.faults, "", colour, "dash" if colour else "solid"),
            Points(years, outcome.faults, way, colour),
        ]
    x = Axis("Year", limits=(years[0] - 0.5, years[-1] + 0.5), plain=True)
    y = Axis("Expected faults a year", limits=(0, 1.15 * max(outcome.faults.max() for outcome in outcomes)))
    caption = "“Oldest first” spends the same budget on the oldest cables."
    return Figure("Faults by year", x, y, series, caption, 220, labels=labels_of(priced.fleet))


def yearly_table(context: Context, most_rows: int = 30) -> ResultTable:
    """Return the faults, SAIDI and costs of the plan and its rivals. Years are averaged to fit in `most_rows`."""
    priced, money = context.shared(priced_fleet), words.money_of(context)
    outcomes, rows = np.array(context.shared(study.outcomes)), []
    for years in np.array_split(np.arange(priced.years), min(priced.years, most_rows)):
        faults, saidi_min, fault_cost, replacing_cost = outcomes[:, :, years].mean(axis=2).T
        costs = (money.cell(cost).text for cost in fault_cost + replacing_cost)
        row: dict[str, ResultCell] = {
            "Year": words.years_span(priced.first_year + years[0], priced.first_year + years[-1]),
            "Replacing": money.cell(replacing_cost[0]),
            "Faults": " / ".join(map(number, faults)),
            **({} if priced.saidi_h is None else {"SAIDI [min]": " / ".join(map(number, saidi_min))}),
            "Faults and replacing cost": " / ".join(costs),
        }
        rows.append(list(row.values()))
    caption = (
        f"Each cell is this plan / doing nothing / oldest first, without outside damage. {money.yearly_caption} "
        "They are not discounted."
    )
    return ResultTable(labelled("Year by year", priced.fleet), list(row), rows, caption)


def against_budget(context: Context) -> Figure:
    """Return the plot of the plan's benefit at smaller and larger budgets."""
    plan, money = context.shared(study.plan), words.money_of(context)
    budgets = np.array(study.BUDGET_SHARES) * plan.budgets.mean()
    benefits = np.array(context.shared(study.benefits_by_budget))
    x_label, x_unit = money.axis("Budget a year", budgets)
    y_label, y_unit = money.axis("Benefit", benefits)
    x, y = budgets / x_unit, benefits / y_unit
    series: list[Series] = [Line(x, y), Points(x, y), Rule("x", plan.budgets.mean() / x_unit, "Your budget")]
    caption = sentences(
        "Where the line is level, more money buys nothing that pays.",
        "Musts are funded first, and can lower it." if plan.fixed else "",
    )
    labels = labels_of(plan.priced.fleet)
    return Figure("Benefit against budget", Axis(x_label), Axis(y_label), series, caption, 220, labels=labels)


def on_the_map(context: Context) -> list[Figure]:
    """Return the map of the plan, or no figure if the cables have no ends or are too many to draw."""
    plan = context.shared(study.plan)
    priced = plan.priced
    try:
        has_ends = priced.fleet.ledger.register.sections.table.has(FROM)
        if len(plan.year) > _MOST_MAPPED or not (has_ends or context.shared(network_outages)):
            return []
        # These load SciPy's sparse solvers, which the commands do without.
        from cablelife.engine.network.layout import layout
        from cablelife.engine.tasks.network.drawing import MapCable, Shade, network_map

        grid, drawing = context.shared(network), context.shared(layout)
    except InputError:
        return []
    spans = np.array_split(priced.first_year + np.arange(priced.years), min(priced.years, _MOST_YEAR_SHADES))
    shades = [Shade("stays", "neutral", 1), Shade("not funded", "caution", 2.5, "dash")]
    shades += [
        Shade(words.years_span(span[0], span[-1]), 1 - 0.8 * place / max(len(spans) - 1, 1), 5 - 0.5 * place)
        for place, span in enumerate(spans)
    ]
    shade_of = np.append(np.repeat(2 + np.arange(len(spans)), list(map(len, spans))), 0)[plan.year]
    shade_of[plan.unfunded] = 1
    drawn = [
        MapCable(row, int(shade_of[place]), f"{name}: {shades[shade_of[place]].label}", CableLink(name))
        for row, name in enumerate(grid.names("line"))
        if (place := priced.place_of(name)) >= 0
    ]
    if not (drawn and grid.has_line_ends):
        return []
    caption = "Thick lines are replaced, the darkest first."
    figure = network_map("The plan on the map", caption, drawing, shades, drawn)
    return [replace(figure, labels=labels_of(priced.fleet))]
