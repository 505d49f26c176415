"""A map is a figure of lines on the ground, which the window and the report draw with a painter of their own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.geo.lines import Lines
from cablelife.engine.report.figure import Figure


@dataclass(frozen=True, eq=False)
class Places:
    """These are the named points of a map. Where there is no room for all names, the first ones are written."""

    names: Sequence[str]
    points: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class MapFigure(Figure):
    """This block is a map. The limits of its axes are the part that it shows.

    Its series are lines with no points, one for each entry of the legend, in the order in which they are drawn.
    """

    lines: Lines
    """The lines in metres east and north, or in a unit of their own if the map is not `to_scale`."""
    series_index: np.ndarray
    """The series by which each row's line is drawn."""
    cables: Sequence[str]
    """The cable of each row, whose page a click opens."""
    cable_index: np.ndarray
    """A number for each row's cable. Pointing at a row picks out all that have its number."""
    descriptions: Sequence[str]
    """The read-out for each row."""
    places: Places
    whole: tuple[float, float, float, float]
    """The least x and y and the greatest x and y of the whole map."""
    faded: np.ndarray
    """Whether each row is drawn pale, since a search has not found it."""
    to_scale: bool = True
