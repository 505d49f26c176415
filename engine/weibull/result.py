"""This module is the public face of a Weibull fit, and words the notes on one fit and its bounds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.calibration import FEWEST_FAILURES, uncalibrated_notes
from cablelife.engine.fitting.laws import Distribution, law_named
from cablelife.engine.notes import Note
from cablelife.engine.phrases import in_digits
from cablelife.engine.weibull.model.bounds import BOUNDS_NAMES, Bounds, BoundsRequest, Sides, has_exact_pivots
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.single import SingleFit, fit_single
from cablelife.engine.weibull.model.two_parameter import Estimator

_FEW_FAILURES = {"likelihood": 20, "fisher": 100, "pivotal": 0, "calibrated": FEWEST_FAILURES}
"""Below these, the lower bound on B10 is too high markedly more often than it claims."""


@dataclass(frozen=True, eq=False)
class WeibullFit:
    """A Weibull fit gives F(x) = 1 − exp(−((x − threshold) / scale)^shape). Bounds are worked out on demand.

    For the lognormal, `shape` is σ and `scale` is the median, as in SciPy.
    """

    shape: float
    scale: float
    threshold: float
    log_likelihood: float
    _fit: SingleFit = field(repr=False)

    def quantile(
        self, p: float, confidence: float = 0.95, bounds: Bounds = "likelihood", sides: Sides = "two"
    ) -> Estimate:
        """Return the value by which the share `p` has failed, with its bounds."""
        return self.quantiles([p], confidence, bounds, sides)[0]

    def quantiles(
        self,
        shares: Sequence[float],
        confidence: float = 0.95,
        bounds: Bounds = "likelihood",
        sides: Sides = "two",
    ) -> list[Estimate]:
        """Return the value by which each of these shares has failed, with its bounds."""
        return self._fit.quantiles(shares, BoundsRequest(confidence, bounds, sides))

    def parameters(
        self, confidence: float = 0.95, bounds: Bounds = "likelihood", sides: Sides = "two"
    ) -> dict[str, Estimate]:
        """Return `shape` and `scale` with their bounds, and `threshold` where one was fitted."""
        return self._fit.parameters(BoundsRequest(confidence, bounds, sides))

    def standard_errors(self) -> dict[str, float | None]:
        """Return the error of each of `parameters`: None for a fixed shape, and where the usual theory gives none."""
        return self._fit.standard_errors()

    def method(self, bounds: Bounds = "likelihood") -> Bounds:
        """Return the kind of bounds that is given when these are asked for."""
        return self._fit.method(bounds)

    def warnings(self, bounds: Bounds = "likelihood") -> list[str]:
        """Return what to know about the fit and about bounds of this kind, in sentences."""
        return [note.on_screen for note in fit_notes(self._fit, bounds)]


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
    distribution: Distribution = "weibull",
) -> WeibullFit:
    """Fit a "weibull" or "lognormal" distribution. Unusable input, or data with no finite estimate, raise `InputError`.

    `failed` is false for a survivor. `after` is the value at which a failed unit was last seen sound: 0 for left
    censoring, NaN for a failure at a known value. `entry` is the value from which a unit was watched.

    >>> result = fit([10, 30, 45, 49, 82, 90, 96, 100], failed=[0, 1, 0, 1, 1, 1, 1, 0])
    >>> round(result.shape, 3), round(result.scale, 2)
    (3.017, 87.96)
    """
    law, sample = law_named(distribution), Sample.of(values, failed, counts, entry, after)
    single = fit_single(sample, shape and law.reported(shape), threshold, estimator, law)
    model = single.model
    return WeibullFit(law.reported(model.shape), model.scale, single.threshold, single.log_likelihood, single)


def fit_notes(single: SingleFit, wanted: Bounds) -> Iterator[Note]:
    """Yield the cautions on a fit, and on its bounds when this kind is wanted."""
    model, with_threshold, method = single.model, single.threshold_fit, single.method(wanted)
    if single.threshold_wanted and not with_threshold:
        yield Note.caution(
            "no_threshold",
            "The three-parameter likelihood has no interior maximum for a threshold between zero and the first "
            "failure, so the two-parameter fit is shown.",
        )
    if method == "likelihood" != wanted:
        yield from _replaced_bounds_notes(single, wanted)
    if method == "pivotal" and not model.pattern.exact:
        yield Note.caution(
            "pivots_approximate",
            "The pivotal bounds are approximate: they are exact only if survivors left the test at a failure.",
        )
    if not (method == "calibrated" and has_exact_pivots(model)):
        advice = "" if wanted == "calibrated" or with_threshold else "Calibrated bounds allow for that."
        yield from few_failures_notes(model.sample.failures, method, advice=advice)
    if model.fixed_shape:
        assumed = f"The {model.law.scatter} is assumed to be {in_digits(model.law.reported(model.shape))}."
        yield Note.caution("fixed_shape", f"{assumed} The bounds hold only if that is right.")
    if with_threshold and with_threshold.irregular:
        yield Note.caution(
            "irregular_threshold",
            "With a threshold and a shape of 2 or less, the usual theory fails and the bounds are only a guide.",
        )


def _replaced_bounds_notes(single: SingleFit, wanted: Bounds) -> list[Note]:
    if not single.threshold_fit and wanted != "pivotal":
        return uncalibrated_notes(single.model.sample.failures)
    need = (
        "two parameters" if single.threshold_fit else "2 to 2,000 failures at known values, and no late entry"
    )
    fact = f"The bounds are likelihood-ratio ones, since {BOUNDS_NAMES[wanted]} bounds need {need}."
    return [Note.caution("bounds_replaced", fact)]


def few_failures_notes(
    failures: int, method: Bounds, *, in_mode: bool = False, advice: str = ""
) -> Iterator[Note]:
    """Yield a caution if so few have failed, in all or in one mode, that bounds of this kind are too hopeful."""
    if failures < _FEW_FAILURES[method]:
        few = f"With only {failures} failed{' in one mode' if in_mode else ''}"
        verb = "may be" if method == "calibrated" else "are"
        fact = f"{few}, {BOUNDS_NAMES[method]} bounds on low quantiles {verb} too hopeful."
        yield Note.caution("few_failures_in_mode" if in_mode else "few_failures", fact, advice)
