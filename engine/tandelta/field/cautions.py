"""This module gathers the notes that go with the field results, for one cable and for the whole fleet."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from cablelife.engine.assets.columns import CABLE, CABLES
from cablelife.engine.days import date_of
from cablelife.engine.names import NameList
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.project.input_notes import notes_on_table
from cablelife.engine.tables.table import cell_text
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.checks import MUCH_HIGHER, FlaggedEntry
from cablelife.engine.tandelta.field.columns import ACTIONS, LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.doubts import measurement_doubts, reading_doubts
from cablelife.engine.tandelta.field.entry import rows_named
from cablelife.engine.tandelta.field.measurements import same_frequency
from cablelife.engine.tandelta.field.ranking import CableState, has_tan_delta, tested_cables
from cablelife.engine.tandelta.field.screening import back_test, screenings
from cablelife.engine.tandelta.field.settings import ScreeningSettings
from cablelife.engine.tandelta.model.grades import ACTION_REQUIRED, NO_ACTION
from cablelife.engine.tandelta.visit.columns import VISIT_TABLES
from cablelife.engine.tandelta.visit.remarks import visit_cautions

_UNLIKE_K = 10.0
"""Tests further apart in temperature than this get a caution. It is a rule of thumb."""
_SHORTEST_TREND_DAYS = 365
_MOST_FLAGS_NAMED = 3
UNUSUAL_COURSES = ("young_cable", "readings_fell", "no_course_fits")
"""Notes on these topics say that a cable's years need care."""


def table_notes(context: Context, cable: str = "") -> list[Note]:
    """Return the notes on the tables that were read: on all their rows, or only on those of one cable."""
    measured = has_tan_delta(context)
    notes = [*context.shared(measurement_doubts), *reading_doubts(context, cable)] if measured else []
    for spec in (MEASUREMENTS, *VISIT_TABLES, CABLES):
        if table := context.whole_table(spec):
            notes += notes_on_table(table.take(rows_named(table, cable)) if cable else table, spec)
    measurements = context.whole_table(MEASUREMENTS)
    if measurements and (written := measurements.find(CABLE.name)):
        listed = context.shared(field.registered_cables).keys()
        register = NameList(listed & {cable} if cable else listed, measurements.apart)
        spellings = measurements.take(rows_named(measurements, cable)).named(CABLE.name) if cable else written
        pairs = ((name, register.find(name)) for name in map(cell_text, spellings.coded[0]))
        respelt = [
            f"“{old}” as “{new}”" for old, new in pairs if new not in (None, old) and cable in ("", new)
        ]
        if names := listing(respelt):
            fact = f"These cables were found in the register under a similar spelling: {names}."
            notes.append(Note.caution("cables_respelt", fact))
    if measured and not cable and (phases := context.shared(field.measured).joined_phases):
        names = listing([f"“{old}” as “{new}”" for old, new in phases], 6)
        notes.append(Note.caution("phases_respelt", f"Phases are followed across their spellings: {names}."))
    return [*notes, *context.input_notes(LIMITS, ACTIONS)]


def reading_cautions(context: Context, entries: Collection[int]) -> list[Note]:
    """Return the notes on the readings of these entries of one cable, each with its date and row."""
    measured, flags = context.shared(field.measured), context.shared(field.flagged_entries)
    flags = _said_once([flag for flag in flags if flag.entry in entries])
    return [flag.located(measured, with_cable=False) for flag in flags]


def _said_once(flags: list[FlaggedEntry]) -> list[FlaggedEntry]:
    """Return the flags, without the one that a phase is much higher where another says that it is unlike the rest."""
    unlike = {flag.entry for flag in flags if flag.note.topic == "unlike_phase"}
    return [flag for flag in flags if flag.note.topic != MUCH_HIGHER or flag.entry not in unlike]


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
        yield Note.routine("temperature_unrecorded", fact)
    others_hz = np.unique(measured.frequency_hz[of_cable & ~same_frequency(measured.frequency_hz, hz)])
    if others := listing([f"{other_hz:g} Hz" for other_hz in others_hz]):
        fact = f"The trend is at {hz:g} Hz. It leaves out the tests at {others}."
        yield Note.caution("other_frequencies", fact)
    if repairs := measured.repairs.get(state.place):
        fact = f"The trend starts again at the repair recorded on {date_of(repairs[-1])}."
        yield Note.caution("trend_restarted", fact)
    if state.series is not None and not state.screening and np.ptp(measured.day[used]) < _SHORTEST_TREND_DAYS:
        yield Note.caution("short_trend", "The tests span less than a year, which is short for a trend.")


