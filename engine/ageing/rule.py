"""This module reads a pass rule, such as "all 6 > 14, 4 > 18 kV/mm at 24 months", and judges specimens by it."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.lab.requirement import Verdict
from cablelife.engine.tables.headers import unit_key
from cablelife.engine.tables.words import any_of, phrase_in
from cablelife.engine.units import UNITS, convert, quantity_of

EXAMPLE = "all 6 > 14, 4 > 18, 2 > 22 kV/mm at 24 months"
_NUMBER = r"\d+(?:[.,]\d+)?"
_AT = re.compile(rf"(?<!\w){any_of('title', 'rule: at')} ({_NUMBER}) ?((?:° ?)?[^\W\d]+):?", re.IGNORECASE)
_BETWEEN_CLAUSES = re.compile(rf";|,(?!\d)|,(?=\d+ ?[>≥])| {any_of('title', 'rule: and')} ", re.IGNORECASE)
_CLAUSE = re.compile(
    rf"(?:{any_of('title', 'rule: at least')} )?(?:(?P<all>{any_of('title', 'rule: all')})"
    rf"|(?P<median>{any_of('title', 'rule: median')})|(?P<mean>{any_of('title', 'rule: mean')}))? ?(?P<count>\d+)?"
    rf"(?: ?(?:/|{any_of('title', 'rule: of')}) ?(?P<of>\d+))? ?{any_of('title', 'rule: filler')}? ?"
    rf"(?:(?P<reached>>=|≥|{any_of('title', 'rule: at least')})|>|{any_of('title', 'rule: above')}) ?"
    rf"(?P<level>{_NUMBER}) ?(?P<unit>[^\d\s.,][^>≥<]*?)?\.?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Clause:
    """A clause asks that all specimens, so many of them, or their median or mean, lie above a level."""

    subject: Literal["all", "some", "median", "mean"]
    least: int
    """How many must lie above the level, where the subject is "some"."""
    level: float
    inclusive: bool
    unit: str
    relative: bool
    """Whether the level is in per cent of the unaged median."""


@dataclass(frozen=True)
class PassRule:
    """A pass rule is clauses that must all hold at one withdrawal, which is the last unless a time is named."""

    clauses: tuple[Clause, ...]
    specimens: int | None = None
    """The number of specimens that the rule is written for, if it says."""
    time: tuple[float, str] | None = None
    """The amount and its unit's key."""
    oven_c: float | None = None


def parse_rule(text: str) -> PassRule:
    """Return the rule that a text states, or raise `InputError`.

    >>> rule = parse_rule("all 6 > 14, 4 above 18,5 kV/mm after 2 years")
    >>> [(c.subject, c.least, c.level, c.unit) for c in rule.clauses], rule.specimens, rule.time
    ([('all', 6, 14.0, 'kV/mm'), ('some', 4, 18.5, 'kV/mm')], 6, (2.0, 'years'))
    """
    text, time, oven_c = " ".join(text.split()), None, None
    for stated in _AT.finditer(text):
        amount, key = _number(stated[1]), unit_key(stated[2])
        if key and quantity_of(key) == "time":
            time = amount, key
        elif key and quantity_of(key) == "temperature":
            oven_c = convert(amount, key, "c")
        else:
            continue
        text = text.replace(stated[0], "")
    parts = [part.strip() for part in _BETWEEN_CLAUSES.split(text) if part.strip(" .")] or [text]
    clauses, stated_sizes = zip(*map(_clause, parts), strict=True)
    if len(sizes := set(stated_sizes) - {None}) > 1 or any(c.least > size for c in clauses for size in sizes):
        raise InputError("The pass rule's numbers of specimens contradict each other.")
    # A unit at the end serves the levels before it.
    units = [
        next((later for later in clauses[place:] if later.unit), clause)
        for place, clause in enumerate(clauses)
    ]
    whole = (
        replace(c, unit=last.unit, relative=last.relative) for c, last in zip(clauses, units, strict=True)
    )
    return PassRule(tuple(whole), next(iter(sizes), None), time, oven_c)


