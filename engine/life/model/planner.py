"""This module works out what a planned test will cost and tell, and the best plan for a budget of bench hours."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.life.model.simulate import (
    Procedure,
    SimulatedTests,
    TrueCable,
    fit_tests,
    simulate_tests,
)
from cablelife.engine.phrases import in_digits
from cablelife.engine.progress import Progress, part, silent

DWELLS_MIN = (1, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720, 1440)
FEWEST_PER_SETTING = 3
_SPECIMENS_FOR_INFORMATION = 2000
_FINALISTS = 4
_MEDIAN_AND_RANGE = (0.5, 0.05, 0.95)


@dataclass(frozen=True)
class Plan:
    """A plan is a test procedure, with the number of specimens at each of its settings."""

    name: str
    procedure: Procedure
    specimens: tuple[tuple[float, int], ...]
    """Pairs of a setting of the procedure, and how many specimens get it."""
    setup_h: float = 0.0
    """Bench time for each specimen, beside its time under voltage."""

    @property
    def settings(self) -> list[float]:
        """Return the setting of each specimen in turn."""
        return [setting for setting, count in self.specimens for _ in range(count)]


@dataclass(frozen=True, eq=False)
class Outcome:
    """An outcome is what simulated tests of a plan gave: each median, with the range that holds 90 % of them."""

    plan: Plan
    bench_h: Estimate
    """The bench hours of the simulated tests. Its value is their mean."""
    surviving: float
    """The share of specimens that outlast their test."""
    unfitted: float
    """The share of tests that gave no estimate."""
    exponents: np.ndarray
    """The fitted exponent of each test that gave one."""
    exponent: Estimate | None
    b10_ratio: Estimate | None
    """The estimated B10 over the true one."""

    @property
    def b10_factor(self) -> float:
        """Return the factor, either way from the middle of the range, within which nine B10 estimates in ten lie."""
        ratio = self.b10_ratio
        # Beyond one test in twenty, those with no estimate would themselves be the end of the range.
        if ratio is None or not ratio.lower or not ratio.upper or self.unfitted > 0.05:
            return math.inf
        return math.sqrt(ratio.upper) / math.sqrt(ratio.lower)


def evaluate_plan(
    plan: Plan, truth: TrueCable, service_kv: float, tests: int = 1000, progress: Progress = silent
) -> Outcome:
    """Simulate and fit so many tests of a plan, and return their cost and their scatter at `service_kv`."""
    simulated = simulate_tests(truth, plan.procedure, plan.settings, tests)
    fits = fit_tests(simulated, truth, progress)
    fits = fits[~np.isnan(fits[:, 0])]
    bench_h = (simulated.time_h + plan.setup_h).sum(axis=1)
    exponent = b10_ratio = None
    if len(fits) >= tests / 2:
        error = truth.ln_b10_error(fits, service_kv)
        exponent = Estimate(*np.quantile(fits[:, 2], _MEDIAN_AND_RANGE).tolist())
        b10_ratio = Estimate(*np.exp(np.clip(np.quantile(error, _MEDIAN_AND_RANGE), -700, 700)).tolist())
    hours = Estimate(float(bench_h.mean()), *np.quantile(bench_h, _MEDIAN_AND_RANGE[1:]).tolist())
    surviving = 1 - float(simulated.failed.mean())
    return Outcome(plan, hours, surviving, 1 - len(fits) / tests, fits[:, 2], exponent, b10_ratio)


def suggest_plan(
    template: Plan,
    truth: TrueCable,
    service_kv: float,
    budget_h: float,
    settings: Sequence[float],
    tests: int = 1000,
    progress: Progress = silent,
) -> Outcome:
    """Return the split over two or three of these settings that gives the most precise B10 within the budget.

    It has the procedure of `template`, and no more specimens.
    Every split is ranked by its large-sample variance. That can mislead for few specimens, so the best few
    sets of settings are then simulated, and the simulation decides.
    """
    costs_h, informations = [], []
    for place, setting in enumerate(settings):
        progress(0.2 * place / len(settings), f"Comparing {template.procedure.settings_name}")
        sample = simulate_tests(truth, template.procedure, [setting] * _SPECIMENS_FOR_INFORMATION, 1)
        costs_h.append(float(sample.time_h.mean()) + template.setup_h)
        informations.append(_information(sample, truth))
    gradient = truth.ln_b10_error(truth.parameters + 1e-6 * np.eye(3), service_kv) / 1e-6
    ranked = []
    for size in (2, 3):
        for chosen in map(list, itertools.combinations(np.argsort(costs_h, kind="stable").tolist(), size)):
            progress(0.2, "Comparing splits")
            counts = _splits(np.array(costs_h)[chosen], len(template.settings), budget_h)
            if len(counts):
                information = np.tensordot(counts, np.array(informations)[chosen], 1) + 1e-9 * np.eye(3)
                variance = np.linalg.solve(information, gradient[:, None])[..., 0] @ gradient
                split = zip((settings[i] for i in chosen), counts[variance.argmin()].tolist(), strict=True)
                ranked.append((variance.min(), tuple(split)))
    if not ranked:
        raise NoEstimateError(
            f"{in_digits(budget_h)} h and {len(template.settings)} specimens do not allow "
            f"{FEWEST_PER_SETTING} specimens at each of two {template.procedure.settings_name}.",
            advice="Raise the budget, the number of specimens or the voltage.",
        )
    outcomes = []
    for place, (_, specimens) in enumerate(sorted(ranked)[:_FINALISTS]):
        stage = part(progress, 0.2 + 0.8 * place / _FINALISTS, 0.2 + 0.8 * (place + 1) / _FINALISTS)
        plan = replace(template, name="Suggested", specimens=specimens)
        outcomes.append(evaluate_plan(plan, truth, service_kv, tests, stage))
    best = min(outcomes, key=lambda outcome: outcome.b10_factor)
    if math.isinf(best.b10_factor):
        raise NoEstimateError(
            "Every split fails too often to give an estimate.", advice="Add specimens, hours or voltage."
        )
    return best


def _information(sample: SimulatedTests, truth: TrueCable) -> np.ndarray:
    """Return one specimen's information: the covariance of its score, which unlike the curvature is never negative."""
    singly = SimulatedTests(sample.profiles[:1], sample.time_h.T, sample.failed.T)
    scores = singly.likelihood(truth.law)(np.tile(truth.parameters, (_SPECIMENS_FOR_INFORMATION, 1))).gradient
    return np.asarray(scores.T @ scores / _SPECIMENS_FOR_INFORMATION)


def _splits(costs_h: np.ndarray, most: int, budget_h: float) -> np.ndarray:
    """Return the affordable counts for these settings, quickest first. The quickest takes what the others leave."""
    options = np.arange(FEWEST_PER_SETTING, most + 1, max(1, most // 60))
    others = np.stack(np.meshgrid(*[options] * (len(costs_h) - 1)), axis=-1).reshape(-1, len(costs_h) - 1)
    first = np.minimum(most - others.sum(axis=1), (budget_h - others @ costs_h[1:]) // costs_h[0]).astype(int)
    return np.column_stack([first, others])[first >= FEWEST_PER_SETTING]
