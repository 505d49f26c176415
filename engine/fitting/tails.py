"""This module gives the tails of the normal and the chi-square distribution.

Small jobs do without SciPy, whose import outlasts a whole fit.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

_MOST_WITHOUT_SCIPY = 5000
_ORDINARY_Z = 30.0
"""Beyond this a tail is too small for a float, and is worked out in logarithms."""


def _each(function: Callable[[float], float], values: np.ndarray) -> np.ndarray:
    return np.fromiter(map(function, values.ravel().tolist()), float, values.size).reshape(values.shape)


def normal_survival(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the logarithm of the standard normal share above z, and the hazard rate at z."""
    z = np.asarray(z, float)
    if not (np.abs(z) < _ORDINARY_Z).all():
        from scipy.special import erfcx, log_ndtr

        return log_ndtr(-z), math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))
    if z.size <= _MOST_WITHOUT_SCIPY:
        tail = _each(math.erfc, np.abs(z) / math.sqrt(2)) / 2
    else:
        from scipy.special import ndtr

        tail = ndtr(-np.abs(z))
    ln_share = np.where(z < 0, np.log1p(-tail), np.log(tail))
    return ln_share, np.exp(-z * z / 2 - ln_share) / math.sqrt(2 * math.pi)


def normal_below(ln_share: np.ndarray) -> np.ndarray:
    """Return the z below which lies the standard normal share with this logarithm."""
    ln_share = np.asarray(ln_share, float)
    if ln_share.size > _MOST_WITHOUT_SCIPY or not ((ln_share > -700) & (ln_share < -1e-300)).all():
        from scipy.special import ndtri_exp

        return np.asarray(ndtri_exp(ln_share))
    upper = ln_share > math.log(0.5)
    return np.where(upper, -1, 1) * _each(
        NormalDist().inv_cdf, np.where(upper, -np.expm1(ln_share), np.exp(ln_share))
    )


def chi_square_p(freedom: int, statistic: float) -> float:
    """Return the chance of a larger chi-square statistic. For whole degrees of freedom it is a finite sum."""
    if not statistic > 0:
        return 1.0
    half, odd = statistic / 2, freedom % 2
    powers = (place + odd / 2 for place in range(freedom // 2))
    terms = (math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)
    return min(1.0, odd * math.erfc(math.sqrt(half)) + sum(terms))
