"""The network as a map, with its cables in classes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cablelife.engine.network.layout import Layout
from cablelife.engine.report.figure import Axis, Colour, Dash, Figure, Line, Points, Series
from cablelife.engine.report.links import Link


class Shade(NamedTuple):
    label: str
    colour: Colour
    width: float = 1.5
    dash: Dash = "solid"


class Drawn(NamedTuple):
    row: int
    """The row in the network's table of lines."""
    shade: int
    name: str
    link: Link


def graded(labels: Sequence[str]) -> list[Shade]:
    """A shade for each label, from thin and pale to thick and dark."""
    return [Shade(label, place / (len(labels) - 1), 1.5 + 0.7 * place) for place, label in enumerate(labels)]


def _joined(paths: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Many paths as one series, which draws far faster than a series for each."""
    points = np.vstack([part for path in paths for part in (path, np.full((1, 2), np.nan))])
    return points[:, 0], points[:, 1]


def network_map(
    title: str,
    caption: str,
    layout: Layout,
    shades: Sequence[Shade],
    cables: Sequence[Drawn],
    chosen: Drawn | None = None,
) -> Figure:
    """Lines that are not among `cables` are drawn as overhead."""
    middles, series = layout.middles, list[Series]()
    if chosen:
        # Its mark comes first, so that the cable is drawn on top of it.
        series.append(Line(*_joined([layout.lines[chosen.row]]), colour=5, width=9))
        x, y = middles[[chosen.row]].T
        series.append(Points(x, y, chosen.name, 0, True, 16, [chosen.name], [chosen.link]))
    if len(layout.other_links):
        series.append(Line(*_joined(list(layout.buses[layout.other_links])), colour="neutral", width=1))
    if others := sorted(set(range(len(layout.lines))) - {one.row for one in cables}):
        series.append(
            Line(*_joined([layout.lines[row] for row in others]), "other lines", "neutral", "dash", 1)
        )
    for place, shade in enumerate(shades):
        if own := [one for one in cables if one.shade == place]:
            rows, _, names, links = map(list, zip(*own, strict=True))
            series.append(
                Line(
                    *_joined([layout.lines[row] for row in rows]),
                    shade.label,
                    shade.colour,
                    shade.dash,
                    shade.width,
                )
            )
            series.append(
                Points(
                    middles[rows, 0],
                    middles[rows, 1],
                    "",
                    shade.colour,
                    False,
                    2.5 + shade.width,
                    names,
                    links,
                )
            )
    if len(feeds := layout.buses[layout.feeds]):
        series.append(Points(feeds[:, 0], feeds[:, 1], "supply", 2, size=11, names=["Supply"] * len(feeds)))
    hidden, height_px = Axis("", "hidden"), 480 if len(layout.lines) > 40 else 300
    return Figure(
        title, hidden, hidden, series, f"{caption} {layout.note}".strip(), height_px, layout.to_scale
    )
