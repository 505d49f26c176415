"""This module words the answer of an ageing test: the verdict of the pass rule, then each material's time or index."""

import math
from collections.abc import Iterator

from cablelife.engine.ageing.model.withdrawals import Withdrawal
from cablelife.engine.ageing.study import Result, Study, study
from cablelife.engine.ageing.verdicts import rulings
from cablelife.engine.estimate import Estimate
from cablelife.engine.notes import Note
from cablelife.engine.phrases import Style, capitalised, for_group, in_digits, listing, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Key, Lead
from cablelife.engine.tasks.ageing import verdict
from cablelife.engine.tasks.ageing.words import (
    CELSIUS,
    KELVIN,
    at_text,
    end_text,
    per_cent,
    range_text,
    ranged,
    withdrawal_text,
)

_MOST_NAMED, _MOST_KEYS = 3, 4


def answer(context: Context, notes: list[Note]) -> Answer:
    """Return the answer, with the notes that must be read with it."""
    whole, judged = context.shared(study), context.shared(rulings)
    named = _named(whole)
    findings = _findings(whole, named)
    more = [_further(whole, group) for group in named]
    if len(named) < len(whole.results):
        more.append(
            f"Of the {len(whole.results):,} groups, only the weakest and the strongest are named here."
        )
    level = f"The ranges are {percent(whole.model.confidence, 4)} confidence bounds."
    texts = [*verdict.texts(whole.log, judged), *findings]
    lead = Lead(texts[0], sentences(*texts[1:], *more, level))
    keys = [*verdict.keys(whole.log, judged), *_keys(whole, named)][:_MOST_KEYS]
    return Answer(sentences(*texts, *more), lead, keys, notes, _advice(whole))


def _named(whole: Study) -> list[str]:
    """Return the groups that the answer speaks of: all of a few, or else the weakest and the strongest."""

    def strength(group: str) -> float:
        result = whole.results[group]
        estimate = result.time_h or result.index_c
        return estimate.value if estimate else math.inf

    ranked = sorted((group for group, r in whole.results.items() if r.outcome != "no time"), key=strength)
    if len(whole.results) <= _MOST_NAMED:
        return list(whole.results)
    return list(dict.fromkeys([*ranked[:1], *ranked[-1:]])) or list(whole.results)[:1]


def most_aged(result: Result) -> Withdrawal | None:
    """Return the last withdrawal, or of several ovens' last ones the one that retains least."""
    last = {withdrawal.oven_c: withdrawal for withdrawal in result.withdrawals if withdrawal.time_h}
    return min(last.values(), key=lambda withdrawal: withdrawal.median, default=None)


def _median(whole: Study) -> str:
    return f"the median {'specimen' if whole.log.of_end_times else whole.log.quantity}"


def _subject(whole: Study, group: str) -> str:
    return _median(whole) + (f" of “{group}”" if len(whole.results) > 1 else "")


def _falls(whole: Study) -> str:
    return "reaches the end point" if whole.log.of_end_times else f"falls to {end_text(whole)}"


def _findings(whole: Study, named: list[str]) -> list[str]:
    """Return the sentences that say how long each material lasts. Those that have a time, or an index, share one."""
    results, size = {group: whole.results[group] for group in named}, len(whole.results)
    texts, timed = [], {group: (r.at_c, r.time_h) for group, r in results.items() if r.time_h}
    for at_c in dict.fromkeys(at_c for at_c, _ in timed.values()):
        times = [
            ranged(time_h, whole.log.time_style(time_h.value)) + for_group(group, size)
            for group, (group_c, time_h) in timed.items()
            if group_c == at_c
        ]
        text = f"{_median(whole)} {_falls(whole)} after {listing(times)}."
        beyond = any(results[group].beyond_test for group in timed if timed[group][0] == at_c)
        texts.append(
            capitalised(sentences("by extrapolation," if beyond else "", at_text(at_c).strip(), text))
        )
    untimed = {group: result for group, result in results.items() if group not in timed}
    if indices := [ranged(r.index_c, CELSIUS) + for_group(g, size) for g, r in untimed.items() if r.index_c]:
        there = f"{_median(whole)} {_falls(whole)} after {in_digits(whole.model.index_h, ',')} h"
        texts.append(f"The temperature index is {listing(indices)}: at that temperature {there}.")
    return [*texts, *(_without_time(whole, group) for group, result in untimed.items() if not result.index_c)]


