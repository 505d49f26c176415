"""A cable's record shows its latest test, its grade or its remaining life, and what to do next."""

import math
from collections.abc import Sequence

from cablelife.engine.days import date_of
from cablelife.engine.phrases import capitalised, listing, number, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Facts, Key, Lead, ResultTable, Shown, Warnings
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import Advice
from cablelife.engine.tandelta.field.cautions import cable_cautions, reading_cautions, table_notes
from cablelife.engine.tandelta.field.grading import Grades
from cablelife.engine.tandelta.field.outlook import Outlook
from cablelife.engine.tandelta.field.ranking import CableState, shown_state
from cablelife.engine.tandelta.field.settings import AdviceSettings, LoadSettings
from cablelife.engine.tandelta.field.severity import Rank
from cablelife.engine.tandelta.model.calibration import Calibration
from cablelife.engine.tandelta.model.grades import NO_ACTION
from cablelife.engine.tandelta.model.prediction import Load, predict_lives
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import history, readings, words


def build(context: Context, other_lives: Sequence[Block] = ()) -> list[Block]:
    """Return the record of the shown cable. `other_lives` is what other tasks say of it, and follows the answer."""
    state, grades = shown_state(context), context.shared(field.grades)
    measured, name, applied = grades.measured, state.cable.name, context.shared(field.applied_calibration)
    facts, repairs = [("Cable", words.cable_particulars(state.cable))], measured.repairs.get(state.place)
    if repairs:
        facts.append(("Repaired", ", ".join(str(date_of(day)) for day in repairs)))
    if state.advice is None:
        since = " since its repair" if repairs else ""
        return [Answer(f"“{name}” has not been measured{since}."), Facts(facts), *other_lives]
    entries, simulated, lives = state.latest_entries(measured), words.tests_are_simulated(context), []
    if state.outlook and applied.calibration:
        lives.append(_lives_by_load(context, applied.calibration, state.outlook))
        facts.append(("Calibration", words.calibration_line(applied.calibration)))
    facts.append(("Next test", next_test_basis(state.advice)))
    if state.rank and grades.verdict[state.entry]:
        facts.append(("Among similar cables", _rank_sentence(state.rank)))
    if remarks := readings.testers_remarks(context, measured, entries):
        facts.append(("Notes", remarks))
    text = sentences(f"{name}:", *findings(context, state), words.advice_sentence(state.advice))
    return [
        Answer(text, _lead(context, state, state.advice), key_findings(context, state)),
        Warnings([*cable_cautions(context, state, entries), *table_notes(context, name)]),
        *other_lives,
        parts.labelled(readings.voltage_figure(measured, entries), simulated),
        parts.labelled(readings.grade_table(grades, entries, "Latest test"), simulated),
        *lives,
        Facts(facts),
    ]


def _lead(context: Context, state: CableState, advice: Advice) -> Lead:
    """Return the answer for page one. Its headline is the life to plan on, or else the advice."""
    text = sentences(f"{state.cable.name}:", *findings(context, state, plain=True))
    action, outlook = words.advice_sentence(advice, plain=True), state.outlook
    if outlook and outlook.replace:
        return Lead("Plan to replace this cable.", sentences(text, action))
    if outlook and not math.isnan(outlook.early_h):
        life = words.life_text(outlook.early_h, plain=True)
        return Lead(f"Plan on {life} from the latest test.", sentences(text, action))
    return Lead(action, text)


def key_findings(context: Context, state: CableState) -> list[Key]:
    """Return the grade, the calibrated life and the next test, or nothing while a reading of the test is flagged."""
    grades, outlook, advice, keys = context.shared(field.grades), state.outlook, state.advice, []
    if advice is None or reading_cautions(context, state.latest_entries(grades.measured)):
        return []
    if grades.verdict[state.entry]:
        grade, day = words.grade_cell(grades, state.entry), grades.measured.test_date(state.entry)
        keys.append(Key("Tan δ grade", str(grade), f"tested on {day}", grade.tone))
    if outlook and outlook.replace:
        keys.append(Key("Calibrated life", "Used up", "replace the cable", "bad"))
    elif outlook:
        span = "" if math.isnan(outlook.early_h) else words.life_range(outlook.early_h, outlook.late_h)
        keys.append(Key("Calibrated life left", words.life_text(outlook.likely_h), span))
    next_test = Key("Next test", words.next_test_text(advice))
    return [*keys, next_test._replace(note="overdue", tone="caution") if advice.overdue else next_test]


