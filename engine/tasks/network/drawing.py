"""This module draws the network as a map, with its cables in classes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cablelife.engine.network.layout import Layout
from cablelife.engine.phrases import sentences
from cablelife.engine.report.figure import Axis, Colour, Dash, Figure, Line, Points, Series
from cablelife.engine.report.links import Link

_LAYOUT_CAPTIONS = {
    "all": "",
    "some": "Buses without coordinates are drawn between their neighbours.",
    "none": "The network has no coordinates, so this layout is computed from its connections.",
}


class Shade(NamedTuple):
    """A shade is how the lines of one class are drawn, with its label in the legend."""

    label: str
    colour: Colour
    width: float = 1.5
    dash: Dash = "solid"


class MapCable(NamedTuple):
    """This is one cable on the map, with its name for the hover read-out and what a click on it does."""

    row: int
    """The row in the network's table of lines."""
    shade: int
    """The position of its shade in the map's list of them."""
    name: str
    link: Link


def _joined(paths: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return many paths as the x and y of one series, which draws far faster than a series for each."""
    points = np.vstack([part for path in paths for part in (path, np.full((1, 2), np.nan))])
    return points[:, 0], points[:, 1]


def network_map(
    title: str,
    caption: str,
    layout: Layout,
    shades: Sequence[Shade],
    cables: Sequence[MapCable],
    chosen: MapCable | None = None,
) -> Figure:
    """Return a map of the cables in their shades, with a ring on `chosen`. Other lines are drawn thin and dashed."""
    middles, series = layout.middles, list[Series]()
    if chosen:
        # Its mark comes first, so that the cable is drawn on top of it.
        series.append(Line(*_joined([layout.lines[chosen.row]]), colour=5, width=9))
        x, y = middles[[chosen.row]].T
        series.append(Points(x, y, chosen.name, 0, True, 16, [chosen.name], [chosen.link]))
    if len(layout.other_links):
        series.append(Line(*_joined(list(layout.buses[layout.other_links])), colour="neutral", width=1))
    if others := sorted(set(range(len(layout.lines))) - {cable.row for cable in cables}):
        series.append(
            Line(*_joined([layout.lines[row] for row in others]), "other lines", "neutral", "dash", 1)
        )
    for place, shade in enumerate(shades):
        if members := [cable for cable in cables if cable.shade == place]:
            rows, _, names, links = map(list, zip(*members, strict=True))
            x, y = _joined([layout.lines[row] for row in rows])
            series.append(Line(x, y, shade.label, shade.colour, shade.dash, shade.width))
            x, y = middles[rows].T
            series.append(Points(x, y, colour=shade.colour, size=2.5 + shade.width, names=names, links=links))
    if len(feeds := layout.buses[layout.feeds]):
        series.append(Points(feeds[:, 0], feeds[:, 1], "supply", 2, size=11, names=["Supply"] * len(feeds)))
    hidden, height_px = Axis("", "hidden"), 480 if len(layout.lines) > 40 else 300
    caption = sentences(caption, _LAYOUT_CAPTIONS[layout.coordinates])
    return Figure(
        title, hidden, hidden, series, caption, height_px, equal_aspect=layout.coordinates != "none"
    )
