"""This module answers the questions that follow from a life curve, each with its bounds."""

import math
from dataclasses import dataclass

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.life.model.predictor import Predictor
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.settings import Positive
from cablelife.engine.life.study import study
from cablelife.engine.life.tested import described_service
from cablelife.engine.notes import Note, merge_group_notes
from cablelife.engine.project.context import Context
from cablelife.engine.project.settings import Settings, setting


class QuestionSettings(Settings):
    """These settings hold the questions. One that is left empty is not answered."""

    key = "life.questions"
    heading = "Questions"
    within_years: Positive | None = setting(
        40, "Failure within", "The period for the probability of failure.", "years"
    )
    required_years: Positive | None = setting(
        40, "Required life", "Gives the highest voltage that allows this life.", "years"
    )
    served_years: Positive | None = setting(
        10, "Further service", "Gives the life left to cables that survive this long from now.", "years"
    )
    withstand_kv: Positive | None = setting(
        None,
        "Withstand test",
        "A test voltage of the same kind and frequency as in the breakdown test.",
        "kV",
    )
    withstand_min: Positive = setting(60, "held for", "How long the withstand test lasts.", "min")
    share: float = setting(
        0.1,
        "Life ends at",
        "The share of failures that these answers call the end of life.",
        percent=True,
        gt=0,
        lt=1,
    )


@dataclass(frozen=True)
class Answers:
    """These are one group's answers. Each is None where it was not asked for, or the test cannot give it."""

    failure_probability: Estimate | None
    highest_kv: Estimate | None
    highest_kv_per_mm: Estimate | None
    life_left_h: Estimate | None
    withstand_life_used: Estimate | None
    """The length of the withstand test over the life at its voltage."""
    withstand_failure_probability: Estimate | None


def answered_questions(context: Context) -> tuple[dict[str, Answers], list[Note]]:
    """Return each group's answers at the conditions in service, and the reasons for those that are missing."""
    fitted, asked = context.shared(study), context.settings(QuestionSettings)
    service = context.shared(described_service).service()
    answered = fitted.per_group(
        fitted.predictors, lambda fit: _answers(fit, service, asked), context.progress
    )
    unanswered = {group: notes for group, (_, notes) in answered.results.items()}
    reasons = [*answered.refusals, *merge_group_notes(unanswered, fitted.group_count)]
    return {group: answers for group, (answers, _) in answered.results.items()}, reasons


def _answers(curve: Predictor, service: Service, asked: QuestionSettings) -> tuple[Answers, list[Note]]:
    """Return one group's answers, with a note if its test cannot answer those about other voltages."""
    risk = life_left_h = highest_kv = highest_kv_per_mm = life_used = withstand_risk = None
    notes = []
    if asked.within_years:
        (risk,) = curve.failure_probabilities(service, asked.within_years * HOURS_PER_YEAR)
    if asked.served_years:
        (life_left_h,) = curve.life_left_h(service, asked.share, asked.served_years * HOURS_PER_YEAR)
    try:
        if asked.required_years:
            required_h = asked.required_years * HOURS_PER_YEAR
            if service.field_kv_per_mm:
                highest_kv_per_mm = curve.highest_kv(curve.stress.as_field(service), asked.share, required_h)
            else:
                highest_kv = curve.highest_kv(service, asked.share, required_h)
        if asked.withstand_kv:
            withstand, held_h = service.at_voltage(asked.withstand_kv), asked.withstand_min / 60
            life_used = _share_of_life(held_h, curve.life_h(withstand, asked.share)[0])
            (withstand_risk,) = curve.failure_probabilities(withstand, held_h)
    except NoEstimateError as error:
        notes.append(error.as_note("unanswered"))
    return Answers(risk, highest_kv, highest_kv_per_mm, life_left_h, life_used, withstand_risk), notes


def _share_of_life(time_h: float, life_h: Estimate) -> Estimate:
    upper = time_h / life_h.lower if life_h.lower else None
    return Estimate(time_h / life_h.value, time_h / (life_h.upper or math.inf), upper)
