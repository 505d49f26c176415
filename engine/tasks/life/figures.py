"""This module draws a fit with its specimens: the life curve, and the probability plots."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.model.checks import residuals
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import Service, StressTerms
from cablelife.engine.life.settings import CurveSettings, ServiceSettings
from cablelife.engine.life.study import Study, study
from cablelife.engine.phrases import Style, count, for_group, in_digits, number, percent
from cablelife.engine.progress import Progress
from cablelife.engine.project.context import Context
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
from cablelife.engine.tasks.life.method import bounds_name
from cablelife.engine.tasks.shared.fit_plots import Marks, series_label, specimen_points
from cablelife.engine.weibull.model.ranks import plotting_positions
from cablelife.engine.weibull.model.sample import Sample

BAND_POINTS = 13
_MOST_PLOTS_BY_REGIME = 4
_MOST_BOX_LINES = 6


def _band_predictor(fitted: Study, predictor: Predictor) -> Predictor:
    """Return the predictor for a shaded band. A draft's bands are the quickest kind, unlike its numbers."""
    return replace(predictor, method="fisher") if fitted.draft else predictor


def _band_name(fitted: Study) -> str:
    """Return what a caption calls the bounds of `_band_predictor`."""
    return "rough bounds" if fitted.draft else bounds_name(fitted)


def specimen_marks(specimens: Sequence[Specimen]) -> Marks:
    """Return for each specimen whether it failed, its name and the link to its row."""
    return [(specimen.failed, specimen.name, RowLink(BREAKDOWNS.key, specimen.row)) for specimen in specimens]


def _shown_as_fields(fitted: Study, settings: ServiceSettings) -> bool:
    """Return whether a plot is to show field strengths, as the condition in service does or else the table."""
    models = fitted.models.values()
    no_thickness = not settings.thickness_mm and any(model.stress.thickness_unknown for model in models)
    if settings.cable_radii_mm:
        return False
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
    elif _shown_as_fields(fitted, settings):
        axis, level, unit = Axis("Field strength [kV/mm]", "log"), service.field_kv_per_mm, "kV/mm"
        service = Service(level, service.temperature_c, 1.0, service.length_ratio)
    else:
        axis, level, unit = Axis("Voltage [kV]", "log"), service.voltage_kv, "kV"
    series, finals = list[Series](), {}
    for group, model in first_drawn(fitted.models).items():
        # The quantile table's warnings say why a group has no life under these conditions.
        with suppress(InputError):
            finals[group] = _final_levels(model, service, by_voltage)
    for group in finals:
        colour, predictor = (
            list(fitted.models).index(group),
            _band_predictor(fitted, fitted.predictors[group]),
        )
        progress(colour / len(fitted.models), f"Bounds for {group}")
        # All bands span the same levels, so that none ends inside the plot.
        levels = _band_levels(np.concatenate(list(finals.values())), level, by_voltage)
        with suppress(InputError):
            series += _group_series(
                fitted.models[group], predictor, service, group, colour, levels, by_voltage
            )
    if not series:
        return None
    if level is not None:
        series.append(Rule("y", level, f"Service, {in_digits(level)} {unit}"))
    scaled = f" The lines are for {settings.population}." if service.length_ratio != 1 else ""
    scaled += (
        " A specimen stands at the voltage that gives the cable the same field."
        if service.enlargement
        else ""
    )
    return Figure(
        "Life curve",
        Axis("Time at constant stress", "duration", _time_limits(series)),
        axis,
        series,
        "Each specimen is plotted at its last stress, with its whole test converted to an equivalent time at "
        f"that stress.{scaled}{undrawn(fitted.models)}",
        band_caption=f"Shaded: {_band_name(fitted)} on the 10 % life.",
    )


def _final_levels(model: LifeModel, service: Service, by_voltage: bool) -> np.ndarray:
    """Return each specimen's last temperature, or the voltage that would give its last field in service."""
    stress, specimens = model.stress, model.specimens
    if not by_voltage:
        return np.array([specimen.history.final_c for specimen in specimens])
    thickness_mm = np.array([specimen.thickness_mm for specimen in specimens])
    # A survivor may end in a pause, at no voltage.
    finals_kv = np.array([specimen.history.final_kv or stress.reference_level for specimen in specimens])
    return np.asarray(finals_kv * stress.thickness_mm_in(service) / np.nan_to_num(thickness_mm, nan=1))


