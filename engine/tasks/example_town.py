"""This module lays out a made-up town for the example utility: its streets, its stations and the routes between them.

A place is a crossing of the streets, counted in blocks from the town's centre.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

SUPPLIES = {"North": (3, 10), "South": (-4, -10)}
FEEDERS, STATIONS = 14, 14
"""Each supply has so many feeders, and each feeder so many stations."""
_BLOCK_M, _TOWN_BLOCKS, _TRENCH_M = 105.0, 30, 1.5
_ORIGIN_M = (20_000.0, 30_000.0)
"""The town's centre on a grid of its own, which lies nowhere on earth."""


class Feeder(NamedTuple):
    """A feeder is a chain of stations, whose `places` begin with that of its supply."""

    supply: str
    number: int
    places: np.ndarray


def feeders(random: np.random.Generator) -> list[Feeder]:
    """Return the town's feeders. Stations stand closer together in the centre, and a river has none."""
    x, y = np.indices((2 * _TOWN_BLOCKS + 1,) * 2).reshape(2, -1) - _TOWN_BLOCKS
    reach = np.hypot(x, 0.9 * y) / (_TOWN_BLOCKS * (0.85 + 0.12 * np.sin(3 * np.arctan2(y, x))))
    built = (reach < 1) & (np.abs(y - 3 * np.sin(x / 9)) > 1.2) & ((x + y) % 2 == 1)
    for east, north in SUPPLIES.values():
        built &= np.hypot(x - east, y - north) > 1.5
    density = built * (1.25 - reach)
    chosen = random.choice(
        len(x), len(SUPPLIES) * FEEDERS * STATIONS, replace=False, p=density / density.sum()
    )
    places, chains = np.column_stack([x, y])[chosen], []
    from_north = places[np.argsort(3 * np.sin(places[:, 0] / 9) - places[:, 1], kind="stable")]
    for (supply, origin), served in zip(SUPPLIES.items(), np.split(from_north, len(SUPPLIES)), strict=True):
        around = served[np.argsort(np.arctan2(*(served - origin).T), kind="stable")]
        for number, sector in enumerate(np.split(around, FEEDERS), 1):
            outwards = sector[np.argsort(np.hypot(*(sector - origin).T), kind="stable")]
            chains.append(Feeder(supply, number, np.vstack([origin, outwards])))
    return chains


def route_m(start: np.ndarray, end: np.ndarray, lane: int, random: np.random.Generator) -> np.ndarray:
    """Return the points of a route along the streets, in metres. Each `lane` has its own place in the street."""
    turn = int(random.integers(min(start[0], end[0]), max(start[0], end[0]) + 1))
    corners = [start, np.array([turn, start[1]]), np.array([turn, end[1]]), end]
    legs = (np.linspace(a, b, np.abs(b - a).sum() + 1)[1:] for a, b in itertools.pairwise(corners))
    x, y = np.vstack([start, *legs]).T
    # Streets bend, and none runs due north.
    east, north = x + 1.1 * np.sin(y / 5) + 0.25 * y, y + 0.9 * np.sin(x / 6 + 1) - 0.2 * x
    points = _BLOCK_M * np.column_stack([east, north]) + _ORIGIN_M
    points[1:-1] += _TRENCH_M * (lane - FEEDERS / 2)
    return np.asarray(points.round(1))


def cut(route: np.ndarray, shares: np.ndarray) -> list[np.ndarray]:
    """Return a route in pieces, which have these shares of its length."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(route, axis=0).T)))
    pieces = []
    for start, end in itertools.pairwise(along[-1] * np.append(0, np.cumsum(shares))):
        stops = [start, *along[(along > start + 1) & (along < end - 1)], end]
        pieces.append(np.column_stack([np.interp(stops, along, axis) for axis in route.T]).round(1))
    return pieces


def length_m(route: np.ndarray) -> float:
    """Return the length of a route."""
    return sum(itertools.starmap(math.dist, itertools.pairwise(route.tolist())))
