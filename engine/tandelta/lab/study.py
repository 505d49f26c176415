"""From a project's ageing series to its calibration, in steps that are each kept until their input changes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cablelife.engine.errors import InputError, NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.phrases import count, listing, percent
from cablelife.engine.project.context import Context
from cablelife.engine.tables.names import NameList
from cablelife.engine.tables.spec import Column
from cablelife.engine.tables.table import Cell, Table, cell_text
from cablelife.engine.tandelta.calibration import Calibration
from cablelife.engine.tandelta.field.measurements import STEP_TOLERANCE
from cablelife.engine.tandelta.lab import columns as col
from cablelife.engine.tandelta.lab.climbs import LN_C, Climb, Path, find_climbs
from cablelife.engine.tandelta.lab.critical import Critical, fit_critical
from cablelife.engine.tandelta.lab.pooling import AgeingFactor, Pool, Trial, ageing_factor, back_test, pool
from cablelife.engine.tandelta.lab.series import History, read_series
from cablelife.engine.tandelta.lab.settings import (
    CriticalSettings,
    FitSettings,
    LabelSettings,
    StressSettings,
    bands,
)
from cablelife.engine.tandelta.lab.stress import Given, Stress, fit_stress

_BAND_MARGIN_K, _WIDE_BAND_K = 5.0, 10.0
_NARROW_BOUNDS = (
    "The bounds on n and B are not calibrated, and take the times to breakdown as Weibull. With other lives they "
    "hold less often than stated, so treat them as somewhat too narrow."
)
_STRAY_SCATTERS = 6
_LEAP, _COARSE_LAST_STEP = 5.0, 1.5
"""Ratios of a reading to the one before. Rules of thumb."""


def histories(context: Context) -> list[History]:
    return read_series(context.table(col.SERIES))


def given_stress(settings: StressSettings) -> Given:
    return Given(settings.reference_kv, settings.reference_c, settings.exponent, settings.activation_k)


def stress(context: Context) -> Stress:
    settings = context.settings(StressSettings)
    return fit_stress(context.shared(histories), given_stress(settings), settings.law)


@dataclass(frozen=True, eq=False)
class Readings:
    by_band: Mapping[str, list[Path]]
    band: str
    voltage_u0: float | None
    temperatures_c: np.ndarray
    """The known temperatures of the readings in the chosen band."""

    @property
    def paths(self) -> list[Path]:
        return self.by_band[self.band]


def readings(context: Context) -> Readings:
    series, settings, law = context.shared(histories), context.settings(FitSettings), context.shared(stress)
    voltages, counts = np.unique(np.concatenate([one.reading_u0 for one in series]), return_counts=True)
    usual = float(voltages[counts.argmax()])
    voltage_u0 = settings.voltage_u0 or (None if math.isnan(usual) else usual)
    onsets = _onsets(context, {one.name for one in series})
    by_band: dict[str, list[Path]] = {}
    temperatures: dict[str, list[np.ndarray]] = {}
    for one in series:
        time_h = law.summarised_h(one)
        # A row that names no voltage was read at the series' usual one.
        read_at = np.nan_to_num(one.reading_u0, nan=usual) / (voltage_u0 or math.nan)
        usable = ~np.isnan(one.reading_e3) & ~(np.abs(read_at - 1) > STEP_TOLERANCE)
        usable &= np.isnan(one.reading_u0) | (voltage_u0 is not None)
        for name, (low, high) in bands(settings.band_edges_c).items():
            kept = usable & (((one.reading_c >= low) & (one.reading_c < high)) | (not settings.band_edges_c))
            if kept.any():
                # A band that missed the last readings has only seen the specimen survive.
                failed = one.failed and one.clock_h[kept][-1] == one.clock_h[usable][-1]
                parts = time_h[kept], one.reading_e3[kept], one.rows[kept]
                path = Path(one.name, *parts, failed, one.service_years, onsets.get(one.name), time_h[-1])
                by_band.setdefault(name, []).append(path)
                temperatures.setdefault(name, []).append(one.reading_c[kept])
    chosen = settings.band if settings.band in bands(settings.band_edges_c) else ""
    if not by_band or (chosen and chosen not in by_band):
        raise NoEstimateError("No reading is at the chosen voltage and in the chosen temperature band.")
    chosen = chosen or max(by_band, key=lambda name: sum(len(path.rows) for path in by_band[name]))
    known_c = np.concatenate(temperatures[chosen])
    return Readings(by_band, chosen, voltage_u0, known_c[~np.isnan(known_c)])


def _onsets(context: Context, names: set[str]) -> dict[str, float]:
    table = context.optional_table(col.ONSETS)
    if table is None:
        return {}
    onsets, known = {}, NameList(names, table.apart)
    for index, (name, onset_h) in enumerate(
        zip(table.texts(col.SPECIMEN), table.numbers(col.ONSET), strict=True)
    ):
        if (specimen := known.find(name)) is None:
            raise table.error(index, f"the ageing series has no specimen “{name}”.", col.SPECIMEN)
        onsets[specimen] = float(onset_h)
    return {name: onset_h for name, onset_h in onsets.items() if not math.isnan(onset_h)}


def climbs(context: Context) -> list[Climb]:
    return find_climbs(context.shared(readings).paths, context.progress)


@dataclass(frozen=True, eq=False)
class Fitted:
    calibration: Calibration
    pooled: Pool
    critical: Critical
    estimates: Mapping[str, Estimate]
    """The fitted constants, by the names of the calibration's fields."""
    factor: AgeingFactor | None
    warnings: Sequence[str]


