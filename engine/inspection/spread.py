"""This module finds how the schedule and its saving move when the rates or the detection are not as assumed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.fitting.bounds import poisson_sum_bound
from cablelife.engine.inspection import study
from cablelife.engine.inspection.model.costs import Outcome, Rates
from cablelife.engine.inspection.model.delay import failures_per_year
from cablelife.engine.inspection.model.draws import DRAWS, log_draws, table_draws
from cablelife.engine.inspection.model.fit import CohortFit, fit_log, with_circuits_now
from cablelife.engine.inspection.rates import placement
from cablelife.engine.inspection.schedule import cheapest
from cablelife.engine.inspection.settings import DetectionSettings, FitSettings, RuleSettings, SpreadSettings
from cablelife.engine.progress import part
from cablelife.engine.project.context import Context

ScenarioKind = Literal["estimated", "short_delays", "long_delays", "few_defects", "many_defects", "detection"]
_SEED = 1


@dataclass(frozen=True, eq=False)
class Scenario:
    """A scenario is one other truth, with the yearly cost that each schedule would have under it."""

    kind: ScenarioKind
    detection: float
    best: Outcome
    """The schedule that would be cheapest if this scenario were the truth."""
    current_cost: float
    recommended_cost: float

    @property
    def saving(self) -> float:
        """Return what the recommended schedule saves a year."""
        return self.current_cost - self.recommended_cost


@dataclass(frozen=True, eq=False)
class Spread:
    """A spread holds the ranges of the recommended schedule's saving and failures a year."""

    savings: np.ndarray
    """The recommended schedule's yearly saving in each random draw."""
    saving: Estimate
    failures: Estimate


def interval_range(cases: Sequence[Scenario]) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's shortest and longest interval, in days, that is cheapest in any of the scenarios."""
    days = np.array([scenario.best.interval_days for scenario in cases])
    return days.min(axis=0), days.max(axis=0)


def _detections(context: Context) -> list[float]:
    middle = context.settings(DetectionSettings).detection
    margin = context.settings(SpreadSettings).detection_margin
    return [max(middle - margin, middle / 10), min(middle + margin, 1)]


def _refits(context: Context) -> list[list[CohortFit]]:
    """Return the fits at the low and the high detection probability, at which the same records mean other rates."""
    logged, confidence = context.shared(study.records), context.settings(FitSettings).confidence
    return [
        fit_log(logged.log, logged.cohorts, detection, confidence, part(context.progress, start, start + 0.5))
        for detection, start in zip(_detections(context), (0, 0.5), strict=True)
    ]


def _scenario(context: Context, kind: ScenarioKind, rates: Rates) -> Scenario:
    plan = context.shared(study.plan)
    fleet = replace(plan.fleet, rates=rates)
    rules = context.settings(RuleSettings)
    best = plan.best if rates is plan.fleet.rates else cheapest(fleet, rules, context.progress)
    schedules = (fleet.current_days, plan.best.outcome.interval_days)
    return Scenario(kind, rates.detection, best.outcome, *(fleet.outcome(days).total for days in schedules))


def delay_scenarios(context: Context) -> list[Scenario]:
    """Return the scenarios with the shortest and with the longest delays that are plausible."""
    base = context.shared(study.rates)
    if study.from_log(context):
        spans = np.array(
            [fit.profile.log_span if fit.profile else (0, 0) for fit in study.fits_in_service(context)]
        )
        fits, (longest, shortest) = context.shared(study.fits), np.exp(-spans.T).tolist()
        varied = [study.rates_of(context, fits, base.detection, days) for days in (shortest, longest)]
    else:
        factor = context.settings(SpreadSettings).delay_factor
        varied = [replace(base, delay_rate_per_day=base.delay_rate_per_day * f) for f in (factor, 1 / factor)]
    return [_scenario(context, "short_delays", varied[0]), _scenario(context, "long_delays", varied[1])]


def _detection_rates(context: Context) -> list[Rates]:
    """Return the rates at the low and at the high detection probability."""
    if not study.from_log(context):
        return [replace(context.shared(study.rates), detection=value) for value in _detections(context)]
    pairs = zip(context.shared(_refits), _detections(context), strict=True)
    return [study.rates_of(context, fits, detection) for fits, detection in pairs]


def scenarios(context: Context) -> list[Scenario]:
    """Return the estimate itself, and then scenarios that each change one thing."""
    base = context.shared(study.rates)
    deviate, events = normal_deviate(context.settings(FitSettings).confidence), base.failures.sum(axis=1)
    if study.from_log(context):
        events = np.array([fit.events for fit in study.fits_in_service(context)], float)
    cases = [_scenario(context, "estimated", base), *context.shared(delay_scenarios)]
    counts = np.maximum(events, 1)[:, None]
    sides: dict[ScenarioKind, int] = {"few_defects": -1, "many_defects": 1}
    for kind, side in sides.items():
        factor = poisson_sum_bound(counts, counts, np.full(len(counts), deviate**2 / 2), side)[:, None]
        cases.append(_scenario(context, kind, replace(base, defects_per_day=base.defects_per_day * factor)))
    return cases + [_scenario(context, "detection", rates) for rates in context.shared(_detection_rates)]


def _draws(context: Context) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return defect rates, delay rates and detection probabilities, by draw, cohort and component."""
    every = [context.shared(study.rates), *context.shared(_detection_rates)]
    rng = np.random.default_rng(_SEED)
    if study.from_log(context):
        fits = [context.shared(study.fits), *context.shared(_refits)]
        place = placement(context.shared(study.records).log, every[0].components)
        pairs = zip(every, map(with_circuits_now, fits), strict=True)
        drawn = [log_draws(rates, fitted, place, rng) for rates, fitted in pairs]
    else:
        deviate = normal_deviate(context.settings(FitSettings).confidence)
        scatter = np.log(context.settings(SpreadSettings).delay_factor) / deviate
        drawn = [table_draws(rates, scatter, rng) for rates in every]
    defects, delay_rate = (np.concatenate(values) for values in zip(*drawn, strict=True))
    detection = np.repeat([rates.detection for rates in every], DRAWS)
    return defects, delay_rate[:, :, None], detection[:, None, None]


def spread(context: Context) -> Spread:
    """Return the range of the saving and of the failures, from random draws with a fixed seed."""
    plan, confidence = context.shared(study.plan), context.settings(FitSettings).confidence
    best, current, drawn = plan.best.outcome, plan.current, context.shared(_draws)
    before, after = (failures_per_year(outcome.interval_days, *drawn) for outcome in (current, best))
    more_work = (best.inspection_cost - current.inspection_cost).sum()
    savings = ((before - after) @ plan.fleet.cost_per_failure).sum(axis=1) - more_work
    tails = (0.5 - confidence / 2, 0.5 + confidence / 2)
    failures = Estimate(float(best.failures.sum()), *np.quantile(after.sum(axis=(1, 2)), tails).tolist())
    return Spread(savings, Estimate(plan.saving, *np.quantile(savings, tails).tolist()), failures)
