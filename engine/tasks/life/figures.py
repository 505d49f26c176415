"""The voltage-time plot and the probability plot."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError
from cablelife.engine.life.checks import residuals
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.model.fit import Model
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.settings import CurveSettings, ServiceSettings
from cablelife.engine.life.study import Study, study
from cablelife.engine.phrases import duration, number, percent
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
from cablelife.engine.tasks.shared.leads import series_label
from cablelife.engine.weibull.model.ranks import plotting_positions
from cablelife.engine.weibull.model.sample import Sample

_BAND_POINTS = 13
_MOST_PLOTS_BY_REGIME = 4


def _for_bands(fitted: Study, predictor: Predictor) -> Predictor:
    """A draft's bands are the quickest kind. Its numbers keep their likelihood-ratio bounds."""
    return replace(predictor, method="fisher") if fitted.draft else predictor


def _bands_text(fitted: Study) -> str:
    return "rough bounds" if fitted.draft else fitted.bounds_text


def specimen_points(model: Model, x: np.ndarray, y: np.ndarray, group: str, colour: int) -> list[Series]:
    failed = np.array([one.failed for one in model.specimens])
    series: list[Series] = []
    for chosen, label in ((failed, series_label(group)), (~failed, series_label(group, "survived"))):
        if members := [one for one, keep in zip(model.specimens, chosen, strict=True) if keep]:
            names = [one.name for one in members]
            links = [RowLink(BREAKDOWNS.key, one.row) for one in members]
            hollow = not members[0].failed
            series.append(Points(x[chosen], y[chosen], label, colour, hollow, names=names, links=links))
    return series


def probability_points(model: Model, values: np.ndarray, group: str, colour: int) -> list[Series]:
    positions = plotting_positions(Sample.of(values, [one.failed for one in model.specimens]))
    # A survivor ahead of every breakdown has no rank, and goes just under the first.
    positions = np.nan_to_num(positions, nan=np.nanmin(positions) / 2)
    return specimen_points(model, values, positions, group, colour)


def _in_fields(fitted: Study, settings: ServiceSettings) -> bool:
    """Whether to speak of field strengths, as the service condition does or else the table."""
    models = fitted.models.values()
    if settings.field_kv_per_mm or any(
        one.stress.thickness_unknown and not settings.thickness_mm for one in models
    ):
        return all(one.stress.thicknesses_mm for one in models)
    return not settings.voltage_kv and all(one.specimens[0].by_field for one in models)


def life_curve(fitted: Study, settings: ServiceSettings, progress: Progress) -> Figure | None:
    """Life against voltage, or against temperature where only that was varied."""
    by_voltage = any("voltage" in model.stress.terms for model in fitted.models.values())
    service = settings.service()
    by_field = by_voltage and _in_fields(fitted, settings)
    series: list[Series] = []
    for colour, (group, model) in enumerate(drawn := first_drawn(fitted.models).items()):
        progress(colour / len(drawn), f"Bounds for {group}")
        try:
            own = service
            if by_field:
                own = Service(settings.field_kv_per_mm, service.temperature_c, 1.0, service.length_ratio)
            series += _curve(
                model, _for_bands(fitted, fitted.groups[group].predictor), own, group, colour, by_voltage
            )
        except InputError:
            # The quantile table's warnings say why this group has no life under these conditions.
            continue
    if not series:
        return None
    level, unit = (service.voltage_kv, "kV") if by_voltage else (service.temperature_c, "°C")
    if by_field:
        level, unit = service.field_kv_per_mm, "kV/mm"
    if level is not None:
        series.append(Rule("y", level, f"Service, {level:g} {unit}"))
    scaled = f" The lines are for {settings.subject}." if service.length_ratio != 1 else ""
    return Figure(
        "Life curve",
        Axis("Time at constant stress", "duration", _time_limits(series)),
        Axis("Field strength [kV/mm]" if by_field else "Voltage [kV]", "log")
        if by_voltage
        else Axis("Temperature [°C]"),
        series,
        f"Shaded: {_bands_text(fitted)} on the 10 % life. Each specimen is plotted at its last stress, "
        f"with its whole test converted to an equivalent time at that stress.{scaled}{undrawn(fitted.models)}",
    )


def _curve(
    model: Model, predictor: Predictor, service: Service, group: str, colour: int, by_voltage: bool
) -> list[Series]:
    stress = model.stress
    if by_voltage:
        wall = np.nan_to_num(
            stress.wall_mm(service) / np.array([one.thickness_mm for one in model.specimens]), nan=1
        )
        # A survivor may end in a pause, at no voltage.
        finals = np.array([one.history.final_kv or stress.reference for one in model.specimens]) * wall
        shown = [*finals, service.voltage_kv or finals.min() / 2]
        levels = np.geomspace(0.8 * min(shown), 1.15 * max(shown), _BAND_POINTS)
        terms, final_terms = stress.at(service, levels), stress.at(service, finals)
    else:
        finals = np.array([one.history.final_c for one in model.specimens])
        shown = [*finals, finals.min() - 30 if service.temperature_c is None else service.temperature_c]
        levels = np.linspace(max(min(shown) - 5, -273), max(shown) + 5, _BAND_POINTS)
        terms, final_terms = stress.values(stress.reference, levels), stress.values(stress.reference, finals)
    life_h, lower_h, upper_h = log_edges(predictor.life_at_h(terms, 0.1, service.length_ratio, sketch=True))
    share = model.law.scale_share
    typical = replace(predictor, method="fisher").life_at_h(terms, share, service.length_ratio)
    series: list[Series] = [
        Band(levels, lower_h, upper_h, colour=colour, along="y"),
        Line(life_h, levels, series_label(group, percent(0.1)), colour),
        Line([one.value for one in typical], levels, series_label(group, percent(share)), colour, "dash"),
    ]
    return series + specimen_points(model, model.equivalent_h(final_terms), finals, group, colour)


