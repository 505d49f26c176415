"""Each specimen's test, restated as one at constant voltage."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from cablelife.engine.errors import NoEstimateError
from cablelife.engine.estimate import Estimate
from cablelife.engine.fitting.bounds import from_logs
from cablelife.engine.fitting.exposure import FIRST_TERM
from cablelife.engine.life.model.fit import Model
from cablelife.engine.life.model.stress import Service
from cablelife.engine.life.settings import Positive, ServiceSettings
from cablelife.engine.life.specimens import Specimen
from cablelife.engine.life.study import study
from cablelife.engine.project.context import Context
from cablelife.engine.project.settings import Input, Settings


class EquivalentSettings(Settings):
    key = "life.equivalents"
    heading = "Restate each test"
    voltage_kv: Annotated[
        Positive | None,
        Input(
            "At a voltage of", "The constant voltage for the equivalent time.", "kV", placeholder="service"
        ),
    ] = None
    time_h: Annotated[
        Positive, Input("For a time of", "The time for the equivalent constant voltage.", "h")
    ] = 1
    damage_share: Annotated[
        float,
        Field(gt=0, lt=1),
        Input(
            "Harmless share",
            "Gives the voltage below which only this share of the damage was done.",
            percent=True,
        ),
    ] = 0.1


@dataclass(frozen=True)
class Equivalent:
    """The ranges are those that the bounds of the exponent imply."""

    specimen: Specimen
    time_h: Estimate
    voltage_kv: Estimate
    life_used: float
    """Of the life at the scale: to 63.2 % failures under Weibull, and to 50 % under lognormal."""
    harmless_kv: float


def equivalents(model: Model, service: Service, time_h: float, damage_share: float) -> list[Equivalent]:
    if "voltage" not in model.stress.terms:
        raise NoEstimateError("The test's voltage does not vary, so it cannot be restated at another.")
    terms = model.stress.at(service)
    assert service.voltage_kv is not None
    per_log = model.stress.at(service, np.e * service.voltage_kv) - terms
    exponent = model.coefficients["voltage"]
    closed = exponent.lower is not None and exponent.upper is not None and exponent.lower > 0
    thetas = np.tile(model.peak.parameters[FIRST_TERM:], (10 if closed else 1, 1))
    thetas[1:, 0] = np.linspace(exponent.lower or 0, exponent.upper or 0, len(thetas) - 1)
    ln_times = np.log(np.maximum([model.equivalent_h(terms, theta) for theta in thetas], 1e-300))
    ln_voltages = np.log(service.voltage_kv) + (ln_times - np.log(time_h)) / (thetas @ per_log)[:, None]

    def ranged(logs: np.ndarray) -> list[Estimate]:
        margin, logs = 0 if closed else np.inf, np.clip(logs, -690, 690)
        return from_logs(logs[0], logs.min(axis=0) - margin, logs.max(axis=0) + margin)

    used = np.exp(ln_times[0] - model.ln_scale_h(terms)).tolist()
    harmless = [_harmless_kv(model, one, damage_share) for one in model.specimens]
    if model.stress.thickness_unknown:
        harmless = [field * model.stress.wall_mm(service) for field in harmless]
    return list(map(Equivalent, model.specimens, ranged(ln_times), ranged(ln_voltages), used, harmless))


def _harmless_kv(model: Model, specimen: Specimen, share: float) -> float:
    history, theta = specimen.history, model.peak.parameters[FIRST_TERM:]
    if not len(history.duration_h):
        return 0.0
    wall_mm = specimen.thickness_mm if model.stress.thicknesses_mm else 1
    if specimen.ramp_from_kv is not None and history.final_kv > specimen.ramp_from_kv:
        power = 1 + float(np.diff(model.stress.values(np.array([1, np.e]), history.final_c) @ theta)[0])
        return float(
            history.final_kv
            * (share + (1 - share) * (specimen.ramp_from_kv / history.final_kv) ** power) ** (1 / power)
        )
    order = np.argsort(history.voltage_kv)
    ln_rates = model.stress.values(history.voltage_kv / wall_mm, history.temperature_c) @ theta
    damage = np.cumsum((history.duration_h * np.exp(ln_rates - ln_rates.max()))[order])
    return float(history.voltage_kv[order][np.searchsorted(damage, share * damage[-1])])


def restated(context: Context) -> tuple[dict[str, list[Equivalent]], float]:
    """By group, with the voltage that the times are for."""
    settings, service = context.settings(EquivalentSettings), context.settings(ServiceSettings).service()
    if settings.voltage_kv:
        service = replace(service, voltage_kv=settings.voltage_kv, field_kv_per_mm=None)
    service, notes = next(iter(context.shared(study).models.values())).stress.in_kv(service), list[str]()
    work = context.shared(study).each(
        lambda m: equivalents(m, service, settings.time_h, settings.damage_share), notes
    )
    found = dict(work)
    if not found or service.voltage_kv is None:
        raise NoEstimateError(notes[0])
    return found, service.voltage_kv
