"""The fit as a Python program sees it."""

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
from cablelife.engine.tables.table import coded


@dataclass(frozen=True, eq=False)
class FleetForecast:
    """`expected_faults` and `fault_probability` (of at least one) have a value for each cable.
    The bounds of `total_faults` are a prediction range."""

    expected_faults: np.ndarray
    fault_probability: np.ndarray
    total_faults: Estimate


@dataclass(frozen=True, eq=False)
class FleetFit:
    """`shape`, `frailty_variance` and `log_likelihood` are floats. Bounds are worked out on demand."""

    shape: float
    frailty_variance: float
    log_likelihood: float
    _model: Model

    def parameters(self, confidence: float = 0.95) -> dict[str, Estimate]:
        """`shape` and `frailty_variance`."""
        slots = {"shape": self._model.slots.shapes[0], "frailty_variance": THETA}
        return {name: self._model.estimate(slot, confidence) for name, slot in slots.items()}

    def rates(self, confidence: float = 0.95) -> dict[str, Estimate]:
        """By group: faults per km and year, at 40 years of age."""
        pairs = zip(self._model.records.groups, self._model.slots.rates, strict=True)
        return {name: self._model.estimate(slot, confidence) for name, slot in pairs}

    def multipliers(self, confidence: float = 0.95) -> dict[str, Estimate]:
        """Of each grade that occurs, against an untested cable; and of each factor, for one unit more."""
        model = self._model
        pairs = zip(
            (*GRADES, *model.records.factors), (*model.slots.grades, *model.slots.factors), strict=True
        )
        return {name: model.estimate(slot, confidence) for name, slot in pairs if model.is_fitted(slot)}

    def forecast(self, years: float = 5, confidence: float = 0.95) -> FleetForecast:
        """The faults to expect in so many years after the log's end."""
        if not 0 < years <= 100:
            raise InputError("A forecast must be for more than 0 and at most 100 years.")
        ahead = Forecast([self._model], confidence)
        total = ahead.total(ahead.uncertainty(0, years)[1], years)
        return FleetForecast(ahead.expected(years), ahead.probability(years), total)

    def warnings(self, confidence: float = 0.95) -> list[str]:
        """What the records were too thin to tell."""
        return model_cautions(self._model, confidence)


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
    """Fits the fault rate by age, group, each cable's own history and its tan δ grade.

    Times are decimal years, and the log runs from `start_year` to `end_year`. `fault_cable` is each fault's index
    among the cables. `removed_year` is NaN for a cable in service. Each of `tests` is a cable's index, the time from
    which a grade holds, and `no_action`, `further_study`, `action_required` or None. A factor has a number for each
    cable, and is centred on its mean. Nothing is dropped: a record that cannot be used raises `InputError`.
    """
    size = _numbers("length_km", length_km)
    laid, year = _numbers("laid_year", laid_year, len(size)), _numbers("fault_year", fault_year)
    removed = np.full(len(size), np.inf) if removed_year is None else np.asarray(removed_year, float)
    removed = np.where(np.isnan(removed), np.inf, removed)
    names, codes = coded(["all"] * len(size) if group is None else [str(one) for one in group])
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
    known = [one for one in tests if not one[1] > end_year]
    changes = Changes(
        _indices("tests", _numbers("tests", [one[0] for one in known]), len(size)),
        _numbers("tests", [one[1] for one in known]),
        np.array([(None, *GRADES).index(one[2]) for one in known], int),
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
