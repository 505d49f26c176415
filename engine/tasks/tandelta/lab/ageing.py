"""The stress of the ageing test: its laws, the summarised ageing time, and tan δ over voltage and temperature."""

import math
from collections.abc import Sequence

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.phrases import count, listing, number, percent, with_bounds, with_unit
from cablelife.engine.project.context import Context
from cablelife.engine.report.blocks import (
    DATA,
    METHOD,
    Answer,
    Block,
    Details,
    Paragraph,
    ResultCell,
    ResultTable,
    Shown,
    Warnings,
)
from cablelife.engine.report.figure import Axis, Figure, Line, Points, Series
from cablelife.engine.report.links import SettingLink
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.lab.columns import SERIES
from cablelife.engine.tandelta.lab.series import History
from cablelife.engine.tandelta.lab.settings import CriticalSettings, ShownSpecimen, StressSettings
from cablelife.engine.tandelta.lab.stress import (
    LAW_NAMES,
    STEADY_K,
    STEADY_VOLTAGE,
    Law,
    Stress,
    fit_stress,
    varying,
)
from cablelife.engine.tasks.shared.data_table import data_blocks
from cablelife.engine.tasks.tandelta.field import words

_CLEARLY_BETTER_AIC = 4
_METHOD = (
    "Summarised ageing time adds up each interval times its rate of ageing relative to the reference stress. "
    "Interruptions count zero. Voltage acts by the inverse power law, (U/U₀)^n, and heat by Arrhenius' law, "
    "exp(B (1/T₀ − 1/T)). The product multiplies the two; the interaction also lets n fall with temperature; the "
    "sum adds them in a fitted proportion. n and B maximise the likelihood of the breakdowns of all groups, taken "
    "as Weibull in summarised time, with survivors censored and a scale that follows the age in service. In a "
    "product, specimens aged by heat alone get a factor of their own. "
)
_BOUNDS = {
    False: "Bounds are likelihood-ratio ones, widened for a small sample.",
    True: "Bounds are calibrated by a seeded simulation of this series. They come from a lognormal fit, since its "
    "bounds also hold where lives follow another distribution.",
}


def reference_text(stress: Stress) -> str:
    parts = ((stress.reference_kv, "kV"), (stress.reference_c, "°C"))
    return (
        " and ".join(f"{value:g} {unit}" for value, unit in parts if not math.isnan(value))
        or "the test's stress"
    )


def laws(context: Context) -> dict[Law, Stress | None]:
    """Each way of combining, where the series varies both stresses."""
    series, given = context.shared(lab.histories), lab.given_stress(context.settings(StressSettings))
    found: dict[Law, Stress | None] = {}
    for place, law in enumerate(LAW_NAMES if all(varying(series)) else ()):
        context.progress(place / len(LAW_NAMES), "Comparing the ways of combining")
        try:
            found[law] = fit_stress(series, given, law)
        except NoEstimateError:
            found[law] = None
    return found


def build(context: Context) -> list[Block]:
    series, stress, table = context.shared(lab.histories), context.shared(lab.stress), context.table(SERIES)
    estimates, simulated = context.shared(lab.stress_estimates), table.source.simulated
    compared, chosen = context.shared(laws), context.settings(ShownSpecimen).specimen
    scores = {
        law: 2 * len(one.free) - 2 * one.peak.log_likelihood
        for law, one in compared.items()
        if one and one.peak
    }
    warnings = [*context.input_notes(SERIES), *lab.stress_cautions(estimates)]
    warnings += lab.bounds_notes(context)
    if stress.law in scores and scores[stress.law] > min(scores.values()) + _CLEARLY_BETTER_AIC:
        best = LAW_NAMES[min(scores, key=scores.__getitem__)]
        warnings.append(f"“{best}” fits the breakdowns clearly better than the chosen way of combining.")
    parts = [
        f"the {name} is {with_bounds(estimates[key], with_unit(unit))}"
        for key, name, unit in (
            ("exponent", "voltage exponent", ""),
            ("activation_k", "Arrhenius constant", "K"),
        )
        if key in estimates
    ]
    level = percent(context.settings(CriticalSettings).confidence, 4)
    found = f" With {level} bounds, {listing(parts)}." if parts else ""
    if not any(varying(series)):
        found = " The stress is constant, so the series says nothing about its effect."
    shown = [one for one in series if one.name == chosen] or series
    kinds = _groups(series)
    blocks: list[Block | None] = [
        Answer(
            f"The ageing of {count(len(series), 'specimen')} is summarised at {reference_text(stress)}.{found}"
        ),
        Warnings(warnings),
        _summarised(shown, kinds, stress, simulated),
        _comparison(compared, scores, stress.law, simulated) if scores else None,
        _specimens(series, kinds, stress, simulated),
        _profile(shown, simulated),
        Details(METHOD, [Paragraph(_METHOD + _BOUNDS[lab.is_calibrated(context)])]),
        Details(DATA, data_blocks(context.whole_table(SERIES) or table, SERIES, most_rows=40)),
    ]
    return list(filter(None, blocks))


def _groups(series: Sequence[History]) -> dict[str, str]:
    """Of each specimen, by which of its last stresses stand above the lowest of the test."""
    ends = {one.name: np.flatnonzero(one.aged_h)[-1] if one.aged_h.any() else -1 for one in series}
    kv, celsius = np.nan_to_num(
        [(one.voltage_kv[ends[one.name]], one.temperature_c[ends[one.name]]) for one in series]
    ).T
    kinds = (kv > STEADY_VOLTAGE * kv.min()) + 2 * (celsius > celsius.min() + STEADY_K)
    names = ("Lowest stress" if kinds.any() else "All", "Electrical", "Thermal", "Combined")
    return {name: names[kind] for name, kind in zip(ends, kinds, strict=True)}


