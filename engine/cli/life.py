"""The command `cablelife-cli life` fits a life curve. Its flags also shape the report of `cablelife FILE --pdf`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from cablelife.engine.cli import models
from cablelife.engine.cli.output import Output, add_confidence, given, quantile_list, runs
from cablelife.engine.cli.reading import add_reading_flags, grouping_for, read_from_arguments
from cablelife.engine.errors import MissingInputError
from cablelife.engine.estimate import standard_shares
from cablelife.engine.fitting.bounds import METHOD_NAMES
from cablelife.engine.life import checks
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.equivalents import EquivalentSettings, restated_tests
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.stress import EV_PER_K
from cablelife.engine.life.published import published_routes
from cablelife.engine.life.questions import QuestionSettings, answered_questions
from cablelife.engine.life.result import named_coefficients
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import CurveSettings, FitSettings, ServiceSettings
from cablelife.engine.life.study import lives, lives_by_mode, study
from cablelife.engine.phrases import sentences
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.modes import Quantiles
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.report.blocks import Warnings
from cablelife.engine.tasks.life import curve
from cablelife.engine.tasks.life.analysis import titled_blocks

_FLAGS: dict[type[Settings], dict[str, str]] = {
    ServiceSettings: {
        "voltage_kv": "at",
        "field_kv_per_mm": "at_field",
        "temperature_c": "at_temperature",
        "thickness_mm": "at_thickness",
        "specimen_length_m": "specimen_length",
        "circuit_length_m": "circuit_length",
    },
    FitSettings: {name: name for name in FitSettings.model_fields}
    | {"modes_off": "mode_off", "group_by": "group"},
    CurveSettings: {"shares": "quantile"},
    QuestionSettings: {name: name for name in QuestionSettings.model_fields} | {"share": "life_share"},
    EquivalentSettings: {
        "voltage_kv": "equivalent_kv",
        "time_h": "equivalent_h",
        "damage_share": "harmless_share",
    },
}
_PARTS_WITH_FLAGS: dict[str, type[Settings]] = {
    "questions": QuestionSettings,
    "equivalents": EquivalentSettings,
}
_PARTS = ("questions", "checks", "published", "equivalents")


def configure(parser: ArgumentParser) -> None:
    """Add the command's file, its service voltage and its other flags."""
    parser.add_argument("file", type=Path, metavar="FILE", help="the table of the breakdown test")
    parser.add_argument(
        "--at", type=float, metavar="KV", help="the service voltage, of the same kind as the test's"
    )
    add_life_flags(parser)
    runs(parser, _run)


def add_life_flags(parser: ArgumentParser) -> None:
    """Add the flags that the command shares with `cablelife FILE --pdf`."""
    add = parser.add_argument
    add("--at-field", type=float, metavar="KV_PER_MM", help="the mean field in service, in place of --at")
    add("--at-temperature", type=float, metavar="C", help="the service temperature")
    add("--at-thickness", type=float, metavar="MM", help="the insulation's thickness in service")
    add("--specimen-length", type=float, metavar="M", help="the length of a specimen")
    add("--circuit-length", type=float, metavar="M", help="scale the life to this length")
    add("--schedule", type=Path, metavar="FILE", help="the steps: start_h, end_h, voltage_kv")
    models.add_group_flag(parser)
    models.add_quantile_flag(parser)
    add(
        "--bounds",
        choices=list(METHOD_NAMES),
        help="default likelihood; with --pdf, calibrated or the project's",
    )
    models.add_model_flags(parser)
    add("--interaction", action="store_const", const=True, help="let the exponent change with temperature")
    add_confidence(parser, default=None)
    add(
        "--show", nargs="+", action="extend", choices=_PARTS, default=[], help="add these parts to the result"
    )
    more = parser.add_argument_group("questions and equivalents; any of these flags shows its part")
    for kind in _PARTS_WITH_FLAGS.values():
        models.add_number_flags(more, kind, _FLAGS[kind])
    add_reading_flags(parser, BREAKDOWNS)
    add_reading_flags(parser, SCHEDULES, "schedule")


def project_from(arguments: Namespace) -> Project:
    """Return a project that holds the breakdown table named in the arguments, with their settings."""
    table = read_from_arguments(arguments.file, BREAKDOWNS, arguments)
    flags = Namespace(**vars(arguments) | {"group": grouping_for(table, arguments.group)})
    return with_flags(Project().with_tables(table), flags)


