"""This module makes the main tab, which says on a map and in a list which cables need relief or renewal."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cablelife.engine.network.headroom import Action, Margin
from cablelife.engine.network.layout import layout
from cablelife.engine.network.settings import PlanSettings, ViewSettings
from cablelife.engine.notes import Tone
from cablelife.engine.phrases import count, number, percent, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    Answer,
    Block,
    Key,
    Lazy,
    Lead,
    Marked,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Bars, Figure, Rule
from cablelife.engine.tasks.network import cells
from cablelife.engine.tasks.network.drawing import MapCable, Shade, network_map
from cablelife.engine.tasks.network.fleet_columns import ByCable, expected_faults, worst_grades
from cablelife.engine.tasks.network.method import data_details, method_details
from cablelife.engine.tasks.network.view import View, cable_links, chosen_view, reservations

ACTION_CELLS = {
    Action.RELIEVE_NOW: Marked("Relieve at once", "bad"),
    Action.RELIEVE: Marked("Relieve or reinforce", "bad"),
    Action.RENEW: Marked("Plan its renewal", "caution"),
    Action.REINFORCE: Marked("Plan to reinforce", "caution"),
    Action.NOTHING: Marked("None", "good"),
}
# The same classes for every scenario, so that maps can be compared. The last of ageing is a life of under 40 years.
_CLASSES = {
    "loading": ("Peak loading", (25, 50, 75, 100), "%"),
    "temperature": ("Peak temperature", (25, 35, 50, 70, 90), "°C"),
    "ageing": ("Thermal life used a year", (0.001, 0.01, 0.1, 1, 2.5), "%"),
    "faults": ("Expected faults", (0.03, 0.1, 0.3, 1), ""),
}
_GRADE_SHADES = (
    Shade("No action", "good", 2),
    Shade("Further study", "caution", 3, "dash"),
    Shade("Action required", "bad", 4.5),
)
_HEADERS = ("Cable", "Action", "Peak", "Loading", "Hottest", "Headroom", "Runs out", "Thermal life [years]")


def build(context: Context) -> list[Block]:
    """Return the blocks of the tab "Loading", for the chosen scenario and year."""
    view = chosen_view(context)
    text, cables = answer_text(view), view.outlook.cables
    faults_header, faults = expected_faults(context, cables)
    borrowed = {"faults": faults, "grade": worst_grades(context, cables)}
    return [
        Answer(text, Lead(_headline(view), text), _keys(view), view.study.doubts),
        Warnings(view.notes),
        _map(context, view, borrowed) if view.study.grid.has_line_ends else _loading_bars(view),
        cable_table(context, view, faults, faults_header),
        method_details(context, [view.outlook]),
        data_details(context),
    ]


def _keys(view: View) -> list[Key]:
    margins, cables, peaks_c = view.margins, view.outlook.cables, view.year.tally.peak_c
    overloaded, hottest = sum(margin.overloaded for margin in margins), int(np.argmax(peaks_c))
    fullest = max(range(len(margins)), key=lambda place: margins[place].loading)
    all_clear: Tone | None = None if reservations([view.outlook], heat=False) else "good"
    return [
        Key(
            "Overloaded cables", f"{overloaded:,}", f"of {len(margins):,}", "bad" if overloaded else all_clear
        ),
        Key("Highest loading", percent(margins[fullest].loading), cables[fullest].label),
        Key("Hottest conductor", cells.temperature_cell(peaks_c[hottest]).text, cables[hottest].label),
    ]


def _headline(view: View) -> str:
    if overloaded := sum(margin.overloaded for margin in view.margins):
        return f"Plan to relieve or reinforce {count(overloaded, 'cable')}."
    if years := [life.earliest_year for life in view.outlook.lives if life.earliest_year is not None]:
        return f"Plan on the first replacement in {min(years)}."
    if reservations([view.outlook]):
        return ""
    return f"Plan on no replacement for heat within {view.outlook.horizon_years:g} years."


def answer_text(view: View) -> str:
    """Return the sentences that say which cables are overloaded, and whose thermal life ends within the horizon."""
    outlook, margins = view.outlook, view.margins
    overloaded, horizon = sum(margin.overloaded for margin in margins), f"{outlook.horizon_years:g} years"

    def peak(place: int) -> str:
        temperature = cells.temperature_cell(view.year.tally.peak_c[place]).text
        return f"{percent(margins[place].loading)} of its rating and {temperature}"

    texts = [f"{outlook.scenario.name}:"] if outlook.scenario.named else []
    if overloaded:
        worst = view.ranking[0]
        texts.append(
            f"Overloaded in {view.calendar_year}: {count(overloaded, 'cable')} of {len(margins):,}. Relieve or "
            f"reinforce {'it' if overloaded == 1 else 'them'}. The worst is {outlook.cables[worst].label}, at "
            f"{peak(worst)}."
        )
        if hot := sum(margin.action == Action.RELIEVE_NOW for margin in margins):
            texts.append(
                f"Beyond the emergency temperature, where the ageing law does not hold: {count(hot, 'cable')}."
            )
    else:
        least = min(range(len(margins)), key=lambda place: margins[place].headroom)
        until = f", which lasts until {year}" if (year := margins[least].runs_out) else ""
        texts.append(
            f"No cable is overloaded in {view.calendar_year}. {outlook.cables[least].label} has the least headroom"
            f"{until}: it peaks at {peak(least)}."
        )
    if limited := [
        place for place, life in enumerate(outlook.lives) if life.limited and not life.beyond_emergency
    ]:
        soonest = min(limited, key=lambda place: outlook.lives[place].years.value)
        km = cells.km_text(sum(outlook.cables[i].length_km * outlook.cables[i].parallel for i in limited))
        texts.append(
            f"The thermal life of {count(len(limited), 'cable')} ({km}) ends within {horizon}, first that of "
            f"{outlook.cables[soonest].label}, in {cells.end_year_cell(outlook.lives[soonest]).text}."
        )
    elif not overloaded:
        at_risk = sum(life.years.lower is not None for life in outlook.lives)
        though = f", though {at_risk:,} may be at the worst ageing constants" if at_risk else ""
        texts.append(f"No cable is thermally limited within {horizon}{though}.")
    return sentences(*texts, reservations([outlook], heat=not overloaded))


def headroom_cell(margin: Margin) -> Shown:
    """Return the growth that a cable can take, in per cent and with its sign."""
    share = margin.headroom
    text = "over 900 %" if share > 9 else f"{'−' if share < 0 else '+'}{100 * abs(share):.0f} %"
    return Shown(100 * share, text, "%")


def cable_table(context: Context, view: View, faults: ByCable = (), faults_header: str = "") -> ResultTable:
    """Return the table of all cables, the most urgent first, with a last column for `faults` if there are any."""
    year, outlook = view.year, view.outlook

    def row(place: int) -> list[ResultCell]:
        cable, margin = outlook.cables[place], view.margins[place]
        peak_a, out = year.peak_current_a[cable.row], margin.runs_out
        return [
            cable.label,
            ACTION_CELLS[margin.action],
            Shown(peak_a, f"{number(peak_a)} A" if year.energised[cable.row] else "dead", "A"),
            Shown(100 * margin.loading, f"{100 * margin.loading:.0f} %", "%"),
            cells.temperature_cell(year.tally.peak_c[place]),
            headroom_cell(margin),
            Shown(out or math.inf, "" if out is None else "now" if out == outlook.first_year else str(out)),
            cells.life_cell(outlook.lives[place], overloaded=margin.overloaded),
            *([faults[place]] if faults else []),
        ]

    assumed = f"an assumed growth of {percent(context.settings(PlanSettings).assumed_growth)} a year"
    growth = "the scenario's growth" if len(outlook.years) > 1 else assumed
    links = cable_links(outlook.cables)
    return ResultTable(
        f"Cables: {view.title}",
        (*_HEADERS, faults_header) if faults else _HEADERS,
        Lazy(view.ranking, row),
        "Currents are for one parallel system. Loading is against the file's rating, or else CableLife's own. "
        f"Headroom is the growth up to that rating or the temperature limit; it runs out at {growth}. The thermal "
        f"life counts heat alone, from {outlook.first_year}. {cells.RANGE_CAPTION}",
        [links[place] for place in view.ranking],
        view.ranking.index(view.selected),
        cables=[outlook.cables[place].label for place in view.ranking],
    )


def _loading_bars(view: View) -> Figure:
    loadings = sorted((100 * margin.loading for margin in view.margins), reverse=True)[:300]
    return Figure(
        f"Peak loading: {view.title}",
        Axis("Cables, the most loaded first"),
        Axis("Loading [%]"),
        [Bars(np.arange(1, len(loadings) + 1), loadings), Rule("y", 100, "Rating", "bad")],
        "A map needs both end stations of every cable.",
        200,
    )


def _map(context: Context, view: View, borrowed: Mapping[str, ByCable]) -> Figure:
    year, cables, wanted = view.year, view.outlook.cables, context.settings(ViewSettings).colour
    colourings = {
        **borrowed,
        "loading": [100 * margin.loading for margin in view.margins],
        "temperature": year.tally.peak_c.tolist(),
        "ageing": [100 * min(used.value, 1) for used in year.life_used],
    }
    colouring = wanted if colourings[wanted] else "loading"
    title, shades, classes, texts = _classified(colouring, np.array(colourings[colouring], float))
    if colouring not in borrowed:
        classes[~year.energised[[cable.row for cable in cables]]] = -1
    shades.append(Shade("no value" if colouring in borrowed else "not energised", "neutral", 1, "dot"))
    rows = zip(cables, (classes % len(shades)).tolist(), texts, cable_links(cables), strict=True)
    drawn = [MapCable(cable.row, shade, f"{cable.label}: {text}", link) for cable, shade, text, link in rows]
    caption = f"{view.study.source.name}. Thick lines mark the cables with the highest values."
    chosen = drawn[view.selected]._replace(name=cables[view.selected].label)
    figure = network_map(f"{title}: {view.title}", caption, context.shared(layout), shades, drawn, chosen)
    advice = "The project has no values for the colouring that you chose."
    return figure if colouring == wanted else replace(figure, advice=advice)


def _classified(colouring: str, values: np.ndarray) -> tuple[str, list[Shade], np.ndarray, list[str]]:
    """Return a colouring's title and shades, and each value's shade, which is −1 for none, and its text."""
    if colouring == "grade":
        classes = np.nan_to_num(values, nan=0).astype(int) - 1
        texts = [_GRADE_SHADES[grade].label if grade >= 0 else "not graded" for grade in classes]
        return "Tan δ grade", list(_GRADE_SHADES), classes, texts
    title, edges, unit = _CLASSES[colouring]
    labels = [*(f"to {edge:g}" for edge in edges), f"over {edges[-1]:g}"]
    # The shades run from thin and pale to thick and dark.
    shades = [Shade(sentences(label, unit), i / len(edges), 1.5 + 0.7 * i) for i, label in enumerate(labels)]
    classes = np.where(np.isnan(values), -1, np.searchsorted(edges, values))
    return title, shades, classes, [f"{number(value)} {unit}" for value in values]
