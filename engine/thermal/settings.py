"""This module holds the form that says how cables are laid."""

from typing import Annotated, Any

from pydantic import Field

from cablelife.engine.project.settings import Input, Settings, setting
from cablelife.engine.thermal.model.cable import BONDINGS, RANGES, Bonding, Installation

_USUAL = Installation()


def _within(name: str) -> Any:
    return Field(ge=RANGES[name][1], le=RANGES[name][2])


def _input(name: str, label: str, text: str, *, expert: bool = True) -> Input:
    return Input(label, f"{text} The default is an assumption.", RANGES[name][3], expert=expert)


class InstallationSettings(Settings):
    """These settings say how a cable lies in the ground. A subclass with its own `key` keeps its own values."""

    key = "thermal.installation"
    heading = "In the ground"
    depth_m: Annotated[
        float, _within("depth_m"), _input("depth_m", "Depth", "To the centre of the circuit.", expert=False)
    ] = _USUAL.depth_m
    soil_resistivity_km_w: Annotated[
        float,
        _within("soil_resistivity_km_w"),
        _input(
            "soil_resistivity_km_w",
            "Soil resistivity",
            "Thermal: about 1 when moist, 2.5 when dry.",
            expert=False,
        ),
    ] = _USUAL.soil_resistivity_km_w
    ground_c: Annotated[
        float,
        _within("ground_c"),
        _input(
            "ground_c", "Ground temperature", "The yearly mean at that depth, away from cables.", expert=False
        ),
    ] = _USUAL.ground_c
    ground_swing_k: Annotated[
        float,
        _within("ground_swing_k"),
        _input("ground_swing_k", "Seasonal swing", "How far the ground at that depth rises above its mean."),
    ] = _USUAL.ground_swing_k
    warmest_day: Annotated[
        int,
        _within("warmest_day"),
        _input("warmest_day", "Warmest day", "Of the year, at that depth: 225 is 13 August."),
    ] = int(_USUAL.warmest_day)
    soil_heat_capacity_mj_m3k: Annotated[
        float,
        _within("soil_heat_capacity_mj_m3k"),
        _input("soil_heat_capacity_mj_m3k", "Soil heat capacity", "It sets how fast the soil warms."),
    ] = _USUAL.soil_heat_capacity_mj_m3k
    neighbours: Annotated[
        int,
        _within("neighbours"),
        _input("neighbours", "Neighbouring circuits", "Others in the trench, with the same type and load."),
    ] = _USUAL.neighbours
    spacing_m: Annotated[
        float,
        _within("spacing_m"),
        _input("spacing_m", "Spacing", "Between the centres of adjacent circuits."),
    ] = _USUAL.spacing_m
    bonding: Bonding = setting(
        _USUAL.bonding,
        "Bonding",
        "How the screens of single-core cables are earthed.",
        labels=BONDINGS,
        expert=True,
    )
    limit_c: Annotated[float, _within("limit_c")] | None = setting(
        None,
        "Temperature limit",
        "Replaces the cable type's own. For 10 kV paper cable, sources give 50, 60 or 70 °C.",
        "°C",
        placeholder="the type's own",
        expert=True,
    )

    def installation(self, **overrides: Any) -> Installation:
        """Return the form's installation, with the values of `overrides` that are not None in place of its own."""
        given = {name: value for name, value in overrides.items() if value is not None}
        return Installation(
            **{name: getattr(self, name) for name in InstallationSettings.model_fields} | given
        )
