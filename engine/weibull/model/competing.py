"""This module gives the combined life of one sample's failure modes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.estimate import Estimate, checked_shares
from cablelife.engine.fitting.bounds import Method
from cablelife.engine.fitting.competing_modes import Case, CompetingRisks
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.weibull.model.bounds import Bounds, BoundsRequest
from cablelife.engine.weibull.model.two_parameter import TwoParameterFit


@dataclass(frozen=True, eq=False)
class CompetingModes:
    """Competing modes make one distribution, in which a unit fails by whichever mode comes first."""

    risks: CompetingRisks

    @classmethod
    def of(cls, modes: Sequence[TwoParameterFit]) -> "CompetingModes":
        """Return the combination of these modes' maximum-likelihood fits."""
        return cls(CompetingRisks.of(modes[0].law, [mode.as_mode() for mode in modes]))

    @property
    def log_likelihood(self) -> float:
        """Return the sum of the modes' log-likelihoods."""
        return self.risks.fitted.peak.log_likelihood

    def method(self, wanted: Bounds) -> Method:
        """Return the kind of bounds that are given. There is no pivot, so calibrated ones stand in for pivotal."""
        return self.risks.fitted.method("calibrated" if wanted == "pivotal" else wanted)

    def failed_by(self, value: float) -> float:
        """Return the share that has failed by a value, in any mode."""
        case = Case(np.empty(0), np.log(max(value, 1e-300)), 0.0)
        return float(WEIBULL.shares(self.risks.ln_hazard(self.risks.fitted.peak.parameters[None], case))[0])

    def quantiles(
        self, shares: Sequence[float], request: BoundsRequest, sketch: bool = False
    ) -> list[Estimate]:
        """Return the values by which these shares have failed, with bounds. A `sketch` calibrates only a few."""
        logs = self.risks.lives(np.empty((len(shares), 0)), WEIBULL.heights(checked_shares(shares)))
        limits = self.risks.fitted.bounds(logs, request.deviate, self.method(request.bounds), sketch)
        return request.estimates(logs.values, limits)
