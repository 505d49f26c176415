"""These are the phrases and cells that several tan δ tabs share.

With `plain`, a function writes for a page that is signed: tan δ in ‰, and no life beyond 1,000 years.
"""

import math

import numpy as np

from cablelife.engine.assets.register import Cable
from cablelife.engine.days import HOURS_PER_YEAR, date_of
from cablelife.engine.notes import Tone
from cablelife.engine.phrases import (
    LONGEST_PLAIN_YEARS,
    duration,
    listing,
    number,
    plain_duration,
    plain_number,
)
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Marked, Shown
from cablelife.engine.report.figure import Axis
from cablelife.engine.tandelta.field.actions import Advice
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.grading import GRADED_HZ, Grades, LimitSet
from cablelife.engine.tandelta.field.ranking import CableState
from cablelife.engine.tandelta.model.calibration import Calibration
from cablelife.engine.tandelta.model.grades import NO_ACTION

TAN_DELTA_AXIS = Axis("Tan δ [10⁻³]", plain_label="Tan δ [‰]")
VERDICT_NAMES = ("Not graded", "No action", "Further study", "Action required")
VERDICT_TONES: tuple[Tone, ...] = ("neutral", "good", "caution", "bad")
FEATURE_NAMES = ("deviation", "tip-up", "mean")


def tan_delta_text(value_e3: float, plain: bool = False) -> str:
    """Return a tan δ with three digits, as "9.07×10⁻³" or plainly as "9.07 ‰"."""
    return f"{plain_number(value_e3)} ‰" if plain else f"{number(value_e3)}×10⁻³"


def limit_text(limit_e3: float, plain: bool = False) -> str:
    """Return a limit for tan δ with the digits that it was given with."""
    return f"{limit_e3:g}{' ‰' if plain else '×10⁻³'}"


def tests_are_simulated(context: Context) -> bool:
    """Return whether the project's tan δ measurements are simulated."""
    return (table := context.whole_table(MEASUREMENTS)) is not None and table.source.simulated


def grade_name(grades: Grades, entry: int) -> str:
    """Return the name of an entry's grade, as in "Further study (partial)"."""
    return VERDICT_NAMES[grades.verdict[entry]] + (" (partial)" if grades.partial[entry] else "")


def deciding_text(grades: Grades, entry: int) -> str:
    """Return the names of the features that call for study or action, or nothing if none does."""
    features = grades.deciding_features(entry) if grades.verdict[entry] > NO_ACTION else []
    return listing([FEATURE_NAMES[feature] for feature in features])


def grade_summary(grades: Grades, entry: int) -> str:
    """Return an entry's grade in one line, with the features that decided it and what the test lacks."""
    features, gap = deciding_text(grades, entry), grade_gap(grades, entry)
    return grade_name(grades, entry) + (f", by {features}" if features else "") + (f"; {gap}" if gap else "")


def grade_gap(grades: Grades, entry: int) -> str:
    """Return a clause on why an entry is not graded or only in part, or nothing if it is graded in full."""
    if grades.verdict[entry] and not grades.partial[entry]:
        return ""
    measured, insulation = grades.measured, grades.measured.insulation_name(entry)
    if measured.frequency_hz[entry] != GRADED_HZ:
        return f"the limits are for 0.1 Hz, and this test was at {measured.frequency_hz[entry]:g} Hz"
    if not insulation:
        return "the insulation is not given"
    if (limits := grades.limits(entry)) and limits.alarm_only and not grades.verdict[entry]:
        return "no limits can clear mixed insulation, where one part can mask the other"
    if grades.limits(entry) is None:
        return f"there are no limits for the insulation “{insulation}”"
    if measured.mean_e3[entry] < 0 and not grades.verdict[entry]:
        return "its reading is negative, so it must be measured again"
    no_deviation, no_tip_up, no_mean = np.isnan(measured.features_e3[:, entry])
    lacks = ["the step at U₀"] if no_mean else ["the deviation at U₀"] if no_deviation else []
    lacks += ["the step at 0.5 U₀ or 1.5 U₀"] if no_tip_up else []
    return f"it lacks {' and '.join(lacks)}" if lacks else "its limit set is empty"


def grade_cell(grades: Grades, entry: int) -> Marked:
    """Return an entry's grade as a cell with its coloured symbol."""
    return Marked(grade_name(grades, entry), VERDICT_TONES[grades.verdict[entry]])