def findings(context: Context, state: CableState, *, plain: bool = False) -> list[str]:
    """Return the sentences on a tested cable's grade or rank, and on its life or trend.

    With `plain` they suit a page that is signed: tan δ is in ‰, and no life is beyond 1,000 years.
    """
    grades, outlook = context.shared(field.grades), state.outlook
    measured, graded = grades.measured, grades.verdict[state.entry]
    texts = [_grade_sentence(grades, state.entry)] if graded or not outlook else []
    if state.rank and not graded and not outlook:
        texts.append(_rank_sentence(state.rank))
    if untested := measured.unmeasured.get(state.place):
        phases = [
            f"{measured.phase_in_words(i)} (before it: {words.grade_name(grades, i)})" for i in untested
        ]
        texts.append(f"Still to be measured after the repair: {listing(phases)}.")
    if outlook:
        texts.append(_life_sentence(context, outlook, plain))
    elif state.series is not None:
        texts.append(history.trend_sentence(context, state.series, plain))
    return texts


def next_test_basis(advice: Advice) -> str:
    """Return the date of the next test, with the rule, trend or life that set it."""
    when, years = words.next_test_text(advice), advice.rule.retest_years
    if advice.set_by != "grade":
        return f"{when}: the early end of its {advice.set_by}, but no sooner than the shortest interval."
    interval = f"{years:g} {'year' if years == 1 else 'years'}" if years else "at once"
    return f"{when}, by the rule for its grade ({interval}). {advice.rule.standing.rstrip('.')}."


def _rank_sentence(rank: Rank) -> str:
    if rank.among == 1:
        return (
            f"It is the only tested cable of its kind ({rank.kind}), so it stands first of one. This "
            "is a rank, not a grade."
        )
    return (
        f"Counted from the worst, it is number {rank.place:,} of the {rank.among:,} tested cables of its kind "
        f"({rank.kind}), at percentile {100 * rank.percentile:.0f}. This is a rank, and no grade."
    )


def _grade_sentence(grades: Grades, entry: int) -> str:
    phase, reason = grades.measured.phase_in_words(entry), words.grade_gap(grades, entry)
    if not grades.verdict[entry]:
        return f"{capitalised(phase)} is not graded, because {reason}."
    if grades.verdict[entry] > NO_ACTION:
        return f"{words.grade_name(grades, entry)}, decided by the {words.deciding_text(grades, entry)} of {phase}."
    if reason:
        return f"{words.grade_name(grades, entry)}: the test of {phase} is incomplete, as {reason}."
    return "No action: every phase that was measured is within the limits."


def _life_sentence(context: Context, outlook: Outlook, plain: bool) -> str:
    measured, reading = context.shared(field.measured), words.tan_delta_text(outlook.reading_e3, plain)
    where = f"With {reading}, {measured.phase_in_words(outlook.entry)} is in region {outlook.region}."
    if outlook.likely_h == 0:
        return where
    life, test_day = words.life_text(outlook.likely_h, plain), measured.day[outlook.entry]
    if not math.isnan(outlook.early_h):
        level = percent(context.settings(AdviceSettings).confidence, 4)
        life += f" ({level} range: {words.life_range(outlook.early_h, outlook.late_h, plain)})"
    worst_case = ", if its climb starts now," if outlook.region == "II" else ""
    return sentences(
        where,
        f"Its most probable remaining life{worst_case} is {life} from the test on {date_of(test_day)}.",
        "That time has run out." if date_of(test_day + outlook.likely_h / 24) < context.today else "",
    )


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
