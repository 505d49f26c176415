"""This module words what the form for a new measurement says about a test, while it is typed and before saving."""

import numpy as np

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.errors import InputError
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.checks import TYPING_SLIPS
from cablelife.engine.tandelta.field.columns import DATE, LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.entry import TypedTest, rows_named
from cablelife.engine.tandelta.field.measurements import same_frequency
from cablelife.engine.tasks.tandelta.field import words


def review(typed: TypedTest, project: Project) -> tuple[list[str], list[str]]:
    """Return the form's lines on each phase's grade, and those on what to query before saving.

    Only this cable's rows are read, so that it is quick enough to run while the user types.
    """
    if not typed.readings:
        return [], []
    excerpt = Project({key: table for key, table in project.tables.items() if key == LIMITS.key})
    for spec in (CABLES, MEASUREMENTS):
        if table := project.tables.get(spec.key):
            excerpt = excerpt.with_tables(table.take(rows_named(table, typed.name)))
    try:
        verdicts, queries = _review_in(typed, excerpt)
    except InputError:
        # A fault in the older rows must not stop a new measurement from being saved.
        verdicts, queries = _review_in(typed, Project())
        verdicts.append("The project's tables have a fault, so this is by the built-in limits.")
    table = excerpt.tables.get(MEASUREMENTS.key)
    if table is not None and table.source.simulated:
        queries.append(
            "The project's measurements are the simulated example, so this one is labelled so too."
        )
    if table and typed.earlier_rows(table):
        queries.append("This cable already has a test on this date at this frequency. Saving replaces it.")
    return verdicts, queries


def _review_in(typed: TypedTest, project: Project) -> tuple[list[str], list[str]]:
    context = Context(typed.added_to(project))
    grades, measured = context.shared(field.grades), context.shared(field.measured)
    alike = np.flatnonzero(same_frequency(measured.frequency_hz, typed.frequency_hz)).tolist()
    entries = [entry for entry in alike if measured.test_date(entry).isoformat() == typed.test[DATE.name]]
    verdicts = [f"{measured.phase_name(entry)}: {words.grade_summary(grades, entry)}" for entry in entries]
    notes = (flag.note for flag in context.shared(field.flagged_entries) if flag.entry in entries)
    return verdicts, [note.on_screen for note in notes if note.topic in TYPING_SLIPS]
