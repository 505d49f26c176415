"""This module steps the lags of many circuits through a block of equal steps.

Resistance follows temperature, so steps must be taken in order. Within a block each takes two array
operations on the block's own history; the lags are brought up to date once a block, by matrix products.
Temperatures here are in kelvin above each circuit's anchor.
"""

import numpy as np

from cablelife.engine.thermal.model.response import TIME_CONSTANTS_H

BLOCK_STEPS = 12
_TYPICAL_WARMING_H = 0.15
"""Chosen for the least difference from steps sixty times shorter, over the library's types."""
_QUANTILES = (np.arange(16)[:, None] + 0.5) / 16
_LEAST_MARGIN = 0.02


class BlockStepper:
    """A stepper solves blocks of `steps` steps of `step_h`. `load` and `feedback` are weights[lags, circuits].

    Three inputs drive each step: I² θ at its start, I², and I² θ at its end.
    """

    def __init__(self, load: np.ndarray, feedback: np.ndarray, step_h: float, steps: int) -> None:
        circuits = load.shape[1]
        self._load, self._feedback = load, feedback
        elapsed = step_h / TIME_CONSTANTS_H
        decay = np.exp(-np.outer(np.arange(steps + 1), elapsed))
        # What a step's input leaves in each lag at the end of the block, oldest step first.
        left = (decay[:-1] * -np.expm1(-elapsed))[::-1]
        late = _late_share(step_h)
        self._fade, self._decay = decay[1:], decay[-1][:, None]
        self._left_load = np.ascontiguousarray(left.T)
        both = np.stack([left * (1 - late), np.zeros_like(left), left * late], axis=1)
        self._left_feedback = np.ascontiguousarray(both.reshape(3 * steps, -1).T)

        kernel = self._left_feedback.T @ feedback
        kernel[1::3] = left @ load
        self._own_feedback = kernel[-1].copy()
        # Until a step is solved, its last input holds the temperature that it would reach with no heat.
        kernel[-1] = 1
        self._inputs = np.zeros((3 * steps + 1, circuits))
        self._open = np.empty((steps, circuits))
        self._gains = np.zeros((steps, 2, circuits))
        self._views = [
            (kernel[-n:], self._inputs[:n], self._open[i], self._gains[i], self._inputs[n - 1 : n + 1])
            for i, n in enumerate(range(3, 3 * steps + 1, 3))
        ]

    def run(
        self, lags: np.ndarray, last: np.ndarray, squared: np.ndarray, out: np.ndarray, ceiling: np.ndarray
    ) -> None:
        """Solve one block in place: `out` turns from the ground's temperatures to the conductors'.

        `last` has the temperatures before the block, and `squared` the squared currents[steps, circuits].
        `lags` is brought up to the end of the block.
        """
        inputs, gains = self._inputs, self._gains
        unheated = out + self._fade @ lags
        closing = 1 - squared * self._own_feedback
        # A current that leaves no margin passes the ceiling within the step, whatever the margin's value.
        np.reciprocal(np.maximum(closing, _LEAST_MARGIN, out=closing), out=closing)
        np.multiply(squared, closing, out=gains[:, 0])
        np.multiply(squared[1:], closing[:-1], out=gains[:-1, 1])
        np.multiply(squared[0], last, out=inputs[0])
        inputs[1::3], inputs[2::3] = squared, unheated
        einsum, multiply = np.einsum, np.multiply
        for kernel, history, opened, gain, solved in self._views:
            einsum("jn,jn->n", kernel, history, out=opened)
            multiply(opened, gain, solved)
        np.multiply(self._open, closing, out=out)
        if not (out < ceiling).all():
            inputs[2::3] = unheated
            self._run_capped(ceiling / closing)
            np.minimum(self._open * closing, ceiling, out=out)
        lags *= self._decay
        lags += self._load * (self._left_load @ squared)
        lags += self._feedback * (self._left_feedback @ inputs[:-1])

    def _run_capped(self, caps: np.ndarray) -> None:
        """Take the same steps with resistance held at the ceiling, so that a runaway stays finite."""
        for (kernel, history, opened, gain, solved), cap in zip(self._views, caps, strict=True):
            np.einsum("jn,jn->n", kernel, history, out=opened)
            np.multiply(np.minimum(opened, cap), gain, solved)


def _late_share(step_h: float) -> np.ndarray:
    """Return the weight that each lag gives to the temperature at the end of a step, against that at its start.

    After a change of current a conductor does most of its warming early in the step, so a straight line
    between the two would read low.
    """
    step_h = max(step_h, 1e-9)
    before_end_h = -TIME_CONSTANTS_H * np.log1p(_QUANTILES * np.expm1(-step_h / TIME_CONSTANTS_H))
    warmed = np.expm1((before_end_h - step_h) / _TYPICAL_WARMING_H) / np.expm1(-step_h / _TYPICAL_WARMING_H)
    return np.asarray(warmed.mean(axis=0))
