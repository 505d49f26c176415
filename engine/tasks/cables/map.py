"""This tab draws the cables where they lie."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from cablelife.engine.assets import columns as col
from cablelife.engine.assets.register import Register, cable_register
from cablelife.engine.errors import InputError
from cablelife.engine.geo import systems
from cablelife.engine.geo.layer import SYSTEM_HEADER
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, plain_number, sentences
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.report.blocks import Answer, Block, Lazy, ResultTable, Shown, Warnings
from cablelife.engine.report.figure import Axis, Line
from cablelife.engine.report.links import EditLink
from cablelife.engine.report.map_figure import MapFigure, Places
from cablelife.engine.tables.table import TableColumn, cell_text
from cablelife.engine.tasks.cables.colouring import COLOURINGS, Colouring
from cablelife.engine.tasks.cables.ground import ground

_LEAST_SPAN_M = 300
_OF_THE_GEOMETRY = ("length_against_geometry", "faulty_geometry", "system_belied")
"""The topics of the register's cautions that bear on a map."""
_GAPS = ("no_plan", "no_geometry", "other_system", "faulty_geometry")
"""The topics of the cautions that something is not shown. They stand in the answer, and the others under the map."""


class MapSettings(Settings):
    """These settings choose what the map shows."""

    key = "cables.map"
    listed = False
    colour_by: Literal["action", "forecast", "grade", "age", "loading"] = setting(
        "forecast",
        "Colour by",
        "The worse a cable's state, the stronger its colour and the wider its line.",
        labels={name: name.capitalize() for name in COLOURINGS},
    )
    search: str = setting(
        "",
        "Search",
        "Goes to the sections that have all these words, in any column of the register. The map prints that part.",
        placeholder="cable, station, feeder…",
    )


def has_geometry(project: Project) -> bool:
    """Return whether a project's register says where its cables lie."""
    table = project.tables.get(col.CABLES.key)
    return table is not None and table.has(col.GEOMETRY)


def build(context: Context) -> list[Block]:
    """Return the tab's blocks: the answer, the map, and the cables that a search has found."""
    cables, settings = context.shared(cable_register), context.settings(MapSettings)
    drawn = context.shared(ground).lines.has_line
    if not drawn.any():
        example = next(filter(None, cables.sections.wkt), "")[:60]
        raise InputError(
            f"No cable in service has a line that can be read. The first geometry is “{example}”.",
            advice="A line is written as LINESTRING (x y, x y).",
        )
    try:
        colouring, lack = context.shared(COLOURINGS[settings.colour_by]), None
    except InputError as error:
        colouring, lack = Colouring("", [], np.full(len(drawn), -1), ""), error
    search = settings.search.strip()
    matches = drawn & _matching(context, search) if search else np.zeros(len(drawn), bool)
    inputs = context.input_notes(col.CABLES)
    notes = [*_map_notes(context), *colouring.notes, *cables.doubts_on(context.today), *inputs]
    notes = [note for note in dict.fromkeys(notes) if note.kind != "routine"]
    figure = _figure(context, colouring, matches, any(note.kind == "simulated" for note in notes))
    if search:
        hits = f"“{search}” finds {_amount(cables, matches) if matches.any() else 'nothing'}."
        figure = replace(figure, caption=sentences(hits if matches.any() else "", figure.caption))
    text = sentences(
        hits if search else _summary(cables, colouring, drawn),
        f"The map cannot be coloured by {settings.colour_by}. {lack.fact}" if lack else "",
    )
    first = [note for note in notes if note.kind == "doubt" or note.topic in _GAPS]
    return [
        Answer(text, notes=first, advice=lack.advice if lack else ""),
        *([_unit_question(cables)] if cables.sections.routes.assumed.any() else []),
        figure,
        Warnings([note for note in notes if note not in first]),
        *([_found_table(cables, colouring, matches)] if matches.any() else []),
    ]


def _amount(cables: Register, rows: np.ndarray) -> str:
    """Return the number of cables that these sections belong to, with the sections' length."""
    km = float(np.nansum(cables.sections.length_km[rows]))
    whole = count(len(np.unique(cables.sections.cable[rows])), "cable")
    return f"{plain_number(km)} km in {whole}" if km else whole


