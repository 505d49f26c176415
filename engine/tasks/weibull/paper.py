"""This module draws a study's groups together on probability paper."""

import math

import numpy as np

from cablelife.engine.project.context import Context
from cablelife.engine.report.figure import Axis, Band, Figure, Line, Series, first_drawn, log_edges, undrawn
from cablelife.engine.report.links import RowLink
from cablelife.engine.tables.spec import SPECIMEN
from cablelife.engine.tasks.shared.fit_plots import specimen_points
from cablelife.engine.tasks.weibull.labels import bounds_text, parameter_style, with_symbol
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
    at = np.concatenate([_thinned(sample, sample.failed), _thinned(sample, ~sample.failed)])
    names, numbers = data.table.texts(SPECIMEN), data.table.row_numbers
    marks = [
        (failed, names[row] or f"row {numbers[row]}", RowLink(data.spec.key, numbers[row]))
        for failed, row in zip(sample.failed[at], np.array(data.rows[group])[at], strict=True)
    ]
    heights = np.nan_to_num(positions[at], nan=0.3 / sample.size)
    return specimen_points(sample.values[at], heights, marks, group, colour)


def _thinned(sample: Sample, chosen: np.ndarray) -> np.ndarray:
    """Return the indices of the chosen entries, smallest value first. Of very many, only the tails keep all."""
    at = np.flatnonzero(chosen)[np.argsort(sample.values[chosen])]
    if len(at) > _MOST_POINTS:
        ranks = np.geomspace(1, len(at), _MOST_POINTS // 2).astype(int) - 1
        at = at[np.union1d(ranks, len(at) - 1 - ranks)]
    return at
