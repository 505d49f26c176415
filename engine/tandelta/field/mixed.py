"""This module works out which insulations a mixed circuit has, and the limits that these imply."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import groupby

import numpy as np

from cablelife.engine.assets.designations import Family, insulation_family
from cablelife.engine.assets.register import Cable, Register
from cablelife.engine.tables.values import parse_number
from cablelife.engine.tandelta.model.grades import TIP_DOWN
from cablelife.engine.units import convert, quantity_of

FAMILIES: tuple[Family, ...] = ("pe", "epr", "paper")
_AMOUNT = re.compile(r"(?<![\w.,])\d+(?:[.,]\d+)* ?(?:%|(?:km|m|ft|yd)\b)")


def families_in(insulation: str) -> list[Family]:
    """Return the families that a mixed circuit's insulation names, or all of them if it only says "mixed"."""
    named = list(dict.fromkeys(_named_families(insulation)))
    return named if len(named) > 1 else list(FAMILIES)


def _named_families(insulation: str) -> list[Family]:
    words = re.findall(r"[^\s+/;,&():=-]+", insulation)
    return [family for family in map(insulation_family, words) if family in FAMILIES]


def shares_in(insulation: str) -> dict[Family, float]:
    """Return each family's share of a circuit's length, or nothing unless the text gives an amount for each.

    >>> shares_in("PILC 0,3 km + XLPE 1.200 m"), shares_in("25 % Papier, 75 % VPE"), shares_in("PILC/XLPE 900 m")
    ({'paper': 0.2, 'pe': 0.8}, {'paper': 0.25, 'pe': 0.75}, {})
    """
    families, amounts = _named_families(insulation), list(map(parse_number, _AMOUNT.findall(insulation)))
    if len(families) > len(amounts):
        # "Paper (PILC)" names one part twice.
        families = [family for family, _ in groupby(families)]
    units = [amount.unit for amount in amounts if amount]
    if not len(families) == len(units) == len(amounts) or len(set(map(quantity_of, units))) != 1:
        return {}
    totals: dict[Family, float] = defaultdict(float)
    for family, amount in zip(families, filter(None, amounts), strict=True):
        # In "1.200 m" the mark sets off thousands, and in "1,200 km" decimals.
        value = (min if amount.unit in ("km", "pct") else max)(filter(None, amount[:2]), default=0.0)
        totals[family] += value if amount.unit == "pct" else convert(value, amount.unit or "m", "m")
    whole = sum(totals.values())
    return {family: total / whole for family, total in totals.items()} if whole and len(totals) > 1 else {}


def with_lengths(cable: Cable, register: Register) -> Cable:
    """Return a mixed circuit with the length of each insulation in its name for them, if all sections have both."""
    if not cable.insulation_shares or insulation_family(cable.insulation) != "mixed":
        return cable
    lengths_km = register.sections.length_km[register.sections_of(register.row_of(cable.name))]
    known = sum(share for name, share in cable.insulation_shares if insulation_family(name) in FAMILIES)
    if np.isnan(lengths_km).any() or known < 1 - 1e-9:
        return cable
    parts = (f"{name} {share * cable.length_m:.0f} m" for name, share in cable.insulation_shares)
    return cable._replace(insulation=" + ".join(parts))


def widest_limits(limits_e3: Mapping[Family, np.ndarray]) -> np.ndarray:
    """Return the limits beyond which a value is beyond those of every one of these insulations."""
    stacked = np.array(list(limits_e3.values()))
    widest = stacked.max(axis=0)
    # Only some insulations tip down at all, so a tip-down is theirs.
    widest[TIP_DOWN] = np.fmin.reduce(stacked[:, TIP_DOWN])
    return np.asarray(widest)


def blended_limits(limits_e3: Mapping[Family, np.ndarray], shares: Mapping[Family, float]) -> np.ndarray:
    """Return the mean of the insulations' limits, each weighted by its share of the length, with three digits."""
    stacked = np.array([share * limits_e3[family] for family, share in shares.items()])
    blended = stacked.sum(axis=0)
    blended[TIP_DOWN] = np.where(
        np.isnan(stacked[:, TIP_DOWN]).all(0), np.nan, np.nansum(stacked[:, TIP_DOWN], 0)
    )
    return np.array([float(f"{limit:.3g}") for limit in blended.ravel()]).reshape(blended.shape)
