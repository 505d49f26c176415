"""This module fits each specimen's own curve: its level, the start of its region III, and the span of its climb.

For a given c and start t₀, 1/x = 1/b − ((t − t₀)/a)^(1/c) is a straight line in (t − t₀)^(1/c). So only t₀
needs a search, and it is repeated over a grid of c. Any set of specimens can then share one c with no refit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cablelife.engine.errors import InputError
from cablelife.engine.progress import Progress, silent
from cablelife.engine.tandelta.model.curve import Curve

LN_C = np.linspace(np.log(0.1), np.log(8), 2001)
"""The grid of ln c. A `c_index` is a place in it."""
_ROUGH_LN_C = LN_C[::250]
_STRIDES = (50, 10, 2)
"""The search strides through the grid of c, first over all of it and then ever closer round the best."""
_FEWEST_READINGS, _FEWEST_IN_A_REGION = 5, 3
_LEAST_RISE, _LEAST_RISE_IN_SCATTERS = 0.15, 5
_TRIALS = (48, 13, 13, 13, 13)
"""So many starts of region III are tried over the whole series, and then ever closer round the best."""


@dataclass(frozen=True, eq=False)
class DegradationPath:
    """A degradation path holds the readings of one specimen against summarised ageing time."""

    name: str
    time_h: np.ndarray
    reading_e3: np.ndarray
    rows: np.ndarray
    """The number of each reading's row in the user's table."""
    failed: bool = False
    service_years: float = np.nan
    set_onset_h: float | None = None
    """The start of region III, if the user has set it."""
    end_h: float = 0.0
    """When its ageing ended, if that was after the last reading."""


class Profile(NamedTuple):
    """A profile holds the best fit to one specimen at each c of the grid, with its sum of squares."""

    squares: np.ndarray
    ln_b: np.ndarray
    ln_span: np.ndarray
    onset_h: np.ndarray


@dataclass(frozen=True, eq=False)
class Climb:
    """A climb is the fitted rise of one specimen's tan δ, for every c of the grid."""

    path: DegradationPath
    settling: int
    """The number of readings in region I, which are not fitted."""
    has_level: bool
    """Whether region II was seen."""
    profile: Profile

    def curve(self, c_index: int) -> Curve:
        """Return the specimen's own curve at this c."""
        c, ln_b = np.exp(LN_C[c_index]), self.profile.ln_b[c_index]
        return Curve(float(np.exp(self.profile.ln_span[c_index] + c * ln_b)), float(np.exp(ln_b)), float(c))

    def onset_h(self, c_index: int) -> float:
        """Return the start of region III at this c, in summarised ageing time."""
        return float(self.profile.onset_h[c_index])

    def residuals(self, c_index: int) -> np.ndarray:
        """Return the relative residuals of the readings after region I, at this c."""
        time_h, readings = self.path.time_h[self.settling :], self.path.reading_e3[self.settling :]
        return np.asarray(readings / self.curve(c_index).reading_e3(time_h - self.onset_h(c_index)) - 1)


def find_climbs(paths: Sequence[DegradationPath], progress: Progress = silent) -> list[Climb]:
    """Return the fitted rise of tan δ for each specimen that reached region III."""
    from scipy.interpolate import CubicSpline

    rough = [climb for path in paths if (climb := _rough_climb(path))]
    levels = [climb.profile.ln_b[climb.profile.squares.argmin()] for climb in rough if climb.has_level]
    # A specimen that came from service may be in region III from the start. It borrows the others' level.
    usual_e3 = float(np.exp(np.mean(levels))) if 2 * len(levels) >= max(len(rough), 1) else None
    places, fitted = np.zeros(0, int), np.zeros((len(rough), len(Profile._fields), 0))
    wanted = np.arange(0, len(LN_C), _STRIDES[0])
    for stage, stride in enumerate(_STRIDES if rough else ()):
        if stage:
            # The sums of squares have kinks, which a spline through a coarse grid would round off.
            best = places[fitted[:, 0].sum(axis=0).argmin()]
            wanted = np.setdiff1d(np.clip(best + stride * np.arange(-4, 5), 0, len(LN_C) - 1), places)
        profiles = []
        for place, climb in enumerate(rough):
            progress((stage + place / len(rough)) / len(_STRIDES), f"Fitting {climb.path.name}")
            borrowed_e3 = None if climb.has_level else usual_e3
            profiles.append(_fit_profile(climb.path, climb.settling, LN_C[wanted], borrowed_e3))
        places, fitted = np.append(places, wanted), np.concatenate([fitted, np.array(profiles)], axis=2)
    order = places.argsort()
    splines = (CubicSpline(LN_C[places[order]], values[:, order], axis=1) for values in fitted)
    return [replace(climb, profile=Profile(*at(LN_C))) for climb, at in zip(rough, splines, strict=True)]


