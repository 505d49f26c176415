"""The command `ageing` fits the decline of a property, and gives the time to an end point and the temperature index."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from cablelife.engine.ageing.cautions import study_notes
from cablelife.engine.ageing.columns import AGEING
from cablelife.engine.ageing.settings import EndSettings, ModelSettings
from cablelife.engine.ageing.stated import with_log
from cablelife.engine.ageing.study import Result, study
from cablelife.engine.ageing.verdicts import rulings
from cablelife.engine.cli.output import Output, add_confidence, runs
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.errors import InputError, NoEstimateError, with_doubts
from cablelife.engine.notes import Note, merge_group_notes, screen_text
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.ageing import decline


def configure(parser: ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    end = parser.add_mutually_exclusive_group().add_argument
    end(
        "--end-point",
        type=float,
        metavar="PCT",
        help="in per cent of the unaged median; default 50, or as the file states",
    )
    end("--limit", type=float, metavar="X", help="the end point as a value, in the file's unit")
    add("--at-temperature", type=float, metavar="C", help="the service temperature, for several ovens")
    add("--power", type=float, metavar="P", help="assume this power of time, such as 1 or 0.5")
    add_confidence(parser)
    add_reading_flags(parser, AGEING)
    runs(parser, _run)


def _fit_json(group: str, result: Result) -> dict[str, Any]:
    return {
        "group": group,
        **{key: result.parameters.get(key) for key in ("initial", "power", "sigma", "activation_k")},
        "time_to_end_h": result.time_h,
        "temperature_index_c": result.index_c,
        "halving_k": result.halving_k,
    }


def _run(arguments: Namespace) -> Output:
    percent = arguments.end_point
    if percent is not None and 0 < percent < 1:
        raise InputError(f"--end-point is in per cent: write {100 * percent:g}, not {percent:g}.")
    model = ModelSettings.of({"power": arguments.power, "confidence": arguments.confidence})
    table = read_from_arguments(arguments.file, AGEING, arguments)
    project = with_log(Project(), table)
    end = project.settings(EndSettings).changed(limit=arguments.limit, service_c=arguments.at_temperature)
    context = Context(
        project.with_settings(end if percent is None else end.changed(end_point=percent / 100), model)
    )
    with with_doubts(table.doubts()):
        whole = context.shared(study)
        notes = [*_without_time(context), *context.shared(rulings).notes, *context.shared(study_notes)]
        if whole.log.of_end_times and not any(result.fit for result in whole.results.values()):
            raise NoEstimateError(screen_text(_without_time(context)))
    if whole.log.of_end_times and (percent or arguments.limit or arguments.power):
        fact = "The file holds times to an end point, so --end-point, --limit and --power have no bearing."
        notes.append(Note.caution("flags_unused", fact))
    fits = [_fit_json(group, result) for group, result in whole.results.items()]
    # The readable answer has already said why there is no time.
    shown = notes if arguments.json else notes[len(_without_time(context)) :]
    return Output(
        {"confidence": arguments.confidence, "fits": fits}, shown, decline.all_tables(context), [table]
    )


def _without_time(context: Context) -> list[Note]:
    """Return why any material has no time to the end point."""
    results = context.shared(study).results
    levelled = Note.caution(
        "levels_off", "The decline levels off above the end point, so it has no time to it."
    )
    reasons = {
        group: [levelled] if result.outcome == "levels off" else [result.reason] if result.reason else []
        for group, result in results.items()
    }
    return merge_group_notes(reasons, len(results))