def _time_limits(series: Sequence[Series]) -> tuple[float, float]:
    """From the specimens to the lives in service, but not so far out that the data become a dot."""
    tested_h = np.concatenate([one.x for one in series if isinstance(one, Points)])
    tested_h = tested_h[tested_h > 0]
    lines_h = np.concatenate([one.x for one in series if isinstance(one, Line)])
    shortest_h = max(min(lines_h.min(), tested_h.min() / 2), tested_h.min() / 100)
    return shortest_h, max(min(lines_h.max(), 1e6 * HOURS_PER_YEAR), 10 * tested_h.max())


def _typical(fitted: Study, reduce_to_kv: float | None) -> ServiceSettings:
    """A stress in the middle of the test, where the reduction adds the least uncertainty."""
    stress = next(iter(fitted.models.values())).stress
    finals = [
        (one.history.final_kv, one.history.final_c)
        for model in fitted.models.values()
        for one in model.specimens
        if one.failed
    ]
    voltage_kv, temperature_c = np.median(finals, axis=0).tolist()
    by_field = "voltage" in stress.terms and not reduce_to_kv and _in_fields(fitted, ServiceSettings())
    return ServiceSettings(
        voltage_kv=(reduce_to_kv or float(f"{voltage_kv:.2g}"))
        if "voltage" in stress.terms and voltage_kv > 0 and not by_field
        else None,
        field_kv_per_mm=float(f"{stress.reference:.2g}") if by_field else None,
        temperature_c=round(temperature_c)
        if "temperature" in stress.terms and math.isfinite(temperature_c)
        else None,
        thickness_mm=stress.thicknesses_mm[0] if stress.thicknesses_mm else None,
    )


def probability_plot(context: Context) -> Figure | None:
    fitted = context.shared(study)
    settings = _typical(fitted, context.settings(CurveSettings).reduce_to_kv)
    service = settings.service()
    series, box = list[Series](), []
    for colour, (group, model) in enumerate(first_drawn(fitted.models).items()):
        lowest = min(0.01, 0.3 / len(model.specimens))
        shares = -np.expm1(-np.geomspace(lowest, -math.log(lowest), _BAND_POINTS))
        try:
            life_h, lower_h, upper_h = log_edges(
                _for_bands(fitted, model).life_h(service, shares, sketch=True)
            )
        except InputError:
            continue
        series += [
            Band(shares, lower_h, upper_h, colour=colour, along="y"),
            Line(life_h, shares, colour=colour),
        ]
        series += probability_points(model, model.equivalent_h(model.stress.at(service)), group, colour)
        scale_h = np.exp(min(model.ln_scale_h(model.stress.at(service)).item(), 700))
        box.append(
            f"{group}: "
            * (fitted.count > 1)
            + f"{'β' if model.law.key == 'weibull' else 'σ'} = {number(model.law.reported(model.beta))}, "
            f"η = {duration(scale_h)}, n = {len(model.specimens):,}"
        )
    if not series:
        return None
    return Figure(
        f"{fitted.law.title} plot of the times reduced to {settings.conditions}",
        Axis("Equivalent time", "duration"),
        Axis("Specimens failed", fitted.law.key),
        series,
        f"Points along a straight line support the {fitted.law.name} model. Shaded: {_bands_text(fitted)}, which "
        f"include the uncertainty of the reduction itself.{' All failure modes are taken as one.' * fitted.competing}"
        + undrawn(fitted.models),
        box=box * (len(box) <= 6),
    )


def regime_plots(context: Context) -> list[Figure]:
    """For each group, the times as measured at each voltage level or dwell time, with what the fit expects."""
    fitted = context.shared(study)
    drawn = list(fitted.models.items())[:_MOST_PLOTS_BY_REGIME]
    caption = "Times as measured. Each line is what the one fitted model expects there, and should follow its points."
    if len(drawn) < len(fitted.models):
        caption += f" Only the first {len(drawn)} groups have this plot."
    axes = Axis("Time under test", "duration"), Axis("Specimens failed", fitted.law.key)
    return [
        Figure(
            f"{fitted.law.title} plot by test condition{fitted.naming(group)}",
            *axes,
            series,
            caption + undrawn(regimes),
            300,
        )
        for group, model in drawn
        if (series := _regime_series(model, regimes := _regimes(model)))
    ]


def _regimes(model: Model) -> dict[str, list[int]]:
    """The specimens of each condition that has two or more. Temperature and thickness count where they matter."""
    found: dict[str, list[int]] = {}
    for index, one in enumerate(model.specimens):
        name = one.regime
        if "temperature" in model.stress.terms and "°C" not in name and not name.startswith("schedule"):
            name += f", {one.history.final_c:g} °C"
        elif "temperature" not in model.stress.terms:
            name = name.split(", ")[0]
        if model.stress.thicknesses_mm and not model.stress.usual_mm and not one.by_field:
            name += f", {one.thickness_mm:.2g} mm"
        found.setdefault(name, []).append(index)
    return {name: members for name, members in found.items() if len(members) > 1}


def _regime_series(model: Model, regimes: Mapping[str, list[int]]) -> list[Series]:
    expected = -np.expm1(-residuals(model))
    series: list[Series] = []
    for colour, (name, members) in enumerate(first_drawn(regimes).items()):
        own = replace(model, specimens=[model.specimens[index] for index in members])
        time_h = np.array([one.time_h for one in own.specimens])
        if own.failures:
            series.append(Line(np.sort(time_h), np.sort(expected[members]), colour=colour))
            series += probability_points(own, time_h, name, colour)
    return series
