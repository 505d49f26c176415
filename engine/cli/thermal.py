"""`cablelife-cli thermal`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from cablelife.engine.cli.output import Output, given, runs
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.errors import InputError
from cablelife.engine.phrases import number
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.blocks import Answer, Block, Facts, ResultTable, Shown
from cablelife.engine.tasks.network.measured_cable import method, summary
from cablelife.engine.tasks.network.thermal_method import circuit_facts
from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.library import CABLE_TYPES, cable_library, doubts, find_type
from cablelife.engine.thermal.measured import (
    MeasuredCable,
    MeasuredInstallation,
    ServiceYears,
    history,
    verdict,
)
from cablelife.engine.thermal.model.cable import BONDINGS, INSULATIONS, Circuit
from cablelife.engine.thermal.model.steady import rating
from cablelife.engine.thermal.record import CURRENTS, ELAPSED, STAMP

_FLAGS: dict[type[Settings], dict[str, str]] = {
    MeasuredCable: {"cable_type": "type", "start": "start"},
    ServiceYears: {"year_laid": "year_laid", "year": "year"},
    MeasuredInstallation: {
        "ground_c": "ambient",
        "depth_m": "depth",
        "soil_resistivity_km_w": "soil_resistivity",
        "soil_heat_capacity_mj_m3k": "soil_heat_capacity",
        "ground_swing_k": "swing",
        "warmest_day": "warmest_day",
        "neighbours": "neighbours",
        "spacing_m": "spacing",
        "bonding": "bonding",
        "limit_c": "limit",
        "frequency_hz": "frequency",
    },
    AgeingSettings: {"past_service": "past_service", "horizon_years": "horizon", "life_doubt": "life_doubt"},
}
_LAW_FLAGS = {
    "law": "law",
    "life_years": "life",
    "reference_c": "reference",
    "halving_k": "halving",
    "halving_range_k": "halving_range",
    "activation_k": "activation",
    "activation_range_k": "activation_range",
}
_LISTED_ROWS = 400


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("type", nargs="?", metavar="TYPE", help="the cable type, such as PILC-10kV-3x95-Al; see --list")
    add("--list", action="store_true", help="list the cable types, with their ratings")
    add(
        "--currents",
        type=Path,
        metavar="FILE",
        help="time_h or time, and current_a; without it, the rating alone",
    )
    add("--types", type=Path, metavar="FILE", help="a table of your own cable types")
    add(
        "--start",
        choices=("cold", "warm"),
        default="cold",
        help="at ambient (default), or as after like load",
    )
    add = parser.add_argument_group("in the ground").add_argument
    add("--ambient", type=float, metavar="C", help="the ground's mean temperature; default 20")
    add("--depth", type=float, metavar="M", help="to the centre of the circuit; default 0.8")
    add("--soil-resistivity", type=float, metavar="KMW", help="thermal, in K·m/W; default 1")
    add("--soil-heat-capacity", type=float, metavar="MJ", help="in MJ/m³K; default 2")
    add("--swing", type=float, metavar="K", help="the ground's seasonal rise above its mean; default 0")
    add("--warmest-day", type=int, metavar="DAY", help="of the year; default 225")
    add("--neighbours", type=int, metavar="N", help="other circuits with the same type and load; default 0")
    add("--spacing", type=float, metavar="M", help="between the centres of circuits; default 0.25")
    add("--bonding", choices=list(BONDINGS), help="of single-core cables; default both_ends")
    add("--limit", type=float, metavar="C", help="replaces the type's temperature limit")
    add("--frequency", type=float, metavar="HZ", help="default 50")
    add = parser.add_argument_group("ageing; the defaults depend on the insulation").add_argument
    add("--law", choices=("montsinger", "arrhenius"))
    add("--life", type=float, metavar="YEARS", help="the life at the reference temperature")
    add("--life-doubt", type=float, metavar="SHARE", help="how far that life may be off; default 0.25")
    add("--reference", type=float, metavar="C", help="the reference temperature")
    add("--halving", type=float, metavar="K", help="Montsinger: the rise that halves life")
    add("--halving-range", type=float, nargs=2, metavar="K", help="its lowest and highest value")
    add("--activation", type=float, metavar="K", help="Arrhenius: the constant B")
    add("--activation-range", type=float, nargs=2, metavar="K", help="its lowest and highest value")
    add("--year-laid", type=int, metavar="YEAR", help="without it, past service is not counted")
    add("--year", type=int, metavar="YEAR", help="from which the remaining life counts")
    add("--past-service", choices=("as_studied", "at_reference", "none"), help="default as_studied")
    add("--horizon", type=float, metavar="YEARS", help="a longer life is not thermally limited; default 100")
    add_reading_flags(parser, CURRENTS)
    add_reading_flags(parser, CABLE_TYPES, "types")
    runs(parser, _run)


def _run(arguments: Namespace) -> Output:
    project = Project().with_settings(*(kind.of(given(arguments, flags)) for kind, flags in _FLAGS.items()))
    if arguments.types:
        project = project.with_tables(read_from_arguments(arguments.types, CABLE_TYPES, arguments))
    output = _answer(project, arguments)
    return replace(output, tables=[*output.tables, *project.tables.values()])


def _answer(project: Project, arguments: Namespace) -> Output:
    library = cable_library(project.tables.get(CABLE_TYPES.key))
    laid = project.settings(MeasuredInstallation).installation()
    if arguments.list:
        return _listing([Circuit(cable, laid) for cable in library.values()])
    if not arguments.type:
        raise InputError("Name a cable type, such as PILC-10kV-3x95-Al. --list shows them all.")
    circuit = Circuit(find_type(arguments.type, library), laid)
    if not arguments.currents:
        return _rating_alone(circuit)
    project = project.with_tables(read_from_arguments(arguments.currents, CURRENTS, arguments))
    return _measured(project.with_settings(_ageing(project, circuit, arguments)))


def _ageing(project: Project, circuit: Circuit, arguments: Namespace) -> AgeingSettings:
    insulation, values = circuit.cable.insulation, given(arguments, _LAW_FLAGS)
    settings = project.settings(AgeingSettings).changed(**{f"{insulation}_{k}": v for k, v in values.items()})
    law = settings.law(insulation).name
    idle, other = ("activation", "arrhenius") if law == "montsinger" else ("halving", "montsinger")
    if any(name.startswith(idle) for name in values):
        raise InputError(
            f"--{idle} has no effect on {INSULATIONS[insulation]} unless you give --law {other}."
        )
    return settings


def _about(circuit: Circuit) -> dict[str, Any]:
    cable = circuit.cable
    return {
        "type": cable.name,
        "rating_a": rating(circuit).current_a,
        "limit_c": circuit.limit_c,
        "source": cable.source,
    }


def _listing(circuits: list[Circuit]) -> Output:
    types = [_about(circuit) for circuit in circuits]
    table = ResultTable(
        "Cable types", ("Type", "Rating [A]", "Limit [°C]", "Source"), [list(t.values()) for t in types]
    )
    return Output({"types": types}, [doubt for one in circuits for doubt in doubts(one.cable)], [table])


def _rating_alone(circuit: Circuit) -> Output:
    data = _about(circuit)
    answer = f"{data['type']} carries {number(data['rating_a'])} A at its limit of {circuit.limit_c:g} °C."
    facts = Facts([*circuit_facts(circuit), ("Source", circuit.cable.source)])
    return Output(data, doubts(circuit.cable), [Answer(answer), facts])


def _measured(project: Project) -> Output:
    context = Context(project)
    past, found = context.shared(history), context.shared(verdict)
    tally, life = found.tally, found.life
    data = {
        **_about(past.circuit),
        "max_current_a": tally.peak_current_a[0],
        "max_temperature_c": tally.peak_c[0],
        "hours_above_limit": tally.above_limit_h[0],
        "hours_unknown": tally.unknown_h[0],
        "overheated": tally.overheated[0],
        "life_used_per_year": found.used_per_year.value,
        "life_used_per_year_range": [found.used_per_year.lower, found.used_per_year.upper],
        **life.data,
        "conductor_c": past.conductor_c[past.rows],
    }
    blocks = [*summary(context), _rows(context), method(context)]
    return Output(data, found.warnings, blocks, [context.whole_table(CURRENTS)])


def _rows(context: Context) -> Block:
    past, table = context.shared(history), context.table(CURRENTS)
    dated = past.record.start is not None
    times = table.texts(STAMP) if dated else [Shown(t, f"{t:g}") for t in table.numbers(ELAPSED)]
    values = zip(
        times[:_LISTED_ROWS], past.currents_a[past.rows].tolist(), past.conductor_c[past.rows], strict=False
    )
    rows: list[list[Any]] = [[time, current_a, float(conductor_c)] for time, current_a, conductor_c in values]
    caption = f"{len(rows):,} of {len(table):,} rows; --json gives all." if len(rows) < len(table) else ""
    return ResultTable(
        "Temperatures", ("Time" if dated else "Time [h]", "Current [A]", "Conductor [°C]"), rows, caption
    )
