"""This module offers the fit of fault rates to Python programs, with arrays in place of tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fleet.cautions import model_cautions
from cablelife.engine.fleet.model.fit import Model, fit_model
from cablelife.engine.fleet.model.forecast import Forecast
from cablelife.engine.fleet.model.likelihood import THETA
from cablelife.engine.fleet.model.records import GRADES, Changes, Records
from cablelife.engine.tables.table import coded_texts


@dataclass(frozen=True, eq=False)
class FleetForecast:
    """A forecast gives each cable's `expected_faults` and its `fault_probability`, of at least one fault.

    The bounds of `total_faults` are a prediction range.
    """

    expected_faults: np.ndarray
    fault_probability: np.ndarray
    total_faults: Estimate


@dataclass(frozen=True, eq=False)
class FleetFit:
    """A fit holds its `shape`, `frailty_variance` and `log_likelihood` as floats, and works out bounds on demand."""

    shape: float
    frailty_variance: float
    log_likelihood: float
    _model: Model

    def parameters(self, confidence: float = 0.95) -> dict[str, Estimate]:
        """Return `shape` and `frailty_variance` with their bounds."""
        slots = {"shape": self._model.slots.shapes[0], "frailty_variance": THETA}
        return {name: self._model.estimate(slot, confidence) for name, slot in slots.items()}

    def rates(self, confidence: float = 0.95) -> dict[str, Estimate]:
        """Return each group's faults per km and year, at 40 years of age."""
        pairs = zip(self._model.records.groups, self._model.slots.rates, strict=True)
        return {name: self._model.estimate(slot, confidence) for name, slot in pairs}

    def multipliers(self, confidence: float = 0.95) -> dict[str, Estimate]:
        """Return what each grade that occurs, and one unit more of each factor, multiplies the rate by.

        A grade is measured against an untested cable.
        """
        model, slots = self._model, self._model.slots
        pairs = zip((*GRADES, *model.records.factors), (*slots.grades, *slots.factors), strict=True)
        return {name: model.estimate(slot, confidence) for name, slot in pairs if model.is_fitted(slot)}

    def forecast(self, years: float = 5, confidence: float = 0.95) -> FleetForecast:
        """Return the faults to expect in so many years after the log's end."""
        if not 0 < years <= 100:
            raise InputError("A forecast must be for more than 0 and at most 100 years.")
        forecast = Forecast([self._model], confidence)
        total = forecast.uncertainty(0, years)[1]
        return FleetForecast(forecast.expected(years), forecast.probability(years), total)

    def warnings(self, confidence: float = 0.95) -> list[str]:
        """Return sentences that say what the records were too thin to tell."""
        return [note.on_screen for note in model_cautions(self._model, confidence, "tan δ")]


def fit(
    length_km: ArrayLike,
    laid_year: ArrayLike,
    fault_cable: ArrayLike,
    fault_year: ArrayLike,
    *,
    start_year: float,
    end_year: float,
    group: Sequence[str] | None = None,
    removed_year: ArrayLike | None = None,
    tests: Sequence[tuple[int, float, str | None]] = (),
    factors: Mapping[str, ArrayLike] | None = None,
) -> FleetFit:
    """Fit the fault rate by age, group, each cable's own history and its tan δ grade.

    Times are decimal years, and the log runs from `start_year` to `end_year`. `fault_cable` is each fault's index
    among the cables. `removed_year` is NaN for a cable in service. Each of `tests` is a cable's index, the time from
    which a grade holds, and `no_action`, `further_study`, `action_required` or None. A factor has a number for each
    cable, and is centred on its mean. Nothing is dropped: a record that cannot be used raises `InputError`.
    """
    size = _numbers("length_km", length_km)
    laid, year = _numbers("laid_year", laid_year, len(size)), _numbers("fault_year", fault_year)
    removed = np.full(len(size), np.inf) if removed_year is None else np.asarray(removed_year, float)
    removed = np.where(np.isnan(removed), np.inf, removed)
    names, codes = coded_texts(["all"] * len(size) if group is None else list(map(str, group)))
    if len(codes) != len(size) or removed.shape != size.shape or not (size > 0).all():
        raise InputError(
            "Every cable needs a length above zero, and one value in `group` and `removed_year`."
        )
    cable = _indices("fault_cable", _numbers("fault_cable", fault_cable, len(year)), len(size))
    watched = (year >= start_year) & (year < end_year) & (year > laid[cable]) & (year <= removed[cable])
    for index in np.flatnonzero(~watched):
        raise InputError(
            f"Fault {index} lies outside the log's years, or outside its cable's time in service."
        )
    if wrong := {grade for _, _, grade in tests} - {None, *GRADES}:
        raise InputError(f"A grade must be one of {', '.join(GRADES)}, or None; not “{wrong.pop()}”.")
    known = [(tested, when, grade) for tested, when, grade in tests if not when > end_year]
    changes = Changes(
        _indices("tests", _numbers("tests", [tested for tested, _, _ in known]), len(size)),
        _numbers("tests", [when for _, when, _ in known]),
        np.array([(None, *GRADES).index(grade) for _, _, grade in known], int),
    )
    given = {name: _numbers(name, values, len(size)) for name, values in (factors or {}).items()}
    centred = {name: values - values.mean() for name, values in given.items()}
    model = fit_model(
        Records(size, laid, removed, codes, names, cable, year, start_year, end_year, changes, centred)
    )
    return FleetFit(float(model.parameters[model.slots.shapes[0]]), model.theta, model.log_likelihood, model)


def _numbers(name: str, values: ArrayLike, size: int | None = None) -> np.ndarray:
    try:
        numbers = np.asarray(values, float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if numbers.ndim != 1 or not np.isfinite(numbers).all() or size not in (None, len(numbers)):
        raise InputError(f"`{name}` must be a list of {'' if size is None else f'{size} '}finite numbers.")
    return numbers


def _indices(name: str, values: np.ndarray, size: int) -> np.ndarray:
    if ((values < 0) | (values >= size) | (values % 1 != 0)).any():
        raise InputError(f"`{name}` must give indices of cables, from 0 to {size - 1}.")
    return values.astype(int)
