"""This module finds how near each cable is to its rating and its temperature limit, and what it needs."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from cablelife.engine.network.cables import NetworkCable
from cablelife.engine.network.model.projection import first_overloaded_year, thermal_loading
from cablelife.engine.network.outlook import Outlook
from cablelife.engine.network.year import Year
from cablelife.engine.notes import Note
from cablelife.engine.phrases import plain_number

_SOON_YEARS = 10


class Action(IntEnum):
    """An action is what a cable needs because of its load. The most urgent has the lowest value."""

    RELIEVE_NOW, RELIEVE, RENEW, REINFORCE, NOTHING = range(5)


class Margin(NamedTuple):
    """A margin says how heavily one cable is loaded in one year, and how long it can go on."""

    loading: float
    """The peak current over the rating in force."""
    headroom: float
    """The share by which the load can grow up to the rating or the temperature limit; negative for what must go."""
    runs_out: int | None
    """The year in which the headroom is used up, or None beyond the horizon."""
    action: Action
    recommendation: Note
    """The action with its reason."""

    @property
    def overloaded(self) -> bool:
        """Return whether the cable passes its rating or its temperature limit."""
        return self.action <= Action.RELIEVE


def cable_margins(outlook: Outlook, shown_year: int, assumed_growth: float) -> list[Margin]:
    """Return each cable's margin in a year. The load grows by `assumed_growth` a year if the scenario's does not."""
    years, margins = list(outlook.years), []
    loadings = {year: _loadings(outlook.cables, result) for year, result in outlook.years.items()}
    for place in range(len(outlook.cables)):
        loading, nearest = loadings[shown_year][:, place].tolist()
        by_year = [float(loadings[year][1, place]) for year in years]
        runs_out = first_overloaded_year(years, by_year, assumed_growth, outlook.horizon_years)
        action, fact = _action(outlook, shown_year, place, loading, runs_out)
        headroom = 1 / nearest - 1 if nearest else math.inf
        margins.append(Margin(loading, headroom, runs_out, action, Note.routine("load_action", fact)))
    return margins


def _loadings(cables: Sequence[NetworkCable], year: Year) -> np.ndarray:
    """Return a row of loadings against the rating, and one against it or the temperature limit, whichever is nearer."""
    by_rating = np.array([year.peak_current_a[cable.row] / max(cable.rating_a, 1e-9) for cable in cables])
    peaks_c = year.tally.peak_c.tolist()
    by_heat = [thermal_loading(cable.circuit, peak_c) for cable, peak_c in zip(cables, peaks_c, strict=True)]
    return np.array([by_rating, np.where(by_rating > 0, np.maximum(by_rating, by_heat), 0)])


def _action(
    outlook: Outlook, year: int, place: int, loading: float, runs_out: int | None
) -> tuple[Action, str]:
    tally, life, emergency_c = outlook.years[year].tally, outlook.lives[place], outlook.emergency_c[place]
    if tally.peak_c[place] > emergency_c:
        return Action.RELIEVE_NOW, f"Relieve it at once, or reinforce it: it passes {emergency_c:g} °C."
    if hours := float(tally.above_limit_h[place]):
        reason = f"it is above its {outlook.cables[place].circuit.limit_c:g} °C for {plain_number(hours)} h"
        return Action.RELIEVE, f"Relieve or reinforce it: {reason}."
    if loading > 1:
        reason = f"it peaks at {100 * loading:.0f} % of its rating, though within its temperature limit"
        return Action.RELIEVE, f"Relieve or reinforce it: {reason}."
    if runs_out is not None and runs_out - outlook.first_year <= _SOON_YEARS:
        return Action.REINFORCE, f"Plan to reinforce it: its headroom runs out in {runs_out}."
    if life.limited:
        return Action.RENEW, f"Plan its renewal: its thermal life ends in {life.end_year}."
    return Action.NOTHING, "No action for load."


def order_by_urgency(margins: Sequence[Margin], outlook: Outlook) -> list[int]:
    """Return the cables' positions: first the overloads by their size, and then whatever falls due soonest."""

    def urgency(place: int) -> tuple[float, ...]:
        margin, life = margins[place], outlook.lives[place]
        if margin.overloaded:
            return margin.action, margin.headroom
        due = min(margin.runs_out or math.inf, life.end_year or math.inf)
        return Action.RENEW, due if margin.action < Action.NOTHING else math.inf, margin.headroom

    return sorted(range(len(margins)), key=urgency)
