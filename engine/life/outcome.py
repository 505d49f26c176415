"""This module gives the one life that leads an answer, for each group, and the verdict on a required life."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import estimates_from_logs
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.lab.requirement import Verdict, verdict_on, worst
from cablelife.engine.life.comparison import shared_fit, shared_neighbours, with_bounds
from cablelife.engine.life.demonstration import demonstrated_h, is_only_demonstration
from cablelife.engine.life.groups import group_fits, law_and_assumed
from cablelife.engine.life.model.courses import CourseKey
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.service_ageing import (
    ageing_neighbours,
    has_service_ages,
    other_courses,
    service_ageing,
)
from cablelife.engine.life.settings import FitSettings, LifeRequirement
from cablelife.engine.life.study import lives, shared_study, study
from cablelife.engine.life.tested import described_service
from cablelife.engine.notes import Note
from cablelife.engine.phrases import for_group, listing, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.project.per_group import per_group

USUAL_SHARE = 0.1
RATE_LENGTH_M = 100_000
USUAL_FAULTS = 2.0
"""The faults that utilities see in 100 km and a year. EPRI's median and SINTEF's reference value are both 1.8."""
_FAR_FROM_USUAL = 10


@dataclass(frozen=True, eq=False)
class Outcome:
    """An outcome holds each group's life to one share of failures. A life that is only demonstrated is NaN."""

    share: float
    lives_h: Mapping[str, Estimate]
    neighbours_h: Mapping[float, Mapping[str, Estimate]]
    """Where the exponent is assumed: the same lives for a lower and a higher one, by that exponent."""
    faults: Mapping[str, Estimate]
    """For a circuit: the faults in 100 km and the next twelve months."""

    def verdicts(self, least_h: float) -> dict[str, Verdict]:
        """Return each group's verdict on a required life, by the worst of the exponents that were tried."""
        unknown = Estimate(math.nan, None, None)
        tried = [self.lives_h, *self.neighbours_h.values()]
        return {
            name: worst(verdict_on(lives_h.get(name, unknown), least_h) for lives_h in tried)
            for name in self.lives_h
        }


def _tries_neighbours(context: Context) -> bool:
    """Return whether other exponents than the assumed one are tried. A draft does so only for a verdict."""
    return bool(context.settings(LifeRequirement).least) or not context.is_draft()


def _share(context: Context) -> float:
    return context.settings(LifeRequirement).share_or(USUAL_SHARE)


def _lives_h(predictors: Mapping[str, Predictor], context: Context) -> dict[str, Estimate]:
    service, share = context.shared(described_service).service(), _share(context)
    return per_group(
        predictors, lambda name: predictors[name].life_h(service, share)[0], context.progress
    ).results


def _faults(
    context: Context, names: Sequence[str], ln_hazard: Callable[[str, Service], np.ndarray]
) -> dict[str, Estimate]:
    """Return the cumulative hazard of 100 km in a year, for a circuit under the Weibull law."""
    settings = context.shared(described_service)
    if not settings.circuit_length_m or law_and_assumed(context)[0] is not WEIBULL:
        return {}
    service = settings.changed(circuit_length_m=RATE_LENGTH_M).service()
    logs = {name: ln_hazard(name, service) for name in names}
    return {
        name: estimates_from_logs(np.clip(row[:1], -690, 690), row[1:2], row[2:])[0]
        for name, row in logs.items()
    }


def _faults_by(
    predictors: Mapping[str, Predictor], names: Sequence[str], context: Context
) -> dict[str, Estimate]:
    return _faults(
        context, names, lambda name, service: predictors[name].ln_hazards(service, HOURS_PER_YEAR)[0]
    )


def _neighbour_fits(context: Context) -> dict[float, dict[str, Predictor]]:
    """Return each group's own life curve again for a lower and a higher exponent than the assumed one."""
    law, assumed = law_and_assumed(context)
    fits = {
        name: fit for name, fit in context.shared(group_fits).results.items() if fit.model.assumed.exponent
    }
    return {
        other.exponent: per_group(fits, lambda name, other=other: fits[name].refitted(law, other)).results  # type: ignore[misc]
        for other in assumed.neighbours
        if other.exponent
    }


def life_outcome(context: Context) -> Outcome:
    """Return the lives in service from today's state of each group, by the study that the settings choose."""
    settings, share, assumed = context.settings(FitSettings), _share(context), law_and_assumed(context)[1]
    if settings.common and not is_only_demonstration(context):
        return context.shared(shared_outcome)
    shown_h = {name: quantiles_h[share] for name, quantiles_h in demonstrated_h(context, [share]).items()}
    lives_h, faults = {}, {}
    if not is_only_demonstration(context):
        predictors, known_h = context.shared(study).predictors, context.shared(lives).quantiles_h
        lives_h = {name: quantiles_h[share] for name, quantiles_h in known_h.items() if share in quantiles_h}
        lives_h = lives_h or _lives_h(predictors, context)
        faults = _faults_by(predictors, list(lives_h), context)
    method, neighbours_h = context.bounds(settings.bounds), {}
    for exponent, fits in context.shared(_neighbour_fits).items() if _tries_neighbours(context) else ():
        fits = {
            name: replace(fit, confidence=settings.confidence, method=method) for name, fit in fits.items()
        }
        others_h = demonstrated_h(context, [share], replace(assumed, exponent=exponent))
        if both_h := _lives_h(fits, context) | {
            name: quantiles_h[share] for name, quantiles_h in others_h.items()
        }:
            neighbours_h[exponent] = both_h
    return Outcome(share, lives_h | shown_h, neighbours_h, faults)


