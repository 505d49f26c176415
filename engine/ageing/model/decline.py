"""This module fits the decline ln y = a − (t/τ)^p + ε, in which τ follows Arrhenius, perhaps down to a floor."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cablelife.engine.ageing.model.likelihood import Batches, Means, linear_curve
from cablelife.engine.ageing.model.regression import SIGNIFICANT, Regression, regress
from cablelife.engine.ageing.model.specimens import ACTIVATION_UNIT_K, Specimens
from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.estimate import Estimate

POWER_LIMITS = (0.1, 10.0)
_LOSS, _LEVEL, _POWER, _SLOPE, _BEND, _FLOOR = range(6)
"""The places of ln (t/τ)^p in the middle of the test, a, ln p, B, the bend of the Arrhenius line, and the floor."""
_LIMITS = np.array([(-60, 30), (-200, 200), np.log(POWER_LIMITS), (-10, 10), (-10, 10), (1e-3, 0.999)])
_TRIED_POWERS, _TRIED_SLOPES = (0.25, 0.5, 1.0, 2.0, 4.0), (0.0, 0.4, 0.8, 1.2, 1.7, 2.4)


class NoDeclineError(NoEstimateError):
    """The values fall by no more than their scatter explains."""


class OpenPowerError(NoEstimateError):
    """There are too few withdrawals to fit the power, though enough for a fit with the power assumed."""


@dataclass(frozen=True)
class EndPoint:
    """An end point is a share of the unaged median, or else a value."""

    share: float = 0.5
    limit: float | None = None

    def level(self, initial: float) -> float:
        """Return the end point as a value, for this unaged median."""
        return self.share * initial if self.limit is None else self.limit


@dataclass(frozen=True, eq=False)
class Form:
    """A form says which of the six parameters are fitted, and holds the values of the others."""

    free: list[int]
    fixed: np.ndarray
    middle_h: float

    def whole(self, sets: np.ndarray) -> np.ndarray:
        """Return a row for each of the six parameters, with a value for each set."""
        whole = np.repeat(self.fixed[:, None], len(sets), axis=1)
        whole[self.free] = sets[:, :-1].T
        return whole

    def means(self, sets: np.ndarray, time_h: np.ndarray, coolness: np.ndarray) -> Means:
        """Return the logarithm of the median at these times and temperatures, with its derivatives."""
        loss, level, ln_power, slope, bend, floor = self.whole(sets)[:, :, None]
        power, aged = np.exp(ln_power), time_h > 0
        ln_time = np.log(np.where(aged, time_h, self.middle_h) / self.middle_h)
        rise = power * (ln_time - slope * coolness - bend * coolness**2)
        dose = aged * np.exp(np.minimum(loss + rise, 30))
        inner = np.zeros((*dose.shape, 6))
        inner[..., _LOSS], inner[..., _POWER] = 1, rise
        inner[..., _SLOPE], inner[..., _BEND] = -power * coolness, -power * coolness**2
        value = first = second = -dose
        by_floor = mixed = np.zeros_like(dose)
        if _FLOOR in self.free:
            left = np.exp(-dose)
            kept = floor + (1 - floor) * left
            above = (1 - floor) * left / kept
            value, first = np.log(kept), -above * dose
            second = first + above * (1 - above) * dose**2
            by_floor, mixed = (1 - left) / kept, dose * left / kept**2
        gradient = first[..., None] * inner
        gradient[..., _LEVEL], gradient[..., _FLOOR] = 1, by_floor

        def curvature(weights: np.ndarray) -> np.ndarray:
            total = (inner.transpose(0, 2, 1) * (weights * second)[:, None]) @ inner
            with_power = ((weights * first)[:, None] @ inner)[:, 0]
            with_power[:, _LOSS] = 0
            with_power[:, _POWER] /= 2
            with_floor = ((weights * mixed)[:, None] @ inner)[:, 0]
            with_floor[:, _FLOOR] = -(weights * by_floor**2).sum(axis=1) / 2
            for place, row in ((_POWER, with_power), (_FLOOR, with_floor)):
                total[:, place] += row
                total[:, :, place] += row
            return np.asarray(total[:, self.free][:, :, self.free])

        return Means(level + value, gradient[..., self.free], curvature)


@dataclass(frozen=True, eq=False)
class Decline:
    """A decline is the fitted fall of one material's median with time, in one oven or several."""

    specimens: Specimens
    form: Form
    regression: Regression

    @cached_property
    def _values(self) -> np.ndarray:
        return self.form.whole(self.regression.parameters[None])[:, 0]

    @property
    def initial(self) -> float:
        """Return the fitted median of unaged specimens."""
        return math.exp(self._values[_LEVEL])

    @property
    def power(self) -> float:
        """Return the power of time."""
        return math.exp(self._values[_POWER])

    @property
    def power_fitted(self) -> bool:
        """Return whether the power was fitted, and not assumed."""
        return _POWER in self.form.free

    @property
    def activation_k(self) -> float | None:
        """Return B, the activation energy over Boltzmann's constant, or None for one oven."""
        return float(self._values[_SLOPE] * ACTIVATION_UNIT_K) if _SLOPE in self.form.free else None

    @property
    def floor(self) -> float:
        """Return the share of the unaged median at which the curve levels off, which is 0 if it does not."""
        return float(self._values[_FLOOR])

    def parameters(self, confidence: float) -> dict[str, Estimate]:
        """Return `initial`, `power` and `sigma`, and `activation_k` and `floor` where they were fitted."""
        free = self.form.free
        fitted = dict(
            zip(free[1:], self.regression.estimates(list(range(1, len(free))), confidence), strict=True)
        )
        estimates = {"sigma": self.regression.sigma_estimate(confidence)}
        for name, place, value in (("initial", _LEVEL, self.initial), ("power", _POWER, self.power)):
            estimates[name] = exponential(fitted[place]) if place in fitted else Estimate(value, value, value)
        if _SLOPE in fitted:
            estimates["activation_k"] = fitted[_SLOPE].scaled(ACTIVATION_UNIT_K)
        return estimates | ({"floor": fitted[_FLOOR]} if _FLOOR in fitted else {})

    def band(self, time_h: np.ndarray, oven_c: float, confidence: float) -> tuple[np.ndarray, ...]:
        """Return the median at these times in one oven, and its lower and upper bounds."""
        coolness = self.specimens.coolness(np.full(len(time_h), oven_c))
        means = self.form.means(self.regression.parameters[None], time_h, coolness)
        margin = self.regression.margins(np.pad(means.gradient[0], ((0, 0), (0, 1))), confidence)
        return tuple(np.exp(np.minimum(means.value[0] + side * margin, 300)) for side in (0, -1, 1))

    def first_parameter(
        self,
        end: EndPoint,
        sets: np.ndarray,
        ln_time_h: np.ndarray,
        coolness: np.ndarray,
        deviate: np.ndarray,
    ) -> np.ndarray:
        """Return the first parameter with which a specimen so many σ below the median reaches the end point then."""
        _, level, ln_power, slope, _, floor = self.form.whole(sets)
        ln_share = math.log(end.share) if end.limit is None else math.log(end.limit) - level
        with np.errstate(all="ignore"):
            share = np.exp(ln_share + deviate * np.exp(sets[:, -1]))
            ln_dose = np.log(-np.log((share - floor) / (1 - floor)))
        return np.asarray(
            ln_dose - np.exp(ln_power) * (ln_time_h - math.log(self.form.middle_h) - slope * coolness)
        )

    def with_floor(self) -> "Decline | None":
        """Return the fit of a curve that levels off, or None if there are too few withdrawals for one."""
        form = replace(self.form, free=[*self.form.free, _FLOOR])
        if not _is_determined(self.specimens, form):
            return None
        lowest = math.exp(self.regression.curve(self.regression.parameters[None]).value.min()) / self.initial
        starts = np.tile(self._values, (4, 1))
        starts[:, _FLOOR] = np.array([0.3, 0.8, 1.0, 1.05]) * lowest
        starts[:, _LOSS] += -np.log1p(-np.minimum(starts[:, _FLOOR], 0.99)) + np.array([0, 0.3, 0.8, 1.5])
        starts[2:, _POWER] = max(self._values[_POWER], 0) if _POWER in form.free else self._values[_POWER]
        return _fitted(self.specimens, self.regression.batches, form, starts)

    def bend_p(self) -> float | None:
        """Return the p-value of the test that the Arrhenius line is straight, or None if there can be no test."""
        form = replace(self.form, free=sorted([*self.form.free, _BEND]))
        if len(self.specimens.ovens_c) < 3 or not _is_determined(self.specimens, form):
            return None
        bent = _fitted(self.specimens, self.regression.batches, form, self._values[None])
        return bent.regression.p_against(self.regression)


