"""`cablelife-cli tandelta`: assess, calibrate and life."""

import math
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from cablelife.engine.assets.columns import CABLES
from cablelife.engine.assets.matching import with_particulars
from cablelife.engine.cli.output import Output, add_confidence, given, runs
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError
from cablelife.engine.phrases import duration, listing, percent
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Answer, Facts
from cablelife.engine.tables.joining import joined
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tandelta.calibration import open_calibration, save_calibration
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import ACTIONS, LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.doubts import placed
from cablelife.engine.tandelta.field.grading import FEATURE_KEYS, VERDICT_KEYS
from cablelife.engine.tandelta.field.ranking import URGENCY_KEYS, State, ranked
from cablelife.engine.tandelta.field.settings import (
    AdviceSettings,
    LoadSettings,
    PhaseSettings,
    TrendSettings,
)
from cablelife.engine.tandelta.field.severity import FEWEST_FOR_LIMITS
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.lab.columns import ONSETS, SERIES
from cablelife.engine.tandelta.lab.settings import (
    CriticalSettings,
    FitSettings,
    LabelSettings,
    StressSettings,
)
from cablelife.engine.tandelta.lab.stress import LAW_NAMES
from cablelife.engine.tandelta.model.curve import remaining_life
from cablelife.engine.tandelta.model.prediction import Load, predict
from cablelife.engine.tasks.tandelta.analysis import with_calibration_file
from cablelife.engine.tasks.tandelta.field import fleet, record, reference, words
from cablelife.engine.tasks.tandelta.lab import calibrating

_CURVE = {"a_h": "a", "b_e3": "b", "c": "c", "critical_e3": "critical"}


def configure(parser: ArgumentParser) -> None:
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose, flags, run in (
        ("assess", "grade field measurements, and rank the cables", _assess_flags, _assess),
        (
            "calibrate",
            "fit the curve and the critical tan δ to an ageing series",
            _calibrate_flags,
            _calibrate,
        ),
        ("life", "the remaining life for one reading", _life_flags, _life),
    ):
        command = commands.add_parser(name, help=purpose, description=purpose)
        flags(command)
        add_confidence(command)
        runs(command, run)


def _numbers(parser: ArgumentParser, *flags: tuple[str, str, str]) -> None:
    for flag, metavar, text in flags:
        parser.add_argument(flag, type=float, metavar=metavar, help=text)


def _assess_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, nargs="+", metavar="FILE", help="the tables of measurements")
    add("--cables", type=Path, metavar="FILE", help="the register of cables")
    add("--limits", type=Path, metavar="FILE", help="your own grading limits")
    add("--actions", type=Path, metavar="FILE", help="your own actions and intervals by grade")
    add(
        "--fleet-limits",
        action="store_true",
        help="grade by your own fleet's percentiles, where it is large enough",
    )
    add("--phases-apart", action="store_true", help="do not take A, R and L1 for the same phase")
    add("--calibration", type=Path, metavar="FILE", help="a saved calibration, for the remaining life")
    add("--apply-anyway", action="store_true", help="use it under other conditions too, with a warning")
    _numbers(
        parser,
        ("--load-factor", "X", "life under the planned load over life under the average load"),
        ("--shortest-days", "DAYS", "advise replacing if the next measurement is due sooner; default 90"),
        ("--replace-above", "E3", "advise replacing beyond this tan δ"),
        ("--trend-limit", "E3", "the tan δ that trends are followed to; default the action limit"),
    )
    add_reading_flags(parser, MEASUREMENTS)
    add_reading_flags(parser, CABLES, "cables")
    add_reading_flags(parser, LIMITS, "limits")
    add_reading_flags(parser, ACTIONS, "actions")


def _project(arguments: Namespace, *files: tuple[Path | None, TableSpec]) -> Project:
    return Project().with_tables(
        *(read_from_arguments(path, spec, arguments) for path, spec in files if path)
    )


