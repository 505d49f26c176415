"""This module takes A/B/C, R/Y/B, L1/L2/L3 and the like for the same three phases."""

import re

import numpy as np

from cablelife.engine.arrays import grouped, largest_of, last_of
from cablelife.engine.names import name_key
from cablelife.engine.tables.words import any_of

_SCHEMES = (
    ("L1", "L2", "L3"),
    ("A", "B", "C"),
    ("R", "Y", "B"),
    ("U", "V", "W"),
    ("R", "S", "T"),
    ("1", "2", "3"),
    ("Red", "Yellow", "Blue"),
    ("Brown", "Black", "Grey"),
)


def _places_in_schemes(name: str) -> list[int]:
    """Return the place of a phase's name in each scheme, and −1 where the scheme has no such name."""
    bare = re.sub(
        rf"{any_of('cell', 'beside phase')}|\b{any_of('cell', 'before phase')}|[\W_]", "", name_key(name)
    )
    return [
        next((i for i, usual in enumerate(scheme) if usual.casefold() == bare), -1) for scheme in _SCHEMES
    ]


def is_phase_name(text: str) -> bool:
    """Return whether a text names one phase in any scheme, as "L2" and "Phase B" do."""
    return len(text) < 20 and max(_places_in_schemes(text)) >= 0


def in_one_scheme(
    names: list[str], code: np.ndarray, cable: np.ndarray, day: np.ndarray
) -> tuple[list[str], np.ndarray, list[tuple[str, str]]]:
    """Return the names and each reading's place in them, with a cable's phases as its latest test spells them.

    The third value lists each spelling that was changed, with the one that took its place.
    A test that uses two names for one phase means two things by them, so that cable's names stay.
    """
    places = np.array([_places_in_schemes(name) for name in names]).reshape(-1, len(_SCHEMES))
    _, test = grouped(cable, day)
    # "B" and "R" belong to two schemes each. The test's other names decide, and then the cable's.
    votes = [
        1e6 * np.bincount(test, known)[test] + np.bincount(cable, known)[cable] + 1e-9 * known.sum()
        for known in (places[code] >= 0).T
    ]
    scheme = np.where(places[code] >= 0, np.transpose(votes), -1).argmax(axis=1)
    place, size = places[code, scheme], int(cable.max()) + 1
    _, slot = grouped(test, place)
    twice = (place >= 0) & (largest_of(slot, code, slot.max() + 1)[slot] != code)
    latest = last_of(cable, size, place >= 0, day)[cable]
    free = (place >= 0) & (np.bincount(cable, twice, size) == 0)[cable]
    _, core = grouped(cable, place)
    spelt = last_of(core, core.max() + 1, free & (scheme == scheme[latest]), day)[core]
    names = list(dict.fromkeys([*names, *(name for spellings in _SCHEMES for name in spellings)]))
    usual = np.array([[names.index(name) for name in spellings] for spellings in _SCHEMES])
    new = np.where(free, np.where(spelt >= 0, code[spelt], usual[scheme[latest], place]), code)
    changes = sorted(set(zip(code[new != code].tolist(), new[new != code].tolist(), strict=True)))
    return names, new, [(names[old], names[now]) for old, now in changes]
