"""This module makes one choice from each of several lists, at the least total cost within a cap on their total use.

It is dynamic programming over the lists, which keeps only partial choices that no other beats in both use and
cost, and whose linear relaxation could still beat the best complete choice known.
"""

from collections.abc import Sequence

import numpy as np

from cablelife.engine.progress import Progress, silent

_BEAMS = (30, 20_000)
_MOST_TRIALS = 1_000_000


def _hull(use: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Return the steps (more use, less cost) along the lower convex hull of options in order of use."""
    points: list[tuple[float, float]] = []
    for x, y in zip(use.tolist(), cost.tolist(), strict=True):
        while len(points) > 1:
            (x0, y0), (x1, y1) = points[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            points.pop()
        points.append((x, y))
    return np.diff(np.array(points), axis=0)


def _unbeaten(use: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """Return the indices, in order of use, of the options that cost less than any that uses no more."""
    order = np.lexsort((cost, use))
    return np.asarray(order[cost[order] < np.minimum.accumulate(np.append(np.inf, cost[order]))[:-1]])


def _relaxations(uses: list[np.ndarray], costs: list[np.ndarray]) -> list[np.ndarray]:
    """Return, after each list, a floor under the cost of those that follow, as a curve over the use left to them."""
    corner, steps, curves = np.zeros((1, 2)), np.zeros((0, 2)), []
    for use, cost in zip(uses[::-1], costs[::-1], strict=True):
        curves.append(np.cumsum(np.concatenate([corner, steps]), axis=0).T.copy())
        corner, steps = np.add(corner, (use[0], cost[0])), np.concatenate([steps, _hull(use, cost)])
        steps = steps[np.argsort(steps[:, 1] / steps[:, 0], kind="stable")]
    return curves[::-1]


def choose(
    uses: Sequence[np.ndarray], costs: Sequence[np.ndarray], cap: float, progress: Progress = silent
) -> tuple[list[int], float]:
    """Return the index chosen in each list, and the most by which their cost may exceed the least.

    That slack is 0 unless the search was cut short. The cap must allow the least use of every list.
    """
    kept = [_unbeaten(use, cost) for use, cost in zip(uses, costs, strict=True)]
    use_of, cost_of = ([values[at] for values, at in zip(v, kept, strict=True)] for v in (uses, costs))
    curves = _relaxations(use_of, cost_of)
    best, least = [0] * len(kept), sum(float(cost[0]) for cost in cost_of)
    for beam in _BEAMS:
        used, spent, trail, dropped = np.zeros(1), np.zeros(1), [], np.inf
        for stage, (use, cost, (left, floor)) in enumerate(zip(use_of, cost_of, curves, strict=True)):
            progress(stage / len(kept), "Fitting the schedule to the cap")
            used, spent = (used[:, None] + use).ravel(), (spent[:, None] + cost).ravel()
            bound = spent + np.interp(cap - used, left, floor)
            alive = np.flatnonzero((used + left[0] <= cap * (1 + 1e-12)) & (bound <= least * (1 + 1e-12)))
            alive = alive[_unbeaten(used[alive], spent[alive])]
            room = min(beam, _MOST_TRIALS // len(use_of[(stage + 1) % len(kept)]))
            if len(alive) > room:
                alive = alive[np.argsort(bound[alive], kind="stable")]
                alive, dropped = alive[:room], min(dropped, bound[alive[room]])
            used, spent = used[alive], spent[alive]
            trail.append(alive)
        if len(spent):
            at, least = int(spent.argmin()), float(spent.min())
            for stage in reversed(range(len(kept))):
                at, best[stage] = divmod(int(trail[stage][at]), len(kept[stage]))
        if dropped >= least:
            break
    return [int(at[choice]) for at, choice in zip(kept, best, strict=True)], max(0.0, least - dropped)
