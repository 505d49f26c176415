"""The model on trial: fitted without the log's last years, and held against what then came."""

import math
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet.model.fit import fit_model
from cablelife.engine.fleet.model.forecast import Forecast

WORST_SHARE, MOST_YEARS, FEWEST_FAULTS = 0.2, 5, 10
RULES = {"model": "The model", "oldest_first": "Oldest first", "most_faults": "Most faults so far"}


@dataclass(frozen=True, eq=False)
class BackTest:
    cut: float
    years: int
    forecast: Estimate
    came: int
    curves: dict[str, tuple[np.ndarray, np.ndarray]]
    """For each rule, the share of the length from the worst on, and the share of the faults on it."""
    lead_error: float
    """The standard error of the model's lead over the better of the simple rules."""

    @property
    def shares(self) -> dict[str, float]:
        return {rule: float(np.interp(WORST_SHARE, *curve)) for rule, curve in self.curves.items()}

    @property
    def lead(self) -> float:
        model, *others = self.shares.values()
        return model - max(others)

    @property
    def in_range(self) -> bool:
        return (self.forecast.lower or 0) <= self.came <= (self.forecast.upper or 0)


def back_test(whole: Forecast, length_km: np.ndarray, *, shape_each: bool = False) -> BackTest:
    """Raises `NoEstimateError` where the log is too short or too thin for one."""
    records = whole.records
    years = min(MOST_YEARS, int((records.end - records.start + 0.01) / 3))
    if not years:
        raise NoEstimateError("The log covers less than three years.")
    cut = records.end - years
    wanted = (records.laid < cut) & (records.removed > cut)
    later = [one.records.fault_cable[one.records.fault_year >= cut] for one in whole.models]
    came = np.bincount(np.concatenate(later), minlength=len(records))[wanted]
    if came.sum() < FEWEST_FAULTS:
        raise NoEstimateError(f"The log's last years hold fewer than {FEWEST_FAULTS} faults to compare with.")
    models = [fit_model(one.records.until(cut), shape_each=shape_each) for one in whole.models]
    then = Forecast(models, whole.confidence)
    # A ranking made then could not know which cables would be removed.
    expected = sum(one._replace(left=np.full(len(records), np.inf)).expected(years) for one in then.courses)
    scores = {
        "model": expected / length_km,
        "oldest_first": -records.laid,
        "most_faults": then.counts / length_km,
    }
    ranked = {rule: _ranked(score[wanted], length_km[wanted], came) for rule, score in scores.items()}
    rival = max(list(RULES)[1:], key=lambda rule: float(ranked[rule][1] @ came))
    error = math.sqrt((((ranked["model"][1] - ranked[rival][1]) * came) ** 2).sum()) / came.sum()
    total = then.total(then.uncertainty(0, years, wanted)[1], years)
    return BackTest(cut, years, total, int(came.sum()), {rule: one[0] for rule, one in ranked.items()}, error)


def _ranked(
    score: np.ndarray, length_km: np.ndarray, faults: np.ndarray
) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
    """The curve, and how much of each cable lies within the worst share. Tied cables count in proportion."""
    _, place = np.unique(-score, return_inverse=True)
    x, y = (np.append(0, np.cumsum(np.bincount(place, one))) / one.sum() for one in (length_km, faults))
    return (x, y), np.clip((WORST_SHARE - x[:-1]) / np.maximum(np.diff(x), 1e-300), 0, 1)[place]
