"""One year of one case: currents, temperatures and ageing, a chunk of steps at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.network.cables import Cable
from cablelife.engine.network.clock import moment
from cablelife.engine.network.flow import Flow, NoFlow, with_flow
from cablelife.engine.network.loading import Loading
from cablelife.engine.network.profiles import Profiles
from cablelife.engine.phrases import count, listing, number, percent
from cablelife.engine.progress import Progress
from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.model.cable import CEILING_C, Circuit
from cablelife.engine.thermal.model.heating import Heating
from cablelife.engine.thermal.tally import Tally

LEAD_IN_DAYS = 14
_MOST_LEAD_IN_STEPS = 4000
_SAMPLE_STEPS = 1000
_CHUNK_VALUES = 400_000
_GROUP_CIRCUITS = 256


@dataclass(frozen=True, eq=False)
class Year:
    """`energised` and `peak_current_a` are by line; the rest is by cable."""

    energised: np.ndarray
    peak_current_a: np.ndarray
    tally: Tally
    life_used: Sequence[Estimate]
    unsolved: np.ndarray
    """Steps of the profiles."""
    flow_text: str
    """How the currents were found and checked."""
    warnings: Sequence[str]
    currents_a: np.ndarray | None = None
    temperatures_c: np.ndarray | None = None
    """Every step of every cable, only where that was asked for."""


class _Groups:
    """A `Heating` for each group of circuits. One for thousands would leave the cache, and its small matrix
    products would be shared among threads, which is ten times slower on a busy machine."""

    def __init__(self, circuits: Sequence[Circuit], start_day: float, rms_a: np.ndarray) -> None:
        size = math.ceil(len(circuits) / math.ceil(len(circuits) / _GROUP_CIRCUITS))
        members = [slice(first, first + size) for first in range(0, len(circuits), size)]
        self._groups = [(some, Heating(circuits[some], start_day)) for some in members]
        for some, heating in self._groups:
            heating.settle(rms_a[some])

    def advance(self, currents_a: np.ndarray, step_h: np.ndarray | float) -> np.ndarray:
        return np.hstack([heating.advance(currents_a[:, some], step_h) for some, heating in self._groups])


class _Run:
    def __init__(self, flow: Flow, profiles: Profiles, progress: Progress) -> None:
        self.flow, self._profiles, self._progress = flow, profiles, progress
        self._steps, self._done = len(profiles.days), 0.0
        self._chunk_steps = max(96, _CHUNK_VALUES // len(flow.energised) // 96 * 96)
        self._doing = "Currents and temperatures"
        if flow.step_by_step_because:
            self._chunk_steps = 24
            self._doing += f", slowly, because {flow.step_by_step_because}"
        self._known: np.ndarray | None = None
        if self._steps <= _SAMPLE_STEPS:
            # The start would otherwise solve a short profile several times over.
            self._known = np.vstack([chunk for _, chunk in self.chunks(np.arange(self._steps), counted=True)])

    def chunks(self, steps: np.ndarray, *, counted: bool = False) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for start in range(0, len(steps), self._chunk_steps):
            some = steps[start : start + self._chunk_steps]
            if counted:
                self._done = max(self._done, start / len(steps))
            self._pulse()
            yield some, self.flow.currents_a(some, self._pulse) if self._known is None else self._known[some]

    def _pulse(self) -> None:
        self._progress(self._done, self._doing)

    def rms_a(self) -> np.ndarray:
        """Of each line, from steps spread over the period by the golden ratio, which no daily cycle can match."""
        sample = np.arange(self._steps)
        if self._steps > _SAMPLE_STEPS:
            sample = (np.arange(_SAMPLE_STEPS) * (math.sqrt(5) - 1) / 2 % 1 * self._steps).astype(int)
        squares, solved = np.zeros(len(self.flow.energised)), 0
        for _, currents_a in self.chunks(sample):
            squares += np.nansum(currents_a**2, axis=0)
            solved += int((~np.isnan(currents_a[:, 0])).sum())
        return np.sqrt(squares / max(solved, 1))

    def warmed(self, circuits: Sequence[Circuit], rows: list[int], rms_a: np.ndarray) -> _Groups:
        """As if the period had always repeated: its mean losses for ever, and then its last days."""
        step_h, first_day = self._profiles.step_h, self._profiles.days[0]
        lead_in = min(math.ceil(24 * LEAD_IN_DAYS / step_h), _MOST_LEAD_IN_STEPS)
        new_year = (date(1970, 1, 1) + timedelta(days=math.floor(first_day))).replace(month=1, day=1)
        heating = _Groups(
            circuits, first_day - (new_year - date(1970, 1, 1)).days - lead_in * step_h / 24, rms_a
        )
        for _, currents_a in self.chunks(np.arange(-lead_in, 0) % self._steps):
            heating.advance(currents_a[:, rows], step_h)
        return heating


def run_year(
    loading: Loading,
    profiles: Profiles,
    cables: Sequence[Cable],
    ageing: AgeingSettings,
    progress: Progress,
    *,
    keep_steps: bool = False,
) -> Year:
    rows, step_h = [cable.row for cable in cables], profiles.step_h
    gaps_h = np.round(24 * np.diff(profiles.days, prepend=profiles.days[0]) / step_h - 1).clip(0) * step_h

    def work(flow: Flow) -> Year:
        run = _Run(flow, profiles, progress)
        circuits = [one.circuit if flow.energised[one.row] else _dead(one.circuit) for one in cables]
        rms_a = run.rms_a()[rows]
        heating, tally = run.warmed(circuits, rows, rms_a), Tally(circuits, ageing)
        peak_a, unsolved, kept = np.zeros(len(flow.energised)), [], []
        for steps, all_a in run.chunks(np.arange(len(profiles.days)), counted=True):
            unsolved.append(steps[np.isnan(all_a[:, 0])])
            peak_a = np.fmax(peak_a, np.fmax.reduce(all_a))
            currents_a = all_a.take(rows, axis=1)
            temperatures_c = _across_gaps(heating, currents_a, step_h, gaps_h[steps], rms_a)
            tally.add(currents_a, temperatures_c, step_h)
            if keep_steps:
                kept.append((currents_a, temperatures_c))
        series = [np.vstack(parts) for parts in zip(*kept, strict=True)]
        return Year(
            flow.energised,
            peak_a,
            tally,
            tally.life_used_per_year(),
            np.concatenate(unsolved),
            "",
            (),
            *series,
        )

    year, flow = with_flow(loading.net, loading.drive, work)
    if len(year.unsolved) == len(profiles.days):
        raise NoEstimateError(
            "The power flow converges at no step: the load or generation is beyond what the network can carry. "
            "Check the factors and the units of the profiles."
        )
    return replace(
        year, flow_text=_flow_text(flow), warnings=[*_warnings(year, flow, profiles, cables), *loading.notes]
    )


def _dead(circuit: Circuit) -> Circuit:
    return replace(circuit, installation=replace(circuit.installation, voltage_kv=0))


def _across_gaps(
    heating: _Groups,
    currents_a: np.ndarray,
    step_h: float,
    gaps_h: np.ndarray,
    rms_a: np.ndarray,
) -> np.ndarray:
    """In a gap of the profiles the season moves on and the mean losses flow, but nothing is counted."""
    places = np.flatnonzero(gaps_h)
    if not len(places):
        return heating.advance(currents_a, step_h)
    steps_h = np.insert(np.full(len(currents_a), step_h), places, gaps_h[places])
    temperatures_c = heating.advance(np.insert(currents_a, places, rms_a, axis=0), steps_h)
    return np.delete(temperatures_c, places + np.arange(len(places)), axis=0)


def _flow_text(flow: Flow) -> str:
    if isinstance(flow, NoFlow):
        return "There is no power flow: each cable carries its logged current, or its peak load in the load shape."
    if flow.step_by_step_because:
        return f"Each step was solved by pandapower's runpp, because {flow.step_by_step_because}."
    text = "All steps were solved together on pandapower's admittance matrix."
    if not math.isnan(flow.checked_to_a):
        difference = "less than 0.0001" if flow.checked_to_a < 1e-4 else number(flow.checked_to_a, 1)
        text += f" At the heaviest step the currents differ from pandapower's runpp by {difference} A."
    if flow.rescued_steps:
        text += f" For {count(len(flow.rescued_steps), 'step')} runpp took over."
    return text


def _warnings(year: Year, flow: Flow, profiles: Profiles, cables: Sequence[Cable]) -> Iterator[str]:
    if len(year.unsolved):
        share = percent(len(year.unsolved) / len(profiles.days), 2)
        yield (
            f"The power flow does not converge at {count(len(year.unsolved), 'step')} ({share}), first at "
            f"{moment(profiles.days[year.unsolved[0]])}. Such steps are left out of peaks and ageing. They are "
            "likely the heaviest, so the results may be far too favourable."
        )
    if hot := [cable.label for cable, over in zip(cables, year.tally.overheated, strict=True) if over]:
        yield (
            f"The conductor of {listing(hot, 4)} would pass {CEILING_C:g} °C, which destroys a cable. Temperatures "
            "are cut off there."
        )
    hours = zip(cables, year.tally.above_limit_h, year.tally.overheated, strict=True)
    if warm := [cable.label for cable, above_h, over in hours if above_h and not over]:
        yield (
            f"Above the temperature limit at times: {count(len(warm), 'cable')} ({listing(warm, 4)}). Such heat can "
            "dry the soil and harm joints and insulation far sooner than the ageing law says."
        )
    if flow.unsupplied_mw > 0:
        yield f"Loads of {number(flow.unsupplied_mw)} MW are cut off from every supply, so no cable carries them."
    low, high = flow.voltage_range_pu
    if low < 0.9 or high > 1.1:
        yield (
            f"At the heaviest step the voltages run from {percent(low)} to {percent(high)} of nominal. A real "
            "network would be regulated or reinforced first."
        )
    if dead := [cable.label for cable in cables if not year.energised[cable.row]]:
        yield f"Not energised: {count(len(dead), 'cable')} ({listing(dead, 4)})."
    if flow.step_by_step_because:
        yield _flow_text(flow)
