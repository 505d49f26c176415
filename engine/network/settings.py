"""These settings describe a network study. Choices that need no new calculation have classes of their own."""

from typing import Annotated, Literal

from pydantic import Field

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.network.columns import PROFILES, SCENARIO, SCENARIOS
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Input, Settings
from cablelife.engine.tables.table import cell_text
from cablelife.engine.thermal.library import type_choices
from cablelife.engine.thermal.settings import InstallationSettings

LOAD_SHAPES = {"rural": "Rural", "semiurb": "Semi-urban", "urban": "Urban", "comm": "Commercial"}
Year = Annotated[int, Field(ge=1880, le=2200)]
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
    scenario: Annotated[
        str, Input("Scenario", "The scenario to show.", choices=_scenario_choices, shown=_has_scenarios)
    ] = ""
    year: Annotated[
        Literal["first", "last"],
        Input(
            "Year shown",
            "For currents, temperatures and the map, where the scenario grows. The remaining life counts all years.",
            labels={"first": "First year", "last": "End of load growth"},
            shown=_has_scenarios,
        ),
    ] = "last"
    line: Annotated[
        str,
        Input(
            "Cable",
            "The index or name of a line. A click on the map or the list chooses one too.",
            placeholder="the most urgent",
        ),
    ] = ""
    colour: Annotated[
        Literal["loading", "temperature", "ageing", "faults", "grade"],
        Input(
            "Colour the map by",
            "Faults come from Fleet, and grades from Tan δ.",
            labels={
                "loading": "Loading",
                "temperature": "Temperature",
                "ageing": "Thermal ageing",
                "faults": "Expected faults",
                "grade": "Tan δ grade",
            },
        ),
    ] = "loading"


class ListSettings(Settings):
    """These settings fill in what a cable register lacks to be a network."""

    key = "network.list"
    preferred: Annotated[
        bool,
        Input(
            "Use the register instead of the network file",
            "Builds the network from the cable register and the stations.",
            shown=lambda project: has_network_file(project) and CABLES.key in project.tables,
            expert=True,
        ),
    ] = False
    system_kv: Annotated[
        Annotated[float, Field(gt=0, le=800)] | None,
        Input(
            "System voltage",
            "For cables that have none in the register.",
            "kV",
            placeholder="by type",
            shown=_uses_list,
        ),
    ] = None
    power_factor: Annotated[
        float,
        Field(ge=0.5, le=1),
        Input(
            "Power factor",
            "Of the stations' loads. The default is an assumption.",
            expert=True,
            shown=_uses_list,
        ),
    ] = 0.95


class ProfileSettings(Settings):
    """These settings choose the series of load and generation, and say how to read them."""

    key = "network.profiles"
    heading = "Profiles"
    load: Annotated[
        Literal["rural", "semiurb", "urban", "comm"],
        Input(
            "Load",
            "A year from SimBench, scaled so that each load peaks at its power in the network.",
            labels=LOAD_SHAPES,
            shown=_built_in_profiles,
        ),
    ] = "semiurb"
    pv: Annotated[
        Literal["PV3", "PV5"],
        Input("PV", "One of SimBench's PV plants.", expert=True, shown=_built_in_profiles),
    ] = "PV3"
    wind: Annotated[
        Literal["WP4", "WP7"],
        Input("Wind", "One of SimBench's wind plants.", expert=True, shown=_built_in_profiles),
    ] = "WP4"
    unmarked: Annotated[
        Literal["pv", "wind", "other"],
        Input(
            "Unmarked generators",
            "What a static generator is, when neither its type nor its name says so.",
            labels={"pv": "PV", "wind": "Wind", "other": "Neither"},
            expert=True,
        ),
    ] = "pv"
    from_file: Annotated[
        bool,
        Input(
            "Use the network file's own profiles",
            "Where it has any. Otherwise the built-in year is used.",
            expert=True,
            shown=has_network_file,
        ),
    ] = True
    step_min: Annotated[
        Annotated[float, Field(ge=0.1, le=1440)] | None,
        Input(
            "Length of a step",
            "For profiles whose steps are only numbered.",
            "min",
            placeholder="guess",
            expert=True,
        ),
    ] = None


class CableSettings(Settings):
    """These settings give the type and the year of every cable that no table describes."""

    key = "network.cables"
    heading = "Cables"
    cable_type: Annotated[
        str,
        Input(
            "Cable type",
            "For every cable that has none in the table of single lines or in the cable register.",
            choices=lambda project: [
                ("", "Guess for each line"),
                (ALL_PAPER, "All paper, sized by resistance"),
                *type_choices(project),
            ],
        ),
    ] = ""
    year_laid: Annotated[
        Year | None,
        Input("Year laid", "For every cable that has none of its own.", placeholder="unknown"),
    ] = None
    shared_trench: Annotated[
        bool,
        Input(
            "Parallel systems share a trench",
            "The parallel systems of a line count as each other's neighbouring circuits.",
            expert=True,
        ),
    ] = True


class GroundSettings(InstallationSettings):
    """These settings say how the cables are laid, unless a line has values of its own."""

    key = "network.ground"


class PlanSettings(Settings):
    """These settings give the first year of the outlook, and how its load grows."""

    key = "network.plan"
    heading = "Planning"
    first_year: Annotated[
        Year | None,
        Input(
            "First year",
            "The year from which remaining life is counted.",
            placeholder="this year",
            expert=True,
        ),
    ] = None
    growth_years: Annotated[
        int,
        Field(ge=0, le=60),
        Input(
            "Growth lasts", "After this time load and generation stay level.", "years", shown=_has_scenarios
        ),
    ] = 20
    assumed_growth: Annotated[
        float,
        Field(ge=0, le=0.5),
        Input(
            "Load growth",
            "Each year, to say when headroom runs out where the scenario has no growth. The default is an assumption.",
            percent=True,
        ),
    ] = 0.015


class BudgetSettings(Settings):
    """These settings give the years and the prices over which replacements are added up."""

    key = "network.budget"
    heading = "Replacement"
    years: Annotated[
        int, Field(ge=1, le=200), Input("Plan for", "How far ahead to list replacements.", "years")
    ] = 40
    cost_per_km: Annotated[
        Annotated[float, Field(ge=0, le=1e15)] | None,
        Input(
            "Cost per km",
            "Of replacing one system, in any currency, at today's prices.",
            placeholder="unknown",
        ),
    ] = None
    discount: Annotated[
        float,
        Field(ge=0, le=0.5),
        Input("Discount rate", "Without inflation. The default is an assumption.", percent=True),
    ] = 0.04
