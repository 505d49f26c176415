"""`cablelife-cli fleet fit` and `cablelife-cli fleet plan`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.assets.faults import CauseSettings, SpanSettings
from cablelife.engine.cli.output import Output, Rows, add_confidence, given, runs
from cablelife.engine.cli.plan import add_plan_flags
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.days import date_of
from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study
from cablelife.engine.fleet.model.back_test import BackTest
from cablelife.engine.fleet.model.fit import Model
from cablelife.engine.fleet.model.likelihood import THETA
from cablelife.engine.fleet.model.records import GRADES, day_of
from cablelife.engine.fleet.settings import HorizonSettings, ModelSettings, TypedSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tandelta.field.columns import LIMITS, MEASUREMENTS
from cablelife.engine.tasks.fleet import forecast, words
from cablelife.engine.tasks.fleet.model import outside_rate, tables

_MOST_LISTED = 20
_TYPED = {"rate_per_km_year": "rate", "shape": "shape", "frailty_variance": "frailty"}


def configure(parser: ArgumentParser) -> None:
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    fit = commands.add_parser("fit", help="fault rates, and each cable's forecast")
    add_fit_flags(fit)
    runs(fit, _fit)
    plan = commands.add_parser("plan", help="which cables to replace or test, in which year, within a budget")
    add_fit_flags(plan)
    add_plan_flags(plan, project_from)


def add_fit_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("register", type=Path, metavar="REGISTER", help="the cables, with length and date of laying")
    add("faults", type=Path, nargs="?", metavar="FAULTS", help="the fault log; or give --rate")
    add("--from", dest="start", type=date.fromisoformat, metavar="DATE", help="the log's first day")
    add("--to", dest="end", type=date.fromisoformat, metavar="DATE", help="the day after the log's last")
    add("--tests", type=Path, metavar="FILE", help="tan δ measurements")
    add("--limits", type=Path, metavar="FILE", help="your own grading limits for them")
    add(
        "--group",
        nargs="*",
        metavar="COL",
        help="the register's columns that make a group; default insulation",
    )
    add("--years", type=int, metavar="N", help="how far ahead; default 5")
    add(
        "--outside",
        nargs="*",
        metavar="CAUSE",
        help="the causes that are outside damage; default by their words",
    )
    add(
        "--factor",
        nargs="+",
        metavar="COL",
        help="columns to try as factors; also 'joints per km', 'peak loading'",
    )
    add("--shape-each", action="store_true", help="a shape for each group")
    add("--parts", action="store_true", help="fit joints and terminations apart")
    add(
        "--rate",
        type=float,
        metavar="X",
        help="assume so many faults per km and year at 40 years, and fit nothing",
    )
    add("--shape", type=float, metavar="X", help="with --rate; default 1")
    add("--frailty", type=float, metavar="X", help="its variance, with --rate; default 0")
    add("--multipliers", type=float, nargs=3, metavar="X", help="of the three grades, with --rate; default 1")
    add_confidence(parser)
    for spec, prefix in ((CABLES, ""), (FAULTS, "faults"), (MEASUREMENTS, "tests"), (LIMITS, "limits")):
        add_reading_flags(parser, spec, prefix)


def project_from(arguments: Namespace) -> Project:
    typed = given(arguments, _TYPED) | dict(zip(GRADES, arguments.multipliers or (), strict=False))
    if arguments.rate is None and (typed or not arguments.faults):
        raise InputError("Give a fault log to fit, or give --rate with the other values that you assume.")
    files = (
        (arguments.register, CABLES),
        (arguments.faults, FAULTS),
        (arguments.tests, MEASUREMENTS),
        (arguments.limits, LIMITS),
    )
    model = {"group_by": "group", "factors": "factor"} | {
        name: name for name in ("shape_each", "parts", "confidence")
    }
    return (
        Project()
        .with_tables(*(read_from_arguments(path, spec, arguments) for path, spec in files if path))
        .with_settings(
            SpanSettings.of(given(arguments, {"start": "start", "end": "end"})),
            CauseSettings.of({"outside": arguments.outside}),
            ModelSettings.of(given(arguments, model)),
            TypedSettings.of({**typed, "used": bool(typed)}),
        )
    )


def _fit(arguments: Namespace) -> Output:
    project = project_from(arguments).with_settings(HorizonSettings.of(given(arguments, {"years": "years"})))
    context = Context(project)
    found, ahead, proof = (
        context.shared(study.fleet),
        context.shared(study.outlook),
        context.shared(study.proof),
    )
    models, books = found.forecast.models, found.ledger
    parts = [
        {"component": name, "rate_per": unit, **_model(found, model)}
        for (name, unit), model in zip(found.parts.items(), models, strict=True)
    ]
    dug, dug_rate = outside_rate(found)
    data = {
        **_model(found, models[0]),
        "log_likelihood": sum(model.log_likelihood for model in models),
        "components": parts if len(parts) > 1 else [],
        "assumed": found.assumed,
        "confidence": arguments.confidence,
        "from": date_of(books.span.start),
        "to": date_of(books.span.end),
        "years": ahead.years,
        "faults": found.forecast.counts.sum(),
        "total_faults": ahead.total,
        "outside": {"faults": dug, "causes": books.log.outside_causes, "rate_per_km_year": dug_rate},
        "dropped": [{"table": key, "reason": reason, "count": n} for key, reason, n in books.dropped],
        "back_test": None if isinstance(proof, str) else _back_test(proof),
        "cables": _cables(found, ahead),
    }
    warnings = [*words.doubts(found), *words.warnings(context)]
    if isinstance(proof, str) or proof.lead < 2 * proof.lead_error or not proof.in_range:
        warnings.append(words.verdict(proof))
    if arguments.json:
        return Output(data, warnings, [], project.tables.values())
    listed = forecast.cable_list(found, ahead)
    worst = replace(
        listed, rows=listed.rows[:_MOST_LISTED], caption=f"{listed.caption} --json lists every cable."
    )
    return Output(data, warnings, [forecast.answer(context), *tables(found), worst], project.tables.values())


def _model(found: study.Fleet, model: Model) -> dict[str, Any]:
    records, slots = model.records, model.slots

    def estimate(slot: int) -> Any:
        return model.estimate(slot, found.forecast.confidence)

    faults = np.bincount(records.group, records.counts, len(records.groups)).astype(int)
    after = np.bincount(records.fault_state, minlength=4)[1:]
    return {
        "shape": estimate(slots.shapes[faults.argmax()]),
        "frailty_variance": estimate(THETA),
        "rates": [
            {
                "group": name,
                "rate_per_km_year": estimate(slot),
                "shape": estimate(shape),
                "faults": n,
                "pooled": slot in model.pooled,
            }
            for name, slot, shape, n in zip(records.groups, slots.rates, slots.shapes, faults, strict=True)
        ],
        "grades": [
            {"grade": name, "multiplier": estimate(slot), "faults": n, "pooled": slot in model.pooled}
            for name, slot, n in zip(GRADES, slots.grades, after, strict=True)
            if model.is_fitted(slot) or found.assumed
        ],
        "factors": [
            {"factor": name, "multiplier": estimate(slot), "for": found.factors.against[name]}
            for name, slot in zip(records.factors, slots.factors, strict=True)
        ],
    }


def _back_test(proof: BackTest) -> dict[str, Any]:
    return {
        "from": date_of(day_of(proof.cut)),
        "years": proof.years,
        "forecast": proof.forecast,
        "came": proof.came,
        "share_on_worst_fifth": proof.shares,
        "better": proof.lead > 2 * proof.lead_error,
    }


def _cables(found: study.Fleet, ahead: study.Outlook) -> Rows:
    at = found.in_service
    factor = np.nan if found.assumed else ahead.factor[at]
    return Rows(
        {
            "cable": [found.names[place] for place in at.tolist()],
            "expected_faults": ahead.expected[at],
            "fault_probability": ahead.probability[at],
            "expected_lower": (ahead.expected[at] / factor).round(6),
            "expected_upper": (ahead.expected[at] * factor).round(6),
            "years_to_10_pct": found.forecast.years_until(0.1, at).round(3),
            "years_to_50_pct": found.forecast.years_until(0.5, at).round(3),
        }
    )
