"""This module declares the Weibull task: its tabs, its example, and what an import does to its settings."""

from dataclasses import replace
from functools import partial

from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.lab.rating import Rating, with_rated_table
from cablelife.engine.project.model import Project
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.report.section import Section
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.analysis import PAPER_CABLE, Analysis, Example, example_table, has_table
from cablelife.engine.tasks.weibull import comparing, fit, goodness
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.settings import (
    BoundSettings,
    LawSettings,
    ModelSettings,
    SampleRequirement,
    SampleSettings,
    analysed_column,
)
from cablelife.engine.weibull.source import source_of

_FORMS = (SampleSettings, LawSettings)
_FIT_FORMS = (SampleSettings, SampleRequirement, Rating, LawSettings, ModelSettings, BoundSettings)
_NEEDS = (
    "Open any table with a column of breakdown voltages, times or ages. "
    "Further columns may mark survivors, counts and groups, or hold more samples."
)


def _load_paper_cable(project: Project) -> Project:
    settings = SampleSettings(value="breakdown_kv", group_by=("group", "dwell_min"))
    table = example_table(SAMPLE, *PAPER_CABLE)
    measured = tuple(column for column in table.columns if column.name not in ("start_kv", "step_ratio"))
    return _after_import(project, replace(table, columns=measured)).with_settings(settings)


def _with_fitting_choices(before: Project, project: Project) -> Project:
    """Return the project without the choices that belonged to the table that was analysed before."""
    table, chosen = source_of(project)[0], project.settings(SampleSettings)
    named = [*filter(None, [chosen.value]), *chosen.beside, *(chosen.group_by or ())]
    if table is not None and not all(map(table.find, named)):
        project = project.with_settings(SampleSettings())
    old, new = analysed_column(before), analysed_column(project)
    if old and new and old.unit != new.unit and SampleRequirement.key in project.stored_settings:
        # A required 120 must not turn from kilovolts into hours.
        project = project.with_settings(SampleRequirement())
    return project


def _after_import(before: Project, table: Table) -> Project:
    return _with_fitting_choices(before, with_rated_table(before, table))


def with_breakdown_test(before: Project, table: Table) -> Project:
    """Return the project with a table of the Life curve and its U₀. The Weibull task may be reading that table too."""
    if table.key != BREAKDOWNS.key:
        return before.with_tables(table)
    return _after_import(before, table)


def without_sample(before: Project) -> Project:
    """Return the project in which the Weibull task reads the breakdown test, and keeps its place in the report."""
    sample, test = before.tables[SAMPLE.key], before.tables[BREAKDOWNS.key]
    names = {
        old.name: new.name
        for old in sample.columns
        for new in test.columns
        if old.header and old.header == new.header
    }
    chosen, report = before.settings(SampleSettings), before.settings(ReportSettings)
    renamed = chosen.changed(
        value=names.get(chosen.value or "", chosen.value),
        beside=[names.get(name, name) for name in chosen.beside],
        group_by=None if chosen.group_by is None else [names.get(name, name) for name in chosen.group_by],
    )
    printed = report.changed(sections={"weibull.fit": True, **report.sections})
    project = before.without_table(SAMPLE.key).with_settings(renamed, printed)
    return _with_fitting_choices(before, project)


def _came_side_by_side(project: Project) -> bool:
    """Return whether the samples stood in a column each, which shows that they were meant to be compared."""
    table = project.tables.get(SAMPLE.key)
    group = table.find(GROUP.name) if table else None
    return group is not None and group.header == LABELLED_GROUP and len(set(group.cells)) > 1


_section = partial(
    Section,
    needs=_NEEDS,
    ready=has_table(SAMPLE, BREAKDOWNS),
    tables=(SAMPLE,),
    settings=_FORMS,
    basis=fit.basis,
)
ANALYSIS = Analysis(
    sections=(
        _section(
            "weibull.fit",
            "Fit",
            fit.build,
            settings=_FIT_FORMS,
            printed=has_table(SAMPLE),
            report_title="Weibull analysis",
        ),
        _section(
            "weibull.goodness",
            "Goodness of fit",
            goodness.build,
            printed=False,
            report_title="Goodness of fit",
        ),
        _section(
            "weibull.compare",
            "Compare groups",
            comparing.build,
            printed=_came_side_by_side,
            report_title="Comparison of the groups",
        ),
    ),
    examples=(Example("Breakdown voltages of a 10 kV paper cable", _load_paper_cable),),
    add_table=_after_import,
    stand_ins={SAMPLE.key: BREAKDOWNS.key},
    grouping={SAMPLE.key: SampleSettings},
)
