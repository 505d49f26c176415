"""How near each cable is to its rating and its temperature limit, and what to do about it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cablelife.engine.network.cables import Cable
from cablelife.engine.network.outlook import Outlook
from cablelife.engine.network.year import Year
from cablelife.engine.notes import Tone
from cablelife.engine.phrases import number
from cablelife.engine.thermal.model.cable import METALS

SOON_YEARS = 10
RELIEVE_NOW, RELIEVE, RENEW, REINFORCE, NOTHING = range(5)
_SHORT = ("Relieve at once", "Relieve or reinforce", "Plan its renewal", "Plan to reinforce", "None")
_TONES: tuple[Tone, ...] = ("bad", "bad", "caution", "caution", "good")


class Margin(NamedTuple):
    loading: float
    """The peak current over the rating in force."""
    headroom: float
    """The share by which the load can grow; negative for what it must shed."""
    runs_out: int | None
    """None beyond the horizon."""
    need: int
    advice: str

    @property
    def overloaded(self) -> bool:
        return self.need <= RELIEVE

    @property
    def short(self) -> tuple[str, Tone]:
        return _SHORT[self.need], _TONES[self.need]


def _use(cables: Sequence[Cable], year: Year) -> tuple[np.ndarray, np.ndarray]:
    """The loading; and the same against the rating or the temperature limit, whichever is nearer.

    The conductor's rise goes with its losses, so with the square of the current and with its resistance."""
    loading = np.array([year.peak_current_a[one.row] / max(one.rating_a, 1e-9) for one in cables])
    thermal = []
    for cable, peak_c in zip(cables, year.tally.peak_c.tolist(), strict=True):
        circuit, metal = cable.circuit, METALS[cable.circuit.cable.conductor]
        ground_c = circuit.installation.ground_c
        # The ground's own swing is no part of the rise, however the load runs.
        ground_c += circuit.installation.ground_swing_k * (
            peak_c < ground_c + 2 * circuit.installation.ground_swing_k
        )
        rise = max(peak_c - ground_c, 0) / max(circuit.limit_c - ground_c, 1e-9)
        thermal.append(math.sqrt(rise * metal.warmed(circuit.limit_c) / metal.warmed(peak_c)))
    return loading, np.where(loading > 0, np.maximum(loading, thermal), 0)


def margins(outlook: Outlook, shown_year: int, growth: float) -> list[Margin]:
    """`growth` is the yearly growth that is assumed where the scenario has none of its own."""
    years, uses = (
        list(outlook.years),
        {year: _use(outlook.cables, own) for year, own in outlook.years.items()},
    )
    every = np.arange(years[0], years[-1] + 1)
    found, tally = [], outlook.years[shown_year].tally
    for place, (cable, life) in enumerate(zip(outlook.cables, outlook.lives, strict=True)):
        loading, use = (float(one[place]) for one in uses[shown_year])
        over = every[np.interp(every, years, [uses[year][1][place] for year in years]) > 1]
        runs_out = int(over[0]) if len(over) else None
        if runs_out is None and len(years) == 1 and growth > 0 and use > 0:
            ahead = math.floor(-math.log(use) / math.log1p(growth)) + 1
            runs_out = years[0] + ahead if ahead <= life.horizon_years else None
        peak_c, hours = float(tally.peak_c[place]), float(tally.above_limit_h[place])
        if peak_c > outlook.emergency_c[place]:
            need, advice = (
                RELIEVE_NOW,
                f"Relieve it at once, or reinforce it: it passes {outlook.emergency_c[place]:g} °C.",
            )
        elif hours:
            need = RELIEVE
            advice = f"Relieve or reinforce it: it is above its {cable.circuit.limit_c:g} °C for {number(hours)} h."
        elif loading > 1:
            need = RELIEVE
            advice = (
                f"Relieve or reinforce it: it peaks at {100 * loading:.0f} % of its rating, though "
                "within its temperature limit."
            )
        elif runs_out is not None and runs_out - years[0] <= SOON_YEARS:
            need, advice = REINFORCE, f"Plan to reinforce it: its headroom runs out in {runs_out}."
        elif life.limited:
            need, advice = RENEW, f"Plan its renewal: its thermal life ends in {life.end_year}."
        else:
            need, advice = NOTHING, "No action for load."
        found.append(Margin(loading, 1 / use - 1 if use else math.inf, runs_out, need, advice))
    return found


def ranking(found: Sequence[Margin], outlook: Outlook) -> list[int]:
    """What needs action first: overloads by their size, then whatever falls due soonest."""

    def key(place: int) -> tuple[float, ...]:
        margin, life = found[place], outlook.lives[place]
        if margin.overloaded:
            return margin.need, margin.headroom
        due = (
            min(margin.runs_out or math.inf, life.end_year or math.inf) if margin.need < NOTHING else math.inf
        )
        return RENEW, due, margin.headroom

    return sorted(range(len(found)), key=key)
