"""This module rates a circuit in the steady state, by the method of IEC 60287."""

import math
from dataclasses import dataclass

from cablelife.engine.thermal.model.cable import Circuit
from cablelife.engine.thermal.model.heat_path import metal_parts, soil_resistance_km_w
from cablelife.engine.thermal.model.losses import LossResistances, dielectric_w_m, loss_resistances


@dataclass(frozen=True)
class Rating:
    """A rating is the constant current that holds the conductor at `conductor_c`, with the terms behind it."""

    current_a: float
    """It is 0 where the ground and the dielectric loss alone reach that temperature."""
    conductor_c: float
    sheath_c: float
    ground_c: float
    resistances_ohm_m: LossResistances
    dielectric_w_m: float
    thermal_resistances_km_w: tuple[float, float, float, float]
    """T1 to T4: of insulation, bedding, serving and soil."""


def rating(circuit: Circuit, conductor_c: float | None = None) -> Rating:
    """Return the steady rating in the warmest ground of the year, at the circuit's limit or at `conductor_c`."""
    conductor_c = circuit.limit_c if conductor_c is None else conductor_c
    ground_c, cores = circuit.installation.warmest_ground_c, circuit.cable.cores
    inner, t2, t3 = (part.resistance_km_w for part in metal_parts(circuit.cable))
    t1, t4 = cores * inner, soil_resistance_km_w(circuit)
    dielectric = dielectric_w_m(circuit)
    room_k = max(conductor_c - ground_c - dielectric * (t1 / 2 + cores * (t2 + t3 + t4)), 0)
    sheath_c = conductor_c
    # The sheath's loss depends only weakly on its temperature: each round gains two digits or more.
    for _ in range(6):
        ohm_m = loss_resistances(circuit, conductor_c, sheath_c)
        current_a2 = room_k / (
            ohm_m.conductor * t1 + cores * ((ohm_m.conductor + ohm_m.sheath) * t2 + sum(ohm_m) * (t3 + t4))
        )
        sheath_c = conductor_c - (current_a2 * ohm_m.conductor + dielectric / 2) * t1
    return Rating(math.sqrt(current_a2), conductor_c, sheath_c, ground_c, ohm_m, dielectric, (t1, t2, t3, t4))


def steady_surface_c(circuit: Circuit, conductor_c: float) -> float:
    """Return the temperature of the cable's surface under a steady conductor temperature, in the year's mean ground.

    All the heat is taken to come from the conductor, so the true temperature is a little higher.
    """
    ground_c, soil = circuit.installation.ground_c, soil_resistance_km_w(circuit)
    inside = sum(part.resistance_km_w for part in metal_parts(circuit.cable))
    return ground_c + (conductor_c - ground_c) * soil / (soil + inside)
