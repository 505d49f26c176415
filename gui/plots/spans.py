"""This module works out what part of each axis a plot shows when it opens."""

from typing import Any

import numpy as np

from cablelife.engine.report.figure import Axis, Band, Bars, Figure, Line, Points, Rule, Series, Values
from cablelife.gui.plots import scales

Span = tuple[float, float]
_MARGIN = 0.025
"""This share of the span stays clear at either end."""


def data_span(figure: Figure, side: str) -> tuple[Span, list[scales.Tick]]:
    """Return the span of the axis "x" or "y", and the ticks that reach across it if it ends on round values."""
    span, ticks = _rounded_span(figure, side)
    within = span if getattr(figure, side).limits else _within_bands(figure, side, *span)
    return within, ticks if within == span else []


def _within_bands(figure: Figure, side: str, low: float, high: float) -> Span:
    """Return the span cut back to where the bands end, as far as that hides no data.

    A band that ends short of the plot's edge has a flat side, which would be read as a bound.
    """

    def ends(values: Values) -> list[float]:
        places = scales.to_plot(getattr(figure, side), values)
        places = places[np.isfinite(places)]
        return [float(places.min()), float(places.max())] if len(places) else []

    bands = [
        reach
        for band in figure.series
        if isinstance(band, Band) and band.along == side and (reach := ends(band.at))
    ]
    if not bands:
        return low, high
    needed, slack = list[float](), 1e-9 * (high - low)
    for series in figure.series:
        reach = ends(_extent(series, side))
        if not isinstance(series, Line):
            needed += [place + sign * _MARGIN / 2 * (high - low) for place in reach for sign in (-1, 1)]
        elif reach and not any(np.allclose(reach, band, 0, slack) for band in bands):
            # A line that has a band may be cut with it.
            needed += [reach[0] + slack, reach[1] - slack]
    # With nothing but bands and their lines, each is shown whole.
    needed = needed or [min(start for start, _ in bands), max(end for _, end in bands)]
    first = max([low, *(start for start, _ in bands if start <= min(needed))])
    last = min([high, *(end for _, end in bands if end >= max(needed))])
    return (first, last) if first < last else (low, high)


def _extent(series: Series, side: str) -> Any:
    match series:
        case Line() | Points():
            return getattr(series, side)
        case Rule():
            return [series.value] if series.axis == side else []
        case Bars() if side == "x":
            return np.add.outer(np.asarray(series.x), [-series.width / 2, series.width / 2]).ravel()
        case Bars():
            return [0, *series.height]
    return []


def with_chosen_limits(axis: Axis, low: float, high: float) -> Span:
    """Return the span from `low` to `high` with the user's limits put in, in plot coordinates."""
    first, last = scales.to_plot(axis, np.array(axis.chosen_limits, float)).tolist()
    width, first_set, last_set = high - low, np.isfinite(first), np.isfinite(last)
    low, high = first if first_set else low, last if last_set else high
    # One limit alone may lie beyond all the data.
    return (low, high) if low < high else (low, low + width) if first_set else (high - width, high)


def _rounded_span(figure: Figure, side: str) -> tuple[Span, list[scales.Tick]]:
    """Return the span that shows all the data, and the ticks that reach across them."""
    axis: Axis = getattr(figure, side)
    if axis.limits:
        low, high = scales.to_plot(axis, axis.limits).tolist()
        if np.isfinite(high - low) and high > low:
            ticks = (
                scales.covering_ticks(axis, low, high, figure.height_px - 60, 0)
                if side == "y" and axis.scale == "linear"
                else []
            )
            return (ticks[0][0], ticks[1][0]) if ticks else (low, high), ticks
    places = np.concatenate([[], *(scales.to_plot(axis, _extent(series, side)) for series in figure.series)])
    places = places[np.isfinite(places)]
    if not len(places):
        return (0, 1), []
    low, high = float(places.min()), float(places.max())
    if ticks := scales.covering_ticks(
        axis, low, high, *((640, 7) if side == "x" else (figure.height_px - 60, 0))
    ):
        low, high = ticks[0][0], ticks[1][0]
    margin = _MARGIN * (high - low) or 0.5
    on_floor = side == "y" and low == 0 and any(isinstance(series, Bars) for series in figure.series)
    return (low - (0 if on_floor else margin), high + margin), ticks
