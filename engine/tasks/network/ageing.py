"""The main result: which cables need relief or renewal, on a map and in a list."""

import copy
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.files import write_atomically
from cablelife.engine.network import columns as col
from cablelife.engine.network.cables import cables
from cablelife.engine.network.headroom import RELIEVE_NOW, Margin
from cablelife.engine.network.layout import layout
from cablelife.engine.network.scenarios import AS_IT_IS
from cablelife.engine.network.settings import PlanSettings, ViewSettings
from cablelife.engine.network.study import study
from cablelife.engine.phrases import count, number, percent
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
from cablelife.engine.report.export import export_input
from cablelife.engine.report.figure import Axis, Bars, Figure, Rule
from cablelife.engine.tables.table import Cell, Table
from cablelife.engine.tasks.network import common
from cablelife.engine.tasks.network.common import View
from cablelife.engine.tasks.network.drawing import Drawn, Shade, graded, network_map

# The same classes for every scenario, so that maps can be compared. The last of ageing is a life of under 40 years.
_CLASSES = {
    "loading": ("Peak loading", (25, 50, 75, 100), "%"),
    "temperature": ("Peak temperature", (25, 35, 50, 70, 90), "°C"),
    "ageing": ("Thermal life used a year", (0.001, 0.01, 0.1, 1, 2.5), "%"),
    "faults": ("Expected faults", (0.03, 0.1, 0.3, 1), ""),
}
_GRADES = ("No action", "Further study", "Action required")
Elsewhere = Mapping[str, Mapping[str, float]]
"""What other tasks know: under `faults` and `grade`, a number for each line's name."""


def build(context: Context, elsewhere: Elsewhere, faults_header: str) -> list[Block]:
    shown = common.view(context)
    text = " ".join([*shown.study.doubts, answer(shown)])
    return [
        Answer(text, Lead(_headline(shown), text), [] if shown.study.doubts else _keys(shown)),
        Warnings(shown.warnings),
        _map(context, shown, elsewhere) if shown.study.grid.drawn else _loadings(shown),
        cable_list(shown, context.settings(PlanSettings), elsewhere.get("faults"), faults_header),
        common.method(context, [shown.outlook]),
        common.data(context),
    ]


def _keys(shown: View) -> list[Key]:
    margins, cables, peaks_c = shown.margins, shown.outlook.cables, shown.year.tally.peak_c
    overloaded, hottest = sum(one.overloaded for one in margins), int(np.argmax(peaks_c))
    fullest = max(range(len(margins)), key=lambda place: margins[place].loading)
    unsure = bool(common.reservations([shown.outlook], heat=False))
    return [
        Key(
            "Overloaded cables",
            f"{overloaded:,}",
            f"of {len(margins):,}",
            "bad" if overloaded else None if unsure else "good",
        ),
        Key("Highest loading", percent(margins[fullest].loading), cables[fullest].label),
        Key("Hottest conductor", common.temperature_cell(peaks_c[hottest]).text, cables[hottest].label),
    ]


def _headline(shown: View) -> str:
    if overloaded := sum(one.overloaded for one in shown.margins):
        return f"Plan to relieve or reinforce {count(overloaded, 'cable')}."
    years = [life.earliest_year for life in shown.outlook.lives if life.earliest_year is not None]
    if years:
        return f"Plan on the first replacement in {min(years)}."
    if common.reservations([shown.outlook]):
        return ""
    return f"Plan on no replacement for heat within {shown.outlook.lives[0].horizon_years:g} years."


