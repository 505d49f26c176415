"""This study makes the plan under the budget, sets it beside its rivals, and tells how firm it is."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import largest_of
from cablelife.engine.errors import MissingInputError
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing
from cablelife.engine.plan.choices import user_choices
from cablelife.engine.plan.model.allocation import Allocation, allocate, allocate_by_score, total_benefit
from cablelife.engine.plan.model.economics import Economics
from cablelife.engine.plan.model.firmness import Firmness, simulate_firmness
from cablelife.engine.plan.pricing import PricedFleet, priced_fleet
from cablelife.engine.plan.required import Requirement, requirements
from cablelife.engine.plan.settings import BudgetSettings, FirmnessSettings
from cablelife.engine.project.context import Context

BUDGET_SHARES = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan says which cables are replaced in which year. Years count from 0, and −1 is none."""

    priced: PricedFleet
    """In it, each cable that is replaced stands with the job that was chosen for it."""
    budgets: np.ndarray
    fixed_year: np.ndarray
    """The year of each cable that is pinned, or required and funded."""
    free: np.ndarray
    """Whether a cable's benefit decides about it, since it is neither fixed nor excluded."""
    allocation: Allocation
    """The years that the search found for the free cables."""
    required: dict[int, Requirement]
    """The required replacements, funded or not, that the user has neither pinned nor excluded."""
    notes: list[Note]

    @cached_property
    def year(self) -> np.ndarray:
        """Return the year in which each cable is replaced."""
        return np.maximum(self.fixed_year, self.allocation.year)

    @cached_property
    def fixed(self) -> set[int]:
        """Return the places of the cables that are in the plan whatever they save."""
        return set(np.flatnonzero(self.fixed_year >= 0).tolist())

    @cached_property
    def replaced(self) -> list[int]:
        """Return the places of the cables to replace: by year, the fixed ones first, and then by benefit."""
        at = np.flatnonzero(self.year >= 0)
        keys = -self.priced.worth.benefit[at, self.year[at]], self.fixed_year[at] < 0, self.year[at]
        return list(at[np.lexsort(keys)].tolist())

    @property
    def benefit(self) -> float:
        """Return what the plan saves against postponing all of it until after its last year."""
        return total_benefit(self.priced.worth.benefit, self.year)

    @property
    def bound(self) -> float:
        """Return a benefit that no plan with the same fixed cables can pass."""
        return self.benefit + self.allocation.bound - self.allocation.benefit

    @cached_property
    def unfunded(self) -> np.ndarray:
        """Return the places of the cables that would pay but are not in the plan, the best for the money first."""
        best = self.priced.worth.benefit.max(axis=1)
        at = np.flatnonzero(self.free & (self.year < 0) & (best > 0))
        return at[np.argsort(-best[at] / self.priced.economics.price[at], kind="stable")]

    @property
    def unfunded_required(self) -> list[int]:
        """Return the places of the required replacements for which no year has room."""
        return [place for place in self.required if place not in self.fixed]

    @property
    def cost(self) -> float:
        """Return what all the plan's replacements cost, undiscounted."""
        return float(self.spending(self.year).sum())

    def spending(self, year: np.ndarray) -> np.ndarray:
        """Return each year's cost of replacing, if every cable is replaced in its `year`."""
        prices = self.priced.economics.price[year >= 0]
        return np.bincount(year[year >= 0], prices, len(self.budgets)).astype(float)


def plan(context: Context) -> Plan:
    """Return the plan for the user's budgets. The last budget that is given holds for the later years."""
    priced, settings = context.shared(priced_fleet), context.settings(BudgetSettings)
    if settings.budget is None:
        raise MissingInputError("The plan lacks its budget.", advice="Give the budget for a year.")
    given = [settings.budget, *settings.later_budgets]
    return _plan_for(context, np.array([given[min(year, len(given) - 1)] for year in range(priced.years)]))


def _plan_for(context: Context, budgets: np.ndarray, *, quick: bool = False) -> Plan:
    """Fund the pinned cables, then the required ones, and then those that save most."""
    priced, choices = context.shared(priced_fleet), context.shared(user_choices)
    jobs, price, benefit = priced.jobs, priced.jobs.price, priced.jobs_worth.benefit
    job_year, room = np.full(len(price), -1), budgets.astype(float)
    for place, year in choices.items():
        if year is not None:
            # A pin is no wish to replace a scrap, so it means the cable's own job or all of it.
            job = priced.best_job(place, priced.part_name(int(priced.job[place])), year)
            job_year[job] = year
            room[year] -= price[job]
    notes = [
        Note.caution("pins_over_budget", f"The pinned cables alone cost more than the budget of {year}.")
        for year in priced.first_year + np.flatnonzero(room < 0)
    ]
    musts, on_required = context.shared(requirements) if context.settings(BudgetSettings).musts else ({}, [])
    required = {place: why for place, why in musts.items() if place not in choices}
    required_jobs = {place: priced.best_job(place, why.part, why.by_year) for place, why in required.items()}
    for place, requirement in required.items():
        job = required_jobs[place]
        if len(years := np.flatnonzero(room >= price[job])):
            in_time = years[years <= requirement.by_year]
            job_year[job] = in_time[benefit[job, in_time].argmax()] if len(in_time) else years[0]
            room[job_year[job]] -= price[job]
    fixed_year = _by_cable(priced, job_year)
    unfunded = [place for place in required if fixed_year[place] < 0]
    late = [place for place, requirement in required.items() if fixed_year[place] > requirement.by_year]
    for topic, places, fate in (
        ("required_unfunded", unfunded, "finds no room in any year"),
        ("required_late", late, "comes late, for want of money"),
    ):
        if places:
            names = listing([f"“{priced.names[place]}”" for place in places], 3)
            notes.append(
                Note.caution(topic, f"Work that is a must {fate}: {count(len(places), 'cable')} ({names}).")
            )
    free = fixed_year < 0
    free[list(choices)] = False
    open_jobs = free[jobs.cable] & ~np.isin(jobs.cable, unfunded)
    allocation = allocate(benefit * open_jobs[:, None], price, room.clip(0), jobs.cable, quick=quick)
    job_year = np.maximum(job_year, allocation.year)
    # A cable whose required job finds no room is still shown with that job.
    job_year[[required_jobs[place] for place in unfunded]] = 0
    allocation = allocation._replace(year=_by_cable(priced, allocation.year))
    return Plan(
        priced.with_jobs(job_year), budgets, fixed_year, free, allocation, required, [*notes, *on_required]
    )


