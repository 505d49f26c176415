"""A certificate states all of one cable's latest visit on one page, to be signed."""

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
from cablelife.engine.report.parts import MOST_CAUTIONS
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.cautions import cable_cautions, reading_cautions, table_notes
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import stated_u0_kv
from cablelife.engine.tandelta.field.grading import Grades
from cablelife.engine.tandelta.field.ranking import CableState, shown_state, tested_cables
from cablelife.engine.tandelta.field.settings import CertificateSettings
from cablelife.engine.tandelta.model.grades import ACTION_REQUIRED, FURTHER_STUDY, MEAN
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import readings, record, visit, words

TITLE = "Tan δ test certificate"
_MOST_CERTIFICATES, _LONGEST_REMARK, _MOST_KEYS = 2000, 400, 3


def build(context: Context) -> list[Block]:
    """Return the preview of the shown cable's certificate, or of the campaign's first if it has none."""
    states, shown = _cables_to_certify(context), shown_state(context)
    state = shown if any(state.cable.name == shown.cable.name for state in states) else states[0]
    cover = _certificate(context, state, on_paper=False)
    lead = cover.leads[TITLE]
    simulated = (
        [Note.simulated(context.table(MEASUREMENTS).source.name)] if _is_simulated(context, state) else []
    )
    how_to_print = (
        f"Print or save to get {count(len(states), 'certificate')} of one page. The letterhead, the client "
        "and the signers' names are those of the Report page."
    )
    blocks: list[Block | None] = [
        Answer(
            sentences(lead.headline, lead.text),
            keys=lead.keys,
            notes=lead.doubts,
            advice=record.what_to_give(context, state),
        ),
        Warnings([*cover.cautions, *simulated]),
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
    return Document("Cable test certificate" if any(state.visit for state in states) else TITLE, covers)


def _is_simulated(context: Context, state: CableState) -> bool:
    return state.entry >= 0 and words.tests_are_simulated(context)


def _last_day(context: Context, state: CableState) -> float:
    """Return the day of a cable's last test of any kind, or NaN if it has none."""
    days = [context.shared(field.measured).day[state.entry]] if state.entry >= 0 else []
    return max([*days, *(standing.day for standing in state.visit)], default=math.nan)


def _cables_to_certify(context: Context) -> list[CableState]:
    settings = context.settings(CertificateSettings)
    first_day = day_number(settings.since) if settings.campaign and settings.since else -math.inf
    states = context.shared(tested_cables) if settings.campaign else [shown_state(context)]
    states = [state for state in states if _last_day(context, state) >= first_day]
    if not states:
        raise MissingInputError(
            "There is no test to certify.", advice="Choose another cable, or an earlier date."
        )
    if len(states) > _MOST_CERTIFICATES:
        fact = f"That makes {len(states):,} certificates; the most is {_MOST_CERTIFICATES:,}."
        raise MissingInputError(fact, advice="Give a later date.")
    return sorted(states, key=lambda state: state.cable.name)


def _headline(context: Context, state: CableState) -> str:
    """Return a cable's name with the gravest outcome of its visit."""
    if state.visit and (
        state.entry < 0
        or state.failed_test
        or (state.visit[0].calls_for_attention and state.grade < FURTHER_STUDY)
    ):
        outcome = str(visit.verdict_cell(state.visit[0]))
        if state.failed_test and state.grade == ACTION_REQUIRED:
            outcome += ", and tan δ requires action too"
        elif state.failed_test:
            outcome += ": action required"
    else:
        outcome = words.cable_grade(context.shared(field.grades), state)
    return f"{state.cable.name}: {outcome[0].lower()}{outcome[1:]}."


def _certificate(context: Context, state: CableState, *, on_paper: bool) -> Cover:
    settings, name, simulated = (
        context.settings(ReportSettings),
        state.cable.name,
        _is_simulated(context, state),
    )
    entries, tested, table, figure = list[int](), "", None, visit.places_figure(state)
    if state.entry >= 0:
        grades = context.shared(field.grades)
        measured = grades.measured
        hz, celsius = measured.frequency_hz[state.entry], measured.temperature_c[state.entry]
        entries = measured.latest((measured.cable == state.place) & (measured.frequency_hz == hz)).tolist()
        days = ", ".join(sorted({str(measured.test_date(entry)) for entry in entries}))
        tested = f"{days}, at {hz:g} Hz" + ("" if np.isnan(celsius) else f" and {celsius:.3g} °C")
        if math.isnan(state.cable.u0_kv) and (u0_kv := stated_u0_kv(context, name)) > 0:
            tested += f", with U₀ = {u0_kv:g} kV"
        table = parts.labelled(readings.steps_table(grades, entries, on_paper), simulated)
        # The page has room for one plot. The table holds all that the plot of tan δ would show.
        figure = figure or parts.labelled(_figure_with_limits(grades, entries), simulated)
    instrument, remark = visit.tester_facts(context, state, entries)
    facts = [
        ("Certificate number", settings.number and f"{settings.number} / {name}"),
        ("Client", settings.client),
        ("Cable", f"{name}: {words.cable_particulars(state.cable)}"),
        ("Tan δ test", tested),
        *visit.result_facts(state),
        ("Instrument", instrument or "Not recorded"),
        ("Tester's remark", _shortened(remark)),
        ("Next test", record.next_test_basis(state.advice) if state.advice else ""),
    ]
    # The tests that call for nothing stand among the facts above.
    telling = [each for each in state.visit if each.calls_for_attention or each.below_u0 or state.entry < 0]
    findings = record.findings(context, state._replace(visit=telling), plain=on_paper, graded_above=True)
    text = sentences(*findings, record.advice_text(state, on_paper))
    # The number of a row in the project means nothing to a client.
    on_rows = reading_cautions(context, entries) if entries else []
    cautions = [
        replace(note, subject="") if note in on_rows else note
        for note in cable_cautions(context, state, entries)
    ]
    doubts = [note for note in table_notes(context, name) if note.kind == "doubt"]
    keys = [] if doubts else record.key_findings(context, state)[:_MOST_KEYS]
    more = len(cautions) - MOST_CAUTIONS
    return Cover(
        [(label, value) for label, value in facts if value],
        {TITLE: Lead(_headline(context, state), text, keys, doubts)},
        figure,
        cautions[:MOST_CAUTIONS],
        f"The cable's record gives {count(more, 'further caution')}." if more > 0 else "",
        table,
    )


def _shortened(remarks: str) -> str:
    too_long = len(remarks) > _LONGEST_REMARK
    return (
        f"{remarks[:_LONGEST_REMARK]}… (cut short; the cable's record has it in full)"
        if too_long
        else remarks
    )


def _figure_with_limits(grades: Grades, entries: list[int]) -> Figure:
    steps, limits = grades.measured.steps, grades.limits(entries[0])
    figure = readings.voltage_figure(grades.measured, entries)
    if limits is None:
        return figure
    study, action = limits.values_e3[MEAN].tolist()
    rules = [
        Rule("y", study, "Further study", "caution", "above"),
        Rule("y", action, "Action required", "bad", "above"),
    ]
    rules = [rule for rule in rules if rule.value > 0]
    values = np.append(steps.mean_e3[np.isin(steps.entry, entries)], [rule.value for rule in rules])
    axis = replace(figure.y, scale="log", limits=(values.min() / 1.5, values.max() * 2.2), plain=True)
    return replace(
        figure,
        y=axis if values.min() > 0 else figure.y,
        series=[*figure.series, *rules],
        caption="The lines are the limits for the mean at U₀. The tip-up and the deviation have their own.",
        height_px=260,
    )
