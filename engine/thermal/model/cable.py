"""This module describes what a cable is made of, and how it is laid."""

import math
from dataclasses import dataclass, field
from typing import Literal

from cablelife.engine.errors import InputError

Insulation = Literal["paper", "xlpe", "pvc"]
Bonding = Literal["both_ends", "both_ends_with_eddy", "single_point"]

BONDINGS: dict[Bonding, str] = {
    "both_ends": "At both ends",
    "both_ends_with_eddy": "At both ends, with eddy losses",
    "single_point": "At one point, or cross-bonded",
}
INSULATIONS: dict[Insulation, str] = {"paper": "paper", "xlpe": "XLPE", "pvc": "PVC"}
CEILING_C = 250.0
"""No temperature above this is reported: the insulation is destroyed and the model means nothing."""


@dataclass(frozen=True)
class Metal:
    """A metal has its electrical resistivity at 20 °C, the rise of that with temperature, and its heat capacity."""

    resistivity_ohm_m: float
    coefficient_per_k: float
    heat_capacity_mj_m3k: float

    def resistance_factor(self, temperature_c: float) -> float:
        """Return the resistance at a temperature as a multiple of that at 20 °C."""
        return 1 + self.coefficient_per_k * (temperature_c - 20)


@dataclass(frozen=True)
class Material:
    """A material of insulation or serving has its thermal resistivity, heat capacity and dielectric constants."""

    resistivity_km_w: float
    heat_capacity_mj_m3k: float
    permittivity: float = 1.0
    tan_delta: float = 0.0


# The usual values of IEC 60287 and IEC 60853, as quoted with the cases of CIGRE TB 880.
METALS = {
    "aluminium": Metal(2.84e-8, 0.00403, 2.5),
    "copper": Metal(1.7241e-8, 0.00393, 3.45),
    "lead": Metal(21.4e-8, 0.004, 1.45),
}
STEEL_MJ_M3K = 3.8
MATERIALS = {
    "paper": Material(6.0, 2.0, 4.0, 0.01),
    "xlpe": Material(3.5, 2.4, 2.5, 0.001),
    "semiconductor": Material(2.5, 2.4),
    "jute": Material(6.0, 2.0),
    "pe": Material(3.5, 2.4),
    "pvc": Material(5.0, 1.7),
}


@dataclass(frozen=True)
class CableType:
    """A cable type is one cable with three loaded sector conductors, or three screened cores in touching trefoil.

    The layers are thicknesses, from the conductor outwards.
    """

    name: str
    insulation: Insulation
    voltage_kv: float
    """The rated voltage between phases."""
    conductor: str
    area_mm2: float
    resistance_ohm_per_km: float
    """The resistance of one conductor to direct current, at 20 °C."""
    conductor_mm: float
    """The diameter; in a belted cable, of the circle round the three conductors."""
    insulation_mm: float
    """The insulation's thickness; in a belted cable, from conductor to sheath."""
    sheath: str
    """A metal, or "none"."""
    sheath_mm: float
    serving: str
    serving_mm: float
    limit_c: float
    conductor_screen_mm: float = 0.0
    insulation_screen_mm: float = 0.0
    between_cores_mm: float = 0.0
    wires_mm2: float = 0.0
    """The area of a wire screen; 0 for a closed sheath."""
    bedding_mm: float = 0.0
    armour_mm: float = 0.0
    armour_mm2: float = 0.0
    source: str = ""

    @property
    def belted(self) -> bool:
        """Return whether the cores lie in one sheath, with no screens of their own."""
        screened = self.insulation_screen_mm > 0 and not self.between_cores_mm
        return not screened and (
            self.insulation != "xlpe" or (self.voltage_kv <= 1 and self.between_cores_mm > 0)
        )

    @property
    def cores(self) -> int:
        """Return the number of loaded conductors within one sheath."""
        return 3 if self.belted else 1

    @property
    def round_conductor_mm(self) -> float:
        """Return the diameter of one conductor, or of a round one with the area of a sector."""
        return math.sqrt(4 * self.area_mm2 / math.pi) if self.belted else self.conductor_mm

    @property
    def under_sheath_mm(self) -> float:
        """Return the diameter under the metal sheath or wire screen."""
        screens_mm = self.conductor_screen_mm + self.insulation_screen_mm
        return self.conductor_mm + 2 * (self.insulation_mm + screens_mm)

    @property
    def mean_sheath_mm(self) -> float:
        """Return the diameter half-way through the metal sheath or wire screen."""
        return self.under_sheath_mm + self.sheath_mm

    @property
    def sheath_mm2(self) -> float:
        """Return the area of metal in the sheath or wire screen."""
        return self.wires_mm2 or math.pi * self.mean_sheath_mm * self.sheath_mm

    @property
    def under_armour_mm(self) -> float:
        """Return the diameter over the bedding, on which any armour lies."""
        return self.under_sheath_mm + 2 * (self.sheath_mm + self.bedding_mm)

    @property
    def overall_mm(self) -> float:
        """Return the outer diameter of one cable."""
        return self.under_armour_mm + 2 * (self.armour_mm + self.serving_mm)

    @property
    def width_mm(self) -> float:
        """Return the width of the whole circuit: one belted cable, or a trefoil."""
        return self.overall_mm * (1 if self.belted else 2)


