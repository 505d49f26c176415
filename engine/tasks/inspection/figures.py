"""This module makes the plots of a schedule."""

import numpy as np

from cablelife.engine.inspection.model.delay import failures_without_delay
from cablelife.engine.inspection.study import Plan
from cablelife.engine.report.figure import Axis, Band, Bars, Figure, Line, Points, Rule, Series
from cablelife.engine.tasks.shared.money import Money

_INTERVAL = "Interval between inspections [days]"
_CLASSES = {"Up to a week": 7, "8 to 14 days": 14, "15 to 31 days": 31, "32 to 92 days": 92, "Longer": np.inf}


def _axis_end_days(plan: Plan, component: int) -> float:
    return 1.15 * float(max(plan.fleet.limit_days[component], plan.fleet.current_days[component], 5))


def cost_curve(plan: Plan, cell: tuple[int, int], money: Money) -> Figure:
    """Return the plot of one cell's yearly cost against its interval, with each schedule marked."""
    fleet, best, current = plan.fleet, plan.best.outcome, plan.current
    end = _axis_end_days(plan, cell[1])
    curve = fleet.outcome(np.geomspace(1, end, 240), cell)
    # Daily inspections cost so much that they would flatten all the rest.
    top = 1.3 * max(current.cost[cell], best.cost[cell], curve.cost[-1]) or 1.0
    label, size = money.axis("Cost a year", [top])
    low, high = fleet.near_best_days(cell)
    series: list[Series] = [
        Band([0, top / size], [low, low], [high, high], "Within 1 % of the least", "good", along="y"),
        Line(curve.interval_days, curve.cost / size, "Total", 0, width=2.4),
        Line(curve.interval_days, curve.failure_cost / size, "Failures", 1, "dash"),
        Line(curve.interval_days, curve.inspection_cost / size, "Inspections", 2, "dot"),
        Rule("x", float(fleet.limit_days[cell[1]]), "limit"),
        Points([current.interval_days[cell]], [current.cost[cell] / size], "Current", "neutral", True, 10),
        Points([best.interval_days[cell]], [best.cost[cell] / size], "Cheapest", 0, size=11),
    ]
    if plan.typed:
        series.append(
            Points([plan.typed.interval_days[cell]], [plan.typed.cost[cell] / size], "Yours", 3, True, 10)
        )
    return Figure(
        f"Cost against the interval: {fleet.cell_name(cell)}",
        Axis(_INTERVAL, "log", limits=(1, end)),
        Axis(label, limits=(0, top / size)),
        series,
        "Failures cost their outage, repair and replacement.",
        height_px=320,
    )


def failure_curve(plan: Plan, cell: tuple[int, int]) -> Figure:
    """Return the plot of one cell's failures a year against its interval, with and without the delay."""
    fleet, rates = plan.fleet, plan.fleet.rates
    days = np.geomspace(1, _axis_end_days(plan, cell[1]), 240)
    without = failures_without_delay(days, rates.defects_per_day[cell], rates.detection)
    best = plan.best.outcome
    return Figure(
        f"Failures against the interval: {fleet.cell_name(cell)}",
        Axis(_INTERVAL, limits=(0, days[-1])),
        Axis("Failures a year"),
        [
            Line(days, fleet.outcome(days, cell).failures, "With the delay", 0, width=2.4),
            Line(days, without, "Without the delay", 1, "dash"),
            Points([best.interval_days[cell]], [best.failures[cell]], "Cheapest", 0, size=11),
        ],
        "Without the delay, every defect waits for the next inspection, which overstates the gain from inspection. "
        "That curve is for comparison only.",
        height_px=280,
    )


def before_and_after(plan: Plan) -> Figure:
    """Return the bars of each cohort's failures a year under each schedule."""
    outcomes = [("Current", plan.current), ("Cheapest", plan.best.outcome)]
    outcomes += [("Yours", plan.typed)] if plan.typed else []
    width, places = 0.8 / len(outcomes), np.arange(plan.fleet.shape[0])
    bars = [
        Bars(places - 0.4 + (k + 0.5) * width, outcome.failures.sum(axis=1), name, (1, 0, 3)[k], width)
        for k, (name, outcome) in enumerate(outcomes)
    ]
    cohorts = Axis("Cohort", categories=plan.fleet.rates.cohorts)
    return Figure("Failures before and after", cohorts, Axis("Failures a year"), bars, height_px=280)


def interval_map(plan: Plan) -> Figure:
    """Return the chart of cohorts by components, whose marks grow with the frequency of inspection."""
    fleet, days = plan.fleet, plan.best.outcome.interval_days
    (rows, columns), classes = fleet.shape, np.searchsorted(list(_CLASSES.values()), days)
    series = []
    for index, label in enumerate(_CLASSES):
        if cells := [cell for cell in fleet.cells() if classes[cell] == index]:
            names = [f"{fleet.cell_name(cell)}: every {days[cell]:g} days" for cell in cells]
            x, y = [j for _, j in cells], [rows - 1 - i for i, _ in cells]
            series.append(Points(x, y, label, index / (len(_CLASSES) - 1), size=22 - 4 * index, names=names))
    return Figure(
        "Where the inspections go",
        Axis("Component", limits=(-0.5, columns - 0.5), categories=fleet.rates.components),
        Axis("Cohort", limits=(-0.5, rows - 0.5), categories=fleet.rates.cohorts[::-1]),
        series,
        "The cheapest interval of each cohort and component. A larger mark means more frequent inspection.",
        height_px=min(130 + 30 * rows, 600),
    )
