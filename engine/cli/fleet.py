"""This module is the command `cablelife-cli fleet fit`, whose files and flags `fleet plan` takes too."""

from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import pairwise
from json.encoder import encode_basestring_ascii
from pathlib import Path
from typing import Any

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets.columns import CABLES, FAULTS
from cablelife.engine.assets.faults import CauseSettings, SpanSettings
from cablelife.engine.cli.output import Output, Rows, add_confidence, given, runs
from cablelife.engine.cli.plan import add_plan_flags, readable_doubts, settings_from
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.days import date_at, date_of
from cablelife.engine.errors import InputError
from cablelife.engine.fleet import study
from cablelife.engine.fleet.model.back_test import BackTest
from cablelife.engine.fleet.model.fit import Model
from cablelife.engine.fleet.model.likelihood import THETA
from cablelife.engine.fleet.model.records import GRADES
from cablelife.engine.fleet.settings import HorizonSettings, ModelSettings, TypedSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tasks.fleet import forecast, words

_TYPED = {
    "rate_per_km_year": ("--rate", "assume so many faults per km and year at 40 years, and fit nothing"),
    "shape": ("--shape", "with --rate; default 1"),
    "frailty_variance": ("--frailty", "its variance, with --rate; default 0"),
}
"""The flag and its help for each of these typed settings."""
_TEST_TABLES = [table for kind in field_tests.KINDS for table in kind.tables]


def configure(parser: ArgumentParser) -> None:
    """Add the commands `fit` and `plan`, with their flags."""
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    fit = commands.add_parser("fit", help="fault rates, and each cable's forecast")
    _add_fit_flags(fit)
    runs(fit, _fit)
    plan = commands.add_parser("plan", help="which cables to replace or test, in which year, within a budget")
    _add_fit_flags(plan)
    add_plan_flags(plan, _project_from)


def _add_fit_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("register", type=Path, metavar="REGISTER", help="the cables, with length and date of laying")
    add("faults", type=Path, nargs="?", metavar="FAULTS", help="the fault log; or give --rate")
    add("--from", dest="start", type=date.fromisoformat, metavar="DATE", help="the log's first day")
    add("--to", dest="end", type=date.fromisoformat, metavar="DATE", help="the day after the log's last")
    for table in _TEST_TABLES:
        add(f"--{table.flag}", dest=table.flag, type=Path, metavar="FILE", help=table.help)
    group_help = "the register's columns that make a group; default insulation"
    add("--group", dest="group_by", nargs="*", metavar="COL", help=group_help)
    add("--years", type=int, metavar="N", help="how far ahead; default 5")
    outside_help = "the causes that are outside damage; default by their words"
    add("--outside", nargs="*", metavar="CAUSE", help=outside_help)
    factor_help = "columns to try as factors; also 'joints per km', 'peak loading'"
    add("--factor", dest="factors", nargs="+", metavar="COL", help=factor_help)
    add("--shape-each", action="store_true", help="a shape for each group")
    add("--parts", action="store_true", help="fit joints and terminations apart")
    for name, (flag, text) in _TYPED.items():
        add(flag, dest=name, type=float, metavar="X", help=text)
    add("--multipliers", type=float, nargs=3, metavar="X", help="of the three grades, with --rate; default 1")
    add_confidence(parser)
    add_reading_flags(parser, CABLES)
    add_reading_flags(parser, FAULTS, "faults")
    for table in _TEST_TABLES:
        add_reading_flags(parser, table.spec, table.flag)


def _project_from(arguments: Namespace) -> Project:
    typed = given(arguments, {name: name for name in _TYPED})
    typed |= zip(GRADES, arguments.multipliers or (), strict=False)
    if arguments.rate_per_km_year is None and (typed or not arguments.faults):
        raise InputError("Give a fault log to fit, or give --rate with the other values that you assume.")
    files = (
        (arguments.register, CABLES),
        (arguments.faults, FAULTS),
        *((getattr(arguments, table.flag), table.spec) for table in _TEST_TABLES),
    )
    tables = [read_from_arguments(path, spec, arguments) for path, spec in files if path]
    settings = settings_from(arguments, SpanSettings, CauseSettings, ModelSettings)
    settings.append(TypedSettings.of({**typed, "used": bool(typed)}))
    return Project().with_tables(*tables).with_settings(*settings)


