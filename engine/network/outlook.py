"""A scenario over the years: each cable's remaining life, and what falls due for replacement."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np
from scipy.interpolate import PchipInterpolator

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.network.cables import Cable
from cablelife.engine.network.scenarios import Case, Scenario
from cablelife.engine.network.settings import BudgetSettings, PlanSettings
from cablelife.engine.network.study import Study, chosen_scenario, scenarios, study
from cablelife.engine.network.year import Year
from cablelife.engine.phrases import count
from cablelife.engine.progress import Progress, part
from cablelife.engine.project.context import Context
from cablelife.engine.thermal.ageing import AgeingSettings, RemainingLife, remaining_life

YEARS_APART = 5
_STEEP, _NEAR_THE_END = 30, 0.1
"""Ageing that grows this many times between two calculated years, to this share of life a year."""


@dataclass(frozen=True, eq=False)
class Outlook:
    scenario: Scenario
    cables: Sequence[Cable]
    years: Mapping[int, Year]
    """The calendar years that were calculated, in order."""
    lives: Sequence[RemainingLife]
    warnings: Sequence[str]
    complete: bool
    """Whether every step of every year has a power flow."""
    emergency_c: Sequence[float] = ()

    @property
    def over_limit(self) -> int:
        """The number of cables that pass their temperature limit in any year."""
        return int(np.any([year.tally.above_limit_h for year in self.years.values()], axis=0).sum())

    @property
    def first_year(self) -> int:
        return min(self.years)

    def ranking(self, year: int) -> list[int]:
        """The cables' positions, the first to be used up first; among the rest, the fastest to age in `year`."""
        used = self.years[year].life_used
        return sorted(range(len(used)), key=lambda i: (self.lives[i].years.value, -used[i].value))


def look_ahead(studied: Study, scenario: Scenario, plan: PlanSettings, progress: Progress) -> Outlook:
    first_year, cables = plan.first_year or date.today().year, studied.cables.items
    span = plan.growth_years if any(scenario.growth) else 0
    offsets = [*range(0, span, YEARS_APART), span]
    # A scenario is about the future. What a cable has been through is the network as it is.
    with_past = studied.ageing.past_service == "as_studied" and scenario.first != Case()
    with_past = with_past and any((cable.year_laid or first_year) < first_year for cable in cables)
    runs = len(offsets) + with_past
    years: dict[int, Year] = {}
    warnings: list[str] = []
    for place, offset in enumerate(offsets):
        stage = _named(
            part(progress, place / runs, (place + 1) / runs), f"{scenario.name}, {first_year + offset}"
        )
        try:
            years[first_year + offset] = studied.year(scenario.after(offset), stage)
        except NoEstimateError as error:
            if not years:
                raise
            warnings.append(
                f"{first_year + offset} has no result, so growth is counted only up to {max(years)} and the "
                f"lives are too long. {error}"
            )
            break
    complete = len(years) == len(offsets)
    while offset := _steep_middle(years):
        stage = _named(part(progress, 1, 1), f"{scenario.name}, {first_year + offset}")
        years = dict(
            sorted({**years, first_year + offset: studied.year(scenario.after(offset), stage)}.items())
        )
    past = (
        studied.year(Case(), _named(part(progress, 1 - 1 / runs, 1), "Past service")) if with_past else None
    )
    lives = [
        _life(cable, rates, past.life_used[place] if past else None, studied.ageing)
        for place, (cable, rates) in enumerate(zip(cables, _every_year(years), strict=True))
    ]
    emergency_c = [studied.ageing.emergency_c(cable.circuit.cable.insulation) for cable in cables]
    every = np.arange(first_year, max(years) + 1)
    for place, limit_c in enumerate(emergency_c):
        # Steady growth raises the temperature by a steady factor.
        peaks_c = np.fmax([year.tally.peak_c[place] for year in years.values()], 1)
        hot = np.exp(np.interp(every, list(years), np.log(peaks_c))) > limit_c
        lives[place] = (
            lives[place].too_hot_after(hot.argmax() + 0.5 * (not hot[0])) if hot.any() else lives[place]
        )
    if later := [cable for cable in cables if (cable.year_laid or 0) > first_year]:
        warnings.append(
            f"Laid after {first_year}, but taken as new in that year: {count(len(later), 'cable')}."
        )
    complete = complete and not any(len(year.unsolved) for year in years.values())
    return Outlook(scenario, cables, years, lives, [*warnings, *_of_years(years)], complete, emergency_c)


def _steep_middle(years: Mapping[int, Year]) -> int:
    """The offset of a year to calculate too, where interpolation would misplace a cable's end; else 0."""
    for (early, before), (late, after) in pairwise(years.items()):
        pairs = (
            (one.value, other.value) for one, other in zip(before.life_used, after.life_used, strict=True)
        )
        if late - early > 1 and any(old < 1 and new > max(_NEAR_THE_END, _STEEP * old) for old, new in pairs):
            return (early + late) // 2 - min(years)
    return 0


