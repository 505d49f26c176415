"""This tab shows the stress of the ageing test: its laws, and the summarised ageing time that follows."""

import math
from collections.abc import Sequence

import numpy as np

from cablelife.engine.phrases import count, listing, number, percent, plain_number, with_bounds, with_unit
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import Block, ResultCell, ResultTable, Shown, Warnings
from cablelife.engine.report.cells import two_decimals
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Series
from cablelife.engine.report.links import SettingLink
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.lab.columns import SERIES
from cablelife.engine.tandelta.lab.settings import LAW_NAMES, CriticalSettings, ShownSpecimen
from cablelife.engine.tandelta.model.stress import (
    STEADY_K,
    STEADY_VOLTAGE,
    History,
    StressModel,
    varying_stresses,
)
from cablelife.engine.tasks.tandelta import parts
from cablelife.engine.tasks.tandelta.field import words

_METHOD = (
    "Summarised ageing time adds up each interval times its rate of ageing relative to the reference stress. "
    "Interruptions count zero. Voltage acts by the inverse power law, (U/U₀)^n, and heat by Arrhenius' law, "
    "exp(B (1/T₀ − 1/T)). The product multiplies the two; the interaction also lets n fall with temperature; the "
    "sum adds them in a fitted proportion. n and B maximise the likelihood of the breakdowns of all groups, taken "
    "as Weibull in summarised time, with survivors censored and a scale that follows the age in service. In a "
    "product, specimens aged by heat alone get a factor of their own. "
)
_CONSTANTS = {"exponent": ("voltage exponent", ""), "activation_k": ("Arrhenius constant", "K")}
_BOUNDS = {
    False: "Bounds are likelihood-ratio ones, widened for a small sample.",
    True: "Bounds are calibrated by a seeded simulation of this series. They come from a lognormal fit, since its "
    "bounds also hold where lives follow another distribution.",
}


def reference_text(stress: StressModel) -> str:
    """Return the reference stress as in "18 kV and 80 °C", as far as the series records it."""
    stresses = ((stress.reference_kv, "kV"), (stress.reference_c, "°C"))
    known = " and ".join(f"{value:g} {unit}" for value, unit in stresses if not math.isnan(value))
    return known or "the test's stress"


def build(context: Context) -> list[Block]:
    """Return the stress constants, the comparison of the laws, and each specimen's ageing time."""
    series, stress = context.shared(lab.histories), context.shared(lab.stress_model)
    chosen, groups = context.settings(ShownSpecimen).specimen, _stress_groups(series)
    shown = [history for history in series if history.name == chosen] or series
    blocks: list[Block | None] = [
        parts.answer_with_lead(lambda plain: _answer_text(context, plain)),
        Warnings(lab.stress_notes(context)),
        _summarised_time_figure(shown, groups, stress),
        _laws_table(context),
        _specimens_table(series, groups, stress),
        _conditions_figure(shown),
        parts.method_details(_METHOD + _BOUNDS[lab.has_calibrated_bounds(context)]),
        parts.data_details(context.whole_table(SERIES), SERIES, most_rows=40),
    ]
    return parts.all_labelled(blocks, context.table(SERIES).source.simulated)


def _answer_text(context: Context, plain: bool) -> str:
    series, estimates = context.shared(lab.histories), context.shared(lab.stress_estimates)
    reference = reference_text(context.shared(lab.stress_model))
    opening = f"The ageing of {count(len(series), 'specimen')} is summarised at {reference}."
    if not any(varying_stresses(series)):
        return f"{opening} The stress is constant, so the series says nothing about its effect."
    constants = [
        f"the {name} is {with_bounds(estimates[key], with_unit(unit, plain_number if plain else number))}"
        for key, (name, unit) in _CONSTANTS.items()
        if key in estimates
    ]
    level = percent(context.settings(CriticalSettings).confidence, 4)
    return f"{opening} With {level} bounds, {listing(constants)}." if constants else opening


def _stress_groups(series: Sequence[History]) -> dict[str, str]:
    """Return each specimen's group, which says which of its last stresses stand above the lowest of the test."""

    def last_stress(history: History) -> tuple[float, float]:
        last = np.flatnonzero(history.aged_h)[-1] if history.aged_h.any() else -1
        return history.voltage_kv[last], history.temperature_c[last]

    kv, celsius = np.nan_to_num(list(map(last_stress, series))).T
    kinds = (kv > STEADY_VOLTAGE * kv.min()) + 2 * (celsius > celsius.min() + STEADY_K)
    names = ("Lowest stress" if kinds.any() else "All", "Electrical", "Thermal", "Combined")
    return {history.name: names[kind] for history, kind in zip(series, kinds, strict=True)}