def fitted(context: Context) -> Fitted:
    """With the chosen bounds on n and B. They take time, and the lives in the field do not need them."""
    found = context.shared(_fitted)
    estimates = {**found.estimates, **context.shared(stress_estimates)}
    return replace(found, estimates=estimates, warnings=[*found.warnings, *bounds_notes(context)])


def _fitted(context: Context) -> Fitted:
    read, law, table = context.shared(readings), context.shared(stress), context.table(col.SERIES)
    settings, label = context.settings(CriticalSettings), context.settings(LabelSettings)
    insulation, frequency_hz = (_sole(table, one) for one in (col.SPECIMEN_INSULATION, col.READ_FREQUENCY))
    pooled = pool(context.shared(climbs))
    critical = fit_critical(read.paths, settings.share, settings.critical_e3)
    made = pooled.calibration(critical)
    names = {one.path.name for one in pooled.climbs}
    time_error = law.time_error([one for one in context.shared(histories) if one.name in names])
    estimates = dict(
        zip(("a_h", "b_e3", "c"), pooled.estimates(settings.confidence, time_error), strict=True)
    )
    estimates["critical_e3"] = critical.estimate(settings.confidence)
    stress_terms = law.estimates(settings.confidence)
    cautions = [*_leaps(read.paths), *_cautions(read, pooled, critical), *stress_cautions(stress_terms)]
    notes = list(_notes(read, pooled))
    for own, given in ((insulation, label.insulation), (frequency_hz, label.frequency_hz)):
        if own and given and cell_text(own).casefold() != cell_text(given).casefold():
            notes.append(
                f"The series says “{cell_text(own)}”, so the calibration is for that and not for “{cell_text(given)}”."
            )
    factor = None
    if label.ageing_factor is None:
        try:
            factor = ageing_factor(pooled, critical.value_e3, settings.confidence)
            estimates["ageing_factor"] = factor.estimate
        except NoEstimateError as error:
            notes.append(f"There is no ageing factor, so the calibration gives laboratory time only. {error}")
    activation_k = 1000 * law.terms.get("activation", 0)
    errors = {
        "time_error": min(time_error, 20),
        "ageing_factor_error": factor.error if factor else 0,
        "activation_error_k": law.error_of({"activation": 1000}),
    }
    known_c = read.temperatures_c
    low, high = bands(context.settings(FitSettings).band_edges_c)[read.band]
    values = {
        "name": label.name or table.source.name,
        "ageing_factor": factor.estimate.value if factor else label.ageing_factor,
        "activation_k": activation_k if activation_k > 0 else None,
        "insulation": insulation or label.insulation,
        "frequency_hz": frequency_hz or label.frequency_hz,
        "voltage_u0": read.voltage_u0,
        "lowest_c": max(low, math.floor(known_c.min() - _BAND_MARGIN_K)) if len(known_c) else None,
        "highest_c": min(high, math.ceil(known_c.max() + _BAND_MARGIN_K)) if len(known_c) else None,
        "simulated": table.source.simulated,
        "scatter": made.scatter and dict(made.scatter) | errors,
        "cautions": cautions,
    }
    warnings = [*context.input_notes(col.SERIES), *cautions, *notes]
    return Fitted(Calibration.of(dict(made) | values), pooled, critical, estimates, factor, warnings)


def _sole(table: Table, column: Column) -> Cell:
    """The one value that a column holds."""
    cells = table.checked(column)
    first = next((cell for cell in cells if cell is not None), None)
    for index, cell in enumerate(cells):
        if cell is not None and cell_text(cell).casefold() != cell_text(first).casefold():
            message = (
                f"“{cell_text(cell)}” differs from “{cell_text(first)}” above. Calibrate each kind alone."
            )
            raise table.error(index, message, column)
    return first


def stress_estimates(context: Context) -> dict[str, Estimate]:
    law = context.shared(stress)
    return law.estimates(context.settings(CriticalSettings).confidence, is_calibrated(context))


