"""These steps lead from a project's ageing series to its calibration.

Each takes a `Context`, and is kept until its input changes if it is called through `Context.shared`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.names import NameList
from cablelife.engine.notes import Note
from cablelife.engine.project.context import Context
from cablelife.engine.tables.spec import Column, TableSpec
from cablelife.engine.tables.table import Cell, Table, cell_text
from cablelife.engine.tandelta.field.measurements import STEP_TOLERANCE
from cablelife.engine.tandelta.lab import cautions
from cablelife.engine.tandelta.lab import columns as col
from cablelife.engine.tandelta.lab.series import read_series
from cablelife.engine.tandelta.lab.settings import (
    LAW_NAMES,
    CriticalSettings,
    FitSettings,
    LabelSettings,
    StressSettings,
    temperature_bands,
)
from cablelife.engine.tandelta.model.ageing_factor import AgeingFactor, fit_ageing_factor
from cablelife.engine.tandelta.model.back_test import Trial, back_test, covers_too_rarely
from cablelife.engine.tandelta.model.calibration import LARGEST_DEVIATION, Calibration
from cablelife.engine.tandelta.model.climbs import Climb, DegradationPath, find_climbs
from cablelife.engine.tandelta.model.critical import CriticalValue, fit_critical
from cablelife.engine.tandelta.model.pooling import PooledFit, pool_climbs
from cablelife.engine.tandelta.model.stress import History, Law, StressModel, fit_stress, varying_stresses

CLEARLY_BETTER_AIC = 4
_BAND_MARGIN_K = 5.0


@contextmanager
def _blaming(spec: TableSpec) -> Iterator[None]:
    """Point any refusal of the mathematics, which knows no tables, to this table."""
    try:
        yield
    except InputError as error:
        error.table = error.table or spec.key
        raise


def histories(context: Context) -> list[History]:
    """Return the stresses and readings of each specimen in the ageing series."""
    return read_series(context.table(col.SERIES))


def stress_model(context: Context) -> StressModel:
    """Return how voltage and temperature speed up ageing, by the chosen law."""
    with _blaming(col.SERIES):
        return fit_stress(context.shared(histories), **dict(context.settings(StressSettings)))


def stress_by_law(context: Context) -> dict[Law, StressModel | None]:
    """Return the fit of every law, or None where it fails. A series that varies only one stress gives nothing."""
    series, given = context.shared(histories), context.settings(StressSettings)
    fits: dict[Law, StressModel | None] = dict.fromkeys(LAW_NAMES if all(varying_stresses(series)) else ())
    for place, law in enumerate(fits):
        context.progress(place / len(fits), "Comparing the ways of combining")
        with suppress(NoEstimateError):
            fits[law] = fit_stress(series, **dict(given.changed(law=law)))
    return fits


def aic_above_best(context: Context) -> dict[Law, float]:
    """Return how far the AIC of each law that could be fitted lies above the lowest."""
    scores = {
        law: fit.aic for law, fit in context.shared(stress_by_law).items() if fit and fit.aic is not None
    }
    return {law: score - min(scores.values()) for law, score in scores.items()}


def has_calibrated_bounds(context: Context) -> bool:
    """Return whether calibrated bounds on n and B are both wanted and possible."""
    model = context.shared(stress_model)
    wanted = model.peak and context.bounds(context.settings(CriticalSettings).bounds) == "calibrated"
    return bool(wanted and model.lognormal)


def stress_estimates(context: Context) -> dict[str, Estimate]:
    """Return `exponent` and `activation_k` with the chosen kind of bounds, as far as they were fitted."""
    confidence = context.settings(CriticalSettings).confidence
    return context.shared(stress_model).estimates(confidence, has_calibrated_bounds(context))


def _bounds_notes(context: Context) -> list[Note]:
    uncalibrated = context.shared(stress_estimates) and not has_calibrated_bounds(context)
    return [cautions.UNCALIBRATED_BOUNDS] if uncalibrated else []


def stress_notes(context: Context) -> list[Note]:
    """Return the notes on the series and its stress constants, and on a law that fits better than the chosen one."""
    estimates, excess = context.shared(stress_estimates), aic_above_best(context)
    notes = [*context.input_notes(col.SERIES), *cautions.stress_cautions(estimates), *_bounds_notes(context)]
    if excess.get(context.shared(stress_model).law, 0) > CLEARLY_BETTER_AIC:
        best = LAW_NAMES[min(excess, key=excess.__getitem__)]
        fact = f"“{best}” fits the breakdowns clearly better than the chosen way of combining."
        notes.append(Note.caution("better_law", fact))
    return notes


@dataclass(frozen=True, eq=False)
class BandedReadings:
    """These are the specimens' readings at one voltage, in each temperature band."""

    by_band: Mapping[str, list[DegradationPath]]
    band: str
    """The name of the band that is calibrated."""
    voltage_u0: float | None
    temperatures_c: np.ndarray
    """The known temperatures of the readings in that band."""

    @property
    def paths(self) -> list[DegradationPath]:
        """Return each specimen's readings in the band that is calibrated."""
        return self.by_band[self.band]