def _band_levels(finals: np.ndarray, in_service: float | None, by_voltage: bool) -> np.ndarray:
    if by_voltage:
        shown = [*finals, in_service or finals.min() / 2]
        return np.geomspace(0.8 * min(shown), 1.15 * max(shown), BAND_POINTS)
    shown = [*finals, finals.min() - 30 if in_service is None else in_service]
    return np.linspace(max(min(shown) - 5, -273), max(shown) + 5, BAND_POINTS)


def _group_series(
    model: LifeModel,
    predictor: Predictor,
    service: Service,
    group: str,
    colour: int,
    levels: np.ndarray,
    by_voltage: bool,
) -> list[Series]:
    """Return one group's 10 % life with its band, its typical life, and its specimens at their last stress."""
    stress, specimens, finals = model.stress, model.specimens, _final_levels(model, service, by_voltage)
    terms, final_terms = (
        stress.terms_in(service, at) if by_voltage else stress.terms_at(stress.reference_level, at)
        for at in (levels, finals)
    )
    size_ratio = predictor.size_ratio(service)
    b10_h, lower_h, upper_h = log_edges(predictor.life_at_h(terms, 0.1, size_ratio, sketch=True))
    share = model.law.scale_share
    typical = replace(predictor, method="fisher").life_at_h(terms, share, size_ratio)
    return [
        Band(levels, lower_h, upper_h, colour=colour, along="y"),
        Line(b10_h, levels, series_label(group, percent(0.1)), colour),
        Line(
            [life_h.value for life_h in typical], levels, series_label(group, percent(share)), colour, "dash"
        ),
        *specimen_points(model.equivalent_h(final_terms), finals, specimen_marks(specimens), group, colour),
    ]


def _time_limits(series: Sequence[Series]) -> tuple[float, float]:
    """Return limits from the specimens to the lives in service, but not so far out that the data become a dot."""
    tested_h = np.concatenate([points.x for points in series if isinstance(points, Points)])
    tested_h = tested_h[tested_h > 0]
    lines_h = np.concatenate([line.x for line in series if isinstance(line, Line)])
    shortest_h = max(min(lines_h.min(), tested_h.min() / 2), tested_h.min() / 100)
    return shortest_h, max(min(lines_h.max(), 1e6 * HOURS_PER_YEAR), 10 * tested_h.max())


def probability_points(
    specimens: Sequence[Specimen], values: np.ndarray, group: str, colour: int
) -> list[Series]:
    """Return each specimen's value at its plotting position on probability paper."""
    positions = plotting_positions(Sample.of(values, [specimen.failed for specimen in specimens]))
    # A survivor ahead of every breakdown has no rank, and goes just under the first.
    positions = np.nan_to_num(positions, nan=np.nanmin(positions) / 2)
    return specimen_points(values, positions, specimen_marks(specimens), group, colour)


def probability_plot(context: Context, style: Style) -> Figure | None:
    """Return the plot of every specimen's time reduced to one stress, or None if no group has a life there.

    `style` writes the lives in its box, and must be a plain one if the plot may stand on page one.
    """
    fitted, (figure, scales_h) = context.shared(study), context.shared(_reduced_times)
    lines = []
    for group, scale_h in scales_h.items():
        model, name = fitted.models[group], f"{group}: " if fitted.group_count > 1 else ""
        scatter = f"{'β' if model.law.key == 'weibull' else 'σ'} = {number(model.law.reported(model.beta))}"
        lines.append(f"{name}{scatter}, η = {style(scale_h, 3)}, {count(len(model.specimens), 'specimen')}")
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
                _band_predictor(fitted, model).life_h(service, shares, sketch=True)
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
        band_caption=f"Shaded: {_band_name(fitted)}, which include the uncertainty of the reduction itself.",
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
        if not reduce_to_kv and _shown_as_fields(fitted, ServiceSettings()):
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
