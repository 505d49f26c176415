"""This tab shows the calibration from an ageing series: its curve, critical tan δ, factors and back-test."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import count, number, percent, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Block, Facts, ResultCell, ResultTable, Warnings
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Rule, Series
from cablelife.engine.report.links import RowLink, SettingLink
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.settings import LoadSettings
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.lab.columns import SERIES
from cablelife.engine.tandelta.lab.settings import CriticalSettings, ShownSpecimen
from cablelife.engine.tandelta.model.ageing_factor import AgeingFactor
from cablelife.engine.tandelta.model.back_test import Trial
from cablelife.engine.tandelta.model.calibration import Calibration
from cablelife.engine.tandelta.model.climbs import DegradationPath
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import words
from cablelife.engine.tasks.tandelta.field.methods import LIFE_METHOD
from cablelife.engine.tasks.tandelta.lab.ageing import reference_text

_NAMES = {
    "a_h": "a [h]",
    "b_e3": "b, the level of region II [10⁻³]",
    "c": "c",
    "critical_e3": "Critical tan δ [10⁻³]",
    "ageing_factor": "Ageing factor",
    "exponent": "Voltage exponent n",
    "activation_k": "Arrhenius constant B [K]",
}
_METHOD = (
    "Each specimen gets its own level, start of region III and span of the climb, by least squares on relative "
    "errors, with one c for all. The first readings, of region I, are left out for as long as that makes the level "
    "more precise. a and b are geometric means over the specimens. Their bounds and those of c come from the "
    "jackknife over specimens, with Student's t; a's include the uncertainty of the summarised time. The ageing "
    "factor is the years of service that stand for an hour of the test: the slope of the line through the times at "
    "which specimens of different service ages reach one tan δ."
)
_MOST_POINTS = 4000


def build(context: Context) -> list[Block]:
    """Return the calibration with the plot of its curve, each specimen's climb, and the ageing and load factors."""
    fit, chosen = context.shared(lab.calibration_fit), context.settings(ShownSpecimen).specimen
    paths = context.shared(lab.banded_readings).paths
    shown = next((path for path in paths if path.name == chosen), None)
    figure = _specimen_figure(fit, shown) if shown else _pooled_figure(fit)
    further: list[Block | None] = [
        _climbs_table(fit, paths, shown),
        _service_age_figure(fit.factor) if fit.factor else None,
        _load_factors_table(context, fit),
        parts.method_details(_METHOD, LIFE_METHOD),
    ]
    return summary(context, [figure]) + parts.all_labelled(further, fit.calibration.simulated)


def summary(context: Context, figures: Sequence[Figure] = ()) -> list[Block]:
    """Return the answer and its notes, then any figures, and then the fitted constants and the back-test."""
    fit = context.shared(lab.calibration_fit)
    level = percent(context.settings(CriticalSettings).confidence, 4)
    calibration, specimens = fit.calibration, count(len(fit.pooled.climbs), "specimen")
    constants = ResultTable(
        "Calibration",
        ("Quantity", "Estimate", "Lower bound", "Upper bound"),
        [[name, *_cells(fit.estimates[key])] for key, name in _NAMES.items() if key in fit.estimates],
        f"t = a (1/b − 1/tan δ)^c, from {specimens}. Two-sided {level} bounds.",
    )
    facts = [("Holds for", calibration.stated_conditions or "Conditions that are not stated")]
    if scatter := calibration.scatter:
        between, within = percent(scatter.span_deviation, 2), percent(scatter.reading_deviation, 2)
        facts.append(
            ("Scatter", f"{between} in the time of the climb between specimens, and {within} in a reading")
        )
    if trials := context.shared(lab.back_test_trials):
        facts.append(("Back-test", _back_test_text(trials, level)))
    answer = parts.answer_with_lead(lambda plain: _answer_text(context, calibration, plain))
    blocks: list[Block] = [answer, Warnings(lab.fit_notes(context)), *figures, constants, Facts(facts)]
    return parts.all_labelled([*blocks, _bands_table(context)], calibration.simulated)


