"""This module draws the decline of all materials in one plot, and their Arrhenius lines in another."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.ageing.columns import AGEING
from cablelife.engine.ageing.log import Log, Material
from cablelife.engine.ageing.study import Result, Study
from cablelife.engine.phrases import capitalised, in_digits, percent
from cablelife.engine.report.figure import (
    Axis,
    Band,
    Figure,
    Line,
    Points,
    Rule,
    Series,
    first_drawn,
    log_edges,
    undrawn,
)
from cablelife.engine.report.links import RowLink
from cablelife.engine.tasks.ageing.words import value_title
from cablelife.engine.units import UNITS, ZERO_CELSIUS_K, convert

_CURVE_POINTS, _LINE_POINTS, _MOST_BANDS, _MOST_OVENS_NAMED = 80, 7, 6, 5
_FARTHEST = 3.0
"""A curve is drawn to at most so many times the length of the test."""


def specimen_marks(
    log: Log, material: Material, places: np.ndarray, x: np.ndarray, y: np.ndarray, label: str, colour: int
) -> Iterator[Series]:
    """Yield the specimens at these places as points, each named and linked to its row. Censored ones are hollow."""
    failed = material.specimens.failed[places]
    for chosen, hollow in ((failed, False), (~failed, True)):
        if chosen.any():
            rows = material.rows[places[chosen]].tolist()
            links = [RowLink(AGEING.key, log.table.row_numbers[row]) for row in rows]
            shown = "" if hollow and failed.any() else label
            yield Points(
                x[chosen], y[chosen], shown, colour, hollow, 6, list(map(log.specimen_name, rows)), links
            )


def _captions(whole: Study, series: list[Series], hollow: str) -> tuple[str, str]:
    marked = hollow if any(isinstance(item, Points) and item.hollow for item in series) else ""
    banded = any(isinstance(item, Band) for item in series)
    return marked, f"Shaded: {percent(whole.model.confidence, 4)} bounds on the median." if banded else ""


def decline_plot(whole: Study) -> list[Figure]:
    """Return the plot of the values over time, with a curve for each material and oven. End-point times have none."""
    log, results = whole.log, whole.results
    if log.of_end_times:
        return []
    several_ovens = any(len(result.material.specimens.ovens_c) > 1 for result in results.values())
    relative = len(results) > 1 and whole.end.limit is None and all(map(_unaged, results.values()))
    curves = {
        ", ".join(
            filter(
                None,
                [
                    group if len(results) > 1 else "",
                    f"{oven_c:g} °C" if several_ovens and not math.isnan(oven_c) else "",
                ],
            )
        ): (result, oven_c)
        for group, result in results.items()
        for oven_c in result.material.specimens.ovens_c or [math.nan]
    }
    series: list[Series] = []
    for colour, (label, (result, oven_c)) in enumerate(first_drawn(curves).items()):
        factor = 100 / (_unaged(result) or 1) if relative else 1
        specimens = result.material.specimens
        inside = (specimens.oven_c == oven_c) | np.isnan(specimens.oven_c)
        places = np.flatnonzero(inside & (specimens.time_h > 0) if several_ovens else inside)
        if result.decline:
            time_h = _curve_times_h(result, specimens.time_h[places], on_log_axis=several_ovens)
            median, lower, upper = (
                factor * y for y in result.decline.band(time_h, oven_c, whole.model.confidence)
            )
            x = convert(time_h, "h", log.time_unit)
            series += [Band(x, lower, upper, colour=colour)] if len(curves) <= _MOST_BANDS else []
            series.append(Line(x, median, colour=colour))
        x = convert(specimens.time_h[places], "h", log.time_unit)
        series += specimen_marks(
            log, result.material, places, x, factor * specimens.value[places], label, colour
        )
    unaged = 100 if relative else _unaged(next(iter(results.values()))) if len(results) == 1 else None
    if unaged or whole.end.limit:
        series.append(Rule("y", whole.end.level(unaged or 0), "end point", "bad"))
    series += [Rule("y", unaged, "unaged")] if unaged and several_ovens else []
    caption, shaded = _captions(whole, series, "Hollow marks did not break.")
    return [
        Figure(
            f"{capitalised(log.quantity)} after ageing",
            Axis(
                f"Ageing time [{UNITS[log.time_unit].symbol}]",
                "log" if several_ovens else "linear",
                plain=True,
            ),
            Axis("Retained [%]" if relative else value_title(log)),
            series,
            (caption + undrawn(curves)).strip(),
            300 if several_ovens else 360,
            band_caption=shaded,
        )
    ]


def _unaged(result: Result) -> float | None:
    """Return the unaged median: the fitted one, or else the one that was measured or given."""
    if result.decline:
        return result.decline.initial
    first = result.withdrawals[0]
    return result.material.initial if first.time_h else first.median


def _curve_times_h(result: Result, measured_h: np.ndarray, *, on_log_axis: bool) -> np.ndarray:
    last_h = float(measured_h.max())
    if on_log_axis:
        return np.geomspace(measured_h.min() / 1.5, 1.1 * last_h, _CURVE_POINTS)
    end_h = min(result.time_h.value, _FARTHEST * last_h) if result.time_h else last_h
    # A curve with a power below 1 is steepest at the start, so the points crowd there.
    return np.linspace(0, 1, _CURVE_POINTS) ** 2 * 1.08 * max(last_h, end_h)


def _reciprocal(temperature_c: ArrayLike) -> np.ndarray:
    return np.asarray(1000 / (np.asarray(temperature_c, float) + ZERO_CELSIUS_K))


def arrhenius_plot(whole: Study) -> list[Figure]:
    """Return the plot of the time to the end point over 1/T, if any material has such times at two temperatures."""
    log = whole.log
    drawn = first_drawn(
        {
            name: r
            for name, r in whole.results.items()
            if r.index_c or (log.of_end_times and r.material.specimens.ovens_c)
        }
    )
    if not drawn:
        return []
    ovens_c = sorted({oven_c for result in drawn.values() for oven_c in result.material.specimens.ovens_c})
    indices_c = [result.index_c.value for result in drawn.values() if result.index_c]
    wanted_c = [*ovens_c, *indices_c, *([] if whole.service_c is None else [whole.service_c])]
    temperatures_c = np.linspace(max(min(wanted_c) - 4, -250), max(wanted_c) + 4, _LINE_POINTS)
    series: list[Series] = []
    for colour, (group, result) in enumerate(drawn.items()):
        label, specimens = group if len(whole.results) > 1 else "", result.material.specimens
        times_h = (
            result.endurance.times_h(temperatures_c.tolist(), whole.model.confidence)
            if result.endurance and result.index_c
            else []
        )
        if estimates := [time_h for time_h in times_h if time_h]:
            median, lower, upper = log_edges(estimates)
            x = _reciprocal(temperatures_c)
            series += (
                [Band(x, lower, upper, colour=colour)]
                if len(drawn) <= _MOST_BANDS and upper.min() < math.inf
                else []
            )
            series.append(
                Line(
                    x,
                    median,
                    "" if log.of_end_times or (result.customary and result.customary.times_h) else label,
                    colour,
                )
            )
        if log.of_end_times:
            places = np.arange(len(specimens.value))
            series += specimen_marks(
                log, result.material, places, _reciprocal(specimens.oven_c), specimens.value, label, colour
            )
        elif result.customary and (alone_h := result.customary.times_h):
            names = [f"{oven_c:g} °C" for oven_c in alone_h]
            values_h = [time_h.value for time_h in alone_h.values()]
            series.append(Points(_reciprocal(list(alone_h)), values_h, label, colour, names=names))
    named_c = ovens_c if len(ovens_c) <= _MOST_OVENS_NAMED else [ovens_c[0], ovens_c[-1]]
    series += [
        Rule("x", float(_reciprocal(oven_c)), f"{oven_c:g} °C")
        for oven_c in named_c
        if oven_c != whole.service_c
    ]
    if whole.service_c is not None:
        series.append(Rule("x", float(_reciprocal(whole.service_c)), f"{whole.service_c:g} °C", "caution"))
    series.append(Rule("y", whole.model.index_h, f"{in_digits(whole.model.index_h, ',')} h"))
    hollow, shaded = _captions(whole, series, "Hollow marks have not reached the end point.")
    caption = (
        hollow
        if log.of_end_times
        else "Each mark is the time by one oven alone. The line is the fit to all specimens."
    )
    y = Axis("Time to the end point", "duration")
    return [
        Figure(
            "Arrhenius plot", Axis("1000 / temperature in kelvin"), y, series, caption, band_caption=shaded
        )
    ]
