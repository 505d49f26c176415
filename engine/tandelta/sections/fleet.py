"""All cables, ranked by urgency."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Paragraph,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.links import SettingLink
from cablelife.engine.report.wording import count, listing, number, percent
from cablelife.engine.tables.units import HOURS_PER_YEAR
from cablelife.engine.tandelta import field
from cablelife.engine.tandelta.doubts import placed
from cablelife.engine.tandelta.measurements import date_of
from cablelife.engine.tandelta.outlook import Outlook
from cablelife.engine.tandelta.ranking import ROUTINE, UNKNOWN, URGENCIES, State, ranked
from cablelife.engine.tandelta.sections import words
from cablelife.engine.tandelta.settings import AdviceSettings, LoadSettings, ShownCable

_TOLD = (
    "to replace",
    "with action required",
    "overdue or due within a year",
    "for further study",
    "not assessed",
    "routine",
)
_ORDER = (
    "Cables to replace come first, then those whose grade requires action, those due within a year, those for "
    "further study, those that could not be assessed in full, and the rest. Within each, the earlier due date "
    "goes first, and then the mean nearer to its limit. A cable is due at its next measurement or, with no "
    "calibration, at the early end of a clearly rising trend."
)
_MOST_DOUBTS = 3


def build(context: Context) -> list[Block]:
    states, applied = context.shared(ranked), context.shared(field.applied)
    tally = Counter(state.urgency for state in states)
    told = [f"{tally[urgency]:,} {text}" for urgency, text in enumerate(_TOLD) if tally[urgency]]
    first = (
        f" The most urgent is “{states[0].cable.name}”."
        if states[0].urgency not in (ROUTINE, UNKNOWN)
        else ""
    )
    methods = [_ORDER, words.GRADE_METHOD, words.TREND_METHOD]
    if applied.calibration:
        methods += [words.LIFE_METHOD, f"Calibration: {words.calibration_line(applied.calibration)}."]
    return [
        Answer(f"{count(len(states), 'cable')}: {listing(told)}.{first}"),
        Warnings(warnings(context)),
        _list(context, states),
        Details(METHOD, [Paragraph(text) for text in methods]),
    ]


def warnings(context: Context, *, doubts: bool = True) -> list[str]:
    read, applied, trending = (
        context.shared(field.measured),
        context.shared(field.applied),
        context.shared(field.trending),
    )
    latest = set(read.latest(read.current).tolist())
    recent = [one for one in context.shared(field.doubted) if one.entry in latest] if doubts else []
    found = [*applied.warnings, *(placed(read, one, name=True) for one in recent[:_MOST_DOUBTS])]
    if len(recent) > _MOST_DOUBTS:
        found.append(
            f"{count(len(recent) - _MOST_DOUBTS, 'more reading')} to check. The list marks their cables with a star."
        )

    def about(texts: Mapping[int, str], summary: str) -> list[str]:
        names = [f"“{read.cable_names[cable]}”" for cable in texts]
        if len(texts) > 2:
            return [f"{summary} {count(len(texts), 'cable')}: {listing(names, 3)}. Their records say why."]
        return [f"{name}: {text}" for name, text in zip(names, texts.values(), strict=True)]

    found += about(applied.outlooks.cautions, "The calibration is applied, but may not suit")
    found += about(applied.outlooks.refused, "The calibration is not applied to")
    unlike = {
        cable: "Its trend mixes tests at unlike temperatures."
        for cable in trending.first_due
        if trending.temperature_span_k[cable] > field.UNLIKE_K
    }
    return [*found, *about(unlike, "Unlike temperatures weaken the trend of"), *words.field_warnings(context)]


def _life(outlook: Outlook) -> Shown:
    likely, early, late = (
        hours / HOURS_PER_YEAR for hours in (outlook.likely_h, outlook.early_h, outlook.late_h)
    )
    span = (
        f" (from {number(early, 2)})" if math.isinf(late) else f" ({number(early, 2)} to {number(late, 2)})"
    )
    return Shown(likely, number(likely, 2) + ("" if math.isnan(early) or not likely else span))


def _list(context: Context, states: list[State]) -> ResultTable:
    grades, applied = context.shared(field.grades), context.shared(field.applied)
    read, trends = grades.measured, context.shared(field.trending).trends
    latest = set(read.latest(read.current).tolist())
    starred = {int(read.cable[one.entry]) for one in context.shared(field.doubted) if one.entry in latest}
    starred |= applied.outlooks.cautions.keys()
    dates = {day: str(date_of(day)) for day in np.unique(read.day).tolist()}
    rows: list[list[ResultCell]] = []
    for rank, (cable, place, entry, outlook, series, urgency, overdue) in enumerate(states, start=1):
        row: list[ResultCell] = [
            rank,
            cable.name,
            ("Overdue" if overdue else URGENCIES[urgency]) + " *" * (place in starred),
        ]
        if entry < 0:
            row += ["", "Repaired since" if place in read.repairs else "Not measured"]
        else:
            row += [dates[read.day[outlook.entry if outlook else entry]], grades.name(entry)]
        row += (
            [_life(outlook), "" if outlook.replace else str(date_of(outlook.due_day))]
            if outlook
            else [None, ""]
        )
        rows.append([*row, "" if series is None else words.trend_range(trends, series)])
    headers = [
        "No.",
        "Cable",
        "Urgency",
        "Tested",
        "Grade",
        "Life [years]",
        "Measure by",
        "Trend reaches limit",
    ]
    kept = [i for i in range(len(headers)) if any(row[i] not in (None, "") for row in rows)]
    notes = ["A limit's date is no date of failure."]
    notes += ["* Its record has a warning about the latest test."] if starred else []
    if applied.outlooks.by_cable:
        load, confidence = context.settings(LoadSettings).planned, context.settings(AdviceSettings).confidence
        notes.append(
            f"Life counts from the test, at {percent(load)} load; any range is at {percent(confidence, 4)}."
        )
    used = dict.fromkeys(grades.limits(state.entry) for state in states if state.entry >= 0)
    simulated = words.field_simulated(context) or bool(applied.calibration and applied.calibration.simulated)
    return ResultTable(
        words.marked("Cables by urgency", simulated),
        [headers[i] for i in kept],
        [[row[i] for i in kept] for row in rows],
        " ".join([*notes, *(f"Limits for {one}" for one in used if one)]),
        [SettingLink(ShownCable.key, "cable", state.cable.name) for state in states],
    )
