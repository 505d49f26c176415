"""This tab ranks all tested cables, the most urgent first."""

import math
from collections import Counter
from collections.abc import Callable

from cablelife.engine.days import day_number
from cablelife.engine.notes import Tone
from cablelife.engine.phrases import count, listing, number, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    FURTHER,
    Answer,
    Block,
    Details,
    Key,
    Lazy,
    Marked,
    Paragraph,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.links import SettingLink
from cablelife.engine.tandelta.field import ranking
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import Advice
from cablelife.engine.tandelta.field.cautions import fleet_cautions, recent_flags
from cablelife.engine.tandelta.field.grading import VERDICT_KEYS, Grades
from cablelife.engine.tandelta.field.ranking import (
    CableState,
    all_cables,
    has_tan_delta,
    latest_grades,
    tested_cables,
)
from cablelife.engine.tandelta.field.settings import AdviceSettings, LoadSettings, ShownCable
from cablelife.engine.tandelta.field.severity import yearly_rise
from cablelife.engine.tandelta.model.grades import ACTION_REQUIRED, FURTHER_STUDY, NOT_GRADED
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import methods, readings, reference, visit, words, years

_OUTCOMES: dict[str, tuple[str, Tone | None]] = {
    "replace": ("to replace", "bad"),
    "action_required": ("with action required", "bad"),
    "further_study": ("for further study", "caution"),
    "no_action": ("with no action", "good"),
    "not_graded": ("with no grade", None),
    "life_only": ("with a calibrated life", None),
}
"""The answer counts the cables by these outcomes, in this order. Those with a tone are key figures too."""
_RANK_ONLY = Marked("Rank only", "neutral")
_MIXED = (
    "A mixed circuit is judged by the widest limits of its insulations, or by a blend of them, which is an "
    "assumption. That can raise an alarm, but clears nothing."
)


def build(context: Context) -> list[Block]:
    """Return the count of cables by outcome, the ranked list, and the rules that its actions come from."""
    states, measured = context.shared(tested_cables), has_tan_delta(context)
    calibration = context.shared(field.applied_calibration).calibration if measured else None
    simulated = words.tests_are_simulated(context) or bool(calibration and calibration.simulated)
    tried = years.back_test_sentence(context) if any(state.screening for state in states) else ""
    return [
        _answer(context, states),
        Warnings(fleet_cautions(context)),
        parts.labelled(_ranked_list(context, states), simulated),
        *([Paragraph(f"Back-test of the screening estimate: {tried}")] if tried else []),
        reference.rules_table(context),
        Details(FURTHER, [parts.labelled(_severities(context, states), simulated)]),
        methods.of_cables(context, states, methods.ORDER_METHOD, methods.RANK_METHOD),
    ]


def _outcome(state: CableState, verdicts: list[int]) -> str:
    if state.urgency == ranking.REPLACE:
        return "replace"
    verdict = verdicts[state.place] if state.place >= 0 else NOT_GRADED
    if state.visit and state.visit[0].calls_for_attention:
        verdict = max(verdict, state.visit[0].grade, FURTHER_STUDY)
    return "life_only" if state.outlook and verdict == NOT_GRADED else VERDICT_KEYS[verdict]


def _answer(context: Context, states: list[CableState]) -> Answer:
    verdicts = context.shared(latest_grades).verdict.tolist() if has_tan_delta(context) else []
    tally = Counter(_outcome(state, verdicts) for state in states)
    counts = [(f"{tally[key]:,}", phrase, tone) for key, (phrase, tone) in _OUTCOMES.items() if tally[key]]
    overdue, first = sum(state.advice.overdue for state in states if state.advice), states[0]
    untested, ageless = (
        len(context.shared(all_cables)) - len(states),
        sum(bool(years.years_advice(state)) for state in states),
    )
    text = sentences(
        f"{count(len(states), 'tested cable')}: {listing([f'{amount} {phrase}' for amount, phrase, _ in counts])}.",
        ""
        if first.urgency in (ranking.ROUTINE, ranking.NOT_ASSESSED)
        else f"The most urgent is “{first.cable.name}”.",
        f"The next test is overdue for {count(overdue, 'cable')}." if overdue else "",
        f"The register has {count(untested, 'more cable')} with no test." if untested else "",
    )
    keys = [Key(f"Cables {phrase}", amount, tone=tone) for amount, phrase, tone in counts if tone]
    advice = f"A year of laying, even a rough one, would give {count(ageless, 'more cable')} the years until action."
    bare = sum(state.entry >= 0 and not state.cable.insulation for state in states)
    wanted = (
        f"The insulation is not known for {count(bare, 'cable')}: open a cable register, or fill it in there."
    )
    return Answer(text, keys=keys, advice=sentences(wanted if bare else "", advice if ageless else ""))


