"""This module fills the short gaps of regular series, and cuts out the long ones."""

from typing import NamedTuple

import numpy as np


class GaplessSeries(NamedTuple):
    """These are the steps at which every series has a value, with a row of `values` for each."""

    values: np.ndarray
    steps: np.ndarray
    rows: np.ndarray
    """The row that each step came from, or −1 for one that was put in."""
    filled: np.ndarray
    """Whether any of a step's values was interpolated."""


def without_gaps(values: np.ndarray, steps: np.ndarray, rows: np.ndarray, longest: int) -> GaplessSeries:
    """Return the series with gaps of up to `longest` steps filled along a straight line, and longer ones cut out.

    A gap is a run of NaN in a column of `values`, or of numbers that the rising `steps` skip.
    """
    missing = np.diff(steps) - 1
    short = np.flatnonzero((missing > 0) & (missing <= longest))
    all_steps = np.sort(np.concatenate([steps, *(steps[i] + 1 + np.arange(missing[i]) for i in short)]))
    places = np.searchsorted(all_steps, steps)
    all_rows, full = np.full(len(all_steps), -1), np.full((len(all_steps), values.shape[1]), np.nan)
    all_rows[places], full[places] = rows, values
    holes = np.isnan(full).any(axis=1)
    for series in full.T:
        empty = np.isnan(series)
        if empty.any() and not empty.all():
            known, wanted = all_steps[~empty], all_steps[empty]
            # At either end of the table there is nothing to draw a line to.
            widths = np.concatenate([[np.inf], np.diff(known) - 1, [np.inf]])[np.searchsorted(known, wanted)]
            series[empty] = np.where(widths <= longest, np.interp(wanted, known, series[~empty]), np.nan)
    kept = ~np.isnan(full).any(axis=1)
    return GaplessSeries(full[kept], all_steps[kept], all_rows[kept], holes[kept])