def shared_outcome(context: Context) -> Outcome:
    """Return the lives in service from today's state of each group, with one exponent and shape for all."""
    names, predictors = context.shared(shared_fit).names, context.shared(shared_study).predictors
    if not (lives_h := _lives_h(predictors, context)):
        # The reason is the same for all groups.
        predictors[names[0]].life_h(context.shared(described_service).service(), _share(context))
        raise NoEstimateError("No group has a life under these conditions.")
    neighbours_h = {
        exponent: _lives_h(dict(zip(names, with_bounds(joint, context).models, strict=True)), context)
        for exponent, joint in (
            context.shared(shared_neighbours).items() if _tries_neighbours(context) else ()
        )
    }
    return Outcome(_share(context), lives_h, neighbours_h, _faults_by(predictors, list(lives_h), context))


def compared_outcome(context: Context) -> Outcome:
    """Return the lives by which compared groups are judged. They are the separate ones where sharing is rejected."""
    return context.shared(life_outcome if context.shared(shared_fit).warnings else shared_outcome)


def remaining_outcome(context: Context) -> Outcome:
    """Return the life that each group has left while ageing in service goes on."""
    ageing, share = context.shared(service_ageing), _share(context)
    service = context.shared(described_service).service()
    neighbours_h = {
        n: ageing.lives_h(fit, service, share)
        for n, fit in (context.shared(ageing_neighbours).items() if _tries_neighbours(context) else ())
    }

    def ln_hazard(name: str, of_length: Service) -> np.ndarray:
        return ageing.leading.ln_hazard(ageing.place(name), of_length, 1)

    faults = _faults(context, ageing.answered, ln_hazard)
    return Outcome(share, ageing.lives_h(ageing.leading, service, share), neighbours_h, faults)


def replacement_order(context: Context) -> list[str]:
    """Return the aged groups in the order of their lives' lower bounds, and then the new ones."""
    years, lives_h = context.shared(service_ageing).years, context.shared(remaining_outcome).lives_h
    return sorted(lives_h, key=lambda name: (not years[name], lives_h[name].lower or 0))


def lives_on_other_courses(context: Context) -> dict[CourseKey | Literal["stopped"], Estimate]:
    """Return the life left to the first group to replace, on each other course and if ageing stopped today."""
    if context.is_draft():
        return {}
    ageing, share = context.shared(service_ageing), _share(context)
    service, place = context.shared(described_service).service(), ageing.place(replacement_order(context)[0])
    lives_h: dict[CourseKey | Literal["stopped"], Estimate] = {
        key: fit.lives_left_h([place], service, share)[0]
        for key, fit in context.shared(other_courses).items()
    }
    return lives_h | {"stopped": ageing.leading.joint.models[place].life_h(service, share)[0]}


def lives_at_own_rates(context: Context) -> dict[str, Estimate]:
    """Return each aged group's life left at its own rate of ageing, where the answer goes by one rate for all."""
    ageing = context.shared(service_ageing)
    if not ageing.own_rates or ageing.own_rates is ageing.leading or context.is_draft():
        return {}
    aged, service = (
        [name for name, years in ageing.years.items() if years],
        context.shared(described_service).service(),
    )
    return dict(
        zip(aged, ageing.own_rates.lives_left_h(ageing.places(aged), service, _share(context)), strict=True)
    )


def judged_outcome(context: Context, asked: Callable[[Context], Outcome]) -> Outcome:
    """Return the outcome by which a requirement is judged: with ageing going on wherever the groups' ages differ."""
    return context.shared(remaining_outcome if has_service_ages(context) else asked)


def fault_cautions(faults: Mapping[str, Estimate], group_count: int) -> Iterator[Note]:
    """Yield what it means that a circuit's fault rate lies far above or below what utilities see."""
    usual = f"Utilities see about {USUAL_FAULTS:g} faults in 100 km and a year."
    if high := [name for name, rate in faults.items() if rate.value > _FAR_FROM_USUAL * USUAL_FAULTS]:
        rates = listing(
            [plain_number(faults[name].value, 2) + for_group(name, group_count) for name in high], 3
        )
        yield Note.caution(
            "faults_too_many",
            f"{usual} The prediction, {rates}, is over ten times that. So the step from a specimen's length to "
            "a circuit's is in doubt.",
        )
    # Where the bounds allow the usual rate, a low estimate shows nothing about other causes.
    if faults and all(
        rate.value < USUAL_FAULTS / _FAR_FROM_USUAL and (rate.upper or math.inf) < USUAL_FAULTS
        for rate in faults.values()
    ):
        yield Note.caution(
            "faults_too_few",
            f"{usual} The prediction is under a tenth of that, so other causes will dominate: joints, moisture "
            "and damage.",
        )
