"""This module fits one population with one failure mode, with two parameters or with a threshold too."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.estimate import Estimate, checked_shares
from cablelife.engine.fitting.bounds import estimates_from_logs
from cablelife.engine.fitting.laws import Law
from cablelife.engine.weibull.model import bounds
from cablelife.engine.weibull.model.bounds import BOUNDS_NAMES, Bounds, BoundsRequest, Limits
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.threshold import ThresholdFit, fit_threshold
from cablelife.engine.weibull.model.two_parameter import Estimator, TwoParameterFit, fit_sample


@dataclass(frozen=True, eq=False)
class SingleFit:
    """A single fit is that of one population with one failure mode. Bounds are worked out on demand."""

    model: TwoParameterFit
    """The fit of the values above the threshold, if there is one."""
    threshold_fit: ThresholdFit | None = None
    threshold_wanted: bool = False

    @property
    def threshold(self) -> float:
        """Return the value below which nothing fails, which is 0 for two parameters."""
        return self.threshold_fit.value if self.threshold_fit else 0.0

    @property
    def log_likelihood(self) -> float:
        """Return the log-likelihood at the fitted parameters."""
        return self.model.log_likelihood

    def method(self, wanted: Bounds) -> Bounds:
        """Return the kind of bounds that are given when this kind is wanted."""
        if wanted not in BOUNDS_NAMES:
            raise InputError(f"Bounds are one of {', '.join(BOUNDS_NAMES)}; not “{wanted}”.")
        return "likelihood" if self.threshold_fit else bounds.available_bounds(self.model, wanted)

    def failed_by(self, value: float) -> float:
        """Return the share that has failed by a value."""
        above = max(value - self.threshold, 1e-300)
        return float(self.model.law.shares(self.model.shape * np.log(above / self.model.scale)))

    def quantiles(
        self, shares: Sequence[float], request: BoundsRequest, sketch: bool = False
    ) -> list[Estimate]:
        """Return the values by which these shares have failed, with bounds. A `sketch` calibrates only a few."""
        heights = self.model.law.heights(checked_shares(shares))
        deviate, method = request.deviate, self.method(request.bounds)

        def limits(model: TwoParameterFit, deviate: float, threshold: float) -> Limits:
            low, high = bounds.quantile_limits(
                model, heights, deviate, method, sketch and not self.threshold_fit
            )
            return _ln_plus(low, threshold), _ln_plus(high, threshold)

        logs = _ln_plus(self.model.ln_quantiles(heights), self.threshold)
        return request.estimates(logs, self._widest(deviate, limits))

    def parameters(self, request: BoundsRequest) -> dict[str, Estimate]:
        """Return `shape`, or `sigma` for the lognormal, then `scale`, and `threshold` where one was fitted."""
        deviate, method, law = request.deviate, self.method(request.bounds), self.model.law

        def limits(model: TwoParameterFit, deviate: float, threshold: float) -> Limits:
            of_scale = bounds.quantile_limits(model, np.zeros(1), deviate, method)
            low, high = np.hstack([bounds.shape_limits(model, deviate, method), of_scale])
            return low, high

        logs = np.log([self.model.shape, self.model.scale])
        shape, scale = estimates_from_logs(logs, *self._widest(deviate, limits))
        estimates = {law.scatter: law.reported_bounds(shape), "scale": scale}
        if self.threshold_fit:
            estimates["threshold"] = Estimate(self.threshold, *self.threshold_fit.bounds(deviate))
        return {key: request.on_sides(estimate) for key, estimate in estimates.items()}

    def standard_errors(self) -> dict[str, float | None]:
        """Return the error of each of `parameters`: None for a fixed shape, and where the usual theory gives none."""
        law, shape = self.model.law, self.model.shape
        of_shape, *others = (
            self.threshold_fit.standard_errors() if self.threshold_fit else bounds.standard_errors(self.model)
        )
        of_scatter = of_shape and of_shape / shape * law.reported(shape)
        return dict(zip((law.scatter, "scale", "threshold"), (of_scatter, *others), strict=False))

    def _widest(self, deviate: float, limits: Callable[[TwoParameterFit, float, float], Limits]) -> Limits:
        """Return the limits of the two-parameter fit, or their envelope over the plausible thresholds."""
        if self.threshold_fit:
            return self.threshold_fit.envelope(deviate, limits)
        return limits(self.model, deviate, 0.0)


def fit_single(
    sample: Sample, shape: float | None, threshold: bool, estimator: Estimator, law: Law
) -> SingleFit:
    """Return a sample's fit, with a fixed `shape` or a threshold if wanted. With no likely threshold it has none."""
    if threshold and (shape is not None or estimator != "likelihood"):
        raise InputError("Three parameters are fitted by plain maximum likelihood, with a free shape.")
    model = fit_sample(sample, estimator, shape, law)
    threshold_fit = fit_threshold(sample, law) if threshold else None
    return SingleFit(threshold_fit.model if threshold_fit else model, threshold_fit, threshold)


def _ln_plus(logs: np.ndarray, threshold: float) -> np.ndarray:
    return np.logaddexp(logs, math.log(threshold)) if threshold else logs
