"""This module fits each group of a project's breakdown table, before any bounds are worked out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from cablelife.engine.errors import with_doubts
from cablelife.engine.fitting.bounds import Method
from cablelife.engine.fitting.calibration import FEWEST_FAILURES
from cablelife.engine.fitting.laws import LAWS
from cablelife.engine.life.cautions import reading_doubts
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.model.fit import LifeModel, competing_modes, fit_specimens
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import FitSettings
from cablelife.engine.life.specimens import naming_empty_cells, read_counts, read_specimens
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import Members, Modes, fit_modes, members
from cablelife.engine.project.per_group import PerGroup, per_group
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

        modes = self.modes.converted(set_bounds)
        return GroupFit(set_bounds(self.model), modes, self.combined and set_bounds(self.combined))


class GroupFits(NamedTuple):
    """This result holds a breakdown table's specimens, and for each group its fit or the reason that it has none."""

    specimens: Sequence[Specimen]
    fits: PerGroup[GroupFit]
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
    sizes = {
        name: (int(counts[group.rows].sum()), int(counts[group.rows] @ group.failed))
        for name, group in groups.items()
    }
    with naming_empty_cells():
        fits = per_group(
            groups,
            lambda name: _fit_group(groups[name], specimens, counts, settings),
            context.progress,
            "Fitting",
        )
    return GroupFits(specimens, fits, doubts, sizes)


def _fit_group(
    group: Members, rows: Sequence[Specimen], counts: np.ndarray, settings: FitSettings
) -> GroupFit:
    """Fit one group. `rows` and `counts` are those of the whole table."""

    def specimens_with(failures: np.ndarray) -> list[Specimen]:
        """Return each row's specimen as often as its count, and as a survivor unless it is among `failures`."""
        specimens: list[Specimen] = []
        for row, is_failure in zip(group.rows, failures, strict=True):
            specimen = rows[row].as_survivor() if rows[row].failed and not is_failure else rows[row]
            specimens += [specimen] * int(counts[row])
        return specimens

    def fit_mode(failures: np.ndarray) -> LifeModel:
        return fit_specimens(specimens_with(failures), law=law, stress=model.stress)

    law = LAWS[settings.distribution]
    model = fit_specimens(specimens_with(group.failed), interaction=settings.interaction, law=law)
    modes = fit_modes(group.modes, counts[group.rows], fit_mode, FEWEST_FAILURES)
    return GroupFit(model, modes, competing_modes(modes.parts) if modes.parts else None)


def fits_under_other_law(context: Context) -> dict[str, Predictor]:
    """Fit the law that was not chosen, with the same failure modes, to each group that has an estimate under it."""
    fitted, law = (
        context.shared(group_fits).fits.results,
        LAWS[context.settings(FitSettings).distribution].other,
    )

    def refit(name: str) -> Predictor:
        models = fitted[name].modes.parts or [fitted[name].model]
        return competing_modes(
            [fit_specimens(model.specimens, law=law, stress=model.stress) for model in models]
        )

    return per_group(fitted, refit, context.progress, f"Trying the {law.name} distribution on").results
