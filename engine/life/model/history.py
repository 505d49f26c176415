"""This module describes stress over time: the schedule that a test follows, and the history that a specimen saw."""

import math
from dataclasses import dataclass

import numpy as np

_BOUNDARY = 1e-9
"""A time this close to a step's end, as a share of the time, is on it."""

# A ramp is integrated by Gauss-Legendre panels in ln(voltage), finest near the top where the damage is done.
# Its nodes then act as short steps, so one exposure sum serves both; the error is below 1e-7 up to r = 100.
_PANEL_DEPTHS = np.array([0, 0.03, 0.1, 0.3, 1, 3, 9, 36])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


@dataclass(frozen=True, eq=False)
class History:
    """A history is the stress up to one moment, as spans of constant stress. What is not recorded is NaN."""

    duration_h: np.ndarray
    voltage_kv: np.ndarray
    temperature_c: np.ndarray
    final_kv: float
    final_c: float


@dataclass(frozen=True, eq=False)
class Schedule:
    """A schedule is a run of consecutive steps from time zero. A step that ends at another voltage is a ramp."""

    end_h: np.ndarray
    voltage_kv: np.ndarray
    end_kv: np.ndarray
    temperature_c: np.ndarray
    per_mm: bool = False
    """Whether its levels are field strengths, which are the voltages over one millimetre."""

    def start_h(self, step: int) -> float:
        """Return the time at which a step begins."""
        return float(self.end_h[step - 1]) if step else 0.0

    def steps_at(self, time_h: float) -> list[int]:
        """Return the step that holds this time. On a boundary that is both neighbours, and beyond the end none."""
        step = int(self.end_h.searchsorted(time_h * (1 - _BOUNDARY)))
        if step == len(self.end_h):
            return []
        on_boundary = self.end_h[step] <= time_h * (1 + _BOUNDARY) and step + 1 < len(self.end_h)
        return [step, step + 1] if on_boundary else [step]

    def is_ramp(self, step: int) -> bool:
        """Return whether the voltage changes during a step."""
        return bool(abs(self.end_kv[step] - self.voltage_kv[step]) > 0)

    def _voltage_kv_at(self, step: int, time_h: float) -> float:
        start_h, start_kv = self.start_h(step), self.voltage_kv[step]
        share = (time_h - start_h) / (self.end_h[step] - start_h)
        return float(start_kv + (self.end_kv[step] - start_kv) * share)

    def history_until(self, time_h: float, step: int | None = None) -> History:
        """Return the stress up to a time. On a boundary it ends in `step`, or else in the step just completed."""
        step = self.steps_at(time_h)[0] if step is None else step
        end_h = np.minimum(self.end_h[: step + 1], time_h)
        duration_h = end_h.copy()
        duration_h[1:] -= end_h[:-1]
        voltage_kv, temperature_c = self.voltage_kv[: step + 1], self.temperature_c[: step + 1]
        final_kv = self._voltage_kv_at(step, time_h)
        ramping = np.abs(self.end_kv[: step + 1] - voltage_kv) > 0
        if ramping.any():
            spans = [(duration_h[~ramping], voltage_kv[~ramping], temperature_c[~ramping])]
            for ramp in np.flatnonzero(ramping & (duration_h > _BOUNDARY * time_h)):
                end_kv = final_kv if ramp == step else self.end_kv[ramp]
                shares, nodes_kv = _ramp_nodes(voltage_kv[ramp], end_kv)
                spans.append((shares * duration_h[ramp], nodes_kv, np.full(len(shares), temperature_c[ramp])))
            duration_h, voltage_kv, temperature_c = np.hstack(spans)
        live = (duration_h > 0) & (voltage_kv != 0)
        final_c = float(self.temperature_c[step])
        return History(duration_h[live], voltage_kv[live], temperature_c[live], final_kv, final_c)


def _ramp_nodes(start_kv: float, end_kv: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the share of a ramp's time that each node stands for, and the node's voltage."""
    low_kv, top_kv = sorted((start_kv, end_kv))
    depth = math.log(top_kv / low_kv) if low_kv > 0 else math.inf
    edges = np.unique(np.minimum(_PANEL_DEPTHS, depth))
    half = np.diff(edges)[:, None] / 2
    nodes_kv = top_kv * np.exp(-(edges[:-1, None] + half * (1 + _NODES)))
    return (half * _WEIGHTS * nodes_kv / (top_kv - low_kv)).ravel(), nodes_kv.ravel()
