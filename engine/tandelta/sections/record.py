"""One cable: its latest test, its grade, and what to do next."""

import math
from datetime import date

import numpy as np

from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Facts,
    Lead,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.report.wording import listing, number, percent
from cablelife.engine.tandelta import columns as col
from cablelife.engine.tandelta import field
from cablelife.engine.tandelta.calibration import Calibration
from cablelife.engine.tandelta.doubts import placed
from cablelife.engine.tandelta.entry import rows_of
from cablelife.engine.tandelta.grading import NO_ACTION, Grades
from cablelife.engine.tandelta.measurements import Measured, date_of
from cablelife.engine.tandelta.outlook import Outlook
from cablelife.engine.tandelta.prediction import predict
from cablelife.engine.tandelta.ranking import State, shown_state
from cablelife.engine.tandelta.sections import history, words
from cablelife.engine.tandelta.settings import AdviceSettings, LoadSettings


def build(context: Context) -> list[Block]:
    state, grades, applied = shown_state(context), context.shared(field.grades), context.shared(field.applied)
    read, name = grades.measured, state.cable.name
    facts = [("Cable", words.particulars(state.cable))]
    if state.place in read.repairs:
        facts.append(("Repaired", ", ".join(str(date_of(day)) for day in read.repairs[state.place])))
    if state.entry < 0:
        since = " since its repair" if state.place in read.repairs else ""
        return [Answer(f"“{name}” has not been measured{since}."), Facts(facts)]
    entries = _latest_tests(read, state)
    simulated, outlook = words.field_simulated(context), state.outlook
    answer = [_grade_sentence(grades, state)] if grades.verdict[state.entry] or not outlook else []
    if before := [
        f"{read.phase_of(i)} (before it: {grades.name(i)})" for i in read.unmeasured.get(state.place, [])
    ]:
        answer.append(f"Still to be measured after the repair: {listing(before)}.")
    warnings = [
        placed(read, one, name=False) for one in context.shared(field.doubted) if one.entry in entries
    ]
    warnings += [
        found[state.place]
        for found in (applied.outlooks.refused, applied.outlooks.cautions)
        if state.place in found
    ]
    lives: list[Block] = []
    headline = ""
    if outlook and applied.calibration:
        answer.append(_life_sentence(read, outlook, context.settings(AdviceSettings).confidence))
        headline = _headline(outlook)
        lives.append(_scenarios(context, applied.calibration, outlook))
        facts.append(("Calibration", words.calibration_line(applied.calibration)))
    elif state.series is not None:
        answer.append(history.sentence(context, state))
        warnings += history.cautions(context, state)
    if outlook or applied.calibration is None:
        warnings += applied.warnings
    facts += _notes(context, name, {str(date_of(read.day[entry])) for entry in entries})
    return [
        Answer(text := f"{name}: {' '.join(answer)}", Lead(headline, text)),
        Warnings([*warnings, *words.field_warnings(context, name)]),
        _against_voltage(read, entries, simulated),
        grade_table(grades, entries, words.marked("Latest test", simulated)),
        *lives,
        Facts(facts),
    ]


def _latest_tests(read: Measured, state: State) -> list[int]:
    """The tests behind the grade and the life, and any newer one."""
    own = read.cable == state.place
    leading = [
        state.entry,
        *([state.outlook.entry] if state.outlook else []),
        int(np.where(own, read.day, -np.inf).argmax()),
    ]
    frequencies = dict.fromkeys(read.frequency_hz[leading].tolist())
    return [entry for hz in frequencies for entry in read.latest(own & (read.frequency_hz == hz)).tolist()]


def _grade_sentence(grades: Grades, state: State) -> str:
    read, entry = grades.measured, state.entry
    reason = grades.reason(entry)
    if not grades.verdict[entry]:
        return f"{read.phase_of(entry).capitalize()[0]}{read.phase_of(entry)[1:]} is not graded, because {reason}."
    if grades.verdict[entry] > NO_ACTION:
        return f"{grades.name(entry)}, decided by the {grades.decided_by(entry)} of {read.phase_of(entry)}."
    if reason:
        return f"{grades.name(entry)}: the test of {read.phase_of(entry)} is incomplete, as {reason}."
    return "No action: every phase that was measured is within the limits."


def _headline(outlook: Outlook) -> str:
    if outlook.replace:
        return "Plan to replace this cable."
    return (
        ""
        if math.isnan(outlook.early_h)
        else f"Plan on {words.life_text(outlook.early_h)} from the latest test."
    )


