"""This module finds where chains of lines end, which named place each end is, and the order of one chain's lines."""

import numpy as np

from cablelife.engine.geo.lines import Lines

_APART = 1e9
"""Points of different groups are set this far apart in a third dimension, so that one search serves all groups."""


def _gaps(points: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Return each point's distance from the nearest other point of its group, or ∞. The points come in pairs, and
    a point's partner does not count."""
    from scipy.spatial import cKDTree

    places = np.column_stack([points, _APART * group])
    distances, nearest = cKDTree(places, balanced_tree=False).query(
        places, 3, distance_upper_bound=_APART / 2
    )
    return np.asarray(
        np.where(nearest // 2 == np.arange(len(points))[:, None] // 2, np.inf, distances).min(axis=1)
    )


def chain_ends(lines: Lines, chain: np.ndarray, size: int) -> np.ndarray:
    """Return the two free ends of each of `size` chains, in the shape (chains, 2, 2), or NaN for one with no line.

    `chain` has each row's chain. The free ends are those that lie farthest from the ends of its other lines.
    """
    ends, rows = np.full((size, 2, 2), np.nan), np.flatnonzero(lines.has_line)
    if not len(rows):
        return ends
    points, group = lines.ends[rows].reshape(-1, 2), np.repeat(chain[rows], 2)
    order = np.lexsort((-_gaps(points, group), group))
    chains, firsts = np.unique(group[order], return_index=True)
    pairs = np.sort(np.column_stack([order[firsts], order[firsts + 1]]), axis=1)
    # As a rule, lines are drawn from the chain's first end to its last.
    backwards = (pairs % 2 == (1, 0)).all(axis=1)
    ends[chains] = points[np.where(backwards[:, None], pairs[:, ::-1], pairs)]
    return ends


def turned_to_places(ends: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the ends of each chain in the order of its two `places`, which are numbers, or −1 where not known.

    A chain is turned if that brings its ends nearer to those of the other chains of the same places.
    """
    chains = np.flatnonzero(~np.isnan(ends[:, 0, 0]))
    if not len(chains):
        return ends
    # Each end of a chain is tried as each of its two places.
    points, group = np.tile(ends[chains], (1, 2, 1)).reshape(-1, 2), np.repeat(places[chains], 2)
    gaps = _gaps(points, group)
    gaps = np.where(np.isinf(gaps) | (group < 0), 0, gaps).reshape(-1, 4)
    turned, result = chains[gaps[:, 1] + gaps[:, 2] < gaps[:, 0] + gaps[:, 3]], ends.copy()
    result[turned] = ends[turned, ::-1]
    return result


def in_order_from(start: np.ndarray, ends: np.ndarray) -> list[int]:
    """Return the indices of lines in the order in which they follow one another from a point.

    >>> in_order_from(np.array([0, 0]), np.array([[[9, 0], [5, 0]], [[0, 0], [5, 0]]]))
    [1, 0]
    """
    order, left, here = [], ends.astype(float), start
    for _ in ends:
        line, end = divmod(int(np.linalg.norm(left - here, axis=2).argmin()), 2)
        order.append(line)
        here, left[line] = ends[line, 1 - end], np.inf
    return order
