"""This module finds the replacements that are required whatever they save: by an overload, or by a field test."""

from typing import NamedTuple

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as assets
from cablelife.engine.assets.field_test import Deadline
from cablelife.engine.assets.register import cable_register
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.network.peaks import PeakLoad, peak_loads_by_cable
from cablelife.engine.network.source import is_from_file
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.plan.pricing import priced_fleet
from cablelife.engine.project.context import Context

_MOST_UNASKED = 3000
"""Network takes some seconds for so many cables. For more, its result is used only once the user has run it."""


class Requirement(NamedTuple):
    """A requirement says that a cable must be replaced, by when, and why."""

    cable: str
    by_year: int
    """The last year in which the work is in time, counted from the plan's first."""
    cause: PeakLoad | Deadline
    test_name: str = ""
    """The kind of field test that set the deadline."""
    part: str = ""
    """The insulation whose sections alone need replacing. It is empty if the whole cable does."""


def requirements(context: Context) -> tuple[dict[int, Requirement], list[Note]]:
    """Return the requirements within the plan's years, by place and the most pressing first, and their notes."""
    priced = context.shared(priced_fleet)
    loads, notes = _peak_loads(context)
    candidates = [
        Requirement(name, 0, peak, part=peak.weak_part) for name, peak in loads.items() if peak.overloaded
    ]
    for kind in field_tests.with_results(context):
        for deadline in context.shared(kind.deadlines):
            by_year = max(date_of(deadline.day).year - priced.first_year, 0)
            candidates.append(Requirement(deadline.cable, by_year, deadline, kind.name))
    by_place: dict[int, Requirement] = {}
    unplanned = []
    for required in sorted((each for each in candidates if each.by_year < priced.years), key=_urgency):
        if (place := priced.place_of(required.cable)) >= 0:
            # A test says nothing of where the weakness is.
            first = by_place.setdefault(place, required)
            by_place[place] = first if required.part else first._replace(part="")
        else:
            unplanned.append(f"“{required.cable}”")
    if unplanned:
        fact = f"These cables need work, but are not in the plan, since they have no forecast: {listing(unplanned, 5)}."
        notes.append(Note.caution("required_without_forecast", fact))
    return by_place, notes


def _urgency(required: Requirement) -> tuple[int, int, float]:
    """Return a key that sorts by year; within one, the tests' deadlines by day, and then the worst overloads."""
    cause = required.cause
    return (required.by_year, 0, cause.day) if isinstance(cause, Deadline) else (0, 1, -cause.loading_pct)


def _peak_loads(context: Context) -> tuple[dict[str, PeakLoad], list[Note]]:
    """Return each cable's peak from Network, or a note on why there is none although the project has loads."""
    cables = context.shared(cable_register)
    has_loads = cables.has_peaks or (
        cables.table.has(assets.FROM) and context.optional_table(assets.STATIONS)
    )
    known = context.if_known(peak_loads_by_cable)
    if known is not None or not (has_loads or is_from_file(context)):
        return known or {}, []
    if len(cables) > _MOST_UNASKED:
        fact = "Overloads are not counted, since Network has not been run on this large fleet."
        return {}, [Note.caution("overloads_not_counted", fact)]
    try:
        return context.shared(peak_loads_by_cable), []
    except MissingInputError:
        return {}, []
    except InputError as error:
        fact = f"Overloads are not counted, since Network has no result. {error.fact}"
        return {}, [Note.caution("overloads_not_counted", fact, error.advice)]
