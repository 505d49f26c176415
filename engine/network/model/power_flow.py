"""This module gives line currents for any steps of a year: in a batch where that is sound, or else by pandapower."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np
import pandapower as pp
from pandapower.auxiliary import ControllerNotConverged, NetCalculationNotConverged

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.network.model.batch import BatchSolver
from cablelife.engine.network.model.matrices import matrices_of_solved
from cablelife.engine.network.model.quiet import quietly
from cablelife.engine.network.model.scaled_profiles import ScaledProfiles

MOST_CONTROLLED_STEPS = 1000
"""A controller needs pandapower at every step, which for a year would take half an hour."""
_AGREEMENT_A = 0.01
_DIVERGENCES_CONFIRMED = 25
# These make a network's equations change from step to step.
_DEVICES = ("svc", "tcsc", "ssc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc")
_OPTIONS = ("enforce_q_lims", "enforce_p_lims", "distributed_slack")
_SOLVER = {"numba": False, "lightsim2grid": False, "max_iteration": 30}
R = TypeVar("R")


@dataclass(frozen=True)
class Obstacle:
    """An obstacle is the reason why a network cannot be solved in a batch, but only step by step."""

    kind: Literal["device", "option", "tap_controllers", "equations", "failed_check"]
    name: str = ""
    """pandapower's name for the device or the option."""


@dataclass(frozen=True)
class FlowSummary:
    """This summary says how a run's currents were found and checked, and what state the network was in."""

    all_given: bool = False
    """Whether every current was given, so that there was no power flow."""
    obstacle: Obstacle | None = None
    checked_to_a: float = math.nan
    """The batch's largest difference from pandapower at the heaviest step."""
    rescued_steps: frozenset[int] = frozenset()
    """The steps that pandapower solved in the place of the batch."""
    voltage_range_pu: tuple[float, float] = (1.0, 1.0)
    """The lowest and the highest voltage at the heaviest step."""
    unsupplied_mw: float = 0.0