def _number(text: str) -> float:
    """Return a number of a rule. A comma before three digits parts thousands, and any other is a decimal mark."""
    return float(text.replace(",", "" if re.fullmatch(r"[1-9]\d*,\d{3}", text) else "."))


def _clause(text: str) -> tuple[Clause, int | None]:
    """Return a clause, and the number of specimens that it is written for if it says."""
    parts = _CLAUSE.fullmatch(text)
    unit = (parts and parts["unit"]) or ""
    relative = unit.startswith("%") and bool(phrase_in(unit, "hint", "retained"))
    if not parts or (" " in unit and not (relative or unit_key(unit))) or parts["count"] in ("0", "00"):
        raise InputError(
            f"“{text}” cannot be read as part of a pass rule.", advice=f"Write it like “{EXAMPLE}”."
        )
    least, of = int(parts["count"] or 0), int(parts["of"] or 0)
    subject: Literal["all", "some", "median", "mean"] = (
        "median"
        if parts["median"]
        else "mean"
        if parts["mean"]
        else "all"
        if parts["all"] or least == of
        else "some"
    )
    clause = Clause(subject, least, _number(parts["level"]), bool(parts["reached"]), unit, relative)
    return clause, of or (least if parts["all"] else 0) or None


def level_in(clause: Clause, unit: str, unaged_median: float | None) -> float:
    """Return a clause's level in the unit of the values, or raise `InputError` if it cannot be had."""
    if clause.relative:
        if unaged_median is None:
            raise InputError(
                "The pass rule is in per cent of the unaged value, which the test does not give."
            )
        return clause.level / 100 * unaged_median
    given, wanted = unit_key(clause.unit), unit_key(unit)
    if not (clause.unit and unit) or clause.unit.casefold() == unit.casefold():
        return clause.level
    if given and wanted and UNITS[given].quantity == UNITS[wanted].quantity:
        return convert(clause.level, given, wanted)
    advice = "For a share of the unaged value, write “% retained”." if clause.unit == "%" else ""
    raise InputError(f"The pass rule is in {clause.unit}, but the values are in {unit}.", advice=advice)


@dataclass(frozen=True)
class Judgement:
    """A judgement is one clause's verdict on one withdrawal."""

    clause: Clause
    level: float
    verdict: Verdict
    above: int
    deciding: tuple[int, ...]
    """The places of the specimens that fall short, or where the clause is met, of the one that just meets it."""
    statistic: float | None = None
    """The median or the mean, where the clause is about that."""


def judge(
    clause: Clause, level: float, values: np.ndarray, failed: np.ndarray, written_for: int | None
) -> Judgement:
    """Return a clause's verdict. It is "not shown" if it turns on a specimen that did not break, or is missing.

    Where there are more specimens than the rule is written for, no more of them may fall short than it allows.
    """

    def passes(value: np.ndarray | float) -> np.ndarray:
        return np.where(np.isclose(value, level, rtol=1e-9, atol=0), clause.inclusive, value > level)

    order, size = np.argsort(values, kind="stable"), len(values)
    above, whole = int(passes(values).sum()), written_for or size
    verdict: Verdict
    if clause.subject in ("median", "mean"):
        average = np.median if clause.subject == "median" else np.mean
        least, most = float(average(values)), float(average(np.where(failed, values, np.inf)))
        verdict = "met" if passes(least) else "not shown" if passes(most) else "not met"
        middle = tuple(order[(size - 1) // 2 : size // 2 + 1].tolist()) if clause.subject == "median" else ()
        return Judgement(clause, level, "not shown" if size < whole else verdict, above, middle, least)
    needed = whole if clause.subject == "all" else clause.least
    short = order[: size - above]
    if above >= needed and len(short) <= whole - needed:
        return Judgement(clause, level, "met", above, (int(order[max(whole - needed, 0)]),))
    comparable = needed <= whole and (size <= whole or clause.subject == "all")
    verdict = "not met" if comparable and failed[short].sum() > whole - needed else "not shown"
    return Judgement(clause, level, verdict, above, tuple(short.tolist()))
