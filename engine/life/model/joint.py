"""This module fits several groups with one exponent and one shape, so that they differ in their scale alone.

A parameter set is (ln η₀, ln β, θ…, rates…). Each group's ln η₀ lies below the first parameter by the loss that
its rate gives at its age. To compare groups, each but the first has a rate of its own and the age 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import Method, TiedQuantities, estimates_from_logs
from cablelife.engine.fitting.calibration import MOST_FAILURES, FittedLikelihood, SimulatedTests
from cablelife.engine.fitting.competing_modes import CompetingRisks
from cablelife.engine.fitting.exposure import FIRST_TERM, LN_SCALE, LN_SHAPE, Likelihood
from cablelife.engine.fitting.laws import Law
from cablelife.engine.fitting.search import Box, Objective, Peak, Surface, maximise
from cablelife.engine.life.model.assumed import Assumed
from cablelife.engine.life.model.courses import STEADY, Course
from cablelife.engine.life.model.design import simulate_design
from cablelife.engine.life.model.fit import LifeModel, model_box, require_falling_life, require_two_paces
from cablelife.engine.life.model.refusals import ASSUME_EXPONENT, NoCurveError
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import StressTerms

_MOST_RUNS = 2000
"""A joint fit has more specimens and parameters than one group, so it simulates only the fewest tests that serve."""
_STARTS = np.array([1.0, 3, 6.5, 13, 25, 50])
"""The search starts from each of these values of the first stress coefficient."""


@dataclass(frozen=True)
class Layout:
    """A layout says how the groups' scales follow from the rates. Its tuples have an entry for each group."""

    ages: tuple[float, ...]
    """As a share of the oldest group's."""
    rates: tuple[int, ...]
    """Which of the rates holds for the group."""
    course: Course = STEADY
    may_gain: bool = False
    """Whether a rate may be negative, as it may where groups are merely compared."""

    @classmethod
    def compared(cls, groups: int) -> "Layout":
        """Return the layout in which every group has a scale of its own."""
        return cls((0.0, *[1.0] * (groups - 1)), (0, *range(groups - 1)), may_gain=True)

    @property
    def rate_count(self) -> int:
        """Return how many rates there are."""
        return max(self.rates) + 1

    def rate_index(self, group: int, size: int) -> int:
        """Return the place of a group's rate in a parameter set of this size."""
        return size - self.rate_count + self.rates[group]

    def loss(self, sets: np.ndarray, group: int) -> Surface:
        """Return by how much a group's ln η₀ lies below the first parameter, with the derivatives of that."""
        age, index = self.ages[group], self.rate_index(group, sets.shape[1])
        return rate_surface(lambda rate, exponent: self.course.loss(rate, exponent, age), sets, index, 1e-4)

    def parameters_of(self, sets: np.ndarray, group: int) -> np.ndarray:
        """Return a group's own ln η₀, ln β and θ for each parameter set."""
        parameters = sets[:, : -self.rate_count].copy()
        rate = sets[:, self.rate_index(group, sets.shape[1])]
        parameters[:, LN_SCALE] -= self.course.loss(rate, sets[:, FIRST_TERM], self.ages[group])
        return parameters

    def joined(self, objectives: Sequence[Objective]) -> Objective:
        """Return the sum of the groups' log-likelihoods, as a function of the joint parameters."""

        def evaluate(sets: np.ndarray, tests: np.ndarray) -> Surface:
            count, size = sets.shape
            shared = size - self.rate_count
            value, gradient, hessian = np.zeros(count), np.zeros_like(sets), np.zeros((count, size, size))
            for group, objective in enumerate(objectives):
                part = objective(self.parameters_of(sets, group), tests)
                value += part.value
                gradient[:, :shared] += part.gradient
                hessian[:, :shared, :shared] += part.hessian
                if self.ages[group]:
                    _add_loss(gradient, hessian, part, self.loss(sets, group))
            return Surface(value, gradient, hessian)

        return evaluate


def _add_loss(gradient: np.ndarray, hessian: np.ndarray, part: Surface, loss: Surface) -> None:
    """Add, by the chain rule, the derivatives of a group's log-likelihood that come through its loss."""
    by_scale, shared = part.gradient[:, LN_SCALE, None], part.gradient.shape[1]
    gradient -= by_scale * loss.gradient
    cross = part.hessian[:, LN_SCALE, :, None] * loss.gradient[:, None]
    hessian[:, :shared] -= cross
    hessian[:, :, :shared] -= cross.transpose(0, 2, 1)
    hessian += (
        part.hessian[:, LN_SCALE, LN_SCALE, None, None] * loss.gradient[:, :, None] * loss.gradient[:, None]
    )
    hessian -= by_scale[:, :, None] * loss.hessian