def _named(progress: Progress, name: str) -> Progress:
    return lambda done, doing: progress(done, f"{name}: {doing[0].lower()}{doing[1:]}")


def _of_years(years: Mapping[int, Year]) -> list[str]:
    """What the first and the last year have to say; a remark that holds for only one of them names it."""
    first, last = years[min(years)].warnings, years[max(years)].warnings
    return [
        *(f"In {min(years)}: {text}" for text in first if text not in last),
        *(text if text in first else f"In {max(years)}: {text}" for text in last),
    ]


def _every_year(years: Mapping[int, Year]) -> list[dict[int, Estimate]]:
    """Each cable's life used in every year of growth. Its logarithm is smooth, and is interpolated."""
    known = list(years)
    if len(known) == 1:
        return [{known[0]: used} for used in years[known[0]].life_used]
    rates = np.array(
        [[(e.value, e.lower, e.upper) for e in year.life_used] for year in years.values()], float
    )
    every = range(known[0], known[-1] + 1)
    smooth = np.exp(PchipInterpolator(known, np.log(np.maximum(rates, 1e-300)))(every))
    return [
        {year: Estimate(rate[0], min(rate), max(rate)) for year, rate in zip(every, own, strict=True)}
        for own in smooth.transpose(1, 0, 2).tolist()
    ]


def _life(
    cable: Cable, rates: dict[int, Estimate], past: Estimate | None, ageing: AgeingSettings
) -> RemainingLife:
    insulation, first_year = cable.circuit.cable.insulation, min(rates)
    if past is None or cable.year_laid is None or cable.year_laid > first_year - 1:
        return remaining_life(rates, insulation, ageing, cable.year_laid)
    # Past service runs at the rate of the first year given, so the count starts one year early, at the old rate.
    longer = ageing.model_copy(update={"horizon_years": ageing.horizon_years + 1})
    early = remaining_life({first_year - 1: past, **rates}, insulation, longer, cable.year_laid)
    lower, upper = (
        None if end is None else max(end - 1, 0.0) for end in (early.years.lower, early.years.upper)
    )
    return replace(
        early,
        years=Estimate(max(early.years.value - 1, 0.0), lower, upper),
        from_year=first_year,
        used_before=early.used_before + past.value,
        assumption=f"In its {first_year - cable.year_laid:.0f} years of past service the cable is taken to have "
        "aged as in the network as it is, without this scenario.",
        horizon_years=ageing.horizon_years,
    )


def chosen_outlook(context: Context) -> Outlook:
    plan = context.settings(PlanSettings)
    return look_ahead(context.shared(study), chosen_scenario(context), plan, context.progress)


def all_outlooks(context: Context) -> tuple[list[Outlook], list[str]]:
    """Those that have a result, and why the others have none."""
    studied, listed, plan = context.shared(study), context.shared(scenarios), context.settings(PlanSettings)
    found, reasons = [], []
    for place, scenario in enumerate(listed):
        try:
            stage = part(context.progress, place / len(listed), (place + 1) / len(listed))
            found.append(look_ahead(studied, scenario, plan, stage))
        except NoEstimateError as error:
            reasons.append(f"Scenario “{scenario.name}” has no result. {error}")
    if not found:
        raise NoEstimateError(reasons[0])
    return found, reasons


@dataclass(frozen=True, eq=False)
class Replacements:
    """Each row of `km` and `cost` has a value for each year: by the chosen constants, then by those that put
    the end latest, then earliest. A cable is replaced once. A cost is NaN where a price is missing."""

    years: np.ndarray
    km: np.ndarray
    cost: np.ndarray
    discount: float = 0.0

    @property
    def total_km(self) -> Estimate:
        return Estimate(*self.km.sum(axis=1).tolist())

    @property
    def total_cost(self) -> Estimate | None:
        totals = self.cost.sum(axis=1)
        return None if np.isnan(totals).any() else Estimate(*totals.tolist())

    @property
    def discounted_cost(self) -> Estimate | None:
        """At the start of the first year. Money falls at the start of a year."""
        return replace(self, cost=self.cost / (1 + self.discount) ** np.arange(len(self.years))).total_cost


def replacements(outlook: Outlook, budget: BudgetSettings) -> Replacements:
    years = min(budget.years, math.ceil(outlook.lives[0].horizon_years))
    km, cost = np.zeros((2, 3, years))
    for cable, life in zip(outlook.cables, outlook.lives, strict=True):
        price = budget.cost_per_km if cable.cost_per_km is None else cable.cost_per_km
        for row, end in enumerate((life.end_year, life.latest_year, life.earliest_year)):
            if end is not None and (offset := end - outlook.first_year) < years:
                km[row, offset] += cable.length_km * cable.parallel
                cost[row, offset] += cable.length_km * cable.parallel * (math.nan if price is None else price)
    return Replacements(outlook.first_year + np.arange(years), km, cost, budget.discount)