def _life_sentence(read: Measured, outlook: Outlook, confidence: float) -> str:
    where = (
        f"With {words.e3(outlook.reading_e3)}, {read.phase_of(outlook.entry)} is in region {outlook.region}."
    )
    if outlook.likely_h == 0:
        return f"{where} The advice is to replace the cable: {outlook.replace}."
    span = words.life_range(outlook.early_h, outlook.late_h)
    span = "" if math.isnan(outlook.early_h) else f" ({percent(confidence, 4)} range: {span})"
    worst = ", if its climb starts now," if outlook.region == "II" else ""
    tested = read.day[outlook.entry]
    life = f"Its most probable remaining life{worst} is {words.life_text(outlook.likely_h)}{span}"
    life += f" from the test on {date_of(tested)}."
    if date_of(tested + outlook.likely_h / 24) < date.today():
        life += " That time has run out."
    if outlook.replace:
        return f"{where} {life} The advice is to replace the cable: {outlook.replace}."
    due = date_of(outlook.due_day)
    late = due < date.today()
    return f"{where} {life} " + (
        f"Measure again now: it was due by {due}." if late else f"Measure again by {due}."
    )


def grade_table(grades: Grades, entries: list[int], title: str, *, named: bool = False) -> ResultTable:
    read = grades.measured
    rows: list[list[ResultCell]] = []
    for entry in entries:
        limits, celsius = grades.limits(entry), read.temperature_c[entry]
        edges = limits.values_e3.ravel().tolist() if limits else []
        rows.append(
            [
                *([read.cable_names[read.cable[entry]]] if named else []),
                f"{date_of(read.day[entry])}, {read.frequency_hz[entry]:g} Hz"
                + ("" if np.isnan(celsius) else f", {celsius:.3g} °C"),
                read.phase_names[read.phase[entry]],
                *(words.reading_cell(value, edges) for value in read.features_e3[::-1, entry].tolist()),
                grades.name(entry),
                grades.decided_by(entry) if grades.verdict[entry] > NO_ACTION else "",
            ]
        )
    reasons = dict.fromkeys(
        f"{'Partial' if grades.partial[entry] else 'Not graded'}: {reason}."
        for entry in entries
        if (reason := grades.reason(entry))
    )
    sets = dict.fromkeys(filter(None, map(grades.limits, entries)))
    caption = " ".join(["Values in 10⁻³.", *reasons, *(f"Limits for {one} {one.figures}" for one in sets)])
    headers = [
        *(["Cable"] if named else []),
        "Test",
        "Phase",
        "Mean",
        "Tip-up",
        "Deviation",
        "Grade",
        "Decided by",
    ]
    first_rows = read.steps.row[np.searchsorted(read.steps.owner, entries)].tolist()
    return ResultTable(
        title, headers, rows, caption, [RowLink(col.MEASUREMENTS.key, row) for row in first_rows]
    )


def _against_voltage(read: Measured, entries: list[int], simulated: bool) -> Figure:
    series: list[Series] = []
    steps, several = read.steps, len(set(read.frequency_hz[entries])) > 1
    for colour, entry in enumerate(entries):
        own = steps.owner == entry
        label = read.phase_names[read.phase[entry]] + (
            f" at {read.frequency_hz[entry]:g} Hz" if several else ""
        )
        links = [RowLink(col.MEASUREMENTS.key, row) for row in steps.row[own].tolist()]
        series.append(Line(steps.voltage_u0[own], steps.mean_e3[own], colour=colour))
        series.append(Points(steps.voltage_u0[own], steps.mean_e3[own], label, colour, links=links))
    title = words.marked("Tan δ against voltage", simulated)
    return Figure(title, Axis("Test voltage / U₀"), Axis(words.TAN_DELTA), series, height_px=190)


def _scenarios(context: Context, chosen: Calibration, outlook: Outlook) -> ResultTable:
    settings, confidence = context.settings(LoadSettings), context.settings(AdviceSettings).confidence
    loads = field.loads(chosen, settings)
    rows: list[list[ResultCell]] = []
    for current, load in loads.items():
        if load:
            life = predict(chosen, outlook.reading_e3, confidence, load)
            name = Shown(
                100 * current, percent(current) + (" (planned)" if current == settings.planned else ""), "%"
            )
            celsius = (
                None
                if math.isnan(load.conductor_c)
                else Shown(load.conductor_c, f"{load.conductor_c:.0f} °C", "°C")
            )
            rows.append([name, celsius, load.factor, *(words.life_cell(part[0]) for part in life)])
    ranged = f" {percent(confidence, 4)} range, with the scatter between cables." if chosen.scatter else ""
    if None in loads.values():
        basis = "Other loads need a calibration with an Arrhenius constant."
    else:
        basis = f"Loads assume ground at {settings.ground_c:g} °C and B = {number(chosen.activation_k or math.nan)} K."
    caption = f"From the day of the test.{ranged} {basis if len(loads) > 1 else ''}".rstrip()
    headers = ("Current", "Conductor", "Load factor", "Most probable", "Early end", "Late end")
    return ResultTable(words.marked("Remaining life", chosen.simulated), headers, rows, caption)


def _notes(context: Context, cable: str, days: set[str]) -> list[tuple[str, str]]:
    table = context.table(col.MEASUREMENTS)
    own = table.take(rows_of(table, cable))
    notes = dict.fromkeys(
        note
        for day, note in zip(own.texts(col.DATE), own.texts(col.NOTES), strict=True)
        if note and day in days
    )
    return [("Notes", "; ".join(notes))] if notes else []