def rate_surface(
    function: Callable[[np.ndarray, np.ndarray], np.ndarray],
    sets: np.ndarray,
    index: int,
    step: float | np.ndarray,
) -> Surface:
    """Return a function of the rate at `index` and of the exponent, with its derivatives by central differences."""
    shifts, exponent_step = np.array([-1.0, 0, 1]), 1e-2
    rates = sets[:, index] + shifts[:, None, None] * step
    grid = function(rates, sets[:, FIRST_TERM] + shifts[:, None] * exponent_step)
    grid = np.broadcast_to(grid, (3, 3, len(sets)))
    gradient, hessian = np.zeros_like(sets), np.zeros((*sets.shape, sets.shape[1]))
    for place, (below, value, above), width in (
        (index, grid[:, 1], step),
        (FIRST_TERM, grid[1], exponent_step),
    ):
        gradient[:, place] = (above - below) / (2 * width)
        hessian[:, place, place] = (above - 2 * value + below) / width**2
    mixed = (grid[2, 2] - grid[2, 0] - grid[0, 2] + grid[0, 0]) / (4 * step * exponent_step)
    hessian[:, index, FIRST_TERM] = hessian[:, FIRST_TERM, index] = mixed
    return Surface(grid[1, 1].copy(), gradient, hessian)


@dataclass(frozen=True, eq=False)
class JointFit:
    """A joint fit holds groups that share their exponent and shape. It gives bounds at `confidence`, by `method`."""

    stress: StressTerms
    layout: Layout
    risks: CompetingRisks = field(repr=False)
    groups: Sequence[Sequence[Specimen]] = field(repr=False)
    likelihoods: Sequence[Likelihood] = field(repr=False)
    confidence: float = 0.95
    method: Method = "likelihood"

    @property
    def peak(self) -> Peak:
        """Return the maximum of the joint likelihood."""
        return self.risks.fitted.peak

    @property
    def free_parameters(self) -> int:
        """Return how many parameters were fitted, and not assumed."""
        return int((~self.risks.fitted.box.fixed).sum())

    @cached_property
    def models(self) -> list[LifeModel]:
        """Return each group's life curve as it is today. On any course but the steady one, only θ and β are valid."""
        terms = np.eye(self.layout.rate_count)[list(self.layout.rates)] * np.c_[list(self.layout.ages)]
        return [
            LifeModel(
                self.stress,
                self.risks,
                specimens,
                likelihood,
                confidence=self.confidence,
                method=self.method,
                group_terms=tuple(group_terms),
            )
            for specimens, likelihood, group_terms in zip(self.groups, self.likelihoods, terms, strict=True)
        ]

    def ln_loss(self, group: int, *, of_strength: bool = False, only_wider: bool = False) -> np.ndarray:
        """Return a group's rate with its two bounds, or with `of_strength` that rate over the exponent.

        On the steady course these are the logarithms of the life and the strength that are lost by the age 1.
        """
        parameters = self.peak.parameters
        index = self.layout.rate_index(group, len(parameters))

        def tie(values: np.ndarray, sets: np.ndarray, _: np.ndarray) -> np.ndarray:
            return values * sets[:, FIRST_TERM] if of_strength else values

        def derived(values: np.ndarray, sets: np.ndarray, which: np.ndarray) -> Surface:
            gradient = np.zeros_like(sets)
            gradient[:, FIRST_TERM] = values if of_strength else 0
            return Surface(tie(values, sets, which), gradient, np.zeros((*sets.shape, len(parameters))))

        value = parameters[[index]] / (parameters[FIRST_TERM] if of_strength else 1)
        limits = self.models[0].bounds(TiedQuantities(value, tie, derived, index), only_wider=only_wider)
        losses = np.concatenate([value, *limits])
        return losses if self.layout.may_gain else np.maximum(losses, 0)

    def life_ratio(self, group: int) -> Estimate:
        """Return a group's life at any one voltage, over the life at the age 0."""
        return ratio_from(self.ln_loss(group), self.layout.ages[group])

    def strength_ratio(self, group: int) -> Estimate:
        """Return the voltage that gives a group any one life, over that voltage at the age 0."""
        return ratio_from(self.ln_loss(group, of_strength=True), self.layout.ages[group])


def ratio_from(ln_loss: np.ndarray, age: float) -> Estimate:
    """Return the share that is kept at an age on the steady course, from `JointFit.ln_loss`."""
    value, upper, lower = -ln_loss[:, None] * age if age else np.zeros((3, 1))
    return estimates_from_logs(np.clip(value, -690, 690), lower, upper)[0]


