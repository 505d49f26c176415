"""This module builds the tab with the dated plan for the coming year."""

from dataclasses import replace

import numpy as np

from cablelife.engine.days import day_number
from cablelife.engine.inspection import study
from cablelife.engine.inspection.diary import chosen_visits, diary
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import METHOD, Answer, Block, Details, Key, Paragraph, Warnings
from cablelife.engine.report.figure import Axis, Bars, Figure
from cablelife.engine.tasks.inspection.calendar_file import visit_table

_MOST_LISTED = 200
_METHOD = (
    "In each cohort the circuits take turns at an even pace, so each has its first visit within one interval "
    "of the first day. With a log, the circuit that has waited longest goes first. "
    "Without work at weekends a gap may differ from the interval by up to three days, but does "
    "not pass the limit. Public holidays and travel are not planned."
)


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: the work in each week, and the first visits by date."""
    plan, visits = context.shared(diary), chosen_visits(context)
    weekly, hours = plan.weekly(), plan.fleet.hours_per_inspection[plan.component]
    answer = (
        f"{count(len(plan.day), 'inspection')} of {count(len(plan.circuits), 'circuit')} from {plan.start} to "
        f"{plan.dates[-1]}: {weekly.min():,} to {weekly.max():,} a week"
    )
    if not np.isnan(hours).any():
        answer += f", which takes up to {plan.weekly(hours).max():,.0f} crew hours"
    middles = day_number(plan.start) + 3 + 7 * np.arange(len(weekly))
    bars = [Bars(middles, weekly, width=5.5)]
    table = visit_table(plan, visits[:_MOST_LISTED])
    if len(visits) > _MOST_LISTED:
        caption = f"The first {_MOST_LISTED} of {len(visits):,} are listed."
        table = replace(table, caption=caption, advice="Choose “Save the plan” to get them all.")
    return [
        Answer(
            answer + ".",
            keys=[Key("Inspections", f"{len(plan.day):,}"), Key("In the busiest week", f"{weekly.max():,}")],
        ),
        Warnings([*context.shared(study.plan).notes, *plan.notes]),
        Figure("The work in each week", Axis("Week", "date"), Axis("Inspections"), bars, height_px=240),
        table,
        Details(METHOD, [Paragraph(_METHOD)]),
    ]
