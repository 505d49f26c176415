"""The fits of each group of a project's sample, before any bounds are worked out."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cablelife.engine.errors import MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import LAWS, Law
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import Modes, fit_modes
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.model.bounds import Asked, Bounds, Sides
from cablelife.engine.weibull.model.competing import Competing
from cablelife.engine.weibull.model.mixture import Mixture, fit_mixture
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.two_parameter import Model, fit_likelihood
from cablelife.engine.weibull.result import WeibullFit, fit_to
from cablelife.engine.weibull.samples import samples
from cablelife.engine.weibull.settings import LawSettings, ModelSettings

_FEWEST_IN_A_MODE = 3


class Curve(Protocol):
    """A fitted distribution of any form."""

    @property
    def log_likelihood(self) -> float: ...

    def method(self, wanted: Bounds) -> Bounds: ...

    def failed_by(self, value: float) -> float: ...

    def quantiles(self, shares: Sequence[float], asked: Asked, sketch: bool = False) -> list[Estimate]: ...


@dataclass(frozen=True, eq=False)
class Single:
    """One population with one failure mode."""

    fit: WeibullFit

    @property
    def model(self) -> Model:
        return self.fit._model

    @property
    def log_likelihood(self) -> float:
        return self.fit.log_likelihood

    def method(self, wanted: Bounds) -> Bounds:
        return self.fit.method(wanted)

    def failed_by(self, value: float) -> float:
        above = max(value - self.fit.threshold, 1e-300)
        return float(self.model.law.shares(self.fit.shape * np.log(above / self.fit.scale)))

    def quantiles(self, shares: Sequence[float], asked: Asked, sketch: bool = False) -> list[Estimate]:
        return self.fit._quantiles(shares, asked, sketch)

    def parameters(self, asked: Asked) -> dict[str, Estimate]:
        """With `sigma` in the place of `shape` for the lognormal."""
        law, found = self.model.law, self.fit.parameters(asked.confidence, asked.bounds, asked.sides)
        shape = found.pop("shape")
        if law.scatter != "shape" and asked.sides != "two":
            # The lower bound of σ is the upper bound of its reciprocal.
            other: Sides = "lower" if asked.sides == "upper" else "upper"
            shape = self.fit.parameters(asked.confidence, asked.bounds, other)["shape"]
        return {law.scatter: law.reported_bounds(shape), **found}

    def standard_errors(self) -> dict[str, float | None]:
        law, errors = self.model.law, self.fit.standard_errors()
        error = errors.pop("shape")
        return {law.scatter: error and error / self.fit.shape * law.reported(self.fit.shape), **errors}


@dataclass(frozen=True, eq=False)
class Group:
    whole: Single
    """The fit of all failures together, whatever their mode."""
    modes: Modes[Single]
    better: Competing | Mixture | None = None
    """The failure modes competing, or the mixture that was asked for."""
    notes: Sequence[str] = ()

    @property
    def curve(self) -> Curve:
        """What the answer comes from."""
        return self.better or self.whole


def chosen_law(context: Context) -> Law:
    return LAWS[context.settings(LawSettings).distribution]


def groups(context: Context) -> tuple[dict[str, Group], dict[str, str]]:
    """The chosen model for each group, or why there is none."""
    data, settings, law = context.shared(samples), context.settings(ModelSettings), chosen_law(context)
    if settings.form == "fixed" and settings.shape is None:
        raise MissingInputError(f"Give the {law.scatter} to assume.")
    found, refused = {}, {}
    for place, (name, sample) in enumerate(data.groups.items()):
        context.progress(place / len(data.groups), f"Fitting {name}")
        try:
            found[name] = _group(sample, data.modes[name], settings, law)
        except NoEstimateError as error:
            refused[name] = str(error)
    if not found:
        reasons = " ".join(data.about(*item) for item in list(refused.items())[:3])
        raise NoEstimateError(data.after_doubts(reasons), table=SAMPLE.key)
    return found, refused


def _group(sample: Sample, masks: Mapping[str, np.ndarray], settings: ModelSettings, law: Law) -> Group:
    def fit(own: Sample) -> Single:
        shape = law.reported(settings.shape) if settings.form == "fixed" and settings.shape else None
        estimator = settings.estimator if settings.form == "two" else "likelihood"
        return Single(fit_to(own, shape, settings.form == "three", estimator, law))

    whole = fit(sample)
    modes = fit_modes(masks, sample.counts, lambda failed: fit(sample.failing(failed)), _FEWEST_IN_A_MODE)
    if settings.form == "mixture":
        try:
            return Group(whole, modes, fit_mixture(whole.model))
        except NoEstimateError as error:
            return Group(whole, modes, notes=[f"{error} One population is shown instead."])
    if not modes.parts:
        return Group(whole, modes, notes=modes.warnings)
    if settings.form != "two" or settings.estimator != "likelihood":
        note = "The answer takes all failure modes as one. A combined life needs two parameters and maximum likelihood."
        return Group(whole, modes, notes=[note])
    rough = "In one mode's fit, a failure in another mode inside an interval counts as a survivor to mid-interval."
    notes = [*modes.warnings, *[rough] * bool((sample.failed != sample.exact).any())]
    return Group(whole, modes, Competing.of([part.model for _, part in modes.parts]), notes)


def under_the_other_law(context: Context) -> dict[str, tuple[Curve, float]]:
    """Each group's fit under it, and the log-likelihood of the chosen law's fit to weigh that against.

    A threshold, a fixed shape or a regression line is weighed by its plain two-parameter fit.
    """
    found: dict[str, tuple[Curve, float]] = {}
    fitted, law = context.shared(groups)[0], chosen_law(context)
    for place, (name, group) in enumerate(fitted.items()):
        context.progress(place / len(fitted), f"Trying the {law.other.name} distribution on {name}")
        sample = context.shared(samples).groups[name]
        with contextlib.suppress(NoEstimateError):
            if isinstance(group.better, Competing):
                other = Competing.of(
                    [fit_likelihood(part.model.sample, law.other) for _, part in group.modes.parts]
                )
                found[name] = other, group.better.log_likelihood
            elif group.better:
                found[name] = fit_mixture(fit_likelihood(sample, law.other)), group.better.log_likelihood
            else:
                own = fit_likelihood(sample, law).log_likelihood
                found[name] = Single(fit_to(sample, None, False, "likelihood", law.other)), own
    return found
