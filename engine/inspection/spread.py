"""How the schedule and its saving move when the rates and the detection probability are not as assumed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cablelife.engine.estimate import Estimate, normal_deviate
from cablelife.engine.inspection import study
from cablelife.engine.inspection.fit import CohortFit, fit_log
from cablelife.engine.inspection.fleet import Outcome
from cablelife.engine.inspection.model.delay import failures_per_year
from cablelife.engine.inspection.model.profile import total_bound
from cablelife.engine.inspection.rates import Rates, placement, planned
from cablelife.engine.inspection.schedule import cheapest
from cablelife.engine.inspection.settings import DetectionSettings, FitSettings, RuleSettings, SpreadSettings
from cablelife.engine.phrases import percent
from cablelife.engine.progress import part
from cablelife.engine.project.context import Context

DRAWS = 1000
"""The number of simulated cases for each detection probability."""
_SEED = 1


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    best: Outcome
    """The schedule that would be cheapest if this scenario were the truth."""
    current_cost: float
    recommended_cost: float

    @property
    def saving(self) -> float:
        """What the recommended schedule saves a year."""
        return self.current_cost - self.recommended_cost


@dataclass(frozen=True, eq=False)
class Spread:
    savings: np.ndarray
    """Of the recommended schedule, in each random draw."""
    saving: Estimate
    failures: Estimate


def interval_range(cases: Sequence[Scenario]) -> tuple[np.ndarray, np.ndarray]:
    days = np.array([scenario.best.interval_days for scenario in cases])
    return days.min(axis=0), days.max(axis=0)


def _detections(context: Context) -> list[float]:
    middle, margin = (
        context.settings(DetectionSettings).detection,
        context.settings(SpreadSettings).detection_margin,
    )
    return [max(middle - margin, middle / 10), min(middle + margin, 1)]


def _refits(context: Context) -> list[list[CohortFit]]:
    """The same records mean other rates if inspections find less or more than was thought."""
    found, confidence = context.shared(study.records), context.settings(FitSettings).confidence
    return [
        fit_log(
            found.log, found.cohorts, detection, confidence, part(context.progress, step / 2, (step + 1) / 2)
        )
        for step, detection in enumerate(_detections(context))
    ]


def _scenario(context: Context, name: str, rates: Rates) -> Scenario:
    plan = context.shared(study.plan)
    fleet = replace(plan.fleet, rates=rates)
    best = cheapest(fleet, context.settings(RuleSettings), context.progress).outcome
    schedules = (fleet.current_days, plan.best.outcome.interval_days)
    return Scenario(name, best, *(fleet.outcome(days).total for days in schedules))


def delay_scenarios(context: Context) -> list[Scenario]:
    base, names = context.shared(study.rates), ("Short delays", "Long delays")
    if study.from_log(context):
        fits = context.shared(study.fits)
        spans = np.array([fit.profile.log_span if fit.profile else (0, 0) for fit in planned(fits)])
        varied = [
            study.rates_of(context, fits, base.detection, np.exp(-end).tolist()) for end in spans.T[::-1]
        ]
    else:
        factor = context.settings(SpreadSettings).delay_factor
        varied = [replace(base, delay_rate_per_day=base.delay_rate_per_day * f) for f in (factor, 1 / factor)]
    return [_scenario(context, name, rates) for name, rates in zip(names, varied, strict=True)]


def _detection_rates(context: Context) -> list[Rates]:
    """The rates at the low and at the high detection probability."""
    if not study.from_log(context):
        return [replace(context.shared(study.rates), detection=value) for value in _detections(context)]
    pairs = zip(context.shared(_refits), _detections(context), strict=True)
    return [study.rates_of(context, fits, detection) for fits, detection in pairs]


def scenarios(context: Context) -> list[Scenario]:
    plan, base = context.shared(study.plan), context.shared(study.rates)
    deviate, events = normal_deviate(context.settings(FitSettings).confidence), base.failures.sum(axis=1)
    if study.from_log(context):
        events = np.array(
            [fit.failures + (fit.finds or 0) for fit in planned(context.shared(study.fits))], float
        )
    cases = [Scenario("As estimated", plan.best.outcome, plan.current.total, plan.best.outcome.total)]
    cases += context.shared(delay_scenarios)
    counts = np.maximum(events, 1)[:, None]
    for name, side in (("Few defects", -1), ("Many defects", 1)):
        factor = total_bound(counts, counts, np.full(len(counts), deviate**2 / 2), side)[:, None]
        cases.append(_scenario(context, name, replace(base, defects_per_day=base.defects_per_day * factor)))
    others = context.shared(_detection_rates)
    return cases + [_scenario(context, f"Detection {percent(rates.detection)}", rates) for rates in others]


def _draws(context: Context) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Defect rates, delay rates and detection probabilities, by draw, cohort and component."""
    every = [context.shared(study.rates), *context.shared(_detection_rates)]
    rng = np.random.default_rng(_SEED)
    if study.from_log(context):
        fits = [context.shared(study.fits), *context.shared(_refits)]
        place = placement(context.shared(study.records).log, every[0].components)
        drawn = [_log_draws(rates, planned(one), place, rng) for rates, one in zip(every, fits, strict=True)]
    else:
        deviate = normal_deviate(context.settings(FitSettings).confidence)
        scatter = np.log(context.settings(SpreadSettings).delay_factor) / deviate
        drawn = [_table_draws(rates, scatter, rng) for rates in every]
    defects, delay_rate = (np.concatenate(values) for values in zip(*drawn, strict=True))
    return (
        defects,
        delay_rate[:, :, None],
        np.repeat([rates.detection for rates in every], DRAWS)[:, None, None],
    )