def banded_readings(context: Context) -> BandedReadings:
    """Return the readings at the chosen voltage against summarised ageing time, split by temperature band."""
    series, settings = context.shared(histories), context.settings(FitSettings)
    model, read_at_u0 = context.shared(stress_model), [history.reading_u0 for history in series]
    voltages, counts = np.unique(np.concatenate(read_at_u0), return_counts=True)
    usual_u0, bands = float(voltages[counts.argmax()]), temperature_bands(settings.band_edges_c)
    voltage_u0 = settings.voltage_u0 or (None if math.isnan(usual_u0) else usual_u0)
    onsets_h = _set_onsets_h(context, {history.name for history in series})
    by_band: dict[str, list[DegradationPath]] = {}
    temperatures: dict[str, list[np.ndarray]] = {}
    for history in series:
        time_h, celsius = model.summarised_h(history), history.reading_c
        # A row that names no voltage was read at the series' usual one.
        voltage_ratio = np.nan_to_num(history.reading_u0, nan=usual_u0) / (voltage_u0 or math.nan)
        usable = ~np.isnan(history.reading_e3) & ~(np.abs(voltage_ratio - 1) > STEP_TOLERANCE)
        usable &= np.isnan(history.reading_u0) | (voltage_u0 is not None)
        for band, (low, high) in bands.items():
            kept = usable & (((celsius >= low) & (celsius < high)) | (not settings.band_edges_c))
            if kept.any():
                # A band that missed the last readings has only seen the specimen survive.
                failed = history.failed and history.clock_h[kept][-1] == history.clock_h[usable][-1]
                arrays = time_h[kept], history.reading_e3[kept], history.rows[kept]
                onset_h = onsets_h.get(history.name)
                path = DegradationPath(
                    history.name, *arrays, failed, history.service_years, onset_h, time_h[-1]
                )
                by_band.setdefault(band, []).append(path)
                temperatures.setdefault(band, []).append(celsius[kept])
    chosen = settings.band if settings.band in bands else ""
    if not by_band or (chosen and chosen not in by_band):
        raise NoEstimateError("No reading is at the chosen voltage and in the chosen temperature band.")
    chosen = chosen or max(by_band, key=lambda band: sum(len(path.rows) for path in by_band[band]))
    known_c = np.concatenate(temperatures[chosen])
    return BandedReadings(by_band, chosen, voltage_u0, known_c[~np.isnan(known_c)])


def _set_onsets_h(context: Context, specimens: set[str]) -> dict[str, float]:
    """Return the starts of region III that the user has set, by the series' spelling of each specimen."""
    table = context.optional_table(col.ONSETS)
    if table is None:
        return {}
    onsets_h, known = {}, NameList(specimens, table.apart)
    rows = zip(table.texts(col.SPECIMEN), table.numbers(col.ONSET).tolist(), strict=True)
    for index, (name, onset_h) in enumerate(rows):
        if (specimen := known.find(name)) is None:
            raise table.error(index, f"the ageing series has no specimen “{name}”.", col.SPECIMEN)
        onsets_h[specimen] = onset_h
    return {name: onset_h for name, onset_h in onsets_h.items() if not math.isnan(onset_h)}


def _climbs(context: Context) -> list[Climb]:
    paths = context.shared(banded_readings).paths
    with _blaming(col.ONSETS):
        return find_climbs(paths, context.progress)


def critical_by_band(context: Context) -> dict[str, CriticalValue | None]:
    """Return the fitted critical tan δ of each temperature band, or None where the band gives none."""
    by_band, share = context.shared(banded_readings).by_band, context.settings(CriticalSettings).share
    fits: dict[str, CriticalValue | None] = dict.fromkeys(by_band)
    for band, paths in by_band.items():
        with suppress(NoEstimateError):
            fits[band] = fit_critical(paths, share)
    return fits


@dataclass(frozen=True, eq=False)
class CalibrationFit:
    """This is a calibration with the fits that it was made from."""

    calibration: Calibration
    pooled: PooledFit
    estimates: Mapping[str, Estimate]
    """The fitted constants, by the names of the calibration's fields."""
    factor: AgeingFactor | None
    notes: Sequence[Note]


def calibration_fit(context: Context) -> CalibrationFit:
    """Return the calibration with the chosen bounds on n and B. They take time, and no field result needs them."""
    fit = context.shared(_fitted_quickly)
    estimates = {**fit.estimates, **context.shared(stress_estimates)}
    return replace(fit, estimates=estimates, notes=[*fit.notes, *_bounds_notes(context)])


def fitted_calibration(context: Context) -> Calibration:
    """Return the calibration alone, for use in the field. A refusal says that it is about the ageing series."""
    try:
        return context.shared(_fitted_quickly).calibration
    except InputError as error:
        fact = f"The ageing series gives no calibration. {error.fact}"
        raise InputError(fact, advice=error.advice, table=error.table, row=error.row) from None


