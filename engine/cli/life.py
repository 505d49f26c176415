"""`cablelife-cli life`. Its flags also shape the report of `cablelife FILE --pdf`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cablelife.engine.cli.models import add_model_flags, check_modes, mode_data
from cablelife.engine.cli.output import Output, add_confidence, given, quantile_list, runs
from cablelife.engine.cli.reading import add_reading_flags, grouping_for, read_from_arguments
from cablelife.engine.errors import MissingInputError
from cablelife.engine.estimate import Estimate, standard_shares
from cablelife.engine.fitting.bounds import METHOD_NAMES
from cablelife.engine.life import checks
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.equivalents import EquivalentSettings, restated
from cablelife.engine.life.model.fit import Model
from cablelife.engine.life.questions import QuestionSettings, answered
from cablelife.engine.life.result import named_coefficients
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import CurveSettings, FitSettings, ServiceSettings
from cablelife.engine.life.study import lives, lives_by_mode, study
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.report.blocks import Heading, Warnings
from cablelife.engine.tasks.life import checks as check_section
from cablelife.engine.tasks.life import curve, published
from cablelife.engine.tasks.life.analysis import ANALYSIS
from cablelife.engine.tasks.life.constants import EV_PER_K

_FLAGS: dict[type[Settings], dict[str, str]] = {
    ServiceSettings: {
        "voltage_kv": "at",
        "field_kv_per_mm": "at_field",
        "temperature_c": "at_temperature",
        "thickness_mm": "at_thickness",
        "specimen_length_m": "specimen_length",
        "circuit_length_m": "circuit_length",
    },
    FitSettings: {
        "distribution": "distribution",
        "modes_off": "mode_off",
        "group_by": "group",
        "confidence": "confidence",
        "bounds": "bounds",
        "interaction": "interaction",
    },
    CurveSettings: {"shares": "quantile"},
    QuestionSettings: {name: name for name in QuestionSettings.model_fields} | {"share": "life_share"},
    EquivalentSettings: {
        "voltage_kv": "equivalent_kv",
        "time_h": "equivalent_h",
        "damage_share": "harmless_share",
    },
}
_PARTS = ("questions", "checks", "published", "equivalents")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the table of the breakdown test")
    parser.add_argument(
        "--at", type=float, metavar="KV", help="the service voltage, of the same kind as the test's"
    )
    add_life_flags(parser)
    runs(parser, _run)


def add_life_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--at-field", type=float, metavar="KV_PER_MM", help="the mean field in service, in place of --at")
    add("--at-temperature", type=float, metavar="C", help="the service temperature")
    add("--at-thickness", type=float, metavar="MM", help="the insulation's thickness in service")
    add("--specimen-length", type=float, metavar="M", help="the length of a specimen")
    add("--circuit-length", type=float, metavar="M", help="scale the life to this length")
    add("--schedule", type=Path, metavar="FILE", help="the steps: start_h, end_h, voltage_kv")
    add(
        "--group",
        nargs="*",
        metavar="COL",
        help="fit each combination of these columns; none for a single fit",
    )
    add("--quantile", nargs="+", type=float, action="extend", metavar="P", help="more shares, such as 0.05")
    add(
        "--bounds",
        choices=list(METHOD_NAMES),
        help="default likelihood; with --pdf, calibrated or the project's",
    )
    add_model_flags(parser)
    add("--interaction", action="store_const", const=True, help="let the exponent change with temperature")
    add_confidence(parser, default=None)
    add(
        "--show", nargs="+", action="extend", choices=_PARTS, default=[], help="add these parts to the result"
    )
    more = parser.add_argument_group("questions and equivalents; any of these flags shows its part")
    for kind in (QuestionSettings, EquivalentSettings):
        for name, flag in _FLAGS[kind].items():
            more.add_argument(
                f"--{flag.replace('_', '-')}", type=float, metavar="X", help=kind.inputs()[name].help
            )
    add_reading_flags(parser, BREAKDOWNS)
    add_reading_flags(parser, SCHEDULES, "schedule")


def project_from(arguments: Namespace) -> Project:
    table = read_from_arguments(arguments.file, BREAKDOWNS, arguments)
    flags = Namespace(**vars(arguments) | {"group": grouping_for(table, arguments.group)})
    return with_flags(Project().with_tables(table), flags)


def with_flags(project: Project, arguments: Namespace) -> Project:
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
        check_modes(project.tables[BREAKDOWNS.key], arguments.mode_off)
    report = project.settings(ReportSettings)
    shown = {f"life.{part}": True for part in _parts(arguments)}
    return project.with_settings(report.changed(sections={**report.sections, **shown}))


def _parts(arguments: Namespace) -> list[str]:
    implied: dict[str, type[Settings]] = {"questions": QuestionSettings, "equivalents": EquivalentSettings}
    return [
        p for p in _PARTS if p in arguments.show or (p in implied and given(arguments, _FLAGS[implied[p]]))
    ]


def _run(arguments: Namespace) -> Output:
    project = project_from(Namespace(**vars(arguments) | {"bounds": arguments.bounds or "likelihood"}))
    context = Context(project)
    fitted = context.shared(study)
    try:
        context.shared(lives)
    except MissingInputError as lack:
        flags = "--at, --at-field, --at-temperature, --at-thickness and --specimen-length"
        raise MissingInputError(f"{lack} The flags for the service conditions are {flags}.") from None
    fits = {name: _group(name, context) for name in fitted.groups}
    data: dict[str, Any] = {
        "confidence": fitted.settings.confidence,
        "bounds": fitted.settings.bounds,
        "distribution": fitted.law.key,
        "fits": list(fits.values()),
        "not_fitted": [{"group": group, "reason": reason} for group, reason in fitted.refused.items()],
    }
    blocks, warnings = curve.summary(context), curve.all_warnings(context)
    for part in _parts(arguments):
        section = next(section for section in ANALYSIS.sections if section.key == f"life.{part}")
        added = section.build(context)
        blocks += [Heading(section.title), *added]
        warnings += [item for block in added if isinstance(block, Warnings) for item in block.items]
        for group, value in _part_data(part, context).items():
            fits[group][part] = value
    if "checks" in _parts(arguments):
        data["differences"] = context.shared(check_section.group_differences)
    return Output(data, warnings, blocks, project.tables.values(), fitted.doubts)


def _fit(model: Model, quantiles_h: Mapping[float, Estimate]) -> dict[str, Any]:
    named = named_coefficients(model)
    if "activation_k" in named:
        named["activation_ev"] = named["activation_k"].scaled(EV_PER_K)
    by_field = bool(model.stress.thicknesses_mm)
    return {
        "specimens": len(model.specimens),
        "failures": model.failures,
        **({"exponent": None, "shape": None} | named),
        "scale_h": model.scale_h,
        "reference_kv_per_mm" if by_field else "reference_kv": model.stress.reference,
        "reference_c": model.stress.reference_c,
        "log_likelihood": model.log_likelihood,
        "quantiles": quantile_list(quantiles_h),
    }


def _group(name: str, context: Context) -> dict[str, Any]:
    group, found = context.shared(study).groups[name], context.shared(lives)
    answer, by_mode = found.quantiles_h.get(name, {}), context.shared(lives_by_mode).get(name, {})
    data = {"group": name, **_fit(group.model, by_mode.get(None, {}) if group.combined else answer)}
    data |= mode_data(group.modes, lambda mode, model: _fit(model, by_mode.get(mode, {})))
    if group.combined:
        data["combined"] = {
            "log_likelihood": group.combined.log_likelihood,
            "quantiles": quantile_list(answer),
        }
    return data | {"other_distribution": found.rivals[name].as_data() if name in found.rivals else None}


def _part_data(part: str, context: Context) -> dict[str, Any]:
    if part == "questions":
        return dict(context.shared(answered).groups)
    if part == "checks":
        return {
            group: {
                **vars(context.shared(checks.checks)[group]),
                "influential": [
                    {"specimen": one.specimen.name, "b10_ratio": one.b10_ratio} for one in influences
                ],
            }
            for group, influences in context.shared(check_section.influential).items()
        }
    if part == "published":
        return {
            group: {
                "exponents": [{"p": share, "exponent": route.exponent(share)} for share in standard_shares()],
                "shape_ratios": [
                    {"dwell": dwell, "ratio": route.shape_ratio(dwell)} for dwell in route.dwells
                ],
            }
            for group, route in context.shared(published.routes)[0].items()
        }
    return {
        group: [{**vars(one), "specimen": one.specimen.name} for one in equivalents]
        for group, equivalents in context.shared(restated)[0].items()
    }
