"""One cable's page: its particulars, its faults and tests on one time line, and what the other tasks say of it."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped, last_of
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of, values_of
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.assets.matching import Suggester
from cablelife.engine.assets.register import Register, register
from cablelife.engine.assets.stations import stations
from cablelife.engine.days import date_of, day_number
from cablelife.engine.errors import MissingInputError
from cablelife.engine.inspection import columns as inspection
from cablelife.engine.network.peaks import peaks
from cablelife.engine.notes import Tone
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Facts, Key, Marked, ResultTable, Warnings
from cablelife.engine.report.figure import Axis, Figure, Points, Rule, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.tables.editing import shown_text
from cablelife.engine.tables.names import NameList, name_key, same_name
from cablelife.engine.tables.table import column_title
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import rows_of
from cablelife.engine.tandelta.field.grading import VERDICT_TONES
from cablelife.engine.tandelta.field.ranking import State
from cablelife.engine.tasks.cables.checks import differing
from cablelife.engine.tasks.cables.known import known, test_states
from cablelife.engine.tasks.cables.settings import PageSettings
from cablelife.engine.tasks.fleet.words import about_cable
from cablelife.engine.tasks.plan import evidence
from cablelife.engine.tasks.plan import words as plan_words
from cablelife.engine.tasks.tandelta.field import record

_LANES = ("Service", "Faults", "Tests")
_SERVICE, _FAULT, _TEST = range(3)


class Event(NamedTuple):
    day: float
    lane: int
    what: str
    detail: str
    tone: Tone
    link: RowLink


def _chosen(context: Context) -> str:
    listed, names, wanted = (
        context.shared(register),
        context.shared(known).names,
        context.settings(PageSettings).cable.strip(),
    )
    if not wanted and any(names):
        return next(filter(None, names))
    if (row := listed.place_of(wanted)) >= 0:
        return listed.names[row]
    if found := NameList(names[len(listed) :]).find(wanted):
        return found
    meant = Suggester(filter(None, names)).likely(wanted)
    hint = f" Do you mean “{meant}”?" if meant else " Add it to the register to keep its particulars."
    raise MissingInputError(f"No table names a cable “{wanted}”.{hint}")


def build(context: Context) -> list[Block]:
    listed, name = context.shared(register), _chosen(context)
    states, warnings = context.shared(test_states)
    row, state = listed.place_of(name), states.get(name)
    faults = _faults(context, name)
    events = sorted([*_service(listed, row), *faults, *_tests(context, state), *_inspections(context, name)])
    counted = sum(one.tone != "neutral" for one in faults)
    texts = [
        f"{name}: {count(counted, 'fault')} in the log." if context.optional_table(col.FAULTS) else f"{name}:"
    ]
    if state and state.advice:
        texts += [record.findings(context, state)[0], state.advice.sentence]
    else:
        texts.append("It has no tan δ test of its present state.")
    warnings = [
        *["It is not in the register."] * (row < 0),
        *([listed.problems[row]] if row in listed.problems else []),
        *(
            f"{one.what}: the register has {one.in_register}, but a test has {one.in_tests}."
            for one in context.shared(differing)
            if one.cable == name
        ),
        *warnings,
        *(text for text in context.input_notes(col.CABLES, col.FAULTS) if " is simulated" in text),
    ]
    keys = [Key("Faults in the log", f"{counted:,}")] * bool(context.optional_table(col.FAULTS))
    keys += record.key_findings(context, state) if state else []
    mark = " (simulated)" * listed.table.source.simulated
    rows = [(str(date_of(one.day)), Marked(one.what, one.tone), one.detail) for one in events]
    links = [one.link for one in events]
    history = ResultTable(
        f"History{mark}", ("Date", "Event", "Detail"), rows, links=links, action="Show the row"
    )
    return [
        Answer(" ".join(texts), keys=keys),
        Warnings(warnings),
        *([_time_line(events, state, mark)] if events else []),
        *about_cable(context, name),
        *plan_words.about_cable(context, name),
        Facts([*_from_network(context, name), *_particulars(context, listed, row)]),
        *([history] if events else []),
        *evidence.about_cable(context, name),
    ]


def _from_network(context: Context, name: str) -> list[tuple[str, str]]:
    if (peak := (context.if_known(peaks) or {}).get(name)) is None:
        return []
    load = (
        f"{peak.loading_pct:.0f} % of its rating and {peak.temperature_c:.0f} °C at the peak. {peak.advice}"
    )
    return [("Load", load), ("Thermal life", peak.thermal_life)]


def _particulars(context: Context, listed: Register, row: int) -> list[tuple[str, str]]:
    facts = []
    for column in listed.table.columns if row >= 0 else ():
        text = shown_text(column.cells[row], column.kind)
        if column.name in (col.FROM.name, col.TO.name) and (
            end := context.shared(stations).get(name_key(text))
        ):
            text += (
                " (a supply)"
                if end.supply
                else ""
                if math.isnan(end.customers)
                else f" ({end.customers:,.0f} customers)"
            )
        if text and column.name != col.CABLE.name:
            facts.append((column_title(column, col.CABLES), text))
    if row >= 0 and listed.insulation[row] and all(label != col.INSULATION.label for label, _ in facts):
        facts.append((col.INSULATION.label, f"{listed.insulation[row]}, going by its type"))
    return facts


def _service(listed: Register, row: int) -> list[Event]:
    if row < 0:
        return []
    link, rough = (
        RowLink(col.CABLES.key, listed.table.row_numbers[row]),
        math.isnan(listed.numbers(col.LAID)[row]),
    )
    events = [
        Event(listed.laid_day[row], _SERVICE, "Laid", "Only the year is known" * rough, "neutral", link),
        Event(listed.numbers(col.REMOVED)[row], _SERVICE, "Removed", "", "neutral", link),
    ]
    return [one for one in events if not math.isnan(one.day)]


def _faults(context: Context, name: str) -> list[Event]:
    log = context.shared(fault_log)
    codes = [code for code, own in enumerate(log.names) if same_name(own, name, log.table.apart)]
    indices = np.flatnonzero(np.isin(log.named, codes) & ~np.isnan(log.day)).tolist()
    own, events = log.table.take(indices), []
    details = zip(texts_of(own, col.COMPONENT), texts_of(own, col.CAUSE), strict=True)
    for index, number, parts in zip(indices, own.row_numbers, details, strict=True):
        dropped, outside = log.dropped[index], log.outside[index]
        detail = ", ".join(filter(None, (*parts, dropped and f"not counted: {dropped}")))
        tone: Tone = "neutral" if dropped else "caution" if outside else "bad"
        what = "Outside damage" if outside else "Fault"
        events.append(Event(log.day[index], _FAULT, what, detail, tone, RowLink(col.FAULTS.key, number)))
    return events


def _tests(context: Context, state: State | None) -> list[Event]:
    if state is None:
        return []
    grades = context.shared(field.grades)
    read = grades.measured
    own = np.flatnonzero(read.cable == state.place)
    first, test = grouped(read.test[own])
    worst = own[
        last_of(test, len(first), np.ones(len(own), bool), grades.verdict[own], read.features_e3[2, own])
    ]
    events = [
        Event(day, _SERVICE, "Repaired", "", "neutral", RowLink(MEASUREMENTS.key, 0))
        for day in read.repairs.get(state.place, [])
    ]
    for entry in worst.tolist():
        mean = read.features_e3[2, entry]
        detail = grades.summary(entry) + (
            "" if np.isnan(mean) else f"; mean {mean:.4g}×10⁻³ on {read.phase_of(entry)}"
        )
        link = RowLink(MEASUREMENTS.key, int(read.steps.row[np.searchsorted(read.steps.owner, entry)]))
        events.append(
            Event(read.day[entry], _TEST, "Tan δ test", detail, VERDICT_TONES[grades.verdict[entry]], link)
        )
    return events


def _inspections(context: Context, name: str) -> list[Event]:
    if (table := context.optional_table(inspection.LOG)) is None:
        return []
    own = table.take(rows_of(table, name, inspection.CIRCUIT))
    days, events = values_of(own, inspection.DATE)[0].tolist(), []
    texts = (texts_of(own, one) for one in (inspection.EVENT, inspection.PART, inspection.FOUND))
    for day, number, event, part, found in zip(days, own.row_numbers, *texts, strict=True):
        failed, detail = (
            event == "failure",
            ", ".join(filter(None, (part, found and f"defects found: {found}"))),
        )
        link = RowLink(table.key, number)
        if not math.isnan(day):
            events.append(
                Event(
                    day,
                    _FAULT if failed else _TEST,
                    event.capitalize(),
                    detail,
                    "bad" if failed else "neutral",
                    link,
                )
            )
    return events


def _time_line(events: list[Event], state: State | None, mark: str) -> Figure:
    today = day_number(date.today())
    series: list[Series] = [Rule("x", today, "Today")]
    for tone in VERDICT_TONES:
        if own := [one for one in events if one.tone == tone]:
            names, links = [f"{one.what}. {one.detail}" for one in own], [one.link for one in own]
            series.append(
                Points([one.day for one in own], [one.lane for one in own], "", tone, False, 10, names, links)
            )
    days = [today, *(one.day for one in events)]
    if state and state.advice and not state.advice.at_once:
        series.append(Points([state.advice.next_day], [_TEST], "Next test", "neutral", True, 10))
        days.append(state.advice.next_day)
    margin = 0.05 * (max(days) - min(days)) + 60
    x = Axis("Date", "date", (min(days) - margin, max(days) + margin))
    return Figure(
        f"Time line{mark}", x, Axis("", limits=(-0.6, 2.9), categories=_LANES), series, height_px=170
    )
