"""A cable type for a line of which only the electrical data are known."""

import math
import re
from dataclasses import dataclass

from cablelife.engine.assets.designations import family, insulation_of
from cablelife.engine.thermal.library import Library, cable_library
from cablelife.engine.thermal.model.cable import INSULATIONS, CableType, Insulation

_ALUMINIUM = re.compile(r"\bNA[2EHKY]|\bA2X|(?<![A-Z])AL(?![A-Z])|ALUMIN")
_COPPER = re.compile(r"\bN[2EHKY]|(?<![A-Z])CU(?![A-Z])|COPPER")
_SIZE = re.compile(r"(?<!\d)([134]) ?[X×] ?(\d{2,4})(?!\d)")
_BARE_SIZE = re.compile(r"(?<![\d./])()(\d{2,3}) ?(?=MM|AL\b|CU\b)")


def library_insulation(insulation: str) -> Insulation | None:
    """The library's word for it. In a mixed circuit the paper sets the limit."""
    kinds: dict[str, Insulation] = {"paper": "paper", "mixed": "paper", "pe": "xlpe"}
    return kinds.get(family(insulation)) or ("pvc" if insulation_of(insulation) == "PVC" else None)


@dataclass(frozen=True)
class Guess:
    cable: CableType
    reason: str
    """Why this type was taken, in sentences that say that it is a guess."""
    doubtful: bool
    """The library has nothing like this line, so its temperatures may be far off."""


def guess_type(
    voltage_kv: float,
    resistance_ohm_per_km: float,
    std_type: str | None = None,
    library: Library | None = None,
) -> Guess:
    """From a line's voltage between phases, the resistance of one system and its standard type's name."""
    library = library or cable_library()
    name = std_type.strip() if isinstance(std_type, str) else ""
    if name in library:
        return Guess(library[name], f"Guessed from the standard type, which has the name {name}.", False)
    code = name.upper().replace("_", " ")
    named = insulation_of(name)
    insulation = library_insulation(named)
    metal = "aluminium" if _ALUMINIUM.search(code) else "copper" if _COPPER.search(code) else None
    size = _SIZE.search(code) or _BARE_SIZE.search(code)
    known_resistance = 0 < resistance_ohm_per_km < math.inf

    def misfit(cable: CableType) -> float:
        """In logarithms of resistance. Aluminium, the commoner, wins unless copper fits clearly better."""
        if not known_resistance:
            return abs(math.log(cable.area_mm2 / 150)) + (cable.conductor != "aluminium")
        off = abs(math.log(cable.resistance_ohm_per_km / resistance_ohm_per_km))
        return off + 0.15 * (cable.conductor != "aluminium")

    usual = insulation or ("pvc" if voltage_kv <= 1 else "xlpe")
    pool = _at_voltage(
        [one for one in library.values() if one.insulation == insulation] or list(library.values()),
        voltage_kv,
    )
    pool = [cable for cable in pool if cable.insulation == usual] or pool
    pool = [cable for cable in pool if cable.conductor == metal] or pool
    sized = [cable for cable in pool if size and cable.area_mm2 == float(size[2])]
    cable = min(sized or pool, key=misfit)

    clues = [f"{voltage_kv:g} kV"]
    clues += [f"the name “{name}”"] if insulation or metal or sized else []
    clues += [f"{resistance_ohm_per_km:.3g} Ω/km"] if known_resistance and not (sized and metal) else []
    assumed = [] if insulation else [f"That its insulation is {INSULATIONS[cable.insulation]} is assumed."]
    assumed += [] if metal else [f"That its conductor is {cable.conductor} is assumed."]
    faults = _faults(cable, voltage_kv, resistance_ohm_per_km if known_resistance else None, bool(sized))
    if (insulation and insulation != cable.insulation) or (not insulation and named):
        faults.append("The name points to an insulation that the library lacks at this voltage.")
    if size and size[1] in ("3", "4") and not cable.belted and cable.insulation != "paper":
        faults.append("The name points to a multicore cable, and this type is single cores in trefoil.")
    return Guess(cable, " ".join([f"Guessed from {', '.join(clues)}.", *assumed, *faults]), bool(faults))


def _at_voltage(cables: list[CableType], voltage_kv: float) -> list[CableType]:
    """The lowest class that stands the voltage: a 10 kV cable serves an 11 kV network."""
    classes = sorted({cable.voltage_kv for cable in cables})
    lowest = next((kv for kv in classes if 1.2 * kv >= voltage_kv), classes[-1])
    return [cable for cable in cables if lowest <= cable.voltage_kv <= 1.2 * lowest]


def _faults(
    cable: CableType, voltage_kv: float, resistance_ohm_per_km: float | None, sized: bool
) -> list[str]:
    faults = []
    if not (0.55 if cable.voltage_kv > 1 else 0.2) * cable.voltage_kv <= voltage_kv <= 1.2 * cable.voltage_kv:
        faults.append(f"The library has no type for {voltage_kv:g} kV.")
    if resistance_ohm_per_km is None:
        faults += [] if sized else ["Nothing tells its size."]
    # Network data often hold the resistance when warm, which is up to a third higher.
    elif not 0.8 < resistance_ohm_per_km / cable.resistance_ohm_per_km < 1.4:
        faults.append(
            f"The line has {resistance_ohm_per_km:.3g} Ω/km and this type {cable.resistance_ohm_per_km:g}."
        )
    return faults
