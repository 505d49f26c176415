"""This module gives the heat that a cable makes, by the formulas of IEC 60287-1-1, per metre of one core."""

import math
from typing import NamedTuple

from cablelife.engine.thermal.model.cable import MATERIALS, METALS, CableType, Circuit

_TAPE_PERMEABILITY = 300


class LossResistances(NamedTuple):
    """These resistances in Ω/m, times the square of the conductor's current, give the heat made in each part."""

    conductor: float
    sheath: float
    armour: float


def loss_resistances(circuit: Circuit, conductor_c: float, sheath_c: float) -> LossResistances:
    """Return the resistances that give the losses of conductor, sheath and armour at these temperatures."""
    cable, hz = circuit.cable, circuit.installation.frequency_hz
    sheath = (
        _belted_sheath_ohm_m(cable, hz, sheath_c)
        if cable.belted
        else _trefoil_sheath_ohm_m(circuit, sheath_c)
    )
    return LossResistances(_conductor_ohm_m(cable, hz, conductor_c), sheath, _armour_ohm_m(cable, hz))


def dielectric_w_m(circuit: Circuit) -> float:
    """Return the dielectric loss of one core in W/m.

    A belted core is taken as a round one in a screen, which is rough; the loss adds about 0.1 K at 10 kV.
    """
    cable, laid = circuit.cable, circuit.installation
    material = MATERIALS[cable.insulation]
    inner_mm = cable.round_conductor_mm + 2 * cable.conductor_screen_mm
    farad_m = material.permittivity / (18 * math.log(1 + 2 * cable.insulation_mm / inner_mm)) * 1e-9
    between_phases_v = 1000 * (cable.voltage_kv if laid.voltage_kv is None else laid.voltage_kv)
    return 2 * math.pi * laid.frequency_hz * farad_m * between_phases_v**2 / 3 * material.tan_delta


def _axes_apart_mm(cable: CableType) -> float:
    return cable.round_conductor_mm + cable.between_cores_mm if cable.belted else cable.overall_mm


def _conductor_ohm_m(cable: CableType, hz: float, temperature_c: float) -> float:
    """Return the conductor's resistance to alternating current, with skin and proximity effects."""
    direct = cable.resistance_ohm_per_km / 1000 * METALS[cable.conductor].resistance_factor(temperature_c)
    x_squared = 8 * math.pi * hz / direct * 1e-7
    crowding = _crowding(x_squared * (0.8 if cable.belted else 1.0))
    closeness = (cable.round_conductor_mm / _axes_apart_mm(cable)) ** 2
    proximity = crowding * closeness * (0.312 * closeness + 1.18 / (crowding + 0.27))
    if cable.belted:
        proximity *= 2 / 3
    # Steel round the cores strengthens both effects, as in case 10 of CIGRE TB 880.
    return direct * (1 + (1.5 if cable.armour_mm2 else 1.0) * (_skin_factor(x_squared) + proximity))


def _crowding(x_squared: float) -> float:
    """Return the standard's x⁴ / (192 + 0.8 x⁴), which enters both the skin and the proximity effect."""
    return x_squared**2 / (192 + 0.8 * x_squared**2)


def _skin_factor(x_squared: float) -> float:
    x = math.sqrt(x_squared)
    if x <= 2.8:
        return _crowding(x_squared)
    return -0.136 - 0.0177 * x + 0.0563 * x_squared if x <= 3.8 else 0.354 * x - 0.733


def _sheath_resistivity_ohm_m(cable: CableType, temperature_c: float) -> float:
    metal = METALS[cable.sheath]
    return metal.resistivity_ohm_m * metal.resistance_factor(temperature_c)


def _trefoil_sheath_ohm_m(circuit: Circuit, temperature_c: float) -> float:
    cable, laid = circuit.cable, circuit.installation
    omega = 2 * math.pi * laid.frequency_hz
    resistivity = _sheath_resistivity_ohm_m(cable, temperature_c)
    sheath = resistivity / (cable.sheath_mm2 * 1e-6)
    eddy = 0.0 if cable.wires_mm2 else sheath * _eddy_factor(cable, omega, resistivity, sheath)
    if laid.bonding == "single_point":
        return eddy
    reactance = 2e-7 * omega * math.log(2 * cable.overall_mm / cable.mean_sheath_mm)
    circulating_share = 1 / (1 + (sheath / reactance) ** 2)
    if laid.bonding == "both_ends":
        return sheath * circulating_share
    return sheath * circulating_share + eddy * (1 - circulating_share)


def _eddy_factor(cable: CableType, omega: float, resistivity_ohm_m: float, sheath_ohm_m: float) -> float:
    m = omega / sheath_ohm_m * 1e-7
    closeness = cable.mean_sheath_mm / (2 * cable.overall_mm)
    thin = 3 * m**2 / (1 + m**2) * closeness**2
    correction = (1.14 * m**2.45 + 0.33) * closeness ** (0.92 * m + 1.66)
    beta = math.sqrt(4 * math.pi * omega / (1e7 * resistivity_ohm_m))
    outer_mm = cable.mean_sheath_mm + cable.sheath_mm
    thickness = 1 + (cable.sheath_mm / outer_mm) ** 1.74 * (beta * outer_mm * 1e-3 - 1.6)
    return float(thickness * thin * (1 + correction) + (beta * cable.sheath_mm) ** 4 / 12e12)


def _belted_sheath_ohm_m(cable: CableType, hz: float, temperature_c: float) -> float:
    if not cable.sheath_mm:
        return 0.0
    sheath = _sheath_resistivity_ohm_m(cable, temperature_c) / (cable.sheath_mm2 * 1e-6)
    filling = ((cable.conductor_mm + cable.between_cores_mm) / cable.mean_sheath_mm) ** 2
    eddy = 0.94 * sheath * filling / (1 + (sheath * 1e7 / (2 * math.pi * hz)) ** 2)
    if not cable.armour_mm2:
        return eddy
    mean_mm, _, shielding = _armour_tape(cable)
    return eddy * (1 + (cable.mean_sheath_mm / mean_mm) ** 2 * shielding) ** 2


def _armour_tape(cable: CableType) -> tuple[float, float, float]:
    """Return the armour's mean diameter and equivalent thickness in mm, and the standard's factor k."""
    mean_mm = cable.under_armour_mm + cable.armour_mm
    thickness_mm = cable.armour_mm2 / (math.pi * mean_mm)
    return mean_mm, thickness_mm, 1 / (1 + mean_mm / (_TAPE_PERMEABILITY * thickness_mm))


def _armour_ohm_m(cable: CableType, hz: float) -> float:
    if not cable.armour_mm2:
        return 0.0
    mean_mm, thickness_mm, shielding = _armour_tape(cable)
    hysteresis = 1e-7 / thickness_mm * (hz / 50)
    eddy = 2.25e-8 * thickness_mm * (hz / 50) ** 2
    return (_axes_apart_mm(cable) * shielding) ** 2 / mean_mm * (hysteresis + eddy)