def _summary(cables: Register, colouring: Colouring, drawn: np.ndarray) -> str:
    gravest = int(colouring.index[drawn].max())
    opening = f"The map shows {_amount(cables, drawn)}"
    if gravest < 0:
        return f"{opening}."
    rows = drawn & (colouring.index == gravest)
    return f"{opening}, by {colouring.subject}. {colouring.classes[gravest][0]}: {_amount(cables, rows)}."


def _map_notes(context: Context) -> list[Note]:
    """Return the cautions on the geometry, and on the sections in service that the map lacks."""
    sections, drawn = context.shared(cable_register).sections, context.shared(ground).lines.has_line
    routes, notes = sections.routes, [note for note in sections.notes if note.topic in _OF_THE_GEOMETRY]
    lacking = sections.present & np.isposinf(sections.removed_day) & ~drawn
    if (rows := lacking & routes.lines.has_line).any():
        others = [routes.systems[index].text for index in np.unique(routes.system_index[rows]).tolist()]
        fact = (
            f"The map lacks {sections.sections_at(rows)}, whose coordinates are in {listing(others, 3)} and not in "
            f"{routes.main_system.text}."
        )
        notes.append(Note.caution("other_system", fact, "Export all layers in one coordinate system."))
    if (rows := lacking & ~routes.lines.has_line & ~routes.faulty).any():
        notes.append(
            Note.caution("no_geometry", f"The map lacks {sections.sections_at(rows)}, for want of a line.")
        )
    return notes


def _figure(context: Context, colouring: Colouring, matches: np.ndarray, simulated: bool) -> MapFigure:
    cables, laid_out = context.shared(cable_register), context.shared(ground)
    sections, lines = cables.sections, laid_out.lines
    classes = [(colouring.unknown, None), *colouring.classes]
    series = []
    for index, (label, gravity) in enumerate(classes, -1):
        rows = lines.has_line & (colouring.index == index)
        km = float(np.nansum(sections.length_km[rows]))
        entry = (f"{label} ({plain_number(km)} km)" if km else label) if label and rows.any() else ""
        if gravity is None:
            series.append(Line([], [], entry, "neutral", width=1.2 if colouring.classes else 1.8))
        else:
            series.append(Line([], [], entry, float(gravity), width=1.4 + 2.6 * gravity))
    system = sections.routes.main_system
    least_span = _LEAST_SPAN_M if system.kind != "unknown" else 1e-6
    whole = _box(lines.boxes[lines.has_line], least_span, without_strays=True)
    west, south, east, north = _box(lines.boxes[matches], least_span) if matches.any() else whole
    labels: list[Literal["simulated", "assumed"]] = ["simulated"] if simulated else []
    unscaled = "There is no scale, since the unit of the coordinates is not known."
    return MapFigure(
        f"Cables by {colouring.subject}" if colouring.subject else "Cables",
        Axis("", "hidden", (west, east)),
        Axis("", "hidden", (south, north)),
        series,
        sentences(colouring.caption, unscaled if system.kind == "unknown" else ""),
        height_px=640,
        labels=[*labels, "assumed"] if colouring.assumed else labels,
        advice="Drag to move, turn the wheel to zoom, and click a cable for its page.",
        lines=lines,
        series_index=colouring.index + 1,
        cables=sections.cable_names,
        cable_index=sections.cable,
        descriptions=Lazy(range(len(sections)), partial(_description, cables, colouring)),
        places=_found_first(cables, laid_out.stations, matches),
        whole=whole,
        faded=~matches & matches.any(),
        to_scale=system.kind != "unknown",
    )


def _found_first(cables: Register, stations: Places, matches: np.ndarray) -> Places:
    """Return the stations with those of the cables that were found in front, so that they get their names."""
    wanted = {name for row in np.unique(cables.sections.cable[matches]).tolist() for name in cables.ends[row]}
    order = np.argsort([name not in wanted for name in stations.names], kind="stable")
    return Places([stations.names[index] for index in order.tolist()], stations.points[order])


def _box(
    boxes: np.ndarray, least_span: float, *, without_strays: bool = False
) -> tuple[float, float, float, float]:
    """Return a box around these. A few lines that lie far from all others would shrink those to a dot."""
    if without_strays:
        low, high = np.quantile(boxes[:, :2], 0.02, axis=0), np.quantile(boxes[:, 2:], 0.98, axis=0)
        reach = 3 * max(*(high - low), least_span)
        boxes = boxes[(boxes[:, :2] >= low - reach).all(axis=1) & (boxes[:, 2:] <= high + reach).all(axis=1)]
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    margin = np.maximum(least_span - (high - low), 0) / 2
    (west, south), (east, north) = (low - margin).tolist(), (high + margin).tolist()
    return west, south, east, north


