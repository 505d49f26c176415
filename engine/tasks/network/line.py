"""One cable's year of current and temperature."""

import numpy as np

from cablelife.engine.phrases import number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Details, Facts, Key, Lead, Warnings
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Rule, Series
from cablelife.engine.tasks.network import common
from cablelife.engine.tasks.network.ageing import headroom_cell
from cablelife.engine.tasks.network.common import View
from cablelife.engine.tasks.network.thermal_method import circuit_facts

_DAILY_FROM_DAYS = 45
_CURVE_POINTS = 400
_DEGREES = Axis("Conductor temperature [°C]")


def build(context: Context) -> list[Block]:
    shown = common.view(context)
    outlook, profiles = shown.outlook, shown.study.profiles
    cable, life = outlook.cables[shown.selected], outlook.lives[shown.selected]
    case = outlook.scenario.after(shown.calendar_year - outlook.first_year)
    year = shown.study.steps_of(cable, case, context.progress)
    assert year.currents_a is not None and year.temperatures_c is not None
    currents_a, temperatures_c, days = year.currents_a[:, 0], year.temperatures_c[:, 0], profiles.days
    rating_a, limit_c = cable.rating_a, cable.circuit.limit_c
    limit, steady, dates = (
        Rule("y", limit_c, "Limit", "bad"),
        Rule("y", rating_a, "Rating"),
        Axis("Date", "date"),
    )
    peak = common.temperature_cell(year.tally.peak_c[0]).text
    overloaded = shown.margins[shown.selected].overloaded
    text = "".join(f"{doubt} " for doubt in shown.study.doubts)
    text += f"{cable.label} peaks at {peak} in {shown.calendar_year}; its limit is {limit_c:g} °C. "
    text += life.verdict(overloaded)
    margin = shown.margins[shown.selected]
    keys = [
        Key("Action", margin.short[0], tone=margin.short[1]),
        Key("Peak loading", percent(margin.loading), f"of {number(rating_a)} A"),
        Key("Peak temperature", peak, f"the limit is {limit_c:g} °C"),
    ]
    blocks: list[Block] = [
        Answer(text, Lead(life.headline(overloaded), text), [] if shown.study.doubts else keys),
        Figure(
            f"Temperature of {cable.label}: {shown.title}",
            dates,
            _DEGREES,
            [*_over_time(days, temperatures_c, profiles.step_h, 0), limit],
            "The dates are those of the profiles.",
            260,
        ),
        Figure(
            "Current",
            dates,
            Axis("Current [A]"),
            [*_over_time(days, currents_a, profiles.step_h, 1), steady],
            "",
            220,
        ),
        Figure(
            "Duration curve",
            Axis("Time at or above [h]"),
            _DEGREES,
            [_duration(temperatures_c, profiles.step_h), limit],
            "",
            220,
        ),
    ]
    if days[-1] - days[0] > _DAILY_FROM_DAYS:
        week = abs(days - days[np.nanargmax(temperatures_c)]) <= 3.5
        hottest = _over_time(days[week], temperatures_c[week], profiles.step_h, 0)
        blocks.append(Figure("The hottest week", dates, _DEGREES, [*hottest, limit], "", 220))
    return [
        blocks[0],
        Warnings(shown.warnings),
        blocks[1],
        Facts(_facts(shown, rating_a)),
        *blocks[2:],
        Details("This cable in the ground", [Facts(circuit_facts(cable.circuit))]),
        common.method(context, [outlook]),
        common.data(context),
    ]


def _facts(shown: View, rating_a: float) -> list[tuple[str, str]]:
    place, tally = shown.selected, shown.year.tally
    cable, life, used = shown.outlook.cables[place], shown.outlook.lives[place], shown.year.life_used[place]
    systems = f", {cable.parallel} systems in parallel" if cable.parallel > 1 else ""
    spread = f" ({percent(used.lower or 0, 2)} to {percent(used.upper or 0, 2)})" if used.value < 1 else ""
    return [
        ("Line", f"Index {cable.index}, {common.km_text(cable.length_km)}{systems}"),
        ("Type", f"{cable.type_text}. {cable.guess.reason if cable.guess else ''}".strip()),
        (
            "Peak current",
            f"{number(tally.peak_current_a[place])} A; our steady rating is {number(cable.our_rating_a)} A"
            + (f", and the file's is {number(rating_a)} A" if cable.own_rating_a else ""),
        ),
        ("Headroom", f"{headroom_cell(shown.margins[place]).text}. {shown.margins[place].advice}"),
        ("Above the limit", f"{number(tally.above_limit_h[place])} h"),
        ("Thermal life used a year", "not given" if life.void else common.used_cell(used).text + spread),
        ("End year", f"{common.end_year_cell(life).text}. {common.RANGE_NOTE}"),
        ("Past service", life.assumption),
    ]


def _over_time(days: np.ndarray, values: np.ndarray, step_h: float, colour: int) -> list[Series]:
    """Over a long period single steps blur into a block, so each day's range is drawn."""
    if days[-1] - days[0] <= _DAILY_FROM_DAYS or step_h >= 24:
        return [_broken_at_gaps(days, values, step_h / 24, "", colour)]
    dates, starts = np.unique(np.floor(days + 1e-6), return_index=True)
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    return [
        _broken_at_gaps(dates + 0.5, high, 1, "Each day's highest", colour),
        Band(dates + 0.5, low, high, "Each day's range", colour),
    ]


def _broken_at_gaps(days: np.ndarray, values: np.ndarray, step_days: float, label: str, colour: int) -> Line:
    gaps = np.flatnonzero(np.diff(days) > 1.5 * step_days) + 1
    return Line(np.insert(days, gaps, np.nan), np.insert(values, gaps, np.nan), label, colour, width=1.3)


def _duration(temperatures_c: np.ndarray, step_h: float) -> Line:
    ordered = np.sort(temperatures_c[~np.isnan(temperatures_c)])[::-1]
    # The points crowd towards the hot end, where the ageing is.
    ranks = np.unique(np.round((len(ordered) - 1) * np.linspace(0, 1, _CURVE_POINTS) ** 2).astype(int))
    return Line((ranks + 1) * step_h, ordered[ranks])
