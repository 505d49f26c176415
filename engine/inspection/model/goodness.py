"""This module checks a fit: it compares the observed failures with the expected ones."""

from dataclasses import dataclass

import numpy as np

from cablelife.engine.inspection.model.likelihood import TICK_DAYS, Likelihood, failures_within

_LEAST_EXPECTED = 5
_MOST_CLASSES = 6


@dataclass(frozen=True, eq=False)
class Check:
    """A check holds the observed and the expected failures, in classes of the time since an inspection."""

    from_day: np.ndarray
    """The first day after an inspection that each class holds."""
    observed: np.ndarray
    expected: np.ndarray
    expected_finds: float
    expected_by_kind: np.ndarray
    """The expected failures on each kind of track."""
    chi_square: float
    degrees: int
    p: float | None
    """None when there are too few failures for the test."""


def check(likelihood: Likelihood, delay_rate: float, rates: np.ndarray) -> Check:
    """Return the chi-square check of a fit with this delay rate and these defect rates, all per day."""
    from scipy.special import chdtrc

    line = likelihood.line
    after, before = likelihood.stocks(delay_rate)
    failures, finds = (rates * part for part in likelihood.expected(after, before))
    from_day, expected = _classes(likelihood, delay_rate, rates, after, float(failures.sum()))

    odds = rates[line.kind[line.knot]] * likelihood.weights(delay_rate, after, before)
    portion = (odds / np.bincount(line.event, odds)[line.event])[line.is_failure]
    days = ((line.since[line.knot] + line.offset) // 2)[line.is_failure]
    observed = np.bincount(np.searchsorted(from_day, days, "right") - 1, portion, len(from_day))

    seen, due = observed, expected
    if finds.sum() > 0:
        seen, due = np.append(seen, line.counts.sum() - observed.sum()), np.append(due, finds.sum())
    chi_square, degrees = float(((seen - due) ** 2 / np.maximum(due, 1e-300)).sum()), len(due) - 2
    p = float(chdtrc(degrees, chi_square)) if degrees > 0 and len(expected) > 1 else None
    return Check(from_day, observed, expected, float(finds.sum()), failures, chi_square, max(degrees, 0), p)


def _classes(
    likelihood: Likelihood, delay_rate: float, rates: np.ndarray, after: np.ndarray, total: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the first days of classes of about equal expectation, and that expectation."""
    line = likelihood.line
    at = np.flatnonzero(line.watched)
    rate, stock, since = rates[line.kind[at]], after[at], line.since[at]
    # The morning of an inspection belongs to day 0, as a failure recorded on that day does.
    length = line.length[at] - line.inspected[at + 1]
    whole = rate @ failures_within(TICK_DAYS * length, stock, delay_rate)
    longest_days = max(2, int((since + length).max()) // 2)
    enough = max(_LEAST_EXPECTED, total / (_MOST_CLASSES + 2))
    from_day, below = [0], [0.0]
    for day in np.unique(np.geomspace(1, longest_days, 32).astype(int)):
        ticks = np.clip(2 * day - 1 - since, 0, length)
        reached = total - whole + rate @ failures_within(TICK_DAYS * ticks, stock, delay_rate)
        if reached - below[-1] >= enough and total - reached >= enough:
            from_day.append(int(day))
            below.append(reached)
    return np.array(from_day), np.diff([*below, total])
