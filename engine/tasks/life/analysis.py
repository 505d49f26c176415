"""The Life curve task."""

from dataclasses import replace

from cablelife.engine.life import columns
from cablelife.engine.life.equivalents import EquivalentSettings
from cablelife.engine.life.plans import PLANS, AssumedCable, PlanSettings, comparison
from cablelife.engine.life.questions import QuestionSettings
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import CurveSettings, FitSettings, ServiceSettings
from cablelife.engine.life.specimens import row_flags
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.section import Build, Section
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.analysis import (
    PAPER_CABLE,
    Analysis,
    Example,
    example_table,
    forgetting,
    has_table,
)
from cablelife.engine.tasks.life import checks, curve, equivalents, planning, published, questions

BREAKDOWNS = replace(columns.BREAKDOWNS, flags=row_flags)
_EXAMPLE_SERVICE = ServiceSettings(voltage_kv=6, specimen_length_m=3.5)
_NEEDS = (
    "Open the table of a breakdown test: one row for each specimen, with its voltage steps or its "
    "constant voltage, and the time or voltage at which it broke down."
)


def _load_paper_cable(project: Project) -> Project:
    project = project.with_tables(example_table(BREAKDOWNS, *PAPER_CABLE)).without_table(SCHEDULES.key)
    planned = AssumedCable(source="fit"), PlanSettings(start_kv=30, highest_kv=150)
    return project.with_settings(_EXAMPLE_SERVICE, FitSettings(), *planned)


def _after_import(before: Project, table: Table) -> Project:
    """A new test must not inherit the example's voltage and length, or a grouping by columns that it lacks."""
    project, old = before.with_tables(table), before.tables.get(BREAKDOWNS.key)
    if table.key != BREAKDOWNS.key or old is None:
        return project
    if old.source.credit == PAPER_CABLE[1]:
        project = forgetting(project, _EXAMPLE_SERVICE)
    if not any(map(table.has, (columns.THICKNESS, *columns.FIELDS))):
        # The form hides these two where the table has no use for them, so they could not be cleared.
        service = project.settings(ServiceSettings)
        if service.field_kv_per_mm or service.thickness_mm:
            project = project.with_settings(service.changed(field_kv_per_mm=None, thickness_mm=None))
    fit = project.settings(FitSettings)
    return (
        project
        if all(map(table.find, fit.group_by or ()))
        else project.with_settings(fit.changed(group_by=None))
    )


def _on_the_fit(
    key: str, title: str, build: Build, *settings: type[Settings], printed: bool = False
) -> Section:
    shown: tuple[type[Settings], ...] = (ServiceSettings, *settings, FitSettings)
    return Section(
        key,
        title,
        build,
        _NEEDS,
        has_table(BREAKDOWNS),
        (BREAKDOWNS, SCHEDULES),
        shown,
        printed=printed,
        basis=curve.basis,
    )


ANALYSIS = Analysis(
    sections=(
        _on_the_fit("life.curve", "Life curve", curve.build, CurveSettings, printed=True),
        _on_the_fit("life.questions", "Risk and limits", questions.build, QuestionSettings),
        _on_the_fit("life.checks", "Model check", checks.build),
        _on_the_fit("life.published", "Published route", published.build),
        _on_the_fit("life.equivalents", "Equivalent times", equivalents.build, EquivalentSettings),
        Section(
            "life.plan",
            "Test planner",
            planning.build,
            "",
            lambda project: PlanSettings.key in project.stored_settings,
            (PLANS,),
            (AssumedCable, PlanSettings),
            slow=comparison,
            printed=False,
        ),
    ),
    examples=(Example("10 kV paper cable, new and after 20 years", _load_paper_cable),),
    add_table=_after_import,
    grouping={BREAKDOWNS.key: FitSettings},
)
