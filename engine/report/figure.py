"""A description of a plot, in data units, with no drawing in it."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from itertools import islice
from typing import Literal, TypeVar

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.report.links import Link

Values = Sequence[float] | np.ndarray
Scale = Literal["linear", "log", "duration", "weibull", "lognormal", "date", "hidden"]
Dash = Literal["solid", "dash", "dot"]
Colour = int | Literal["neutral", "good", "caution", "bad"] | float
"""An int picks a series colour and its symbol; a float from 0.0 to 1.0 picks from the sequential scale."""


@dataclass(frozen=True)
class Axis:
    """`duration` is a log axis of hours, labelled in natural units. `weibull` and `lognormal` are probability
    papers, for shares between 0 and 1. `date` is in days since 1970-01-01. `hidden` is linear and not drawn."""

    label: str
    scale: Scale = "linear"
    limits: tuple[float, float] | None = None
    categories: tuple[str, ...] = ()
    """Names for the positions 0, 1, 2… of a linear axis."""
    plain: bool = False
    """Its labels are written out, with no powers of ten."""
    chosen_limits: tuple[float | None, float | None] = (None, None)
    """The user's own, which go before `limits`."""


@dataclass(frozen=True, eq=False)
class Line:
    """NaN breaks the line. Series with an empty label stay out of the legend."""

    x: Values
    y: Values
    label: str = ""
    colour: Colour = 0
    dash: Dash = "solid"
    width: float = 1.8


@dataclass(frozen=True, eq=False)
class Band:
    """The area between two curves. It runs along x, or along y if `along` says so.
    It does not widen the view, and an infinite edge is drawn out of sight."""

    at: Values
    low: Values
    high: Values
    label: str = ""
    colour: Colour = 0
    along: Literal["x", "y"] = "x"


@dataclass(frozen=True, eq=False)
class Points:
    x: Values
    y: Values
    label: str = ""
    colour: Colour = 0
    hollow: bool = False
    size: float = 7
    names: Sequence[str] = ()
    """A name for each point, for the hover read-out."""
    links: Sequence[Link] = ()


@dataclass(frozen=True, eq=False)
class Bars:
    x: Values
    height: Values
    label: str = ""
    colour: Colour = 0
    width: float = 0.8


@dataclass(frozen=True)
class Rule:
    """A labelled straight line across the plot, at a value of x or of y."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""
    colour: Colour = "neutral"


Series = Line | Band | Points | Bars | Rule


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    caption: str = ""
    height_px: int = 360
    equal_aspect: bool = False
    box: Sequence[str] = ()
    """The lines of a box of parameters in a corner."""
    chosen_in: "tuple[str, Figure] | None" = None
    """Where the user may change its looks: the key of those choices, and the figure without them."""


def log_edges(estimates: Sequence[Estimate]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values, lower and upper bounds for a log axis, on which an open bound is 0 or infinity."""
    rows = [(one.value, one.lower or 0.0, np.inf if one.upper is None else one.upper) for one in estimates]
    value, lower, upper = np.array(rows).T
    return value, lower, upper


G = TypeVar("G")
_MOST_DRAWN = 12


def first_drawn(groups: Mapping[str, G]) -> dict[str, G]:
    """As many groups as one plot can tell apart."""
    return dict(islice(groups.items(), _MOST_DRAWN))


def undrawn(groups: Sized) -> str:
    """What a caption must add where `first_drawn` leaves groups out."""
    return (
        f" Only the first {_MOST_DRAWN} of {len(groups):,} groups are drawn."
        if len(groups) > _MOST_DRAWN
        else ""
    )
