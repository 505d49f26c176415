"""These settings describe a network study. Choices that need no new calculation have classes of their own."""

from typing import Literal

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.network.columns import PROFILES, SCENARIO, SCENARIOS
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.tables.table import cell_text
from cablelife.engine.thermal.library import type_choices
from cablelife.engine.thermal.settings import CalendarYear, InstallationSettings

LOAD_SHAPES = {"rural": "Rural", "semiurb": "Semi-urban", "urban": "Urban", "comm": "Commercial"}
ALL_PAPER = "paper"
"""The choice of cable type that takes every line for a paper cable."""


def _built_in_profiles(project: Project) -> bool:
    return not project.tables.get(PROFILES.key)


def has_network_file(project: Project) -> bool:
    """Return whether the project holds a network file or a built-in network, whether or not it is in use."""
    stored = project.stored_settings.get("network.source", {})
    return bool(stored.get("built_in") or stored.get("content"))


def _uses_list(project: Project) -> bool:
    return not has_network_file(project) or (
        project.settings(ListSettings).preferred and CABLES.key in project.tables
    )


def _has_scenarios(project: Project) -> bool:
    return bool(project.tables.get(SCENARIOS.key))


def _scenario_choices(project: Project) -> list[tuple[str, str]]:
    table = project.tables.get(SCENARIOS.key)
    column = table.included().find(SCENARIO.name) if table else None
    names = [cell_text(cell) for cell in column.cells if cell is not None] if column else []
    return [("", f"The first ({names[0]})" if names else "The first"), *((name, name) for name in names)]


class ViewSettings(Settings):
    """These settings choose the scenario, the year, the cable and the colouring that are shown."""

    key = "network.view"
    scenario: str = setting(
        "", "Scenario", "The scenario to show.", choices=_scenario_choices, shown=_has_scenarios
    )
    year: Literal["first", "last"] = setting(
        "last",
        "Year shown",
        "For currents, temperatures and the map, where the scenario grows. The remaining life counts all years.",
        labels={"first": "First year", "last": "End of load growth"},
        shown=_has_scenarios,
    )
    line: str = setting(
        "",
        "Cable",
        "The index or name of a line. A click on the map or the list chooses one too.",
        placeholder="the most urgent",
    )
    colour: Literal["loading", "temperature", "ageing", "faults", "grade"] = setting(
        "loading",
        "Colour the map by",
        "Faults come from Fleet, and grades from Tan δ.",
        labels={
            "loading": "Loading",
            "temperature": "Temperature",
            "ageing": "Thermal ageing",
            "faults": "Expected faults",
            "grade": "Tan δ grade",
        },
    )


class ListSettings(Settings):
    """These settings fill in what a cable register lacks to be a network."""

    key = "network.list"
    preferred: bool = setting(
        False,
        "Use the register instead of the network file",
        "Builds the network from the cable register and the stations.",
        shown=lambda project: has_network_file(project) and CABLES.key in project.tables,
        expert=True,
    )
    system_kv: float | None = setting(
        None,
        "System voltage",
        "For cables that have none in the register.",
        "kV",
        placeholder="by type",
        gt=0,
        le=800,
        shown=_uses_list,
    )
    power_factor: float = setting(
        0.95,
        "Power factor",
        "Of the stations' loads. The default is an assumption.",
        expert=True,
        ge=0.5,
        le=1,
        shown=_uses_list,
    )


class ProfileSettings(Settings):
    """These settings choose the series of load and generation, and say how to read them."""

    key = "network.profiles"
    heading = "Profiles"
    load: Literal["rural", "semiurb", "urban", "comm"] = setting(
        "semiurb",
        "Load",
        "A year from SimBench, scaled so that each load peaks at its power in the network.",
        labels=LOAD_SHAPES,
        shown=_built_in_profiles,
    )
    pv: Literal["PV3", "PV5"] = setting(
        "PV3", "PV", "One of SimBench's PV plants.", expert=True, shown=_built_in_profiles
    )
    wind: Literal["WP4", "WP7"] = setting(
        "WP4", "Wind", "One of SimBench's wind plants.", expert=True, shown=_built_in_profiles
    )
    unmarked: Literal["pv", "wind", "other"] = setting(
        "pv",
        "Unmarked generators",
        "What a static generator is, when neither its type nor its name says so.",
        labels={"pv": "PV", "wind": "Wind", "other": "Neither"},
        expert=True,
    )
    from_file: bool = setting(
        True,
        "Use the network file's own profiles",
        "Where it has any. Otherwise the built-in year is used.",
        expert=True,
        shown=has_network_file,
    )
    step_min: float | None = setting(
        None,
        "Length of a step",
        "For profiles whose steps are only numbered.",
        "min",
        placeholder="guess",
        ge=0.1,
        le=1440,
        expert=True,
    )


class CableSettings(Settings):
    """These settings give the type and the year of every cable that no table describes."""

    key = "network.cables"
    heading = "Cables"
    cable_type: str = setting(
        "",
        "Cable type",
        "For every cable that has none in the table of single lines or in the cable register.",
        choices=lambda project: [
            ("", "Guess for each line"),
            (ALL_PAPER, "All paper, sized by resistance"),
            *type_choices(project),
        ],
    )
    year_laid: CalendarYear | None = setting(
        None, "Year laid", "For every cable that has none of its own.", placeholder="unknown"
    )
    shared_trench: bool = setting(
        True,
        "Parallel systems share a trench",
        "The parallel systems of a line count as each other's neighbouring circuits.",
        expert=True,
    )


class GroundSettings(InstallationSettings):
    """These settings say how the cables are laid, unless a line has values of its own."""

    key = "network.ground"


class PlanSettings(Settings):
    """These settings give the first year of the outlook, and how its load grows."""

    key = "network.plan"
    heading = "Planning"
    first_year: CalendarYear | None = setting(
        None,
        "First year",
        "The year from which remaining life is counted.",
        placeholder="this year",
        expert=True,
    )
    growth_years: int = setting(
        20,
        "Growth lasts",
        "After this time load and generation stay level.",
        "years",
        shown=_has_scenarios,
        ge=0,
        le=60,
    )
    assumed_growth: float = setting(
        0.015,
        "Load growth",
        "Each year, to say when headroom runs out where the scenario has no growth. The default is an assumption.",
        percent=True,
        ge=0,
        le=0.5,
    )


class BudgetSettings(Settings):
    """These settings give the years and the prices over which replacements are added up."""

    key = "network.budget"
    heading = "Replacement"
    years: int = setting(40, "Plan for", "How far ahead to list replacements.", "years", ge=1, le=200)
    cost_per_km: float | None = setting(
        None,
        "Cost per km",
        "Of replacing one system, in any currency, at today's prices.",
        placeholder="unknown",
        ge=0,
        le=1e15,
    )
    discount: float = setting(
        0.04, "Discount rate", "Without inflation. The default is an assumption.", percent=True, ge=0, le=0.5
    )