def is_calibrated(context: Context) -> bool:
    law = context.shared(stress)
    wanted = law.peak and context.bounds(context.settings(CriticalSettings).bounds) == "calibrated"
    return bool(wanted and law.lognormal)


def bounds_notes(context: Context) -> list[str]:
    return [_NARROW_BOUNDS] if context.shared(stress_estimates) and not is_calibrated(context) else []


def trials(context: Context) -> list[Trial]:
    settings, paths = context.settings(CriticalSettings), context.shared(readings).paths

    def critical(others: Sequence[Path]) -> Critical:
        return fit_critical(others, settings.share, settings.critical_e3)

    return back_test(paths, context.shared(climbs), critical, settings.confidence, context.progress)


def stress_cautions(estimates: Mapping[str, Estimate]) -> Iterator[str]:
    for key, name in (("exponent", "exponent"), ("activation_k", "Arrhenius constant")):
        if (one := estimates.get(key)) and (one.lower is None or one.lower <= 0 or one.upper is None):
            yield f"The ageing series hardly determines the {name}, on which its summarised time rests."


def _leaps(paths: Sequence[Path]) -> Iterator[str]:
    """A meter's 999 for "over range" bends the whole fit, so it is looked for in the readings themselves."""
    if rows := [
        str(row)
        for path in paths
        for row in path.rows[1:][path.reading_e3[1:] > _LEAP * path.reading_e3[:-1]]
    ]:
        yield (
            f"Tan δ leaps more than {_LEAP:g} times in row {listing(rows)} of the ageing series. "
            "If that is a slip or a meter's over-range value, leave the row out: it distorts the whole calibration."
        )
    steps = [
        path.reading_e3[-1] / path.reading_e3[-2] for path in paths if path.failed and len(path.rows) > 1
    ]
    if steps and np.median(steps) > _COARSE_LAST_STEP:
        yield (
            f"Tan δ rose {np.median(steps):.2g} times between the last two readings, in the median. With readings "
            "so far apart, the critical tan δ lies well below the value at breakdown."
        )


def _cautions(read: Readings, pooled: Pool, critical: Critical) -> Iterator[str]:
    """What a colleague who gets the calibration must know too."""
    if pooled.scatter(critical) is None:
        specimens = count(len(pooled.climbs), "specimen")
        yield f"Only {specimens} reached region III. A prediction has no range with fewer than three."
    elif len(pooled.climbs) < 8:
        yield f"The curve rests on only {len(pooled.climbs)} specimens."
    if critical.fit is None:
        yield "The critical tan δ has no scatter, so ranges leave out that cables fail at different levels."
    if pooled.at in (0, len(LN_C) - 1):
        yield "The exponent c is at the end of its search, 0.1 to 8: the curve does not suit these series."
    if len(known := read.temperatures_c) and np.ptp(known) > _WIDE_BAND_K:
        yield (
            f"The curve mixes readings from {known.min():g} to {known.max():g} °C, though tan δ depends on "
            "temperature. Bands would keep them apart."
        )
    names = {one.path.name for one in pooled.climbs}
    if sudden := [f"“{path.name}”" for path in read.paths if path.failed and path.name not in names]:
        yield (
            f"{count(len(sudden), 'specimen')} broke down with no climb that could be fitted ({listing(sudden, 4)}). "
            "A level tan δ is no proof of a long life."
        )


def _notes(read: Readings, pooled: Pool) -> Iterator[str]:
    scatter = pooled.reading_deviation
    if scatter > 0.15:
        yield f"The readings scatter by {percent(scatter, 2)} about the curves. Check that the curve suits them."
    strays = [
        str(row)
        for one in pooled.climbs
        for row in one.path.rows[one.settling :][
            ~(abs(one.residuals(pooled.at)) < _STRAY_SCATTERS * max(scatter, 0.01))
        ]
    ]
    if strays and not any(_leaps(read.paths)):
        yield f"Some readings lie far from their specimen's curve. Check row {listing(strays)}."
    if not any(one.has_level for one in pooled.climbs):
        yield "No specimen shows a level region II, so b is the value from which the series start."
    names = {one.path.name for one in pooled.climbs}
    if level := [f"“{path.name}”" for path in read.paths if not path.failed and path.name not in names]:
        yield (
            f"Not in the curve or the ageing factor, since no climb was seen: {listing(level, 4)}. "
            "If such specimens are the slow ones, the ageing factor is too high."
        )


def fitted_calibration(context: Context) -> Calibration:
    try:
        return context.shared(_fitted).calibration
    except InputError as error:
        message = f"The ageing series gives no calibration. {error}"
        raise InputError(message, table=error.table, row=error.row) from None
