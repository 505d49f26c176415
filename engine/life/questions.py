"""The questions that follow a life curve, each answered with bounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from pydantic import Field

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.settings import Positive, ServiceSettings
from cablelife.engine.life.study import study
from cablelife.engine.project.context import Context
from cablelife.engine.project.settings import Input, Settings


class QuestionSettings(Settings):
    key = "life.questions"
    heading = "Questions"
    within_years: Annotated[
        Positive | None, Input("Failure within", "The period for the probability of failure.", "years")
    ] = 40
    required_years: Annotated[
        Positive | None, Input("Required life", "Gives the highest voltage that allows this life.", "years")
    ] = 40
    served_years: Annotated[
        Positive | None,
        Input("Further service", "Gives the life left to cables that survive this long from now.", "years"),
    ] = 10
    withstand_kv: Annotated[
        Positive | None,
        Input(
            "Withstand test", "A test voltage of the same kind and frequency as in the breakdown test.", "kV"
        ),
    ] = None
    withstand_min: Annotated[Positive, Input("held for", "How long the withstand test lasts.", "min")] = 60
    share: Annotated[
        float,
        Field(gt=0, lt=1),
        Input("Life ends at", "The share of failures that these answers call the end of life.", percent=True),
    ] = 0.1


@dataclass(frozen=True)
class Answers:
    """None where the question was not asked, or the test cannot answer it."""

    failure_probability: Estimate | None = None
    highest_kv: Estimate | None = None
    highest_kv_per_mm: Estimate | None = None
    life_left_h: Estimate | None = None
    withstand_life_used: Estimate | None = None
    withstand_failure_probability: Estimate | None = None


@dataclass(frozen=True, eq=False)
class Answered:
    groups: Mapping[str, Answers]
    warnings: Sequence[str]


def answer(model: Predictor, service: Service, asked: QuestionSettings, notes: list[str]) -> Answers:
    found = Answers()
    if asked.within_years:
        found = replace(
            found,
            failure_probability=model.failure_probabilities(service, asked.within_years * HOURS_PER_YEAR)[0],
        )
    if asked.served_years:
        found = replace(
            found, life_left_h=model.life_left_h(service, asked.share, asked.served_years * HOURS_PER_YEAR)[0]
        )
    try:
        if asked.required_years:
            life_h = asked.required_years * HOURS_PER_YEAR
            if service.field_kv_per_mm:
                field = model.highest_kv(model.stress.per_mm(service), asked.share, life_h)
                found = replace(found, highest_kv_per_mm=field)
            else:
                found = replace(found, highest_kv=model.highest_kv(service, asked.share, life_h))
        if asked.withstand_kv:
            test, held_h = (
                replace(service, voltage_kv=asked.withstand_kv, field_kv_per_mm=None),
                asked.withstand_min / 60,
            )
            used = _time_over(held_h, model.life_h(test, asked.share)[0])
            risk = model.failure_probabilities(test, held_h)[0]
            found = replace(found, withstand_life_used=used, withstand_failure_probability=risk)
    except NoEstimateError as error:
        notes.append(str(error))
    return found


def _time_over(time_h: float, life_h: Estimate) -> Estimate:
    upper = time_h / life_h.lower if life_h.lower else None
    return Estimate(time_h / life_h.value, time_h / (life_h.upper or math.inf), upper)


def answered(context: Context) -> Answered:
    fitted, asked = context.shared(study), context.settings(QuestionSettings)
    service = context.settings(ServiceSettings).service()
    notes: list[str] = []
    return Answered(
        dict(fitted.predictions(lambda one: answer(one, service, asked, notes), notes, context.progress)),
        notes,
    )
