"""This module gives the dated plan as a table, and writes it as CSV, xlsx or iCalendar."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.inspection.diary import Diary, chosen_visits, diary
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import ResultCell, ResultTable
from cablelife.engine.report.calendar import KINDS, Entry, write_calendar
from cablelife.engine.report.export import export_table

MOST_EVENTS = 5000
"""A calendar with more entries is of no use to anyone, so each then holds a day's visits to a component."""


def visit_table(plan: Diary, visits: np.ndarray) -> ResultTable:
    """Return these visits of the dated plan as a table, with a row for each."""
    rates = plan.fleet.rates
    days = [(day.isoformat(), "{}-W{:02}".format(*day.isocalendar()[:2])) for day in plan.dates]
    intervals = [[int(d) if d % 1 == 0 else d for d in row] for row in plan.outcome.interval_days.tolist()]
    columns = (values[visits].tolist() for values in (plan.day, plan.circuit, plan.cohort, plan.component))
    rows: list[tuple[ResultCell, ...]] = [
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
        export_table(visit_table(plan, visits), path)


def _entries(plan: Diary, visits: np.ndarray) -> Iterator[Entry]:
    """Yield the calendar's entries. Each is known by its place in its series, so that it survives a change of date."""
    entries: dict[tuple[int, int, int], list[str]] = defaultdict(list)
    apart = len(visits) <= MOST_EVENTS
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
