"""This module turns the life curve round: from a life in service to the test with no breakdown that shows it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.life.model.assumed import hazard_to_survive, ln_demonstrated_h
from cablelife.engine.life.model.predictor import LARGEST_LOG
from cablelife.engine.life.model.stress import Service


@dataclass(frozen=True)
class Qualification:
    """A qualification is to show that at most `share` of the cables fail within `life_h`, by a test of `test_h`.

    Where several Weibull shapes are given, each answer is the least hopeful of theirs. `confidence` is two-sided.
    """

    service: Service
    life_h: float
    share: float
    test_h: float
    exponent: float
    confidence: float

    @property
    def service_kv(self) -> float:
        """Return the voltage that gives a specimen the field that the cable has in service."""
        assert self.service.voltage_kv
        return self.service.voltage_kv * (
            self.service.enlargement.field_ratio if self.service.enlargement else 1
        )

    @property
    def equivalent_kv(self) -> float:
        """Return the test voltage that ages a specimen as much as the whole life in service would."""
        return self.service_kv * _finite_exp(math.log(self.life_h / self.test_h) / self.exponent)

    def demonstrated_h(self, test_kv: float, specimens: int, shapes: Sequence[float]) -> float:
        """Return the lower bound on the life, if so many specimens all survive the test at this voltage."""
        ln_exposure_h = math.log(self.test_h) + self.exponent * math.log(test_kv / self.service_kv)

        def ln_life_h(shape: float) -> float:
            # So many specimens with one exposure count as one with a longer exposure.
            as_one = [ln_exposure_h + math.log(specimens) / shape]
            size_ratio = self.service.size_ratio(self.exponent * shape)
            return float(ln_demonstrated_h(as_one, shape, self.share, size_ratio, self.confidence))

        return _finite_exp(min(map(ln_life_h, shapes)))

    def specimens_needed(self, test_kv: float, shapes: Sequence[float]) -> int:
        """Return how many specimens must all survive the test at this voltage."""
        ln_shortfall = self.exponent * math.log(self.equivalent_kv / test_kv)
        for_one = hazard_to_survive(self.confidence) / -math.log1p(-self.share)
        sizes = np.log([self.service.size_ratio(self.exponent * shape) for shape in shapes])
        return max(1, math.ceil(for_one * _finite_exp(max(sizes + np.array(shapes) * ln_shortfall)) - 1e-9))

    def voltage_needed_kv(self, specimens: int, shapes: Sequence[float]) -> float:
        """Return the test voltage that so many specimens must all survive."""
        shown_h = self.demonstrated_h(self.equivalent_kv, specimens, shapes)
        return self.equivalent_kv * _finite_exp(math.log(self.life_h / shown_h) / self.exponent)


def _finite_exp(logarithm: float) -> float:
    if not abs(logarithm) < LARGEST_LOG / 2:
        raise NoEstimateError("With this exponent and shape, the answer is not a finite number.")
    return math.exp(logarithm)
