"""This module is the life fit's Python interface: `fit` takes arrays, and returns a `LifeFit`."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from cablelife.engine.errors import InputError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import Method
from cablelife.engine.fitting.laws import Distribution, law_named
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life import cautions
from cablelife.engine.life.model.assumed import Assumed
from cablelife.engine.life.model.fit import LifeModel, fit_specimens
from cablelife.engine.life.model.stress import ACTIVATION_UNIT_K, Service
from cablelife.engine.life.specimens import naming_empty_cells, read_specimens
from cablelife.engine.tables.table import UNGROUPED, Table

_PUBLIC_NAMES = {"voltage": "exponent", "temperature": "activation_k", "interaction": "interaction_k"}


def named_coefficients(model: LifeModel) -> dict[str, Estimate]:
    """Return a fit's coefficients with their bounds, under the names that Python and JSON results use."""
    return {_PUBLIC_NAMES.get(key, key): estimate for key, estimate in model.coefficients.items()}


@dataclass(frozen=True, eq=False)
class LifeFit:
    """A life fit holds the fitted coefficients, and works out lives and bounds on demand.

    A coefficient is None where the test does not vary its stress. For the lognormal, `shape` is σ.
    """

    exponent: float | None
    activation_k: float | None
    shape: float
    log_likelihood: float
    """The maximised log-likelihood, with times in hours."""
    _model: LifeModel = field(repr=False)

    def parameters(self, confidence: float = 0.95, bounds: Method = "likelihood") -> dict[str, Estimate]:
        """Return `shape` or `sigma`, and whichever of `exponent` and `activation_k` there are, with their bounds."""
        return named_coefficients(replace(self._model, confidence=confidence, method=bounds))

    def quantile(
        self,
        p: float,
        voltage_kv: float | None = None,
        *,
        temperature_c: float | None = None,
        length_ratio: float = 1.0,
        confidence: float = 0.95,
        bounds: Method = "likelihood",
    ) -> Estimate:
        """Return the hours by which the share `p` has failed, of cables `length_ratio` times as long as a specimen."""
        model = replace(self._model, confidence=confidence, method=bounds)
        return model.life_h(Service(voltage_kv, temperature_c, None, length_ratio), p)[0]

    def warnings(self, voltage_kv: float | None = None, *, temperature_c: float | None = None) -> list[str]:
        """Return what to know about the fit, and about a life at these conditions if they are given."""
        notes = [*cautions.fit_cautions(self._model), *cautions.placement_cautions(self._model.specimens)]
        if voltage_kv is not None or temperature_c is not None:
            service = Service(voltage_kv, temperature_c)
            (b10_h,) = self._model.life_h(service, 0.1)
            notes += [
                *cautions.bounds_cautions({UNGROUPED: b10_h}, 1),
                *cautions.extrapolation_cautions([self._model], service, [b10_h]),
                *cautions.unused_condition_cautions(self._model, service),
            ]
        return [note.on_screen for note in notes]


def fit(
    time_h: ArrayLike | None = None,
    failed: ArrayLike | None = None,
    *,
    voltage_kv: ArrayLike | None = None,
    temperature_c: ArrayLike | None = None,
    start_kv: ArrayLike | None = None,
    step_ratio: ArrayLike | None = None,
    step_kv: ArrayLike | None = None,
    dwell_min: ArrayLike | None = None,
    ramp_kv_per_min: ArrayLike | None = None,
    breakdown_kv: ArrayLike | None = None,
    step_time_s: ArrayLike | None = None,
    exponent: float | None = None,
    distribution: Distribution = "weibull",
) -> LifeFit:
    """Fit one group of specimens, or raise `InputError` for unusable input or where there is no finite estimate.

    `exponent` assumes the life exponent, which a test with one dwell time or one voltage needs. `distribution` is
    "weibull" or "lognormal". Each other argument is the table column of that name: a value for each specimen, NaN
    for an empty cell, or one value for all.
    """
    given = {
        name: values for name, values in locals().items() if values is not None and BREAKDOWNS.column(name)
    }
    try:
        columns = np.broadcast_arrays(
            *(np.atleast_1d(np.asarray(values, dtype=float)) for values in given.values())
        )
    except (TypeError, ValueError):
        raise InputError(
            "Each argument must be one number, or a list of numbers with one for each specimen."
        ) from None
    cells = {
        name: [None if math.isnan(value) else value for value in values.ravel().tolist()]
        for name, values in zip(given, columns, strict=True)
    }
    with naming_empty_cells():
        specimens = read_specimens(Table.of(BREAKDOWNS, cells))
        model = fit_specimens(specimens, law=law_named(distribution), assumed=Assumed(exponent))
    terms = dict(zip(model.stress.terms, model.theta.tolist(), strict=True))
    activation_k = terms["temperature"] * ACTIVATION_UNIT_K if "temperature" in terms else None
    return LifeFit(
        terms.get("voltage"), activation_k, model.law.reported(model.beta), model.log_likelihood, model
    )
