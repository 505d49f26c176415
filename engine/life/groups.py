"""The fits of each group of a project's breakdown table, before any bounds are worked out."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from cablelife.engine.errors import NoEstimateError, with_doubts
from cablelife.engine.fitting.bounds import Method
from cablelife.engine.fitting.calibration import FEWEST_FAILURES
from cablelife.engine.fitting.competing_modes import Risks
from cablelife.engine.fitting.laws import LAWS, Law
from cablelife.engine.life import cautions
from cablelife.engine.life.columns import BREAKDOWNS
from cablelife.engine.life.model.fit import Model, fit_specimens
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.schedules import SCHEDULES
from cablelife.engine.life.settings import FitSettings
from cablelife.engine.life.specimens import Specimen, read_counts, read_specimens
from cablelife.engine.project.context import Context
from cablelife.engine.project.modes import Members, Modes, fit_modes, members
from cablelife.engine.project.settings import grouping_names

P = TypeVar("P", bound=Predictor)


@dataclass(frozen=True, eq=False)
class Group:
    model: Model
    """The fit of all failures together, whatever their mode."""
    modes: Modes[Model]
    combined: Predictor | None

    @property
    def predictor(self) -> Predictor:
        """What the answers come from."""
        return self.combined or self.model

    def bounded(self, confidence: float, method: Method) -> "Group":
        def asked(fit: P) -> P:
            return replace(fit, confidence=confidence, method=method)

        fits = {mode: asked(model) for mode, model in self.modes.fits.items()}
        modes = replace(self.modes, fits=fits, pooled=[asked(model) for model in self.modes.pooled])
        return Group(asked(self.model), modes, self.combined and asked(self.combined))


@dataclass(frozen=True, eq=False)
class Groups:
    specimens: Sequence[Specimen]
    fitted: Mapping[str, Group]
    refused: Mapping[str, str]
    doubts: Sequence[str]
    sizes: Mapping[str, tuple[int, int]]
    """Each group's specimens, and the failures among them."""


def groups(context: Context) -> Groups:
    table, settings = context.table(BREAKDOWNS), context.settings(FitSettings)
    schedule_table = context.optional_table(SCHEDULES)
    doubts = table.doubts(grouping_names(table, settings.group_by))
    doubts += schedule_table.doubts() if schedule_table else ()
    with with_doubts(doubts):
        specimens = read_specimens(table, schedule_table, context.progress)
        found, counts = members(table, settings.group_by, settings.modes_off), np.array(read_counts(table))
    doubts += cautions.of_reading(specimens)
    if peaks := [one.header for one in table.columns if one.is_peak]:
        doubts.append(
            f"Column “{peaks[0]}” holds peak values. Every other voltage, the service voltage too, must then be "
            "a peak value: √2 times the r.m.s. one. Otherwise the life comes out far too long."
        )
    fitted, refused = {}, {}
    for place, (group, own) in enumerate(found.items()):
        context.progress(place / len(found), f"Fitting {group}")
        try:
            fitted[group] = _group([specimens[index] for index in own.rows], own, counts[own.rows], settings)
        except NoEstimateError as error:
            refused[group] = str(error)
    broken = np.array([one.failed for one in specimens])
    sizes = {
        group: (int(counts[own.rows].sum()), int(counts[own.rows] @ (own.failed & broken[own.rows])))
        for group, own in found.items()
    }
    return Groups(specimens, fitted, refused, doubts, sizes)


def _group(rows: Sequence[Specimen], own: Members, counts: np.ndarray, settings: FitSettings) -> Group:
    def counted(failed: np.ndarray) -> list[Specimen]:
        each = (
            one if fails or not one.failed else one.as_survivor()
            for one, fails in zip(rows, failed, strict=True)
        )
        return [one for one, count in zip(each, counts, strict=True) for _ in range(count)]

    law = LAWS[settings.distribution]
    model = fit_specimens(counted(own.failed), interaction=settings.interaction, law=law)
    modes = fit_modes(
        own.modes,
        counts,
        lambda failed: fit_specimens(counted(failed), law=law, stress=model.stress),
        FEWEST_FAILURES,
    )
    return Group(model, modes, _competing([part for _, part in modes.parts], law) if modes.parts else None)


def _competing(models: Sequence[Model], law: Law) -> Predictor:
    first = models[0]
    return Predictor(
        first.stress, Risks.of(law, [one.risks.fitted for one in models]), first.confidence, first.method
    )


def under_the_other_law(context: Context) -> dict[str, Predictor]:
    """Of each group that has an estimate under it, with the same failure modes."""
    found, fitted = {}, context.shared(groups).fitted
    for place, (name, group) in enumerate(fitted.items()):
        law = group.model.law.other
        context.progress(place / len(fitted), f"Trying the {law.name} distribution on {name}")
        with contextlib.suppress(NoEstimateError):
            parts = [part for _, part in group.modes.parts] or [group.model]
            found[name] = _competing(
                [fit_specimens(one.specimens, law=law, stress=one.stress) for one in parts], law
            )
    return found
