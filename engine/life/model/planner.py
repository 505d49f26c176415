"""What a planned test will cost and tell, and the best plan for a budget of bench hours."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.life.model.simulate import Regime, Tests, Truth, fit_tests, simulate
from cablelife.engine.progress import Progress, part, silent

DWELLS_MIN = (1, 2, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720, 1440)
FEWEST_PER_SETTING = 3
_SAMPLE = 2000
_FINALISTS = 4
_RANGE = (0.5, 0.05, 0.95)


@dataclass(frozen=True)
class Plan:
    name: str
    regime: Regime
    specimens: tuple[tuple[float, int], ...]
    """Pairs of a setting of the regime, and how many specimens get it."""
    setup_h: float = 0.0
    """Bench time for each specimen, beside its time under voltage."""

    @property
    def settings(self) -> list[float]:
        return [setting for setting, count in self.specimens for _ in range(count)]


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each estimate is the median over the simulated tests, with the range that holds 90 % of them."""

    plan: Plan
    bench_h: Estimate
    """The bench hours of the simulated tests. Its value is their mean."""
    surviving: float
    unfitted: float
    """The share of tests that gave no estimate."""
    exponents: np.ndarray
    exponent: Estimate | None
    b10_ratio: Estimate | None
    """The estimated B10 over the true one."""

    @property
    def b10_factor(self) -> float:
        """Nine tests in ten come within this factor, either way, of the middle of the range."""
        ratio = self.b10_ratio
        # Beyond one test in twenty, those with no estimate would themselves be the end of the range.
        if ratio is None or not ratio.lower or not ratio.upper or self.unfitted > 0.05:
            return math.inf
        return math.sqrt(ratio.upper) / math.sqrt(ratio.lower)


def evaluate(
    plan: Plan, truth: Truth, service_kv: float, tests: int = 1000, progress: Progress = silent
) -> Outcome:
    simulated = simulate(truth, plan.regime, plan.settings, tests)
    fits = fit_tests(simulated, truth, progress)
    fits = fits[~np.isnan(fits[:, 0])]
    bench_h = (simulated.time_h + plan.setup_h).sum(axis=1)
    exponent = b10_ratio = None
    if len(fits) >= tests / 2:
        error = truth.ln_b10_h(fits, service_kv) - truth.ln_b10_h(truth.parameters, service_kv)
        exponent = Estimate(*np.quantile(fits[:, 2], _RANGE).tolist())
        b10_ratio = Estimate(*np.exp(np.clip(np.quantile(error, _RANGE), -700, 700)).tolist())
    hours = Estimate(float(bench_h.mean()), *np.quantile(bench_h, _RANGE[1:]).tolist())
    surviving = 1 - float(simulated.failed.mean())
    return Outcome(plan, hours, surviving, 1 - len(fits) / tests, fits[:, 2], exponent, b10_ratio)


def suggest(
    like: Plan,
    truth: Truth,
    service_kv: float,
    budget_h: float,
    settings: Sequence[float],
    tests: int = 1000,
    progress: Progress = silent,
) -> Outcome:
    """The split of at most `like`'s specimens over two or three of these settings that gives the most precise B10.

    Every split is ranked by its large-sample variance. That can mislead for few specimens, so the best few
    sets of settings are then simulated, and the simulation decides.
    """
    costs_h, informations = [], []
    for place, setting in enumerate(settings):
        progress(0.2 * place / len(settings), f"Comparing {like.regime.settings}")
        sample = simulate(truth, like.regime, [setting] * _SAMPLE, 1)
        costs_h.append(float(sample.time_h.mean()) + like.setup_h)
        informations.append(_information(sample, truth))
    shifts = 1e-6 * np.eye(3)
    gradient = (
        truth.ln_b10_h(truth.parameters + shifts, service_kv) - truth.ln_b10_h(truth.parameters, service_kv)
    ) / 1e-6
    ranked = []
    for size in (2, 3):
        for chosen in map(list, itertools.combinations(np.argsort(costs_h, kind="stable").tolist(), size)):
            progress(0.2, "Comparing splits")
            counts = _splits(np.array(costs_h)[chosen], len(like.settings), budget_h)
            if len(counts):
                information = np.tensordot(counts, np.array(informations)[chosen], 1) + 1e-9 * np.eye(3)
                variance = np.linalg.solve(information, gradient[:, None])[..., 0] @ gradient
                split = zip((settings[i] for i in chosen), counts[variance.argmin()].tolist(), strict=True)
                ranked.append((variance.min(), tuple(split)))
    if not ranked:
        raise NoEstimateError(
            f"{budget_h:g} h and {len(like.settings)} specimens do not allow {FEWEST_PER_SETTING} specimens at "
            f"each of two {like.regime.settings}. Raise the budget, the number of specimens or the voltage."
        )
    outcomes = []
    for place, (_, specimens) in enumerate(sorted(ranked)[:_FINALISTS]):
        stage = part(progress, 0.2 + 0.8 * place / _FINALISTS, 0.2 + 0.8 * (place + 1) / _FINALISTS)
        outcomes.append(
            evaluate(Plan("Suggested", like.regime, specimens, like.setup_h), truth, service_kv, tests, stage)
        )
    best = min(outcomes, key=lambda outcome: outcome.b10_factor)
    if math.isinf(best.b10_factor):
        raise NoEstimateError(
            "Every split fails too often to give an estimate. Add specimens, hours or voltage."
        )
    return best


def _information(sample: Tests, truth: Truth) -> np.ndarray:
    """Of one specimen: the covariance of its score, which unlike the curvature is never negative."""
    each = Tests(sample.courses[:1], sample.time_h.T, sample.failed.T)
    scores = each.likelihood(truth.law)(np.tile(truth.parameters, (_SAMPLE, 1))).gradient
    return np.asarray(scores.T @ scores / _SAMPLE)


def _splits(costs_h: np.ndarray, most: int, budget_h: float) -> np.ndarray:
    """Counts for these settings, quickest first. The quickest takes what the others leave."""
    options = np.arange(FEWEST_PER_SETTING, most + 1, max(1, most // 60))
    others = np.stack(np.meshgrid(*[options] * (len(costs_h) - 1)), axis=-1).reshape(-1, len(costs_h) - 1)
    first = np.minimum(most - others.sum(axis=1), (budget_h - others @ costs_h[1:]) // costs_h[0]).astype(int)
    return np.column_stack([first, others])[first >= FEWEST_PER_SETTING]
