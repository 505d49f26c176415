"""Who is interrupted by a fault, and who must wait for its repair. It takes time in step with the network's size.

Every cable is a node too, tied to its two ends by links that may hold a device. The nodes between devices form a
zone, which goes off as a whole. Whoever cannot reach a supply without a zone goes off with it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

PLAIN, SWITCH, PROTECTION, OPEN = range(4)


@dataclass(frozen=True, eq=False)
class Graph:
    links: np.ndarray
    """Pairs of nodes."""
    devices: np.ndarray
    """The switch or protection that each link holds."""
    supplies: np.ndarray
    loads: np.ndarray
    """For each node, its customers and its mean MW."""


class Effects(NamedTuple):
    """For a fault at each node, a row of customers and mean MW."""

    interrupted: np.ndarray
    waiting: np.ndarray
    """Those of the interrupted who cannot be switched back."""
    supplied: np.ndarray
    loops: int


def parts(size: int, links: np.ndarray) -> np.ndarray:
    """The connected part that each node lies in."""
    graph = sparse.coo_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(size, size))
    return np.asarray(csgraph.connected_components(graph, directed=False)[1])


def effects(graph: Graph) -> Effects:
    size, links, devices = len(graph.loads), graph.links, graph.devices
    closed, source = (
        links[devices != OPEN],
        np.column_stack([np.full(len(graph.supplies), size), graph.supplies]),
    )
    part = parts(size + 1, np.vstack([closed, source]))
    supplied = part[:size] == part[size]
    loads = graph.loads * supplied[:, None]
    interrupted = _lost(parts(size, links[devices < PROTECTION]), closed, graph.supplies, loads)
    waiting = _lost(parts(size, links[devices == PLAIN]), links, graph.supplies, loads)
    loops = int(supplied[closed[:, 0]].sum() + len(source) - supplied.sum())
    return Effects(interrupted, np.minimum(waiting, interrupted), supplied, loops)


def _lost(zone: np.ndarray, links: np.ndarray, supplies: np.ndarray, loads: np.ndarray) -> np.ndarray:
    """By Tarjan's low points: a branch of the search tree is lost with its parent, unless it reaches further up."""
    source = int(zone.max()) + 1
    pairs = np.vstack([zone[links], np.column_stack([np.full(len(supplies), source), zone[supplies]])])
    pairs = np.vstack([pairs, pairs[:, ::-1]])
    graph = sparse.csr_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(source + 1,) * 2)
    order, parents = csgraph.depth_first_order(graph, source)
    visit = np.full(source + 1, source + 1)
    visit[order] = np.arange(len(order))
    low = visit.copy()
    np.minimum.at(low, pairs[:, 0], visit[pairs[:, 1]])
    own = np.bincount(zone, loads[:, 0], source + 1) + 1j * np.bincount(zone, loads[:, 1], source + 1)
    below, lost, lows, visits, above = (
        own.tolist(),
        own.tolist(),
        low.tolist(),
        visit.tolist(),
        parents.tolist(),
    )
    for node in order[:0:-1].tolist():
        parent = above[node]
        below[parent] += below[node]
        lows[parent] = min(lows[parent], lows[node])
        if lows[node] >= visits[parent]:
            lost[parent] += below[node]
    found = np.array(lost)[zone]
    return np.column_stack([found.real, found.imag])
