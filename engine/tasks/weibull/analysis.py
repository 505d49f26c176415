"""This module declares the Weibull task: its tabs, its example, and what an import does to its settings."""

from dataclasses import replace

from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.section import Build, Section
from cablelife.engine.tables.spec import GROUP, LABELLED_GROUP
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.analysis import PAPER_CABLE, Analysis, Example, example_table, has_table
from cablelife.engine.tasks.weibull import comparing, fit, goodness
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.settings import BoundSettings, LawSettings, ModelSettings, SampleSettings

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


def _section(key: str, title: str, report_title: str, build: Build, *settings: type[Settings]) -> Section:
    shown: tuple[type[Settings], ...] = (SampleSettings, LawSettings, *settings)
    return Section(
        key,
        title,
        build,
        _NEEDS,
        has_table(SAMPLE),
        (SAMPLE,),
        shown,
        printed=_came_side_by_side if key == "weibull.compare" else True,
        report_title=report_title,
        basis=fit.basis,
    )


ANALYSIS = Analysis(
    sections=(
        _section("weibull.fit", "Fit", "Weibull analysis", fit.build, ModelSettings, BoundSettings),
        _section("weibull.goodness", "Goodness of fit", "Goodness of fit", goodness.build),
        _section("weibull.compare", "Compare groups", "Comparison of the groups", comparing.build),
    ),
    examples=(Example("Breakdown voltages of a 10 kV paper cable", _load_paper_cable),),
    add_table=_after_import,
    grouping={SAMPLE.key: SampleSettings},
)
