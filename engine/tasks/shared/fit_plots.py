"""This module draws and labels a group's specimens, for the plots of the Life curve task and the Weibull task."""

from collections.abc import Sequence

import numpy as np

from cablelife.engine.report.figure import Points, Series
from cablelife.engine.report.links import RowLink
from cablelife.engine.tables.table import UNGROUPED

Marks = Sequence[tuple[bool, str, RowLink]]
"""For each specimen: whether it failed, its name, and its row."""


def specimen_points(x: np.ndarray, y: np.ndarray, marks: Marks, group: str, colour: int) -> list[Series]:
    """Return the failures as filled points and the survivors as hollow ones, each named and linked to its row."""
    series: list[Series] = []
    for failed, label in ((True, series_label(group)), (False, series_label(group, "survived"))):
        if chosen := [index for index, mark in enumerate(marks) if mark[0] == failed]:
            _, names, links = map(list, zip(*(marks[index] for index in chosen), strict=True))
            series.append(Points(x[chosen], y[chosen], label, colour, not failed, names=names, links=links))
    return series


def series_label(group: str, part: str = "") -> str:
    """Return a legend's entry for a group's failures, or for another part of it. A lone group needs no name."""
    if group == UNGROUPED:
        return part or "failed"
    return f"{group}, {part}" if part else group
