"""This module holds the commands `cablelife-cli inspection plan` and `cablelife-cli inspection fit`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from cablelife.engine.assets.columns import FAULTS
from cablelife.engine.cli.amounts import amount
from cablelife.engine.cli.output import Output, add_confidence, given, runs
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.inspection import columns as col
from cablelife.engine.inspection import settings as choose
from cablelife.engine.inspection import study
from cablelife.engine.inspection.diary import diary
from cablelife.engine.inspection.model.costs import Outcome
from cablelife.engine.inspection.model.fit import CohortFit
from cablelife.engine.inspection.spread import interval_range, scenarios, spread
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.project.migration import with_circuits_in_register
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.tables.table import Table, cell_text
from cablelife.engine.tables.words import has_clue, key_of
from cablelife.engine.tasks.inspection import dates, faults_alone, rates, uncertainty
from cablelife.engine.tasks.inspection.command import plan_blocks

_FLAGS = {
    "outage_h": "outage_hours",
    "price_per_kwh": "price",
    "wage_per_h": "wage",
    "inspection_h": "inspection_hours",
    "age_limits_years": "ages",
    "scope": "covers",
    "assumed_delay_days": "assumed_delay",
    "circuit": "only_circuit",
}
"""The flag of each setting whose name is not that of its flag."""
_PARTS = {"outage": ("power_kw", "outage_h", "price_per_kwh"), "inspection": ("workers", "wage_per_h")}
_MONEY = ("outage_cost", "repair_cost", "inspection_cost", "price_per_kwh", "wage_per_h")
_FIT_SETTINGS = (choose.DetectionSettings, choose.FitSettings)
_PLAN_SETTINGS = (choose.CostSettings, choose.SourceSettings, choose.SpreadSettings, choose.DiarySettings)


def configure(parser: ArgumentParser) -> None:
    """Add the commands `plan` and `fit`, with their flags, to the parser."""
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    _configure_plan(
        commands.add_parser("plan", help="the cheapest intervals, from known rates or from a log")
    )
    fit = commands.add_parser("fit", help="defect rates and delays, from a log")
    fit.add_argument("file", type=Path, metavar="FILE", help="the log of inspections and failures")
    _add_fit_flags(fit)
    add_reading_flags(fit, col.LOG)
    runs(fit, _fit)


def _add_fit_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--detection",
        type=float,
        metavar="P",
        help="the chance of finding a defect; 0.65 is assumed otherwise",
    )
    add("--pool", action="store_const", const=True, help="fit all ages of a log together")
    add("--ages", nargs="+", type=float, metavar="YEARS", help="the ages that part a log's cohorts")
    add("--covers", choices=("auto", "circuit", "component"), help="what an inspection in a log covers")
    add_confidence(parser)


def _configure_plan(parser: ArgumentParser) -> None:
    add = parser.add_argument
    number, file = partial(add, type=float, metavar="X"), partial(add, type=Path, metavar="FILE")
    add("cohorts", type=Path, metavar="COHORTS", help="the cohort table, or a log with --from-log")
    add("components", type=Path, metavar="COMPONENTS", help="the component table")
    add("--from-log", action="store_true", help="COHORTS is a log: fit it first")
    number("--assumed-delay", metavar="DAYS", help="for cohorts of a log whose delay is undetermined")
    _add_fit_flags(parser)
    parts = (*_PARTS["outage"], *_PARTS["inspection"], "inspection_h")
    for name in ("outage_cost", "repair_cost", "inspection_cost", *parts):
        kind = amount if name in _MONEY else float
        number(
            f"--{_FLAGS.get(name, name).replace('_', '-')}",
            type=kind,
            help=choose.CostSettings.inputs()[name].help,
        )
    add("--currency", metavar="NAME", help="a label for the amounts")
    cap = parser.add_mutually_exclusive_group()
    cap.add_argument("--max-hours", type=float, metavar="H", help="a cap on crew hours a year")
    cap.add_argument("--budget", type=amount, metavar="X", help="a cap on the inspection cost a year")
    number("--intervals", nargs="*", metavar="DAYS", help="only these; alone: 7 14 30 90 180 365")
    file("--schedule", help="a schedule to compare: cohort, component, interval_days")
    add("--uncertainty", action="store_true", help="add the range of the saving and of the intervals")
    number("--detection-margin", metavar="P", help="for --uncertainty; default 0.15")
    number("--delay-factor", help="for --uncertainty with a cohort table; default 2")
    file("--calendar", metavar="OUT", help="write the dated plan, as .csv, .xlsx or .ics")
    add("--start", type=date.fromisoformat, metavar="YYYY-MM-DD", help="its first day; default next Monday")
    add("--follow", choices=("optimal", "typed", "current"), help="its schedule; default optimal")
    add("--weekends", action="store_const", const=True, help="it may use Saturdays and Sundays")
    add("--only-circuit", metavar="NAME", help="write the visits of one circuit")
    file("--names", help="the circuits of a cohort table: circuit, cohort")
    others = {"log": col.LOG, "components": col.COMPONENTS, "schedule": col.TYPED, "names": col.NAMES}
    for prefix, spec in {"": col.COHORTS, **others}.items():
        add_reading_flags(parser, spec, prefix)
    runs(parser, _plan)


def _given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Return the values of those of these settings fields whose flags were given. Not every field has a flag."""
    return given(arguments, {name: flag for name in names if (flag := _FLAGS.get(name, name)) in arguments})


