"""The calibration from an ageing series: the curve, the critical tan δ, the factors and the back-test."""

import math
from collections.abc import Sequence

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import count, number, percent
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    METHOD,
    Answer,
    Block,
    Details,
    Facts,
    Paragraph,
    ResultCell,
    ResultTable,
    Warnings,
)
from cablelife.engine.report.cells import estimate_cells
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Rule, Series
from cablelife.engine.report.links import RowLink, SettingLink
from cablelife.engine.tandelta.field import study as field
from cablelife.engine.tandelta.field.settings import LoadSettings
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.lab.climbs import Path
from cablelife.engine.tandelta.lab.columns import SERIES
from cablelife.engine.tandelta.lab.critical import fit_critical
from cablelife.engine.tandelta.lab.pooling import AgeingFactor, Trial
from cablelife.engine.tandelta.lab.settings import CriticalSettings, ShownSpecimen
from cablelife.engine.tasks.tandelta.field import words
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
    fitted, chosen = context.shared(lab.fitted), context.settings(ShownSpecimen).specimen
    made, paths = fitted.calibration, context.shared(lab.readings).paths
    path = next((one for one in paths if one.name == chosen), None)
    answer, warnings, parameters, *rest = summary(context)
    blocks: list[Block | None] = [
        answer,
        warnings,
        _one_specimen(fitted, path) if path else _all_specimens(fitted),
        parameters,
        *rest,
        _onsets(fitted, paths, path),
        _service_ages(fitted.factor, made.simulated) if fitted.factor else None,
        _load_factors(context, fitted),
        Details(METHOD, [Paragraph(_METHOD), Paragraph(words.LIFE_METHOD)]),
    ]
    return list(filter(None, blocks))


def summary(context: Context) -> list[Block]:
    fitted, confidence = context.shared(lab.fitted), context.settings(CriticalSettings).confidence
    made, level = fitted.calibration, percent(confidence, 4)
    climb_h = float(made.curve.time_h(made.critical_e3))
    service = f", or {words.life_text(climb_h * made.ageing_factor)} in service" if made.ageing_factor else ""
    answer = (
        f"In region III, tan δ climbs from {words.e3(made.b_e3)} to the critical {words.e3(made.critical_e3)} "
        f"in {number(climb_h)} h at {reference_text(context.shared(lab.stress))}{service}."
    )
    rows: list[list[ResultCell]] = [
        [name, *_cells(fitted.estimates[key])] for key, name in _NAMES.items() if key in fitted.estimates
    ]
    caption = f"t = a (1/b − 1/tan δ)^c, from {count(len(fitted.pooled.climbs), 'specimen')}. Two-sided {level} bounds."
    facts = [
        ("Holds for", ", ".join(filter(None, made.conditions.values())) or "Conditions that are not stated")
    ]
    if made.scatter:
        between, within = (
            percent(x, 2) for x in (made.scatter.span_deviation, made.scatter.reading_deviation)
        )
        facts.append(
            ("Scatter", f"{between} in the time of the climb between specimens, and {within} in a reading")
        )
    if trials := context.shared(lab.trials):
        facts.append(("Back-test", _back_test(trials, level)))
    return [
        Answer(answer),
        Warnings(all_warnings(context)),
        ResultTable(
            words.marked("Calibration", made.simulated),
            ("Quantity", "Estimate", "Lower bound", "Upper bound"),
            rows,
            caption,
        ),
        Facts(facts),
        _bands(context, made.simulated),
    ]


def all_warnings(context: Context) -> list[str]:
    warnings, trials = list(context.shared(lab.fitted).warnings), context.shared(lab.trials)
    confidence, held = context.settings(CriticalSettings).confidence, sum(one.covered for one in trials)
    # Predictions for one specimen go wrong together, so chance is judged by the number of specimens.
    chance = 2 * math.sqrt(confidence * (1 - confidence) / max(1, len({one.specimen for one in trials})))
    if trials and held / len(trials) < confidence - chance:
        warnings.append(
            f"The range held in only {held} of {len(trials)} back-tests. It is too narrow for these specimens."
        )
    return warnings


