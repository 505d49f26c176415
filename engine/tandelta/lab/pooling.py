"""From the specimens' own curves to one calibration, its ageing factor, and its back-test."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.progress import Progress, silent
from cablelife.engine.tandelta.calibration import Calibration, Scatter
from cablelife.engine.tandelta.lab.climbs import LN_C, Climb, Path
from cablelife.engine.tandelta.lab.columns import SERIES
from cablelife.engine.tandelta.lab.critical import Critical
from cablelife.engine.tandelta.model.curve import Curve
from cablelife.engine.tandelta.model.prediction import predict

FEWEST_FOR_A_RANGE = 3
_MOST_HELD_OUT = 60
_STAGES = np.array([0.2, 0.4, 0.6, 0.8])
"""The back-test predicts from these shares of the way through region III."""


def student(freedom: ArrayLike, confidence: float) -> np.ndarray:
    from scipy.special import stdtrit

    return np.asarray(stdtrit(freedom, 0.5 + confidence / 2))


@dataclass(frozen=True, eq=False)
class Pool:
    climbs: Sequence[Climb]
    at: int
    """The place of the shared c in the grid."""
    logs: np.ndarray
    """The logarithms of a, b and c."""
    errors: np.ndarray
    """Of those logarithms, by the jackknife over specimens."""

    @property
    def curve(self) -> Curve:
        return Curve(*np.exp(self.logs).tolist())

    @property
    def reading_deviation(self) -> float:
        squares = max(0.0, sum(one.profile.squares[self.at] for one in self.climbs))
        return math.sqrt(squares / max(1, sum(one.freedom for one in self.climbs)))

    def estimates(self, confidence: float, time_error: float = 0) -> list[Estimate]:
        """The constants a, b and c, with their bounds."""
        if len(self.climbs) < 2:
            return [Estimate(math.exp(log), None, None) for log in self.logs]
        # The grid of c, and the spline over it, resolve no finer than this.
        errors = np.maximum(
            np.hypot(self.errors, [time_error, 0, 0]), np.array([2, 0.1, 1]) * (LN_C[1] - LN_C[0])
        )
        widths = student(len(self.climbs) - 1, confidence) * errors
        return [
            Estimate(math.exp(log), *(math.exp(log + w) if width < 50 else None for w in (-width, width)))
            for log, width in zip(self.logs, widths, strict=True)
        ]

    def scatter(self, critical: Critical) -> Scatter | None:
        if len(self.climbs) < FEWEST_FOR_A_RANGE:
            return None
        ln_b, ln_span = np.array([[one.profile.ln_b, one.profile.ln_span] for one in self.climbs]).swapaxes(
            0, 1
        )
        covariance = np.cov(ln_span[:, self.at], ln_b[:, self.at])
        span, level = np.sqrt(np.diag(covariance)).tolist()
        near = slice(max(0, self.at - 40), self.at + 41)
        fit = critical.fit if critical.breakdowns > 1 else None
        return Scatter(
            specimens=len(self.climbs),
            span_deviation=min(span, 20),
            level_deviation=min(level, 20),
            correlation=float(np.clip(covariance[0, 1] / max(span * level, 1e-300), -1, 1)),
            reading_deviation=min(self.reading_deviation, 20),
            c_error=min(float(self.errors[2]), 20),
            span_by_c=float(np.clip(np.polyfit(LN_C[near], ln_span[:, near].mean(axis=0), 1)[0], -100, 100)),
            critical_shape=fit.shape if fit else None,
            critical_scale_e3=fit.scale if fit else None,
            breakdowns=max(2, critical.breakdowns),
        )

    def calibration(self, critical: Critical) -> Calibration:
        curve = self.curve
        if critical.value_e3 <= curve.b_e3:
            raise NoEstimateError(
                f"The critical tan δ, {critical.value_e3:.3g}×10⁻³, is not above the level of region II, "
                f"{curve.b_e3:.3g}×10⁻³: many specimens broke down with no climb to warn of it.",
                table=SERIES.key,
            )
        return Calibration.of(
            vars(curve) | {"critical_e3": critical.value_e3, "scatter": self.scatter(critical)}
        )


def pool(climbs: Sequence[Climb]) -> Pool:
    """c is shared; a and b are the geometric means of the specimens' own."""
    if not climbs:
        raise NoEstimateError(
            "No specimen shows a climb of tan δ, so there is no region III to fit. A specimen needs five "
            "readings or more, with three on a rise that stands clear of their scatter.",
            table=SERIES.key,
        )
    squares, ln_b, ln_span, _ = np.array([one.profile for one in climbs]).swapaxes(0, 1)
    own = np.array([ln_span + np.exp(LN_C) * ln_b, ln_b, np.broadcast_to(LN_C, ln_b.shape)])
    at, count = int(squares.sum(axis=0).argmin()), len(climbs)
    without = (squares.sum(axis=0) - squares).argmin(axis=1)
    others = (own.sum(axis=1)[:, without] - own[:, np.arange(count), without]) / max(1, count - 1)
    return Pool(climbs, at, own[:, :, at].mean(axis=1), np.sqrt((count - 1) * others.var(axis=1)))


