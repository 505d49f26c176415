"""This tab gives the cables to test next, as a list and as a calendar."""

import math
from pathlib import Path

from cablelife.engine import field_tests
from cablelife.engine.days import date_of
from cablelife.engine.phrases import capitalised, count
from cablelife.engine.plan.pricing import priced_fleet
from cablelife.engine.plan.settings import TestingSettings
from cablelife.engine.plan.testing import PlannedTest, planned_tests
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Key, ResultCell, ResultTable, Warnings
from cablelife.engine.report.calendar import Entry, write_calendar
from cablelife.engine.report.export import export_table
from cablelife.engine.tasks.fleet import words as fleet_words
from cablelife.engine.tasks.plan import words

_METHOD = (
    "A test is worth what it saves, on average, by moving the best year of replacing, less its price. It is worth "
    "nothing for a cable that no grade would move. The chances of each grade come from your tested cables of like "
    "group, age and history, and the grades' multipliers from Fleet, scaled to a mean of 1. Retests that fall due "
    "within a year are funded first. A cable whose grade requires action needs work, and is not listed for a retest."
)
_REASONS = {
    "may_postpone_replacing": "A good grade could put off its replacement",
    "may_advance_replacing": "A bad grade could bring its replacement forward",
}


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: how many tests are funded, and their list by date."""
    tests = context.shared(planned_tests)
    return [
        _answer(context),
        Warnings([*tests.notes, *words.example_price_notes(context), *fleet_words.cautions(context)]),
        *([_table(context)] if tests.funded else []),
        fleet_words.method_block(_METHOD),
    ]


def reason(test: PlannedTest, start_day: int) -> str:
    """Return why a test is planned in the year from `start_day`, with no full stop."""
    if test.reason in _REASONS:
        return _REASONS[test.reason]
    retest = f"{test.test_name} retest" if len(field_tests.KINDS) > 1 else "retest"
    return f"Its {retest} {'was' if test.due_day < start_day else 'is'} due by {date_of(test.due_day)}"


def _answer(context: Context) -> Answer:
    tests, price = context.shared(planned_tests), context.settings(TestingSettings).cost
    funded, retests = len(tests.funded), sum(test.reason == "retest" for _, test in tests.funded)
    cost = words.money_of(context)(price * funded) if price else ""
    if funded:
        text = (
            f"Test {count(funded, 'cable')} within a year{cost and f', for {cost}'}: "
            f"{count(retests, 'retest that is', 'retests that are')} due, "
            f"and {funded - retests:,} where the result could change the plan."
        )
    elif tests.unfunded:
        text = "No test is funded."
    else:
        text = "No test is due, and none is known to be worth its price."
    if tests.unfunded:
        text += f" The budget leaves out {tests.unfunded:,} more."
    keys = [Key("Cables to test", f"{funded:,}", f"{count(retests, 'retest')} among them")]
    keys += [Key("Cost", cost)] if cost else []
    priced = context.shared(priced_fleet)
    return Answer(text, keys=keys, notes=[*fleet_words.doubts(priced.fleet), *priced.doubts])


def _table(context: Context) -> ResultTable:
    money, tests = words.money_of(context), context.shared(planned_tests)
    rows = list[list[ResultCell]]()
    for day, test in tests.funded:
        worth = None if math.isnan(test.value) else money.cell(test.value)
        rows.append([str(date_of(day)), test.cable, worth, reason(test, tests.start_day)])
    return ResultTable(
        fleet_words.labelled("Cables to test", context.shared(priced_fleet).fleet),
        ("Date", "Cable", "Worth", "Why"),
        rows,
        "The worth is what the result saves on average, less the test's price.",
        cables=[test.cable for _, test in tests.funded],
    )


def save(context: Context, path: Path) -> None:
    """Write the funded tests as a calendar if the path ends in .ics, and otherwise as a table."""
    if path.suffix.lower() != ".ics":
        export_table(_table(context), path)
        return
    year, tests = context.shared(priced_fleet).first_year, context.shared(planned_tests)
    entries = (
        Entry(
            date_of(day),
            f"{capitalised(test.test_name)} test: {test.cable}",
            reason(test, tests.start_day),
            (test.test_name, test.cable, year),
        )
        for day, test in tests.funded
    )
    write_calendar(path, entries)
