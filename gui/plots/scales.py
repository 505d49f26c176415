"""This module converts between data and plot coordinates, and says where the ticks go."""

import math
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR, date_of, day_number
from cablelife.engine.fitting.laws import LAWS
from cablelife.engine.phrases import duration, number, percent, plain_number, power_of_ten
from cablelife.engine.report.figure import Axis, Values

Tick = tuple[float, str]
"""A tick is a position and its label. The position is a plot coordinate, except among candidates for ticks."""
_PER_CENT = (63.2, 10, 1, 99, 90, 50, 0.1, 5, 20, 30, 2, 99.9, 0.5, 0.2, 0.01, 0.001, 0.0001)
_PER_CENT_FILLERS = (80, 40, 95, 70, 3, 0.05, 99.99)


def to_plot(axis: Axis, values: Values) -> np.ndarray:
    """Return the plot coordinates of data values on this axis."""
    data = np.asarray(values, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        if axis.scale in LAWS:
            return LAWS[axis.scale].heights(data)
        return np.log10(data) if axis.scale in ("log", "duration") else data


def _to_data(axis: Axis, place: float) -> float:
    """Return the data value at a plot coordinate of this axis."""
    if axis.scale in LAWS:
        return float(LAWS[axis.scale].shares(place))
    return 10.0 ** max(-300, min(place, 300)) if axis.scale in ("log", "duration") else place


def hover_text(axis: Axis, place: float) -> str:
    """Return the text for the value under the pointer, which is at this plot coordinate."""
    value = _to_data(axis, place)
    if axis.scale == "hidden":
        return ""
    if axis.categories:
        return axis.categories[round(value)] if 0 <= round(value) < len(axis.categories) else ""
    if axis.scale == "date":
        return f"{date_of(value):%Y-%m-%d}"
    if axis.scale == "linear" or axis.scale == "log":
        return f"{axis.label}: {number(value, 4)}"
    return duration(value) if axis.scale == "duration" else percent(value)


def ticks(axis: Axis, low: float, high: float, size_px: float, char_px: float) -> list[Tick]:
    """Return ticks from `low` to `high`, in plot coordinates, whose labels do not overlap.

    `char_px` is the width of a digit. It is 0 where labels stack, on a vertical axis.
    """
    if not high > low or size_px <= 0:
        return []
    most = max(3, int(size_px / (80 if char_px else 34)))
    kept = ticks_with_room(axis, _ticks_in_view(axis, low, high, most), size_px / (high - low), char_px)
    # One label alone gives no scale.
    return (
        kept
        if len(kept) > 1
        else ticks_with_room(axis, _ticks_in_view(axis, low, high, 3 * most), size_px / (high - low), char_px)
    )


def covering_ticks(axis: Axis, low: float, high: float, size_px: float, char_px: float) -> list[Tick]:
    """Return ticks from the round value below the data to the one above them, or none if there are no such values.

    The two outer ticks come first.
    """
    if axis.scale == "hidden" or axis.categories or not high > low:
        return []
    slack, most = 1e-9 * (high - low), max(4, size_px / (80 if char_px else 34))
    for reach in (0.2, 0.5, 2, 10, 100):
        extra = reach * (high - low)
        placed = _ticks_in_view(axis, low - extra, high + extra, round(most * (1 + 2 * min(reach, 0.5))))
        below = [tick for tick in placed if tick[0] <= low + slack]
        above = [tick for tick in placed if tick[0] >= high - slack]
        if below and above:
            return [
                max(below),
                min(above),
                *(tick for tick in placed if low + slack < tick[0] < high - slack),
            ]
    return []


def _ticks_in_view(axis: Axis, low: float, high: float, most: int) -> list[Tick]:
    candidates = list(_candidates(axis, _to_data(axis, low), _to_data(axis, high), most))
    places = to_plot(axis, [value for value, _ in candidates]).tolist()
    return [
        (place, text) for place, (_, text) in zip(places, candidates, strict=True) if low <= place <= high
    ]


def ticks_with_room(axis: Axis, wanted: Iterable[Tick], px_per_unit: float, char_px: float) -> list[Tick]:
    """Return those of the wanted ticks that have room for their labels. The earlier ones have the first claim."""
    kept: list[Tick] = []
    # Words are narrower than digits, and a category without its name cannot be told from its neighbours.
    letter_px, gap_px = (0.85 * char_px, 4) if axis.categories and char_px else (char_px, 17)
    for place, text in wanted:
        if all(
            abs(place - other) * px_per_unit > letter_px * (len(text) + len(other_text)) / 2 + gap_px
            for other, other_text in kept
        ):
            kept.append((place, text))
    return sorted(kept)


def _candidates(axis: Axis, low: float, high: float, most: int) -> Iterable[Tick]:
    """Return possible ticks in data values. The most wanted come first, and the rest fill what room is left."""
    if axis.categories:
        return enumerate(axis.categories)
    if axis.scale in LAWS:
        shares = _PER_CENT if axis.scale == "weibull" else (50, *_PER_CENT[1:])
        return ((value / 100, f"{value:g} %") for value in (*shares, *_PER_CENT_FILLERS))
    if axis.scale == "log":
        return _logarithmic(low, high, most, axis.plain)
    if axis.scale == "duration":
        return _durations(low, high, most, axis.plain)
    return _dates(low, high, most) if axis.scale == "date" else _linear(low, high, most, axis.plain)


def _tick_text(value: float, plain: bool) -> str:
    """Return a tick's label. A very large or small value has a power of ten, unless the axis is `plain`."""
    if not value or 1e-4 <= abs(value) < 1e6:
        return f"{value:,.10g}".replace("-", "−")
    mantissa, exponent = (float(part) for part in f"{value:.6e}".split("e"))
    if plain:
        return plain_number(value, len(f"{abs(mantissa):g}".replace(".", "")))
    power = power_of_ten(int(exponent))
    return power if mantissa == 1 else f"{mantissa:g}×{power}".replace("-", "−")


def _linear(low: float, high: float, most: int, plain: bool) -> list[Tick]:
    if not high > low:
        return []
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (power * factor) <= most)
    values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    # Calendar years read badly with a thousands separator.
    return [(v, f"{v:.10g}" if 1000 <= low < high < 10_000 else _tick_text(v, plain)) for v in values]


