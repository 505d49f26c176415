"""This module puts the Life curve task together: its tabs, its example, and what an import resets."""

from dataclasses import replace
from functools import partial

from cablelife.engine.lab import breakdowns as columns
from cablelife.engine.lab.rating import Rating
from cablelife.engine.life.equivalents import EquivalentSettings
from cablelife.engine.life.plan_settings import PLANS, AssumedCable, PlanSettings
from cablelife.engine.life.plans import compare_plans
from cablelife.engine.life.qualification import QualificationSettings
from cablelife.engine.life.questions import QuestionSettings
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import (
    Asked,
    Assumptions,
    CurveSettings,
    FitSettings,
    LifeRequirement,
    ServiceSettings,
    ServiceYears,
    StrengthRequirement,
    group_names,
)
from cablelife.engine.life.specimens import row_flags
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.blocks import Block, Heading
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
from cablelife.engine.tasks.life import (
    checks,
    curve,
    equivalents,
    main_tab,
    planning,
    published,
    qualification,
    questions,
)
from cablelife.engine.tasks.weibull.analysis import with_breakdown_test

BREAKDOWNS = replace(columns.asking_for_u0(columns.BREAKDOWNS), flags=row_flags)
_EXAMPLE_SERVICE = ServiceSettings(voltage_kv=6, specimen_length_m=3.5)
_EXAMPLE_YEARS = ServiceYears(years={"used": 20})
_DESCRIPTION: tuple[type[Settings], ...] = (Rating, ServiceYears, Assumptions, ServiceSettings)
_NEEDS = (
    "Open the table of a breakdown test: one row for each specimen, with its voltage steps or its "
    "constant voltage, and the time or voltage at which it broke down."
)


def _load_paper_cable(project: Project) -> Project:
    project = with_breakdown_test(project, example_table(BREAKDOWNS, *PAPER_CABLE)).without_table(
        SCHEDULES.key
    )
    planned = AssumedCable(source="fit"), PlanSettings(start_kv=30, highest_kv=150)
    return project.with_settings(
        _EXAMPLE_SERVICE, _EXAMPLE_YEARS, Asked(), Assumptions(), FitSettings(), *planned
    )


def _after_import(before: Project, table: Table) -> Project:
    """Add a table. A new test must not inherit the example's service, or columns and groups that it lacks."""
    project, old = with_breakdown_test(before, table), before.tables.get(BREAKDOWNS.key)
    if table.key != BREAKDOWNS.key or old is None:
        return project
    if old.source.credit == PAPER_CABLE[1]:
        project = forgetting(project, _EXAMPLE_SERVICE, _EXAMPLE_YEARS)
    if not any(map(table.has, (columns.THICKNESS, *columns.FIELDS))):
        # The form hides these two where the table has no use for them, so they could not be cleared.
        service = project.settings(ServiceSettings)
        if service.field_kv_per_mm or service.thickness_mm:
            project = project.with_settings(service.changed(field_kv_per_mm=None, thickness_mm=None))
    fit = project.settings(FitSettings)
    if not all(map(table.find, fit.group_by or ())):
        project = project.with_settings(fit.changed(group_by=None))
    years = project.settings(ServiceYears).years
    return project if set(years) <= set(group_names(project)) else project.with_settings(ServiceYears())


_section = partial(Section, needs=_NEEDS, ready=has_table(BREAKDOWNS), tables=(BREAKDOWNS, SCHEDULES))


def _section_on_fit(key: str, title: str, build: Build, *settings: type[Settings]) -> Section:
    shown: tuple[type[Settings], ...] = (*_DESCRIPTION, *settings, FitSettings)
    return _section(key, title, build, settings=shown, printed=False, basis=curve.basis)


ANALYSIS = Analysis(
    sections=(
        _section(
            "life.curve",
            "Answer",
            main_tab.build,
            settings=(Asked, *_DESCRIPTION, LifeRequirement, StrengthRequirement, CurveSettings, FitSettings),
            report_title="Breakdown test",
            basis=main_tab.basis,
        ),
        _section_on_fit("life.questions", "Risk and limits", questions.build, QuestionSettings),
        _section_on_fit("life.checks", "Model check", checks.build),
        _section_on_fit("life.published", "Published route", published.build),
        _section_on_fit("life.equivalents", "Equivalent times", equivalents.build, EquivalentSettings),
        Section(
            "life.qualification",
            "Qualification",
            qualification.build,
            "",
            lambda project: QualificationSettings.key in project.stored_settings,
            settings=(QualificationSettings, Rating, Assumptions, ServiceSettings),
            printed=False,
        ),
        Section(
            "life.plan",
            "Test planner",
            planning.build,
            "",
            lambda project: PlanSettings.key in project.stored_settings,
            (PLANS,),
            (Rating, AssumedCable, PlanSettings),
            slow=compare_plans,
            printed=False,
        ),
    ),
    examples=(Example("10 kV paper cable, new and after 20 years", _load_paper_cable),),
    add_table=_after_import,
    grouping={BREAKDOWNS.key: FitSettings},
)


def titled_blocks(key: str, context: Context) -> list[Block]:
    """Return the blocks of the tab with this key under its title, for a command that prints several tabs."""
    (section,) = (section for section in ANALYSIS.sections if section.key == key)
    return [Heading(section.title), *section.build(context)]
