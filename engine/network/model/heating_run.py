"""This module takes circuits through a period of a network's currents, a chunk of steps at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cablelife.engine.days import date_of, new_year
from cablelife.engine.network.model.power_flow import PowerFlow
from cablelife.engine.thermal.model.cable import Circuit
from cablelife.engine.thermal.model.heating import Heating

LEAD_IN_DAYS = 14
_MOST_LEAD_IN_STEPS = 4000
_SAMPLE_STEPS = 1000
_CHUNK_VALUES = 400_000
_GROUP_CIRCUITS = 256


class Chunk(NamedTuple):
    """A chunk holds some consecutive steps, with a row for each. A step with no power flow is NaN."""

    steps: np.ndarray
    line_currents_a: np.ndarray
    """A column for every line of the network."""
    currents_a: np.ndarray
    """A column for each circuit, as in `temperatures_c`."""
    temperatures_c: np.ndarray


def heated_chunks(
    flow: PowerFlow,
    circuits: Sequence[Circuit],
    rows: Sequence[int],
    days: np.ndarray,
    step_h: float,
    report_share: Callable[[float], None],
) -> Iterator[Chunk]:
    """Yield the currents and the conductor temperatures at the steps `days`, for circuits on the lines `rows`.

    The start is as if the period had always repeated: its mean losses for ever, and then its last days.
    """
    currents = _ChunkedCurrents(flow, len(days), report_share)
    rms_a = currents.rms_a()[rows]
    lead_in = min(math.ceil(24 * LEAD_IN_DAYS / step_h), _MOST_LEAD_IN_STEPS)
    day_of_year = days[0] - new_year(date_of(days[0]).year)
    heating = _GroupedHeating(circuits, day_of_year - lead_in * step_h / 24, rms_a)
    for _, line_currents_a in currents.chunks(np.arange(-lead_in, 0) % len(days)):
        heating.advance(line_currents_a[:, rows], step_h)
    gaps_h = np.round(24 * np.diff(days, prepend=days[0]) / step_h - 1).clip(0) * step_h
    for steps, line_currents_a in currents.chunks(np.arange(len(days)), counted=True):
        currents_a = line_currents_a.take(rows, axis=1)
        yield Chunk(
            steps, line_currents_a, currents_a, heating.advance_with_gaps(currents_a, step_h, gaps_h[steps])
        )


class _GroupedHeating:
    """This keeps a `Heating` for each group of circuits, settled at their root-mean-square currents.

    One for thousands would leave the cache, and its small matrix products would be shared among threads, which is
    ten times slower on a busy machine.
    """

    def __init__(self, circuits: Sequence[Circuit], start_day: float, rms_a: np.ndarray) -> None:
        size = math.ceil(len(circuits) / math.ceil(len(circuits) / _GROUP_CIRCUITS))
        groups = [slice(first, first + size) for first in range(0, len(circuits), size)]
        self._heatings = [(group, Heating(circuits[group], start_day)) for group in groups]
        self._rms_a = rms_a
        for group, heating in self._heatings:
            heating.settle(rms_a[group])

    def advance(self, currents_a: np.ndarray, step_h: np.ndarray | float) -> np.ndarray:
        return np.hstack([heating.advance(currents_a[:, group], step_h) for group, heating in self._heatings])

    def advance_with_gaps(self, currents_a: np.ndarray, step_h: float, gaps_h: np.ndarray) -> np.ndarray:
        """Advance with a gap before each step, in which the season moves on and the mean losses flow."""
        places = np.flatnonzero(gaps_h)
        if not len(places):
            return self.advance(currents_a, step_h)
        steps_h = np.insert(np.full(len(currents_a), step_h), places, gaps_h[places])
        temperatures_c = self.advance(np.insert(currents_a, places, self._rms_a, axis=0), steps_h)
        return np.delete(temperatures_c, places + np.arange(len(places)), axis=0)


class _ChunkedCurrents:
    """This asks a power flow for a period's currents in chunks that fit the cache, and reports the share done."""

    def __init__(self, flow: PowerFlow, step_count: int, report_share: Callable[[float], None]) -> None:
        self._flow, self._step_count, self._report_share, self._done = flow, step_count, report_share, 0.0
        self._chunk_steps = 24 if flow.obstacle else max(96, _CHUNK_VALUES // len(flow.energised) // 96 * 96)
        self._known_a: np.ndarray | None = None
        if step_count <= _SAMPLE_STEPS:
            # The start would otherwise solve a short profile several times over.
            self._known_a = np.vstack(
                [chunk for _, chunk in self.chunks(np.arange(step_count), counted=True)]
            )

    def chunks(self, steps: np.ndarray, *, counted: bool = False) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        for start in range(0, len(steps), self._chunk_steps):
            chunk = steps[start : start + self._chunk_steps]
            if counted:
                self._done = max(self._done, start / len(steps))
            self._pulse()
            known_a = self._known_a
            yield chunk, self._flow.currents_a(chunk, self._pulse) if known_a is None else known_a[chunk]

    def _pulse(self) -> None:
        self._report_share(self._done)

    def rms_a(self) -> np.ndarray:
        """Return each line's root-mean-square current, from steps spread by the golden ratio to miss daily cycles."""
        sample = np.arange(self._step_count)
        if self._step_count > _SAMPLE_STEPS:
            sample = (np.arange(_SAMPLE_STEPS) * (math.sqrt(5) - 1) / 2 % 1 * self._step_count).astype(int)
        squares, solved = np.zeros(len(self._flow.energised)), 0
        for _, currents_a in self.chunks(sample):
            squares += np.nansum(currents_a**2, axis=0)
            solved += int((~np.isnan(currents_a[:, 0])).sum())
        return np.sqrt(squares / max(solved, 1))
