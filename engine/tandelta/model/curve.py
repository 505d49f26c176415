"""In region III, tan δ climbs from its level b to the value x in the time t(x) = a (1/b − 1/x)^c."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError

Region = Literal["II", "III"]
"""Tan δ stays level in region II, and climbs to breakdown in region III."""


def region_of(reading_e3: float, b_e3: float) -> Region:
    """Return the region of a reading, where b is the level of region II."""
    return "III" if reading_e3 > b_e3 else "II"


def climbed_share(reading_e3: ArrayLike, b_e3: ArrayLike, c: ArrayLike) -> np.ndarray:
    """Return the time into region III as a share of its span, a / b^c, at which the curve is infinite."""
    return np.asarray((1 - np.divide(b_e3, np.maximum(reading_e3, b_e3))) ** np.asarray(c))


@dataclass(frozen=True)
class Curve:
    """A curve relates tan δ, in 10⁻³, to the hours since the start of region III."""

    a_h: float
    b_e3: float
    c: float

    @property
    def span_h(self) -> float:
        """Return the time into region III at which tan δ would be infinite."""
        return float(self.a_h * np.exp(-self.c * math.log(self.b_e3)))

    def time_h(self, reading_e3: ArrayLike) -> np.ndarray:
        """Return the time into region III. It is zero at or below b, which is the worst case for region II."""
        return self.span_h * climbed_share(reading_e3, self.b_e3, self.c)

    def reading_e3(self, time_h: ArrayLike) -> np.ndarray:
        """Return the tan δ at these times into region III, and NaN beyond the end of the curve."""
        left = 1 - (np.maximum(time_h, 0) / self.span_h) ** (1 / self.c)
        return np.asarray(self.b_e3 / np.where(left > 0, left, np.nan))

    def left_h(self, reading_e3: ArrayLike, critical_e3: float) -> np.ndarray:
        """Return the time from each reading to the critical tan δ, and zero once that is reached."""
        return np.asarray(np.maximum(self.time_h(critical_e3) - self.time_h(reading_e3), 0))


@dataclass(frozen=True)
class RemainingLife:
    """This is the time left until the critical tan δ, in hours of the ageing test and of service."""

    lab_h: float
    """The remaining life at the reference stress of the ageing test."""
    field_h: float
    """The remaining life in service, at the average load."""
    corrected_h: float
    """The remaining life in service, at the planned load."""


def check_curve(a_h: float, b_e3: float, c: float, critical_e3: float) -> None:
    """Raise `InputError` unless these constants give a finite time to the critical tan δ."""
    for name, value in (("a", a_h), ("b", b_e3), ("c", c), ("The critical tan δ", critical_e3)):
        _check_positive(name, value)
    if critical_e3 <= b_e3:
        raise InputError(
            f"The critical tan δ ({critical_e3:g}) must be above b ({b_e3:g}), the level of region II."
        )
    if abs(math.log(a_h) - c * math.log(b_e3)) > 200:
        raise InputError(
            "These values of a, b and c give no usable time.", advice="Tan δ is in 10⁻³ and a in hours."
        )


def _check_positive(name: str, value: float) -> None:
    if not 0 < value < 1e100:
        raise InputError(f"{name} must be a finite number above 0; it is {value:g}.")


def remaining_life(
    measured_e3: float,
    *,
    a_h: float,
    b_e3: float,
    c: float,
    critical_e3: float,
    ageing_factor: float = 1.0,
    load_factor: float = 1.0,
) -> RemainingLife:
    """Return the hours from a reading to the critical tan δ, and raise `InputError` for unusable values.

    >>> round(remaining_life(10, a_h=30000, b_e3=5, c=1.5, critical_e3=40).lab_h, 3)
    1247.549
    """
    check_curve(a_h, b_e3, c, critical_e3)
    _check_positive("The ageing factor", ageing_factor)
    _check_positive("The load factor", load_factor)
    if not math.isfinite(measured_e3) or measured_e3 < 0:
        raise InputError(
            f"The measured tan δ must be a number of at least 0; it is {measured_e3:g}. "
            "A negative reading is a fault of the measurement."
        )
    lab_h = float(Curve(a_h, b_e3, c).left_h(measured_e3, critical_e3))
    return RemainingLife(lab_h, lab_h * ageing_factor, lab_h * ageing_factor * load_factor)