def _without_time(whole: Study, group: str) -> str:
    """Return the sentence on what the test shows of a material that has neither a time nor an index."""
    result, subject = whole.results[group], _subject(whole, group)
    if result.outcome == "levels off":
        floor = ranged(result.parameters["floor"], per_cent)
        return f"{capitalised(subject)} levels off at {floor} of its unaged value, above the end point."
    if result.outcome == "no decline":
        return f"{capitalised(subject)} shows no decline so far, so there is no time to the end point."
    return _observed(whole, group) or _reason(whole, group)


def _reason(whole: Study, group: str) -> str:
    reason = whole.results[group].reason
    fact = reason.fact if reason else "The fit gives no time to the end point."
    return f"“{group}”: {fact}" if len(whole.results) > 1 else fact


def _observed(whole: Study, group: str) -> str:
    """Return what was measured at the most aged withdrawal, with no fitted curve."""
    result, log = whole.results[group], whole.log
    if not (withdrawal := most_aged(result)):
        return ""
    median = f"{'at least ' if withdrawal.at_least else ''}{log.value_text(withdrawal.median)}"
    text = f"After {withdrawal_text(log, withdrawal)} {_subject(whole, group)} is {median}"
    if not (retained := withdrawal.retained) or result.material.initial:
        return f"{text}."
    return f"{text}, or {ranged(retained, per_cent)} of its unaged value."


def _further(whole: Study, group: str) -> str:
    """Return the sentences that follow a material's finding."""
    result, texts = whole.results[group], []
    if result.outcome == "no time":
        return _reason(whole, group) if most_aged(result) else ""
    if result.early_h and len(whole.results) == 1:
        texts.append(
            f"10 % of the specimens get there by {ranged(result.early_h, whole.log.time_style(result.early_h.value))}."
        )
    index = (
        f"the temperature index is {ranged(result.index_c, CELSIUS)}"
        if result.index_c and result.time_h
        else ""
    )
    halving = f"the halving interval is {ranged(result.halving_k, KELVIN)}" if result.halving_k else ""
    if index or halving:
        whose = f"For “{group}”" if len(whole.results) > 1 else ""
        return sentences(
            *texts, capitalised(sentences(whose, listing(list(filter(None, [index, halving]))))) + "."
        )
    return sentences(*texts, _observed(whole, group) if len(whole.results) == 1 or not result.time_h else "")


def _advice(whole: Study) -> str:
    results = whole.results.values()
    wanted = whole.service_c is None and any(result.index_c for result in results)
    return sentences(
        "Give a service temperature to get the time at it." if wanted else "",
        *dict.fromkeys(result.reason.advice for result in results if result.reason),
    )


def _keys(whole: Study, named: list[str]) -> list[Key]:
    """Return each material's first key figure, then each one's second, while all of a kind have room."""
    by_group = [list(_keys_of(whole, group)) for group in named]
    return [key for rank in list(zip(*by_group, strict=False))[: _MOST_KEYS // len(named)] for key in rank][
        : 3 if len(named) == 1 else _MOST_KEYS
    ]


def _keys_of(whole: Study, group: str) -> Iterator[Key]:
    result, last = whole.results[group], most_aged(whole.results[group])
    figures: list[tuple[str, Estimate | None, Style]] = [
        (
            f"Time to the end point{at_text(result.at_c)}",
            result.time_h,
            whole.log.time_style(result.time_h.value if result.time_h else 0),
        ),
        ("Temperature index", result.index_c, CELSIUS),
        ("Halving interval", result.halving_k, KELVIN),
        ("Levels off at", result.parameters.get("floor"), per_cent),
    ]
    if last and not result.index_c:
        figures.append((f"Retained after {withdrawal_text(whole.log, last)}", last.retained, per_cent))
    for label, estimate, style in figures:
        if estimate:
            bounded = estimate.lower is not None or estimate.upper is not None
            note = f"{percent(whole.model.confidence, 4)}: {range_text(estimate, style)}" if bounded else ""
            yield Key(
                f"{label} ({group})" if len(whole.results) > 1 else label, style(estimate.value, 3), note
            )