def _summarised(series: Sequence[History], kinds: dict[str, str], stress: Stress, simulated: bool) -> Figure:
    groups: dict[str, list[np.ndarray]] = {}
    for one in series:
        groups.setdefault(kinds[one.name], []).append(
            np.array([[*one.clock_h, np.nan], [*stress.summarised_h(one), np.nan]])
        )
    lines = [
        Line(np.hstack(paths)[0], np.hstack(paths)[1], name, colour, width=1.2)
        for colour, (name, paths) in enumerate(groups.items())
    ]
    title = words.marked("Summarised ageing time against the clock", simulated)
    return Figure(
        title,
        Axis("Time by the clock [h]"),
        Axis("Summarised time [h]"),
        lines,
        "Level stretches are interruptions.",
        280,
    )


def _comparison(
    compared: dict[Law, Stress | None], scores: dict[Law, float], chosen: Law, simulated: bool
) -> ResultTable:
    rows: list[list[ResultCell]] = []
    for law, one in compared.items():
        if one is None or one.peak is None:
            rows.append([LAW_NAMES[law], None, None, None, None, "Too few breakdowns to settle it"])
            continue
        excess, ln_l = scores[law] - min(scores.values()), one.peak.log_likelihood
        cells = Shown(ln_l, f"{ln_l:.2f}".replace("-", "−")), Shown(excess, f"{excess:.1f}")
        rows.append(
            [
                LAW_NAMES[law],
                one.terms["exponent"],
                1000 * one.terms["activation"],
                *cells,
                "In use" * (law == chosen),
            ]
        )
    return ResultTable(
        words.marked("Ways of combining the stresses", simulated),
        ("Law", "Exponent n", "B [K]", "ln L", "AIC above the best", "Remark"),
        rows,
        f"A lower AIC is better. Below {_CLEARLY_BETTER_AIC}, the series does not tell the laws apart.",
    )


def _specimens(
    series: Sequence[History], kinds: dict[str, str], stress: Stress, simulated: bool
) -> ResultTable:
    def span(values: np.ndarray) -> str:
        return (
            ""
            if not len(values) or np.isnan(values[0])
            else " to ".join(dict.fromkeys(f"{x:g}" for x in (values.min(), values.max())))
        )

    rows: list[list[ResultCell]] = [
        [
            one.name,
            kinds[one.name],
            span(one.voltage_kv[one.aged_h > 0]),
            span(one.temperature_c[one.aged_h > 0]),
            *(
                Shown(h, f"{h:,.0f}" if h >= 100 else number(h))
                for h in (
                    one.clock_h[-1],
                    round(one.clock_h[-1] - one.aged_h.sum(), 6),
                    stress.summarised_h(one)[-1],
                )
            ),
            "Broke down" if one.failed else "Survived",
        ]
        for one in series
    ]
    headers = ("Specimen", "Group", "kV", "°C", "Clock [h]", "Paused [h]", "Summarised [h]", "End")
    links = [SettingLink(ShownSpecimen.key, "specimen", one.name) for one in series]
    caption = "The group says which stresses ended above the lowest of the test."
    return ResultTable(words.marked("Specimens", simulated), headers, rows, caption, links)


def _profile(series: Sequence[History], simulated: bool) -> Figure | None:
    """From the first and the last study of each specimen: readings at one time under several conditions."""
    relative = any(not np.isnan(one.reading_u0).all() for one in series)
    stages: dict[str, list[np.ndarray]] = {"first": [], "last": [], "all": []}
    for one in series:
        points = np.array(
            [
                one.reading_u0 if relative else one.voltage_kv,
                np.round(one.reading_c / 5) * 5,
                one.reading_e3,
                one.clock_h,
            ]
        )
        points = points[:, ~np.isnan(points[2])]
        times, counts = np.unique(points[3], return_counts=True)
        studies = times[counts > 2]
        stages["all"].append(points)
        for name, time_h in zip(
            ("first", "last"), dict.fromkeys([*studies[:1], *studies[-1:]]), strict=False
        ):
            stages[name].append(points[:, points[3] == time_h])
    studied = bool(stages["first"])
    drawn = [
        np.nan_to_num(np.hstack(stages[name]))
        for name in (("first", "last") if studied else ("all",))
        if stages[name]
    ]
    voltages = np.unique(np.round(np.hstack(drawn)[0], 1))[:8]
    if len(voltages) < 2 and len(np.unique(np.hstack(drawn)[1])) < 2:
        return None
    lines: list[Series] = []
    for colour, voltage in enumerate(voltages):
        for stage, (at, celsius, reading_e3, _) in enumerate(drawn):
            own = np.round(at, 1) == voltage
            x = np.unique(celsius[own])
            y = [float(np.median(reading_e3[own & (celsius == one)])) for one in x]
            label = "" if stage or not voltage else f"{voltage:g} {'U₀' if relative else 'kV'}"
            lines += [
                Line(x, y, colour=colour, dash="dash" if stage else "solid"),
                Points(x, y, label, colour, bool(stage)),
            ]
    caption = (
        "Medians of readings at any age, since no specimen was read under several conditions at one time."
    )
    if studied:
        caption = "Medians of each specimen's first study (solid) and of its last (dashed)."
    title = words.marked("Tan δ over voltage and temperature", simulated)
    return Figure(title, Axis("Temperature of the reading [°C]"), Axis(words.TAN_DELTA), lines, caption, 300)
