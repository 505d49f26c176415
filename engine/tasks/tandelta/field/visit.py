"""These blocks show the other tests of a visit, and the instrument and the remarks that go with all of them."""

import math
from collections.abc import Sequence

from cablelife.engine.assets.cells import texts_of
from cablelife.engine.days import date_of
from cablelife.engine.phrases import capitalised, in_digits, listing
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Marked, ResultTable
from cablelife.engine.report.figure import Axis, Figure, Points, Rule, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import DATE, MEASUREMENTS, NOTES, TEST_SET
from cablelife.engine.tandelta.field.entry import rows_named
from cablelife.engine.tandelta.field.ranking import CableState
from cablelife.engine.tandelta.visit import remarks
from cablelife.engine.tandelta.visit.study import DISCHARGE, Standing


def verdict_cell(standing: Standing) -> Marked:
    """Return a test's verdict with its kind, as in "Sheath test failed"."""
    words = ("test not judged", "test passed", "to be studied", "test failed")[standing.grade]
    name = "Discharge" if standing.kind is DISCHARGE else capitalised(standing.kind.name)
    if standing.calls_for_attention and not standing.grade:
        return Marked("Discharge below U₀", "caution")
    return Marked(f"{name} {words}", standing.grade.tone)


def results_table(state: CableState) -> ResultTable | None:
    """Return the standing results of a cable's other tests, each of which leads to its row."""
    results = [(standing.kind, result) for standing in state.visit for result in standing.results]
    rows = [
        (
            capitalised(kind.name),
            str(date_of(result.day)),
            result.phase,
            capitalised(remarks.values_text(kind, result)),
            Marked(capitalised(remarks.verdict_text(result)), result.grade.tone),
        )
        for kind, result in results
    ]
    links = [RowLink(kind.spec.key, result.row) for kind, result in results]
    caption = "A verdict is the tester's, unless it says otherwise."
    headers = ("Test", "Date", "Phase", "Measured", "Verdict")
    return ResultTable("Other tests", headers, rows, caption, links) if rows else None


def result_facts(state: CableState) -> list[tuple[str, str]]:
    """Return a line for each of a cable's other tests, as a certificate states it."""
    facts = []
    for standing in state.visit:
        days = listing(sorted({str(date_of(result.day)) for result in standing.results}))
        label = capitalised(standing.kind.name) + ("" if standing.kind is DISCHARGE else " test")
        facts.append(
            (label, f"{days}. {capitalised(remarks.results_text(standing.kind, standing.results))}.")
        )
    return facts


def places_figure(state: CableState) -> Figure | None:
    """Return the plot of the places of discharge along a cable, or None if none is located."""
    results = [each for standing in state.visit for each in standing.results if not math.isnan(each.place_m)]
    if not results:
        return None
    phases = sorted({result.phase for result in results})
    by_level, series = all(result.level_pc > 0 for result in results), list[Series]()
    for colour, phase in enumerate(phases):
        alike = [result for result in results if result.phase == phase]
        y = [result.level_pc if by_level else colour for result in alike]
        names = [f"{phase} {remarks.values_text(DISCHARGE, result)}".strip() for result in alike]
        links = [RowLink(DISCHARGE.spec.key, result.row) for result in alike]
        series.append(
            Points([result.place_m for result in alike], y, phase, colour, size=11, names=names, links=links)
        )
    length_m, farthest_m = state.cable.length_m, max(result.place_m for result in results)
    series.append(Rule("x", 0, "Near end", side="above"))
    if length_m > 0:
        series.append(Rule("x", length_m, f"Far end, {in_digits(round(length_m), ',')} m", side="below"))
    end_m = max(length_m, farthest_m) if length_m > 0 else 1.25 * max(farthest_m, 1)
    y_axis = Axis("", limits=(-0.7, len(phases) - 0.1), categories=tuple(phases))
    if by_level:
        y_axis = Axis("Level [pC]", limits=(0, 1.35 * max(result.level_pc for result in results)), plain=True)
    x_axis = Axis("Distance from the measuring end [m]", limits=(-0.03 * end_m, 1.03 * end_m), plain=True)
    caption = "" if length_m > 0 else "The cable's length is not known."
    return Figure("Partial discharge along the cable", x_axis, y_axis, series, caption, height_px=220)


def _rows_of_visit(context: Context, state: CableState, entries: Sequence[int]) -> list[Table]:
    """Return the rows of each table from the days of these entries and of the cable's standing other tests."""
    days = {standing.kind.spec: {result.day for result in standing.results} for standing in state.visit}
    if entries:
        days = {MEASUREMENTS: set(context.shared(field.measured).day[list(entries)].tolist())} | days
    parts = []
    for spec, numbers in days.items():
        table, dates = context.table(spec), {str(date_of(day)) for day in numbers}
        rows = table.take(rows_named(table, state.cable.name))
        parts.append(rows.take([index for index, day in enumerate(texts_of(rows, DATE)) if day in dates]))
    return parts


def tester_facts(context: Context, state: CableState, entries: Sequence[int]) -> tuple[str, str]:
    """Return the instruments of a visit with their serial numbers and calibrations, and the tester's remarks."""
    tables = _rows_of_visit(context, state, entries)
    sets = (
        cells
        for rows in tables
        for cells in zip(*(texts_of(rows, column) for column in TEST_SET), strict=True)
    )
    instruments = [
        ", ".join(filter(None, (name, serial and f"serial number {serial}", day and f"calibrated {day}")))
        for name, serial, day in dict.fromkeys(sets)
    ]
    notes = dict.fromkeys(note for rows in tables for note in texts_of(rows, NOTES) if note)
    return capitalised("; ".join(filter(None, instruments))), "; ".join(notes)
