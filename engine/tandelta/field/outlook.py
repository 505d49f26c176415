"""A calibration applied to each cable's latest measurement."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cablelife.engine.arrays import last_of
from cablelife.engine.assets.designations import family
from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.phrases import listing
from cablelife.engine.tandelta.calibration import Calibration
from cablelife.engine.tandelta.field.measurements import Measured, alike
from cablelife.engine.tandelta.field.settings import AdviceSettings
from cablelife.engine.tandelta.model.prediction import Load, predict


class Outlook(NamedTuple):
    """Of the phase that is due first. Times count from the day of its measurement."""

    entry: int
    reading_e3: float
    region: str
    likely_h: float
    early_h: float
    late_h: float
    due_day: float
    replace: str
    """Why the advice is to replace; empty if it is to measure again."""


@dataclass(frozen=True, eq=False)
class Outlooks:
    by_cable: dict[int, Outlook]
    refused: dict[int, str]
    """Why each other measured cable has none."""
    cautions: dict[int, str]


def outlooks(measured: Measured, calibration: Calibration, load: Load, advice: AdviceSettings) -> Outlooks:
    size = len(measured.cable_names)
    suits = (
        alike(measured.frequency_hz, calibration.frequency_hz)
        if calibration.frequency_hz
        else measured.current
    )
    has_suited = np.bincount(measured.cable, suits & measured.current, size) > 0
    entries = measured.latest(suits | ~has_suited[measured.cable])
    voltage_u0 = calibration.voltage_u0 or 1.0
    reading_e3 = measured.mean_at(voltage_u0, math.inf)[entries]
    differs = {
        "frequency": ~suits[entries],
        "test voltage": measured.step_near(voltage_u0)[entries] < 0,
        "temperature band": _outside(measured.temperature_c[entries], calibration),
        "insulation": np.array([_other(name, calibration) for name in measured.insulation_names])[
            measured.insulation[entries]
        ],
    }
    unlike = np.any(list(differs.values()), axis=0)
    usable = (reading_e3 > 0) & (~unlike | advice.apply_anyway)

    lives = predict(calibration, np.maximum(reading_e3, 0), advice.confidence, load)
    planned_h = np.fmin(lives.early, lives.likely)
    due_day = (
        measured.day[entries] + np.minimum(planned_h, (advice.longest_years or np.inf) * HOURS_PER_YEAR) / 24
    )
    # A phase past the limit for replacing governs, whichever is due first.
    passed = reading_e3 > (advice.replace_e3 or np.inf)
    first = last_of(
        measured.cable[entries],
        size,
        usable,
        passed,
        planned_h < 24 * advice.shortest_days,
        -due_day,
        reading_e3,
    )
    found = Outlooks({}, {}, {})
    rows = np.array([reading_e3, *lives, due_day]).T.tolist()
    for cable, place in zip(np.flatnonzero(first >= 0).tolist(), first[first >= 0].tolist(), strict=True):
        reading, likely, early, late, due = rows[place]
        region = "III" if reading > calibration.b_e3 else "II"
        why = _why_replace(reading, likely, early, calibration, advice)
        found.by_cable[cable] = Outlook(int(entries[place]), reading, region, likely, early, late, due, why)

    unknown = {
        "temperature": np.isnan(measured.temperature_c[entries]) & bool(calibration.band),
        "insulation": (measured.insulation[entries] == 0) & bool(calibration.insulation),
    }
    odd = np.flatnonzero(unlike | ~usable | np.any(list(unknown.values()), axis=0))
    # A phase that was passed over matters most, so its sentence is written last.
    for place in odd[np.argsort(~usable[odd], kind="stable")].tolist():
        entry = int(entries[place])
        cable, text = int(measured.cable[entry]), "its reading is not above zero"
        if unlike[place] and reading_e3[place] > 0:
            text = _differences(
                measured, entry, calibration, [name for name, on in differs.items() if on[place]]
            )
        if cable not in found.by_cable:
            found.refused[cable] = f"The calibration is not applied: {text}."
        elif not usable[place]:
            found.cautions[cable] = f"The remaining life leaves out {measured.phase_of(entry)}: {text}."
        elif unlike[place]:
            found.cautions[cable] = f"The calibration is applied at your request, although {text}."
        else:
            lacking = listing([name for name, on in unknown.items() if on[place]])
            found.cautions[cable] = (
                f"The test does not record its {lacking}, so the calibration may not suit it."
            )
    return found


def _outside(temperature_c: np.ndarray, calibration: Calibration) -> np.ndarray:
    low = -math.inf if calibration.lowest_c is None else calibration.lowest_c
    high = math.inf if calibration.highest_c is None else calibration.highest_c
    return np.asarray((temperature_c < low - 1e-6) | (temperature_c > high + 1e-6))


def _other(insulation: str, calibration: Calibration) -> bool:
    own, wanted = family(insulation), family(calibration.insulation)
    if not insulation or not calibration.insulation:
        return own == "mixed"
    return own != wanted or (own == "unknown" and insulation.casefold() != calibration.insulation.casefold())


def _differences(measured: Measured, entry: int, calibration: Calibration, names: list[str]) -> str:
    wanted = calibration.conditions
    insulation = measured.insulation_names[measured.insulation[entry]]
    texts = {
        "frequency": f"it is for {wanted['frequency']} and the test was at {measured.frequency_hz[entry]:g} Hz",
        "test voltage": f"the test has no step at {calibration.voltage_u0 or 1:g} U₀",
        "temperature band": f"it is for {wanted['temperature band']} and the test was at "
        f"{measured.temperature_c[entry]:.3g} °C",
        "insulation": f"it is for {wanted['insulation'] or 'one insulation'} and the cable is {insulation}",
    }
    return "; ".join(texts[name] for name in names)


def _why_replace(
    reading_e3: float, likely_h: float, early_h: float, calibration: Calibration, advice: AdviceSettings
) -> str:
    if reading_e3 >= calibration.critical_e3:
        return "tan δ has reached the critical value"
    if advice.replace_e3 and reading_e3 > advice.replace_e3:
        return f"tan δ has passed the set {advice.replace_e3:g}×10⁻³"
    shortest_h = 24 * advice.shortest_days
    # In region II an early end near zero speaks of a weak calibration, and not of the cable.
    if likely_h < shortest_h or (early_h < shortest_h and reading_e3 > calibration.b_e3):
        return f"the next measurement would be due in under {advice.shortest_days:g} days"
    return ""
