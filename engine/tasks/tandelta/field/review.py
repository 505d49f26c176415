"""This module words what the form for a new measurement says about a test, while it is typed and before saving."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cablelife.engine.assets.columns import CABLES, INSULATION
from cablelife.engine.assets.register import Cable
from cablelife.engine.errors import InputError
from cablelife.engine.phrases import sentences
from cablelife.engine.project.context import Context, Results
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import cell_text
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.cautions import UNUSUAL_COURSES, screening_cautions
from cablelife.engine.tandelta.field.checks import MUCH_HIGHER, TYPING_SLIPS
from cablelife.engine.tandelta.field.columns import ACTIONS, DATE, LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.entry import TypedTest, rows_named
from cablelife.engine.tandelta.field.grading import limit_sets, limits_for
from cablelife.engine.tandelta.field.measurements import same_frequency
from cablelife.engine.tandelta.field.ranking import shown_state
from cablelife.engine.tandelta.field.screening import fleet_levels
from cablelife.engine.tandelta.field.settings import CalibrationChoice, OpenedCalibration, ScreeningSettings
from cablelife.engine.tandelta.visit.columns import VISIT_TABLES
from cablelife.engine.tandelta.visit.remarks import standing_sentence
from cablelife.engine.tasks.tandelta.field import record, words, years


def _excerpt(typed: TypedTest, project: Project, results: Results) -> Project:
    """Return the project with only this cable's rows, and with what the other rows and tables say put as settings."""
    whole = Context(project, results=results)
    kept = {key: table for key, table in project.tables.items() if key in (LIMITS.key, ACTIONS.key)}
    excerpt = replace(project, tables=kept)
    for spec in (CABLES, MEASUREMENTS, *VISIT_TABLES):
        if table := project.tables.get(spec.key):
            excerpt = excerpt.with_tables(table.take(rows_named(table, typed.name)))
    if project.settings(CalibrationChoice).source == "series":
        with suppress(InputError):
            content = whole.shared(field.chosen_calibration)
            opened = OpenedCalibration(content=content.model_dump(mode="json") if content else None)
            excerpt = excerpt.with_settings(opened, CalibrationChoice(source="file"))
    settings, insulation = project.settings(ScreeningSettings), cell_text(typed.cable.get(INSULATION.name))
    if settings.level_share is None and whole.optional_table(MEASUREMENTS):
        with suppress(InputError):
            insulation = (
                insulation or whole.shared(field.registered_cables).get(typed.name, Cable("")).insulation
            )
            limits = limits_for(insulation, limit_sets(whole.optional_table(LIMITS)))
            if level := whole.shared(fleet_levels).get(limits.name if limits else ""):
                excerpt = excerpt.with_settings(settings.changed(level_share=max(level[0], 0.001)))
    return excerpt


def review(typed: TypedTest, project: Project, results: Results | None = None) -> tuple[list[str], list[str]]:
    """Return the form's lines on the grades, the years and the next test, and those on what to query before saving.

    Only this cable's rows are worked out, so that it is quick enough to run while the user types.
    """
    if not typed.readings and not typed.others:
        return [], []
    excerpt = _excerpt(typed, project, results or Results())
    try:
        verdicts, queries = _review_in(typed, excerpt)
    except InputError:
        # A fault in the older rows must not stop a new measurement from being saved.
        verdicts, queries = _review_in(typed, Project())
        verdicts.append("The project's tables have a fault, so this is by the built-in limits.")
    table = excerpt.tables.get(MEASUREMENTS.key)
    if table is not None and table.source.simulated and typed.readings:
        queries.append(
            "The project's measurements are the simulated example, so this one is labelled so too."
        )
    if table and typed.earlier_rows(table):
        queries.append("This cable already has a test on this date at this frequency. Saving replaces it.")
    for spec in VISIT_TABLES:
        if (table := excerpt.tables.get(spec.key)) and typed.earlier_others(table):
            queries.append(f"“{spec.title}” already has this cable on this date. Saving replaces those rows.")
    return verdicts, queries


def _review_in(typed: TypedTest, project: Project) -> tuple[list[str], list[str]]:
    context, lines, queries = Context(typed.added_to(project)), [], []
    state = shown_state(context)
    if typed.readings:
        grades, measured = context.shared(field.grades), context.shared(field.measured)
        alike = np.flatnonzero(same_frequency(measured.frequency_hz, typed.frequency_hz)).tolist()
        entries = [entry for entry in alike if measured.test_date(entry).isoformat() == typed.test[DATE.name]]
        lines = [f"{measured.phase_name(entry)}: {words.grade_summary(grades, entry)}" for entry in entries]
        notes = (flag.note for flag in context.shared(field.flagged_entries) if flag.entry in entries)
        queries = [note.on_screen for note in notes if note.topic in (*TYPING_SLIPS, MUCH_HIGHER)]
    outlook = [standing_sentence(each) for each in state.visit if each.calls_for_attention or each.below_u0]
    if state.entry >= 0:
        outlook += [years.years_sentence(context, state), record.what_to_give(context, state)]
        outlook += [note.fact for note in screening_cautions(context, state) if note.topic in UNUSUAL_COURSES]
    return [*lines, sentences(*outlook, record.advice_text(state))], queries