def _by_cable(priced: PricedFleet, job_year: np.ndarray) -> np.ndarray:
    """Return the year of each cable's job, or −1, from the years of all the jobs."""
    return largest_of(priced.jobs.cable, job_year, len(priced.job)).astype(int)


def break_even(context: Context) -> tuple[int, float] | None:
    """Return, if no replacement pays, the first cable that would and the cost of its fault at which it does."""
    priced = context.shared(priced_fleet)
    first = None if (priced.worth.benefit > 0).any() else priced.jobs.break_even(priced.years)
    return first and (int(priced.jobs.cable[first[0]]), first[1])


def oldest_first(context: Context) -> np.ndarray:
    """Return each cable's year if the same budgets are spent on the oldest cables."""
    economics, budgets = context.shared(priced_fleet).economics, context.shared(plan).budgets
    job, piece = economics.pieces
    oldest = largest_of(job, -economics.forecast.records.pieces.laid[piece], len(economics.rows))
    return allocate_by_score(economics.price, oldest, budgets)


def oldest_first_benefit(context: Context) -> float:
    """Return the benefit of spending the same budgets on the oldest cables. It is often negative."""
    return total_benefit(context.shared(priced_fleet).worth.benefit, context.shared(oldest_first))


def displaced(context: Context) -> tuple[list[int], float]:
    """Return the cables that the fixed ones push out of the plan, and the benefit that is lost by that."""
    current = context.shared(plan)
    if not current.fixed:
        return [], 0.0
    priced, allowed = current.priced, current.free | (current.fixed_year >= 0)
    jobs = priced.jobs
    unfixed = allocate(
        priced.jobs_worth.benefit * allowed[jobs.cable, None], jobs.price, current.budgets, jobs.cable
    )
    pushed_out = np.flatnonzero((_by_cable(priced, unfixed.year) >= 0) & (current.year < 0)).tolist()
    return pushed_out, max(unfixed.benefit - current.benefit, 0)


def benefits_by_budget(context: Context) -> list[float]:
    """Return the plan's benefit at each of `BUDGET_SHARES` of its budgets."""
    current = context.shared(plan)
    return [
        current.benefit if share == 1 else _plan_for(context, share * current.budgets, quick=True).benefit
        for share in BUDGET_SHARES
    ]


def firmness(context: Context) -> Firmness:
    """Return how the plan fares as the fit and the cost of a fault vary."""
    current, cost_doubt = context.shared(plan), context.settings(FirmnessSettings).cost_doubt
    room = (current.budgets - current.spending(current.fixed_year)).clip(0)
    jobs = current.priced.jobs
    year = np.full(len(jobs.rows), -1)
    year[current.priced.job] = current.year
    return simulate_firmness(jobs, year, current.free[jobs.cable], room, cost_doubt, context.progress)


class Outcome(NamedTuple):
    """An outcome is what one way of spending brings, with a value for each year. Costs are not discounted."""

    faults: np.ndarray
    saidi_min: np.ndarray
    fault_cost: np.ndarray
    replacing_cost: np.ndarray


def outcomes(context: Context) -> list[Outcome]:
    """Return the outcomes of the plan, of doing nothing and of "oldest first", without outside damage."""
    current, if_kept = context.shared(plan), context.shared(_faults_if_kept)
    priced, size = current.priced, len(current.year)
    saidi_h = np.zeros(size) if priced.saidi_h is None else priced.saidi_h
    per_fault = np.array([np.ones(size), 60 * saidi_h, priced.economics.fault_cost])
    of_doing_nothing = per_fault @ if_kept.T

    def outcome(year: np.ndarray, economics: Economics) -> Outcome:
        at = np.flatnonzero(year >= 0)
        done = economics.take(at)
        change = done.faults_if_replaced(year[at], priced.years) - done.faults_if_kept(priced.years)
        faults, saidi_min, fault_cost = of_doing_nothing + per_fault[:, at] @ change.T
        return Outcome(
            faults, saidi_min, fault_cost, np.bincount(year[at], done.price, priced.years).astype(float)
        )

    return [
        *(outcome(year, priced.economics) for year in (current.year, np.full(size, -1))),
        outcome(context.shared(oldest_first), context.shared(priced_fleet).economics),
    ]


def _faults_if_kept(context: Context) -> np.ndarray:
    """Return each year's faults of each cable. They are cached apart, since no budget changes them."""
    priced = context.shared(priced_fleet)
    years = np.arange(priced.years + 1.0)[:, None]
    return np.diff(priced.fleet.forecast.expected(years, priced.economics.rows), axis=0)
