"""Where to draw each line: by the network's coordinates, or by a layout made from its connections."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from cablelife.engine.network.grid import Grid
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
    buses: np.ndarray
    lines: list[np.ndarray]
    """The points of each line."""
    other_links: np.ndarray
    """Pairs of buses that a transformer or a closed switch joins."""
    feeds: np.ndarray
    """The buses of the external grids."""
    note: str
    to_scale: bool = True

    @property
    def middles(self) -> np.ndarray:
        return np.array([(path[(len(path) - 1) // 2] + path[len(path) // 2]) / 2 for path in self.lines])


def layout(context: Context) -> Layout:
    return lay_out(context.shared(network))


def lay_out(grid: Grid) -> Layout:
    net = grid.net
    couplers = net.switch[(net.switch.et == "b") & net.switch.closed]
    pairs = [net[table][[one, other]].to_numpy(int) for table, one, other in _LINKS]
    links = np.vstack([*pairs, couplers[["bus", "element"]].to_numpy(int)])
    feeds = np.concatenate(
        [net.ext_grid.bus.to_numpy(int), net.gen.bus[net.gen.slack.astype(bool)].to_numpy(int)]
    )
    given = [grid.shapes["bus"].get(str(index)) or [[np.nan, np.nan]] for index in grid.indices["bus"]]
    buses = np.array([points[0] for points in given])
    known = ~np.isnan(buses[:, 0])
    routes = [grid.shapes["line"].get(str(index), []) for index in grid.indices["line"]]
    to_scale = bool(known.mean() >= 0.5 and np.ptp(buses[known], axis=0).any())
    if not to_scale:
        opened = net.switch.element[(net.switch.et == "l") & ~net.switch.closed].to_numpy(int)
        unused = np.union1d(opened, np.flatnonzero(~net.line.in_service)).astype(int)
        buses, routes = _tree(_graph(np.delete(links, unused, axis=0), len(buses)), feeds), [[]] * len(routes)
        note = "The network has no coordinates, so this layout is computed from its connections."
        stretch = np.ones(2)
    else:
        stretch = _stretch(buses[known])
        buses = _between_neighbours(_graph(links, len(buses)), buses, known)
        note = "" if known.all() else "Buses without coordinates are drawn between their neighbours."
    lines = [
        stretch * (np.array(route) if len(route) > 1 else buses[ends])
        for route, ends in zip(routes, pairs[0], strict=True)
    ]
    return Layout(stretch * buses, lines, links[len(lines) :], feeds, note, to_scale)


def _graph(links: np.ndarray, buses: int) -> sparse.csr_array:
    graph = sparse.csr_array((np.ones(len(links)), tuple(links.T)), shape=(buses, buses))
    return graph + graph.T


def _stretch(points: np.ndarray) -> np.ndarray:
    """Degrees of longitude are shorter than degrees of latitude. A schematic's units span more than a region."""
    in_degrees = (abs(points) <= (180, 85)).all() and np.ptp(points, axis=0).max() < 3
    return np.array([np.cos(np.radians(points[:, 1].mean())) if in_degrees else 1, 1])


def _between_neighbours(graph: sparse.csr_array, buses: np.ndarray, known: np.ndarray) -> np.ndarray:
    if known.all():
        return buses
    # The faint pull to the centre gives a place to a bus with no placed neighbour at all.
    pull = 1e-6
    springs = sparse.csr_array(csgraph.laplacian(graph) + pull * sparse.eye_array(len(buses)))[~known]
    anchors = pull * buses[known].mean(axis=0) - springs[:, known] @ buses[known]
    placed = buses.copy()
    placed[~known] = spsolve(springs[:, ~known].tocsc(), anchors)
    return placed


def _tree(graph: sparse.csr_array, feeds: np.ndarray) -> np.ndarray:
    """Feeders run from left to right, each end on a row of its own."""
    places = np.full((graph.shape[0], 2), np.nan)
    rows = 0
    for root in (*feeds, *range(len(places))):
        if not np.isnan(places[root, 0]):
            continue
        tree = csgraph.breadth_first_tree(graph, root, directed=False)
        order, parents = csgraph.depth_first_order(tree, root)
        places[root] = (0, -rows)
        for before, bus in pairwise(order):
            rows += parents[bus] != before
            places[bus] = (places[parents[bus], 0] + 1, -rows)
        rows += 1
    return places / np.maximum(np.ptp(places, axis=0), 1) * (2, 1)
