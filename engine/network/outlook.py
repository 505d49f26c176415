"""This module follows a scenario over the years of its growth, to each cable's remaining thermal life."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.network.cables import NetworkCable
from cablelife.engine.network.model.projection import life_used_every_year, years_until_hotter
from cablelife.engine.network.scenarios import Case, Scenario
from cablelife.engine.network.settings import PlanSettings, ViewSettings
from cablelife.engine.network.study import Study, scenarios, study
from cablelife.engine.network.year import Year
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count
from cablelife.engine.progress import Progress, part
from cablelife.engine.project.context import Context
from cablelife.engine.thermal.ageing import RemainingLife, remaining_life

YEARS_APART = 5
_STEEP, _NEAR_THE_END = 30, 0.1
"""Ageing is too steep to interpolate if it grows this many times between two years, to this share of life a year."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """An outlook holds one scenario's calculated years, and for each of `cables` the life that follows from them."""

    scenario: Scenario
    cables: Sequence[NetworkCable]
    years: Mapping[int, Year]
    """The calendar years that were calculated, in order."""
    lives: Sequence[RemainingLife]
    notes: Sequence[Note]
    complete: bool
    """Whether every step of every year has a power flow."""
    emergency_c: Sequence[float]
    """The temperature beyond which each cable's ageing law does not hold."""

    @property
    def cables_over_limit(self) -> int:
        """Return the number of cables that pass their temperature limit in any year."""
        return int(np.any([year.tally.above_limit_h for year in self.years.values()], axis=0).sum())

    @property
    def first_year(self) -> int:
        """Return the calendar year from which the lives are counted."""
        return min(self.years)

    @property
    def last_year(self) -> int:
        """Return the last calendar year that was calculated, after which the load stays level."""
        return max(self.years)

    @property
    def horizon_years(self) -> float:
        """Return the life beyond which a cable counts as not thermally limited."""
        return self.lives[0].horizon_years

    def case_in(self, year: int) -> Case:
        """Return the state of the network in a calendar year."""
        return self.scenario.case_after(year - self.first_year)

    def order_by_life(self, year: int) -> list[int]:
        """Return the cables' positions: the first to be used up first, and then the fastest to age in `year`."""
        used = self.years[year].life_used
        return sorted(range(len(used)), key=lambda i: (self.lives[i].years.value, -used[i].value))


def look_ahead(
    studied: Study, scenario: Scenario, first_year: int, growth_years: int, progress: Progress
) -> Outlook:
    """Return a scenario's outlook from `first_year`, where its load and generation grow for `growth_years`."""
    cables, span = studied.cables.items, growth_years if any(scenario.growth) else 0
    planned = [*range(first_year, first_year + span, YEARS_APART), first_year + span]
    # A scenario is about the future. What a cable has been through is the network as it is.
    with_past = studied.ageing.past_service == "as_studied" and scenario.first_case != Case()
    with_past = with_past and any((cable.year_laid or first_year) < first_year for cable in cables)
    runs, years, notes = len(planned) + with_past, dict[int, Year](), []

    def calculate(year: int, stage: Progress) -> Year:
        return studied.year(scenario.case_after(year - first_year), stage, f"{scenario.name}, {year}")

    for place, year in enumerate(planned):
        try:
            years[year] = calculate(year, part(progress, place / runs, (place + 1) / runs))
        except NoEstimateError as error:
            if not years:
                raise
            fact = f"{year} has no result, so growth is counted only up to {max(years)} and the lives are too long."
            notes.append(Note.caution("growth_cut_short", f"{fact} {error.fact}", error.advice))
            break
    complete = len(years) == len(planned)
    while middle := _year_to_refine(years):
        years = dict(sorted({**years, middle: calculate(middle, part(progress, 1, 1))}.items()))
    past = studied.year(Case(), part(progress, 1 - 1 / runs, 1), "Past service") if with_past else None
    emergency_c = [studied.ageing.emergency_c(cable.circuit.cable.insulation) for cable in cables]
    lives = []
    every_year = life_used_every_year({year: result.life_used for year, result in years.items()})
    for place, (cable, rates) in enumerate(zip(cables, every_year, strict=True)):
        past_rate = past.life_used[place] if past else None
        life = remaining_life(
            rates, cable.circuit.cable.insulation, studied.ageing, cable.year_laid, past_rate
        )
        peaks_c = [result.tally.peak_c[place] for result in years.values()]
        too_hot_years = years_until_hotter(list(years), peaks_c, emergency_c[place])
        lives.append(life if too_hot_years is None else life.too_hot_after(too_hot_years))
    if later := sum((cable.year_laid or 0) > first_year for cable in cables):
        fact = f"Laid after {first_year}, but taken as new in that year: {count(later, 'cable')}."
        notes.append(Note.caution("laid_later", fact))
    complete = complete and not any(len(result.unsolved) for result in years.values())
    return Outlook(scenario, cables, years, lives, [*notes, *_notes_of_years(years)], complete, emergency_c)


def _year_to_refine(years: Mapping[int, Year]) -> int | None:
    """Return a year to calculate too, where interpolation would misplace a cable's end."""
    for (early, before), (late, after) in pairwise(years.items()):
        pairs = ((old.value, new.value) for old, new in zip(before.life_used, after.life_used, strict=True))
        if late - early > 1 and any(old < 1 and new > max(_NEAR_THE_END, _STEEP * old) for old, new in pairs):
            return (early + late) // 2
    return None


def _notes_of_years(years: Mapping[int, Year]) -> list[Note]:
    """Return the notes of the first and the last year. One that holds for only one of them names it."""
    first, last = years[min(years)].notes, years[max(years)].notes
    return [
        *(note.about(f"In {min(years)}") for note in first if note not in last),
        *(note if note in first else note.about(f"In {max(years)}") for note in last),
    ]


def scenario_outlook(context: Context, scenario: Scenario, progress: Progress) -> Outlook:
    """Return a scenario's outlook in the project's network, over the years that its settings ask for."""
    plan = context.settings(PlanSettings)
    first_year = plan.first_year or context.today.year
    return look_ahead(context.shared(study), scenario, first_year, plan.growth_years, progress)


def chosen_outlook(context: Context) -> Outlook:
    """Return the outlook of the scenario to show, or of the first if it is gone. Every result names its own."""
    # A fault in the network or its profiles is reported before one in the scenarios.
    context.shared(study)
    listed, name = context.shared(scenarios), context.settings(ViewSettings).scenario
    chosen = next((scenario for scenario in listed if scenario.name == name), listed[0])
    return scenario_outlook(context, chosen, context.progress)


def all_outlooks(context: Context) -> tuple[list[Outlook], list[Note]]:
    """Return the outlooks of all scenarios that have a result, and a note on each one that has none."""
    context.shared(study)
    listed, outlooks, failures = context.shared(scenarios), [], []
    for place, scenario in enumerate(listed):
        stage = part(context.progress, place / len(listed), (place + 1) / len(listed))
        try:
            outlooks.append(scenario_outlook(context, scenario, stage))
        except NoEstimateError as error:
            fact = f"Scenario “{scenario.name}” has no result. {error.fact}"
            failures.append(Note.caution("scenario_failed", fact, error.advice))
    if not outlooks:
        raise NoEstimateError(failures[0].fact, advice=failures[0].advice)
    return outlooks, failures
