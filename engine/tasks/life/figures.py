"""This module draws the life curve, and holds what it shares with the probability plots."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.life.study import Study
from cablelife.engine.phrases import in_digits, percent
from cablelife.engine.progress import Progress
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
from cablelife.engine.tasks.life.wording import bounds_name
from cablelife.engine.tasks.shared.leads import series_label

BAND_POINTS = 13


def band_predictor(fitted: Study, predictor: Predictor) -> Predictor:
    """Return the predictor for a shaded band. A draft's bands are the quickest kind, unlike its numbers."""
    return replace(predictor, method="fisher") if fitted.draft else predictor


def band_name(fitted: Study) -> str:
    """Return what a caption calls the bounds of `band_predictor`."""
    return "rough bounds" if fitted.draft else bounds_name(fitted)


def specimen_points(
    specimens: Sequence[Specimen], x: np.ndarray, y: np.ndarray, group: str, colour: int
) -> list[Series]:
    """Return the failures as filled points and the survivors as hollow ones, each linked to its row."""
    series: list[Series] = []
    for failed, label in ((True, series_label(group)), (False, series_label(group, "survived"))):
        if chosen := [index for index, specimen in enumerate(specimens) if specimen.failed == failed]:
            names = [specimens[index].name for index in chosen]
            links = [RowLink(BREAKDOWNS.key, specimens[index].row) for index in chosen]
            series.append(Points(x[chosen], y[chosen], label, colour, not failed, names=names, links=links))
    return series


def shown_as_fields(fitted: Study, settings: ServiceSettings) -> bool:
    """Return whether a plot is to show field strengths, as the condition in service does or else the table."""
    models = fitted.models.values()
    no_thickness = not settings.thickness_mm and any(model.stress.thickness_unknown for model in models)
    if settings.field_kv_per_mm or no_thickness:
        return all(model.stress.thicknesses_mm for model in models)
    return not settings.voltage_kv and all(model.specimens[0].by_field for model in models)


def life_curve_figure(fitted: Study, settings: ServiceSettings, progress: Progress) -> Figure | None:
    """Return the plot of life against voltage, or against temperature where only that was varied.

    It is None if no group has a life under these conditions.
    """
    service = settings.service()
    by_voltage = any("voltage" in model.stress.terms for model in fitted.models.values())
    if not by_voltage:
        axis, level, unit = Axis("Temperature [°C]"), service.temperature_c, "°C"
    elif shown_as_fields(fitted, settings):
        axis, level, unit = Axis("Field strength [kV/mm]", "log"), service.field_kv_per_mm, "kV/mm"
        service = Service(level, service.temperature_c, 1.0, service.length_ratio)
    else:
        axis, level, unit = Axis("Voltage [kV]", "log"), service.voltage_kv, "kV"
    series: list[Series] = []
    for colour, (group, model) in enumerate(drawn := first_drawn(fitted.models).items()):
        progress(colour / len(drawn), f"Bounds for {group}")
        predictor = band_predictor(fitted, fitted.predictors[group])
        try:
            series += _group_series(model, predictor, service, group, colour, by_voltage)
        except InputError:
            # The quantile table's warnings say why this group has no life under these conditions.
            continue
    if not series:
        return None
    if level is not None:
        series.append(Rule("y", level, f"Service, {in_digits(level)} {unit}"))
    scaled = f" The lines are for {settings.population}." if service.length_ratio != 1 else ""
    return Figure(
        "Life curve",
        Axis("Time at constant stress", "duration", _time_limits(series)),
        axis,
        series,
        "Each specimen is plotted at its last stress, with its whole test converted to an equivalent time at "
        f"that stress.{scaled}{undrawn(fitted.models)}",
        band_caption=f"Shaded: {band_name(fitted)} on the 10 % life.",
    )


def _group_series(
    model: LifeModel, predictor: Predictor, service: Service, group: str, colour: int, by_voltage: bool
) -> list[Series]:
    """Return one group's 10 % life with its band, its typical life, and its specimens at their last stress."""
    stress, specimens = model.stress, model.specimens
    if by_voltage:
        thickness_mm = np.array([specimen.thickness_mm for specimen in specimens])
        # A survivor may end in a pause, at no voltage.
        finals = np.array([specimen.history.final_kv or stress.reference_level for specimen in specimens])
        finals = finals * np.nan_to_num(stress.thickness_mm_in(service) / thickness_mm, nan=1)
        shown = [*finals, service.voltage_kv or finals.min() / 2]
        levels = np.geomspace(0.8 * min(shown), 1.15 * max(shown), BAND_POINTS)
        terms, final_terms = stress.terms_in(service, levels), stress.terms_in(service, finals)
    else:
        finals = np.array([specimen.history.final_c for specimen in specimens])
        shown = [*finals, finals.min() - 30 if service.temperature_c is None else service.temperature_c]
        levels = np.linspace(max(min(shown) - 5, -273), max(shown) + 5, BAND_POINTS)
        terms, final_terms = (stress.terms_at(stress.reference_level, at_c) for at_c in (levels, finals))
    b10_h, lower_h, upper_h = log_edges(predictor.life_at_h(terms, 0.1, service.length_ratio, sketch=True))
    share = model.law.scale_share
    typical_h, _, _ = log_edges(
        replace(predictor, method="fisher").life_at_h(terms, share, service.length_ratio)
    )
    return [
        Band(levels, lower_h, upper_h, colour=colour, along="y"),
        Line(b10_h, levels, series_label(group, percent(0.1)), colour),
        Line(typical_h, levels, series_label(group, percent(share)), colour, "dash"),
        *specimen_points(specimens, model.equivalent_h(final_terms), finals, group, colour),
    ]


def _time_limits(series: Sequence[Series]) -> tuple[float, float]:
    """Return limits from the specimens to the lives in service, but not so far out that the data become a dot."""
    tested_h = np.concatenate([points.x for points in series if isinstance(points, Points)])
    tested_h = tested_h[tested_h > 0]
    lines_h = np.concatenate([line.x for line in series if isinstance(line, Line)])
    shortest_h = max(min(lines_h.min(), tested_h.min() / 2), tested_h.min() / 100)
    return shortest_h, max(min(lines_h.max(), 1e6 * HOURS_PER_YEAR), 10 * tested_h.max())
