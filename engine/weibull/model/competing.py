"""The combined life of one sample's failure modes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.estimate import Estimate, checked_shares
from cablelife.engine.fitting.bounds import Method, from_logs
from cablelife.engine.fitting.competing_modes import Case, Risks
from cablelife.engine.fitting.laws import WEIBULL
from cablelife.engine.weibull.model.bounds import Asked, Bounds, sided
from cablelife.engine.weibull.model.two_parameter import Model


@dataclass(frozen=True, eq=False)
class Competing:
    risks: Risks

    @classmethod
    def of(cls, modes: Sequence[Model]) -> "Competing":
        return cls(Risks.of(modes[0].law, [mode.as_mode() for mode in modes]))

    @property
    def log_likelihood(self) -> float:
        return self.risks.fitted.peak.log_likelihood

    def method(self, wanted: Bounds) -> Method:
        """There is no pivot, so calibrated bounds stand in for pivotal ones."""
        return self.risks.fitted.method("calibrated" if wanted == "pivotal" else wanted)

    def failed_by(self, value: float) -> float:
        case = Case(np.empty(0), np.log(max(value, 1e-300)), 0.0)
        return float(WEIBULL.shares(self.risks.ln_hazard(self.risks.fitted.peak.parameters[None], case))[0])

    def quantiles(self, shares: Sequence[float], asked: Asked, sketch: bool = False) -> list[Estimate]:
        logs = self.risks.lives(np.empty((len(shares), 0)), WEIBULL.heights(checked_shares(shares)))
        limits = self.risks.fitted.bounds(logs, asked.deviate, self.method(asked.bounds), sketch)
        return sided(from_logs(logs.values, *limits), asked.sides)
