"""This module fits each group of a project's sample, before any bounds are worked out."""

from collections.abc import Sequence
from dataclasses import dataclass

from cablelife.engine.errors import MissingInputError, NoEstimateError
from cablelife.engine.fitting.laws import LAWS, Law
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import Modes, fit_modes
from cablelife.engine.project.per_group import PerGroup, per_group, refusal_from
from cablelife.engine.weibull.model.competing import CompetingModes
from cablelife.engine.weibull.model.mixture import Mixture, fit_mixture
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.single import SingleFit, fit_single
from cablelife.engine.weibull.model.two_parameter import fit_likelihood
from cablelife.engine.weibull.samples import Samples, samples
from cablelife.engine.weibull.settings import LawSettings, ModelSettings

_FEWEST_IN_A_MODE = 3

FittedDistribution = SingleFit | CompetingModes | Mixture
"""Each of these has `log_likelihood`, `method`, `failed_by` and `quantiles`."""


@dataclass(frozen=True, eq=False)
class GroupFit:
    """A group's fit holds that of all its failures, that of each failure mode, and any combination of fits."""

    whole: SingleFit
    """The fit of all failures together, whatever their mode."""
    modes: Modes[SingleFit]
    composite: CompetingModes | Mixture | None = None
    """The failure modes competing, or the mixture that was asked for."""
    notes: Sequence[Note] = ()

    @property
    def distribution(self) -> FittedDistribution:
        """Return the fit that the answer comes from."""
        return self.composite or self.whole


def chosen_law(context: Context) -> Law:
    """Return the law that the user chose, Weibull or lognormal."""
    return LAWS[context.settings(LawSettings).distribution]


def group_fits(context: Context) -> PerGroup[GroupFit]:
    """Return the chosen model's fit for each group. If no group has one, raise `NoEstimateError`."""
    data, settings, law = context.shared(samples), context.settings(ModelSettings), chosen_law(context)
    if settings.form == "fixed" and settings.shape is None:
        raise MissingInputError(f"The {law.scatter} to assume is not given.", advice="Give it.")
    fits = per_group(
        data.groups, lambda name: _fit_group(data, name, settings, law), context.progress, "Fitting"
    )
    if not fits.results:
        raise refusal_from([*data.doubts, *fits.refusals[:3]], data.spec.key)
    return fits


def _fit_group(data: Samples, name: str, settings: ModelSettings, law: Law) -> GroupFit:
    sample, masks = data.groups[name], data.modes[name]
    shape = law.reported(settings.shape) if settings.form == "fixed" and settings.shape else None
    estimator = settings.estimator if settings.form == "two" else "likelihood"

    def fit(part: Sample) -> SingleFit:
        return fit_single(part, shape, settings.form == "three", estimator, law)

    whole = fit(sample)
    modes = fit_modes(
        masks, sample.counts, lambda failed: fit(sample.with_failures(failed)), _FEWEST_IN_A_MODE
    )
    if settings.form == "mixture":
        try:
            return GroupFit(whole, modes, fit_mixture(whole.model))
        except NoEstimateError as error:
            note = Note.caution("no_mixture", f"{error.fact} One population is shown instead.", error.advice)
            return GroupFit(whole, modes, notes=[note])
    if not modes.parts:
        return GroupFit(whole, modes, notes=modes.warnings)
    if settings.form != "two" or settings.estimator != "likelihood":
        fact = "The answer takes all failure modes as one. A combined life needs two parameters and maximum likelihood."
        return GroupFit(whole, modes, notes=[Note.caution("modes_not_combined", fact)])
    notes = list(modes.warnings)
    if sample.in_interval.any():
        fact = "In one mode's fit, a failure in another mode inside an interval counts as a survivor to mid-interval."
        notes.append(Note.caution("modes_in_intervals", fact))
    return GroupFit(whole, modes, CompetingModes.of([part.model for part in modes.parts]), notes)


def fits_under_other_law(context: Context) -> dict[str, tuple[FittedDistribution, float]]:
    """Return each group's fit under the law that was not chosen, and the chosen law's ln L to weigh it against.

    A threshold, a fixed shape or a regression line is weighed by its plain two-parameter fit.
    """
    fitted, law = context.shared(group_fits).results, chosen_law(context)

    def refit(name: str) -> tuple[FittedDistribution, float]:
        sample, composite = context.shared(samples).groups[name], fitted[name].composite
        if isinstance(composite, CompetingModes):
            modes = [fit_likelihood(part.model.sample, law.other) for part in fitted[name].modes.parts]
            return CompetingModes.of(modes), composite.log_likelihood
        other = fit_likelihood(sample, law.other)
        if composite:
            return fit_mixture(other), composite.log_likelihood
        return SingleFit(other), fit_likelihood(sample, law).log_likelihood

    return per_group(fitted, refit, context.progress, f"Trying the {law.other.name} distribution on").results
