"""This module places a network's buses in the plane, where some or all have no coordinates."""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve


def map_stretch(points: np.ndarray) -> np.ndarray:
    """Return the factors on x and y that draw these points to scale, if they are degrees of longitude and latitude."""
    # A schematic's units span more than a region does.
    in_degrees = (abs(points) <= (180, 85)).all() and np.ptp(points, axis=0).max() < 3
    return np.array([np.cos(np.radians(points[:, 1].mean())) if in_degrees else 1, 1])


def place_between_neighbours(links: np.ndarray, buses: np.ndarray) -> np.ndarray:
    """Return the buses' coordinates, with each one that is NaN put where springs along its links would hold it."""
    known = ~np.isnan(buses[:, 0])
    if known.all():
        return buses
    # The faint pull to the centre gives a place to a bus with no placed neighbour at all.
    pull, laplacian = 1e-6, csgraph.laplacian(_adjacency(links, len(buses)))
    springs = sparse.csr_array(laplacian + pull * sparse.eye_array(len(buses)))[~known]
    anchors = pull * buses[known].mean(axis=0) - springs[:, known] @ buses[known]
    placed = buses.copy()
    placed[~known] = spsolve(springs[:, ~known].tocsc(), anchors)
    return placed


def place_as_tree(links: np.ndarray, bus_count: int, feeds: np.ndarray) -> np.ndarray:
    """Return coordinates in which feeders run from `feeds` on the left to the right, each end on a row of its own."""
    graph, places, rows = _adjacency(links, bus_count), np.full((bus_count, 2), np.nan), 0
    for root in (*feeds, *range(bus_count)):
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


def _adjacency(links: np.ndarray, bus_count: int) -> sparse.csr_array:
    graph = sparse.csr_array((np.ones(len(links)), tuple(links.T)), shape=(bus_count, bus_count))
    return graph + graph.T
