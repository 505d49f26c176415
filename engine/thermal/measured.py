"""The temperature and ageing of one cable under measured currents."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from cablelife.engine.days import HOURS_PER_YEAR
from cablelife.engine.errors import MissingInputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import duration, number
from cablelife.engine.project.context import Context
from cablelife.engine.project.settings import Input, Settings
from cablelife.engine.thermal.ageing import AgeingSettings, RemainingLife, remaining_life
from cablelife.engine.thermal.library import CABLE_TYPES, cable_library, doubts, find_type, type_choices
from cablelife.engine.thermal.model.cable import Circuit, Installation
from cablelife.engine.thermal.model.heating import Heating, substeps
from cablelife.engine.thermal.model.steady import rating
from cablelife.engine.thermal.record import CURRENTS, Record, read_record
from cablelife.engine.thermal.settings import InstallationSettings
from cablelife.engine.thermal.tally import Tally

Year = Annotated[int, Field(ge=1880, le=2200)]
_LEAD_IN_H = 4 * 168
_CHUNK_STEPS = 2400
_DRYING_C = 50


class MeasuredCable(Settings):
    key = "thermal.cable"
    heading = "Cable"
    cable_type: Annotated[
        str | None,
        Input("Cable type", "Built in, or from the table of your own types.", choices=type_choices),
    ] = None
    start: Annotated[
        Literal["warm", "cold"],
        Input(
            "Before the record",
            "Soil keeps its heat for weeks, so a cable that was in service does not start cold.",
            labels={"warm": "Loaded as in the record", "cold": "Switched off"},
        ),
    ] = "warm"


class ServiceYears(Settings):
    key = "thermal.years"
    year_laid: Annotated[Year | None, Input("Year laid", "Without it, past service is not counted.")] = None
    year: Annotated[
        Year | None,
        Input(
            "Life counts from",
            "When empty: the year in which the record ends or, if it has no dates, this year.",
            expert=True,
        ),
    ] = None


class MeasuredInstallation(InstallationSettings):
    key = "thermal.cable_installation"
    frequency_hz: Annotated[
        float, Field(ge=10, le=100), Input("Frequency", "The frequency of the network.", "Hz", expert=True)
    ] = 50

    def installation(self, **overrides: Any) -> Installation:
        return super().installation(**{"frequency_hz": self.frequency_hz, **overrides})


@dataclass(frozen=True, eq=False)
class History:
    """Long intervals are cut into steps, so that ageing and plots follow the temperature within them."""

    circuit: Circuit
    record: Record
    steps_h: np.ndarray
    currents_a: np.ndarray
    conductor_c: np.ndarray
    rows: np.ndarray
    """The step at which each row of the record ends."""

    @property
    def times_h(self) -> np.ndarray:
        return self.record.start_h + np.cumsum(self.steps_h)


@dataclass(frozen=True, eq=False)
class Verdict:
    tally: Tally
    rating_a: float
    used_per_year: Estimate
    life: RemainingLife
    warnings: list[str]


def history(context: Context) -> History:
    record, chosen = read_record(context.table(CURRENTS)), context.settings(MeasuredCable)
    if not chosen.cable_type:
        raise MissingInputError("Choose the cable type.")
    cable = find_type(chosen.cable_type, cable_library(context.whole_table(CABLE_TYPES)))
    circuit = Circuit(cable, context.settings(MeasuredInstallation).installation())
    parts = substeps(record.steps_h)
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
    return History(circuit, record, steps_h, currents_a, np.concatenate(chunks), rows)


def verdict(context: Context) -> Verdict:
    past, ageing = context.shared(history), context.settings(AgeingSettings)
    years, cable = context.settings(ServiceYears), past.circuit.cable
    tally = Tally([past.circuit], ageing)
    tally.add(past.currents_a[:, None], past.conductor_c[:, None], past.steps_h)
    (used,) = tally.life_used_per_year()
    start = past.record.start
    year = years.year or (start + timedelta(hours=tally.total_h) if start else date.today()).year
    life = remaining_life({year: used}, cable.insulation, ageing, years.year_laid)
    life = life.too_hot_after(0) if tally.peak_c[0] > ageing.emergency_c(cable.insulation) else life
    rating_a = rating(past.circuit).current_a
    warnings = tally.warnings(["this cable"]) + _heat_warnings(past, tally, rating_a)
    if tally.total_h < 0.95 * HOURS_PER_YEAR:
        cold = context.settings(MeasuredCable).start == "cold"
        warnings.append(
            f"The record covers {duration(tally.total_h)}. The life used per year holds only if the whole "
            f"year is like it{', and is too low because the cable starts cold' if cold else ''}."
        )
    if years.year_laid and years.year_laid > year:
        warnings.append(f"The year laid, {years.year_laid}, is after {year}, so past service is not counted.")
    if past.circuit.installation.ground_swing_k and start is None:
        warnings.append("The record has no dates, so the seasons count from New Year at 0 h.")
    warnings += [*past.record.warnings, *doubts(cable), *context.input_notes(CURRENTS)]
    return Verdict(tally, rating_a, used, life, warnings)


def _heat_warnings(past: History, tally: Tally, rating_a: float) -> list[str]:
    circuit, found = past.circuit, []
    if not rating_a:
        found.append(
            f"The ground alone warms the cable to its limit of {circuit.limit_c:g} °C: it has no rating."
        )
    if tally.above_limit_h[0]:
        found.append(
            f"The conductor is above its limit of {circuit.limit_c:g} °C for {duration(tally.above_limit_h[0])}."
        )
    if tally.peak_c[0] > _DRYING_C and not tally.overheated[0]:
        *inside, t4 = rating(circuit).thermal_resistances_km_w
        ground_c = circuit.installation.ground_c
        mean_c = np.nansum(past.conductor_c * past.steps_h) / (tally.total_h - tally.unknown_h[0])
        surface_c = ground_c + (mean_c - ground_c) * t4 / (
            t4 + inside[0] / circuit.cable.cores + sum(inside[1:])
        )
        if surface_c > _DRYING_C and circuit.installation.soil_resistivity_km_w < 2.5:
            found.append(
                f"The cable's surface averages up to about {number(surface_c, 2)} °C. Soil may dry out at such "
                "temperatures, and the cable then runs hotter than shown: try a resistivity of 2.5 K·m/W too."
            )
    return found
