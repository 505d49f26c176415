"""This module sets scenarios side by side: what falls due for replacement, when, and at what cost.

The command `network` prints the same comparison, after the cables of one scenario.
"""

import math
from collections.abc import Sequence

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.network.outlook import Outlook, all_outlooks
from cablelife.engine.network.replacements import Replacements, replacements
from cablelife.engine.network.settings import BudgetSettings, ViewSettings
from cablelife.engine.network.study import study
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, percent, plain_number, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Series
from cablelife.engine.report.links import SettingLink
from cablelife.engine.tasks.network import cells
from cablelife.engine.tasks.network.ageing import answer_text, cable_table
from cablelife.engine.tasks.network.method import data_details, method_details, source_blocks
from cablelife.engine.tasks.network.view import View, cable_links, reservations, resistance_notes, study_notes

_COMPARED_CABLES = 25


def build(context: Context) -> list[Block]:
    """Return the blocks of the tab "Scenarios", for all scenarios that have a result."""
    outlooks = context.shared(all_outlooks)[0]
    plans = [replacements(outlook, context.settings(BudgetSettings)) for outlook in outlooks]
    return [
        _answer(outlooks, plans, context.shared(study).doubts),
        Warnings(scenario_notes(context)),
        overview_table(outlooks, plans),
        *([_due_figure(outlooks, plans)] if any(plan.km.any() for plan in plans) else []),
        *due_tables(outlooks, plans),
        _end_year_table(outlooks),
        method_details(context, outlooks),
        data_details(context),
    ]


def command_blocks(
    context: Context, view: View, outlooks: Sequence[Outlook], plans: Sequence[Replacements]
) -> list[Block]:
    """Return the answer and the cables of one view, then all scenarios with their replacements, and the sources."""
    return [
        Answer(answer_text(view)),
        cable_table(context, view),
        overview_table(outlooks, plans),
        *due_tables(outlooks, plans),
        *source_blocks(context),
    ]


def scenario_notes(context: Context) -> list[Note]:
    """Return the notes of all scenarios. One that does not hold for them all has its scenario's name in front."""
    outlooks, failures = context.shared(all_outlooks)
    first = outlooks[0]
    everywhere = [note for note in first.notes if all(note in outlook.notes for outlook in outlooks)]
    named = ((f"“{outlook.scenario.name}”", note) for outlook in outlooks for note in outlook.notes)
    particular = [note.about(name) for name, note in named if note not in everywhere]
    notes = [*failures, *resistance_notes(context, first, first.first_year), *particular, *everywhere]
    if context.settings(BudgetSettings).years > math.ceil(first.horizon_years):
        notes.append(
            Note.caution("plan_cut_short", f"The plan ends at the horizon of {first.horizon_years:g} years.")
        )
    return [*notes, *study_notes(context)]


def _range_cell(estimate: Estimate, unit: str = "") -> Shown:
    text = sentences(_amount_text(estimate.value), unit)
    if estimate.lower != estimate.upper:
        text += f" ({_amount_text(estimate.lower or 0)} to {_amount_text(estimate.upper or 0)})"
    return Shown(estimate.value, text, unit)


def _amount_text(value: float) -> str:
    return f"{plain_number(value / 1e6)} million" if 1e6 <= value < 1e12 else plain_number(value)


def _answer(outlooks: Sequence[Outlook], plans: Sequence[Replacements], doubts: Sequence[Note]) -> Answer:
    end, advice = f"by the end of {plans[0].years[-1]}", ""
    if not any(plan.km.any() for plan in plans):
        text = (
            f"No cable needs replacing because of heat {end}{', in any scenario' if len(plans) > 1 else ''}."
        )
    else:
        pairs = zip(outlooks, plans, strict=True)
        parts = [
            f"{_range_cell(plan.total_km, 'km').text} in “{outlook.scenario.name}”" for outlook, plan in pairs
        ]
        text = f"Due for replacement {end}: {listing(parts, 5)}."
        if any(plan.total_cost is None for plan in plans):
            advice = "Give a cost per km to price it."
    return Answer(sentences(text, reservations(outlooks)), notes=doubts, advice=advice)


def overview_table(outlooks: Sequence[Outlook], plans: Sequence[Replacements]) -> ResultTable:
    """Return a table with a row for each scenario: its hottest cable, and the km and the money that fall due."""
    rows: list[list[ResultCell]] = [
        [
            outlook.scenario.name,
            cells.temperature_cell(max(year.tally.peak_c.max() for year in outlook.years.values())),
            outlook.cables_over_limit,
            cells.end_year_cell(outlook.lives[outlook.order_by_life(outlook.first_year)[0]]),
            _range_cell(plan.total_km, "km"),
            _range_cell(plan.discounted_cost) if plan.discounted_cost else None,
        ]
        for outlook, plan in zip(outlooks, plans, strict=True)
    ]
    return ResultTable(
        f"Scenarios, {plans[0].years[0]} to {plans[0].years[-1]}",
        ("Scenario", "Hottest", "Cables over limit", "First used up", "Due", "Discounted cost"),
        rows,
        f"{cells.RANGE_CAPTION} Each parallel system counts. Costs are at today's prices, discounted at "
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
        "A cable is replaced once.",
        280,
        band_caption="Shaded: the range that the ageing constants imply.",
    )


def due_tables(outlooks: Sequence[Outlook], plans: Sequence[Replacements]) -> list[ResultTable]:
    """Return the table of replacements by scenario and year, or no table if nothing falls due."""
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
                    Shown(km, cells.km_text(km), "km"),
                    None if np.isnan(cost) else Shown(cost, _amount_text(cost)),
                    _range_cell(Estimate(*so_far[:, offset].tolist()), "km"),
                ]
            )
    headers = ("Scenario", "Year", "Cables", "Due", "Cost", "So far")
    return [ResultTable("Replacements by year", headers, rows)] if rows else []


def _end_year_table(outlooks: Sequence[Outlook]) -> ResultTable:
    cables, links = outlooks[0].cables, cable_links(outlooks[0].cables)

    def urgency(place: int) -> tuple[float, float]:
        return min(
            (outlook.lives[place].years.value, -outlook.years[outlook.last_year].life_used[place].value)
            for outlook in outlooks
        )

    order = sorted(range(len(cables)), key=urgency)
    order = order[: max(_COMPARED_CABLES, sum(math.isfinite(urgency(place)[0]) for place in order))]
    others = len(cables) - len(order)
    return ResultTable(
        "End year of each cable",
        ("Cable", *(outlook.scenario.name for outlook in outlooks)),
        [[cables[i].label, *(cells.end_year_cell(outlook.lives[i]) for outlook in outlooks)] for i in order],
        f"No scenario uses up the other {count(others, 'cable')}." if others else "",
        [links[place] for place in order],
        cables=[cables[place].label for place in order],
    )