def _cells(estimate: Estimate) -> Sequence[ResultCell]:
    return (
        [estimate.value, "not known", "not known"]
        if estimate.lower is None and estimate.upper is None
        else estimate_cells(estimate)
    )


def _back_test(trials: Sequence[Trial], level: str) -> str:
    held, sooner = sum(one.covered for one in trials), sum(one.true_h < one.early_h for one in trials)
    ratio = float(np.median([one.likely_h / max(one.true_h, 1e-9) for one in trials]))
    return (
        f"With each specimen predicted from the others, the {level} range held in {held} of {len(trials)} cases "
        f"({percent(held / len(trials), 2)}); {sooner} broke down before its early end. The most probable life "
        f"was {number(ratio)} times the true one in the median. This does not test the ageing factor."
    )


def _bands(context: Context, simulated: bool) -> ResultTable:
    read, settings = context.shared(lab.readings), context.settings(CriticalSettings)
    rows: list[list[ResultCell]] = []
    for band, paths in read.by_band.items():
        broken = sum(path.failed for path in paths)
        row: list[ResultCell] = [
            band + (" (in use)" if band == read.band and len(read.by_band) > 1 else ""),
            broken,
            len(paths) - broken,
        ]
        try:
            critical = fit_critical(paths, settings.share)
            row += [
                critical.fit.shape if critical.fit else None,
                *_cells(critical.estimate(settings.confidence)),
            ]
        except NoEstimateError:
            row += [None] * 4
        rows.append(row)
    caption = (
        f"The {percent(settings.share)} quantile of a Weibull fit to the last readings, in 10⁻³. A specimen that "
        "aged on after its last reading in a band is censored. Bounds are pivotal, or likelihood-ratio with censoring."
    )
    headers = ("Temperature", "Broke down", "Censored", "Shape", "Critical", "Lower bound", "Upper bound")
    return ResultTable(words.marked("Critical tan δ by temperature band", simulated), headers, rows, caption)


def _all_specimens(fitted: lab.Fitted) -> Figure:
    made, pooled = fitted.calibration, fitted.pooled
    paths = [one.path for one in pooled.climbs]
    since_h = [one.path.time_h - one.onset_h(pooled.at) for one in pooled.climbs]
    x, y = np.concatenate(since_h), np.concatenate([path.reading_e3 for path in paths])
    kept = np.flatnonzero(x > -0.5 * x.max())
    kept = kept[:: math.ceil(len(kept) / _MOST_POINTS)]
    ends = np.array(
        [
            (time_h[-1], path.reading_e3[-1])
            for time_h, path in zip(since_h, paths, strict=True)
            if path.failed
        ]
    ).reshape(-1, 2)
    readings_e3 = np.geomspace(made.b_e3, max(y.max(), made.critical_e3), 150)
    series: list[Series] = [
        Points(x[kept], y[kept], "Readings", 0, size=3.5),
        Points(ends[:, 0], ends[:, 1], "Last before breakdown", 1),
        Line(
            [x[kept].min(), *made.curve.time_h(readings_e3)],
            [made.b_e3, *readings_e3],
            "Fitted curve",
            "neutral",
            width=2.4,
        ),
        Rule("y", made.critical_e3, "Critical", "bad"),
    ]
    axis = Axis("Summarised ageing time from the start of region III [h]")
    return Figure(
        words.marked("The curve over the data", made.simulated), axis, Axis(words.TAN_DELTA, "log"), series
    )


