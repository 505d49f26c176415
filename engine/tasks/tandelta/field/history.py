"""This tab shows all of one cable's tests over the years, with the rows that they come from."""

import numpy as np

from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Warnings
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.cautions import (
    reading_cautions,
    screening_cautions,
    table_notes,
    trend_cautions,
)
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import rows_named
from cablelife.engine.tandelta.field.ranking import CableState, shown_state
from cablelife.engine.tandelta.model.trend import FEWEST_DATES
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import course, methods, readings, words, years

_MOST_FLAGS = 6


def build(context: Context) -> list[Block]:
    """Return every tan δ test of the shown cable, with the same answer on its years as its record gives."""
    state = shown_state(context)
    name, table = state.cable.name, context.whole_table(MEASUREMENTS)
    if state.place < 0 or state.place not in (measured := context.shared(field.measured)).cable:
        return [Answer(f"“{name}” has no tan δ test.")]
    entries = np.flatnonzero(measured.cable == state.place)
    entries = entries[np.argsort(-measured.day[entries], kind="stable")].tolist()
    notes = [*screening_cautions(context, state), *trend_cautions(context, state)]
    blocks: list[Block | None] = [
        _answer(context, state),
        Warnings(
            [*notes, *reading_cautions(context, set(entries))[-_MOST_FLAGS:], *table_notes(context, name)]
        ),
        course.years_figure(context, state),
        readings.grade_table(context.shared(field.grades), entries, "All tests"),
        methods.of_cables(context, [state]),
        parts.data_details(table and table.take(rows_named(table, name)), MEASUREMENTS),
    ]
    return parts.all_labelled(blocks, words.tests_are_simulated(context))


def _answer(context: Context, state: CableState) -> Answer:
    name, trends = state.cable.name, context.shared(field.cable_trends)
    if state.outlook or state.screening:
        return parts.answer_with_lead(lambda plain: f"{name}: {years.years_sentence(context, state, plain)}")
    if (series := state.series) is not None:
        wording = parts.answer_with_lead(
            lambda plain: f"{name}: {years.trend_sentence(context, series, plain)}"
        )
        return Answer(wording.text, wording.lead, advice=years.years_advice(state))
    of_cable = context.shared(field.measured).cable[trends.last_entry] == state.place
    hz, dates = trends.frequency_hz[state.place], int(trends.fits.readings[of_cable].max(initial=0))
    if dates >= FEWEST_DATES:
        advice = "Give a limit under the expert settings to see when the trend reaches it."
        return Answer(f"{name}: No grading limit applies here at {hz:g} Hz.", advice=advice)
    since = " since the repair" if state.place in context.shared(field.measured).repairs else ""
    needs = f"A trend needs three dates with a reading at U₀ and {hz:g} Hz{since}; it has {dates}."
    return Answer(
        f"{name}: {needs} {years.years_sentence(context, state, alone=True)}".strip(),
        advice=years.years_advice(state),
    )
