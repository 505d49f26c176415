"""The command `cablelife-cli outages` gives what one fault on each cable costs the customers."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cablelife.engine.assets.columns import CABLES, STATIONS
from cablelife.engine.cli.network import with_network
from cablelife.engine.cli.output import Output, Rows, given, runs
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.notes import Note
from cablelife.engine.outages import study
from cablelife.engine.outages.settings import OutageSettings, RateSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.outages import outage_blocks


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    parser.add_argument(
        "file", metavar="FILE", help="a cable list with its end stations, or a pandapower network"
    )
    add_outage_flags(parser)
    parser.add_argument(
        "--rate", type=float, metavar="X", help="faults per km and year, where a line has none; default 0.018"
    )
    add_reading_flags(parser, CABLES)
    runs(parser, _run)


def add_outage_flags(parser: ArgumentParser) -> None:
    """Add the flags for the table of stations and for the switching and repair times."""
    add = parser.add_argument
    add("--stations", type=Path, metavar="FILE", help="station, supply, customers, mean_mw")
    add("--switching-h", type=float, metavar="H", help="default 1")
    add("--repair-h", type=float, metavar="H", help="where a cable has none; default 12")
    add_reading_flags(parser, STATIONS, "stations")


def with_outage_flags(project: Project, arguments: Namespace) -> Project:
    """Return the project with the stations and the times that the flags of `add_outage_flags` give."""
    if arguments.stations:
        project = project.with_tables(read_from_arguments(arguments.stations, STATIONS, arguments))
    return project.with_settings(
        OutageSettings.of(given(arguments, {name: name for name in OutageSettings.model_fields}))
    )


def _run(arguments: Namespace) -> Output:
    project = with_outage_flags(with_network(Project(), arguments.file, arguments), arguments)
    context = Context(project.with_settings(RateSettings.of(given(arguments, {"rate_per_km_year": "rate"}))))
    outages, (per_year, notes) = context.shared(study.outages), study.line_fault_rates(context)
    if arguments.switching_h is None:
        notes.append(Note.caution("assumed_switching_time", "No --switching-h was given, so 1 h is assumed."))
    lines = {"name": outages.wiring.names, "faults_per_year": per_year}
    lines |= {name: getattr(outages, name) for name in ("customers", "customer_hours", "energy_mwh")}
    data = {**outages.indices(per_year), "customers": outages.all_customers, "lines": Rows(lines)}
    notes += context.input_notes(CABLES, STATIONS)
    blocks = [] if arguments.json else outage_blocks(outages, per_year, notes)
    return Output(data, [*outages.warnings, *notes], blocks, project.tables.values())
