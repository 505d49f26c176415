"""This module is the command `cablelife-cli fleet plan`."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.cli.amounts import amount
from cablelife.engine.cli.outages import add_outage_flags, with_outage_flags
from cablelife.engine.cli.output import Output, Rows, given, runs
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.days import date_of
from cablelife.engine.fleet.study import Fleet
from cablelife.engine.network.source import open_network
from cablelife.engine.notes import Note
from cablelife.engine.plan import study
from cablelife.engine.plan.model.economics import NEVER
from cablelife.engine.plan.settings import (
    CHOICES,
    BudgetSettings,
    FirmnessSettings,
    PriceSettings,
    TestingSettings,
)
from cablelife.engine.plan.testing import planned_tests
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings
from cablelife.engine.tasks.fleet.words import doubts
from cablelife.engine.tasks.plan import replacing, testing, words

_AMOUNTS = {
    "--cost-per-km": "of replacing, for cables with no replacement_cost",
    "--fault-cost": "of one fault, for cables with no fault_cost",
    "--per-customer-hour": "what an outage adds to that",
    "--per-mwh": "what lost energy adds to that",
    "--discount": "a year; default 0.04",
    "--cost-doubt": "the factor by which a fault's cost may be off; default 2",
    "--test-cost": f"of one {field_tests.any_name()} test; with it, tests are planned too",
    "--test-budget": "for tests in the first year",
}
_NAMES_AND_FILES = {
    "--replace-with": (str, "GROUP", "the group whose fault rate a new cable has; default the youngest"),
    "--currency": (str, "NAME", "a label for the amounts"),
    "--choices": (Path, "FILE", "cable, replace_in, excluded"),
    "--network": (str, "FILE", "a pandapower network whose lines have the register's names"),
    "--calibration": (Path, "FILE", "of tan δ, for lives that run out"),
}


def add_plan_flags(parser: ArgumentParser, project_from: Callable[[Namespace], Project]) -> None:
    """Add the plan's flags to a parser that has those of the fit, which `project_from` reads."""
    add = parser.add_argument
    add("--budget", type=amount, required=True, metavar="X", help="for each year")
    add(
        "--later-budgets",
        type=amount,
        nargs="+",
        metavar="X",
        help="from the second year on, where they differ",
    )
    for flag, text in _AMOUNTS.items():
        add(flag, type=float if flag in ("--discount", "--cost-doubt") else amount, metavar="X", help=text)
    for flag, (kind, metavar, text) in _NAMES_AND_FILES.items():
        add(flag, type=kind, metavar=metavar, help=text)
    add("--no-musts", dest="musts", action="store_false", help="do not put overloads and spent lives first")
    add("--save", type=Path, metavar="OUT", help="write the replacements, as .xlsx or .csv")
    add("--calendar", type=Path, metavar="OUT", help="write the tests, as .ics, .xlsx or .csv")
    add_outage_flags(parser)
    add_reading_flags(parser, CHOICES, "choices")
    runs(parser, lambda arguments: _run(_with_flags(project_from(arguments), arguments), arguments))


def settings_from(arguments: Namespace, *kinds: type[Settings]) -> list[Settings]:
    """Return settings of each class, from the arguments that have the names of their fields."""
    return [
        kind.of(given(arguments, {name: name for name in kind.model_fields if name in arguments}))
        for kind in kinds
    ]


def _with_flags(project: Project, arguments: Namespace) -> Project:
    project = with_outage_flags(project, arguments).with_settings(
        *settings_from(arguments, BudgetSettings, PriceSettings, FirmnessSettings),
        TestingSettings.of({"budget": arguments.test_budget, "cost": arguments.test_cost}),
    )
    if arguments.choices:
        project = project.with_tables(read_from_arguments(arguments.choices, CHOICES, arguments))
    if arguments.calibration:
        from cablelife.engine.tasks.tandelta.analysis import with_calibration_file

        project = with_calibration_file(project, arguments.calibration)
    return open_network(project, Path(arguments.network)) if arguments.network else project


@contextmanager
def _solver_kept_quiet() -> Iterator[None]:
    """Discard what HiGHS sometimes prints past Python, since that would spoil the JSON."""
    sys.stdout.flush()
    with Path(os.devnull).open("wb") as nowhere:
        kept = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)


@_solver_kept_quiet()
def _run(project: Project, arguments: Namespace) -> Output:
    context = Context(project)
    plan, notes, blocks = context.shared(study.plan), replacing.cautions(context), replacing.summary(context)
    priced, actions = plan.priced, _replacements(context)
    if arguments.test_cost or arguments.test_budget or arguments.calendar:
        actions += _tests(context)
        notes += context.shared(planned_tests).notes
        blocks += testing.build(context)
    first = context.shared(study.break_even)
    life = np.where(priced.life_years < NEVER, priced.life_years, np.nan)
    data = {
        "answer": replacing.answer(context).on_screen,
        "actions": actions,
        "benefit": plan.benefit,
        "benefit_bound": plan.bound,
        "exact": plan.allocation.exact,
        "oldest_first_benefit": study.oldest_first_benefit(context),
        "displaced": [priced.names[place] for place in context.shared(study.displaced)[0]],
        "unfunded": [priced.names[place] for place in plan.unfunded.tolist()],
        "break_even": first and {"cable": priced.names[first[0]], "fault_cost": first[1]},
        "cables": Rows(
            {"cable": priced.names, "economic_life_years": life, "fault_cost": priced.economics.fault_cost}
        ),
    }
    for path, save in ((arguments.save, replacing.save_list), (arguments.calendar, testing.save)):
        if path:
            save(context, path)
    opening = None if arguments.json else readable_doubts(project, priced.fleet)
    return Output(
        data, [*doubts(priced.fleet), *priced.doubts, *notes], blocks, project.tables.values(), opening
    )


def readable_doubts(project: Project, fleet: Fleet) -> list[Note]:
    """Return the doubts that open a readable result."""
    return [*(doubt for table in project.tables.values() for doubt in table.doubts()), *doubts(fleet)]


def _replacements(context: Context) -> list[dict[str, Any]]:
    plan, money = context.shared(study.plan), words.money_of(context)
    priced, stays = plan.priced, context.shared(study.firmness).stays
    return [
        {
            "cable": priced.names[place],
            "action": "replace",
            "year": priced.first_year + plan.year[place],
            "cost": priced.economics.price[place],
            "benefit": priced.worth.benefit[place, plan.year[place]],
            "reason": f"{words.reason(plan, place, money)}.",
            "fixed": place in plan.fixed,
            "stays": stays[place],
            "sections": words.section_names(priced, place),
        }
        for place in plan.replaced
    ]


def _tests(context: Context) -> list[dict[str, Any]]:
    tests, year = context.shared(planned_tests), context.shared(study.plan).priced.first_year
    return [
        {
            "cable": test.cable,
            "action": "test",
            "year": year,
            "date": date_of(day),
            "cost": context.settings(TestingSettings).cost,
            "benefit": test.value,
            "reason": f"{testing.reason(test, tests.start_day)}.",
        }
        for day, test in tests.funded
    ]
