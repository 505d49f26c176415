"""This module says how bad a reading is: against its limits, and against the user's other cables of its kind."""

from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import grouped, largest_of
from cablelife.engine.assets.designations import insulation_family
from cablelife.engine.days import DAYS_PER_YEAR
from cablelife.engine.tables.table import coded_texts
from cablelife.engine.tandelta.field.grading import GRADED_HZ, Grades
from cablelife.engine.tandelta.field.measurements import Measured
from cablelife.engine.tandelta.model.grades import MEAN, rank_features

_MOST_RISE = 2.0
_FAMILY_NAMES = {"pe": "PE", "epr": "EPR", "paper": "Paper", "mixed": "Mixed"}


def yearly_rise(measured: Measured) -> np.ndarray:
    """Return the factor by which each entry's mean rose a year since the test before, or NaN with no such test.

    Tests less than a year apart count as a year apart, so that scatter is not multiplied.
    """
    mean = np.where(measured.mean_e3 > 0, measured.mean_e3, np.nan)
    same_series = (np.diff([measured.cable, measured.phase, measured.frequency_hz]) == 0).all(axis=0)
    years = np.maximum(np.diff(measured.day) / DAYS_PER_YEAR, 1)
    rise = (mean[1:] / mean[:-1]) ** (1 / years)
    return np.append(np.nan, np.where(same_series & measured.current[:-1], rise, np.nan))


def severities(grades: Grades) -> np.ndarray:
    """Return how many times its limit each entry's worst feature would be after one more year's rise."""
    rise = np.nan_to_num(yearly_rise(grades.measured), nan=1)
    return np.asarray(grades.excess * np.clip(rise, 1, _MOST_RISE))


class Rank(NamedTuple):
    """A rank places a cable among the user's tested cables of its kind. The field names are JSON keys."""

    kind: str
    place: int
    """The worst cable has place 1."""
    among: int
    percentile: float
    """The share of them that read better, with half of the ties."""


class PeerGroup(NamedTuple):
    """A peer group holds the tested cables with one kind of insulation and one test frequency."""

    name: str
    frequency_hz: float
    cables: np.ndarray
    features_e3: np.ndarray
    """The deviation, tip-up and mean of each cable, each from the phase that is highest in it."""


def peer_groups(measured: Measured, entries: np.ndarray, worst: np.ndarray) -> list[PeerGroup]:
    """Return the cables by kind. `entries` are every phase's latest, and `worst` each cable's deciding one or −1."""
    kinds = (_FAMILY_NAMES.get(insulation_family(name), name) for name in measured.insulation_names)
    names, code = coded_texts([kind or "Unknown insulation" for kind in kinds])
    entries = entries[measured.frequency_hz[entries] == measured.frequency_hz[worst[measured.cable[entries]]]]
    features = np.array(
        [largest_of(measured.cable[entries], row[entries], len(worst)) for row in measured.features_e3]
    )
    cables = np.flatnonzero((worst >= 0) & (features[MEAN] >= 0))
    insulation, hz = code[measured.insulation[worst[cables]]], measured.frequency_hz[worst[cables]]
    first, group = grouped(insulation, hz)
    members = (cables[group == place] for place in range(len(first)))
    return [
        PeerGroup(names[insulation[index]], float(hz[index]), peers, features[:, peers])
        for index, peers in zip(first.tolist(), members, strict=True)
    ]


def peer_ranks(groups: list[PeerGroup]) -> dict[int, Rank]:
    """Return the rank of each cable in its group, by the cable's place among the measured ones."""
    ranks = {}
    for group in groups:
        kind = group.name + ("" if group.frequency_hz == GRADED_HZ else f" at {group.frequency_hz:g} Hz")
        places, shares = rank_features(group.features_e3)
        for cable, place, share in zip(group.cables.tolist(), places.tolist(), shares.tolist(), strict=True):
            ranks[cable] = Rank(kind, place, len(group.cables), share)
    return ranks
