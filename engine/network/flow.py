"""Line currents for any steps of a year: in a batch where that is sound, by pandapower where it is not."""

import copy
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandapower as pp
from pandapower.auxiliary import ControllerNotConverged, NetCalculationNotConverged

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.network.grid import quietly
from cablelife.engine.network.model import matrices
from cablelife.engine.network.model.batch import BatchSolver
from cablelife.engine.network.model.scaled_profiles import Drive

AGREEMENT_A = 0.01
MOST_CONTROLLED_STEPS = 1000
"""A controller needs pandapower at every step, which for a year would take half an hour."""
_PATIENCE = 25
R = TypeVar("R")


class Flow:
    """Use it through `with_flow`, which checks it."""

    def __init__(self, net: Any, drive: Drive, step_by_step_because: str = "") -> None:
        self._net, self._drive = copy.deepcopy(net), drive
        self._parallel = net.line.parallel.to_numpy(dtype=float)
        self._heaviest = (-1.0, 0, np.zeros(0))
        self._divergences, self._trusted = 0, True
        self._batch: BatchSolver | None = None
        self.step_by_step_because = step_by_step_because or matrices.obstacle(net)
        self._controlled = bool(len(net.controller))
        self.checked_to_a = np.nan
        """The largest difference from pandapower at the heaviest step."""
        self.voltage_range_pu = (1.0, 1.0)
        """The lowest and the highest voltage at the heaviest step."""
        self.rescued_steps: set[int] = set()
        levels = self._solve_a_first_case()
        if self._controlled and len(drive.series) > MOST_CONTROLLED_STEPS:
            # The taps stay where the controllers have put them for the typical load.
            self._controlled = False
        elif self._controlled:
            self.step_by_step_because = self.step_by_step_because or "the network has tap controllers"
            for name in ("trafo", "trafo3w"):
                self._net[name]["tap_pos"] = net[name].tap_pos
        self.energised: np.ndarray = self._energised()
        cut_off = self._net.res_bus.vm_pu.isna().to_numpy()[net.load.bus] & net.load.in_service
        self.unsupplied_mw = float((net.load.p_mw * net.load.scaling)[cut_off].sum())
        if not self.step_by_step_because:
            try:
                with quietly():
                    equations = matrices.of_solved(self._net, drive, levels)
                    self._batch, self._live = BatchSolver(equations), equations.live_lines
            except (np.linalg.LinAlgError, RuntimeError, LookupError, ValueError):
                self.step_by_step_because = "the network's equations do not suit the fast method"

    def currents_a(self, steps: np.ndarray, pulse: Callable[[], None] = lambda: None) -> np.ndarray:
        """A row for each step and a column for each line: the larger end's current in one parallel system.

        A step with no solution is NaN throughout. `pulse` is called often, and may raise to stop the work.
        """
        total_a = np.zeros((len(steps), len(self._parallel)))
        pending, diverged = np.ones(len(steps), dtype=bool), np.full(len(steps), bool(self._batch))
        if self._batch:
            for start in range(0, len(steps), self._batch.block_steps):
                pulse()
                block = slice(start, start + self._batch.block_steps)
                found_a, slow = self._batch.currents_a(self._drive.series[steps[block]])
                total_a[block, self._live], diverged[start + slow] = found_a.T, False
            peaks_a = total_a.max(axis=1)
            pending = ~np.isfinite(peaks_a)
            worst = int(np.argmax(np.where(pending, -1, peaks_a)))
            if not pending[worst] and peaks_a[worst] > self._heaviest[0]:
                self._heaviest = (peaks_a[worst], steps[worst], total_a[worst].copy())
        for row in np.flatnonzero(pending):
            pulse()
            total_a[row] = self._single(int(steps[row]), diverged[row])
        total_a /= self._parallel
        return self._drive.with_given(total_a, steps)

    def agrees(self) -> bool:
        """Whether pandapower finds the same currents at the heaviest step that the batch has solved."""
        peak_a, step, found_a = self._heaviest
        if peak_a < 0:
            return True
        self.checked_to_a = float(abs(self._runpp(self._drive.series[step]) - found_a).max())
        self.voltage_range_pu = (self._net.res_bus.vm_pu.min(), self._net.res_bus.vm_pu.max())
        return self.checked_to_a <= AGREEMENT_A

    def _single(self, step: int, diverged: bool) -> np.ndarray | float:
        # In a collapsing network thousands of steps diverge, and pandapower is slow to fail. While it only ever
        # confirms a divergence it is asked about a sample of them; after one success it gets them all.
        self._divergences += diverged
        if diverged and self._trusted and self._divergences > _PATIENCE and self._divergences % 100:
            return np.nan
        found_a = self._runpp(self._drive.series[step])
        if not np.isnan(found_a).any():
            self.rescued_steps.add(step)
            self._trusted = self._trusted and not diverged
        return found_a

    def _solve_a_first_case(self) -> np.ndarray:
        series = self._drive.series
        # A median is a good start for every step, and is not thrown by a few wild ones.
        typical = np.median(series[:: max(1, len(series) // 997)], axis=0)
        for levels in (typical, series[0], 0.2 * typical, 0 * typical):
            if not np.isnan(self._runpp(levels)).any():
                return levels
        raise NoEstimateError(
            "The power flow does not converge for this network, even without load. Check its impedances, "
            "voltage levels and transformer phase shifts, for instance with pandapower.diagnostic."
        )

    def _energised(self) -> np.ndarray:
        results = self._net.res_line
        # A line that is open at one end is still under voltage; one that is open at both is not.
        return (self._net.line.in_service & results.i_ka.notna() & results.vm_from_pu.notna()).to_numpy()

    def _runpp(self, levels: np.ndarray) -> np.ndarray:
        try:
            with quietly():
                self._drive.apply(self._net, levels)
                pp.runpp(
                    self._net,
                    numba=False,
                    lightsim2grid=False,
                    max_iteration=30,
                    run_control=self._controlled,
                )
        except (pp.LoadflowNotConverged, ControllerNotConverged, NetCalculationNotConverged):
            return np.full(len(self._parallel), np.nan)
        except Exception as error:
            # pandapower meets inconsistent data with whatever exception its arithmetic happens to raise.
            raise InputError(f"pandapower cannot calculate this network: {error}") from error
        return np.nan_to_num(1000 * self._net.res_line.i_ka.to_numpy(dtype=float))


class NoFlow(Flow):
    """Stands in for the power flow where all the cables' currents are given."""

    def __init__(self, net: Any, drive: Drive) -> None:
        self._drive, self.energised = drive, np.ones(len(net.line), bool)
        self.step_by_step_because, self.voltage_range_pu, self.unsupplied_mw = "", (1.0, 1.0), 0.0

    def currents_a(self, steps: np.ndarray, pulse: Callable[[], None] = lambda: None) -> np.ndarray:
        return self._drive.with_given(np.zeros((len(steps), len(self.energised))), steps)


def with_flow(net: Any, drive: Drive, work: Callable[[Flow], R]) -> tuple[R, Flow]:
    """Runs `work`, and runs it again on pandapower alone if the batch fails its check."""
    if not (len(net.ext_grid) or len(net.gen)):
        return work(given := NoFlow(net, drive)), given
    flow = Flow(net, drive)
    result = work(flow)
    if not flow.agrees():
        flow = Flow(net, drive, "the fast method failed its check against pandapower")
        result = work(flow)
    return result, flow
