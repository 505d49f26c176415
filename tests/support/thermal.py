"""Reference cases and slow, separate calculations for the thermal tests."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from cablelife.engine.thermal.library import find_type
from cablelife.engine.thermal.model.cable import Circuit, Installation
from cablelife.engine.thermal.model.heat_path import line_sources, metal_parts
from cablelife.engine.thermal.model.heating import Heating
from cablelife.engine.thermal.model.losses import dielectric_w_m, loss_resistances

DATA = Path(__file__).parent.parent / "data" / "thermal"


def circuit(name, **laid):
    return Circuit(find_type(name), Installation(**laid))


PAPER = circuit("PILC-10kV-3x95-Al", depth_m=1.0, ground_c=15)
XLPE = circuit("XLPE-20kV-1x150-Al", depth_m=0.7)
HIGH_VOLTAGE = circuit("XLPE-132kV-1x630-Cu", depth_m=1.0)


def temperatures(buried, currents_a, step_h, start_day=0):
    return Heating([buried], start_day).advance(np.reshape(currents_a, (-1, 1)), step_h)[:, 0]


def worst_difference_k(name):
    time_h, current_a, expected_c = np.loadtxt(DATA / f"heating_{name}.csv", delimiter=",", skiprows=1).T
    ours_c = temperatures(PAPER if "pilc" in name else XLPE, current_a, np.diff(time_h, prepend=0))
    return np.abs(ours_c - expected_c).max()


def finite_volumes(buried, currents_a, step_h):
    """Rings through cable and soil, with every loss at its own temperature, by a stiff solver.

    It has no ground surface, so it holds for a day or so. Other cores add the soil's rise at their distance
    to the cable's surface.
    """
    from scipy.integrate import solve_ivp

    laid, capacities, between, metals = buried.installation, [0.0], [], []

    def rings(inner_mm, outer_mm, resistance, heat_capacity, count):
        for a, b in pairwise(np.geomspace(inner_mm, outer_mm, count + 1)):
            middle = np.sqrt(a * b)
            capacities[-1] += np.pi / 4 * (middle**2 - a**2) * heat_capacity
            capacities.append(np.pi / 4 * (b**2 - middle**2) * heat_capacity)
            between.append(resistance / count)

    for part in metal_parts(buried.cable):
        metals.append(len(capacities) - 1)
        capacities[-1] += part.capacity_j_mk
        for layer in (layer for layer in part.layers if layer.resistance_km_w):
            rings(*layer, 8)
    surface, overall_mm = len(capacities) - 1, buried.cable.overall_mm
    soil = laid.soil_resistivity_km_w / (2 * np.pi) * np.log(4000 / overall_mm)
    rings(overall_mm, 4000, soil, laid.soil_heat_capacity_mj_m3k, 60)
    log_radii = np.log(np.geomspace(overall_mm, 4000, 61) / 2000)
    others = [(n, np.log(d)) for n, d in line_sources(buried)[1:] if n > 0]

    def actual(rises):
        return laid.ground_c + rises[metals]

    def slopes(_, rises, current_a):
        conductor_c, sheath_c, _ = actual(rises)
        heat = np.zeros(len(rises))
        losses = current_a**2 * np.array(loss_resistances(buried, conductor_c, sheath_c))
        np.add.at(
            heat, metals, buried.cable.cores * (losses + dielectric_w_m(buried) * np.array([0.5, 0.5, 0]))
        )
        drops = -np.diff(rises)
        drops[surface - 1] -= sum(n * np.interp(at, log_radii, rises[surface:]) for n, at in others)
        flows = drops / between
        return 3600 * (heat - np.diff(flows, prepend=0, append=0)) / capacities

    # The Jacobian only steers the solver's iterations, so that of the unloaded cable serves throughout.
    rises, conductor_c = np.zeros(len(capacities)), []
    jacobian = (np.array([slopes(0, unit, 0) for unit in np.eye(len(rises))]) - slopes(0, rises, 0)).T
    for current_a in currents_a:
        options = {"args": (current_a,), "jac": lambda *_: jacobian, "rtol": 1e-5, "atol": 1e-4}
        rises = solve_ivp(slopes, (0, step_h), rises, "LSODA", **options).y[:, -1]
        conductor_c.append(actual(rises)[0])
    return np.array(conductor_c)
