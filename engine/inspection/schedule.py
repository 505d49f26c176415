"""This module finds the cheapest interval for each cohort and component, within the user's rules."""

import math
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.inspection.model import knapsack
from cablelife.engine.inspection.model.costs import Fleet, Outcome
from cablelife.engine.inspection.settings import RuleSettings
from cablelife.engine.progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Best:
    """This is the cheapest schedule within the rules, beside the one that a cap on the work ruled out."""

    outcome: Outcome
    uncapped: Outcome | None = None
    """The cheapest schedule with no cap, or None where no cap binds."""
    slack: float = 0
    """The most that a better schedule under the cap could still save. 0: none exists."""


def _options(fleet: Fleet, rules: RuleSettings, component: int) -> np.ndarray:
    """Return a component's allowed intervals, longest first, so that a tie goes to the least work."""
    limit = fleet.limit_days[component]
    if not rules.practical:
        return np.arange(limit, 0, -1)
    allowed = np.unique([days for days in rules.practical_days if days <= limit])[::-1]
    if not len(allowed):
        name = fleet.rates.components[component]
        raise InputError(
            f"None of the practical intervals is within the limit of {limit:g} days for “{name}”."
        )
    return np.asarray(allowed, float)


def cheapest(fleet: Fleet, rules: RuleSettings, progress: Progress = silent) -> Best:
    """Return the schedule with the least yearly cost that keeps the limits and any cap."""
    curves = [fleet.outcome(_options(fleet, rules, cell[1]), cell) for cell in fleet.cells()]

    def schedule(choices: list[int]) -> Outcome:
        days = [curve.interval_days[at] for curve, at in zip(curves, choices, strict=True)]
        return fleet.outcome(np.reshape(days, fleet.shape))

    def use(outcome: Outcome) -> np.ndarray:
        return outcome.crew_hours if rules.cap_on == "hours" else outcome.inspection_cost

    costs = [curve.cost for curve in curves]
    free = schedule([int(cost.argmin()) for cost in costs])
    if rules.cap_on == "none":
        return Best(free)
    if rules.cap is None:
        raise MissingInputError(
            "The limit on inspection work has no amount.",
            advice="Give the cap: the most that inspections may take in a year.",
        )
    if np.isnan(use(free)).any():
        raise MissingInputError("A cap on crew hours needs the inspection time.")
    if use(free).sum() <= rules.cap:
        return Best(free)
    uses = [use(curve) for curve in curves]
    if (least := sum(amounts[0] for amounts in uses)) > rules.cap * (1 + 1e-12):
        what = "crew hours" if rules.cap_on == "hours" else "for inspections"
        raise InputError(
            f"No schedule meets the cap of {rules.cap:,.10g}: even the longest intervals allowed need "
            f"{math.ceil(least):,} {what} a year.",
            advice="Raise the cap or the limits.",
        )
    choices, slack = knapsack.choose(uses, costs, rules.cap, progress)
    return Best(schedule(choices), free, slack)
