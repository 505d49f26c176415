"""These steps lead from a project's field measurements to grades, remaining lives and trends.

Each takes a `Context`, and is kept until its input changes if it is called through `Context.shared`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cablelife.engine.arrays import grouped, largest_of, last_of
from cablelife.engine.assets import register as assets
from cablelife.engine.assets.columns import SYSTEM
from cablelife.engine.assets.locating import with_listed_names
from cablelife.engine.assets.register import Cable
from cablelife.engine.days import HOURS_PER_YEAR, day_number
from cablelife.engine.errors import InputError, MissingInputError
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.tandelta.field import columns as col
from cablelife.engine.tandelta.field.checks import FlaggedEntry, check_measurements
from cablelife.engine.tandelta.field.grading import Grades, grade_measurements, limit_sets
from cablelife.engine.tandelta.field.measurements import Measured, read_measurements, same_frequency
from cablelife.engine.tandelta.field.mixed import with_lengths
from cablelife.engine.tandelta.field.outlook import AppliedCalibration, apply_calibration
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
from cablelife.engine.tandelta.model.calibration import CURVE_FIELDS, Calibration
from cablelife.engine.tandelta.model.prediction import Load, load_for_current, predict_lives
from cablelife.engine.tandelta.model.screening import SHARES
from cablelife.engine.tandelta.model.trend import Trends, extrapolate_trends


def registered_cables(context: Context) -> dict[str, Cable]:
    """Return the cables of the register by name. A mixed circuit's insulation gives the length of each part."""
    register = context.shared(assets.cable_register)
    return {name: with_lengths(cable, register) for name, cable in register.cables().items()}


def known_laying(context: Context) -> dict[str, float]:
    """Return the day on which each cable's oldest section was laid, for the cables that have such a year.

    A year that the register estimates from other cables is too loose a footing for one cable's own life.
    """
    register = context.shared(assets.cable_register)
    sections = register.sections
    known = sections.present & ~sections.year_estimated
    days = (-largest_of(sections.cable[known], -sections.laid_day[known], len(register))).tolist()
    return {name: days[row] for name, row in register.rows_by_name.items() if not np.isnan(days[row])}


def measured(context: Context) -> Measured:
    """Return the project's tests, or raise `InputError` if they cannot be read or hold no tan δ."""
    apart, table = context.settings(PhaseSettings).apart, context.table(col.MEASUREMENTS)
    table = with_listed_names(table, context.shared(assets.cable_register))
    tests = read_measurements(table, context.shared(registered_cables), phases_apart=apart)
    context.shared(assets.cable_register).check_usable(tests.cable_names, SYSTEM)
    if not len(tests):
        raise MissingInputError("The measurements have no tan δ yet.", table=col.MEASUREMENTS.key)
    return tests


def grades(context: Context) -> Grades:
    """Return the grade of every phase of every test, by the project's limits."""
    return grade_measurements(context.shared(measured), limit_sets(context.optional_table(col.LIMITS)))


def flagged_entries(context: Context) -> list[FlaggedEntry]:
    """Return the readings and tests that deserve a second look."""
    tests, register = context.shared(measured), context.shared(registered_cables)
    return check_measurements(tests, register, day_number(context.today))


def chosen_calibration(context: Context) -> Calibration | None:
    """Return the calibration that the user has chosen, if any. One that is unusable raises `InputError`."""
    source = context.settings(CalibrationChoice).source
    if source == "series":
        return lab.fitted_calibration(context)
    if source == "file":
        if (content := context.settings(OpenedCalibration).content) is None:
            raise MissingInputError(
                "No calibration file has been opened yet.", advice="Open one under “Limits and actions”."
            )
        return Calibration.of(content)
    if source == "none":
        return None
    typed, inputs = context.settings(TypedCalibration), TypedCalibration.inputs()
    if lacking := [inputs[name].label for name in CURVE_FIELDS if not getattr(typed, name)]:
        raise MissingInputError(f"The typed calibration still needs: {', '.join(lacking)}.")
    scatter = {"span_deviation": typed.scatter} if typed.scatter else None
    return Calibration.of(dict(typed) | {"name": "Typed in", "scatter": scatter})


