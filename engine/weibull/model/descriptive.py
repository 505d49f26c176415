"""This module gives the descriptive statistics of the failures at known values."""

import math
from dataclasses import dataclass

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.weibull.model.sample import MOST_RANKED_UNITS, Sample


@dataclass(frozen=True)
class Description:
    """A description holds the statistics of a sample that assume no distribution."""

    count: int
    mean: Estimate
    """The sample's mean, with Student's interval."""
    standard_deviation: float
    minimum: float
    lower_quartile: float
    median: float
    upper_quartile: float
    maximum: float
    skewness: float | None
    """It is adjusted for the sample's size, as spreadsheets give it."""


def describe(sample: Sample, confidence: float) -> Description | None:
    """Return the statistics of the failures at known values, or None if there are fewer than two or too many."""
    from scipy.special import stdtrit

    exact = sample.take(sample.exact)
    count = exact.size
    if not 2 <= count <= MOST_RANKED_UNITS:
        return None
    values = exact.ordered().low
    mean, deviation = float(values.mean()), float(values.std(ddof=1))
    margin = float(stdtrit(count - 1, 0.5 + confidence / 2)) * deviation / math.sqrt(count)
    skewness = None
    if count > 2 and deviation > 0:
        skewness = float((((values - mean) / deviation) ** 3).sum()) * count / ((count - 1) * (count - 2))
    minimum, lower, median, upper, maximum = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    interval = Estimate(mean, mean - margin, mean + margin)
    return Description(count, interval, deviation, minimum, lower, median, upper, maximum, skewness)
