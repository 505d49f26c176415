"""This module fits each group of a project's sample, before any bounds are worked out."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cablelife.engine.errors import MissingInputError, NoEstimateError
from cablelife.engine.fitting.laws import LAWS, Law
from cablelife.engine.notes import Note, paper_text
from cablelife.engine.phrases import sentences
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import Modes, fit_modes
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.model.competing import CompetingModes
from cablelife.engine.weibull.model.mixture import Mixture, fit_mixture
from cablelife.engine.weibull.model.sample import Sample
from cablelife.engine.weibull.model.single import SingleFit, fit_single
from cablelife.engine.weibull.model.two_parameter import fit_likelihood
from cablelife.engine.weibull.samples import samples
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


class GroupFits(NamedTuple):
    """These are the groups that have a fit, and for each of the others the note that says why it has none."""

    fitted: Mapping[str, GroupFit]
    refused: Mapping[str, Note]


def chosen_law(context: Context) -> Law:
    """Return the law that the user chose, Weibull or lognormal."""
    return LAWS[context.settings(LawSettings).distribution]


def group_fits(context: Context) -> GroupFits:
    """Return the chosen model's fit for each group. If no group has one, raise `NoEstimateError`."""
    data, settings, law = context.shared(samples), context.settings(ModelSettings), chosen_law(context)
    if settings.form == "fixed" and settings.shape is None:
        raise MissingInputError(f"The {law.scatter} to assume is not given.", advice="Give it.")
    fitted, refused = {}, {}
    for place, (name, sample) in enumerate(data.groups.items()):
        context.progress(place / len(data.groups), f"Fitting {name}")
        try:
            fitted[name] = _fit_group(sample, data.modes[name], settings, law)
        except NoEstimateError as error:
            refused[name] = error.as_note("not_fitted")
    if not fitted:
        reasons = [
            note.about(f"Group “{name}”") if len(refused) > 1 else note for name, note in refused.items()
        ]
        notes = [*data.doubts, *reasons[:3]]
        advice = sentences(*dict.fromkeys(note.advice for note in notes))
        raise NoEstimateError(paper_text(notes), advice=advice, table=SAMPLE.key)
    return GroupFits(fitted, refused)


def _fit_group(
    sample: Sample, masks: Mapping[str, np.ndarray], settings: ModelSettings, law: Law
) -> GroupFit:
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
    if (sample.failed != sample.exact).any():
        fact = "In one mode's fit, a failure in another mode inside an interval counts as a survivor to mid-interval."
        notes.append(Note.caution("modes_in_intervals", fact))
    return GroupFit(whole, modes, CompetingModes.of([part.model for _, part in modes.parts]), notes)


def fits_under_other_law(context: Context) -> dict[str, tuple[FittedDistribution, float]]:
    """Return each group's fit under the law that was not chosen, and the chosen law's ln L to weigh it against.

    A threshold, a fixed shape or a regression line is weighed by its plain two-parameter fit.
    """
    others: dict[str, tuple[FittedDistribution, float]] = {}
    fitted, law = context.shared(group_fits).fitted, chosen_law(context)
    for place, (name, group) in enumerate(fitted.items()):
        context.progress(place / len(fitted), f"Trying the {law.other.name} distribution on {name}")
        sample = context.shared(samples).groups[name]
        with contextlib.suppress(NoEstimateError):
            if isinstance(group.composite, CompetingModes):
                modes = [fit_likelihood(part.model.sample, law.other) for _, part in group.modes.parts]
                others[name] = CompetingModes.of(modes), group.composite.log_likelihood
            elif group.composite:
                others[name] = fit_mixture(fit_likelihood(sample, law.other)), group.composite.log_likelihood
            else:
                others[name] = (
                    SingleFit(fit_likelihood(sample, law.other)),
                    fit_likelihood(sample, law).log_likelihood,
                )
    return others
