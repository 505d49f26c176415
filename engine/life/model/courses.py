"""This module holds the courses that ageing in service may take: how life falls with age, and exposure adds up.

An age is given as a share of the oldest group's. A course's `rate` is then of a size near 1. Every formula is
smooth through a rate of zero, since derivatives are taken there by differences.
"""

import math
from abc import ABC, abstractmethod
from typing import Literal

import numpy as np

CourseKey = Literal["steady", "straight", "root"]
Age = float | np.ndarray


class Course(ABC):
    """A course says by how much a cable's life at any voltage has fallen at each age."""

    key: CourseKey
    highest_rate = math.inf
    stride = 10.0

    @abstractmethod
    def loss(self, rate: np.ndarray, exponent: np.ndarray, age: Age) -> np.ndarray:
        """Return the logarithm of a new cable's life over that of a cable of this age."""

    @abstractmethod
    def ln_speed_up(self, rate: np.ndarray, exponent: np.ndarray, age: Age, span: np.ndarray) -> np.ndarray:
        """Return the logarithm of the exposure in the `span` after `age`, over that if ageing stopped at `age`."""

    def rate_step(self, exponent: np.ndarray, age: Age, span: np.ndarray) -> np.ndarray:
        """Return a change of the rate that is small for the exposure in this span, however long that is."""
        return np.asarray(1e-3 / (1 + age + span))


def _ln_mean_growth(x: np.ndarray) -> np.ndarray:
    """Return ln((eˣ − 1) / x), without overflow."""
    size = np.maximum(np.abs(x), 1e-300)
    return np.asarray(np.maximum(x, 0) + np.log(-np.expm1(-size) / size))


class _Steady(Course):
    """Strength and life each fall by the same share every year."""

    key = "steady"

    def loss(self, rate: np.ndarray, exponent: np.ndarray, age: Age) -> np.ndarray:
        return np.asarray(rate * age)

    def ln_speed_up(self, rate: np.ndarray, exponent: np.ndarray, age: Age, span: np.ndarray) -> np.ndarray:
        return _ln_mean_growth(rate * span)


class _Straight(Course):
    """Strength falls in a straight line, and the rate is the share that the oldest group has lost."""

    key, highest_rate, stride = "straight", 0.999, 0.2

    def loss(self, rate: np.ndarray, exponent: np.ndarray, age: Age) -> np.ndarray:
        return np.asarray(-exponent * np.log1p(-rate * age))

    def ln_speed_up(self, rate: np.ndarray, exponent: np.ndarray, age: Age, span: np.ndarray) -> np.ndarray:
        # No cable outlasts the age at which its strength is zero, and the result is NaN beyond it.
        ln_fall = -np.log1p(-rate * span / (1 - rate * age))
        return _ln_mean_growth((exponent - 1) * ln_fall) - _ln_mean_growth(-ln_fall)

    def rate_step(self, exponent: np.ndarray, age: Age, span: np.ndarray) -> np.ndarray:
        return np.asarray(super().rate_step(exponent, age, span) / (1 + np.abs(exponent)))


class _Root(Course):
    """The logarithm of the strength falls with the square root of the age, so ageing slows down."""

    key = "root"

    def loss(self, rate: np.ndarray, exponent: np.ndarray, age: Age) -> np.ndarray:
        return np.asarray(rate * np.sqrt(age))

    def ln_speed_up(self, rate: np.ndarray, exponent: np.ndarray, age: Age, span: np.ndarray) -> np.ndarray:
        root = np.sqrt(age)
        rise = span / (np.sqrt(age + span) + root)
        x = rate * rise
        small = np.abs(x) < 1e-2
        safe = np.where(small, 1.0, x)
        # These are the means of exp(−x (1 − s)) and of s times that, for s from 0 to 1.
        level = np.exp(_ln_mean_growth(-x))
        series = np.polyval([-1 / 5040, 1 / 720, -1 / 120, 1 / 24, -1 / 6, 1 / 2], x)
        sloped = np.where(small, series, (safe + np.expm1(-safe)) / safe**2)
        return np.asarray(x + np.log((root * level + rise * sloped) / (root + rise / 2)))

    def rate_step(self, exponent: np.ndarray, age: Age, span: np.ndarray) -> np.ndarray:
        return np.asarray(1e-3 / np.sqrt(1 + age + span))


STEADY: Course = _Steady()
COURSES: dict[CourseKey, Course] = {course.key: course for course in (STEADY, _Straight(), _Root())}
