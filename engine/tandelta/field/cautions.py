"""This module gathers the notes that go with the field results, for one cable and for the whole fleet."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from cablelife.engine.assets.columns import CABLE, CABLES
from cablelife.engine.days import date_of
from cablelife.engine.names import NameList
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.project.context import Context
from cablelife.engine.project.input_notes import notes_on_table
from cablelife.engine.tables.table import cell_text
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.checks import FlaggedEntry
from cablelife.engine.tandelta.field.columns import ACTIONS, LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.doubts import measurement_doubts, reading_doubts
from cablelife.engine.tandelta.field.entry import rows_named
from cablelife.engine.tandelta.field.measurements import same_frequency
from cablelife.engine.tandelta.field.ranking import CableState

_UNLIKE_K = 10.0
"""Tests further apart in temperature than this get a caution. It is a rule of thumb."""
_SHORTEST_TREND_DAYS = 365
_MOST_FLAGS_NAMED = 3


def table_notes(context: Context, cable: str = "") -> list[Note]:
    """Return the notes on the tables that were read: on all their rows, or only on those of one cable."""
    notes = [*context.shared(measurement_doubts), *reading_doubts(context, cable)]
    for spec in (MEASUREMENTS, CABLES):
        if table := context.whole_table(spec):
            notes += notes_on_table(table.take(rows_named(table, cable)) if cable else table, spec)
    measurements = context.whole_table(MEASUREMENTS)
    if measurements and (written := measurements.find(CABLE.name)):
        register = NameList(context.shared(field.registered_cables), measurements.apart)
        pairs = ((name, register.find(name)) for name in dict.fromkeys(map(cell_text, written.cells)))
        respelt = [
            f"“{old}” as “{new}”" for old, new in pairs if new not in (None, old) and cable in ("", new)
        ]
        if names := listing(respelt):
            fact = f"These cables were found in the register under a similar spelling: {names}."
            notes.append(Note.caution("cables_respelt", fact))
    if not cable and (phases := context.shared(field.measured).joined_phases):
        names = listing([f"“{old}” as “{new}”" for old, new in phases], 6)
        notes.append(Note.caution("phases_respelt", f"Phases are followed across their spellings: {names}."))
    return [*notes, *context.input_notes(LIMITS, ACTIONS)]


def reading_cautions(context: Context, entries: Collection[int]) -> list[Note]:
    """Return the notes on the readings of these entries of one cable, each with its date and row."""
    measured, flags = context.shared(field.measured), context.shared(field.flagged_entries)
    return [flag.located(measured, with_cable=False) for flag in flags if flag.entry in entries]


def trend_cautions(context: Context, state: CableState) -> Iterator[Note]:
    """Yield the notes on what weakens one cable's trend, and on the tests that it leaves out."""
    measured, trends = context.shared(field.measured), context.shared(field.cable_trends)
    of_cable, hz = measured.cable == state.place, trends.frequency_hz[state.place]
    used = trends.entries[of_cable[trends.entries]]
    if (span_k := trends.temperature_span_k[state.place]) > _UNLIKE_K:
        fact = f"The tests are up to {span_k:.3g} K apart in temperature, which alone can change tan δ."
        yield Note.caution("unlike_temperatures", fact)
    if unknown := len(set(measured.day[used][np.isnan(measured.temperature_c[used])])):
        fact = f"The temperature of {count(unknown, 'test')} is not recorded, so they may not be alike."
        yield Note.caution("temperature_unrecorded", fact)
    others_hz = np.unique(measured.frequency_hz[of_cable & ~same_frequency(measured.frequency_hz, hz)])
    if others := listing([f"{other_hz:g} Hz" for other_hz in others_hz]):
        fact = f"The trend is at {hz:g} Hz. It leaves out the tests at {others}."
        yield Note.caution("other_frequencies", fact)
    if repairs := measured.repairs.get(state.place):
        fact = f"The trend starts again at the repair recorded on {date_of(repairs[-1])}."
        yield Note.caution("trend_restarted", fact)
    if state.series is not None and np.ptp(measured.day[used]) < _SHORTEST_TREND_DAYS:
        yield Note.caution("short_trend", "The tests span less than a year, which is short for a trend.")


def cable_cautions(context: Context, state: CableState, entries: Collection[int]) -> list[Note]:
    """Return the notes on these entries of one cable, and on its remaining life or else its trend."""
    applied, notes = context.shared(field.applied_calibration), reading_cautions(context, entries)
    notes += filter(None, (applied.refused.get(state.place), applied.cautions.get(state.place)))
    if not state.outlook and state.series is not None:
        notes += trend_cautions(context, state)
    return [*notes, *(applied.notes if state.outlook or applied.calibration is None else ())]


def recent_flags(context: Context) -> list[FlaggedEntry]:
    """Return the flags on the latest test of each phase."""
    measured = context.shared(field.measured)
    entries = set(measured.latest(measured.current).tolist())
    return [flag for flag in context.shared(field.flagged_entries) if flag.entry in entries]


def fleet_cautions(context: Context, *, with_flags: bool = True) -> list[Note]:
    """Return the notes on the ranked list. Where more than two cables share a topic, one note names them."""
    measured, applied = context.shared(field.measured), context.shared(field.applied_calibration)
    trends, flags = context.shared(field.cable_trends), recent_flags(context) if with_flags else []
    notes = [*applied.notes, *(flag.located(measured, with_cable=True) for flag in flags[:_MOST_FLAGS_NAMED])]
    if (more := len(flags) - _MOST_FLAGS_NAMED) > 0:
        fact = f"{count(more, 'more reading')} to check. The list marks their cables with a star."
        notes.append(Note.caution("more_flags", fact))

    def named(by_cable: Mapping[int, Note], topic: str, opening: str) -> list[Note]:
        names = [f"“{measured.cable_names[cable]}”" for cable in by_cable]
        if len(names) <= 2:
            return [note.about(name) for name, note in zip(names, by_cable.values(), strict=True)]
        fact = f"{opening} {count(len(names), 'cable')}: {listing(names, 3)}. Their records say why."
        return [Note.caution(topic, fact)]

    mixed = Note.caution("unlike_temperatures", "Its trend mixes tests at unlike temperatures.")
    unlike = {cable: mixed for cable in trends.first_due if trends.temperature_span_k[cable] > _UNLIKE_K}
    return [
        *notes,
        *named(applied.cautions, "may_not_suit", "The calibration is applied, but may not suit"),
        *named(applied.refused, "not_applied", "The calibration is not applied to"),
        *named(unlike, mixed.topic, "Unlike temperatures weaken the trend of"),
        *table_notes(context),
    ]
