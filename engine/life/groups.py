"""This module fits each group of a project's breakdown table, before any bounds are worked out."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from cablelife.engine.errors import NoEstimateError, with_doubts
from cablelife.engine.fitting.bounds import Method
from cablelife.engine.fitting.calibration import FEWEST_FAILURES
from cablelife.engine.fitting.laws import LAWS
from cablelife.engine.life.cautions import reading_doubts
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.model.fit import LifeModel, competing_modes, fit_specimens
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.model.refusals import NoCurveError
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import FitSettings
from cablelife.engine.life.specimens import naming_empty_cells, read_counts, read_specimens
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import Members, Modes, fit_modes, members
from cablelife.engine.project.settings import grouping_names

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

        fits = {mode: set_bounds(model) for mode, model in self.modes.fits.items()}
        modes = replace(self.modes, fits=fits, pooled=[set_bounds(model) for model in self.modes.pooled])
        return GroupFit(set_bounds(self.model), modes, self.combined and set_bounds(self.combined))


@dataclass(frozen=True, eq=False)
class GroupFits:
    """This result holds a breakdown table's specimens, and for each group its fit or the reason that it has none."""

    specimens: Sequence[Specimen]
    fitted: Mapping[str, GroupFit]
    refused: Mapping[str, Note]
    doubts: Sequence[Note]
    sizes: Mapping[str, tuple[int, int]]
    """For each group, fitted or not, its specimens and the failures among them."""


def group_fits(context: Context) -> GroupFits:
    """Read the project's breakdown table and fit each group. A group with no estimate does not stop the others."""
    table, settings = context.table(BREAKDOWNS), context.settings(FitSettings)
    schedule_table = context.optional_table(SCHEDULES)
    doubts = table.doubts(grouping_names(table, settings.group_by))
    doubts += schedule_table.doubts() if schedule_table else ()
    with with_doubts(doubts):
        specimens = read_specimens(table, schedule_table, context.progress)
        groups, counts = members(table, settings.group_by, settings.modes_off), read_counts(table)
    doubts += reading_doubts(table, specimens)
    broke_down = np.array([specimen.failed for specimen in specimens])
    fitted, refused, sizes = {}, {}, {}
    for place, (name, group) in enumerate(groups.items()):
        context.progress(place / len(groups), f"Fitting {name}")
        rows = group.rows
        sizes[name] = int(counts[rows].sum()), int(counts[rows] @ (group.failed & broke_down[rows]))
        try:
            with naming_empty_cells():
                fitted[name] = _fit_group([specimens[row] for row in rows], group, counts[rows], settings)
        except NoCurveError as error:
            refused[name] = error.as_note(f"no_fit_{error.cause}")
    return GroupFits(specimens, fitted, refused, doubts, sizes)


def _fit_group(
    rows: Sequence[Specimen], group: Members, counts: np.ndarray, settings: FitSettings
) -> GroupFit:
    def specimens_with(failures: np.ndarray) -> list[Specimen]:
        """Return each row's specimen as often as its count, and as a survivor unless it is among `failures`."""
        specimens = []
        for specimen, is_failure, count in zip(rows, failures, counts.tolist(), strict=True):
            specimens += [specimen.as_survivor() if specimen.failed and not is_failure else specimen] * count
        return specimens

    def fit_mode(failures: np.ndarray) -> LifeModel:
        return fit_specimens(specimens_with(failures), law=law, stress=model.stress)

    law = LAWS[settings.distribution]
    model = fit_specimens(specimens_with(group.failed), interaction=settings.interaction, law=law)
    modes = fit_modes(group.modes, counts, fit_mode, FEWEST_FAILURES)
    return GroupFit(model, modes, competing_modes([fit for _, fit in modes.parts]) if modes.parts else None)


def fits_under_other_law(context: Context) -> dict[str, Predictor]:
    """Fit the law that was not chosen, with the same failure modes, to each group that has an estimate under it."""
    predictors, fitted = {}, context.shared(group_fits).fitted
    for place, (name, group) in enumerate(fitted.items()):
        law = group.model.law.other
        context.progress(place / len(fitted), f"Trying the {law.name} distribution on {name}")
        models = [fit for _, fit in group.modes.parts] or [group.model]
        with contextlib.suppress(NoEstimateError):
            refits = [fit_specimens(model.specimens, law=law, stress=model.stress) for model in models]
            predictors[name] = competing_modes(refits)
    return predictors
