"""This module holds a log of inspections and failures as arrays. Dates are day numbers."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cablelife.engine.notes import Note

UNNAMED = -1
"""The component of a row that names none."""
UNDATED = -1_000_000
"""The day number for a date that is not known. It lies before every date of the calendar."""


@dataclass(frozen=True, eq=False)
class Log:
    """A log holds every inspection and failure, and the days for which each circuit was watched."""

    circuits: tuple[str, ...]
    components: tuple[str, ...]
    circuit: np.ndarray
    """This and the next four have a value for each row."""
    day: np.ndarray
    failed: np.ndarray
    component: np.ndarray
    finds: np.ndarray
    """The number of defects that an inspection found; NaN where it was not recorded."""
    commissioned: np.ndarray
    """This and the next two have a value for each circuit. It may be `UNDATED`."""
    start: np.ndarray
    end: np.ndarray
    """The day after the last one on which the circuit was watched."""
    by_component: bool
    """An inspection that names a component covers that one alone."""
    notes: tuple[Note, ...] = ()

    @property
    def in_service(self) -> np.ndarray:
        """Return whether each circuit is still watched when the log ends."""
        return np.asarray(self.end == self.end.max())

    @property
    def dated(self) -> np.ndarray:
        """Return whether each circuit's date of commissioning is known."""
        return self.commissioned > UNDATED

    def inspections_of(self, components: Iterable[int]) -> np.ndarray:
        """Return whether each row is an inspection that covers any of these components."""
        return ~self.failed & (np.isin(self.component, [UNNAMED, *components]) | (not self.by_component))

    def last_day(self, rows: np.ndarray) -> np.ndarray:
        """Return the day of each circuit's last row among these, or `UNDATED` if it has none."""
        last = np.full(len(self.circuits), UNDATED)
        np.maximum.at(last, self.circuit[rows], self.day[rows])
        return last

    def mean_interval_days(self, component: int) -> float | None:
        """Return the mean time between the inspections that cover a component, or None if there are none."""
        rows = self.inspections_of([component])
        if not rows.any():
            return None
        visits = np.sort(self.circuit[rows] * 2**22 + self.day[rows])
        return int((self.end - self.start).sum()) / (1 + int(np.count_nonzero(np.diff(visits))))
