"""This module draws one cable as a strip of its sections, from station to station, with its faults and discharges."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from cablelife.engine import field_tests
from cablelife.engine.assets import columns as col
from cablelife.engine.assets.cells import texts_of, values_of
from cablelife.engine.assets.faults import fault_log
from cablelife.engine.assets.locating import locate_tests
from cablelife.engine.assets.register import Register, cable_register
from cablelife.engine.days import date_of
from cablelife.engine.geo.ends import in_order_from
from cablelife.engine.phrases import capitalised, count, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Block, ResultTable, Shown
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Rule, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.tasks.cables.ground import ground

LOCATION = "place_m"
"""The name of the column in which a field test gives the place of a finding, such as a discharge."""
_CABLE, _FAULTS, _SITES = 0.0, 1.0, 2.0


def about_cable(context: Context, row: int) -> list[Block]:
    """Return the strip and the table of a cable's sections. A cable of one piece has them only if a site is known."""
    cables = context.shared(cable_register)
    if row < 0 or np.isnan(cables.sections.likely_length_km).all():
        return []
    sites = list(_sites(context, row))
    if len(cables.sections_of(row)) < 2 and not sites:
        return []
    sections, (order, by_route) = cables.sections, _in_order(context, row)
    edges_m = np.concatenate([[0], np.cumsum(1000 * sections.likely_length_km[order])])
    middles_m = dict(zip(order, ((edges_m[:-1] + edges_m[1:]) / 2).tolist(), strict=True))
    faults, unplaced = _faults(context, row, middles_m, edges_m[-1])
    start, end = cables.ends[row]
    right_m = max([edges_m[-1], *(max(points.x) for points in (*faults, *sites))])
    caption = sentences(
        ""
        if by_route or len(order) < 2
        else "The sections stand in the register's order, for want of a geometry.",
        "A section of unknown length has the median one."
        if np.isnan(sections.length_km[order]).any()
        else "",
        "A fault stands in the middle of its section."
        if sum(len(each.x) for each in faults) > unplaced
        else "",
        f"The log names no section for {count(unplaced, 'fault')}, drawn beyond the end." if unplaced else "",
        f"Discharges are taken to have been measured from {start or 'the start'}." if sites else "",
    )
    lanes = ("Sections", "Faults", "Discharges")[: 3 if sites else 2]
    simulated = cables.table.source.simulated
    figure = Figure(
        f"Sections from {start} to {end}" if start and end else "Sections",
        Axis(f"Distance from {start or 'the start'} [m]", limits=(-0.02 * right_m, 1.03 * right_m)),
        Axis("", limits=(-0.6, len(lanes) - 0.2), categories=lanes),
        [*_pieces(cables, order, edges_m), Rule("x", edges_m[-1], end, side="below"), *faults, *sites],
        caption,
        height_px=100 + 25 * len(lanes),
        labels=["simulated"] if simulated else [],
    )
    return [figure, _table(cables, order, edges_m, simulated)]


def _in_order(context: Context, row: int) -> tuple[list[int], bool]:
    """Return a cable's sections from its From to its To, and whether their routes or their own ends tell that."""
    cables = context.shared(cable_register)
    rows = cables.sections_of(row)
    if (
        cables.sections.table.has(col.GEOMETRY)
        and (laid_out := context.shared(ground)).lines.has_line[rows].all()
    ):
        return rows[in_order_from(laid_out.ends[row, 0], laid_out.lines.ends[rows])].tolist(), True
    left = {index: {ends[index] for ends in cables.sections.stations} for index in rows.tolist()}
    order, here = [], {cables.ends[row][0]}
    while len(following := [index for index, ends in left.items() if ends & here]) == 1:
        order += following
        here = left.pop(following[0]) - here
    return (rows.tolist(), False) if left else (order, True)


def _year_text(cables: Register, section: int) -> str:
    return cables.sections.years_text(np.array([section]))


