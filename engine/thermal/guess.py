"""This module guesses the cable type of a line of which only the electrical data are known."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cablelife.engine.assets.designations import Designation, insulation_family, parse_designation
from cablelife.engine.phrases import sentences
from cablelife.engine.thermal.library import Library
from cablelife.engine.thermal.model.cable import INSULATIONS, CableType, Insulation


@dataclass(frozen=True)
class Guess:
    """A guess is the type of the library that fits a line best, with the grounds for it."""

    cable: CableType
    reason: str
    """Why this type was taken, in sentences that say that it is a guess."""
    doubtful: bool
    """Whether the library has nothing like this line, so that its temperatures may be far off."""


def library_insulation(insulation: str) -> Insulation | None:
    """Return the library's word for an insulation, if it has one. In a mixed circuit the paper sets the limit."""
    kinds: dict[str, Insulation] = {"paper": "paper", "mixed": "paper", "pe": "xlpe"}
    return kinds.get(insulation_family(insulation)) or (
        "pvc" if parse_designation(insulation).insulation == "PVC" else None
    )


def fits_resistance(cable: CableType, ohm_per_km: float) -> bool:
    """Return whether a line of this resistance can be of this type."""
    # Network data often hold the resistance when warm, which is up to a third higher.
    return 0.8 < ohm_per_km / cable.resistance_ohm_per_km < 1.4


def guess_type(
    voltage_kv: float,
    resistance_ohm_per_km: float,
    std_type: str,
    library: Library,
    given_insulation: str = "",
) -> Guess:
    """Return the best type for a line's voltage between phases, one system's resistance and its type's name.

    An insulation that the tables give counts ahead of the one in that name.
    """
    wanted = library_insulation(given_insulation)
    pool = {name: cable for name, cable in library.items() if wanted in (None, cable.insulation)}
    name = std_type.strip()
    if name in pool:
        guess = Guess(pool[name], f"Guessed from the standard type, which has the name {name}.", False)
    else:
        ohm_per_km = resistance_ohm_per_km if 0 < resistance_ohm_per_km < math.inf else None
        guess = _nearest_type(voltage_kv, ohm_per_km, name, list(pool.values()))
    if wanted:
        return replace(guess, reason=f"Its insulation is given as {given_insulation}. {guess.reason}")
    if given_insulation:
        reason = f"{guess.reason} The library has no type with {given_insulation} insulation."
        return Guess(guess.cable, reason, True)
    return guess


def _nearest_type(voltage_kv: float, ohm_per_km: float | None, name: str, types: list[CableType]) -> Guess:
    designation = parse_designation(name)
    insulation, metal = library_insulation(designation.insulation), designation.conductor

    def misfit(cable: CableType) -> float:
        """Return the distance in logarithms. Aluminium, the commoner, wins unless copper fits clearly better."""
        is_copper = cable.conductor != "aluminium"
        if ohm_per_km is None:
            return abs(math.log(cable.area_mm2 / 150)) + is_copper
        return abs(math.log(cable.resistance_ohm_per_km / ohm_per_km)) + 0.15 * is_copper

    usual = insulation or ("pvc" if voltage_kv <= 1 else "xlpe")
    pool = _at_voltage([cable for cable in types if cable.insulation == insulation] or types, voltage_kv)
    pool = [cable for cable in pool if cable.insulation == usual] or pool
    pool = [cable for cable in pool if cable.conductor == metal] or pool
    sized = [cable for cable in pool if cable.area_mm2 == designation.area_mm2]
    cable = min(sized or pool, key=misfit)

    clues = [f"{voltage_kv:g} kV"]
    clues += [f"the name “{name}”"] if insulation or metal or sized else []
    clues += [_resistance_text(ohm_per_km)] if ohm_per_km and not (sized and metal) else []
    mismatches = list(_mismatches(cable, voltage_kv, ohm_per_km, designation))
    reason = sentences(
        f"Guessed from {', '.join(clues)}.",
        "" if insulation else f"That its insulation is {INSULATIONS[cable.insulation]} is assumed.",
        "" if metal else f"That its conductor is {cable.conductor} is assumed.",
        *mismatches,
    )
    return Guess(cable, reason, bool(mismatches))


def _at_voltage(cables: list[CableType], voltage_kv: float) -> list[CableType]:
    """Return the types of the lowest class that stands the voltage: a 10 kV cable serves an 11 kV network."""
    classes = sorted({cable.voltage_kv for cable in cables})
    lowest = next((kv for kv in classes if 1.2 * kv >= voltage_kv), classes[-1])
    return [cable for cable in cables if lowest <= cable.voltage_kv <= 1.2 * lowest]


def _mismatches(
    cable: CableType, voltage_kv: float, ohm_per_km: float | None, designation: Designation
) -> Iterator[str]:
    """Yield a sentence for each way in which the guessed type is unlike the line."""
    if not (0.55 if cable.voltage_kv > 1 else 0.2) * cable.voltage_kv <= voltage_kv <= 1.2 * cable.voltage_kv:
        yield f"The library has no type for {voltage_kv:g} kV."
    if ohm_per_km is None and cable.area_mm2 != designation.area_mm2:
        yield "Nothing tells its size."
    if ohm_per_km and not fits_resistance(cable, ohm_per_km):
        yield f"The line has {_resistance_text(ohm_per_km)} and this type {cable.resistance_ohm_per_km:g}."
    if designation.insulation and library_insulation(designation.insulation) != cable.insulation:
        yield "The name points to an insulation that the library lacks at this voltage."
    if designation.cores in (3, 4) and not cable.belted and cable.insulation != "paper":
        yield "The name points to a multicore cable, and this type is single cores in trefoil."


def _resistance_text(ohm_per_km: float) -> str:
    """Return at most three digits and no power of ten, since a doubtful guess may stand on page one."""
    return f"{np.format_float_positional(ohm_per_km, 3, fractional=False, trim='-')} Ω/km"
