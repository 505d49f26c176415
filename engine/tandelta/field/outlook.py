"""This module applies a calibration to each cable's latest measurement, where the conditions allow it."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from cablelife.engine.arrays import last_of
from cablelife.engine.assets.designations import insulation_family
from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.notes import Note
from cablelife.engine.phrases import listing
from cablelife.engine.tandelta.field.measurements import Measured, same_frequency
from cablelife.engine.tandelta.field.settings import AdviceSettings
from cablelife.engine.tandelta.model.calibration import Calibration, Condition
from cablelife.engine.tandelta.model.curve import Region, region_of
from cablelife.engine.tandelta.model.prediction import Load, predict_lives


class ReplaceReason(NamedTuple):
    """This is why a cable is to be replaced rather than measured again."""

    cause: Literal["critical", "above_set_limit", "due_too_soon"]
    threshold: float
    """The tan δ in 10⁻³ that was reached or passed, or the shortest interval in days."""


class Outlook(NamedTuple):
    """An outlook is the remaining life of a cable's phase that is due first, from the day of its measurement."""

    entry: int
    reading_e3: float
    region: Region
    likely_h: float
    early_h: float
    late_h: float
    due_day: float
    """The day number by which to measure again."""
    replace: ReplaceReason | None


@dataclass(frozen=True, eq=False)
class AppliedCalibration:
    """This is the calibration in use, with what it says of each cable by the cable's place among the measured ones."""

    calibration: Calibration | None
    notes: list[Note]
    """The notes on the calibration itself, or the one on why it cannot be used."""
    outlooks: dict[int, Outlook] = field(default_factory=dict)
    refused: dict[int, Note] = field(default_factory=dict)
    """Why each other measured cable has no outlook."""
    cautions: dict[int, Note] = field(default_factory=dict)


def calibration_notes(calibration: Calibration) -> list[Note]:
    """Return what every life from this calibration must say about it, with the cautions that its file holds."""
    notes = []
    if calibration.simulated:
        fact = "The calibration is simulated: its lives say nothing about a real cable."
        notes.append(Note("simulated", "simulated_calibration", fact))
    if calibration.scatter is None:
        fact = (
            "The calibration states no scatter, so the life has no range and the true one may be far shorter."
        )
        notes.append(Note.caution("no_scatter", fact))
    if unstated := [condition for condition, text in calibration.conditions.items() if not text]:
        fact = f"The calibration does not state its {listing(unstated)}. Check that it suits the cable."
        notes.append(Note.caution("conditions_unstated", fact))
    return notes + [
        Note.caution("weak_calibration", fact).about("Calibration") for fact in calibration.cautions
    ]


def apply_calibration(
    measured: Measured, calibration: Calibration, load: Load, settings: AdviceSettings
) -> AppliedCalibration:
    """Return each cable's remaining life under `load`, or the reason why the calibration does not suit it."""
    wanted_hz, voltage_u0 = calibration.frequency_hz, calibration.voltage_u0 or 1.0
    suits = same_frequency(measured.frequency_hz, wanted_hz) if wanted_hz else measured.current
    entries = measured.latest_preferring(suits)
    reading_e3 = measured.mean_at(voltage_u0, math.inf)[entries]
    other_insulation = [_is_other_insulation(name, calibration) for name in measured.insulation_names]
    differs: dict[Condition, np.ndarray] = {
        "frequency": ~suits[entries],
        "test voltage": measured.step_near(voltage_u0)[entries] < 0,
        "temperature band": _is_outside_band(measured.temperature_c[entries], calibration),
        "insulation": np.array(other_insulation)[measured.insulation[entries]],
    }
    unlike = np.any(list(differs.values()), axis=0)
    usable = (reading_e3 > 0) & (~unlike | settings.apply_anyway)
    outlooks = _first_due(measured, entries[usable], reading_e3[usable], calibration, load, settings)
    applied = AppliedCalibration(calibration, calibration_notes(calibration), outlooks)

    unrecorded = {
        "temperature": np.isnan(measured.temperature_c[entries]) & bool(calibration.band),
        "insulation": (measured.insulation[entries] == 0) & bool(calibration.insulation),
    }
    odd = np.flatnonzero(unlike | ~usable | np.any(list(unrecorded.values()), axis=0))
    # A phase that was passed over matters most, so its note is written last.
    for place in odd[np.argsort(~usable[odd], kind="stable")].tolist():
        entry = int(entries[place])
        cable, why = int(measured.cable[entry]), "its reading is not above zero"
        if unlike[place] and reading_e3[place] > 0:
            clauses = _difference_clauses(measured, entry, calibration)
            why = "; ".join(clauses[condition] for condition, flags in differs.items() if flags[place])
        if cable not in applied.outlooks:
            applied.refused[cable] = Note.caution("not_applied", f"The calibration is not applied: {why}.")
        elif not usable[place]:
            fact = f"The remaining life leaves out {measured.phase_in_words(entry)}: {why}."
            applied.cautions[cable] = Note.caution("phase_left_out", fact)
        elif unlike[place]:
            fact = f"The calibration is applied at your request, although {why}."
            applied.cautions[cable] = Note.caution("applied_anyway", fact)
        else:
            lacking = listing([name for name, flags in unrecorded.items() if flags[place]])
            fact = f"The test does not record its {lacking}, so the calibration may not suit it."
            applied.cautions[cable] = Note.caution("conditions_unrecorded", fact)
    return applied


