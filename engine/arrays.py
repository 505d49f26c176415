"""These functions sum and pick within the groups of an array, so that a whole fleet is worked out at once."""

import numpy as np


def grouped(*keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the index of the first member of each distinct combination of keys, sorted, and each member's group."""
    order = np.lexsort(keys[::-1])
    opens = np.arange(len(order)) == 0
    for key in keys:
        opens[1:] |= np.diff(key[order]) != 0
    group = np.empty(len(order), int)
    group[order] = np.cumsum(opens) - 1
    return order[opens], group


def mean_of(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the mean of the values in each group. NaN is skipped, and is the mean of nothing."""
    known = ~np.isnan(values)
    counts = np.bincount(group, known)
    return np.asarray(np.bincount(group, np.where(known, values, 0)) / np.where(counts > 0, counts, np.nan))


def largest_of(group: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """Return the largest value in each of `size` groups, or NaN for a group with none."""
    largest = np.full(size, np.nan)
    np.fmax.at(largest, group, values.astype(float))
    return largest


def median_of(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the median of each group, or the lower of two middle values. No group may be empty."""
    counts = np.bincount(group)
    return np.asarray(values[np.lexsort((values, group))][np.cumsum(counts) - counts + (counts - 1) // 2])


def last_of(group: np.ndarray, size: int, wanted: np.ndarray, *keys: np.ndarray) -> np.ndarray:
    """Return the index of the wanted member that sorts last by the keys in each of `size` groups, or −1."""
    members = np.flatnonzero(wanted)
    members = members[np.lexsort([key[members] for key in (*keys[::-1], group)])]
    members = members[np.diff(group[members], append=-1) != 0]
    last = np.full(size, -1)
    last[group[members]] = members
    return last
