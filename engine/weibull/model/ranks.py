"""This module places failures on probability paper, and draws the straight line through them."""

import numpy as np

from cablelife.engine.weibull.model.sample import Sample

_TURNBULL_ROUNDS = 400


def plotting_positions(sample: Sample) -> np.ndarray:
    """Return the share failed at each entry, in the order given.

    These are Bernard's median ranks with Johnson's adjustment for survivors, or Turnbull's estimate where
    there are intervals. A survivor gets the position of the failure before it, or NaN if there is none.
    With late entry they are shares of the units that lived to the earliest entry.
    """
    if sample.in_interval.any():
        return _turnbull(sample)
    values, size = sample.values, sample.size
    # A survivor tied with a failure outlived it.
    order = np.lexsort((~sample.failed, values))
    counts, failures = sample.counts[order], (sample.counts * sample.failed)[order]
    by_entry = np.argsort(sample.entry, kind="stable")
    entered = np.append(0, np.cumsum(sample.counts[by_entry]))[
        sample.entry[by_entry].searchsorted(values[order])
    ]
    at_risk = np.maximum(entered - (np.cumsum(counts) - counts), failures)
    surviving = np.cumprod(1 - failures / (at_risk + 1))
    # Several failures in one entry stand at the middle of their ranks.
    middle = surviving * (1 + np.maximum(failures - 1, 0) / 2 / (at_risk + 1 - failures))
    ranks = (size + 1) * (1 - middle)
    positions = np.empty(len(values))
    positions[order] = np.where(ranks > 0, np.maximum(ranks - 0.3, 0.1) / (size + 0.4), np.nan)
    return positions


def _turnbull(sample: Sample) -> np.ndarray:
    ends = np.unique(np.append(sample.high, np.inf))
    last = np.searchsorted(ends, sample.high)
    first = np.where(sample.exact, last, np.searchsorted(ends, sample.low, side="right"))
    seen_from = np.searchsorted(ends, sample.entry, side="right")
    mass = np.full(len(ends), 1 / len(ends))

    def spread(weights: np.ndarray, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        size = len(ends) + 1
        return np.cumsum(np.bincount(start, weights, size) - np.bincount(stop, weights, size))[:-1]

    for _ in range(_TURNBULL_ROUNDS):
        below = np.concatenate([[0], np.cumsum(mass)])
        observed = spread(sample.counts / np.maximum(below[last + 1] - below[first], 1e-12), first, last + 1)
        # Each late entrant stands for others that failed before anyone was watching.
        unseen = spread(
            sample.counts / np.maximum(1 - below[seen_from], 1e-12), np.zeros_like(first), seen_from
        )
        mass = np.maximum(mass * (observed + unseen), 0)
        mass /= mass.sum()
    reached = np.concatenate([[0], np.cumsum(mass)])[np.searchsorted(ends, sample.values, side="right")]
    ranks = sample.size * reached
    return np.where(ranks > 0.5, (ranks - 0.3) / (sample.size + 0.4), np.nan)


def regress(logs: np.ndarray, heights: np.ndarray, on_x: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the shape, the logarithm of the scale and the correlation, for each row of ordered failures.

    On X takes the scatter to lie in the values, and on Y in the ranks.
    """
    mean = logs.mean(axis=-1)
    x, y = logs - mean[..., None], heights - heights.mean()
    xx, xy, yy = (x * x).sum(axis=-1), x @ y, y @ y
    shape = yy / xy if on_x else xy / xx
    return shape, mean - heights.mean() / shape, xy / np.sqrt(xx * yy)
