"""This module defines the Network task. Its tabs load pandapower, which takes seconds, only when they run."""

from dataclasses import replace
from pathlib import Path

from cablelife.engine import days
from cablelife.engine.assets.columns import STATIONS
from cablelife.engine.assets.matching import without_example as without_utility
from cablelife.engine.errors import InputError
from cablelife.engine.network import columns as col
from cablelife.engine.network.pandapower_file import NotANetworkError
from cablelife.engine.network.peaks import peak_loads_by_cable
from cablelife.engine.network.settings import (
    BudgetSettings,
    CableSettings,
    GroundSettings,
    ListSettings,
    PlanSettings,
    ProfileSettings,
    ViewSettings,
)
from cablelife.engine.network.source import StoredNetwork, has_network, open_network
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Block
from cablelife.engine.report.section import Opener, Saver, Section
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tasks.analysis import Analysis
from cablelife.engine.tasks.network import measured_cable as measured
from cablelife.engine.tasks.network.examples import EXAMPLES, without_example
from cablelife.engine.thermal.ageing import AgeingSettings


def _ageing(context: Context) -> list[Block]:
    from cablelife.engine.network.scenarios import Case
    from cablelife.engine.network.study import study
    from cablelife.engine.tasks.network import ageing

    blocks = ageing.build(context)
    # With the year at hand this costs little, and the Cables page can then show it.
    if context.shared(study).has_year(Case()):
        context.shared(peak_loads_by_cable)
    return blocks


def _line(context: Context) -> list[Block]:
    from cablelife.engine.tasks.network import line

    return line.build(context)


def _compare(context: Context) -> list[Block]:
    from cablelife.engine.tasks.network import compare

    return compare.build(context)


def _save_lines(context: Context, path: Path) -> None:
    from cablelife.engine.tasks.network import saving

    saving.save_lines(context, path)


def _save_network(context: Context, path: Path) -> None:
    from cablelife.engine.tasks.network import saving

    saving.save_network(context, path)


def _open(project: Project, path: Path) -> Project:
    """Return the project with this network file. A spreadsheet that is no network is taken for a list of cables."""
    project = without_utility(without_example(project))
    try:
        opened = open_network(project, path)
    except NotANetworkError as error:
        try:
            cables = read_table(path, col.CABLE_LIST)
        except InputError:
            raise error from None
        opened = project.with_tables(cables).with_settings(ListSettings(preferred=True))
    plan = project.settings(PlanSettings)
    return opened.with_settings(ViewSettings(), plan.changed(first_year=plan.first_year or days.today().year))


_NETWORK_FILES = {".json": "pandapower network", ".xlsx": "pandapower network", ".csv": "SimBench or a list"}
_TABLE_FILES = {".xlsx": "Excel workbook", ".csv": "CSV file"}
_STUDY = (CableSettings, ListSettings, GroundSettings, ProfileSettings, PlanSettings, AgeingSettings)
_AGEING = Section(
    "network.ageing",
    "Loading",
    _ageing,
    "Open a list of cables with their peak loads, or with their end stations and a table of the stations' loads. "
    "Logged currents, a pandapower network or SimBench's Node.csv serve too. A year of load is built in.",
    has_network,
    col.TABLES,
    (ViewSettings, *_STUDY),
    openers=(Opener("Open network…", _NETWORK_FILES, _open),),
    savers=(
        Saver("Save a table of lines to fill in…", "lines", _TABLE_FILES, _save_lines),
        Saver("Save as a pandapower network…", "network", {".json": "pandapower network"}, _save_network),
    ),
    report_title="Loading and thermal ageing of the cables",
)

ANALYSIS = Analysis(
    sections=(
        _AGEING,
        replace(
            _AGEING,
            key="network.line",
            title="One cable",
            build=_line,
            savers=(),
            printed=False,
            report_title="One cable's year",
        ),
        replace(
            _AGEING,
            key="network.scenarios",
            title="Scenarios",
            build=_compare,
            settings=(BudgetSettings, *_STUDY),
            savers=(),
            report_title="Scenarios and replacements",
        ),
        measured.SECTION,
    ),
    examples=(*EXAMPLES, measured.EXAMPLE),
    other_settings=(StoredNetwork,),
    add_table=lambda project, table: (
        without_utility(project, table).with_tables(table)
        if table.key == col.SCADA.key
        else project.with_tables(table)
    ),
    borrowed=(col.CABLE_LIST, STATIONS),
)
