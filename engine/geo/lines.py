"""This module holds many routes as arrays, and measures them on the ground."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cablelife.engine.geo.systems import System

# The ellipsoid of WGS 84. The others in use differ from it by less than a part in 5,000.
_EQUATOR_M, _FLATTENING = 6_378_137.0, 1 / 298.257223563
_ECCENTRICITY_2 = _FLATTENING * (2 - _FLATTENING)


@dataclass(frozen=True, eq=False)
class Lines:
    """These are the routes of a table's rows. A row has any number of parts, and a part at least two points."""

    points: np.ndarray
    """The x and y of all parts, one after the other."""
    part_starts: np.ndarray
    """The index of each part's first point, and at the end the number of points."""
    part_rows: np.ndarray
    """The row of each part, in rising order."""
    size: int
    """The number of rows, including those that have no line."""

    @cached_property
    def row_starts(self) -> np.ndarray:
        """Return the index of each row's first point, and at the end the number of points."""
        return self.part_starts[np.searchsorted(self.part_rows, np.arange(self.size + 1))]

    @cached_property
    def has_line(self) -> np.ndarray:
        """Return whether each row has a line."""
        return np.diff(self.row_starts) > 0

    @cached_property
    def point_rows(self) -> np.ndarray:
        """Return the row of each point."""
        return np.repeat(np.arange(self.size), np.diff(self.row_starts))

    @cached_property
    def continues(self) -> np.ndarray:
        """Return whether the line goes on from each point to the next."""
        goes_on = np.ones(len(self.points), bool)
        goes_on[self.part_starts[1:] - 1] = False
        return goes_on

    @cached_property
    def boxes(self) -> np.ndarray:
        """Return each row's least x and y, and its greatest x and y. They are NaN for a row with no line."""
        boxes, starts = np.full((self.size, 4), np.nan), self.row_starts[:-1][self.has_line]
        if len(starts):
            edges = [extreme.reduceat(self.points, starts) for extreme in (np.minimum, np.maximum)]
            boxes[self.has_line] = np.hstack(edges)
        return boxes

    @cached_property
    def ends(self) -> np.ndarray:
        """Return each row's first and last point, in the shape (rows, 2, 2). They are NaN for a row with no line."""
        ends, rows = np.full((self.size, 2, 2), np.nan), np.flatnonzero(self.has_line)
        ends[rows, 0], ends[rows, 1] = (
            self.points[self.row_starts[rows]],
            self.points[self.row_starts[rows + 1] - 1],
        )
        return ends

    def segments(self, rows: np.ndarray) -> np.ndarray:
        """Return the index of the first point of each straight piece of these rows. The next point ends it."""
        starts, sizes = self.row_starts[rows], self.row_starts[rows + 1] - self.row_starts[rows]
        indices = np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
        return np.asarray(indices[self.continues[indices]])

    def only(self, kept: np.ndarray) -> "Lines":
        """Return these lines without those of the rows that the mask leaves out. The rows keep their indices."""
        parts = kept[self.part_rows]
        starts = np.concatenate([[0], np.cumsum(np.diff(self.part_starts)[parts])])
        return Lines(self.points[kept[self.point_rows]], starts, self.part_rows[parts], self.size)

    def fit_degrees(self) -> np.ndarray:
        """Return whether each row's coordinates can be a longitude and a latitude."""
        return np.asarray((np.abs(self.boxes) <= (360, 90, 360, 90)).all(axis=1))

    def lengths_m(self, system: System) -> np.ndarray:
        """Return each row's length on the ground, with its parts added up, or NaN where it has no line.

        Coordinates of an unknown system give the length in their own unit.
        """
        if system.kind in ("degrees", "mercator"):
            longitude, latitude = _radians(self.points, system).T
            east_m, north_m = _metres_per_radian((latitude[:-1] + latitude[1:]) / 2)
            steps_m = np.hypot(east_m * _wrapped(np.diff(longitude)), north_m * np.diff(latitude))
        else:
            steps_m = system.unit_m * np.hypot(*np.diff(self.points, axis=0).T)
        sums_m = np.bincount(self.point_rows[:-1], steps_m * self.continues[:-1], self.size)
        return np.where(self.has_line, sums_m, np.nan)

    def on_the_ground(self, system: System) -> "Lines":
        """Return these lines in metres east and north of their middle, for a map that is true to scale there."""
        if not len(self.points):
            return self
        if system.kind not in ("degrees", "mercator"):
            return replace(self, points=system.unit_m * (self.points - np.median(self.points, axis=0)))
        angles = _radians(self.points, system)
        middle = np.quantile(angles, 0.5, axis=0, method="lower")
        return replace(self, points=_wrapped(angles - middle) * np.array(_metres_per_radian(middle[1])))


def _radians(points: np.ndarray, system: System) -> np.ndarray:
    if system.kind == "degrees":
        return np.asarray(np.radians(points))
    x, y = (points / _EQUATOR_M).T
    return np.column_stack([x, np.arctan(np.sinh(y.clip(-20, 20)))])


def _wrapped(radians: np.ndarray) -> np.ndarray:
    """Return differences of longitude the short way round, for a line that crosses the 180th meridian."""
    return np.asarray(radians - 2 * np.pi * np.round(radians / (2 * np.pi)))


def _metres_per_radian(latitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the radius of the parallel and that of the meridian's curvature, at a latitude in radians."""
    squeeze = 1 - _ECCENTRICITY_2 * np.sin(latitude) ** 2
    return _EQUATOR_M * np.cos(latitude) / np.sqrt(squeeze), _EQUATOR_M * (1 - _ECCENTRICITY_2) / squeeze**1.5
