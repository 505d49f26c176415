"""This tab shows one cable's tan δ over the years, and when its trend reaches a limit."""

import math
from dataclasses import replace

import numpy as np

from cablelife.engine.days import DAYS_PER_YEAR, date_of
from cablelife.engine.phrases import percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Points, Rule, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.cautions import reading_cautions, table_notes, trend_cautions
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.entry import rows_named
from cablelife.engine.tandelta.field.measurements import same_frequency
from cablelife.engine.tandelta.field.ranking import CableState, shown_state
from cablelife.engine.tandelta.field.settings import AdviceSettings
from cablelife.engine.tandelta.model.trend import FEWEST_DATES, Trends
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import words
from cablelife.engine.tasks.tandelta.field.methods import GRADE_METHOD, LIFE_METHOD, TREND_METHOD

_HORIZON_YEARS = 50
"""A trend is not followed further than this beyond its last reading."""
_DRAWN_DAYS = 15 * 365
_MOST_FLAGS = 6


def build(context: Context) -> list[Block]:
    """Return the trend of each phase of the shown cable, with all the cable's rows."""
    state, trends = shown_state(context), context.shared(field.cable_trends)
    measured = context.shared(field.measured)
    name, table = state.cable.name, context.whole_table(MEASUREMENTS)
    if state.place not in measured.cable:
        return [Answer(f"“{name}” has not been measured.")]
    all_series = np.flatnonzero(measured.cable[trends.last_entry] == state.place).tolist()
    flags = reading_cautions(context, set(np.flatnonzero(measured.cable == state.place).tolist()))
    blocks: list[Block | None] = [
        _answer(context, state, all_series),
        Warnings([*trend_cautions(context, state), *flags[-_MOST_FLAGS:], *table_notes(context, name)]),
        _years_figure(context, state, all_series),
        None if state.series is None else _dates_table(context, all_series),
        parts.method_details(TREND_METHOD, GRADE_METHOD, *([LIFE_METHOD] if state.outlook else [])),
        parts.data_details(table and table.take(rows_named(table, name)), MEASUREMENTS),
    ]
    return parts.all_labelled(blocks, words.tests_are_simulated(context))


def _answer(context: Context, state: CableState, all_series: list[int]) -> Answer:
    name, trends = state.cable.name, context.shared(field.cable_trends)
    if (series := state.series) is not None:
        return parts.answer_with_lead(lambda plain: f"{name}: {trend_sentence(context, series, plain)}")
    hz, dates = trends.frequency_hz[state.place], int(trends.fits.readings[all_series].max(initial=0))
    if dates >= FEWEST_DATES:
        advice = "Give a limit to see when the trend reaches it."
        return Answer(f"{name}: No grading limit applies here at {hz:g} Hz.", advice=advice)
    since = " since the repair" if state.place in context.shared(field.measured).repairs else ""
    return Answer(
        f"{name}: A trend needs three dates with a reading at U₀ and {hz:g} Hz{since}; it has {dates}."
    )


def trend_sentence(context: Context, series: int, plain: bool = False) -> str:
    """Return when a series reaches its limit, in full sentences. With `plain`, tan δ is in ‰."""
    trends = context.shared(field.cable_trends)
    phase, fits = context.shared(field.measured).phase_in_words(trends.last_entry[series]), trends.fits
    limit = f"the limit of {words.limit_text(trends.limit_e3[series], plain)}"
    last, early, late = fits.last[series], fits.early[series], fits.late[series]
    if fits.reached[series]:
        return f"The mean of {phase} had already reached {limit} on {date_of(last)}."
    if math.isinf(early):
        return f"The mean is not rising, so its trend does not reach {limit}."
    if _is_beyond_horizon(early, last):
        return f"On its trend, the mean does not reach {limit} within {_HORIZON_YEARS} years."
    when = f"between {_month(early, last)} and {_month(late, last)}"
    if _is_beyond_horizon(late, last):
        when = f"in {_month(early, last)} at the earliest, and perhaps never"
    return f"On its trend, the mean of {phase} reaches {limit} {when}. That is not a date of failure."


def _is_beyond_horizon(day: float, last_day: float) -> bool:
    return day > last_day + DAYS_PER_YEAR * _HORIZON_YEARS