def answer(shown: View) -> str:
    outlook, first, margins = shown.outlook, shown.ranking[0], shown.margins
    cable, horizon = outlook.cables[first], f"{outlook.lives[first].horizon_years:g} years"
    overloaded = sum(one.overloaded for one in margins)

    def peak(place: int) -> str:
        return (
            f"{percent(margins[place].loading)} of its rating and "
            f"{common.temperature_cell(shown.year.tally.peak_c[place]).text}"
        )

    if overloaded:
        texts = [
            f"Overloaded in {shown.calendar_year}: {count(overloaded, 'cable')} of {len(margins):,}. Relieve or "
            f"reinforce {'it' if overloaded == 1 else 'them'}. The worst is {cable.label}, at {peak(first)}."
        ]
        if hot := sum(one.need == RELIEVE_NOW for one in margins):
            texts.append(
                f"Beyond the emergency temperature, where the ageing law does not hold: {count(hot, 'cable')}."
            )
    else:
        least = min(range(len(margins)), key=lambda place: margins[place].headroom)
        until = f", which lasts until {year}" if (year := margins[least].runs_out) else ""
        texts = [
            f"No cable is overloaded in {shown.calendar_year}. {outlook.cables[least].label} has the least headroom"
            f"{until}: it peaks at {peak(least)}."
        ]
    limited = [i for i, life in enumerate(outlook.lives) if life.limited and not life.void]
    if limited:
        soonest = min(limited, key=lambda place: outlook.lives[place].years.value)
        km = common.km_text(sum(outlook.cables[i].length_km * outlook.cables[i].parallel for i in limited))
        texts.append(
            f"The thermal life of {count(len(limited), 'cable')} ({km}) ends within {horizon}, first that of "
            f"{outlook.cables[soonest].label}, in {common.end_year_cell(outlook.lives[soonest]).text}."
        )
    elif not overloaded:
        at_risk = sum(life.years.lower is not None for life in outlook.lives)
        doubt = f", though {at_risk:,} may be at the worst ageing constants" if at_risk else ""
        texts.append(f"No cable is thermally limited within {horizon}{doubt}.")
    name = outlook.scenario.name
    return (
        f"{name}: " * (name != AS_IT_IS)
        + " ".join(texts)
        + common.reservations([outlook], heat=not overloaded)
    )


def headroom_cell(margin: Margin) -> Shown:
    share = margin.headroom
    return Shown(100 * share, "over 900 %" if share > 9 else f"{100 * share:+.0f} %".replace("-", "−"), "%")


def cable_list(
    shown: View, plan: PlanSettings, faults: Mapping[str, float] | None = None, faults_header: str = ""
) -> ResultTable:
    year, outlook = shown.year, shown.outlook

    def row(place: int) -> list[ResultCell]:
        cable, margin, life = outlook.cables[place], shown.margins[place], outlook.lives[place]
        peak_a, out = year.peak_current_a[cable.row], margin.runs_out
        return [
            cable.label,
            Marked(*margin.short),
            Shown(peak_a, f"{number(peak_a)} A" if year.energised[cable.row] else "dead", "A"),
            Shown(100 * margin.loading, f"{100 * margin.loading:.0f} %", "%"),
            common.temperature_cell(year.tally.peak_c[place]),
            headroom_cell(margin),
            Shown(out or math.inf, "" if out is None else "now" if out == outlook.first_year else str(out)),
            Shown(None, "overloaded") if margin.overloaded and not life.limited else common.life_cell(life),
            *([faults.get(cable.label)] if faults else []),
        ]

    headers = (
        "Cable",
        "Action",
        "Peak",
        "Loading",
        "Hottest",
        "Headroom",
        "Runs out",
        "Thermal life [years]",
    )
    growth = (
        "the scenario's growth"
        if len(outlook.years) > 1
        else f"an assumed growth of {percent(plan.assumed_growth)} a year"
    )
    links = common.links(outlook.cables)
    return ResultTable(
        f"Cables: {shown.title}",
        (*headers, *([faults_header] if faults else [])),
        Lazy(shown.ranking, row),
        "Currents are for one parallel system. Loading is against the file's rating, or else CableLife's "
        "own. Headroom is the "
        f"growth up to that rating or the temperature limit; it runs out at {growth}. The thermal life counts heat "
        f"alone, from {outlook.first_year}. {common.RANGE_NOTE}",
        [links[place] for place in shown.ranking],
        shown.ranking.index(shown.selected),
        cables=[outlook.cables[place].label for place in shown.ranking],
    )


