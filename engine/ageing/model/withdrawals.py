"""This module sums up each withdrawal by its median and the share that it retains, with no fitted curve."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from cablelife.engine.ageing.model.likelihood import Batches
from cablelife.engine.ageing.model.specimens import Specimens
from cablelife.engine.estimate import Estimate


@dataclass(frozen=True, eq=False)
class Withdrawal:
    """A withdrawal is the specimens that left one oven at one time. The unaged ones are one too."""

    time_h: float
    oven_c: float | None
    members: np.ndarray
    """The places of its specimens among the material's."""
    median: float
    at_least: bool
    """Whether specimens that did not break leave the median open upwards."""
    retained: Estimate | None
    """Its median over the unaged one. It is None for the unaged specimens, and where nothing gives their median."""


def _median_variance(size: int) -> float:
    """Return the variance of a normal sample's median, in units of σ². For a few specimens it is a little less."""
    return (math.pi / 2 if size > 2 else 1) / size


def summarise(specimens: Specimens, confidence: float, initial: float | None = None) -> list[Withdrawal]:
    """Return the withdrawals by oven and time, the unaged first. `initial` serves where none was left unaged.

    The bounds on a share are Student's, from the scatter within all the withdrawals. With no scatter they are open.
    """
    first, batch = specimens.withdrawals
    members = np.split(np.argsort(batch, kind="stable"), np.cumsum(np.bincount(batch))[:-1])
    medians = [float(np.median(specimens.value[places])) for places in members]
    highest = np.where(specimens.failed, specimens.value, np.inf)
    censored = [
        bool(np.median(highest[places]) > median) for places, median in zip(members, medians, strict=True)
    ]
    has_unaged = specimens.time_h[first[0]] == 0
    reference, variance = (medians[0], _median_variance(len(members[0]))) if has_unaged else (initial, 0)
    sums = Batches.of(batch, np.where(specimens.value > 0, specimens.logarithms, 0), specimens.sides)
    freedom = sums.measured - int(np.count_nonzero(sums.counts))
    margin = (
        stdtrit(freedom, (1 + confidence) / 2) * math.sqrt(sums.squares_within / freedom) if freedom else None
    )
    withdrawals = []
    for index, places, median, at_least in zip(first, members, medians, censored, strict=True):
        time_h, oven_c, retained = float(specimens.time_h[index]), float(specimens.oven_c[index]), None
        if time_h and reference:
            share, lower, upper = median / reference, None, None
            if margin and median:
                factor = math.exp(min(margin * math.sqrt(variance + _median_variance(len(places))), 100))
                lower = None if has_unaged and censored[0] else share / factor
                upper = None if at_least else share * factor
            retained = Estimate(share, lower, upper)
        withdrawals.append(
            Withdrawal(time_h, None if math.isnan(oven_c) else oven_c, places, median, at_least, retained)
        )
    return withdrawals
