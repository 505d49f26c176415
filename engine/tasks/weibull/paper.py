"""Probability paper, with the groups overlaid."""

import math

import numpy as np

from cablelife.engine.phrases import number
from cablelife.engine.project.context import Context
from cablelife.engine.report.figure import (
    Axis,
    Band,
    Figure,
    Line,
    Points,
    Series,
    first_drawn,
    log_edges,
    undrawn,
)
from cablelife.engine.report.links import RowLink
from cablelife.engine.tables.spec import SPECIMEN
from cablelife.engine.tasks.shared.leads import series_label
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.ranks import plotting_positions
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.samples import Samples, samples
from cablelife.engine.weibull.study import Answered, study

_BAND_POINTS = 15
_MOST_POINTS = 1500
_MOST_BANDS = 6


def probability_paper(context: Context) -> Figure:
    data, fitted, law = context.shared(samples), context.shared(study), chosen_law(context)
    settings = fitted.asked
    lowest = min(0.01, 0.3 / max(sample.size for sample in data.groups.values()))
    points = _BAND_POINTS * (3 if any(one.mixture for one in fitted.groups.values()) else 1)
    shares = -np.expm1(-np.geomspace(lowest, max(-math.log(lowest), 5), points))
    series: list[Series] = []
    for colour, (group, one) in enumerate(drawn := first_drawn(fitted.groups).items()):
        context.progress(colour / len(drawn), f"Drawing {group}")
        value, lower, upper = log_edges(one.group.curve.quantiles(shares.tolist(), settings, sketch=True))
        if len(fitted.groups) <= _MOST_BANDS:
            lower, upper = (
                (value if settings.sides == "upper" else lower),
                (value if settings.sides == "lower" else upper),
            )
            series.append(Band(shares, lower, upper, colour=colour, along="y"))
        series.append(Line(value, shares, colour=colour))
        sample = data.groups[group]
        # Late entrants show only what happened after the first of them came under watch.
        before = one.group.curve.failed_by(sample.entry.min()) if sample.entry.all() else 0.0
        series += _points(data, group, sample, before + (1 - before) * plotting_positions(sample), colour)
    caption = "Hollow marks are survivors, at the level of the failure before them."
    if len(fitted.groups) <= _MOST_BANDS:
        caption = f"Shaded: {fitted.bounds_text}. {caption}"
    if any(len(rows) > _MOST_POINTS for rows in data.rows.values()):
        caption += " Crowded points are thinned."
    return Figure(
        f"{law.title} probability plot",
        Axis(data.title.replace("the value", "Value", 1), "log"),
        Axis("Failed", law.key),
        series,
        caption + undrawn(fitted.groups),
        380,
        box=[_box_line(data, name, one) for name, one in drawn if len(drawn) <= _MOST_BANDS],
    )


def _box_line(data: Samples, group: str, one: Answered) -> str:
    sample, symbols = data.groups[group], {"shape": "β", "sigma": "σ", "scale": "η", "threshold": "γ"}
    parts = [
        f"{symbols[name]} = {number(own.value) if name in ('shape', 'sigma') else data.style(own.value, 3)}"
        for name, own in one.whole.parameters.items()
        # The line that is drawn for a mixture or for competing modes has no single shape and scale.
        if not one.group.better
    ]
    parts.append(f"n = {sample.size:,}" + f" ({sample.failures:,} failed)" * (sample.failures < sample.size))
    return f"{group}: " * (len(data.groups) > 1) + ", ".join(parts)


def _points(data: Samples, group: str, sample: Sample, positions: np.ndarray, colour: int) -> list[Series]:
    positions = np.nan_to_num(positions, nan=0.3 / sample.size)
    names, rows = data.table.texts(SPECIMEN), np.array(data.rows[group])
    series: list[Series] = []
    for chosen, label, hollow in (
        (sample.failed, series_label(group), False),
        (~sample.failed, series_label(group, "survived"), True),
    ):
        at = np.flatnonzero(chosen)
        at = at[np.argsort(sample.values[at])]
        if len(at) > _MOST_POINTS:
            # Both tails keep every point.
            ranks = np.geomspace(1, len(at), _MOST_POINTS // 2).astype(int) - 1
            at = at[np.union1d(ranks, len(at) - 1 - ranks)]
        numbers = [data.table.row_numbers[row] for row in rows[at]]
        labels = [names[row] or f"row {number}" for row, number in zip(rows[at], numbers, strict=True)]
        links = [RowLink(SAMPLE.key, number) for number in numbers]
        if len(at):
            series.append(
                Points(sample.values[at], positions[at], label, colour, hollow, names=labels, links=links)
            )
    return series
