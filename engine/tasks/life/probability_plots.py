"""This module draws the probability plots: of all times reduced to one stress, and of each test condition."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.life.model.checks import residuals
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import StressTerms
from cablelife.engine.life.settings import CurveSettings, ServiceSettings
from cablelife.engine.life.study import Study, study
from cablelife.engine.phrases import Style, duration, for_group, number, plain_duration
from cablelife.engine.project.context import Context
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Series, first_drawn, log_edges, undrawn
from cablelife.engine.tasks.life.figures import (
    BAND_POINTS,
    band_name,
    band_predictor,
    shown_as_fields,
    specimen_points,
)
from cablelife.engine.weibull.model.ranks import plotting_positions
from cablelife.engine.weibull.model.sample import Sample

_MOST_PLOTS_BY_REGIME = 4
_MOST_BOX_LINES = 6


def probability_points(
    specimens: Sequence[Specimen], values: np.ndarray, group: str, colour: int
) -> list[Series]:
    """Return each specimen's value at its plotting position on probability paper."""
    positions = plotting_positions(Sample.of(values, [specimen.failed for specimen in specimens]))
    # A survivor ahead of every breakdown has no rank, and goes just under the first.
    positions = np.nan_to_num(positions, nan=np.nanmin(positions) / 2)
    return specimen_points(specimens, values, positions, group, colour)


def probability_plot(context: Context) -> Figure | None:
    """Return the plot of every specimen's time reduced to one stress, or None if no group has a life there."""
    return _with_box(context, duration)


def cover_plot(context: Context) -> Figure | None:
    """Return the probability plot as page one may show it, with no life above 1,000 years in its box."""
    return _with_box(context, plain_duration)


def _with_box(context: Context, style: Style) -> Figure | None:
    fitted, (figure, scales_h) = context.shared(study), context.shared(_reduced_times)
    lines = []
    for group, scale_h in scales_h.items():
        model, name = fitted.models[group], f"{group}: " if fitted.group_count > 1 else ""
        scatter = f"{'β' if model.law.key == 'weibull' else 'σ'} = {number(model.law.reported(model.beta))}"
        lines.append(f"{name}{scatter}, η = {style(scale_h, 3)}, n = {len(model.specimens):,}")
    return replace(figure, box=lines if len(lines) <= _MOST_BOX_LINES else []) if lines else None


def _reduced_times(context: Context) -> tuple[Figure, dict[str, float]]:
    """Return the probability plot without its box, and the scale in hours of each group that it shows."""
    fitted = context.shared(study)
    settings = _typical_stress(fitted, context.settings(CurveSettings).reduce_to_kv)
    service = settings.service()
    series, scales_h = list[Series](), {}
    for colour, (group, model) in enumerate(first_drawn(fitted.models).items()):
        lowest = min(0.01, 0.3 / len(model.specimens))
        shares = -np.expm1(-np.geomspace(lowest, -math.log(lowest), BAND_POINTS))
        try:
            life_h, lower_h, upper_h = log_edges(
                band_predictor(fitted, model).life_h(service, shares, sketch=True)
            )
        except InputError:
            continue
        terms = model.stress.terms_in(service)
        series += [
            Band(shares, lower_h, upper_h, colour=colour, along="y"),
            Line(life_h, shares, colour=colour),
        ]
        series += probability_points(model.specimens, model.equivalent_h(terms), group, colour)
        scales_h[group] = math.exp(min(model.ln_scale_h(terms).item(), 700))
    as_one = " All failure modes are taken as one." if fitted.has_competing_modes else ""
    figure = Figure(
        f"{fitted.law.title} plot of the times reduced to {settings.conditions}",
        Axis("Equivalent time", "duration"),
        Axis("Specimens failed", fitted.law.key),
        series,
        f"Points along a straight line support the {fitted.law.name} model.{as_one}{undrawn(fitted.models)}",
        band_caption=f"Shaded: {band_name(fitted)}, which include the uncertainty of the reduction itself.",
    )
    return figure, scales_h


def _typical_stress(fitted: Study, reduce_to_kv: float | None) -> ServiceSettings:
    """Return a round stress in the middle of the test, where the reduction adds the least uncertainty."""
    stress = next(iter(fitted.models.values())).stress
    failed = [specimen for model in fitted.models.values() for specimen in model.specimens if specimen.failed]
    finals = [(specimen.history.final_kv, specimen.history.final_c) for specimen in failed]
    median_kv, median_c = np.median(finals, axis=0).tolist()
    typical = {"thickness_mm": stress.thicknesses_mm[0]} if stress.thicknesses_mm else {}
    if "voltage" in stress.terms:
        if not reduce_to_kv and shown_as_fields(fitted, ServiceSettings()):
            typical["field_kv_per_mm"] = float(f"{stress.reference_level:.2g}")
        elif median_kv > 0:
            typical["voltage_kv"] = reduce_to_kv or float(f"{median_kv:.2g}")
    if "temperature" in stress.terms and math.isfinite(median_c):
        typical["temperature_c"] = round(median_c)
    return ServiceSettings.of(typical)


def regime_plots(context: Context) -> list[Figure]:
    """Return a plot for each group of the times as measured under each condition, with what the fit expects."""
    fitted = context.shared(study)
    drawn = list(fitted.models.items())[:_MOST_PLOTS_BY_REGIME]
    caption = "Times as measured. Each line is what the one fitted model expects there, and should follow its points."
    if len(drawn) < len(fitted.models):
        caption += f" Only the first {len(drawn)} groups have this plot."
    axes = Axis("Time under test", "duration"), Axis("Specimens failed", fitted.law.key)
    figures = []
    for group, model in drawn:
        conditions = _indices_by_condition(model)
        if series := _condition_series(model, conditions):
            title = f"{fitted.law.title} plot by test condition{for_group(group, fitted.group_count)}"
            figures.append(Figure(title, *axes, series, caption + undrawn(conditions), 300))
    return figures


def _indices_by_condition(model: LifeModel) -> dict[str, list[int]]:
    """Return the indices of the specimens under each test condition that has two or more."""
    conditions: dict[str, list[int]] = {}
    for index, specimen in enumerate(model.specimens):
        conditions.setdefault(_condition_name(specimen, model.stress), []).append(index)
    return {name: indices for name, indices in conditions.items() if len(indices) > 1}


def _condition_name(specimen: Specimen, stress: StressTerms) -> str:
    """Return a specimen's dwell time or voltage, with its temperature and thickness where the test varies them."""
    parts = [specimen.programme.setting]
    if "temperature" in stress.terms and specimen.programme.kind != "schedule":
        parts.append(f"{specimen.history.final_c:g} °C")
    if stress.thicknesses_mm and not stress.common_thickness_mm and not specimen.by_field:
        parts.append(f"{specimen.thickness_mm:.2g} mm")
    return ", ".join(filter(None, parts))


def _condition_series(model: LifeModel, conditions: Mapping[str, list[int]]) -> list[Series]:
    expected_shares = -np.expm1(-residuals(model))
    series: list[Series] = []
    for colour, (name, indices) in enumerate(first_drawn(conditions).items()):
        specimens = [model.specimens[index] for index in indices]
        time_h = np.array([specimen.time_h for specimen in specimens])
        if any(specimen.failed for specimen in specimens):
            series.append(Line(np.sort(time_h), np.sort(expected_shares[indices]), colour=colour))
            series += probability_points(specimens, time_h, name, colour)
    return series
