"""This module words the weaknesses of an ageing series, and of the calibration that is fitted to it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cablelife.engine.estimate import Estimate
from cablelife.engine.notes import Note
from cablelife.engine.phrases import count, listing, percent, plain_number
from cablelife.engine.tandelta.model.climbs import LN_C, DegradationPath
from cablelife.engine.tandelta.model.critical import CriticalValue
from cablelife.engine.tandelta.model.pooling import PooledFit

UNCALIBRATED_BOUNDS = Note.caution(
    "uncalibrated_bounds",
    "The bounds on n and B are not calibrated, and take the times to breakdown as Weibull. With other lives they "
    "hold less often than stated, so treat them as somewhat too narrow.",
)
_WIDE_BAND_K = 10.0
_FEW_SPECIMENS = 8
_WIDE_SCATTER, _STRAY_SCATTERS = 0.15, 6
_LEAP, _COARSE_LAST_STEP = 5.0, 1.5
"""These are ratios of a reading to the one before, and rules of thumb."""


def stress_cautions(estimates: Mapping[str, Estimate]) -> Iterator[Note]:
    """Yield a note for each stress constant whose bounds are open or reach zero."""
    for key, name in (("exponent", "exponent"), ("activation_k", "Arrhenius constant")):
        term = estimates.get(key)
        if term and (term.lower is None or term.lower <= 0 or term.upper is None):
            fact = f"The ageing series hardly determines the {name}, on which its summarised time rests."
            yield Note.caution(f"weak_{key}", fact)


def leap_cautions(paths: Sequence[DegradationPath]) -> Iterator[Note]:
    """Yield notes on leaps between readings. A meter's 999 for "over range" bends the fit, so no residual shows it."""
    rows = [
        row for path in paths for row in path.rows[1:][path.reading_e3[1:] > _LEAP * path.reading_e3[:-1]]
    ]
    if rows:
        yield Note.caution(
            "leap",
            f"Tan δ leaps more than {_LEAP:g} times in row {listing(list(map(str, rows)))} of the ageing series. "
            "If that is a slip or a meter's over-range value, it distorts the whole calibration.",
            "In that case, leave the row out.",
        )
    steps = [
        path.reading_e3[-1] / path.reading_e3[-2] for path in paths if path.failed and len(path.rows) > 1
    ]
    if steps and (last_step := float(np.median(steps))) > _COARSE_LAST_STEP:
        yield Note.caution(
            "coarse_readings",
            f"Tan δ rose {plain_number(last_step, 2)} times between the last two readings, in the median. With "
            "readings so far apart, the critical tan δ lies well below the value at breakdown.",
        )


def calibration_cautions(
    paths: Sequence[DegradationPath], temperatures_c: np.ndarray, pooled: PooledFit, critical: CriticalValue
) -> Iterator[Note]:
    """Yield the notes that a colleague who gets the calibration must read too."""
    specimens = count(len(pooled.climbs), "specimen")
    if pooled.scatter(critical) is None:
        fact = f"Only {specimens} reached region III. A prediction has no range with fewer than three."
        yield Note.caution("no_range", fact)
    elif len(pooled.climbs) < _FEW_SPECIMENS:
        yield Note.caution("few_specimens", f"The curve rests on only {specimens}.")
    if critical.fit is None:
        fact = "The critical tan δ has no scatter, so ranges leave out that cables fail at different levels."
        yield Note.caution("fixed_critical", fact)
    if pooled.c_index in (0, len(LN_C) - 1):
        fact = "The exponent c is at the end of its search, 0.1 to 8: the curve does not suit these series."
        yield Note.caution("c_at_limit", fact)
    if len(temperatures_c) and np.ptp(temperatures_c) > _WIDE_BAND_K:
        span = f"{temperatures_c.min():g} to {temperatures_c.max():g} °C"
        fact = f"The curve mixes readings from {span}, though tan δ depends on temperature."
        yield Note.caution("wide_band", fact, "Bands would keep them apart.")
    if sudden := _names_without_climb(paths, pooled, failed=True):
        yield Note.caution(
            "sudden_breakdowns",
            f"{count(len(sudden), 'specimen')} broke down with no climb that could be fitted ({listing(sudden, 4)}). "
            "A level tan δ is no proof of a long life.",
        )


def fit_cautions(paths: Sequence[DegradationPath], pooled: PooledFit) -> Iterator[Note]:
    """Yield the notes on how well the curves fit the readings. They stay with the project that made the fit."""
    scatter = pooled.reading_deviation
    if scatter > _WIDE_SCATTER:
        fact = f"The readings scatter by {percent(scatter, 2)} about the curves. Check that the curve suits them."
        yield Note.caution("wide_scatter", fact)
    farthest = _STRAY_SCATTERS * max(scatter, 0.01)
    strays = [
        str(row)
        for climb in pooled.climbs
        for row in climb.path.rows[climb.settling :][~(abs(climb.residuals(pooled.c_index)) < farthest)]
    ]
    if strays and not list(leap_cautions(paths)):
        fact = f"Some readings lie far from their specimen's curve, in row {listing(strays)}."
        yield Note.caution("stray_readings", fact, "Check them.")
    if not any(climb.has_level for climb in pooled.climbs):
        fact = "No specimen shows a level region II, so b is the value from which the series start."
        yield Note.caution("no_level", fact)
    if level := _names_without_climb(paths, pooled, failed=False):
        yield Note.caution(
            "level_survivors",
            f"Not in the curve or the ageing factor, since no climb was seen: {listing(level, 4)}. "
            "If such specimens are the slow ones, the ageing factor is too high.",
        )


def _names_without_climb(paths: Sequence[DegradationPath], pooled: PooledFit, *, failed: bool) -> list[str]:
    climbed = pooled.onsets_h
    return [f"“{path.name}”" for path in paths if path.failed == failed and path.name not in climbed]