def fit_jointly(
    groups: Sequence[Sequence[Specimen]], layout: Layout, stress: StressTerms, law: Law, assumed: Assumed
) -> JointFit:
    """Fit groups with one exponent and one shape, or raise `NoCurveError`."""
    if not assumed.exponent:
        require_two_paces(groups)
    likelihoods = [stress.likelihood(specimens, law) for specimens in groups]
    objective = layout.joined([likelihood.objective for likelihood in likelihoods])
    box = _with_rates(model_box(stress, likelihoods, assumed), layout)
    peak = _find_peak(objective, _starts(likelihoods, layout, box), box)
    if peak is None:
        raise NoCurveError(
            "no_peak",
            "No finite estimate: the groups together fix no single exponent and shape.",
            "Assume the shape too." if assumed.exponent else ASSUME_EXPONENT,
        )
    require_falling_life(stress, peak)

    def simulate(seed: int) -> SimulatedTests | None:
        if sum(specimen.failed for specimens in groups for specimen in specimens) > MOST_FAILURES:
            return None
        truths = (layout.parameters_of(peak.parameters[None], group)[0] for group in range(len(groups)))
        designs = enumerate(zip(groups, truths, strict=True))
        parts = [
            simulate_design(specimens, stress, truth, law, seed + i) for i, (specimens, truth) in designs
        ]
        if len(tests := [part for part in parts if part]) < len(parts):
            return None
        runs = min(_MOST_RUNS, *(part.runs for part in tests))
        return SimulatedTests(layout.joined([part.objective for part in tests]), runs)

    risks = CompetingRisks.of(law, [FittedLikelihood(objective, peak, box, simulate)])
    return JointFit(stress, layout, risks, groups, likelihoods)


def _with_rates(box: Box, layout: Layout) -> Box:
    """Return the limits of the shared parameters and then of the rates. A rate of 0 is an estimate like any other."""
    course, rates = layout.course, layout.rate_count
    added = (
        -np.inf if layout.may_gain else 0.0,
        course.highest_rate,
        np.inf if layout.may_gain else course.stride,
    )
    low, high, stride = (
        np.append(limits, np.full(rates, limit))
        for limits, limit in zip((box.low, box.high, box.stride), added, strict=True)
    )
    return Box(low, high, stride, np.arange(len(low)) < len(box.low))


def _starts(likelihoods: Sequence[Likelihood], layout: Layout, box: Box) -> np.ndarray:
    """Return parameter sets along the first coefficient, with the rates that meet the groups' rough scales best."""
    firsts = np.unique(np.clip(_STARTS, box.low[FIRST_TERM], box.high[FIRST_TERM]))
    theta = np.zeros((len(firsts), likelihoods[0].size - FIRST_TERM))
    theta[:, 0] = firsts
    with np.errstate(divide="ignore"):
        by_group = np.array([likelihood.start(theta) for likelihood in likelihoods])
    unit_losses = layout.course.loss(np.array(1e-3), np.array(1.0), np.array(layout.ages)) / 1e-3
    design = np.eye(layout.rate_count)[list(layout.rates)] * -unit_losses[:, None]
    design = np.column_stack([np.ones(len(design)), design])
    # A group with no breakdown has an infinite rough scale, and is left to the search.
    known = np.isfinite(by_group[:, 0, LN_SCALE])
    ln_scale, *losses = np.linalg.lstsq(design[known], by_group[known, :, LN_SCALE], rcond=None)[0]
    rates = np.array(losses).T
    if np.isfinite(layout.course.highest_rate):
        rates = -np.expm1(-rates / firsts[:, None])
    return np.column_stack([ln_scale, by_group[known, :, LN_SHAPE].min(axis=0), theta, rates])


def _find_peak(objective: Objective, starts: np.ndarray, box: Box) -> Peak | None:
    """Return the highest maximum above these starts, or None if the likelihood runs away or is flat there."""
    with np.errstate(all="ignore"):
        best, surface, converged = maximise(objective, starts, np.array(True), box)
    top = int(np.nan_to_num(surface.value, nan=-np.inf).argmax())
    top = next(iter(np.flatnonzero(converged & (surface.value > surface.value[top] - 1e-6)).tolist()), top)
    information, on_limit = -surface.hessian[top], best[top] <= box.low
    inside = information[np.ix_(~on_limit, ~on_limit)]
    if not converged[top] or box.touched(best[top]) or np.linalg.eigvalsh(inside)[0] < 1e-7:
        return None
    if (on_limit & ~box.fixed).any():
        # Where a rate rests on zero, the likelihood need not curve downwards. The information only guides a search.
        curvatures, axes = np.linalg.eigh(information)
        information = (axes * np.abs(curvatures)) @ axes.T
    return Peak(best[top], float(surface.value[top]), information).holding(box.fixed)