def _pieces(cables: Register, order: Sequence[int], edges_m: np.ndarray) -> Iterator[Series]:
    """Yield a bar for each section, coloured by its insulation, and a mark that names it and leads to its row."""
    sections = cables.sections
    names, codes = sections.coded_insulation
    for place, section in enumerate(order):
        # Neighbours stand a little apart, so that two of one insulation are seen as two.
        height = _CABLE + (0.07 if place % 2 else -0.07)
        label, colour = names[codes[section]] or "Insulation not known", int(codes[section])
        yield Line(edges_m[place : place + 2], [height, height], label, colour, width=7)
    yield Points(
        (edges_m[:-1] + edges_m[1:]) / 2,
        [_CABLE + (0.07 if place % 2 else -0.07) for place in range(len(order))],
        colour="neutral",
        hollow=True,
        size=4,
        names=[
            ", ".join(filter(None, [sections.names[s], sections.types[s], _year_text(cables, s)]))
            for s in order
        ],
        links=[RowLink(col.CABLES.key, sections.row_numbers[section]) for section in order],
    )


def _faults(
    context: Context, row: int, middles_m: dict[int, float], length_m: float
) -> tuple[list[Points], int]:
    """Return the marks of a cable's faults, and how many of them have no section."""
    log = context.shared(fault_log)
    faults = np.flatnonzero((log.register_row == row) & log.counted)
    faults = faults[np.argsort(log.day[faults], kind="stable")].tolist()
    places: dict[int, tuple[float, float]] = {}
    unplaced = [fault for fault in faults if log.located.section[fault] not in middles_m]
    step_m = length_m * min(0.025, 0.3 / max(len(unplaced), 1))
    for rank, fault in enumerate(unplaced):
        places[fault] = 1.04 * length_m + rank * step_m, _FAULTS
    for section, middle_m in middles_m.items():
        together = [fault for fault in faults if log.located.section[fault] == section]
        heights = np.linspace(-0.3, 0.3, len(together) + 2)[1:-1] * min(2, len(together))
        places |= {
            fault: (middle_m, _FAULTS + height) for fault, height in zip(together, heights, strict=True)
        }
    causes, marks = texts_of(log.table, col.CAUSE), []
    for outside, hollow in product((False, True), repeat=2):
        if alike := [
            fault for fault in faults if (log.outside[fault], fault in unplaced) == (outside, hollow)
        ]:
            x, y = zip(*map(places.__getitem__, alike), strict=True)
            label = ("Outside damage" if outside else "Fault") + (", place not known" if hollow else "")
            names = [f"{date_of(log.day[fault])} {causes[fault]}".strip() for fault in alike]
            links = [RowLink(col.FAULTS.key, log.table.row_numbers[fault]) for fault in alike]
            marks.append(Points(x, y, label, "caution" if outside else "bad", hollow, 9, names, links))
    return marks, len(unplaced)


def _sites(context: Context, row: int) -> Iterator[Points]:
    """Yield the marks of each kind of field test that has located something on this cable."""
    cables = context.shared(cable_register)
    for kind in field_tests.with_results(context):
        if (column := kind.results.column(LOCATION)) and (table := context.optional_table(kind.results)):
            place_m = values_of(table, column)[0]
            rows = np.flatnonzero((locate_tests(table, cables).row == row) & ~np.isnan(place_m))
            if len(rows):
                links = [RowLink(table.key, table.row_numbers[index]) for index in rows.tolist()]
                yield Points(
                    place_m[rows], [_SITES] * len(rows), capitalised(kind.name), 3, size=10, links=links
                )


def _table(cables: Register, order: Sequence[int], edges_m: np.ndarray, simulated: bool) -> ResultTable:
    sections = cables.sections

    def metres(value_m: float) -> Shown | None:
        return None if np.isnan(value_m) else Shown(float(value_m), f"{value_m:.0f}")

    rows = [
        [
            sections.names[section],
            metres(start_m),
            metres(1000 * sections.length_km[section]),
            sections.insulation[section],
            sections.types[section],
            _year_text(cables, section),
        ]
        for section, start_m in zip(order, edges_m.tolist(), strict=False)
    ]
    return ResultTable(
        "Sections (simulated)" if simulated else "Sections",
        ("Section", "Starts at [m]", "Length [m]", "Insulation", "Type", "Laid"),
        rows,
        links=[RowLink(col.CABLES.key, sections.row_numbers[section]) for section in order],
        action="Show the row",
    )