def _summarised_time_figure(series: Sequence[History], groups: dict[str, str], stress: StressModel) -> Figure:
    curves: dict[str, list[np.ndarray]] = {}
    for history in series:
        curve = np.array([[*history.clock_h, np.nan], [*stress.summarised_h(history), np.nan]])
        curves.setdefault(groups[history.name], []).append(curve)
    lines = [
        Line(np.hstack(pieces)[0], np.hstack(pieces)[1], group, colour, width=1.2)
        for colour, (group, pieces) in enumerate(curves.items())
    ]
    axes = Axis("Time by the clock [h]"), Axis("Summarised time [h]")
    caption = "Level stretches are interruptions."
    return Figure("Summarised ageing time against the clock", *axes, lines, caption, 280)


def _laws_table(context: Context) -> ResultTable | None:
    excess, chosen = lab.aic_above_best(context), context.shared(lab.stress_model).law
    if not excess:
        return None
    rows: list[list[ResultCell]] = []
    for law, fit in context.shared(lab.stress_by_law).items():
        if fit is None or fit.peak is None:
            rows.append([LAW_NAMES[law], None, None, None, None, "Too few breakdowns to settle it"])
            continue
        constants = fit.terms["exponent"], 1000 * fit.terms["activation"]
        scores = two_decimals(fit.peak.log_likelihood), Shown(excess[law], f"{excess[law]:.1f}")
        rows.append([LAW_NAMES[law], *constants, *scores, "In use" if law == chosen else ""])
    return ResultTable(
        "Ways of combining the stresses",
        ("Law", "Exponent n", "B [K]", "ln L", "AIC above the best", "Remark"),
        rows,
        f"A lower AIC is better. Below {lab.CLEARLY_BETTER_AIC}, the series does not tell the laws apart.",
    )


def _specimens_table(series: Sequence[History], groups: dict[str, str], stress: StressModel) -> ResultTable:
    def span(values: np.ndarray) -> str:
        if not len(values) or np.isnan(values[0]):
            return ""
        return " to ".join(dict.fromkeys(f"{end:g}" for end in (values.min(), values.max())))

    def row(history: History) -> list[ResultCell]:
        ageing, clock_h = history.aged_h > 0, history.clock_h[-1]
        times_h = clock_h, round(clock_h - history.aged_h.sum(), 6), stress.summarised_h(history)[-1]
        return [
            history.name,
            groups[history.name],
            span(history.voltage_kv[ageing]),
            span(history.temperature_c[ageing]),
            *(Shown(hours, f"{hours:,.0f}" if hours >= 100 else number(hours)) for hours in times_h),
            "Broke down" if history.failed else "Survived",
        ]

    return ResultTable(
        "Specimens",
        ("Specimen", "Group", "kV", "°C", "Clock [h]", "Paused [h]", "Summarised [h]", "End"),
        list(map(row, series)),
        "The group says which stresses ended above the lowest of the test.",
        [SettingLink(ShownSpecimen.key, "specimen", history.name) for history in series],
    )


def _conditions_figure(series: Sequence[History]) -> Figure | None:
    """Return tan δ over voltage and temperature, from the first and the last study of each specimen.

    A study is a set of readings at one time under several conditions. With no study, all readings are used.
    """
    in_u0 = any(not np.isnan(history.reading_u0).all() for history in series)
    first: list[np.ndarray] = []
    last: list[np.ndarray] = []
    everything = []
    for history in series:
        voltage = history.reading_u0 if in_u0 else history.voltage_kv
        points = np.array([voltage, np.round(history.reading_c / 5) * 5, history.reading_e3, history.clock_h])
        everything.append(points := points[:, ~np.isnan(history.reading_e3)])
        times_h, counts = np.unique(points[3], return_counts=True)
        studies_h = times_h[counts > 2]
        ends_h = dict.fromkeys([*studies_h[:1], *studies_h[-1:]])
        for stage, time_h in zip((first, last), ends_h, strict=False):
            stage.append(points[:, points[3] == time_h])
    stages = [
        np.nan_to_num(np.hstack(stage)) for stage in ((first, last) if first else (everything,)) if stage
    ]
    levels = np.unique(np.round(np.hstack(stages)[0], 1))[:8]
    if len(levels) < 2 and len(np.unique(np.hstack(stages)[1])) < 2:
        return None
    lines: list[Series] = []
    for colour, level in enumerate(levels):
        for is_last, (voltage, celsius, reading_e3, _) in enumerate(stages):
            at_level = np.round(voltage, 1) == level
            x = np.unique(celsius[at_level])
            y = [float(np.median(reading_e3[at_level & (celsius == value)])) for value in x]
            label = "" if is_last or not level else f"{level:g} {'U₀' if in_u0 else 'kV'}"
            lines.append(Line(x, y, colour=colour, dash="dash" if is_last else "solid"))
            lines.append(Points(x, y, label, colour, bool(is_last)))
    caption = (
        "Medians of each specimen's first study (solid) and of its last (dashed)."
        if first
        else "Medians of readings at any age, since no specimen was read under several conditions at one time."
    )
    axes = Axis("Temperature of the reading [°C]"), words.TAN_DELTA_AXIS
    return Figure("Tan δ over voltage and temperature", *axes, lines, caption, 300)
