"""This module applies the pass rule to the withdrawal that it names, in each material and oven."""

import math
from dataclasses import dataclass

from cablelife.engine.ageing.log import Log, Material, ageing_log
from cablelife.engine.ageing.model.specimens import ONE_OVEN_K
from cablelife.engine.ageing.model.withdrawals import Withdrawal, summarise
from cablelife.engine.ageing.rule import EXAMPLE, Judgement, PassRule, judge, level_in, parse_rule
from cablelife.engine.ageing.settings import RuleSettings
from cablelife.engine.ageing.stated import stated_rule
from cablelife.engine.errors import InputError
from cablelife.engine.lab.requirement import Verdict, worst
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.units import convert

_SAME_TIME = 0.03
"""Times within this share are one withdrawal, as 360 days and a year are."""


@dataclass(frozen=True, eq=False)
class Ruling:
    """A ruling is the pass rule's verdict on one withdrawal of one material."""

    group: str
    withdrawal: Withdrawal | None
    """It is None if the material has no withdrawal at the rule's time and temperature."""
    judgements: list[Judgement]

    @property
    def verdict(self) -> Verdict:
        """Return the worst of the clauses' verdicts."""
        return worst(judgement.verdict for judgement in self.judgements) if self.judgements else "not shown"


@dataclass(frozen=True, eq=False)
class Rulings:
    """These are all the verdicts of a project's pass rule. There are none if it has no rule."""

    text: str = ""
    rule: PassRule | None = None
    items: tuple[Ruling, ...] = ()
    notes: tuple[Note, ...] = ()


def rulings(context: Context) -> Rulings:
    """Return the verdicts of the project's pass rule. A requirement above the table that goes unjudged is noted."""
    log, text = context.shared(ageing_log), context.settings(RuleSettings).rule.strip()
    if log.of_end_times or not text:
        fact = f"The file states the requirement “{stated_rule(log.table)}”, which was not judged."
        unjudged = Note.caution("rule_unjudged", fact, f"Enter it as a pass rule, such as “{EXAMPLE}”.")
        return Rulings(notes=(unjudged,) if stated_rule(log.table) else ())
    rule = parse_rule(text)
    try:
        items = [
            ruling
            for name, material in log.materials.items()
            for ruling in _judged(log, rule, name, material)
        ]
    except InputError as error:
        return Rulings(
            notes=(Note.caution("rule_unjudged", f"{error.fact} It was not judged.", error.advice),)
        )
    return Rulings(text, rule, tuple(items))


def _judged(log: Log, rule: PassRule, group: str, material: Material) -> list[Ruling]:
    specimens, withdrawals = material.specimens, summarise(material.specimens, 0.95)
    unaged = material.initial or (
        None if withdrawals[0].time_h or withdrawals[0].at_least else withdrawals[0].median
    )
    levels = [level_in(clause, log.unit, unaged) for clause in rule.clauses]
    # The withdrawals are in order of time, so the last of each oven stays.
    chosen = {
        withdrawal.oven_c: withdrawal
        for withdrawal in withdrawals
        if (withdrawal.time_h or len(withdrawals) == 1 or rule.time) and _is_named(rule, withdrawal)
    }
    return [
        Ruling(
            group,
            withdrawal,
            [
                judge(
                    clause,
                    level,
                    specimens.value[withdrawal.members],
                    specimens.failed[withdrawal.members],
                    rule.specimens,
                )
                for clause, level in zip(rule.clauses, levels, strict=True)
            ],
        )
        for withdrawal in chosen.values()
    ] or [Ruling(group, None, [])]


def _is_named(rule: PassRule, withdrawal: Withdrawal) -> bool:
    in_time = rule.time is None or math.isclose(
        withdrawal.time_h, convert(*rule.time, "h"), rel_tol=_SAME_TIME
    )
    in_oven = (
        rule.oven_c is None or withdrawal.oven_c is None or abs(withdrawal.oven_c - rule.oven_c) <= ONE_OVEN_K
    )
    return in_time and in_oven