def _answer_text(context: Context, calibration: Calibration, plain: bool) -> str:
    reference = reference_text(context.shared(lab.stress_model))
    level = words.tan_delta_text(calibration.b_e3, plain)
    critical = words.tan_delta_text(calibration.critical_e3, plain)
    climb_h, factor = calibration.climb_h, calibration.ageing_factor
    hours = plain_number(climb_h) if plain else number(climb_h)
    service = f", or {words.life_text(climb_h * factor, plain)} in service" if factor else ""
    return f"In region III, tan δ climbs from {level} to the critical {critical} in {hours} h at {reference}{service}."


def _cells(estimate: Estimate) -> Sequence[ResultCell]:
    if estimate.lower is None and estimate.upper is None:
        return [estimate.value, "not known", "not known"]
    return estimate_cells(estimate)


def _back_test_text(trials: Sequence[Trial], level: str) -> str:
    held = sum(trial.covered for trial in trials)
    sooner = sum(trial.true_h < trial.early_h for trial in trials)
    ratio = float(np.median([trial.likely_h / max(trial.true_h, 1e-9) for trial in trials]))
    return (
        f"With each specimen predicted from the others, the {level} range held in {held} of {len(trials)} cases "
        f"({percent(held / len(trials), 2)}); {sooner} broke down before its early end. The most probable life "
        f"was {number(ratio)} times the true one in the median. This does not test the ageing factor."
    )


def _bands_table(context: Context) -> ResultTable:
    banded, settings = context.shared(lab.banded_readings), context.settings(CriticalSettings)
    rows: list[list[ResultCell]] = []
    for band, critical in context.shared(lab.critical_by_band).items():
        paths, in_use = banded.by_band[band], band == banded.band and len(banded.by_band) > 1
        broken = sum(path.failed for path in paths)
        shape = critical.fit.shape if critical and critical.fit else None
        cells = _cells(critical.estimate(settings.confidence)) if critical else [None] * 3
        rows.append([f"{band} (in use)" if in_use else band, broken, len(paths) - broken, shape, *cells])
    caption = (
        f"The {percent(settings.share)} quantile of a Weibull fit to the last readings, in 10⁻³. A specimen that "
        "aged on after its last reading in a band is censored. Bounds are pivotal, or likelihood-ratio with censoring."
    )
    headers = ("Temperature", "Broke down", "Censored", "Shape", "Critical", "Lower bound", "Upper bound")
    return ResultTable("Critical tan δ by temperature band", headers, rows, caption)


def _climb_figure(title: str, time_label: str, series: list[Series], calibration: Calibration) -> Figure:
    axes = Axis(time_label), replace(words.TAN_DELTA_AXIS, scale="log")
    return Figure(title, *axes, [*series, Rule("y", calibration.critical_e3, "Critical", "bad")])


def _pooled_figure(fit: lab.CalibrationFit) -> Figure:
    calibration, onsets_h = fit.calibration, fit.pooled.onsets_h
    paths = [climb.path for climb in fit.pooled.climbs]
    x = np.concatenate([path.time_h - onsets_h[path.name] for path in paths])
    y = np.concatenate([path.reading_e3 for path in paths])
    kept = np.flatnonzero(x > -0.5 * x.max())
    kept = kept[:: math.ceil(len(kept) / _MOST_POINTS)]
    last = (np.cumsum([len(path.time_h) for path in paths]) - 1)[[path.failed for path in paths]]
    curve_e3 = np.geomspace(calibration.b_e3, max(y.max(), calibration.critical_e3), 150)
    curve_h = [x[kept].min(), *calibration.curve.time_h(curve_e3)]
    series: list[Series] = [
        Points(x[kept], y[kept], "Readings", 0, size=3.5),
        Points(x[last], y[last], "Last before breakdown", 1),
        Line(curve_h, [calibration.b_e3, *curve_e3], "Fitted curve", "neutral", width=2.4),
    ]
    time_label = "Summarised ageing time from the start of region III [h]"
    return _climb_figure("The curve over the data", time_label, series, calibration)