def _fitted_quickly(context: Context) -> CalibrationFit:
    banded, model = context.shared(banded_readings), context.shared(stress_model)
    settings, given_factor = context.settings(CriticalSettings), context.settings(LabelSettings).ageing_factor
    labels, label_notes = _labels(context, banded)
    with _blaming(col.SERIES):
        pooled = pool_climbs(context.shared(_climbs))
        critical = fit_critical(banded.paths, settings.share, settings.critical_e3)
        bare = pooled.calibration(critical)
    time_error = model.time_error(pooled.onsets_h.keys())
    estimates = pooled.estimates(settings.confidence, time_error)
    estimates["critical_e3"] = critical.estimate(settings.confidence)
    weaknesses = [
        *cautions.leap_cautions(banded.paths),
        *cautions.calibration_cautions(banded.paths, banded.temperatures_c, pooled, critical),
        *cautions.stress_cautions(model.estimates(settings.confidence)),
    ]
    notes = [*context.input_notes(col.SERIES), *weaknesses, *cautions.fit_cautions(banded.paths, pooled)]
    notes += label_notes
    factor = None
    if given_factor is None:
        try:
            factor = fit_ageing_factor(pooled, critical.value_e3, settings.confidence)
            estimates["ageing_factor"] = factor.estimate
        except NoEstimateError as error:
            fact = f"There is no ageing factor, so the calibration gives laboratory time only. {error.fact}"
            notes.append(Note.caution("no_ageing_factor", fact))
    activation_k = 1000 * model.terms.get("activation", 0)
    errors = {
        "time_error": min(time_error, LARGEST_DEVIATION),
        "ageing_factor_error": factor.error if factor else 0,
        "activation_error_k": model.error_of({"activation": 1000}),
    }
    values = {
        "ageing_factor": factor.estimate.value if factor else given_factor,
        "activation_k": activation_k if activation_k > 0 else None,
        "scatter": bare.scatter and dict(bare.scatter) | errors,
        "cautions": [note.fact for note in weaknesses],
    }
    return CalibrationFit(Calibration.of(dict(bare) | labels | values), pooled, estimates, factor, notes)


def _labels(context: Context, banded: BandedReadings) -> tuple[dict[str, object], list[Note]]:
    """Return a calibration's name and conditions, with a note wherever the series overrules the user's label."""
    table, label, known_c = context.table(col.SERIES), context.settings(LabelSettings), banded.temperatures_c
    low, high = temperature_bands(context.settings(FitSettings).band_edges_c)[banded.band]
    values: dict[str, object] = {
        "name": label.name or table.source.name,
        "voltage_u0": banded.voltage_u0,
        "lowest_c": max(low, math.floor(known_c.min() - _BAND_MARGIN_K)) if len(known_c) else None,
        "highest_c": min(high, math.ceil(known_c.max() + _BAND_MARGIN_K)) if len(known_c) else None,
        "simulated": table.source.simulated,
    }
    notes = []
    for column in (col.SPECIMEN_INSULATION, col.READ_FREQUENCY):
        in_series, typed = _sole_value(table, column), getattr(label, column.name)
        values[column.name] = in_series or typed
        used, ignored = cell_text(in_series), cell_text(typed)
        if in_series and typed and used.casefold() != ignored.casefold():
            fact = f"The series says “{used}”, so the calibration is for that and not for “{ignored}”."
            notes.append(Note.caution("label_overruled", fact))
    return values, notes


def _sole_value(table: Table, column: Column) -> Cell:
    """Return the one value that a column holds, and raise `InputError` if it holds several."""
    cells = table.checked(column)
    first = next((cell for cell in cells if cell is not None), None)
    for index, cell in enumerate(cells):
        if cell is not None and cell_text(cell).casefold() != cell_text(first).casefold():
            fact = f"“{cell_text(cell)}” differs from “{cell_text(first)}” above."
            raise table.error(index, fact, column, advice="Calibrate each kind alone.")
    return first


def back_test_trials(context: Context) -> list[Trial]:
    """Return the predictions for each specimen that broke down, from a calibration on the others."""
    settings, paths = context.settings(CriticalSettings), context.shared(banded_readings).paths
    critical_of = partial(fit_critical, share=settings.share, given_e3=settings.critical_e3)
    return back_test(paths, context.shared(_climbs), critical_of, settings.confidence, context.progress)


def fit_notes(context: Context) -> list[Note]:
    """Return all the notes on the fitted calibration, with one on the back-test if its range held too rarely."""
    notes, trials = list(context.shared(calibration_fit).notes), context.shared(back_test_trials)
    if covers_too_rarely(trials, context.settings(CriticalSettings).confidence):
        held = sum(trial.covered for trial in trials)
        fact = f"The range held in only {held} of {len(trials)} back-tests. It is too narrow for these specimens."
        notes.append(Note.caution("narrow_range", fact))
    return notes
