"""One cable: its latest test, its grade, and what to do next."""

import math
from datetime import date

import numpy as np

from cablelife.engine.days import date_of
from cablelife.engine.phrases import listing, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Facts,
    Key,
    Lead,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.tandelta.calibration import Calibration
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import BY_GRADE, rules
from cablelife.engine.tandelta.field.doubts import placed
from cablelife.engine.tandelta.field.entry import rows_of
from cablelife.engine.tandelta.field.grading import NO_ACTION, Grades
from cablelife.engine.tandelta.field.measurements import Measured
from cablelife.engine.tandelta.field.outlook import Outlook
from cablelife.engine.tandelta.field.ranking import State, latest, shown_state
from cablelife.engine.tandelta.field.settings import AdviceSettings, LoadSettings
from cablelife.engine.tandelta.field.severity import Standing
from cablelife.engine.tandelta.model.prediction import predict
from cablelife.engine.tasks.tandelta.field import history, words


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
    answer, lives = findings(context, state), list[Block]()
    advice = state.advice.sentence if state.advice else ""
    headline = _headline(outlook) if outlook else ""
    if outlook and applied.calibration:
        lives.append(_scenarios(context, applied.calibration, outlook))
        facts.append(("Calibration", words.calibration_line(applied.calibration)))
    facts.append(("Next test", basis_of_date(context, state)))
    if state.standing and grades.verdict[state.entry]:
        facts.append(("Among similar cables", _rank_sentence(state.standing)))
    facts += notes(context, name, {str(date_of(read.day[entry])) for entry in entries})
    text = f"{name}: {' '.join(answer)}"
    return [
        Answer(
            f"{text} {advice}",
            Lead(headline, f"{text} {advice}") if headline else Lead(advice, text),
            key_findings(context, state),
        ),
        Warnings([*cautions(context, state, entries), *words.field_warnings(context, name)]),
        against_voltage(read, entries, simulated),
        grade_table(grades, entries, words.marked("Latest test", simulated)),
        *lives,
        Facts(facts),
    ]


def key_findings(context: Context, state: State) -> list[Key]:
    """The grade, the calibrated life and the next test. None while a reading of that test is in doubt."""
    grades, outlook, keys = context.shared(field.grades), state.outlook, []
    entries = _latest_tests(grades.measured, state) if state.entry >= 0 else []
    if not entries or any(one.entry in entries for one in context.shared(field.doubted)):
        return []
    if grades.verdict[state.entry]:
        grade = grades.marked(state.entry)
        keys.append(
            Key(
                "Tan δ grade",
                str(grade),
                f"tested on {date_of(grades.measured.day[state.entry])}",
                grade.tone,
            )
        )
    if outlook and outlook.replace:
        keys.append(Key("Calibrated life", "Used up", "replace the cable", "bad"))
    elif outlook:
        keys.append(
            Key(
                "Calibrated life left",
                words.life_text(outlook.likely_h),
                words.life_range(outlook.early_h, outlook.late_h),
            )
        )
    if advice := state.advice:
        keys.append(
            Key("Next test", advice.when, "overdue" * advice.overdue, "caution" if advice.overdue else None)
        )
    return keys


def findings(context: Context, state: State) -> list[str]:
    """The sentences on the grade or the rank, and on the life or the trend."""
    grades, outlook = context.shared(field.grades), state.outlook
    read, graded = grades.measured, grades.verdict[state.entry]
    found = [_grade_sentence(grades, state)] if graded or not outlook else []
    if state.standing and not graded and not outlook:
        found.append(_rank_sentence(state.standing))
    if before := [
        f"{read.phase_of(i)} (before it: {grades.name(i)})" for i in read.unmeasured.get(state.place, [])
    ]:
        found.append(f"Still to be measured after the repair: {listing(before)}.")
    if outlook:
        found.append(_life_sentence(read, outlook, context.settings(AdviceSettings).confidence))
    elif state.series is not None:
        found.append(history.sentence(context, state))
    return found


def cautions(context: Context, state: State, entries: list[int]) -> list[str]:
    read, applied = context.shared(field.measured), context.shared(field.applied)
    found = [placed(read, one, name=False) for one in context.shared(field.doubted) if one.entry in entries]
    found += [
        own[state.place]
        for own in (applied.outlooks.refused, applied.outlooks.cautions)
        if state.place in own
    ]
    if not state.outlook and state.series is not None:
        found += history.cautions(context, state)
    return [*found, *(applied.warnings if state.outlook or applied.calibration is None else ())]


def basis_of_date(context: Context, state: State) -> str:
    if state.advice is None:
        return ""
    when, by = state.advice.when, state.advice.set_by
    if by != BY_GRADE:
        return f"{when}: the early end of its {by}, but no sooner than the shortest interval."
    rule = rules(context.optional_table(col.ACTIONS))[context.shared(latest).verdict[state.place]]
    interval = (
        f"{rule.retest_years:g} year{'s' * (rule.retest_years != 1)}" if rule.retest_years else "at once"
    )
    return f"{when}, by the rule for its grade ({interval}). {rule.standing.rstrip('.')}."


def _rank_sentence(standing: Standing) -> str:
    if standing.among == 1:
        return (
            f"It is the only tested cable of its kind ({standing.kind}), so it stands first of one. This "
            "is a rank, not a grade."
        )
    return (
        f"Counted from the worst, it is number {standing.place:,} of the {standing.among:,} tested cables of its kind "
        f"({standing.kind}), at percentile {100 * standing.percentile:.0f}. This is a rank, and no grade."
    )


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
        return where
    span = words.life_range(outlook.early_h, outlook.late_h)
    span = "" if math.isnan(outlook.early_h) else f" ({percent(confidence, 4)} range: {span})"
    worst = ", if its climb starts now," if outlook.region == "II" else ""
    tested = read.day[outlook.entry]
    life = f"Its most probable remaining life{worst} is {words.life_text(outlook.likely_h)}{span}"
    life += f" from the test on {date_of(tested)}."
    if date_of(tested + outlook.likely_h / 24) < date.today():
        life += " That time has run out."
    return f"{where} {life}"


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
                grades.marked(entry),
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


def against_voltage(read: Measured, entries: list[int], simulated: bool) -> Figure:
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


def notes(context: Context, cable: str, days: set[str]) -> list[tuple[str, str]]:
    table = context.table(col.MEASUREMENTS)
    own = table.take(rows_of(table, cable))
    notes = dict.fromkeys(
        note
        for day, note in zip(own.texts(col.DATE), own.texts(col.NOTES), strict=True)
        if note and day in days
    )
    return [("Notes", "; ".join(notes))] if notes else []
