"""This module gives the response of a circuit's conductor to heat, as a sum of first-order lags.

The response of the cable's layers and of the soil is worked out at many frequencies, and fitted with lags
whose time constants are the same for every circuit. Unlike cables then differ only in their weights.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from cablelife.engine.thermal.model.cable import CableType, Circuit
from cablelife.engine.thermal.model.heat_path import Layer, line_sources, metal_parts, soil_resistance_km_w
from cablelife.engine.thermal.model.losses import loss_resistances
from cablelife.engine.thermal.model.steady import rating

TIME_CONSTANTS_H = np.concatenate([np.logspace(-3, 5, 23), [3e5, 1.2e6, 6e6, 4e7]])
_S_PER_H = 1j * np.logspace(-8.5, 3.5, 85)
_SHELLS = 6


class LagResponse(NamedTuple):
    """A response holds the steady rise of the conductor that each lag of `TIME_CONSTANTS_H` carries."""

    anchor_c: float
    """Losses are linear in the conductor's temperature: exact here and at that of the ground."""
    load_k_per_a2: np.ndarray
    """The steady rise for each square ampere, with the losses at `anchor_c`."""
    feedback_per_a2: np.ndarray
    """The further rise for each square ampere and each kelvin above `anchor_c`, as the losses grow."""
    dielectric_k: np.ndarray


@lru_cache(maxsize=4096)
def lag_response(circuit: Circuit) -> LagResponse:
    """Return the weights of the lags that give this circuit's conductor temperature."""
    ground_c = circuit.installation.warmest_ground_c
    hot = rating(circuit, max(circuit.limit_c, ground_c + 10))
    hot_ohm_m = np.array(hot.resistances_ohm_m)
    slope = (hot_ohm_m - loss_resistances(circuit, ground_c, ground_c)) / (hot.conductor_c - ground_c)
    weights = circuit.cable.cores * _lag_weights(circuit)
    dielectric_k = hot.dielectric_w_m * (weights[0] + weights[1]) / 2
    return LagResponse(hot.conductor_c, hot_ohm_m @ weights, slope @ weights, dielectric_k)


def _lag_weights(circuit: Circuit) -> np.ndarray:
    """Return the conductor's rise for each W/m in conductor, sheath and armour, as a weight on each lag.

    By reciprocity these are the rises of those three for heat in the conductor, so one sweep gives all.
    """
    rises, flow, inside = _ladder(circuit.cable)
    soil = _soil_impedance(circuit, _S_PER_H / 3600)
    impedances = (rises[:, 0] * soil + rises[:, 1]) / (flow[0] * soil + flow[1])
    weights: np.ndarray = np.hstack([impedances.real, impedances.imag]) @ _fitting_matrix()
    # The fit's last few millionths go to the slowest lag, so that the steady state is exact.
    weights[:, -1] += inside + soil_resistance_km_w(circuit) - weights.sum(axis=1)
    return weights


@lru_cache(maxsize=256)
def _ladder(cable: CableType) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the three metals' rises, the heat into the conductor, and each metal's resistance to the surface.

    The rises and the heat are given twice: for a unit rise of the surface, and for a unit flow through it.
    """
    s = _S_PER_H / 3600
    rise, flow = np.eye(2)[:, :, None] * np.ones_like(s)
    rises, resistances_km_w = [], []
    for part in reversed(metal_parts(cable)):
        for layer in reversed(part.layers):
            half = layer.resistance_km_w / (2 * _SHELLS)
            for capacity_j_mk in _shell_capacities(layer):
                rise = rise + half * flow
                flow = flow + capacity_j_mk * s * rise
                rise = rise + half * flow
        flow = flow + part.capacity_j_mk * s * rise
        rises.append(rise)
        resistances_km_w.append(part.resistance_km_w)
    return np.array(rises[::-1]), flow, np.cumsum(resistances_km_w)[::-1]


def _shell_capacities(layer: Layer) -> list[float]:
    """Return the heat capacities in J/m·K of a layer's shells of equal resistance, from the outside in."""
    if layer.outer_mm == layer.inner_mm:
        return []
    shrink = (layer.inner_mm / layer.outer_mm) ** (2 / _SHELLS)
    outermost = math.pi / 4 * layer.outer_mm**2 * (1 - shrink) * layer.heat_capacity_mj_m3k
    return [outermost * shrink**index for index in range(_SHELLS)]


def _soil_impedance(circuit: Circuit, s: np.ndarray) -> np.ndarray:
    """Return the rise of the cable's surface for each W/m through it, for cylinders in a uniform half-space."""
    from scipy.special import kve

    laid = circuit.installation
    q = np.sqrt(s * laid.soil_resistivity_km_w * laid.soil_heat_capacity_mj_m3k * 1e6)
    strengths, distances_m = np.array(line_sources(circuit)).T
    far, surface = np.outer(distances_m, q), distances_m[0] * q
    # kve is K scaled by e^z, which keeps distant sources from underflowing to 0/0.
    field = strengths @ (kve(0, far) * np.exp(surface - far))
    return np.asarray(laid.soil_resistivity_km_w / (2 * math.pi) * field / (surface * kve(1, surface)))


@cache
def _fitting_matrix() -> np.ndarray:
    lags = 1 / (1 + np.outer(_S_PER_H, TIME_CONSTANTS_H))
    return np.linalg.pinv(np.vstack([lags.real, lags.imag])).T
