"""This module fits exact and right-censored data quickly.

The Weibull scale has a closed form. What is left is one monotone equation in the shape.
Logarithms are taken about the largest value, so nothing overflows even at a shape of thousands.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cablelife.engine.fitting.laws import LOGNORMAL, WEIBULL, Law

_MOST_STEPS = 100


def solve_weibull(values: np.ndarray, failed: np.ndarray, counts: np.ndarray) -> tuple[float, float, float]:
    """Return the Weibull shape, ln scale and ln L of a sample that has a failure below its largest value.

    It uses plain floats, as array overhead is most of a small fit.
    """
    top = float(values.max())
    logs = np.log(values / top)
    weights = counts * failed
    failures = float(weights.sum())
    mean = float(weights @ logs) / failures
    powers = np.array([counts, counts * logs, counts * logs * logs])
    # The root lies above −1/mean, because the weighted mean of the logarithms is never positive.
    shape = low = -1 / mean
    high = math.inf
    for _ in range(_MOST_STEPS):
        total, first, second = (powers @ np.exp(shape * logs)).tolist()
        first, second = first / total, second / total
        score = 1 / shape + mean - first
        step = score / (1 / shape**2 + second - first * first)
        if abs(step) < 1e-11 * shape:
            break
        low, high = (shape, high) if score > 0 else (low, shape)
        shape = shape + step if low < shape + step < high else (low + high) / 2
    ln_mean_power = math.log(total / failures)
    log_likelihood = failures * (math.log(shape / top) + (shape - 1) * mean - ln_mean_power - 1)
    return shape, math.log(top) + ln_mean_power / shape, log_likelihood


class Solutions(NamedTuple):
    """These solutions hold the most likely shape of each of many data sets, and the scale of each of its groups."""

    shape: np.ndarray
    ln_scales: list[np.ndarray]
    log_likelihood: np.ndarray
    """It is that of the logarithms, so without the −Σ ln t that is the same in every model."""


def solve_many(groups: Sequence[tuple[np.ndarray, np.ndarray]], law: Law = WEIBULL) -> Solutions:
    """Return the fits of many data sets at once, each made of groups that share a shape.

    A group is the logarithms of its failures, with a row for each data set, and for each failure the
    number of units that left the test there: itself and the survivors removed with it.
    """
    if law is not WEIBULL:
        return _solve_many_lognormal(groups)
    tops = [logs.max(axis=1) for logs, _ in groups]
    centred = [(logs - top[:, None], leaving) for (logs, leaving), top in zip(groups, tops, strict=True)]
    failures = sum(len(leaving) for _, leaving in groups)
    mean = sum(logs.sum(axis=1) for logs, _ in centred) / failures
    shape = np.asarray(-1 / mean)
    for _ in range(_MOST_STEPS):
        score, slope, ln_means = 1 / shape + mean, 1 / shape**2, []
        for logs, leaving in centred:
            powers = np.exp(shape[:, None] * logs)
            total = powers @ leaving
            powers *= logs
            first = powers @ leaving / total
            powers *= logs
            score -= len(leaving) / failures * first
            slope += len(leaving) / failures * (powers @ leaving / total - first**2)
            ln_means.append(np.log(total / len(leaving)))
        step = score / slope / shape
        if np.abs(step).max() < 1e-7:
            break
        shape = shape * np.exp(np.clip(step, -0.5, 1))
    lost = sum(len(leaving) * ln_mean for (_, leaving), ln_mean in zip(groups, ln_means, strict=True))
    ln_scales = [top + ln_mean / shape for top, ln_mean in zip(tops, ln_means, strict=True)]
    return Solutions(shape, ln_scales, failures * (np.log(shape) + shape * mean - 1) - lost)


def _solve_many_lognormal(groups: Sequence[tuple[np.ndarray, np.ndarray]]) -> Solutions:
    """Use Newton's method on 1/σ and each group's μ/σ, in which the likelihood is concave."""
    failures = sum(len(leaving) for _, leaving in groups)
    shape = np.sqrt(failures / sum(logs.var(axis=1) * logs.shape[1] for logs, _ in groups))
    offsets = [shape * logs.mean(axis=1) for logs, _ in groups]
    for _ in range(_MOST_STEPS):
        total, score, bend = failures * np.log(shape), failures / shape, -failures / shape**2
        offset_steps = []
        for (logs, leaving), offset in zip(groups, offsets, strict=True):
            z, left = shape[:, None] * logs - offset[:, None], leaving > 1
            value, first, second = terms = LOGNORMAL.density(z)
            for whole, part in zip(terms, LOGNORMAL.survival(z[:, left]), strict=True):
                whole[:, left] += part * (leaving[left] - 1)
            pull, stiffness, link = first.sum(axis=1), second.sum(axis=1), np.vecdot(second, logs)
            total += value.sum(axis=1)
            score += np.vecdot(first, logs) - link * pull / stiffness
            bend += np.vecdot(second * logs, logs) - link**2 / stiffness
            offset_steps.append((pull / stiffness, link / stiffness))
        step = np.maximum(-score / bend, -shape / 2)
        moves = [alone + along * step for alone, along in offset_steps]
        if max(np.abs(change).max() for change in (step / shape, *moves)) < 1e-6:
            break
        shape, offsets = shape + step, [old + move for old, move in zip(offsets, moves, strict=True)]
    return Solutions(shape, [offset / shape for offset in offsets], total)
