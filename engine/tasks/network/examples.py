"""These examples are the built-in networks, with scenarios made up to show what the panel does."""

from collections.abc import Mapping, Sequence
from typing import Literal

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


def _load(
    project: Project, name: Literal["oberrhein", "cigre_mv"], scenarios: Cells, additions: Cells
) -> Project:
    project = without_utility(project)
    for spec in (col.PROFILES, col.SCADA, col.LINES):
        project = project.without_table(spec.key)
    project = project.with_tables(
        Table.of(col.SCENARIOS, scenarios, _MADE_UP), Table.of(col.ADDITIONS, additions, _MADE_UP)
    )
    return project.with_settings(
        StoredNetwork(built_in=name),
        ListSettings(),
        ViewSettings(),
        ProfileSettings(),
        *_MADE_UP_SETTINGS,
        PlanSettings(first_year=days.today().year),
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
    return _load(project, "oberrhein", scenarios, additions)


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
    return _load(project, "cigre_mv", scenarios, additions)


EXAMPLES = (
    Example("Oberrhein, a 20 kV network of 171 cables", _oberrhein),
    Example("The CIGRE medium-voltage benchmark", _cigre),
)
