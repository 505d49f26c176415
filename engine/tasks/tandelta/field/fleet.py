"""This tab ranks all tested cables, the most urgent first."""

import math
from collections import Counter

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.notes import Tone
from cablelife.engine.phrases import count, listing, number, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Key,
    Lazy,
    Marked,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.links import SettingLink
from cablelife.engine.tandelta.field import ranking
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.cautions import fleet_cautions, recent_flags
from cablelife.engine.tandelta.field.grading import VERDICT_KEYS
from cablelife.engine.tandelta.field.outlook import Outlook
from cablelife.engine.tandelta.field.ranking import CableState, all_cables, latest_grades, tested_cables
from cablelife.engine.tandelta.field.settings import AdviceSettings, LoadSettings, ShownCable
from cablelife.engine.tandelta.field.severity import yearly_rise
from cablelife.engine.tandelta.model.grades import ACTION_REQUIRED, NOT_GRADED
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import methods, readings, reference, words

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


def build(context: Context) -> list[Block]:
    """Return the count of cables by outcome, the ranked list, and the rules that its actions come from."""
    states, calibration = context.shared(tested_cables), context.shared(field.applied_calibration).calibration
    texts = [methods.ORDER_METHOD, methods.RANK_METHOD, methods.GRADE_METHOD, methods.TREND_METHOD]
    if calibration:
        texts += [methods.LIFE_METHOD, f"Calibration: {words.calibration_line(calibration)}."]
    simulated = words.tests_are_simulated(context) or bool(calibration and calibration.simulated)
    return [
        _answer(context, states),
        Warnings(fleet_cautions(context)),
        parts.labelled(_ranked_list(context, states), simulated),
        reference.rules_table(context),
        parts.method_details(*texts),
    ]


def _outcome(state: CableState, verdict: int) -> str:
    if state.urgency == ranking.REPLACE:
        return "replace"
    return "life_only" if state.outlook and verdict == NOT_GRADED else VERDICT_KEYS[verdict]


def _answer(context: Context, states: list[CableState]) -> Answer:
    verdicts, untested = context.shared(latest_grades).verdict, len(context.shared(all_cables)) - len(states)
    tally = Counter(_outcome(state, verdicts[state.place]) for state in states)
    counts = [(f"{tally[key]:,}", phrase, tone) for key, (phrase, tone) in _OUTCOMES.items() if tally[key]]
    overdue, first = sum(state.advice.overdue for state in states if state.advice), states[0]
    text = sentences(
        f"{count(len(states), 'tested cable')}: {listing([f'{amount} {phrase}' for amount, phrase, _ in counts])}.",
        ""
        if first.urgency in (ranking.ROUTINE, ranking.NOT_ASSESSED)
        else f"The most urgent is “{first.cable.name}”.",
        f"The next test is overdue for {count(overdue, 'cable')}." if overdue else "",
        f"The register has {count(untested, 'more cable')} with no test." if untested else "",
    )
    return Answer(
        text, keys=[Key(f"Cables {phrase}", amount, tone=tone) for amount, phrase, tone in counts if tone]
    )


def _life_cell(outlook: Outlook) -> Shown:
    likely, early, late = (
        hours / HOURS_PER_YEAR for hours in (outlook.likely_h, outlook.early_h, outlook.late_h)
    )
    span = (
        f" (from {number(early, 2)})" if math.isinf(late) else f" ({number(early, 2)} to {number(late, 2)})"
    )
    return Shown(likely, number(likely, 2) + ("" if math.isnan(early) or not likely else span))


def _ranked_list(context: Context, states: list[CableState]) -> ResultTable:
    grades, applied = context.shared(field.grades), context.shared(field.applied_calibration)
    measured, rise, has_lives = grades.measured, yearly_rise(grades.measured), bool(applied.outlooks)
    flagged = [flag.entry for flag in recent_flags(context)]
    starred = {*measured.cable[flagged].tolist(), *applied.cautions}
    headers = ["No.", "Cable", "Grade", "Next test", "Action", *readings.FEATURE_HEADERS]
    headers += ["Rise a year", "Severity", "Rank in its kind", *(["Life [years]"] if has_lives else [])]

    def row(index: int) -> list[ResultCell]:
        state = states[index]
        cells: list[ResultCell] = [index + 1, state.cable.name + (" *" if state.place in starred else "")]
        if state.advice is None:
            cells.append(Marked("Repaired since", "neutral"))
            return cells + [None] * (len(headers) - len(cells))
        entry, rank, severity = state.entry, state.rank, state.severity
        action, rise_pct = words.action_text(state.advice), 100 * float(rise[entry] - 1)
        limit = "action" if grades.verdict[entry] == ACTION_REQUIRED else "study"
        return [
            *cells,
            _RANK_ONLY if rank and not grades.limits(entry) else words.grade_cell(grades, entry),
            words.next_test_text(state.advice),
            Marked(action, "bad") if state.urgency == ranking.REPLACE else action,
            *readings.feature_cells(grades, entry),
            None if math.isnan(rise_pct) else Shown(rise_pct, f"{rise_pct:+.0f} %".replace("-", "−"), "%"),
            None if math.isnan(severity) else Shown(severity, f"{number(severity, 2)} × {limit}"),
            rank and Shown(100 * rank.percentile, f"{rank.place:,} of {rank.among:,} {rank.kind}", "%"),
            *([state.outlook and _life_cell(state.outlook)] if has_lives else []),
        ]

    caption = [
        "The worst phase of the latest test, in 10⁻³. Severity is a multiple of the limit that it names. "
        "Rank 1 is the worst of its kind; that is not a grade.",
        "* Its record has a warning about the latest test." if starred else "",
    ]
    if has_lives:
        load, confidence = context.settings(LoadSettings).planned, context.settings(AdviceSettings).confidence
        caption.append(
            f"Life counts from the test, at {percent(load)} load; any range is at {percent(confidence, 4)}."
        )
    used = grades.limits_used(state.entry for state in states if state.entry >= 0)
    names = [state.cable.name for state in states]
    return ResultTable(
        "Cables by urgency",
        headers,
        Lazy(range(len(states)), row),
        sentences(*caption, *map(words.limits_source, used)),
        [SettingLink(ShownCable.key, "cable", name) for name in names],
        cables=names,
    )
