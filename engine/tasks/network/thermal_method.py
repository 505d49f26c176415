"""This module words the thermal method and a circuit's figures for a report."""

from collections.abc import Iterable

from cablelife.engine.phrases import count, number
from cablelife.engine.tasks.thermal.wording import ageing_method
from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.model.cable import BONDINGS, INSULATIONS, CableType, Circuit
from cablelife.engine.thermal.model.steady import rating


def method_facts(cables: Iterable[CableType], settings: AgeingSettings) -> list[tuple[str, str]]:
    """Return pairs for a `Facts` block: the method, the origin of the ageing constants and the source of each type."""
    used = dict.fromkeys(cables)
    kinds = [kind for kind in INSULATIONS if any(cable.insulation == kind for cable in used)]
    return [
        (
            "Rating",
            "By the method of IEC 60287, as known from secondary sources and checked against cases of "
            "CIGRE TB 880, for a constant current in the warmest ground of the year.",
        ),
        (
            "Temperature",
            "Heat flows through the cable's layers into uniform soil, and resistance follows temperature. "
            "Drying of the soil, ducts, joints and crossings are not modelled, and each can make a hot spot.",
        ),
        *((f"Ageing of {INSULATIONS[kind]}", ageing_method(settings, kind)) for kind in kinds),
        (
            "Life",
            "Miner's sum at the conductor's temperature. A range is what the ageing constants imply, not a "
            "confidence interval. Heat is the only cause counted: moisture, discharges and damage are not.",
        ),
        *((cable.name, cable.source) for cable in used),
    ]


def circuit_facts(circuit: Circuit) -> list[tuple[str, str]]:
    """Return pairs for a `Facts` block that say how a circuit is laid, and give the terms of its rating."""
    cable, laid, rated = circuit.cable, circuit.installation, rating(circuit)
    layout = "One cable with three loaded cores" if cable.belted else "Three single cores in touching trefoil"
    others = f", beside {count(int(laid.neighbours), 'like circuit')} {laid.spacing_m:g} m apart"
    season = (
        f" ± {laid.ground_swing_k:g} K, warmest on day {laid.warmest_day:g}" if laid.ground_swing_k else ""
    )
    ohm_m = rated.resistances_ohm_m
    facts = [
        ("Laid", f"{layout}, {laid.depth_m:g} m deep{others if laid.neighbours else ''}."),
        (
            "Soil",
            f"{laid.soil_resistivity_km_w:g} K·m/W and {laid.soil_heat_capacity_mj_m3k:g} MJ/m³K, "
            f"at {laid.ground_c:g} °C{season}.",
        ),
        (
            "Losses at the limit",
            f"Conductor {number(1000 * ohm_m.conductor)} Ω/km at {laid.frequency_hz:g} Hz; sheath factor λ₁ "
            f"{number(ohm_m.sheath / ohm_m.conductor)}; armour factor λ₂ "
            f"{number(ohm_m.armour / ohm_m.conductor)}; "
            f"dielectric {number(rated.dielectric_w_m)} W/m per core.",
        ),
        ("T₁ to T₄", ", ".join(map(number, rated.thermal_resistances_km_w)) + " K·m/W."),
    ]
    return facts if cable.belted else [*facts, ("Bonding", BONDINGS[laid.bonding] + ".")]