def _first_due(
    measured: Measured,
    entries: np.ndarray,
    reading_e3: np.ndarray,
    calibration: Calibration,
    load: Load,
    settings: AdviceSettings,
) -> dict[int, Outlook]:
    """Return the outlook of each cable among these entries, whose readings are above zero."""
    lives = predict_lives(calibration, reading_e3, settings.confidence, load)
    planned_h = np.fmin(lives.early, lives.likely)
    longest_h = (settings.longest_years or np.inf) * HOURS_PER_YEAR
    due_day = measured.day[entries] + np.minimum(planned_h, longest_h) / 24
    # A phase past the limit for replacing governs, whichever is due first.
    passed, too_soon = reading_e3 > (settings.replace_e3 or np.inf), planned_h < 24 * settings.shortest_days
    size = len(measured.cable_names)
    first = last_of(measured.cable[entries], size, reading_e3 > 0, passed, too_soon, -due_day, reading_e3)
    rows, by_cable = np.array([reading_e3, *lives, due_day]).T.tolist(), {}
    for cable, place in zip(np.flatnonzero(first >= 0).tolist(), first[first >= 0].tolist(), strict=True):
        reading, likely_h, early_h, late_h, due = rows[place]
        entry, region = int(entries[place]), region_of(reading, calibration.b_e3)
        reason = _replace_reason(reading, likely_h, early_h, calibration, settings)
        by_cable[cable] = Outlook(entry, reading, region, likely_h, early_h, late_h, due, reason)
    return by_cable


def _is_outside_band(temperature_c: np.ndarray, calibration: Calibration) -> np.ndarray:
    low = -math.inf if calibration.lowest_c is None else calibration.lowest_c
    high = math.inf if calibration.highest_c is None else calibration.highest_c
    return np.asarray((temperature_c < low - 1e-6) | (temperature_c > high + 1e-6))


def _is_other_insulation(insulation: str, calibration: Calibration) -> bool:
    if not insulation or not calibration.insulation:
        return insulation_family(insulation) == "mixed"
    if insulation_family(insulation) == "unknown":
        return insulation.casefold() != calibration.insulation.casefold()
    return insulation_family(insulation) != insulation_family(calibration.insulation)


def _difference_clauses(measured: Measured, entry: int, calibration: Calibration) -> dict[Condition, str]:
    """Return for each condition the clause that says how an entry differs from the calibration in it."""
    wanted, celsius = calibration.conditions, measured.temperature_c[entry]
    insulation = measured.insulation_name(entry)
    return {
        "frequency": f"it is for {wanted['frequency']} and the test was at {measured.frequency_hz[entry]:g} Hz",
        "test voltage": f"the test has no step at {calibration.voltage_u0 or 1:g} U₀",
        "temperature band": f"it is for {calibration.band} and the test was at {celsius:.3g} °C",
        "insulation": f"it is for {wanted['insulation'] or 'one insulation'} and the cable is {insulation}",
    }


def _replace_reason(
    reading_e3: float, likely_h: float, early_h: float, calibration: Calibration, settings: AdviceSettings
) -> ReplaceReason | None:
    if reading_e3 >= calibration.critical_e3:
        return ReplaceReason("critical", calibration.critical_e3)
    if settings.replace_e3 and reading_e3 > settings.replace_e3:
        return ReplaceReason("above_set_limit", settings.replace_e3)
    shortest_h = 24 * settings.shortest_days
    # In region II an early end near zero speaks of a weak calibration, and not of the cable.
    if likely_h < shortest_h or (early_h < shortest_h and reading_e3 > calibration.b_e3):
        return ReplaceReason("due_too_soon", settings.shortest_days)
    return None
