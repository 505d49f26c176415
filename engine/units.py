"""These are the units that a column may carry. A unit's key is also the suffix of a canonical column name."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR

ZERO_CELSIUS_K = 273.15
_MILE_KM = 1.609344

Value = TypeVar("Value", float, np.ndarray)


@dataclass(frozen=True)
class Unit:
    """A value in this unit, times `factor` and plus `offset`, is in the base unit of its quantity."""

    key: str
    symbol: str
    quantity: str
    factor: float
    offset: float = 0.0


UNITS = {
    unit.key: unit
    for unit in (
        Unit("s", "s", "time", 1 / 3600),
        Unit("min", "min", "time", 1 / 60),
        Unit("h", "h", "time", 1),
        Unit("kh", "thousand h", "time", 1000),
        Unit("days", "days", "time", 24),
        Unit("weeks", "weeks", "time", 168),
        Unit("months", "months", "time", HOURS_PER_YEAR / 12),
        Unit("years", "years", "time", HOURS_PER_YEAR),
        Unit("v", "V", "voltage", 1e-3),
        Unit("kv", "kV", "voltage", 1),
        Unit("kv_per_mm", "kV/mm", "field", 1),
        Unit("mv_per_m", "MV/m", "field", 1),
        Unit("v_per_um", "V/µm", "field", 1),
        Unit("v_per_mil", "V/mil", "field", 1 / 25.4),
        Unit("kv_per_cm", "kV/cm", "field", 0.1),
        Unit("mv_per_cm", "MV/cm", "field", 100),
        Unit("v_per_mm", "V/mm", "field", 1e-3),
        Unit("kv_per_m", "kV/m", "field", 1e-3),
        Unit("kv_per_inch", "kV/in", "field", 1 / 25.4),
        Unit("kv_per_mm_min", "kV/mm/min", "field ramp", 1),
        Unit("kv_per_mm_s", "kV/mm/s", "field ramp", 60),
        Unit("v_per_s", "V/s", "ramp", 0.06),
        Unit("kv_per_s", "kV/s", "ramp", 60),
        Unit("kv_per_min", "kV/min", "ramp", 1),
        Unit("kv_per_h", "kV/h", "ramp", 1 / 60),
        Unit("c", "°C", "temperature", 1),
        Unit("k", "K", "temperature", 1, -ZERO_CELSIUS_K),
        Unit("f", "°F", "temperature", 5 / 9, -160 / 9),
        Unit("um", "µm", "length", 1e-6),
        Unit("mm", "mm", "length", 1e-3),
        Unit("cm", "cm", "length", 1e-2),
        Unit("m", "m", "length", 1),
        Unit("hm", "hundred m", "length", 100),
        Unit("km", "km", "length", 1e3),
        Unit("ft", "ft", "length", 0.3048),
        Unit("hft", "hundred ft", "length", 30.48),
        Unit("yd", "yd", "length", 0.9144),
        Unit("kft", "kft", "length", 304.8),
        Unit("mile", "miles", "length", 1e3 * _MILE_KM),
        Unit("inch", "in", "length", 0.0254),
        Unit("mil", "mil", "length", 2.54e-5),
        Unit("mm2", "mm²", "area", 1),
        Unit("ohm_per_km", "Ω/km", "resistance", 1),
        Unit("a", "A", "current", 1),
        Unit("ka", "kA", "current", 1e3),
        Unit("hz", "Hz", "frequency", 1),
        Unit("e3", "10⁻³", "fraction", 1e-3),
        Unit("e4", "10⁻⁴", "fraction", 1e-4),
        Unit("pct", "%", "fraction", 1e-2),
        Unit("plain", "plain", "fraction", 1),
        Unit("per_day", "1/day", "rate", 1),
        Unit("per_year", "1/year", "rate", 24 / HOURS_PER_YEAR),
        Unit("w", "W", "power", 1e-6),
        Unit("kw", "kW", "power", 1e-3),
        Unit("mw", "MW", "power", 1),
        Unit("kva", "kVA", "apparent power", 1e-3),
        Unit("mva", "MVA", "apparent power", 1),
        # Money is in any one currency, which is never converted.
        Unit("money", "currency", "money", 1),
        Unit("k_money", "k currency", "money", 1e3),
        Unit("m_money", "M currency", "money", 1e6),
        Unit("money_per_km", "currency/km", "money per length", 1),
        Unit("k_money_per_km", "k currency/km", "money per length", 1e3),
        Unit("m_money_per_km", "M currency/km", "money per length", 1e6),
        Unit("money_per_m", "currency/m", "money per length", 1e3),
        Unit("k_money_per_m", "k currency/m", "money per length", 1e6),
        Unit("money_per_ft", "currency/ft", "money per length", 1e3 / 0.3048),
        Unit("money_per_yd", "currency/yd", "money per length", 1e3 / 0.9144),
        Unit("money_per_kft", "currency/kft", "money per length", 1 / 0.3048),
        Unit("money_per_mile", "currency/mile", "money per length", 1 / _MILE_KM),
        Unit("k_money_per_mile", "k currency/mile", "money per length", 1e3 / _MILE_KM),
        Unit("m_money_per_mile", "M currency/mile", "money per length", 1e6 / _MILE_KM),
        Unit("per_km_year", "1/km/year", "rate per length", 1),
        Unit("per_100km_year", "1/100 km/year", "rate per length", 1e-2),
        Unit("per_1000km_year", "1/1000 km/year", "rate per length", 1e-3),
        Unit("per_mile_year", "1/mile/year", "rate per length", 1 / _MILE_KM),
        Unit("per_100mile_year", "1/100 miles/year", "rate per length", 1e-2 / _MILE_KM),
    )
}


ELECTRIC = ("voltage", "field")
"""The two quantities in which an electric stress is given."""
OUTCOMES = (*ELECTRIC, "time")
"""The quantities at which a specimen can fail."""


def quantity_of(key: str | None) -> str | None:
    """Return what a unit measures, such as "time", or None for no unit."""
    return UNITS[key].quantity if key else None


def implied_unit(key: str | None) -> str | None:
    """Return the unit in which a column of this unit's quantity is meant if it was saved without one, or None."""
    implied = {"money": "money", "money per length": "money_per_km", "rate per length": "per_km_year"}
    return implied.get(quantity_of(key) or "")


def symbol_after_number(key: str | None) -> str:
    """Return a space and a unit's symbol. Plain money has none, since its currency is not known."""
    return f" {UNITS[key].symbol}" if key and key != "money" else ""


def alike(key: str) -> list[Unit]:
    """Return every unit of the same quantity as the one with this key."""
    return [unit for unit in UNITS.values() if unit.quantity == UNITS[key].quantity]


def convert(value: Value, source: str, target: str) -> Value:
    """Return a value or an array in the `target` unit. Both units must be of one quantity."""
    if source == target:
        return value
    old, new = UNITS[source], UNITS[target]
    if old.quantity != new.quantity:
        raise ValueError(f"{old.symbol} cannot be converted to {new.symbol}.")
    return (value * old.factor + old.offset - new.offset) / new.factor
