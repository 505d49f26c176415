"""This module fits the defect rate and the delay of each cohort, by maximum likelihood."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fitting.tails import chi_square_p
from cablelife.engine.inspection.model.cohorts import Cohort
from cablelife.engine.inspection.model.goodness import Check, check
from cablelife.engine.inspection.model.likelihood import Likelihood
from cablelife.engine.inspection.model.profile import Profile, defect_rate, fit_delay
from cablelife.engine.inspection.model.records import UNNAMED, Log
from cablelife.engine.inspection.model.timeline import timeline, visits_of
from cablelife.engine.progress import Progress, silent

_MOST_STEP = 10
"""The most by which the defect rates of neighbouring cohorts differ, for the defects that carry over."""
_WIDEST_RATIO = 20
"""Bounds on the delay that are farther apart than this factor say next to nothing about an interval."""


@dataclass(frozen=True, eq=False)
class CohortFit:
    """This is one cohort's fitted defect rate and delay, with the counts that they rest on."""

    cohort: Cohort
    rate_per_circuit_day: Estimate
    delay_rate_per_day: Estimate
    """NaN, with open bounds, in a cohort without failures or finds."""
    shares: np.ndarray
    """Each component's share of the defects. All 0 if no event names a component."""
    failures: int
    failures_by_component: np.ndarray
    named_events: int
    """The failures and finds that name a component."""
    finds: int | None
    """None if they were not recorded."""
    profile: Profile | None = None
    check: Check | None = None

    @property
    def defect_rate_per_day(self) -> Estimate:
        """Return the defects a day, on all the cohort's circuits together."""
        return self.rate_per_circuit_day.scaled(self.cohort.mean_circuits)

    @property
    def delay_days(self) -> Estimate:
        """Return the mean time from a defect to its failure."""
        rate = self.delay_rate_per_day
        return Estimate(1 / rate.value, *(1 / bound if bound else None for bound in (rate.upper, rate.lower)))

    @property
    def determined(self) -> bool:
        """Return whether the delay's bounds are closed, and near enough to say how often to inspect."""
        lower, upper = self.delay_rate_per_day.lower, self.delay_rate_per_day.upper
        return lower is not None and upper is not None and upper < _WIDEST_RATIO * lower

    @property
    def events(self) -> int:
        """Return the number of failures and recorded finds."""
        return self.failures + (self.finds or 0)

    def components_differ(self, by_component: bool) -> bool:
        """Return whether the components clearly do not fail in proportion to their defects (chi-square, 1 %)."""
        if not self.check or not self.finds or not (observed := self.failures_by_component).any():
            return False
        weights = self.check.expected_by_kind if by_component else self.shares
        expected = observed.sum() * weights / weights.sum()
        large = expected >= 5
        statistic = ((observed - expected)[large] ** 2 / expected[large]).sum()
        return bool(large.sum() > 1 and chi_square_p(large.sum() - 1, statistic) < 0.01)


def with_circuits_now(fits: Sequence[CohortFit]) -> list[CohortFit]:
    """Return the fits of the cohorts that have circuits when the log ends. Only those need a schedule."""
    return [fit for fit in fits if len(fit.cohort.members)]


def fit_log(
    log: Log, cohorts: Sequence[Cohort], detection: float, confidence: float, progress: Progress = silent
) -> list[CohortFit]:
    """Return each cohort's fit, for inspections that find a defect with the probability `detection`."""
    events = np.where(log.failed, 1, np.nan_to_num(log.finds))
    visits, deviate = visits_of(log), normal_deviate(confidence)

    def likelihood(cohort: Cohort, earlier_ratio: float) -> Likelihood:
        return Likelihood(timeline(log, visits, cohort, earlier_ratio), detection)

    fits: list[CohortFit] = []
    # Where finds are recorded for some years only, just the failures compare one age with the next.
    compared = log.failed if np.isnan(log.finds[~log.failed]).any() else events
    crude = [(compared[cohort.holds(log)].sum() + 1) / cohort.circuit_days for cohort in cohorts]
    for index, cohort in enumerate(cohorts):
        report = partial(progress, index / len(cohorts), f"Fitting {cohort.name}")
        ratio = float(np.clip(crude[max(index - 1, 0)] / crude[index], 1 / _MOST_STEP, _MOST_STEP))
        fit = _fit(log, cohort, likelihood(cohort, ratio), deviate, report)
        if fits and fits[-1].determined and fit.determined:
            bare = likelihood(cohort, 0).at(fit.delay_rate_per_day.value)
            better = _consistent_ratio(fits[-1], fit, ratio, float(bare.rates.sum()))
            if abs(better / ratio - 1) > 0.03:
                fit = _fit(log, cohort, likelihood(cohort, better), deviate, report)
        fits.append(fit)
    return fits


def _consistent_ratio(earlier: CohortFit, fit: CohortFit, ratio: float, bare_rate: float) -> float:
    """Return the ratio of the earlier cohort's defect rate to this one's, at which the fit gives that ratio back.

    Counts of events understate it, as defects that arose at one age show at the next. One over the fitted
    rate is linear in the ratio, and `bare_rate` is the rate at a ratio of 0.
    """
    before = earlier.rate_per_circuit_day.value
    inherited = before * (1 / fit.rate_per_circuit_day.value - 1 / bare_rate) / ratio
    return float(np.clip(before / bare_rate / max(1 - inherited, 1e-9), 1 / _MOST_STEP, _MOST_STEP))


def _fit(
    log: Log, cohort: Cohort, likelihood: Likelihood, deviate: float, report: partial[None]
) -> CohortFit:
    rows, size = cohort.holds(log), len(log.components)
    named = rows & (log.component != UNNAMED)
    failures = np.bincount(log.component[named & log.failed], minlength=size)
    events = failures + np.bincount(log.component[named], np.nan_to_num(log.finds[named]), size)
    recorded = ~np.isnan(log.finds[rows])
    finds = int(np.nansum(log.finds[rows])) if recorded.any() else None
    counts = (int(log.failed[rows].sum()), failures, int(events.sum()), finds)
    if not len(likelihood.line.counts):
        # Unrecorded finds could have removed any number of defects, so then there is no upper bound.
        upper = deviate**2 / 2 / cohort.circuit_days if recorded[~log.failed[rows]].all() else None
        return CohortFit(cohort, Estimate(0, 0, upper), Estimate(math.nan, None, None), events, *counts)
    fitted = fit_delay(likelihood, deviate, report)
    weights = fitted.best.rates if log.by_component else events
    rate, shares = defect_rate(fitted, deviate), weights / (weights.sum() or 1)
    goodness = check(likelihood, fitted.delay_rate.value, fitted.best.rates)
    return CohortFit(cohort, rate, fitted.delay_rate, shares, *counts, fitted, goodness)
