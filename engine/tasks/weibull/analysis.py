"""This module declares the Weibull task: its tabs, its example, and what an import does to its settings."""

from dataclasses import replace
from functools import partial

from cablelife.engine.project.model import Project
from cablelife.engine.report.section import Section
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.analysis import PAPER_CABLE, Analysis, Example, example_table, has_table
from cablelife.engine.tasks.weibull import comparing, fit, goodness
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.settings import BoundSettings, LawSettings, ModelSettings, SampleSettings

_FORMS = (SampleSettings, LawSettings)
_FIT_FORMS = (*_FORMS, ModelSettings, BoundSettings)
_NEEDS = (
    "Open any table with a column of breakdown voltages, times or ages. "
    "Further columns may mark survivors, counts and groups, or hold more samples."
)


def _load_paper_cable(project: Project) -> Project:
    settings = SampleSettings(value="breakdown_kv", group_by=("group", "dwell_min"))
    table = example_table(SAMPLE, *PAPER_CABLE)
    measured = tuple(column for column in table.columns if column.name not in ("start_kv", "step_ratio"))
    return project.with_tables(replace(table, columns=measured)).with_settings(settings)


def _after_import(before: Project, table: Table) -> Project:
    """Return the project with the table, and without the choices of columns if the table lacks any of them."""
    chosen = before.settings(SampleSettings)
    named = [*filter(None, [chosen.value]), *chosen.beside, *(chosen.group_by or ())]
    project = before.with_tables(table)
    return project if all(map(table.find, named)) else project.with_settings(SampleSettings())


def _came_side_by_side(project: Project) -> bool:
    """Return whether the samples stood in a column each, which shows that they were meant to be compared."""
    table = project.tables.get(SAMPLE.key)
    group = table.find(GROUP.name) if table else None
    return group is not None and group.header == LABELLED_GROUP and len(set(group.cells)) > 1


_section = partial(
    Section, needs=_NEEDS, ready=has_table(SAMPLE), tables=(SAMPLE,), settings=_FORMS, basis=fit.basis
)
ANALYSIS = Analysis(
    sections=(
        _section("weibull.fit", "Fit", fit.build, settings=_FIT_FORMS, report_title="Weibull analysis"),
        _section("weibull.goodness", "Goodness of fit", goodness.build, report_title="Goodness of fit"),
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
    grouping={SAMPLE.key: SampleSettings},
)
