"""This module lists the tabs of the Cables task."""

from functools import partial

from cablelife.engine import field_tests
from cablelife.engine.assets.columns import CABLES, FAULTS, STATIONS
from cablelife.engine.assets.faults import CauseSettings, SpanSettings
from cablelife.engine.assets.matching import with_particulars, without_example
from cablelife.engine.project.model import Project
from cablelife.engine.report.section import Saver, Section
from cablelife.engine.tables.table import Table
from cablelife.engine.tasks.analysis import Analysis, has_table
from cablelife.engine.tasks.cables import checks, gis_export, listing, page, since_report
from cablelife.engine.tasks.cables import map as cable_map
from cablelife.engine.tasks.cables.settings import PageSettings, SearchSettings
from cablelife.engine.tasks.example_utility import UTILITY
from cablelife.engine.tasks.shared import fault_rates
from cablelife.engine.updates.records import History, Issues

_NEEDS = "Open your list of cables: a name for each, and whatever else you have, such as type, length and year laid."
_TESTS = field_tests.result_tables()
_TABLES = (CABLES, FAULTS, *_TESTS, STATIONS)
_FOR_THE_GIS = (Saver("Save for the GIS…", "cables with results", gis_export.KINDS, gis_export.save),)
_section = partial(
    Section, needs=_NEEDS, ready=has_table(CABLES, FAULTS, *_TESTS), tables=_TABLES, printed=False
)


def _after_import(project: Project, table: Table) -> Project:
    """Return the project with this table. A new register takes what it lacks from the user's own tests."""
    project = without_example(project, table).with_tables(table)
    for spec in _TESTS if table.key == CABLES.key else ():
        if (tests := project.tables.get(spec.key)) is not None and not tests.source.simulated:
            project = with_particulars(project, tests)
    return project


ANALYSIS = Analysis(
    sections=(
        _section("cables.list", "All cables", listing.build, settings=(SearchSettings,), savers=_FOR_THE_GIS),
        Section(
            "cables.map",
            "Map",
            cable_map.build,
            "A map needs the cables' routes. Open your register as the GIS exports it: as GeoJSON, a shapefile, a "
            "GeoPackage, or a table with a column of WKT.",
            cable_map.has_geometry,
            _TABLES,
            (cable_map.MapSettings,),
            printed=False,
            savers=_FOR_THE_GIS,
            report_title="Map of the cables",
        ),
        _section("cables.page", "Cable page", page.build, settings=(PageSettings,)),
        Section(
            "cables.faults",
            "Faults",
            fault_rates.build,
            "Open your fault log: one row for each fault, with its cable and its date.",
            has_table(FAULTS),
            (FAULTS, CABLES),
            (SpanSettings, CauseSettings),
            printed=lambda project: CABLES.key not in project.tables,
            report_title="Fault rates and repeat offenders",
        ),
        _section("cables.checks", "To check", checks.build),
        Section(
            "cables.changes",
            "Since the last report",
            since_report.build,
            since_report.NEEDS,
            since_report.is_ready,
            _TABLES,
            printed=False,
            report_title="What is different since the last report",
            on_paper=since_report.on_paper,
        ),
    ),
    other_settings=(History, Issues),
    examples=(UTILITY,),
    add_table=_after_import,
    borrowed=_TESTS,
)