def spread(context: Context) -> Spread:
    plan, confidence = context.shared(study.plan), context.settings(FitSettings).confidence
    before, after = (
        failures_per_year(outcome.interval_days, *context.shared(_draws))
        for outcome in (plan.current, plan.best.outcome)
    )
    more_work = (plan.best.outcome.inspection_cost - plan.current.inspection_cost).sum()
    savings = ((before - after) @ plan.fleet.cost_per_failure).sum(axis=1) - more_work
    tails = (0.5 - confidence / 2, 0.5 + confidence / 2)
    return Spread(
        savings,
        Estimate(plan.current.total - plan.best.outcome.total, *np.quantile(savings, tails).tolist()),
        Estimate(
            float(plan.best.outcome.failures.sum()), *np.quantile(after.sum(axis=(1, 2)), tails).tolist()
        ),
    )


def _share_draws(shares: np.ndarray, events: float, rng: np.random.Generator) -> np.ndarray:
    """One more event, spread over all components, keeps one without failures from counting as safe."""
    return rng.dirichlet(shares * events + 1 / len(shares), DRAWS)


def _table_draws(rates: Rates, scatter: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    defects = []
    for row, failures in zip(rates.defects_per_day, rates.failures.sum(axis=1), strict=True):
        total = row.sum() * rng.gamma(failures + 0.5, 1 / (failures + 0.5), (DRAWS, 1))
        defects.append(total * _share_draws(row / (row.sum() or 1), failures, rng))
    # One factor for all cohorts: errors that were independent would cancel and flatter the result.
    return np.stack(defects, axis=1), rates.delay_rate_per_day * rng.lognormal(0, scatter, (DRAWS, 1))


def _log_draws(
    rates: Rates, fits: Sequence[CohortFit], place: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Delays in proportion to their likelihood, and then defect rates that go with each delay."""
    defects, delay_rates = [], []
    for fit, row, circuits in zip(fits, rates.defects_per_day, rates.circuits, strict=True):
        shares = _share_draws(row / (row.sum() or 1), fit.named_events, rng)
        if fit.profile is None:
            log_rates = rng.uniform(-np.log(1000), 0, DRAWS)
            per_circuit = rng.gamma(0.5, 1 / fit.cohort.circuit_days, (DRAWS, 1)) * shares
        else:
            points = fit.profile.log_rates
            grid = np.interp(np.linspace(0, len(points) - 1, 1000), np.arange(len(points)), points)
            heights = fit.profile.between(grid)[0]
            odds = np.exp(np.minimum(heights - fit.profile.best.log_likelihood, 0)) * np.gradient(grid)
            odds *= np.abs(grid - np.mean(fit.profile.log_span)) <= np.ptp(fit.profile.log_span)
            log_rates = rng.choice(grid, DRAWS, p=odds / odds.sum())
            _, events, exposure = fit.profile.between(log_rates)
            total = rng.gamma(events.sum(axis=1, keepdims=True) + 0.5)
            if exposure.shape[1] > 1:
                shares = _share_draws(
                    fit.profile.best.events @ place / events[0].sum(), fit.named_events, rng
                )
                exposure = np.where(place.any(axis=0), exposure @ place, exposure.mean(axis=1, keepdims=True))
            per_circuit = total * shares / exposure
        defects.append(circuits * per_circuit)
        delay_rates.append(np.exp(log_rates))
    return np.stack(defects, axis=1), np.stack(delay_rates, axis=1)