class PowerFlow:
    """A power flow gives a network's line currents at any steps. Use it through `with_flow`, which checks it."""

    def __init__(self, net: Any, power: ScaledProfiles, obstacle: Obstacle | None = None) -> None:
        self._net, self._power = copy.deepcopy(net), power
        self._parallel = net.line.parallel.to_numpy(dtype=float)
        self._heaviest = (-1.0, 0, np.zeros(0))
        self._divergences, self._trusted = 0, True
        self._rescued_steps: set[int] = set()
        self._batch: BatchSolver | None = None
        self.obstacle = obstacle or _obstacle_in(net)
        self._controlled = bool(len(net.controller))
        levels = self._solve_first_case()
        # Over a longer period the taps stay where the controllers have put them for the typical load.
        self._controlled &= len(power.series) <= MOST_CONTROLLED_STEPS
        if self._controlled:
            self.obstacle = self.obstacle or Obstacle("tap_controllers")
            for name in ("trafo", "trafo3w"):
                self._net[name]["tap_pos"] = net[name].tap_pos
        results = self._net.res_line
        # A line that is open at one end is still under voltage; one that is open at both is not.
        live = net.line.in_service & results.i_ka.notna() & results.vm_from_pu.notna()
        self.energised: np.ndarray = live.to_numpy()
        cut_off = self._net.res_bus.vm_pu.isna().to_numpy()[net.load.bus] & net.load.in_service
        self._unsupplied_mw = float((net.load.p_mw * net.load.scaling)[cut_off].sum())
        if not self.obstacle:
            try:
                with quietly():
                    equations = matrices_of_solved(self._net, power, levels)
                    self._batch, self._live_lines = BatchSolver(equations), equations.live_lines
            except (np.linalg.LinAlgError, RuntimeError, LookupError, ValueError):
                self.obstacle = Obstacle("equations")

    def currents_a(self, steps: np.ndarray, pulse: Callable[[], None] = lambda: None) -> np.ndarray:
        """Return the larger end's current in one parallel system, in a row for each step and a column for each line.

        A step with no solution is NaN throughout. `pulse` is called often, and may raise to stop the work.
        """
        total_a = np.zeros((len(steps), len(self._parallel)))
        pending, diverged = np.ones(len(steps), dtype=bool), np.full(len(steps), bool(self._batch))
        if self._batch:
            for start in range(0, len(steps), self._batch.block_steps):
                pulse()
                block = slice(start, start + self._batch.block_steps)
                block_a, slow = self._batch.currents_a(self._power.series[steps[block]])
                total_a[block, self._live_lines], diverged[start + slow] = block_a.T, False
            peaks_a = total_a.max(axis=1)
            pending = ~np.isfinite(peaks_a)
            worst = int(np.argmax(np.where(pending, -1, peaks_a)))
            if not pending[worst] and peaks_a[worst] > self._heaviest[0]:
                self._heaviest = (peaks_a[worst], steps[worst], total_a[worst].copy())
        for row in np.flatnonzero(pending):
            pulse()
            total_a[row] = self._solve_step(int(steps[row]), diverged[row])
        total_a /= self._parallel
        return self._power.with_given_currents(total_a, steps)

    def checked_summary(self) -> FlowSummary | None:
        """Return the summary of the work so far, or None if pandapower disagrees at the batch's heaviest step."""
        peak_a, step, batch_a = self._heaviest
        difference_a, voltages_pu = math.nan, (1.0, 1.0)
        if peak_a >= 0:
            difference_a = float(abs(self._runpp(self._power.series[step]) - batch_a).max())
            if not difference_a <= _AGREEMENT_A:
                return None
            voltages_pu = (self._net.res_bus.vm_pu.min(), self._net.res_bus.vm_pu.max())
        rescued = frozenset(self._rescued_steps)
        return FlowSummary(False, self.obstacle, difference_a, rescued, voltages_pu, self._unsupplied_mw)

    def _solve_step(self, step: int, diverged: bool) -> np.ndarray | float:
        # In a collapsing network thousands of steps diverge, and pandapower is slow to fail. While it only ever
        # confirms a divergence it is asked about a sample of them; after one success it gets them all.
        self._divergences += diverged
        in_sample = self._divergences <= _DIVERGENCES_CONFIRMED or self._divergences % 100 == 0
        if diverged and self._trusted and not in_sample:
            return np.nan
        currents_a = self._runpp(self._power.series[step])
        if not np.isnan(currents_a).any():
            self._rescued_steps.add(step)
            self._trusted = self._trusted and not diverged
        return currents_a

    def _solve_first_case(self) -> np.ndarray:
        """Leave the network solved for some levels of the series, and return those."""
        series = self._power.series
        # A median is a good start for every step, and is not thrown by a few wild ones.
        typical = np.median(series[:: max(1, len(series) // 997)], axis=0)
        for levels in (typical, series[0], 0.2 * typical, 0 * typical):
            if not np.isnan(self._runpp(levels)).any():
                return levels
        raise NoEstimateError(
            "The power flow does not converge for this network, even without load.",
            advice="Check its impedances, voltage levels and transformer phase shifts, for instance with "
            "pandapower.diagnostic.",
        )

    def _runpp(self, levels: np.ndarray) -> np.ndarray:
        try:
            with quietly():
                self._power.set_powers(self._net, levels)
                pp.runpp(self._net, run_control=self._controlled, **_SOLVER)
        except (pp.LoadflowNotConverged, ControllerNotConverged, NetCalculationNotConverged):
            return np.full(len(self._parallel), np.nan)
        except Exception as error:
            # pandapower meets inconsistent data with whatever exception its arithmetic happens to raise.
            raise InputError(f"pandapower cannot calculate this network: {error}") from error
        return np.nan_to_num(1000 * self._net.res_line.i_ka.to_numpy(dtype=float))


class _GivenFlow(PowerFlow):
    """This stands in for the power flow where all the cables' currents are given."""

    def __init__(self, net: Any, power: ScaledProfiles) -> None:
        self._power, self.energised, self.obstacle = power, np.ones(len(net.line), bool), None

    def currents_a(self, steps: np.ndarray, pulse: Callable[[], None] = lambda: None) -> np.ndarray:
        return self._power.with_given_currents(np.zeros((len(steps), len(self.energised))), steps)


def _obstacle_in(net: Any) -> Obstacle | None:
    obstacles = [Obstacle("device", name) for name in _DEVICES if net[name].in_service.any()]
    obstacles += [Obstacle("option", name) for name in _OPTIONS if net.user_pf_options.get(name)]
    return obstacles[0] if obstacles else None


def with_flow(net: Any, power: ScaledProfiles, work: Callable[[PowerFlow], R]) -> tuple[R, FlowSummary]:
    """Return the result of `work` on a power flow. If the batch fails its check, `work` is redone on pandapower."""
    if not (len(net.ext_grid) or len(net.gen)):
        return work(_GivenFlow(net, power)), FlowSummary(all_given=True)
    flow = PowerFlow(net, power)
    result = work(flow)
    # A flow with an obstacle has no batch to check, so this is done at most once.
    while (summary := flow.checked_summary()) is None:
        flow = PowerFlow(net, power, Obstacle("failed_check"))
        result = work(flow)
    return result, summary
