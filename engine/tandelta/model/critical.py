"""The critical tan δ is a quantile of the Weibull fit to the last readings before breakdown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine import weibull
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.tandelta.model.climbs import DegradationPath


@dataclass(frozen=True, eq=False)
class CriticalValue:
    """This is the tan δ by which `share` of the specimens have broken down, with the fit that gave it."""

    value_e3: float
    share: float
    breakdowns: int
    survivors: int
    fit: weibull.WeibullFit | None
    """It is None where the value was given, or the last readings show no scatter."""

    def estimate(self, confidence: float) -> Estimate:
        """Return the critical tan δ in 10⁻³ with its bounds, which are open if there is no fit."""
        if self.fit is None:
            return Estimate(self.value_e3, None, None)
        # Without survivors pivotal bounds are exact, where likelihood ones are too narrow for a few specimens.
        return self.fit.quantile(self.share, confidence, "likelihood" if self.survivors else "pivotal")


def fit_critical(
    paths: Sequence[DegradationPath], share: float, given_e3: float | None = None
) -> CriticalValue:
    """Return the critical tan δ of these specimens, with the survivors censored. `given_e3` replaces the fit."""
    last_e3 = np.array([path.reading_e3[-1] for path in paths])
    failed = np.array([path.failed for path in paths], dtype=bool)
    counts = int(failed.sum()), int((~failed).sum())
    if given_e3:
        return CriticalValue(given_e3, share, *counts, None)
    if not failed.any():
        raise NoEstimateError(
            "No specimen is marked as broken down, so there is no critical tan δ.",
            advice="Put 1 in the column “failed” on the last reading before each breakdown, or give the value.",
        )
    if last_e3[failed].min() > last_e3.max() * (1 - 1e-6):
        return CriticalValue(float(last_e3.max()), share, *counts, None)
    fit = weibull.fit(last_e3, failed)
    return CriticalValue(fit.scale * float(-np.log1p(-share)) ** (1 / fit.shape), share, *counts, fit)
