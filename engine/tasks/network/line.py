"""This module makes the tab that shows one cable's year of current and temperature."""

import numpy as np

from cablelife.engine.phrases import number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Details, Facts, Key, Lead, Warnings
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Rule, Series
from cablelife.engine.tasks.network import cells
from cablelife.engine.tasks.network.ageing import ACTION_CELLS, headroom_cell
from cablelife.engine.tasks.network.method import data_details, method_details
from cablelife.engine.tasks.network.view import View, chosen_view
from cablelife.engine.tasks.thermal.wording import circuit_facts, life_headline, life_verdict

_DAILY_FROM_DAYS = 45
_CURVE_POINTS = 400
_DEGREES = Axis("Conductor temperature [°C]")


def build(context: Context) -> list[Block]:
    """Return the blocks of the tab "One cable", for the chosen cable, scenario and year."""
    view = chosen_view(context)
    cable, life = view.outlook.cables[view.selected], view.outlook.lives[view.selected]
    year = view.study.year_with_steps(cable, view.outlook.case_in(view.calendar_year), context.progress)
    assert year.currents_a is not None and year.temperatures_c is not None
    temperature, *other_figures = _figures(view, year.currents_a[:, 0], year.temperatures_c[:, 0])
    margin, limit_c = view.margins[view.selected], cable.circuit.limit_c
    peak, action = cells.temperature_cell(year.tally.peak_c[0]).text, ACTION_CELLS[margin.action]
    text = (
        f"{cable.label} peaks at {peak} in {view.calendar_year}; its limit is {limit_c:g} °C. "
        f"{life_verdict(life, margin.overloaded)}"
    )
    keys = [
        Key("Action", str(action), tone=action.tone),
        Key("Peak loading", percent(margin.loading), f"of {number(cable.rating_a)} A"),
        Key("Peak temperature", peak, f"the limit is {limit_c:g} °C"),
    ]
    return [
        Answer(text, Lead(life_headline(life, margin.overloaded), text), keys, view.study.doubts),
        Warnings(view.notes),
        temperature,
        Facts(_facts(view)),
        *other_figures,
        Details("This cable in the ground", [Facts(circuit_facts(cable.circuit))]),
        method_details(context, [view.outlook]),
        data_details(context),
    ]


def _figures(view: View, currents_a: np.ndarray, temperatures_c: np.ndarray) -> list[Figure]:
    cable = view.outlook.cables[view.selected]
    days, step_h = view.study.profiles.days, view.study.profiles.step_h
    limit, dates = Rule("y", cable.circuit.limit_c, "Limit", "bad"), Axis("Date", "date")
    temperature = [*_over_time(days, temperatures_c, step_h, 0), limit]
    current = [*_over_time(days, currents_a, step_h, 1), Rule("y", cable.rating_a, "Rating")]
    curve: list[Series] = [_duration_curve(temperatures_c, step_h), limit]
    title = f"Temperature of {cable.label}: {view.title}"
    figures = [
        Figure(title, dates, _DEGREES, temperature, "The dates are those of the profiles.", 260),
        Figure("Current", dates, Axis("Current [A]"), current, height_px=220),
        Figure("Duration curve", Axis("Time at or above [h]"), _DEGREES, curve, height_px=220),
    ]
    if days[-1] - days[0] > _DAILY_FROM_DAYS:
        week = abs(days - days[np.nanargmax(temperatures_c)]) <= 3.5
        hottest = _over_time(days[week], temperatures_c[week], step_h, 0)
        figures.append(Figure("The hottest week", dates, _DEGREES, [*hottest, limit], height_px=220))
    return figures


def _facts(view: View) -> list[tuple[str, str]]:
    place, tally, margin = view.selected, view.year.tally, view.margins[view.selected]
    cable, life, used = view.outlook.cables[place], view.outlook.lives[place], view.year.life_used[place]
    systems = f", {cable.parallel} systems in parallel" if cable.parallel > 1 else ""
    share = f"{percent(used.value, 2)} ({percent(used.lower or 0, 2)} to {percent(used.upper or 0, 2)})"
    yearly = "all" if used.value >= 1 else share
    return [
        ("Line", f"Index {cable.index}, {cells.km_text(cable.length_km)}{systems}"),
        ("Type", cable.circuit.cable.name + (f" (guess). {cable.guess.reason}" if cable.guess else ".")),
        (
            "Peak current",
            f"{number(tally.peak_current_a[place])} A; our steady rating is {number(cable.calculated_rating_a)} A"
            + (f", and the file's is {number(cable.rating_a)} A" if cable.file_rating_a else ""),
        ),
        ("Headroom", f"{headroom_cell(margin).text}. {margin.recommendation.fact}"),
        ("Above the limit", f"{number(tally.above_limit_h[place])} h"),
        ("Thermal life used a year", "not given" if life.beyond_emergency else yearly),
        ("End year", f"{cells.end_year_cell(life).text}. {cells.RANGE_CAPTION}"),
        ("Past service", life.assumption),
    ]


def _over_time(days: np.ndarray, values: np.ndarray, step_h: float, colour: int) -> list[Series]:
    """Return a line of the values or, over a long period in which single steps would blur, each day's range."""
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


def _duration_curve(temperatures_c: np.ndarray, step_h: float) -> Line:
    ordered = np.sort(temperatures_c[~np.isnan(temperatures_c)])[::-1]
    # The points crowd towards the hot end, where the ageing is.
    ranks = np.unique(np.round((len(ordered) - 1) * np.linspace(0, 1, _CURVE_POINTS) ** 2).astype(int))
    return Line((ranks + 1) * step_h, ordered[ranks])