def with_flags(project: Project, arguments: Namespace) -> Project:
    """Return a project with the schedule, the settings and the report sections that the flags ask for."""
    if arguments.schedule:
        project = project.with_tables(read_from_arguments(arguments.schedule, SCHEDULES, arguments))
    for kind, flags in _FLAGS.items():
        if values := given(arguments, flags):
            project = project.with_settings(project.settings(kind).changed(**values))
    if (arguments.at is None) != (arguments.at_field is None):
        # A flag for one takes the place of the other in a saved project.
        service = project.settings(ServiceSettings)
        project = project.with_settings(
            service.changed(voltage_kv=arguments.at, field_kv_per_mm=arguments.at_field)
        )
    if arguments.mode_off and BREAKDOWNS.key in project.tables:
        models.check_modes(project.tables[BREAKDOWNS.key], arguments.mode_off)
    report = project.settings(ReportSettings)
    shown = {f"life.{part}": True for part in _wanted_parts(arguments)}
    return project.with_settings(report.changed(sections={**report.sections, **shown}))


def _wanted_parts(arguments: Namespace) -> list[str]:
    """Return the further tabs that are named by `--show`, or implied by one of their own flags."""
    implied = [part for part, kind in _PARTS_WITH_FLAGS.items() if given(arguments, _FLAGS[kind])]
    return [part for part in _PARTS if part in (*arguments.show, *implied)]


def _run(arguments: Namespace) -> Output:
    arguments.bounds = arguments.bounds or "likelihood"
    project = project_from(arguments)
    context = Context(project)
    fitted = context.shared(study)
    try:
        context.shared(lives)
    except MissingInputError as lack:
        flags = "--at, --at-field, --at-temperature, --at-thickness and --specimen-length"
        advice = sentences(lack.advice, f"The flags for the service conditions are {flags}.")
        raise MissingInputError(lack.fact, advice=advice) from None
    fits = {name: _group_data(name, context) for name in fitted.groups}
    data: dict[str, Any] = {
        "confidence": fitted.settings.confidence,
        "bounds": fitted.settings.bounds,
        "distribution": fitted.law.key,
        "fits": list(fits.values()),
        "not_fitted": [{"group": group, "reason": note.on_screen} for group, note in fitted.refused.items()],
    }
    blocks, warnings = curve.summary(context), checks.notes_on_lives(context)
    for part in _wanted_parts(arguments):
        added = titled_blocks(f"life.{part}", context)
        blocks += added
        warnings += [note for block in added if isinstance(block, Warnings) for note in block.items]
        for group, value in _part_data(part, context).items():
            fits[group][part] = value
        if part == "checks":
            data["differences"] = context.shared(checks.group_differences)
    return Output(data, warnings, blocks, project.tables.values(), fitted.doubts)


def _fit_data(model: LifeModel, quantiles_h: Quantiles) -> dict[str, Any]:
    named = named_coefficients(model)
    if "activation_k" in named:
        named["activation_ev"] = named["activation_k"].scaled(EV_PER_K)
    reference = "reference_kv_per_mm" if model.stress.thicknesses_mm else "reference_kv"
    return {
        "specimens": len(model.specimens),
        "failures": model.failures,
        **({"exponent": None, "shape": None} | named),
        "scale_h": model.scale_h,
        reference: model.stress.reference_level,
        "reference_c": model.stress.reference_c,
        "log_likelihood": model.log_likelihood,
        "quantiles": quantile_list(quantiles_h),
    }


def _group_data(name: str, context: Context) -> dict[str, Any]:
    group, in_service = context.shared(study).groups[name], context.shared(lives)
    quantiles_h, modes = in_service.quantiles_h.get(name, {}), context.shared(lives_by_mode)[name]
    as_one_mode = quantiles_h if modes.as_one_mode is None else modes.as_one_mode
    data = {"group": name, **_fit_data(group.model, as_one_mode)}
    data |= models.mode_data(group.modes, lambda mode, model: _fit_data(model, modes.by_mode[mode]))
    if group.combined:
        data["combined"] = {
            "log_likelihood": group.combined.log_likelihood,
            "quantiles": quantile_list(quantiles_h),
        }
    rival = in_service.rivals.get(name)
    return data | {"other_distribution": rival.as_data() if rival else None}


def _part_data(part: str, context: Context) -> dict[str, Any]:
    """Return, for each group, the JSON value that one of the further tabs adds to its fit."""
    if part == "questions":
        return context.shared(answered_questions)[0]
    if part == "checks":
        return {
            group: {
                **vars(context.shared(checks.model_checks)[group]),
                "influential": [
                    {"specimen": influence.specimen.name, "b10_ratio": influence.b10_ratio}
                    for influence in influences
                ],
            }
            for group, influences in context.shared(checks.influential_specimens).items()
        }
    if part == "published":
        return {
            group: {
                "exponents": [{"p": share, "exponent": route.exponent(share)} for share in standard_shares()],
                "shape_ratios": [
                    {"dwell": dwell, "ratio": route.shape_ratio(dwell)} for dwell in route.dwells
                ],
            }
            for group, route in context.shared(published_routes).results.items()
        }
    return {
        group: [{**vars(test), "specimen": test.specimen.name} for test in equivalents]
        for group, equivalents in context.shared(restated_tests).groups.items()
    }
