"""This module solves one sparse system for thousands of right-hand sides.

A general sparse solver works through the right-hand sides one by one. Here buses that are not neighbours are
eliminated together, so a solve is a dozen products of a sparse matrix with a block of time steps, and its cost
is proportional to the number of buses.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

_SMALL = 6
_DENSE_UP_TO = 300
_MOST_NEIGHBOURS = 8
_LEAST_PIVOT = 0.05


class Elimination:
    """An elimination holds the factors of a matrix. Its `solve` takes and gives rows in the order `order`."""

    def __init__(self, matrix: Any) -> None:
        rest, left = sparse.csr_array(matrix), np.arange(matrix.shape[0])
        stages = []
        while len(left) > _SMALL and (chosen := _independent_buses(rest)).sum() > 0.05 * len(left):
            out, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
            inverse = 1 / rest.diagonal()[out]
            down = rest[kept][:, out] @ sparse.diags_array(inverse)
            across = rest[out][:, kept]
            stages.append((left[out], left[kept], inverse, down, sparse.diags_array(inverse) @ across))
            rest, left = sparse.csr_array(rest[kept][:, kept] - down @ across), left[kept]
        self.order = np.concatenate([*(stage[0] for stage in stages), left])
        place = np.argsort(self.order)
        self._stages = []
        self._core_from = 0
        for out, kept, inverse, down, up in stages:
            start, end = self._core_from, self._core_from + len(out)
            final = np.argsort(place[kept])
            self._stages.append((start, end, inverse[:, None], down.tocsr()[final], up.tocsr()[:, final]))
            self._core_from = end
        self._core: Callable[[np.ndarray], np.ndarray]
        if len(left) <= _SMALL:
            # Stored as sparse, the product stays on this thread; BLAS would spin up others for nothing.
            self._core = sparse.csr_array(np.linalg.inv(rest.toarray())).__matmul__
        elif len(left) <= _DENSE_UP_TO:
            self._core = np.linalg.inv(rest.toarray()).__matmul__
        else:
            self._core = splu(rest.tocsc()).solve

    def solve(self, block: np.ndarray) -> np.ndarray:
        """Overwrite `block`, which has a column for each right-hand side, with the solution, and return it."""
        for start, end, _, down, _ in self._stages:
            block[end:] -= down @ block[start:end]
        block[self._core_from :] = self._core(block[self._core_from :])
        for start, end, inverse, _, up in reversed(self._stages):
            rows = block[start:end]
            rows *= inverse
            rows -= up @ block[end:]
        return block


def _independent_buses(matrix: Any) -> np.ndarray:
    """Return a mask of buses that have few neighbours and a safe pivot, and no two of which are adjacent."""
    size = abs(matrix)
    links = sparse.csr_array(size + size.T)
    neighbours = np.diff(links.indptr) - 1
    free = (neighbours <= _MOST_NEIGHBOURS) & (size.diagonal() > _LEAST_PIVOT * size.sum(axis=1))
    chosen = np.zeros(len(free), dtype=bool)
    for bus in np.argsort(neighbours, kind="stable").tolist():
        if free[bus]:
            chosen[bus] = True
            free[links.indices[links.indptr[bus] : links.indptr[bus + 1]]] = False
    return chosen
