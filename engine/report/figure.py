"""A figure describes a plot in data units. The window and the report do the drawing."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from itertools import islice
from typing import Literal, TypeVar

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import sentences
from cablelife.engine.report.links import Link

Values = Sequence[float] | np.ndarray
Scale = Literal["linear", "log", "duration", "weibull", "lognormal", "date", "hidden"]
Dash = Literal["solid", "dash", "dot"]
Colour = int | Literal["neutral", "good", "caution", "bad"] | float
"""An int picks a series colour and its symbol; a float from 0.0 to 1.0 picks from the sequential scale."""


@dataclass(frozen=True)
class Axis:
    """An axis has a label, a scale and perhaps limits.

    The scale `duration` is a log axis of hours, labelled in natural units. `weibull` and `lognormal` are probability
    papers, for shares between 0 and 1. `date` is in day numbers. `hidden` is linear and not drawn.
    """

    label: str
    scale: Scale = "linear"
    limits: tuple[float, float] | None = None
    categories: tuple[str, ...] = ()
    """Names for the positions 0, 1, 2… of a linear axis."""
    plain: bool = False
    """Whether its ticks are written out, with no powers of ten."""
    plain_label: str = ""
    """The label for page one of a report, where `label` has a power of ten in its unit."""
    chosen_limits: tuple[float | None, float | None] = (None, None)
    """The limits that the user chose, which go before `limits`."""


@dataclass(frozen=True, eq=False)
class Line:
    """This series is a line, which NaN breaks. Any series with an empty label stays out of the legend."""

    x: Values
    y: Values
    label: str = ""
    colour: Colour = 0
    dash: Dash = "solid"
    width: float = 1.8


@dataclass(frozen=True, eq=False)
class Band:
    """This series is the shaded area between two curves, along x or along y.

    It does not widen the view, and an infinite edge is drawn out of sight.
    """

    at: Values
    low: Values
    high: Values
    label: str = ""
    colour: Colour = 0
    along: Literal["x", "y"] = "x"


@dataclass(frozen=True, eq=False)
class Points:
    """This series is a set of symbols, each of which may have a name and a link."""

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
    """This series is a set of upright bars, whose width is in units of x."""

    x: Values
    height: Values
    label: str = ""
    colour: Colour = 0
    width: float = 0.8


@dataclass(frozen=True)
class Rule:
    """This series is a labelled straight line across the plot, at a value of x or of y."""

    axis: Literal["x", "y"]
    value: float
    label: str = ""
    colour: Colour = "neutral"
    side: Literal["above", "below"] | None = None
    """The side of the line on which the label stands. At a value of x, above is to the right and below to the left.

    With None, the label takes the side that has more room.
    """


Series = Line | Band | Points | Bars | Rule


@dataclass(frozen=True, eq=False)
class Figure:
    """This block is a plot with its title and caption."""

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
    labels: Sequence[Literal["simulated", "assumed"]] = ()
    """What the data rest on. They follow the title, even one that the user has chosen."""
    band_caption: str = ""
    """The sentence on what is shaded. It is dropped if the user hides the bands."""
    advice: str = ""

    @property
    def full_title(self) -> str:
        """Return the title with its labels, as in "Faults each year (simulated)"."""
        return f"{self.title} ({', '.join(self.labels)})" if self.labels else self.title

    @property
    def full_caption(self) -> str:
        """Return the caption with the sentence on the bands, and without the advice."""
        return sentences(self.caption, self.band_caption)


def log_edges(estimates: Sequence[Estimate]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the values, the lower and the upper bounds for a log axis, on which an open bound is 0 or infinity."""
    rows = [(e.value, e.lower or 0.0, np.inf if e.upper is None else e.upper) for e in estimates]
    value, lower, upper = np.array(rows).T
    return value, lower, upper


G = TypeVar("G")
_MOST_DRAWN = 12


def first_drawn(groups: Mapping[str, G]) -> dict[str, G]:
    """Return the first groups, as many as one plot can tell apart."""
    return dict(islice(groups.items(), _MOST_DRAWN))


def undrawn(groups: Sized) -> str:
    """Return what a caption must add, after a space, where `first_drawn` leaves groups out."""
    return (
        f" Only the first {_MOST_DRAWN} of {len(groups):,} groups are drawn."
        if len(groups) > _MOST_DRAWN
        else ""
    )