def exponential(estimate: Estimate) -> Estimate:
    """Return the estimate of a quantity from that of its logarithm. A bound beyond all reason is open."""
    lower, upper = (
        None if x is None or abs(x) > 100 else math.exp(x) for x in (estimate.lower, estimate.upper)
    )
    return Estimate(math.exp(min(estimate.value, 700)), lower, upper)


def fit_decline(specimens: Specimens, power: float | None = None, initial: float | None = None) -> Decline:
    """Return the most likely decline with no floor. `power` and the unaged median `initial` are fitted unless given.

    It raises `NoEstimateError`, or one of its two kinds here, where the data determine no decline.
    """
    if power is not None and not POWER_LIMITS[0] <= power <= POWER_LIMITS[1]:
        raise InputError(f"The power must lie between {POWER_LIMITS[0]:g} and {POWER_LIMITS[1]:g}.")
    first, batch = specimens.withdrawals
    aged_h = specimens.time_h[first][specimens.time_h[first] > 0]
    if not len(aged_h) or (len(first) < 2 and initial is None):
        raise NoEstimateError("All specimens have the same ageing time, so no decline can be fitted.")
    if not (specimens.sides == 0).any():
        raise NoEstimateError("No specimen broke at a value above zero, so no decline can be fitted.")
    batches = Batches.of(batch, specimens.logarithms, specimens.sides)
    wanted = {_LOSS: True, _LEVEL: initial is None, _POWER: power is None, _SLOPE: len(specimens.ovens_c) > 1}
    fixed = np.array([0, math.log(initial or 1), math.log(power or 1), 0, 0, 0], float)
    form = Form([place for place, free in wanted.items() if free], fixed, math.exp(np.log(aged_h).mean()))
    simpler = replace(form, free=[place for place in form.free if place != _POWER])
    determined = _is_determined(specimens, form)
    if not (determined or _is_determined(specimens, simpler)):
        raise NoEstimateError("There are too few withdrawals and broken specimens to fit a decline.")
    form = form if determined else simpler
    decline = _fitted(specimens, batches, form, _starts(specimens, form))
    if not _declines(decline):
        raise NoDeclineError("The values have not declined by more than their scatter explains.")
    if not determined:
        raise OpenPowerError(
            "There are too few withdrawals to show the shape of the decline, so no time is given.",
            advice="Assume a power of time to get one.",
        )
    return decline


