"""This module makes the tab that sets the published route beside the default fit."""

from collections.abc import Mapping
from itertools import zip_longest

import numpy as np

from cablelife.engine.estimate import CHARACTERISTIC, Estimate, standard_shares
from cablelife.engine.life.model.published import RESAMPLES, PublishedRoute, life_line
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.published import published_routes, route_cautions, specimen_voltage_kv
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Study, study
from cablelife.engine.life.tested import described_service
from cablelife.engine.phrases import (
    Style,
    duration,
    for_group,
    listing,
    number,
    percent,
    plain_number,
    with_bounds,
)
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Paragraph, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.figure import Axis, Dash, Figure, Line, Points, Series
from cablelife.engine.tasks.life.method import bounds_name
from cablelife.engine.tasks.shared.fit_plots import series_label

_WHY_LOW = (
    "The published route tends to read low, because it counts a test's whole time as if it had been spent at the "
    "breakdown voltage, while most of it passed at harmless voltages."
)
_SOURCE = (
    "The route is that of Zec, Milić, Lazarević and Dragosavac, Mathematics 14(7), 1164 (2026), as far as "
    "their text shows it. It does not reproduce the exponents that they read from their figures."
)
_LINES: tuple[tuple[float, Dash], ...] = ((0.1, "solid"), (CHARACTERISTIC, "dash"))


def build(context: Context) -> list[Block]:
    """Return the exponents by both routes, the published route's life lines, and the fits that they rest on."""
    fitted, routes = context.shared(study), context.shared(published_routes).results
    return [
        _answer(fitted, routes),
        Warnings(route_cautions(context)),
        _life_lines(routes),
        _comparison_table(fitted, routes, context.shared(described_service)),
        _dwell_table(routes),
        Paragraph(_SOURCE),
    ]


def _answer(fitted: Study, routes: Mapping[str, PublishedRoute]) -> Answer:
    pairs = []
    for group, route in routes.items():
        published, default = route.exponent(CHARACTERISTIC), fitted.models[group].coefficients["voltage"]
        by_route = plain_number(published.value) if published else "none"
        pairs.append(
            f"{by_route} against {plain_number(default.value)}{for_group(group, fitted.group_count)}"
        )
    text = (
        f"By the published route and by the default fit, the life exponent is {listing(pairs, 4)}. {_WHY_LOW}"
    )
    return Answer(text, notes=fitted.doubts)


def _cell(estimate: Estimate | None, style: Style = number, unit: str = "") -> Shown:
    return (
        Shown(estimate.value, with_bounds(estimate, style), unit) if estimate else Shown(None, "none", unit)
    )


def _comparison_table(
    fitted: Study, routes: Mapping[str, PublishedRoute], settings: ServiceSettings
) -> ResultTable:
    voltages_kv = {group: specimen_voltage_kv(fitted.models[group], settings) for group in routes}
    headers, shares = ["Group", "Quantile", "Route", "Exponent"], standard_shares()
    if with_lives := any(voltages_kv.values()):
        headers.append(f"Life of a specimen at {settings.changed(temperature_c=None).conditions}")
    rows: list[list[ResultCell]] = []
    for group, route in routes.items():
        model, voltage_kv = fitted.models[group], voltages_kv[group]
        defaults_h = model.life_h(Service(voltage_kv), shares) if voltage_kv else []
        for share, default_h in zip_longest(shares, defaults_h):
            for name, exponent, life_h in (
                ("published", route.exponent(share), route.life_h(share, voltage_kv) if voltage_kv else None),
                ("default", model.coefficients["voltage"], default_h),
            ):
                life = [_cell(life_h, duration, "h")] if with_lives else []
                rows.append([group, percent(share), name, _cell(exponent), *life])
    caption = (
        f"Default: {bounds_name(fitted)}. Published: the same level from {RESAMPLES} bootstrap resamples, "
        "which show its scatter and not its bias."
    )
    return ResultTable("The two routes side by side", headers, rows, caption)


def _dwell_table(routes: Mapping[str, PublishedRoute]) -> ResultTable:
    rows: list[list[ResultCell]] = []
    for group, route in routes.items():
        for name, dwell in route.dwells.items():
            fits = (fit.parameters(route.confidence) for fit in (dwell.voltage_kv, dwell.time_h))
            cells = [_cell(estimate) for parameters in fits for estimate in parameters.values()]
            rows.append([group, name, *cells, _cell(route.shape_ratio(name))])
    parameters = ("Voltage shape", "Voltage scale [kV]", "Time shape", "Time scale [h]", "Ratio of shapes")
    caption = (
        "The check of the exponent: the ratio of the shapes equals it where voltage is measured at a constant time, "
        "and time at a constant voltage. In a step test the two rise together, so expect a ratio well below it."
    )
    return ResultTable("Weibull fits of each dwell group", ("Group", "Dwell", *parameters), rows, caption)


def _life_lines(routes: Mapping[str, PublishedRoute]) -> Figure:
    series: list[Series] = []
    for colour, (group, route) in enumerate(routes.items()):
        dwells, names = list(route.dwells.values()), [f"{group}, {name}" for name in route.dwells]
        for share, dash in _LINES:
            ln_time, ln_voltage = np.array([dwell.ln_quantiles(share) for dwell in dwells]).T
            slope, intercept = life_line(dwells, share)
            ends = np.array([ln_time.min() - 0.5, ln_time.max() + 0.5])
            label = series_label(group, percent(share))
            series.append(Line(np.exp(ends), np.exp(intercept + slope * ends), label, colour, dash))
            series.append(Points(np.exp(ln_time), np.exp(ln_voltage), colour=colour, names=names))
    axes = Axis("Time on test", "duration"), Axis("Breakdown voltage [kV]", "log")
    caption = "Each point is a quantile of one dwell group."
    return Figure("Life lines by the published route", *axes, series, caption, 300)