def _specimen_figure(fit: lab.CalibrationFit, path: DegradationPath) -> Figure:
    climb = next((climb for climb in fit.pooled.climbs if climb.path is path), None)
    skip, links = climb.settling if climb else 0, [RowLink(SERIES.key, row) for row in path.rows.tolist()]
    x, y = path.time_h, path.reading_e3
    series: list[Series] = [Points(x[skip:], y[skip:], "Readings", size=5, links=links[skip:])]
    if skip:
        series.append(Points(x[:skip], y[:skip], "Region I, not fitted", 0, True, 5, links=links[:skip]))
    if climb:
        time_h, onset_h = np.linspace(x[skip], x[-1], 400), climb.onset_h(fit.pooled.c_index)
        fitted_e3 = climb.curve(fit.pooled.c_index).reading_e3(time_h - onset_h)
        series += [Line(time_h, fitted_e3, "Its own curve", 1), Rule("x", onset_h, "Region III")]
    return _climb_figure(f"Specimen {path.name}", "Summarised ageing time [h]", series, fit.calibration)


def _climbs_table(
    fit: lab.CalibrationFit, paths: Sequence[DegradationPath], shown: DegradationPath | None
) -> ResultTable:
    climbs = {climb.path.name: climb for climb in fit.pooled.climbs}
    rows: list[list[ResultCell]] = []
    for path in paths:
        cells: list[ResultCell] = [None, "No climb", None, None]
        if climb := climbs.get(path.name):
            curve = climb.curve(fit.pooled.c_index)
            how = "Found" if path.set_onset_h is None else "Set by hand"
            cells = [round(climb.onset_h(fit.pooled.c_index), 6), how, curve.a_h, curve.b_e3]
        rows.append(
            [path.name, *cells, float(path.reading_e3[-1]), "Broke down" if path.failed else "Survived"]
        )
    return ResultTable(
        "Each specimen's climb",
        ("Specimen", "Region III from [h]", "Start", "a [h]", "b [10⁻³]", "Last [10⁻³]", "End"),
        rows,
        "In summarised ageing time.",
        [SettingLink(ShownSpecimen.key, "specimen", path.name) for path in paths],
        paths.index(shown) if shown else None,
    )


def _service_age_figure(factor: AgeingFactor) -> Figure:
    years = np.array([factor.service_years.min(), factor.service_years.max()])
    series: list[Series] = [
        Points(factor.service_years, factor.reached_h, "Specimens", names=factor.names),
        Line(years, factor.line_h(years), f"Ageing factor {number(factor.estimate.value)}", 1),
    ]
    title = f"Test time to {words.tan_delta_text(factor.level_e3)} against years of service"
    axes = Axis("Service before the test [years]"), Axis("Summarised time [h]")
    return Figure(title, *axes, series, height_px=260)


def _load_factors_table(context: Context, fit: lab.CalibrationFit) -> ResultTable | None:
    calibration, settings = fit.calibration, context.settings(LoadSettings)
    if calibration.activation_k is None or settings.conductor_c < settings.ground_c:
        return None
    activation = fit.estimates.get("activation_k")
    lower_k, upper_k = (activation.lower, activation.upper) if activation else (None, None)
    bounds_k = (lower_k, upper_k) if lower_k and upper_k else ()
    rows: list[list[ResultCell]] = []
    for current, load in field.loads_by_current(calibration, settings.changed(load_factor=None)).items():
        if load and current != 1:
            ends = sorted(load.factor ** (bound / calibration.activation_k) for bound in bounds_k)
            rows.append([percent(current), load.conductor_c, load.factor, *(ends or [None, None])])
    if not rows:
        return None
    return ResultTable(
        "Load factor",
        ("Current", "Conductor [°C]", "Load factor", "Lower bound", "Upper bound"),
        rows,
        f"Life at this current over life at the average, from B. It assumes a conductor at {settings.conductor_c:g} °C "
        f"under average load, ground at {settings.ground_c:g} °C, and a rise with the square of the current.",
        advice="The cable record has these settings.",
    )
