"""A certificate states one cable's latest test on one page, to be signed."""

import math
from dataclasses import replace

import numpy as np

from cablelife.engine.days import day_number
from cablelife.engine.errors import MissingInputError
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.report.blocks import Answer, Block, Facts, Lead, Paragraph, Warnings
from cablelife.engine.report.document import Cover, Document
from cablelife.engine.report.figure import Figure, Rule
from cablelife.engine.report.inputs import source_name
from cablelife.engine.report.parts import MOST_CAUTIONS
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.cautions import cable_cautions, table_notes
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.grading import Grades
from cablelife.engine.tandelta.field.ranking import CableState, shown_state, tested_cables
from cablelife.engine.tandelta.field.settings import CertificateSettings
from cablelife.engine.tandelta.model.grades import MEAN
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import readings, record, words

TITLE = "Tan δ test certificate"
_MOST_CERTIFICATES, _LONGEST_REMARK = 2000, 200


def build(context: Context) -> list[Block]:
    """Return the preview of the shown cable's certificate, or of the campaign's first if it has none."""
    states, shown = _cables_to_certify(context), shown_state(context)
    state = shown if any(state.place == shown.place for state in states) else states[0]
    cover, source = _certificate(context, state, on_paper=False), context.table(MEASUREMENTS).source
    lead = cover.leads[TITLE]
    how_to_print = (
        f"Print or save to get {count(len(states), 'certificate')}, one page each. The letterhead, the client "
        "and the signers' names are those of the Report page."
    )
    blocks: list[Block | None] = [
        Answer(sentences(lead.headline, lead.text), notes=lead.doubts),
        Warnings([*cover.cautions, *([Note.simulated(source.name)] if source.simulated else [])]),
        Paragraph("", how_to_print),
        Facts(cover.facts),
        cover.table,
        cover.figure,
    ]
    return list(filter(None, blocks))


def on_paper(context: Context) -> Document:
    """Return the certificate of the shown cable, or those of the whole campaign in order of name."""
    states, covers = _cables_to_certify(context), list[Cover]()
    for state in states:
        context.progress(len(covers) / len(states), "Making the certificates")
        covers.append(_certificate(context, state, on_paper=True))
    return Document(TITLE, covers)


def _cables_to_certify(context: Context) -> list[CableState]:
    settings, measured = context.settings(CertificateSettings), context.shared(field.measured)
    first_day = day_number(settings.since) if settings.campaign and settings.since else -math.inf
    states = context.shared(tested_cables) if settings.campaign else [shown_state(context)]
    states = [state for state in states if state.entry >= 0 and measured.day[state.entry] >= first_day]
    if not states:
        raise MissingInputError(
            "There is no test to certify.", advice="Choose another cable, or an earlier date."
        )
    if len(states) > _MOST_CERTIFICATES:
        fact = f"That makes {len(states):,} certificates; the most is {_MOST_CERTIFICATES:,}."
        raise MissingInputError(fact, advice="Give a later date.")
    return sorted(states, key=lambda state: state.cable.name)


def _certificate(context: Context, state: CableState, *, on_paper: bool) -> Cover:
    grades, settings = context.shared(field.grades), context.settings(ReportSettings)
    measured, name, source = grades.measured, state.cable.name, context.table(MEASUREMENTS).source
    hz, celsius = measured.frequency_hz[state.entry], measured.temperature_c[state.entry]
    entries = measured.latest((measured.cable == state.place) & (measured.frequency_hz == hz)).tolist()
    days = ", ".join(sorted({str(measured.test_date(entry)) for entry in entries}))
    facts = [
        ("Certificate number", settings.number and f"{settings.number} / {name}"),
        ("Client", settings.client),
        ("Cable", f"{name}: {words.cable_particulars(state.cable)}"),
        ("Tested", f"{days}, at {hz:g} Hz" + ("" if np.isnan(celsius) else f" and {celsius:.3g} °C")),
        # On paper, the report adds all the inputs that were read.
        ("Data", "" if on_paper else source_name(source)),
        ("Notes", _shortened(readings.testers_remarks(context, measured, entries))),
        ("Next test", record.next_test_basis(state.advice) if state.advice else ""),
    ]
    advice = words.advice_sentence(state.advice, on_paper) if state.advice else ""
    text = sentences(*record.findings(context, state, plain=on_paper), advice)
    cautions = cable_cautions(context, state, entries)
    doubts = [note for note in table_notes(context, name) if note.kind == "doubt"]
    more = len(cautions) - MOST_CAUTIONS
    return Cover(
        [(label, value) for label, value in facts if value],
        {TITLE: Lead(f"{name}: {words.grade_name(grades, state.entry).lower()}.", text, doubts=doubts)},
        parts.labelled(_figure_with_limits(grades, entries), source.simulated),
        cautions[:MOST_CAUTIONS],
        f"The cable's record gives {count(more, 'further caution')}." if more > 0 else "",
        parts.labelled(readings.steps_table(grades, entries, on_paper), source.simulated),
    )


def _shortened(remarks: str) -> str:
    too_long = len(remarks) > _LONGEST_REMARK
    return f"{remarks[:_LONGEST_REMARK]}… (cut short; see the cable's record)" if too_long else remarks


def _figure_with_limits(grades: Grades, entries: list[int]) -> Figure:
    steps, limits = grades.measured.steps, grades.limits(entries[0])
    figure = readings.voltage_figure(grades.measured, entries)
    if limits is None:
        return figure
    study, action = limits.values_e3[MEAN].tolist()
    rules = [Rule("y", study, "Further study", "caution"), Rule("y", action, "Action required", "bad")]
    rules = [rule for rule in rules if rule.value > 0]
    values = np.append(steps.mean_e3[np.isin(steps.entry, entries)], [rule.value for rule in rules])
    axis = replace(figure.y, scale="log", limits=(values.min() / 1.5, values.max() * 1.8), plain=True)
    return replace(
        figure,
        y=axis if values.min() > 0 else figure.y,
        series=[*figure.series, *rules],
        caption="The lines are the limits for the mean at U₀. The tip-up and the deviation have their own.",
        height_px=260,
    )
