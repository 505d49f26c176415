"""This module holds the form that says how cables are laid."""

from typing import Annotated, Any

from pydantic import Field

from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.thermal.model.cable import BONDINGS, RANGES, Bonding, Installation

CalendarYear = Annotated[int, Field(ge=1880, le=2200)]
_Limit = Annotated[float, Field(ge=RANGES["limit_c"][1], le=RANGES["limit_c"][2])]
_USUAL = Installation()


def _setting(name: str, label: str, text: str, *, expert: bool = True) -> Any:
    """Return the form's field for a number of `Installation`, with its default, its unit and its range."""
    _, least, most, unit = RANGES[name]
    text += " The default is an assumption."
    # The form takes whole days, where the model takes any number.
    default = int(_USUAL.warmest_day) if name == "warmest_day" else getattr(_USUAL, name)
    return setting(default, label, text, unit, ge=least, le=most, expert=expert)


class InstallationSettings(Settings):
    """These settings say how a cable lies in the ground. A subclass with its own `key` keeps its own values."""

    key = "thermal.installation"
    heading = "In the ground"
    depth_m: float = _setting("depth_m", "Depth", "To the centre of the circuit.", expert=False)
    soil_resistivity_km_w: float = _setting(
        "soil_resistivity_km_w",
        "Soil resistivity",
        "Thermal: about 1 when moist, 2.5 when dry.",
        expert=False,
    )
    ground_c: float = _setting(
        "ground_c", "Ground temperature", "The yearly mean at that depth, away from cables.", expert=False
    )
    ground_swing_k: float = _setting(
        "ground_swing_k", "Seasonal swing", "How far the ground at that depth rises above its mean."
    )
    warmest_day: int = _setting("warmest_day", "Warmest day", "Of the year, at that depth: 225 is 13 August.")
    soil_heat_capacity_mj_m3k: float = _setting(
        "soil_heat_capacity_mj_m3k", "Soil heat capacity", "It sets how fast the soil warms."
    )
    neighbours: int = _setting(
        "neighbours", "Neighbouring circuits", "Others in the trench, with the same type and load."
    )
    spacing_m: float = _setting("spacing_m", "Spacing", "Between the centres of adjacent circuits.")
    bonding: Bonding = setting(
        _USUAL.bonding,
        "Bonding",
        "How the screens of single-core cables are earthed.",
        labels=BONDINGS,
        expert=True,
    )
    limit_c: _Limit | None = setting(
        None,
        "Temperature limit",
        "Replaces the cable type's own. For 10 kV paper cable, sources give 50, 60 or 70 °C.",
        "°C",
        placeholder="the type's own",
        expert=True,
    )

    def installation(self, **overrides: Any) -> Installation:
        """Return the form's installation, with any `overrides` in place of its own values."""
        return Installation(**dict(self) | overrides)
