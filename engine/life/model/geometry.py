"""This module scales from a specimen to a cable of another size, by the field at the conductor and the volume.

In a screened, round core the field at the radius r is U / (r ln(rₒ/rᵢ)). The weakest link over the volume then
gives the enlargement law, in which b = nβ is the Weibull shape of the breakdown voltage.
"""

import math
from dataclasses import dataclass

from cablelife.engine.errors import InputError


@dataclass(frozen=True)
class Core:
    """A core is round and screened. Its insulation lies between these two radii."""

    inner_mm: float
    outer_mm: float

    def __post_init__(self) -> None:
        if not 0 < self.inner_mm < self.outer_mm < math.inf:
            raise InputError(
                f"The radii {self.inner_mm:g} and {self.outer_mm:g} mm leave no insulation between them.",
                advice="Give the radius under the insulation first, and then the radius over it.",
            )

    @property
    def thickness_mm(self) -> float:
        """Return the insulation's thickness."""
        return self.outer_mm - self.inner_mm

    @property
    def field_per_kv(self) -> float:
        """Return the field at the conductor, in kV/mm for each kilovolt."""
        return 1 / (self.inner_mm * math.log(self.outer_mm / self.inner_mm))

    def stressed_area_mm2(self, voltage_shape: float) -> float:
        """Return the area that would fail as often as the core does, if all of it were at the conductor's field."""
        ln_ratio = math.log(self.outer_mm / self.inner_mm)
        decay = (voltage_shape - 2) * ln_ratio
        return 2 * math.pi * self.inner_mm**2 * ln_ratio * (-math.expm1(-decay) / decay if decay else 1.0)


@dataclass(frozen=True)
class Enlargement:
    """An enlargement leads from the core of the specimens to that of the cable."""

    specimen: Core
    cable: Core

    @property
    def field_ratio(self) -> float:
        """Return the cable's field at the conductor over the specimen's, at one voltage."""
        return self.cable.field_per_kv / self.specimen.field_per_kv

    def area_ratio(self, voltage_shape: float) -> float:
        """Return the cable's stressed volume over the specimen's, for equal lengths."""
        return self.cable.stressed_area_mm2(voltage_shape) / self.specimen.stressed_area_mm2(voltage_shape)
