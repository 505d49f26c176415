"""The command `tandelta` grades field tests, fits a calibration, and gives the life for one reading."""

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
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.project.joining import append_table
from cablelife.engine.project.model import Project
from cablelife.engine.tables.spec import TableSpec
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.calibration_file import open_calibration, save_calibration
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import ACTIONS, LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.fleet_limits import groups_large_enough, with_fleet_limits
from cablelife.engine.tandelta.field.grading import FEATURE_KEYS, VERDICT_KEYS, Grades
from cablelife.engine.tandelta.field.ranking import URGENCY_KEYS, CableState, all_cables
from cablelife.engine.tandelta.field.settings import (
    AdviceSettings,
    LoadSettings,
    PhaseSettings,
    TrendSettings,
)
from cablelife.engine.tandelta.field.single_reading import life_of_reading
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.lab.columns import ONSETS, SERIES
from cablelife.engine.tandelta.lab.settings import (
    LAW_NAMES,
    CriticalSettings,
    FitSettings,
    LabelSettings,
    StressSettings,
)
from cablelife.engine.tandelta.model.grades import FEWEST_FOR_LIMITS
from cablelife.engine.tasks.tandelta import commands
from cablelife.engine.tasks.tandelta.analysis import with_calibration_file
from cablelife.engine.tasks.tandelta.field import words
from cablelife.engine.tasks.tandelta.folder import kind_of_test, refuse_pdf, reports_in
from cablelife.engine.tasks.tandelta.lab import calibrating

_CURVE_FLAGS = {"a_h": "a", "b_e3": "b", "c": "c", "critical_e3": "critical"}


def configure(parser: ArgumentParser) -> None:
    """Add the commands `assess`, `calibrate` and `life` with their flags."""
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose, flags, run in (
        (
            "assess",
            "grade field measurements, give each cable its years, and rank the cables",
            _assess_flags,
            _assess,
        ),
        (
            "calibrate",
            "fit the curve and the critical tan δ to an ageing series",
            _calibrate_flags,
            _calibrate,
        ),
        ("life", "the remaining life for one reading", _life_flags, _life),
    ):
        command = subparsers.add_parser(name, help=purpose, description=purpose)
        flags(command)
        add_confidence(command)
        runs(command, run)


def _add_numbers(parser: ArgumentParser, *flags: tuple[str, str, str]) -> None:
    for flag, metavar, text in flags:
        parser.add_argument(flag, type=float, metavar=metavar, help=text)


def _given(arguments: Namespace, *same_name: str, **flags: str) -> dict[str, Any]:
    """Return the given flags by their fields. A keyword names the flag of a field that is called otherwise."""
    return given(arguments, {name: name for name in same_name} | flags)


