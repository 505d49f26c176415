"""A cable's record shows its latest tests, its grade, its years and what to do next."""

import math
import re
from collections.abc import Sequence

from cablelife.engine.days import date_of, day_number
from cablelife.engine.phrases import capitalised, listing, number, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Facts, Key, Lead, ResultTable, Shown, Warnings
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import Advice
from cablelife.engine.tandelta.field.cautions import cable_cautions, reading_cautions, table_notes
from cablelife.engine.tandelta.field.checks import TYPING_SLIPS
from cablelife.engine.tandelta.field.grading import Grades
from cablelife.engine.tandelta.field.outlook import Outlook
from cablelife.engine.tandelta.field.ranking import CableState, shown_state
from cablelife.engine.tandelta.field.settings import AdviceSettings, LoadSettings
from cablelife.engine.tandelta.field.severity import Rank
from cablelife.engine.tandelta.model.calibration import Calibration
from cablelife.engine.tandelta.model.grades import NO_ACTION
from cablelife.engine.tandelta.model.prediction import Load, predict_lives
from cablelife.engine.tandelta.visit.remarks import standing_sentence
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import course, methods, readings, visit, words, years


def build(context: Context, other_lives: Sequence[Block] = ()) -> list[Block]:
    """Return the record of the shown cable. `other_lives` is what other tasks say of it, and follows the plot."""
    state, simulated = shown_state(context), words.tests_are_simulated(context)
    name, facts = state.cable.name, [("Cable", words.cable_particulars(state.cable))]
    repairs = context.shared(field.measured).repairs.get(state.place) if state.place >= 0 else None
    if repairs:
        facts.append(("Repaired", ", ".join(str(date_of(day)) for day in repairs)))
    if state.entry < 0 and not state.visit:
        since = " since its repair" if repairs else ""
        return [Answer(f"“{name}” has not been measured{since}."), Facts(facts), *other_lives]
    entries, ahead, of_test = list[int](), None, list[Block]()
    if state.entry >= 0:
        grades, calibration = (
            context.shared(field.grades),
            context.shared(field.applied_calibration).calibration,
        )
        entries = state.latest_entries(grades.measured)
        # One test that has used up the years leaves nothing to draw against them.
        days = set(grades.measured.day[grades.measured.cable == state.place].tolist())
        screened = state.screening and (len(days) > 1 or state.screening.outcome != "none_left")
        if state.outlook or screened or state.series is not None:
            ahead = course.years_figure(context, state)
        of_test += [
            readings.grade_table(grades, entries, "Latest test"),
            readings.voltage_figure(grades.measured, entries),
        ]
        of_test = parts.all_labelled(of_test, simulated)
        if state.outlook and calibration:
            of_test.append(_lives_by_load(context, calibration, state.outlook))
            facts.append(("Calibration", words.calibration_line(calibration)))
    instrument, remark = visit.tester_facts(context, state, entries)
    facts += [
        ("Next test", next_test_basis(state.advice) if state.advice else ""),
        ("Back-test", years.back_test_sentence(context) if state.screening else ""),
        (
            "Among similar cables",
            _rank_sentence(state.rank) if state.rank and state.grade and state.rank.among > 1 else "",
        ),
        ("Instrument", instrument),
        ("Notes", remark),
    ]
    text = sentences(f"{name}:", *findings(context, state), advice_text(state))
    blocks: list[Block | None] = [
        Answer(
            text, _lead(context, state), key_findings(context, state), advice=what_to_give(context, state)
        ),
        Warnings([*cable_cautions(context, state, entries), *table_notes(context, name)]),
        ahead and parts.labelled(ahead, simulated),
        visit.results_table(state),
        visit.places_figure(state),
        *of_test,
        *other_lives,
        Facts([(label, value) for label, value in facts if value]),
        methods.of_cables(context, [state]),
    ]
    return list(filter(None, blocks))