def _logarithmic(low: float, high: float, most: int, plain: bool) -> list[Tick]:
    if high < 4 * low:
        return _linear(low, high, most, plain)
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    stride = math.ceil((last - first) / (1.5 * most))
    factors = (1, 2, 5, 3, 7, 4) if high < 20 * low else (1, 2, 5, 3) if last - first <= 3 else (1,)
    values = [f * 10.0**power for f in factors for power in range(first, last + 1) if power % stride == 0]
    return [(value, _tick_text(value, plain)) for value in values]


def _durations(low_h: float, high_h: float, most: int, plain: bool) -> list[Tick]:
    def named(unit_h: float, unit: str, start: float, end: float) -> list[Tick]:
        span = _logarithmic(low_h / unit_h, high_h / unit_h, most, plain)
        return [(value * unit_h, f"{text} {unit}") for value, text in span if start <= value < end]

    if high_h < 10_000 and low_h > 0.05:
        return named(1, "h", 0, math.inf)
    if low_h > HOURS_PER_YEAR / 10:
        return named(HOURS_PER_YEAR, "y", 0, math.inf)
    later = named(HOURS_PER_YEAR, "y", 1, math.inf) + named(1, "h", 1, 2000)
    return later + named(1 / 60, "min", 1, 20) + named(1 / 3600, "s", 0, 20)


def _moment(day: float) -> datetime:
    return datetime.combine(date_of(day), time()) + timedelta(days=day % 1)


def _dates(low: float, high: float, most: int) -> list[Tick]:
    step_days = (high - low) / most
    if step_days <= 14:
        step = next(step for step in (1 / 24, 0.25, 0.5, 1, 2, 7, 14) if step >= step_days)
        days = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
        return [(day, f"{_moment(day + 1e-6):{'%d %b %H:%M' if step < 1 else '%d %b %Y'}}") for day in days]
    months = next((m for m in (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200) if m * 30.5 >= step_days), 12_000)
    span = range(date_of(low).year * 12, date_of(high).year * 12 + 12)
    firsts = [date(index // 12, index % 12 + 1, 1) for index in span if index % months == 0]
    return [(day_number(day), f"{day:{'%b %Y' if months < 12 else '%Y'}}") for day in firsts]
