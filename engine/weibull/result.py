"""The public face of a Weibull fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError
from cablelife.engine.estimate import Estimate, checked_shares
from cablelife.engine.fitting.bounds import from_logs
from cablelife.engine.fitting.calibration import FEWEST_FAILURES, uncalibrated
from cablelife.engine.fitting.laws import WEIBULL, Law
from cablelife.engine.weibull.model.bounds import (
    BOUNDS_NAMES,
    Asked,
    Bounds,
    Limits,
    Sides,
    is_pivotal,
    quantile_limits,
    shape_limits,
    sided,
    standard_errors,
    usable,
)
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.threshold import Threshold, fit_threshold
from cablelife.engine.weibull.model.two_parameter import Estimator, Model, fit_sample

_FEW_FAILURES = {"likelihood": 20, "fisher": 100, "pivotal": 0, "calibrated": FEWEST_FAILURES}
"""Below these, the lower bound on B10 is too high markedly more often than it claims."""


@dataclass(frozen=True, eq=False)
class WeibullFit:
    """F(x) = 1 − exp(−((x − threshold) / scale)^shape). Bounds are worked out on demand."""

    shape: float
    scale: float
    threshold: float
    log_likelihood: float
    _model: Model = field(repr=False)
    _three: Threshold | None = field(default=None, repr=False)
    _notes: tuple[str, ...] = field(default=(), repr=False)

    def quantile(
        self, p: float, confidence: float = 0.95, bounds: Bounds = "likelihood", sides: Sides = "two"
    ) -> Estimate:
        """The value by which the share `p` has failed."""
        return self.quantiles([p], confidence, bounds, sides)[0]

    def quantiles(
        self,
        shares: Sequence[float],
        confidence: float = 0.95,
        bounds: Bounds = "likelihood",
        sides: Sides = "two",
    ) -> list[Estimate]:
        return self._quantiles(shares, Asked(confidence, bounds, sides))

    def _quantiles(self, shares: Sequence[float], asked: Asked, sketch: bool = False) -> list[Estimate]:
        heights = self._model.law.heights(checked_shares(shares))
        deviate, method, sides = asked.deviate, self.method(asked.bounds), asked.sides
        logs = self._model.ln_quantiles(heights)
        if self._three is None:
            return sided(
                from_logs(logs, *quantile_limits(self._model, heights, deviate, method, sketch)), sides
            )

        def limits(model: Model, left: float, threshold: float) -> Limits:
            low, high = quantile_limits(model, heights, left, method)
            return _plus(low, threshold), _plus(high, threshold)

        return sided(from_logs(_plus(logs, self.threshold), *self._three.envelope(deviate, limits)), sides)

    def parameters(
        self, confidence: float = 0.95, bounds: Bounds = "likelihood", sides: Sides = "two"
    ) -> dict[str, Estimate]:
        """`shape` and `scale`, and `threshold` where one was fitted."""
        deviate, method = Asked(confidence, bounds, sides).deviate, self.method(bounds)

        def limits(model: Model, left: float, threshold: float = 0) -> Limits:
            both = shape_limits(model, left, method), quantile_limits(model, np.zeros(1), left, method)
            low, high = np.concatenate(both, axis=1)
            return low, high

        found = limits(self._model, deviate) if self._three is None else self._three.envelope(deviate, limits)
        estimates = from_logs(np.log([self.shape, self.scale]), *found)
        if self._three:
            estimates.append(Estimate(self.threshold, *self._three.bounds(deviate)))
        return dict(zip(("shape", "scale", "threshold"), sided(estimates, sides), strict=False))

    def standard_errors(self) -> dict[str, float | None]:
        """Under the names of `parameters`. None for a fixed shape, and where the usual theory gives none."""
        errors = self._three.standard_errors() if self._three else standard_errors(self._model)
        return dict(zip(("shape", "scale", "threshold"), errors, strict=False))

    def method(self, bounds: Bounds = "likelihood") -> Bounds:
        """The kind of bounds that is given when these are asked for."""
        if bounds not in BOUNDS_NAMES:
            raise InputError(f"Bounds are one of {', '.join(BOUNDS_NAMES)}; not “{bounds}”.")
        return "likelihood" if self._three else usable(self._model, bounds)

    def warnings(self, bounds: Bounds = "likelihood") -> list[str]:
        """What to know about the fit and about bounds of this kind."""
        return [*self._notes, *self._cautions(bounds)]

    def _cautions(self, bounds: Bounds) -> Iterator[str]:
        model, method = self._model, self.method(bounds)
        failures = model.sample.failures
        if method != bounds and method == "likelihood":
            yield from self._why_not(bounds)
        if method == "pivotal" and not model.pattern.exact:
            yield "The pivotal bounds are approximate: they are exact only if survivors left the test at a failure."
        if not (method == "calibrated" and is_pivotal(model)):
            advice = " Calibrated bounds allow for that." * (bounds != "calibrated" and not self._three)
            yield from (text + advice for text in few_failures(failures, method))
        if model.fixed_shape:
            assumed = f"The {model.law.scatter} is assumed to be {model.law.reported(self.shape):g}."
            yield f"{assumed} The bounds hold only if that is right."
        if self._three and self._three.irregular:
            yield "With a threshold and a shape of 2 or less, the usual theory fails and the bounds are only a guide."

    def _why_not(self, bounds: Bounds) -> Iterator[str]:
        if self._three or bounds == "pivotal":
            need = (
                "two parameters" if self._three else "2 to 2,000 failures at known values, and no late entry"
            )
            yield f"The bounds are likelihood-ratio ones, since {BOUNDS_NAMES[bounds]} bounds need {need}."
        else:
            yield from uncalibrated(self._model.sample.failures)


def few_failures(failures: int, method: Bounds, where: str = "") -> Iterator[str]:
    if failures < _FEW_FAILURES[method]:
        fault = "may be" if method == "calibrated" else "are"
        few = f"With only {failures} failed {where}".strip()
        yield f"{few}, {BOUNDS_NAMES[method]} bounds on low quantiles {fault} too hopeful."


def fit(
    values: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    counts: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    after: ArrayLike | None = None,
    shape: float | None = None,
    threshold: bool = False,
    estimator: Estimator = "likelihood",
) -> WeibullFit:
    """Fits a Weibull distribution. Raises `InputError` for unusable input, or where there is no finite estimate.

    `failed` is false for a survivor. `after` is the value at which a failed unit was last seen sound: 0 for left
    censoring, NaN for a failure at a known value. `entry` is the value from which a unit was watched.

    >>> result = fit([10, 30, 45, 49, 82, 90, 96, 100], failed=[0, 1, 0, 1, 1, 1, 1, 0])
    >>> round(result.shape, 3), round(result.scale, 2)
    (3.017, 87.96)
    """
    return fit_to(Sample.of(values, failed, counts, entry, after), shape, threshold, estimator)


def fit_to(
    sample: Sample, shape: float | None, threshold: bool, estimator: Estimator, law: Law = WEIBULL
) -> WeibullFit:
    if threshold and (shape is not None or estimator != "likelihood"):
        raise InputError("Three parameters are fitted by plain maximum likelihood, with a free shape.")
    model = fit_sample(sample, estimator, shape, law)
    three = fit_threshold(sample, law) if threshold else None
    if three:
        return WeibullFit(
            three.model.shape, three.model.scale, three.value, three.model.log_likelihood, three.model, three
        )
    note = (
        "The three-parameter likelihood has no interior maximum for a threshold between zero and the first "
        "failure, so the two-parameter fit is shown."
    )
    return WeibullFit(
        model.shape, model.scale, 0.0, model.log_likelihood, model, None, (note,) if threshold else ()
    )


def _plus(logs: np.ndarray, threshold: float) -> np.ndarray:
    return np.logaddexp(logs, math.log(threshold)) if threshold else logs
