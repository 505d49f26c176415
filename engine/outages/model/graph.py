"""This module finds who is interrupted by a fault and who must wait for its repair, in time linear in the size.

Every cable is a node too, tied to its two ends by links that may hold a device. The nodes between devices form a
zone, which goes off as a whole. Whoever cannot reach a supply without a zone goes off with it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

PLAIN, SWITCH, PROTECTION, OPEN = range(4)
"""The devices that a link can hold. Where it has several, the highest counts."""


@dataclass(frozen=True, eq=False)
class Graph:
    """A graph holds the cables and stations as nodes, and the switchgear on the links between them."""

    links: np.ndarray
    """Pairs of nodes."""
    devices: np.ndarray
    """The switch or protection that each link holds."""
    supplies: np.ndarray
    """The nodes that are fed from outside."""
    loads: np.ndarray
    """For each node, its customers and its mean MW."""


class FaultEffects(NamedTuple):
    """These arrays give the customers and the mean MW that a fault affects, in a row for each faulty node."""

    interrupted: np.ndarray
    waiting: np.ndarray
    """Those of the interrupted who cannot be switched back."""
    supplied: np.ndarray
    """Whether each node has a supply while nothing has failed."""
    loops: int
    """The number of closed loops in the supplied network."""

    def losses(self, switching_h: float, repair_h: np.ndarray) -> np.ndarray:
        """Return a row of customer hours and a row of MWh, for a fault at each node that has a repair time."""
        interrupted, waiting = self.interrupted[: len(repair_h)].T, self.waiting[: len(repair_h)].T
        return np.asarray(np.minimum(switching_h, repair_h) * (interrupted - waiting) + repair_h * waiting)


def connected_parts(size: int, links: np.ndarray) -> np.ndarray:
    """Return the number of the connected part that each of `size` nodes lies in."""
    graph = sparse.coo_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(size, size))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1])


def fault_effects(graph: Graph) -> FaultEffects:
    """Return who is interrupted by a fault at each node, and who of them must wait for the repair."""
    size, links, devices = len(graph.loads), graph.links, graph.devices
    closed = links[devices != OPEN]
    source_links = np.column_stack([np.full(len(graph.supplies), size), graph.supplies])
    part = connected_parts(size + 1, np.vstack([closed, source_links]))
    supplied = part[:size] == part[size]
    loads = graph.loads * supplied[:, None]
    interrupted = _lost_with_zone(
        connected_parts(size, links[devices < PROTECTION]), closed, graph.supplies, loads
    )
    waiting = _lost_with_zone(connected_parts(size, links[devices == PLAIN]), links, graph.supplies, loads)
    loops = int(supplied[closed[:, 0]].sum() + len(source_links) - supplied.sum())
    return FaultEffects(interrupted, np.minimum(waiting, interrupted), supplied, loops)


def _lost_with_zone(
    zone: np.ndarray, links: np.ndarray, supplies: np.ndarray, loads: np.ndarray
) -> np.ndarray:
    """Return the load that loses its supply when each node's zone goes off.

    By Tarjan's low points, a branch of the search tree is lost with its parent, unless it reaches further up.
    """
    source = int(zone.max()) + 1
    pairs = np.vstack([zone[links], np.column_stack([np.full(len(supplies), source), zone[supplies]])])
    pairs = np.vstack([pairs, pairs[:, ::-1]])
    graph = sparse.csr_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(source + 1,) * 2)
    order, parents = csgraph.depth_first_order(graph, source)
    visit = np.full(source + 1, source + 1)
    visit[order] = np.arange(len(order))
    low = visit.copy()
    np.minimum.at(low, pairs[:, 0], visit[pairs[:, 1]])
    # A complex number carries the customers and the MW through the loop as one value.
    zone_loads = np.bincount(zone, loads[:, 0], source + 1) + 1j * np.bincount(zone, loads[:, 1], source + 1)
    below, lost = zone_loads.tolist(), zone_loads.tolist()
    lows, visits, above = low.tolist(), visit.tolist(), parents.tolist()
    for node in order[:0:-1].tolist():
        parent = above[node]
        below[parent] += below[node]
        lows[parent] = min(lows[parent], lows[node])
        if lows[node] >= visits[parent]:
            lost[parent] += below[node]
    by_node = np.array(lost)[zone]
    return np.column_stack([by_node.real, by_node.imag])
