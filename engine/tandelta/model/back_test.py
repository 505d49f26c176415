"""The back-test predicts each specimen that broke down from a calibration on the others."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.progress import Progress, silent
from cablelife.engine.tandelta.model.climbs import Climb, DegradationPath
from cablelife.engine.tandelta.model.critical import CriticalValue
from cablelife.engine.tandelta.model.pooling import pool_climbs
from cablelife.engine.tandelta.model.prediction import predict_lives

_MOST_HELD_OUT = 60
_STAGES = np.array([0.2, 0.4, 0.6, 0.8])
"""The back-test predicts from these shares of the way through region III."""


class Trial(NamedTuple):
    """A trial sets the life predicted from one reading beside the true one, in summarised ageing time."""

    specimen: str
    true_h: float
    likely_h: float
    early_h: float
    late_h: float

    @property
    def covered(self) -> bool:
        """Return whether the predicted range holds the true life."""
        return self.early_h <= self.true_h <= self.late_h


def back_test(
    paths: Sequence[DegradationPath],
    climbs: Sequence[Climb],
    critical_of: Callable[[Sequence[DegradationPath]], CriticalValue],
    confidence: float,
    progress: Progress = silent,
) -> list[Trial]:
    """Return up to four trials for each specimen that broke down, unless the others give no range."""
    broken = [path for path in paths if path.failed]
    broken = broken[:: math.ceil(len(broken) / _MOST_HELD_OUT) or 1]
    trials = []
    for place, path in enumerate(broken):
        progress(place / len(broken), "Back-testing")
        try:
            critical = critical_of([other for other in paths if other is not path])
            pooled = pool_climbs([climb for climb in climbs if climb.path is not path])
            calibration = pooled.calibration(critical)
        except InputError:
            continue
        if calibration.scatter is None:
            continue
        levels_e3 = calibration.curve.reading_e3(_STAGES * calibration.climb_h)
        # The first reading from which the series stays above the level, so that region I does not count.
        floor_e3 = np.minimum.accumulate(path.reading_e3[::-1])[::-1]
        picked = np.unique(np.searchsorted(floor_e3, levels_e3))
        picked = picked[picked < len(floor_e3) - 1]
        readings_e3, true_h = path.reading_e3[picked], max(path.end_h, path.time_h[-1]) - path.time_h[picked]
        rows = np.array([true_h, *predict_lives(calibration, readings_e3, confidence)]).T
        trials += [Trial(path.name, *row) for row in rows.tolist()]
    return trials


def covers_too_rarely(trials: Sequence[Trial], confidence: float) -> bool:
    """Return whether the ranges held less often than chance can explain."""
    if not trials:
        return False
    # Predictions for one specimen go wrong together, so chance is judged by the number of specimens.
    chance = 2 * math.sqrt(confidence * (1 - confidence) / len({trial.specimen for trial in trials}))
    return sum(trial.covered for trial in trials) / len(trials) < confidence - chance
