"""This module grades the features of tests against limits, and ranks them within a fleet.

The features are the deviation at U₀, the tip-up and the mean at U₀, in that order and in 10⁻³.
"""

from dataclasses import dataclass

import numpy as np

NOT_GRADED, NO_ACTION, FURTHER_STUDY, ACTION_REQUIRED = range(4)
DEVIATION, TIP_UP, MEAN, TIP_DOWN = range(4)
"""The rows of the features and of their limits. A tip-down is a tip-up below zero, and has limits of its own."""
WORSE_SIGN = np.array([1, 1, 1, -1])
"""The direction in which each row gets worse."""
FEWEST_FOR_LIMITS = 50
"""With fewer circuits, the 95th percentile rests on the worst one or two."""


@dataclass(frozen=True, eq=False)
class Verdicts:
    """These arrays hold the outcome of grading, with one value for each phase that was tested."""

    by_feature: np.ndarray
    """The grade of each feature, a row for each."""
    verdict: np.ndarray
    """The grade of the worst feature."""
    partial: np.ndarray
    """Whether a graded phase lacks a feature that has limits."""
    excess: np.ndarray
    """The worst feature over the limit that it has passed, or else over the first one that it would."""


def grade_features(features_e3: np.ndarray, limits_e3: np.ndarray) -> Verdicts:
    """Return the grades of features that have a column for each phase. A value on a limit is further study.

    `limits_e3` has four rows of a study and an action limit for each phase, with NaN where none applies.
    """
    study, action = (limits_e3 * WORSE_SIGN[:, None]).T
    values = np.vstack([features_e3, -features_e3[TIP_UP]])
    limited = ~(np.isnan(study) & np.isnan(action))
    grades = np.select(
        [np.isnan(values) | ~limited, values > action, values >= np.fmin(study, action)],
        [NOT_GRADED, ACTION_REQUIRED, FURTHER_STUDY],
        NO_ACTION,
    )
    grades[TIP_UP] = np.maximum(grades[TIP_UP], grades[TIP_DOWN])
    # A negative reading is a fault of the measurement, so it cannot clear a cable.
    grades[:, (features_e3[MEAN] < 0) & (grades.max(axis=0) == NO_ACTION)] = NOT_GRADED
    verdict = grades.max(axis=0)
    partial = (verdict > NOT_GRADED) & (np.isnan(values) & limited).any(axis=0)
    passed = np.where(verdict == ACTION_REQUIRED, action, np.fmin(study, action))
    excess = np.fmax.reduce(1 + (values - passed) / np.maximum(np.abs(passed), 1e-6))
    return Verdicts(grades[:TIP_DOWN], verdict, partial, np.where(verdict, excess, np.nan))


def rank_features(features_e3: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each cable's place, where 1 is the worst, and the share of the cables that read better.

    As with a grade the worst feature decides, and the others break a tie.
    """
    shares, size = np.array([_shares_below(row) for row in features_e3]), features_e3.shape[1]
    score = np.nanmax(shares, axis=0) + np.nanmean(shares, axis=0) / (4 * size)
    return size + 1 - np.searchsorted(np.sort(score), score, "right"), _shares_below(score)


def _shares_below(values: np.ndarray) -> np.ndarray:
    """Return the share of the known values that lie below each value, with half of the ties."""
    known = np.sort(values[~np.isnan(values)])
    middle = (np.searchsorted(known, values) + np.searchsorted(known, values, "right")) / 2
    return np.where(np.isnan(values), np.nan, middle / max(len(known), 1))


def quantile_with_bounds(values: np.ndarray, share: float) -> tuple[float, float, float]:
    """Return a quantile and its 95 % bounds from the order statistics.

    An open bound is NaN, and so are all three if the values are too few.
    """
    from scipy.special import bdtr

    known = np.sort(values[~np.isnan(values)])
    if len(known) < FEWEST_FOR_LIMITS:
        return np.nan, np.nan, np.nan
    low, high = np.searchsorted(bdtr(np.arange(len(known) + 1), len(known), share), [0.025, 0.975])
    return float(np.quantile(known, share)), float(known[low - 1]), float(np.append(known, np.nan)[high])