def cable_grade(grades: Grades, state: CableState) -> Marked:
    """Return a tested cable's grade by tan δ, which is its worst phase's unless another awaits a test."""
    return grade_cell(grades, state.entry) if state.grade else Marked(VERDICT_NAMES[0], VERDICT_TONES[0])


def reading_cell(value_e3: float, limits: LimitSet | None = None) -> Shown | None:
    """Return a reading with four digits, or with six near a limit: 3.9996 must not read as the limit 4."""
    if math.isnan(value_e3):
        return None
    rounded = float(f"{value_e3:.4g}")
    shown = value_e3 if limits and rounded in limits.values_e3 else rounded
    return Shown(float(value_e3), f"{shown:g}".replace("-", "−"))


def limit_pairs(limits: LimitSet) -> list[str]:
    """Return the limits of each feature as "study / action", or nothing for a feature that has neither."""
    return [
        " / ".join("none" if math.isnan(limit) else f"{limit:g}".replace("-", "−") for limit in pair)
        if not all(map(math.isnan, pair))
        else ""
        for pair in limits.values_e3
    ]


def limits_source(limits: LimitSet, *, standing: bool = True) -> str:
    """Return the sentence on where a set of limits comes from, and if wanted that on how well it was checked."""
    source = f"Limits for {limits.name}: {limits.source.rstrip('.')}."
    return f"{source} {limits.standing.rstrip('.')}." if standing else source


def action_text(advice: Advice, plain: bool = False) -> str:
    """Return what to do about a cable, with the reason if that is to replace it."""
    if (reason := advice.replace_reason) is None:
        return advice.action
    clauses = {
        "critical": "tan δ has reached the critical value",
        "above_set_limit": f"tan δ has passed the set {limit_text(reason.threshold, plain)}",
        "due_too_soon": f"the next measurement would be due in under {reason.threshold:g} days",
    }
    return f"{advice.action}: {clauses[reason.cause]}"


def advice_sentence(advice: Advice, plain: bool = False) -> str:
    """Return what to do about a cable and when to test it again, in full sentences."""
    why = "" if advice.set_by == "grade" else f", a date set by its {advice.set_by}"
    due = f"{'now: the test was due by' if advice.overdue else 'by'} {date_of(advice.next_day)}{why}"
    return f"{action_text(advice, plain)}. Test it again {'after the work' if advice.at_once else due}."


def next_test_text(advice: Advice, in_full: bool = False) -> str:
    """Return the date of the next test and whether it is overdue. Work that comes first is "now" in a list."""
    return (
        "after the work"
        if advice.at_once and in_full
        else "now"
        if advice.at_once
        else f"{date_of(advice.next_day)}{', overdue' if advice.overdue else ''}"
    )


def life_text(hours: float, plain: bool = False) -> str:
    """Return a remaining life in its natural unit. A short one is given to the day, and no finer."""
    if hours < 24:
        return "under a day" if hours else "none"
    if 48 <= hours < 1000:
        return f"{hours / 24:.0f} days"
    return plain_duration(hours) if plain else duration(hours)


def life_range(early_h: float, late_h: float, plain: bool = False) -> str:
    """Return the range of a remaining life, as in "6.60 years to 13.0 years" or "at least 6.60 years"."""
    early = life_text(early_h, plain)
    if plain and early_h > LONGEST_PLAIN_YEARS * HOURS_PER_YEAR:
        return early
    return f"at least {early}" if math.isinf(late_h) else f"{early} to {life_text(late_h, plain)}"


def cable_particulars(cable: Cable) -> str:
    """Return a cable's insulation, voltage, length and year in one line, as far as they are known."""
    parts = (
        (cable.system_kv, f"{cable.system_kv:g} kV system, U₀ = {number(cable.u0_kv)} kV"),
        (cable.length_m, f"{cable.length_m:,g} m"),
        (cable.year_laid, f"laid {cable.year_laid:g}"),
    )
    known = [cable.insulation, *(text for value, text in parts if not math.isnan(value))]
    return "; ".join(filter(None, known)) or "No particulars are known"


def calibration_line(calibration: Calibration) -> str:
    """Return a calibration's name, conditions and constants in one line."""
    conditions = f" ({calibration.stated_conditions})" if calibration.stated_conditions else ""
    factor = f", ageing factor {number(calibration.ageing_factor)}" if calibration.ageing_factor else ""
    return (
        f"{calibration.name}{conditions}: a = {number(calibration.a_h)} h, b = {tan_delta_text(calibration.b_e3)}, "
        f"c = {number(calibration.c)}, critical {tan_delta_text(calibration.critical_e3)}{factor}"
    )
