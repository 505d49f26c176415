"""This module restates each specimen's test as the test at constant voltage that would do the same damage."""

from dataclasses import dataclass

import numpy as np

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import estimates_from_logs
from cablelife.engine.life.model.fit import LifeModel
from cablelife.engine.life.model.specimen import Specimen
from cablelife.engine.life.model.stress import Service

_EXPONENTS_TRIED = 9


@dataclass(frozen=True)
class Equivalent:
    """This is one specimen's test at constant voltage. Its ranges are those that the exponent's bounds imply."""

    specimen: Specimen
    time_h: Estimate
    """The equivalent time at the given voltage."""
    voltage_kv: Estimate
    """The equivalent voltage for the given time."""
    life_used: float
    """The test's share of the life to 63.2 % failures under Weibull, or to 50 % under lognormal."""
    harmless_kv: float
    """The voltage below which only the given share of the damage was done."""


def equivalent_tests(
    model: LifeModel, service: Service, time_h: float, damage_share: float
) -> list[Equivalent]:
    """Return each specimen's equivalent time at the voltage of `service`, and its equivalent voltage for `time_h`."""
    if "voltage" not in model.stress.terms:
        raise NoEstimateError("The test's voltage does not vary, so it cannot be restated at another.")
    terms = model.stress.terms_in(service)
    assert service.voltage_kv is not None
    per_ln_kv = model.stress.terms_in(service, np.e * service.voltage_kv) - terms
    exponent = model.coefficients["voltage"]
    bounded = exponent.lower is not None and exponent.upper is not None and exponent.lower > 0
    # The first row is the fit itself, and the others span the exponent's bounds.
    thetas = np.tile(model.theta, (1 + _EXPONENTS_TRIED if bounded else 1, 1))
    thetas[1:, 0] = np.linspace(exponent.lower or 0, exponent.upper or 0, len(thetas) - 1)
    ln_times = np.log(np.maximum([model.equivalent_h(terms, theta) for theta in thetas], 1e-300))
    ln_voltages = np.log(service.voltage_kv) + (ln_times - np.log(time_h)) / (thetas @ per_ln_kv)[:, None]

    def with_ranges(logs: np.ndarray) -> list[Estimate]:
        margin, logs = 0 if bounded else np.inf, np.clip(logs, -690, 690)
        return estimates_from_logs(logs[0], logs.min(axis=0) - margin, logs.max(axis=0) + margin)

    life_used = np.exp(ln_times[0] - model.ln_scale_h(terms)).tolist()
    to_kv = model.stress.thickness_mm_in(service) if model.stress.thickness_unknown else 1
    harmless_kv = [to_kv * _harmless_kv(model, specimen, damage_share) for specimen in model.specimens]
    columns = model.specimens, with_ranges(ln_times), with_ranges(ln_voltages), life_used, harmless_kv
    return list(map(Equivalent, *columns))


def _harmless_kv(model: LifeModel, specimen: Specimen, share: float) -> float:
    history, start_kv = specimen.history, specimen.ramp_from_kv
    if not len(history.duration_h):
        return 0.0
    if start_kv is not None and history.final_kv > start_kv:
        # On a rising ramp, the damage grows as the voltage to the power r + 1.
        power = 1 + np.diff(model.stress.terms_at(np.array([1, np.e]), history.final_c) @ model.theta)[0]
        at_start = (start_kv / history.final_kv) ** power
        return float(history.final_kv * (share + (1 - share) * at_start) ** (1 / power))
    levels = history.voltage_kv / (specimen.thickness_mm if model.stress.thicknesses_mm else 1)
    ln_rates = model.stress.terms_at(levels, history.temperature_c) @ model.theta
    order = np.argsort(history.voltage_kv)
    damage = np.cumsum((history.duration_h * np.exp(ln_rates - ln_rates.max()))[order])
    return float(history.voltage_kv[order][np.searchsorted(damage, share * damage[-1])])