def _month(day: float, last_day: float) -> str:
    """Return a day's year and month, since a trend is too rough for the day of the month."""
    if _is_beyond_horizon(day, last_day):
        return f"after {date_of(last_day).year + _HORIZON_YEARS - 1}" if math.isfinite(day) else "never"
    return date_of(day).isoformat()[:7]


def _range_text(fits: Trends, series: int) -> str:
    last, early, late = fits.last[series], fits.early[series], fits.late[series]
    if fits.reached[series]:
        return "already reached"
    if math.isinf(early):
        return "no rise"
    if _is_beyond_horizon(early, last):
        return _month(early, last)
    return _month(early, last) + (" at the earliest" if math.isinf(late) else f" to {_month(late, last)}")


def _years_figure(context: Context, state: CableState, all_series: list[int]) -> Figure:
    measured, trends = context.shared(field.measured), context.shared(field.cable_trends)
    hz, fits = trends.frequency_hz[state.place], trends.fits
    mean_e3, current = measured.mean_e3, measured.current
    shown = (measured.cable == state.place) & same_frequency(measured.frequency_hz, hz) & ~np.isnan(mean_e3)
    rows = measured.steps.row[measured.step_near(1)]
    drawn: list[Series] = []
    for colour, phase in enumerate(np.unique(measured.phase[shown]).tolist()):
        for since_repair in (True, False):
            if len(entries := np.flatnonzero(shown & (measured.phase == phase) & (current == since_repair))):
                links = [RowLink(MEASUREMENTS.key, row) for row in rows[entries].tolist()]
                label = measured.phase_names[phase] if since_repair or not current[shown].any() else ""
                x, y = measured.day[entries], mean_e3[entries]
                drawn.append(Points(x, y, label, colour, not since_repair, links=links))
        for series in all_series:
            if measured.phase[trends.last_entry[series]] == phase and fits.readings[series] >= FEWEST_DATES:
                last, likely = fits.last[series], fits.likely[series]
                end = min(likely, last + _DRAWN_DAYS) if math.isfinite(likely) else last
                days = np.linspace(measured.day[trends.entries[trends.series == series][0]], end, 60)
                drawn.append(Line(days, fits.fitted_readings(series, days), colour=colour, dash="dash"))
    drawn += [Rule("x", day, "Repair") for day in measured.repairs.get(state.place, [])]
    axis = words.TAN_DELTA_AXIS
    if (first := state.series) is not None:
        limit_e3, end = trends.limit_e3[first], fits.last[first] + 10 * _DRAWN_DAYS
        axis = replace(
            axis, limits=(min(0.0, mean_e3[shown].min()), 1.12 * max(limit_e3, mean_e3[shown].max()))
        )
        drawn.append(Rule("y", limit_e3, "Limit", "bad"))
        if fits.early[first] < end and not fits.reached[first]:
            early, late = ([min(day, end)] * 2 for day in (fits.early[first], fits.late[first]))
            drawn.insert(0, Band([0, limit_e3], early, late, "Range for the limit", "caution", "y"))
    caption = "Hollow points are from before the last repair." if (shown & ~current).any() else ""
    return Figure(f"Mean at U₀ and {hz:g} Hz against the years", Axis("Date", "date"), axis, drawn, caption)


def _dates_table(context: Context, all_series: list[int]) -> ResultTable:
    measured, trends = context.shared(field.measured), context.shared(field.cable_trends)
    fits, level = trends.fits, percent(context.settings(AdviceSettings).confidence, 4)

    def row(series: int) -> list[ResultCell]:
        entry, likely = trends.last_entry[series], fits.likely[series]
        growth = math.expm1(min(DAYS_PER_YEAR * fits.rate[series], 50))
        return [
            measured.phase_name(entry),
            int(fits.readings[series]),
            words.reading_cell(measured.mean_e3[entry]),
            Shown(100 * growth, percent(growth, 2), "%"),
            "" if fits.reached[series] or math.isinf(likely) else _month(likely, fits.last[series]),
            _range_text(fits, series),
        ]

    return ResultTable(
        "Reaching the limit",
        ("Phase", "Tests", "Latest [10⁻³]", "Rise a year", "Likely", "Range"),
        [row(series) for series in all_series if not np.isnan(fits.likely[series])],
        f"Year and month. The range holds the {level} prediction band. It is no date of failure.",
    )
