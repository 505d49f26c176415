"""A test certificate of one page for each cable."""

import math
from dataclasses import replace

import numpy as np

from cablelife.engine.days import date_of, day_number
from cablelife.engine.errors import MissingInputError
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count
from cablelife.engine.project.context import Context
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Facts,
    Lead,
    Paragraph,
    ResultCell,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.document import Cover, Document
from cablelife.engine.report.figure import Figure, Rule
from cablelife.engine.report.parts import MOST_CAUTIONS
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.grading import Grades
from cablelife.engine.tandelta.field.ranking import State, shown_state, tested
from cablelife.engine.tandelta.field.settings import CertificateSettings
from cablelife.engine.tasks.tandelta.field import record, words

TITLE = "Tan δ test certificate"
_MOST, _MOST_STEPS, _LONGEST_NOTE = 2000, 6, 200


def chosen(context: Context) -> list[State]:
    settings, read = context.settings(CertificateSettings), context.shared(field.measured)
    first = day_number(settings.since) if settings.campaign and settings.since else -math.inf
    states = context.shared(tested) if settings.campaign else [shown_state(context)]
    states = sorted(
        (s for s in states if s.entry >= 0 and read.day[s.entry] >= first), key=lambda s: s.cable.name
    )
    if not states:
        raise MissingInputError("There is no test to certify. Choose another cable, or an earlier date.")
    if len(states) > _MOST:
        raise MissingInputError(
            f"That makes {len(states):,} certificates; the most is {_MOST:,}. Give a later date."
        )
    return states


def build(context: Context) -> list[Block]:
    states, shown = chosen(context), shown_state(context)
    cover = cover_of(context, shown if any(one.place == shown.place for one in states) else states[0])
    lead, source = cover.leads[TITLE], context.table(MEASUREMENTS).source
    readings: list[Block] = [cover.table, cover.figure] if cover.table and cover.figure else []
    return [
        Answer(f"{lead.headline} {lead.text}"),
        Warnings([*cover.cautions, *[Note.simulated(source.name)] * source.simulated]),
        Paragraph(
            f"Print or save to get {count(len(states), 'certificate')}, one page each. The letterhead, the client "
            "and the signers' names are those of the Report page."
        ),
        Facts(cover.facts),
        *readings,
    ]


def on_paper(context: Context) -> Document:
    states, covers = chosen(context), list[Cover]()
    for state in states:
        context.progress(len(covers) / len(states), "Making the certificates")
        covers.append(cover_of(context, state))
    return Document(TITLE, covers)


def cover_of(context: Context, state: State) -> Cover:
    grades, settings = context.shared(field.grades), context.settings(ReportSettings)
    read, name, simulated = grades.measured, state.cable.name, words.field_simulated(context)
    hz = read.frequency_hz[state.entry]
    entries = read.latest((read.cable == state.place) & (read.frequency_hz == hz)).tolist()
    days = sorted({str(date_of(read.day[entry])) for entry in entries})
    celsius = read.temperature_c[state.entry]
    facts = [
        ("Certificate number", settings.number and f"{settings.number} / {name}"),
        ("Client", settings.client),
        ("Cable", f"{name}: {words.particulars(state.cable)}"),
        (
            "Tested",
            f"{', '.join(days)}, at {hz:g} Hz" + ("" if np.isnan(celsius) else f" and {celsius:.3g} °C"),
        ),
        *((label, _short(text)) for label, text in record.notes(context, name, set(days))),
        ("Next test", record.basis_of_date(context, state)),
    ]
    cautions = Warnings(record.cautions(context, state, entries)).items  # TRANSITIONAL
    advice, more = state.advice.sentence if state.advice else "", len(cautions) - MOST_CAUTIONS
    text = " ".join(filter(None, [*record.findings(context, state), advice]))
    return Cover(
        [pair for pair in facts if pair[1]],
        {TITLE: Lead(f"{name}: {grades.name(state.entry).lower()}.", text)},
        _against_limits(grades, entries, simulated),
        cautions[:MOST_CAUTIONS],
        f"The cable's record gives {count(more, 'further caution')}." if more > 0 else "",
        table=_by_step(grades, entries, simulated),
    )


def _short(text: str) -> str:
    return (
        text if len(text) <= _LONGEST_NOTE else f"{text[:_LONGEST_NOTE]}… (cut short; see the cable's record)"
    )


def _by_step(grades: Grades, entries: list[int], simulated: bool) -> ResultTable:
    read, whole = grades.measured, record.grade_table(grades, entries, "")
    voltages = np.unique(read.steps.voltage_u0[np.isin(read.steps.owner, entries)]).tolist()
    # The steps that grade come first where there are too many for the page.
    voltages = sorted(sorted(voltages, key=lambda u0: abs(2 * u0 - round(2 * u0)))[:_MOST_STEPS])
    rows: list[list[ResultCell]] = []
    for entry, (_, phase, _, *features, grade, _) in zip(entries, whole.rows, strict=True):
        own, limits = read.steps.owner == entry, grades.limits(entry)
        means = dict(zip(read.steps.voltage_u0[own].tolist(), read.steps.mean_e3[own].tolist(), strict=True))
        edges = limits.values_e3.ravel().tolist() if limits else []
        rows.append(
            [
                phase,
                *(words.reading_cell(means.get(u0, math.nan), edges) for u0 in voltages),
                *features,
                grade,
            ]
        )
    headers = ["Phase", *(f"Mean at {u0:g} U₀" for u0 in voltages), "Tip-up", "Deviation", "Grade"]
    return ResultTable(
        words.marked("Tan δ by phase and voltage step", simulated), headers, rows, whole.caption
    )


def _against_limits(grades: Grades, entries: list[int], simulated: bool) -> Figure:
    read, limits = grades.measured, grades.limits(entries[0])
    figure = record.against_voltage(read, entries, simulated)
    if limits is None:
        return figure
    study, action = limits.values_e3[2].tolist()
    rules = [Rule("y", study, "Further study", "caution"), Rule("y", action, "Action required", "bad")]
    rules = [rule for rule in rules if rule.value > 0]
    values = np.append(read.steps.mean_e3[np.isin(read.steps.owner, entries)], [rule.value for rule in rules])
    axis = replace(figure.y, scale="log", limits=(values.min() / 1.5, values.max() * 1.8), plain=True)
    caption = "The lines are the limits for the mean at U₀. The tip-up and the deviation have their own."
    return replace(
        figure,
        y=axis if values.min() > 0 else figure.y,
        series=[*figure.series, *rules],
        caption=caption,
        height_px=260,
    )
