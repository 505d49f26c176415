"""One cable's tan δ over the years, and when its trend reaches a limit."""

import math

import numpy as np

from cablelife.engine.days import date_of
from cablelife.engine.phrases import count, listing, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    DATA,
    METHOD,
    Answer,
    Block,
    Details,
    Paragraph,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Points, Rule, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.columns import MEASUREMENTS
from cablelife.engine.tandelta.field.doubts import placed
from cablelife.engine.tandelta.field.entry import rows_of
from cablelife.engine.tandelta.field.measurements import Measured, alike
from cablelife.engine.tandelta.field.ranking import State, shown_state
from cablelife.engine.tandelta.field.settings import AdviceSettings
from cablelife.engine.tandelta.model.trend import FEWEST_DATES
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.tandelta.field import words

_DRAWN_DAYS = 15 * 365


def build(context: Context) -> list[Block]:
    state, read, trending = (
        shown_state(context),
        context.shared(field.measured),
        context.shared(field.trending),
    )
    if state.place not in read.cable:
        return [Answer(f"“{state.cable.name}” has not been measured.")]
    own = np.flatnonzero(read.cable[trending.latest] == state.place).tolist()
    doubts = [one for one in context.shared(field.doubted) if read.cable[one.entry] == state.place]
    warnings = [*cautions(context, state), *(placed(read, one, name=False) for one in doubts[-6:])]
    simulated, table = words.field_simulated(context), context.whole_table(MEASUREMENTS)
    blocks: list[Block] = [
        Answer(f"{state.cable.name}: {sentence(context, state)}"),
        Warnings([*warnings, *words.field_warnings(context, state.cable.name)]),
        _over_the_years(read, trending, state, own, simulated),
    ]
    if state.series is not None:
        blocks.append(_table(read, trending, own, context.settings(AdviceSettings).confidence, simulated))
    methods = [words.TREND_METHOD, words.GRADE_METHOD, *([words.LIFE_METHOD] if state.outlook else [])]
    blocks.append(Details(METHOD, [Paragraph(text) for text in methods]))
    if table:
        blocks.append(Details(DATA, data_blocks(table.take(rows_of(table, state.cable.name)), MEASUREMENTS)))
    return blocks


def sentence(context: Context, state: State) -> str:
    read, trending = context.shared(field.measured), context.shared(field.trending)
    trends, series, hz = trending.trends, state.series, trending.frequency_hz[state.place]
    if series is None:
        dates = int(trends.readings[read.cable[trending.latest] == state.place].max(initial=0))
        if dates >= FEWEST_DATES:
            return (
                f"No grading limit applies here at {hz:g} Hz. Give a limit to see when the trend reaches it."
            )
        since = " since the repair" if state.place in read.repairs else ""
        return f"A trend needs three dates with a reading at U₀ and {hz:g} Hz{since}; it has {dates}."
    phase, limit = read.phase_of(trending.latest[series]), f"the limit of {trending.limit_e3[series]:g}×10⁻³"
    last, early, late = trends.last[series], trends.early[series], trends.late[series]
    if trends.reached[series]:
        return f"The mean of {phase} had already reached {limit} on {date_of(last)}."
    if math.isinf(early):
        return f"The mean is not rising, so its trend does not reach {limit}."
    if early > last + 365.25 * words.HORIZON_YEARS:
        return f"On its trend, the mean does not reach {limit} within {words.HORIZON_YEARS} years."
    when = f"between {words.month(early, last)} and {words.month(late, last)}"
    if late > last + 365.25 * words.HORIZON_YEARS:
        when = f"in {words.month(early, last)} at the earliest, and perhaps never"
    return f"On its trend, the mean of {phase} reaches {limit} {when}. That is not a date of failure."