def _one_specimen(fitted: lab.Fitted, path: Path) -> Figure:
    at, made = fitted.pooled.at, fitted.calibration
    climb = next((one for one in fitted.pooled.climbs if one.path is path), None)
    skip, links = climb.settling if climb else 0, [RowLink(SERIES.key, row) for row in path.rows.tolist()]
    series: list[Series] = [
        Points(path.time_h[skip:], path.reading_e3[skip:], "Readings", size=5, links=links[skip:])
    ]
    if skip:
        series.append(
            Points(
                path.time_h[:skip],
                path.reading_e3[:skip],
                "Region I, not fitted",
                0,
                True,
                5,
                links=links[:skip],
            )
        )
    if climb:
        time_h = np.linspace(path.time_h[skip], path.time_h[-1], 400)
        series.append(
            Line(time_h, climb.curve(at).reading_e3(time_h - climb.onset_h(at)), "Its own curve", 1)
        )
        series.append(Rule("x", climb.onset_h(at), "Region III"))
    series.append(Rule("y", made.critical_e3, "Critical", "bad"))
    title = words.marked(f"Specimen {path.name}", made.simulated)
    return Figure(title, Axis("Summarised ageing time [h]"), Axis(words.TAN_DELTA, "log"), series)


def _onsets(fitted: lab.Fitted, paths: Sequence[Path], shown: Path | None) -> ResultTable:
    at, climbs = fitted.pooled.at, {one.path.name: one for one in fitted.pooled.climbs}
    rows: list[list[ResultCell]] = []
    for path in paths:
        cells: list[ResultCell] = [None, "No climb", None, None]
        if one := climbs.get(path.name):
            how = "Found" if path.set_onset_h is None else "Set by hand"
            cells = [round(one.onset_h(at), 6), how, one.curve(at).a_h, one.curve(at).b_e3]
        rows.append(
            [path.name, *cells, float(path.reading_e3[-1]), "Broke down" if path.failed else "Survived"]
        )
    return ResultTable(
        words.marked("Each specimen's climb", fitted.calibration.simulated),
        ("Specimen", "Region III from [h]", "Start", "a [h]", "b [10⁻³]", "Last [10⁻³]", "End"),
        rows,
        "In summarised ageing time.",
        [SettingLink(ShownSpecimen.key, "specimen", path.name) for path in paths],
        paths.index(shown) if shown else None,
    )


def _service_ages(factor: AgeingFactor, simulated: bool) -> Figure:
    years = np.array([factor.service_years.min(), factor.service_years.max()])
    line_h = (
        factor.reached_h.mean()
        - (years - factor.service_years.mean()) * HOURS_PER_YEAR / factor.estimate.value
    )
    series: list[Series] = [
        Points(factor.service_years, factor.reached_h, "Specimens", names=factor.names),
        Line(years, line_h, f"Ageing factor {number(factor.estimate.value)}", 1),
    ]
    title = words.marked(f"Test time to {words.e3(factor.level_e3)} against years of service", simulated)
    return Figure(
        title, Axis("Service before the test [years]"), Axis("Summarised time [h]"), series, height_px=260
    )


def _load_factors(context: Context, fitted: lab.Fitted) -> ResultTable | None:
    made, settings = fitted.calibration, context.settings(LoadSettings)
    if made.activation_k is None or settings.conductor_c < settings.ground_c:
        return None
    rows: list[list[ResultCell]] = []
    bounds = fitted.estimates.get("activation_k")
    for current, load in field.loads(made, settings.changed(load_factor=None)).items():
        if load and current != 1:
            ends = (
                [load.factor ** (k / made.activation_k) for k in (bounds.lower, bounds.upper) if k]
                if bounds
                else []
            )
            rows.append(
                [
                    percent(current),
                    load.conductor_c,
                    load.factor,
                    *(sorted(ends) if len(ends) == 2 else [None, None]),
                ]
            )
    caption = (
        f"Life at this current over life at the average, from B. It assumes a conductor at {settings.conductor_c:g} °C "
        f"under average load, ground at {settings.ground_c:g} °C, and a rise with the square of the current. "
        "The cable record has these settings."
    )
    headers = ("Current", "Conductor [°C]", "Load factor", "Lower bound", "Upper bound")
    return ResultTable(words.marked("Load factor", made.simulated), headers, rows, caption) if rows else None
