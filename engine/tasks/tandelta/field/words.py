"""Phrases and cells that several tabs share."""

import math
from collections.abc import Iterable

from cablelife.engine.assets.columns import CABLE, CABLES
from cablelife.engine.assets.register import Cable
from cablelife.engine.days import date_of
from cablelife.engine.phrases import duration, listing, number
from cablelife.engine.project.context import Context
from cablelife.engine.project.input_notes import notes_on_table
from cablelife.engine.report.blocks import Marked, Shown
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.table import cell_text
from cablelife.engine.tandelta.calibration import Calibration
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.actions import Advice
from cablelife.engine.tandelta.field.columns import ACTIONS, LIMITS, MEASUREMENTS
from cablelife.engine.tandelta.field.entry import rows_of
from cablelife.engine.tandelta.field.grading import Grades
from cablelife.engine.tandelta.model.trend import Trends

TAN_DELTA = "Tan δ [10⁻³]"
HORIZON_YEARS = 50
"""A trend is not followed further than this beyond its last reading."""


def e3(value: float) -> str:
    return f"{number(value)}×10⁻³"


def marked(title: str, simulated: bool) -> str:
    """A plot or a table can be copied on its own, so it carries the label itself."""
    return f"{title} (simulated)" if simulated else title


def grade_cell(grades: Grades, entry: int) -> Marked:
    """Return an entry's grade as a cell with its coloured symbol."""
    return Marked(grades.name(entry), grades.tone(entry))


def advice_sentence(advice: Advice) -> str:
    """Return what to do about a cable and when to test it again, in full sentences."""
    return advice.sentence


def field_simulated(context: Context) -> bool:
    table = context.whole_table(MEASUREMENTS)
    return table is not None and table.source.simulated


def field_warnings(context: Context, cable: str = "") -> list[str]:
    """About all rows, or only those of one cable."""
    warnings = []
    for spec in (MEASUREMENTS, CABLES):
        if table := context.whole_table(spec):
            warnings += notes_on_table(table.take(rows_of(table, cable)) if cable else table, spec)
    measurements = context.whole_table(MEASUREMENTS)
    if measurements and (written := measurements.find(CABLE.name)):
        listed = NameList(context.shared(field.register), measurements.apart)
        pairs = ((name, listed.find(name)) for name in dict.fromkeys(map(cell_text, written.cells)))
        if joined := [
            f"“{name}” as “{own}”" for name, own in pairs if own not in (None, name) and cable in ("", own)
        ]:
            warnings.append(
                f"These cables were found in the register under a similar spelling: {listing(joined)}."
            )
    if not cable and (
        phases := [f"“{old}” as “{new}”" for old, new in context.shared(field.measured).joined_phases]
    ):
        warnings.append(f"Phases are followed across their spellings: {listing(phases, 6)}.")
    return [*warnings, *context.input_notes(LIMITS, ACTIONS)]


def exact(value: float) -> Shown | None:
    """A measured value with the digits that decide its grade: 3.996 must not read as the limit 4.00."""
    return None if math.isnan(value) else Shown(float(value), f"{value:.6g}".replace("-", "−"))


def reading_cell(value: float, limits: Iterable[float] = ()) -> Shown | None:
    rounded = float(f"{value:.4g}")
    return (
        exact(value)
        if math.isnan(value) or rounded in limits
        else Shown(float(value), f"{rounded:g}".replace("-", "−"))
    )


def life_text(hours: float) -> str:
    return (
        "none"
        if hours == 0
        else "under a day"
        if hours < 24
        else f"{hours / 24:.0f} days"
        if 48 <= hours < 1000
        else duration(hours)
    )


def life_cell(hours: float) -> Shown | None:
    return None if math.isnan(hours) else Shown(float(hours), life_text(hours), "h")


def life_range(early_h: float, late_h: float) -> str:
    if math.isinf(late_h):
        return f"at least {life_text(early_h)}"
    return f"{life_text(early_h)} to {life_text(late_h)}"


def month(day: float, last_day: float) -> str:
    """A trend is too rough for the day of the month."""
    if day > last_day + 365.25 * HORIZON_YEARS:
        return f"after {date_of(last_day).year + HORIZON_YEARS - 1}" if math.isfinite(day) else "never"
    return date_of(day).isoformat()[:7]


def trend_range(trends: Trends, series: int) -> str:
    last, early, late = trends.last[series], trends.early[series], trends.late[series]
    if late == last:
        return "already reached"
    if math.isinf(early):
        return "no rise"
    if early > last + 365.25 * HORIZON_YEARS:
        return month(early, last)
    return (
        f"{month(early, last)} at the earliest"
        if math.isinf(late)
        else f"{month(early, last)} to {month(late, last)}"
    )


def particulars(cable: Cable) -> str:
    parts = (
        (cable.system_kv, f"{cable.system_kv:g} kV system, U₀ = {number(cable.u0_kv)} kV"),
        (cable.length_m, f"{cable.length_m:,g} m"),
        (cable.year_laid, f"laid {cable.year_laid:g}"),
    )
    known = [cable.insulation, *(text for value, text in parts if not math.isnan(value))]
    return "; ".join(filter(None, known)) or "Not in the register"


def calibration_line(chosen: Calibration) -> str:
    conditions = ", ".join(filter(None, chosen.conditions.values()))
    factor = f", ageing factor {number(chosen.ageing_factor)}" if chosen.ageing_factor else ""
    return (
        f"{chosen.name}{f' ({conditions})' if conditions else ''}: a = {number(chosen.a_h)} h, "
        f"b = {e3(chosen.b_e3)}, c = {number(chosen.c)}, critical {e3(chosen.critical_e3)}{factor}"
    )


LIFE_METHOD = (
    "The time into region III is t(x) = a (1/b − 1/x)^c, our reading of a published equation. The life is "
    "t(critical) − t(measured), times the ageing factor and the load factor, and counts from the day of the "
    "measurement. A reading at or below b is taken as the start of region III, the worst case. The range comes "
    "from simulated cables that differ as the specimens did, under the uncertainty of the fit. It does not cover "
    "a cable that ages in another way than the specimens. The next measurement is due at its early end."
)
TREND_METHOD = (
    "The mean at U₀ of each phase is followed at one frequency, from the last repair on. Growth at a constant "
    "rate gives the likely date. The range spans that line's prediction band and the dates from a steeper "
    "course (a line through 1/tan δ, of all tests or the last two) and a gentler one (a line through tan δ). "
    "Ageing tends to speed up, so plan on the early end. These dates are when tan δ reaches "
    "the limit. They do not predict a failure."
)
GRADE_METHOD = (
    "Tests at 0.1 Hz are graded by the deviation at U₀, the tip-up from 0.5 U₀ to 1.5 U₀ with its sign, and the "
    "mean at U₀. The worst decides, and a value on a limit is further study. Grades rank a cable within a "
    "population; they give no time to failure."
)
