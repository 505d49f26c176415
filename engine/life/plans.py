"""This module simulates the user's planned tests on the assumed cable, and suggests a better one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import InputError, MissingInputError, NoEstimateError
from cablelife.engine.life.groups import group_fits
from cablelife.engine.life.model.planner import DWELLS_MIN, Outcome, evaluate_plan, suggest_plan
from cablelife.engine.life.model.simulate import TrueCable
from cablelife.engine.life.plan_settings import (
    PLANS,
    AssumedCable,
    PlanSettings,
    entered_plans,
    entered_settings,
)
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.notes import Note
from cablelife.engine.phrases import percent
from cablelife.engine.progress import part
from cablelife.engine.project.context import Context
from cablelife.engine.project.per_group import refusal_from

_SIMULATED = Note.caution(
    "simulated_plans", "These figures are simulated, and hold only as far as the assumed cable is right."
)


@dataclass(frozen=True, eq=False)
class PlanComparison:
    """This result holds the simulated outcome of each plan, on one assumed cable and at one service voltage."""

    truth: TrueCable
    service_kv: float
    outcomes: Sequence[Outcome]
    """The plan on the form, and then those of the table."""
    suggested: Outcome | None
    budget_h: float
    warnings: Sequence[Note]

    @property
    def all_outcomes(self) -> list[Outcome]:
        """Return the outcomes of the user's plans, and then that of the suggested one if there is one."""
        return [*self.outcomes, *filter(None, [self.suggested])]

    @property
    def best(self) -> Outcome | None:
        """Return the plan within the budget whose B10 scatters least, or None if none gives a bounded one."""
        affordable = [o for o in self.all_outcomes if o is self.suggested or o.bench_h.value <= self.budget_h]
        usable = [outcome for outcome in affordable if math.isfinite(outcome.b10_factor)]
        return min(usable, key=lambda outcome: outcome.b10_factor, default=None)


def compare_plans(context: Context) -> PlanComparison:
    """Simulate the plan on the form and those of the table, and search for the best plan within the budget."""
    settings = context.settings(PlanSettings)
    truth, cable_notes = _assumed_cable(context)
    service_kv = settings.service_kv or context.settings(ServiceSettings).voltage_kv
    if not service_kv:
        raise MissingInputError("The voltage in service is not known.", advice="Give the service voltage.")
    plans = entered_plans(settings, context.optional_table(PLANS))
    stages = np.linspace(0, len(plans) / (len(plans) + 4), len(plans) + 1).tolist()
    outcomes = [
        evaluate_plan(plan, truth, service_kv, settings.tests, part(context.progress, start, end))
        for plan, start, end in zip(plans, stages, stages[1:], strict=False)
    ]
    budget_h = settings.budget_h or outcomes[0].bench_h.value
    suggested, notes = None, [_SIMULATED, *cable_notes]
    try:
        candidates, stage = _candidate_settings(settings), part(context.progress, stages[-1], 1)
        suggested = suggest_plan(plans[0], truth, service_kv, budget_h, candidates, settings.tests, stage)
    except NoEstimateError as error:
        notes.append(Note.caution("no_suggestion", f"No plan can be suggested. {error.fact}", error.advice))
    notes += _outcome_cautions(outcomes, suggested)
    return PlanComparison(truth, service_kv, outcomes, suggested, budget_h, notes)


def _assumed_cable(context: Context) -> tuple[TrueCable, list[Note]]:
    assumed = context.settings(AssumedCable)
    if assumed.source == "typed":
        if not (assumed.exponent and assumed.shape and assumed.life_at_kv and assumed.life_h):
            raise MissingInputError(
                "The planner needs an assumed cable.",
                advice="Give a rough exponent, shape and life, or take them from the current fit.",
            )
        return TrueCable(assumed.exponent, assumed.shape, assumed.life_at_kv, assumed.life_h), []
    fits = context.shared(group_fits)
    if not fits.results:
        raise refusal_from([Note.caution("no_fit", "The test has no fit."), *fits.refused.values()][:3])
    group = assumed.group or next(iter(fits.results))
    if group not in fits.results or "voltage" not in fits.results[group].model.stress.terms:
        raise InputError(f"There is no fit of life against voltage for the group “{group}”.")
    truth = TrueCable.from_fit(fits.results[group].model, context.settings(ServiceSettings).service())
    fact = f"The assumed cable is the fit of “{group}”, which is itself uncertain."
    return truth, [Note.caution("cable_from_fit", fact)]


def _candidate_settings(settings: PlanSettings) -> list[float]:
    """Return the settings that a suggestion may use. No voltage or rate is higher than the user's own."""
    entered = entered_settings(settings)
    if settings.kind == "steps":
        return sorted({dwell for dwell in (*DWELLS_MIN, *entered) if dwell >= settings.shortest_min})
    lower = np.geomspace(min(entered) * (0.7 if settings.kind == "constant" else 0.02), max(entered), 10)[:-1]
    return sorted({*entered, *(min(float(f"{value:.2g}"), max(entered)) for value in lower)})


def _outcome_cautions(outcomes: Sequence[Outcome], suggested: Outcome | None) -> Iterator[Note]:
    for outcome in [*outcomes, *filter(None, [suggested])]:
        name = f"Plan “{outcome.plan.name}”"
        if outcome.unfitted > 0.01:
            yield Note.caution(
                "often_unfitted",
                f"{name} gives no estimate in {percent(outcome.unfitted, 2)} of tests; its ranges leave those out.",
            )
        if outcome.surviving > 0.25:
            fact = f"{percent(outcome.surviving, 2)} of specimens survive the test."
            yield Note.caution("many_survivors", fact).about(name)
    if suggested and len(suggested.plan.specimens) == 2:
        yield Note.caution(
            "two_settings",
            f"Two {suggested.plan.procedure.settings_name} give the best precision, but a third would let you "
            "check the power law.",
        )
