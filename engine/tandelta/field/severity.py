"""How bad a reading is: against its limits, and against the user's other cables of its kind."""

from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped, largest_of
from cablelife.engine.assets.designations import family
from cablelife.engine.days import DAYS_PER_YEAR
from cablelife.engine.tables.table import coded
from cablelife.engine.tandelta.field.grading import GRADED_HZ, Grades
from cablelife.engine.tandelta.field.measurements import Measured

MOST_RISE = 2.0
FEWEST_FOR_LIMITS = 50
"""With fewer circuits, the 95th percentile rests on the worst one or two."""
LIMIT_SHARES = (0.80, 0.95)
_KIND_NAMES = {"pe": "PE", "epr": "EPR", "paper": "Paper", "mixed": "Mixed"}


def yearly_rise(read: Measured) -> np.ndarray:
    """Each entry's mean over that of the test before, for one year; NaN with no such test.

    Tests less than a year apart count as a year apart, so that scatter is not multiplied."""
    mean = np.where(read.features_e3[2] > 0, read.features_e3[2], np.nan)
    follows = (np.diff([read.cable, read.phase, read.frequency_hz]) == 0).all(axis=0) & read.current[:-1]
    years = np.maximum(np.diff(read.day) / DAYS_PER_YEAR, 1)
    return np.append(np.nan, np.where(follows, (mean[1:] / mean[:-1]) ** (1 / years), np.nan))


def severity(grades: Grades) -> np.ndarray:
    """How many times its limit the worst feature would be after one more year's rise."""
    return np.asarray(
        grades.excess * np.clip(np.nan_to_num(yearly_rise(grades.measured), nan=1), 1, MOST_RISE)
    )


class Standing(NamedTuple):
    """A cable among the user's tested cables of one kind."""

    kind: str
    place: int
    """1 is the worst."""
    among: int
    percentile: float
    """The share of them that read better, with half of the ties."""


class Kind(NamedTuple):
    name: str
    frequency_hz: float
    cables: np.ndarray
    features_e3: np.ndarray
    """The deviation, tip-up and mean, each of the phase that is highest in it."""

    @property
    def label(self) -> str:
        return self.name + ("" if self.frequency_hz == GRADED_HZ else f" at {self.frequency_hz:g} Hz")


def kinds(read: Measured, entries: np.ndarray, worst: np.ndarray) -> list[Kind]:
    """`entries` are the latest of every phase, and `worst` is each cable's deciding one, or −1."""
    names, code = coded(
        [_KIND_NAMES.get(family(one), one or "Unknown insulation") for one in read.insulation_names]
    )
    entries = entries[read.frequency_hz[entries] == read.frequency_hz[worst[read.cable[entries]]]]
    features = np.array(
        [largest_of(read.cable[entries], row[entries], len(worst)) for row in read.features_e3]
    )
    cables = np.flatnonzero((worst >= 0) & (features[2] >= 0))
    name, hz = code[read.insulation[worst[cables]]], read.frequency_hz[worst[cables]]
    first, kind = grouped(name, hz)
    return [
        Kind(names[name[at]], float(hz[at]), cables[kind == k], features[:, cables[kind == k]])
        for k, at in enumerate(first.tolist())
    ]


def _percentiles(values: np.ndarray) -> np.ndarray:
    known = np.sort(values[~np.isnan(values)])
    middle = (np.searchsorted(known, values) + np.searchsorted(known, values, "right")) / 2
    return np.where(np.isnan(values), np.nan, middle / max(len(known), 1))


def standings(found: list[Kind]) -> dict[int, Standing]:
    """By cable. As with a grade the worst feature decides, and the others break a tie."""
    result = {}
    for kind in found:
        shares, size = np.array([_percentiles(row) for row in kind.features_e3]), len(kind.cables)
        score = np.nanmax(shares, axis=0) + np.nanmean(shares, axis=0) / (4 * size)
        places = size + 1 - np.searchsorted(np.sort(score), score, "right")
        for cable, place, share in zip(
            kind.cables.tolist(), places.tolist(), _percentiles(score).tolist(), strict=True
        ):
            result[cable] = Standing(kind.label, place, size, share)
    return result


def fleet_limit(values: np.ndarray, share: float) -> tuple[float, float, float]:
    """A percentile with its 95 % bounds from the order statistics; NaN from too few values, or where open."""
    from scipy.special import bdtr

    known = np.sort(values[~np.isnan(values)])
    if len(known) < FEWEST_FOR_LIMITS:
        return np.nan, np.nan, np.nan
    low, high = np.searchsorted(bdtr(np.arange(len(known) + 1), len(known), share), [0.025, 0.975])
    return float(np.quantile(known, share)), float(known[low - 1]), float(np.append(known, np.nan)[high])
