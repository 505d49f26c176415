"""This module holds a fleet's records as arrays. Times are years as `days.decimal_year` gives them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cablelife.engine.arrays import largest_of, last_of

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


class Pieces(NamedTuple):
    """Pieces are the sections of the cables, in order of cable. Their fields mean what those of `Records` do."""

    cable: np.ndarray
    size: np.ndarray
    laid: np.ndarray
    removed: np.ndarray
    group: np.ndarray


class Suspects(NamedTuple):
    """Suspects are the pieces on which each fault may have been, in order of fault, with the state of each."""

    fault: np.ndarray
    piece: np.ndarray
    state: np.ndarray


def members(group: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for every member of each `wanted` group that group's place in `wanted`, and the member's index.

    >>> members(np.array([1, 0, 1]), np.array([1, 1, 0]))
    (array([0, 0, 1, 1, 2]), array([0, 2, 0, 2, 1]))
    """
    counts = np.bincount(group, minlength=wanted.max(initial=0) + 1)
    places, indices = in_ranges((np.cumsum(counts) - counts)[wanted], counts[wanted])
    return places, np.argsort(group, kind="stable")[indices]


def in_ranges(starts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for every index in each of these ranges the number of its range, and the index itself."""
    places = np.repeat(np.arange(len(starts)), counts)
    return places, np.arange(len(places)) + (starts - np.cumsum(counts) + counts)[places]


@dataclass(frozen=True, eq=False)
class Records:
    """These are a fleet's cables, their tests, and the faults that were logged from `start` to `end`.

    Every fault lies within the time for which the log watched its cable.
    """

    size: np.ndarray
    """What each cable's rate is in proportion to: its kilometres, or its joints. This and the next three have a
    value for each cable."""
    laid: np.ndarray
    """When its first piece was laid."""
    removed: np.ndarray
    """Infinite while in service."""
    group: np.ndarray
    """That of its largest piece."""
    groups: list[str]
    fault_cable: np.ndarray
    fault_year: np.ndarray
    start: float
    end: float
    changes: Changes = field(default_factory=Changes)
    factors: dict[str, np.ndarray] = field(default_factory=dict)
    divided: Pieces | None = None
    """The cables' pieces, unless each cable is of one piece."""
    fault_piece: np.ndarray | None = None
    """The piece that the log names for each fault, or −1."""
    feeder: np.ndarray | None = None
    """Each cable's feeder, if the log knows no more. A fault's cable then stands for its whole feeder."""

    @classmethod
    def of_pieces(cls, pieces: Pieces, *others: Any, **named: Any) -> "Records":
        """Return the records of the cables that these pieces make. The other fields begin with `groups`."""
        cable, size = pieces.cable, int(pieces.cable[-1]) + 1
        if size == len(cable):
            return cls(pieces.size, pieces.laid, pieces.removed, pieces.group, *others, **named)
        removed = largest_of(cable, pieces.removed, size)
        present = pieces.removed == removed[cable]
        group = pieces.group[last_of(cable, size, present, pieces.size)]
        laid = -largest_of(cable, -pieces.laid, size)
        records = cls(np.bincount(cable, pieces.size * present), laid, removed, group, *others, **named)
        return replace(records, divided=pieces)

    def __len__(self) -> int:
        return len(self.size)

    @cached_property
    def pieces(self) -> Pieces:
        """Return the cables' pieces. An undivided cable is its own piece."""
        return self.divided or Pieces(np.arange(len(self)), self.size, self.laid, self.removed, self.group)

    def pieces_of(self, cables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return for every piece of these cables its cable's place among them, and the piece's index."""
        starts = self._first_pieces
        return in_ranges(starts[cables], starts[cables + 1] - starts[cables])

    @cached_property
    def _first_pieces(self) -> np.ndarray:
        return np.searchsorted(self.pieces.cable, np.arange(len(self) + 1))

    @cached_property
    def unit(self) -> np.ndarray:
        """Return for each cable the number of what shares one frailty with it: the cable itself, or its feeder."""
        return np.arange(len(self)) if self.feeder is None else self.feeder

    @cached_property
    def counts(self) -> np.ndarray:
        """Return the number of faults of each cable's `unit`."""
        return np.bincount(self.unit[self.fault_cable], minlength=len(self))[self.unit]

    @cached_property
    def suspects(self) -> Suspects:
        """Return for each fault the piece that the log names, or else all of its unit that were in service."""
        pieces, spells = self.pieces, self.spells
        fault, piece = members(self.unit[pieces.cable], self.unit[self.fault_cable])
        year = self.fault_year[fault]
        possible = (pieces.laid[piece] < year) & (year <= pieces.removed[piece]) & (pieces.size[piece] > 0)
        if self.fault_piece is not None:
            possible &= (self.fault_piece[fault] < 0) | (self.fault_piece[fault] == piece)
        fault, piece = fault[possible], piece[possible]
        if len(spells.cable) == len(self):
            return Suspects(fault, piece, np.zeros(len(fault), int))
        # Complex numbers sort by their real part first.
        starts = spells.cable + 1j * np.maximum(spells.start, -1e6)
        spell = np.searchsorted(starts, pieces.cable[piece] + 1j * year[possible], "right") - 1
        return Suspects(fault, piece, spells.state[spell])

    @cached_property
    def faults_by_group(self) -> np.ndarray:
        """Return each group's number of faults, if those of a cable of several groups are shared out by size."""
        fault, piece, _ = self.suspects
        size = self.pieces.size[piece]
        shares = size / np.bincount(fault, size)[fault]
        return np.bincount(self.pieces.group[piece], shares, len(self.groups)).round().astype(int)

    @cached_property
    def watched_years(self) -> np.ndarray:
        """Return the years for which each piece was in service within the time of the log."""
        _, _, laid, removed, _ = self.pieces
        return np.asarray(np.minimum(self.end, removed) - np.maximum(self.start, laid)).clip(0)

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
    def last_state(self) -> np.ndarray:
        """Return the state that each cable's latest test gave it, or 0 if it has none."""
        changes = self.changes
        last = last_of(changes.cable, len(self), np.ones(len(changes.cable), bool), changes.year)
        return np.asarray(np.append(changes.state, 0)[last])

    def only(self, mask: np.ndarray, **fields: Any) -> "Records":
        """Return the records with only the faults that a mask picks, and with any other fields replaced."""
        fields["fault_piece"] = None if self.fault_piece is None else self.fault_piece[mask]
        return replace(self, fault_cable=self.fault_cable[mask], fault_year=self.fault_year[mask], **fields)

    def resized(self, size: np.ndarray) -> "Records":
        """Return the records with another size for each piece, such as its number of joints."""
        if self.divided is None:
            return replace(self, size=size)
        cable, present = self.divided.cable, self.divided.removed == self.removed[self.divided.cable]
        return replace(
            self, size=np.bincount(cable, size * present), divided=self.divided._replace(size=size)
        )

    def until(self, end: float) -> "Records":
        """Return the records as they stood at an earlier time."""
        changes = Changes(*(values[self.changes.year <= end] for values in self.changes))
        return self.only(self.fault_year < end, end=end, changes=changes)
