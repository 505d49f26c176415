"""This module studies the temperature and the ageing of one cable under measured currents."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

import numpy as np

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import MissingInputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.left_out import loss_note
from cablelife.engine.notes import Note
from cablelife.engine.phrases import number, percent, plain_duration
from cablelife.engine.project.context import Context
from cablelife.engine.project.settings import Settings, setting
from cablelife.engine.thermal.ageing import AgeingSettings, RemainingLife, remaining_life
from cablelife.engine.thermal.library import CABLE_TYPES, cable_library, find_type, type_choices, type_notes
from cablelife.engine.thermal.model.cable import CEILING_C, Circuit
from cablelife.engine.thermal.model.heating import Heating, substep_counts
from cablelife.engine.thermal.model.steady import rating, steady_surface_c
from cablelife.engine.thermal.model.tally import Tally
from cablelife.engine.thermal.record import CURRENTS, Record, read_record
from cablelife.engine.thermal.settings import CalendarYear, InstallationSettings

_LEAD_IN_H = 4 * 168
_CHUNK_STEPS = 2400
_DRYING_C = 50


class MeasuredCable(Settings):
    """These settings give the measured cable's type, and whether it was warm when the record began."""

    key = "thermal.cable"
    heading = "Cable"
    cable_type: str | None = setting(
        None, "Cable type", "Built in, or from the table of your own types.", choices=type_choices
    )
    start: Literal["warm", "cold"] = setting(
        "warm",
        "Before the record",
        "Soil keeps its heat for weeks, so a cable that was in service does not start cold.",
        labels={"warm": "Loaded as in the record", "cold": "Switched off"},
    )


class ServiceYears(Settings):
    """These settings give the year in which the measured cable was laid, and the one from which its life counts."""

    key = "thermal.years"
    year_laid: CalendarYear | None = setting(None, "Year laid", "Without it, past service is not counted.")
    year: CalendarYear | None = setting(
        None,
        "Life counts from",
        "When empty: the year in which the record ends or, if it has no dates, this year.",
        expert=True,
    )


class MeasuredInstallation(InstallationSettings):
    """These settings say how the measured cable is laid, and at what frequency it runs."""

    key = "thermal.cable_installation"
    frequency_hz: float = setting(
        50, "Frequency", "The frequency of the network.", "Hz", expert=True, ge=10, le=100
    )


@dataclass(frozen=True, eq=False)
class TemperatureHistory:
    """A history holds the current and the conductor's temperature at each step of a record.

    Long intervals are cut into steps, so that ageing and plots follow the temperature within them.
    """

    circuit: Circuit
    record: Record
    steps_h: np.ndarray
    currents_a: np.ndarray
    conductor_c: np.ndarray
    rows: np.ndarray
    """The step at which each row of the record ends."""

    @property
    def times_h(self) -> np.ndarray:
        """Return the elapsed time at the end of each step."""
        return self.record.start_h + np.cumsum(self.steps_h)


@dataclass(frozen=True, eq=False)
class ThermalAssessment:
    """An assessment holds the measured cable's peaks, its steady rating, its ageing and the notes on them."""

    tally: Tally
    rating_a: float
    used_per_year: Estimate
    life: RemainingLife
    warnings: list[Note]


def temperature_history(context: Context) -> TemperatureHistory:
    """Return the conductor's temperature through the project's measured currents. It reads no ageing settings."""
    record, chosen = read_record(context.table(CURRENTS)), context.settings(MeasuredCable)
    if not chosen.cable_type:
        raise MissingInputError("The cable type is not given.", advice="Choose one.")
    cable = find_type(chosen.cable_type, cable_library(context.whole_table(CABLE_TYPES)))
    circuit = Circuit(cable, context.settings(MeasuredInstallation).installation())
    parts = substep_counts(record.steps_h)
    steps_h, currents_a = np.repeat(record.steps_h / parts, parts), np.repeat(record.currents_a, parts)

    heating = Heating([circuit], record.start_day)
    if chosen.start == "warm":
        known = ~np.isnan(currents_a)
        typical_a = np.sqrt(np.average(np.minimum(currents_a[known], 1e7) ** 2, weights=steps_h[known]))
        lead = np.cumsum(steps_h[::-1])[::-1] <= _LEAD_IN_H
        heating.warm_start(currents_a[lead, None], steps_h[lead], typical_a)
    chunks = []
    for first in range(0, len(steps_h), _CHUNK_STEPS):
        context.progress(first / len(steps_h), "Following the cable's temperature")
        chunk = slice(first, first + _CHUNK_STEPS)
        chunks.append(heating.advance(currents_a[chunk, None], steps_h[chunk])[:, 0])
    rows = (np.cumsum(parts) - 1)[:: -1 if record.newest_first else 1]
    return TemperatureHistory(circuit, record, steps_h, currents_a, np.concatenate(chunks), rows)


