"""All tested cables, the most severe first."""

import math
from collections import Counter
from collections.abc import Mapping

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.notes import Tone
from cablelife.engine.phrases import count, listing, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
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
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.doubts import Doubt, placed
from cablelife.engine.tandelta.field.grading import ACTION_REQUIRED
from cablelife.engine.tandelta.field.outlook import Outlook
from cablelife.engine.tandelta.field.ranking import REPLACE, ROUTINE, UNKNOWN, State, latest, ranked, tested
from cablelife.engine.tandelta.field.settings import AdviceSettings, LoadSettings, ShownCable
from cablelife.engine.tandelta.field.severity import yearly_rise
from cablelife.engine.tasks.tandelta.field import reference, words

_TOLD = (
    "with no grade",
    "with no action",
    "for further study",
    "with action required",
    "with a calibrated life",
)
_ORDER = (
    "Cables to replace come first, then those whose grade requires action, those whose calibrated life or ungraded "
    "trend is due within a year, those for further study, those with no grade, and the rest. Within a grade the "
    "higher severity goes first. Severity is the worst feature over the limit that it has passed, times the "
    "yearly rise of the mean since the test before, which counts up to twofold. With no action it is measured "
    "against the limit for further study."
)
_RANK = (
    "The rank compares the latest tests of your own cables with the same kind of insulation and frequency. "
    "A cable's highest percentile in the deviation, the tip-up and the mean decides. This is a rank, not a grade: "
    "the worst of a sound fleet may be sound."
)
_MOST_DOUBTS = 3


def build(context: Context) -> list[Block]:
    states, applied = context.shared(tested), context.shared(field.applied)
    verdicts, untested = context.shared(latest).verdict, len(context.shared(ranked)) - len(states)
    tally = Counter(
        "to replace" if one.urgency == REPLACE else _TOLD[verdicts[one.place] or bool(one.outlook) * -1]
        for one in states
    )
    told = [f"{tally[text]:,} {text}" for text in ("to replace", *_TOLD[3::-1], _TOLD[-1]) if tally[text]]
    answer = [f"{count(len(states), 'tested cable')}: {listing(told)}."]
    if states[0].urgency not in (ROUTINE, UNKNOWN):
        answer.append(f"The most urgent is “{states[0].cable.name}”.")
    if overdue := sum(one.advice.overdue for one in states if one.advice):
        answer.append(f"The next test is overdue for {count(overdue, 'cable')}.")
    if untested:
        answer.append(f"The register has {count(untested, 'more cable')} with no test.")
    tones: dict[str, Tone] = {"to replace": "bad", _TOLD[3]: "bad", _TOLD[2]: "caution", _TOLD[1]: "good"}
    keys = [
        Key(f"Cables {text}", f"{tally[text]:,}", tone=tone) for text, tone in tones.items() if tally[text]
    ]
    methods = [_ORDER, _RANK, words.GRADE_METHOD, words.TREND_METHOD]
    if applied.calibration:
        methods += [words.LIFE_METHOD, f"Calibration: {words.calibration_line(applied.calibration)}."]
    return [
        Answer(" ".join(answer), keys=keys),
        Warnings(warnings(context)),
        _list(context, states),
        reference.rules_table(context),
        Details(METHOD, [Paragraph(text) for text in methods]),
    ]


def warnings(context: Context, *, doubts: bool = True) -> list[str]:
    read, applied, trending = (
        context.shared(field.measured),
        context.shared(field.applied),
        context.shared(field.trending),
    )
    recent = _recent_doubts(context) if doubts else []
    found = [*applied.warnings, *(placed(read, one, name=True) for one in recent[:_MOST_DOUBTS])]
    if len(recent) > _MOST_DOUBTS:
        found.append(
            f"{count(len(recent) - _MOST_DOUBTS, 'more reading')} to check. The list marks their cables with a star."
        )

    def about(texts: Mapping[int, str], summary: str) -> list[str]:
        names = [f"“{read.cable_names[cable]}”" for cable in texts]
        if len(texts) > 2:
            return [f"{summary} {count(len(texts), 'cable')}: {listing(names, 3)}. Their records say why."]
        return [f"{name}: {text}" for name, text in zip(names, texts.values(), strict=True)]

    found += about(applied.outlooks.cautions, "The calibration is applied, but may not suit")
    found += about(applied.outlooks.refused, "The calibration is not applied to")
    unlike = {
        cable: "Its trend mixes tests at unlike temperatures."
        for cable in trending.first_due
        if trending.temperature_span_k[cable] > field.UNLIKE_K
    }
    return [*found, *about(unlike, "Unlike temperatures weaken the trend of"), *words.field_warnings(context)]