def _state(colouring: Colouring, row: int) -> str:
    if (index := colouring.index[row]) < 0:
        return colouring.unknown.lower()
    return (colouring.reading and colouring.reading(row)) or colouring.classes[index][0].lower()


def _description(cables: Register, colouring: Colouring, row: int) -> str:
    sections = cables.sections
    length_m, year = 1000 * sections.length_km[row], sections.years_text(np.array([row]))
    parts = [
        sections.keys[row],
        sections.types[row] or sections.insulation[row],
        f"{length_m:,.0f} m" if length_m > 0 else "",
        f"laid {year}" if year else "",
    ]
    ends = " to ".join(filter(None, cables.ends[sections.cable[row]]))
    first = ", ".join(filter(None, [sections.cable_names[row], ends, _state(colouring, row)]))
    return "\n".join(filter(None, [first, ", ".join(filter(None, parts))]))


def _search_texts(context: Context) -> list[str]:
    """Return each section's cells in lower case, each between two tabs."""
    sections = context.shared(cable_register).sections
    searched = (
        column for column in sections.table.columns if column.name not in (col.GEOMETRY.name, SYSTEM_HEADER)
    )
    texts = [
        sections.cable_names,
        sections.insulation,
        *(map(cell_text, column.cells) for column in searched),
    ]
    return ["\t".join(("", *cells, "")).casefold() for cells in zip(*texts, strict=True)]


def _matching(context: Context, search: str) -> np.ndarray:
    """Return which sections have the whole search as a cell, so that ST1 is not ST10; or else have all its words."""
    texts, whole = context.shared(_search_texts), f"\t{search.casefold()}\t"
    if (exact := np.array([whole in text for text in texts])).any():
        return exact
    return np.asarray(np.all([[word in text for text in texts] for word in whole.split()], axis=0))


def _found_table(cables: Register, colouring: Colouring, matches: np.ndarray) -> ResultTable:
    """Return the cables that a search has found, each with the state of the worst section that was found."""
    rows = np.flatnonzero(matches)
    rows = rows[np.argsort(-colouring.index[rows], kind="stable")]
    worst = rows[np.sort(np.unique(cables.sections.cable[rows], return_index=True)[1])].tolist()
    owner = cables.sections.cable

    def cells(row: int) -> list[str | Shown | None]:
        length_m = float(1000 * cables.length_km[owner[row]])
        length = Shown(length_m, f"{length_m:.0f}") if length_m > 0 else None
        return [cables.names[owner[row]], *cables.ends[owner[row]], length, _state(colouring, row)]

    return ResultTable(
        "Cables found",
        ("Cable", "From", "To", "Length [m]", "State"),
        Lazy(worst, cells),
        cables=Lazy(worst, cables.sections.cable_names.__getitem__),
        advice="A double click opens a cable's page.",
    )


def _unit_question(cables: Register) -> ResultTable:
    """Return the units that the coordinates may have, each with the length that follows, for the user to choose."""
    routes = cables.sections.routes
    choices = (systems.METRES, systems.FEET, systems.MERCATOR)
    lengths_m = [routes.lines.lengths_m(system)[routes.assumed] for system in choices]
    return ResultTable(
        "In which unit are the coordinates?",
        ("Unit", "Whole length [km]"),
        [
            (system.unit, float(np.nansum(each)) / 1000)
            for system, each in zip(choices, lengths_m, strict=True)
        ],
        links=[
            EditLink(f"Set the coordinates to {system.unit}", partial(_with_unit, system=system))
            for system in choices
        ],
        action="Use this unit",
    )


def _with_unit(project: Project, system: systems.System) -> Project:
    """Return the project with this unit for every row of the register that states none."""
    table = project.tables[col.CABLES.key]
    old = table.find(SYSTEM_HEADER)
    stated = old.cells if old else (None,) * len(table)
    known = {cell: systems.system_named(cell_text(cell)) for cell in set(stated)}
    texts = {
        cell: replace(system, name=other.text).text if other.kind in ("unknown", "degrees") else cell
        for cell, other in known.items()
    }
    column = TableColumn(SYSTEM_HEADER, "text", tuple(map(texts.__getitem__, stated)), None, SYSTEM_HEADER)
    return project.with_tables(table.with_column(column, old))
