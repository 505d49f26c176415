"""This module gives the Weibull and the lognormal law as distributions of z = shape × (ln life − ln scale).

For the lognormal, `shape` is 1/σ and `scale` is the median. SciPy is imported only where that law needs it.
"""

import math
from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.tails import normal_below, normal_survival

Distribution = Literal["weibull", "lognormal"]
Derived = tuple[np.ndarray, np.ndarray, np.ndarray]
"""A function of z, with its first and second derivatives."""

_LARGEST_Z = 200.0
_FAR_TAIL = -30.0
"""Below this logarithm, the cumulative hazard and the share that has failed are the same number."""


class Between(NamedTuple):
    """This is ln(S(low) − S(high)) with its derivatives by each end. The mixed one is −by_low × by_high."""

    value: np.ndarray
    by_low: np.ndarray
    by_high: np.ndarray
    by_low_twice: np.ndarray
    by_high_twice: np.ndarray


class Law(ABC):
    """A law is a distribution of lives or breakdown values, in the standard form that every fit uses."""

    key: Distribution
    name: str
    """The law's name as it stands inside a sentence."""
    scatter: str
    """The name under which its scatter is reported."""
    quantile_formula: str
    """The quantile of the share p, over the scale."""
    scale_share: float
    """The share that has failed at the scale."""

    @abstractmethod
    def density(self, z: np.ndarray) -> Derived:
        """Return the logarithm of the density at z, with its two derivatives."""

    @abstractmethod
    def survival(self, z: np.ndarray) -> Derived:
        """Return the logarithm of the share that survives z, with its two derivatives."""

    @abstractmethod
    def ln_hazard(self, z: np.ndarray) -> np.ndarray:
        """Return the logarithm of the cumulative hazard at z."""

    @abstractmethod
    def z_at(self, ln_hazard: np.ndarray) -> np.ndarray:
        """Return the z at which the cumulative hazard has this logarithm."""

    def reported(self, shape: float) -> float:
        """Return the scatter as users know it, β or σ, from the shape; or the shape from that scatter."""
        return shape

    def reported_bounds(self, shape: Estimate) -> Estimate:
        """Return the estimate of the scatter as users know it, β or σ, from that of the shape."""
        return shape

    def ending(self, z: np.ndarray, failed: np.ndarray) -> Derived:
        """Return each specimen's term of the log-likelihood: `density` where `failed` is 1, else `survival`."""
        survived = np.broadcast_to(failed == 0, z.shape)
        value, slope, curvature = (np.array(np.broadcast_to(part, z.shape)) for part in self.density(z))
        value[survived], slope[survived], curvature[survived] = self.survival(z[survived])
        return value, slope, curvature

    def between(self, z_low: np.ndarray, z_high: np.ndarray, has_low: np.ndarray) -> Between:
        """Return the log-probability of failing in each interval. Where `has_low` is false, it is open below."""
        ln_low = np.where(has_low, self.survival(z_low)[0], 0)
        ln_kept = np.minimum(self.survival(z_high)[0] - ln_low, 0)
        value = ln_low + np.log(np.maximum(-np.expm1(ln_kept), 1e-300))
        (ln_f0, bend0, _), (ln_f1, bend1, _) = self.density(z_low), self.density(z_high)
        low, high = -np.exp(np.where(has_low, ln_f0 - value, -np.inf)), np.exp(ln_f1 - value)
        return Between(value, low, high, low * (bend0 - low), high * (bend1 - high))

    def heights(self, shares: ArrayLike, length_ratio: float = 1.0) -> np.ndarray:
        """Return one specimen's z when these shares have failed, of cables `length_ratio` specimens long."""
        return self.z_at(np.log(-np.log1p(-np.asarray(shares, dtype=float))) - math.log(length_ratio))

    def shares(self, z: ArrayLike) -> np.ndarray:
        """Return the share, from 0 to 1, that has failed at each z."""
        return np.asarray(-np.expm1(self.survival(np.asarray(z, dtype=float))[0]))

    @property
    def title(self) -> str:
        """Return the law's name as it opens a sentence."""
        return self.name.capitalize()

    @property
    def other(self) -> "Law":
        """Return the law that this one is compared with."""
        return LOGNORMAL if self is WEIBULL else WEIBULL


class _Weibull(Law):
    key, name, scatter = "weibull", "Weibull", "shape"
    quantile_formula, scale_share = "(−ln(1 − p))^(1/β)", 1 - math.exp(-1)

    def density(self, z: np.ndarray) -> Derived:
        z = np.minimum(z, _LARGEST_Z)
        hazard = np.exp(z)
        return z - hazard, 1 - hazard, -hazard

    def survival(self, z: np.ndarray) -> Derived:
        value = -np.exp(np.minimum(z, _LARGEST_Z))
        return value, value, value

    def ending(self, z: np.ndarray, failed: np.ndarray) -> Derived:
        value = self.survival(z)[0]
        return failed * z + value, failed + value, value

    def ln_hazard(self, z: np.ndarray) -> np.ndarray:
        return z

    def z_at(self, ln_hazard: np.ndarray) -> np.ndarray:
        return ln_hazard


class _Lognormal(Law):
    key, name, scatter = "lognormal", "lognormal", "sigma"
    quantile_formula, scale_share = "exp(σ Φ⁻¹(p))", 0.5

    def density(self, z: np.ndarray) -> Derived:
        return -(z * z + math.log(2 * math.pi)) / 2, -z, -np.ones_like(z)

    def survival(self, z: np.ndarray) -> Derived:
        ln_share, rate = normal_survival(z)
        return ln_share, -rate, rate * (z - rate)

    def ln_hazard(self, z: np.ndarray) -> np.ndarray:
        ln_failed = normal_survival(-z)[0]
        return np.where(ln_failed < _FAR_TAIL, ln_failed, np.log(np.maximum(-normal_survival(z)[0], 1e-300)))

    def z_at(self, ln_hazard: np.ndarray) -> np.ndarray:
        near = -normal_below(-np.exp(np.clip(ln_hazard, _FAR_TAIL, 700)))
        return np.where(ln_hazard < _FAR_TAIL, normal_below(np.minimum(ln_hazard, _FAR_TAIL)), near)

    def reported(self, shape: float) -> float:
        return 1 / shape

    def reported_bounds(self, shape: Estimate) -> Estimate:
        return Estimate(1 / shape.value, *(1 / end if end else None for end in (shape.upper, shape.lower)))


WEIBULL: Law = _Weibull()
LOGNORMAL: Law = _Lognormal()
LAWS: dict[Distribution, Law] = {law.key: law for law in (WEIBULL, LOGNORMAL)}


def law_named(distribution: Distribution) -> Law:
    """Return the law that a caller names, or raise `InputError` for an unknown name."""
    if distribution not in LAWS:
        raise InputError(f"The distribution is {' or '.join(LAWS)}; not “{distribution}”.")
    return LAWS[distribution]
