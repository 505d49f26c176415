"""This module fits a line of log time on 1/T to specimens' times to an end point."""

from dataclasses import dataclass

import numpy as np

from cablelife.engine.ageing.model.likelihood import Batches, linear_curve
from cablelife.engine.ageing.model.regression import Regression, regress
from cablelife.engine.ageing.model.specimens import ACTIVATION_UNIT_K, Specimens
from cablelife.engine.arrays import grouped
from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate


@dataclass(frozen=True, eq=False)
class ArrheniusLine:
    """This is the line through times to an end point, which scatter lognormally. For one oven it is level."""

    specimens: Specimens
    regression: Regression

    def parameters(self, confidence: float) -> dict[str, Estimate]:
        """Return `sigma`, and for several ovens `activation_k`."""
        estimates = {"sigma": self.regression.sigma_estimate(confidence)} if self.regression.freedom else {}
        if len(self.specimens.ovens_c) > 1:
            estimates["activation_k"] = self.regression.estimates([1], confidence)[0].scaled(
                ACTIVATION_UNIT_K
            )
        return estimates

    def first_parameter(
        self, sets: np.ndarray, ln_time_h: np.ndarray, coolness: np.ndarray, deviate: np.ndarray
    ) -> np.ndarray:
        """Return the first parameter with which a specimen so many σ below the median lasts this long."""
        slope = sets[:, 1] if len(self.specimens.ovens_c) > 1 else 0
        return np.asarray(ln_time_h - slope * coolness + deviate * np.exp(sets[:, -1]))

    def bend_p(self) -> float | None:
        """Return the p-value of the test that the line is straight, or None if there can be no test."""
        if np.count_nonzero(self.regression.batches.counts) < 3 or self.regression.freedom < 2:
            return None
        return _polynomial(self.specimens, 2).p_against(self.regression)


def _polynomial(specimens: Specimens, degree: int) -> Regression:
    first, oven = grouped(np.nan_to_num(specimens.oven_c))
    design = np.vander(specimens.coolness(specimens.oven_c[first]), degree + 1, increasing=True)
    start = np.linalg.lstsq(design[oven], specimens.logarithms, rcond=None)[0]
    batches = Batches.of(oven, specimens.logarithms, specimens.sides)
    return regress(batches, linear_curve(design), start[None], np.tile([-200.0, 200.0], (degree + 1, 1)))


def fit_line(specimens: Specimens) -> ArrheniusLine:
    """Return the most likely line through specimens whose values are their times to the end point."""
    degree = int(len(specimens.ovens_c) > 1)
    if len(set(np.nan_to_num(specimens.oven_c[specimens.failed]).tolist())) <= degree:
        where = "in fewer than two ovens" if degree else "by no specimen"
        raise NoEstimateError(f"The end point was reached {where}, so no time can be fitted.")
    return ArrheniusLine(specimens, _polynomial(specimens, degree))
