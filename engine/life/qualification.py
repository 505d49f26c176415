"""This module plans a qualification test: the voltage that stands for a service life, and the specimens it needs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.lab.rating import Kilovolts
from cablelife.engine.life.groups import law_and_assumed
from cablelife.engine.life.model.qualification import Qualification
from cablelife.engine.life.model.refusals import ASSUME_EXPONENT
from cablelife.engine.life.settings import FitSettings, Positive
from cablelife.engine.life.study import study
from cablelife.engine.life.tested import breakdown_test, described_service
from cablelife.engine.notes import Note
from cablelife.engine.phrases import in_digits, plain_number
from cablelife.engine.project.context import Context
from cablelife.engine.project.settings import Settings, setting

_SAME_AGEING = Note.caution(
    "same_ageing",
    "The test stands for service only as far as voltage ages the insulation, and by the same law at both voltages. "
    "Heat and moisture are not in it.",
)


class QualificationSettings(Settings):
    """These settings are the life that a test is to stand for, and what is already fixed about that test."""

    key = "life.qualification"
    heading = "Qualification test"
    years: Positive = setting(40, "Life to qualify for", "The years at the service voltage.", "years")
    share: float = setting(
        0.1, "Share failed", "The share of cables that may fail within that life.", percent=True, gt=0, lt=1
    )
    test_days: Positive = setting(30, "Duration of the test", "How long the test voltage is held.", "days")
    test_kv: Kilovolts | None = setting(
        None,
        "Test voltage",
        "If empty, it is the voltage that stands for the life. A higher one needs fewer specimens.",
        "kV",
        placeholder="equivalent",
    )
    specimens: int | None = setting(
        None,
        "Specimens",
        "Gives the life that so many specimens demonstrate if none breaks down.",
        placeholder="as needed",
        ge=1,
        le=1_000_000,
    )


@dataclass(frozen=True, eq=False)
class QualificationPlan:
    """This result holds a qualification for the exponent that leads, and for those that are tried beside it."""

    leading: Qualification
    neighbours: Sequence[Qualification]
    exponent_is_fitted: bool
    shapes: Sequence[float]
    """The Weibull shapes to allow for: the assumed one, or the bounds of the fitted ones, or none."""
    doubts: Sequence[Note]
    warnings: Sequence[Note]


def qualification(context: Context) -> QualificationPlan:
    """Return the plan for the assumed exponent, or else for the lowest bound of those that the project's test fits."""
    asked, service, (law, assumed) = (
        context.settings(QualificationSettings),
        context.shared(described_service),
        law_and_assumed(context),
    )
    if not service.voltage_kv:
        raise MissingInputError("The voltage in service is not known.", advice="Give the service voltage.")
    exponent, shapes = assumed.exponent, [assumed.shape] if assumed.shape and law is WEIBULL else []
    doubts: Sequence[Note] = ()
    if exponent is None:
        exponent, fitted_shapes = _fitted_bounds(context)
        shapes, doubts = shapes or fitted_shapes, context.shared(breakdown_test).doubts
    leading = Qualification(
        replace(service.service(), thickness_mm=None),
        asked.years * HOURS_PER_YEAR,
        asked.share,
        24 * asked.test_days,
        exponent,
        context.settings(FitSettings).confidence,
    )
    neighbours = [replace(leading, exponent=other.exponent) for other in assumed.neighbours if other.exponent]
    warnings = [*_cautions(leading, assumed.exponent is None), _SAME_AGEING]
    return QualificationPlan(leading, neighbours, assumed.exponent is None, shapes, doubts, warnings)


def _fitted_bounds(context: Context) -> tuple[float, list[float]]:
    """Return the lowest bound on any group's exponent, and the extreme bounds on the Weibull shapes."""
    if not context.optional_table(BREAKDOWNS):
        raise MissingInputError("The life exponent is not known.", advice=ASSUME_EXPONENT)
    coefficients = [model.coefficients for model in context.shared(study).models.values()]
    unknown = Estimate(math.nan, None, None)
    lowest = min(fitted.get("voltage", unknown).lower or 0 for fitted in coefficients)
    if lowest < 1:
        raise NoEstimateError(
            "The test sets no useful lower bound on the life exponent.", advice=ASSUME_EXPONENT
        )
    ends = [
        end
        for fitted in coefficients
        for end in (fitted.get("shape", unknown).lower, fitted.get("shape", unknown).upper)
    ]
    known = [end for end in ends if end]
    return lowest, [min(known), max(known)] if len(known) == len(ends) else []


def _cautions(plan: Qualification, fitted: bool) -> Iterator[Note]:
    if plan.test_h > plan.life_h:
        raise InputError(
            "The test is longer than the life that it is to stand for.", advice="Check the two times."
        )
    if fitted:
        fact = (
            f"The life exponent is taken as {plain_number(plan.exponent)}, the lower bound of the fitted one."
        )
        yield Note.caution("exponent_lower_bound", fact)
    else:
        fact = f"The life exponent of {in_digits(plan.exponent)} is assumed. A lower one needs a higher test voltage."
        yield Note.caution("assumed_exponent", fact)
