"""This module declares the Ageing task: its tabs, its examples, and what an import does to its settings."""

from functools import partial

from cablelife.engine.ageing.columns import AGEING
from cablelife.engine.ageing.settings import (
    EndSettings,
    GroupSettings,
    ModelSettings,
    RuleSettings,
    ViewSettings,
)
from cablelife.engine.ageing.stated import with_log
from cablelife.engine.project.model import Project
from cablelife.engine.report.section import Section
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.ageing import decline, weibull_plots
from cablelife.engine.tasks.analysis import Analysis, Example, example_table, forgetting, has_table

_NEEDS = (
    "Open a log of specimens that were aged in water or in ovens, with each one's ageing time and measured value. "
    "The withdrawals may stand side by side. A table of times to an end point serves too."
)
_CREDIT = "Simulated for CableLife, with made-up materials."
_OVEN_SERVICE = EndSettings(service_c=90)


def _load(name: str, end: EndSettings, project: Project) -> Project:
    fresh = project.with_settings(end, RuleSettings(), GroupSettings(), ModelSettings(), ViewSettings())
    return with_log(fresh, example_table(AGEING, name, _CREDIT, simulated=True))


def _after_import(before: Project, table: Table) -> Project:
    """Return the project with the table, and without an example's settings or a grouping that the table lacks."""
    old = before.tables.get(AGEING.key)
    project = forgetting(before, _OVEN_SERVICE) if old and old.source.simulated else before
    if not all(map(table.find, before.settings(GroupSettings).group_by or ())):
        project = project.with_settings(GroupSettings())
    return with_log(project, table)


_section = partial(Section, needs=_NEEDS, ready=has_table(AGEING), tables=(AGEING,))
ANALYSIS = Analysis(
    sections=(
        _section(
            "ageing.decline",
            "Decline",
            decline.build,
            settings=(EndSettings, RuleSettings, GroupSettings, ModelSettings),
            report_title="Ageing test",
        ),
        _section(
            "ageing.weibull",
            "Weibull plots",
            weibull_plots.build,
            printed=False,
            report_title="Weibull plots of the withdrawals",
        ),
    ),
    examples=(
        Example("Two compounds in three ovens (simulated)", partial(_load, "oven_ageing.csv", _OVEN_SERVICE)),
        Example("Wet ageing, with a pass rule (simulated)", partial(_load, "wet_ageing.csv", EndSettings())),
    ),
    other_settings=(ViewSettings,),
    add_table=_after_import,
    grouping={AGEING.key: GroupSettings},
)