RANGES = {
    "depth_m": ("The depth", 0.2, 30, "m"),
    "soil_resistivity_km_w": ("The soil's thermal resistivity", 0.1, 10, "K·m/W"),
    "soil_heat_capacity_mj_m3k": ("The soil's heat capacity", 0.2, 5, "MJ/m³K"),
    "ground_c": ("The ground temperature", -40, 80, "°C"),
    "ground_swing_k": ("The seasonal swing", 0, 30, "K"),
    "warmest_day": ("The warmest day", 1, 366, ""),
    "neighbours": ("The number of neighbouring circuits", 0, 20, ""),
    "spacing_m": ("The spacing of circuits", 0.02, 100, "m"),
    "frequency_hz": ("The frequency", 10, 100, "Hz"),
    "voltage_kv": ("The operating voltage", 0, 800, "kV"),
    "limit_c": ("The temperature limit", 30, 150, "°C"),
}
"""The name, least value, greatest value and unit of each number in an `Installation`."""


@dataclass(frozen=True)
class Installation:
    """An installation says how a circuit is buried, directly in uniform soil. Every default is an assumption."""

    depth_m: float = 0.8
    """The depth from the surface to the centre of the circuit."""
    soil_resistivity_km_w: float = 1.0
    soil_heat_capacity_mj_m3k: float = 2.0
    ground_c: float = 20.0
    """The yearly mean of the undisturbed ground at that depth."""
    ground_swing_k: float = 0.0
    """How far the ground rises above that mean in summer, and falls below it in winter."""
    warmest_day: float = 225.0
    neighbours: int = 0
    """Other circuits of the same type and load, placed in turn to the left and to the right."""
    spacing_m: float = 0.25
    """The distance between the centres of adjacent circuits."""
    bonding: Bonding = "both_ends"
    """How the screens of single-core cables are earthed."""
    frequency_hz: float = 50.0
    voltage_kv: float | None = None
    """The voltage between phases, for the dielectric loss: the type's own unless given, and 0 for a dead cable."""
    limit_c: float | None = None
    """A temperature limit that replaces the type's."""

    def __post_init__(self) -> None:
        for name, (label, least, most, unit) in RANGES.items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                span = f"{least:g} and {most:g} {unit}".rstrip()
                raise InputError(f"{label} must lie between {span}; it is {value:g}.")
        if self.neighbours != int(self.neighbours):
            raise InputError(f"The number of neighbouring circuits must be whole; it is {self.neighbours:g}.")
        if self.bonding not in BONDINGS:
            raise InputError(f"The bonding “{self.bonding}” is not one of {', '.join(BONDINGS)}.")

    @property
    def warmest_ground_c(self) -> float:
        """Return the undisturbed ground's temperature on the warmest day of the year."""
        return self.ground_c + self.ground_swing_k


@dataclass(frozen=True)
class Circuit:
    """A circuit is one three-phase system of a cable type, as it is laid in the ground."""

    cable: CableType
    installation: Installation = field(default_factory=Installation)

    def __post_init__(self) -> None:
        laid, width_m = self.installation, self.cable.width_mm / 1000
        wide = f"A circuit of {self.cable.name} is {width_m:.3g} m wide"
        if laid.neighbours and laid.spacing_m < width_m * (1 - 1e-9):
            raise InputError(f"{wide}, so the centres of circuits cannot be {laid.spacing_m:g} m apart.")
        if laid.depth_m < width_m:
            raise InputError(f"{wide}, so a depth of {laid.depth_m:g} m does not bury it.")

    @property
    def limit_c(self) -> float:
        """Return the conductor's temperature limit: the installation's if it has one, or else the type's."""
        return self.installation.limit_c or self.cable.limit_c
