"""This module pools the specimens' own curves into one calibration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import plain_number
from cablelife.engine.tandelta.model.calibration import LARGEST_DEVIATION, Calibration, Scatter
from cablelife.engine.tandelta.model.climbs import LN_C, Climb
from cablelife.engine.tandelta.model.critical import CriticalValue
from cablelife.engine.tandelta.model.curve import Curve
from cablelife.engine.tandelta.model.student import student_deviate

_FEWEST_FOR_A_RANGE = 3


@dataclass(frozen=True, eq=False)
class PooledFit:
    """A pooled fit is the one curve of all specimens that climbed, with the errors of its constants."""

    climbs: Sequence[Climb]
    c_index: int
    """The place of the shared c in the grid."""
    logs: np.ndarray
    """The logarithms of a, b and c."""
    errors: np.ndarray
    """The standard errors of those logarithms, by the jackknife over specimens."""

    @property
    def curve(self) -> Curve:
        """Return the pooled curve, at the reference stress of the ageing test."""
        return Curve(*np.exp(self.logs).tolist())

    @property
    def onsets_h(self) -> dict[str, float]:
        """Return the start of region III of each specimen with a climb, by name and in summarised ageing time."""
        return {climb.path.name: climb.onset_h(self.c_index) for climb in self.climbs}

    @property
    def reading_deviation(self) -> float:
        """Return the relative standard deviation of a reading about its specimen's curve."""
        squares = max(0.0, sum(climb.profile.squares[self.c_index] for climb in self.climbs))
        # At one c, each specimen's fit uses up three degrees of freedom.
        freedom = sum(len(climb.path.time_h) - climb.settling - 3 for climb in self.climbs)
        return math.sqrt(squares / max(1, freedom))

    def estimates(self, confidence: float, time_error: float) -> dict[str, Estimate]:
        """Return `a_h`, `b_e3` and `c` with their bounds. `time_error` is the standard error of ln summarised time."""
        # The grid of c, and the spline over it, resolve no finer than this.
        finest = np.array([2, 0.1, 1]) * (LN_C[1] - LN_C[0])
        errors = np.maximum(np.hypot(self.errors, [time_error, 0, 0]), finest)
        # One specimen leaves no degree of freedom, so its widths are NaN and its bounds are open.
        widths = student_deviate(len(self.climbs) - 1, confidence) * errors
        return {
            name: Estimate(
                math.exp(log), *(math.exp(log + w) if width < 50 else None for w in (-width, width))
            )
            for name, log, width in zip(("a_h", "b_e3", "c"), self.logs, widths, strict=True)
        }

    def scatter(self, critical: CriticalValue) -> Scatter | None:
        """Return what a prediction's range is drawn from, or None if the specimens are too few."""
        if len(self.climbs) < _FEWEST_FOR_A_RANGE:
            return None
        _, ln_b, ln_span, _ = np.array([climb.profile for climb in self.climbs]).swapaxes(0, 1)
        covariance = np.cov(ln_span[:, self.c_index], ln_b[:, self.c_index])
        span, level = np.sqrt(np.diag(covariance)).tolist()
        near = slice(max(0, self.c_index - 40), self.c_index + 41)
        fit = critical.fit if critical.breakdowns > 1 else None
        return Scatter(
            specimens=len(self.climbs),
            span_deviation=min(span, LARGEST_DEVIATION),
            level_deviation=min(level, LARGEST_DEVIATION),
            correlation=float(np.clip(covariance[0, 1] / max(span * level, 1e-300), -1, 1)),
            reading_deviation=min(self.reading_deviation, LARGEST_DEVIATION),
            c_error=min(float(self.errors[2]), LARGEST_DEVIATION),
            span_by_c=float(np.clip(np.polyfit(LN_C[near], ln_span[:, near].mean(axis=0), 1)[0], -100, 100)),
            critical_shape=fit.shape if fit else None,
            critical_scale_e3=fit.scale if fit else None,
            breakdowns=max(2, critical.breakdowns),
        )

    def calibration(self, critical: CriticalValue) -> Calibration:
        """Return the calibration from this curve and critical tan δ, as yet without its conditions and factors."""
        curve = self.curve
        if critical.value_e3 <= curve.b_e3:
            raise NoEstimateError(
                f"The critical tan δ, {plain_number(critical.value_e3)} ‰, is not above the level of region II, "
                f"{plain_number(curve.b_e3)} ‰: many specimens broke down with no climb to warn of it.",
            )
        return Calibration.of(
            vars(curve) | {"critical_e3": critical.value_e3, "scatter": self.scatter(critical)}
        )


def pool_climbs(climbs: Sequence[Climb]) -> PooledFit:
    """Return the curve whose c is shared, and whose a and b are the geometric means of the specimens' own."""
    if not climbs:
        raise NoEstimateError(
            "No specimen shows a climb of tan δ, so there is no region III to fit. A specimen needs five "
            "readings or more, with three on a rise that stands clear of their scatter.",
        )
    squares, ln_b, ln_span, _ = np.array([climb.profile for climb in climbs]).swapaxes(0, 1)
    logs = np.array([ln_span + np.exp(LN_C) * ln_b, ln_b, np.broadcast_to(LN_C, ln_b.shape)])
    at, count = int(squares.sum(axis=0).argmin()), len(climbs)
    without = (squares.sum(axis=0) - squares).argmin(axis=1)
    others = (logs.sum(axis=1)[:, without] - logs[:, np.arange(count), without]) / max(1, count - 1)
    return PooledFit(climbs, at, logs[:, :, at].mean(axis=1), np.sqrt((count - 1) * others.var(axis=1)))
