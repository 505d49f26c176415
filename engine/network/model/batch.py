"""This module solves many steps of a power flow at once, by the fixed point V = V₀ + Y⁻¹ conj(S / V)."""

import numpy as np
from scipy import sparse

from cablelife.engine.network.model.elimination import Elimination
from cablelife.engine.network.model.matrices import Matrices

# A change of voltage this small moves a current of 1000 A by 0.0002 A.
_TOLERANCE_PU = 2e-7
# Hardly any step settles sooner, and looking costs a quarter of an iteration.
_UNCHECKED_ITERATIONS = 4
_MOST_ITERATIONS = 200
_HOPELESS_PU = 0.2
# Blocks of about this many voltages stay in the processor's cache.
_BLOCK_VALUES = 24_000


class BatchSolver:
    """A batch solver factors a network's equations once. It works fastest on `block_steps` steps at a time."""

    def __init__(self, matrices: Matrices) -> None:
        admittance, voltage, slack = matrices.admittance, matrices.voltage, matrices.slack
        free = np.setdiff1d(np.arange(len(voltage)), slack)
        self._elimination = Elimination(admittance[free][:, free])
        free = free[self._elimination.order]
        self._start = voltage[free, None]
        self._unloaded = self._elimination.solve(-(admittance[free][:, slack] @ voltage[slack, None]))
        # The last column multiplies a series of ones.
        self._loads = sparse.hstack([matrices.power_per_series, matrices.fixed_power[:, None]]).tocsr()[free]
        generators = [matrices.generator_power_per_series, matrices.generator_power[:, None]]
        self._generators = sparse.hstack(generators).tocsr()[free]
        self._shares = None if matrices.load_shares is None else matrices.load_shares[:, free, None]
        if self._shares is None:
            self._loads = self._loads + self._generators
        self._ends = [(end[:, free], end[:, slack] @ voltage[slack, None]) for end in matrices.end_currents_a]
        self._held = np.flatnonzero(np.isin(free, matrices.regulated))
        if len(self._held):
            unit = np.zeros((len(free), len(self._held)), dtype=complex)
            unit[self._held, np.arange(len(self._held))] = 1
            self._reach = self._elimination.solve(unit)
            held = self._start[self._held]
            # How each held voltage's size answers reactive power at each held bus.
            response = (held.conj() / abs(held) * self._reach[self._held] * -1j / held.conj().T).real
            self._reactive_per_volt = np.linalg.inv(response)
        self.block_steps = max(48, _BLOCK_VALUES // max(1, len(free)))

    def currents_a(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the live lines' currents in a column for each row of `levels`, NaN where that step did not settle.

        The second array lists the steps that ran out of iterations, as opposed to those that diverged.
        """
        levels = np.vstack([levels.T, np.ones(len(levels))])
        with np.errstate(all="ignore"):
            voltage, slow = self._voltages(levels)
            near, far = (abs(matrix @ voltage + from_slack) for matrix, from_slack in self._ends)
        return np.maximum(near, far, out=near), slow

    def _voltages(self, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        power = self._loads @ levels
        generated = None if self._shares is None else self._generators @ levels
        reactive = np.zeros((len(self._held), levels.shape[1]))
        voltage = np.repeat(self._start, levels.shape[1], axis=1)
        result, steps = np.full_like(voltage, np.nan), np.arange(levels.shape[1])
        for _ in range(_UNCHECKED_ITERATIONS):
            voltage = self._iterate(voltage, power, generated, reactive)
        for iteration in range(1, _MOST_ITERATIONS + 1):
            following = self._iterate(voltage, power, generated, reactive)
            voltage -= following
            parts = voltage.view(float)
            change = np.abs(parts, out=parts).max(axis=0, initial=0).reshape(-1, 2).max(axis=1)
            # The slower a step converges, the further it still is from its solution for a given change.
            voltage, settled = following, change < _TOLERANCE_PU / iteration
            going = ~settled & (change < _HOPELESS_PU)
            # Dropping finished steps costs a copy, which pays only when they are many.
            if going.sum() <= 0.6 * len(steps):
                result[:, steps[settled]] = voltage[:, settled]
                if not going.any():
                    return result, steps[going]
                steps = steps[going]
                voltage, power, reactive = (
                    part.compress(going, axis=1) for part in (voltage, power, reactive)
                )
                generated = None if generated is None else generated.compress(going, axis=1)
                settled, going = settled[going], going[going]
        result[:, steps[settled]] = voltage[:, settled]
        return result, steps[going]

    def _iterate(
        self, voltage: np.ndarray, power: np.ndarray, generated: np.ndarray | None, reactive: np.ndarray
    ) -> np.ndarray:
        """Return the next voltages, and correct `reactive`, the power that holds the regulated buses."""
        if self._shares is not None and generated is not None:
            size = abs(voltage)
            linear, square = size - 1, size * size - 1
            current_p, impedance_p, current_q, impedance_q = self._shares
            active = power.real * (1 + current_p * linear + impedance_p * square)
            power = generated + active + 1j * power.imag * (1 + current_q * linear + impedance_q * square)
        current = power / voltage
        held = self._held
        if len(held):
            current[held] += 1j * reactive / voltage[held]
        following = self._elimination.solve(np.conjugate(current, out=current))
        following += self._unloaded
        if len(held):
            more = self._reactive_per_volt @ (abs(self._start[held]) - abs(following[held]))
            reactive += more
            following += self._reach @ (1j * more / voltage[held]).conj()
        return following
