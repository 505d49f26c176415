"""The command `thermal` rates a cable type, or follows its temperature and ageing under measured currents."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cablelife.engine.cli.output import Output, given, runs
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.errors import InputError
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.network.measured_cable import method_details, summary_blocks
from cablelife.engine.tasks.thermal.ratings import rating_blocks, ratings_table, temperatures_table
from cablelife.engine.thermal.ageing import AgeingSettings, RemainingLife
from cablelife.engine.thermal.library import CABLE_TYPES, cable_library, find_type, type_notes
from cablelife.engine.thermal.measured import (
    MeasuredCable,
    MeasuredInstallation,
    ServiceYears,
    temperature_history,
    thermal_assessment,
)
from cablelife.engine.thermal.model.cable import BONDINGS, INSULATIONS, Circuit
from cablelife.engine.thermal.model.steady import rating
from cablelife.engine.thermal.record import CURRENTS

_FORMS = (MeasuredCable, ServiceYears, MeasuredInstallation, AgeingSettings)
_LAW_PARTS = (
    "law",
    "life_years",
    "reference_c",
    "halving_k",
    "halving_range_k",
    "activation_k",
    "activation_range_k",
)
"""The settings that each insulation has, without its name in front."""


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    add = parser.add_argument

    def add_number(flag: str, field: str, metavar: str, text: str, **options: Any) -> None:
        """Add a flag for a setting of another name, to the group that `add` stands for."""
        add(flag, dest=field, type=float, metavar=metavar, help=text, **options)

    add("cable_type", nargs="?", metavar="TYPE", help="the cable type, such as PILC-10kV-3x95-Al; see --list")
    add("--list", action="store_true", help="list the cable types, with their ratings")
    add_file = partial(add, type=Path, metavar="FILE")
    add_file("--currents", help="time_h or time, and current_a; without it, the rating alone")
    add_file("--types", help="a table of your own cable types")
    add(
        "--start",
        choices=("cold", "warm"),
        default="cold",
        help="at ambient (default), or as after like load",
    )
    add = parser.add_argument_group("in the ground").add_argument
    add_number("--ambient", "ground_c", "C", "the ground's mean temperature; default 20")
    add_number("--depth", "depth_m", "M", "to the centre of the circuit; default 0.8")
    add_number("--soil-resistivity", "soil_resistivity_km_w", "KMW", "thermal, in K·m/W; default 1")
    add_number("--soil-heat-capacity", "soil_heat_capacity_mj_m3k", "MJ", "in MJ/m³K; default 2")
    add_number("--swing", "ground_swing_k", "K", "the ground's seasonal rise above its mean; default 0")
    add("--warmest-day", type=int, metavar="DAY", help="of the year; default 225")
    add("--neighbours", type=int, metavar="N", help="other circuits with the same type and load; default 0")
    add_number("--spacing", "spacing_m", "M", "between the centres of circuits; default 0.25")
    add("--bonding", choices=list(BONDINGS), help="of single-core cables; default both_ends")
    add_number("--limit", "limit_c", "C", "replaces the type's temperature limit")
    add_number("--frequency", "frequency_hz", "HZ", "default 50")
    add = parser.add_argument_group("ageing; the defaults depend on the insulation").add_argument
    add("--law", choices=("montsinger", "arrhenius"))
    add_number("--life", "life_years", "YEARS", "the life at the reference temperature")
    add_number("--life-doubt", "life_doubt", "SHARE", "how far that life may be off; default 0.25")
    add_number("--reference", "reference_c", "C", "the reference temperature")
    add_number("--halving", "halving_k", "K", "Montsinger: the rise that halves life")
    add_number("--halving-range", "halving_range_k", "K", "its lowest and highest value", nargs=2)
    add_number("--activation", "activation_k", "K", "Arrhenius: the constant B")
    add_number("--activation-range", "activation_range_k", "K", "its lowest and highest value", nargs=2)
    add("--year-laid", type=int, metavar="YEAR", help="without it, past service is not counted")
    add("--year", type=int, metavar="YEAR", help="from which the remaining life counts")
    add("--past-service", choices=("as_studied", "at_reference", "none"), help="default as_studied")
    add_number("--horizon", "horizon_years", "YEARS", "a longer life is not thermally limited; default 100")
    add_reading_flags(parser, CURRENTS)
    add_reading_flags(parser, CABLE_TYPES, "types")
    runs(parser, _run)


def _given(arguments: Namespace, fields: Iterable[str]) -> dict[str, Any]:
    """Return the values given for these settings. Each argument is stored under the name of its setting."""
    return given(arguments, {name: name for name in fields if name in arguments})


def _run(arguments: Namespace) -> Output:
    project = Project().with_settings(*(form.of(_given(arguments, form.model_fields)) for form in _FORMS))
    if arguments.types:
        project = project.with_tables(read_from_arguments(arguments.types, CABLE_TYPES, arguments))
    output = _output(project, arguments)
    return replace(output, tables=[*output.tables, *project.tables.values()])


def _output(project: Project, arguments: Namespace) -> Output:
    library = cable_library(project.tables.get(CABLE_TYPES.key))
    laid = project.settings(MeasuredInstallation).installation()
    if arguments.list:
        circuits = [Circuit(cable, laid) for cable in library.values()]
        notes = [note for cable in library.values() for note in type_notes(cable)]
        return Output({"types": list(map(_rating_json, circuits))}, notes, [ratings_table(circuits)])
    if not arguments.cable_type:
        raise InputError("Name a cable type, such as PILC-10kV-3x95-Al. --list shows them all.")
    circuit = Circuit(find_type(arguments.cable_type, library), laid)
    if not arguments.currents:
        return Output(_rating_json(circuit), type_notes(circuit.cable), rating_blocks(circuit))
    project = project.with_tables(read_from_arguments(arguments.currents, CURRENTS, arguments))
    return _measured_output(Context(project.with_settings(_ageing_settings(project, circuit, arguments))))


def _ageing_settings(project: Project, circuit: Circuit, arguments: Namespace) -> AgeingSettings:
    insulation, values = circuit.cable.insulation, _given(arguments, _LAW_PARTS)
    settings = project.settings(AgeingSettings).changed(**{f"{insulation}_{k}": v for k, v in values.items()})
    law = settings.law(insulation).name
    idle, other = ("activation", "arrhenius") if law == "montsinger" else ("halving", "montsinger")
    if any(name.startswith(idle) for name in values):
        raise InputError(
            f"--{idle} has no effect on {INSULATIONS[insulation]} unless you give --law {other}."
        )
    return settings


def life_json(life: RemainingLife) -> dict[str, Any]:
    """Return a thermal life as the keys and values of the JSON output."""
    ends = {"value": life.end_year, "lower": life.earliest_year, "upper": life.latest_year}
    return {
        "thermally_limited": life.limited,
        "beyond_emergency": life.beyond_emergency,
        "remaining_life_years": dict.fromkeys(ends) if life.beyond_emergency else life.years,
        "end_year": dict.fromkeys(ends) if life.beyond_emergency else ends,
        "past_service": life.assumption,
    }


def _rating_json(circuit: Circuit) -> dict[str, Any]:
    return {
        "type": circuit.cable.name,
        "rating_a": rating(circuit).current_a,
        "limit_c": circuit.limit_c,
        "source": circuit.cable.source,
    }


def _measured_output(context: Context) -> Output:
    past, assessment = context.shared(temperature_history), context.shared(thermal_assessment)
    tally, used = assessment.tally, assessment.used_per_year
    data = {
        **_rating_json(past.circuit),
        "max_current_a": tally.peak_current_a[0],
        "max_temperature_c": tally.peak_c[0],
        "hours_above_limit": tally.above_limit_h[0],
        "hours_unknown": tally.unknown_h[0],
        "overheated": tally.overheated[0],
        "life_used_per_year": used.value,
        "life_used_per_year_range": [used.lower, used.upper],
        **life_json(assessment.life),
        "conductor_c": past.conductor_c[past.rows],
    }
    blocks = [*summary_blocks(context), temperatures_table(context), method_details(context)]
    return Output(data, assessment.warnings, blocks, [context.whole_table(CURRENTS)])
