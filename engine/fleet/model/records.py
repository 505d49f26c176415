"""This module holds a fleet's records as arrays. Times are years as `days.decimal_year` gives them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cablelife.engine.arrays import last_of

REFERENCE_AGE_YEARS = 40.0
GRADES = ("no_action", "further_study", "action_required")
"""The states 1 to 3. State 0 is untested."""


class Changes(NamedTuple):
    """These are the changes of grade that tests gave: from `year` on, `cable` is in `state`."""

    cable: np.ndarray = np.zeros(0, int)
    year: np.ndarray = np.zeros(0)
    state: np.ndarray = np.zeros(0, int)


class Spells(NamedTuple):
    """Spells are each cable's time, cut where its state changes, in order of cable and time."""

    cable: np.ndarray
    start: np.ndarray
    end: np.ndarray
    state: np.ndarray


@dataclass(frozen=True, eq=False)
class Records:
    """These are a fleet's cables, their tests, and the faults that were logged from `start` to `end`.

    Every fault lies within the time for which the log watched its cable.
    """

    size: np.ndarray
    """What each cable's rate is in proportion to: its kilometres, or its joints. This and the next three have a
    value for each cable."""
    laid: np.ndarray
    removed: np.ndarray
    """Infinite while in service."""
    group: np.ndarray
    groups: list[str]
    fault_cable: np.ndarray
    fault_year: np.ndarray
    start: float
    end: float
    changes: Changes = field(default_factory=Changes)
    factors: dict[str, np.ndarray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.size)

    @cached_property
    def counts(self) -> np.ndarray:
        """Return each cable's number of faults."""
        return np.bincount(self.fault_cable, minlength=len(self))

    @property
    def faults_by_group(self) -> np.ndarray:
        """Return each group's number of faults."""
        return np.bincount(self.group[self.fault_cable], minlength=len(self.groups))

    @cached_property
    def watched_years(self) -> np.ndarray:
        """Return the years for which each cable was in service within the time of the log."""
        return np.asarray(np.minimum(self.end, self.removed) - np.maximum(self.start, self.laid)).clip(0)

    @cached_property
    def spells(self) -> Spells:
        """Return each cable's time, cut at every change of its state."""
        size, changes = len(self), self.changes
        cable = np.append(np.arange(size), changes.cable)
        start = np.append(np.full(size, -np.inf), changes.year)
        order = np.lexsort((start, cable)) if len(changes.cable) else slice(None)
        cable, start, state = cable[order], start[order], np.append(np.zeros(size, int), changes.state)[order]
        end = np.where(np.diff(cable, append=-1) == 0, np.roll(start, -1), np.inf)
        return Spells(cable, start, end, state)

    @cached_property
    def faults_by_grade(self) -> np.ndarray:
        """Return the number of faults that came while a cable was in each of the `GRADES`."""
        spells = self.spells
        if len(spells.cable) == len(self):
            return np.zeros(len(GRADES), int)
        # Complex numbers sort by their real part first.
        starts = spells.cable + 1j * np.maximum(spells.start, -1e6)
        spell = np.searchsorted(starts, self.fault_cable + 1j * self.fault_year, "right") - 1
        return np.bincount(spells.state[spell], minlength=1 + len(GRADES))[1:]

    @cached_property
    def last_state(self) -> np.ndarray:
        """Return the state that each cable's latest test gave it, or 0 if it has none."""
        changes = self.changes
        last = last_of(changes.cable, len(self), np.ones(len(changes.cable), bool), changes.year)
        return np.asarray(np.append(changes.state, 0)[last])

    def only(self, mask: np.ndarray, **fields: Any) -> "Records":
        """Return the records with only the faults that a mask picks, and with any other fields replaced."""
        return replace(self, fault_cable=self.fault_cable[mask], fault_year=self.fault_year[mask], **fields)

    def until(self, end: float) -> "Records":
        """Return the records as they stood at an earlier time."""
        changes = Changes(*(values[self.changes.year <= end] for values in self.changes))
        return self.only(self.fault_year < end, end=end, changes=changes)
