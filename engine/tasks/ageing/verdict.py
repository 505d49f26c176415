"""This module words the verdict of the pass rule, with the specimens that decide it."""

from cablelife.engine.ageing.log import Log
from cablelife.engine.ageing.rule import Judgement
from cablelife.engine.ageing.verdicts import Ruling, Rulings
from cablelife.engine.lab.requirement import TONES, Verdict, worst
from cablelife.engine.phrases import capitalised, count, in_digits, listing, plain_number, sentences
from cablelife.engine.report.blocks import Key, Marked, ResultTable
from cablelife.engine.tasks.ageing.words import at_text, withdrawal_text
from cablelife.engine.units import convert

WORDS: dict[Verdict, str] = {"met": "PASS", "not shown": "NOT DECIDED", "not met": "FAIL"}
_MOST_EXPLAINED, _MOST_SPECIMENS = 3, 6


def _place(log: Log, judged: Rulings, ruling: Ruling) -> str:
    """Return the material and the withdrawal that a ruling is about."""
    assert judged.rule
    whose, time = f"for “{ruling.group}”" if len(log.materials) > 1 else "", judged.rule.time
    if ruling.withdrawal:
        age = withdrawal_text(log, ruling.withdrawal)
        return sentences(whose, f"after {age}" if ruling.withdrawal.time_h else age)
    named = f"after {log.age_text(convert(*time, 'h'))}" if time else ""
    return sentences(whose, (named + at_text(judged.rule.oven_c)).strip())


def _overall(judged: Rulings) -> Verdict:
    return worst(ruling.verdict for ruling in judged.items)


def _worst_first(judged: Rulings) -> list[Ruling]:
    return sorted(judged.items, key=lambda ruling: -list(TONES).index(ruling.verdict))


def texts(log: Log, judged: Rulings) -> list[str]:
    """Return the verdict in one sentence, and then the sentences that say why. With no rule there are none."""
    if not judged.items:
        return []
    shown = list(judged.items) if len(judged.items) <= _MOST_EXPLAINED else _worst_first(judged)[:1]
    headline = "; ".join(f"{WORDS[ruling.verdict]} {_place(log, judged, ruling)}" for ruling in shown)
    if len(shown) < len(judged.items):
        passed = sum(ruling.verdict == "met" for ruling in judged.items)
        headline = f"{WORDS[_overall(judged)]}: {passed} of {len(judged.items)} withdrawals pass"
    rule = f"The rule is “{judged.text}”."
    return [f"{headline}.", rule, *(_why(log, judged, ruling) for ruling in shown)]


def _why(log: Log, judged: Rulings, ruling: Ruling) -> str:
    assert judged.rule
    opening = f"{capitalised(_place(log, judged, ruling))}:" if len(judged.items) > 1 else ""
    if ruling.withdrawal is None:
        return sentences(opening, "The table has no such withdrawal.")
    size, wanted = len(ruling.withdrawal.members), judged.rule.specimens
    deciding = [judgement for judgement in ruling.judgements if judgement.verdict == ruling.verdict]
    unbroken = not log.materials[ruling.group].specimens.failed[ruling.withdrawal.members].all()
    odd = f"The rule is for {count(wanted or size, 'specimen')}, but the withdrawal has {size}."
    return sentences(
        opening,
        "" if wanted in (None, size) else odd,
        *(f"{capitalised(_counted(log, ruling, j))}{_named(log, ruling, j)}." for j in deciding),
        "Not all of them broke." if unbroken and ruling.verdict == "not shown" else "",
    )


def _level(log: Log, judgement: Judgement) -> str:
    level = plain_number(judgement.level, 4) if judgement.clause.relative else in_digits(judgement.level, ",")
    return f"{'at or ' if judgement.clause.inclusive else ''}above {level} {log.unit}".rstrip()


def _counted(log: Log, ruling: Ruling, judgement: Judgement) -> str:
    """Return what a clause found, as in "5 of 6 are above 18 kV/mm, and 4 must be"."""
    assert ruling.withdrawal
    clause, size = judgement.clause, len(ruling.withdrawal.members)
    if judgement.statistic is not None:
        statistic = f"the {clause.subject} is {log.value_text(judgement.statistic, 4)}"
        return f"{statistic}, {'which is' if judgement.verdict == 'met' else 'but must be'} {_level(log, judgement)}"
    above = f"{judgement.above} of {size} {'is' if judgement.above == 1 else 'are'} {_level(log, judgement)}"
    needed = "all" if clause.subject == "all" else clause.least
    return f"{above}, {'and' if judgement.verdict == 'met' else 'but'} {needed} must be"


def _specimens(log: Log, ruling: Ruling, judgement: Judgement) -> str:
    assert ruling.withdrawal
    material, places = log.materials[ruling.group], ruling.withdrawal.members[list(judgement.deciding)]
    values, failed = material.specimens.value, material.specimens.failed
    texts = [
        f"{log.specimen_name(row)} with {'' if broke else 'over '}{in_digits(value, ',')}"
        for row, value, broke in zip(material.rows[places], values[places], failed[places], strict=True)
    ]
    return listing(texts, _MOST_SPECIMENS)


def _named(log: Log, ruling: Ruling, judgement: Judgement) -> str:
    if not judgement.deciding:
        return ""
    if judgement.statistic is not None:
        how = "decided by"
    elif judgement.verdict != "met":
        how = "falling short:"
    else:
        how = "the lowest is" if judgement.clause.subject == "all" else "the lowest that counts is"
    return f" ({how} {_specimens(log, ruling, judgement)})"


def keys(log: Log, judged: Rulings) -> list[Key]:
    """Return the verdict as a key figure for each of a few rulings, or else one for all."""
    if len(judged.items) > 2:
        overall = _overall(judged)
        share = f"{sum(ruling.verdict == 'met' for ruling in judged.items)} of {len(judged.items)} pass"
        return [Key("Pass rule", WORDS[overall], share, TONES[overall])]
    return [
        Key("Pass rule", WORDS[ruling.verdict], _place(log, judged, ruling), TONES[ruling.verdict])
        for ruling in judged.items
    ]


def tables(log: Log, judged: Rulings) -> list[ResultTable]:
    """Return the table of every clause's verdict, where the answer has no room for them all."""
    rows = [
        (
            capitalised(_place(log, judged, ruling)),
            Marked(WORDS[judgement.verdict], TONES[judgement.verdict]),
            capitalised(_counted(log, ruling, judgement)),
            _specimens(log, ruling, judgement),
        )
        for ruling in judged.items
        for judgement in ruling.judgements
    ]
    headers = ["Withdrawal", "Verdict", "Result", "Deciding specimens"]
    return [ResultTable("Pass rule", headers, rows)] if len(judged.items) > _MOST_EXPLAINED and rows else []
