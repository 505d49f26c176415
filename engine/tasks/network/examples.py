"""These examples are the utility and the built-in networks, with scenarios made up to show what the panel does."""

from collections.abc import Mapping, Sequence

from cablelife.engine import days
from cablelife.engine.assets.matching import without_example as without_utility
from cablelife.engine.network import columns as col
from cablelife.engine.network.settings import (
    BudgetSettings,
    CableSettings,
    GroundSettings,
    ListSettings,
    PlanSettings,
    ProfileSettings,
    ViewSettings,
)
from cablelife.engine.network.source import StoredNetwork
from cablelife.engine.project.model import Project
from cablelife.engine.tables.table import Cell, Source, Table
from cablelife.engine.tasks.analysis import Example, forgetting
from cablelife.engine.tasks.example_utility import UTILITY

_MADE_UP = Source(
    "The example's plan",
    credit="The scenarios, the year laid, the ground and the cost per km are made up for this example.",
    simulated=True,
)
_MADE_UP_SETTINGS = (
    CableSettings(year_laid=1990),
    GroundSettings(ground_c=12, ground_swing_k=6, soil_resistivity_km_w=1.5, neighbours=1),
    BudgetSettings(cost_per_km=150_000),
)
Cells = Mapping[str, Sequence[Cell]]


def _load_utility(project: Project) -> Project:
    return UTILITY.load(_cleared(without_example(project))).with_settings(
        ViewSettings(), ProfileSettings(), CableSettings()
    )


def _cleared(project: Project) -> Project:
    """Return the project without the tables that name the elements of one network."""
    for spec in (col.PROFILES, col.SCADA, col.SCENARIOS, col.ADDITIONS, col.LINES):
        project = project.without_table(spec.key)
    return project


def _load(project: Project, stored: StoredNetwork, scenarios: Cells, additions: Cells) -> Project:
    tables = Table.of(col.SCENARIOS, scenarios, _MADE_UP), Table.of(col.ADDITIONS, additions, _MADE_UP)
    fresh = ListSettings(), ViewSettings(), ProfileSettings(), PlanSettings(first_year=days.today().year)
    return (
        _cleared(without_utility(project))
        .with_tables(*tables)
        .with_settings(stored, *fresh, *_MADE_UP_SETTINGS)
    )


def without_example(project: Project) -> Project:
    """Return the project without an example's made-up plan, which suits no other network. The user's changes stay."""
    if not project.settings(StoredNetwork).built_in:
        return project
    for spec in (col.SCENARIOS, col.ADDITIONS):
        if (table := project.tables.get(spec.key)) and table.source == _MADE_UP:
            project = project.without_table(spec.key)
    return forgetting(project, *_MADE_UP_SETTINGS)


def _oberrhein(project: Project) -> Project:
    scenarios: Cells = {
        "scenario": ["Two wind farms", "Today", "Solar boom"],
        "load_growth_pct": [None, None, 2],
        "pv_growth_pct": [None, None, 10.5],
    }
    additions: Cells = {
        "scenario": ["Two wind farms"] * 2,
        "bus": ["Bus 88", "Bus 80"],
        "kind": ["wind"] * 2,
        "power_mw": [18, 19],
    }
    return _load(project, StoredNetwork(built_in="oberrhein"), scenarios, additions)


def _cigre(project: Project) -> Project:
    scenarios: Cells = {
        "scenario": ["Today", "More wind", "More wind, ring closed"],
        "wind_growth_pct": [None, 10.5, 10.5],
        "close_switches": [None, None, "S1"],
    }
    additions: Cells = {
        "bus": ["Bus 11"] * 2,
        "scenario": scenarios["scenario"][1:],
        "kind": ["pv"] * 2,
        "power_mw": [2, 2],
    }
    return _load(project, StoredNetwork(built_in="cigre_mv"), scenarios, additions)


EXAMPLES = (
    Example(UTILITY.title, _load_utility),
    Example("Oberrhein, a 20 kV network of 171 cables", _oberrhein),
    Example("The CIGRE medium-voltage benchmark", _cigre),
)