class AgeingFactor(NamedTuple):
    estimate: Estimate
    error: float
    """Relative, of the reciprocal."""
    level_e3: float
    service_years: np.ndarray
    reached_h: np.ndarray
    names: list[str]


def ageing_factor(pooled: Pool, critical_e3: float, confidence: float) -> AgeingFactor:
    """The line of the time to one tan δ against service age. Through two ages it is (L₃ − L₂)/(t₂ − t₁)."""
    level_e3 = math.sqrt(pooled.curve.b_e3 * critical_e3)
    aged = [one for one in pooled.climbs if not math.isnan(one.path.service_years)]
    years = np.array([one.path.service_years for one in aged])
    if len(set(years)) < 2:
        raise NoEstimateError("It needs specimens of two or more service ages that reached region III.")
    reached_h = np.array([one.onset_h(pooled.at) + one.curve(pooled.at).time_h(level_e3) for one in aged])
    apart_h = (years - years.mean()) * HOURS_PER_YEAR
    slope = float(-(apart_h @ reached_h) / (apart_h @ apart_h))
    if slope <= 1e-9:
        raise NoEstimateError("The specimens with more years of service did not climb any sooner.")
    if len(aged) < 3:
        error, estimate = 1.0, Estimate(1 / slope, None, None)
    else:
        # Older specimens scatter less, so each residual speaks for itself, corrected for its leverage.
        leverage = np.minimum(1 / len(aged) + apart_h**2 / (apart_h @ apart_h), 0.99)
        residuals = reached_h - reached_h.mean() + slope * apart_h
        robust = np.linalg.norm(apart_h * residuals / np.sqrt(1 - leverage)) / (apart_h @ apart_h)
        plain = np.linalg.norm(residuals) / math.sqrt((len(aged) - 2) * (apart_h @ apart_h))
        error = float(max(robust, plain)) / slope
        width = float(student(len(aged) - 2, confidence)) * error
        estimate = Estimate(1, 1 / (1 + width), 1 / (1 - width) if width < 1 else None).scaled(1 / slope)
    return AgeingFactor(estimate, min(error, 20), level_e3, years, reached_h, [one.path.name for one in aged])


class Trial(NamedTuple):
    specimen: str
    reading_e3: float
    true_h: float
    likely_h: float
    early_h: float
    late_h: float

    @property
    def covered(self) -> bool:
        return self.early_h <= self.true_h <= self.late_h


def back_test(
    paths: Sequence[Path],
    climbs: Sequence[Climb],
    critical_of: Callable[[Sequence[Path]], Critical],
    confidence: float,
    progress: Progress = silent,
) -> list[Trial]:
    """Predicts each specimen that broke down from a calibration on the others, in laboratory time."""
    broken = [path for path in paths if path.failed]
    broken = broken[:: math.ceil(len(broken) / _MOST_HELD_OUT) or 1]
    trials = []
    for place, path in enumerate(broken):
        progress(place / len(broken), "Back-testing")
        try:
            critical = critical_of([one for one in paths if one is not path])
            made = pool([one for one in climbs if one.path is not path]).calibration(critical)
        except InputError:
            continue
        if made.scatter is None:
            continue
        levels_e3 = made.curve.reading_e3(_STAGES * made.curve.time_h(made.critical_e3))
        # The first reading from which the series stays above the level, so that region I does not count.
        floor_e3 = np.minimum.accumulate(path.reading_e3[::-1])[::-1]
        picked = np.unique(np.searchsorted(floor_e3, levels_e3))
        picked = picked[picked < len(floor_e3) - 1]
        readings_e3, true_h = path.reading_e3[picked], max(path.end_h, path.time_h[-1]) - path.time_h[picked]
        rows = np.array([readings_e3, true_h, *predict(made, readings_e3, confidence)]).T
        trials += [Trial(path.name, *row) for row in rows.tolist()]
    return trials
