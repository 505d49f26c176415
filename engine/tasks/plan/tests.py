"""The cables to test next, as a list and as a calendar."""

import math
from pathlib import Path

from cablelife.engine.days import date_of
from cablelife.engine.phrases import count
from cablelife.engine.plan.pricing import priced
from cablelife.engine.plan.settings import TestingSettings
from cablelife.engine.plan.testing import testing
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Key,
    Paragraph,
    ResultCell,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.calendar import Entry, write_calendar
from cablelife.engine.report.export import export_table
from cablelife.engine.tasks.fleet import words as fleet_words
from cablelife.engine.tasks.plan import words

_METHOD = (
    "A test is worth what it saves, on average, by moving the best year of replacing, less its price. It is worth "
    "nothing for a cable that no grade would move. The chances of each grade come from your tested cables of like "
    "group, age and history, and the grades' multipliers from Fleet, scaled to a mean of 1. Retests that "
    "fall due within "
    "a year are funded first. A cable whose grade requires action needs work, and is not listed for a retest."
)


def table(context: Context) -> ResultTable:
    money, tests = words.money_of(context), context.shared(testing).funded
    rows: list[list[ResultCell]] = [
        [
            str(date_of(one.day)),
            one.cable,
            None if math.isnan(one.value) else money.cell(one.value),
            one.reason,
        ]
        for one in tests
    ]
    title, caption = (
        fleet_words.marked("Cables to test", context.shared(priced).fleet),
        "The worth is what the result saves on average, less the test's price.",
    )
    return ResultTable(
        title, ("Date", "Cable", "Worth", "Why"), rows, caption, cables=[one.cable for one in tests]
    )


def build(context: Context) -> list[Block]:
    found, price, money = (
        context.shared(testing),
        context.settings(TestingSettings).cost,
        words.money_of(context),
    )
    retests = sum(one.reason.startswith("Its retest") for one in found.funded)
    cost = f", for {money(price * len(found.funded))}" if price else ""
    text = (
        f"Test {count(len(found.funded), 'cable')} within a year{cost}: {retests:,} retests that are due, and "
        f"{len(found.funded) - retests:,} where the result could change the plan."
        if found.funded
        else "No test is funded."
        if found.unfunded
        else "No test is due, and none is known to be worth its price."
    )
    text += f" The budget leaves out {found.unfunded:,} more." * bool(found.unfunded)
    return [
        Answer(
            " ".join([*fleet_words.doubts(context.shared(priced).fleet), text]),
            keys=[
                Key("Cables to test", f"{len(found.funded):,}", f"{retests:,} of them retests"),
                *[Key("Cost", money((price or 0) * len(found.funded)))] * bool(price),
            ],
        ),
        Warnings([*found.warnings, *words.made_up(context), *fleet_words.warnings(context)]),
        *([table(context)] if found.funded else []),
        Details(METHOD, [Paragraph(_METHOD)]),
    ]


def save(context: Context, path: Path) -> None:
    if path.suffix.lower() != ".ics":
        export_table(table(context), path)
        return
    year = context.shared(priced).first_year
    tests = context.shared(testing).funded
    write_calendar(
        path,
        (
            Entry(date_of(one.day), f"Tan δ test: {one.cable}", one.reason, ("tan δ", one.cable, year))
            for one in tests
        ),
    )
