"""This module tells how firm a plan is, by making it again for other parameters and other costs of a fault."""

from dataclasses import dataclass, replace

import numpy as np

from cablelife.engine.fleet.model.fit import Model
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.likelihood import THETA
from cablelife.engine.plan.model.allocation import allocate, total_benefit
from cablelife.engine.plan.model.economics import Economics
from cablelife.engine.progress import Progress

CASES, _MOST_RIVALS = 40, 3000


@dataclass(frozen=True, eq=False)
class Firmness:
    """This says how a plan fares in `CASES` cases that are drawn from its uncertainty."""

    stays: np.ndarray
    """For each cable, the share of the cases in which it is in the plan."""
    benefits: np.ndarray
    """The benefit of the plan as it stands, in each case."""


def simulate_firmness(
    economics: Economics,
    year: np.ndarray,
    free: np.ndarray,
    room: np.ndarray,
    cost_doubt: float,
    progress: Progress,
) -> Firmness:
    """Return the firmness of the plan `year`, whose `free` jobs share each year's `room` in the budget.

    `economics` has all the jobs of every cable, and `year` and `free` have a value for each job.
    The parameters are drawn from the fit's uncertainty. `cost_doubt` is the factor of a fault cost's 95 % range.
    """
    from scipy.special import ndtri

    random, planned, years = np.random.default_rng(0), np.flatnonzero(year >= 0), len(room)
    promise = economics.faults_if_kept(years)[-1] * economics.fault_cost / economics.price
    rival_count = min(4 * len(planned) + 200, len(planned) + _MOST_RIVALS)
    near = np.union1d(np.argsort(-promise * free, kind="stable")[:rival_count], planned)
    cable = economics.cable
    near = np.flatnonzero(np.isin(cable, cable[near]))
    candidates, chosen, benefits = economics.take(near), np.zeros(len(year)), []
    for case, factor in enumerate(cost_doubt ** (ndtri((np.arange(CASES) + 0.5) / CASES) / 1.96)):
        progress(case / CASES, "Seeing how firm the plan is")
        drawn = Forecast([_drawn_model(model, random) for model in economics.forecast.models])
        varied = replace(candidates, forecast=drawn, fault_cost=factor * candidates.fault_cost)
        benefit = varied.worth(years).benefit
        chosen[near] += (
            allocate(benefit * free[near, None], candidates.price, room, cable[near], quick=True).year >= 0
        )
        benefits.append(total_benefit(benefit, year[near]))
    fixed = np.bincount(cable, (year >= 0) & ~free) > 0
    return Firmness(np.where(fixed, 1, np.bincount(cable, chosen) / CASES), np.array(benefits))


def _drawn_model(model: Model, random: np.random.Generator) -> Model:
    values = random.multivariate_normal(
        model.parameters, model.covariance, method="eigh", check_valid="ignore"
    )
    values[THETA] = max(values[THETA], 0)
    values[model.slots.shapes] = values[model.slots.shapes].clip(0.2, 10)
    return replace(model, parameters=values)