def advice_text(state: CableState, plain: bool = False) -> str:
    """Return what to do about a cable and when to test it again, or nothing if no test calls for anything."""
    if (advice := state.advice) is None:
        return ""
    pressing = state.screening and not state.screening.calm and state.screening.likely_day < advice.next_day
    return sentences(
        words.advice_sentence(advice, plain),
        "By the estimate it needs action before then, so look for the cause now."
        if pressing and not advice.at_once and not advice.overdue
        else "",
    )


def what_to_give(context: Context, state: CableState) -> str:
    """Return the request for the insulation or the year of laying, where a cable's answer waits for it."""
    if state.entry >= 0 and not context.shared(field.measured).insulation_name(state.entry):
        return "Give the cable's insulation, in the form or in the register, to get its grade."
    return years.years_advice(state)


def _lead(context: Context, state: CableState) -> Lead:
    """Return the answer for page one. Its headline is the early end of a calibrated life, or else the advice."""
    text = sentences(f"{state.cable.name}:", *findings(context, state, plain=True))
    action, outlook = advice_text(state, plain=True), state.outlook
    if outlook and outlook.replace:
        return Lead("Plan to replace this cable.", sentences(text, action))
    if outlook and not math.isnan(outlook.early_h) and not (state.advice and state.advice.at_once):
        life = words.life_text(outlook.early_h, plain=True)
        return Lead(f"A calibrated life of at least {life} from the latest test.", sentences(text, action))
    return Lead(action, text)


def key_findings(context: Context, state: CableState, *, with_visit: bool = True) -> list[Key]:
    """Return the grade, the years and the next test. They are withheld while a reading of the test may be a slip."""
    keys = []
    if with_visit and state.visit and (state.visit[0].calls_for_attention or state.entry < 0):
        verdict = visit.verdict_cell(state.visit[0])
        keys.append(
            Key("Other tests", str(verdict), f"tested on {date_of(state.visit[0].day)}", verdict.tone)
        )
    if state.entry >= 0:
        grades = context.shared(field.grades)
        flags = reading_cautions(context, state.latest_entries(grades.measured))
        if any(note.topic in (*TYPING_SLIPS, "averaged_rows") for note in flags):
            return keys
        if state.grade:
            grade, day = words.cable_grade(grades, state), grades.measured.test_date(state.entry)
            keys.append(Key("Tan δ grade", str(grade), f"tested on {day}", grade.tone))
        keys += filter(None, [years.years_key(state, day_number(context.today))])
    if (advice := state.advice) is None:
        return keys
    next_test = Key(
        "Next test", capitalised(words.next_test_text(advice._replace(overdue=False), in_full=True))
    )
    return [*keys, next_test._replace(note="overdue", tone="caution") if advice.overdue else next_test]


def findings(
    context: Context,
    state: CableState,
    *,
    plain: bool = False,
    with_visit: bool = True,
    graded_above: bool = False,
) -> list[str]:
    """Return the sentences on a cable's tests and its years. Another test that calls for attention comes first.

    With `plain` they suit a page that is signed: tan δ is in ‰, and no life is beyond 1,000 years. With `graded_above`,
    a headline has named the grade, so it is not repeated.
    """
    standings = state.visit if with_visit else ()
    first = [standing_sentence(standing) for standing in standings if standing.calls_for_attention]
    last = [standing_sentence(standing) for standing in standings if not standing.calls_for_attention]
    if state.entry < 0:
        return [*first, *last, f"It has no tan δ test{' since its repair' if state.place >= 0 else ''}."]
    grades, outlook = context.shared(field.grades), state.outlook
    measured, graded = grades.measured, grades.verdict[state.entry]
    texts = [_grade_sentence(grades, state, graded_above and not first)] if graded or not outlook else []
    if texts and first:
        texts[0] = f"By tan δ: {texts[0]}"
    if state.rank and state.rank.among > 1 and not graded and not outlook:
        texts.append(_rank_sentence(state.rank))
    if untested := measured.unmeasured.get(state.place):
        phases = [
            f"{measured.phase_in_words(i)} (before it: {words.grade_name(grades, i)})" for i in untested
        ]
        texts.append(f"Still to be measured after the repair: {listing(phases)}.")
    return [*first, *texts, years.years_sentence(context, state, plain), *last]


