"""This module decides what to do about a tested cable, and when to test it next."""

import math
from functools import cache
from typing import Literal, NamedTuple

from cablelife import resources
from cablelife.engine.assets.field_test import Finding, Grade
from cablelife.engine.days import years_after
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.grading import VERDICT_KEYS
from cablelife.engine.tandelta.field.outlook import Outlook, ReplaceReason

DateBasis = Literal["grade", "trend", "screening estimate", "calibrated life", "other tests"]
COMPLETE_THE_TEST = "Complete the test: some of its phases or steps are missing or unusable"
KEEP_WATCHING = "Keep it under watch"
_REPLACE, _KEEP = "Plan to replace the cable", "Keep in service"


class ActionRule(NamedTuple):
    """A rule says in the user's words what to do at one grade, and after how many years to test again."""

    action: str
    retest_years: float
    """The years from the day of the test. Zero means that the cable needs work now."""
    standing: str


class Advice(NamedTuple):
    """Advice says what to do about one cable, and on which day its next test is due."""

    action: str
    """The action of the cable's rule, unless a calibrated life or an incomplete test overrules that."""
    rule: ActionRule
    next_day: float
    at_once: bool
    """Whether the cable needs work now, so that its next test follows that work."""
    set_by: DateBasis
    overdue: bool = False
    replace_reason: ReplaceReason | None = None
    at_shortest: bool = False
    """Whether an estimate or a trend would have set an earlier day than the shortest interval allows."""


@cache
def built_in_actions() -> Table:
    """Return the table of actions by grade that comes with the program."""
    return read_table(resources.path("tandelta", "actions.csv"), col.ACTIONS)


def action_rules(users_table: Table | None) -> dict[int, ActionRule]:
    """Return the rule for each grade. A grade that the user's table lacks keeps the built-in rule."""
    by_grade: dict[int, ActionRule] = {}
    for table in filter(None, (built_in_actions(), users_table)):
        grades = table.texts(col.ACTION_GRADE)
        texts = table.texts(col.ACTION), table.texts(col.ACTION_STANDING)
        rows = zip(grades, *texts, table.numbers(col.RETEST).tolist(), strict=True)
        for index, (grade, action, standing, years) in enumerate(rows):
            if grade in grades[:index]:
                raise table.error(index, f"“{grade}” has an action in an earlier row.", col.ACTION_GRADE)
            by_grade[VERDICT_KEYS.index(grade)] = ActionRule(
                action.rstrip(". "), years, standing or "Your own rule"
            )
    return by_grade


def advise(
    rule: ActionRule,
    graded: bool,
    test_day: float,
    outlook: Outlook | None,
    forward: tuple[DateBasis, float],
    today: int,
) -> Advice:
    """Return the advice with the earliest of the dates from the grade's rule, the calibrated life and the readings.

    All days are day numbers. `forward` is the day to which the readings bring the test forward, which may be infinite.
    """
    if outlook and outlook.replace:
        return Advice(_REPLACE, rule, test_day, True, "calibrated life", replace_reason=outlook.replace)
    # A calibrated life judges a cable that no limits do.
    by_life_alone = outlook is not None and not graded
    if not rule.retest_years and not by_life_alone:
        return Advice(rule.action, rule, test_day, True, "grade")
    days: dict[DateBasis, float] = {
        "grade": math.inf if by_life_alone else years_after(test_day, rule.retest_years),
        "calibrated life": outlook.due_day if outlook else math.inf,
        forward[0]: math.inf if by_life_alone else forward[1],
    }
    first = min(days, key=days.__getitem__)
    return Advice(
        _KEEP if by_life_alone else rule.action, rule, days[first], False, first, days[first] < today
    )


def with_other_test(
    advice: Advice | None, grade: int, finding: Finding, rule: ActionRule, days: tuple[int, int]
) -> Advice:
    """Return the advice on a cable of this tan δ grade, once another test of its visit has called for attention.

    A failed test sets the action. A lesser finding brings the date forward, and adds to the action. `days` are that
    test's day and today.
    """
    if advice and advice.replace_reason:
        return advice
    day, action = finding.next_test_day, finding.action
    if advice and (grade > Grade.NO_ACTION or advice.at_once or advice.action == COMPLETE_THE_TEST):
        first, second = (action, advice.action) if day is None else (advice.action, action)
        action = first if day is None and not advice.at_once else f"{first}. {second}"
    if advice and (advice.at_once or (day is not None and advice.next_day <= day)):
        return advice._replace(action=action)
    if day is None:
        return Advice(action, rule, days[0], True, "other tests")
    return Advice(action, rule, day, False, "other tests", day < days[1])
