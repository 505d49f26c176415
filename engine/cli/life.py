"""The command `cablelife-cli life` fits a life curve. Its flags also shape the report of `cablelife FILE --pdf`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from cablelife.engine.cli import models
from cablelife.engine.cli.output import Output, add_confidence, given, quantile_list, runs
from cablelife.engine.cli.reading import add_reading_flags, grouping_for, read_from_arguments
from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate, standard_shares
from cablelife.engine.fitting.bounds import METHOD_NAMES
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.lab.rating import with_rated_table
from cablelife.engine.life import checks
from cablelife.engine.life.comparison import ratios, shared_fit
from cablelife.engine.life.demonstration import is_only_demonstration, unbroken_groups
from cablelife.engine.life.equivalents import EquivalentSettings, restated_tests
from cablelife.engine.life.groups import group_fits, law_and_assumed
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.remaining import AgeingFit
from cablelife.engine.life.model.stress import EV_PER_K
from cablelife.engine.life.published import published_routes
from cablelife.engine.life.questions import QuestionSettings, answered_questions
from cablelife.engine.life.result import named_coefficients
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.service_ageing import has_service_ages, service_ageing
from cablelife.engine.life.settings import (
    Assumptions,
    CurveSettings,
    FitSettings,
    ServiceSettings,
    ServiceYears,
)
from cablelife.engine.life.study import lives, lives_by_mode, study
from cablelife.engine.life.tested import breakdown_test, described_service
from cablelife.engine.names import NameList
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.modes import Quantiles
from cablelife.engine.project.settings import Settings
from cablelife.engine.report.assembly import ReportSettings
from cablelife.engine.report.blocks import Block, Heading, Warnings
from cablelife.engine.tasks.life import comparison, curve, remaining
from cablelife.engine.tasks.life.analysis import titled_blocks

_FLAGS: dict[type[Settings], dict[str, str]] = {
    ServiceSettings: {
        "voltage_kv": "at",
        "field_kv_per_mm": "at_field",
        "temperature_c": "at_temperature",
        "thickness_mm": "at_thickness",
        "specimen_length_m": "specimen_length",
        "circuit_length_m": "circuit_length",
        "cores": "cores",
        "specimen_radii_mm": "specimen_radii",
        "cable_radii_mm": "cable_radii",
    },
    Assumptions: {"exponent": "exponent", "shape": "shape"},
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
    add("--cores", type=int, metavar="N", help="the circuit's cores like the tested one; default 1")
    for name in ("specimen", "cable"):
        add(
            f"--{name}-radii",
            type=float,
            nargs=2,
            metavar="MM",
            help=f"under and over the {name}'s insulation",
        )
    add("--exponent", type=float, metavar="N", help="assume the life exponent")
    add("--shape", type=float, metavar="X", help="assume the Weibull shape too; for the lognormal, σ")
    add("--common", action="store_const", const=True, help="compare groups under one exponent and shape")
    add(
        "--service-years",
        type=_group_and_years,
        nargs="+",
        action="extend",
        metavar="GROUP=YEARS",
        help="fit the ageing in service; other groups are new",
    )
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


def _group_and_years(word: str) -> tuple[str, float]:
    group, _, years = word.rpartition("=")
    try:
        return group, float(years if group else "")
    except ValueError:
        raise ArgumentTypeError(f"“{word}” is not a group and its years, such as used=20") from None


def project_from(arguments: Namespace) -> Project:
    """Return a project that holds the breakdown table named in the arguments, with their settings."""
    table = read_from_arguments(arguments.file, BREAKDOWNS, arguments)
    flags = Namespace(**vars(arguments) | {"group": grouping_for(table, arguments.group)})
    return with_flags(with_rated_table(Project(), table), flags)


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
    if arguments.service_years:
        project = _with_service_years(project, dict(arguments.service_years))
    report = project.settings(ReportSettings)
    shown = {f"life.{part}": True for part in _wanted_parts(arguments)}
    return project.with_settings(report.changed(sections={**report.sections, **shown}))


def _with_service_years(project: Project, years: dict[str, float]) -> Project:
    groups = list(Context(project).shared(breakdown_test).members)
    names = {name: NameList(groups).find(name) for name in years}
    if unknown := [name for name, group in names.items() if group is None]:
        known = listing([f"“{group}”" for group in groups])
        raise InputError(f"--service-years: there is no group “{unknown[0]}”. The groups are {known}.")
    return project.with_settings(
        ServiceYears.of({"years": {names[name]: age for name, age in years.items()}})
    )


def _wanted_parts(arguments: Namespace) -> list[str]:
    """Return the further tabs that are named by `--show`, or implied by one of their own flags."""
    implied = [part for part, kind in _PARTS_WITH_FLAGS.items() if given(arguments, _FLAGS[kind])]
    return [part for part in _PARTS if part in (*arguments.show, *implied)]


def _run(arguments: Namespace) -> Output:
    arguments.bounds = arguments.bounds or "likelihood"
    project = project_from(arguments)
    context = Context(project)
    if arguments.common and len(context.shared(breakdown_test).members) < 2:
        raise MissingInputError(
            "--common needs two groups.", advice="Name the column to group by with --group."
        )
    try:
        quantiles_h = curve.all_quantiles_h(context)
    except MissingInputError as lack:
        flags = "--at, --at-field, --at-temperature, --at-thickness, the two lengths and the radii"
        raise MissingInputError(
            lack.fact, advice=sentences(lack.advice, f"The flags for that are {flags}.")
        ) from None
    except NoEstimateError as refusal:
        flags = "The flags to assume a life exponent and a shape are --exponent and --shape."
        hint = "" if arguments.exponent and arguments.shape else flags
        raise NoEstimateError(refusal.fact, advice=sentences(refusal.advice, hint)) from None
    fitted = None if is_only_demonstration(context) else context.shared(study)
    fits = {name: _group_data(name, context) for name in (fitted.groups if fitted else ())}
    fits |= {
        name: _unbroken_data(name, quantiles_h[name], context) for name in context.shared(unbroken_groups)
    }
    settings, refused = project.settings(FitSettings), (fitted or context.shared(group_fits)).refused
    data: dict[str, Any] = {
        "confidence": settings.confidence,
        "bounds": settings.bounds,
        "distribution": settings.distribution,
        "fits": list(fits.values()),
        "not_fitted": [
            {"group": name, "reason": note.on_screen} for name, note in refused.items() if name not in fits
        ],
    }
    blocks, warnings = curve.summary(context), curve.notes(context)
    if fitted and settings.common:
        data["ratios"] = _ratio_data(context)
        blocks = [*comparison.summary(context), Heading("Life in service"), *blocks]
    if has_service_ages(context):
        data["service_ageing"], blocks, warnings = _with_ageing(context, blocks, warnings)
    for part in _wanted_parts(arguments):
        added = titled_blocks(f"life.{part}", context)
        blocks += added
        warnings += [note for block in added if isinstance(block, Warnings) for note in block.items]
        for group, value in _part_data(part, context).items():
            fits[group][part] = value
        if part == "checks":
            data["differences"] = context.shared(checks.group_differences)
    return Output(data, warnings, blocks, project.tables.values(), context.shared(breakdown_test).doubts)


def _ratio_data(context: Context) -> list[dict[str, Any]]:
    against = context.shared(shared_fit).names[0]
    return [
        {"group": name, "against": against, "life_ratio": ratio.life, "strength_ratio": ratio.strength}
        for name, ratio in context.shared(ratios).items()
    ]


def _with_ageing(
    context: Context, blocks: list[Block], warnings: list[Note]
) -> tuple[dict[str, Any] | None, list[Block], list[Note]]:
    """Return the JSON of the ageing in service, and the blocks and warnings with those of the life left in front."""
    try:
        ageing, leading = context.shared(service_ageing), remaining.summary(context)
    except NoEstimateError as refusal:
        return None, blocks, [refusal.as_note("no_service_ageing"), *warnings]
    service = context.shared(described_service).service()
    shares, fit = standard_shares(context.settings(CurveSettings).shares), ageing.one_rate

    def quantiles(fit: AgeingFit, place: int) -> list[dict[str, Any]]:
        return quantile_list(dict(zip(shares, fit.lives_left_h([place], service, shares), strict=True)))

    groups = [
        {"group": name, "service_years": years, "strength_ratio": fit.strength_ratio(place)}
        | {"quantiles": quantiles(fit, place)}
        | (
            {"quantiles_at_own_rate": quantiles(ageing.own_rates, place)}
            if ageing.own_rates and years
            else {}
        )
        for place, (name, years) in enumerate(ageing.years.items())
    ]
    data = {"shape": None} | named_coefficients(fit.joint.models[0]) | {"rate_per_year": fit.rate_per_year()}
    stopped = [
        note.about("The groups' own fits")
        for note in warnings
        if note not in remaining.notes(context) and note.topic != "ageing_stops"
    ]
    return (
        data | {"log_likelihood": fit.joint.peak.log_likelihood, "groups": groups},
        [*leading, Heading("If ageing stopped on the day of the test"), *blocks],
        [*remaining.notes(context), *stopped],
    )


def _unbroken_data(name: str, quantiles_h: Quantiles, context: Context) -> dict[str, Any]:
    """Return the keys of a fit for a group with no breakdown. What only a fit would give is null."""
    (_, assumed), stress = law_and_assumed(context), context.shared(unbroken_groups)[name]
    held = {key: Estimate(value, value, value) for key, value in vars(assumed).items()}
    reference = "reference_kv_per_mm" if stress.thicknesses_mm else "reference_kv"
    return {
        **{"group": name, "specimens": context.shared(breakdown_test).sizes[name][0], "failures": 0, **held},
        **{"scale_h": None, reference: stress.reference_level, "reference_c": stress.reference_c},
        **{"log_likelihood": None, "quantiles": quantile_list(quantiles_h), "other_distribution": None},
    }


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
