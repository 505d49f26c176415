"""This module works out one year of one case: each cable's peak current, temperature and ageing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.network.cables import NetworkCable, counted
from cablelife.engine.network.clock import time_text
from cablelife.engine.network.loading import LoadedNetwork
from cablelife.engine.network.model.heating_run import heated_chunks
from cablelife.engine.network.model.power_flow import FlowSummary, Obstacle, PowerFlow, with_flow
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, percent, plain_number
from cablelife.engine.progress import Progress
from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.model.cable import CEILING_C, Circuit
from cablelife.engine.thermal.model.tally import Tally


@dataclass(frozen=True, eq=False)
class Year:
    """A year holds the results of one case. `energised` and `peak_current_a` are by line, and the rest by cable."""

    energised: np.ndarray
    peak_current_a: np.ndarray
    tally: Tally
    life_used: Sequence[Estimate]
    unsolved: np.ndarray
    """The steps of the profiles that have no power flow."""
    currents_a: np.ndarray | None = None
    temperatures_c: np.ndarray | None = None
    """Like `currents_a`, it holds every step of every cable, and only where that was asked for."""
    flow: FlowSummary = field(default_factory=FlowSummary)
    notes: Sequence[Note] = ()


def run_year(
    loaded: LoadedNetwork,
    cables: Sequence[NetworkCable],
    ageing: AgeingSettings,
    progress: Progress,
    *,
    title: str = "",
    keep_steps: bool = False,
) -> Year:
    """Return the year of these cables in a loaded network. `title` names the year in the progress messages."""
    profiles, rows = loaded.profiles, [cable.row for cable in cables]

    def work(flow: PowerFlow) -> Year:
        doing = f"{title}: currents and temperatures" if title else "Currents and temperatures"
        doing += f", slowly, because {_obstacle_text(flow.obstacle)}" if flow.obstacle else ""
        circuits = [cable.circuit if flow.energised[cable.row] else _dead(cable.circuit) for cable in cables]
        tally, peak_a, unsolved, kept = Tally(circuits, ageing), np.zeros(len(flow.energised)), [], []
        for chunk in heated_chunks(
            flow, circuits, rows, profiles.days, profiles.step_h, lambda done: progress(done, doing)
        ):
            unsolved.append(chunk.steps[np.isnan(chunk.line_currents_a[:, 0])])
            peak_a = np.fmax(peak_a, np.fmax.reduce(chunk.line_currents_a))
            tally.add(chunk.currents_a, chunk.temperatures_c, profiles.step_h)
            if keep_steps:
                kept.append((chunk.currents_a, chunk.temperatures_c))
        currents_a, temperatures_c = map(np.vstack, zip(*kept, strict=True)) if kept else (None, None)
        life_used, gaps = tally.life_used_per_year(), np.concatenate(unsolved)
        return Year(flow.energised, peak_a, tally, life_used, gaps, currents_a, temperatures_c)

    year, flow = with_flow(loaded.net, loaded.power, work)
    if len(year.unsolved) == len(profiles.days):
        raise NoEstimateError(
            "The power flow converges at no step: the load or generation is beyond what the network can carry.",
            advice="Check the factors and the units of the profiles.",
        )
    return replace(year, flow=flow, notes=[*_notes(year, flow, profiles.days, cables), *loaded.notes])


def step_by_step_note(obstacle: Obstacle) -> Note:
    """Return the note that says why pandapower had to solve each step on its own."""
    fact = f"Each step was solved by pandapower's runpp, because {_obstacle_text(obstacle)}."
    return Note.caution("step_by_step", fact)


def _obstacle_text(obstacle: Obstacle) -> str:
    return {
        "device": f"the network has a device of the kind “{obstacle.name}”",
        "option": f"the network has the option “{obstacle.name}”",
        "tap_controllers": "the network has tap controllers",
        "equations": "the network's equations do not suit the fast method",
        "failed_check": "the fast method failed its check against pandapower",
    }[obstacle.kind]


def _dead(circuit: Circuit) -> Circuit:
    return replace(circuit, installation=replace(circuit.installation, voltage_kv=0))


def _notes(year: Year, flow: FlowSummary, days: np.ndarray, cables: Sequence[NetworkCable]) -> Iterator[Note]:
    if len(year.unsolved):
        share = percent(len(year.unsolved) / len(days), 2)
        yield Note.doubt(
            "unsolved_steps",
            f"The power flow does not converge at {count(len(year.unsolved), 'step')} ({share}), first at "
            f"{time_text(days[year.unsolved[0]])}. Such steps are left out of peaks and ageing. They are "
            "likely the heaviest, so the results may be far too favourable.",
        )
    overheated = year.tally.overheated
    if hot := [cable.label for cable in compress(cables, overheated)]:
        yield Note.caution(
            "overheated",
            f"The conductor of {listing(hot, 4)} would pass {CEILING_C:g} °C, which destroys a cable. Temperatures "
            "are cut off there.",
        )
    if warm := list(compress(cables, (year.tally.above_limit_h > 0) & ~overheated)):
        yield Note.caution(
            "above_limit",
            f"Above the temperature limit at times: {counted(warm, 4)}. Such heat can dry the soil and harm "
            "joints and insulation far sooner than the ageing law says.",
        )
    if flow.unsupplied_mw > 0:
        yield Note.caution(
            "unsupplied_load",
            f"Loads of {plain_number(flow.unsupplied_mw)} MW are cut off from every supply, so no cable carries them.",
        )
    low, high = flow.voltage_range_pu
    if low < 0.9 or high > 1.1:
        yield Note.caution(
            "voltage_range",
            f"At the heaviest step the voltages run from {percent(low)} to {percent(high)} of nominal. A real "
            "network would be regulated or reinforced first.",
        )
    if dead := [cable for cable in cables if not year.energised[cable.row]]:
        yield Note.caution("not_energised", f"Not energised: {counted(dead, 4)}.")
    if flow.obstacle:
        yield step_by_step_note(flow.obstacle)
