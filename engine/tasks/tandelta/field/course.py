"""This module draws a cable's readings against the years, with where they are heading and the limit."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.days import DAYS_PER_YEAR
from cablelife.engine.phrases import sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Points, Rule, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.measurements import Measured, same_frequency
from cablelife.engine.tandelta.field.outlook import Outlook
from cablelife.engine.tandelta.field.ranking import CableState
from cablelife.engine.tandelta.field.screening import Screening, screenings
from cablelife.engine.tandelta.model.grades import ACTION_REQUIRED, MEAN
from cablelife.engine.tandelta.model.screening import fan_of_courses
from cablelife.engine.tasks.tandelta.field import words

_MOST_YEARS_AHEAD, _YEARS_BACK = 40, 10
_DRAWN_DAYS = _MOST_YEARS_AHEAD * DAYS_PER_YEAR


class _Ahead(NamedTuple):
    """This is the part of the plot that looks ahead."""

    series: list[Series]
    days: list[float]
    """The days that must be in sight."""
    lowest_e3: float = math.inf
    caption: str = ""


def years_figure(context: Context, state: CableState) -> Figure | None:
    """Return the plot of a measured cable's mean at U₀ against the years, or None if it has no such reading."""
    grades, trends = context.shared(field.grades), context.shared(field.cable_trends)
    measured, life = grades.measured, state.outlook or state.screening
    hz = measured.frequency_hz[life.entry] if life else trends.frequency_hz[state.place]
    shown = (
        (measured.cable == state.place) & same_frequency(measured.frequency_hz, hz) & (measured.mean_e3 > 0)
    )
    if not shown.any():
        return None
    limits, rules = grades.limits(int(np.flatnonzero(shown)[-1])), list[Rule]()
    if limits:
        study_e3, action_e3 = limits.values_e3[MEAN].tolist()
        rules = [
            Rule("y", study_e3, "Further study", "caution", "above"),
            Rule("y", action_e3, "Action required", "bad", "above"),
        ]
    ahead, target_e3, target = _Ahead([], []), math.nan, "Limit"
    calibration = context.shared(field.applied_calibration).calibration
    if state.outlook and calibration:
        target_e3, target = calibration.critical_e3, "Critical value"
        ahead = _calibrated(state.outlook, float(measured.day[state.outlook.entry]), target_e3)
    elif state.screening:
        target_e3 = state.screening.limit_e3
        if state.screening.outcome in ("estimate", "no_climb") and state.grade != ACTION_REQUIRED:
            ahead = _fan(context, state.screening)
    elif state.series is not None:
        target_e3, ahead = trends.limit_e3[state.series], _trend(context, state.series)
    if all(rule.value != target_e3 for rule in rules):
        rules.append(Rule("y", target_e3, target, "bad", "above"))
    rules = [rule for rule in rules if rule.value > 0]
    values = np.append(measured.mean_e3[shown], [rule.value for rule in rules])
    days = np.append(measured.day[shown], ahead.days)
    margin = 0.03 * np.ptp(days) + 120
    repairs = [Rule("x", day, "Repair") for day in measured.repairs.get(state.place, [])]
    span_e3 = min(values.min(), ahead.lowest_e3) / 1.4, values.max() * 2
    return Figure(
        f"Mean at U₀ and {hz:g} Hz against the years",
        Axis("Date", "date", (days.min() - margin, days.max() + margin)),
        replace(words.TAN_DELTA_AXIS, scale="log", limits=span_e3, plain=True),
        [*ahead.series, *_readings(measured, shown), *rules, *repairs],
        sentences(
            ahead.caption,
            "Hollow points are from before the last repair." if (shown & ~measured.current).any() else "",
        ),
        height_px=300,
    )


