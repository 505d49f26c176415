"""This module gives the path of heat from conductor to ground surface, after IEC 60287-2-1.

All values are per metre of one cable.
"""

import math
from typing import NamedTuple

from cablelife.engine.thermal.model.cable import MATERIALS, METALS, STEEL_MJ_M3K, CableType, Circuit


class Layer(NamedTuple):
    """A layer is a ring of insulation, bedding or serving between two diameters."""

    inner_mm: float
    outer_mm: float
    resistance_km_w: float
    heat_capacity_mj_m3k: float


class MetalPart(NamedTuple):
    """A metal part makes and stores heat, and holds the layers between it and the next metal outwards."""

    capacity_j_mk: float
    layers: tuple[Layer, ...]

    @property
    def resistance_km_w(self) -> float:
        """Return the thermal resistance of its layers in series, in K·m/W."""
        return sum(layer.resistance_km_w for layer in self.layers)


def metal_parts(cable: CableType) -> tuple[MetalPart, MetalPart, MetalPart]:
    """Return the conductors, the sheath and the armour. Their resistances are T1 over the cores, T2 and T3."""
    # Touching cables hide part of each other's surface.
    hidden = 1.0 if cable.belted else 1.6
    bedding = _layer("jute", cable.mean_sheath_mm + cable.sheath_mm, cable.bedding_mm, hidden)
    serving = _layer(cable.serving, cable.overall_mm - 2 * cable.serving_mm, cable.serving_mm, hidden)
    sheath_j_mk = cable.sheath_mm2 and cable.sheath_mm2 * METALS[cable.sheath].heat_capacity_mj_m3k
    between, outside = ((bedding,), (serving,)) if cable.armour_mm2 else ((), (bedding, serving))
    return (
        _belted_cores(cable) if cable.belted else _single_core(cable),
        MetalPart(sheath_j_mk, between),
        MetalPart(cable.armour_mm2 * STEEL_MJ_M3K, outside),
    )


def _layer(name: str, inner_mm: float, thickness_mm: float, factor: float) -> Layer:
    material, outer_mm = MATERIALS[name], inner_mm + 2 * thickness_mm
    resistance = factor * material.resistivity_km_w / (2 * math.pi) * math.log(outer_mm / inner_mm)
    return Layer(inner_mm, outer_mm, resistance, material.heat_capacity_mj_m3k)


def _single_core(cable: CableType) -> MetalPart:
    # Spaced wires spread heat round the core less well than a closed sheath.
    factor = (1.07 if cable.voltage_kv <= 35 else 1.16) if cable.wires_mm2 else 1.0
    inner = _layer("semiconductor", cable.conductor_mm, cable.conductor_screen_mm, factor)
    main = _layer(cable.insulation, inner.outer_mm, cable.insulation_mm, factor)
    outer = _layer("semiconductor", main.outer_mm, cable.insulation_screen_mm, factor)
    return MetalPart(cable.area_mm2 * METALS[cable.conductor].heat_capacity_mj_m3k, (inner, main, outer))


def _belted_cores(cable: CableType) -> MetalPart:
    """Return the cores as one round conductor with the same resistance to the sheath, and the paper within it."""
    paper, between_mm, outer_mm = MATERIALS[cable.insulation], cable.between_cores_mm, cable.under_sheath_mm
    shape = 1 + 3 * between_mm / (2 * math.pi * (cable.round_conductor_mm + between_mm) - between_mm)
    inner_mm = outer_mm * (cable.conductor_mm / outer_mm) ** shape
    metal_mm2 = 3 * cable.area_mm2
    paper_mm2 = max(math.pi / 4 * inner_mm**2 - metal_mm2, 0)
    capacity = (
        metal_mm2 * METALS[cable.conductor].heat_capacity_mj_m3k + paper_mm2 * paper.heat_capacity_mj_m3k
    )
    return MetalPart(capacity, (_layer(cable.insulation, inner_mm, (outer_mm - inner_mm) / 2, 1.0),))


def line_sources(circuit: Circuit) -> list[tuple[float, float]]:
    """Return the strength and distance in m of each source that warms the cable's surface, the cable itself first.

    Images above the ground have a negative strength, and keep the ground's surface at its own temperature.
    """
    cable, laid = circuit.cable, circuit.installation
    radius_m, depth_m = cable.overall_mm / 2000, laid.depth_m
    if cable.belted:
        cables = 1
        sources = [(1.0, radius_m), (-1.0, depth_m + math.sqrt(depth_m**2 - radius_m**2))]
    else:
        # The two other cores stand at the distance that gives T4 = 1.5 ρ/π (ln 2u − 0.630).
        cables = 3
        others_m = radius_m * math.exp(1.5 * 0.630)
        sources = [(1.0, radius_m), (2.0, others_m), (-3.0, 2 * depth_m)]
    for index in range(int(laid.neighbours)):
        apart_m = (index // 2 + 1) * laid.spacing_m
        sources += [(cables, apart_m), (-cables, math.hypot(apart_m, 2 * depth_m))]
    return sources


def soil_resistance_km_w(circuit: Circuit) -> float:
    """Return the soil's thermal resistance T4 in K·m/W, with the heating by neighbours."""
    logs = sum(strength * math.log(distance_m) for strength, distance_m in line_sources(circuit))
    return -circuit.installation.soil_resistivity_km_w / (2 * math.pi) * logs
