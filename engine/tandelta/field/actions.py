"""What to do about a tested cable, and when to test it next."""

import math
from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import NamedTuple

from cablelife import resources
from cablelife.engine.days import date_of, years_after
from cablelife.engine.tables.reading import read_table
from cablelife.engine.tables.table import Table
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.grading import NOT_GRADED, VERDICT_KEYS
from cablelife.engine.tandelta.field.outlook import Outlook

BY_GRADE, BY_TREND, BY_LIFE = "grade", "trend", "calibrated life"


class Rule(NamedTuple):
    action: str
    retest_years: float
    standing: str


class Advice(NamedTuple):
    action: str
    next_day: float
    at_once: bool
    """The cable needs work now, so its next test follows that work."""
    set_by: str

    @property
    def overdue(self) -> bool:
        return not self.at_once and date_of(self.next_day) < date.today()

    @property
    def when(self) -> str:
        return "now" if self.at_once else f"{date_of(self.next_day)}{', overdue' * self.overdue}"

    @property
    def sentence(self) -> str:  # TRANSITIONAL: use tasks.tandelta.field.words.advice_sentence
        if self.at_once:
            return f"{self.action}. Test it again after the work."
        why = "" if self.set_by == BY_GRADE else f", a date set by its {self.set_by}"
        due = "now: the test was due by" if self.overdue else "by"
        return f"{self.action}. Test it again {due} {date_of(self.next_day)}{why}."


@cache
def built_in_actions() -> Table:
    return read_table(resources.path("tandelta", "actions.csv"), col.ACTIONS)


def rules(own: Table | None) -> dict[int, Rule]:
    """By grade. One that the user's table lacks keeps the built-in rule."""
    found: dict[int, Rule] = {}
    for table in filter(None, (built_in_actions(), own)):
        grades = table.texts(col.ACTION_GRADE)
        rows = zip(
            table.texts(col.ACTION),
            table.numbers(col.RETEST).tolist(),
            table.texts(col.ACTION_STANDING),
            strict=True,
        )
        for index, (grade, (action, years, standing)) in enumerate(zip(grades, rows, strict=True)):
            if grade in grades[:index]:
                raise table.error(index, f"“{grade}” has an action in an earlier row.", col.ACTION_GRADE)
            found[VERDICT_KEYS.index(grade)] = Rule(action.rstrip(". "), years, standing or "Your own rule")
    return found


def advise(
    by_grade: Mapping[int, Rule], verdict: int, tested: float, outlook: Outlook | None, trend_day: float
) -> Advice:
    """The earliest date counts. `trend_day` is infinite where no trend rises clearly."""
    rule = by_grade[verdict]
    if outlook and outlook.replace:
        return Advice(f"Plan to replace the cable: {outlook.replace}", tested, True, BY_LIFE)
    # A calibrated life judges a cable that no limits do.
    judged = outlook is not None and verdict == NOT_GRADED
    if not rule.retest_years and not judged:
        return Advice(rule.action, tested, True, BY_GRADE)
    days = {
        BY_GRADE: math.inf if judged else years_after(tested, rule.retest_years),
        BY_LIFE: outlook.due_day if outlook else math.inf,
        BY_TREND: math.inf if judged else trend_day,
    }
    first = min(days, key=days.__getitem__)
    return Advice("Keep in service" if judged else rule.action, days[first], False, first)
