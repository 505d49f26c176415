"""This module gathers one cable's dated events, and shows them as a time line and as a table."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of, values_of
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.assets.field_test import Grade
from cablelife.engine.assets.register import Register
from cablelife.engine.days import date_of, day_number
from cablelife.engine.inspection import columns as inspection
from cablelife.engine.names import same_name
from cablelife.engine.notes import Tone
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Marked, ResultTable
from cablelife.engine.report.figure import Axis, Figure, Points, Rule, Series
from cablelife.engine.report.links import RowLink


class Lane(IntEnum):
    """These are the rows of the time line, from the bottom up."""

    SERVICE = 0
    FAULTS = 1
    TESTS = 2


class Event(NamedTuple):
    """An event is one dated line of a cable's history, with a link to the row that records it."""

    day: float
    lane: Lane
    what: str
    detail: str
    tone: Tone
    link: RowLink


def service_events(cables: Register, row: int) -> list[Event]:
    """Return each laying and removal of the sections of the cable in this row of the register."""
    if row < 0:
        return []
    sections, events = cables.sections, []
    rows = np.flatnonzero((sections.cable == row) & (sections.duplicate_of < 0))
    for what, days in (("Laid", sections.laid_day), ("Removed", sections.removed_day)):
        for day in np.unique(days[rows][np.isfinite(days[rows])]).tolist():
            alike = rows[days[rows] == day]
            details = [listing([sections.names[at] for at in alike], 4)] if len(alike) < len(rows) else []
            if what == "Laid" and sections.year_estimated[alike].any():
                details.append(
                    f"The year is {'' if sections.year_estimated[alike].all() else 'partly '}estimated"
                )
            elif what == "Laid" and np.isnan(sections.numbers(col.LAID)[alike]).all():
                details.append("Only the year is known")
            link = RowLink(col.CABLES.key, sections.row_numbers[alike[0]])
            events.append(Event(day, Lane.SERVICE, what, ". ".join(details), "neutral", link))
    return events


def fault_events(context: Context, name: str) -> tuple[list[Event], int]:
    """Return a cable's dated rows of the fault log, and how many of them count as faults."""
    log = context.shared(fault_log)
    codes = [code for code, other in enumerate(log.names) if same_name(other, name, log.table.apart)]
    indices = np.flatnonzero(np.isin(log.name_index, codes) & ~np.isnan(log.day)).tolist()
    rows, events = log.table.take(indices), []
    details = zip(texts_of(rows, col.COMPONENT), texts_of(rows, col.CAUSE), strict=True)
    for index, number, parts in zip(indices, rows.row_numbers, details, strict=True):
        dropped, outside = log.drop_reasons[index], log.outside[index]
        detail = ", ".join(filter(None, (*parts, dropped and f"not counted: {dropped}")))
        tone: Tone = "neutral" if dropped else "caution" if outside else "bad"
        what = "Outside damage" if outside else "Fault"
        events.append(Event(log.day[index], Lane.FAULTS, what, detail, tone, RowLink(col.FAULTS.key, number)))
    return events, int(log.counted[indices].sum())


def inspection_events(context: Context, name: str) -> Iterator[Event]:
    """Yield a cable's dated failures and inspections from the inspection log."""
    if (table := context.optional_table(inspection.LOG)) is None:
        return
    circuits = texts_of(table, inspection.CIRCUIT)
    spellings = {circuit for circuit in set(circuits) if same_name(circuit, name, table.apart)}
    rows = table.take([index for index, circuit in enumerate(circuits) if circuit in spellings])
    days = values_of(rows, inspection.DATE)[0].tolist()
    texts = (texts_of(rows, column) for column in (inspection.EVENT, inspection.PART, inspection.FOUND))
    for day, number, event, part, defects in zip(days, rows.row_numbers, *texts, strict=True):
        if not math.isnan(day):
            lane = Lane.FAULTS if event == "failure" else Lane.TESTS
            tone: Tone = "bad" if event == "failure" else "neutral"
            detail = ", ".join(filter(None, (part, defects and f"defects found: {defects}")))
            yield Event(day, lane, event.capitalize(), detail, tone, RowLink(table.key, number))


def time_line(
    events: Sequence[Event], today: date, next_tests: Sequence[float], *, simulated: bool
) -> Figure:
    """Return the plot of a cable's events, with today and the day numbers of its next tests."""
    series: list[Series] = [Rule("x", day_number(today), "Today")]
    for tone in (grade.tone for grade in Grade):
        if alike := [event for event in events if event.tone == tone]:
            x, y = [event.day for event in alike], [event.lane for event in alike]
            names = [f"{event.what}. {event.detail}" for event in alike]
            series.append(Points(x, y, "", tone, False, 10, names, [event.link for event in alike]))
    if next_tests:
        series.append(Points(next_tests, [Lane.TESTS] * len(next_tests), "Next test", "neutral", True, 10))
    days = [day_number(today), *next_tests, *(event.day for event in events)]
    margin = 0.05 * (max(days) - min(days)) + 60
    return Figure(
        "Time line",
        Axis("Date", "date", (min(days) - margin, max(days) + margin)),
        Axis("", limits=(-0.6, 2.9), categories=("Service", "Faults", "Tests")),
        series,
        height_px=170,
        labels=["simulated"] if simulated else [],
    )


def history_table(events: Sequence[Event], *, simulated: bool) -> ResultTable:
    """Return the table of a cable's events, each of which leads to its row."""
    return ResultTable(
        "History (simulated)" if simulated else "History",
        ("Date", "Event", "Detail"),
        [(str(date_of(event.day)), Marked(event.what, event.tone), event.detail) for event in events],
        links=[event.link for event in events],
        action="Show the row",
    )
