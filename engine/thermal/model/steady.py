"""The steady state, by the method of IEC 60287."""

import math
from dataclasses import dataclass

from cablelife.engine.thermal.model.cable import Circuit
from cablelife.engine.thermal.model.heat_path import parts, soil_resistance_km_w
from cablelife.engine.thermal.model.losses import Resistances, dielectric_w_m, resistances


@dataclass(frozen=True)
class Rating:
    """The constant current that holds the conductor at `conductor_c`, with the terms behind it."""

    current_a: float
    """0 where the ground and the dielectric loss alone reach that temperature."""
    conductor_c: float
    sheath_c: float
    ground_c: float
    resistances_ohm_m: Resistances
    dielectric_w_m: float
    thermal_resistances_km_w: tuple[float, float, float, float]
    """T1 to T4."""


def rating(circuit: Circuit, conductor_c: float | None = None) -> Rating:
    """At the circuit's limit unless another temperature is given, in the warmest ground of the year."""
    conductor_c = circuit.limit_c if conductor_c is None else conductor_c
    ground_c, cores = circuit.installation.warmest_ground_c, circuit.cable.cores
    inner, t2, t3 = (part.resistance_km_w for part in parts(circuit.cable))
    t1, t4 = cores * inner, soil_resistance_km_w(circuit)
    dielectric = dielectric_w_m(circuit)
    room_k = max(conductor_c - ground_c - dielectric * (t1 / 2 + cores * (t2 + t3 + t4)), 0)
    sheath_c = conductor_c
    # The sheath's loss depends only weakly on its temperature: each round gains two digits or more.
    for _ in range(6):
        r = resistances(circuit, conductor_c, sheath_c)
        squared = room_k / (r.conductor * t1 + cores * ((r.conductor + r.sheath) * t2 + sum(r) * (t3 + t4)))
        sheath_c = conductor_c - (squared * r.conductor + dielectric / 2) * t1
    return Rating(math.sqrt(squared), conductor_c, sheath_c, ground_c, r, dielectric, (t1, t2, t3, t4))