def _fit(arguments: Namespace) -> Output:
    project = _project_from(arguments).with_settings(*settings_from(arguments, HorizonSettings))
    context = Context(project)
    fleet, outlook = context.shared(study.fleet), context.shared(study.outlook)
    models, ledger, back_test = fleet.forecast.models, fleet.ledger, context.shared(study.back_tested)
    parts = [
        {"component": part.name, "rate_per": part.rate_per, **_model(fleet, model)}
        for part, model in zip(fleet.parts, models, strict=True)
    ]
    outside_faults, outside_rate = fleet.outside_damage()
    data = {
        **_model(fleet, models[0]),
        "log_likelihood": sum(model.log_likelihood for model in models),
        "components": parts if len(parts) > 1 else [],
        "assumed": fleet.assumed,
        "confidence": arguments.confidence,
        "from": date_of(ledger.span.start),
        "to": date_of(ledger.span.end),
        "years": outlook.years,
        "faults": fleet.forecast.fault_count,
        "total_faults": outlook.total,
        "outside": {
            "faults": outside_faults,
            "causes": ledger.log.outside_causes,
            "rate_per_km_year": outside_rate,
        },
        "dropped": [{"table": key, "reason": reason, "count": n} for key, reason, n in ledger.dropped],
        "back_test": _back_test(back_test) if isinstance(back_test, BackTest) else None,
        "cables": _cables(fleet, outlook),
    }
    notes = [*words.doubts(fleet), *words.cautions(context)]
    # The readable answer of a fitted model gives the back-test's verdict itself.
    notes += words.back_test_cautions(context) if arguments.json or fleet.assumed else []
    if arguments.json:
        return Output(data, notes, [], project.tables.values())
    blocks = forecast.summary(context)
    return Output(data, notes, blocks, project.tables.values(), readable_doubts(project, fleet))


def _model(fleet: study.Fleet, model: Model) -> dict[str, Any]:
    records, slots = model.records, model.slots
    estimate = partial(model.estimate, confidence=fleet.forecast.confidence)
    groups = zip(records.groups, slots.rates, slots.shapes, model.faults_by_group, strict=True)
    return {
        "shape": estimate(model.main_shape_slot),
        "frailty_variance": estimate(THETA),
        "rates": [
            {
                "group": name,
                "rate_per_km_year": estimate(slot),
                "shape": estimate(shape),
                "faults": n,
                "pooled": slot in model.pooled,
            }
            for name, slot, shape, n in groups
        ],
        "grades": [
            {"grade": name, "multiplier": estimate(slot), "faults": n, "pooled": slot in model.pooled}
            for name, slot, n in zip(GRADES, slots.grades, model.faults_by_grade, strict=True)
            if model.is_fitted(slot) or fleet.assumed
        ],
        "factors": [
            {"factor": name, "multiplier": estimate(slot), "for": fleet.factors.baselines[name]}
            for name, slot in zip(records.factors, slots.factors, strict=True)
        ],
    }


def _back_test(back_test: BackTest) -> dict[str, Any]:
    return {
        "from": date_at(back_test.cut),
        "years": back_test.years,
        "forecast": back_test.forecast,
        "came": back_test.later_faults,
        "share_on_worst_fifth": back_test.shares,
        "better": back_test.lead > 2 * back_test.lead_error,
    }


def _cables(fleet: study.Fleet, outlook: study.Outlook) -> Rows:
    at = fleet.in_service
    factor = np.nan if fleet.assumed else outlook.bound_factor[at]
    return _CableRows(
        {
            "cable": [fleet.names[place] for place in at.tolist()],
            "expected_faults": outlook.expected[at],
            "fault_probability": outlook.probability[at],
            "expected_lower": (outlook.expected[at] / factor).round(6),
            "expected_upper": (outlook.expected[at] * factor).round(6),
            "years_to_10_pct": fleet.forecast.years_until(0.1, at).round(3),
            "years_to_50_pct": fleet.forecast.years_until(0.5, at).round(3),
        },
        _sections(fleet, outlook),
    )


@dataclass(frozen=True)
class _CableRows(Rows):
    """These are the cables, each of which ends with the list of its sections."""

    sections: list[str]

    def __str__(self) -> str:
        opening, *cables, closing = super().__str__().split("\n")
        pairs = zip(cables, self.sections, strict=False)
        lines = ",\n".join(
            f'{cable.rstrip(",")[:-1]}, "sections": [{sections}]}}' for cable, sections in pairs
        )
        return f"{opening}\n{lines}\n{closing}"


def _sections(fleet: study.Fleet, outlook: study.Outlook) -> list[str]:
    """Return for each cable in service its sections as JSON objects."""
    records, names = fleet.forecast.records, fleet.ledger.register.sections.names
    live = np.flatnonzero(records.pieces.removed > records.end)
    written = map(encode_basestring_ascii, map(names.__getitem__, fleet.sections[live].tolist()))
    expected = fleet.forecast.expected_by_piece(outlook.years, live).tolist()
    texts = list(map('{"section": %s, "expected_faults": %.9g}'.__mod__, zip(written, expected, strict=True)))
    edges = [*np.searchsorted(records.pieces.cable[live], fleet.in_service).tolist(), len(texts)]
    return [", ".join(texts[start:end]) for start, end in pairwise(edges)]