def _with_flags(project: Project, arguments: Namespace, *kinds: type[Settings]) -> Project:
    return project.with_settings(*(kind.of(_given(arguments, kind.model_fields)) for kind in kinds))


def _detection_notes(arguments: Namespace) -> list[Note]:
    note = Note.caution("detection_assumed", "No --detection was given, so 0.65 is assumed.")
    return [note] if arguments.detection is None else []


def _log_or_faults(arguments: Namespace) -> Table:
    """Return the file as a log, or as faults alone if it has no column of events and no word of inspections."""
    try:
        return read_from_arguments(arguments.file, col.LOG, arguments)
    except InputError:
        with suppress(InputError):
            required = [column.name for column in col.LOG.columns if column.required]
            as_far_as_it_goes = read_from_arguments(arguments.file, col.LOG, arguments, supplied=required)
            faults = read_from_arguments(arguments.file, FAULTS, arguments, flags_of=col.LOG)
            cells = {cell for column in faults.columns if column.kind == "text" for cell in column.cells}
            inspected = any(has_clue(cell_text(cell), "inspection event", fold=key_of) for cell in cells)
            if not inspected and not as_far_as_it_goes.has(col.EVENT):
                return faults
        raise


def _fit(arguments: Namespace) -> Output:
    project = Project().with_tables(_log_or_faults(arguments))
    context = Context(_with_flags(project, arguments, *_FIT_SETTINGS))
    data, tables = {"confidence": arguments.confidence}, project.tables.values()
    if alone := context.shared(faults_alone.summary):
        notes = [faults_alone.NO_INTERVAL, *alone.warnings, *context.input_notes(col.LOG, FAULTS)]
        return Output({**data, "fits": [], **alone.as_json}, notes, faults_alone.blocks(context), tables)
    data |= {"detection": context.settings(choose.DetectionSettings).detection, "fits": _fit_list(context)}
    notes = [*study.fit_notes(context), *_detection_notes(arguments)]
    return Output(data, notes, rates.summary(context), tables)


def _fit_list(context: Context) -> list[dict[str, Any]]:
    components = context.shared(study.records).log.components
    return [_fit_data(fit, components) for fit in context.shared(study.fits)]


def _fit_data(fit: CohortFit, components: tuple[str, ...]) -> dict[str, Any]:
    check, expected_finds = fit.check, fit.check.expected_finds if fit.check else 0.0
    return {
        "cohort": fit.cohort.name,
        "circuits": fit.cohort.mean_circuits,
        "circuits_now": len(fit.cohort.members),
        "defect_rate_per_day": fit.defect_rate_per_day,
        "defect_rate_per_circuit_day": fit.rate_per_circuit_day,
        "delay_rate_per_day": fit.delay_rate_per_day,
        "delay_determined": fit.determined,
        "log_likelihood": fit.profile.best.log_likelihood if fit.profile else 0.0,
        "failures": fit.failures,
        "expected_failures": check.expected.sum() if check else 0.0,
        "defects_found": fit.finds,
        "expected_defects_found": None if fit.finds is None else expected_finds,
        "chi_square": {"statistic": check.chi_square, "degrees": check.degrees, "p": check.p}
        if check and check.p is not None
        else None,
        "shares": dict(zip(components, fit.shares, strict=True)),
    }


