"""These are the phrases and cells that several tan δ tabs share.

With `plain`, a function writes for a page that is signed: tan δ in ‰, and no life beyond 1,000 years.
"""

import math
from typing import Literal

from cablelife.engine.assets.register import Cable
from cablelife.engine.days import HOURS_PER_YEAR, date_of
from cablelife.engine.phrases import LONGEST_PLAIN_YEARS, duration, number, plain_duration, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Marked, Shown
from cablelife.engine.report.figure import Axis
from cablelife.engine.tandelta.field.actions import Advice
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.grading import Grades, LimitSet
from cablelife.engine.tandelta.model.calibration import Calibration

TAN_DELTA_AXIS = Axis("Tan δ [10⁻³]", plain_label="Tan δ [‰]")


def tan_delta_text(value_e3: float, plain: bool = False) -> str:
    """Return a tan δ with three digits, as "9.07×10⁻³" or plainly as "9.07 ‰"."""
    return f"{plain_number(value_e3)} ‰" if plain else f"{number(value_e3)}×10⁻³"


def limit_text(limit_e3: float, plain: bool = False) -> str:
    """Return a limit for tan δ with the digits that it was given with."""
    return f"{limit_e3:g}{' ‰' if plain else '×10⁻³'}"


def table_title(title: str, simulated: bool) -> str:
    """Return a table's title, labelled if its data are simulated, since a table can be copied on its own."""
    return f"{title} (simulated)" if simulated else title


def figure_labels(simulated: bool) -> list[Literal["simulated"]]:
    """Return the labels that follow a figure's title."""
    return ["simulated"] if simulated else []


def tests_are_simulated(context: Context) -> bool:
    """Return whether the project's field measurements are simulated."""
    table = context.whole_table(MEASUREMENTS)
    return table is not None and table.source.simulated


def grade_cell(grades: Grades, entry: int) -> Marked:
    """Return an entry's grade as a cell with its coloured symbol."""
    return Marked(grades.name(entry), grades.tone(entry))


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


def limits_source(limits: LimitSet) -> str:
    """Return the sentences on where a set of limits comes from, and how well it was checked."""
    return f"Limits for {limits.name}: {limits.source.rstrip('.')}. {limits.standing.rstrip('.')}."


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


def next_test_text(advice: Advice) -> str:
    """Return the date of the next test and whether it is overdue, or "now" if the cable needs work first."""
    return "now" if advice.at_once else f"{date_of(advice.next_day)}{', overdue' if advice.overdue else ''}"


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
    return "; ".join(filter(None, known)) or "Not in the register"


def calibration_line(calibration: Calibration) -> str:
    """Return a calibration's name, conditions and constants in one line."""
    conditions = f" ({calibration.stated_conditions})" if calibration.stated_conditions else ""
    factor = f", ageing factor {number(calibration.ageing_factor)}" if calibration.ageing_factor else ""
    return (
        f"{calibration.name}{conditions}: a = {number(calibration.a_h)} h, b = {tan_delta_text(calibration.b_e3)}, "
        f"c = {number(calibration.c)}, critical {tan_delta_text(calibration.critical_e3)}{factor}"
    )