def screening_cautions(context: Context, state: CableState) -> Iterator[Note]:
    """Yield the notes on how one cable's screening estimate departs from the usual, and on what weakens it."""
    if (screening := state.screening) is None or state.failed_test:
        return
    phase = context.shared(field.measured).phase_in_words(screening.entry)
    taken_e3 = context.shared(screenings).used.reading_e3[screening.row, -1]
    alone = f"so the years are no more than the highest, {plain_number(taken_e3)} ‰, gives as a single test"
    if screening.age_years < context.settings(ScreeningSettings).young_years and state.grade > NO_ACTION:
        fact = (
            "The cable is young for such a reading. A bad joint or termination is more likely than old insulation, "
            "and mending it may clear the cable."
        )
        yield Note.caution("young_cable", fact)
    if (
        screening.outcome in ("no_sign", "none_left")
        and state.grade in (NO_ACTION, ACTION_REQUIRED)
        and not screening.fell
    ):
        return
    if screening.fell and screening.outcome != "no_sign":
        fact = f"The readings of {phase} fall by more than their scatter, {alone}."
        yield Note.caution("readings_fell", fact, "If the cable was repaired in between, record the repair.")
    if screening.outran:
        fact = (
            "The readings rise faster than any assumed course, so the years are those of the steepest. Action may "
            "be needed far sooner, and the next test is due after the shortest interval."
        )
        yield Note.caution("no_course_fits", fact)
    elif screening.unfit:
        yield Note.caution("no_course_fits", f"No assumed course fits the readings of {phase}, {alone}.")
    if screening.raised:
        fact = (
            f"The tip-up or the deviation of {phase} calls for further study, so for the years its mean is taken at "
            "its own limit for that grade."
        )
        yield Note.routine("mean_raised", fact)
    yield from back_test_cautions(context)


def back_test_cautions(context: Context) -> Iterator[Note]:
    """Yield a caution if the project's own repeated tests have risen faster than the screening method predicts."""
    if (tried := context.shared(back_test)) and tried.too_hopeful:
        fact = (
            f"In this project, {tried.higher:,} of {tried.readings:,} repeated readings came above the range that the "
            "earlier ones predict, where one in twenty should. The years may be too long."
        )
        yield Note.caution("back_test_hopeful", fact)


def cable_cautions(context: Context, state: CableState, entries: Collection[int]) -> list[Note]:
    """Return the notes on these entries of one cable, on its years or else its trend, and on its other tests."""
    of_visit = list(visit_cautions(state.cable, state.visit))
    if state.entry < 0:
        return of_visit
    applied, notes = context.shared(field.applied_calibration), list(screening_cautions(context, state))
    notes += reading_cautions(context, entries)
    notes += filter(None, (applied.refused.get(state.place), applied.cautions.get(state.place)))
    if not state.outlook and (state.screening.tests > 1 if state.screening else state.series is not None):
        notes += trend_cautions(context, state)
    notes += [*(applied.notes if state.outlook or applied.calibration is None else ()), *of_visit]
    return sorted(notes, key=lambda note: note.kind == "routine")


def recent_flags(context: Context) -> list[FlaggedEntry]:
    """Return the flags on the latest test of each phase."""
    measured = context.shared(field.measured)
    entries = set(measured.latest(measured.current).tolist())
    return _said_once([flag for flag in context.shared(field.flagged_entries) if flag.entry in entries])


def fleet_cautions(context: Context, *, with_flags: bool = True) -> list[Note]:
    """Return the notes on the ranked list. Where more than two cables share a topic, one note names them."""
    states, of_visits = context.shared(tested_cables), []
    if names := [f"“{state.cable.name}”" for state in states if any(each.below_u0 for each in state.visit)]:
        fact = (
            f"Partial discharge starts below U₀ in {listing(names, 6)}, so it is active at service voltage."
        )
        of_visits.append(Note.caution("inception_below_u0", fact))
    if not has_tan_delta(context):
        return [*of_visits, *table_notes(context)]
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
    young_years = context.settings(ScreeningSettings).young_years
    departures = {
        state.place: note
        for state in states
        if (screening := state.screening)
        and (screening.fell or screening.unfit or screening.age_years < young_years)
        for note in screening_cautions(context, state)
        if note.topic in UNUSUAL_COURSES
    }
    return [
        *of_visits,
        *notes,
        *(back_test_cautions(context) if any(state.screening for state in states) else ()),
        *named(departures, "unusual_course", "The years need care for"),
        *named(applied.cautions, "may_not_suit", "The calibration is applied, but may not suit"),
        *named(applied.refused, "not_applied", "The calibration is not applied to"),
        *named(unlike, mixed.topic, "Unlike temperatures weaken the trend of"),
        *table_notes(context),
    ]