def _declines(decline: Decline) -> bool:
    """Return whether the curve fits better than a level line."""
    batches, known = decline.regression.batches, _LEVEL not in decline.form.free
    level = decline.form.fixed[_LEVEL] if known else float(batches.counts @ batches.means) / batches.measured
    flat = linear_curve(np.ones((len(batches.counts), 0 if known else 1)))
    starts, limits = np.full((1, 0 if known else 1), level), _LIMITS[[] if known else [_LEVEL]]

    def curve(sets: np.ndarray) -> Means:
        means = flat(sets)
        return means._replace(value=means.value + (level if known else 0))

    return decline.regression.p_against(regress(batches, curve, starts, limits), by_batch=False) < SIGNIFICANT


def _conditions(specimens: Specimens) -> tuple[np.ndarray, np.ndarray]:
    first = specimens.withdrawals[0]
    return specimens.time_h[first], specimens.coolness(specimens.oven_c[first])


def _is_determined(specimens: Specimens, form: Form) -> bool:
    """Return whether the withdrawals with a measured value tell the parameters apart, and leave some scatter."""
    measured = specimens.sides == 0
    filled = np.bincount(specimens.withdrawals[1], measured) > 0
    typical = np.append(np.array([-1, 0, -0.7, 0.3, 0, 0.3])[form.free], 0)
    plain = replace(form, fixed=np.array([0, 0, -0.7, 0, 0, 0]))
    gradient = plain.means(typical[None], *_conditions(specimens)).gradient[0, filled]
    return bool(measured.sum() > len(form.free) and np.linalg.matrix_rank(gradient, 1e-8) == len(form.free))


def _starts(specimens: Specimens, form: Form) -> np.ndarray:
    """Return the best two of a grid of powers and slopes, at each of which the rest is a straight line."""
    powers = np.log(_TRIED_POWERS) if _POWER in form.free else form.fixed[[_POWER]]
    slopes = _TRIED_SLOPES if _SLOPE in form.free else (0.0,)
    grid = np.array([(0, 0, power, slope, 0, 0) for power in powers for slope in slopes], float)
    plain = replace(form, free=[_LOSS, _LEVEL, _POWER, _SLOPE])
    dose = -plain.means(grid[:, :5], *_conditions(specimens)).value
    sizes = np.bincount(specimens.withdrawals[1])
    weights, means = sizes / sizes.sum(), np.bincount(specimens.withdrawals[1], specimens.logarithms) / sizes
    free = _LEVEL in form.free
    centre, level = (dose @ weights, means @ weights) if free else (np.zeros(len(grid)), form.fixed[_LEVEL])
    spread = (dose - centre[:, None]) ** 2 @ weights + 1e-300
    loss = np.maximum(
        (dose - centre[:, None]) @ (weights * (level - means)) / spread, 1e-4 / dose.max(axis=1)
    )
    grid[:, _LOSS], grid[:, _LEVEL] = np.log(loss), level + loss * centre
    return grid[np.argsort((grid[:, [_LEVEL]] - loss[:, None] * dose - means) ** 2 @ weights)[:2]]


def _fitted(specimens: Specimens, batches: Batches, form: Form, starts: np.ndarray) -> Decline:
    time_h, coolness = _conditions(specimens)
    regression = regress(
        batches, lambda sets: form.means(sets, time_h, coolness), starts[:, form.free], _LIMITS[form.free]
    )
    return Decline(specimens, form, replace(regression, wary=True))
