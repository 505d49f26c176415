"""This module builds the tab with the dated plan for the coming year, and saves it as CSV, xlsx or iCalendar."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from cablelife.engine.days import day_number
from cablelife.engine.errors import InputError
from cablelife.engine.inspection import study
from cablelife.engine.inspection.diary import Diary, chosen_visits, diary
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Key,
    Paragraph,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.calendar import KINDS, Entry, write_calendar
from cablelife.engine.report.export import export_table
from cablelife.engine.report.figure import Axis, Bars, Figure

_MOST_LISTED = 200
_MOST_EVENTS = 5000
"""A calendar with more entries is of no use to anyone, so each then holds a day's visits to a component."""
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
    table = _visit_table(plan, visits[:_MOST_LISTED])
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


def _visit_table(plan: Diary, visits: np.ndarray) -> ResultTable:
    """Return these visits of the dated plan as a table, with a row for each."""
    rates = plan.fleet.rates
    days = [(day.isoformat(), "{}-W{:02}".format(*day.isocalendar()[:2])) for day in plan.dates]
    intervals = [[int(d) if d % 1 == 0 else d for d in row] for row in plan.outcome.interval_days.tolist()]
    columns = (values[visits].tolist() for values in (plan.day, plan.circuit, plan.cohort, plan.component))
    rows = [
        (*days[day], plan.circuits[circuit], rates.cohorts[i], rates.components[j], intervals[i][j])
        for day, circuit, i, j in zip(*columns, strict=True)
    ]
    headers = ("Date", "Week", "Circuit", "Cohort", "Component", "Interval [days]")
    return ResultTable("Inspections by date", headers, rows, cables=[str(row[2]) for row in rows])


def save_diary(context: Context, path: Path) -> None:
    """Write the dated plan to a file, in the format that its suffix names."""
    suffix = path.suffix.lower()
    if suffix not in KINDS:
        raise InputError(f"“{path.name}” cannot be written: the name must end in .csv, .xlsx or .ics.")
    plan, visits = context.shared(diary), chosen_visits(context)
    if suffix == ".ics":
        write_calendar(path, _entries(plan, visits))
    else:
        export_table(_visit_table(plan, visits), path)


def _entries(plan: Diary, visits: np.ndarray) -> Iterator[Entry]:
    """Yield the calendar's entries. Each is known by its place in its series, so that it survives a change of date."""
    entries: dict[tuple[int, int, int], list[str]] = defaultdict(list)
    apart = len(visits) <= _MOST_EVENTS
    columns = (values[visits].tolist() for values in (plan.day, plan.circuit, plan.component))
    for day, circuit, component in zip(*columns, strict=True):
        entries[day, component, circuit if apart else 0].append(plan.circuits[circuit])
    dates, earlier = plan.dates, Counter[tuple[int, int]]()
    for (day, component, circuit), names in entries.items():
        earlier[component, circuit] += 1
        number = earlier[component, circuit] + (int(plan.logged[circuit, component]) if apart else 0)
        name = plan.fleet.rates.components[component]
        summary = f"Inspect {name}: {names[0] if len(names) == 1 else count(len(names), 'circuit')}"
        yield Entry(dates[day], summary, "\n".join(names), (name, names[0] if apart else None, number))