def _readings(measured: Measured, shown: np.ndarray) -> list[Series]:
    rows, current, drawn = measured.steps.row[measured.step_near(1)], measured.current, list[Series]()
    for colour, phase in enumerate(np.unique(measured.phase[shown]).tolist()):
        for since_repair in (True, False):
            if len(entries := np.flatnonzero(shown & (measured.phase == phase) & (current == since_repair))):
                links = [RowLink(MEASUREMENTS.key, row) for row in rows[entries].tolist()]
                label = measured.phase_names[phase] if since_repair or not current[shown].any() else ""
                x, y = measured.day[entries], measured.mean_e3[entries]
                drawn.append(Points(x, y, label, colour, not since_repair, links=links))
    return drawn


def _fan(context: Context, screening: Screening) -> _Ahead:
    screened, measured = context.shared(screenings), context.shared(field.measured)
    history, (early, likely, late) = screened.used.take(np.array([screening.row])), screening.years
    age_years, last_day = history.age_years[0, -1], float(measured.day[screening.entry])
    estimated = screening.outcome == "estimate"
    first = max(min(np.nanmin(history.age_years), age_years - _YEARS_BACK), 0)
    if repairs := measured.repairs.get(int(measured.cable[screening.entry])):
        first = max(first, age_years - (last_day - repairs[-1]) / DAYS_PER_YEAR)
    ahead_years = min(max(1.1 * late, 2) if estimated else 2.5 * early, max(_MOST_YEARS_AHEAD, 1.2 * early))
    ages = np.linspace(first, screening.age_years + ahead_years, 90)
    days = last_day + (ages - age_years) * DAYS_PER_YEAR
    low, middle, high = fan_of_courses(history, screened.assumed, ages)
    low_edge, high_edge = np.minimum([low, high], screening.limit_e3)
    series: list[Series] = [Band(days, low_edge, high_edge, "90 % of the courses", "neutral")]
    caption = f"The courses are those of {measured.phase_in_words(screening.entry)}, by the screening method"
    if estimated:
        due_day, before = screening.day + likely * DAYS_PER_YEAR, middle < screening.limit_e3
        x, y = days[before], middle[before]
        if due_day <= days[-1]:
            x, y = np.append(x, due_day), np.append(y, screening.limit_e3)
        series.append(Line(x, y, "Median", "neutral", "dash"))
    worst_case = "" if estimated else ", if its climb starts now"
    return _Ahead(series, [days[0], days[-1]], float(low.min()), f"{caption}{worst_case}.")


def _window(days: tuple[float, float, float], last_day: float, limit_e3: float, label: str) -> _Ahead:
    """Return a bar at the limit over the range of days in which it is reached, with the likely day marked."""
    early, likely, late = days
    end, series = last_day + _DRAWN_DAYS, list[Series]()
    if early < end:
        series.append(
            Line([early, min(late, end)], [limit_e3] * 2, f"Range by the {label}", "caution", width=6)
        )
    if likely < end:
        series.append(Points([likely], [limit_e3], "Most probable", "bad", size=10))
    return _Ahead(series, [min(day, end) for day in days if series and not math.isnan(day)])


def _calibrated(outlook: Outlook, day: float, critical_e3: float) -> _Ahead:
    early, likely, late = (day + hours / 24 for hours in (outlook.early_h, outlook.likely_h, outlook.late_h))
    return _window((early, likely, late), day, critical_e3, "calibration")


def _trend(context: Context, series: int) -> _Ahead:
    measured, trends = context.shared(field.measured), context.shared(field.cable_trends)
    fits, last = trends.fits, float(trends.fits.last[series])
    if fits.reached[series]:
        return _Ahead([], [])
    ahead = _window(
        (fits.early[series], fits.likely[series], fits.late[series]), last, trends.limit_e3[series], "trend"
    )
    end = min(fits.likely[series], max(ahead.days, default=last))
    days = np.linspace(measured.day[trends.entries[trends.series == series][0]], end, 30)
    ahead.series.append(Line(days, fits.fitted_readings(series, days), "Trend", "neutral", "dash"))
    return ahead