def loads_by_current(calibration: Calibration, settings: LoadSettings) -> dict[float, Load | None]:
    """Return the average, the planned and the other loads, in order of their current relative to the average.

    A load is None if it needs an Arrhenius constant that the calibration lacks.
    """
    if settings.conductor_c < settings.ground_c:
        raise InputError("The conductor at average load cannot be cooler than the ground.")
    loads = {
        current: load_for_current(calibration, current, settings.conductor_c, settings.ground_c)
        for current in sorted({1.0, settings.planned, *settings.scenarios})
    }
    return loads | ({settings.planned: Load(settings.load_factor)} if settings.load_factor else {})


def applied_calibration(context: Context) -> AppliedCalibration:
    """Return the remaining lives. A calibration that cannot be used gives a note, and never hides the grades."""
    tests = context.shared(measured)
    try:
        calibration = context.shared(chosen_calibration)
        if calibration is None:
            return AppliedCalibration(None, [])
        if calibration.ageing_factor is None:
            raise InputError(
                "The calibration has no ageing factor to turn laboratory time into time in service."
            )
        settings = context.settings(LoadSettings)
        if (load := loads_by_current(calibration, settings)[settings.planned]) is None:
            raise InputError(
                "The planned load needs a calibration with an Arrhenius constant, or a load factor."
            )
    except InputError as error:
        note = Note.caution("no_life", f"No remaining life is given. {error.fact}", error.advice)
        return AppliedCalibration(None, [note])
    return apply_calibration(tests, calibration, load, context.settings(AdviceSettings))


def calibrated_years(context: Context) -> dict[int, list[float]]:
    """Return the 5 %, most probable and 95 % points of each calibrated life, in years from its test."""
    applied = context.shared(applied_calibration)
    if applied.calibration is None:
        return {}
    settings, readings_e3 = (
        context.settings(LoadSettings),
        [life.reading_e3 for life in applied.outlooks.values()],
    )
    load = loads_by_current(applied.calibration, settings)[settings.planned]
    likely, early, late = predict_lives(applied.calibration, readings_e3, SHARES[2] - SHARES[0], load)
    return dict(
        zip(applied.outlooks, (np.transpose([early, likely, late]) / HOURS_PER_YEAR).tolist(), strict=True)
    )


@dataclass(frozen=True, eq=False)
class CableTrends:
    """These are the trends of all series. A series is one phase of one cable at one frequency, since its repair."""

    frequency_hz: np.ndarray
    """The test frequency that each cable's trend follows."""
    entries: np.ndarray
    """The entries that belong to any series."""
    series: np.ndarray
    """For each of those entries, the index of its series."""
    last_entry: np.ndarray
    """The last entry of each series."""
    limit_e3: np.ndarray
    fits: Trends
    """Their times are day numbers."""
    first_due: Mapping[int, int]
    """For each cable with a trend, the series that may reach its limit first."""
    temperature_span_k: np.ndarray
    """How far apart in temperature each cable's tests are."""


def cable_trends(context: Context) -> CableTrends:
    """Return when the mean at U₀ of each phase reaches the user's limit, or else its limit for action."""
    tests, settings = context.shared(measured), context.settings(TrendSettings)
    size, cable = len(tests.cable_names), tests.cable
    usable = tests.current & (tests.mean_e3 > 0)
    _, by_frequency = grouped(cable, tests.frequency_hz)
    usable_counts = np.bincount(by_frequency, usable)[by_frequency]
    usual = last_of(cable, size, np.ones(len(tests), bool), usable_counts, tests.day)
    frequency_hz = np.full(size, settings.frequency_hz or tests.frequency_hz[usual])
    entries = np.flatnonzero(usable & same_frequency(tests.frequency_hz, frequency_hz[cable]))
    _, series = grouped(cable[entries], tests.phase[entries], tests.frequency_hz[entries])
    last = entries[np.diff(series, append=-1) != 0]
    action_e3, confidence = context.shared(grades).action_e3, context.settings(AdviceSettings).confidence
    limit_e3, days = (
        np.full(len(last), settings.limit_e3 or action_e3[last]),
        tests.day[entries].astype(float),
    )
    fits = extrapolate_trends(series, days, tests.mean_e3[entries], limit_e3, confidence)
    first = last_of(cable[last], size, ~np.isnan(fits.likely), fits.reached, -fits.early, -fits.likely)
    first_due = {place: index for place, index in enumerate(first.tolist()) if index >= 0}
    span_k = sum(largest_of(cable[entries], sign * tests.temperature_c[entries], size) for sign in (1, -1))
    return CableTrends(frequency_hz, entries, series, last, limit_e3, fits, first_due, np.asarray(span_k))
