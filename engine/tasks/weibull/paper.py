"""This module draws a study's groups together on probability paper."""

import math

import numpy as np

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
from cablelife.engine.tasks.weibull.labels import bounds_text, parameter_style, with_symbol
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.groups import chosen_law
from cablelife.engine.weibull.model.ranks import plotting_positions
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.samples import Samples, samples
from cablelife.engine.weibull.study import GroupResult, study

_BAND_POINTS = 15
_MOST_POINTS = 1500
_MOST_BANDS = 6
_SYMBOLS = {"shape": "β", "sigma": "σ", "scale": "η", "threshold": "γ"}


def probability_paper(context: Context) -> Figure:
    """Return the probability plot, with each group's points, its fitted line and, for a few groups, its band."""
    data, fitted, law = context.shared(samples), context.shared(study), chosen_law(context)
    sides, few_groups = fitted.request.sides, len(fitted.groups) <= _MOST_BANDS
    lowest = min(0.01, 0.3 / max(sample.size for sample in data.groups.values()))
    points = _BAND_POINTS * (3 if fitted.form == "mixture" else 1)
    shares = -np.expm1(-np.geomspace(lowest, max(-math.log(lowest), 5), points))
    series: list[Series] = []
    for colour, (group, result) in enumerate(drawn := first_drawn(fitted.groups).items()):
        context.progress(colour / len(drawn), f"Drawing {group}")
        sample, distribution = data.groups[group], result.fit.distribution
        value, lower, upper = log_edges(distribution.quantiles(shares.tolist(), fitted.request, sketch=True))
        if few_groups:
            edges = value if sides == "upper" else lower, value if sides == "lower" else upper
            series.append(Band(shares, *edges, colour=colour, along="y"))
        series.append(Line(value, shares, colour=colour))
        # Late entrants show only what happened after the first of them came under watch.
        before = distribution.failed_by(sample.entry.min()) if sample.entry.all() else 0.0
        series += _points(data, group, sample, before + (1 - before) * plotting_positions(sample), colour)
    caption = "Hollow marks are survivors, at the level of the failure before them."
    if any(len(rows) > _MOST_POINTS for rows in data.rows.values()):
        caption += " Crowded points are thinned."
    return Figure(
        f"{law.title} probability plot",
        Axis(data.title or with_symbol("Value", data), "log"),
        Axis("Failed", law.key),
        series,
        caption + undrawn(fitted.groups),
        380,
        box=[_box_line(data, group, result) for group, result in drawn] if few_groups else [],
        band_caption=f"Shaded: {bounds_text(fitted)}." if few_groups else "",
    )


def _box_line(data: Samples, group: str, result: GroupResult) -> str:
    sample = data.groups[group]
    # The line that is drawn for a mixture or for competing modes has no single shape and scale.
    parameters = {} if result.fit.composite else result.whole.parameters
    parts = [
        f"{_SYMBOLS[key]} = {parameter_style(key, data)(estimate.value, 3)}"
        for key, estimate in parameters.items()
    ]
    parts.append(
        f"n = {sample.size:,}" + (f" ({sample.failures:,} failed)" if sample.failures < sample.size else "")
    )
    return (f"{group}: " if len(data.groups) > 1 else "") + ", ".join(parts)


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