def next_test_basis(advice: Advice) -> str:
    """Return the date of the next test, with the rule, estimate or test that set it."""
    when, interval_years = capitalised(words.next_test_text(advice, in_full=True)), advice.rule.retest_years
    if advice.at_once:
        return f"{when}."
    if advice.set_by not in ("grade", "other tests"):
        if advice.at_shortest:
            return f"{when}: the shortest interval, since its {advice.set_by} allows no longer wait."
        return f"{when}: the early end of the range of its {advice.set_by}."
    interval = f"{interval_years:g} {'year' if interval_years == 1 else 'years'}"
    subject = "its grade" if advice.set_by == "grade" else "the verdict of its other tests"
    standing = re.sub(r"^(?:An?|Your) ", lambda word: word[0].lower(), advice.rule.standing.rstrip("."))
    return f"{when}, by the rule for {subject}: {interval} ({standing})."


def _rank_sentence(rank: Rank) -> str:
    return (
        f"Counted from the worst, it is number {rank.place:,} of the {rank.among:,} tested cables of its kind "
        f"({rank.kind}), at percentile {100 * rank.percentile:.0f}. This is a rank, and no grade."
    )


def _grade_sentence(grades: Grades, state: CableState, graded_above: bool) -> str:
    entry, name = state.entry, words.grade_name(grades, state.entry)
    phase, reason, limits = (
        grades.measured.phase_in_words(entry),
        words.grade_gap(grades, entry),
        grades.limits(entry),
    )
    if not grades.verdict[entry]:
        return f"{capitalised(phase)} is not graded, because {reason}."
    if grades.verdict[entry] > NO_ACTION:
        mixed = (
            f" The circuit is mixed. {words.limits_source(limits, standing=False)}"
            if limits and limits.alarm_only
            else ""
        )
        opening = "That is" if graded_above else f"{name},"
        return f"{opening} decided by the {words.deciding_text(grades, entry)} of {phase}.{mixed}"
    if not state.grade:
        return "Not graded: what was measured is within the limits, but that does not clear the cable."
    if reason:
        return f"{name}: the test of {phase} is incomplete, as {reason}."
    return f"{'Every' if graded_above else 'No action: every'} phase that was measured is within the limits."


def _lives_by_load(context: Context, calibration: Calibration, outlook: Outlook) -> ResultTable:
    settings, confidence = context.settings(LoadSettings), context.settings(AdviceSettings).confidence
    loads = field.loads_by_current(calibration, settings)

    def cells(current: float, load: Load) -> list[Shown | float | None]:
        lives_h = [float(end[0]) for end in predict_lives(calibration, outlook.reading_e3, confidence, load)]
        celsius, planned = load.conductor_c, " (planned)" if current == settings.planned else ""
        return [
            Shown(100 * current, percent(current) + planned, "%"),
            None if math.isnan(celsius) else Shown(celsius, f"{celsius:.0f} °C", "°C"),
            load.factor,
            *(None if math.isnan(hours) else Shown(hours, words.life_text(hours), "h") for hours in lives_h),
        ]

    caption = ["From the day of the test."]
    if calibration.scatter:
        caption.append(f"{percent(confidence, 4)} range, with the scatter between cables.")
    if None in loads.values():
        caption.append("Other loads need a calibration with an Arrhenius constant.")
    elif len(loads) > 1 and (activation_k := calibration.activation_k):
        caption.append(f"Loads assume ground at {settings.ground_c:g} °C and B = {number(activation_k)} K.")
    headers = ("Current", "Conductor", "Load factor", "Most probable", "Early end", "Late end")
    rows = [cells(current, load) for current, load in loads.items() if load]
    return parts.labelled(
        ResultTable("Remaining life", headers, rows, sentences(*caption)), calibration.simulated
    )