def cautions(context: Context, state: State) -> list[str]:
    read, trending = context.shared(field.measured), context.shared(field.trending)
    own, hz = read.cable == state.place, trending.frequency_hz[state.place]
    used = trending.entries[own[trending.entries]]
    warnings = []
    if (span_k := trending.temperature_span_k[state.place]) > field.UNLIKE_K:
        warnings.append(
            f"The tests are up to {span_k:.3g} K apart in temperature, which alone can change tan δ."
        )
    if unknown := len(set(read.day[used][np.isnan(read.temperature_c[used])])):
        warnings.append(
            f"The temperature of {count(unknown, 'test')} is not recorded, so they may not be alike."
        )
    if others := [f"{one:g} Hz" for one in np.unique(read.frequency_hz[own & ~alike(read.frequency_hz, hz)])]:
        warnings.append(f"The trend is at {hz:g} Hz. It leaves out the tests at {listing(others)}.")
    if state.place in read.repairs:
        warnings.append(
            f"The trend starts again at the repair recorded on {date_of(read.last_repair[state.place])}."
        )
    if state.series is not None and np.ptp(read.day[used]) < 365:
        warnings.append("The tests span less than a year, which is short for a trend.")
    return warnings


def _over_the_years(
    read: Measured, trending: field.Trending, state: State, own: list[int], simulated: bool
) -> Figure:
    hz, trends, mean_e3 = trending.frequency_hz[state.place], trending.trends, read.features_e3[2]
    shown = (read.cable == state.place) & alike(read.frequency_hz, hz) & ~np.isnan(mean_e3)
    rows = read.steps.row[read.step_near(1)]
    series: list[Series] = []
    for colour, phase in enumerate(np.unique(read.phase[shown]).tolist()):
        for current in (True, False):
            if len(at := np.flatnonzero(shown & (read.phase == phase) & (read.current == current))):
                links = [RowLink(MEASUREMENTS.key, row) for row in rows[at].tolist()]
                label = read.phase_names[phase] if current or not read.current[shown].any() else ""
                series.append(Points(read.day[at], mean_e3[at], label, colour, not current, links=links))
        for one in (
            i for i in own if read.phase[trending.latest[i]] == phase and trends.readings[i] >= FEWEST_DATES
        ):
            ahead = trends.likely[one] if math.isfinite(trends.likely[one]) else trends.last[one]
            days = np.linspace(
                read.day[trending.entries[trending.series == one][0]],
                min(ahead, trends.last[one] + _DRAWN_DAYS),
                60,
            )
            fitted = np.exp(trends.ln_level[one] + trends.rate[one] * (days - trends.centre[one]))
            series.append(Line(days, fitted, colour=colour, dash="dash"))
    series += [Rule("x", day, "Repair") for day in read.repairs.get(state.place, [])]
    caption = "Hollow points are from before the last repair." if (shown & ~read.current).any() else ""
    span_e3 = None
    if (first := state.series) is not None:
        limit_e3, end = trending.limit_e3[first], trends.last[first] + 10 * _DRAWN_DAYS
        span_e3 = min(0.0, mean_e3[shown].min()), 1.12 * max(limit_e3, mean_e3[shown].max())
        series.append(Rule("y", limit_e3, "Limit", "bad"))
        if trends.early[first] < end and not trends.reached[first]:
            early, late = ([min(day, end)] * 2 for day in (trends.early[first], trends.late[first]))
            series.insert(0, Band([0, limit_e3], early, late, "Range for the limit", "caution", "y"))
    title = words.marked(f"Mean at U₀ and {hz:g} Hz against the years", simulated)
    return Figure(title, Axis("Date", "date"), Axis(words.TAN_DELTA, limits=span_e3), series, caption)


def _table(
    read: Measured, trending: field.Trending, own: list[int], confidence: float, simulated: bool
) -> ResultTable:
    trends = trending.trends
    rows: list[list[ResultCell]] = []
    for one in (i for i in own if not np.isnan(trends.likely[i])):
        growth = math.expm1(min(365.25 * trends.rate[one], 50))
        likely = (
            ""
            if trends.reached[one] or math.isinf(trends.likely[one])
            else words.month(trends.likely[one], trends.last[one])
        )
        rows.append(
            [
                read.phase_names[read.phase[trending.latest[one]]],
                int(trends.readings[one]),
                words.reading_cell(read.features_e3[2, trending.latest[one]]),
                Shown(100 * growth, percent(growth, 2), "%"),
                likely,
                words.trend_range(trends, one),
            ]
        )
    headers = ("Phase", "Tests", "Latest [10⁻³]", "Rise a year", "Likely", "Range")
    caption = f"Year and month. The range holds the {percent(confidence, 4)} prediction band. It is no date of failure."
    return ResultTable(words.marked("Reaching the limit", simulated), headers, rows, caption)