def _loadings(shown: View) -> Figure:
    loadings = sorted((100 * one.loading for one in shown.margins), reverse=True)[:300]
    return Figure(
        f"Peak loading: {shown.title}",
        Axis("Cables, the most loaded first"),
        Axis("Loading [%]"),
        [Bars(np.arange(1, len(loadings) + 1), loadings), Rule("y", 100, "Rating", "bad")],
        "A map needs both end stations of every cable.",
        200,
    )


def _map(context: Context, shown: View, elsewhere: Elsewhere) -> Figure:
    year, listed, wanted = shown.year, shown.outlook.cables, context.settings(ViewSettings).colour
    by_place = {
        "loading": [100 * one.loading for one in shown.margins],
        "temperature": year.tally.peak_c.tolist(),
        "ageing": [100 * min(one.value, 1) for one in year.life_used],
        **{key: [own.get(one.label, math.nan) for one in listed] for key, own in elsewhere.items() if own},
    }
    by = wanted if wanted in by_place else "loading"
    values = np.array(by_place[by])
    if by == "grade":
        title, classes = "Tan δ grade", np.nan_to_num(values, nan=0).astype(int) - 1
        shades = [
            Shade(_GRADES[0], "good", 2),
            Shade(_GRADES[1], "caution", 3, "dash"),
            Shade(_GRADES[2], "bad", 4.5),
        ]
        texts = [_GRADES[one] if one >= 0 else "not graded" for one in classes]
    else:
        title, edges, unit = _CLASSES[by]
        shades = graded(
            [*(f"to {edge:g} {unit}".strip() for edge in edges), f"over {edges[-1]:g} {unit}".strip()]
        )
        classes, texts = (
            np.where(np.isnan(values), -1, np.searchsorted(edges, values)),
            [f"{number(x)} {unit}" for x in values],
        )
    if by not in elsewhere:
        classes[~year.energised[[cable.row for cable in listed]]] = -1
    shades.append(Shade("no value" if by in elsewhere else "not energised", "neutral", 1, "dot"))
    own = zip(listed, (classes % len(shades)).tolist(), texts, common.links(listed), strict=True)
    drawn = [Drawn(cable.row, shade, f"{cable.label}: {text}", link) for cable, shade, text, link in own]
    lacking = " The project has no values for the colouring that you chose." * (by != wanted)
    caption = f"{shown.study.source.name}. Thick lines mark the cables with the highest values.{lacking}"
    chosen = drawn[shown.selected]._replace(name=listed[shown.selected].label)
    return network_map(f"{title}: {shown.title}", caption, context.shared(layout), shades, drawn, chosen)


def save_lines(context: Context, path: Path) -> None:
    """The table of single lines with a row for every cable, for the user to fill in."""
    listed = context.shared(cables).items
    empty: list[Cell] = [None] * len(listed)
    values = {column.name: empty for column in col.LINES.columns if column.common}
    values[col.LINE_NAME.name] = [cable.name or None for cable in listed]
    values[col.LINE_INDEX.name] = [cable.index for cable in listed]
    export_input(Table.of(col.LINES, values), col.LINES, path)


def save_network(context: Context, path: Path) -> None:
    import pandapower as pp

    studied = context.shared(study)
    if not studied.grid.from_list or studied.grid.peaks_a is not None:
        raise InputError(
            "Only a network that was built from the register and the stations' loads can be saved."
        )
    net = copy.deepcopy(studied.grid.net)
    for cable in studied.cables.items:
        net.line.loc[cable.row, ["max_i_ka", "std_type"]] = cable.rating_a / 1000, cable.circuit.cable.name
    net.line["type"] = ["ol" if row in studied.cables.overhead_rows else "cs" for row in net.line.index]
    write_atomically(path, pp.to_json(net).encode())