def _assess(arguments: Namespace) -> Output:
    project = _project(
        arguments, (arguments.cables, CABLES), (arguments.limits, LIMITS), (arguments.actions, ACTIONS)
    )
    tests = reduce(joined, (read_from_arguments(path, MEASUREMENTS, arguments) for path in arguments.file))
    files = [tests, *project.tables.values()]
    project = with_particulars(project.with_tables(tests), tests)
    advice = {name: name for name in ("shortest_days", "apply_anyway", "confidence")} | {
        "replace_e3": "replace_above"
    }
    project = project.with_settings(
        AdviceSettings.of(given(arguments, advice)),
        LoadSettings.of({"load_factor": arguments.load_factor}),
        TrendSettings.of({"limit_e3": arguments.trend_limit}),
        PhaseSettings(apart=arguments.phases_apart),
    )
    if arguments.fleet_limits:
        if not (kinds := reference.large_kinds(Context(project))):
            raise InputError(
                f"--fleet-limits needs {FEWEST_FOR_LIMITS} circuits of one kind with a test at 0.1 Hz."
            )
        project = reduce(reference.with_fleet_limits, kinds, project)
    context = Context(
        with_calibration_file(project, arguments.calibration) if arguments.calibration else project
    )
    grades = context.shared(field.grades)
    read = grades.measured
    entries = np.lexsort((read.phase, read.test)).tolist()
    phases = [
        {
            "cable": read.cable_names[read.cable[entry]],
            "date": date_of(read.day[entry]),
            "phase": read.phase_names[read.phase[entry]],
            "frequency_hz": read.frequency_hz[entry],
            **{f"{key}_e3": read.features_e3[place, entry] for place, key in enumerate(FEATURE_KEYS)},
            "verdict": VERDICT_KEYS[grades.verdict[entry]],
            "partial": grades.partial[entry],
            "decided_by": [FEATURE_KEYS[feature] for feature in grades.deciding(entry)],
            "reason": grades.reason(entry) or None,
        }
        for entry in entries
    ]
    warnings = [placed(read, doubt, name=True) for doubt in context.shared(field.doubted)]
    reasons: dict[str, dict[str, None]] = {}
    for one in (one for one in phases if one["reason"]):
        text = f"{'Only a partial verdict' if one['partial'] else 'Not graded'}, because {one['reason']}"
        reasons.setdefault(text, {})[f"“{one['cable']}”"] = None
    warnings += [f"{text}: {listing(list(names))}." for text, names in reasons.items()]
    warnings += [f"Limits for {one}" for one in dict.fromkeys(map(grades.limits, entries)) if one]
    warnings += fleet.warnings(context, doubts=False)
    data = {"phases": phases, "cables": [_cable(context, state) for state in context.shared(ranked)]}
    blocks = (
        []
        if arguments.json
        else [*fleet.build(context), record.grade_table(grades, entries, "Phases", named=True)]
    )
    assumed = (
        [] if arguments.actions else ["The actions and test intervals by grade are built-in assumptions."]
    )
    return Output(data, [*warnings, *assumed], blocks, files)


def _cable(context: Context, state: State) -> dict[str, Any]:
    read, trending = context.shared(field.measured), context.shared(field.trending)
    found: dict[str, Any] = {
        "cable": state.cable.name,
        "urgency": URGENCY_KEYS[state.urgency],
        "action": state.advice.sentence if state.advice else "Test it: it has no test of its present state.",
        "next_test": date_of(state.advice.next_day) if state.advice else None,
        "severity": state.severity,
        "rank": state.standing._asdict() if state.standing else None,
        "life": None,
        "trend": None,
    }
    if outlook := state.outlook:
        found["life"] = {
            "date": date_of(read.day[outlook.entry]),
            "phase": read.phase_names[read.phase[outlook.entry]],
            "region": outlook.region,
            "remaining_h": {"value": outlook.likely_h, "lower": outlook.early_h, "upper": outlook.late_h},
            "replace": bool(outlook.replace),
            "next_measurement": None if outlook.replace else date_of(outlook.due_day),
        }
    if (series := state.series) is not None:
        trends = trending.trends
        days = {"value": trends.likely[series], "lower": trends.early[series], "upper": trends.late[series]}
        found["trend"] = {
            "phase": read.phase_names[read.phase[trending.latest[series]]],
            "limit_e3": trending.limit_e3[series],
            "limit_date": {key: date_of(day) if math.isfinite(day) else None for key, day in days.items()},
        }
    return found


def _calibrate_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the ageing series")
    add("--onsets", type=Path, metavar="FILE", help="starts of region III set by hand: specimen, onset_h")
    add("--save", type=Path, metavar="FILE", help="write the calibration as a file")
    add("--law", choices=list(LAW_NAMES), help="how the stresses combine; default product")
    add("--band-edges", type=float, nargs="+", metavar="C", help="split the readings at these temperatures")
    add("--band-at", type=float, metavar="C", help="calibrate the band that holds this temperature")
    add("--insulation", metavar="NAME", help="of the specimens")
    add(
        "--bounds",
        choices=("calibrated", "likelihood"),
        default="likelihood",
        help="on n and B; default likelihood",
    )
    _numbers(
        parser,
        ("--frequency", "HZ", "at which tan δ was read"),
        ("--read-at", "U0", "the voltage of the readings, as a multiple of U₀"),
        ("--reference-kv", "KV", "the voltage that times are referred to; default the one held longest"),
        ("--reference-c", "C", "the temperature that times are referred to"),
        ("--exponent", "N", "of the inverse power law, in place of a fit"),
        ("--activation-k", "K", "the Arrhenius constant, in place of a fit"),
        ("--ageing-factor", "X", "in place of a fit"),
        ("--critical", "E3", "the critical tan δ, in place of a fit"),
        ("--critical-share", "P", "the quantile that is the critical tan δ; default 0.5"),
    )
    add_reading_flags(parser, SERIES)
    add_reading_flags(parser, ONSETS, "onsets")


