"""This module says where to draw each line: by the network's coordinates, or else by its connections."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cablelife.engine.network.grid import Grid
from cablelife.engine.network.model.placement import map_stretch, place_as_tree, place_between_neighbours
from cablelife.engine.network.source import network
from cablelife.engine.project.context import Context

_LINKS = (
    ("line", "from_bus", "to_bus"),
    ("trafo", "hv_bus", "lv_bus"),
    ("trafo3w", "hv_bus", "mv_bus"),
    ("trafo3w", "hv_bus", "lv_bus"),
    ("impedance", "from_bus", "to_bus"),
)


@dataclass(frozen=True, eq=False)
class Layout:
    """A layout holds the x and y at which a map draws each bus and line, by their rows in the network."""

    buses: np.ndarray
    lines: list[np.ndarray]
    """The points of each line."""
    other_links: np.ndarray
    """Pairs of buses that a transformer or a closed switch joins."""
    feeds: np.ndarray
    """The buses of the external grids."""
    coordinates: Literal["all", "some", "none"]
    """Which buses stand at the file's coordinates. With none, the layout is not to scale."""

    @property
    def middles(self) -> np.ndarray:
        """Return the x and y of each line's middle point."""
        return np.array([(path[(len(path) - 1) // 2] + path[len(path) // 2]) / 2 for path in self.lines])


def layout(context: Context) -> Layout:
    """Return the layout of the project's network."""
    return lay_out(context.shared(network))


def lay_out(grid: Grid) -> Layout:
    """Return a layout by the file's coordinates if at least half the buses have them, and otherwise a tree."""
    net = grid.net
    couplers = net.switch[(net.switch.et == "b") & net.switch.closed]
    pairs = [net[table][ends].to_numpy(int) for table, *ends in _LINKS]
    links = np.vstack([*pairs, couplers[["bus", "element"]].to_numpy(int)])
    line_ends, other_links = np.split(links, [len(net.line)])
    feeds = np.concatenate(
        [net.ext_grid.bus.to_numpy(int), net.gen.bus[net.gen.slack.astype(bool)].to_numpy(int)]
    )
    given = [grid.shapes["bus"].get(str(index)) or [[np.nan, np.nan]] for index in grid.indices["bus"]]
    buses = np.array([points[0] for points in given])
    known = ~np.isnan(buses[:, 0])
    if known.mean() < 0.5 or not np.ptp(buses[known], axis=0).any():
        opened = net.switch.element[(net.switch.et == "l") & ~net.switch.closed].to_numpy(int)
        unused = np.union1d(opened, np.flatnonzero(~net.line.in_service)).astype(int)
        buses = place_as_tree(np.delete(links, unused, axis=0), len(buses), feeds)
        return Layout(buses, list(buses[line_ends]), other_links, feeds, "none")
    stretch, buses = map_stretch(buses[known]), place_between_neighbours(links, buses)
    routes = [grid.shapes["line"].get(str(index), []) for index in grid.indices["line"]]
    lines = [
        stretch * (np.array(route) if len(route) > 1 else buses[ends])
        for route, ends in zip(routes, line_ends, strict=True)
    ]
    return Layout(stretch * buses, lines, other_links, feeds, "all" if known.all() else "some")
