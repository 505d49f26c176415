"""This tab is one cable's page: its particulars, its history, and what the other tasks say of it."""

import math
from collections.abc import Iterator, Sequence

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.assets.field_test import FieldTest
from cablelife.engine.assets.matching import NameSuggester
from cablelife.engine.assets.register import Register, cable_register
from cablelife.engine.assets.stations import stations_by_key
from cablelife.engine.errors import MissingInputError
from cablelife.engine.geo.layer import SYSTEM_HEADER
from cablelife.engine.names import NameList, name_key
from cablelife.engine.network.peaks import peak_loads_by_cable
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.project.editing import shown_text
from cablelife.engine.report.blocks import Answer, Block, Facts, Key, Lead, Warnings
from cablelife.engine.tables.table import column_title
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.cables import history, strip
from cablelife.engine.tasks.cables.checks import contradictions
from cablelife.engine.tasks.cables.findings import PagePart, general_page_part, readable_findings
from cablelife.engine.tasks.cables.names import all_cables
from cablelife.engine.tasks.cables.settings import PageSettings
from cablelife.engine.tasks.fleet import words as fleet_words
from cablelife.engine.tasks.plan import lab_lives
from cablelife.engine.tasks.plan import words as plan_words
from cablelife.engine.tasks.thermal.wording import life_label
from cablelife.engine.units import convert

_MOST_KEYS = 5


def build(context: Context) -> list[Block]:
    """Return the page of the chosen cable. Of its kinds of field test, that with the worst grade comes first."""
    cables, name = context.shared(cable_register), _chosen_name(context)
    row, simulated = cables.row_of(name), cables.table.source.simulated
    by_kind, unreadable = context.shared(readable_findings)
    tests = [(kind, findings[name]) for kind, findings in by_kind if name in findings]
    tests.sort(key=lambda test: -test[1].grade if test[1] else 0)
    parts = [_page_part(context, kind, name) for kind, _ in tests]
    faults, fault_count = history.fault_events(context, name)
    counted = context.optional_table(col.FAULTS) and not context.shared(fault_log).by_feeder
    events = [*history.service_events(cables, row), *faults, *history.inspection_events(context, name)]
    events += [event for part in parts for event in part.events]
    events.sort(key=lambda event: (event.day, event.lane, event.what, event.detail))
    days = (finding.next_test_day for _, finding in tests if finding)
    next_tests = [day for day in days if day is not None and math.isfinite(day)]
    labels = [note for note in context.input_notes(col.CABLES, col.FAULTS) if note.kind == "simulated"]
    of_sections = strip.about_cable(context, row)
    return [
        _answer(name, fault_count if counted else None, parts),
        Warnings([*_register_notes(context, name, row), *unreadable, *labels]),
        *([history.time_line(events, context.today, next_tests, simulated=simulated)] if events else []),
        *of_sections[:1],
        *fleet_words.about_cable(context, name),
        *plan_words.about_cable(context, name),
        Facts([*_from_network(context, name), *_particulars(context, cables, row)]),
        *of_sections[1:],
        *([history.history_table(events, simulated=simulated)] if events else []),
        *lab_lives.about_cable(context, name),
    ]


def _chosen_name(context: Context) -> str:
    cables, names = context.shared(cable_register), context.shared(all_cables).names
    wanted = context.settings(PageSettings).cable.strip()
    if not wanted and any(names):
        return next(filter(None, names))
    if (row := cables.row_of(wanted)) >= 0:
        return cables.names[row]
    if unlisted := NameList(names[len(cables) :]).find(wanted):
        return unlisted
    meant = NameSuggester(filter(None, names)).likely_match(wanted)
    advice = f"Do you mean “{meant}”?" if meant else "Add it to the register to keep its particulars."
    raise MissingInputError(f"No table names a cable “{wanted}”.", advice=advice)


def _page_part(context: Context, kind: FieldTest, cable: str) -> PagePart:
    page_part = catalogue.page_part_of(kind.name)
    return page_part(context, cable) if page_part else general_page_part(context, kind, cable)


def _answer(name: str, faults: int | None, parts: Sequence[PagePart]) -> Answer:
    """Return the page's answer. `faults` is None unless a fault log tells them for this cable."""
    opening = f"{name}:" if faults is None else f"{name}: {count(faults, 'fault')} in the log."
    if not any(part.text for part in parts):
        opening += f" It has no {field_tests.any_name()} test of its present state."
    keys = [] if faults is None else [Key("Faults in the log", f"{faults:,}")]
    of_tests = [key for part in parts for key in part.keys]
    if len(keys) + len(of_tests) > _MOST_KEYS:
        # The text says all that the cards have no room for.
        keys, of_tests = [], [key for key in of_tests if key.tone or len(of_tests) <= _MOST_KEYS]
    return Answer(
        sentences(opening, *(part.text for part in parts)),
        Lead("", sentences(opening, *(part.plain_text or part.text for part in parts))),
        [*keys, *of_tests],
    )


def _register_notes(context: Context, name: str, row: int) -> Iterator[Note]:
    if row < 0:
        yield Note.caution("not_in_register", "It is not in the register.")
    if problem := context.shared(cable_register).problems.get(row):
        yield Note.caution("unusable_value", problem)
    for conflict in context.shared(contradictions):
        if conflict.cable == name:
            fact = f"{conflict.what}: the register has {conflict.in_register}, but a test has {conflict.in_tests}."
            yield Note.caution("contradiction", fact)


def _from_network(context: Context, name: str) -> list[tuple[str, str]]:
    if (peak := (context.if_known(peak_loads_by_cable) or {}).get(name)) is None:
        return []
    load = (
        f"{peak.loading_pct:.0f} % of its rating and {peak.temperature_c:.0f} °C at the peak. {peak.advice}"
    )
    return [("Load", load), ("Thermal life", life_label(peak.life, peak.overloaded))]


def _particulars(context: Context, cables: Register, row: int) -> Iterator[tuple[str, str]]:
    if row < 0:
        return
    sections, rows = cables.sections, cables.sections_of(row)
    # The map shows the route, and the table of sections their keys.
    spared = (col.GEOMETRY.name, SYSTEM_HEADER, *([col.SECTION.name] if len(rows) > 1 else []))
    for column in (column for column in cables.table.columns if column.name not in spared):
        text, parts = shown_text(column.cells[row], column.kind), sections.table.find(column.name)
        if column.name in (col.FROM.name, col.TO.name):
            text = text and _station_text(context, text)
        elif column.name in (col.YEAR_LAID.name, col.LAID.name) and (
            len(rows) > 1 or sections.year_estimated[rows[0]]
        ):
            text = cables.laid_text(row)
        elif column.name == col.LENGTH.name and len(rows) > 1 and text:
            text = f"{convert(1000 * cables.length_km[row], 'm', column.unit or 'm'):.6g}"
        elif parts and len(rows) > 1 and (column.kind == "text" or not col.CABLES.column(column.name)):
            text = listing(
                [*filter(None, dict.fromkeys(shown_text(parts.cells[at], column.kind) for at in rows))], 4
            )
        if text and column.name != col.CABLE.name:
            yield column_title(column, col.CABLES), text
    written = sections.table.find(col.INSULATION.name)
    if cables.insulation[row] and not (written and any(written.cells[at] for at in rows)):
        yield col.INSULATION.label, f"{cables.insulation[row]}, going by its type"


def _station_text(context: Context, name: str) -> str:
    station = context.shared(stations_by_key).get(name_key(name))
    if station and station.supply:
        return f"{name} (a supply)"
    if station and not math.isnan(station.customers):
        return f"{name} ({station.customers:,.0f} customers)"
    return name