def _calibrate(arguments: Namespace) -> Output:
    fit = FitSettings.of(given(arguments, {"band_edges_c": "band_edges", "voltage_u0": "read_at"}))
    project = _project(arguments, (arguments.file, SERIES), (arguments.onsets, ONSETS)).with_settings(
        StressSettings.of(given(arguments, {name: name for name in StressSettings.model_fields})),
        fit if arguments.band_at is None else fit.for_band_at(arguments.band_at),
        CriticalSettings.of(
            given(
                arguments,
                {
                    "share": "critical_share",
                    "critical_e3": "critical",
                    "confidence": "confidence",
                    "bounds": "bounds",
                },
            )
        ),
        LabelSettings.of(
            given(
                arguments,
                {"frequency_hz": "frequency", "insulation": "insulation", "ageing_factor": "ageing_factor"},
            )
        ),
    )
    context = Context(project)
    fitted, stress, trials = (
        context.shared(lab.fitted),
        context.shared(lab.stress),
        context.shared(lab.trials),
    )
    if arguments.save:
        if arguments.save.exists() and arguments.save.samefile(arguments.file):
            raise InputError("--save names the ageing series itself. Give the calibration another name.")
        save_calibration(fitted.calibration, arguments.save)
    data = {
        **dict.fromkeys(("ageing_factor", "exponent", "activation_k")),
        **fitted.estimates,
        "reference_kv": stress.reference_kv,
        "reference_c": stress.reference_c,
        "onsets": [
            {"specimen": one.path.name, "onset_h": one.onset_h(fitted.pooled.at)}
            for one in fitted.pooled.climbs
        ],
        "back_test": {"predictions": len(trials), "covered": sum(one.covered for one in trials)},
    }
    return Output(
        data, calibrating.all_warnings(context), calibrating.summary(context), project.tables.values()
    )


def _life_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--measured", type=float, required=True, metavar="E3", help="the tan δ, in 10⁻³")
    parser.add_argument(
        "--calibration", type=Path, metavar="FILE", help="in place of --a, --b, --c and --critical"
    )
    _numbers(
        parser,
        ("--a", "H", "a of t = a (1/b − 1/x)^c, in hours"),
        ("--b", "E3", "the level of region II, in 10⁻³"),
        ("--c", "X", "the curve's exponent"),
        ("--critical", "E3", "the critical tan δ, in 10⁻³"),
        ("--ageing-factor", "X", "hours in service for an hour of the test; default 1, or the calibration's"),
        ("--load-factor", "X", "life under the planned load over life under the average load; default 1"),
    )


def _life(arguments: Namespace) -> Output:
    curve, chosen = (
        given(arguments, _CURVE),
        arguments.calibration and open_calibration(arguments.calibration),
    )
    if chosen and curve:
        raise InputError("Give either --calibration or --a, --b, --c and --critical.")
    if not chosen and (lacking := [f"--{flag}" for name, flag in _CURVE.items() if name not in curve]):
        raise InputError(f"Give {listing(lacking)}, or --calibration.")
    factors = given(arguments, {"ageing_factor": "ageing_factor", "load_factor": "load_factor"})
    if chosen:
        curve = {name: getattr(chosen, name) for name in _CURVE}
        factors = ({"ageing_factor": chosen.ageing_factor} if chosen.ageing_factor else {}) | factors
    life = remaining_life(arguments.measured, **curve, **factors)
    region = "III" if arguments.measured > curve["b_e3"] else "II"
    warnings = (
        field.calibration_warnings(chosen)
        if chosen
        else ["These values state no scatter, so the life has no range."]
    )
    if region == "II":
        warnings.append(
            "The reading is at or below b, so it counts as the start of region III: the worst case."
        )
    if life.lab_h == 0:
        warnings.append("The reading is at or above the critical tan δ: the advice is to replace the cable.")
    if "ageing_factor" not in factors:
        warnings.append(
            "There is no ageing factor, so these are hours of the ageing test, and not of service."
        )
    answer, span = (
        f"In region {region}, the most probable remaining life is {duration(life.corrected_h)}",
        None,
    )
    if chosen and (conditions := ", ".join(filter(None, chosen.conditions.values()))):
        warnings.append(f"The calibration holds only for readings made like its own: {conditions}.")
    if chosen and chosen.scatter:
        used = chosen.model_copy(update={"ageing_factor": factors.get("ageing_factor", 1.0)})
        lives = predict(used, arguments.measured, arguments.confidence, Load(factors.get("load_factor", 1.0)))
        span = {"lower": lives.early[0], "upper": lives.late[0]}
        answer += f" ({percent(arguments.confidence, 4)} range: {words.life_range(*span.values())})"
    names = ("In the ageing test", "In service at average load", "In service at the planned load")
    facts = [(name, f"{hours:,.1f} h") for name, hours in zip(names, asdict(life).values(), strict=True)]
    facts = facts if "ageing_factor" in factors else facts[:1]
    return Output(
        {**asdict(life), "region": region, "range_h": span}, warnings, [Answer(f"{answer}."), Facts(facts)]
    )