def thermal_assessment(context: Context) -> ThermalAssessment:
    """Return the peaks, the life used per year and the remaining thermal life of the measured cable."""
    past, ageing = context.shared(temperature_history), context.settings(AgeingSettings)
    years, cable = context.settings(ServiceYears), past.circuit.cable
    tally = Tally([past.circuit], ageing)
    tally.add(past.currents_a[:, None], past.conductor_c[:, None], past.steps_h)
    (used,) = tally.life_used_per_year()
    start = past.record.start
    year = years.year or (start + timedelta(hours=tally.total_h) if start else context.today).year
    life = remaining_life({year: used}, cable.insulation, ageing, years.year_laid)
    life = life.too_hot_after(0) if tally.peak_c[0] > ageing.emergency_c(cable.insulation) else life
    rating_a = rating(past.circuit).current_a
    notes = [
        *_tally_notes(tally),
        *_heat_notes(past, tally, rating_a),
        *_period_notes(context, past, tally.total_h, year),
        *past.record.notes,
        *type_notes(cable),
        *context.input_notes(CURRENTS, CABLE_TYPES),
    ]
    return ThermalAssessment(tally, rating_a, used, life, notes)


def _tally_notes(tally: Tally) -> Iterator[Note]:
    if tally.overheated[0]:
        yield Note.caution(
            "overheated",
            f"The conductor of this cable would pass {CEILING_C:g} °C, which destroys a cable. "
            "Temperatures are cut off there, and later ones mean little.",
            "Check the currents, their unit and the cable type.",
        )
    if unknown_h := tally.unknown_h[0]:
        yield loss_note(
            "unknown_currents",
            unknown_h / tally.total_h,
            f"The current of this cable is unknown for {plain_duration(unknown_h)} "
            f"({percent(unknown_h / tally.total_h, 2)} of the time). The last known current is taken to keep "
            "the cable warm meanwhile. That time is left out of the peaks and the ageing, which are too "
            "low if the load was heavy then.",
        )


def _heat_notes(past: TemperatureHistory, tally: Tally, rating_a: float) -> Iterator[Note]:
    limit = f"its limit of {past.circuit.limit_c:g} °C"
    if not rating_a:
        yield Note.caution("no_rating", f"The ground alone warms the cable to {limit}: it has no rating.")
    if above_h := tally.above_limit_h[0]:
        yield Note.caution("above_limit", f"The conductor is above {limit} for {plain_duration(above_h)}.")
    if tally.peak_c[0] > _DRYING_C and not tally.overheated[0]:
        mean_c = np.nansum(past.conductor_c * past.steps_h) / (tally.total_h - tally.unknown_h[0])
        surface_c = steady_surface_c(past.circuit, mean_c)
        if surface_c > _DRYING_C and past.circuit.installation.soil_resistivity_km_w < 2.5:
            yield Note.caution(
                "soil_drying",
                f"The cable's surface averages up to about {number(surface_c, 2)} °C. Soil may dry out at such "
                "temperatures, and the cable then runs hotter than shown.",
                "Try a resistivity of 2.5 K·m/W too.",
            )


def _period_notes(context: Context, past: TemperatureHistory, total_h: float, year: int) -> Iterator[Note]:
    if total_h < 0.95 * HOURS_PER_YEAR:
        cold = context.settings(MeasuredCable).start == "cold"
        yield Note.caution(
            "short_record",
            f"The record covers {plain_duration(total_h)}. The life used per year holds only if the whole "
            f"year is like it{', and is too low because the cable starts cold' if cold else ''}.",
        )
    if (year_laid := context.settings(ServiceYears).year_laid) and year_laid > year:
        yield Note.caution(
            "laid_later", f"The year laid, {year_laid}, is after {year}, so past service is not counted."
        )
    if past.circuit.installation.ground_swing_k and past.record.start is None:
        yield Note.caution(
            "undated_record", "The record has no dates, so the seasons count from New Year at 0 h."
        )