def check_onset(path: DegradationPath, onset_h: float | None) -> None:
    """Raise `InputError` if this start of region III leaves too few readings after it to be fitted."""
    if onset_h is not None and (path.time_h > onset_h).sum() < _FEWEST_IN_A_REGION:
        raise InputError(
            f"The start of region III that is set for “{path.name}” leaves fewer than three readings after it. "
            f"Its readings end at {path.time_h[-1]:,.0f} h of summarised ageing time."
        )


def _rough_climb(path: DegradationPath) -> Climb | None:
    """Return a fit on a coarse grid of c, or None if no rise stands clear of the scatter."""
    if len(np.unique(path.time_h)) < _FEWEST_READINGS:
        return None
    check_onset(path, path.set_onset_h)
    settling = 0
    for last_round in (False, True):
        profile = _fit_profile(path, settling, _ROUGH_LN_C, None)
        best = profile.squares.argmin()
        level = int(np.count_nonzero(path.time_h <= profile.onset_h[best]))
        if not last_round:
            settling = _settling_count(np.log(path.reading_e3[:level]))
    scatter = np.sqrt(profile.squares[best] / max(1, len(path.time_h) - settling - 4))
    rise = np.log(path.reading_e3[-2:]).mean() - profile.ln_b[best]
    climbing = len(path.time_h) - level
    if climbing < _FEWEST_IN_A_REGION or rise < max(_LEAST_RISE, _LEAST_RISE_IN_SCATTERS * scatter):
        return None
    return Climb(path, settling, level - settling >= _FEWEST_IN_A_REGION, profile)


def _settling_count(logs: np.ndarray) -> int:
    """Return how many first readings to drop so that the mean of the rest is most precise, but never over 60 %."""
    if len(logs) < 2 * _FEWEST_IN_A_REGION:
        return 0
    kept = np.arange(len(logs), 0, -1)
    sums, squares = (np.cumsum(((logs - logs[-1]) ** power)[::-1])[::-1] for power in (1, 2))
    return int(((squares - sums**2 / kept) / kept**2)[: int(0.6 * len(logs)) + 1].argmin())


def _fit_profile(path: DegradationPath, skip: int, ln_c: np.ndarray, level_e3: float | None) -> Profile:
    """Return the best fit at each c, without the first `skip` readings. `level_e3` is a borrowed value of b."""
    time_h, readings = path.time_h[skip:], path.reading_e3[skip:]
    # Errors are relative. A running median keeps a reading's own error out of its weight.
    padded = np.pad(readings, 1, mode="edge")
    weights = np.median([padded[:-2], readings, padded[2:]], axis=0) ** 2
    unit_h = path.time_h[-1]
    earliest = -10.0 if level_e3 else time_h[0] / unit_h if skip else 0.0
    times, inverse = time_h / unit_h, 1 / readings
    if level_e3:
        times, inverse = np.append(-np.inf, times), np.append(1 / level_e3, inverse)
        weights = np.append(1e4 * level_e3**2, weights)
    latest = np.unique(times)[-min(_FEWEST_IN_A_REGION, len(np.unique(time_h)))]
    low, high, trials = np.full(len(ln_c), earliest), np.full(len(ln_c), latest), list(_TRIALS)
    if path.set_onset_h is not None:
        low[:] = high[:] = path.set_onset_h / unit_h
        trials = [2]
    each = np.arange(len(ln_c))
    for count in trials:
        onsets = np.linspace(low, high, count, axis=1)
        powers = np.maximum(times - onsets[:, :, None], 0) ** np.exp(-ln_c)[:, None, None]
        squares, start, fall = _fit_falling_lines(powers, inverse, weights)
        best = squares.argmin(axis=1)
        low, high = onsets[each, np.maximum(best - 1, 0)], onsets[each, np.minimum(best + 1, count - 1)]
    start, fall = (np.maximum(part[each, best], 1e-30) for part in (start, fall))
    ln_span = np.exp(ln_c) * np.log(start / fall) + np.log(unit_h)
    return Profile(squares[each, best], -np.log(start), ln_span, onsets[each, best] * unit_h)


def _fit_falling_lines(
    x: np.ndarray, y: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the sum of squares, the start and the fall of weighted lines y = start − fall·x that do not rise."""
    mean_x, mean_y = x @ weights / weights.sum(), y @ weights / weights.sum()
    x = x - mean_x[..., None]
    product = x @ (weights * (mean_y - y))
    fall = np.maximum(product, 0) / np.maximum((x * x) @ weights, 1e-300)
    squares = np.maximum(weights @ (y - mean_y) ** 2 - fall * product, 0)
    return squares, mean_y + fall * mean_x, fall