def _plan_project(arguments: Namespace) -> Project:
    files = (
        (arguments.cohorts, col.LOG if arguments.from_log else col.COHORTS),
        (arguments.components, col.COMPONENTS),
        (arguments.schedule, col.TYPED),
        (arguments.names, col.NAMES),
    )
    tables = [read_from_arguments(path, spec, arguments) for path, spec in files if path]
    project = with_circuits_in_register(Project().with_tables(*tables))
    project = _with_flags(project, arguments, *_FIT_SETTINGS, *_PLAN_SETTINGS)
    costs = project.settings(choose.CostSettings)
    for name, parts in _PARTS.items():
        if _given(arguments, parts):
            if getattr(arguments, f"{name}_cost") is not None:
                raise InputError(f"Give either --{name}-cost or its parts, not both.")
            costs = costs.changed(**{f"{name}_entry": "parts"})
    try:
        costs.amounts()
    except MissingInputError:
        raise MissingInputError(
            "The costs are needed: --outage-cost (or --power-kw, --outage-hours and --price), --repair-cost, "
            "and --inspection-cost (or --workers, --inspection-hours and --wage)."
        ) from None
    rules: dict[str, Any] = {"practical": arguments.intervals is not None}
    if arguments.intervals:
        rules["practical_days"] = arguments.intervals
    for kind, cap in (("hours", arguments.max_hours), ("budget", arguments.budget)):
        if cap is not None:
            rules |= {"cap_on": kind, "cap": cap}
    return project.with_settings(costs, choose.RuleSettings.of(rules))


def _totals(outcome: Outcome) -> dict[str, float]:
    return {
        "failures_per_year": outcome.failures.sum(),
        "cost_per_year": outcome.total,
        "failure_cost_per_year": outcome.failure_cost.sum(),
        "outage_cost_per_year": outcome.outage_cost.sum(),
        "inspection_cost_per_year": outcome.inspection_cost.sum(),
        "inspections_per_year": outcome.inspections.sum(),
        "crew_hours_per_year": outcome.crew_hours.sum(),
    }


def _days(days: float) -> float:
    return int(days) if days % 1 == 0 else float(days)


def _plan(arguments: Namespace) -> Output:
    project = _plan_project(arguments)
    context = Context(project)
    plan = context.shared(study.plan)
    fleet, best = plan.fleet, plan.best.outcome
    schedule = {
        cell: {
            "cohort": fleet.rates.cohorts[cell[0]],
            "component": fleet.rates.components[cell[1]],
            "interval_days": _days(best.interval_days[cell]),
            "current_interval_days": _days(plan.current.interval_days[cell]),
            "near_best_days": fleet.near_best_days(cell),
            "failures_per_year": best.failures[cell],
            "cost_per_year": best.cost[cell],
            "saving_per_year": plan.current.cost[cell] - best.cost[cell],
        }
        for cell in fleet.cells()
    }
    data: dict[str, Any] = {
        "schedule": list(schedule.values()),
        "current": _totals(plan.current),
        "optimal": _totals(best),
        "saving_per_year": plan.saving,
        **({"typed": _totals(plan.typed)} if plan.typed else {}),
        **({"fits": _fit_list(context)} if arguments.from_log else {}),
    }
    notes = [*plan.notes, *_detection_notes(arguments)]
    if arguments.uncertainty:
        ranges, cases = context.shared(spread), context.shared(scenarios)
        notes += uncertainty.notes(context)
        shortest, longest = interval_range(cases)
        for cell, row in schedule.items():
            row["interval_range_days"] = [_days(shortest[cell]), _days(longest[cell])]
        data["uncertainty"] = {
            "saving_per_year": ranges.saving,
            "failures_per_year": ranges.failures,
            "scenarios": [
                {"name": uncertainty.scenario_name(case), "saving_per_year": case.saving} for case in cases
            ],
        }
    if arguments.calendar:
        dates.save_diary(context, arguments.calendar)
        notes += context.shared(diary).notes
    blocks = plan_blocks(context, arguments.uncertainty, arguments.calendar)
    return Output(data, notes, blocks, project.tables.values())
