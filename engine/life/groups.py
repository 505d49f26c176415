"""This module fits each group of a project's breakdown table on its own, before any bounds are worked out."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from cablelife.engine.fitting.bounds import Method
from cablelife.engine.fitting.calibration import FEWEST_FAILURES
from cablelife.engine.fitting.laws import LAWS, Law
from cablelife.engine.life.model.assumed import Assumed
from cablelife.engine.life.model.fit import LifeModel, competing_modes, fit_specimens
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.settings import Assumptions, FitSettings
from cablelife.engine.life.specimens import naming_empty_cells
from cablelife.engine.life.tested import breakdown_test
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import Modes, fit_modes
from cablelife.engine.project.per_group import PerGroup, per_group

P = TypeVar("P", bound=Predictor)


@dataclass(frozen=True, eq=False)
class GroupFit:
    """This result holds the fits of one group: of all its failures together, and of each failure mode."""

    model: LifeModel
    """The fit of all failures together, whatever their mode."""
    modes: Modes[LifeModel]
    combined: Predictor | None
    """The life curve of the competing modes, where there are several with enough failures."""

    @property
    def predictor(self) -> Predictor:
        """Return the life curve that the answers come from: that of the competing modes, if there is one."""
        return self.combined or self.model

    def with_bounds(self, confidence: float, method: Method) -> "GroupFit":
        """Return the same fits, set to give bounds of this confidence and kind."""

        def set_bounds(fit: P) -> P:
            return replace(fit, confidence=confidence, method=method)

        modes = self.modes.converted(set_bounds)
        return GroupFit(set_bounds(self.model), modes, self.combined and set_bounds(self.combined))

    def refitted(self, law: Law, assumed: Assumed) -> Predictor:
        """Return the life curve of the same failure modes under another law or other assumptions."""
        models = self.modes.parts or [self.model]
        return competing_modes(
            [
                fit_specimens(model.specimens, law=law, stress=model.stress, assumed=assumed)
                for model in models
            ]
        )


def law_and_assumed(context: Context) -> tuple[Law, Assumed]:
    """Return the chosen distribution, and the parameters that the user assumes for it."""
    law, typed = LAWS[context.settings(FitSettings).distribution], context.settings(Assumptions)
    return law, Assumed(typed.exponent, typed.shape and law.reported(typed.shape))


def group_fits(context: Context) -> PerGroup[GroupFit]:
    """Fit each group of the project's breakdown table. A group with no estimate does not stop the others."""
    test, interaction = context.shared(breakdown_test), context.settings(FitSettings).interaction
    law, assumed = law_and_assumed(context)

    def fit_group(name: str) -> GroupFit:
        def fit_mode(failures: np.ndarray) -> LifeModel:
            return fit_specimens(
                test.specimens(name, failures), law=law, stress=model.stress, assumed=assumed
            )

        model, group = fit_specimens(test.groups[name], interaction, law, assumed=assumed), test.members[name]
        modes = fit_modes(group.modes, test.counts[group.rows], fit_mode, FEWEST_FAILURES)
        return GroupFit(model, modes, competing_modes(modes.parts) if modes.parts else None)

    with naming_empty_cells():
        return per_group(test.members, fit_group, context.progress, "Fitting")


def fits_under_other_law(context: Context) -> dict[str, Predictor]:
    """Fit the law that was not chosen to each group that has an estimate under it. An assumed shape allows none."""
    fitted, (law, assumed) = context.shared(group_fits).results, law_and_assumed(context)
    doing = f"Trying the {law.other.name} distribution on"
    names = [] if assumed.shape else list(fitted)
    return per_group(
        names, lambda name: fitted[name].refitted(law.other, assumed), context.progress, doing
    ).results