def _assess_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="tables of measurements, test sets' reports, or folders of them",
    )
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
    _add_numbers(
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


def _tests(arguments: Namespace) -> tuple[list[Table], list[Note]]:
    """Return a table for each kind of test among the files and folders, and a caution on each PDF in a folder."""
    tables, skipped = dict[str, Table](), list[Note]()
    for named in arguments.file:
        for path in reports_in(named) if named.is_dir() else [named]:
            try:
                refuse_pdf(path)
            except InputError as error:
                if path is named:
                    raise
                skipped.append(error.as_note("pdf_not_read"))
                continue
            table = read_from_arguments(
                path, MEASUREMENTS if arguments.file == [path] else kind_of_test(path), arguments
            )
            tables[table.key] = append_table(tables.get(table.key), table)
    if MEASUREMENTS.key not in tables:
        raise InputError("None of these files holds tan δ measurements.")
    return list(tables.values()), skipped


def _assess(arguments: Namespace) -> Output:
    project = _project(
        arguments, (arguments.cables, CABLES), (arguments.limits, LIMITS), (arguments.actions, ACTIONS)
    )
    tests, skipped = _tests(arguments)
    files = [*tests, *project.tables.values()]
    for table in tests:
        project = with_particulars(project.with_tables(table), table)
    advice = _given(arguments, "shortest_days", "apply_anyway", "confidence", replace_e3="replace_above")
    project = project.with_settings(
        AdviceSettings.of(advice),
        LoadSettings.of({"load_factor": arguments.load_factor}),
        TrendSettings.of({"limit_e3": arguments.trend_limit}),
        PhaseSettings(apart=arguments.phases_apart),
    )
    if arguments.fleet_limits:
        if not (groups := groups_large_enough(Context(project))):
            raise InputError(
                f"--fleet-limits needs {FEWEST_FOR_LIMITS} circuits of one kind with a test at 0.1 Hz."
            )
        project = reduce(with_fleet_limits, groups, project)
    if arguments.calibration:
        project = with_calibration_file(project, arguments.calibration)
    context = Context(project)
    grades = context.shared(field.grades)
    entries = np.lexsort((grades.measured.phase, grades.measured.test)).tolist()
    data = {
        "phases": [_phase_json(grades, entry) for entry in entries],
        "cables": [_cable_json(context, state) for state in context.shared(all_cables)],
    }
    blocks = [] if arguments.json else commands.assessment_blocks(context, entries)
    return Output(data, [*skipped, *commands.assessment_notes(context, entries)], blocks, files)


def _phase_json(grades: Grades, entry: int) -> dict[str, Any]:
    measured = grades.measured
    return {
        "cable": measured.cable_name(entry),
        "date": measured.test_date(entry),
        "phase": measured.phase_name(entry),
        "frequency_hz": measured.frequency_hz[entry],
        **{f"{key}_e3": measured.features_e3[feature, entry] for feature, key in enumerate(FEATURE_KEYS)},
        "verdict": VERDICT_KEYS[grades.verdict[entry]],
        "partial": grades.partial[entry],
        "decided_by": [FEATURE_KEYS[feature] for feature in grades.deciding_features(entry)],
        "reason": words.grade_gap(grades, entry) or None,
    }


def _cable_json(context: Context, state: CableState) -> dict[str, Any]:
    measured, trends = context.shared(field.measured), context.shared(field.cable_trends)
    life = trend = None
    if outlook := state.outlook:
        life = {
            "date": measured.test_date(outlook.entry),
            "phase": measured.phase_name(outlook.entry),
            "region": outlook.region,
            "remaining_h": {"value": outlook.likely_h, "lower": outlook.early_h, "upper": outlook.late_h},
            "replace": bool(outlook.replace),
            "next_measurement": None if outlook.replace else date_of(outlook.due_day),
        }
    if (series := state.series) is not None:
        fits = trends.fits
        days = {"value": fits.likely[series], "lower": fits.early[series], "upper": fits.late[series]}
        trend = {
            "phase": measured.phase_name(trends.last_entry[series]),
            "limit_e3": trends.limit_e3[series],
            "limit_date": {key: date_of(day) if math.isfinite(day) else None for key, day in days.items()},
        }
    return {
        "cable": state.cable.name,
        "urgency": URGENCY_KEYS[state.urgency],
        "action": commands.cable_action(state),
        "next_test": date_of(state.advice.next_day) if state.advice else None,
        "severity": state.severity,
        "rank": state.rank._asdict() if state.rank else None,
        "life": life,
        "trend": trend,
        "outlook": _outlook_json(context, state),
    }


def _outlook_json(context: Context, state: CableState) -> dict[str, Any] | None:
    """Return a cable's years with their 5 and 95 % points. With no climb seen, only the lower one is known."""
    if state.outlook:
        basis, (lower, value, upper) = "calibration", context.shared(field.calibrated_years)[state.place]
    elif (screening := state.screening) and screening.outcome != "no_sign":
        basis, (lower, value, upper) = screening.basis, screening.years
        value, upper = (math.nan, math.nan) if screening.outcome == "no_climb" else (value, upper)
    else:
        return None
    return {"basis": basis, "years": {"value": value, "lower": lower, "upper": upper}}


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
    _add_numbers(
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
    readings = FitSettings.of(_given(arguments, band_edges_c="band_edges", voltage_u0="read_at"))
    project = _project(arguments, (arguments.file, SERIES), (arguments.onsets, ONSETS)).with_settings(
        StressSettings.of(_given(arguments, *StressSettings.model_fields)),
        readings if arguments.band_at is None else readings.for_band_at(arguments.band_at),
        CriticalSettings.of(
            _given(arguments, "confidence", "bounds", share="critical_share", critical_e3="critical")
        ),
        LabelSettings.of(_given(arguments, "insulation", "ageing_factor", frequency_hz="frequency")),
    )
    context = Context(project)
    fit, stress = context.shared(lab.calibration_fit), context.shared(lab.stress_model)
    trials = context.shared(lab.back_test_trials)
    if arguments.save:
        inputs = filter(None, (arguments.file, arguments.onsets))
        if arguments.save.exists() and any(map(arguments.save.samefile, inputs)):
            fact = "--save names a file that the calibration is made from."
            raise InputError(fact, advice="Give the calibration another name.")
        save_calibration(fit.calibration, arguments.save)
    data = {
        **dict.fromkeys(("ageing_factor", "exponent", "activation_k")),
        **fit.estimates,
        "reference_kv": stress.reference_kv,
        "reference_c": stress.reference_c,
        "onsets": [{"specimen": name, "onset_h": onset_h} for name, onset_h in fit.pooled.onsets_h.items()],
        "back_test": {"predictions": len(trials), "covered": sum(trial.covered for trial in trials)},
    }
    return Output(data, lab.fit_notes(context), calibrating.summary(context), project.tables.values())


def _life_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--measured", type=float, required=True, metavar="E3", help="the tan δ, in 10⁻³")
    parser.add_argument(
        "--calibration", type=Path, metavar="FILE", help="in place of --a, --b, --c and --critical"
    )
    _add_numbers(
        parser,
        ("--a", "H", "a of t = a (1/b − 1/x)^c, in hours"),
        ("--b", "E3", "the level of region II, in 10⁻³"),
        ("--c", "X", "the curve's exponent"),
        ("--critical", "E3", "the critical tan δ, in 10⁻³"),
        ("--ageing-factor", "X", "hours in service for an hour of the test; default 1, or the calibration's"),
        ("--load-factor", "X", "life under the planned load over life under the average load; default 1"),
    )


def _life(arguments: Namespace) -> Output:
    curve = _given(arguments, **_CURVE_FLAGS)
    calibration = arguments.calibration and open_calibration(arguments.calibration)
    if calibration and curve:
        raise InputError("Give either --calibration or --a, --b, --c and --critical.")
    lacking = [f"--{flag}" for name, flag in _CURVE_FLAGS.items() if name not in curve]
    if lacking and not calibration:
        raise InputError(f"Give {listing(lacking)}, or --calibration.")
    constants = curve | _given(arguments, "ageing_factor", "load_factor")
    result = life_of_reading(arguments.measured, constants, calibration, arguments.confidence)
    range_h = result.range_h and dict(zip(("lower", "upper"), result.range_h, strict=True))
    data = {**asdict(result.life), "region": result.region, "range_h": range_h}
    return Output(data, result.notes, commands.life_blocks(result, arguments.confidence))