def _grade_cell(grades: Grades | None, state: CableState) -> Marked:
    """Return the gravest thing that is known of a cable."""
    if state.urgency == ranking.REPLACE:
        return Marked("Replace", "bad")
    # A failed sheath must not hide that the insulation itself needs action.
    if state.visit and (state.entry < 0 or (state.failed_test and state.grade != ACTION_REQUIRED)):
        return visit.verdict_cell(state.visit[0])
    if state.visit and state.visit[0].calls_for_attention and state.grade < FURTHER_STUDY:
        return visit.verdict_cell(state.visit[0])
    if grades is None or state.entry < 0:
        return Marked("Repaired since", "neutral")
    if state.rank and not state.grade and not grades.can_clear(state.entry):
        return _RANK_ONLY
    return words.cable_grade(grades, state)


def _next_test_cell(advice: Advice) -> str:
    text = words.next_test_text(advice._replace(overdue=False))
    return Marked(text, "caution") if advice.overdue else text


def _table(
    title: str,
    states: list[CableState],
    headers: list[str],
    row: Callable[[int], list[ResultCell]],
    caption: str,
) -> ResultTable:
    names = [state.cable.name for state in states]
    links = [SettingLink(ShownCable.key, "cable", name) for name in names]
    return ResultTable(title, headers, Lazy(range(len(states)), row), caption, links, cables=names)


def _ranked_list(context: Context, states: list[CableState]) -> ResultTable:
    grades, starred = context.shared(field.grades) if has_tan_delta(context) else None, set[int]()
    if grades:
        flagged = [flag.entry for flag in recent_flags(context)]
        starred = {
            *grades.measured.cable[flagged].tolist(),
            *context.shared(field.applied_calibration).cautions,
        }

    def row(index: int) -> list[ResultCell]:
        state = states[index]
        return [
            index + 1,
            state.cable.name + (" *" if state.place in starred else ""),
            _grade_cell(grades, state),
            years.years_cell(state, day_number(context.today)),
            state.advice and _next_test_cell(state.advice),
            *(readings.feature_cells(grades, state.entry) if grades and state.entry >= 0 else [None] * 3),
        ]

    caption = [
        "The worst phase of the latest test, in 10⁻³.",
        "The years count from that test. They are screening estimates with their 90 % range, and no time to failure."
        if any(state.screening for state in states)
        else "",
        "A marked date is overdue." if any(state.advice and state.advice.overdue for state in states) else "",
        "* Its record has a warning about the latest test." if starred else "",
    ]
    if any(state.outlook for state in states):
        load, confidence = context.settings(LoadSettings).planned, context.settings(AdviceSettings).confidence
        caption.append(
            f"† A calibrated life from the test, at {percent(load)} load; any range is at {percent(confidence, 4)}."
        )
    used = grades.limits_used(state.entry for state in states if state.entry >= 0) if grades else []
    # Each blend has limits of its own, which its cable's record gives.
    caption += dict.fromkeys(words.limits_source(limits) for limits in used if not limits.alarm_only)
    caption.append(_MIXED if any(limits.alarm_only for limits in used) else "")
    headers = ["No.", "Cable", "Grade", "Years to action", "Next test", *readings.FEATURE_HEADERS]
    return _table("Cables by urgency", states, headers, row, sentences(*caption))


def _severities(context: Context, states: list[CableState]) -> ResultTable:
    grades = context.shared(field.grades) if has_tan_delta(context) else None
    rise = yearly_rise(grades.measured).tolist() if grades else []

    def row(index: int) -> list[ResultCell]:
        state = states[index]
        rank, severity = state.rank, state.severity
        rise_pct = 100 * (rise[state.entry] - 1) if state.entry >= 0 else math.nan
        limit = "action" if state.grade == ACTION_REQUIRED else "study"
        return [
            state.cable.name,
            None if math.isnan(rise_pct) else Shown(rise_pct, f"{rise_pct:+.0f} %".replace("-", "−"), "%"),
            None if math.isnan(severity) else Shown(severity, f"{number(severity, 2)} × {limit}"),
            rank and Shown(100 * rank.percentile, f"{rank.place:,} of {rank.among:,} {rank.kind}", "%"),
            state.advice and words.action_text(state.advice),
        ]

    caption = "Severity is a multiple of the limit that it names. Rank 1 is the worst of its kind; that is not a grade."
    headers = ["Cable", "Rise a year", "Severity", "Rank in its kind", "Action"]
    return _table("Severity, rank and action", states, headers, row, caption)