def _life(outlook: Outlook) -> Shown:
    likely, early, late = (
        hours / HOURS_PER_YEAR for hours in (outlook.likely_h, outlook.early_h, outlook.late_h)
    )
    span = (
        f" (from {number(early, 2)})" if math.isinf(late) else f" ({number(early, 2)} to {number(late, 2)})"
    )
    return Shown(likely, number(likely, 2) + ("" if math.isnan(early) or not likely else span))


def _recent_doubts(context: Context) -> list[Doubt]:
    read = context.shared(field.measured)
    entries = set(read.latest(read.current).tolist())
    return [one for one in context.shared(field.doubted) if one.entry in entries]


def _list(context: Context, states: list[State]) -> ResultTable:
    grades, applied = context.shared(field.grades), context.shared(field.applied)
    read, rise, lives = grades.measured, yearly_rise(grades.measured), bool(applied.outlooks.by_cable)
    starred = {
        int(read.cable[one.entry]) for one in _recent_doubts(context)
    } | applied.outlooks.cautions.keys()

    def row(index: int) -> list[ResultCell]:
        cable, place, entry, outlook, _, _, advice, severe, standing = states[index]
        head: list[ResultCell] = [index + 1, cable.name + " *" * (place in starred)]
        if advice is None:
            return [*head, Marked("Repaired since", "neutral"), *[None] * (8 + lives)]
        limits, growth = grades.limits(entry), float(rise[entry] - 1)
        edges = limits.values_e3.ravel().tolist() if limits else []
        return [
            *head,
            grades.marked(entry) if limits or not standing else Marked("Rank only", "neutral"),
            advice.when,
            Marked(advice.action, "bad") if states[index].urgency == REPLACE else advice.action,
            *(words.reading_cell(value, edges) for value in read.features_e3[::-1, entry].tolist()),
            None
            if math.isnan(growth)
            else Shown(100 * growth, f"{growth:+.0%}".replace("%", " %").replace("-", "−"), "%"),
            None
            if math.isnan(severe)
            else Shown(
                severe,
                f"{number(severe, 2)} × {'action' if grades.verdict[entry] == ACTION_REQUIRED else 'study'}",
            ),
            standing
            and Shown(
                100 * standing.percentile, f"{standing.place:,} of {standing.among:,} {standing.kind}", "%"
            ),
            *([outlook and _life(outlook)] if lives else []),
        ]

    headers = [
        "No.",
        "Cable",
        "Grade",
        "Next test",
        "Action",
        "Mean",
        "Tip-up",
        "Deviation",
        "Rise a year",
        "Severity",
        "Rank in its kind",
    ]
    notes = [
        "The worst phase of the latest test, in 10⁻³. Severity is a multiple of the limit that it names. "
        "Rank 1 is the worst of its kind; that is not a grade.",
        *(["* Its record has a warning about the latest test."] if starred else []),
    ]
    if lives:
        load, confidence = context.settings(LoadSettings).planned, context.settings(AdviceSettings).confidence
        notes.append(
            f"Life counts from the test, at {percent(load)} load; any range is at {percent(confidence, 4)}."
        )
    used = dict.fromkeys(grades.limits(state.entry) for state in states if state.entry >= 0)
    simulated = words.field_simulated(context) or bool(applied.calibration and applied.calibration.simulated)
    names = [state.cable.name for state in states]
    return ResultTable(
        words.marked("Cables by urgency", simulated),
        [*headers, *["Life [years]"] * lives],
        Lazy(range(len(states)), row),
        " ".join([*notes, *(f"Limits for {one}" for one in used if one)]),
        [SettingLink(ShownCable.key, "cable", name) for name in names],
        cables=names,
    )
