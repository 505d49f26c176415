"""This module tests the model: it fits it without the log's last years, and compares it with their faults."""

import math
from dataclasses import dataclass

import numpy as np

from cablelife.engine.arrays import largest_of
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet.model.fit import fit_model
from cablelife.engine.fleet.model.forecast import Forecast

WORST_SHARE, MOST_YEARS, FEWEST_FAULTS = 0.2, 5, 10


@dataclass(frozen=True, eq=False)
class BackTest:
    """A back-test compares a forecast and a ranking, made some years before the log's end, with what followed."""

    cut: float
    """The calendar year, such as 2015.5, up to which the model was fitted."""
    years: int
    forecast: Estimate
    later_faults: int
    """The faults that were logged after the cut, on the cables that were in service then."""
    curves: dict[str, tuple[np.ndarray, np.ndarray]]
    """For each rule, the share of the length from the worst on, and the share of the faults on it."""
    lead_error: float
    """The standard error of the model's lead over the better of the simple rules."""

    @property
    def shares(self) -> dict[str, float]:
        """Return, for each rule, the share of the faults that fell on the fifth of the length it ranked worst."""
        return {rule: float(np.interp(WORST_SHARE, *curve)) for rule, curve in self.curves.items()}

    @property
    def lead(self) -> float:
        """Return the model's share of the faults, less that of the better simple rule."""
        model, *others = self.shares.values()
        return model - max(others)

    @property
    def in_range(self) -> bool:
        """Return whether the number of faults that followed lies within the forecast's range."""
        return (self.forecast.lower or 0) <= self.later_faults <= (self.forecast.upper or 0)


def back_test(whole: Forecast, length_km: np.ndarray, *, shape_each: bool = False) -> BackTest:
    """Return the back-test of a forecast, or raise `NoEstimateError` where the log is too short or too thin."""
    records = whole.records
    years = min(MOST_YEARS, int((records.end - records.start + 0.01) / 3))
    if not years:
        raise NoEstimateError("The log covers less than three years.")
    cut = records.end - years
    unit, pieces = records.unit, records.pieces
    # Where the log knows only feeders, those are what is ranked.
    wanted = np.bincount(unit, (records.laid < cut) & (records.removed > cut)) > 0
    failed = [model.records.fault_cable[model.records.fault_year >= cut] for model in whole.models]
    later = np.bincount(unit[np.concatenate(failed)], minlength=len(wanted))[wanted]
    if later.sum() < FEWEST_FAULTS:
        raise NoEstimateError(f"The log's last years hold fewer than {FEWEST_FAULTS} faults to compare with.")
    models = [fit_model(model.records.until(cut), shape_each=shape_each) for model in whole.models]
    then = Forecast(models, whole.confidence)
    # A ranking made then could not know which cables would be removed.
    staying, unit_km = np.where(pieces.removed > cut, np.inf, 0), np.bincount(unit, length_km)
    expected = sum(part._replace(left=staying).expected(years) for part in then.rate_factors)
    scores = {
        "model": np.bincount(unit[pieces.cable], expected * (pieces.laid < cut)) / unit_km,
        "oldest_first": largest_of(unit, -records.laid, len(wanted)),
        "most_faults": largest_of(unit, then.counts, len(wanted)) / unit_km,
    }
    ranked = {rule: _ranked(score[wanted], unit_km[wanted], later) for rule, score in scores.items()}
    rival = max(list(scores)[1:], key=lambda rule: float(ranked[rule][1] @ later))
    error = math.sqrt((((ranked["model"][1] - ranked[rival][1]) * later) ** 2).sum()) / later.sum()
    total = then.uncertainty(0, years, wanted[unit])[1]
    curves = {rule: curve for rule, (curve, _) in ranked.items()}
    return BackTest(cut, years, total, int(later.sum()), curves, error)


def _ranked(
    score: np.ndarray, length_km: np.ndarray, faults: np.ndarray
) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
    """Return the curve, and how much of each cable lies within the worst share. Tied cables count in proportion."""
    _, place = np.unique(-score, return_inverse=True)
    x, y = (np.append(0, np.cumsum(np.bincount(place, each))) / each.sum() for each in (length_km, faults))
    return (x, y), np.clip((WORST_SHARE - x[:-1]) / np.maximum(np.diff(x), 1e-300), 0, 1)[place]
