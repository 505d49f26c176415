"""This module lists the tabs of the Plan task."""

from cablelife.engine.assets.columns import CABLES, STATIONS
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.network.settings import has_network_file
from cablelife.engine.outages.settings import OutageSettings, RateSettings
from cablelife.engine.plan.settings import (
    CHOICES,
    EXAMPLE_SETTINGS,
    BudgetSettings,
    FirmnessSettings,
    PriceSettings,
    TestingSettings,
)
from cablelife.engine.project.model import Project
from cablelife.engine.report.calendar import KINDS
from cablelife.engine.report.section import Saver, Section
from cablelife.engine.tasks.analysis import Analysis, Example, has_table
from cablelife.engine.tasks.example_utility import UTILITY
from cablelife.engine.tasks.fleet.analysis import TABLES, has_forecast
from cablelife.engine.tasks.plan import lab_lives, outage_costs, replacing, testing

_NEEDS = "Open your list of cables and your fault log. Then give your budget and your prices."
_READ = (*TABLES, STATIONS)
_SHEETS = {".xlsx": "Excel workbook", ".csv": "CSV file"}


def _load_example(project: Project) -> Project:
    return UTILITY.load(project).without_table(CHOICES.key).with_settings(*EXAMPLE_SETTINGS)


def _has_plan(project: Project) -> bool:
    return has_forecast(project) and project.settings(BudgetSettings).budget is not None


ANALYSIS = Analysis(
    sections=(
        Section(
            "plan.replacing",
            "Replace",
            replacing.build,
            _NEEDS,
            has_table(CABLES),
            (*_READ, CHOICES),
            (BudgetSettings, PriceSettings, OutageSettings, FirmnessSettings),
            printed=_has_plan,
            savers=(Saver("Save the list…", "replacement plan", _SHEETS, replacing.save_list),),
            report_title=replacing.TITLE,
            essential=2,
            on_paper=replacing.for_the_board,
        ),
        Section(
            "plan.tests",
            "Test",
            testing.build,
            _NEEDS,
            has_table(CABLES),
            TABLES,
            (TestingSettings,),
            printed=lambda project: _has_plan(project) and project.settings(TestingSettings).cost is not None,
            savers=(Saver("Save the list or a calendar…", "tan delta tests", KINDS, testing.save),),
            report_title="Cables to test next",
        ),
        Section(
            "plan.outages",
            "What a fault costs",
            outage_costs.build,
            "Open a list of cables with their end stations, and a table of stations. Or open a network in "
            "the Network task.",
            lambda project: STATIONS.key in project.tables or has_network_file(project),
            (CABLES, STATIONS),
            (OutageSettings, RateSettings),
            printed=False,
        ),
        Section(
            "plan.lab",
            "Lab evidence",
            lab_lives.build,
            "This needs a list of cables, and a breakdown test in the Life curve task.",
            lambda project: CABLES.key in project.tables and BREAKDOWNS.key in project.tables,
            (CABLES, BREAKDOWNS),
            printed=False,
        ),
    ),
    examples=(Example(f"{UTILITY.title}, with made-up prices", _load_example),),
    borrowed=(*_READ, BREAKDOWNS),
)
