"""`cablelife-cli fleet plan`."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cablelife.engine.cli.outages import add_outage_flags, with_outage_flags
from cablelife.engine.cli.output import Output, Rows, given, runs
from cablelife.engine.cli.reading import add_reading_flags, read_from_arguments
from cablelife.engine.days import date_of
from cablelife.engine.network.source import open_network
from cablelife.engine.plan import study
from cablelife.engine.plan.model.economics import NEVER
from cablelife.engine.plan.settings import (
    CHOICES,
    BudgetSettings,
    FirmnessSettings,
    PriceSettings,
    TestingSettings,
)
from cablelife.engine.plan.testing import testing
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.report.blocks import Block, Facts
from cablelife.engine.tasks.fleet.words import doubts
from cablelife.engine.tasks.plan import figures, replacing, tests, words

_AMOUNTS = {
    "--cost-per-km": "of replacing, for cables with no replacement_cost",
    "--fault-cost": "of one fault, for cables with no fault_cost",
    "--per-customer-hour": "what an outage adds to that",
    "--per-mwh": "what lost energy adds to that",
    "--discount": "a year; default 0.04",
    "--cost-doubt": "the factor by which a fault's cost may be off; default 2",
    "--test-cost": "of one tan δ test; with it, tests are planned too",
    "--test-budget": "for tests in the first year",
}


def add_plan_flags(parser: ArgumentParser, project_from: Callable[[Namespace], Project]) -> None:
    """`project_from` reads the files and flags of the fit."""
    add = parser.add_argument
    add("--budget", type=float, required=True, metavar="X", help="for each year")
    add(
        "--later-budgets",
        type=float,
        nargs="+",
        metavar="X",
        help="from the second year on, where they differ",
    )
    for flag, text in _AMOUNTS.items():
        add(flag, type=float, metavar="X", help=text)
    add(
        "--replace-with",
        metavar="GROUP",
        help="the group whose fault rate a new cable has; default the youngest",
    )
    add("--currency", metavar="NAME", help="a label for the amounts")
    add("--choices", type=Path, metavar="FILE", help="cable, replace_in, excluded")
    add("--network", metavar="FILE", help="a pandapower network whose lines have the register's names")
    add("--calibration", type=Path, metavar="FILE", help="of tan δ, for lives that run out")
    add("--no-musts", dest="musts", action="store_false", help="do not put overloads and spent lives first")
    add("--save", type=Path, metavar="OUT", help="write the replacements, as .xlsx or .csv")
    add("--calendar", type=Path, metavar="OUT", help="write the tests, as .ics, .xlsx or .csv")
    add_outage_flags(parser)
    add_reading_flags(parser, CHOICES, "choices")
    runs(parser, lambda arguments: _run(_with_flags(project_from(arguments), arguments), arguments))


def _with_flags(project: Project, arguments: Namespace) -> Project:
    project = with_outage_flags(project, arguments).with_settings(
        *(
            kind.of(given(arguments, {name: name for name in kind.model_fields}))
            for kind in (BudgetSettings, PriceSettings, FirmnessSettings)
        ),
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
    """HiGHS sometimes prints a line of its own, past Python, which would spoil the JSON."""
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
    made, money, stays = (
        context.shared(study.plan),
        words.money_of(context),
        context.shared(study.firmness).stays,
    )
    own, answer = made.priced, replacing.answer(context)
    actions: list[dict[str, Any]] = [
        {
            "cable": own.names[place],
            "action": "replace",
            "year": own.first_year + made.year[place],
            "cost": own.stakes.price[place],
            "benefit": own.worth.benefit[place, made.year[place]],
            "reason": f"{words.reason(made, place, money)}.",
            "fixed": place in made.reasons,
            "stays": stays[place],
        }
        for place in made.order
    ]
    warnings = [*doubts(own.fleet), *replacing.warnings(context)]
    blocks: list[Block] = [
        answer,
        *([replacing.actions(context)] if actions else []),
        figures.by_year(context),
        Facts(replacing.facts(context)),
    ]
    if arguments.test_cost or arguments.test_budget or arguments.calendar:
        planned = context.shared(testing)
        actions += [
            {
                "cable": one.cable,
                "action": "test",
                "year": own.first_year,
                "date": date_of(one.day),
                "cost": arguments.test_cost,
                "benefit": one.value,
                "reason": f"{one.reason}.",
            }
            for one in planned.funded
        ]
        warnings, blocks = [*warnings, *planned.warnings], [*blocks, *tests.build(context)]
    first = None if (own.worth.benefit > 0).any() else study.break_even(own)
    life = np.where(own.worth.life_years < NEVER, own.worth.life_years, np.nan)
    data = {
        "answer": answer.text,
        "actions": actions,
        "benefit": made.benefit,
        "benefit_bound": made.bound,
        "exact": made.chosen.exact,
        "oldest_first_benefit": study.benefit_of(own, context.shared(study.oldest_first)),
        "displaced": [own.names[place] for place in context.shared(study.displaced)[0]],
        "unfunded": [own.names[place] for place in made.unfunded.tolist()],
        "break_even": first and {"cable": own.names[first[0]], "fault_cost": first[1]},
        "cables": Rows(
            {"cable": own.names, "economic_life_years": life, "fault_cost": own.stakes.fault_cost}
        ),
    }
    for path, save in ((arguments.save, replacing.save_list), (arguments.calendar, tests.save)):
        if path:
            save(context, path)
    return Output(data, warnings, blocks, project.tables.values())
