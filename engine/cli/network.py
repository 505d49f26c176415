"""The command `cablelife-cli network` gives every cable's loading, temperature and thermal life."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cablelife.engine.assets import columns as assets
from cablelife.engine.cli.amounts import amount
from cablelife.engine.cli.output import Output, given, runs
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.cli.thermal import life_json
from cablelife.engine.errors import InputError
from cablelife.engine.geo.suffixes import is_from_a_gis
from cablelife.engine.network import columns as col
from cablelife.engine.network.embedded import PROFILED_TABLES
from cablelife.engine.network.pandapower_file import NotANetworkError
from cablelife.engine.network.scada import logged_cables
from cablelife.engine.network.settings import (
    LOAD_SHAPES,
    BudgetSettings,
    CableSettings,
    GroundSettings,
    ListSettings,
    PlanSettings,
    ProfileSettings,
    ViewSettings,
)
from cablelife.engine.network.source import BUILT_IN, StoredNetwork, open_network
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.library import CABLE_TYPES

if TYPE_CHECKING:
    from cablelife.engine.network.headroom import Margin
    from cablelife.engine.network.outlook import Outlook
    from cablelife.engine.network.replacements import Replacements
    from cablelife.engine.network.study import Study

_FILES = {
    "profiles": (col.PROFILES, "time, then load, sgen, load.7 or load.7.p_mw; default the SimBench year"),
    "cables": (col.LINES, "name or index, then cable_type, year_laid, depth_m and more, for single lines"),
    "register": (assets.CABLES, "the cable register, joined to the lines by name"),
    "stations": (assets.STATIONS, "station, supply, peak_mw: with a cable list, they make a network"),
    "currents": (col.SCADA, "time, then a column of A, kW, MW, kVA or MVA for each cable"),
    "scenarios": (col.SCENARIOS, "scenario, load_factor, load_growth_pct, open_switches and more"),
    "additions": (col.ADDITIONS, "scenario, bus, kind (load, pv, wind), power_mw"),
    "types": (CABLE_TYPES, "a table of your own cable types"),
}
_FLAGS: dict[type[Settings], dict[str, str]] = {
    ViewSettings: {"scenario": "scenario"},
    CableSettings: {"cable_type": "cable_type", "year_laid": "year_laid", "shared_trench": "shared_trench"},
    ProfileSettings: {
        "load": "load_profile",
        "unmarked": "unmarked",
        "step_min": "step_min",
        "from_file": "from_file",
    },
    ListSettings: {"system_kv": "system_kv", "power_factor": "power_factor"},
    GroundSettings: {
        "ground_c": "ambient",
        "ground_swing_k": "swing",
        "warmest_day": "warmest_day",
        "depth_m": "depth",
        "soil_resistivity_km_w": "soil_resistivity",
        "neighbours": "neighbours",
        "spacing_m": "spacing",
        "limit_c": "limit",
    },
    PlanSettings: {"first_year": "year", "growth_years": "growth_years", "assumed_growth": "growth"},
    BudgetSettings: {"years": "plan_years", "cost_per_km": "cost_per_km", "discount": "discount"},
    AgeingSettings: {"horizon_years": "horizon"},
}


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.usage = "%(prog)s NET [--profiles FILE] [--cable-type TYPE] [--cables FILE] [more options]"
    add = parser.add_argument
    switch_off = partial(add, action="store_const", const=False)
    kinds = f"a cable list, a pandapower file, a SimBench folder, or one of {', '.join(BUILT_IN)}"
    add("network", metavar="NET", help=kinds)
    for name, (_, text) in _FILES.items():
        add(f"--{name}", type=Path, metavar="FILE", help=text)
    add(
        "--cable-type",
        metavar="TYPE",
        help="for every cable that no table gives one; default a guess; or paper",
    )
    add("--step-min", type=float, metavar="N", help="the length of steps that are only numbered")
    switch_off("--built-in-profiles", dest="from_file", help="in the place of the network file's own")
    add(
        "--save",
        type=Path,
        metavar="OUT",
        help="write the network that a list and its stations make, as JSON",
    )
    add("--scenario", metavar="NAME", help="the one whose lines are listed; default the first")
    add("--load-profile", choices=list(LOAD_SHAPES), help="of the SimBench year; default semiurb")
    add(
        "--unmarked",
        choices=("pv", "wind", "other"),
        help="the kind of generators that name none; default pv",
    )
    switch_off("--separate-trenches", dest="shared_trench", help="parallel systems do not warm each other")
    add("--ageing", action="append", default=[], metavar="NAME=VALUE", help="such as paper_halving_k=6")
    add = parser.add_argument_group("for all cables").add_argument
    for form in (CableSettings, ListSettings, GroundSettings, PlanSettings, BudgetSettings, AgeingSettings):
        for name, flag in _FLAGS[form].items():
            if name not in ("cable_type", "shared_trench"):
                field, default = form.inputs()[name], form.model_fields[name].default
                usual = "" if default is None else f" [{f'{default:g} {field.unit}'.strip()}]"
                text = f"{field.label}. {field.help}{usual}"
                add(
                    f"--{flag.replace('_', '-')}",
                    type=amount if name == "cost_per_km" else float,
                    metavar="X",
                    help=text,
                )
    for name, (spec, _) in _FILES.items():
        add_reading_flags(parser, spec, "" if name == "profiles" else name)
    runs(parser, _run)


def _project(arguments: Namespace) -> Project:
    project = Project().with_settings(*(form.of(given(arguments, flags)) for form, flags in _FLAGS.items()))
    project = project.with_settings(
        project.settings(ViewSettings).changed(year="first"),
        project.settings(AgeingSettings).changed(**dict(map(_ageing_value, arguments.ageing))),
    )
    for name, (spec, _) in _FILES.items():
        if path := getattr(arguments, name):
            project = project.with_tables(read_from_arguments(path, spec, arguments))
    return with_network(project, arguments.network, arguments)


def with_network(project: Project, name: str, arguments: Namespace) -> Project:
    """Return the project with what `name` stands for: a built-in network, a network file, a list or logged currents."""
    path = Path(name)
    if name in BUILT_IN and not path.exists():
        return project.with_settings(StoredNetwork(built_in=name))  # type: ignore[arg-type]
    if is_from_a_gis(path):
        return project.with_tables(read_from_arguments(path, assets.CABLES, arguments))
    try:
        return open_network(project, path)
    except NotANetworkError:
        if path.suffix.lower() == ".json":
            raise
    try:
        return project.with_tables(read_from_arguments(path, assets.CABLES, arguments))
    except InputError as error:
        with suppress(InputError):
            logged = read_from_arguments(path, col.SCADA, arguments)
            # Profiles look like logged currents, but name kinds of elements where those name cables.
            stems = {header.split(".")[0].casefold() for header in logged_cables(logged)}
            if stems.isdisjoint((*PROFILED_TABLES, *col.KINDS)):
                return project.with_tables(logged)
        raise InputError(
            f"It is no pandapower network, and as a cable list it cannot be read. {error.fact}",
            advice=error.advice,
        ) from None


def _ageing_value(word: str) -> tuple[str, str | list[str]]:
    name, _, value = word.partition("=")
    if name not in AgeingSettings.model_fields:
        raise InputError(
            f"--ageing has no “{name}”. It has {listing(list(AgeingSettings.model_fields), 99)}."
        )
    return name, value.split(",") if name.endswith("_range_k") else value


def _run(arguments: Namespace) -> Output:
    project = _project(arguments)
    try:
        return _output(project, arguments)
    except InputError as error:
        table = project.tables.get(error.table or "")
        raise InputError(f"{table.source.name}: {error}" if table else str(error)) from None


def _output(project: Project, arguments: Namespace) -> Output:
    # Imported here so that --help, and a refusal of the tables, need not wait for pandapower.
    from cablelife.engine.network.outlook import all_outlooks
    from cablelife.engine.network.replacements import replacements
    from cablelife.engine.network.study import scenarios
    from cablelife.engine.tasks.network import compare, saving
    from cablelife.engine.tasks.network.view import chosen_view

    context = Context(project)
    names = [scenario.name for scenario in context.shared(scenarios)]
    if arguments.scenario and arguments.scenario not in names:
        raise InputError(f"There is no scenario “{arguments.scenario}”. The scenarios are {listing(names)}.")
    view, outlooks = chosen_view(context), context.shared(all_outlooks)[0]
    plans = [replacements(outlook, project.settings(BudgetSettings)) for outlook in outlooks]
    data = {
        "scenario": view.outlook.scenario.name,
        "year": view.calendar_year,
        **_lines_json(view.study, view.outlook, view.margins),
        "scenarios": [_scenario_json(outlook, plan) for outlook, plan in zip(outlooks, plans, strict=True)],
    }
    if arguments.save:
        saving.save_network(context, arguments.save)
    tables = project.tables.values()
    doubts = [*view.study.doubts, *(doubt for table in tables for doubt in table.doubts())]
    blocks = compare.command_blocks(context, view, outlooks, plans)
    return Output(data, compare.scenario_notes(context), blocks, tables, doubts)


def _lines_json(studied: "Study", outlook: "Outlook", margins: Sequence["Margin"]) -> dict[str, Any]:
    year, names = outlook.years[outlook.first_year], studied.grid.names("line")
    overheated = year.tally.overheated

    def flow(row: int) -> dict[str, Any]:
        return {
            "index": studied.grid.indices["line"][row],
            "name": names[row] or None,
            "energised": year.energised[row],
            "max_current_a": year.peak_current_a[row],
        }

    lines = [
        {
            **flow(cable.row),
            "max_temperature_c": year.tally.peak_c[place],
            "life_used_per_year": used.value,
            "life_used_per_year_range": [used.lower, used.upper],
            "hours_above_limit": year.tally.above_limit_h[place],
            "overheated": overheated[place],
            **life_json(outlook.lives[place]),
            "cable_type": cable.circuit.cable.name,
            "type_guessed": cable.guess is not None,
            "rating_a": cable.calculated_rating_a,
            "file_rating_a": cable.file_rating_a,
            "loading_pct": 100 * margin.loading,
            "overloaded": margin.overloaded,
            "headroom_pct": 100 * margin.headroom,
            "headroom_runs_out": margin.runs_out,
            "advice": margin.recommendation.on_screen,
            "length_km": cable.length_km,
            "parallel": cable.parallel,
        }
        for place, (cable, used, margin) in enumerate(
            zip(outlook.cables, year.life_used, margins, strict=True)
        )
    ]
    rows = studied.profiles.rows[year.unsolved]
    return {
        "lines": lines,
        "overhead_lines": [flow(row) for row in studied.cables.overhead_rows],
        "steps": len(studied.profiles.days),
        "step_h": studied.profiles.step_h,
        "unsolved_steps": sorted(rows[rows >= 0].tolist()),
    }


def _scenario_json(outlook: "Outlook", plan: "Replacements") -> dict[str, Any]:
    by_year = zip(plan.years, plan.km[0], plan.cost[0], strict=True)
    return {
        "name": outlook.scenario.name,
        "due_km": plan.total_km,
        "cost": plan.total_cost,
        "discounted_cost": plan.discounted_cost,
        "replacements": [{"year": year, "km": km, "cost": cost} for year, km, cost in by_year if km],
    }
