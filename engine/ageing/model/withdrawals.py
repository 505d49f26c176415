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


def summarise(specimens: Specimens, confidence: float, initial: Estimate | None = None) -> list[Withdrawal]:
    """Return the withdrawals by oven and time, the unaged first. `initial` serves where none was left unaged.

    The bounds on a share are Student's, from the scatter within all the withdrawals. With no scatter they are open.
    """
    first, batch = specimens.withdrawals
    sums = Batches.of(batch, np.where(specimens.value > 0, specimens.logarithms, 0), specimens.sides)
    freedom = sums.measured - int(np.count_nonzero(sums.counts))
    sigma = math.sqrt(sums.squares_within / freedom) if freedom else math.nan
    margin = float(stdtrit(freedom, (1 + confidence) / 2)) * sigma or math.nan
    highest = np.where(specimens.failed, specimens.value, np.inf)
    withdrawals = []
    for index, places in zip(
        first, np.split(np.argsort(batch, kind="stable"), np.cumsum(np.bincount(batch))[:-1]), strict=True
    ):
        time_h, oven_c = float(specimens.time_h[index]), float(specimens.oven_c[index])
        median = float(np.median(specimens.value[places]))
        at_least = bool(np.median(highest[places]) > median)
        # A bound that is NaN here stays NaN in each share, and is open in the end.
        factor = math.exp(min(margin * math.sqrt(_median_variance(len(places))), 100))
        measured = Estimate(median, median / factor, None if at_least else median * factor)
        initial = initial if time_h else measured
        retained = _ratio(measured, initial) if time_h and initial and initial.value else None
        withdrawals.append(
            Withdrawal(time_h, None if math.isnan(oven_c) else oven_c, places, median, at_least, retained)
        )
    return withdrawals


def _ratio(part: Estimate, whole: Estimate) -> Estimate:
    """Return the ratio of two independent estimates. The margins of their logarithms add up in squares."""
    share = part.value / whole.value

    def bound(part_end: float | None, whole_end: float | None, side: int) -> float | None:
        if not (share and part_end and whole_end):
            return None
        margin = math.hypot(math.log(part_end / part.value), math.log(whole_end / whole.value))
        return None if math.isnan(margin) else share * math.exp(side * margin)

    return Estimate(share, bound(part.lower, whole.upper, -1), bound(part.upper, whole.lower, 1))
