"""Scenarios side by side: what falls due for replacement, when, and at what cost."""

import math
from collections.abc import Sequence

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.network.outlook import Outlook, Replacements, all_outlooks, replacements
from cablelife.engine.network.settings import BudgetSettings, ViewSettings
from cablelife.engine.network.study import study
from cablelife.engine.phrases import count, listing, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Series
from cablelife.engine.report.links import SettingLink
from cablelife.engine.tasks.network import common

_COMPARED_CABLES = 25


def build(context: Context) -> list[Block]:
    outlooks = context.shared(all_outlooks)[0]
    plans = [replacements(outlook, context.settings(BudgetSettings)) for outlook in outlooks]
    blocks: list[Block] = [
        Answer(" ".join([*context.shared(study).doubts, _answer(outlooks, plans)])),
        Warnings(warnings(context)),
        overview(outlooks, plans),
    ]
    if any(plan.km.any() for plan in plans):
        blocks.append(_due_figure(outlooks, plans))
    if any(plan.km[0].any() for plan in plans):
        blocks.append(due_table(outlooks, plans))
    return [
        *blocks,
        _by_cable(outlooks),
        common.method(context, outlooks),
        common.data(context),
    ]


def warnings(context: Context) -> list[str]:
    (outlooks, reasons), budget = context.shared(all_outlooks), context.settings(BudgetSettings)
    everywhere = [text for text in outlooks[0].warnings if all(text in one.warnings for one in outlooks)]
    own = [
        f"“{one.scenario.name}”: {text}"
        for one in outlooks
        for text in one.warnings
        if text not in everywhere
    ]
    horizon_years = outlooks[0].lives[0].horizon_years
    cut = [f"The plan ends at the horizon of {horizon_years:g} years."] * (
        budget.years > math.ceil(horizon_years)
    )
    odd = common.mismatches(context, outlooks[0], outlooks[0].first_year)
    return [*reasons, *odd, *own, *everywhere, *cut, *common.study_warnings(context)]


def _range(estimate: Estimate, unit: str = "") -> Shown:
    text = f"{_amount(estimate.value)} {unit}".strip()
    if estimate.lower != estimate.upper:
        text += f" ({_amount(estimate.lower or 0)} to {_amount(estimate.upper or 0)})"
    return Shown(estimate.value, text, unit)


def _amount(value: float) -> str:
    return f"{number(value / 1e6)} million" if 1e6 <= value < 1e12 else number(value)


def _answer(outlooks: Sequence[Outlook], plans: Sequence[Replacements]) -> str:
    end = f"by the end of {plans[0].years[-1]}"
    if not any(plan.km.any() for plan in plans):
        text = f"No cable needs replacing because of heat {end}" + (
            ", in any scenario." if len(plans) > 1 else "."
        )
    else:
        pairs = zip(outlooks, plans, strict=True)
        parts = [f"{_range(plan.total_km, 'km').text} in “{one.scenario.name}”" for one, plan in pairs]
        text = f"Due for replacement {end}: {listing(parts, 5)}."
        text += " Give a cost per km to price it." * any(plan.total_cost is None for plan in plans)
    return text + common.reservations(outlooks)


def overview(outlooks: Sequence[Outlook], plans: Sequence[Replacements]) -> ResultTable:
    rows: list[list[ResultCell]] = []
    for outlook, plan in zip(outlooks, plans, strict=True):
        years = outlook.years.values()
        first = outlook.lives[outlook.ranking(outlook.first_year)[0]]
        rows.append(
            [
                outlook.scenario.name,
                common.temperature_cell(max(year.tally.peak_c.max() for year in years)),
                outlook.over_limit,
                common.end_year_cell(first),
                _range(plan.total_km, "km"),
                _range(plan.discounted_cost) if plan.discounted_cost else None,
            ]
        )
    return ResultTable(
        f"Scenarios, {plans[0].years[0]} to {plans[0].years[-1]}",
        ("Scenario", "Hottest", "Cables over limit", "First used up", "Due", "Discounted cost"),
        rows,
        f"{common.RANGE_NOTE} Each parallel system counts. Costs are at today's prices, discounted at "
        f"{percent(plans[0].discount)} a year. A cable that passes its emergency temperature is due in that year.",
        [SettingLink(ViewSettings.key, "scenario", outlook.scenario.name) for outlook in outlooks],
    )


def _due_figure(outlooks: Sequence[Outlook], plans: Sequence[Replacements]) -> Figure:
    series: list[Series] = []
    for colour, (outlook, plan) in enumerate(zip(outlooks, plans, strict=True)):
        edges = np.repeat([*plan.years, plan.years[-1] + 1], 2)[1:-1]
        due, least, most = np.repeat(plan.km.cumsum(axis=1), 2, axis=1)
        series += [Line(edges, due, outlook.scenario.name, colour), Band(edges, least, most, colour=colour)]
    top_km = max(plan.km.sum(axis=1).max() for plan in plans)
    return Figure(
        "Kilometres due for replacement",
        Axis("Year"),
        Axis("Due so far [km]", limits=(-0.03 * top_km, 1.05 * top_km)),
        series,
        "Shaded: the range that the ageing constants imply. A cable is replaced once.",
        280,
    )


def due_table(outlooks: Sequence[Outlook], plans: Sequence[Replacements]) -> ResultTable:
    rows: list[list[ResultCell]] = []
    for outlook, plan in zip(outlooks, plans, strict=True):
        so_far = plan.km.cumsum(axis=1)
        for offset in np.flatnonzero(plan.km[0]):
            year, km, cost = int(plan.years[offset]), plan.km[0, offset], plan.cost[0, offset]
            rows.append(
                [
                    outlook.scenario.name,
                    Shown(year, str(year)),
                    sum(life.end_year == year for life in outlook.lives),
                    Shown(km, common.km_text(km), "km"),
                    None if np.isnan(cost) else Shown(cost, _amount(cost)),
                    _range(Estimate(*so_far[:, offset].tolist()), "km"),
                ]
            )
    return ResultTable("Replacements by year", ("Scenario", "Year", "Cables", "Due", "Cost", "So far"), rows)


def _by_cable(outlooks: Sequence[Outlook]) -> ResultTable:
    cables, links = outlooks[0].cables, common.links(outlooks[0].cables)

    def urgency(place: int) -> tuple[float, float]:
        return min(
            (one.lives[place].years.value, -one.years[max(one.years)].life_used[place].value)
            for one in outlooks
        )

    order = sorted(range(len(cables)), key=urgency)
    order = order[: max(_COMPARED_CABLES, sum(math.isfinite(urgency(place)[0]) for place in order))]
    return ResultTable(
        "End year of each cable",
        ("Cable", *(outlook.scenario.name for outlook in outlooks)),
        [[cables[i].label, *(common.end_year_cell(one.lives[i]) for one in outlooks)] for i in order],
        f"No scenario uses up the other {count(len(cables) - len(order), 'cable')}."
        * (len(order) < len(cables)),
        [links[place] for place in order],
        cables=[cables[place].label for place in order],
    )
