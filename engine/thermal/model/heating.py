"""This module follows the conductor temperatures of many circuits under changing currents."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import InputError
from cablelife.engine.thermal.model.cable import CEILING_C, Circuit
from cablelife.engine.thermal.model.response import TIME_CONSTANTS_H, lag_response
from cablelife.engine.thermal.model.stepping import BLOCK_STEPS, BlockStepper

_LONGEST_STEP_H = 0.25
_MOST_SUBSTEPS = 24
SLAB_VALUES = 40_000
"""Arrays of this size stay in the processor's cache."""
_MOST_A2 = 1e14


class Heating:
    """A heating keeps the heat stored in cables and soil from one chunk of currents to the next.

    It starts at the temperature of the ground, `start_day` days after New Year.
    """

    def __init__(self, circuits: Sequence[Circuit], start_day: float = 0.0) -> None:
        responses = [lag_response(circuit) for circuit in circuits]
        weights = [(r.load_k_per_a2, r.feedback_per_a2, r.dielectric_k) for r in responses]
        by_kind = np.reshape(weights, (len(responses), 3, len(TIME_CONSTANTS_H))).transpose(1, 2, 0)
        self._load, self._feedback, dielectric_k = np.ascontiguousarray(by_kind)
        self._anchor_c = np.array([response.anchor_c for response in responses])
        self._ceiling = CEILING_C - self._anchor_c
        installations = [circuit.installation for circuit in circuits]
        swing_k = np.array([laid.ground_swing_k for laid in installations])
        warmest = _season_terms(24 * (np.array([laid.warmest_day for laid in installations]) - 0.5))
        # The dielectric loss is constant: its full rise counts as ground, and the lags start that far below.
        mean = np.array([laid.ground_c for laid in installations]) + dielectric_k.sum(axis=0) - self._anchor_c
        self._ground = np.vstack([mean, swing_k * warmest[:, 1], swing_k * warmest[:, 2]])
        self._lags = -dielectric_k
        self._time_h = 24.0 * start_day
        self._last = self._above_anchor_k()
        self._held_a2 = np.zeros(len(responses))
        self._stepper = lru_cache(maxsize=32)(partial(BlockStepper, self._load, self._feedback))

    @property
    def temperature_c(self) -> np.ndarray:
        """Return the present temperature of each conductor in °C."""
        return np.asarray(self._last + self._anchor_c)

    def settle(self, currents_a: ArrayLike) -> None:
        """Put each circuit in the steady state of a constant current. An unknown current counts as none."""
        squared = np.broadcast_to(np.nan_to_num(_squares(currents_a)), self._last.shape)
        margin = 1 - squared * self._feedback.sum(axis=0)
        opened = self._ground[0] + squared * self._load.sum(axis=0)
        level = np.minimum(opened / np.maximum(margin, 1e-9), self._ceiling)
        self._lags = squared * (self._load + self._feedback * level)
        # A current with no steady state below the ceiling leaves the heat of a cable that is at it.
        room = self._ceiling - self._ground[0]
        self._lags *= room / np.maximum(self._lags.sum(axis=0), room)
        self._held_a2, self._last = squared.copy(), self._above_anchor_k()

    def warm_start(
        self, currents_a: ArrayLike, step_h: ArrayLike, long_run_a: ArrayLike | None = None
    ) -> None:
        """Give the soil its past, from the currents[steps, circuits] that led up to now.

        For a year that repeats, give its last weeks. Before them the circuits are taken to have carried
        `long_run_a` (best the year's root mean square), or else the root mean square of these currents.
        """
        currents, steps_h = self._checked(currents_a, step_h)
        if long_run_a is None:
            squared = _squares(currents)
            known_h = steps_h @ ~np.isnan(squared)
            long_run_a = np.sqrt(steps_h @ np.nan_to_num(squared) / np.maximum(known_h, 1e-300))
        self._time_h -= steps_h.sum()
        self.settle(long_run_a)
        self.advance(currents, steps_h)

    def advance(self, currents_a: ArrayLike, step_h: ArrayLike) -> np.ndarray:
        """Return the conductor temperatures[steps, circuits] in °C at the end of each step, and keep the heat.

        A current flows throughout its step; `step_h` is one length, or one for each step. Where a current is
        unknown (NaN), so is the temperature, and the last known current keeps the cable warm meanwhile.
        A temperature that would pass `CEILING_C` is given as that.
        """
        currents, steps_h = self._checked(currents_a, step_h)
        out = np.empty(currents.shape)
        if out.size:
            for rows, parts in _slabs(steps_h, currents.shape[1]):
                out[rows] = self._advance_slab(_squares(currents[rows]), float(steps_h[rows.start]), parts)
        return out

    def _checked(self, currents_a: ArrayLike, step_h: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        currents = np.asarray(currents_a)
        if currents.ndim != 2 or currents.shape[1] != len(self._last):
            raise InputError(f"The currents must be an array of steps by {len(self._last)} circuits.")
        return currents, step_lengths(step_h, len(currents))

    def _above_anchor_k(self) -> np.ndarray:
        ground = (_season_terms(np.array([self._time_h])) @ self._ground)[0]
        return np.asarray(np.minimum(ground + self._lags.sum(axis=0), self._ceiling))

    def _advance_slab(self, squared: np.ndarray, step_h: float, parts: int) -> np.ndarray:
        unknown = np.isnan(squared)
        if gaps := unknown.any():
            newest = np.maximum.accumulate(np.where(unknown, 0, np.arange(1, len(squared) + 1)[:, None]))
            squared = np.take_along_axis(np.vstack([self._held_a2, squared]), newest, axis=0)
        self._held_a2 = squared[-1]
        if parts > 1:
            squared, step_h = np.repeat(squared, parts, axis=0), step_h / parts
        times_h = self._time_h + step_h * np.arange(1, len(squared) + 1)
        out = _season_terms(times_h) @ self._ground
        # A block that overflows is found and run again with a cap.
        with np.errstate(over="ignore", invalid="ignore"):
            for start in range(0, len(out), BLOCK_STEPS):
                block = out[start : start + BLOCK_STEPS]
                stepper = self._stepper(step_h, len(block))
                stepper.run(
                    self._lags, self._last, squared[start : start + BLOCK_STEPS], block, self._ceiling
                )
                self._last = block[-1]
        self._time_h = float(times_h[-1])
        result: np.ndarray = out[parts - 1 :: parts] + self._anchor_c
        if gaps:
            result[unknown] = np.nan
        return result


def step_lengths(step_h: ArrayLike, steps: int) -> np.ndarray:
    """Return a length in hours for each step, from one for all or one for each. A negative one is refused."""
    lengths = np.asarray(step_h, dtype=float)
    if lengths.shape not in ((), (steps,)):
        raise InputError(f"Give one step length, or one for each of the {steps:,} steps.")
    if not (np.isfinite(lengths) & (lengths >= 0)).all():
        raise InputError("A step's length must be a number of hours, and not negative.")
    return np.broadcast_to(lengths, (steps,))


def substep_counts(steps_h: np.ndarray) -> np.ndarray:
    """Return the number of equal parts that each step is taken in."""
    return np.ceil(steps_h / _LONGEST_STEP_H - 1e-6).clip(1, _MOST_SUBSTEPS).astype(int)


def _squares(currents_a: ArrayLike) -> np.ndarray:
    magnitude = np.array(currents_a, dtype=float, order="C", ndmin=1)
    with np.errstate(over="ignore"):
        np.square(magnitude, out=magnitude)
    return np.minimum(magnitude, _MOST_A2, out=magnitude)


def _season_terms(times_h: np.ndarray) -> np.ndarray:
    """Return 1, and the cosine and the sine of the time of year, for each time since New Year."""
    angle = 2 * math.pi / HOURS_PER_YEAR * times_h
    return np.array([np.ones_like(angle), np.cos(angle), np.sin(angle)]).T


def _slabs(steps_h: np.ndarray, circuits: int) -> Iterator[tuple[slice, int]]:
    """Yield runs of equal steps, cut to size, each with the number of parts that its steps are taken in."""
    # Differences of times in hours are equal only to rounding.
    changes = np.flatnonzero(np.diff(np.round(steps_h, 9))) + 1
    all_parts = substep_counts(steps_h)
    for first, end in zip([0, *changes], [*changes, len(steps_h)], strict=True):
        parts = int(all_parts[first])
        size = BLOCK_STEPS * max(SLAB_VALUES // (circuits * parts * BLOCK_STEPS), 1)
        for start in range(first, end, size):
            yield slice(start, min(start + size, end)), parts
