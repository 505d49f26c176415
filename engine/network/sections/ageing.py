"""The main result: which cables age fastest, on a map and in a list."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cablelife.engine.network import columns as col
from cablelife.engine.network.cables import cables
from cablelife.engine.network.layout import Layout, lay_out
from cablelife.engine.network.scenarios import AS_IT_IS
from cablelife.engine.network.sections import common
from cablelife.engine.network.sections.common import View
from cablelife.engine.network.source import StoredNetwork, network
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Lead, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.export import export_input
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Series
from cablelife.engine.report.wording import count, number
from cablelife.engine.tables.table import Cell, Source, Table

# The same classes for every scenario, so that maps can be compared. The last is a life of under 40 years.
_CLASS_EDGES = (1e-5, 1e-4, 1e-3, 1e-2, 0.025)
_CLASS_NAMES = ("under 0.001 %", "to 0.01 %", "to 0.1 %", "to 1 %", "to 2.5 %", "over 2.5 %")


def build(context: Context) -> list[Block]:
    shown = common.view(context)
    return [
        Answer(answer(shown), Lead(_headline(shown), answer(shown))),
        Warnings(shown.warnings),
        _map(shown, context.shared(_layout), context.settings(StoredNetwork).source),
        cable_list(shown),
        common.method(context, [shown.outlook]),
        common.data(context),
    ]


def _headline(shown: View) -> str:
    years = [life.earliest_year for life in shown.outlook.lives if life.earliest_year is not None]
    if years:
        return f"Plan on the first replacement in {min(years)}."
    if common.reservations([shown.outlook]):
        return ""
    return f"Plan on no replacement for heat within {shown.outlook.lives[0].horizon_years:g} years."


def answer(shown: View) -> str:
    outlook, first = shown.outlook, shown.ranking[0]
    cable, life = outlook.cables[first], outlook.lives[first]
    peak = common.temperature_cell(shown.year.tally.peak_c[first]).text
    horizon = f"{life.horizon_years:g} years"
    limited = [one for one, its in zip(outlook.cables, outlook.lives, strict=True) if its.limited]
    if limited:
        km = common.km_text(sum(one.length_km * one.parallel for one in limited))
        text = (
            f"Heat uses up {count(len(limited), 'cable')} of {len(outlook.cables):,} ({km}) within {horizon}. The "
            f"first is {cable.label}, in {common.end_year_cell(life).text}. "
            f"In {shown.calendar_year} it peaks at {peak}."
        )
    else:
        at_risk = sum(its.years.lower is not None for its in outlook.lives)
        doubt = f", though {at_risk:,} may be at the worst ageing constants" if at_risk else ""
        used = common.used_cell(shown.year.life_used[first]).text
        text = (
            f"No cable is thermally limited within {horizon}{doubt}. {cable.label} ages fastest: in "
            f"{shown.calendar_year} it peaks at {peak} and uses {used} of its life."
        )
    name = outlook.scenario.name
    return f"{name}: " * (name != AS_IT_IS) + text + common.reservations([outlook])


def cable_list(shown: View) -> ResultTable:
    year, outlook = shown.year, shown.outlook
    rows: list[list[ResultCell]] = []
    for place in shown.ranking:
        cable, life, above_h = outlook.cables[place], outlook.lives[place], year.tally.above_limit_h[place]
        peak_a = year.peak_current_a[cable.row]
        rows.append(
            [
                cable.label,
                Shown(peak_a, f"{number(peak_a)} A" if year.energised[cable.row] else "dead", "A"),
                common.temperature_cell(year.tally.peak_c[place]),
                Shown(above_h, f"{number(above_h)} h", "h"),
                common.used_cell(year.life_used[place]),
                common.life_cell(life, bool(above_h)),
                common.end_year_cell(life),
                cable.type_text,
                Shown(cable.length_km, common.km_text(cable.length_km), "km"),
            ]
        )
    headers = (
        "Cable",
        "Peak",
        "Hottest",
        "Over limit",
        "Used a year",
        "Remaining life",
        "End year",
        "Type",
        "Length",
    )
    links = common.links(outlook.cables)
    return ResultTable(
        f"Cables: {shown.title}",
        headers,
        rows,
        f"Currents are for one parallel system. Remaining life counts from {outlook.first_year}. {common.RANGE_NOTE}",
        [links[place] for place in shown.ranking],
        shown.ranking.index(shown.selected),
        cables=[outlook.cables[place].label for place in shown.ranking],
    )


def _layout(context: Context) -> Layout:
    return lay_out(context.shared(network))


def _joined(paths: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Many paths as one series, which draws far faster than a series for each."""
    points = np.vstack([part for path in paths for part in (path, np.full((1, 2), np.nan))])
    return points[:, 0], points[:, 1]


def _map(shown: View, layout: Layout, source: Source) -> Figure:
    year, listed, middles = shown.year, shown.outlook.cables, layout.middles
    links = common.links(listed)
    chosen = listed[shown.selected]
    x, y = middles[[chosen.row]].T
    # The mark of the chosen cable comes first, so that the cable is drawn on top of it.
    series: list[Series] = [
        Line(*_joined([layout.lines[chosen.row]]), colour=5, width=9),
        Points(x, y, chosen.label, 0, True, 16, [chosen.label], [links[shown.selected]]),
    ]
    if len(layout.other_links):
        series.append(Line(*_joined(list(layout.buses[layout.other_links])), colour="neutral", width=1))
    if overhead := shown.study.cables.overhead_rows:
        series.append(
            Line(*_joined([layout.lines[row] for row in overhead]), "overhead", "neutral", "dash", 1)
        )
    classes = np.searchsorted(_CLASS_EDGES, [used.value for used in year.life_used])
    classes[~year.energised[[cable.row for cable in listed]]] = -1
    for level in np.unique(classes).tolist():
        places = np.flatnonzero(classes == level).tolist()
        rows = [listed[place].row for place in places]
        paths, colour = _joined([layout.lines[row] for row in rows]), level / len(_CLASS_EDGES)
        if level < 0:
            series.append(Line(*paths, "not energised", "neutral", "dot", 1))
        else:
            series.append(Line(*paths, _CLASS_NAMES[level], colour, width=1.5 + 0.6 * level))
        names = [f"{listed[i].label}: {common.used_cell(year.life_used[i]).text} a year" for i in places]
        series.append(
            Points(
                middles[rows, 0],
                middles[rows, 1],
                colour="neutral" if level < 0 else colour,
                size=4 + 0.6 * level,
                names=names,
                links=[links[place] for place in places],
            )
        )
    feeds = layout.buses[layout.feeds]
    series.append(Points(feeds[:, 0], feeds[:, 1], "supply", 2, size=11, names=["Supply"] * len(feeds)))

    return Figure(
        f"Life used per year: {shown.title}",
        Axis("", "hidden"),
        Axis("", "hidden"),
        series,
        f"{source.name}. Thicker cables age faster. {layout.note}".strip(),
        height_px=340,
        equal_aspect=True,
    )


def save_lines(context: Context, path: Path) -> None:
    """The table of single lines with a row for every cable, for the user to fill in."""
    listed = context.shared(cables).items
    empty: list[Cell] = [None] * len(listed)
    values = {column.name: empty for column in col.LINES.columns if column.common}
    values[col.LINE_NAME.name] = [cable.name or None for cable in listed]
    values[col.LINE_INDEX.name] = [cable.index for cable in listed]
    export_input(Table.of(col.LINES, values), col.LINES, path)
