"""The published route beside the default fit."""

from collections.abc import Mapping, Sequence

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import CHARACTERISTIC, Estimate, standard_shares
from cablelife.engine.life.model.fit import Model
from cablelife.engine.life.model.published import RESAMPLES, Route, line, route
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Study, study
from cablelife.engine.phrases import Style, duration, listing, number, percent, with_bounds
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Answer, Block, Paragraph, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.figure import Axis, Dash, Figure, Line, Points, Series
from cablelife.engine.tasks.shared.leads import series_label

WHY = (
    "The published route tends to read low, because it counts a test's whole time as if it had been spent at the "
    "breakdown voltage, while most of it passed at harmless voltages."
)
_LINES: tuple[tuple[float, Dash], ...] = ((0.1, "solid"), (CHARACTERISTIC, "dash"))


def routes(context: Context) -> tuple[dict[str, Route], list[str]]:
    """The groups that have one, and why the others do not."""
    fitted, notes = context.shared(study), list[str]()
    return dict(fitted.each(lambda model: route(model.specimens, model.confidence), notes)), notes


def build(context: Context) -> list[Block]:
    fitted, (found, notes) = context.shared(study), context.shared(routes)
    if not found:
        raise NoEstimateError(notes[0])
    both = [
        f"{number(exponent.value) if (exponent := one.exponent(CHARACTERISTIC)) else 'none'} against "
        f"{number(fitted.models[group].coefficients['voltage'].value)}{fitted.naming(group)}"
        for group, one in found.items()
    ]
    answer = f"By the published route and by the default fit, the life exponent is {listing(both, 4)}. {WHY}"
    warnings = [
        "Use the default fit for decisions: more specimens do not cure the published route's bias.",
        *notes,
    ]
    for group, one in found.items():
        if one.omitted:
            left = f"The published route leaves out the specimens at {listing(one.omitted)}, which the default uses."
            warnings.append(fitted.about(group, left))
    source = (
        "The route is that of Zec, Milić, Lazarević and Dragosavac, Mathematics 14(7), 1164 (2026), as far as "
        "their text shows it. It does not reproduce the exponents that they read from their figures."
    )
    comparison = _comparison(fitted, found, context.settings(ServiceSettings))
    return [
        Answer(" ".join([*fitted.doubts, answer])),
        Warnings(warnings),
        _figure(found),
        comparison,
        _dwells(fitted, found),
        Paragraph(source),
    ]


def _cell(estimate: Estimate | None, style: Style = number, unit: str = "") -> Shown:
    return (
        Shown(estimate.value, with_bounds(estimate, style), unit) if estimate else Shown(None, "none", unit)
    )


def _on_a_specimen_kv(model: Model, settings: ServiceSettings) -> float | None:
    """The voltage that stresses a specimen as the cable is stressed in service."""
    if not model.stress.usual_mm or not (settings.field_kv_per_mm or settings.thickness_mm):
        return settings.voltage_kv
    field = model.stress.per_mm(settings.service()).voltage_kv
    return field and field * model.stress.usual_mm


def _comparison(fitted: Study, found: Mapping[str, Route], settings: ServiceSettings) -> ResultTable:
    rows: list[list[ResultCell]] = []
    shares = standard_shares()
    for group, one in found.items():
        model = fitted.models[group]
        defaults: Sequence[Estimate | None] = [None] * len(shares)
        service_kv = _on_a_specimen_kv(model, settings)
        if service_kv:
            defaults = model.life_h(Service(service_kv), shares)
        for share, default_h in zip(shares, defaults, strict=True):
            both = {
                "published": (one.exponent(share), one.life_h(share, service_kv) if service_kv else None),
                "default": (model.coefficients["voltage"], default_h),
            }
            for name, (exponent, life_h) in both.items():
                life = [_cell(life_h, duration, "h")] if service_kv else []
                rows.append([group, percent(share), name, _cell(exponent), *life])
    headers = ["Group", "Quantile", "Route", "Exponent"]
    headers += (
        [f"Life of a specimen at {settings.changed(temperature_c=None).conditions}"] if service_kv else []
    )
    caption = (
        f"Default: {fitted.bounds_text}. Published: the same level from {RESAMPLES} bootstrap resamples, "
        "which show its scatter and not its bias."
    )
    return ResultTable("The two routes side by side", headers, rows, caption)


def _dwells(fitted: Study, found: Mapping[str, Route]) -> ResultTable:
    rows: list[list[ResultCell]] = []
    for group, one in found.items():
        for name, dwell in one.dwells.items():
            fits = (fit.parameters(one.confidence) for fit in (dwell.voltage_kv, dwell.time_h))
            cells = [_cell(estimate) for parameters in fits for estimate in parameters.values()]
            rows.append([group, name, *cells, _cell(one.shape_ratio(name))])
    headers = (
        "Group",
        "Dwell",
        "Voltage shape",
        "Voltage scale [kV]",
        "Time shape",
        "Time scale [h]",
        "Ratio of shapes",
    )
    caption = (
        "The check of the exponent: the ratio of the shapes equals it where voltage is measured at a constant time, "
        "and time at a constant voltage. In a step test the two rise together, so expect a ratio well below it."
    )
    return ResultTable("Weibull fits of each dwell group", headers, rows, caption)


def _figure(found: Mapping[str, Route]) -> Figure:
    series: list[Series] = []
    for colour, (group, one) in enumerate(found.items()):
        dwells = list(one.dwells.values())
        for share, dash in _LINES:
            ln_time, ln_voltage = np.array([dwell.point(share) for dwell in dwells]).T
            slope, intercept = line(dwells, share)
            ends = np.array([ln_time.min() - 0.5, ln_time.max() + 0.5])
            series.append(
                Line(
                    np.exp(ends),
                    np.exp(intercept + slope * ends),
                    series_label(group, percent(share)),
                    colour,
                    dash,
                )
            )
            names = [f"{group}, {name}" for name in one.dwells]
            series.append(Points(np.exp(ln_time), np.exp(ln_voltage), colour=colour, names=names))
    axes = Axis("Time on test", "duration"), Axis("Breakdown voltage [kV]", "log")
    return Figure(
        "Life lines by the published route",
        *axes,
        series,
        "Each point is a quantile of one dwell group.",
        300,
    )
