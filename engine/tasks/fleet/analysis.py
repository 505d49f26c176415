"""This module lists the tabs of the Fleet task."""

from functools import partial

from cablelife.engine import field_tests
from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.assets.faults import CauseSettings, SpanSettings
from cablelife.engine.fleet.settings import HorizonSettings, ModelSettings, TypedSettings
from cablelife.engine.project.model import Project
from cablelife.engine.report.section import Section
from cablelife.engine.tasks.analysis import Analysis, has_table
from cablelife.engine.tasks.example_utility import UTILITY
from cablelife.engine.tasks.fleet import back_test, forecast, model, unused_rows

_NEEDS = (
    "Open your list of cables or of their sections, with each one's length and year of laying, and then your fault "
    "log, with each fault's date and its cable, stations or feeder."
)
TABLES = (CABLES, FAULTS, *field_tests.result_tables())
_FIT = (SpanSettings, CauseSettings, TypedSettings, ModelSettings)
_LISTED = has_table(CABLES)


def has_forecast(project: Project) -> bool:
    """Return whether a project has cables, and either a fault log or a typed fault rate."""
    return _LISTED(project) and (
        FAULTS.key in project.tables or bool(project.settings(TypedSettings).rate_per_km_year)
    )


_section = partial(
    Section, needs=_NEEDS, ready=_LISTED, tables=TABLES, settings=_FIT, printed=has_forecast, essential=2
)
ANALYSIS = Analysis(
    sections=(
        _section(
            "fleet.forecast",
            "Forecast",
            forecast.build,
            settings=(HorizonSettings, *_FIT),
            report_title="Fault forecast",
        ),
        _section("fleet.model", "Model", model.build, report_title="Fault rates by age, group and grade"),
        _section(
            "fleet.back_test",
            "Back-test",
            back_test.build,
            report_title="The forecast, tested on the log's last years",
        ),
        _section(
            "fleet.unused",
            "Rows not used",
            unused_rows.build,
            tables=(CABLES, FAULTS),
            settings=(SpanSettings, CauseSettings),
            printed=False,
            report_title="Rows that the fault forecast does not use",
        ),
    ),
    examples=(UTILITY,),
    borrowed=TABLES,
)
