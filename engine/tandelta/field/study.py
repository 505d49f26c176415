"""What follows from a project's field measurements, in steps that are each kept until their input changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.arrays import grouped, largest_of, last_of
from cablelife.engine.assets import register as assets
from cablelife.engine.assets.columns import SYSTEM
from cablelife.engine.assets.register import Cable
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.tandelta.calibration import Calibration
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.doubts import Doubt, doubts
from cablelife.engine.tandelta.field.grading import Grades, grade, limit_sets
from cablelife.engine.tandelta.field.measurements import Measured, alike, read_measurements
from cablelife.engine.tandelta.field.outlook import Outlooks, outlooks
from cablelife.engine.tandelta.field.settings import (
    AdviceSettings,
    CalibrationChoice,
    LoadSettings,
    OpenedCalibration,
    PhaseSettings,
    TrendSettings,
    TypedCalibration,
)
from cablelife.engine.tandelta.lab import study as lab
from cablelife.engine.tandelta.model.prediction import Load, load_of
from cablelife.engine.tandelta.model.trend import Trends, extrapolate

UNLIKE_K = 10.0
"""Tests further apart in temperature than this get a warning. A rule of thumb."""


def register(context: Context) -> dict[str, Cable]:
    return context.shared(assets.register).cables()


def measured(context: Context) -> Measured:
    apart = context.settings(PhaseSettings).apart
    found = read_measurements(context.table(col.MEASUREMENTS), context.shared(register), phases_apart=apart)
    context.shared(assets.register).check(found.cable_names, SYSTEM)
    if not len(found):
        raise MissingInputError("The measurements have no tan δ yet.", table=col.MEASUREMENTS.key)
    return found


def grades(context: Context) -> Grades:
    return grade(context.shared(measured), limit_sets(context.optional_table(col.LIMITS)))


def doubted(context: Context) -> list[Doubt]:
    return doubts(context.shared(measured), context.shared(register))


def calibration(context: Context) -> Calibration | None:
    """The one that the user has chosen."""
    source = context.settings(CalibrationChoice).source
    if source == "series":
        return lab.fitted_calibration(context)
    if source == "file":
        if (content := context.settings(OpenedCalibration).content) is None:
            raise MissingInputError("No calibration file has been opened yet.")
        return Calibration.of(content)
    if source == "none":
        return None
    typed = context.settings(TypedCalibration)
    labels = TypedCalibration.inputs()
    if lacking := [
        labels[name].label for name in ("a_h", "b_e3", "c", "critical_e3") if not getattr(typed, name)
    ]:
        raise MissingInputError(f"The typed calibration still needs: {', '.join(lacking)}.")
    scatter = {"span_deviation": typed.scatter} if typed.scatter else None
    return Calibration.of(dict(typed) | {"name": "Typed in", "scatter": scatter})


def loads(chosen: Calibration, settings: LoadSettings) -> dict[float, Load | None]:
    """By the current relative to the average, in order."""
    if settings.conductor_c < settings.ground_c:
        raise InputError("The conductor at average load cannot be cooler than the ground.")
    found = {
        current: load_of(chosen, current, settings.conductor_c, settings.ground_c)
        for current in sorted({1.0, settings.planned, *settings.scenarios})
    }
    return found | ({settings.planned: Load(settings.load_factor)} if settings.load_factor else {})


@dataclass(frozen=True, eq=False)
class Applied:
    calibration: Calibration | None
    outlooks: Outlooks
    warnings: Sequence[str]


def applied(context: Context) -> Applied:
    """A calibration that cannot be used gives a warning, and never hides the grades."""
    nothing, readings = Outlooks({}, {}, {}), context.shared(measured)
    try:
        chosen = context.shared(calibration)
        if chosen is None:
            return Applied(None, nothing, [])
        if chosen.ageing_factor is None:
            raise InputError(
                "The calibration has no ageing factor to turn laboratory time into time in service."
            )
        settings = context.settings(LoadSettings)
        if (load := loads(chosen, settings)[settings.planned]) is None:
            raise InputError(
                "The planned load needs a calibration with an Arrhenius constant, or a load factor."
            )
    except InputError as error:
        return Applied(None, nothing, [f"No remaining life is given. {error}"])
    found = outlooks(readings, chosen, load, context.settings(AdviceSettings))
    return Applied(chosen, found, calibration_warnings(chosen))


def calibration_warnings(chosen: Calibration) -> list[str]:
    warnings = ["The calibration is simulated: its lives say nothing about a real cable."] * chosen.simulated
    if chosen.scatter is None:
        warnings.append(
            "The calibration states no scatter, so the life has no range and the true one may be far shorter."
        )
    if unstated := [name for name, text in chosen.conditions.items() if not text]:
        warnings.append(
            f"The calibration does not state its {listing(unstated)}. Check that it suits the cable."
        )
    return [*warnings, *(f"Calibration: {text}" for text in chosen.cautions)]


@dataclass(frozen=True, eq=False)
class Trending:
    """A series is one phase of one cable at one frequency, since the last repair."""

    frequency_hz: np.ndarray
    """The test frequency that each cable's trend follows."""
    entries: np.ndarray
    series: np.ndarray
    """For each of those entries, the index of the trend that it belongs to."""
    latest: np.ndarray
    """The last entry of each series."""
    limit_e3: np.ndarray
    trends: Trends
    first_due: Mapping[int, int]
    """For each cable with a trend, the series that may reach its limit first."""
    temperature_span_k: np.ndarray


def trending(context: Context) -> Trending:
    read, settings = context.shared(measured), context.settings(TrendSettings)
    size, mean_e3 = len(read.cable_names), read.features_e3[2]
    usable = read.current & (mean_e3 > 0)
    _, kind = grouped(read.cable, read.frequency_hz)
    usual = last_of(read.cable, size, np.ones(len(read), bool), np.bincount(kind, usable)[kind], read.day)
    frequency_hz = np.full(size, settings.frequency_hz) if settings.frequency_hz else read.frequency_hz[usual]
    entries = np.flatnonzero(usable & alike(read.frequency_hz, frequency_hz[read.cable]))
    _, series = grouped(read.cable[entries], read.phase[entries], read.frequency_hz[entries])
    latest = entries[np.diff(series, append=-1) != 0]
    limit_e3 = context.shared(grades).action_e3[latest]
    limit_e3 = np.full(len(latest), settings.limit_e3) if settings.limit_e3 else limit_e3
    confidence = context.settings(AdviceSettings).confidence
    trends = extrapolate(series, read.day[entries].astype(float), mean_e3[entries], limit_e3, confidence)
    first = last_of(
        read.cable[latest], size, ~np.isnan(trends.likely), trends.reached, -trends.early, -trends.likely
    )
    span_k = sum(
        largest_of(read.cable[entries], sign * read.temperature_c[entries], size) for sign in (1, -1)
    )
    first_due = {cable: place for cable, place in enumerate(first.tolist()) if place >= 0}
    return Trending(frequency_hz, entries, series, latest, limit_e3, trends, first_due, np.asarray(span_k))
